"""Bearing life after ISO 281 and API 610: pure functions on scalars or numpy arrays.

Forces are in newtons. Any other unit is in the name.
"""

from pumplife.life.api610 import MAXIMUM_LOAD_TARGET_HOURS, RATED_TARGET_HOURS
from pumplife.life.duty import combined_life, consumed_life, duty_equivalent_load, duty_life_hours, mean_speed
from pumplife.life.equivalent_load import (
    AXIAL_ONLY,
    BALL_PAIR_RATING_FACTOR,
    RADIAL_ONLY,
    DeepGrooveFactors,
    LoadFactors,
    angular_contact_factors,
    spherical_roller_factors,
    tapered_roller_factors,
)
from pumplife.life.load_table import LoadTable
from pumplife.life.rating import (
    BALL_EXPONENT,
    ROLLER_EXPONENT,
    rating_life_hours,
    rating_life_revolutions,
    required_rating,
)
from pumplife.life.reliability import reliability_factor
from pumplife.life.system import WEIBULL_SLOPE, system_consumed, system_life, system_remaining

__all__ = [
    "AXIAL_ONLY",
    "BALL_EXPONENT",
    "BALL_PAIR_RATING_FACTOR",
    "MAXIMUM_LOAD_TARGET_HOURS",
    "RADIAL_ONLY",
    "RATED_TARGET_HOURS",
    "ROLLER_EXPONENT",
    "WEIBULL_SLOPE",
    "DeepGrooveFactors",
    "LoadFactors",
    "LoadTable",
    "angular_contact_factors",
    "combined_life",
    "consumed_life",
    "duty_equivalent_load",
    "duty_life_hours",
    "mean_speed",
    "rating_life_hours",
    "rating_life_revolutions",
    "reliability_factor",
    "required_rating",
    "spherical_roller_factors",
    "system_consumed",
    "system_life",
    "system_remaining",
    "tapered_roller_factors",
]
