"""Putting a pump's status together."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, tzinfo

import numpy as np

from pumplife.assessment.added import for_system
from pumplife.assessment.alerts.decide import decide_alerts
from pumplife.assessment.assumptions import estimated, on_estimates
from pumplife.assessment.date_wording import dated_hours
from pumplife.assessment.figures import chance_within, life_figures
from pumplife.assessment.histograms import (
    cell_forces,
    cell_loads,
    duty_histogram,
    flow_bands,
    flow_status,
    histogram,
    unrated_cells,
)
from pumplife.assessment.next_action import next_action
from pumplife.assessment.notes import notes
from pumplife.assessment.outlook import Outlook
from pumplife.assessment.outlook_notes import outlook_notes
from pumplife.assessment.plan import plan_for
from pumplife.assessment.ranges import drawn_uncertainty, recorded_spread, stated_spread
from pumplife.assessment.rating import design_check, is_certain, rating_fields
from pumplife.assessment.spread import Spread, has_estimates
from pumplife.assessment.status import (
    BearingStatus,
    PlantStatus,
    PumpState,
    PumpStatus,
    SignalStatus,
    SystemStatus,
)
from pumplife.assessment.undecided import undecided_in_words
from pumplife.assessment.upkeep import lubrication_status, standby_status
from pumplife.assessment.wear import (
    Wear,
    finite,
    has_life_factor,
    hours_in,
    lives_along,
    recent_duty,
    recent_utilisation,
    spreads_of,
    wear_of,
)
from pumplife.common import clock
from pumplife.config import Plant, Pump, Signal
from pumplife.config.model.loads import DATASHEET
from pumplife.ledger import ActiveAlert, PumpDuty
from pumplife.ledger.counting.tally import RECOUNTED
from pumplife.ledger.counting.timeline import State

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
        pump = duty.amendments.fit(plant.pumps[name])
        status = _pump_status(pump, duty, plant.timezone)
        alerts = decide_alerts(pump, duty, status, (active or {}).get(name, {}), catching_up=catching_up)
        status = replace(status, alerts=alerts)
        today = status.time.astimezone(plant.timezone).date()
        pumps.append(replace(status, next_action=next_action(status, today)))
    return PlantStatus(
        time=clock.to_datetime(now), site=plant.site, simulated=plant.simulated, pumps=tuple(pumps)
    )


def _pump_status(pump: Pump, duty: PumpDuty, zone: tzinfo) -> PumpStatus:
    spreads = spreads_of(pump, duty)
    spread = (
        spreads[-1]
        or (
            has_estimates(pump)
            and (recorded_spread(pump, recent_duty(pump, duty).cells) or stated_spread(pump))
        )
        or None
    )
    wears = {bearing.id: wear_of(bearing, pump, duty, spreads) for bearing in pump.bearings}
    state = _STATES.get(int(duty.tail.state[-1]), "unknown")
    present = {bearing: float(lives[-1]) for bearing, lives in lives_along(pump, duty.tail).items()}
    outlook = Outlook.of(pump, duty, zone)
    bearings = tuple(
        _bearing_status(pump, duty, wear, present[name], outlook, spread) for name, wear in wears.items()
    )
    left = {each.id: each.remaining_hours for each in bearings if each.remaining_hours is not None}
    limiting = min(left, key=left.__getitem__, default=None)
    together = for_system(wears.values())
    figures = life_figures(together, list(present.values()), pump, duty, outlook)
    flow = flow_status(pump, duty, wears[limiting or pump.bearings[0].id] if wears else None)

    system, lives = (
        SystemStatus(**figures, limiting_bearing=limiting),
        [each.basic for each in together],
    )
    recent, undecided = system.recent_l10h, undecided_in_words(outlook, dated_hours(system))
    starts = [duty.now, duty.first_sample, *(each.since for each in duty.bearings.values())]
    known = duty.whole.running + duty.whole.stopped
    unknown = max(0, duty.now - min(start for start in starts if start is not None) - known)
    return PumpStatus(
        id=pump.id,
        description=pump.description,
        area=pump.area,
        criticality=pump.criticality,
        time=clock.to_datetime(duty.now),
        state=state,
        speed_rpm=None if state == "unknown" else float(duty.tail.at.speed_rpm[-1]),
        speed_basis=pump.speed.basis,
        running_hours=duty.whole.running / clock.HOUR,
        stopped_hours=duty.whole.stopped / clock.HOUR,
        unknown_hours=unknown / clock.HOUR,
        coverage=known / (known + unknown) if known + unknown else None,
        utilisation=recent_utilisation(pump, duty),
        planning_utilisation=outlook.share,
        undecided=undecided,
        outlook=outlook,
        gaps=pump.gaps,
        reliability=pump.reliability,
        a1=pump.a1,
        weibull_slope=pump.weibull_slope,
        load_model_changed=_moment(duty.model_changed),
        system=system,
        bearings=bearings,
        flow=flow,
        design=design_check(pump),
        duty_verdict="not evaluated"
        if recent is None
        else "pass"
        if recent * 3600 >= pump.targets.rated
        else "fail",
        verdict_certain=None
        if recent is None
        else is_certain(system.recent_l10h_low, system.recent_l10h_high, pump.targets.rated / 3600),
        missing=pump.missing,
        **vars(estimated(pump, spread)),
        histogram=() if wears else duty_histogram(unrated_cells(duty.whole)),
        plan=plan_for(
            pump, system, outlook.today, lambda days: chance_within(days, lives, pump.weibull_slope, outlook)
        ),
        lubrication=lubrication_status(pump, duty, outlook),
        standby=standby_status(duty, outlook),
        signals=tuple(_signal_status(signal, duty) for signal in pump.signals.values()),
        notes=(
            *on_estimates(pump, duty),
            *notes(pump, duty, list(wears.values()), flow),
            *(outlook_notes(outlook, undecided) if system.remaining_hours else ()),
        ),
    )


def _bearing_status(
    pump: Pump, duty: PumpDuty, wear: Wear, present_l10h: float, outlook: Outlook, spread: Spread | None
) -> BearingStatus:
    bearing, cells, tail = wear.bearing, wear.cells, duty.tail
    forces, loads, running = (
        tail.forces[bearing.id],
        cell_loads(bearing, cells),
        tail.state[-1] == State.RUNNING,
    )
    minimum = bearing.minimum_load_at(cells["revolutions"] / cells["micros"].clip(1) * 60e6)
    oiled = running and bearing.lubrication
    split = running and "equivalent" not in bearing.loads
    return BearingStatus(
        **life_figures([wear], [present_l10h], pump, duty, outlook),
        id=bearing.id,
        designation=bearing.designation,
        type=bearing.type,
        exponent=bearing.exponent,
        **rating_fields(bearing),
        load_sources={component: load.basis for component, load in bearing.loads.items()},
        load_uncertainty=drawn_uncertainty(spread, bearing)
        if spread and bearing.load_basis == DATASHEET
        else pump.load_uncertainty(bearing, bearing.load_basis),
        since=_moment(duty.bearings[bearing.id].since),
        running_hours=wear.running_hours,
        stopped_hours=wear.stopped_hours,
        unknown_hours=wear.unknown_hours,
        unknown_running_hours=wear.unknown_running_hours,
        equivalent_load_n=wear.equivalent_load,
        mean_speed_rpm=wear.mean_speed_rpm,
        consumed_initial=wear.basic.initial,
        consumed_measured=wear.basic.measured,
        consumed_estimated=wear.basic.estimated,
        a_iso=wear.a_iso,
        a_iso_coverage=hours_in(cells[has_life_factor(bearing, cells)]) / wear.running_hours
        if bearing.lubrication and len(cells)
        else None,
        static_safety=bearing.static_safety(*cell_forces(cells)),
        minimum_load_n=float(bearing.minimum_load_at(np.array(wear.mean_speed_rpm)))
        if wear.mean_speed_rpm
        else bearing.minimum_load,
        validity_limit_n=bearing.validity_limit,
        underloaded_hours=hours_in(cells[loads < minimum * (1 - 1e-9)]),
        overloaded_hours=hours_in(cells[loads > bearing.validity_limit * (1 + 1e-9)]),
        recounted_hours=hours_in(cells[cells["marks"] & RECOUNTED > 0]),
        present_load_n=float(forces.equivalent[-1]) if running else None,
        present_radial_n=float(forces.radial[-1]) if split else None,
        present_axial_n=float(forces.axial[-1]) if split else None,
        present_viscosity_ratio=finite(bearing.viscosity_ratio(tail.at)[-1]) if oiled else None,
        present_a_iso=finite(bearing.life_factor(forces.equivalent, tail.at)[-1]) if oiled else None,
        flow_bands=flow_bands(bearing, cells),
        histogram=histogram(bearing, cells),
    )


def _moment(instant: int | None) -> datetime | None:
    return None if instant is None else clock.to_datetime(instant)


def _signal_status(signal: Signal, duty: PumpDuty) -> SignalStatus:
    time, value = duty.latest.get(signal.name, (None, None))
    value = None if value is None else finite(signal.in_unit(value))
    return SignalStatus(id=signal.name, value=value, unit=signal.unit.symbol, time=_moment(time))
