"""What telemetry yields: values of a pump's signals, each at an instant."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pumplife.common.data_classes import dataclass
from pumplife.life.arrays import Floats

Instants = NDArray[np.int64]


class Sample(NamedTuple):
    """NaN is a bad sample: it ends the hold of the value before.

    `value` is as sent. Scale and unit apply when it is counted, so that correcting them mends unknown time.
    """

    pump: str
    signal: str
    time: int
    value: float


class Cause(NamedTuple):
    """Why a signal got no good value from a message that came at `time`, in words for an alert."""

    pump: str
    signal: str
    time: int
    text: str


@dataclass(frozen=True)
class Series:
    """Samples of one signal, as columns."""

    times: Instants
    values: Floats

    def __len__(self) -> int:
        return len(self.times)

    def between(self, start: int, stop: int) -> "Series":
        """The samples from `start` up to but not including `stop`. These must be in time order."""
        own = slice(*self.times.searchsorted([start, stop]).tolist())
        return Series(self.times[own], self.values[own])

    def tidy(self) -> "Series":
        """In time order, with one sample at each instant.

        Where samples share an instant, arrival order must not decide. A number beats a bad sample, and the
        larger magnitude beats the smaller, which errs towards more wear.
        """
        if np.all(self.times[1:] > self.times[:-1]):
            return self
        magnitude = np.where(np.isnan(self.values), -1, np.abs(self.values))
        order = np.lexsort((self.values, magnitude, self.times))
        times = self.times[order]
        last = np.append(times[1:] != times[:-1], True)
        return Series(times[last], self.values[order][last])
