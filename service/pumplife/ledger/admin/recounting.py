"""Rewriting a pump's hours with today's load model, and undoing that. The caller holds the transaction."""

import json
import re
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.ledger.counting.fold import Count
from pumplife.ledger.counting.operating_points import Stored
from pumplife.ledger.counting.recount import recounted
from pumplife.ledger.counting.renames import under_present_names, with_new_names
from pumplife.ledger.counting.spans import tallies_of
from pumplife.ledger.counting.tally import add
from pumplife.ledger.storage import blobs, events, settings
from pumplife.ledger.storage.store import PumpStore, Span

_SPANS_AT_ONCE = 500  # in one transaction, which a commit may have to wait for


@dataclass(frozen=True)
class Step:
    """What one transaction did. Times are running time, in microseconds."""

    resume: int | None
    """Where the next is to start; None after the last."""
    changed: int = 0
    left: int = 0
    entry: int | None = None
    inexact: int = 0
    """The part of `changed` in which a load may be too low."""


class Recounting:
    def __init__(self, db: sqlite3.Connection, store: PumpStore, pump: Pump) -> None:
        self._db, self._store, self._pump = db, store, pump

    def recount(self, start: int, logged: int | events.Event) -> Step:
        """Some spans from `start` on. Their former counts are kept under an entry of the log.

        `logged` is that entry, or the event to log when the first span is changed.
        """
        store, present = self._store, settings.load_model(self._pump)
        spans, models = list(islice(store.spans(start), _SPANS_AT_ONCE)), _Models(store, present)
        amendments, groups = store.amendments(), defaultdict(list)
        for span in spans:
            if span.kept.tally.running and (former := models.of(span)) != present:
                groups[former, sum(cut <= span.start for cut in amendments.cuts(self._pump))].append(span)
        old, new, left, inexact = [], [], 0, 0
        for (former, _), group in groups.items():
            results = self._rated_again(group, json.loads(former), json.loads(present)) if former else []
            for span, result in zip(group, results or [None] * len(group), strict=True):
                if result is None:
                    left += span.kept.tally.running
                else:
                    old.append(span)
                    new.append(replace(result[0], model=settings.checksum(present)))
                    inexact += result[1]
        entry = logged if isinstance(logged, int) else store.log(logged) if new else None
        self._db.executemany(
            "INSERT INTO recounted VALUES (?, ?, ?, ?, ?, ?)",
            (
                (
                    entry,
                    was.start,
                    _checksum(span),
                    was.model,
                    *map(blobs.pack_count, (was.settled, _held(was))),
                )
                for was, span in zip(old, new, strict=True)
            ),
        )
        self._swap(old, new)
        resume = spans[-1].start + 1 if len(spans) == _SPANS_AT_ONCE else None
        return Step(resume, sum(each.kept.tally.running for each in old), left, entry, inexact)

    def undo(self, entry: int) -> Step:
        """Some of the spans that the log's `entry` changed. One that has changed again is left as it is."""
        rows = self._db.execute(
            "SELECT start, checksum, model, settled, open FROM recounted"
            " WHERE entry = ? ORDER BY start LIMIT ?",
            (entry, _SPANS_AT_ONCE),
        ).fetchall()
        old, new, left = [], [], 0
        for start, checksum, model, *counts in rows:
            span, (settled, held) = (
                next(self._store.spans(start, start + 1), None),
                map(blobs.unpack_count, counts),
            )
            if span and _checksum(span) == checksum:
                old.append(span)
                if span.held is None:  # a hold may have become final since, with the same count
                    settled, held = settled + held, span.open
                new.append(replace(span, settled=settled, open=held, model=model))
            else:
                left += settled.tally.running or held.tally.running
        self._swap(old, new)
        if rows:
            self._db.execute("DELETE FROM recounted WHERE entry = ? AND start <= ?", (entry, rows[-1][0]))
        return Step(
            0 if len(rows) == _SPANS_AT_ONCE else None, sum(each.kept.tally.running for each in old), left
        )

    def _rated_again(
        self, spans: Sequence[Span], former: Stored, present: Stored
    ) -> list[tuple[Span, int] | None]:
        """Each with its inexact time. `spans` are all of one installation of each bearing."""
        amendments = self._store.amendments()
        pump, renames = amendments.fit(self._pump, spans[0].start), amendments.bearings.renames
        counts = [(span.settled, _held(span)) for span in spans]
        named = [under_present_names(each.tally, renames) for pair in counts for each in pair]
        tallies = iter(recounted(pump, named, former, present, amendments.installations(self._pump)))
        results: list[tuple[Span, int] | None] = []
        for span, settled, held in zip(spans, tallies, tallies, strict=True):
            if settled is None or held is None:
                results.append(None)
            else:
                count = span.open if span.held is None else replace(span.open, tally=held.tally)
                new = replace(span, settled=replace(span.settled, tally=settled.tally), open=count)
                results.append((new, settled.inexact + held.inexact))
        return results

    def _swap(self, old: Sequence[Span], new: Sequence[Span]) -> None:
        store, amendments = self._store, self._store.amendments()
        store.put_totals(
            {
                since: add(
                    [total, *tallies_of((each for each in new if each.start >= since), amendments)],
                    minus=tallies_of((each for each in old if each.start >= since), amendments),
                )
                for since, total in store.totals().items()
            }
        )
        store.put_spans(new)


class _Models:
    """Every load model that a pump has had, from its log."""

    def __init__(self, store: PumpStore, present: str) -> None:
        log = store.whole_log()
        self._present = present
        self._changes = [
            (each.time, json.dumps(each.detail["from"], sort_keys=True))
            for each in log
            if each.kind == events.LOAD_MODEL
        ]
        before_renames = filter(
            None, (each.detail.get("load_model") for each in log)
        )  # of bearings and pumps
        self._by_checksum = {
            settings.checksum(text): text
            for text in (present, *(text for _, text in self._changes), *before_renames)
        }
        self._renames = store.amendments().bearings.renames
        self._imports = [
            (_first_of(each), each.detail["last"], each.time) for each in log if each.kind == events.IMPORT
        ]

    def of(self, span: Span) -> str | None:
        """That which counted the span, by today's names. None if another ledger did, unrecorded here."""
        text = self._as_stored(span)
        for each in self._renames:
            text = text and with_new_names(
                text, {each.detail["former"]: each.detail["bearing"]}, within="bearings"
            )
        return text

    def _as_stored(self, span: Span) -> str | None:
        if span.model is not None:
            return self._by_checksum.get(span.model)
        # Format 1 did not note it. The span was counted as it happened, or when it was imported.
        imported = (time for first, last, time in self._imports if first - clock.HOUR < span.start <= last)
        counted = max([span.start, *imported])
        return next((text for time, text in self._changes if time > counted), self._present)


def _first_of(imported: events.Event) -> int:
    written = re.search(r"\d{4}-\S+", imported.detail["changed"][0])
    return clock.to_instant(datetime.fromisoformat(written[0])) if written else 0


def _held(span: Span) -> Count:
    return Count() if span.held is None else span.open


def _checksum(span: Span) -> int:
    return zlib.crc32(blobs.pack_count(span.kept) or b"")
