"""A centrifugal pump's curves, and the forces on its impeller. Flow is in m³/s, head in m, pressure in Pa."""

from dataclasses import dataclass
from itertools import pairwise
from typing import cast

import numpy as np
from numpy.typing import NDArray

from pumplife.life.arrays import Floats, Number, holds, interpolate, plain

GRAVITY = 9.80665
SINGLE_VOLUTE_K0 = 0.36
"""Stepanoff's coefficient at shut-off. By specific speed it lies between 0.15 and 0.38."""


@dataclass(frozen=True)
class PumpCurve:
    """Head or power against flow, at rated speed: linear between rows, and the end values held."""

    flows: tuple[float, ...]
    values: tuple[float, ...]

    def __post_init__(self) -> None:
        if not 2 <= len(self.flows) == len(self.values) or any(a >= b for a, b in pairwise(self.flows)):
            raise ValueError("a curve needs two rows or more, with flows in rising order")

    @property
    def rises(self) -> bool:
        """Whether its last value is above its first."""
        return holds(self.values[-1] > self.values[0])

    def at(self, flow: Number) -> Number:
        """The value at a flow in m³/s, in the unit of `values`."""
        return cast(Number, plain(interpolate(flow, self.flows, self.values)))

    def is_beyond(self, flow: Floats, margin: float) -> NDArray[np.bool_]:
        """Where `flow` is outside the curve by more than the fraction `margin` of its last flow."""
        slack = margin * self.flows[-1]
        return (flow < self.flows[0] - slack) | (flow > self.flows[-1] + slack)

    def turning_row(self) -> int | None:
        """The first row, from 0, after which the curve is level or runs against its overall direction."""
        overall, steps = self.values[-1] - self.values[0], enumerate(pairwise(self.values))
        return next((row for row, (start, end) in steps if not holds((end - start) * overall > 0)), None)

    def flow_at(self, value: Number, *, margin: float = np.inf) -> Number:
        """The flow in m³/s at which the curve has this value. Raises ValueError if the curve turns.

        Past an end by up to the fraction `margin` it gives the flow of that end, and further out NaN.

        >>> PumpCurve((0, 0.1), (50, 30)).flow_at(np.array([40, 52, 60]), margin=0.1).tolist()
        [0.05, 0.0, nan]
        """
        if self.turning_row() is not None:
            raise ValueError("the curve turns or is level, so one value can mean two flows")
        step = 1 if self.rises else -1
        values, flows = self.values[::step], self.flows[::step]
        off = np.less(value, values[0] * (1 - margin)) | np.greater(value, values[-1] * (1 + margin))
        return cast(Number, plain(np.where(off, np.nan, interpolate(value, values, flows))))

    def flow_spread(self, flow: Floats, tolerance: float) -> Floats:
        """How widely, in m³/s, the flow is left open by a value that is known to the fraction `tolerance`."""
        value = self.at(flow)
        return np.abs(self.flow_at(value * (1 + tolerance)) - self.flow_at(value * (1 - tolerance)))


def volute_coefficient(
    flow_ratio: Number, *, k0: float = SINGLE_VOLUTE_K0, floor: float = 0.0, exponent: float = 2
) -> Number:
    """The radial thrust coefficient K of a single volute, which has no unit.

    K = K0 |1 - q²|, after Stepanoff, with q the flow over best-efficiency flow. K0 lies between 0.15 and
    0.38. Real thrust never vanishes, so give a floor.

    `exponent` replaces the 2, for a pump whose thrust rises sooner or later as the flow falls.

    >>> round(volute_coefficient(0.4), 3)
    0.302
    """
    return cast(Number, plain(np.maximum(k0 * np.abs(1 - np.abs(flow_ratio) ** exponent), floor)))


def radial_thrust(
    coefficient: Number, head: Number, density: Number, *, diameter: float, width: float
) -> Number:
    """The radial force on one impeller, in newtons.

    F = K rho g H D2 B2, after Stepanoff. The density is in kg/m³. The head H of one stage, the diameter D2,
    and the outlet width B2 with its shrouds are in m.

    >>> round(radial_thrust(0.3, 50, 1_000, diameter=0.25, width=0.03))
    1103
    """
    return cast(Number, plain(coefficient * density * GRAVITY * np.abs(head) * diameter * width))


def axial_thrust(
    differential_pressure: Number, suction_pressure: Number | float, *, area: float, seal_area: float = 0.0
) -> Number:
    """The axial force on the rotor, in newtons.

    F = A dp + A_seal p_suction, with areas in m² and pressures in Pa; p_suction is over atmosphere. A
    negative area acts the other way.

    >>> axial_thrust(5e5, 2e5, area=0.01, seal_area=0.002)
    5400.0
    """
    return cast(Number, plain(area * np.abs(differential_pressure) + seal_area * suction_pressure))
