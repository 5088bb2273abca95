"""Merging a pump's history, from another ledger or from under another name, with what is here.

Raw samples are simply joined, so time that both sides saw counts once. Settled time has no samples left:
where both have settled an hour, the side that knows more of it is taken. Doing it twice changes nothing.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from pumplife.common.clock import HOUR, hour_of
from pumplife.config import Pump
from pumplife.ledger.admin.corrections import Corrections
from pumplife.ledger.counting.account import Account
from pumplife.ledger.counting.reconfiguration import merged_versions
from pumplife.ledger.counting.settlement import as_counted
from pumplife.ledger.counting.spans import tallies_of
from pumplife.ledger.counting.tally import add, join
from pumplife.ledger.storage import blobs, events, settings
from pumplife.ledger.storage.blobs import Samples
from pumplife.ledger.storage.rows import Span
from pumplife.ledger.storage.store import PumpStore

_WINDOW = 24 * HOUR  # in one transaction
_MAX_DIFFERING_HOURS = 24


class Merge:
    """`waiting` are the samples that `source` has in its journal."""

    def __init__(self, source: PumpStore, waiting: Samples, store: PumpStore, pump: Pump) -> None:
        self._source, self._waiting, self._store, self._pump = source, waiting, store, pump
        self.other_model = not settings.is_same(source.header(0).load_model, settings.load_model(pump))
        """If so, what the source counted stays as it was counted."""
        self.contested_hours = 0
        """Those that both sides had settled, and differently."""

    def windows(self) -> Iterator[tuple[int, int]]:
        """Settled history goes in long runs, and hours with raw samples in short ones."""
        first, last = self._source.extent()
        short = {hour - hour % _WINDOW for hour in self._source.open_hours()}
        start = first - first % _WINDOW
        while start <= last:
            stop = min(
                [
                    start + 30 * _WINDOW,
                    *(day if day > start else day + _WINDOW for day in short if day >= start),
                ]
            )
            yield start, stop
            start = stop

    def disagrees(self) -> bool:
        """Whether both sides have counted over a day differently, as two pumps would."""
        hours = 0
        for hour, own in groupby(self._store.spans(0), key=lambda span: hour_of(span.start)):
            ours, theirs = _outline(own), _outline(self._source.spans(hour, hour + HOUR))
            # Samples with no timestamp get slightly other times on each side.
            alike = np.allclose(ours, theirs, rtol=0.01)
            hours += any(ours) and any(theirs) and not alike
            if hours > _MAX_DIFFERING_HOURS:
                return True
        return False

    def copy_log(self) -> None:
        """First, so that the hours are cut and counted by it as they come."""
        numbers: dict[int, int] = {}
        present = {
            (each.time, each.kind.removeprefix(events.PAST), each.detail.get("name")): each.id
            for each in self._store.whole_log()
        }

        def copy() -> None:
            for event in self._source.whole_log():
                kind, detail = event.kind.removeprefix(events.PAST), dict(event.detail)
                if kind == events.UNDO:
                    detail["entry"] = numbers[detail["entry"]]
                # Another service has raised and sent those alerts. Here they are only history.
                own = replace(
                    event,
                    pump=self._pump.id,
                    kind=events.PAST * (kind in events.OF_ALERTS) + kind,
                    detail=detail,
                )
                numbers[event.id] = present.get((event.time, kind, detail.get("name"))) or self._store.log(
                    own
                )
                if kind == events.RECOUNT:
                    self._store.copy_recounted(self._source, event.id, numbers[event.id])

        Corrections(self._store, self._pump).follow(copy)

    def copy_hours(self, start: int, stop: int, now: int) -> None:
        source, store, amendments = self._source, self._store, self._store.amendments()
        theirs, ours = _by_hour(source.spans(start, stop)), _by_hour(store.spans(start, stop))
        gone, taken, refold, fresh = [], [], set(), [blobs.NO_SAMPLES]
        for hour in sorted({*theirs, *source.sampled_hours(start, stop - 1)}):
            if self.other_model and any(each.touched for each in theirs[hour]):
                kept = as_counted(source, self._pump, theirs[hour], hour, hour + HOUR)
            else:
                kept = [
                    Span(each.start, None, each.settled, model=each.model) if each.held is None else each
                    for each in theirs[hour]
                ]
            samples = self._as_ours(
                join([blobs.NO_SAMPLES, *(chunk for _, chunk in source.chunks(hour, hour + HOUR))])
            )
            offered, held = _settled_time(kept), _settled_time(ours[hour])
            self.contested_hours += bool(min(offered, held) and max(offered, held) < HOUR and offered != held)
            # A hold keeps the count that it has, unless the samples of this side overrule it in the refold.
            if offered > held or (offered == held and _held_time(kept) > _held_time(ours[hour])):
                store.drop_spans(hour, hour + HOUR)
                gone += ours[hour]
                taken += kept
                refold |= {hour} if ours[hour] else set()
            if any(each.held is not None for each in (*kept, *ours[hour])):
                refold.add(hour)
            if any(each.touched or each.held is not None for each in theirs[hour]):
                fresh.append(samples)
            elif len(samples) and (offered > held or not store.sampled_hours(hour, hour)):
                store.add_chunks([samples])
        store.put_spans(taken)
        store.put_totals(
            {
                since: add(
                    [total, *tallies_of((each for each in taken if each.start >= since), amendments)],
                    minus=tallies_of((each for each in gone if each.start >= since), amendments),
                )
                for since, total in store.totals().items()
            }
        )
        self._count(join(fresh), refold, now)

    def finish(self, now: int) -> None:
        store, theirs = self._store, self._source.header(now)
        self._count(self._as_ours(self._waiting), set(), now)
        header, latest = store.header(now), store.latest()
        header.first_sample = min(filter(None, (header.first_sample, theirs.first_sample)), default=None)
        header.variation |= theirs.variation
        if theirs.conditions.episodes:
            header.conditions = (
                theirs.conditions | header.conditions if header.conditions.episodes else theirs.conditions
            )
        header.model_changed = (
            now if self.other_model else max(header.model_changed or 0, theirs.model_changed or 0) or None
        )
        for name, key in self._source.signal_ids.items():
            if (newest := self._source.latest().get(key)) and newest[0] > latest.get(
                store.signal_ids[name], (0,)
            )[0]:
                latest[store.signal_ids[name]] = newest
        store.put_header(header)
        versions = merged_versions(store.versions(), self._source.versions(), theirs.first_sample)
        store.drop_versions()
        store.add_versions(versions)
        store.put_latest(latest)

    def _count(self, fresh: Samples, refold: set[int], now: int) -> None:
        if len(fresh) or refold:
            Account(
                self._store, self._pump, fresh, max(now, self._store.header(now).folded_until), refold=refold
            ).save()

    def _as_ours(self, samples: Samples) -> Samples:
        """Those of a signal that is not configured are left behind."""
        ids = np.zeros(len(samples), np.uint32)
        for name, key in self._source.signal_ids.items():
            ids[samples["signal"] == key] = self._store.signal_ids[name]
        ours = samples.copy()
        ours["signal"] = ids
        return ours[ids > 0]


def _by_hour(spans: Iterator[Span]) -> dict[int, list[Span]]:
    hours = defaultdict(list)
    for span in spans:
        hours[hour_of(span.start)].append(span)
    return hours


def _outline(spans: Iterator[Span]) -> tuple[float, ...]:
    tally = add(each for span in spans for each in span.tallies)
    return (
        tally.running,
        tally.stopped,
        sum(float(each["ball_moment"].sum()) for each in tally.cells.values()),
    )


def _held_time(spans: list[Span]) -> int:
    return sum(each.open.tally.running for each in spans if each.held is not None)


def _settled_time(spans: list[Span]) -> float:
    """Time with only a speed is worth a little."""
    return sum(
        each.settled.tally.running + each.settled.tally.stopped + each.settled.tally.turning / HOUR
        for each in spans
    )
