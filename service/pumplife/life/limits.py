"""Where the life formula holds, and safety against denting at rest (ISO 76)."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from pumplife.life.arrays import Number, plain, require_positive
from pumplife.life.rating import BALL_EXPONENT

SPHERICAL_THRUST_RADIAL_SHARE = 0.55
"""The most that Fr/Fa may be in a spherical roller thrust bearing."""


@dataclass(frozen=True)
class StaticFactors:
    x0: float
    y0: float

    def static_load(self, radial: Number, axial: Number) -> Number:
        """P0 = max(Fr, X0 Fr + Y0 Fa). Signs are ignored.

        >>> StaticFactors(0.6, 0.5).static_load(1_000, 2_000)
        1600.0
        """
        fr, fa = np.abs(radial), np.abs(axial)
        return cast(Number, plain(np.maximum(fr, self.x0 * fr + self.y0 * fa)))


def static_safety(static_rating: float, static_load: Number) -> Number:
    """s0 = C0/P0; infinite at no load.

    >>> static_safety(815_000, 500_000)
    1.63
    """
    require_positive(static_rating=static_rating)
    with np.errstate(divide="ignore"):
        return cast(Number, plain(np.divide(static_rating, np.abs(static_load))))


def minimum_load(rating: float, *, exponent: float) -> float:
    """The P under which rolling elements may skid: 0.01 C for balls, 0.02 C for rollers."""
    return rating * (0.01 if exponent == BALL_EXPONENT else 0.02)


def validity_limit(rating: float, static_rating: float | None = None) -> float:
    """The P above which the life formula does not hold: the lesser of C/2 and C0.

    >>> validity_limit(61_100, 29_500)
    29500
    """
    return min(rating / 2, static_rating or rating)
