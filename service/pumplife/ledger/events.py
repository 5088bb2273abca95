"""The append-only log of what happened to each pump, and the alerts that are firing."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

ALERT = "alert"
LOAD_MODEL = "load_model"
LIMITS = "limits"
IMPORT = "import"


@dataclass(frozen=True)
class Event:
    """The detail of an `ALERT` has `name`, `severity`, `firing`, `since` and `message`.

    That of a change of configuration has `from`, `to`, and the list of what `changed`.
    """

    time: int
    pump: str
    kind: str
    detail: Mapping[str, Any]
    id: int = 0
    """Rises with each event stored."""


@dataclass(frozen=True)
class ActiveAlert:
    severity: str
    since: int


def record(db: sqlite3.Connection, events: Iterable[Event]) -> None:
    for event in events:
        detail = event.detail
        db.execute(
            "INSERT INTO events (time, pump, kind, detail) VALUES (?, ?, ?, ?)",
            (event.time, event.pump, event.kind, json.dumps(detail)),
        )
        if event.kind == ALERT:
            key = (event.pump, detail["name"])
            db.execute("DELETE FROM alerts WHERE pump = ? AND name = ?", key)
            if detail["firing"]:
                db.execute(
                    "INSERT INTO alerts VALUES (?, ?, ?, ?)", (*key, detail["severity"], detail["since"])
                )


def after(db: sqlite3.Connection, event_id: int) -> list[Event]:
    rows = db.execute("SELECT time, pump, kind, detail, id FROM events WHERE id > ? ORDER BY id", (event_id,))
    return [Event(time, pump, kind, json.loads(detail), number) for time, pump, kind, detail, number in rows]


def active_alerts(db: sqlite3.Connection) -> dict[str, dict[str, ActiveAlert]]:
    alerts: dict[str, dict[str, ActiveAlert]] = defaultdict(dict)
    for pump, name, severity, since in db.execute("SELECT pump, name, severity, since FROM alerts"):
        alerts[pump][name] = ActiveAlert(severity, since)
    return dict(alerts)
