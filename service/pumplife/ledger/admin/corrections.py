"""Putting an amendment into effect, in one transaction of the ledger."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from typing import TypeVar

import numpy as np

from pumplife.common.clock import HOUR, hour_of
from pumplife.config import Pump
from pumplife.ledger.counting import intervals
from pumplife.ledger.counting.account import Account
from pumplife.ledger.counting.amendments import Amendments
from pumplife.ledger.counting.declared_stops import speed_known
from pumplife.ledger.counting.installations import part_of
from pumplife.ledger.counting.intervals import Intervals
from pumplife.ledger.counting.spans import is_settled_past, span_at, tallies_of
from pumplife.ledger.counting.tally import add
from pumplife.ledger.storage import blobs, events
from pumplife.ledger.storage.descriptions import Version
from pumplife.ledger.storage.events import ActiveAlert, Event
from pumplife.ledger.storage.rows import END_OF_TIME, Span
from pumplife.ledger.storage.store import PumpStore

_Result = TypeVar("_Result")


class Corrections:
    def __init__(self, store: PumpStore, pump: Pump, *, sum_later: bool = False) -> None:
        """`sum_later` leaves a new bearing's total to the next fold, so that the transaction is short."""
        self._store, self._pump, self._sum_later = store, pump, sum_later

    @property
    def in_effect(self) -> Amendments:
        return self._store.amendments()

    @property
    def firing(self) -> dict[str, ActiveAlert]:
        return self._store.firing()

    @property
    def versions(self) -> list[Version]:
        """How the configuration has described the bearings, oldest first."""
        return self._store.versions()

    @property
    def undone_replacements(self) -> list[tuple[Event, Event]]:
        """Each with the entry that undid it."""
        replacements = {each.id: each for each in self._store.entries(events.REPLACEMENT)}
        undoings = self._store.entries(events.UNDO)
        return [
            (replacements[key], each) for each in undoings if (key := each.detail["entry"]) in replacements
        ]

    def is_settled_after(self, instant: int) -> bool:
        """Whether any running time from this instant on is final."""
        return any(span.settled.tally.running for span in self._store.spans(instant))

    def holds_stray_start(self, start: int, stop: int) -> bool:
        """Whether the pump's first sample is in this span, with next to nothing known from there to its end.

        That comes of a wrong clock. A faulty sensor in a pump's first days does not.
        """
        first = self.in_effect.first_good(self._store.header(0).first_sample or 0)
        return start <= first < stop and self._store.known(hour_of(first), stop) < (stop - first) / 100

    def cut_before(self, instant: int) -> int:
        """The nearest instant, not after this, at which the count can be cut. Settled time cannot."""
        span = self._span_at(instant)
        return span.start if is_settled_past(span, instant) else instant

    def cut_after(self, instant: int) -> int:
        span = self._span_at(instant)
        return instant if span.start == instant else max(instant, span.settled.end)

    def unknown(self, start: int, stop: int) -> Intervals:
        """The time from `start` to `stop` in which the speed is not known, as far as it has been folded."""
        seen = intervals.union(*speed_known(self._store, self.in_effect, start, stop))
        return intervals.without(np.array([start, stop]), seen)

    def record(self, event: Event) -> Event:
        """Returns it with its number."""
        return replace(event, id=self.follow(lambda: self._store.log(event)))

    def follow(self, change_log: Callable[[], _Result]) -> _Result:
        """Make a change to the log, and bring the count into line with it."""
        store, before = self._store, self.in_effect
        result = change_log()
        if (after := self.in_effect) != before:
            marks = [
                mark.detail
                for mark in (*before.bad_data, *after.bad_data)
                if (mark in before.bad_data) != (mark in after.bad_data)
            ]
            if after.bearings.renames != before.bearings.renames:
                store.put_totals({})  # they are summed again, under the new names
                store.days.rebuild(after, 0, END_OF_TIME)
            elif marks:
                self._recount(
                    min(each["start"] for each in marks), max(each["stop"] for each in marks), before, after
                )
            cut_hours = {hour_of(cut) for cut in after.cuts(self._pump) if self._is_open_at(cut)}
            cut_hours |= {hour_of(cut) for cut in after.cuts(self._pump)} & set(store.open_hours())
            now, rerated = store.header(0).folded_until, self._parts(after) != self._parts(before)
            if cut_hours or rerated or not self._sum_later:
                Account(store, self._pump, blobs.NO_SAMPLES, now, refold=cut_hours, rerated=rerated).save()
        return result

    def _parts(self, amendments: Amendments) -> list[tuple[int | None, dict[str, object]]]:
        """Each bearing that differs from the one before it, and when it was fitted."""
        return [
            (next(alike).bearing.installed, part)
            for found in amendments.installations(self._pump).values()
            for part, alike in groupby(found, key=lambda each: part_of(each.bearing))
        ]

    def _is_open_at(self, instant: int) -> bool:
        span = self._span_at(instant)
        return span.start < instant < span.open.end

    def _span_at(self, instant: int) -> Span:
        return span_at(self._store.spans(hour_of(instant), hour_of(instant) + HOUR), instant)

    def _recount(self, start: int, stop: int, before: Amendments, after: Amendments) -> None:
        totals = self._store.totals()
        for first in range(start, stop, 1000 * HOUR):
            spans = list(self._store.spans(first, min(stop, first + 1000 * HOUR)))
            changed = [span for span in spans if before.marks_at(span.start) != after.marks_at(span.start)]
            for since, total in totals.items():
                own = [span for span in changed if span.start >= since]
                totals[since] = add([total, *tallies_of(own, after)], minus=tallies_of(own, before))
        self._store.put_totals(totals)
        self._store.days.rebuild(after, start, stop)
