"""What a pump's ratings lead one to expect of its signals."""

import numpy as np

from pumplife import life
from pumplife.assessment.diagnosis.evidence import Evidence, Mask
from pumplife.common.data_classes import dataclass
from pumplife.config import SPEED, Pump, Signal
from pumplife.config.resolve.ratings import best_flow_by_tables, design_values
from pumplife.config.units import Dimension
from pumplife.life.arrays import Floats

_WATER = 1000.0  # in kg/m³, where the density is a signal
_USUAL_LOAD = 0.1  # of C
NO_OUTPUT = 0.03
"""Under this share of its usual level, a flow, pressure rise or power is taken as none."""


def rated_value(pump: Pump, signal: Signal) -> float | None:
    """About what the signal reads at rated duty, in the inside unit. None if nothing shows that."""
    name, model, dimension = signal.name, pump.hydraulics, signal.unit.dimension
    if name == SPEED:
        is_speed = dimension in {Dimension.SPEED, Dimension.FREQUENCY, Dimension.RATIO}
        return pump.rated_speed_rpm / pump.speed.rpm_per_unit if is_speed and pump.rated_speed_rpm else None
    stated = design_values(pump, name)
    if dimension == Dimension.FORCE:
        return max(stated, default=0) or (weakest_rating(pump, signal) or 0) * _USUAL_LOAD or None
    if model:
        density = model.density if isinstance(model.density, float) else _WATER
        if name == model.flow:
            return model.best_efficiency_flow
        if name == model.power and (curve := model.power_curve):
            return curve.at(model.best_efficiency_flow) / model.drive_efficiency
        if name in {model.differential_pressure, model.discharge_pressure} and (curve := model.head_curve):
            return curve.at(model.best_efficiency_flow) * density * life.GRAVITY
    if dimension == Dimension.FLOW:
        return max([*stated, best_flow_by_tables(pump, [name])]) or None
    return None


def weakest_rating(pump: Pump, signal: Signal) -> float | None:
    """The lowest C, in newtons, of the bearings whose load comes from this signal."""
    loaded = (
        each for each in pump.bearings if any(signal.name in load.signals for load in each.loads.values())
    )
    return min((each.rating for each in loaded), default=None)


def as_rated(seen: Evidence, signal: Signal) -> Floats:
    """The signal as `rated_value` means it, also where out of range: of a discharge pressure, the rise."""
    value, model = signal.convert(seen.sent[signal.name]), seen.pump.hydraulics
    if model and signal.name == model.discharge_pressure and (suction := model.suction_pressure) is not None:
        return value - (
            seen.signals[suction].convert(seen.sent[suction]) if isinstance(suction, str) else suction
        )
    return value


@dataclass(frozen=True)
class Output:
    """A signal that shows whether the pump does work, whatever its speed signal says."""

    signal: Signal
    noun: str
    values: Floats
    """In the inside unit."""
    usual: float
    """Its rated value, or else its usual high level. Zero if it has neither."""

    @property
    def is_none(self) -> Mask:
        """Where it shows no work."""
        return abs(self.values) <= NO_OUTPUT * self.usual

    @property
    def is_up(self) -> Mask:
        """Where it clearly shows work."""
        return self.values > 2 * NO_OUTPUT * self.usual


def output_of(seen: Evidence) -> Output | None:
    """The flow, or else the pressure rise, or else the power. None if none of these has a value."""
    options = [(seen.flow, "flow")]
    if model := seen.pump.hydraulics:
        rise = model.differential_pressure or model.discharge_pressure
        options += [
            (seen.signals.get(rise or ""), "pressure rise"),
            (seen.signals.get(model.power or ""), "power"),
        ]
    for signal, noun in options:
        if signal and signal is not seen.speed:
            values = np.where(np.isnan(seen.value(signal)), np.nan, as_rated(seen, signal))
            if not np.isnan(values).all():
                usual = rated_value(seen.pump, signal) or float(np.nan_to_num(seen.top(values)))
                return Output(signal, noun, values, usual)
    return None
