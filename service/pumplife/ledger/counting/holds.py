"""Holds that stay provisional, however long ago they were counted.

Between the samples of a steady stream nothing is missing, so that time may become final. A hold that runs
into a hole in the data, or that no sample has ended yet, is only a guess: a gateway's stored data or the
missing month's export may still come. Such time gets spans of its own, which are marked as `held`. A held
span keeps its count, also when the load model changes, until other samples come into force in it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pumplife.common import clock
from pumplife.common.clock import HOUR, MINUTE
from pumplife.config import Pump
from pumplife.ledger.counting import intervals
from pumplife.ledger.counting.fold import Count
from pumplife.ledger.counting.intervals import Intervals
from pumplife.ledger.storage.rows import END_OF_TIME, Span
from pumplife.telemetry.samples import Series

_MIN_HOLE = MINUTE
_MIN_HOLE_IN_STEPS = 1.5  # of the step that nine in ten are within. Over an hour is always a hole


def holes(pump: Pump, series: Mapping[str, Series], *, following: int | None = None) -> Intervals:
    """Where no signal that the count needs has a sample, for longer than is usual; and before the first.

    `following` is the time of the next sample after these, if there is one.
    """
    own = [series[signal.name].times for signal in pump.needed_signals]
    densest = max(own, key=len)
    if not len(densest):
        return intervals.NEVER
    times = np.sort(np.concatenate([[0], *own, [following or END_OF_TIME]]), kind="stable")
    steps = np.diff(densest)
    usual = np.sort(steps)[(len(steps) - 1) * 9 // 10] if len(steps) else HOUR
    before = np.flatnonzero(np.diff(times) > np.clip(_MIN_HOLE_IN_STEPS * usual, _MIN_HOLE, HOUR))
    return np.column_stack([times[before], times[before + 1]]).ravel()


def unended(pump: Pump, series: Mapping[str, Series], now: int) -> list[int]:
    """The time of each needed signal's last sample, if that has been in force for a while."""
    lasts = (int(time) for signal in pump.needed_signals for time in series[signal.name].times[-1:])
    return [time for time in lasts if time < now - _MIN_HOLE]


def lies_in(sets: Iterable[Intervals], start: int, stop: int) -> bool:
    """Whether one interval of any of these sets encloses the time from `start` to `stop`."""
    for each in sets:
        place = int(each.searchsorted(start, "right"))
        if place % 2 and each[place] >= stop:
            return True
    return False


def fingerprint(pump: Pump, series: Mapping[str, Series], start: int, stop: int) -> int:
    """A number that changes when other samples come into force in the time from `start` to `stop`."""
    earliest = start - clock.micros(pump.longest_hold)
    counted = (series[signal.name] for signal in pump.counted_signals)
    lasts = (int(time) for each in counted for time in each.between(earliest, stop).times[-1:])
    return sum(lasts) % END_OF_TIME


def with_ends(spans: Sequence[Span], stop: int) -> Iterable[tuple[Span, int]]:
    """Each of these spans, which are in order, with its end."""
    ends = [*(span.start for span in spans[1:]), stop][: len(spans)]
    return (
        (span, min(end, span.start - span.start % HOUR + HOUR)) for span, end in zip(spans, ends, strict=True)
    )


def outside_holds(
    pump: Pump, spans: Iterable[Span], series: Mapping[str, Series], cuts: Iterable[int]
) -> list[int]:
    """Those of `cuts` that split no held count which still stands. A split one would be counted again."""
    standing = [
        np.array([span.start + 1, span.open.end])
        for span in spans
        if span.held is not None
        and span.open.end > span.start + 1
        and span.held == fingerprint(pump, series, span.start, span.open.end)
    ]
    instants = np.fromiter(cuts, np.int64)
    return list(instants[~intervals.contains(intervals.union(*standing), instants)].tolist())


def released(pump: Pump, spans: Sequence[Span], stop: int, series: Mapping[str, Series]) -> list[Span]:
    """These spans, with the count taken from each held one that new samples or a new cut have overruled."""
    return [
        replace(span, open=Count(), held=None)
        if span.held is not None
        and (span.held != fingerprint(pump, series, span.start, end) or span.open.end > end)
        else span
        for span, end in with_ends(spans, stop)
    ]


def closed(pump: Pump, span: Span, end: int, series: Mapping[str, Series], *, provisional: bool) -> Span:
    """The span with its open count made final, or else held."""
    if provisional:
        return replace(span, touched=None, held=fingerprint(pump, series, span.start, end))
    return Span(span.start, None, span.settled + span.open, model=span.model)
