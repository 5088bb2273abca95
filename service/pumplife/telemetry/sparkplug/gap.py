"""Messages that are missing from a node's sequence, and the values that they put in doubt."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import field, replace

from pumplife.common.data_classes import dataclass
from pumplife.telemetry.on_change.backlog import SHORT_ABSENCE
from pumplife.telemetry.on_change.values import Key, ReportedValues, Value
from pumplife.telemetry.samples import Sample


@dataclass
class Gap:
    """The latest gap. Times are the node's, in microseconds.

    A value that the gap ended has stood after all if it is never sent again, and the next birth still has it.
    """

    start: int = 0
    """When the last message before it was sent."""
    end: int = 0
    """When the first message after it was sent."""
    changes: dict[Key, int] = field(default_factory=dict)
    """How often each value had been sent before it."""
    at_restart: bool = False
    """Whether it is only the moment of a stop or a kill, when messages of QoS 0 were on their way."""
    _ended: dict[Key, Value] = field(default_factory=dict)
    _bd_seq: object = None
    _whole_until: int = 0

    def lose(self, reported: ReportedValues, bd_seq: object) -> list[Key]:
        """The messages will not come. Returns the signals that have not been sent since, to be ended."""
        self._bd_seq = bd_seq
        unchanged = [key for key, count in reported.changes().items() if self.changes.get(key, 0) == count]
        self._ended = {key: replace(reported.values[key]) for key in unchanged}
        return unchanged

    def forget(self, keys: Iterable[Key]) -> None:
        """Something else has happened to these signals, so a birth proves nothing about them."""
        for key in keys:
            self._ended.pop(key, None)

    def note_birth(self, bd_seq: object, *, last_message: int, sent_at: int) -> None:
        """The node is born again. Only on its same connection does that say anything of the time before."""
        if bd_seq is None or bd_seq != self._bd_seq or self._whole_until:
            self._ended.clear()
        self._whole_until = sent_at if sent_at - last_message <= SHORT_ABSENCE else last_message

    def confirm(self, keys: Iterable[Key], reported: ReportedValues) -> Iterator[Sample]:
        """After a device's birth, the samples for the time since the gap, of the values that have stood."""
        for key in keys:
            if (before := self._ended.pop(key, None)) is None or not self._whole_until:
                continue
            now = reported.values[key]
            if (now.value, now.changes) == (before.value, before.changes + 1):
                until = self._whole_until
                step, since = max(1, reported.holds[key] // 2), max(self.end, self.start + 2, before.time + 2)
                yield from (Sample(*key, time, now.value) for time in range(since, until, step))
                if now.time - until > SHORT_ABSENCE:
                    yield Sample(*key, max(until, since), math.nan)
