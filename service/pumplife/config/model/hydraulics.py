"""From process signals to where the pump is on its curve."""

from collections.abc import Mapping
from functools import cached_property, reduce
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pumplife import life
from pumplife.common.data_classes import dataclass
from pumplife.config.model.signal import Source, signals_in, value_of
from pumplife.config.schema.pump_model import FlowFrom
from pumplife.life.arrays import Floats, is_given

OFF_CURVE_MARGIN = 0.1
"""A reading this far past an end of the curve is still taken as that end; further, it is a fault."""

HEAD_MISMATCH = 2.0
"""A measured head that is this many times more or less than the curve's at that flow is a fault."""

DOUBTFUL_SPREAD = 0.3
"""Flow from a curve is doubtful where its tolerance spans more than this share of best-efficiency flow."""

NO_RATED_SPEED = (
    "With no rated_speed, the operating regions hold only for a pump that runs at one speed, "
    "and LowFlow fires only near shut-off."
)


@dataclass(frozen=True, kw_only=True)
class Motor:
    """For a signal that tells the shaft power only with the motor's nameplate."""

    reads: Literal["current", "torque", "power"]
    """Amperes; or a fraction of the rated torque, or of the rated power."""
    rated_power: float
    rated_speed_rpm: float
    rated_current: float = 0.0
    no_load_current: float = 0.0

    def shaft_power(self, reading: Floats, speed_rpm: Floats) -> Floats:
        """In watts."""
        if self.reads == "power":
            return reading * self.rated_power
        if self.reads == "current":
            reading = life.motor_load(reading, rated=self.rated_current, no_load=self.no_load_current)
        return reading * self.rated_power * speed_rpm / self.rated_speed_rpm


@dataclass(frozen=True, kw_only=True)
class Hydraulics:
    rated_speed_rpm: float
    """Zero if it is not known. The pump then has no life, and each flow is taken to be at rated speed."""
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
    motor: Motor | None = None
    """If given, it turns the signal `power` into shaft power."""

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

    @property
    def stops_short_of_shut_off(self) -> bool:
        """Whether the curve that gives the flow leaves out the lowest flows."""
        curve = self.inverted_curve
        return curve is not None and curve.flows[0] > 0.1 * self.best_efficiency_flow

    def is_doubtful(self, flow_ratio: Floats) -> NDArray[np.bool_]:
        """Where the curve is too flat, or too short, to tell the flow."""
        if (curve := self.inverted_curve) is None:
            return np.zeros(len(flow_ratio), bool)
        flow = flow_ratio * self.best_efficiency_flow
        unseen = self.stops_short_of_shut_off & (
            flow <= curve.flows[0] * (1 + 1e-9)
        )  # it may be any lower flow
        return unseen | (
            curve.flow_spread(flow, self.curve_tolerance) > DOUBTFUL_SPREAD * self.best_efficiency_flow
        )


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
        reading = self.curve_reading
        flow = curve.flow_at(reading, margin=OFF_CURVE_MARGIN)
        if np.any(short := pump.stops_short_of_shut_off):
            # Curves flatten towards shut-off, so the whole margin could hide a closed valve.
            beyond = abs(reading / curve.values[0] - 1) > pump.curve_tolerance
            flow[short & beyond & (flow == curve.flows[0])] = np.nan
        return flow * self._speed_ratio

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
        measured = self.hydraulics.pressure_signals if self.hydraulics else ()
        if not measured or (self.given_flow is not None and not self.values.keys() >= set(measured)):
            return self.curve_head
        return np.where(self.head_mismatch, np.nan, self.measured_head)

    @cached_property
    def curve_head(self) -> Floats:
        if self.hydraulics is None or (curve := self.hydraulics.head_curve) is None:
            return self.value(None)
        return curve.at(self.referred_flow) * self._speed_ratio**2

    @property
    def head_mismatch(self) -> NDArray[np.bool_]:
        """A dead gauge would otherwise give no thrust. Near run-out, head is too small to judge by ratio."""
        measured, expected = np.abs(self.measured_head), self.curve_head
        curve = self.hydraulics.head_curve if self.hydraulics else None
        highest = reduce(np.maximum, curve.values) if curve else 0
        apart = abs(measured - expected) > 0.25 * highest * self._speed_ratio**2
        return apart & ((measured * HEAD_MISMATCH < expected) | (measured > HEAD_MISMATCH * expected))

    @property
    def off_curve(self) -> NDArray[np.bool_]:
        """Where the readings are there, and do not fit the pump's curves."""
        inverted = self.hydraulics is not None and self.hydraulics.inverted_curve is not None
        return self.head_mismatch | (inverted & np.isnan(self.flow) & ~np.isnan(self.curve_reading))

    @property
    def referred_flow(self) -> Floats:
        """At rated speed."""
        return self.flow / self._speed_ratio

    @property
    def curve_reading(self) -> Floats:
        """The head or shaft power that gives the flow, referred to the curve's speed and density."""
        if (pump := self.hydraulics) is None or pump.flow_from != "power":
            return self.measured_head / self._speed_ratio**2
        shaft = np.abs(self.value(pump.power)) * pump.drive_efficiency
        if pump.motor:
            shaft = pump.motor.shaft_power(shaft, self.speed_rpm)
        return shaft * pump.curve_density / self.density / self._speed_ratio**3

    @cached_property
    def _speed_ratio(self) -> Floats:
        rated = self.hydraulics.rated_speed_rpm if self.hydraulics else np.nan
        return np.where(self.speed_rpm > 0, self.speed_rpm / rated if is_given(rated) else 1.0, np.nan)

    @cached_property
    def measured_head(self) -> Floats:
        if (pump := self.hydraulics) is None:
            return self.value(None)
        if pump.differential_pressure:
            rise = self.value(pump.differential_pressure)
        else:
            rise = self.value(pump.discharge_pressure) - self.value(pump.suction_pressure)
        return rise / (self.density * life.GRAVITY) + pump.gauge_height
