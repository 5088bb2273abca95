"""From stored cells back to the signals' values, by the load model that counted them.

A cell holds its mean speed, flow ratio and forces. That model is known only as the ledger stored it, as
plain data: see `storage/settings.py`. What the cells cannot tell is NaN or left out.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pumplife import life
from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import SPEED, Pump
from pumplife.config.model.hydraulics import Operation
from pumplife.ledger.counting import bins
from pumplife.ledger.counting.tally import Cells
from pumplife.life.arrays import Floats

Stored = Mapping[str, Any]
Factors = life.LoadFactors | life.DeepGrooveFactors

_ANY_DENSITY = 1000.0  # it cancels where the head comes from pressures
# What turns a pressure or a power into a flow. The reading itself is not stored.
_FLOW_BY_CURVE = ("flow_from", "head_curve", "power_curve", "curve_density", "density", "gauge_height")


@dataclass(frozen=True)
class Recorded:
    """One bearing's cells, with the stored load models of then and of today."""

    cells: Cells
    bearing: str
    former: Stored
    present: Stored
    factors: Factors | None
    """The load factors that gave their P. None if P was given by itself, or the bearing is not known."""

    @property
    def own(self) -> Stored:
        """The bearing, in the former model."""
        found: Stored = self.former["bearings"].get(self.bearing, {"loads": {}, "opposition": None})
        return found

    def is_free(self, component: str) -> bool:
        """Whether this force could vary within a cell, whatever the speed and the flow on record."""
        load = self.own["loads"].get(component, {})
        by_suction = isinstance(load.get("thrust", {}).get("suction_pressure"), str)
        return "signal" in load or by_suction or ("table" in load and not self.former["hydraulics"])

    @property
    def speed_rpm(self) -> Floats:
        rpm: Floats = self.cells["revolutions"] / self.cells["micros"] * clock.MINUTE
        return rpm

    @property
    def derated_load(self) -> Floats:
        """Each cell's P over its derating, in newtons."""
        load: Floats = np.cbrt(self.cells["ball_moment"].clip(0) / self.cells["revolutions"])
        return load

    def force(self, component: str) -> Floats:
        """The mean outer force, in newtons."""
        if component == "equivalent":
            return self.derated_load * fixed_derating(self.own)
        if component == "axial" and self.own["opposition"]:  # it includes the induced thrust
            return np.full(len(self.cells), np.nan)
        force: Floats = self.cells[component].clip(0) / self.cells["revolutions"]
        return force


def fixed_derating(bearing: Stored) -> float:
    """The factor on C of a stored bearing; NaN if it follows a temperature signal."""
    derating, temperature = bearing["derating"], bearing["temperature"]
    if not isinstance(derating, dict):
        return float(derating)
    return np.nan if isinstance(temperature, str) else float(_curve(derating).at(temperature))


def operating_points(pump: Pump, recorded: Recorded) -> list[Operation]:
    """Where today's model takes the pump to have been. There are two if a load table leaves the flow open."""
    former, values = recorded.former, {}
    for component, load in recorded.own["loads"].items():
        if name := load.get("signal"):
            values[name] = _read_again(name, recorded.force(component), recorded, signed=False)
    speed_rpm = recorded.speed_rpm * _speed_factor(recorded)
    points = []
    for meter, flow in _flows(recorded):
        own = values | _pressures(recorded, flow)
        if former.get("shared_meter") != recorded.present.get("shared_meter"):
            flow = flow * np.nan  # noqa: PLW2901 - it was divided in another way
        elif meter:
            own[meter] = flow = _read_again(meter, flow, recorded)  # noqa: PLW2901
        model = pump.hydraulics
        same = model is not None and (model.flow == meter if meter else _same_flow_by_curve(recorded))
        points.append(pump.operation(own, speed_rpm, flow=flow if same else flow * np.nan))
    return points


def _conversion(signal: Stored) -> tuple[float, float]:
    """The factor and the offset from the number as sent to the inside unit."""
    factor, offset = signal["to_inside_unit"]
    return factor, offset


def _read_again(name: str, values: Floats, recorded: Recorded, *, signed: bool = True) -> Floats:
    """A signal's values as today's scale and unit give them. A changed offset needs the export."""
    then, now = (model["signals"].get(name) for model in (recorded.former, recorded.present))
    if not then or not now or then.get("offset") != now.get("offset"):
        return values * np.nan
    if _conversion(then) == _conversion(now):
        return values
    (old_factor, old_offset), (factor, offset) = _conversion(then), _conversion(now)
    if then.get("offset") or ((old_offset or offset) and not signed):
        return values * np.nan
    return (values - old_offset) / old_factor * factor + offset


def _speed_factor(recorded: Recorded) -> float:
    then, now = recorded.former["speed"], recorded.present["speed"]
    factor = now["rpm_per_unit"] / then["rpm_per_unit"]
    fixed = [each["basis"] in {"run_status", "threshold"} for each in (then, now)]
    if any(fixed):
        return float(factor) if all(fixed) else np.nan
    return float(abs(factor * _read_again(SPEED, np.ones(1), recorded, signed=False)[0]))


def _flows(recorded: Recorded) -> list[tuple[str | None, Floats]]:
    """The meter's name, if there was one, and the flow in m³/s: the lowest and highest that fit."""
    cells, model = recorded.cells, recorded.former["hydraulics"]
    if model:
        ratio = np.where(
            cells["flow_bin"] == bins.NO_FLOW, np.nan, cells["flow_ratio"] / cells["revolutions"]
        )
        rated = model["rated_speed_rpm"] or recorded.speed_rpm  # with none, flows were recorded as they were
        at_speed = model["best_efficiency_flow"] * recorded.speed_rpm / rated
        return [(model["flow"] if model["flow_from"] == "meter" else None, ratio * at_speed)]
    for component, load in recorded.own["loads"].items():
        if table := load.get("table"):
            speed = recorded.speed_rpm / table["rated_speed_rpm"]
            fitting = _flows_with_load(table, recorded.force(component) / speed**2)
            return [(load["meter"], each * speed) for each in fitting]
    return [(None, np.full(len(cells), np.nan))]


def _flows_with_load(table: Stored, load: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest flow at which a table gives each load."""
    flows, loads = np.array(table["flows"]), np.abs(table["loads"])
    load = load.clip(loads.min(), loads.max())[:, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        along = (load - loads[:-1]) / np.diff(loads)
    level = (np.diff(loads) == 0) & np.isclose(load, loads[:-1])
    found = np.where((along >= -1e-9) & (along <= 1 + 1e-9), flows[:-1] + along * np.diff(flows), np.nan)
    lowest, highest = np.where(level, flows[:-1], found), np.where(level, flows[1:], found)
    return np.fmin.reduce(lowest, axis=1), np.fmax.reduce(highest, axis=1)


def _same_flow_by_curve(recorded: Recorded) -> bool:
    then, now = recorded.former["hydraulics"], recorded.present["hydraulics"]
    if not then or not now:
        return False
    sources = ("power", "differential_pressure", "discharge_pressure", "suction_pressure")
    keys = (*_FLOW_BY_CURVE, *sources, "drive_efficiency", "rated_speed_rpm", "motor")
    idle = {"head_curve", "suction_pressure"} if now["flow_from"] == "power" else set()
    return (
        all(then.get(key) == now.get(key) for key in keys if key not in idle)
        and _speed_factor(recorded) == 1
        and all(_reads_alike(then[key], recorded) for key in (*sources, "density"))
    )


def _reads_alike(source: object, recorded: Recorded) -> bool:
    then, now = (model["signals"].get(source, {}) for model in (recorded.former, recorded.present))
    return all(then.get(key) == now.get(key) for key in ("to_inside_unit", "offset"))


def _pressures(recorded: Recorded, flow: Floats) -> dict[str, Floats]:
    """The pressure and density signals that gave the recorded thrust."""
    if not (model := recorded.former["hydraulics"]) or not model["rated_speed_rpm"]:
        return {}
    speed = recorded.speed_rpm / model["rated_speed_rpm"]
    radial, axial = (recorded.own["loads"].get(each, {}) for each in ("radial", "axial"))
    suction, density = model["suction_pressure"], model["density"]
    measured = model["differential_pressure"] or model["discharge_pressure"]
    rise = at_suction = np.full(len(flow), np.nan)

    def thrust(component: str, load: Stored) -> Floats:
        return (recorded.force(component) - load["steady"]) / (load["share"] or np.nan)  # type: ignore[no-any-return]

    with np.errstate(invalid="ignore", divide="ignore"):
        if not measured and model["head_curve"] and isinstance(density, float):
            rise = _curve(model["head_curve"]).at(flow / speed) * speed**2 * density * life.GRAVITY
        elif "k0" in (shape := radial.get("thrust", {})):
            ratio = flow / speed / model["best_efficiency_flow"]
            k = _curve(shape["coefficients"]).at(ratio) if shape["coefficients"] else None
            if k is None:
                k = life.volute_coefficient(
                    ratio, k0=shape["k0"], floor=shape["floor"], exponent=shape.get("exponent", 2)
                )
            rise = thrust("radial", radial) / (k * shape["diameter"] * shape["width"] * shape["head_share"])
        if "area" in (shape := axial.get("thrust", {})):
            force = thrust("axial", axial) * (-1 if shape["area"] < 0 else 1)
            if isinstance(shape["suction_pressure"], str):
                at_suction = (force - shape["area"] * rise) / shape["seal_area"]
            elif np.isnan(rise).all():
                rise = (force - shape["seal_area"] * shape["suction_pressure"]) / shape["area"]

    values = {suction: at_suction} if isinstance(suction, str) else {}
    if not np.isfinite(rise).any():
        return values
    if isinstance(density, str):
        by_curve = not measured and model["head_curve"]
        head = _curve(model["head_curve"]).at(flow / speed) * speed**2 if by_curve else None
        values[density] = np.full(len(flow), _ANY_DENSITY) if head is None else rise / (life.GRAVITY * head)
    if measured:
        rise = rise - values.get(density, density) * life.GRAVITY * model["gauge_height"]
        if model["differential_pressure"]:
            return values | {measured: _read_again(measured, rise, recorded)}
        if isinstance(suction, str) and np.isnan(at_suction).all() and "area" not in axial.get("thrust", {}):
            values[suction] = np.zeros(len(flow))  # only the difference bears on this bearing
        alike = _reads_alike(measured, recorded) and _reads_alike(suction, recorded)
        values[measured] = (rise + values.get(suction, suction)) * (1 if alike else np.nan)
    return values


def _curve(stored: Stored) -> life.PumpCurve:
    return life.PumpCurve(tuple(stored["flows"]), tuple(stored["values"]))
