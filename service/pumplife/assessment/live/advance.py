"""Moving a complete status on by what a pump has done since.

The state, the present values, the hours and the life used come out as a complete calculation gives them.
Their ranges, the modified life used and the life left move in step with the life used. The lives at the
recent duty, the dates, the plan, the histograms and the notes stay as they were.
"""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from pumplife import life
from pumplife.assessment.live.batch import Step
from pumplife.assessment.live.present import Fields
from pumplife.assessment.mounting import position_cells
from pumplife.assessment.status import (
    BearingStatus,
    FlowStatus,
    LifeFigures,
    PumpStatus,
    SignalStatus,
    SystemStatus,
)
from pumplife.assessment.wear import charge, damage, recent_duty
from pumplife.common import clock
from pumplife.common.clock import HOUR
from pumplife.config import Pump
from pumplife.ledger import PumpDuty
from pumplife.ledger.counting.tally import Tally

_Part = TypeVar("_Part")


class _Used(NamedTuple):
    """The life used and the hours left of a bearing or a system, in each case that a status shows."""

    initial: float
    consumed: float | None
    remaining_hours: float | None
    consumed_low: float | None
    remaining_hours_high: float | None
    consumed_high: float | None
    remaining_hours_low: float | None
    consumed_modified: float | None
    remaining_modified_hours: float | None

    @classmethod
    def of(cls, figures: LifeFigures, initial: float) -> "_Used":
        return cls(initial, *(getattr(figures, name) for name in cls._fields[1:]))

    def moved_to(self, consumed: float | None, figures: LifeFigures, slope: float) -> Fields | None:
        """The fields of `figures`, with those that follow from a new life used. None if they do not."""
        before, initial, fields = self.consumed, self.initial, vars(figures).copy()
        if consumed is None or before is None:
            return fields if consumed is before else None
        if (before <= initial and consumed != before) or (before < 1) != (consumed < 1):
            return None
        growth = (consumed - before) / (before - initial) if consumed != before else 0.0
        fields["failure_probability"] = life.failure_probability(consumed, slope=slope)
        for at, name, left_name in _CASES:
            if (used := self[at]) is not None:
                stated = used * initial / before if initial and name == "consumed_modified" else initial
                fields[name] = after = used + growth * (used - stated)
                if (left := self[at + 1]) and used < 1:
                    fields[left_name] = left * (1 - after) / (1 - used) if after < 1 else 0.0
        fields["consumed"] = consumed
        return fields


_CASES = [(at, _Used._fields[at], _Used._fields[at + 1]) for at in range(1, len(_Used._fields), 2)]


class _Sums(NamedTuple):
    """One bearing's. Times are in microseconds."""

    used: _Used
    measured: float
    running: int
    stopped: int
    unknown: int
    turning: int
    known: int
    whole_running: int
    whole_used: float
    recent_running: int
    recent_used: float


class Start:
    """The sums behind a complete status, which was calculated at `now`. `status` is the newest since.

    `is_declared` says that the pump then stood because a user had declared it, with no data.
    """

    __slots__ = (
        "_bearings",
        "_system",
        "_time",
        "_times",
        "_unknown",
        "is_declared",
        "now",
        "pump",
        "status",
    )

    def __init__(self, pump: Pump, duty: PumpDuty, status: PumpStatus) -> None:
        self.pump, self.now, self._time = pump, duty.now, status.time
        # A copy of a dictionary is as large as the original, and that of a new object is half empty.
        system = _made(SystemStatus, dict(vars(status.system).items()))
        self.status = _made(PumpStatus, dict(vars(status).items(), system=system))
        self._times = duty.whole.running, duty.whole.stopped, duty.whole.turning
        self._unknown, self._system = round(status.unknown_hours * HOUR), _Used.of(status.system, 0.0)
        self._bearings, self.is_declared = [], duty.declared_until == duty.now
        for bearing, own in zip(pump.bearings, status.bearings, strict=True):
            hours = (own.running_hours, own.stopped_hours, own.unknown_hours, own.unknown_running_hours)
            sums: list[Any] = [round(each * HOUR) for each in (*hours, own.known_hours or 0)]
            for tally in (duty.whole, recent_duty(pump, duty)):
                cells = position_cells(bearing, duty, tally)
                sums += [int(cells["micros"].sum()), float(damage(bearing, cells).sum())]
            self._bearings.append(_Sums(_Used.of(own, own.consumed_initial), own.consumed_measured, *sums))

    def drift(self, sums: Sequence[float]) -> float:
        """About the greatest fraction by which a bearing's recent L10h has changed with a step's `sums`."""
        ran, _, _, *used = sums
        most = 0.0
        for was, more in zip(self._bearings, used, strict=True):
            if ran and was.recent_used and was.recent_used + more > 0:
                ratio = (1 + ran / was.recent_running) / (1 + more / was.recent_used)
                most = max(most, abs(ratio - 1))
            elif ran and (more or not was.recent_running):
                return math.inf
        return most

    def shortening(self) -> float:
        """The fraction by which the system's life left has changed; or, once that is gone, its long end."""
        before, after = self._system.remaining_hours, self.status.system.remaining_hours
        if not before:
            before, after = self._system.remaining_hours_high, self.status.system.remaining_hours_high
        return abs(1 - (after or 0) / before) if before else 0.0

    def advance(self, step: Step, now: int, time: datetime) -> bool:
        """Move `status` on to `now`, which is `time`. False if only a complete calculation can do that."""
        status, present = self.status, step.present
        ran, stood, turned = map(int, step.sums[:3])
        running, stopped, unseen = self._times[0] + ran, self._times[1] + stood, now - self.now - ran - stood
        bearings = []
        for number in range(len(status.bearings)):
            if not (fields := self._bearing(number, ran, stood, turned, unseen, step.sums[3 + number])):
                return False
            fields.update(present.bearings[number])
            bearings.append(_made(BearingStatus, fields))
        if (system := self._together(bearings)) is None:
            return False
        system["present_l10h"] = present.system_l10h
        has_begun = self._unknown or running or stopped or any(each.since for each in bearings)
        unknown = max(0, self._unknown + unseen) if has_begun else 0
        all_time = running + stopped + unknown
        fields = {
            "time": time,
            "slow_figures_time": self._time,
            "state": present.state,
            "speed_rpm": present.speed_rpm,
            "running_hours": running / HOUR,
            "stopped_hours": stopped / HOUR,
            "unknown_hours": unknown / HOUR,
            "coverage": (running + stopped) / all_time if all_time else None,
            "system": _made(SystemStatus, system),
            "bearings": tuple(bearings),
            "flow": status.flow and _made(FlowStatus, vars(status.flow) | present.flow),
            "signals": self._signals(*step.latest),
        }
        self.status = _made(PumpStatus, vars(status) | fields)
        return True

    def _bearing(
        self, number: int, ran: int, stood: int, turned: int, unseen: int, more: float
    ) -> Fields | None:
        """From the microseconds that were added in each state, and the life that it used in them."""
        pump, was, own = self.pump, self._bearings[number], self.status.bearings[number]
        unknown = max(0, was.unknown + unseen) if own.since else 0
        turning, measured = max(0, min(unknown, was.turning + turned)), max(0.0, was.measured + more)
        estimated: float | None = 0.0
        if unknown:
            whole = Tally(self._times[1] + stood, self._times[0] + ran, {}, self._times[2] + turned)
            hours, used = (was.whole_running + ran) / HOUR, was.whole_used + more
            l10h = None if not hours else hours / used if used > 0 else math.inf
            estimated = charge(pump.bearings[number], pump, whole, l10h, 1.0, turning, unknown)
        consumed = None if estimated is None else was.used.initial + measured + estimated
        if (fields := was.used.moved_to(consumed, own, pump.weibull_slope)) is not None:
            fields["running_hours"] = (was.running + ran) / HOUR
            fields["stopped_hours"] = (was.stopped + stood) / HOUR
            fields["known_hours"] = (was.known + ran + (0 if self.is_declared else stood)) / HOUR or None
            fields["unknown_hours"], fields["unknown_running_hours"] = unknown / HOUR, turning / HOUR
            fields["consumed_measured"], fields["consumed_estimated"] = measured, estimated
            fields["mostly_estimated"] = (
                None if estimated is None else unknown > HOUR and estimated > measured
            )
        return fields

    def _together(self, bearings: Sequence[BearingStatus]) -> Fields | None:
        if not bearings:
            return vars(self.status.system).copy()
        consumed: list[float] = []
        known = left = math.inf
        excess = 0.0  # of the estimated wear over the measured
        for each in bearings:
            known = min(known, each.known_hours or 0)
            if each.consumed is not None:
                consumed.append(each.consumed)
                left = min(left, each.remaining_hours or left)
                excess += (each.consumed_estimated or 0) * (each.unknown_hours > 1) - each.consumed_measured
        slope, together = self.pump.weibull_slope, None
        if len(consumed) == len(bearings):
            together = life.system_consumed(consumed, slope=slope) if consumed[1:] else consumed[0]
            if self.status.system.mostly_estimated != (excess > 0):
                return None  # the alerts and the notes say so in words
        if (fields := self._system.moved_to(together, self.status.system, slope)) is not None:
            fields["known_hours"] = known or None
            if (fields["remaining_hours"] or 0) > left:
                fields["remaining_hours"] = left
        return fields

    def _signals(self, times: Sequence[int], values: Sequence[float | None]) -> tuple[SignalStatus, ...]:
        found, last, moment = [], 0, None
        for own, time, value in zip(self.status.signals, times, values, strict=True):
            if time != last:
                last, moment = time, clock.to_datetime(time) if time else None
            found.append(SignalStatus(id=own.id, value=value if time else None, unit=own.unit, time=moment))
        return tuple(found)


def _made(kind: type[_Part], fields: Fields) -> _Part:
    """As `kind(**fields)` for a frozen dataclass, which takes ten times as long."""
    made = object.__new__(kind)
    object.__setattr__(made, "__dict__", fields)
    return made
