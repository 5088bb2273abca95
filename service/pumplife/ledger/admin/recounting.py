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

import numpy as np

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.ledger.counting.fold import Count
from pumplife.ledger.counting.model_tags import UNTAGGED, by_tag, tag_of
from pumplife.ledger.counting.recount import Recounted, recounted
from pumplife.ledger.counting.renames import under_present_names, with_new_names
from pumplife.ledger.counting.spans import tallies_of
from pumplife.ledger.counting.tally import Tally, add
from pumplife.ledger.storage import blobs, events, settings
from pumplife.ledger.storage.rows import Span
from pumplife.ledger.storage.store import PumpStore

_SPANS_AT_ONCE = 500  # in one transaction, which a commit may have to wait for
_ANY_COUNT = 0x2144DF1C  # older rows have the CRC-32 of a record that ends with its own, which is always this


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
    marked: int = 0
    """Time that was changed too, but is not in `changed`: a mark of bad data hides its loads."""


@dataclass
class _Part:
    """The running time that one load model has counted in a span's settled count, or in its open one."""

    start: int
    is_open: bool
    tally: Tally
    model: str | None
    """By today's names. None if the log does not tell."""
    result: Recounted | None = None


class Recounting:
    def __init__(self, db: sqlite3.Connection, store: PumpStore, pump: Pump) -> None:
        self._db, self._store, self._pump = db, store, pump

    def recount(self, start: int, logged: int | events.Event) -> Step:
        """Some spans from `start` on. Their former counts are kept under an entry of the log.

        `logged` is that entry, or the event to log when the first span is changed.
        """
        store, present = self._store, settings.load_model(self._pump)
        spans, models = list(islice(store.spans(start), _SPANS_AT_ONCE)), _Models(store, present)
        parts = {span.start: models.parts(span) for span in spans}
        self._rate_again([each for own in parts.values() for each in own if each.model != present], present)
        old, new, changed, left, inexact, marked = [], [], 0, 0, 0, 0
        amendments = store.amendments()
        for span in spans:
            outdated = [each for each in parts[span.start] if each.model != present]
            running = sum(each.tally.running for each in outdated)
            if not all(each.result for each in outdated):
                left += running
            elif outdated:
                old.append(span)
                new.append(replace(_with_parts(span, parts[span.start]), model=settings.checksum(present)))
                if any(each.running for each in amendments.trusted(span.start, [Tally(running=running)])):
                    changed += running
                    inexact += sum(each.result.inexact for each in outdated if each.result)
                else:
                    marked += running
        entry = logged if isinstance(logged, int) else store.log(logged) if new else None
        self._db.executemany(
            "INSERT INTO recounted VALUES (?, ?, ?, ?, ?, ?)",
            (
                (
                    entry,
                    was.start,
                    _checksum(span),
                    was.model,
                    *map(blobs.pack_count, (was.settled, was.open)),
                )
                for was, span in zip(old, new, strict=True)
            ),
        )
        self._swap(old, new)
        resume = spans[-1].start + 1 if len(spans) == _SPANS_AT_ONCE else None
        return Step(resume, changed, left, entry, inexact, marked)

    def undo(self, entry: int) -> Step:
        """Some of the spans that the log's `entry` changed. One that has changed again is left as it is."""
        rows = self._db.execute(
            "SELECT start, checksum, model, settled, open FROM recounted"
            " WHERE entry = ? ORDER BY start LIMIT ?",
            (entry, _SPANS_AT_ONCE),
        ).fetchall()
        old, new, left = [], [], 0
        for start, checksum, model, *counts in rows:
            span = next(self._store.spans(start, start + 1), None)
            settled, opened = map(blobs.unpack_count, counts)
            if span and _is_as_recounted(span, checksum, settled + opened):
                old.append(span)
                if not span.open.tally:  # it may have become final since, with the same count
                    settled, opened = settled + opened, span.open
                new.append(replace(span, settled=settled, open=opened, model=model))
            else:
                left += settled.tally.running + opened.tally.running
        self._swap(old, new)
        if rows:
            self._db.execute("DELETE FROM recounted WHERE entry = ? AND start <= ?", (entry, rows[-1][0]))
        return Step(
            0 if len(rows) == _SPANS_AT_ONCE else None, sum(each.kept.tally.running for each in old), left
        )

    def _rate_again(self, parts: Sequence[_Part], present: str) -> None:
        """Give each its result, if it can have one."""
        amendments, groups = self._store.amendments(), defaultdict(list)
        cuts, installations = amendments.cuts(self._pump), amendments.installations(self._pump)
        for part in parts:
            if part.model:
                groups[part.model, sum(cut <= part.start for cut in cuts)].append(part)
        for (former, _), group in groups.items():  # each is of one installation of each bearing
            pump, tallies = amendments.fit(self._pump, group[0].start), [each.tally for each in group]
            results = recounted(pump, tallies, json.loads(former), json.loads(present), installations)
            for part, result in zip(group, results, strict=True):
                part.result = result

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

    def parts(self, span: Span) -> list[_Part]:
        """The span's running time, by today's names and by the model that counted it."""
        return [
            # An open count that is not held has been folded with today's model.
            _Part(
                span.start,
                is_open,
                tally,
                self._present if is_open and span.held is None else self._of(span, tag),
            )
            for is_open, count in ((False, span.settled), (True, span.open))
            for tag, tally in by_tag(under_present_names(count.tally, self._renames)).items()
        ]

    def _of(self, span: Span, tag: int) -> str | None:
        if tag == UNTAGGED:
            return self._renamed(self._as_stored(span))
        found = {
            self._renamed(text)
            for checksum, text in self._by_checksum.items()
            if tag_of(checksum) == tag and checksum != span.model
        }
        return found.pop() if len(found) == 1 else None

    def _renamed(self, text: str | None) -> str | None:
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


def _with_parts(span: Span, parts: Sequence[_Part]) -> Span:
    def joined(count: Count, *, is_open: bool) -> Count:
        own = add(
            each.result.tally if each.result else each.tally for each in parts if each.is_open == is_open
        )
        return replace(count, tally=replace(count.tally, cells=own.cells))

    return replace(span, settled=joined(span.settled, is_open=False), open=joined(span.open, is_open=True))


def _checksum(span: Span) -> int:
    """Of all that it counts, so that it stays the same when the span is settled."""
    count = span.settled + span.open
    moments = (each["ball_moment"] for _, each in sorted(count.tally.cells.items()))
    return zlib.crc32(b"".join(each.tobytes() for each in (count.known, count.turning, *moments)))


def _is_as_recounted(span: Span, checksum: int, former: Count) -> bool:
    if checksum != _ANY_COUNT:
        return checksum == _checksum(span)
    count = span.settled + span.open
    return np.array_equal(count.known, former.known) and np.array_equal(count.turning, former.turning)
