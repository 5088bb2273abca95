"""How far a pump's slow figures and the clock can move before one of the other alerts may change."""

import math
from collections.abc import Iterator

from pumplife.assessment.status import PumpStatus
from pumplife.common import clock
from pumplife.common.clock import HOUR
from pumplife.common.data_classes import dataclass
from pumplife.config import AlertName, Pump
from pumplife.config.model.loads import DATASHEET
from pumplife.ledger import PumpDuty
from pumplife.ledger.counting.upkeep import IDLE_LIMIT
from pumplife.ledger.counting.variation import FROZEN_AFTER

WITH_MARGIN = (
    AlertName.DUTY_LIFE_BELOW_TARGET,
    AlertName.REMAINING_LIFE_LOW,
    AlertName.DUE_BEFORE_TURNAROUND,
    AlertName.LUBRICATION_DUE,
    AlertName.STANDBY_IDLE,
    AlertName.TELEMETRY_FROZEN,
)
"""And `LubricationPoor`, which also has a hold-off."""

_NEAR = 0.05  # an hour that leaves the recent window seldom moves a life by more
_HOUR_SECONDS = 3600


@dataclass(frozen=True, slots=True)
class Margins:
    """Past any of these, the pump's alerts are to be judged again."""

    life: float
    """The fraction by which its recent L10h or its life left may change."""
    running: float
    """The microseconds for which it may run, or be unknown."""
    until: float
    """An instant."""

    @classmethod
    def of(cls, pump: Pump, duty: PumpDuty, status: PumpStatus) -> "Margins":
        """From a complete status, and the duty that it was calculated from."""
        life = min(_distances(pump, status), default=math.inf)
        running = [clock.micros(pump.alerts.duty_life_after) - duty.whole.running]
        left = [clock.hour_of(duty.now) + HOUR - duty.now] if life < _NEAR else []
        left += [IDLE_LIMIT - duty.rest.stopped, duty.unchanged_since + FROZEN_AFTER - duty.now]
        for each in status.lubrication:
            running.append(round(((each.interval_running_hours or 0) - each.running_hours) * HOUR))
            if each.interval_days and each.since:
                left.append(clock.to_instant(each.since) + round(each.interval_days * clock.DAY) - duty.now)
        return cls(life, _first(running), duty.now + _first(left))


def _first(times: list[int]) -> float:
    return min((each for each in times if each > 0), default=math.inf)


def _distances(pump: Pump, status: PumpStatus) -> Iterator[float]:
    """From each figure that an alert is judged by to each of its limits, as a fraction of the figure."""
    system, settings = status.system, pump.alerts
    recent, remaining, due = system.recent_l10h, system.remaining_hours, system.due
    if system.load_basis == DATASHEET:
        recent, remaining, due = system.recent_l10h_high, system.remaining_hours_high, system.due_latest
    firing = {alert.name for alert in status.alerts}

    def apart(alert: AlertName, hours: float | None, *limits: float) -> Iterator[float]:
        for slack in (1, 1 + settings.hysteresis) if alert in firing else (1,):
            yield from (abs(1 - each * slack / _HOUR_SECONDS / hours) for each in limits if hours)

    limits = (settings.remaining_life_warning, settings.remaining_life_critical, 0)
    yield from apart(AlertName.REMAINING_LIFE_LOW, remaining, *limits)
    if status.running_hours * _HOUR_SECONDS < settings.duty_life_after:
        return
    limits = (settings.duty_life_warning, settings.duty_life_critical, 0)
    yield from apart(AlertName.DUTY_LIFE_BELOW_TARGET, recent, *limits)
    if system.recent_lnmh:
        yield from apart(AlertName.LUBRICATION_POOR, system.recent_lnmh / pump.a1, pump.targets.rated)
    if due and (stop := status.plan.next_stop) and status.outlook:
        ahead, due_in = ((each - status.outlook.today).days for each in (stop.date, due))
        limit = ahead * (1 + settings.hysteresis * (AlertName.DUE_BEFORE_TURNAROUND in firing))
        if due_in > 0:
            yield max(0, abs(limit - due_in) - 1) / due_in
