"""The sources of a load. Each gives a force at operating points, and names its basis and its signals."""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from pumplife import life
from pumplife.common.data_classes import dataclass
from pumplife.config.model.hydraulics import OFF_CURVE_MARGIN, Hydraulics, Operation
from pumplife.config.model.signal import Source
from pumplife.life.arrays import Floats

BASES = ("measured", "vendor_table", "constant", "estimated", "datasheet")
"""In order of trust. The ledger stores a basis by its place here."""
DATASHEET = "datasheet"
NO_BASIS = "none"
"""Of a pump that has no loads yet."""


def least_direct_basis(bases: Iterable[str]) -> str:
    """A result is only as well founded as the weakest of its loads."""
    return max(bases, key=BASES.index, default="constant")


@dataclass(frozen=True)
class MeasuredLoad:
    signal: str
    basis: ClassVar[str] = "measured"

    @property
    def signals(self) -> tuple[str, ...]:
        return (self.signal,)

    def force(self, at: Operation) -> Floats:
        return at.value(self.signal)


@dataclass(frozen=True)
class ConstantLoad:
    newtons: float
    basis: ClassVar[str] = "constant"
    signals: ClassVar[tuple[str, ...]] = ()

    def force(self, at: Operation) -> Floats:
        return at.value(self.newtons)


@dataclass(frozen=True)
class TableLoad:
    meter: str | None
    """None where the flow comes from the pump curve."""
    table: life.LoadTable
    signals: tuple[str, ...]

    @property
    def basis(self) -> str:
        return "vendor_table" if self.meter else "estimated"

    def force(self, at: Operation) -> Floats:
        return self.table.load(self._flow(at), at.speed_rpm)

    def is_beyond(self, at: Operation) -> NDArray[np.bool_]:
        referred = self._flow(at) * self.table.rated_speed_rpm / at.speed_rpm
        return life.PumpCurve(self.table.flows, self.table.loads).is_beyond(referred, OFF_CURVE_MARGIN)

    def _flow(self, at: Operation) -> Floats:
        metered = self.meter and (at.given_flow is None or self.meter in at.values)
        return at.value(self.meter) if metered else at.flow


@dataclass(frozen=True, kw_only=True)
class RadialThrust:
    coefficients: life.PumpCurve | None
    """K against flow ratio; None for a single volute."""
    k0: float
    floor: float
    diameter: float
    width: float
    head_share: float
    """Unbalanced stages over all stages."""
    signals: tuple[str, ...]
    exponent: float = 2.0
    basis: ClassVar[str] = "estimated"

    def force(self, at: Operation) -> Floats:
        if self.coefficients:
            coefficient = self.coefficients.at(at.flow_ratio)
        else:
            coefficient = life.volute_coefficient(
                at.flow_ratio, k0=self.k0, floor=self.floor, exponent=self.exponent
            )
        head = at.head * self.head_share
        return life.radial_thrust(coefficient, head, at.density, diameter=self.diameter, width=self.width)


@dataclass(frozen=True, kw_only=True)
class AxialThrust:
    area: float
    seal_area: float
    suction_pressure: Source
    signals: tuple[str, ...]
    basis: ClassVar[str] = "estimated"

    def force(self, at: Operation) -> Floats:
        rise, suction = at.head * at.density * life.GRAVITY, at.value(self.suction_pressure)
        return life.axial_thrust(rise, suction, area=self.area, seal_area=self.seal_area)


Thrust = TableLoad | RadialThrust | AxialThrust


@dataclass(frozen=True)
class AssumedFlow:
    """Stands in for a flow signal. It gives loads only, and is never recorded as a flow."""

    hydraulics: Hydraulics
    flow: float
    """At rated speed, in m³/s. It is taken to follow the speed."""

    def operation(self, at: Operation) -> Operation:
        """These operating points at this flow, unless they suppose one of their own."""
        flow = self.flow * at.speed_rpm / self.hydraulics.rated_speed_rpm
        if at.given_flow is not None:
            flow = np.where(np.isnan(at.given_flow), flow, at.given_flow)
        return Operation(at.values, at.speed_rpm, self.hydraulics, flow)


@dataclass(frozen=True)
class RotorLoad:
    """A bearing's share of the impeller's thrust, plus weight and coupling load.

    The thrust's direction changes with the flow and is not known, so the forces add as if they lined up.
    """

    thrust: Thrust
    share: float
    steady: float
    from_datasheet: bool = False
    """Whether any of its inputs was estimated from the data sheet."""
    assumed_flow: AssumedFlow | None = None

    @property
    def basis(self) -> str:
        return DATASHEET if self.from_datasheet else self.thrust.basis

    @property
    def signals(self) -> tuple[str, ...]:
        return self.thrust.signals

    def force(self, at: Operation) -> Floats:
        if self.assumed_flow:
            at = self.assumed_flow.operation(at)
        return self.share * np.abs(self.thrust.force(at)) + self.steady


Load = MeasuredLoad | ConstantLoad | TableLoad | RotorLoad


def table_of(load: Load) -> TableLoad | None:
    """The table that gives this load, or the rotor's thrust behind it, if one does."""
    source = load.thrust if isinstance(load, RotorLoad) else load
    return source if isinstance(source, TableLoad) else None


def is_extrapolated(load: Load, at: Operation) -> NDArray[np.bool_]:
    """Where the load rests on the held end of a table or of the head curve."""
    if table := table_of(load):
        return table.is_beyond(at)
    if isinstance(load, RotorLoad) and at.hydraulics and (curve := at.hydraulics.head_curve):
        return curve.is_beyond(at.referred_flow, OFF_CURVE_MARGIN)
    return np.zeros(len(at.speed_rpm), bool)
