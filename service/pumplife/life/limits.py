"""Where the life formula holds, and safety against denting at rest (ISO 76)."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from pumplife.life.arrays import Number, is_given, plain, require_positive
from pumplife.life.rating import BALL_EXPONENT

SPHERICAL_THRUST_RADIAL_SHARE = 0.55
"""The most that Fr/Fa may be in a spherical roller thrust bearing."""


@dataclass(frozen=True)
class StaticFactors:
    """X0 and Y0 of the equivalent static load (ISO 76)."""

    x0: float
    y0: float

    def static_load(self, radial: Number, axial: Number) -> Number:
        """P0 = max(Fr, X0 Fr + Y0 Fa) of ISO 76, with all forces in newtons. Signs are ignored.

        >>> StaticFactors(0.6, 0.5).static_load(1_000, 2_000)
        1600.0
        """
        fr, fa = np.abs(radial), np.abs(axial)
        return cast(Number, plain(np.maximum(fr, self.x0 * fr + self.y0 * fa)))


def static_safety(static_rating: float, static_load: Number) -> Number:
    """The safety against denting, s0 = C0/P0 (ISO 76), with both in newtons; infinite at no load.

    >>> static_safety(815_000, 500_000)
    1.63
    """
    require_positive(static_rating=static_rating)
    with np.errstate(divide="ignore"):
        return cast(Number, plain(np.divide(static_rating, np.abs(static_load))))


def minimum_load(rating: float, *, exponent: float) -> float:
    """The P, in newtons, under which rolling elements may skid, by the rule of thumb in SKF's catalogue.

    It is 0.01 C for balls and 0.02 C for rollers. A maker's figure for one bearing may be much lower.
    """
    return rating * (0.01 if exponent == BALL_EXPONENT else 0.02)


@dataclass(frozen=True, kw_only=True)
class CylindricalMinimumLoad:
    """What sets the load under which the rollers of a caged cylindrical bearing may skid."""

    mean_diameter_mm: float
    kr: float
    """The maker's minimum load factor."""
    reference_speed_rpm: float

    def at(self, speed_rpm: Number) -> Number:
        """The least radial load in newtons: kr (6 + 4 n/nr) (dm / 100 mm)² kN, from SKF's catalogue.

        >>> round(CylindricalMinimumLoad(mean_diameter_mm=100, kr=0.15, reference_speed_rpm=6000).at(3000))
        1200
        """
        by_speed = 6 + 4 * np.abs(speed_rpm) / self.reference_speed_rpm
        return cast(Number, plain(1000 * self.kr * by_speed * (self.mean_diameter_mm / 100) ** 2))


def validity_limit(rating: float, static_rating: float | None = None) -> float:
    """The P above which the life formula does not hold: the lesser of C/2 and C0, all in newtons.

    >>> validity_limit(61_100, 29_500)
    29500
    """
    half, static = rating / 2, static_rating if is_given(static_rating) else rating
    return cast(float, np.minimum(half, static)) if np.ndim(half < static) else min(half, static)
