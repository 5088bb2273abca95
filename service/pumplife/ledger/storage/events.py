"""The append-only log of what happened to each pump, and the alerts that are firing."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from pumplife.common.data_classes import dataclass

ALERT = "alert"
ACKNOWLEDGEMENT = "acknowledgement"
REPLACEMENT = "replacement"
BAD_DATA = "bad_data"
STOPPED = "stopped"
RECOUNT = "recount"
CORRECTION = "correction"
RENAME = "rename"
LUBRICATION = "lubrication"
UNDO = "undo"
LOAD_MODEL = "load_model"
LIMITS = "limits"
SETTINGS = "settings"
IMPORT = "import"
ADOPTION = "adoption"
PAST = "past_"
"""Before one of `OF_ALERTS` that came from another ledger, and has no effect in this one."""

AMENDMENTS = (REPLACEMENT, BAD_DATA, STOPPED, RECOUNT, CORRECTION, RENAME, LUBRICATION, UNDO)
OF_ALERTS = (ALERT, ACKNOWLEDGEMENT)


@dataclass(frozen=True)
class Event:
    """One entry of the log. `time` is when it was logged, and the keys of `detail` depend on `kind`."""

    time: int
    pump: str
    kind: str
    detail: Mapping[str, Any]
    id: int = 0
    """Rises with each event stored."""


@dataclass(frozen=True)
class ActiveAlert:
    """An alert that is firing, as the ledger keeps it. `since` is in microseconds since 1970 UTC."""

    severity: str
    since: int
    acknowledged: Event | None = None

    def changed_to(self, severity: str, since: int) -> "ActiveAlert":
        """An acknowledgement holds until the alert is worse than it was then."""
        holds = self.acknowledged and severity in {"warning", self.acknowledged.detail["severity"]}
        return ActiveAlert(severity, since, self.acknowledged if holds else None)


def record(db: sqlite3.Connection, events: Iterable[Event]) -> int:
    """Returns the last one's id."""
    number = 0
    for event in events:
        detail = event.detail
        number = (
            db.execute(
                "INSERT INTO events (time, pump, kind, detail) VALUES (?, ?, ?, ?)",
                (event.time, event.pump, event.kind, json.dumps(detail)),
            ).lastrowid
            or 0
        )
        if event.kind == ACKNOWLEDGEMENT:
            db.execute(
                "UPDATE alerts SET acknowledged = ? WHERE pump = ? AND name = ?",
                (number, event.pump, detail["name"]),
            )
        elif event.kind == ALERT:
            key = (event.pump, detail["name"])
            was = active_alerts(db, event.pump).get(event.pump, {}).get(detail["name"], ActiveAlert("", 0))
            db.execute("DELETE FROM alerts WHERE pump = ? AND name = ?", key)
            if detail["firing"]:
                now = was.changed_to(detail["severity"], detail["since"])
                db.execute(
                    "INSERT INTO alerts VALUES (?, ?, ?, ?, ?)",
                    (*key, now.severity, now.since, now.acknowledged and now.acknowledged.id),
                )
    return number


def rename(db: sqlite3.Connection, old: str, new: str) -> None:
    for table in ("events", "alerts", "told"):
        db.execute(f"UPDATE OR IGNORE {table} SET pump = ? WHERE pump = ?", (new, old))


def select(
    db: sqlite3.Connection,
    *,
    after: int = 0,
    before: int | None = None,
    pump: str | None = None,
    kinds: Collection[str] = (),
    most: int = -1,
    newest_first: bool = False,
) -> list[Event]:
    conditions: dict[str, list[Any]] = {
        "id > ?": [after],
        "id < ?": [before],
        "pump = ?": [pump],
        f"kind IN ({', '.join('?' * len(kinds))})": list(kinds),
    }
    given = {condition: values for condition, values in conditions.items() if values and values != [None]}
    rows = db.execute(
        "SELECT time, pump, kind, detail, "
        f"id FROM events WHERE {' AND '.join(given)} ORDER BY id {'DESC' * newest_first} LIMIT ?",
        [*(value for values in given.values() for value in values), most],
    )
    return [Event(time, name, kind, json.loads(detail), number) for time, name, kind, detail, number in rows]


def active_alerts(db: sqlite3.Connection, pump: str | None = None) -> dict[str, dict[str, ActiveAlert]]:
    alerts: dict[str, dict[str, ActiveAlert]] = defaultdict(dict)
    rows = db.execute(
        "SELECT alerts.pump, name, severity, since, time, detail, "
        "id FROM alerts LEFT JOIN events ON id = acknowledged" + (" WHERE alerts.pump = ?" if pump else ""),
        [pump] if pump else [],
    )
    for owner, name, severity, since, time, detail, number in rows:
        acknowledged = Event(time, owner, ACKNOWLEDGEMENT, json.loads(detail), number) if number else None
        alerts[owner][name] = ActiveAlert(severity, since, acknowledged)
    return dict(alerts)
