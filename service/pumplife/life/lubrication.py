"""The life factor aISO of ISO 281:2007, and the viscosities that it needs.

Viscosities are kinematic, in mm²/s, and diameters are in mm, as in the standard's formulas.
"""

from typing import cast

import numpy as np

from pumplife.life.arrays import Number, holds, plain, require_positive
from pumplife.life.rating import BALL_EXPONENT

LEAST_VISCOSITY_RATIO = 0.1
LEAST_LIFE_FACTOR = 0.1
GREATEST_LIFE_FACTOR = 50.0

OIL_GRADES = {
    10: 2.64, 15: 3.38, 22: 4.25, 32: 5.29, 46: 6.65, 68: 8.53,
    100: 11.07, 150: 14.55, 220: 18.75, 320: 23.96, 460: 30.35, 680: 39.06,
}  # fmt: skip
"""By ISO VG, which is the viscosity at 40 °C: that at 100 °C, at a viscosity index of 95 (ASTM D2270)."""

CLEANLINESS = {
    "high": (0.6, 0.8),
    "normal": (0.5, 0.6),
    "slight_contamination": (0.3, 0.4),
    "typical_contamination": (0.1, 0.2),
    "severe_contamination": (0.0, 0.0),
}
"""eC at the low end of each level's range: for dm under 100 mm, and from 100 mm."""

_BRANCH_ENDS = (0.4, 1.0)  # of the viscosity ratio
_G = np.array([0.054381, 0.19087, 0.071739])
_BALL = np.array([2.2649, 1.9987, 1.9987])
_ROLLER = np.array([1.3993, 1.2348, 1.2348])
_AT_40, _AT_100 = np.log10([313.15, 373.15])


def contamination_factor(cleanliness: str, mean_diameter_mm: float) -> float:
    """The contamination factor eC, from 0 to 1, for one of the levels in `CLEANLINESS` (ISO 281:2007)."""
    return CLEANLINESS[cleanliness][mean_diameter_mm >= 100]


def mineral_viscosity_100(at_40: float) -> float:
    """The viscosity at 100 °C of a mineral oil that has `at_40` at 40 °C, both in mm²/s.

    Its logarithm is interpolated between the `OIL_GRADES`, and follows the nearest two beyond them.

    >>> round(mineral_viscosity_100(68), 2)
    8.53
    """
    grades, hot = np.log(list(OIL_GRADES.items())).T
    row = int(np.clip(np.searchsorted(grades, np.log(at_40)), 1, len(grades) - 1))
    slope = (hot[row] - hot[row - 1]) / (grades[row] - grades[row - 1])
    return round(float(np.exp(hot[row] + slope * (np.log(at_40) - grades[row]))), 2)


def film_viscosity_100(at_40: float, at_100: float) -> float:
    """The viscosity at 100 °C by which an oil's film is rated, from its data sheet's two; all in mm²/s.

    A synthetic hydrocarbon thins less with heat, but also thickens less under pressure. So its film is about
    that of a mineral oil with the same viscosity at 40 °C (ISO 281:2007, 9.3.3.3.2). An oil that is over
    10 % thicker at 100 °C than that mineral oil is taken to be synthetic, which is this product's rule.

    >>> film_viscosity_100(68, 8.6), film_viscosity_100(68, 11.6)
    (8.6, 8.53)
    """
    mineral = mineral_viscosity_100(at_40)
    return mineral if at_100 > 1.1 * mineral else at_100


def viscosity_at(temperature_kelvin: Number, *, at_40: float, at_100: float) -> Number:
    """The viscosity in mm²/s at a temperature, from those at 40 and 100 °C.

    log log(v + 0.7) is linear in log T (Walther's line, ASTM D341). It holds from about 2 mm²/s up. Raises
    ValueError unless the viscosity falls with temperature.

    >>> round(viscosity_at(373.15, at_40=68, at_100=8.6), 6)
    8.6
    """
    if not holds((at_40 > at_100) & (at_100 > 0.3)):
        raise ValueError(f"viscosity must fall from 40 to 100 °C, and stay above 0.3: not {at_40}, {at_100}")
    warm, hot = (np.log10(np.log10(each + 0.7)) for each in (at_40, at_100))
    line = warm + (hot - warm) * (np.log10(temperature_kelvin) - _AT_40) / (_AT_100 - _AT_40)
    with np.errstate(over="ignore"):
        return cast(Number, plain(10**10**line - 0.7))


def rated_viscosity(speed_rpm: Number, mean_diameter_mm: float) -> Number:
    """v1 in mm²/s, the viscosity that just parts the surfaces. The viscosity ratio is v/v1.

    v1 = 45000 n^-0.83 dm^-0.5 under 1,000 rpm, else 4500 n^-0.5 dm^-0.5 (ISO 281:2007).

    >>> round(rated_viscosity(800, 65), 1)
    21.7
    """
    require_positive(mean_diameter_mm=mean_diameter_mm)
    n = np.abs(np.asarray(speed_rpm, dtype=float))
    with np.errstate(divide="ignore"):
        by_speed = np.where(n < 1000, 45_000 * n**-0.83, 4_500 * n**-0.5)
    return cast(Number, plain(by_speed / mean_diameter_mm**0.5))


def life_factor(
    load: Number,
    viscosity_ratio: Number,
    *,
    fatigue_limit: float,
    contamination: float,
    exponent: float,
    thrust: bool = False,
) -> Number:
    """aISO of ISO 281:2007, from 0.1 to 50. NaN under a viscosity ratio k of 0.1, where it does not apply.

    The load P and the fatigue limit Cu are in newtons. x = eC Cu/P, over 3 for thrust ball and 2.5 for thrust
    roller bearings, and k counts as 4 at most.

    Ball: 0.1 [1 - (2.5671 - A/k^g)^0.83 x^(1/3)]^-9.3. Roller: 0.1 [1 - (1.5859 - B/k^g) x^0.4]^-9.185.

    >>> round(life_factor(3_780, 0.92, fatigue_limit=1_850, contamination=0.5, exponent=3), 1)
    7.7
    """
    require_positive(fatigue_limit=fatigue_limit)
    k = np.clip(viscosity_ratio, LEAST_VISCOSITY_RATIO, 4)
    branch = np.searchsorted(_BRANCH_ENDS, k, "right")
    x = contamination * fatigue_limit / np.maximum(np.abs(load), 1e-9)
    # The rounded constants can take the film's term a hair below zero at k = 0.1.
    if exponent == BALL_EXPONENT:
        film = np.maximum(2.5671 - _BALL[branch] / k ** _G[branch], 0) ** 0.83
        bracket, power = 1 - film * (x / (3 if thrust else 1)) ** (1 / 3), -9.3
    else:
        film = np.maximum(1.5859 - _ROLLER[branch] / k ** _G[branch], 0)
        bracket, power = 1 - film * (x / (2.5 if thrust else 1)) ** 0.4, -9.185
    factor = np.minimum(LEAST_LIFE_FACTOR * np.maximum(bracket, 0.01) ** power, GREATEST_LIFE_FACTOR)
    return cast(Number, plain(np.where(np.less(viscosity_ratio, LEAST_VISCOSITY_RATIO), np.nan, factor)))
