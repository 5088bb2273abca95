"""Folding samples into histogram cells. Live data, late data and files all come through `fold`."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pumplife.common.data_classes import dataclass
from pumplife.config import Bearing, Pump
from pumplife.config.model.bearing import Forces
from pumplife.ledger.counting import intervals, tally
from pumplife.ledger.counting.cells import Columns, bearing_columns, point_columns
from pumplife.ledger.counting.conditions import Conditions, conditions_in
from pumplife.ledger.counting.intervals import Intervals
from pumplife.ledger.counting.tally import Cells, Tally
from pumplife.ledger.counting.timeline import State, trace
from pumplife.ledger.counting.variation import Variation, variation_in
from pumplife.telemetry.samples import Instants, Series


@dataclass(frozen=True)
class Count:
    """A tally, and the time that it covers."""

    tally: Tally = field(default_factory=Tally)
    known: Intervals = field(default_factory=lambda: intervals.NEVER)
    turning: Intervals = field(default_factory=lambda: intervals.NEVER)
    """Unknown time with the shaft turning. Late samples can fill such time after it is settled, so an open
    count holds the difference: where it adds to the settled count's, and where it takes from it."""

    @property
    def end(self) -> int:
        """Of the last time that it covers; 0 if it covers none."""
        return max((int(each[-1]) for each in (self.known, self.turning) if len(each)), default=0)

    @property
    def seen(self) -> Intervals:
        """The time in which the speed is known."""
        return intervals.disjoint_union(self.known, self.turning)

    def __add__(self, other: "Count") -> "Count":
        return Count(
            tally.add([self.tally, other.tally]),
            intervals.disjoint_union(self.known, other.known),
            intervals.disjoint_union(self.turning, other.turning),  # time that is in both cancels
        )


def fold(
    pump: Pump, series: Mapping[str, Series], edges: Instants, *, settled: Sequence[Count], now: int
) -> tuple[list[Count], Variation, Conditions]:
    """A count for each span between `edges`, of what the time before `now` adds to the `settled` counts.

    With them come how the signals varied, and how they stood against their limits.
    """
    skip = intervals.disjoint_union(*(count.known for count in settled))
    turned = intervals.disjoint_union(*(count.turning for count in settled))
    timeline = trace(
        pump,
        series,
        np.concatenate([edges[:1], skip, turned, np.clip([now], edges[0], edges[-1]), edges[1:]]),
    )
    starts, stops = timeline.edges[:-1], timeline.edges[1:]
    firsts, micros, spans = starts.searchsorted(edges[:-1]), stops - starts, len(edges) - 1
    span = np.repeat(np.arange(spans), np.diff(firsts, append=len(starts)))
    counted = (starts < now) & ~intervals.contains(skip, starts)
    stopped = counted & (timeline.state == State.STOPPED)
    running = counted & (timeline.state == State.RUNNING)
    was_turning = intervals.contains(turned, starts)
    gained, filled = counted & timeline.turning & ~was_turning, was_turning & (stopped | running)

    def time_in(segments: NDArray[np.bool_]) -> list[int]:
        return [int(each) for each in np.add.reduceat(np.where(segments, micros, 0), firsts)]

    def set_of(segments: NDArray[np.bool_]) -> Intervals:
        return timeline.edges[np.diff(segments, prepend=False, append=False)]

    cells: list[dict[str, Cells]] = [{} for _ in range(spans)]
    values = {name: held[running] for name, held in timeline.at.values.items()}
    at = pump.operation(values, timeline.at.speed_rpm[running])
    common = point_columns(pump, at, micros[running].astype(float))

    def columns_of(bearing: Bearing) -> Columns:
        own = timeline.forces[bearing.id]
        forces = Forces(own.radial[running], own.axial[running], own.equivalent[running])
        return bearing_columns(bearing, at, forces, common)

    rated = ((bearing.id, columns_of(bearing)) for bearing in pump.bearings)
    for name, columns in rated if pump.bearings else [(tally.UNRATED, common)]:
        span_of_sum, sums = tally.sum_columns(columns, span[running])
        for number, (first, last) in enumerate(pairwise(span_of_sum.searchsorted(np.arange(spans + 1)))):
            if last > first:
                cells[number][name] = sums[first:last]

    turning = [more - less for more, less in zip(time_in(gained), time_in(filled), strict=True)]
    tallies = map(Tally, time_in(stopped), time_in(running), cells, turning)
    known, changed = set_of(stopped | running), set_of(gained | filled)
    return (
        [
            Count(each, intervals.clip(known, *bounds), intervals.clip(changed, *bounds))
            for each, bounds in zip(tallies, pairwise(edges.tolist()), strict=True)
        ],
        variation_in(pump, series, timeline, now),
        conditions_in(pump, series, timeline, now, settled=skip),
    )
