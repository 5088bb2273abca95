"""Values that stand until further notice, turned into samples that hold for `max_hold`.

A live node sends a value only when it changes. So that silence counts as unchanged, the value is repeated
here before its hold runs out; and if pumplife is killed, the hold does run out.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pumplife import clock
from pumplife.config import Signal
from pumplife.telemetry.samples import Sample

Key = tuple[str, str]  # pump, signal

_MOST_REPEATS = 1000  # at once; a longer leap is a clock that was set, and not silence


@dataclass
class _Value:
    value: float
    time: int
    """Of its newest sample, sent or repeated."""
    hold: int

    @property
    def lag(self) -> int:
        """A repeat stays this far behind, so that it never overtakes a change that is on its way."""
        return min(clock.MINUTE, self.hold // 4)


class Standing:
    def __init__(self) -> None:
        self._values: dict[Key, _Value] = {}
        self._made: dict[Key, int] = {}
        """The time of the newest sample that was ours and not the node's."""

    def times(self) -> dict[Key, int]:
        return {key: each.time for key, each in self._values.items()}

    def change(self, sample: Sample, signal: Signal) -> Iterator[Sample]:
        key = (sample.pump, sample.signal)
        yield sample
        time, before = sample.time, self._values.get(key)
        if time <= (made := self._made.get(key, 0)):
            # The node's clock is behind ours. Our own last word must not outlast its news.
            self._made[key] = time = made + 1
            yield sample._replace(time=time)
        if before is None or time >= before.time:
            self._values[key] = _Value(sample.value, time, clock.micros(signal.max_hold))

    def repeat(self, until: int, *, quiet_for: float = math.inf) -> Iterator[Sample]:
        """Up to `until`, if the node has been quiet for long enough that nothing is queued."""
        for key, each in self._values.items():
            if math.isnan(each.value) or quiet_for < min(each.lag, 5 * clock.SECOND):
                continue
            step = max(1, each.hold // 2)
            times = range(each.time + step, until - each.lag + 1, step)
            for time in times if len(times) <= _MOST_REPEATS else times[-1:]:
                each.time = self._made[key] = time
                yield Sample(*key, time, each.value)

    def end(self, keys: Iterable[Key], time: int) -> Iterator[Sample]:
        for key in list(keys):
            if (each := self._values.pop(key, None)) and not math.isnan(each.value):
                self._made[key] = max(time, each.time + 1)
                yield Sample(*key, self._made[key], math.nan)
