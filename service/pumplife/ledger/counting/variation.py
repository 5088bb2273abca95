"""When a pump's signals last changed, and whether they used to vary.

Settled hours keep too few samples to tell, so a few instants are noted as the samples are folded.
"""

from collections.abc import Mapping

import numpy as np

from pumplife.common.clock import HOUR, MINUTE
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.config.units import Dimension
from pumplife.ledger.counting.timeline import State, Timeline
from pumplife.telemetry.samples import Series

FROZEN_AFTER = 6 * HOUR
"""Of running with no change."""
# A measurement changes in period after period. A set point changes now and then, and a ramp all at once.
_PERIOD, _MIN_PERIODS, _WITHIN = 10 * MINUTE, 6, 6 * HOUR


@dataclass(frozen=True)
class Variation:
    last_change: int = 0
    """Of any signal that is not a contact."""
    periods: tuple[int, ...] = ()
    """The starts of the last few periods in which one changed while the pump ran, in order."""

    def __or__(self, other: "Variation") -> "Variation":
        periods = sorted({*self.periods, *other.periods})[-_MIN_PERIODS:]
        return Variation(max(self.last_change, other.last_change), tuple(periods))

    @property
    def used_to_vary(self) -> bool:
        """Whether, when they last changed in running, they had been changing as measurements do."""
        return len(self.periods) == _MIN_PERIODS and self.periods[-1] - self.periods[0] < _WITHIN


def variation_in(pump: Pump, series: Mapping[str, Series], timeline: Timeline, now: int) -> Variation:
    """Of the samples that lie in the timeline, up to `now`."""
    found, edges = Variation(), timeline.edges
    running = timeline.state == State.RUNNING
    for signal in pump.used_signals:
        if signal.unit.dimension == Dimension.STATE:
            continue
        own = series[signal.name]
        good = np.flatnonzero(~np.isnan(own.values[: own.times.searchsorted(min(edges[-1], now + 1))]))
        times, values = own.times[good], own.values[good]
        before = np.flatnonzero((values[1:] != values[:-1]) & (times[1:] >= edges[0]))
        if len(before):
            ran = running[(edges.searchsorted(times, "right") - 1).clip(0)]
            periods = times[before + 1][ran[before] & ran[before + 1]] // _PERIOD * _PERIOD
            distinct = periods[np.diff(periods, prepend=0) > 0][-_MIN_PERIODS:]
            found |= Variation(int(times[before[-1] + 1]), tuple(distinct.tolist()))
    return found
