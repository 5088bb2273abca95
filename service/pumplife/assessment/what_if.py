"""A pump's recorded duty, rated again as if something had been different. Nothing is stored.

Each cell is taken at its mean speed, flow and forces. The load model says by what factor the change moves P
there, and the cell's recorded damage is scaled by that. With no change the factor is exactly 1.
"""

from collections.abc import Iterator, Mapping
from dataclasses import field, fields, replace
from datetime import date, datetime, tzinfo
from typing import Any

import numpy as np

from pumplife.assessment.added import for_system
from pumplife.assessment.assumptions import missing_sentence
from pumplife.assessment.date_wording import dated_hours
from pumplife.assessment.figures import life_figures
from pumplife.assessment.histograms import cell_forces, cell_loads
from pumplife.assessment.mounting import position_cells
from pumplife.assessment.outlook import Outlook
from pumplife.assessment.undecided import undecided_in_words
from pumplife.assessment.wear import Life, Wear, cells_of, hours_in, wear_of
from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.config import Bearing, Pump
from pumplife.config.model.bearing import Forces, forces_on
from pumplife.config.model.loads import ConstantLoad, Load, MeasuredLoad, TableLoad
from pumplife.ledger import BearingDuty, PumpDuty
from pumplife.ledger.counting import bins
from pumplife.ledger.counting.tally import MOMENTS, Cells, Tally
from pumplife.life.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Change:
    ratings: Mapping[str, float] = field(default_factory=dict)
    """By bearing, the C of a new one to be fitted in its place."""
    radial: float = 1.0
    axial: float = 1.0
    equivalent: float = 1.0
    """Factors on the loads of each kind."""
    speed: float = 1.0
    minimum_flow_ratio: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Prospect:
    l10h: float | None
    recent_l10h: float | None
    recent_l10h_low: float | None
    recent_l10h_high: float | None
    remaining_hours: float | None
    due: date | None
    load_basis: str
    overdue_since: date | None = None
    known_hours: float | None = None
    mostly_estimated: bool | None = None
    remaining_hours_low: float | None = None
    remaining_hours_high: float | None = None
    due_earliest: date | None = None
    due_latest: date | None = None
    undecided: str | None = None


@dataclass(frozen=True, kw_only=True)
class Comparison:
    id: str
    before: Prospect
    after: Prospect
    gained_l10h: float | None
    """In `recent_l10h`."""
    gained_remaining_hours: float | None


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    pump: str
    system: Comparison
    bearings: tuple[Comparison, ...]
    notes: tuple[str, ...]
    time: datetime | None = None
    """That from which the dates are reckoned."""


def what_if(pump: Pump, duty: PumpDuty, change: Change, zone: tzinfo) -> WhatIf:
    pump = duty.amendments.fit(pump)
    if pump.missing:
        raise UserError(f"{pump.id}: {missing_sentence(pump.missing)}")
    if not duty.whole.running:
        raise UserError(f"{pump.id} has no running time on record. Try again once it has run, or give files.")
    if change.minimum_flow_ratio and not any(
        (cells["flow_bin"] != bins.NO_FLOW).any() for cells in duty.whole.cells.values()
    ):
        raise UserError(
            f"{pump.id} has no flow on record. Give it hydraulics.best_efficiency_flow, and let it run."
        )
    steady = _steady_values(pump, duty)

    def changed(tally: Tally, *, is_own: bool = False) -> Tally:
        cells = {}
        for each in pump.bearings:
            recorded = cells_of(each, tally) if is_own else position_cells(each, duty, tally)
            cells[each.id] = _changed_cells(pump, each, recorded, change, steady)
        return replace(tally, cells={name: each for name, each in cells.items() if len(each)})

    bearings = {
        name: BearingDuty(each.since, changed(each.tally, is_own=True))
        for name, each in duty.bearings.items()
    }
    recent = changed(duty.before_stop or duty.recent)
    other_duty = replace(duty, whole=changed(duty.whole), recent=recent, before_stop=None, bearings=bearings)
    other_duty = replace(other_duty, installations={})  # its cells have today's load factors already
    before = [wear_of(bearing, pump, duty) for bearing in pump.bearings]
    if (change.radial, change.axial, change.equivalent) != (
        1,
        1,
        1,
    ):  # today's model does not give these loads
        other_duty = replace(other_duty, model_changed=None)
    fitted = (each.with_rating(change.ratings.get(each.id, each.catalogue_rating)) for each in pump.bearings)
    other_pump = replace(pump, bearings=tuple(fitted))
    after = [
        _from_now_on(wear, wear_of(bearing, other_pump, other_duty), new=bearing.id in change.ratings)
        for wear, bearing in zip(before, other_pump.bearings, strict=True)
    ]
    outlook = Outlook.of(pump, duty, zone)

    def compare(name: str, chosen: slice) -> Comparison:
        old, new = (_prospect(wears[chosen], pump, duty, outlook) for wears in (before, after))
        return Comparison(
            id=name,
            before=old,
            after=new,
            gained_l10h=_gain(old.recent_l10h, new.recent_l10h),
            gained_remaining_hours=_gain(old.remaining_hours, new.remaining_hours),
        )

    return WhatIf(
        pump=pump.id,
        time=clock.to_datetime(duty.now),
        system=compare("system", slice(None)),
        bearings=tuple(compare(each.id, slice(i, i + 1)) for i, each in enumerate(pump.bearings)),
        notes=(*_notes(pump, before, change), *_beyond_validity(pump, other_duty, change)),
    )


def _from_now_on(wear: Wear, other: Wear, *, new: bool) -> Wear:
    """Life already used stays used, unless the bearing is new."""

    def onward(past: Life, future: Life) -> Life:
        past = replace(past, initial=0, measured=0, estimated=0) if new else past
        return replace(past, l10h=future.l10h, recent_l10h=future.recent_l10h)

    cases = ("basic", "worst", "best", "system_worst", "system_best")
    lives: dict[str, Any] = {case: onward(getattr(wear, case), getattr(other, case)) for case in cases}
    return replace(wear, **lives, modified=None)


def _prospect(wears: list[Wear], pump: Pump, duty: PumpDuty, outlook: Outlook) -> Prospect:
    figures = life_figures(for_system(wears), [np.inf], pump, duty, outlook)
    found = Prospect(**{each.name: figures[each.name] for each in fields(Prospect) if each.name in figures})
    return replace(found, undecided=undecided_in_words(outlook, dated_hours(found)))


def _gain(before: float | None, after: float | None) -> float | None:
    return None if before is None or after is None else after - before


def _steady_values(pump: Pump, duty: PumpDuty) -> dict[str, float]:
    """What the model is given for the signals that the change leaves alone. They mostly cancel."""
    rated = pump.design.get("rated")
    values = {name: float(value[0]) for name, value in rated.at.values.items()} if rated else {}
    for bearing in pump.bearings:
        cells = cells_of(bearing, duty.whole)
        for component, load in bearing.loads.items():
            if isinstance(load, MeasuredLoad):
                split = component != "equivalent" and len(cells)
                values[load.signal] = (
                    cells[component].sum() / cells["revolutions"].sum() if split else 0
                ) or 1.0
    if model := pump.hydraulics:  # flow and head come from each cell and the curve
        modelled = {"flow", model.flow, model.differential_pressure, model.discharge_pressure}
        return {name: value for name, value in values.items() if name not in modelled}
    return values


def _changed_cells(
    pump: Pump, bearing: Bearing, cells: Cells, change: Change, steady: Mapping[str, float]
) -> Cells:
    if not len(cells):
        return cells
    speed_rpm = cells["revolutions"] / cells["micros"] * clock.MINUTE
    has_flow = cells["flow_bin"] != bins.NO_FLOW
    ratio = np.where(has_flow, cells["flow_ratio"] / cells["revolutions"], 1)
    raised = np.where(has_flow, np.maximum(ratio, change.minimum_flow_ratio), ratio)
    old = _modelled(pump, speed_rpm, ratio, Change(), steady)[bearing.id]
    new = _modelled(pump, speed_rpm * change.speed, raised, change, steady)[bearing.id]
    if np.isnan(old.equivalent).any() and (change.speed != 1 or change.minimum_flow_ratio):
        raise UserError(
            f"{pump.id}: the load at another speed or flow cannot be calculated. Add hydraulics.curve.head, "
            "and give any density or suction pressure signal a value in rated_point."
        )
    if np.isnan(old.equivalent).any():
        on_radial, on_axial, factor = (
            np.full(len(cells), each) for each in (change.radial, change.axial, change.equivalent)
        )
    else:
        on_radial, on_axial = _ratio(new.radial, old.radial), _ratio(new.axial, old.axial)
        factor = _ratio(new.equivalent, old.equivalent)
    radial, axial = cell_forces(cells)
    if "equivalent" not in bearing.loads:
        recorded = bearing.forces(radial, axial).equivalent
        moved = bearing.forces(radial * on_radial, axial * on_axial).equivalent
        factor = np.where(recorded > 0, _ratio(moved, recorded), factor)

    result = cells.copy()
    result["revolutions"] *= change.speed
    result["flow_ratio"] = np.where(has_flow, raised, 0) * result["revolutions"]
    for exponent, moment in MOMENTS.items():
        result[moment] *= change.speed * factor**exponent
    return result


def _modelled(
    pump: Pump, speed_rpm: Floats, flow_ratio: Floats, change: Change, steady: Mapping[str, float]
) -> dict[str, Forces]:
    values = {name: np.full_like(speed_rpm, value) for name, value in steady.items()}
    flow = None
    if model := pump.hydraulics:
        flow = flow_ratio * model.best_efficiency_flow * speed_rpm / model.rated_speed_rpm
    at = pump.operation(values, speed_rpm, flow=flow)

    def force(load: Load) -> Floats:
        if isinstance(load, TableLoad) and load.meter and not (model and load.meter == model.flow):
            # Its flow is not on record. At any one flow ratio, a table goes with the square of speed.
            return max(map(abs, load.table.loads)) * (speed_rpm / load.table.rated_speed_rpm) ** 2
        return load.force(at)

    scaled = {
        bearing.id: {key: force(load) * getattr(change, key) for key, load in bearing.loads.items()}
        for bearing in pump.bearings
    }
    return forces_on(pump.bearings, scaled)


def _ratio(new: Floats, old: Floats) -> Floats:
    return np.divide(new, old, out=np.ones_like(old), where=old > 0)


def _notes(pump: Pump, wears: list[Wear], change: Change) -> Iterator[str]:
    for name in change.ratings:
        yield f"{name} is taken to be a new bearing, with the same load factors and no life used."
    if change.speed != 1:
        yield "The flow is taken to follow the speed, which holds only where there is little static head."
    if change.speed != 1 or change.minimum_flow_ratio:
        for bearing in pump.bearings:
            for key, load in bearing.loads.items():
                if isinstance(load, MeasuredLoad | ConstantLoad) and load != ConstantLoad(0):
                    yield f"The {key} load on {bearing.id} is {load.basis}, so it is left as it was."
    if change.radial != change.axial and (
        whole := [each.id for each in pump.bearings if "equivalent" in each.loads]
    ):
        yield f"Only P is known for {', '.join(whole)}, so a radial or axial change leaves it as it was."
    cells = wears[0].cells
    if change.minimum_flow_ratio and (blind := hours_in(cells[cells["flow_bin"] == bins.NO_FLOW])):
        yield f"{blind:,.1f} running hours have no flow on record, and are left as they were."


def _beyond_validity(pump: Pump, other_duty: PumpDuty, change: Change) -> Iterator[str]:
    for each in pump.bearings:
        bearing = each.with_rating(change.ratings.get(each.id, each.catalogue_rating))
        limit = (
            bearing.rating / 2 if each.id in change.ratings else bearing.validity_limit
        )  # a new C0 is not known
        if cell_loads(bearing, cells_of(bearing, other_duty.whole)).max(initial=0) > limit:
            yield (
                f"The load on {bearing.id} would pass {limit / 1000:,.4g} kN, "
                "beyond which the life formula does not hold."
            )
