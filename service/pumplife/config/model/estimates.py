"""The inputs of a pump's load model that are known only as ranges."""

from collections.abc import Mapping
from dataclasses import field
from typing import Literal, NamedTuple

import numpy as np

from pumplife.common.data_classes import dataclass
from pumplife.config.model.bearing import Bearing
from pumplife.config.model.hydraulics import Hydraulics
from pumplife.life.arrays import Floats


class Input(NamedTuple):
    """How an input is shown."""

    key: str
    """Where a user gives it."""
    unit: str
    label: str
    question: str | None = None
    """What to ask the pump's maker. None for what only the plant can know."""


_AXIAL = "What is the axial thrust at rated duty, and has the impeller balance holes or back vanes?"
_RADIAL = "What is the radial thrust at shut-off and at rated flow, and is the volute single or double?"
_IMPELLER = "What are the impeller's diameter, and its width at the outlet with the shrouds?"
_SHAFT = "How far apart are the bearings, how far is the impeller from them, and what does the rotor weigh?"
_CURVE = "Please send the pump curve, with the best-efficiency flow and the head at shut-off."
RATING_QUESTION = "Who makes the bearings, and what is the dynamic load rating C of each?"
LIFE_QUESTION = (
    "What L10h did you calculate for the bearing system at rated duty (not the standard's minimum)?"
)

INPUTS = {
    "best_flow": Input("hydraulics.best_efficiency_flow", "m3/h", "Best-efficiency flow", _CURVE),
    "usual_flow": Input("datasheet.usual_flow", "m3/h", "Flow, which is not measured"),
    "rated_head": Input("datasheet.rated_head", "m", "Rated head", _CURVE),
    "shut_off_head": Input("datasheet.shut_off_head", "m", "Head at shut-off", _CURVE),
    "density": Input("hydraulics.density", "kg/m3", "Density"),
    "suction": Input("hydraulics.suction_pressure", "bar", "Suction pressure"),
    "gauge_height": Input("hydraulics.gauge_height", "m", "Height between the gauges"),
    "efficiency": Input("hydraulics.drive_efficiency", "%", "Drive efficiency"),
    "curve_density": Input("hydraulics.curve.density", "kg/m3", "Density of the power curve", _CURVE),
    "diameter": Input("hydraulics.radial_thrust.impeller_diameter", "mm", "Impeller diameter", _IMPELLER),
    "width": Input("hydraulics.radial_thrust.impeller_width", "mm", "Impeller width", _IMPELLER),
    "k": Input("hydraulics.radial_thrust.K", "", "Radial thrust coefficient", _RADIAL),
    "k0": Input("hydraulics.radial_thrust.K0", "", "Radial thrust coefficient at shut-off", _RADIAL),
    "floor": Input("hydraulics.radial_thrust.K_min", "", "Least radial thrust coefficient", _RADIAL),
    "exponent": Input("hydraulics.radial_thrust.K_exponent", "", "Shape of the radial thrust", _RADIAL),
    "area": Input("hydraulics.axial_thrust.area", "cm2", "Axial thrust area", _AXIAL),
    "seal_area": Input("hydraulics.axial_thrust.seal_area", "cm2", "Seal area", _AXIAL),
    "span": Input("rotor.span", "mm", "Bearing span", _SHAFT),
    "overhang": Input("rotor.overhang", "mm", "Overhang", _SHAFT),
    "impeller_at": Input("rotor.impeller_at", "mm", "Impeller position", _SHAFT),
    "weight": Input("rotor.weight", "N", "Rotor weight", _SHAFT),
    "coupling_load": Input("rotor.coupling_load", "N", "Coupling load"),
    "coupling_overhang": Input("rotor.coupling_overhang", "mm", "Coupling overhang", _SHAFT),
    "motor_power": Input("motor.rated_power", "kW", "Motor power"),
    "rated_current": Input("motor.rated_current", "A", "Rated current"),
    "no_load_current": Input("motor.no_load_current", "A", "No-load current"),
    "stated_life": Input("datasheet.stated_life", "h", "The maker's stated life"),
}
"""By the name that the model has for each."""

DATASHEET_KEYS = {
    "best_flow": "best_efficiency_flow",
    "density": "density",
    "suction": "suction_pressure",
    "diameter": "impeller_diameter",
    "width": "impeller_width",
}
"""The inputs that `datasheet` takes as well as `hydraulics`."""

GIVEN_RANGE = "the range that you gave"
MAKERS_THRUST = "the maker's thrust"


@dataclass(frozen=True)
class Estimate:
    """One input's range, in inside units. Half of its draws lie on each side of `value`."""

    name: str
    value: float
    low: float
    high: float
    source: str
    follows: tuple[tuple[str, float], ...] = ()
    """Other inputs that it goes with, and to what power: a weight goes with the cube of the diameter."""

    def at(self, level: Floats) -> Floats:
        """From 0 at `low` to 1 at `high`. The steps are even in ratio, unless the range reaches zero."""
        ends = np.array([self.low, self.value, self.high])
        if self.low * self.high <= 0:
            return np.asarray(np.interp(level, (0, 0.5, 1), ends))
        return np.asarray(np.sign(self.value) * np.exp(np.interp(level, (0, 0.5, 1), np.log(abs(ends)))))


@dataclass(frozen=True, kw_only=True)
class Shaft:
    """Where the bearings are. Its lengths are among the inputs."""

    overhung: bool
    vertical: bool
    drive_end: str


@dataclass(frozen=True, kw_only=True)
class LoadModel:
    """A pump's load model with its inputs by name, so that it can be evaluated with other values of them."""

    values: Mapping[str, float] = field(default_factory=dict)
    """The inputs that are numbers, in inside units, as the count uses them."""
    estimates: tuple[Estimate, ...] = ()
    hydraulics: Hydraulics | None = None
    """Also for a pump whose flow is assumed."""
    shaft: Shaft | None = None
    rated_flow: float | None = None
    """The data sheet's, in m³/s."""
    head_from: Literal["curve", "datasheet"] = "curve"
    load_factor: float = 1.0
    """On all the rotor's loads, to bring the count's model exactly to a stated life."""
    stated_bearings: tuple[Bearing, ...] = ()
    """Those for which the life was stated. Others may have been fitted since."""

    @property
    def stated_life(self) -> float | None:
        """The maker's system L10h at rated duty, in seconds."""
        return self.values.get("stated_life")
