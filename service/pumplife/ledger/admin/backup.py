"""Backing a ledger up, and restoring one. A copy is checked whole before it is given its name."""

import contextlib
import errno
import os
import sqlite3
import stat
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import ServiceError, UserError
from pumplife.ledger.counting.amendments import Amendments
from pumplife.ledger.storage import blobs, database, events, schema
from pumplife.ledger.storage.events import Event
from pumplife.ledger.storage.journal import Journal
from pumplife.ledger.storage.lock import daemon_is_running, daemon_lock

_MAX_LISTED = 3
_KNOWN = "SELECT start - start % ?1 FROM spans WHERE pump = ?2 AND known > 0"
_SAMPLED = "SELECT last_time - last_time % ?1 FROM chunks WHERE pump = ?2"


@dataclass(frozen=True)
class Contents:
    """What a checked ledger holds. `counted_until` is in microseconds since 1970."""

    pumps: list[str]
    known_hours: float
    counted_until: int | None


def back_up(state_dir: Path, target: Path, *, overwrite: bool) -> Contents:
    """Copy one instant of the ledger to `target`, also while the service writes to it.

    With `overwrite` it replaces a backup whose whole history the ledger has. Else it raises `UserError`.
    """
    path = database.existing(state_dir / database.FILE_NAME)
    if target.is_dir() or (
        target.resolve().is_relative_to(state_dir.resolve()) and target.name.startswith(path.stem + ".")
    ):
        raise UserError(f"{target}: a backup cannot go there. Name a new file, best on another disk.")
    if target.exists() and not overwrite:
        raise UserError(
            f"{target}: already exists, and was left as it is. Name another file, or add --overwrite."
        )
    with database.translated_errors(path), _checked_copy(path, target.parent) as (copy, contents):
        if target.exists():
            _refuse_losses(target, copy)
        _limit_access(copy, path, target)
        copy.replace(target)
    database.sync_directory(target.parent)
    return contents


def restore_backup(state_dir: Path, backup: Path, now: int) -> tuple[Contents, Path | None]:
    """Check a backup and make it the ledger. Returns what it holds, and where any former ledger went."""
    if daemon_is_running(state_dir):
        raise UserError(f"{state_dir}: the service is running. Stop it, then restore.")
    path, aside = state_dir / database.FILE_NAME, None
    with (
        daemon_lock(state_dir),
        faults_of_backup(backup),
        _checked_copy(backup, state_dir) as (copy, contents),
    ):
        database.make_live(copy)
        _limit_access(copy, backup, path)
        if former := sorted(state_dir.glob(f"{path.name}*"), reverse=True):
            stamp = clock.format_instant(now).replace(":", "")
            aside = Path(tempfile.mkdtemp(prefix=f"replaced-{stamp}-", dir=state_dir))
            for each in former[
                ::-1
            ]:  # the ledger first: with only its log left, the service refuses to start
                each.rename(aside / each.name)
        if os.geteuid() == 0:  # so that the service's own user can write it
            os.chown(copy, state_dir.stat().st_uid, state_dir.stat().st_gid)
        copy.rename(path)
        database.sync_directory(state_dir)
    return contents, aside


def _limit_access(copy: Path, source: Path, replaced: Path) -> None:
    """Others get no access that they lacked to the copy's source, or to the file that it replaces."""
    mode = given = stat.S_IMODE(copy.stat().st_mode)
    for each in filter(Path.exists, (source, replaced)):
        mode &= each.stat().st_mode | stat.S_IRWXU
    if mode != given:
        try:
            copy.chmod(mode)
        except OSError as error:
            # On FAT and some network shares the mount sets every file's mode.
            if error.errno not in {errno.EPERM, errno.EOPNOTSUPP, errno.ENOSYS}:
                raise


@contextlib.contextmanager
def faults_of_backup(backup: Path) -> Iterator[None]:
    """Raises `UserError` if the backup is missing, or if the block finds it damaged."""
    if not backup.is_file():
        raise UserError(f'{backup}: there is no such file. Name one that "pumplife backup" wrote.')
    try:
        yield
    except database.LedgerError as error:
        raise UserError(f"{str(error).partition(database.RESTORE)[0].strip()} Nothing was changed.") from None
    except sqlite3.DatabaseError as error:
        raise UserError(
            f"{backup}: is damaged, or no ledger ({error}). Nothing was changed. Try another backup."
        ) from None


@contextlib.contextmanager
def _checked_copy(source: Path, folder: Path) -> Iterator[tuple[Path, Contents]]:
    try:
        with tempfile.TemporaryDirectory(prefix=".pumplife-", dir=folder) as scratch:
            with contextlib.closing(database.copy(source, copy := Path(scratch) / "copy")) as db:
                contents = check_ledger(db)
            yield copy, contents
    except OSError as error:
        raise UserError(f"{folder}: cannot be written ({error.strerror}). Check the directory.") from None
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF not in {sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR}:
            raise
        raise ServiceError(f"{folder}: the copy failed ({error}). Check the free space.") from None


def check_ledger(db: sqlite3.Connection) -> Contents:
    """Check its structure, every checksum, and the running totals against the hours. Raises DatabaseError."""
    (finding,) = db.execute("PRAGMA integrity_check(1)").fetchone()
    if finding != "ok":
        raise sqlite3.DatabaseError(" ".join(finding.split()))
    for table, unpack in (("journal", blobs.unpack_samples), ("chunks", blobs.unpack_chunk)):
        for (blob,) in db.execute(f"SELECT samples FROM {table}"):
            unpack(blob)
    for row in db.execute("SELECT first, sums FROM days"):
        blobs.unpack_days(*row)
    known = 0
    for pump, name in db.execute("SELECT id, name FROM pumps").fetchall():
        try:
            amendments = Amendments.of(
                each for each in events.select(db, pump=name) if each.kind in events.AMENDMENTS
            )
        except (ValueError, KeyError):
            raise sqlite3.DatabaseError(f"the log of {name} cannot be read") from None
        totals = {
            since: blobs.unpack_tally(blob)
            for since, blob in db.execute("SELECT since, tally FROM totals WHERE pump = ?", (pump,))
        }
        sums: dict[int, int] = defaultdict(int)
        for start, *counts in db.execute("SELECT start, settled, open FROM spans WHERE pump = ?", (pump,)):
            tallies = amendments.trusted(start, [blobs.unpack_count(each).tally for each in counts])
            time = sum(each.running + each.stopped for each in tallies)
            for since in {0, *totals}:
                sums[since] += time * (start >= since)
        if any(total.running + total.stopped != sums[since] for since, total in totals.items()):
            raise sqlite3.DatabaseError(f"the totals of {name} do not match its hours")
        known += sums[0]
    pumps = [name for (name,) in db.execute("SELECT name FROM pumps WHERE load_model NOT NULL ORDER BY name")]
    return Contents(
        pumps, known / clock.HOUR, db.execute("SELECT max(folded_until) FROM pumps").fetchone()[0]
    )


def _refuse_losses(former: Path, copy: Path) -> None:
    """Raises `UserError` unless `former` is an empty file, or a backup whose whole history is in `copy`.

    After a lost state directory the service starts a new ledger, and the nightly backup would replace the
    only copy of the old one. A ledger has no id, so the two are compared by what they hold.
    """
    left = "It was left as it is. Name another file, or move this one away."
    if not former.is_file():
        raise UserError(f"{former}: is not a file. {left}")
    if not former.stat().st_size:
        return
    if former.with_suffix(".created").exists() or former.with_name(f"{former.name}-wal").exists():
        raise UserError(f"{former}: is a ledger in use, and no backup. Name another file.")
    try:
        with _opened(former) as old, _opened(copy) as new:
            if old.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
                raise sqlite3.DatabaseError("another program wrote it")
            if old.execute("PRAGMA user_version").fetchone()[0] > len(schema.MIGRATIONS):
                raise UserError(f"{former}: a newer pumplife wrote this backup. {left}")
            losses = list(_losses(old, new))
    except (sqlite3.DatabaseError, ValueError, KeyError) as error:
        raise UserError(f"{former}: is no backup, or cannot be read as one ({error}). {left}") from None
    if losses:
        more = f"; and history of {len(losses) - _MAX_LISTED:,} more pumps" if losses[_MAX_LISTED:] else ""
        raise UserError(
            f"{former}: was left as it is, since it has history that the ledger lacks: "
            f"{'; '.join(losses[:_MAX_LISTED])}{more}. If the ledger was lost, merge that history back with "
            '"pumplife adopt" for each pump, or go back to the backup with "pumplife restore". '
            "Otherwise name another file, or move this one away."
        )


def _opened(path: Path) -> contextlib.closing[sqlite3.Connection]:
    # As immutable, SQLite writes nothing to it or beside it.
    return contextlib.closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True))


def _losses(old: sqlite3.Connection, new: sqlite3.Connection) -> Iterator[str]:
    """In words, for each pump of `old` whose history is not all in `new`."""
    (journal := Journal(old)).catch_up()
    pumps = {name: rest for name, *rest in new.execute("SELECT name, id, registered FROM pumps")}
    recorded = _by_pump(events.select(old, kinds=events.AMENDMENTS))
    kept = {(each.time, each.kind) for each in events.select(new, kinds=events.AMENDMENTS)}
    seen = set(old.execute("SELECT time, kind FROM events"))
    since = [
        each
        for each in events.select(new, kinds=[events.ADOPTION, events.IMPORT])
        if (each.time, each.kind) not in seen
    ]
    # An entry goes with its pump through later renames, so it names the pump that has that history now.
    moves = [(each.detail["changed"][0], each.pump) for each in since if each.kind == events.ADOPTION]
    renamed = dict(reversed(moves)) if _continues(old, new) else {}
    replaced = {each.pump for each in since if each.detail["changed"][0].startswith("replaced ")}

    for number, name, registered, first_sample, row in old.execute(
        "SELECT id, name, registered, first_sample, journal_row FROM pumps ORDER BY name"
    ).fetchall():
        if not (first_sample or recorded[name] or len(journal.of(number, after=row))):
            continue
        heirs = {pump for source, pump in moves if source.startswith(f"{name} from ")}
        if name in renamed:
            heirs.add(renamed[name])
        if pumps.get(name) == [number, registered]:
            heirs.add(name)
        if not heirs:
            yield f"all of {name}"
            continue
        # Only the hours are compared, not their figures, which late data and corrections rightly change.
        hours = set() if heirs & replaced else _hours(old, number, "INTERSECT")
        hours = hours.difference(*(_hours(new, pumps[each][0], "UNION") for each in heirs))
        if hours:
            yield f"{len(hours):,} h of {name}, from {clock.format_instant(min(hours))}"
        elif any((each.time, each.kind) not in kept for each in recorded[name]):
            yield f"a replacement, mark or undo of {name}"


def _continues(old: sqlite3.Connection, new: sqlite3.Connection) -> bool:
    """Whether `new` can be a later state of `old`. Neither of these tables ever loses a row."""
    return all(
        set(old.execute(query)) <= set(new.execute(query))
        for query in ("SELECT id, name FROM pumps", "SELECT id, time, kind FROM events")
    )


def _hours(db: sqlite3.Connection, pump: int, join: str) -> set[int]:
    """The starts of those with both known time and samples (INTERSECT), or with either (UNION)."""
    return {hour for (hour,) in db.execute(f"{_KNOWN} {join} {_SAMPLED}", (clock.HOUR, pump))}


def _by_pump(log: list[Event]) -> defaultdict[str, list[Event]]:
    found = defaultdict(list)
    for event in log:
        found[event.pump].append(event)
    return found
