"""A pump: its signals, its bearings, and the settings by which it is judged."""

from collections.abc import Callable, Mapping
from dataclasses import field
from functools import cached_property, wraps
from typing import TypeVar, cast

from pumplife.common.data_classes import dataclass
from pumplife.config.model.bearing import Bearing, Forces, forces_on
from pumplife.config.model.estimates import LoadModel
from pumplife.config.model.header import SHARED_FLOW_UNCERTAINTY, SharedMeter
from pumplife.config.model.hydraulics import Hydraulics, Operation
from pumplife.config.model.relubrication import Relubrication
from pumplife.config.model.signal import RUNNING, SPEED, Signal, SpeedRule, signals_in
from pumplife.config.model.watch import Watch
from pumplife.config.schema.alerts import AlertSettings
from pumplife.config.schema.availability import AvailabilitySpec
from pumplife.config.schema.datasheet import DatasheetSpec
from pumplife.config.schema.plant import MIN_STOPPED_BELOW_RPM, Criticality, Gaps, Targets, Turnaround
from pumplife.config.units import Dimension
from pumplife.life.arrays import Floats

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class DesignPoint:
    """One operating point, at rated speed."""

    at: Operation
    forces: Mapping[str, Forces]
    load_bases: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class Pump:
    """A pump as it is counted and judged. Durations are in seconds, and all else is SI unless named."""

    id: str
    signals: Mapping[str, Signal]
    speed: SpeedRule
    rated_speed_rpm: float | None
    hydraulics: Hydraulics | None
    preferred_region: tuple[float, float]
    bearings: tuple[Bearing, ...]
    design: Mapping[str, DesignPoint]
    """`rated` and `maximum`, as far as the user gave them."""
    targets: Targets
    stopped_below_rpm: float
    gaps: Gaps
    recent_window: float
    weibull_slope: float
    reliability: float
    a1: float
    alerts: AlertSettings
    description: str | None = None
    area: str | None = None
    criticality: Criticality | None = None
    turnarounds: tuple[Turnaround, ...] = ()
    """In order."""
    turnaround_interval: float | None = None
    planned_stops: tuple[tuple[int, int], ...] = ()
    """When each turnaround that has a last day starts and ends, in microseconds. In order; none overlap."""
    utilisation: float | None = None
    """The share of coming time that it will run, if the configuration states it."""
    stated_stopped_below_rpm: float = MIN_STOPPED_BELOW_RPM
    """As the configuration has it, before a default follows the rated speed."""
    availability: AvailabilitySpec | None = None
    shared_meter: SharedMeter | None = None
    watch: Watch = field(default_factory=Watch)
    relubrication: Mapping[str, Relubrication] = field(default_factory=dict)
    """By bearing, for those that have an interval."""
    datasheet: DatasheetSpec | None = None
    """As it was written."""
    load_model: LoadModel = field(default_factory=LoadModel)
    """The inputs of its loads, with their ranges."""
    missing: tuple[str, ...] = ()
    """The keys that its life needs. While there are any it has no bearings, and only its duty is counted."""

    def operation(
        self, values: Mapping[str, Floats], speed_rpm: Floats, *, flow: Floats | None = None
    ) -> Operation:
        """Operating points, from the signals' values in inside units. `flow` is a supposed one, in m³/s."""
        return Operation(values, speed_rpm, self.hydraulics, flow)

    def forces(self, at: Operation) -> dict[str, Forces]:
        """The forces on each bearing at these operating points, in newtons."""
        applied = {
            bearing.id: {component: load.force(at) for component, load in bearing.loads.items()}
            for bearing in self.bearings
        }
        return forces_on(self.bearings, applied)

    def load_uncertainty(self, bearing: Bearing, basis: str) -> float:
        """How far this bearing's recorded loads on `basis` may be off, either way, as a fraction."""
        own, meter = bearing.uncertainty_on(basis), self.shared_meter
        if meter and any(meter.signal in load.signals for load in bearing.loads.values()):
            return max(own, min(own + SHARED_FLOW_UNCERTAINTY, 0.9))
        return own

    @cached_property
    def contact(self) -> Signal | None:
        """The run contact that gates its speed signal, if it has one."""
        signal = self.signals.get(RUNNING)
        return signal if signal and signal.unit.dimension == Dimension.STATE else None

    @cached_property
    def needed_signals(self) -> tuple[Signal, ...]:
        """Speed, any run contact, and the signals that loads come from. Without one, time is unknown."""
        names = (
            name for bearing in self.bearings for load in bearing.loads.values() for name in load.signals
        )
        first = (SPEED, RUNNING) if self.contact else (SPEED,)
        return tuple(self.signals[name] for name in dict.fromkeys([*first, *names]))

    @cached_property
    def used_signals(self) -> tuple[Signal, ...]:
        """The needed signals, then those that only add to the result: temperatures, and a flow."""
        names = (
            *(signal.name for signal in self.needed_signals),
            *signals_in(*(bearing.temperature for bearing in self.bearings)),
            *(self.hydraulics.flow_signals if self.hydraulics else ()),
        )
        return tuple(self.signals[name] for name in dict.fromkeys(names))

    @cached_property
    def partner_signals(self) -> dict[tuple[str, str], Signal]:
        """Its copies of the signals of the pumps that share its flow meter, by that pump and signal."""
        return {
            (partner.id, name): signal
            for partner in (self.shared_meter.partners if self.shared_meter else ())
            for name, signal in ((SPEED, partner.speed), (RUNNING, partner.contact))
            if signal
        }

    @cached_property
    def counted_signals(self) -> tuple[Signal, ...]:
        """All that its count rests on: the used signals, then the partners'."""
        return (*self.used_signals, *self.partner_signals.values())

    @cached_property
    def traced_signals(self) -> tuple[Signal, ...]:
        """The counted signals, then those that only the alerts watch."""
        watched = (self.signals[name] for name in self.watch.signals)
        return (*self.counted_signals, *(each for each in watched if each not in self.used_signals))

    @cached_property
    def longest_hold(self) -> float:
        """The longest `max_hold` of the traced signals, in seconds."""
        return max(signal.max_hold for signal in self.traced_signals)

    @cached_property
    def telemetry_hold_off(self) -> float:
        """The seconds of unknown time that raise a telemetry alert. No more than the longest `max_hold`."""
        return min(self.alerts.telemetry_for, max(signal.max_hold for signal in self.needed_signals))

    @cached_property
    def alert_window(self) -> float:
        """How many seconds back the alerts look at single operating points."""
        return max(self.alerts.maximum_load_for, self.alerts.rating_range_for, 10 * self.telemetry_hold_off)


def once_per_pump(calculate: Callable[[Pump], _Result]) -> Callable[[Pump], _Result]:
    """Keep the result with the pump, as `cached_property` does."""
    key = f"{calculate.__module__}.{calculate.__name__}"

    @wraps(calculate)
    def kept(pump: Pump) -> _Result:
        if key not in vars(pump):
            vars(pump)[key] = calculate(pump)
        return cast(_Result, vars(pump)[key])

    return kept
