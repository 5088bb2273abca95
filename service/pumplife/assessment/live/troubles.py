"""The time that bears on the alerts with a hold-off, and how much more of it each needs before it can change.

The limits are the alerts' own. This only finds when to judge them again, and errs towards too often.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pumplife.assessment.alerts import load, operation
from pumplife.assessment.alerts.facts import CRITICAL, Facts
from pumplife.assessment.status import Alert, PumpStatus
from pumplife.common import clock
from pumplife.config import AlertName, Pump
from pumplife.config.model.loads import DATASHEET
from pumplife.ledger import ActiveAlert, PumpDuty
from pumplife.ledger.counting import conditions, intervals
from pumplife.ledger.counting.conditions import Key, Level, PumpAt
from pumplife.ledger.counting.timeline import State, Timeline
from pumplife.life.arrays import Floats
from pumplife.telemetry.samples import Series

Mask = NDArray[np.bool_]

NEVER = 1 << 60
WITH_HOLD_OFF = (
    AlertName.TELEMETRY_STALE,
    AlertName.TELEMETRY_IMPLAUSIBLE,
    AlertName.LOAD_BEYOND_MAXIMUM,
    AlertName.OUTSIDE_RATING_RANGE,
)
"""In the order of `troubles_in`. The watched conditions follow them there."""
OF_CONDITIONS = {
    conditions.LOW_FLOW: AlertName.LOW_FLOW,
    conditions.SHUT_OFF: AlertName.LOW_FLOW,
    conditions.HOT: AlertName.BEARING_HOT,
    conditions.THIN_FILM: AlertName.LUBRICATION_POOR,
}
_STALE = np.isin(list(State), (State.SILENT, State.BAD_SAMPLE, State.PARTNER_UNKNOWN))
_IMPLAUSIBLE = (np.array(list(State)) > State.RUNNING) & ~_STALE


class Trouble(NamedTuple):
    """For one cause of an alert, the segments that count towards raising, keeping and clearing it."""

    raises: Mask
    keeps: Mask
    clears: Mask


class Trigger(NamedTuple):
    """When one cause of a pump's alert is to be judged again. Times are in microseconds."""

    raise_after: int = NEVER
    """Of time that counts towards raising it."""
    clear_after: int = NEVER
    """Since the last time that keeps it."""
    kept_until: int = 0
    judged: int = 0
    """If it was gone by this instant and the alert stayed, that waits for time which can clear it."""


def troubles_in(
    pump: Pump, timeline: Timeline, series: Mapping[str, Series], system_l10h: Floats, pump_at: PumpAt
) -> list[Trouble]:
    """One for each of `WITH_HOLD_OFF`, then one for each of the pump's watched conditions."""
    found = list(_with_hold_off(pump, timeline, system_l10h))
    with np.errstate(invalid="ignore", divide="ignore"):
        for _, levels, _ in conditions.levels_in(pump, series, timeline, pump_at):
            found.append(Trouble(levels == Level.BREACH, levels > Level.SOUND, levels == Level.SOUND))
    return found


def triggers(
    pump: Pump, duty: PumpDuty, status: PumpStatus, system_l10h: Floats, since: int
) -> list[Trigger]:
    """In the order of `troubles_in`, for the time from `since` on. `system_l10h` is along the duty's tail."""
    tail, firing = duty.tail, {alert.name: alert for alert in status.alerts}
    faults = clock.micros(pump.telemetry_hold_off)
    loads = map(clock.micros, (pump.alerts.maximum_load_for, pump.alerts.rating_range_for))
    # The time that raises each, the window in which it must lie, and the time without it that clears it.
    rules = [(faults, 10 * faults, faults)] * 2
    rules += [(int(load.SUSTAINED_SHARE * each), each, load.RELIEF) for each in loads]
    found = []
    for name, trouble, (enough, window, relief) in zip(
        WITH_HOLD_OFF, _with_hold_off(pump, tail, system_l10h), rules, strict=True
    ):
        if name in firing:
            ends = tail.edges[1:][trouble.keeps & (tail.edges[:-1] < since)]
            was = ActiveAlert(firing[name].severity, clock.to_instant(firing[name].since))
            needs_no_evidence = Facts(pump, duty, status, was, catching_up=False).amended_since_last_run
            kept_until = min(since, int(ends.max(initial=0)))
            found.append(Trigger(NEVER, relief, kept_until, 0 if needs_no_evidence else duty.now))
        elif trouble.raises.any():
            lasted = np.diff(tail.edges.clip(min(since, duty.now - window), since))[trouble.raises].sum()
            # On a data sheet the whole range must be in breach, so the middle may be so for good.
            in_vain = name in WITH_HOLD_OFF[2:] and _is_doubtful(pump, duty, trouble.raises, window)
            found.append(Trigger(load.RELIEF if in_vain else enough - int(lasted)))
        else:
            found.append(Trigger(enough))
    keys = conditions.watched(pump)
    found += [_of_condition(key, duty, since, firing.get(OF_CONDITIONS[key.kind])) for key in keys]
    names = (*WITH_HOLD_OFF, *(OF_CONDITIONS[key.kind] for key in keys))
    disabled = pump.alerts.disabled
    return [Trigger() if name in disabled else each for name, each in zip(names, found, strict=True)]


def _is_doubtful(pump: Pump, duty: PumpDuty, breach: Mask, window: int) -> bool:
    """Whether a data sheet gives the loads, and the breach has lasted for all of the last `window`."""
    from_datasheet = any(each.load_basis == DATASHEET for each in pump.bearings)
    return from_datasheet and duty.tail.time_in(breach, since=duty.now - window) >= window


def _with_hold_off(pump: Pump, timeline: Timeline, system_l10h: Floats) -> Iterator[Trouble]:
    state, slack = timeline.state, 1 + pump.alerts.hysteresis
    silent, false = _STALE[state], _IMPLAUSIBLE[state]
    yield Trouble(silent, silent, ~silent)
    yield Trouble(false, false, ~false & (state != State.SILENT) & (state != State.BAD_SAMPLE))
    limit, known = pump.alerts.maximum_load_life / 3600, state <= State.RUNNING
    near = system_l10h < limit * slack
    yield Trouble(system_l10h < limit, near, known & ~near)
    near = load.outside_range(pump, timeline, slack)
    yield Trouble(load.outside_range(pump, timeline, 1) if near.any() else near, near, known & ~near)


def _of_condition(key: Key, duty: PumpDuty, since: int, alert: Alert | None) -> Trigger:
    hold_off = operation.HOLD_OFFS[key.kind]
    enough, episodes = int(conditions.SUSTAINED_SHARE * hold_off), duty.conditions.episodes.get(key, ())
    if not any(each.level == Level.BREACH for each in episodes):
        return Trigger(enough)
    lasted, left = 0, hold_off
    for each in reversed(episodes):
        length = min(left, each.stop - each.start)
        lasted, left = lasted + length * (each.level == Level.BREACH), left - length
    present = duty.conditions.breach(key, hold_off, ignoring=intervals.NEVER, firing=True)
    if not (present and alert):
        return Trigger(enough - lasted)
    ends = (each.stop for each in episodes if each.level != Level.SOUND and each.start < since)
    kept_until = min(since, max(ends, default=0))
    may_worsen = key.kind == conditions.SHUT_OFF and alert.severity != CRITICAL
    return Trigger(enough - lasted if may_worsen else NEVER, conditions.RELIEF, kept_until, duty.now)
