"""The load model for many values of its inputs at once: a row for each draw, a column for each point.

With the count's own inputs it gives what `Pump.forces` gives.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from pumplife import life
from pumplife.common.data_classes import dataclass
from pumplife.config.model.bearing import Bearing, Forces, forces_on
from pumplife.config.model.estimates import LoadModel
from pumplife.config.model.loads import ConstantLoad, Load, RadialThrust, RotorLoad, TableLoad, Thrust
from pumplife.life.arrays import Floats

Rows = Mapping[str, Any]
"""By input: one number, or a column with a value for each draw."""

CURVE_END = 1.5
"""An estimated head curve ends at this many times best-efficiency flow."""
_USUAL = {
    "density": 1_000.0,
    "suction": 1e5,
    "gauge_height": 0.0,
    "coupling_load": 0.0,
    "coupling_overhang": 0.0,
}


@dataclass(frozen=True)
class Points:
    """Operating points, as the count recorded them."""

    speeds_rpm: tuple[float, ...]
    flow_ratios: tuple[float | None, ...]
    """None where the flow is not known."""
    recorded: tuple[tuple[tuple[str, str], float], ...] = ()
    """Typical loads in newtons, by bearing and component, for those that speed and flow do not give."""
    supposed: bool = False
    """Whether the flow is stated, as at a design point, and not read from a signal."""


def estimated_head(flow: Any, *, shut_off: Any, rated_head: Any, rated_flow: float) -> Any:
    """A parabola through shut-off and the rated point, kept above a fifth of the rated head. In m.

    >>> float(estimated_head(0.05, shut_off=60, rated_head=50, rated_flow=0.1))
    57.5
    """
    return np.maximum(shut_off - (shut_off - rated_head) * (flow / rated_flow) ** 2, rated_head / 5)


def drawn_forces(
    model: LoadModel, bearings: tuple[Bearing, ...], rows: Rows, points: Points, count: int
) -> dict[str, Forces]:
    """The forces on each bearing in newtons, for `count` draws."""
    drawn, shape = _Drawn(model, bearings, rows, points), (count, len(points.speeds_rpm))
    applied = {
        bearing.id: {
            component: np.broadcast_to(drawn.load(bearing.id, component, load), shape)
            for component, load in bearing.loads.items()
        }
        for bearing in bearings
    }
    return forces_on(bearings, applied)


class _Drawn:
    def __init__(self, model: LoadModel, bearings: tuple[Bearing, ...], rows: Rows, points: Points) -> None:
        self._model, self._bearings, self._points = model, bearings, points
        self._counted = _USUAL | dict(model.values)
        self._drawn: dict[str, Any] = {**self._counted, "load_factor": model.load_factor, **rows}
        self._recorded = dict(points.recorded)
        self._speed_rpm = np.array(points.speeds_rpm)

    def load(self, bearing: str, component: str, load: Load) -> Any:
        pump = self._model.hydraulics
        if isinstance(load, ConstantLoad):
            return load.newtons
        if isinstance(load, TableLoad) and pump and load.meter == pump.flow:
            return self._thrust(load)
        if not isinstance(load, RotorLoad):
            return self._recorded.get((bearing, component), 0.0)
        share, steady = self._lever(bearing, component)
        return self._drawn["load_factor"] * (share * abs(self._thrust(load.thrust)) + steady)

    def _lever(self, bearing: str, component: str) -> tuple[Any, Any]:
        """The bearing's share of the thrust, and its load from weight and coupling."""
        shaft, x = self._model.shaft, self._drawn
        vertical = bool(shaft and shaft.vertical)
        if shaft is None or component == "axial":
            return 1.0, x["weight"] if vertical else 0.0
        impeller = -x["overhang"] if shaft.overhung else x["impeller_at"]
        other_bearing = 0 if bearing == shaft.drive_end else x["span"]
        share, lever = (
            abs(position - other_bearing) / x["span"]
            for position in (impeller, x["span"] + x["coupling_overhang"])
        )
        return share, (0 if vertical else share * x["weight"]) + lever * x["coupling_load"]

    def _thrust(self, thrust: Thrust) -> Any:
        x = self._drawn
        if isinstance(thrust, TableLoad):
            return np.interp(self._flow, thrust.table.flows, thrust.table.loads) * self._speed_squared
        if isinstance(thrust, RadialThrust):
            return self._radial_area(thrust, x, self._flow / x["best_flow"]) * self._pressure_rise
        return x["area"] * self._pressure_rise + x.get("seal_area", 0) * x["suction"]

    @staticmethod
    def _radial_area(thrust: RadialThrust, x: Rows, flow_ratio: Floats) -> Any:
        """The radial thrust over the pump's pressure rise."""
        if thrust.coefficients:
            coefficient = x["k"] if "k" in x else thrust.coefficients.at(flow_ratio)
        else:
            coefficient = life.volute_coefficient(
                flow_ratio, k0=x["k0"], floor=x["floor"], exponent=x.get("exponent", 2)
            )
        return coefficient * thrust.head_share * x["diameter"] * x["width"]

    @cached_property
    def _speed_squared(self) -> Any:
        pump = self._model.hydraulics
        return (self._speed_rpm / pump.rated_speed_rpm) ** 2 if pump else 1.0

    @cached_property
    def _counted_flow(self) -> Floats:
        ratios = np.array([1.0 if each is None else each for each in self._points.flow_ratios])
        return ratios * self._counted["best_flow"]

    @cached_property
    def _flow(self) -> Any:
        """At rated speed. Where a curve gave the flow, other inputs would have read another from it."""
        pump, x, counted = self._model.hydraulics, self._drawn, self._counted
        if pump is None or self._points.supposed:
            return self._counted_flow
        if "usual_flow" in x:
            return x["usual_flow"] + 0 * self._counted_flow
        if (curve := pump.inverted_curve) is None:
            return self._counted_flow
        reading = curve.at(self._counted_flow)
        if pump.flow_from == "pressure":
            lift = (x["gauge_height"] - counted["gauge_height"]) / self._speed_squared
            return curve.flow_at(reading * counted["density"] / x["density"] + lift)
        speed_cubed = self._speed_squared**1.5
        power = reading * speed_cubed * counted["density"] / counted["curve_density"]
        if pump.motor and pump.motor.reads == "current":
            full = self._speed_rpm / pump.motor.rated_speed_rpm
            current = life.motor_current(
                power / (full * counted["motor_power"]),
                rated=counted["rated_current"],
                no_load=counted["no_load_current"],
            )
            share = life.motor_load(current, rated=x["rated_current"], no_load=x["no_load_current"])
            power = share * full * x["motor_power"]
        else:
            name = "motor_power" if pump.motor else "efficiency"
            power = power * x[name] / counted[name]
        return curve.flow_at(power * x["curve_density"] / x["density"] / speed_cubed)

    @cached_property
    def _pressure_rise(self) -> Any:
        model, x, counted = self._model, self._drawn, self._counted
        pump = model.hydraulics
        if pump is None or pump.head_curve is None:
            return self._recorded_rise() * self._speed_squared
        if pump.pressure_signals and not self._points.supposed:  # the gauges say the same in every draw
            head = pump.head_curve.at(self._counted_flow) * self._speed_squared
            lift = x["density"] * x["gauge_height"] - counted["density"] * counted["gauge_height"]
            return life.GRAVITY * (counted["density"] * head + lift)
        if model.head_from == "datasheet" and model.rated_flow:
            head = estimated_head(
                np.minimum(self._flow, pump.head_curve.flows[-1]),
                shut_off=x["shut_off_head"],
                rated_head=x["rated_head"],
                rated_flow=model.rated_flow,
            )
        else:
            head = pump.head_curve.at(self._flow)
        return life.GRAVITY * x["density"] * head * self._speed_squared

    def _recorded_rise(self) -> float:
        """With no head curve: the pressure rise at rated speed that explains the recorded loads."""
        counted, rises = self._counted, [1.0]
        ratios = self._counted_flow / counted["best_flow"]
        for bearing in self._bearings:
            for component, load in bearing.loads.items():
                if not isinstance(load, RotorLoad) or isinstance(load.thrust, TableLoad):
                    continue
                force = (self._recorded.get((bearing.id, component), 0) - load.steady) / load.share
                if isinstance(load.thrust, RadialThrust):
                    area = self._radial_area(load.thrust, counted, ratios)
                else:
                    area, force = abs(load.thrust.area), force - load.thrust.seal_area * counted["suction"]
                if mean_area := float(np.mean(area * self._speed_squared)):
                    rises.append(force / mean_area)
        return max(rises)
