"""One pump's rows: the SQL, and nothing else. The caller holds the transaction."""

import json
import math
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from pumplife.common import clock
from pumplife.config import Pump
from pumplife.ledger.counting.amendments import Amendments
from pumplife.ledger.counting.conditions import Conditions
from pumplife.ledger.counting.intervals import Intervals
from pumplife.ledger.counting.tally import Tally
from pumplife.ledger.counting.variation import Variation
from pumplife.ledger.storage import blobs, descriptions, events, journal
from pumplife.ledger.storage.blobs import Samples
from pumplife.ledger.storage.day_table import DayTable
from pumplife.ledger.storage.descriptions import Description, Version
from pumplife.ledger.storage.events import ActiveAlert, Event
from pumplife.ledger.storage.rows import END_OF_TIME, Header, Span, counted
from pumplife.telemetry.samples import Cause


def register(db: sqlite3.Connection, pump: Pump, now: int) -> None:
    db.execute(
        "INSERT OR IGNORE INTO pumps (name, registered, folded_until) VALUES (?, ?, ?)", (pump.id, now, now)
    )
    add_signal = (
        "INSERT OR IGNORE INTO signals (pump, name, dimension) SELECT id, ?, ? FROM pumps WHERE name = ?"
    )
    db.executemany(
        add_signal, [(signal.name, signal.unit.dimension.value, pump.id) for signal in pump.signals.values()]
    )
    for (partner, name), copy in pump.partner_signals.items():
        added = db.execute(add_signal, (copy.name, copy.unit.dimension.value, pump.id))
        if added.rowcount:
            # A contact may not be sent again for weeks, so the copy starts with its last value.
            newest = db.execute(
                "SELECT ?1, max(last_time, folded_until), last_value"
                " FROM signals JOIN pumps ON pump = pumps.id"
                " WHERE pumps.name = ?2 AND signals.name = ?3 AND dimension = ?4"
                " AND last_time + ?5 > folded_until AND last_value NOT NULL",
                (added.lastrowid, partner, name, copy.unit.dimension.value, clock.micros(copy.max_hold)),
            )
            journal.append(db, np.array(newest.fetchall(), blobs.SAMPLE))


class PumpStore:
    """A pump or signal that was never registered reads as having no rows."""

    def __init__(self, db: sqlite3.Connection, pump: Pump) -> None:
        self._db, self._name, self._amendments = db, pump.id, Amendments()
        row = db.execute("SELECT id FROM pumps WHERE name = ?", (pump.id,)).fetchone()
        self.id: int = row[0] if row else -1
        self.days = DayTable(db, self.id)
        rows = db.execute("SELECT name, dimension, id FROM signals WHERE pump = ?", (self.id,)).fetchall()
        # A signal whose unit changes dimension is another signal: its old values would be misread.
        ids = {(name, dimension): number for name, dimension, number in rows}
        self.signal_ids: dict[str, int] = {
            signal.name: ids.get((signal.name, signal.unit.dimension), 0)
            for signal in (*pump.signals.values(), *pump.partner_signals.values())
        }

    def header(self, now: int) -> Header:
        row = self._db.execute(
            "SELECT registered, first_sample, folded_until, load_model, limits, model_changed, settings,"
            " journal_row, conditions, changes"
            " FROM pumps WHERE id = ?",
            (self.id,),
        ).fetchone()
        if not row:
            return Header(now, None, now)
        header, (last_change, *periods) = Header(*row[:-2]), json.loads(row[-1] or "[0]")
        header.variation = Variation(last_change, tuple(periods))
        header.conditions = Conditions.from_text(row[-2])
        return header

    def put_header(self, header: Header) -> None:
        self._db.execute(
            "UPDATE pumps SET registered = ?, first_sample = ?, folded_until = ?, load_model = ?, limits = ?,"
            " model_changed = ?, settings = ?, journal_row = ?, changes = ?, conditions = ? WHERE id = ?",
            (
                *(header.registered, header.first_sample, header.folded_until, header.load_model),
                *(header.limits, header.model_changed, header.settings, header.journal_row),
                json.dumps([header.variation.last_change, *header.variation.periods]),
                header.conditions.to_text(),
                self.id,
            ),
        )

    def amendments(self) -> Amendments:
        found = Amendments.of(events.select(self._db, pump=self._name, kinds=events.AMENDMENTS))
        if replacements := found.bearings.replacements:
            edits = tuple(events.select(self._db, pump=self._name, kinds=[events.LIMITS]))
            earliest = {} if all("removed" in each.detail for each in replacements) else self._earliest()
            found = replace(found, bearings=replace(found.bearings, edits=edits, earliest=earliest))
        if found != self._amendments:
            self._amendments = found
        return self._amendments

    def _earliest(self) -> dict[str, Description]:
        if versions := self.versions():
            return versions[0].bearings
        header = self.header(0)
        return descriptions.from_settings(header.limits or "{}", header.settings)

    def versions(self, *, last: int = -1) -> list[Version]:
        """How the configuration has described its bearings, oldest first: all, or the `last` few."""
        rows = self._db.execute(
            "SELECT time, after_entry, first_sample, bearings FROM descriptions"
            " WHERE pump = ? ORDER BY rowid DESC LIMIT ?",
            (self.id, last),
        )
        return [Version(*row) for row in rows][::-1]

    def add_versions(self, versions: Iterable[Version]) -> None:
        self._db.executemany(
            "INSERT INTO descriptions VALUES (?, ?, ?, ?, ?)",
            [(self.id, each.time, each.after_entry, each.first_sample, each.text) for each in versions],
        )

    def drop_versions(self) -> None:
        self._db.execute("DELETE FROM descriptions WHERE pump = ?", (self.id,))

    def last_entry(self) -> int:
        """The number of the newest entry in the whole log."""
        return self._db.execute("SELECT max(id) FROM events").fetchone()[0] or 0

    def entries(self, *kinds: str) -> list[Event]:
        """Its entries of these kinds, oldest first, undone or not."""
        return events.select(self._db, pump=self._name, kinds=kinds)

    def whole_log(self) -> list[Event]:
        return events.select(self._db, pump=self._name)

    def firing(self) -> dict[str, ActiveAlert]:
        return events.active_alerts(self._db, self._name).get(self._name, {})

    def log(self, event: Event) -> int:
        return events.record(self._db, [event])

    def latest(self) -> dict[int, tuple[int, float]]:
        rows = self._db.execute(
            "SELECT id, last_time, last_value FROM signals WHERE pump = ? AND last_time", (self.id,)
        )
        return {number: (time, math.nan if value is None else value) for number, time, value in rows}

    def put_latest(self, latest: Mapping[int, tuple[int, float]]) -> None:
        self._db.executemany(
            "UPDATE signals SET last_time = ?, last_value = ? WHERE id = ?",
            [(time, value, number) for number, (time, value) in latest.items()],
        )

    def causes(self) -> dict[str, tuple[int, str]]:
        rows = self._db.execute(
            "SELECT id, name, cause_time, cause FROM signals WHERE pump = ? AND cause NOT NULL", (self.id,)
        )
        return {name: (time, text) for key, name, time, text in rows if self.signal_ids.get(name) == key}

    def put_cause(self, cause: Cause) -> None:
        self._db.execute(
            "UPDATE signals SET cause_time = ?, cause = ? WHERE id = ?",
            (cause.time, cause.text.encode(errors="replace").decode(), self.signal_ids[cause.signal]),
        )

    def chunks(self, start: int, stop: int) -> Iterator[tuple[int, Samples]]:
        """The chunks whose newest sample is in [start, stop), with that sample's time, newest first."""
        rows = self._db.execute(
            "SELECT last_time, samples FROM chunks WHERE pump = ? AND last_time >= ? AND last_time < ?"
            " ORDER BY last_time DESC",
            (self.id, start, stop),
        )
        return ((last_time, blobs.unpack_chunk(blob)) for last_time, blob in rows)

    def sampled_hours(self, start: int, stop: int) -> list[int]:
        rows = self._db.execute(
            "SELECT DISTINCT last_time - last_time % ? FROM chunks"
            " WHERE pump = ? AND last_time >= ? AND last_time < ? ORDER BY 1",
            (clock.HOUR, self.id, clock.hour_of(start), clock.hour_of(stop) + clock.HOUR),
        )
        return [hour for (hour,) in rows]

    def add_chunks(self, chunks: Iterable[Samples]) -> None:
        """Each chunk lies within one hour."""
        self._db.executemany(
            "INSERT INTO chunks VALUES (?, ?, ?)",
            ((self.id, int(chunk["time"].max()), blobs.pack_chunk(chunk)) for chunk in chunks),
        )

    def drop_chunks(self, start: int, stop: int) -> None:
        self._db.execute(
            "DELETE FROM chunks WHERE pump = ? AND last_time >= ? AND last_time < ?", (self.id, start, stop)
        )

    def spans(self, start: int, stop: int = END_OF_TIME) -> Iterator[Span]:
        rows = self._db.execute(
            "SELECT start, touched, settled, open, held, model FROM spans"
            " WHERE pump = ? AND start >= ? AND start < ?"
            " ORDER BY start",
            (self.id, start, stop),
        )
        return (
            Span(at, touched, blobs.unpack_count(settled), blobs.unpack_count(count), held, model)
            for at, touched, settled, count, held, model in rows
        )

    def open_hours(self, *, touched_by: int = END_OF_TIME) -> list[int]:
        rows = self._db.execute(
            "SELECT start - start % ? FROM spans INDEXED BY open_spans WHERE pump = ? AND touched NOT NULL"
            " GROUP BY 1 HAVING max(touched) <= ? ORDER BY 1",
            (clock.HOUR, self.id, touched_by),
        )
        return [hour for (hour,) in rows]

    def first_sample_after(self, instant: int) -> int | None:
        hours = self._db.execute(
            "SELECT min(last_time) FROM chunks WHERE pump = ? AND last_time > ?", (self.id, instant)
        )
        if (time := hours.fetchone()[0]) is None:
            return None
        chunks = self.chunks(time, clock.hour_of(time) + clock.HOUR)
        return min(int(chunk["time"][chunk["time"] > instant].min()) for _, chunk in chunks)

    def last_span_before(self, instant: int) -> int:
        rows = self._db.execute(
            "SELECT max(start) FROM spans WHERE pump = ? AND start < ?", (self.id, instant)
        )
        return rows.fetchone()[0] or 0

    def drop_spans(self, start: int, stop: int) -> None:
        self.days.add((), minus=self.days.counted(self.amendments(), start, stop))
        self._db.execute(
            "DELETE FROM spans WHERE pump = ? AND start >= ? AND start < ?", (self.id, start, stop)
        )

    def extent(self) -> tuple[int, int]:
        """The first and last instant at which it has a span or a sample."""
        rows = self._db.execute(
            "SELECT min(start), max(start) FROM (SELECT start FROM spans WHERE pump = ?1 UNION ALL SELECT "
            "last_time FROM chunks WHERE pump = ?1)",
            (self.id,),
        )
        first, last = rows.fetchone()
        return first or 0, last or -1

    def empty(self, *, journal_row: int) -> None:
        """Its own rows and its signals' stay, so that no other gets their ids."""
        for table in ("spans", "chunks", "totals", "days"):
            self._db.execute(f"DELETE FROM {table} WHERE pump = ?", (self.id,))
        self._db.execute("UPDATE signals SET last_time = NULL WHERE pump = ?", (self.id,))
        was = self.header(0)
        self.put_header(
            Header(was.folded_until, None, was.folded_until, journal_row=max(was.journal_row, journal_row))
        )

    def known(self, start: int, stop: int) -> int:
        """The known time of the spans that start in [start, stop)."""
        rows = self._db.execute(
            "SELECT total(known) FROM spans WHERE pump = ? AND start >= ? AND start < ?",
            (self.id, start, stop),
        )
        return int(rows.fetchone()[0])

    def seen(self, start: int, stop: int) -> Iterator[tuple[int, Intervals]]:
        """For each span that starts in [start, stop): its start, and the time in which the speed is known."""
        rows = self._db.execute(
            "SELECT start, known = ?1, iif(known = ?1, NULL, settled), iif(known = ?1, NULL, open) FROM spans"
            " WHERE pump = ?2 AND start >= ?3 AND start < ?4 ORDER BY start",
            (clock.HOUR, self.id, start, stop),
        )
        for at, complete, settled, count in rows:
            if complete:
                yield at, np.array([at, at + clock.HOUR])
            else:
                yield at, (blobs.unpack_count(settled) + blobs.unpack_count(count)).seen

    def complete_hours(self) -> set[int]:
        """Those with no unknown time."""
        rows = self._db.execute(
            "SELECT start - start % ?1 FROM spans WHERE pump = ?2 GROUP BY 1 HAVING sum(known) = ?1",
            (clock.HOUR, self.id),
        )
        return {hour for (hour,) in rows}

    def put_spans(self, spans: Iterable[Span]) -> None:
        """Each takes the place of any with the same start."""
        if not (by_start := {span.start: span for span in spans}):
            return
        spans = by_start.values()
        amendments = self.amendments()
        self.days.replace(counted(spans, amendments), by_start, amendments)
        self._db.executemany(
            "INSERT INTO spans (pump, start, touched, known, settled, open, held, model)"
            " VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
            " ON CONFLICT (pump, start) DO UPDATE SET"
            " touched = excluded.touched, known = excluded.known, settled = excluded.settled, "
            "open = excluded.open, held = excluded.held, model = excluded.model",
            (
                (
                    self.id,
                    span.start,
                    span.touched,
                    sum(tally.stopped + tally.running for tally in span.tallies),
                    blobs.pack_count(span.settled),
                    blobs.pack_count(span.open),
                    span.held,
                    span.model,
                )
                for span in spans
            ),
        )

    def copy_recounted(self, source: "PumpStore", entry: int, own_entry: int) -> None:
        """Take over what another ledger keeps to undo the recount that it logged as `entry`."""
        rows = source._db.execute(  # noqa: SLF001
            "SELECT ?, start, checksum, model, settled, open FROM recounted WHERE entry = ?",
            (own_entry, entry),
        )
        self._db.executemany("INSERT OR IGNORE INTO recounted VALUES (?, ?, ?, ?, ?, ?)", rows)

    def outdate_recounted(self, start: int, stop: int) -> None:
        """The spans that start in this time were counted anew, so undoing a recount must leave them."""
        self._db.execute(
            "UPDATE recounted SET checksum = -1 WHERE start >= ? AND start < ?"
            " AND entry IN (SELECT id FROM events WHERE pump = ? AND kind = ?)",
            (start, stop, self._name, events.RECOUNT),
        )

    def totals(self) -> dict[int, Tally]:
        rows = self._db.execute("SELECT since, tally FROM totals WHERE pump = ?", (self.id,))
        return {since: blobs.unpack_tally(tally) for since, tally in rows}

    def put_totals(self, totals: Mapping[int, Tally]) -> None:
        self._db.execute("DELETE FROM totals WHERE pump = ?", (self.id,))
        self._db.executemany(
            "INSERT INTO totals VALUES (?, ?, ?)",
            [(self.id, since, blobs.pack_tally(tally)) for since, tally in totals.items()],
        )
