"""From the ledger to the outputs, some pumps at a time: fold when due, assess, and log alert changes.

In a small fleet, each round calculates every pump completely. In a large one, each pump has such a turn every
few minutes, and at once when its alerts may have changed. Each round moves the others on by their new
samples.
"""

import logging
import math
import shutil
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING

from pumplife.assessment import PlantStatus, PumpStatus, alert_changes
from pumplife.assessment.containment import each_pump, read_status
from pumplife.assessment.live.fleet import LiveFleet, Need
from pumplife.assessment.status import FailedPump
from pumplife.common.clock import MINUTE, Clock, to_datetime
from pumplife.common.health import Health
from pumplife.common.logs import QuietLog
from pumplife.config import Plant
from pumplife.daemon.folding import Folding
from pumplife.ledger import Event, Ledger, LedgerBusyError
from pumplife.ledger.storage import events
from pumplife.outputs.prometheus.exposition import Exposition

if TYPE_CHECKING:
    from pumplife.outputs.influxdb.output import InfluxOutput

log = logging.getLogger(__name__)

_MIN_BUDGET_SECONDS = 0.25
_SMALL_FLEET_FOR_A_CORE = 500  # pumps, times `status_cpu`
_TURN_EVERY = 10 * MINUTE
_MAX_TURNS_OWED = 0.25  # of the fleet. The journal grows meanwhile, so any more do not wait for `status_cpu`
_URGENT_CPU = 0.3  # of a core, for what does not wait for `status_cpu`
_GROUP = 10  # pumps in one transaction, which a commit may have to wait for
_LAST_FOLD_SECONDS = 45  # the shipped deployments allow 90 s for a stop
_REST_FOR_ITS_COST = 20  # times what a faulty pump's turn took, so that it costs 5 % of a core at most


class StatusLoop:
    """Calculates the status and hands it to the outputs. An error in one pump does not reach the others.

    It blocks on the disk and the processor: call it from a worker thread, one call at a time.
    """

    def __init__(
        self,
        plant: Plant,
        ledger: Ledger,
        health: Health,
        clock: Clock,
        influx: "InfluxOutput | None",
        exposition: Exposition,
    ) -> None:
        self.catching_up = True
        self._plant, self._ledger, self._health, self._clock = plant, ledger, health, clock
        self._influx, self._exposition = influx, exposition
        self._quiet, self._faults = QuietLog(log), health.fault_log(log)
        self._folding = Folding(plant, ledger, health)
        self._revision, self._active = ledger.changed_pumps(None)[1], ledger.active_alerts()
        self._departed = [name for name in self._active if name not in plant.pumps]
        self._unrecorded: list[Event] = []
        self._pumps: dict[str, PumpStatus | FailedPump] = {}
        self._queue = deque(plant.pumps)
        self._retry_at: dict[str, float] = {}
        """The faulty pumps, which take their turns alone, and when each may have its next."""
        is_small = len(plant.pumps) <= max(_GROUP, _SMALL_FLEET_FOR_A_CORE * plant.status_cpu)
        self._live = None if is_small else LiveFleet(plant, ledger, self._faults)
        self._turns_owed, self._last_round = 0.0, clock()

    def everything(self) -> PlantStatus:
        """Bring every pump up to date, whatever time it takes."""
        return self._round(math.inf)

    def next_round(self) -> PlantStatus:
        """Bring the pumps up to date, as far as `status_cpu` allows."""
        if self._folding.is_behind():
            self._folding.make_all_due()
            return self.everything()
        if self._live and self._pumps:
            return self._live_round(self._live)
        return self._round(self._budget(self._plant.status_cpu))

    def one(self, pump: str) -> PlantStatus:
        """Bring one pump up to date."""
        return self._publish([self._visit([pump])])

    def last(self) -> PlantStatus:
        """Before a stop: fold every pump, as far as time allows, and calculate a last round."""
        self._folding.make_all_due()
        names, now = list(self._plant.pumps), self._clock()
        until = time.monotonic() + _LAST_FOLD_SECONDS
        for at in range(0, len(names), _GROUP):
            if time.monotonic() > until:
                log.warning(
                    "%d pumps were not folded in time. Their samples wait in the ledger.", len(names) - at
                )
                break
            self._folding.fold_if_due(names[at : at + _GROUP], now)
            if not self._health.totals_writable:
                break  # each further group would wait for the ledger in vain
        self.catching_up = True
        return self._round(_MIN_BUDGET_SECONDS)

    def _round(self, cpu_seconds: float) -> PlantStatus:
        parts: list[PlantStatus] = []
        self._queue.rotate(-self._visit_all(list(self._queue), time.thread_time() + cpu_seconds, parts))
        self._tidy()
        return self._publish(parts)

    def _live_round(self, live: LiveFleet) -> PlantStatus:
        """What can wait comes first, so that the rest is as new as it can be when it is published."""
        parts, fleet, now = list[PlantStatus](), len(self._queue), self._clock()
        passed, self._last_round = max(0, now - self._last_round), now
        self._turns_owed = min(fleet, self._turns_owed + fleet * passed / _TURN_EVERY)
        urgent = self._budget(max(_URGENT_CPU, self._plant.status_cpu))
        is_late = self._turns_owed > _MAX_TURNS_OWED * fleet
        until = time.thread_time() + (urgent if is_late else self._budget(self._plant.status_cpu))
        together = min(_GROUP, fleet // _GROUP)  # the first of a group costs three times what the others do
        turns = list(islice(self._queue, int(self._turns_owed) // together * together))
        self._folding.make_due(turns)
        self._queue.rotate(-(taken := self._visit_all(turns, until, parts)))
        self._turns_owed -= taken
        waiting = (name for name, need in live.needs.items() if need != Need.ALERTS)
        self._visit_all(sorted({*waiting, *self._retry_at} - {*turns}, key=self._calculated), until, parts)
        self._tidy()

        now = self._clock()
        advanced = live.step(now)
        self._pumps |= {pump.id: pump for pump in advanced}
        visited = {pump.id for part in parts for pump in part.pumps}
        others = tuple(pump for pump in advanced if pump.id not in visited)
        parts.append(
            PlantStatus(
                time=to_datetime(now), site=self._plant.site, simulated=self._plant.simulated, pumps=others
            )
        )
        needed = [name for name, need in live.needs.items() if need == Need.ALERTS]
        self._visit_all(needed, time.thread_time() + urgent, parts)
        return self._publish(parts)

    def _budget(self, share: float) -> float:
        """The processor's seconds for one round, at this share of a core."""
        return max(_MIN_BUDGET_SECONDS, share * self._plant.publish_every)

    def _calculated(self, name: str) -> datetime:
        pump = self._pumps[name]
        return (isinstance(pump, PumpStatus) and pump.slow_figures_time) or pump.time

    def _visit_all(self, names: Sequence[str], until: float, parts: list[PlantStatus]) -> int:
        """Add to `parts` until the thread's processor time is `until`. Returns how many had their turn."""
        for done in range(0, len(names), _GROUP):
            if done and time.thread_time() > until:
                return done
            group = names[done : done + _GROUP]
            sound = [name for name in group if name not in self._retry_at]
            again = [[name] for name in group if self._retry_at.get(name, math.inf) <= time.monotonic()]
            parts += [self._visit(some) for some in (sound, *again) if some]
        return len(names)

    def _visit(self, names: Sequence[str]) -> PlantStatus:
        now, started = self._clock(), time.thread_time()
        duties = self._folding.fold_if_due(names, now)
        if not self._unrecorded:
            self._read_alerts()
        status = read_status(
            self._plant,
            self._ledger,
            names,
            self._faults,
            now=now,
            active=self._active,
            catching_up=self.catching_up,
            duties=duties,
        )
        self._record(self._alert_changes(status))
        self._pumps |= {pump.id: pump for pump in status.every_pump()}
        self._exposition.update(status)
        if self._live:
            for pump in status.pumps:
                self._live.start(pump, duties[pump.id])
            for failed in status.failed:
                self._live.stop(failed.id)
        rest = _REST_FOR_ITS_COST * (time.thread_time() - started) / len(names)
        for name in names:
            self._retry_at.pop(name, None)
            if name in self._folding.stuck or isinstance(self._pumps[name], FailedPump):
                self._retry_at[name] = time.monotonic() + rest
        return status

    def _read_alerts(self) -> None:
        """Others acknowledge them. Whatever changes one is logged, so they are read only after an entry."""
        changed, self._revision = self._ledger.changed_pumps(self._revision)
        if changed:
            self._active = self._ledger.active_alerts()

    def _alert_changes(self, status: PlantStatus) -> list[Event]:
        """A failed pump's alerts are not judged. Those of a pump that is no longer configured clear."""
        changes: list[Event] = []
        judged = {pump.id: (pump,) for pump in status.pumps}
        self._departed = [name for name in self._departed if self._active.get(name)]
        for name in (*judged, *self._departed):
            with self._faults.contain("event", "A change of its alerts was not logged", pump=name):
                alone = replace(status, pumps=judged.get(name, ()))
                changes += alert_changes(alone, {name: self._active.get(name, {})})
        return changes

    def _publish(self, parts: Sequence[PlantStatus]) -> PlantStatus:
        if self._influx:
            with self._faults.contain("influxdb", "The status was not queued for InfluxDB"):
                self._influx.enqueue(parts, self._ledger.events_after)
        errors, pumps, failed = self._faults.by_pump(), [], []
        for name in self._plant.pumps:
            if isinstance(pump := self._pumps[name], FailedPump):
                failed.append(pump)
            else:
                pumps.append(replace(pump, error=errors[name]) if name in errors else pump)
        return PlantStatus(
            time=parts[-1].time if parts else to_datetime(self._clock()),
            site=self._plant.site,
            simulated=self._plant.simulated,
            pumps=tuple(pumps),
            failed=tuple(failed),
            order=tuple(self._plant.pumps),
        )

    def _tidy(self) -> None:
        with self._faults.contain("ledger", "The journal was not trimmed"):
            self._folding.trim()
        self._health.ledger_bytes = self._ledger.size_bytes()
        with self._faults.contain("ledger", "The free space was not measured"):
            usage = shutil.disk_usage(self._plant.state_dir)
            self._health.disk_bytes, self._health.disk_free_bytes = usage.total, usage.free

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
            _, errors = each_pump(list(dict.fromkeys(each.pump for each in self._unrecorded)), self._store)
        except LedgerBusyError as error:
            self._quiet.warn("ledger", str(error))
            return
        for name, failure in errors.items():  # the ledger lacks the change, so the next turn finds it again
            self._faults.report("event", "A change of its alerts was not logged", failure, pump=name)
            self._active = self._ledger.active_alerts()
        self._unrecorded = []

    def _store(self, names: Sequence[str]) -> dict[str, None]:
        chosen = set(names)
        self._ledger.record([each for each in self._unrecorded if each.pump in chosen])
        self._unrecorded = [each for each in self._unrecorded if each.pump not in chosen]
        return {}
