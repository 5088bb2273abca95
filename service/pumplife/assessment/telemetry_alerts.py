"""The alerts that say why a pump's state is unknown."""

import numpy as np

from pumplife import clock
from pumplife.config import Pump
from pumplife.ledger import PumpDuty
from pumplife.ledger.timeline import MAX_SPEED_RPM, State


def stale(pump: Pump, duty: PumpDuty, *, firing: bool) -> str | None:
    segment = _latest_fault(pump, duty, (State.SILENT, State.BAD_SAMPLE), firing=firing)
    if segment is None:
        return None
    signal = pump.needed_signals[duty.tail.culprit[segment]]
    source = f'field "{signal.field}" on {signal.topic}' if signal.format != "value" else signal.topic
    if duty.tail.state[segment] == State.BAD_SAMPLE:
        cause = f"{signal.name} is arriving as null or as something other than a number"
    elif signal.name not in duty.latest:
        cause = f"No {signal.name} sample has ever arrived"
    elif segment == len(duty.tail.state) - 1:
        cause = (
            f"No {signal.name} sample has arrived since {clock.format_instant(duty.latest[signal.name][0])}"
        )
    else:
        cause = (
            f"{signal.name} was silent for longer than max_hold ({clock.format_duration(signal.max_hold)})"
        )
    return f"{cause}, {_consequence(pump)}. Check the sensor, its gateway and {source}."


def implausible(pump: Pump, duty: PumpDuty, *, firing: bool) -> str | None:
    tail = duty.tail
    segment = _latest_fault(pump, duty, (State.OUT_OF_RANGE, State.OVERLOAD), firing=firing)
    if segment is None:
        return None
    if tail.state[segment] == State.OVERLOAD:
        bearing = pump.bearings[tail.culprit[segment]]
        return (
            f"The load on {bearing.id} comes to {tail.loads[bearing.id][segment] / 1000:,.4g} kN, above its "
            f"rating C of {bearing.rating / 1000:,.4g} kN, {_consequence(pump)}. "
            "Check the sensor, its scale and unit, and C."
        )
    signal = pump.needed_signals[tail.culprit[segment]]
    value, factor = tail.values[signal.name][segment], signal.unit.factor
    if signal.range and not signal.range[0] <= value <= signal.range[1]:
        bound = f"its range of {signal.range[0] / factor:g} to {signal.range[1] / factor:g}"
    else:
        bound = f"the limit of {MAX_SPEED_RPM:,} rpm" if np.isfinite(value) else "any range"
    return (
        f"{signal.name} reads {value / factor:,.6g} {signal.unit.symbol}, outside {bound}, "
        f"{_consequence(pump)}. Check the sensor, its scale and its unit."
    )


def _latest_fault(pump: Pump, duty: PumpDuty, states: tuple[State, ...], *, firing: bool) -> int | None:
    """The newest segment in one of `states`, if the alert is to fire.

    It fires once faults add up to the hold-off within ten times that, which catches a flickering sensor as
    well as a dead one. It clears after one hold-off without a fault.
    """
    hold_off = clock.micros(pump.telemetry_hold_off)
    faulty = np.isin(duty.tail.state, states)
    if not duty.tail.time_in(faulty, since=duty.now - hold_off):
        return None
    if not firing and duty.tail.time_in(faulty, since=duty.now - 10 * hold_off) < hold_off:
        return None
    return int(np.flatnonzero(faulty)[-1])


def _consequence(pump: Pump) -> str:
    charge = {
        "estimate": "charged at the average rate",
        "rated": "charged at rated duty",
        "ignore": "not charged",
    }
    return f"so the time is unknown and {charge[pump.gaps]}"
