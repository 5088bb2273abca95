"""The pumps that are followed: their samples go in, and their statuses come out, with what each needs."""

import enum
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np

from pumplife.assessment.live import batch
from pumplife.assessment.live.advance import Start
from pumplife.assessment.live.batch import Batch, Step
from pumplife.assessment.live.margins import Margins
from pumplife.assessment.live.stack import outline
from pumplife.assessment.live.troubles import OF_CONDITIONS, WITH_HOLD_OFF, triggers
from pumplife.assessment.status import PumpStatus
from pumplife.assessment.wear import lives_along, system_lives
from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.common.faults import FaultLog
from pumplife.config import SPEED, AlertName, Plant
from pumplife.ledger import Event, Ledger, PumpDuty
from pumplife.ledger.counting.tally import join
from pumplife.telemetry.timestamps import LEEWAY

_MAX_DRIFT = 0.05  # of a recent L10h, before the slow figures are wanted ahead of their turn
_MIN_AGE = clock.MINUTE  # of slow figures that are wanted so
_SPARE_PLACES = 16  # in a batch for pumps whose bearings are no longer the configured ones
_NO_SAMPLES = np.empty(0, batch.SAMPLE)
_NOT_FOLLOWED = "New samples were not added to a status, so it is calculated completely"


class Need(enum.IntEnum):
    """Of a complete calculation. The first is the most urgent."""

    ALERTS = enum.auto()
    """An alert may have changed, or something came that cannot be added. The status stays as it was."""
    NOT_FOLLOWED = enum.auto()
    """Only complete calculations move its status, as while a mark of bad data is in force."""
    SLOW_FIGURES = enum.auto()
    """The status is current, and its slow figures have moved."""


@dataclass(slots=True)
class _Followed:
    start: Start
    margins: Margins
    cause: int
    """The last state of its timeline."""
    has_data: bool
    names_its_state: bool
    """Whether it is a standby pump, or has an alert on its present load or data."""
    is_frozen: bool


class LiveFleet:
    """Call `start` with each complete status, and `step` to bring them all up to date."""

    def __init__(self, plant: Plant, ledger: Ledger, faults: FaultLog) -> None:
        self.needs: dict[str, Need] = {}
        """By pump, in the order in which they arose. `start` ends a pump's need."""
        self._plant, self._ledger, self._faults = plant, ledger, faults
        self._followed: dict[str, _Followed] = {}
        self._batches: list[tuple[Batch, list[str]]] = []
        self._filling: dict[bytes, int] = {}
        self._places: dict[str, tuple[bytes, int, int]] = {}
        """Each pump's kind, the number of its batch, and its place there."""
        self._unplaced = Counter(outline(pump).kind for pump in plant.pumps.values())
        self._forgotten = 0
        self._ids = ledger.signal_ids()
        signals = max((key for own in self._ids.values() for key in own.values()), default=0) + 2
        # By signal: its batch, member and slot; and the last row of the journal that its pump started with.
        self._routes = np.full((signals, 4), -1)
        self._row, self._revision, self._now = 0, ledger.changed_pumps(None)[1], 0

    def start(self, status: PumpStatus, duty: PumpDuty) -> None:
        """Go on from this complete status, which was calculated from `duty`."""
        self.stop(status.id)
        self.needs[status.id] = Need.NOT_FOLLOWED
        with self._faults.contain("status", _NOT_FOLLOWED):
            self._start(status, duty)

    def stop(self, name: str) -> None:
        """Follow this pump no further, and forget what it needs."""
        self.needs.pop(name, None)
        if self._followed.pop(name, None):
            _, number, member = self._places[name]
            self._batches[number][0].stop(member)

    def step(self, now: int) -> list[PumpStatus]:
        """The status at `now` of each pump for which it follows from the new samples. See also `needs`."""
        changed, self._revision = self._ledger.changed_pumps(self._revision)
        for name in list(self._followed) if now < self._now else changed & self._followed.keys():
            self._give_up(name)
        self._now = now
        # The ledger may be busy. Nothing that can fail so comes after the samples are taken.
        new, time, found = self._new_samples(), clock.to_datetime(now), []
        for number, (pumps, names) in enumerate(self._batches):
            try:
                steps = pumps.step(new[number], now)
            except Exception as error:  # noqa: BLE001 - a complete calculation finds the pump at fault, if any
                self._fail(self._followed.keys() & names, error)
                continue
            for step in steps:
                name = names[step.member]
                try:
                    if status := self._advanced(self._followed[name], step, now, time):
                        found.append(status)
                    else:
                        self._give_up(name)
                except Exception as error:  # noqa: BLE001 - the other pumps go on
                    self._fail([name], error)
        return found

    def _fail(self, names: Iterable[str], error: Exception) -> None:
        self._faults.report("status", _NOT_FOLLOWED, error)
        for name in names:
            self._give_up(name)

    def _give_up(self, name: str) -> None:
        self.stop(name)
        self.needs[name] = Need.ALERTS

    def _start(self, status: PumpStatus, duty: PumpDuty) -> None:
        name, now, amendments = status.id, duty.now, duty.amendments
        pump = amendments.fit(configured := self._plant.pumps[name])
        # From each of these on, the ledger counts the samples in another way than before.
        breaks = [*amendments.cuts(configured), duty.model_changed or 0, duty.first_sample or 0]
        if max(breaks) > now or any(time > now + LEEWAY for time, _ in duty.latest.values()):
            return
        pumps, member = self._place(name, outline(pump).kind, duty)
        anchor = max(pumps.anchor_for(member, duty), *breaks, duty.declared_until)
        start, margins = Start(pump, duty, status), Margins.of(pump, duty, status)
        for declared in amendments.stops:
            if not (start.is_declared and duty.first_sample) and _may_apply(declared, duty, anchor):
                return
            if declared.detail.get("stop", 0) >= now:
                margins = replace(margins, until=min(margins.until, declared.detail["stop"]))
        lives = lives_along(pump, duty.tail)
        waiting = triggers(pump, duty, status, system_lives(pump, duty.tail, lives), anchor)
        cause = int(duty.tail.state[-1])
        pumps.start(member, pump, duty, lives, anchor, waiting)
        self._routes[list(self._ids[name].values()), 3] = duty.journal_row
        firing = {alert.name for alert in status.alerts}
        self._followed[name] = _Followed(
            start,
            margins,
            cause,
            has_data=duty.first_sample is not None,
            names_its_state=bool(status.standby or firing & {*WITH_HOLD_OFF, *OF_CONDITIONS.values()}),
            is_frozen=AlertName.TELEMETRY_FROZEN in firing,
        )
        del self.needs[name]

    def _place(self, name: str, kind: bytes, duty: PumpDuty) -> tuple[Batch, int]:
        """A pump moves to another batch when it gets a bearing of another kind."""
        if name not in self._places or self._places[name][0] != kind:
            if kind not in self._filling:
                size = min(batch.SIZE, self._unplaced[kind]) or _SPARE_PLACES
                self._unplaced[kind] = max(0, self._unplaced[kind] - size)
                self._filling[kind] = len(self._batches)
                self._batches.append((Batch(duty.amendments.fit(self._plant.pumps[name]), size), []))
            number = self._filling[kind]
            pumps, names = self._batches[number]
            self._places[name] = kind, number, len(names)
            for slot, signal in enumerate(pumps.signals):
                self._routes[self._ids[name][signal], :3] = number, len(names), slot
            names.append(name)
            if len(names) == pumps.size:
                del self._filling[kind]
        _, number, member = self._places[name]
        return self._batches[number][0], member

    def _new_samples(self) -> Mapping[int, batch.Samples]:
        """By batch."""
        found: dict[int, list[batch.Samples]] = defaultdict(list)
        parts, last, trimmed = self._ledger.samples_after(self._row)
        if trimmed > self._row:  # another process has folded samples that were never seen here
            for name in list(self._followed):
                if self._routes[self._ids[name][SPEED], 3] < trimmed:
                    self._give_up(name)
        if not self._forgotten <= self._now < self._forgotten + clock.MINUTE // 2:
            self._ledger.forget_folded(self._row)
            self._forgotten = self._now
        self._row = last
        for samples, rows in parts:
            routes = self._routes[np.minimum(samples["signal"], len(self._routes) - 1)]
            wanted = np.flatnonzero((routes[:, 0] >= 0) & (rows > routes[:, 3]))
            wanted = wanted[routes[wanted, 0].argsort(kind="stable")]
            routes, routed = routes[wanted], np.empty(len(wanted), batch.SAMPLE)
            routed["member"], routed["slot"] = routes[:, 1], routes[:, 2]
            routed["time"], routed["value"] = samples["time"][wanted], samples["value"][wanted]
            firsts = np.flatnonzero(np.diff(routes[:, 0], prepend=-1))
            for number, own in zip(routes[firsts, 0].tolist(), np.split(routed, firsts[1:]), strict=False):
                found[number].append(own)
        return defaultdict(lambda: _NO_SAMPLES, {number: join(own) for number, own in found.items()})

    def _advanced(self, own: _Followed, step: Step, now: int, time: datetime) -> PumpStatus | None:
        """None if only a complete calculation can tell."""
        start, margins, was = own.start, own.margins, own.start.status
        if step.late or step.troubled or now >= margins.until:
            return None
        if (start.is_declared and any(step.sums)) or not (own.has_data or _is_blank(step)):
            return None
        if start.is_declared:
            step = step._replace(sums=[0, now - start.now, *step.sums[2:]])
        if own.names_its_state and step.present.cause != own.cause:
            return None  # their words would be at odds with the new state
        if now - start.now - step.sums[1] >= margins.running or not start.advance(step, now, time):
            return None
        status, drift = start.status, start.drift(step.sums)
        if drift + start.shortening() >= margins.life or (own.is_frozen and _has_thawed(was, status)):
            return None
        if drift > _MAX_DRIFT and now - start.now >= _MIN_AGE:
            self.needs[was.id] = Need.SLOW_FIGURES
        return status


def _may_apply(declared: Event, duty: PumpDuty, since: int) -> bool:
    """Whether unknown time from `since` on may come under this declared stop."""
    detail = declared.detail
    if "stop" in detail:
        return bool(detail["stop"] > since)
    time, value = duty.latest.get(SPEED, (0, math.nan))
    return math.isnan(value) or time <= max(declared.time, detail["start"], detail.get("silent_from", 0))


def _is_blank(step: Step) -> bool:
    return all(not time or value is None for time, value in zip(*step.latest, strict=True))


def _has_thawed(was: PumpStatus, status: PumpStatus) -> bool:
    return any(before.value != after.value for before, after in zip(was.signals, status.signals, strict=True))
