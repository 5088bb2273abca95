"""Starts the service's tasks, supervises them, and stops them in an order that loses nothing."""

import asyncio
import contextlib
import logging
import signal
import time
from typing import TYPE_CHECKING

import pumplife
from pumplife import web
from pumplife.assessment import PlantStatus
from pumplife.clock import Clock, system_clock
from pumplife.config import Plant
from pumplife.health import Health
from pumplife.intake import Intake
from pumplife.ledger import Ledger, LedgerBusyError, daemon_lock
from pumplife.ledger.database import FILE_NAME
from pumplife.outputs.notifications import Notifier
from pumplife.pacing import QuietLog
from pumplife.survey import Survey
from pumplife.telemetry.routing import Router
from pumplife.telemetry.subscriber import Subscriber
from pumplife.threads import in_thread

if TYPE_CHECKING:
    from pumplife.outputs.influx import InfluxOutput

log = logging.getLogger(__name__)

_FLUSH_SECONDS = 3
_CATCH_UP_ROUNDS = 2  # after a start, for what the broker kept to arrive before silence raises an alert


class Daemon:
    status: PlantStatus
    """The latest. This and `url` are there once `started` is set."""
    url: str
    records: web.Records
    _notifier: Notifier

    def __init__(self, plant: Plant, *, clock: Clock = system_clock) -> None:
        self.health = Health()
        self.started = asyncio.Event()
        self._plant = plant
        self._clock = clock
        self._influx: InfluxOutput | None = None
        self._publishing = asyncio.Lock()

    async def run(self, stop: asyncio.Event) -> None:
        """Serve until `stop` is set. A task that fails ends the service, for its supervisor to restart."""
        plant = self._plant
        async with contextlib.AsyncExitStack() as stack:
            stack.enter_context(daemon_lock(plant.state_dir))
            new_ledger = not (plant.state_dir / FILE_NAME).exists()
            # Each has a connection of its own, so that a status or a page never delays a commit.
            ledger = stack.enter_context(Ledger.open(plant, now=self._clock()))
            journal = stack.enter_context(Ledger.open(plant, now=self._clock(), verify=False))
            if new_ledger:
                log.warning("%s is a new ledger: every count starts from zero.", ledger.path)
            for name in ledger.unconfigured_pumps():
                log.warning("%s is in the ledger but not in the configuration. Its history is kept.", name)
            if plant.influxdb:
                from pumplife.outputs.influx import InfluxOutput  # slow to import, and often not needed

                self._influx = InfluxOutput(plant.influxdb, plant.state_dir, site=plant.site)
                self.health.influx = self._influx.health
                stack.callback(self._influx.close)

            ledger.end_holds(_sparkplug_signals(plant), self._clock())  # in case the last stop was not clean
            router = Router(plant, ledger.metadata())
            intake = Intake(router, journal, self.health, self._clock)
            former = ledger.note_topics(router.topics)
            subscriber = Subscriber(
                plant.mqtt,
                router.topics,
                intake,
                self.health,
                former_topics=former,
                new_ledger=new_ledger,
            )
            self._notifier = stack.enter_context(
                contextlib.closing(Notifier(plant, lambda: self.status, self._clock))
            )
            self.health.channels = self._notifier.health
            survey = Survey(plant, ledger, self.health, self._clock, self._influx)
            # Restore before serving: a scrape must never see a total that starts again from zero.
            await self._publish(survey, catching_up=True)
            for_requests = stack.enter_context(Ledger.open(plant, now=self._clock(), verify=False))
            self.records = web.Records(
                plant, for_requests, self._clock, lambda _: self._publish(survey, catching_up=True)
            )
            self.url = await stack.enter_async_context(
                web.serve(plant, lambda: self.status, self.health, self.records)
            )
            log.info(
                "pumplife %s: %d pumps, %s, %s", pumplife.__version__, len(plant.pumps), ledger.path, self.url
            )
            self.started.set()
            try:
                await self._supervise(subscriber, intake, survey, stop)
            except ExceptionGroup as faults:
                raise faults.exceptions[0] from None
        log.info("stopped")

    async def _supervise(
        self, subscriber: Subscriber, intake: Intake, survey: Survey, stop: asyncio.Event
    ) -> None:
        async with asyncio.TaskGroup() as tasks:
            subscribing = tasks.create_task(subscriber.run())
            committing = tasks.create_task(intake.run())
            ticking = tasks.create_task(intake.keep_time())
            sending = tasks.create_task(self._influx.run()) if self._influx else None
            notifying = tasks.create_task(self._notifier.run())
            await self._publish_until(stop, survey)

            notifying.cancel()
            ticking.cancel()
            intake.finish()
            await committing  # while still connected, so that the last acknowledgements go out
            subscribing.cancel()
            with contextlib.suppress(LedgerBusyError):
                await self._publish(survey, catching_up=True, fold=True)
            if self._influx and sending:
                await self._influx.flush(_FLUSH_SECONDS)
                sending.cancel()

    async def _publish_until(self, stop: asyncio.Event, survey: Survey) -> None:
        quiet, rounds, due = QuietLog(log), 0, time.monotonic()
        while True:
            # After a slow round, rest a little rather than hurry to catch up.
            due = max(due + self._plant.publish_every, time.monotonic() + self._plant.publish_every / 10)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(due - time.monotonic()):
                    await stop.wait()
            if stop.is_set():
                return
            rounds += 1
            try:
                await self._publish(survey, catching_up=rounds < _CATCH_UP_ROUNDS)
            except LedgerBusyError as error:
                quiet.warn("ledger", str(error))

    async def _publish(self, survey: Survey, *, catching_up: bool, fold: bool = False) -> None:
        async with self._publishing:
            self.status = await in_thread(survey.take, catching_up=catching_up, fold=fold)
        self._notifier.wake()
        if self._influx:
            self._influx.wake()


def _sparkplug_signals(plant: Plant) -> dict[str, list[str]]:
    named = {
        pump.id: [each.name for each in pump.signals.values() if each.format == "sparkplug"]
        for pump in plant.pumps.values()
    }
    return {pump: names for pump, names in named.items() if names}


def stop_on_signals() -> asyncio.Event:
    """An event that SIGTERM and SIGINT set."""
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop
