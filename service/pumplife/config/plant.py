"""The plant as the rest of the service sees it: checked, with defaults filled in, and in inside units.

Durations are in seconds; instants are as in `pumplife.clock`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ClassVar
from zoneinfo import ZoneInfo

import numpy as np

from pumplife import life
from pumplife.config.schema import AlertSettings, BearingType, Format, Gaps
from pumplife.config.services import HttpSettings, InfluxSettings, MqttSettings
from pumplife.config.units import Unit
from pumplife.life.arrays import Floats, Number

SPEED = "speed"
"""The name of the signal that every pump has."""

RECEIPT_TIME = "none"
"""The `time_field` that makes a signal ignore timestamps in its payloads."""


@dataclass(frozen=True, kw_only=True)
class Signal:
    name: str
    topic: str
    format: Format
    field: str
    column: str
    time_field: str | None
    max_hold: float
    scale: float
    unit: Unit
    range: tuple[float, float] | None

    def convert(self, sent: Number) -> Number:
        """From the number as sent to the inside unit."""
        return sent * self.scale * self.unit.factor


@dataclass(frozen=True)
class MeasuredLoad:
    signal: str
    basis: ClassVar[str] = "measured"

    def force(self, values: Mapping[str, Floats]) -> Floats:
        return values[self.signal]


@dataclass(frozen=True)
class TableLoad:
    signal: str
    table: life.LoadTable
    basis: ClassVar[str] = "vendor_table"

    def force(self, values: Mapping[str, Floats]) -> Floats:
        return self.table.load(values[self.signal], values[SPEED])


@dataclass(frozen=True)
class ConstantLoad:
    newtons: float
    basis: ClassVar[str] = "constant"

    def force(self, values: Mapping[str, Floats]) -> Floats:
        return np.full_like(values[SPEED], self.newtons)


Load = MeasuredLoad | TableLoad | ConstantLoad


def least_direct_basis(bases: Iterable[str]) -> str:
    """A result is only as well founded as the weakest of its loads."""
    order = [MeasuredLoad.basis, TableLoad.basis, ConstantLoad.basis]
    return max(bases, key=order.index, default=ConstantLoad.basis)


@dataclass(frozen=True, kw_only=True)
class Bearing:
    id: str
    type: BearingType
    rating: float
    """C, of the whole pair where there is one."""
    exponent: float
    factors: life.LoadFactors | life.DeepGrooveFactors
    loads: Mapping[str, Load]
    """By component: `equivalent`, or `radial` and `axial`."""
    installed: int | None
    initial_consumed: float

    def equivalent_load(self, values: Mapping[str, Floats]) -> Floats:
        """P in newtons, at each of the operating points in `values` (by signal name)."""
        forces = {component: load.force(values) for component, load in self.loads.items()}
        if "equivalent" in forces:
            return np.abs(forces["equivalent"])
        none = np.zeros_like(values[SPEED])
        return self.factors.equivalent_load(forces.get("radial", none), forces.get("axial", none))

    @property
    def load_basis(self) -> str:
        return least_direct_basis(load.basis for load in self.loads.values() if load != ConstantLoad(0))


@dataclass(frozen=True, kw_only=True)
class Pump:
    id: str
    signals: Mapping[str, Signal]
    bearings: tuple[Bearing, ...]
    stopped_below_rpm: float
    gaps: Gaps
    rated_point: Mapping[str, float]
    """Each signal's value at rated duty, as far as the user gave them."""
    recent_window: float
    weibull_slope: float
    alerts: AlertSettings

    @cached_property
    def needed_signals(self) -> tuple[Signal, ...]:
        """Speed, then the signals that loads come from."""
        loads = (load for bearing in self.bearings for load in bearing.loads.values())
        names = [SPEED, *(load.signal for load in loads if not isinstance(load, ConstantLoad))]
        return tuple(self.signals[name] for name in dict.fromkeys(names))

    @cached_property
    def longest_hold(self) -> float:
        return max(signal.max_hold for signal in self.needed_signals)

    @cached_property
    def telemetry_hold_off(self) -> float:
        """A pump whose values go stale in seconds should not wait a minute to say so."""
        return min(self.alerts.telemetry_for, self.longest_hold)

    @cached_property
    def alert_window(self) -> float:
        """How far back the alerts look at single operating points."""
        return max(self.alerts.maximum_load_for, 10 * self.telemetry_hold_off)


@dataclass(frozen=True, kw_only=True)
class Plant:
    pumps: Mapping[str, Pump]
    state_dir: Path
    site: str | None
    timezone: ZoneInfo
    publish_every: float
    settle_after: float
    http: HttpSettings
    mqtt: MqttSettings
    influxdb: InfluxSettings | None
    warnings: tuple[str, ...] = ()
    """What is allowed but probably not meant, each with its file and line."""
    simulated: bool = False
