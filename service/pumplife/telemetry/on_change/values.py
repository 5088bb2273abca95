"""Values that stand until further notice, turned into samples that hold for `max_hold`.

A publisher that reports by exception sends a value only when it changes. So that its silence counts as
unchanged, the value is repeated here before its hold runs out. Times are on the publisher's clock.

When we cannot tell whether a value still stands, it is suspended: a bad sample ends its hold. If it proves
to have stood, it is repeated at that same instant, where the ledger prefers a number to a bad sample.
"""

import contextlib
import math
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import Plant, Signal
from pumplife.telemetry.samples import Sample

Key = tuple[str, str]  # pump, signal

STATE_PREFIX = "$pumplife/"
"""Of the keys under which the state of publishers is stored, among the ledger's metadata."""

FALSE_FUTURE = clock.HOUR
"""A time that is further ahead than this was taken from a clock that has since been put right."""

_VALUE_PREFIX = f"{STATE_PREFIX}value/"
_MAX_REPEATS = 100_000  # of one value at once
_STORED = struct.Struct("<Idqqq")


@dataclass(slots=True)
class Value:
    """The newest value of one signal."""

    value: float
    """NaN once it has ended."""
    time: int
    """Of its newest sample, sent or repeated."""
    stamp: int
    """The time with which it was sent."""
    suspended: int = 0
    """The time of the bad sample that suspends it, or 0."""
    changes: int = 0

    @property
    def ended(self) -> bool:
        """Whether only a new value can make the signal known again."""
        return math.isnan(self.value)


class ReportedValues:
    """The values of one publisher. Each method that yields samples changes the state as it is iterated."""

    def __init__(self) -> None:
        self.values: dict[Key, Value] = {}
        self.holds: dict[Key, int] = {}
        """Each signal's `max_hold`, in microseconds."""
        self._places: dict[Key, tuple[str, int]] = {}
        self._unsaved: set[Key] = set()

    def listen(self, pump: str, signal: Signal, stored: Mapping[str, bytes]) -> None:
        """Add a signal, with its stored value unless that was read from another source."""
        key, name, source = (pump, signal.name), _stored_name(pump, signal), _source(signal)
        self.holds[key], self._places[key] = clock.micros(signal.max_hold), (name, source)
        with contextlib.suppress(KeyError, struct.error):
            former_source, *fields = _STORED.unpack(stored[name])
            if former_source == source:
                self.values[key] = Value(*fields)

    def stored_names(self) -> list[str]:
        """The keys of the stored state that are still in use."""
        return [self._places[key][0] for key in self.values]

    def take_unsaved(self) -> Iterator[tuple[str, bytes]]:
        """The state of each value that has changed since the last call."""
        unsaved, self._unsaved = self._unsaved, set()
        for key in unsaved:
            (name, source), each = self._places[key], self.values[key]
            yield name, _STORED.pack(source, each.value, each.time, each.stamp, each.suspended)

    def changes(self) -> dict[Key, int]:
        """How often each value has been sent."""
        return {key: each.changes for key, each in self.values.items()}

    def is_newer(self, sample: Sample) -> bool:
        """Whether the sample lies after all that its signal has had."""
        before = self.values.get((sample.pump, sample.signal))
        return before is None or sample.time > before.time

    def change(self, sample: Sample, now: int, *, unbroken: bool = False) -> Iterator[Sample]:
        """Make this the newest value. If its own time has been counted already, it stands from `now`.

        `unbroken` says that the value before it has stood until then, also through a suspension.
        """
        key, stamp = (sample.pump, sample.signal), sample.time
        before = self.values.get(key)
        if before is None or before.time > max(now, stamp) + FALSE_FUTURE:
            before = Value(math.nan, 0, 0)
        elif stamp <= before.time:
            sample = sample._replace(time=max(now, before.time + 1))
        if unbroken and before.time:
            yield from self._fill(key, sample.time - 1, lag=0)
        suspended = before.suspended if before.suspended > sample.time else 0
        self.values[key] = Value(sample.value, sample.time, stamp, suspended, before.changes + 1)
        self._unsaved.add(key)
        yield sample

    def restate(self, keys: Iterable[Key], time: int) -> Iterator[Sample]:
        """These values stand from `time` on. If they were suspended, the time until then stays unknown."""
        for key in keys:
            if (each := self.values.get(key)) and not each.ended:
                each.time, each.suspended = max(time, each.time + 1, each.suspended), 0
                self._unsaved.add(key)
                yield Sample(*key, each.time, each.value)

    def repeat(self, until: int) -> Iterator[Sample]:
        """Repeat each value that is due, once: a leap of the publisher's clock is not silence."""
        for key, each in self.values.items():
            time = until - _lag(hold := self.holds[key])
            if each.suspended:
                if each.suspended <= until:
                    yield from self.restate([key], each.suspended)
            elif time - each.time >= hold // 4:
                yield from self.restate([key], time)

    def fill(self, until: int, keys: Iterable[Key] | None = None) -> Iterator[Sample]:
        """These values, or all, have stood without a break up to `until`, also through a suspension."""
        for key in self.values if keys is None else keys:
            yield from self._fill(key, until, lag=_lag(self.holds[key]))

    def suspend(self, time: int, keys: Iterable[Key] | None = None) -> Iterator[Sample]:
        """These values, or all, are unknown from `time` on, unless they later prove to have stood."""
        for key in self.values if keys is None else keys:
            each = self.values[key]
            if not each.ended and not 0 < each.suspended <= max(time, each.time + 1):
                each.suspended = max(time, each.time + 1)
                self._unsaved.add(key)
                yield Sample(*key, each.suspended, math.nan)

    def end(self, keys: Iterable[Key], time: int) -> Iterator[Sample]:
        """These values are unknown from `time` on, until they are sent again."""
        for key in keys:
            if (each := self.values.get(key)) and not each.ended:
                each.value, each.time = math.nan, max(time, each.time + 1)
                each.suspended = each.suspended if each.suspended > each.time else 0
                self._unsaved.add(key)
                yield Sample(*key, each.time, math.nan)

    def _fill(self, key: Key, until: int, *, lag: int) -> Iterator[Sample]:
        each = self.values[key]
        if each.ended:
            return
        step, suspended = max(1, self.holds[key] // 2), each.suspended
        times = [*range(each.time + step, until - lag + 1, step)[:_MAX_REPEATS]]
        if 0 < suspended <= until:
            times, each.suspended = sorted({*times, suspended}), 0
        if times:
            each.time = max(each.time, times[-1])
            self._unsaved.add(key)
        yield from (Sample(*key, time, each.value) for time in times)


def inherited(plant: Plant, stored: Mapping[str, bytes]) -> dict[str, bytes]:
    """The stored values of renamed pumps and signals, under their new names.

    A signal with no stored value takes that of one which has left the configuration and had the same source.
    """
    signals = {
        _stored_name(pump.id, each): each for pump in plant.pumps.values() for each in pump.signals.values()
    }
    left = {
        _STORED.unpack(state)[0]: state
        for name, state in stored.items()
        if name.startswith(_VALUE_PREFIX) and name not in signals and len(state) == _STORED.size
    }
    new = (name for name in signals if name not in stored) if left else ()
    return {name: state for name in new if (state := left.get(_source(signals[name])))}


def _stored_name(pump: str, signal: Signal) -> str:
    return f"{_VALUE_PREFIX}{pump}/{signal.name}"


def _source(signal: Signal) -> int:
    parts = (signal.topic, signal.format, signal.field, dict(signal.match), dict(signal.states or {}))
    return zlib.crc32(ascii(parts).encode())


def _lag(hold: int) -> int:
    """A repeat stays a little behind, so that it does not overtake a change that is on its way."""
    return min(clock.MINUTE, hold // 4)
