"""Putting a pump's status together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, tzinfo

from pumplife import clock, life
from pumplife.assessment.alerts import decide_alerts
from pumplife.assessment.status import (
    BearingStatus,
    PlantStatus,
    PumpState,
    PumpStatus,
    SignalStatus,
    SystemStatus,
)
from pumplife.assessment.wear import Wear, finite, histogram, lives_along, running_share, wear_of
from pumplife.config import SPEED, Plant, Pump, Signal
from pumplife.config.plant import least_direct_basis
from pumplife.ledger import ActiveAlert, PumpDuty
from pumplife.ledger.timeline import State

_STATES: dict[int, PumpState] = {State.RUNNING: "running", State.STOPPED: "stopped"}


def assess(
    plant: Plant,
    duties: Mapping[str, PumpDuty],
    *,
    now: int,
    active: Mapping[str, Mapping[str, ActiveAlert]] | None = None,
    catching_up: bool = False,
) -> PlantStatus:
    """The status of the pumps in `duties`. `active` are the alerts that were firing, by pump and name.

    While `catching_up`, samples may still be on their way, so silence raises no new alert.
    """
    pumps = []
    for name, duty in duties.items():
        pump = plant.pumps[name]
        status = _pump_status(pump, duty, plant.timezone)
        alerts = decide_alerts(pump, duty, status, (active or {}).get(name, {}), catching_up=catching_up)
        pumps.append(replace(status, alerts=alerts))
    return PlantStatus(
        time=clock.to_datetime(now), site=plant.site, simulated=plant.simulated, pumps=tuple(pumps)
    )


def _pump_status(pump: Pump, duty: PumpDuty, zone: tzinfo) -> PumpStatus:
    wears = [wear_of(bearing, pump, duty) for bearing in pump.bearings]
    state = _STATES.get(int(duty.tail.state[-1]), "unknown")
    present = {bearing: float(lives[-1]) for bearing, lives in lives_along(pump, duty.tail).items()}
    utilisation = running_share(duty.recent if duty.recent.running else duty.whole)

    def due(remaining_hours: float | None) -> date | None:
        if remaining_hours is None or (remaining_hours and not utilisation):
            return None
        try:
            hours = remaining_hours / (utilisation or 1)
            return clock.to_datetime(duty.now + round(hours * clock.HOUR)).astimezone(zone).date()
        except OverflowError:
            return None  # beyond the year 9999

    bearings = tuple(
        BearingStatus(
            id=(name := wear.bearing.id),
            type=wear.bearing.type,
            rating_n=wear.bearing.rating,
            load_basis=wear.bearing.load_basis,
            load_sources={component: load.basis for component, load in wear.bearing.loads.items()},
            since=_moment(duty.bearings[name].since),
            running_hours=wear.running_hours,
            stopped_hours=wear.stopped_hours,
            unknown_hours=wear.unknown_hours,
            equivalent_load_n=wear.equivalent_load,
            mean_speed_rpm=wear.mean_speed_rpm,
            l10h=finite(wear.l10h),
            recent_l10h=finite(wear.recent_l10h),
            consumed=wear.consumed,
            consumed_initial=wear.bearing.initial_consumed,
            consumed_measured=wear.measured,
            consumed_estimated=wear.estimated,
            remaining_hours=(remaining := _remaining([wear], pump.weibull_slope)),
            due=due(remaining),
            present_load_n=float(duty.tail.loads[name][-1]) if state == "running" else None,
            present_l10h=finite(present[name]),
            histogram=histogram(wear.bearing, duty.bearings[name].tally),
        )
        for wear in wears
    )
    consumed = _all_of([wear.consumed for wear in wears])
    left = {
        bearing.id: bearing.remaining_hours for bearing in bearings if bearing.remaining_hours is not None
    }
    system = SystemStatus(
        l10h=_system_life([wear.l10h for wear in wears], pump),
        recent_l10h=_system_life([wear.recent_l10h for wear in wears], pump),
        present_l10h=_system_life(list(present.values()), pump),
        consumed=life.system_consumed(consumed, slope=pump.weibull_slope) if consumed else None,
        remaining_hours=(remaining := _remaining(wears, pump.weibull_slope)),
        due=due(remaining),
        limiting_bearing=min(left, key=left.__getitem__, default=None),
        load_basis=least_direct_basis(bearing.load_basis for bearing in bearings),
    )

    starts = [duty.now, duty.first_sample, *(each.since for each in duty.bearings.values())]
    known = duty.whole.running + duty.whole.stopped
    unknown = max(0, duty.now - min(start for start in starts if start is not None) - known)
    return PumpStatus(
        id=pump.id,
        state=state,
        speed_rpm=None if state == "unknown" else float(duty.tail.values[SPEED][-1]),
        running_hours=duty.whole.running / clock.HOUR,
        stopped_hours=duty.whole.stopped / clock.HOUR,
        unknown_hours=unknown / clock.HOUR,
        coverage=known / (known + unknown) if known + unknown else None,
        utilisation=utilisation,
        gaps=pump.gaps,
        system=system,
        bearings=bearings,
        signals=tuple(_signal_status(signal, duty) for signal in pump.signals.values()),
        notes=tuple(_notes(pump, duty, wears)),
    )


def _all_of(values: Sequence[float | None]) -> list[float]:
    """The values, or none if any is missing: a system's figure needs every bearing."""
    given = [value for value in values if value is not None]
    return given if len(given) == len(values) else []


def _system_life(lives: Sequence[float | None], pump: Pump) -> float | None:
    given = _all_of(lives)
    return finite(life.system_life(given, slope=pump.weibull_slope)) if given else None


def _remaining(wears: Sequence[Wear], slope: float) -> float | None:
    least = [wear.consumed or wear.bearing.initial_consumed + wear.measured for wear in wears]
    if life.system_consumed(least, slope=slope) >= 1:
        return 0.0  # whatever is not known could only add to it
    consumed, lives = (
        _all_of([wear.consumed for wear in wears]),
        _all_of([wear.recent_l10h for wear in wears]),
    )
    return finite(life.system_remaining(consumed, lives, slope=slope)) if consumed and lives else None


def _moment(instant: int | None) -> datetime | None:
    return None if instant is None else clock.to_datetime(instant)


def _signal_status(signal: Signal, duty: PumpDuty) -> SignalStatus:
    time, value = duty.latest.get(signal.name, (None, None))
    value = None if value is None else finite(value / signal.unit.factor)
    return SignalStatus(id=signal.name, value=value, unit=signal.unit.symbol, time=_moment(time))


def _notes(pump: Pump, duty: PumpDuty, wears: Sequence[Wear]) -> Iterator[str]:
    """What a reader needs to know before trusting the figures."""
    if duty.first_sample is None:
        yield "No sample has arrived yet."
    for name in sorted(duty.whole.cells.keys() - duty.bearings.keys()):
        yield f'The ledger holds duty for a bearing "{name}" that is not configured. Was it renamed?'
    for wear in wears:
        name, since, installed = wear.bearing.id, duty.bearings[wear.bearing.id].since, wear.bearing.installed
        if since is not None and installed not in {None, since}:
            yield f"{name} was installed in settled time, so it counts from {clock.format_instant(since)}."
        if wear.estimated is None:
            yield f"{name} has {wear.unknown_hours:,.1f} h of unknown time and no duty to estimate it from."
        elif wear.unknown_hours > max(1, wear.running_hours + wear.stopped_hours):
            charge = "not charged at all" if pump.gaps == "ignore" else "charged as an estimate"
            yield f"Most of {name}'s time ({wear.unknown_hours:,.0f} h) is unknown, and {charge}."
