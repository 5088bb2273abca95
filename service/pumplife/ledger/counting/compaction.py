"""Compaction: which raw samples are kept when their hour is settled.

Late samples may still fill the hour's unknown time. Without the samples that were in force there, a mere
duplicate could do so too: the value before a sensor fault would come again, and hold across the fault.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from pumplife.common.clock import HOUR, hour_of
from pumplife.config import Pump
from pumplife.ledger.counting import intervals
from pumplife.ledger.counting.holds import with_ends
from pumplife.ledger.counting.intervals import Intervals
from pumplife.ledger.counting.timeline import State, trace
from pumplife.ledger.storage.rows import Span
from pumplife.ledger.storage.store import PumpStore
from pumplife.telemetry.samples import Instants, Series

MAX_KEPT = 64
"""Per signal and hour, so that a year of live speed beside a dead load sensor does not fill the disk."""
_RECOVERABLE = (State.OVERLOAD, State.PARTNER_UNKNOWN)


def compact_hour(
    pump: Pump,
    store: PumpStore,
    series: Mapping[str, Series],
    own: Mapping[int, Series],
    spans: Sequence[Span],
) -> dict[int, Series]:
    """What must be kept of `own`, the samples of the hour of `spans`. `series` are all in force in it."""
    hour = hour_of(spans[0].start)
    stop = hour + HOUR
    unsettled = intervals.complement(
        intervals.disjoint_union(*(each.settled.known for each in spans)), hour, stop
    )
    held = [np.array([span.start, end]) for span, end in with_ends(spans, stop) if span.held is not None]
    thinned = intervals.without(unsettled, intervals.union(*held)) if held else unsettled
    busy = any(np.count_nonzero(intervals.contains(thinned, each.times)) > MAX_KEPT for each in own.values())
    # These samples are sound, and will count once C is corrected or the other pump's data comes.
    if busy and np.isin(trace(pump, series, np.array([hour, stop])).state, _RECOVERABLE).any():
        thinned = intervals.NEVER
    copies = {store.signal_ids[each.name] for each in pump.partner_signals.values()}
    return {
        key: _compact(each, unsettled, intervals.NEVER if key in copies else thinned)
        for key, each in own.items()
    }


def _compact(series: Series, unknown: Intervals, thinned: Intervals) -> Series:
    """Of one signal's tidy samples. If there are many in `thinned`, only the ends of their holds stay."""
    if not len(series):
        return series
    bad = np.isnan(series.values)
    keep = np.zeros(len(series), bool)
    keep[-1] = True  # it holds on into the next hour
    in_force = series.times.searchsorted(np.append(unknown[::2], thinned[1::2]), "right") - 1
    keep[in_force[in_force >= 0]] = True
    inside = intervals.contains(unknown, series.times)
    if np.count_nonzero(surplus := intervals.contains(thinned, series.times)) > MAX_KEPT:
        inside[1:] &= ~surplus[1:] | (bad[1:] & ~bad[:-1])
    keep |= inside
    # A kept value must not hold past the dropped one that followed it: leave a bad sample in that place.
    # The hour's first sample followed the last of the hour before.
    stop = ~keep & np.append(True, (keep & ~bad)[:-1])
    return Series(series.times[keep | stop], np.where(stop, np.nan, series.values)[keep | stop])


def compact_known_hours(series: Series, hours: Instants) -> Series:
    """`compact_hour` for many hours at once, none of which has unknown time."""
    firsts, stops = series.times.searchsorted(hours), series.times.searchsorted(hours + HOUR)
    lasts, ends = stops[stops > firsts] - 1, firsts[stops > firsts + 1]
    return Series(
        series.times[np.append(ends, lasts)], np.append(np.full(len(ends), np.nan), series.values[lasts])
    )
