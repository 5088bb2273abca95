"""From a request to its answer."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pumplife import life
from pumplife.assessment import to_json
from pumplife.assessment.rating import rate_duty, round_up
from pumplife.assessment.status import BearingRating, DutyRating
from pumplife.calculator.as_pump import as_pump, signal_name
from pumplife.calculator.request import Request
from pumplife.calculator.steps import read_steps
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.config import Pump
from pumplife.config.model.pump import DesignPoint
from pumplife.config.units import Dimension, parse_quantity

_TARGETS = {
    "rated": (life.RATED_TARGET_HOURS, "API 610 at rated duty"),
    "maximum": (life.MAXIMUM_LOAD_TARGET_HOURS, "API 610 at maximum load"),
    "asme": (life.ASME_B73_TARGET_HOURS, "ASME B73.1"),
}
_NEXT_TO_NOTHING = 1e-3  # newtons


@dataclass(frozen=True, kw_only=True)
class Calculation:
    """The calculator's answer. Forces are in newtons, and lives in running hours."""

    rating: DutyRating
    target: str
    reliability: float
    a1: float
    running_hours_per_year: float

    def years(self, hours: float | None) -> float | None:
        """Running hours as years of the stated calendar."""
        return None if hours is None else hours / self.running_hours_per_year

    def to_json(self) -> dict[str, Any]:
        """The answer as `calc --json` and the API give it, with lives also in years."""
        document: dict[str, Any] = to_json(self) | to_json(self.rating)
        del document["rating"]
        for part in (document, *document["bearings"]):
            part["l10_years"], part["lnm_years"] = self.years(part["l10h"]), self.years(part["lnmh"])
        return document


def calculate(request: Request) -> Calculation:
    """The life of the bearings at the stated duty. Raises `UserError` if the request cannot be answered."""
    steps = read_steps(request)
    hours_per_year = request.hours_per_day * request.days_per_year * steps.running_share
    target_hours, target = _target(request.target, hours_per_year)
    pump, unrated, remarks = as_pump(request, steps)
    values = {
        signal_name(name, key): each for name, keys in steps.values.items() for key, each in keys.items()
    }
    at = pump.operation(values, steps.speed_rpm)
    duty = DesignPoint(at, pump.forces(at), dict.fromkeys(steps.values, "constant"))
    factors = {name: keys["aISO"] for name, keys in steps.values.items() if "aISO" in keys}
    if idle := [name for name, forces in duty.forces.items() if not forces.equivalent.any()]:
        raise UserError(f"{idle[0]}: its load is zero throughout, so it has no finite life. Give its load.")

    def rate(ratings: Mapping[str, float]) -> DutyRating:
        return rate_duty(
            _rerated(pump, ratings), duty, steps.times, target_hours=target_hours, life_factors=factors
        )

    least = rate(dict.fromkeys(unrated, _NEXT_TO_NOTHING)).bearings
    rating = rate(
        {each.id: round_up(each.system_required_rating_n or 0) for each in least if each.id in unrated}
    )
    notes = [
        *(f"{name} has no C, so it is shown with the least that passes." for name in unrated),
        *remarks,
        *rating.notes,
    ]
    estimated = any(each.rating_basis == "estimated" for each in pump.bearings)
    if estimated and (rating.l10h_low or 0) < target_hours <= (rating.l10h_high or 0):
        notes.append("The target lies within the range of L10h, so the verdict is not certain.")
    if (slowest := steps.speed_rpm.min()) < pump.stopped_below_rpm:
        notes.append(f"A speed is only {slowest:g} rpm. If its point marks thousands, leave the point out.")
    if steps.running_share < 1:
        notes.append(
            f"The shaft turns for {100 * steps.running_share:.3g} % of the duty. Hours are running hours."
        )
    bearings = tuple(_with_static_load(each, pump, request) for each in rating.bearings)
    return Calculation(
        rating=replace(rating, bearings=bearings, notes=tuple(notes)),
        target=target,
        reliability=pump.reliability,
        a1=pump.a1,
        running_hours_per_year=hours_per_year,
    )


def _target(written: str, hours_per_year: float) -> tuple[float, str]:
    if written.casefold() in _TARGETS:
        return _TARGETS[written.casefold()]
    try:
        if (hours := parse_quantity(written, Dimension.TIME) / 3600) > 0:
            in_years = re.search(r"(?i)[\d\s]y(ears?)?$", written.strip())
            return (hours / (365.25 * 24) * hours_per_year if in_years else hours), "The target"
    except ValueError:
        pass
    raise UserError(
        f'--target: "{written}" is not known. Give {", ".join(_TARGETS)}, or hours, as in "40000 h".'
    )


def _rerated(pump: Pump, ratings: Mapping[str, float]) -> Pump:
    bearings = (each.with_rating(ratings[each.id]) if each.id in ratings else each for each in pump.bearings)
    return replace(pump, bearings=tuple(bearings))


def _with_static_load(rating: BearingRating, pump: Pump, request: Request) -> BearingRating:
    """P0 may be a shock or a load at rest, which no step shows."""
    written = request.named_bearings[rating.id].values.get("P0") or request.shared.get("P0")
    if written is None:
        return rating
    static_rating = next(each.static_rating for each in pump.bearings if each.id == rating.id)
    try:
        if static_rating is None or not (load := abs(parse_quantity(written, Dimension.FORCE))):
            raise ValueError("the static safety is C0/P0. Give both, above zero.")
    except ValueError as error:
        raise UserError(f"P0 of {rating.id}: {error}") from None
    safety = life.static_safety(static_rating, load)
    return replace(rating, static_safety=min(safety, rating.static_safety or safety))
