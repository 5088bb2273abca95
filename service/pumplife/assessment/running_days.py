"""How much a pump ran on each past day, as the search for cycles and for rises needs it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pumplife.common.data_classes import dataclass
from pumplife.life.arrays import Floats

YEAR = 365
WEEK = 7
SEASON_SHIFT = 3 * WEEK
"""The days by which a season may come earlier or later than in the year before."""
LATE_SWAP = 0.15
"""The share by which a turn of duty or a season may last longer than any before."""

_MIN_RECORD_STAND = 4 * WEEK  # a shorter one is an ordinary repair


class Stand(NamedTuple):
    """A time up to today in which a pump has hardly run."""

    days: int
    share: float
    """How much it has run in that time, as in test runs."""


@dataclass(frozen=True, eq=False)
class RunningDays:
    """The part of each day in which the pump ran, and in which its speed was known. The first is known."""

    ran: Floats
    known: Floats

    def __len__(self) -> int:
        return len(self.ran)

    def before(self, day: int) -> "RunningDays":
        """The days up to that one."""
        return RunningDays(self.ran[:day], self.known[:day])

    def mean(self, start: int = 0) -> float:
        """The share of the known time from that day on in which it ran."""
        return float(self.ran[start:].sum() / self.known[start:].sum())

    def busiest(self, start: int = 0) -> float:
        """The most that it is known to have run in four weeks from that day on, as a share of them."""
        return float(np.convolve(self.ran[start:], np.ones(4 * WEEK)).max()) / (4 * WEEK)

    def record_stand(self) -> Stand | None:
        """The stand that it is in, if that outlasts each earlier one by more than a late swap would."""
        seen = np.flatnonzero(self.known)
        busy = np.flatnonzero(self.ran[seen] > self.known[seen] * self.mean() / 4)
        if not len(busy):
            return None
        stands = np.diff(busy, prepend=-1, append=len(seen)) - 1
        if stands[-1] < max(_MIN_RECORD_STAND, (1 + LATE_SWAP) * stands[:-1].max() + WEEK):
            return None
        start = int(seen[busy[-1] + 1])
        return Stand(len(self) - start, self.mean(start))

    @cached_property
    def usable(self) -> np.typing.NDArray[np.bool_]:
        """For each run of seven days, whether it is mostly known."""
        known = weekly_sums(self.known)
        return np.asarray(known > 0.8 * known.max())

    @cached_property
    def weekly(self) -> Floats:
        """The share of each run of seven days that is usable. Weekends and test runs do not show in it."""
        return weekly_sums(self.ran)[self.usable] / weekly_sums(self.known)[self.usable]

    @cached_property
    def deviations(self) -> Floats:
        """For each run of seven days, its share less the mean. Zero if it is not usable."""
        found = np.zeros(len(self.usable))
        found[self.usable] = self.weekly - self.weekly.mean()
        return found

    @cached_property
    def variance(self) -> float:
        """That of the weekly share."""
        return float(self.deviations @ self.deviations) / len(self.weekly)

    @cached_property
    def middle(self) -> float:
        """The share that divides busy weeks from quiet ones."""
        return float(self.weekly.max() + self.weekly.min()) / 2

    @property
    def is_busy(self) -> bool:
        """Whether the last week that is known was a busy one."""
        return bool(self.weekly[-1] > self.middle)


def weekly_sums(values: Floats) -> Floats:
    """The sum of each run of seven values."""
    return np.convolve(values, np.ones(WEEK), "valid")
