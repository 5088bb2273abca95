"""Counting a run of hours from a file, in one transaction of the ledger.

Old hours are settled at once, so that years of raw samples never reach it.
The samples meet the stored ones, and `fold`, as live ones do.
"""

from collections.abc import Iterator, Mapping
from dataclasses import field
from itertools import groupby, pairwise

import numpy as np

from pumplife.common import clock
from pumplife.common.clock import HOUR, hour_of
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.ledger.counting import holds, intervals
from pumplife.ledger.counting.compaction import compact_hour, compact_known_hours
from pumplife.ledger.counting.fold import Count
from pumplife.ledger.counting.intervals import Intervals
from pumplife.ledger.counting.settlement import samples_of, series_by_id
from pumplife.ledger.counting.spans import fold_spans, spans_to_fold, stored_samples, tallies_of
from pumplife.ledger.counting.tally import add, join
from pumplife.ledger.storage import blobs, settings
from pumplife.ledger.storage.blobs import Samples
from pumplife.ledger.storage.rows import END_OF_TIME, Header, Span
from pumplife.ledger.storage.store import PumpStore
from pumplife.telemetry.samples import Series

_NO_SERIES = Series(np.empty(0, np.int64), np.empty(0))


@dataclass(frozen=True)
class Replaced:
    """The time whose count is to go: from a file's first good sample to its last, or wider."""

    first: int
    last: int
    end: int
    """Known time up to here rests on nothing later than `last`."""
    last_span: int
    """The start of the last span before `end`."""

    @classmethod
    def of(cls, store: PumpStore, first: int, last: int) -> "Replaced":
        following = store.first_sample_after(last)
        end = END_OF_TIME if following is None else max(last, hour_of(following))
        return cls(first, last, end, store.last_span_before(end))

    def covers(self, span: Span) -> bool:
        """Settled time is kept by the hour, so an hour that also holds other time cannot be taken apart."""
        bounds = np.concatenate([span.settled.known, span.settled.turning])
        return not len(bounds) or bool(self.first <= bounds.min() and bounds.max() <= self.end)


@dataclass(frozen=True)
class Coverage:
    """What an import covers as a whole, which one run of its hours cannot tell."""

    last: int = 0
    """The time of its last sample."""
    in_doubt: tuple[Intervals, ...] = ()
    """Time in which a value is held from outside the import, so that another import may change it."""


@dataclass(frozen=True)
class Outcome:
    running: int = 0
    stopped: int = 0
    """The microseconds gained, or lost."""
    kept_hours: list[int] = field(default_factory=list)
    """Those that were to be replaced and could not be."""

    def __add__(self, other: "Outcome") -> "Outcome":
        return Outcome(
            self.running + other.running, self.stopped + other.stopped, self.kept_hours + other.kept_hours
        )


def backfill(
    store: PumpStore,
    pump: Pump,
    fresh: Mapping[str, Series],
    window: tuple[int, int],
    *,
    now: int,
    open_from: int,
    replaced: Replaced | None,
    coverage: Coverage,
) -> Outcome:
    """Add the samples of the hours in `window` to the count. Hours before `open_from` are settled."""
    (start, stop), header = window, store.header(now)
    amendments, model = store.amendments(), settings.checksum(settings.load_model(pump))
    cuts = amendments.cuts(pump)
    now = max(now, header.folded_until)  # the service may be ahead of us
    stored, samples = list(store.spans(start, stop)), stored_samples(store, pump, start, stop)
    spans, kept_hours = stored, []
    if replaced:
        kept_hours = sorted(
            {
                hour_of(each.start)
                for each in stored
                if each.start < replaced.end and not replaced.covers(each)
            }
        )
        spans = [each for each in stored if hour_of(each.start) in kept_hours or each.start >= replaced.end]
        for was_replaced, group in groupby(
            stored, key=lambda each: each.start < replaced.end and hour_of(each.start) not in kept_hours
        ):
            if was_replaced:
                run = list(group)
                store.outdate_recounted(run[0].start, run[-1].start + 1)
        times = samples["time"]
        gone = (
            (times >= max(start, replaced.first))
            & (times <= replaced.last)
            & ~np.isin(times // HOUR * HOUR, kept_hours)
        )
        samples = samples[~gone]
        kept_hours = [hour for hour in kept_hours if hour >= hour_of(replaced.first)]

    by_id, signals = series_by_id(samples), {each.name: each for each in pump.partner_signals.values()}
    for name, given in fresh.items():
        before = by_id.get(key := store.signal_ids[name], _NO_SERIES)
        series = _without_overruled(
            given, before, clock.micros((signals.get(name) or pump.signals[name]).max_hold)
        )
        by_id[key] = Series(
            np.append(before.times, series.times), np.append(before.values, series.values)
        ).tidy()
    in_force = {each.name: by_id.get(store.signal_ids[each.name], _NO_SERIES) for each in pump.traced_signals}

    following = stop if coverage.last >= stop else store.first_sample_after(stop - 1)
    holes = holds.holes(pump, in_force, following=following)
    brought = np.sort(np.concatenate([intervals.NEVER, *(each.times for each in fresh.values())]))
    were_held = [
        np.array([span.start, end])
        for span, end in holds.with_ends(spans, stop)
        if span.held is not None and brought.searchsorted(span.start) == brought.searchsorted(end)
    ]
    in_doubt = intervals.union(*coverage.in_doubt, *were_held)
    cuts += holds.outside_holds(pump, spans, in_force, [*holes.tolist(), *in_doubt.tolist()])
    spans = spans_to_fold(spans, sorted(cuts), start, stop)
    spans = holds.released(pump, spans, stop, in_force)
    edges = np.array([*(span.start for span in spans), stop])
    counts = fold_spans(pump, amendments, in_force, spans, stop, now=now, header=header)

    def counted(span: Span, end: int, count: Count) -> Span:
        span = span.refolded(count, max(now, hour_of(span.start) + HOUR), model)
        doubted = span.start < now and holds.lies_in([in_doubt], span.start, end)
        if span.held is not None or (span.start >= open_from and not doubted):
            return span
        is_hole = bool(count.end) and holds.lies_in([holes], span.start, end)
        return holds.closed(pump, span, end, in_force, provisional=doubted or is_hole)

    spans = list(map(counted, spans, edges[1:].tolist(), counts))

    def since(instant: int, some: list[Span]) -> list[Span]:
        return [span for span in some if span.start >= instant]

    totals = store.totals().items()
    store.put_totals(
        {
            at: add(
                [total, *tallies_of(since(at, spans), amendments)],
                minus=tallies_of(since(at, stored), amendments),
            )
            for at, total in totals
        }
    )
    store.drop_spans(start, stop)
    # An empty span is left out, unless it marks the end of a held one.
    store.put_spans(
        span
        for before, span in pairwise([Span(0), *spans])
        if span.touched
        or span.settled.tally
        or span.held is not None
        or (before.held is not None and span.start % HOUR)
    )
    kept = join([blobs.NO_SAMPLES, *_to_keep(store, pump, by_id, in_force, spans, open_from)])
    kept = kept[kept["time"].argsort(kind="stable")]
    store.drop_chunks(start, stop)
    store.add_chunks(np.split(kept, np.flatnonzero(np.diff(kept["time"] // HOUR)) + 1) if len(kept) else [])
    _note_ends(store, pump, {name: by_id[store.signal_ids[name]] for name in fresh}, header, replaced)
    new, old = tallies_of(spans, amendments), tallies_of(stored, amendments)
    running = sum(each.running for each in new) - sum(each.running for each in old)
    return Outcome(running, sum(each.stopped for each in new) - sum(each.stopped for each in old), kept_hours)


def finish_replacing(store: PumpStore, replaced: Replaced, first_good: int, now: int) -> None:
    """What was replaced no longer starts the count, nor rests on an earlier load model."""
    header = store.header(now)
    if replaced.first <= (header.first_sample or 0):
        header.first_sample = first_good
        if (header.model_changed or 0) <= replaced.end:
            header.model_changed = None
        store.put_header(header)


def _without_overruled(fresh: Series, stored: Series, hold: int) -> Series:
    """A historian's outage must not wipe out what was received live.

    Drops the bad samples that lie between two good stored ones, unless the file has a good one there too.
    """
    bad = np.isnan(fresh.values)
    if len(stored) < 2 or not bad.any():
        return fresh
    good = ~np.isnan(stored.values)
    sound = np.concatenate([[False], good[:-1] & good[1:] & (np.diff(stored.times) <= hold), [False]])
    step = stored.times.searchsorted(fresh.times, "right")
    sound[step[~bad]] = False
    keep = ~(bad & sound[step])
    return Series(fresh.times[keep], fresh.values[keep])


def _to_keep(
    store: PumpStore,
    pump: Pump,
    by_id: Mapping[int, Series],
    in_force: Mapping[str, Series],
    spans: list[Span],
    open_from: int,
) -> Iterator[Samples]:
    """All of an open hour's samples, and the few that compaction keeps of a settled hour."""
    complete, amendments = [], store.amendments()
    for hour, group in groupby(spans, key=lambda span: hour_of(span.start)):
        in_hour = list(group)
        if (
            hour < open_from
            and sum(each.settled.tally.running + each.settled.tally.stopped for each in in_hour) == HOUR
        ):
            complete.append(hour)
            continue
        own = {key: part for key, each in by_id.items() if len(part := each.between(hour, hour + HOUR))}
        fitted = amendments.fit(pump, hour)
        kept = compact_hour(fitted, store, in_force, own, in_hour) if own and hour < open_from else own
        yield from (samples_of(each, key) for key, each in kept.items())
    for key, each in by_id.items():
        yield samples_of(compact_known_hours(each, np.array(complete, np.int64)), key)


def _note_ends(
    store: PumpStore, pump: Pump, fresh: Mapping[str, Series], header: Header, replaced: Replaced | None
) -> None:
    latest = store.latest()
    for name, series in fresh.items():
        if len(series):
            key = store.signal_ids[name]
            if name in pump.signals:
                header.note_first(series)
            newest = latest.get(key, (0, 0.0))[0]
            if series.times[-1] >= newest or (replaced and newest <= replaced.last):
                latest[key] = (int(series.times[-1]), float(series.values[-1]))
    store.put_latest(latest)
    store.put_header(header)
