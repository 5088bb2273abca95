"""What turns running hours into dates: how much the pump will run, and the planned stops."""

from datetime import date, tzinfo
from functools import cached_property
from typing import Literal

import numpy as np

from pumplife.assessment import utilisation
from pumplife.assessment.utilisation import Utilisation
from pumplife.assessment.wear import running_share
from pumplife.common import clock
from pumplife.common.clock import DAY, HOUR
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.ledger import PumpDuty
from pumplife.ledger.counting.days import LOOK_BACK_DAYS, time_by_day
from pumplife.life.arrays import Floats

Case = Literal["expected", "earliest", "latest"]

TOLERANCE = 0.2
"""The share of the time left by which a due date may be wrong."""

_MIN_DAYS_FOR_A_PATTERN = 28
_MIN_DAYS_IN_STOPS = 3  # before a pump is believed to run through them
_MAX_HOURS = 8000 * 365 * 24  # no date goes past the year 9999
_patterns: dict[str, tuple[int, Utilisation]] = {}
"""By pump: a hash of its past days, and what they come to. They change about once a day."""


@dataclass(frozen=True)
class Outlook:
    """A pump's running from `now` on. Instants are microseconds since 1970."""

    now: int
    zone: tzinfo
    utilisation: Utilisation | None
    """None if it is not given, and the pump's speed has never been known."""
    stops: tuple[tuple[int, int], ...] = ()
    """The start and end of each time to come in which it will stand, in order."""

    @classmethod
    def of(cls, pump: Pump, duty: PumpDuty, zone: tzinfo) -> "Outlook":
        """From the pump's `utilisation` if that is given, else from its history."""
        days = duty.days
        # A dead load sensor leaves no duty, but the speed still tells how much the pump runs.
        ran = (days.running + days.turning)[-LOOK_BACK_DAYS - 1 :]
        known = ran + days.stopped[-LOOK_BACK_DAYS - 1 :]
        in_stops = time_by_day(np.array(pump.planned_stops).ravel(), days.stop - len(ran), days.stop)
        if pump.utilisation is None:
            found = _from_history(pump, duty, ran, known, in_stops > 0)
        else:
            found = Utilisation(pump.utilisation, pump.utilisation, pump.utilisation)
        seen = known[in_stops == DAY].sum()
        runs_through = (
            found and seen >= _MIN_DAYS_IN_STOPS * DAY and ran[in_stops == DAY].sum() > seen * found.share / 2
        )
        coming = tuple((max(start, duty.now), end) for start, end in pump.planned_stops if end > duty.now)
        return cls(duty.now, zone, found, () if runs_through else coming)

    @property
    def share(self) -> float | None:
        """The share of the time outside planned stops that the pump is expected to run."""
        if not (found := self.utilisation):
            return None
        if not found.rivals:
            return found.share
        return 1 / _compromise([1 / each.utilisation.share for each in self._equals if each.utilisation])

    @property
    def today(self) -> date:
        return self.date_of(self.now)

    def date_of(self, instant: int) -> date:
        """In the plant's time zone."""
        return clock.to_datetime(instant).astimezone(self.zone).date()

    def running_hours(self, hours: float, case: Case = "expected") -> float:
        """How long it will run in the coming `hours`."""
        stood = [(start, min(end, hours)) for start, end in self._stop_hours if start < hours]
        if case == "expected":
            if equals := self._equals:  # the inverse of the compromise
                most = max(each.running_hours(hours) for each in equals)
                least = min(each.running_hours(hours / (1 - TOLERANCE)) for each in equals)
                return max(
                    min(most, least), *(each.running_hours(hours / (1 + TOLERANCE)) for each in equals)
                )
            return self._by_cycle(hours) - sum(self._by_cycle(end) - self._by_cycle(at) for at, end in stood)
        share, lead = self._bound(case)
        free = hours - sum(end - start for start, end in stood)
        pick = max if case == "earliest" else min
        return pick(self.running_hours(hours), min(free, max(0.0, share * free + lead)))

    def hours_until(self, running_hours: float, case: Case = "expected") -> float | None:
        """How long it will take to run for that long. None if it never will."""
        if not running_hours:
            return 0.0
        if case == "expected":
            if equals := self._equals:
                return _compromise([each.hours_until(running_hours) or _MAX_HOURS for each in equals])
            if not self.share:
                return None
            for start, end in self._stops_by_cycle:
                if start < running_hours:
                    running_hours += end - start
            return self._until_by_cycle(running_hours, self.share)
        (share, lead), expected = self._bound(case), self.hours_until(running_hours)
        if not share:
            return None
        hours = max(running_hours, (running_hours - lead) / share)
        for start, end in self._stop_hours:
            if start < hours:
                hours += end - start
        return hours if expected is None else (min if case == "earliest" else max)(hours, expected)

    def due(self, remaining_hours: float | None, case: Case = "expected") -> date | None:
        """The day on which it will have run for `remaining_hours`. None if that is unknown, or never."""
        hours = None if remaining_hours is None else self.hours_until(remaining_hours, case)
        if hours is None or hours > _MAX_HOURS:
            return None
        try:
            return self.date_of(self.now + round(hours * HOUR))
        except OverflowError:
            return None

    def following(self, cycle: Floats) -> "Outlook":
        """The outlook if the pump is sure to follow this cycle."""
        share = float(cycle.mean())
        return Outlook(self.now, self.zone, Utilisation(share, share, share, cycle=cycle), self.stops)

    def at_share(self, share: float) -> "Outlook":
        """The outlook if the pump is sure to run for this share of each day."""
        return Outlook(self.now, self.zone, Utilisation(share, share, share), self.stops)

    @cached_property
    def _equals(self) -> tuple["Outlook", ...]:
        """An outlook for each cycle, if several fit the history equally well."""
        found = self.utilisation
        if not found or not found.rivals or found.cycle is None:
            return ()
        return tuple(map(self.following, (found.cycle, *found.rivals)))

    def _bound(self, case: Case) -> tuple[float, float]:
        """The share at that end of the range, and the running hours by which the pump is ahead of it."""
        if not (found := self.utilisation):
            return 0.0, 0.0
        lead = 24 * found.swing_days
        return (found.high, lead) if case == "earliest" else (found.low, -lead)

    @cached_property
    def _stop_hours(self) -> list[tuple[float, float]]:
        return [((start - self.now) / HOUR, (end - self.now) / HOUR) for start, end in self.stops]

    @cached_property
    def _stops_by_cycle(self) -> list[tuple[float, float]]:
        """The running hours until the start and the end of each stop, if it ran through them all."""
        return [(self._by_cycle(start), self._by_cycle(end)) for start, end in self._stop_hours]

    @cached_property
    def _cycle(self) -> tuple[Floats, Floats] | None:
        """Through one cycle from now: the hours gone, and the hours run."""
        if not self.utilisation or self.utilisation.cycle is None:
            return None
        shares, gone = self.utilisation.cycle, self.now % DAY / HOUR
        lengths = np.concatenate([[24 - gone], np.full(len(shares) - 1, 24), [gone]])
        return np.append(0, lengths.cumsum()), np.append(0, (lengths * np.append(shares, shares[0])).cumsum())

    def _by_cycle(self, hours: float) -> float:
        """The running hours in the coming `hours`, if there were no planned stop."""
        if self._cycle is None:
            return hours * (self.share or 0)
        gone, ran = self._cycle
        cycles, rest = divmod(hours, gone[-1])
        return float(cycles * ran[-1] + np.interp(rest, gone, ran))

    def _until_by_cycle(self, running_hours: float, share: float) -> float:
        if self._cycle is None:
            return running_hours / share
        gone, ran = self._cycle
        cycles, rest = divmod(running_hours, ran[-1])
        return float(cycles * gone[-1] + np.interp(rest, ran, gone))


def _compromise(times: list[float]) -> float:
    """The shortest time that is within the tolerance of all. If there is none, it is never later than that.

    >>> _compromise([100, 110]), _compromise([100, 140]), _compromise([100, 300])
    (100, 112.0, 120.0)
    """
    return min(max(min(times), (1 - TOLERANCE) * max(times)), (1 + TOLERANCE) * min(times))


def _from_history(
    pump: Pump, duty: PumpDuty, ran: Floats, known: Floats, in_stop: np.typing.NDArray[np.bool_]
) -> Utilisation | None:
    """`ran` and `known` are in microseconds, for each day up to today."""
    left_out = float(known[:-1][in_stop[:-1]].sum()) / DAY
    ran, known = ran * ~in_stop, known * ~in_stop
    if known[:-1].sum() >= _MIN_DAYS_FOR_A_PATTERN * DAY:
        digest = hash((ran[:-1].tobytes(), known[:-1].tobytes(), left_out))
        if (kept := _patterns.get(pump.id)) is None or kept[0] != digest:
            kept = digest, utilisation.from_days(ran[:-1] / DAY, known[:-1] / DAY, left_out=left_out)
            _patterns[pump.id] = kept
        return kept[1]
    older = duty.whole.running + duty.whole.turning + duty.whole.stopped - known.sum() - (left_out + 1) * DAY
    if known.any() and older < known.sum():
        share: float | None = float(ran.sum() / known.sum())
    else:
        share = running_share(duty.whole)  # nearly all that is known lies in stops, or is years old
    return None if share is None else utilisation.from_mean(share, float(known.sum()) / DAY)
