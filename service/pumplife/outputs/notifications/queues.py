"""The queues of a channel. Each recipient has its own, so that one who fails causes no repeat for another."""

import functools
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager

from pumplife.common.data_classes import dataclass
from pumplife.common.faults import FaultLog
from pumplife.config import Plant
from pumplife.outputs.notifications.messages import open_messages
from pumplife.outputs.notifications.notice import DeliveryError, Sender
from pumplife.outputs.notifications.recipients import recipients
from pumplife.outputs.notifications.topics import open_topics
from pumplife.outputs.notifications.webhook import open_webhook


@dataclass(eq=False)
class Queue:
    """One receiver of a channel, and how its deliveries are going."""

    channel: str
    key: str
    """Its name in the outbox."""
    open: Callable[[], AbstractAsyncContextManager[Sender]]
    which: str = ""
    """Tells it from the channel's others in a message, as "recipient 2 of 3: " does."""
    up: bool = True
    waiting: int = 0
    refusals: int = 0
    singly: int = 0
    """How many notices are still to go one at a time, to find the one that a refusal was about."""


def queues_of(plant: Plant, name: str, faults: FaultLog, *, testing: bool = False) -> list[Queue]:
    """The queues of one channel. It blocks while Apprise loads. With `testing`, nothing retained changes."""
    channel = plant.notifications.channels[name]
    if channel.type == "mqtt":
        return [Queue(name, name, lambda: open_topics(channel, plant.mqtt, name, faults, testing=testing))]
    if channel.type == "webhook":
        return [Queue(name, name, lambda: open_webhook(channel))]
    assert channel.url  # the configuration was checked
    try:
        found = recipients(channel.url.get_secret_value())
    except Exception as error:  # noqa: BLE001 - the other channels go on
        faults.report("notification", f"Channel {name} could not be set up", error, secret=True)
        found = []
    return [
        Queue(
            name,
            f"{name}/{each.key}",
            functools.partial(open_messages, each),
            f"recipient {number} of {len(found)}: " if len(found) > 1 else "",
        )
        for number, each in enumerate(found, 1)
    ] or [Queue(name, name, _unusable)]


def _unusable() -> AbstractAsyncContextManager[Sender]:
    raise DeliveryError("Apprise cannot use its url. Check it, and try it with the apprise command.")
