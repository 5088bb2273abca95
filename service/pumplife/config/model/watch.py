"""What is watched beside fatigue: the flow against its minimum, and the bearings' temperatures."""

from collections.abc import Mapping
from dataclasses import field

import numpy as np

from pumplife.common.data_classes import dataclass
from pumplife.config.model.hydraulics import Operation
from pumplife.config.model.signal import signals_in
from pumplife.life.arrays import Floats, is_given


@dataclass(frozen=True, kw_only=True)
class FlowWatch:
    """Flows are in m³/s at rated speed, so that a slow pump is not taken for a throttled one."""

    meter: str | None
    """None where the flow comes from the pump curve."""
    rated_speed_rpm: float | None
    """With None, a flow is taken as it is."""
    reference: float
    reference_name: str
    """Such as "best-efficiency flow"."""
    minimum: float
    minimum_is_given: bool
    shut_off: float
    """Under this, the pump runs as if against a closed valve."""

    def flows(self, at: Operation) -> tuple[Floats, Floats]:
        """The flow at each operating point, and the most that it can be where the curve leaves a doubt."""
        model = at.hydraulics
        if self.meter or model is None or (curve := model.inverted_curve) is None:
            rated = self.rated_speed_rpm if is_given(self.rated_speed_rpm) else at.speed_rpm
            with np.errstate(invalid="ignore", divide="ignore"):
                flow = np.maximum(at.value(self.meter), 0) * rated / at.speed_rpm
            return flow, flow
        flow, reading, off = at.referred_flow, at.curve_reading, model.curve_tolerance
        most = np.maximum(curve.flow_at(reading * (1 + off)), curve.flow_at(reading * (1 - off)))
        return flow, np.where(model.is_doubtful(at.flow_ratio), most, flow)


@dataclass(frozen=True)
class Watch:
    """What a pump's signals allow to be watched. None of it changes the count."""

    flow: FlowWatch | None = None
    temperatures: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The signals that measure a bearing's temperature, each with the bearings that it stands for."""

    @property
    def signals(self) -> tuple[str, ...]:
        """The names of the signals that it reads directly."""
        return (*signals_in(self.flow.meter if self.flow else None), *self.temperatures)
