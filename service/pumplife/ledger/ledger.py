"""The ledger as its users see it."""

import contextlib
import math
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pumplife.common import clock
from pumplife.common.errors import UserError
from pumplife.config import Plant
from pumplife.ledger.admin.corrections import Corrections
from pumplife.ledger.admin.recounting import Recounting
from pumplife.ledger.counting.account import Account
from pumplife.ledger.counting.backfill import Coverage, Outcome, Replaced, backfill, finish_replacing
from pumplife.ledger.counting.installations import Installation
from pumplife.ledger.counting.settlement import settle
from pumplife.ledger.counting.tally import Tally
from pumplife.ledger.duty import PumpDuty
from pumplife.ledger.storage import blobs, database, events, journal, revisions, settings
from pumplife.ledger.storage.blobs import Samples
from pumplife.ledger.storage.events import ActiveAlert, Event
from pumplife.ledger.storage.revisions import Revision
from pumplife.ledger.storage.store import PumpStore, register
from pumplife.telemetry.samples import Cause, Sample, Series

_PUMPS_PER_FOLD = 10  # in one transaction, which a commit may have to wait for


class Ledger:
    """One connection, for one thread at a time. Several, in any processes, may share the file."""

    def __init__(self, db: sqlite3.Connection, plant: Plant, *, register_at: int | None) -> None:
        """Use `open`, `open_readonly`, `scratch` or `in_memory`."""
        self._db = db
        self._plant = plant
        self._journal = journal.Journal(db)
        self._together = False
        self.path = _path(plant)
        self._file = database.identity(self.path)
        try:
            with self._transaction(write=register_at is not None):
                if register_at is not None:
                    for pump in plant.pumps.values():
                        register(db, pump, register_at)
                self._stores = {name: PumpStore(db, pump) for name, pump in plant.pumps.items()}
                self._copies: dict[int, list[int]] = {}  # by signal: its copies with other pumps
                for name, pump in plant.pumps.items():
                    for (partner, signal), copy in pump.partner_signals.items():
                        if partner in self._stores:
                            original = self._stores[partner].signal_ids[signal]
                            self._copies.setdefault(original, []).append(
                                self._stores[name].signal_ids[copy.name]
                            )
        except BaseException:
            db.close()
            raise

    @classmethod
    def open(cls, plant: Plant, *, now: int, verify: bool = True, create: bool = True) -> Self:
        """Open the plant's ledger, or `create` it. `verify` checks the file's structure."""
        with database.translated_errors(_path(plant)):
            if not create:
                database.existing(_path(plant))
            return cls(database.open_for_writing(_path(plant), verify=verify), plant, register_at=now)

    @classmethod
    def open_readonly(cls, plant: Plant) -> Self:
        """Open the plant's ledger and change nothing. Raises `UserError` if there is none."""
        with database.translated_errors(path := _path(plant)):
            database.existing(path)
            return cls(database.open_for_reading(path), plant, register_at=None)

    @staticmethod
    def inspect(plant: Plant) -> None:
        """Raise the error that opening the plant's ledger would raise, and change nothing."""
        with database.translated_errors(_path(plant)):
            database.inspect(_path(plant), verify=True)

    @classmethod
    def in_memory(cls, plant: Plant, *, now: int) -> Self:
        """A new, empty ledger that has no file."""
        return cls(database.open_in_memory(), plant, register_at=now)

    @classmethod
    def scratch(cls, plant: Plant, *, now: int, copy: bool = False) -> Self:
        """A ledger that is thrown away when it is closed: empty, or a `copy` of the plant's."""
        with database.translated_errors(path := _path(plant)):
            return cls(
                database.open_scratch(path if copy and path.exists() else None), plant, register_at=now
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection. All that was appended is on disk already."""
        self._db.close()

    def append(
        self,
        samples: Iterable[Sample],
        *,
        metadata: Mapping[str, bytes | None] | None = None,
        causes: Iterable[Cause] = (),
    ) -> None:
        """Store the samples in one transaction. On return they are on disk.

        `metadata` is what is needed to read later messages, by key; None removes a key. Of `causes`, the last
        for each signal is kept.
        """
        stores, metadata = self._stores, metadata or {}
        rows = self._as_rows(list(samples))
        with self._transaction(write=True):
            journal.append(self._db, rows)
            for key, payload in metadata.items():
                if payload is None:
                    self._db.execute("DELETE FROM metadata WHERE topic = ?", (key,))
                else:
                    self._db.execute(  # in place, so that the index is not written too
                        "INSERT INTO metadata VALUES (?1, ?2) ON CONFLICT (topic) DO UPDATE SET payload = ?2",
                        (key, payload),
                    )
            for cause in causes:
                stores[cause.pump].put_cause(cause)
        with database.translated_errors(self.path):
            if self._file and database.identity(self.path) != self._file:
                raise database.LedgerError(
                    f"{self.path}: the ledger was deleted or replaced while in use. {database.RESTORE}"
                )

    def metadata(self) -> dict[str, bytes]:
        """What `append` has stored for reading later messages, by key."""
        with self._transaction(write=False):
            return dict(self._db.execute("SELECT topic, payload FROM metadata"))

    def end_holds(self, signals: Mapping[str, Collection[str]], now: int) -> None:
        """End the hold of these signals, by pump, when the service was last known to be running."""
        if not signals:
            return
        with self._transaction(write=False):
            folded = {name: self._stores[name].header(now).folded_until for name in signals}
        ends = []
        for name in signals:
            try:
                duty = self.read(now, [name])[name]
            except database.LedgerError:
                raise
            except Exception:  # noqa: BLE001 - its status reports this; the service must still start
                with self._transaction(write=False):
                    last = max(folded[name], int(self._fresh(name)["time"].max(initial=0)) + 1)
                ends += [Sample(name, each, last, math.nan) for each in signals[name]]
                continue
            held = [
                each
                for each in signals.get(name, ())
                if not math.isnan(duty.latest.get(each, (0, math.nan))[1])
            ]
            if held:
                last = max(folded[name], *(time + 1 for time, _ in duty.latest.values()))
                ends += [Sample(name, each, last, math.nan) for each in held]
        self.append(ends)

    def read(self, now: int, pumps: Iterable[str] | None = None) -> dict[str, PumpDuty]:
        """These pumps' duty up to `now`, or every pump's, with all that has been appended. Writes nothing."""
        with self._transaction(write=False):
            self._journal.catch_up()
            row = self._journal.last_row
            return {name: self._account(name, now).duty(journal_row=row) for name in pumps or self._stores}

    def fold(self, now: int, *, trim: bool = True) -> list[Event]:
        """Move the journal into the hourly counts and settle quiet hours. What `read` gives stays the same.

        Returns the changes of configuration that were found, and logged as events.
        Leave out `trim` if the service has pumps that this plant has not.
        """
        names, changes = list(self._stores), []
        for at in range(0, len(names), _PUMPS_PER_FOLD):
            with self._transaction(write=True):
                self._journal.catch_up()
                for name in names[at : at + _PUMPS_PER_FOLD]:
                    changes += self._save(name, self._account(name, now), now)
        if trim:
            self.trim_journal()
        return changes

    def fold_and_read(self, now: int, pumps: Iterable[str]) -> tuple[dict[str, PumpDuty], list[Event]]:
        """Fold these pumps' new samples and return their duty, reading the ledger once."""
        duties, changes = {}, []
        with self._transaction(write=True):
            self._journal.catch_up()
            for name in pumps:
                duties[name] = (account := self._account(name, now)).duty(journal_row=self._journal.last_row)
                changes += self._save(name, account, now)
        return duties, changes

    def samples_after(self, row: int) -> tuple[Iterator[tuple[Samples, NDArray[np.int64]]], int, int]:
        """What the journal has after this row, in parts: samples, and the row of each.

        With them come its last row, and the last that has been trimmed away.
        """
        with self._transaction(write=False):
            self._journal.catch_up()
            return self._journal.after(row), self._journal.last_row, self._journal.trimmed

    def forget_folded(self, through: int) -> None:
        """Free the memory of folded samples up to this row, which wait for other pumps' to be trimmed."""
        with self._transaction(write=False):
            self._journal.forget_folded(through)

    def signal_ids(self) -> dict[str, Mapping[str, int]]:
        """The numbers that stand for signals in the journal, by pump and name."""
        return {name: store.signal_ids for name, store in self._stores.items()}

    def changed_pumps(self, since: Revision | None) -> tuple[set[str], Revision]:
        """The pumps that were changed other than by new samples, and what to give as `since` next time."""
        with self._transaction(write=False):
            return revisions.changed_since(self._db, since) if since else set(), revisions.newest(self._db)

    def journal_length(self) -> int:
        """The number of samples in the journal, whether or not their pump has folded them."""
        with self._transaction(write=False):
            self._journal.catch_up()
            return len(self._journal)

    def waiting(self, pumps: Iterable[str]) -> tuple[int, int]:
        """How many samples of these pumps are yet to be folded, and in how many different hours they lie."""
        with self._transaction(write=False):
            self._journal.catch_up()
            times = np.concatenate([self._fresh(name)["time"] for name in pumps])
            return len(times), len(np.unique(times // clock.HOUR))

    def trim_journal(self, *, keeping: Collection[str] = ()) -> None:
        """Remove the rows that every pump has folded. Samples of the pumps in `keeping` move to a new row."""
        with self._transaction(write=False):
            rows = self._db.execute("SELECT name, journal_row FROM pumps")
            through = min(row for name, row in rows if name in self._stores and name not in keeping)
        if self._journal.can_trim(through):
            with self._transaction(write=True):
                self._journal.catch_up()
                self._journal.trim(through)

    def backfill(
        self,
        pump: str,
        series: Mapping[str, Series],
        window: tuple[int, int],
        *,
        now: int,
        open_from: int,
        replaced: Replaced | None,
        coverage: Coverage | None = None,
    ) -> Outcome:
        """Count a file's samples of the whole hours in `window`, in one transaction. Call `fold` first.

        Hours before `open_from` are settled at once.
        """
        with self._revising(pump):
            self._require_same_settings(pump)
            return backfill(
                self._stores[pump],
                self._plant.pumps[pump],
                series,
                window,
                now=now,
                open_from=open_from,
                replaced=replaced,
                coverage=coverage or Coverage(),
            )

    def to_replace(self, pump: str, first: int, last: int) -> Replaced:
        """The time that an import with samples from `first` to `last` would replace."""
        with self._transaction(write=False):
            return Replaced.of(self._stores[pump], first, last)

    def finish_replacing(self, pump: str, replaced: Replaced, first_good: int, now: int) -> None:
        """End an import with `--replace`: the count may now start at `first_good`."""
        with self._revising(pump):
            finish_replacing(self._stores[pump], replaced, first_good, now)

    def known(self, pump: str, start: int, stop: int) -> int:
        """The known time in the hours that start in [start, stop). The journal is not in it."""
        with self._transaction(write=False):
            return self._stores[pump].known(start, stop)

    @contextlib.contextmanager
    def past(self, pump: str, now: int) -> Iterator[tuple[PumpDuty, Iterator[tuple[int, Tally]]]]:
        """Its duty, and the start and tally of each of its spans, oldest first."""
        with self._transaction(write=False):
            self._journal.catch_up()
            account = self._account(pump, now)
            yield account.duty(), account.tallies()

    @contextlib.contextmanager
    def amending(self, pump: str) -> Iterator[Corrections]:
        """One transaction in which to record a replacement or a correction for this pump."""
        with contextlib.nullcontext() if self._together else self._transaction(write=True):
            self._require_same_settings(pump)
            yield Corrections(self._stores[pump], self._plant.pumps[pump], sum_later=self._together)

    @contextlib.contextmanager
    def amending_together(self) -> Iterator[None]:
        """Make every `amending` in the block part of one transaction. Nothing else may be called in it."""
        with self._transaction(write=True):
            self._together = True
            try:
                yield
            finally:
                self._together = False

    @contextlib.contextmanager
    def recounting(self, pump: str) -> Iterator[Recounting]:
        """One transaction in which to rate some of the pump's hours again. Call `fold` first."""
        with self._revising(pump):
            self._require_same_settings(pump)
            yield Recounting(self._db, self._stores[pump], self._plant.pumps[pump])

    def installations(self, now: int) -> dict[str, Mapping[str, Sequence[Installation]]]:
        """Those of each pump that has had a replacement, by bearing and oldest first."""
        with self._transaction(write=False):
            replaced = {each.pump for each in events.select(self._db, kinds=[events.REPLACEMENT])}
        return {name: self.read(now, [name])[name].installations for name in self._stores if name in replaced}

    def reconfigured_pumps(self) -> list[str]:
        """The pumps that were last folded with other settings than these, or never."""
        with self._transaction(write=False):
            return [
                name
                for name, store in self._stores.items()
                if self._is_reconfigured(name) or not store.header(0).load_model
            ]

    def record(self, new: Sequence[Event]) -> None:
        """Log events. An alert's event also changes `active_alerts`."""
        if new:
            with self._transaction(write=True):
                events.record(self._db, new)

    def events_after(self, event_id: int) -> list[Event]:
        """The log from the entry after this one on, oldest first."""
        return self.log(after=event_id)

    def log(self, **choice: Any) -> list[Event]:
        """Entries of the log, chosen by `pump`, `kinds`, `after`, `before`, `most` and `newest_first`."""
        with self._transaction(write=False):
            return events.select(self._db, **choice)

    def active_alerts(self) -> dict[str, dict[str, ActiveAlert]]:
        """The alerts that are firing, by pump and then by name."""
        with self._transaction(write=False):
            return events.active_alerts(self._db)

    def unconfigured_pumps(self) -> list[str]:
        """Pumps with history here that the configuration does not name."""
        with self._transaction(write=False):
            rows = self._db.execute("SELECT name FROM pumps WHERE first_sample ORDER BY name")
            return [name for (name,) in rows if name not in self._stores]

    def note_topics(self, topics: Sequence[str]) -> list[str]:
        """Remember that these are subscribed to. Returns the ones that once were, and no longer are."""
        with self._transaction(write=True):
            self._db.executemany(
                "INSERT OR IGNORE INTO subscriptions VALUES (?)", [(each,) for each in topics]
            )
            return sorted(
                {each for (each,) in self._db.execute("SELECT topic FROM subscriptions")} - {*topics}
            )

    def size_bytes(self) -> int:
        """The size of its file, without the write-ahead log."""
        with self._transaction(write=False):
            query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            return int(self._db.execute(query).fetchone()[0])

    @contextlib.contextmanager
    def _transaction(self, *, write: bool) -> Iterator[None]:
        with database.translated_errors(self.path), database.transaction(self._db, write=write):
            yield

    @contextlib.contextmanager
    def _revising(self, pump: str) -> Iterator[None]:
        with self._transaction(write=True):
            revisions.note(self._db, pump)
            yield

    def _as_rows(self, samples: list[Sample]) -> Samples:
        """With the copies that the pumps behind a shared meter keep of each other's."""
        stores, copies = self._stores, self._copies
        keys = [stores[pump].signal_ids[signal] for pump, signal, _, _ in samples]
        if copies:
            copied = [
                (copy, each) for key, each in zip(keys, samples, strict=True) for copy in copies.get(key, ())
            ]
            keys, samples = keys + [key for key, _ in copied], samples + [each for _, each in copied]
        rows = np.empty(len(keys), blobs.SAMPLE)
        rows["signal"] = keys
        rows["time"], rows["value"] = (list(map(itemgetter(place), samples)) for place in (2, 3))
        return rows

    def _is_reconfigured(self, name: str) -> bool:
        header, pump = self._stores[name].header(0), self._plant.pumps[name]
        stored = (header.load_model, header.limits, header.settings)
        present = (settings.load_model(pump), settings.limits(pump), settings.settings(pump))
        return not all(map(settings.is_same, stored, present))

    def _require_same_settings(self, name: str) -> None:
        if self._is_reconfigured(name):
            raise UserError(f"{self.path}: the settings of {name} changed meanwhile. Try again.")

    def _fresh(self, pump: str) -> Samples:
        store = self._stores[pump]
        return self._journal.of(store.id, after=store.header(0).journal_row)

    def _account(self, pump: str, now: int) -> Account:
        return Account(self._stores[pump], self._plant.pumps[pump], self._fresh(pump), now)

    def _save(self, pump: str, account: Account, now: int) -> list[Event]:
        changes = account.save(journal_row=self._journal.last_row)
        settle(
            self._stores[pump],
            self._plant.pumps[pump],
            quiet_since=now - clock.micros(self._plant.settle_after),
        )
        return changes


def _path(plant: Plant) -> Path:
    return plant.state_dir / database.FILE_NAME
