"""One pump's account, brought up to an instant in memory. Reading stops there; folding also saves it."""

import heapq
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice, takewhile

import numpy as np

from pumplife.common import clock
from pumplife.common.clock import HOUR, hour_of
from pumplife.config import SPEED, Pump
from pumplife.ledger.counting import holds, intervals, look_back
from pumplife.ledger.counting.days import Days
from pumplife.ledger.counting.declared_stops import declared_stops, declared_time, stopped_by_hour
from pumplife.ledger.counting.deduplication import without_duplicates
from pumplife.ledger.counting.reconfiguration import BearingEdits
from pumplife.ledger.counting.settlement import as_counted, series_by_name, series_of
from pumplife.ledger.counting.spans import (
    fold_spans,
    is_settled_past,
    span_at,
    spans_to_fold,
    stored_samples,
    tallies_of,
)
from pumplife.ledger.counting.tally import Tally, add, join
from pumplife.ledger.counting.timeline import trace
from pumplife.ledger.counting.upkeep import SinceLubrication, lubrication_starts, rest_of
from pumplife.ledger.counting.variation import FROZEN_AFTER
from pumplife.ledger.duty import BearingDuty, PumpDuty
from pumplife.ledger.storage import events, settings
from pumplife.ledger.storage.blobs import Samples
from pumplife.ledger.storage.events import Event
from pumplife.ledger.storage.rows import END_OF_TIME, Span, counted
from pumplife.ledger.storage.store import PumpStore
from pumplife.telemetry.samples import Series
from pumplife.telemetry.timestamps import LEEWAY

_HOURS_PER_FOLD = 48  # bounds memory; a longer run gains little
_BUSY_SAMPLES = 600
_USUAL_DELAY = 5 * clock.SECOND  # between one signal's samples and another's
_WHOLE = 0
_MAX_FROZEN_SPANS = 1000


class Account:
    """`fresh` are the pump's samples that are still in the journal. The hours in `refold` are folded anew.

    After a change of a bearing's record, `rerated` has all folded anew that its samples still allow.
    """

    def __init__(
        self,
        store: PumpStore,
        pump: Pump,
        fresh: Samples,
        now: int,
        *,
        refold: Iterable[int] = (),
        rerated: bool = False,
    ) -> None:
        self._store = store
        self._amendments = store.amendments()
        self._header = store.header(now)
        self._edits = BearingEdits.of(store, pump, self._header, now)
        if renames := self._edits.renames:
            log = self._amendments.bearings
            self._amendments = replace(self._amendments, bearings=replace(log, renames=log.renames + renames))
        self._configured = settings.as_last_counted(pump, self._header.load_model)
        self._pump = self._amendments.fit(self._configured)
        self._cuts = self._amendments.cuts(self._configured)
        self._model = settings.checksum(settings.load_model(pump))
        self._stored_latest = store.latest()
        self._fresh = without_duplicates(
            fresh.take(np.argsort(fresh["time"], kind="stable")), store, self._stored_latest
        )
        self._fresh_times = np.ascontiguousarray(self._fresh["time"])
        self._now = now
        self._hold = clock.micros(pump.longest_hold)
        self._stored_totals = {} if renames else store.totals()
        self._replaced: list[Span] = []
        self._refolded: list[Span] = []
        self._events: list[Event] = list(renames)
        self._freeze = False
        """Whether the load model has changed, so that known time must stay as it was counted."""
        self._bring_up_to_date(pump, set(refold), rerated=rerated)

    def duty(self, *, journal_row: int = 0) -> PumpDuty:
        """Up to `now`. `journal_row` is the last that the fresh samples were taken from."""
        header, now = self._header, self._now
        totals, starts = self._totals
        first_sample = self._first_sample

        def total(key: int, since: int | None) -> Tally:
            if not len(self._declared_stops):
                return totals[key]
            declared = declared_time(self._declared_stops, since, now)
            return replace(totals[key], stopped=totals[key].stopped + declared)

        watched_since = min(header.registered, header.first_sample or now, now)
        # One microsecond past now, so that the last segment shows a sample taken at this very instant.
        tail = np.array([max(now - clock.micros(self._pump.alert_window), watched_since), now, now + 1])
        series = self._series(int(tail[0]), now + LEEWAY + 1)
        by_id = self._latest
        latest = {name: by_id[key] for name, key in self._store.signal_ids.items() if key in by_id}
        marked_until = (mark.detail["stop"] for mark in self._amendments.bad_data)
        unchanged_since = max([header.variation.last_change, *marked_until])
        held = [totals[since] if since < self._recent_since() else None for since in self._held_windows]
        days = self._days.with_stopped(intervals.clip(self._declared_stops, self._count_start, now))
        return PumpDuty(
            now=now,
            first_sample=first_sample,
            model_changed=header.model_changed,
            whole=total(_WHOLE, self._count_start),
            recent=total(self._recent_since(), max(self._recent_since(), self._count_start)),
            recent_since=self._recent_since(),
            bearings={
                bearing: BearingDuty(since or first_sample, total(since, since or first_sample))
                for bearing, since in starts.items()
            },
            latest=latest,
            tail=trace(self._pump, series, tail),
            series=series,
            declared_stops=self._declared_stops,
            journal_row=journal_row,
            amendments=self._amendments,
            installations=self._amendments.installations(self._configured),
            initial_stated_at=self._edits.initial_stated_at,
            causes=self._store.causes(),
            unchanged_since=unchanged_since,
            frozen=self._is_frozen(unchanged_since, latest),
            conditions=header.conditions,
            lubrication={
                bearing: SinceLubrication(start, recorded, total(hour_of(start), start))
                for bearing, (start, recorded) in self._lubricated.items()
            },
            days=days,
            rest=rest_of(days, self._tallies_in),
            before_stop=held[0],
            before_silence=held[1],
        )

    def tallies(self) -> Iterator[tuple[int, Tally]]:
        """Each span's start and what it counts, oldest first."""
        counted = ((span.start, add(tallies_of([span], self._amendments))) for span in self._spans(0))
        declared = intervals.clip(self._declared_stops, self._count_start, self._now)
        cuts = sorted([*self._cuts, self._first_sample or 0])
        return heapq.merge(counted, stopped_by_hour(declared, cuts), key=lambda each: each[0])

    def save(self, *, journal_row: int = 0) -> list[Event]:
        """Returns the changes of configuration that this has put into effect, and logged."""
        store = self._store
        store.put_totals(self._totals[0])  # first: it reads the spans as they were
        store.put_spans(self._refolded)
        if self._edits.renames:
            store.days.rebuild(self._amendments, 0, END_OF_TIME)
        self._header.journal_row = max(self._header.journal_row, journal_row)
        store.put_header(self._header)
        store.add_versions(self._edits.versions)
        if len(self._fresh):
            store.put_latest(self._latest)
            store.add_chunks(np.split(self._fresh, np.flatnonzero(np.diff(self._fresh_times // HOUR)) + 1))
        for event in self._events:
            store.log(event)
        return self._events

    @property
    def _first_sample(self) -> int | None:
        return self._header.first_sample and self._amendments.first_good(self._header.first_sample)

    @property
    def _count_start(self) -> int:
        return min(filter(None, [self._now, self._first_sample, *self._totals[1].values()]))

    def _spans(self, start: int) -> Iterator[Span]:
        """From `start` on, as they are after this fold."""
        refolded = {span.start: span for span in self._refolded if span.start >= start}
        stored = (span for span in self._store.spans(start) if span.start not in refolded)
        return heapq.merge(stored, refolded.values(), key=lambda span: span.start)

    @cached_property
    def _declared_stops(self) -> intervals.Intervals:
        return declared_stops(self._store, self._amendments, self._refolded, self._now)

    def _is_frozen(self, since: int, latest: Mapping[str, tuple[int, float]]) -> bool:
        """Whether signals that used to vary say that the pump has run, with no change, for `FROZEN_AFTER`."""
        pump, running = self._pump, 0
        if not self._header.variation.used_to_vary or self._now - since < FROZEN_AFTER:
            return False
        speed, *contact = (
            each.convert(np.array([latest.get(each.name, (0, 0.0))[1]]))
            for each in (pump.signals[SPEED], pump.contact)
            if each
        )
        if pump.speed.rpm(speed)[0] < pump.stopped_below_rpm or not all(each[0] for each in contact):
            return False  # which spares reading the months for which a standby pump has stood
        for span in islice(self._spans(hour_of(since)), _MAX_FROZEN_SPANS):
            ran = sum(each.running for each in tallies_of([span], self._amendments))
            if (running := running + max(0, ran - max(0, since - span.start))) >= FROZEN_AFTER:
                return True
        return False

    def _bring_up_to_date(self, pump: Pump, refold: set[int], *, rerated: bool) -> None:
        """Fold each hour that new samples, the clock or a change of `pump`'s settings have altered."""
        store, now = self._store, self._now
        fresh_hours = self._fresh_times // HOUR * HOUR
        sampled = set(fresh_hours[np.diff(fresh_hours, prepend=0) > 0].tolist())
        newest = max((time for time, _ in self._stored_latest.values()), default=END_OF_TIME)
        if len(self._fresh) and self._fresh_times[-1] > newest:
            # After an outage the last hold before it gets a new horizon: what a gateway kept may come next.
            sampled.add(hour_of(newest))
        counted_until = 0 if refold else min(self._header.folded_until, now)
        hours = self._hours_reached(sorted(sampled)) | self._hours_passed() | refold
        self._changed("settings", events.SETTINGS, settings.settings(pump))
        self._freeze = self._changed("load_model", events.LOAD_MODEL, settings.load_model(pump))
        if self._changed("limits", events.LIMITS, settings.limits(pump)) or self._freeze or rerated:
            counted_until = 0
            hours.update(store.open_hours())
            # The samples kept for unknown time may now count. A mere duplicate must not be what shows it.
            hours |= self._hours_reached(store.sampled_hours(0, now)) - store.complete_hours()
        if self._freeze and self._header.first_sample:
            self._header.model_changed = now
        for start, stop in _runs(hours):
            self._refold(start, stop, counted_until)
        own = self._fresh
        if pump.shared_meter:
            own = own[np.isin(own["signal"], [store.signal_ids[name] for name in pump.signals])]
        self._header.note_first(Series(own["time"], own["value"]))

    def _hours_reached(self, sampled_hours: Iterable[int], start: int = 0) -> set[int]:
        """The hours from `start` on that a sample in one of `sampled_hours` (in order) can hold into."""
        hours: set[int] = set()
        for hour in sampled_hours:
            stop = max(hour + HOUR, min(hour + HOUR + self._hold, self._now))
            hours.update(range(max(hour, hour_of(start)), stop, HOUR))
            start = max(start, stop)
        return hours

    def _hours_passed(self) -> set[int]:
        """The hours whose count changes only because the clock has moved."""
        then, now = self._header.folded_until, self._now
        if now >= then:
            self._header.folded_until = now
            return self._hours_reached(self._store.sampled_hours(then - self._hold, now), then)
        # The clock went back. Open time that now lies ahead is given up, and counted when it comes again.
        hours = [hour for hour in self._store.open_hours() if hour + HOUR > now]
        # A clock that is years behind, and so takes no samples, must not have all history folded again.
        self._header.folded_until = now if len(self._fresh) else max(now, min(hours, default=now))
        return set(hours)

    def _changed(self, column: str, kind: str, present: str) -> bool:
        former = getattr(self._header, column)
        setattr(self._header, column, present)
        if settings.is_same(former, present):
            return False
        detail = {"from": json.loads(former), "to": json.loads(present)}
        detail["changed"] = settings.differences(detail["from"], detail["to"])
        self._events.append(Event(self._now, self._pump.id, kind, detail))
        return True

    def _refold(self, start: int, stop: int, counted_until: int) -> None:
        """A busy hour is cut as it goes, so that it need not be folded from its start each time."""
        stored = list(self._store.spans(start, stop))
        fresh = self._fresh_times[slice(*self._fresh_times.searchsorted([start - self._hold, stop]))]
        if all(span.touched for span in stored):
            unchanged_until = min([counted_until, start + HOUR - 1, *fresh[:1].tolist()])
            start = max([start, *(span.start for span in stored if span.start <= unchanged_until)])
            stored = [span for span in stored if span.start >= start]
        series, cuts = self._series(start, stop), list[int]()
        if len(fresh):
            cut = min(int(fresh[-1]), self._now) - _USUAL_DELAY
            last = max([hour_of(cut), *(span.start for span in stored if span.start <= cut)])
            if sum(len(each) - each.times.searchsorted(last) for each in series.values()) > _BUSY_SAMPLES:
                cuts.append(cut)
        kept = as_counted(self._store, self._pump, stored, start, stop) if self._freeze else stored
        cuts += [
            *holds.holes(self._pump, series)[:-2].tolist(),
            *holds.unended(self._pump, series, self._now),
        ]
        cuts = [*self._cuts, *holds.outside_holds(self._pump, kept, series, cuts)]
        if self._freeze:
            cuts += [span.kept.end for span in kept]
        ordered = holds.released(self._pump, spans_to_fold(kept, sorted(cuts), start, stop), stop, series)
        counts = fold_spans(
            self._configured, self._amendments, series, ordered, stop, now=self._now, header=self._header
        )
        self._replaced += stored
        self._refolded += [
            span.refolded(count, max(self._now, hour_of(span.start) + HOUR), self._model)
            for span, count in zip(ordered, counts, strict=True)
        ]

    def _series(self, start: int, stop: int) -> dict[str, Series]:
        """At least the samples that are in force at some time in [start, stop)."""
        first, last = self._fresh_times.searchsorted([start - self._hold, stop])
        samples = join([stored_samples(self._store, self._pump, start, stop), self._fresh[first:last]])
        return series_by_name(samples, self._store, self._pump)

    @cached_property
    def _latest(self) -> dict[int, tuple[int, float]]:
        latest = dict(self._stored_latest)
        for key in set(self._fresh["signal"].tolist()):
            series = series_of(self._fresh, key)
            stored = latest.get(key, (0, 0.0))
            # After the clock was put right, a sample from the false future must not stay the newest.
            if series.times[-1] >= stored[0] or stored[0] > self._now + HOUR:
                latest[key] = (int(series.times[-1]), float(series.values[-1]))
        return latest

    def _recent_since(self) -> int:
        return hour_of(self._now - clock.micros(self._pump.recent_window))

    @cached_property
    def _held_windows(self) -> list[int]:
        times = (time for time, _ in self._latest.values())
        return look_back.held_windows(self._pump, self._days, times, self._now)

    @cached_property
    def _days(self) -> Days:
        starts = (each.installed or self._first_sample or self._now for each in self._pump.bearings)
        since = min(starts, default=self._now)
        unsaved = Days.of(
            counted(self._refolded, self._amendments), minus=counted(self._replaced, self._amendments)
        )
        renamed = self._amendments if self._edits.renames else None
        return look_back.days_until(self._now, since, self._store, unsaved, renamed=renamed)

    def _tallies_in(self, start: int, stop: int) -> list[Tally]:
        return tallies_of(takewhile(lambda span: span.start < stop, self._spans(start)), self._amendments)

    @cached_property
    def _lubricated(self) -> Mapping[str, tuple[int, bool]]:
        return lubrication_starts(self._pump, self._amendments, self._first_sample)

    @cached_property
    def _totals(self) -> tuple[dict[int, Tally], dict[str, int]]:
        """The running totals that a status needs, by their start; and which start is each bearing's."""
        starts = {bearing.id: self._effective(bearing.installed) for bearing in self._pump.bearings}
        needed = {
            _WHOLE,
            self._recent_since(),
            *self._held_windows,
            *starts.values(),
            *(hour_of(at) for at, _ in self._lubricated.values()),
        }
        return {since: self._total(since) for since in needed}, starts

    def _effective(self, installed: int | None) -> int:
        """An installation inside a span that can no longer be cut counts from that span's start."""
        if installed is None:
            return _WHOLE
        hour = hour_of(installed)
        spans = [span for span in self._refolded if hour_of(span.start) == hour]
        span = span_at([*spans, *self._store.spans(hour, hour + HOUR)], installed)
        return span.start if is_settled_past(span, installed) else installed

    def _total(self, since: int) -> Tally:
        """The sum of the spans that start at or after `since`."""
        near = [start for start in self._stored_totals if since - clock.DAY < start <= since]
        if near:
            total, gone = self._stored_totals[max(near)], list(self._store.spans(max(near), since))
        else:
            # A new installation date, or a long stop: the one case that reads history.
            total, gone, spans = Tally(), [], self._store.spans(since)
            while batch := list(islice(spans, 1000)):
                total = add([total, *tallies_of(batch, self._amendments)])
        return add(
            [total, *tallies_of((span for span in self._refolded if span.start >= since), self._amendments)],
            minus=tallies_of(
                [*gone, *(span for span in self._replaced if span.start >= since)], self._amendments
            ),
        )


def _runs(hours: set[int]) -> Iterator[tuple[int, int]]:
    """Consecutive hours, as start and stop."""
    start = stop = 0
    for hour in sorted(hours):
        if hour != stop or stop - start == _HOURS_PER_FOLD * HOUR:
            if stop:
                yield start, stop
            start = hour
        stop = hour + HOUR
    if stop:
        yield start, stop
