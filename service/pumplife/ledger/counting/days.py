"""A pump's history day by day, so that a status can look back for years without reading the hours.

Days are UTC days, numbered from 1970. They hold what the marks of bad data leave, as the running totals do.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field, replace

import numpy as np

from pumplife.common.clock import DAY
from pumplife.common.data_classes import dataclass
from pumplife.config.model.bearing import pair_rating_factor
from pumplife.ledger.counting.intervals import Intervals
from pumplife.ledger.counting.tally import MOMENTS, PAIR, Tally
from pumplife.life.arrays import Floats

LOOK_BACK_DAYS = 730
"""A status has at least these, if the ledger does. One year is averaged; the other shows what repeats."""

_PAIR_FACTORS = np.array([pair_rating_factor(exponent) ** exponent for exponent in MOMENTS])


@dataclass(frozen=True, eq=False)
class Days:
    """Consecutive days, with a row for each."""

    first: int = 0
    times: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """The microseconds stopped, running and turning, as in a `Tally`. Whole numbers, and so exact."""
    moments: Mapping[str, Floats] = field(default_factory=dict)
    """By bearing, a column for each of `MOMENTS`. A pair's are scaled to go with the C of one bearing."""

    @classmethod
    def of(cls, tallies: Iterable[tuple[int, Tally]], *, minus: Iterable[tuple[int, Tally]] = ()) -> "Days":
        """From tallies, each with an instant of the day that it lies in."""
        signed = [(1, *each) for each in tallies if each[1]] + [(-1, *each) for each in minus if each[1]]
        if not signed:
            return cls()
        first, last = (pick(at for _, at, _ in signed) // DAY for pick in (min, max))
        times, moments = np.zeros((last + 1 - first, 3)), dict[str, Floats]()
        rows = np.array([at // DAY - first for _, at, _ in signed])
        signs = np.array([sign for sign, _, _ in signed])[:, None]
        np.add.at(times, rows, signs * [(each.stopped, each.running, each.turning) for _, _, each in signed])
        for name in sorted({name for _, _, tally in signed for name in tally.cells}):
            own = [(i, tally.cells[name]) for i, (_, _, tally) in enumerate(signed) if name in tally.cells]
            cells = np.frombuffer(b"".join(each.tobytes() for _, each in own), own[0][1].dtype)
            which = np.repeat([i for i, _ in own], [len(each) for _, each in own])
            sums = np.column_stack([cells[moment] for moment in MOMENTS.values()]) * signs[which]
            sums[cells["marks"] & PAIR > 0] /= _PAIR_FACTORS
            np.add.at(moments.setdefault(name, np.zeros((len(times), len(MOMENTS)))), rows[which], sums)
        return cls(first, times, moments)

    @property
    def stop(self) -> int:
        """The day after the last."""
        return self.first + len(self.times)

    @property
    def stopped(self) -> Floats:
        return self.times[:, 0]

    @property
    def running(self) -> Floats:
        return self.times[:, 1]

    @property
    def turning(self) -> Floats:
        return self.times[:, 2]

    def moment(self, bearing: str, exponent: float) -> Floats:
        """Each day's sum of revolutions times P to this exponent, with P in newtons."""
        if bearing not in self.moments:
            return np.zeros(len(self.times))
        # Taking a span away may leave a rounding error.
        return np.where(self.running > 0, self.moments[bearing][:, list(MOMENTS).index(exponent)].clip(0), 0)

    def end_of_last(self, chosen: Floats) -> int | None:
        """The instant at which the last day ends whose value in `chosen` is not zero."""
        found = np.flatnonzero(chosen)
        return (self.first + int(found[-1]) + 1) * DAY if len(found) else None

    def with_stopped(self, stops: Intervals) -> "Days":
        """With this time added as stopped time."""
        if not len(stops):
            return self
        times = self.times.copy()
        times[:, 0] += time_by_day(stops, self.first, self.stop)
        return replace(self, times=times)


def add_days(parts: Sequence[Days], first: int, stop: int) -> Days:
    """The sum of `parts`, for the days from `first` up to `stop`."""
    times, moments = np.zeros((stop - first, 3)), dict[str, Floats]()
    for part in parts:
        low, high = max(first, part.first), min(stop, part.stop)
        if low < high:
            ours, theirs = slice(low - first, high - first), slice(low - part.first, high - part.first)
            times[ours] += part.times[theirs]
            for name, each in part.moments.items():
                if name not in moments:
                    moments[name] = np.zeros((stop - first, len(MOMENTS)))
                moments[name][ours] += each[theirs]
    return Days(first, times, moments)


def time_by_day(intervals: Intervals, first: int, stop: int) -> Floats:
    """The microseconds of `intervals` in each day from `first` up to `stop`.

    >>> (time_by_day(np.array([DAY // 2, 2 * DAY]), 0, 3) / DAY).tolist()
    [0.5, 1.0, 0.0]
    """
    if not len(intervals):
        return np.zeros(stop - first)
    so_far = np.append(0, np.diff(intervals) * (np.arange(len(intervals) - 1) % 2 == 0)).cumsum()
    return np.diff(np.interp(np.arange(first, stop + 1) * DAY, intervals, so_far).round())
