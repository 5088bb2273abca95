"""What was estimated for a pump, how much each estimate matters, and what to ask its maker."""

import shlex
from collections.abc import Iterator, Sequence

from pumplife.assessment.spread import Spread
from pumplife.assessment.status import Assumption, LoadRange
from pumplife.assessment.wear import hours_in
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.config.model.estimates import (
    DATASHEET_KEYS,
    INPUTS,
    LIFE_QUESTION,
    MAKERS_THRUST,
    RATING_QUESTION,
    Estimate,
    Input,
)
from pumplife.config.model.hydraulics import NO_RATED_SPEED
from pumplife.config.model.loads import DATASHEET
from pumplife.config.model.pump import once_per_pump
from pumplife.config.units import Dimension, find_unit
from pumplife.ledger import PumpDuty
from pumplife.ledger.counting.tally import NO_CELLS, UNRATED

_MAX_QUESTIONS = 4
_WORTH_ASKING = 1.5  # the least life ratio


@dataclass(frozen=True)
class Estimated:
    """The fields of a status that say what was estimated."""

    assumptions: tuple[Assumption, ...] = ()
    estimated_loads: tuple[LoadRange, ...] = ()
    questions: tuple[str, ...] = ()


def estimated(pump: Pump, spread: Spread | None) -> Estimated:
    """At the duty of `spread`. With none there is no life, and so no `life_ratio`."""
    kept = _last(pump)
    found = next((result for known, result in kept if known is spread), None) or _estimated(pump, spread)
    kept[:] = [(spread, found)]
    return found


@once_per_pump
def _last(_: Pump) -> list[tuple[Spread | None, Estimated]]:
    return []


def _estimated(pump: Pump, spread: Spread | None) -> Estimated:
    if spread is None:
        return Estimated(tuple(_assumption(pump, each, None) for each in pump.load_model.estimates))
    questions = [
        _input(each.name).question
        for each, ratio in spread.effects
        if ratio >= _WORTH_ASKING and each.source != MAKERS_THRUST  # the maker has answered that
    ]
    if not pump.load_model.stated_life and any(each.load_basis == DATASHEET for each in pump.bearings):
        questions.insert(0, LIFE_QUESTION)
    loads = (
        LoadRange(
            bearing=name,
            radial_n=forces["radial"].value,
            radial_n_low=forces["radial"].low,
            radial_n_high=forces["radial"].high,
            axial_n=forces["axial"].value,
            axial_n_low=forces["axial"].low,
            axial_n_high=forces["axial"].high,
        )
        for name, forces in spread.forces.items()
        if any(forces[component].low < forces[component].high for component in ("radial", "axial"))
    )
    return Estimated(
        tuple(_assumption(pump, each, ratio) for each, ratio in spread.effects),
        tuple(loads),
        tuple(dict.fromkeys(filter(None, questions)))[:_MAX_QUESTIONS],
    )


def missing_sentence(missing: Sequence[str]) -> str:
    """Why a pump has no life, and the cure."""
    return f"Life is not evaluated. To have it, add: {', '.join(missing)}."


def on_estimates(pump: Pump, duty: PumpDuty) -> Iterator[str]:
    """The notes on a life that is missing, or that rests on a data sheet."""
    model, recount = pump.load_model, f"pumplife recount {shlex.quote(pump.id)}"
    if pump.missing:
        yield missing_sentence(pump.missing)
        if pump.hydraulics and not pump.rated_speed_rpm:
            yield NO_RATED_SPEED
        return
    if len(cells := duty.whole.cells.get(UNRATED, NO_CELLS)):
        yield (
            f"{hours_in(cells):,.1f} running hours were counted before its loads were known, and are charged "
            f"as unknown time. To rate them at their own speed and flow, run: {recount}"
        )
    if not any(each.load_basis == DATASHEET for each in pump.bearings):
        return
    if model.stated_life:
        yield (
            f"Its loads are fitted to the maker's stated life of {model.stated_life / 3600:,.0f} h at rated "
            "duty. That is the maker's figure, and pumplife has not checked it."
        )
    else:
        yield "Its loads are estimated from the data sheet. That estimate is not validated by measurement."
    if "usual_flow" in model.values:
        yield "It has no flow signal, so its flow is assumed. Time at low flow would not be seen."


def _input(name: str) -> Input:
    bearing = name.removeprefix("bearings.").removesuffix(".C")
    return INPUTS.get(name) or Input(name, "kN", f"Rating C of {bearing}", RATING_QUESTION)


def _assumption(pump: Pump, estimate: Estimate, life_ratio: float | None) -> Assumption:
    shown = _input(estimate.name)
    unit = find_unit(shown.unit, Dimension.LENGTH)
    value, low, high = (
        float(f"{each / (unit.factor if unit else 1):.6g}")
        for each in (estimate.value, estimate.low, estimate.high)
    )
    return Assumption(
        key=f"datasheet.{DATASHEET_KEYS[estimate.name]}"
        if pump.datasheet and estimate.name in DATASHEET_KEYS
        else shown.key,
        label=shown.label,
        value=value,
        low=low,
        high=high,
        unit=shown.unit,
        source=estimate.source,
        life_ratio=life_ratio,
    )
