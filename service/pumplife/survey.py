"""One round from the ledger to the outputs: fold when due, assess, log alert changes, queue for InfluxDB."""

import logging
import time
from typing import TYPE_CHECKING

from pumplife.assessment import PlantStatus, alert_changes, assess
from pumplife.assessment.log import summary
from pumplife.clock import Clock
from pumplife.config import Plant
from pumplife.health import Health
from pumplife.ledger import Event, Ledger, LedgerBusyError, events
from pumplife.pacing import QuietLog

if TYPE_CHECKING:
    from pumplife.outputs.influx import InfluxOutput

log = logging.getLogger(__name__)

# A status includes the journal, so folding is only housekeeping. Doing it seldom spares the flash.
_FOLD_EVERY_SECONDS = 60
_FOLD_AFTER_SAMPLES = 20_000


class Survey:
    """Blocks on the disk and the processor: call it from a worker thread, one round at a time."""

    def __init__(
        self, plant: Plant, ledger: Ledger, health: Health, clock: Clock, influx: "InfluxOutput | None"
    ) -> None:
        self._plant = plant
        self._ledger = ledger
        self._health = health
        self._clock = clock
        self._influx = influx
        self._quiet = QuietLog(log)
        self._active = ledger.active_alerts()
        self._unrecorded: list[Event] = []
        self._next_fold = 0.0
        self._samples_folded = 0

    def take(self, *, catching_up: bool = False, fold: bool = False) -> PlantStatus:
        now, samples = self._clock(), self._health.samples
        if (
            fold
            or time.monotonic() >= self._next_fold
            or samples - self._samples_folded > _FOLD_AFTER_SAMPLES
        ):
            self._fold(now, samples)
        if not self._unrecorded:
            self._active = self._ledger.active_alerts()  # others acknowledge them
        duties = self._ledger.read(now)
        status = assess(self._plant, duties, now=now, active=self._active, catching_up=catching_up)
        self._record(alert_changes(status, self._active))
        self._health.ledger_bytes = self._ledger.size_bytes()
        if self._influx:
            self._influx.enqueue(status, self._ledger.events_after)
        return status

    def _fold(self, now: int, samples: int) -> None:
        try:
            changes = self._ledger.fold(now)
        except LedgerBusyError as error:
            self._health.totals_writable = False
            self._quiet.warn("ledger", str(error))
            return
        self._health.totals_writable = True
        self._next_fold, self._samples_folded = time.monotonic() + _FOLD_EVERY_SECONDS, samples
        for change in changes:
            log.warning("%s: %s", change.pump, summary(change, self._plant.timezone))

    def _record(self, changes: list[Event]) -> None:
        """Alerts go on working while the disk is full; their changes are stored when it is not."""
        for change in changes:
            name, severity, message = (change.detail[key] for key in ("name", "severity", "message"))
            alerts = self._active.setdefault(change.pump, {})
            if change.detail["firing"]:
                alerts[name] = alerts.get(name, events.ActiveAlert("", 0)).changed_to(severity, change.time)
                log.warning("%s: %s (%s): %s", change.pump, name, severity, message)
            else:
                del alerts[name]
                log.info("%s: %s", change.pump, message)
        self._unrecorded += changes
        try:
            self._ledger.record(self._unrecorded)
        except LedgerBusyError as error:
            self._quiet.warn("ledger", str(error))
        else:
            self._unrecorded = []
