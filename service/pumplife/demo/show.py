"""Starting the demo's parts, in a state directory that goes when the demo ends."""

import asyncio
import contextlib
import tempfile
from collections.abc import AsyncIterator
from dataclasses import replace
from pathlib import Path

from pumplife import clock
from pumplife.config import Plant, load_config
from pumplife.daemon import Daemon
from pumplife.demo import simulation
from pumplife.demo.broker import embedded_broker
from pumplife.telemetry.connection import connect

_POLL_SECONDS = 0.05


@contextlib.asynccontextmanager
async def running_demo() -> AsyncIterator[Daemon]:
    """Yields the daemon once its status holds the whole simulated history."""
    async with contextlib.AsyncExitStack() as stack:
        state_dir = stack.enter_context(tempfile.TemporaryDirectory(prefix="pumplife-demo-"))
        broker = await stack.enter_async_context(embedded_broker())
        plant = load_config(Path(__file__).with_name("plant.yaml"), environment={"BROKER": broker})
        plant = replace(plant, state_dir=Path(state_dir), simulated=True)

        daemon, stop, loaded = Daemon(plant), asyncio.Event(), asyncio.Event()
        tasks = await stack.enter_async_context(asyncio.TaskGroup())
        tasks.create_task(daemon.run(stop))
        stack.callback(stop.set)
        stack.callback(tasks.create_task(_simulate(plant, daemon, loaded)).cancel)
        await loaded.wait()
        yield daemon


async def _simulate(plant: Plant, daemon: Daemon, loaded: asyncio.Event) -> None:
    while not daemon.health.mqtt_subscribed:  # noqa: ASYNC110 - health is plain data, with no event
        await asyncio.sleep(_POLL_SECONDS)
    start = clock.system_clock()
    async with connect(plant.mqtt, "simulated-plant") as connection:
        messages = list(simulation.history(start))
        history_length, stored_at = len(messages), None
        while True:
            for topic, payload in (*messages, *simulation.live(clock.system_clock(), start)):
                await connection.publish(topic, payload, qos=1)
            messages = []
            await asyncio.sleep(0.5)
            if stored_at and clock.to_instant(daemon.status.time) > stored_at:
                loaded.set()
            elif not stored_at and daemon.health.messages > history_length:
                # One round more, as the daemon raises no alert on silence in its first.
                stored_at = clock.system_clock() + clock.micros(plant.publish_every)
