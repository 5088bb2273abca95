"""A fleet's ledger that already holds a year: one pump's history is counted, and copied to the others."""

import contextlib
import sqlite3
from dataclasses import replace

import numpy as np

from pumplife.common.clock import DAY, HOUR, MINUTE, system_clock
from pumplife.ledger import Ledger
from pumplife.telemetry.samples import Sample

_WHOLE_UP_TO_PUMPS = 100
_LAST_HOUR = range(-18, 0)  # and a hold before it


def fill(plant, days):
    """Give every pump `days` of running that end now, sampled every five minutes.

    Each pump gets the totals and the table of days. A large fleet gets the single hours only where the
    service reads them, at both ends of the recent window: all of them would take 3 GB for 1,000 pumps.
    """
    (name, pump), now, rng = next(iter(plant.pumps.items())), system_clock(), np.random.default_rng(1)
    times = np.arange(now - days * DAY, now, 5 * MINUTE)
    drift = np.sin(times / (5 * HOUR)) + 0.5 * np.sin(times / (9 * DAY))
    signals = {
        "speed": 1340 + 90 * drift + rng.normal(0, 10, len(times)),
        "flow": 255 + 40 * drift + rng.normal(0, 15, len(times)),
        "thrust": 1.2 + 0.15 * drift + rng.normal(0, 0.05, len(times)),
    }
    Ledger.open(plant, now=int(times[0])).close()
    with Ledger.open(replace(plant, pumps={name: pump}, settle_after=0.0), now=now) as ledger:
        for signal, values in signals.items():
            ledger.append(Sample(name, signal, *each) for each in zip(times.tolist(), values, strict=True))
        ledger.fold(now)
        ledger.fold(now + 1)
    edge = now - int(pump.recent_window) * 1_000_000
    near = f"start > {now - 6 * HOUR} OR start BETWEEN {edge - 2 * HOUR} AND {edge + 6 * HOUR}"
    with contextlib.closing(sqlite3.connect(ledger.path)) as db, db:
        _copy(db, "spans", "true" if len(plant.pumps) <= _WHOLE_UP_TO_PUMPS else near)
        for table in ("totals", "days"):
            _copy(db, table, "true")
        # The settings are left out, so that each pump takes the history as counted with its own.
        header = _columns(db, "pumps", "id", "name", "load_model", "limits", "settings")
        db.execute(f"UPDATE pumps SET ({header}) = (SELECT {header} FROM pumps WHERE id = 1)")
    # As after any restart, each pump's last values still hold.
    with Ledger.open(plant, now=now) as ledger:
        last = [
            (signal, int(times[at]), values[at]) for signal, values in signals.items() for at in _LAST_HOUR
        ]
        ledger.append(Sample(other, *each) for other in list(plant.pumps)[1:] for each in last)


def _copy(db, table, condition):
    columns = _columns(db, table, "pump")
    db.execute(
        f"INSERT INTO {table} (pump, {columns}) SELECT others.id, {columns}"
        f" FROM (SELECT id FROM pumps WHERE id > 1) AS others CROSS JOIN {table}"
        f" WHERE pump = 1 AND ({condition})"
    )


def _columns(db, table, *without):
    return ", ".join(row[1] for row in db.execute(f"PRAGMA table_info({table})") if row[1] not in without)
