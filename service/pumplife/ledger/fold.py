"""Folding samples into histogram cells. Live data, late data and files all come through `fold`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from pumplife import clock
from pumplife.config import SPEED, Pump
from pumplife.ledger import bins, intervals
from pumplife.ledger.intervals import Intervals
from pumplife.ledger.tally import CELL, MOMENTS, Cells, Tally, add, group_cells
from pumplife.ledger.timeline import State, trace
from pumplife.telemetry.samples import Instants, Series


@dataclass(frozen=True)
class Count:
    """A tally, and the time that it covers."""

    tally: Tally = field(default_factory=Tally)
    known: Intervals = field(default_factory=lambda: intervals.NEVER)

    def __add__(self, other: "Count") -> "Count":
        return Count(add([self.tally, other.tally]), intervals.disjoint_union(self.known, other.known))


def fold(
    pump: Pump, series: Mapping[str, Series], edges: Instants, *, skip: Intervals, now: int
) -> list[Count]:
    """A count for each span between `edges`, of the known time before `now` and outside `skip`."""
    cuts = np.concatenate([edges[:1], skip, np.clip([now], edges[0], edges[-1]), edges[1:]])
    timeline = trace(pump, series, cuts)
    starts, stops = timeline.edges[:-1], timeline.edges[1:]
    span = edges.searchsorted(starts, "right") - 1
    counted = (starts < now) & ~intervals.contains(skip, starts)
    stopped = counted & (timeline.state == State.STOPPED)
    running = counted & (timeline.state == State.RUNNING)

    micros, spans = stops - starts, len(edges) - 1
    stopped_micros = np.bincount(span[stopped], micros[stopped], spans)
    running_micros = np.bincount(span[running], micros[running], spans)
    known = intervals.disjoint_union(starts[stopped | running], stops[stopped | running])

    speed_rpm = timeline.values[SPEED][running]
    segments = np.empty(len(speed_rpm), CELL)
    segments["speed_bin"] = bins.SPEED_EDGES_RPM.searchsorted(speed_rpm)
    segments["micros"] = micros[running]
    segments["revolutions"] = speed_rpm * micros[running] / clock.MINUTE
    cells: list[dict[str, Cells]] = [{} for _ in range(spans)]
    for bearing, loads in timeline.loads.items():
        load = loads[running]
        segments["load_bin"] = bins.LOAD_EDGES.searchsorted(load)
        for exponent, moment in MOMENTS.items():
            segments[moment] = segments["revolutions"] * load**exponent
        span_of_sum, sums = group_cells(segments, span[running])
        for number, (first, last) in enumerate(pairwise(span_of_sum.searchsorted(np.arange(spans + 1)))):
            if last > first:
                cells[number][bearing] = sums[first:last]

    return [
        Count(Tally(int(stopped_micros[i]), int(running_micros[i]), cells[i]), intervals.clip(known, *span))
        for i, span in enumerate(pairwise(edges.tolist()))
    ]
