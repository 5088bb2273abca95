"""What Sparkplug nodes and other publishers of changes have in common: values that stand, and doubt.

While we are not listening, a publisher is in doubt and its values are suspended. What the broker kept for
us then shows how long they stood.
"""

import contextlib
import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping

from pumplife.common.data_classes import dataclass
from pumplife.telemetry.on_change.backlog import Backlog
from pumplife.telemetry.on_change.values import STATE_PREFIX, Key, ReportedValues
from pumplife.telemetry.reading import Reading

STOPPED = "The service was stopped, and has had no proof since that the value still stands."
DISCONNECTED = "The connection to the broker was lost, so changes may be missed. Check the broker."
SESSION_LOST = (
    "The broker lost this service's session, and with it any change that was sent meanwhile. "
    "Have the publisher send its values again, and the broker keep its sessions."
)


@dataclass(slots=True)
class Contact:
    """What we know of a publisher's link. Times are in microseconds."""

    ahead: int = 0
    """Of its clock over ours."""
    known_until: int = 0
    """On its clock, up to when its values are known to have stood. 0 while it is not in doubt."""
    broker_was_up: bool = False
    """Whether the doubt comes only from our own absence, as far as we know."""
    qos: int = 1
    """Of its last data."""


class Publisher(ABC):
    """`name` is its key in `stored`, the state that `take_unsaved` gave before a restart."""

    def __init__(self, name: str, stored: Mapping[str, bytes]) -> None:
        self.backlog: Backlog | None = None
        """The broker's queue, while that is arriving."""
        self.reported = ReportedValues()
        self._name, self._contact = STATE_PREFIX + name, Contact()
        self._saved = stored.get(self._name, b"")
        if self._saved:
            # A state that cannot be read is as good as none.
            with contextlib.suppress(ValueError, TypeError):
                contact, own = json.loads(self._saved)
                self._restore(own)
                self._contact = Contact(*contact)

    def stored_names(self) -> list[str]:
        """The keys of the stored state that are still in use."""
        return [self._name, *self.reported.stored_names()]

    def take_unsaved(self) -> Iterator[tuple[str, bytes | None]]:
        """The parts of its state that have changed since the last call. None is for one that has gone."""
        yield from self.reported.take_unsaved()
        link = self._contact
        parts = [[link.ahead, link.known_until, link.broker_was_up, link.qos], self._state()]
        if (state := json.dumps(parts, separators=(",", ":")).encode()) != self._saved:
            self._saved = state
            yield self._name, state

    def suspend(self, into: Reading, why: str) -> None:
        """From `into.received` on, we cannot tell whether its values stand."""
        contact = self._contact
        contact.broker_was_up = why == STOPPED and (contact.broker_was_up or not contact.known_until)
        contact.known_until = self._known_until(into)
        into.samples += self.reported.suspend(contact.known_until)
        into.blame(self._standing(), why, contact.known_until)

    def end(self, keys: Iterable[Key], into: Reading, why: str) -> None:
        """These values are unknown until they are sent again: from now, or from when the doubt began."""
        self._end(keys, self._known_until(into), into, why)

    @abstractmethod
    def cut_off(self, into: Reading, why: str) -> None:
        """Its messages since `into.received` are lost, so what it said before no longer holds."""

    @abstractmethod
    def catch_up(self, backlog: Backlog, into: Reading) -> None:
        """The broker's queue has arrived: settle the doubt as far as that allows."""

    @abstractmethod
    def tick(self, into: Reading) -> None:
        """Let time pass, while we are subscribed."""

    @abstractmethod
    def _state(self) -> object:
        """Its own part of the stored state, for JSON."""

    @abstractmethod
    def _restore(self, state: object) -> None:
        """Take back what `_state` gave. Raises ValueError or TypeError if it does not fit."""

    def _standing(self) -> list[Key]:
        return [key for key, each in self.reported.values.items() if not each.ended]

    def _known_until(self, into: Reading) -> int:
        return self._contact.known_until or into.received + self._contact.ahead

    def _was_undisturbed(self, backlog: Backlog) -> bool:
        contact = self._contact
        return contact.broker_was_up and backlog.is_whole(
            contact.known_until - contact.ahead, qos=contact.qos
        )

    def _end(self, keys: Iterable[Key], time: int, into: Reading, why: str) -> None:
        keys = list(keys)
        into.samples += self.reported.end(keys, time)
        into.blame(keys, why, time)
