"""Unknown time that a user has declared to be stopped time.

It is worked out at each reading and never stored, so data that comes later takes its place.
"""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from pumplife.common.clock import HOUR, hour_of
from pumplife.ledger.counting import intervals
from pumplife.ledger.counting.amendments import Amendments
from pumplife.ledger.counting.intervals import Intervals
from pumplife.ledger.counting.tally import Tally
from pumplife.ledger.storage.events import Event
from pumplife.ledger.storage.rows import Span
from pumplife.ledger.storage.store import PumpStore

MIN_OUTAGE = HOUR
"""With no end given, a shorter gap in the past is not taken to be the stop that is meant."""


def declared_stops(store: PumpStore, amendments: Amendments, refolded: Sequence[Span], now: int) -> Intervals:
    """The declared time in which the speed is not known. `refolded` are spans that are not stored yet."""
    found = []
    for declaration in amendments.stops:
        start, stop = declaration.detail["start"], min(declaration.detail.get("stop", now), now)
        parts: list[Intervals] = []
        for seen in speed_known(store, amendments, start, stop, refolded):
            resumed = _data_came(declaration, int(parts[-1][-1]) if parts else start, seen)
            parts.append(seen)
            if resumed:
                stop = resumed
                break
        if start < stop:
            found.append(intervals.without(np.array([start, stop]), intervals.union(*parts)))
    return intervals.union(*found) if found else intervals.NEVER


def _data_came(declaration: Event, known_until: int, seen: Intervals) -> int | None:
    """Where in `seen` a declaration with no end is ended: by data after an outage, or by data of the present.

    What a gateway kept from before the silence does not end it, although that comes later.
    """
    if silent_from := declaration.detail.get("silent_from"):
        present = max(silent_from, declaration.time)
        for first, last in seen.reshape(-1, 2).tolist():
            if first > silent_from and first - known_until >= MIN_OUTAGE:
                return int(first)
            if last > present:
                return int(max(first, present))
            known_until = last
    return None


def speed_known(
    store: PumpStore, amendments: Amendments, start: int, stop: int, refolded: Sequence[Span] = ()
) -> Iterator[Intervals]:
    """The time in which the speed is known, span by span, in the hours from `start` to `stop`."""
    start = hour_of(start)
    fresh = {each.start: (each.settled + each.open).seen for each in refolded if start <= each.start < stop}
    stored = (each for each in store.seen(start, stop) if each[0] not in fresh)
    for at, seen in heapq.merge(stored, fresh.items(), key=lambda each: each[0]):
        if len(seen) and not amendments.is_bad(at):
            yield seen


def stopped_by_hour(stops: Intervals, cuts: Sequence[int]) -> Iterator[tuple[int, Tally]]:
    """The start and tally of each piece of `stops`, cut at each hour and at `cuts`, which are in order."""
    for start, stop in stops.reshape(-1, 2).tolist():
        inside = cuts[bisect_right(cuts, start) : bisect_left(cuts, stop)]
        edges = sorted({start, stop, *inside, *range(hour_of(start) + HOUR, stop, HOUR)})
        yield from ((first, Tally(stopped=last - first)) for first, last in pairwise(edges))


def declared_time(stops: intervals.Intervals, since: int | None, now: int) -> int:
    """The microseconds of these stops from `since` to `now`. A count that has not begun has none."""
    return intervals.length(intervals.clip(stops, min(since or now, now), now)) if len(stops) else 0
