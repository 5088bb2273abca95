"""A vendor's curve of bearing load against flow, carried to other speeds by the affinity laws."""

from dataclasses import dataclass
from itertools import pairwise
from typing import cast

import numpy as np

from pumplife.life.arrays import Number, interpolate, plain, require_positive


@dataclass(frozen=True)
class LoadTable:
    """Loads in newtons at `rated_speed_rpm`, for flows in m³/s in rising order."""

    flows: tuple[float, ...]
    loads: tuple[float, ...]
    rated_speed_rpm: float

    def __post_init__(self) -> None:
        require_positive(rated_speed_rpm=self.rated_speed_rpm)
        if len(self.flows) != len(self.loads) or any(a >= b for a, b in pairwise(self.flows)):
            raise ValueError("a load table needs one load for each flow, and flows in rising order")

    def load(self, flow: Number, speed_rpm: Number) -> Number:
        """The load in newtons at a flow in m³/s and a speed.

        F = table(Q n_r/n) x (n/n_r)^2, by the affinity laws. It is linear between rows, and the end values
        are held beyond them.

        >>> LoadTable((0, 300), (4_000, 1_000), 1_500).load(75, 750)
        625.0
        """
        ratio = np.abs(speed_rpm) / self.rated_speed_rpm
        referred_flow = flow / np.where(ratio > 0, ratio, 1)
        return cast(Number, plain(interpolate(referred_flow, self.flows, self.loads) * ratio**2))
