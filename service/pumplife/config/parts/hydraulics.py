"""From process signals to where the pump is on its curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pumplife import life
from pumplife.config.parts.signal import Source, signals_in, value_of
from pumplife.config.schema.pump_model import FlowFrom
from pumplife.life.arrays import Floats

OFF_CURVE_MARGIN = 0.1
"""A reading this far past an end of the curve is still taken as that end; further, it is a fault."""

DOUBTFUL_SPREAD = 0.3
"""Flow from a curve is doubtful where its tolerance spans more than this share of best-efficiency flow."""


@dataclass(frozen=True, kw_only=True)
class Hydraulics:
    rated_speed_rpm: float
    best_efficiency_flow: float
    flow_from: FlowFrom
    flow: str | None
    differential_pressure: str | None
    discharge_pressure: str | None
    suction_pressure: Source | None
    gauge_height: float
    power: str | None
    drive_efficiency: float
    density: Source | None
    head_curve: life.PumpCurve | None
    power_curve: life.PumpCurve | None
    curve_density: float
    curve_tolerance: float

    @property
    def pressure_signals(self) -> tuple[str, ...]:
        """Those that give the head; none if it comes from the curve."""
        if self.differential_pressure:
            return (self.differential_pressure,)
        return signals_in(self.discharge_pressure, self.suction_pressure) if self.discharge_pressure else ()

    @property
    def flow_signals(self) -> tuple[str, ...]:
        if self.flow_from == "meter":
            return signals_in(self.flow)
        read = self.pressure_signals if self.flow_from == "pressure" else signals_in(self.power)
        return (*read, *signals_in(self.density))

    @property
    def head_signals(self) -> tuple[str, ...]:
        return (*(self.pressure_signals or self.flow_signals), *signals_in(self.density))

    @property
    def inverted_curve(self) -> life.PumpCurve | None:
        return {"pressure": self.head_curve, "power": self.power_curve}.get(self.flow_from)

    def is_doubtful(self, flow_ratio: Floats) -> NDArray[np.bool_]:
        """Where the curve is too flat to tell the flow."""
        if (curve := self.inverted_curve) is None:
            return np.zeros(len(flow_ratio), bool)
        spread = curve.flow_spread(flow_ratio * self.best_efficiency_flow, self.curve_tolerance)
        return spread > DOUBTFUL_SPREAD * self.best_efficiency_flow


@dataclass(frozen=True)
class Operation:
    """Operating points: the signals' values and what follows from them. NaN where it cannot be known."""

    values: Mapping[str, Floats]
    speed_rpm: Floats
    hydraulics: Hydraulics | None = None
    given_flow: Floats | None = None
    """For a point that is supposed, not measured. With no pressures given, its head is the curve's."""

    def value(self, source: Source | None) -> Floats:
        return value_of(source, self.values, self.speed_rpm)

    @cached_property
    def flow(self) -> Floats:
        if self.given_flow is not None:
            return self.given_flow
        if (pump := self.hydraulics) is None or (curve := pump.inverted_curve) is None:
            return self.value(pump.flow if pump else None)
        return curve.flow_at(self.curve_reading, margin=OFF_CURVE_MARGIN) * self._speed_ratio

    @cached_property
    def flow_ratio(self) -> Floats:
        """q = Q / (Q_bep n/n_r)."""
        if (pump := self.hydraulics) is None:
            return self.value(None)
        return np.maximum(self.flow, 0) / (pump.best_efficiency_flow * self._speed_ratio)

    @cached_property
    def density(self) -> Floats:
        return self.value(self.hydraulics.density if self.hydraulics else None)

    @cached_property
    def head(self) -> Floats:
        pump = self.hydraulics
        measured = pump and pump.pressure_signals
        if self.given_flow is not None and not self.values.keys() >= set(measured or ()):
            measured = ()
        if measured or pump is None or pump.head_curve is None:
            return self._measured_head
        return pump.head_curve.at(self.flow / self._speed_ratio) * self._speed_ratio**2

    @property
    def curve_reading(self) -> Floats:
        """The head or shaft power that gives the flow, referred to the curve's speed and density."""
        if (pump := self.hydraulics) is None or pump.flow_from != "power":
            return self._measured_head / self._speed_ratio**2
        shaft = np.abs(self.value(pump.power)) * pump.drive_efficiency
        return shaft * pump.curve_density / self.density / self._speed_ratio**3

    @cached_property
    def _speed_ratio(self) -> Floats:
        rated = self.hydraulics.rated_speed_rpm if self.hydraulics else np.nan
        return np.where(self.speed_rpm > 0, self.speed_rpm / rated, np.nan)

    @cached_property
    def _measured_head(self) -> Floats:
        if (pump := self.hydraulics) is None:
            return self.value(None)
        if pump.differential_pressure:
            rise = self.value(pump.differential_pressure)
        else:
            rise = self.value(pump.discharge_pressure) - self.value(pump.suction_pressure)
        return rise / (self.density * life.GRAVITY) + pump.gauge_height
