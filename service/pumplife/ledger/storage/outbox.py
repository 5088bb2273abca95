"""Which alerts each notification channel has yet to send.

The log is the queue: a channel has its place in it, and moves on only after a delivery.
"""

import contextlib
import sqlite3
import threading
from collections.abc import Collection, Iterator
from dataclasses import field
from pathlib import Path

from pumplife.common.data_classes import dataclass
from pumplife.ledger.storage import database, events
from pumplife.ledger.storage.events import ActiveAlert, Event

_Key = tuple[str, str]  # pump, alert


@dataclass
class Due:
    """What one queue has to send next. `last_event` is its place in the log once that is done."""

    last_event: int
    changes: list[Event] = field(default_factory=list)
    unnotified: dict[_Key, ActiveAlert] = field(default_factory=dict)
    """Alerts that fired before the channel was set up."""
    reminders: dict[_Key, ActiveAlert] = field(default_factory=dict)
    last_notified: dict[_Key, int] = field(default_factory=dict)
    """When, for each reminder."""
    waiting: int = 0
    """The alert changes that the channel has not passed, these included."""


class Outbox:
    """The place of each queue in the log. Thread-safe.

    A queue is named after its channel, or "CHANNEL/RECIPIENT" where each recipient has its own.
    """

    def __init__(self, state_dir: Path, channels: Collection[str]) -> None:
        """A queue that is not in `channels` is forgotten.

        A new one starts at the log's end. If it replaces one of the same channel, it takes over its place.
        """
        self._path, self._lock = state_dir / database.FILE_NAME, threading.Lock()
        with database.translated_errors(self._path):
            self._db = database.open_for_writing(self._path, verify=False)
        try:
            with self._transaction(write=True) as db:
                _set_up(db, channels)
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        """Close the connection, once no other thread uses it."""
        with self._lock:
            self._db.close()

    def due(self, channel: str, *, severities: Collection[str], remind_before: int, most: int) -> Due:
        """Up to `most` notices: the changes of alerts, or if none waits, the alerts to remind of.

        A reminder is due if the last notice was no later than `remind_before` (microseconds since 1970).
        """
        with self._transaction(write=False) as db:
            (last,) = db.execute("SELECT last_event FROM channels WHERE name = ?", (channel,)).fetchone()
            rows = db.execute("SELECT pump, alert, time FROM told WHERE channel = ?", (channel,))
            notified, due = {(pump, alert): time for pump, alert, time in rows}, Due(last)
            (due.waiting,) = db.execute(
                "SELECT count(*) FROM events WHERE id > ? AND kind = ?", (last, events.ALERT)
            ).fetchone()
            for event in events.select(db, after=last, kinds=[events.ALERT], most=1000):
                key, due.last_event = (event.pump, event.detail["name"]), event.id
                if key in notified or (event.detail["firing"] and event.detail["severity"] in severities):
                    due.changes.append(event)
                    notified[key] = event.time
                    if not event.detail["firing"]:
                        del notified[key]
                    if len(due.changes) == most:
                        break
            for pump, alerts in events.active_alerts(db).items() if not due.waiting else ():
                for name, alert in alerts.items():
                    if alert.severity in severities and len(due.unnotified) + len(due.reminders) < most:
                        if (pump, name) not in notified:
                            due.unnotified[pump, name] = alert
                        elif notified[pump, name] <= remind_before and not alert.acknowledged:
                            due.reminders[pump, name] = alert
                            due.last_notified[pump, name] = notified[pump, name]
            return due

    def done(self, channel: str, due: Due, now: int) -> None:
        """Move the queue past `due`, which was delivered or given up at `now`."""
        firing = dict.fromkeys([*due.unnotified, *due.reminders], True)
        firing |= {(each.pump, each.detail["name"]): each.detail["firing"] for each in due.changes}
        with self._transaction(write=True) as db:
            db.execute("UPDATE channels SET last_event = ? WHERE name = ?", (due.last_event, channel))
            for key, fires in firing.items():
                db.execute("DELETE FROM told WHERE channel = ? AND pump = ? AND alert = ?", (channel, *key))
                if fires:
                    db.execute("INSERT INTO told VALUES (?, ?, ?, ?)", (channel, *key, now))

    @contextlib.contextmanager
    def _transaction(self, *, write: bool) -> Iterator[sqlite3.Connection]:
        with self._lock, database.translated_errors(self._path), database.transaction(self._db, write=write):
            yield self._db


def _set_up(db: sqlite3.Connection, queues: Collection[str]) -> None:
    places = dict(db.execute("SELECT name, last_event FROM channels ORDER BY last_event"))
    gone = [name for name in places if name not in queues]
    for name in (each for each in queues if each not in places):
        former = next((each for each in gone if each.partition("/")[0] == name.partition("/")[0]), None)
        if former is None:
            db.execute("INSERT INTO channels SELECT ?, coalesce(max(id), 0) FROM events", (name,))
        else:
            db.execute("INSERT INTO channels VALUES (?, ?)", (name, places[former]))
            db.execute(
                "INSERT INTO told SELECT ?, pump, alert, time FROM told WHERE channel = ?", (name, former)
            )
    for name in gone:
        db.execute("DELETE FROM told WHERE channel = ?", (name,))
        db.execute("DELETE FROM channels WHERE name = ?", (name,))
