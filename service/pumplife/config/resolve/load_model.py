"""A pump's load model with the ranges of its inputs, and bringing it to the maker's stated life."""

from dataclasses import replace

import numpy as np

from pumplife import life
from pumplife.config.document import Site
from pumplife.config.model.bearing import Bearing
from pumplife.config.model.draws import Draws
from pumplife.config.model.estimates import LoadModel, Shaft
from pumplife.config.model.hydraulics import Hydraulics
from pumplife.config.model.loads import ConstantLoad, RadialThrust, RotorLoad
from pumplife.config.resolve import typical
from pumplife.config.resolve.inputs import Coverage, ModelInputs, rounded
from pumplife.config.schema.plant import PlantSpec, PumpSpec

STANDARD_MINIMA = {
    life.RATED_TARGET_HOURS * 3600.0: "API 610",
    life.MAXIMUM_LOAD_TARGET_HOURS * 3600.0: "API 610",
    life.ASME_B73_TARGET_HOURS * 3600.0: "ASME B73.1",
}
"""In seconds. Data sheets print these where the calculated life belongs."""

_STATED_LIFE_ERROR = 1.25  # either way: makers differ in their method and in how they round
_MAX_MISFIT = 2.0  # of the loads, beyond all that the ranges allow
_PUBLISHED_K0 = (0.15, 0.38)
# A stated life moves these. The others also decide what the signals mean, which must not hang on it.
_SELECTED = ("diameter", "width", "k", "k0", "floor", "exponent", "area", "seal_area", "span", "overhang",
             "impeller_at", "weight")  # fmt: skip


def load_model(
    spec: PumpSpec,
    plant: PlantSpec,
    inputs: ModelInputs,
    found: Coverage,
    pump: Hydraulics | None,
    bearings: tuple[Bearing, ...],
) -> LoadModel:
    """`spec` is complete, and `bearings` are resolved from it."""
    if pump is None:
        return LoadModel()
    if not bearings:
        return LoadModel(
            estimates=tuple(each for each in inputs.estimates.values() if each.name == "best_flow")
        )
    _note_defaults(spec, plant, inputs, pump, bearings)
    rotor, sheet = spec.rotor, spec.datasheet
    if (stated := inputs.values.pop("stated_life", None)) and stated not in STANDARD_MINIMA:
        del inputs.given["stated_life"]
        ends = (stated / _STATED_LIFE_ERROR, stated * _STATED_LIFE_ERROR)
        inputs.estimate("stated_life", ends, "the maker's figure, with room for its method", value=stated)
    return LoadModel(
        values=dict(inputs.values),
        estimates=tuple(each for each in inputs.estimates.values() if each.low < each.high),
        hydraulics=pump,
        shaft=None
        if rotor is None
        else Shaft(
            overhung=rotor.layout == "overhung",
            vertical=rotor.orientation == "vertical",
            drive_end=rotor.drive_end,
        ),
        rated_flow=sheet.rated_flow if sheet else None,
        head_from="datasheet" if found.gives_curve else "curve",
        stated_bearings=bearings if "stated_life" in inputs.values else (),
    )


def _note_defaults(
    spec: PumpSpec, plant: PlantSpec, inputs: ModelInputs, pump: Hydraulics, bearings: tuple[Bearing, ...]
) -> None:
    """Adds the inputs that were written as text, or that took a default."""
    for name, source in (("density", pump.density), ("suction", pump.suction_pressure)):
        if isinstance(source, float):
            inputs.values[name] = float(source)
    if pump.motor and pump.motor.reads == "current":
        ends = (share * pump.motor.rated_current for share in life.NO_LOAD_CURRENT)
        inputs.estimate(
            "no_load_current", ends, "usual for induction motors", value=pump.motor.no_load_current
        )
    loads = (load for bearing in bearings for load in bearing.loads.values() if isinstance(load, RotorLoad))
    radial = next((load.thrust for load in loads if isinstance(load.thrust, RadialThrust)), None)
    if radial is None or radial.coefficients or "k0" in inputs.estimates.keys() - inputs.given.keys():
        return
    stated = [
        plant.load_uncertainty,
        spec.load_uncertainty,
        *(each.load_uncertainty for each in spec.bearings.values()),
    ]
    if not any("estimated" in each.given for each in stated):
        inputs.estimate("k0", _PUBLISHED_K0, "published values for single volutes", value=radial.k0)
        low, high = typical.LEAST_COEFFICIENT
        if "floor" not in inputs.values:
            inputs.estimate(
                "floor", (min(low, radial.floor), max(high, radial.floor)), typical.OWN, value=radial.floor
            )
    inputs.values |= {"k0": radial.k0, "floor": radial.floor}


def centre_on_stated_life(model: LoadModel, inputs: ModelInputs, slope: float, here: Site) -> LoadModel:
    """Moves the inputs to the middle of the draws that agree with the stated life.

    The model that it returns has the factor on the loads that then gives that life exactly.
    """
    bearings = model.stated_bearings
    loads = (load for bearing in bearings for load in bearing.loads.values())
    if not all(isinstance(load, RotorLoad | ConstantLoad) for load in loads):
        here.refuse("cannot be compared with a bearing's own signal or table. Remove one of the two.")
        return model
    agreeing = Draws.of(model, bearings, slope)
    inputs.values |= {
        name: rounded(float(np.sort(agreeing.rows[name][:, 0])[agreeing.count // 2]))
        for name in _SELECTED
        if name in agreeing.rows
    }
    if "floor" in inputs.values:
        inputs.values["floor"] = min(inputs.values["floor"], inputs.values["k0"])
    model = replace(model, values=dict(inputs.values))
    factor = Draws(model, bearings, slope, {}, 1).at_stated_life(steps=4).rows["load_factor"].item()
    if not 1 / _MAX_MISFIT < factor < _MAX_MISFIT:
        here.refuse(
            f"is far {'longer' if factor < 1 else 'shorter'} than the rest of the data sheet allows. "
            "Check its unit and the bearings, and that it is the basic L10h of all the bearings together. "
            "Or leave it out."
        )
    return replace(model, load_factor=rounded(factor))
