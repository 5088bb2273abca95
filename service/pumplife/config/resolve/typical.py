"""The estimate of each input that a data sheet leaves out. docs/method-loads.md lists the same figures."""

import math

from pumplife import life
from pumplife.config.document import Site
from pumplife.config.model.estimates import MAKERS_THRUST
from pumplife.config.resolve.inputs import ModelInputs
from pumplife.config.schema.datasheet import DatasheetSpec
from pumplife.config.schema.ranges import Range
from pumplife.life import datasheet

OWN = "pumplife's own assumption"
SHUT_OFF_RISE = (1.08, 1.35)
"""The head at shut-off over that at best efficiency."""
LEAST_COEFFICIENT = (0.02, 0.08)
"""Radial K near best efficiency."""

_GULICH = "Gülich's correlation with specific speed"
_MAX_DIAMETER_ERROR = 1.4
_VENDOR_ERROR = 1.15  # either way, on a thrust that the maker gives
_FRAMES = {
    "S": (0.156, 0.105),
    "M": (0.213, 0.171),
    "L": (0.213, 0.175),
    "XL": (0.253, 0.235),
}  # overhang, span
# Of the area between wear ring and seal; for a semi-open impeller, of its whole disc.
_AXIAL_SHARES = {
    "unbalanced": (0.55, 0.95),
    "balance_holes": (0.08, 0.5),
    "back_vanes": (0.1, 0.7),
    "semi_open": (0.03, 0.2),
    "double_suction": (0.02, 0.15),
}
# Of the ring's area, as logarithms: the eye is 4 to 5.2 (Q/n)^(1/3), and the ring 1.1 to 1.25 eyes.
_RING_SPREAD = math.hypot(math.log(5.2 / 4), math.log(1.25 / 1.1))


def estimate_duty(inputs: ModelInputs, rated_flow: float) -> None:
    """What a pump's operating point needs, with or without a life."""
    source = "rated flow is usually 80 to 110 % of it"
    inputs.estimate("best_flow", (rated_flow / 1.1, rated_flow / 0.8), source, value=rated_flow)
    inputs.estimate("density", (750, 1_200), f"{OWN}: a liquid much like water", value=998.0)


def estimate_head(inputs: ModelInputs, rated_flow: float) -> None:
    """The head at shut-off, which with the rated point gives a curve."""
    ratio, head = rated_flow / inputs.values["best_flow"], inputs.values["rated_head"]
    ends = (head * rise / (rise - (rise - 1) * ratio**2) for rise in SHUT_OFF_RISE)
    inputs.estimate("shut_off_head", ends, f"{OWN}: a usual head curve", follows=(("rated_head", 1),))


def estimate_impeller(
    inputs: ModelInputs, sheet: DatasheetSpec, speed_rpm: float, head: float, nq: float, here: Site
) -> None:
    """Its diameter and width. `head` is that at best efficiency, in m."""
    usual = datasheet.impeller_diameter(speed_rpm, head, nq)
    diameter = inputs.estimate("diameter", (0.95 * usual, 1.08 * usual), _GULICH)
    if not 1 / _MAX_DIAMETER_ERROR < diameter / usual < _MAX_DIAMETER_ERROR:
        (here / "impeller_diameter").refuse(
            f"is {diameter * 1000:,.0f} mm, but one stage needs {usual * 1000:,.0f} mm for this head "
            "at this speed. Check the units of all three. The estimate does not cover multistage pumps."
        )
    width = datasheet.outlet_width(diameter, nq) * (2 if sheet.impeller == "double_suction" else 1)
    ends = (0.85 * width + 0.006, 1.4 * width + 0.014)
    inputs.estimate("width", ends, f"{_GULICH}; a sewage pump's is far wider", follows=(("diameter", 1),))


def estimate_radial(
    inputs: ModelInputs, sheet: DatasheetSpec, casing: str | None, nq: float, shut_off_rise: float
) -> None:
    """The volute's coefficients. `shut_off_rise` is the pressure rise at no flow, in Pa."""
    k0, source = datasheet.shut_off_coefficient(nq), f"{OWN} for a single volute of this specific speed"
    ends, follows = (0.75 * k0, 1.25 * k0), tuple[tuple[str, float], ...]()
    if force := sheet.shut_off_radial_thrust:
        per_k = shut_off_rise * inputs.values["diameter"] * inputs.values["width"]
        ends, source = _vendor_ends(force, per_k), "the maker's thrust at shut-off"
        follows = tuple((name, -1) for name in ("diameter", "width", "density", "shut_off_head"))
    elif casing == "double_volute":
        ends, source = (0.08 * k0, 0.4 * k0), f"{OWN} for a double volute"
    elif casing is None and sheet.type == "between_bearings":
        ends, source = (0.08 * k0, 1.25 * k0), f"{OWN} for a single or a double volute"
    least = inputs.values.get("floor", 0)
    k0 = inputs.estimate("k0", (max(each, least) for each in ends), source, follows=follows)
    inputs.estimate("floor", (min(each, k0) for each in LEAST_COEFFICIENT), OWN)
    source = "between Stepanoff's 2 and a handbook's rough guide"
    inputs.estimate("exponent", (datasheet.coefficient_exponent(nq), 2), source)


def estimate_axial(
    inputs: ModelInputs, sheet: DatasheetSpec, speed_rpm: float, eye_flow: float, nq: float, rated_rise: float
) -> None:
    """The areas on which the pressures act. `rated_rise` is the pressure rise at rated duty, in Pa."""
    diameter = inputs.values["diameter"]
    if force := sheet.axial_thrust:  # it is the net thrust, so the suction pressure is in it
        follows = (("density", -1), ("rated_head", -1))
        inputs.estimate("area", _vendor_ends(force, rated_rise), MAKERS_THRUST, follows=follows)
        inputs.values.setdefault("seal_area", 0.0)
        return
    seals = [datasheet.circle_area(share * diameter) for share in (0.14, 0.24)]
    if sheet.type == "overhung":  # the suction pressure pushes the shaft out, against the impeller's pull
        inputs.estimate("seal_area", (-each for each in seals), OWN, follows=(("diameter", 2),))
    if inputs.values.get("seal_area"):
        inputs.estimate("suction", (0, 3e5), f"{OWN}: a low suction pressure", value=1e5)

    ring = datasheet.circle_area(datasheet.wear_ring_diameter(speed_rpm, eye_flow))
    annulus = max(ring - math.sqrt(seals[0] * seals[1]), ring / 3)
    narrow_impeller = 1 + 1.4 * min(max((25 - nq) / 15, 0), 1)  # its shrouds add up to 1.4 times as much

    def ends_for(kind: str) -> tuple[float, float]:
        low, high = _AXIAL_SHARES[kind]
        if kind == "semi_open":
            return low * datasheet.circle_area(diameter), high * datasheet.circle_area(diameter)
        # Independent spreads add as squares: the ends of all of them seldom come together.
        middle, spread = annulus * math.sqrt(low * high), math.hypot(math.log(high / low) / 2, _RING_SPREAD)
        return middle / math.exp(spread), middle * math.exp(spread) * narrow_impeller

    rare = "double_suction" if sheet.type == "overhung" else "semi_open"
    kinds = [sheet.impeller] if sheet.impeller else [kind for kind in _AXIAL_SHARES if kind != rare]
    every = [end for kind in kinds for end in ends_for(kind)]
    what = f"impeller: {sheet.impeller}" if sheet.impeller else "any kind of impeller"
    inputs.estimate("area", (min(every), max(every)), f"{OWN} for {what}")


def estimate_shaft(inputs: ModelInputs, sheet: DatasheetSpec) -> None:
    """The span, the impeller's place and the rotor's weight."""
    diameter, overhung = inputs.values["diameter"], sheet.type == "overhung"
    place, shares = ("overhang", (0.75, 1.5)) if overhung else ("impeller_at", (0.4, 0.6))
    if sheet.frame:
        for name, length in zip(("overhang", "span"), _FRAMES[sheet.frame], strict=True):
            inputs.estimate(name, (length / 1.1, length * 1.1), f"one maker's frame {sheet.frame}")
    elif place in inputs.given:
        inputs.estimate("span", (inputs.values[place] / each for each in shares), OWN, follows=((place, 1),))
    else:
        spans = (0.4, 0.8) if overhung else (2, 4)
        span = inputs.estimate("span", (each * diameter for each in spans), OWN)
        inputs.estimate(place, (each * span for each in shares), OWN, follows=(("span", 1),))
    masses = (250, 800 if overhung else 1_600)  # in kg, over the cube of the diameter
    weights = (each * diameter**3 * life.GRAVITY for each in masses)
    inputs.estimate("weight", weights, OWN, follows=(("diameter", 3),))


def _vendor_ends(force: float, per_unit: float) -> tuple[float, float]:
    if isinstance(force, Range):
        return force.low / per_unit, force.high / per_unit
    return force / _VENDOR_ERROR / per_unit, force * _VENDOR_ERROR / per_unit
