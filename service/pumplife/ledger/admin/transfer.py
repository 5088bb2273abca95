"""Renaming a pump, and moving one in from another ledger's backup. The service may be running."""

import contextlib
import sqlite3
import time
from dataclasses import replace
from pathlib import Path

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import NotFoundError, UserError, suggest
from pumplife.config import Plant, Pump
from pumplife.ledger.admin.backup import check_ledger, faults_of_backup
from pumplife.ledger.admin.corrections import Corrections
from pumplife.ledger.admin.merge import Merge
from pumplife.ledger.storage import database, events
from pumplife.ledger.storage.journal import Journal
from pumplife.ledger.storage.store import PumpStore

_GIVE_WAY_SECONDS = 0.02


@dataclass(frozen=True)
class Moved:
    first: int
    last: int
    known_hours_added: float
    contested_hours: int
    other_model: bool


def adopt(plant: Plant, pump: Pump, backup: Path, name: str, now: int, *, force: bool = False) -> Moved:
    """`name` is the pump's in the backup. Fold it here first."""
    with faults_of_backup(backup):
        source = database.open_scratch(backup)
    with contextlib.closing(source):
        with faults_of_backup(backup):
            check_ledger(source)
        what = f"{name} from {backup.name}"
        return _merge(plant, pump, source, name, now, what=what, same_ledger=False, force=force)


def rename(plant: Plant, pump: Pump, former: str, now: int, *, force: bool = False) -> Moved:
    if former in plant.pumps:
        raise UserError(
            f"{former} is still in the configuration. Rename it there first, and reload the service."
        )
    path = plant.state_dir / database.FILE_NAME
    with (
        database.translated_errors(path),
        contextlib.closing(database.open_for_reading(path)) as source,
        database.transaction(source, write=False),
    ):
        return _merge(plant, pump, source, former, now, what=former, same_ledger=True, force=force)


def _merge(
    plant: Plant,
    pump: Pump,
    source: sqlite3.Connection,
    name: str,
    now: int,
    *,
    what: str,
    same_ledger: bool,
    force: bool,
) -> Moved:
    theirs, journal, path = (
        PumpStore(source, replace(pump, id=name)),
        Journal(source),
        plant.state_dir / database.FILE_NAME,
    )
    journal.catch_up()
    waiting, first = (
        journal.of(theirs.id, after=theirs.header(now).journal_row),
        theirs.header(now).first_sample,
    )
    if first is None and not len(waiting):
        names = [each for (each,) in source.execute("SELECT name FROM pumps WHERE first_sample")]
        raise NotFoundError(
            f'That ledger has no history of "{name}". {suggest(name, names) if names else "It is empty."}'
        )
    with (
        database.translated_errors(path),
        contextlib.closing(database.open_for_writing(path, verify=False)) as db,
    ):
        store = PumpStore(db, pump)
        merge, before = Merge(theirs, waiting, store, pump), store.known(0, now)
        # By the load model, a recount knows how the hours that come along were counted.
        detail = {"changed": [what], "load_model": theirs.header(now).load_model}
        if not force and merge.disagrees():
            raise UserError(
                f"{pump.id} has a history of its own, which differs from that of {what} over the same hours. "
                "Nothing was changed. Check the names. If they are one pump, add --force, which is final."
            )
        with database.transaction(db, write=True):
            if same_ledger:
                Corrections(store, pump).follow(lambda: events.rename(db, name, pump.id))
                # They left out the time of marks that are no longer its own.
                PumpStore(db, replace(pump, id=name)).put_totals({})
            else:
                merge.copy_log()
        for window in merge.windows():
            with database.transaction(db, write=True):
                merge.copy_hours(*window, now)
            time.sleep(_GIVE_WAY_SECONDS)
        with database.transaction(db, write=True):
            merge.finish(now)
            if same_ledger:
                PumpStore(db, replace(pump, id=name)).empty(journal_row=journal.last_row)
            store.log(events.Event(now, pump.id, events.ADOPTION, detail))
        added = (store.known(0, now) - before) / clock.HOUR
    return Moved(
        first or now, theirs.header(now).folded_until, added, merge.contested_hours, merge.other_model
    )
