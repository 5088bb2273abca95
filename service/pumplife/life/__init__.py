"""Bearing life after ISO 281 and API 610: pure functions on scalars or numpy arrays.

Forces are in newtons. Any other unit is in the name.
"""

import importlib
from typing import TYPE_CHECKING

from pumplife.life.api610 import (
    ASME_B73_TARGET_HOURS,
    MAXIMUM_LOAD_TARGET_HOURS,
    PREFERRED_REGION,
    RATED_TARGET_HOURS,
)
from pumplife.life.duty import combined_life, consumed_life, duty_equivalent_load, duty_life_hours, mean_speed
from pumplife.life.equivalent_load import (
    AXIAL_ONLY,
    BALL_PAIR_RATING_FACTOR,
    RADIAL_ONLY,
    ROLLER_PAIR_RATING_FACTOR,
    SPHERICAL_THRUST,
    DeepGrooveFactors,
    LoadFactors,
    angular_contact_factors,
    angular_contact_static_factors,
    spherical_roller_factors,
    tapered_roller_factors,
)
from pumplife.life.hydraulics import (
    GRAVITY,
    SINGLE_VOLUTE_K0,
    PumpCurve,
    axial_thrust,
    radial_thrust,
    volute_coefficient,
)
from pumplife.life.limits import (
    SPHERICAL_THRUST_RADIAL_SHARE,
    CylindricalMinimumLoad,
    StaticFactors,
    minimum_load,
    static_safety,
    validity_limit,
)
from pumplife.life.load_table import LoadTable
from pumplife.life.lubrication import (
    CLEANLINESS,
    GREATEST_LIFE_FACTOR,
    LEAST_LIFE_FACTOR,
    LEAST_VISCOSITY_RATIO,
    OIL_GRADES,
    contamination_factor,
    film_viscosity_100,
    life_factor,
    rated_viscosity,
    viscosity_at,
)
from pumplife.life.motor import NO_LOAD_CURRENT, motor_current, motor_load
from pumplife.life.rating import (
    BALL_EXPONENT,
    ROLLER_EXPONENT,
    rating_life_hours,
    rating_life_revolutions,
    required_rating,
)
from pumplife.life.reliability import reliability_factor
from pumplife.life.rotor import INDUCED_THRUST_FACTOR, bearing_shares, induced_thrust, opposed_axial_load
from pumplife.life.survival import failure_probability, median_life
from pumplife.life.system import (
    WEIBULL_SLOPE,
    least_common_life,
    system_consumed,
    system_life,
    system_remaining,
)

if TYPE_CHECKING:
    from pumplife.life.weibull import WeibullFit, count_bounds, fit_weibull, plotting_positions
else:

    def __getattr__(name: str) -> object:
        """The Weibull fit is slow to import and few commands need it, so it is imported at its first use."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.weibull"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "ASME_B73_TARGET_HOURS",
    "AXIAL_ONLY",
    "BALL_EXPONENT",
    "BALL_PAIR_RATING_FACTOR",
    "CLEANLINESS",
    "GRAVITY",
    "GREATEST_LIFE_FACTOR",
    "INDUCED_THRUST_FACTOR",
    "LEAST_LIFE_FACTOR",
    "LEAST_VISCOSITY_RATIO",
    "MAXIMUM_LOAD_TARGET_HOURS",
    "NO_LOAD_CURRENT",
    "OIL_GRADES",
    "PREFERRED_REGION",
    "RADIAL_ONLY",
    "RATED_TARGET_HOURS",
    "ROLLER_EXPONENT",
    "ROLLER_PAIR_RATING_FACTOR",
    "SINGLE_VOLUTE_K0",
    "SPHERICAL_THRUST",
    "SPHERICAL_THRUST_RADIAL_SHARE",
    "WEIBULL_SLOPE",
    "CylindricalMinimumLoad",
    "DeepGrooveFactors",
    "LoadFactors",
    "LoadTable",
    "PumpCurve",
    "StaticFactors",
    "WeibullFit",
    "angular_contact_factors",
    "angular_contact_static_factors",
    "axial_thrust",
    "bearing_shares",
    "combined_life",
    "consumed_life",
    "contamination_factor",
    "count_bounds",
    "duty_equivalent_load",
    "duty_life_hours",
    "failure_probability",
    "film_viscosity_100",
    "fit_weibull",
    "induced_thrust",
    "least_common_life",
    "life_factor",
    "mean_speed",
    "median_life",
    "minimum_load",
    "motor_current",
    "motor_load",
    "opposed_axial_load",
    "plotting_positions",
    "radial_thrust",
    "rated_viscosity",
    "rating_life_hours",
    "rating_life_revolutions",
    "reliability_factor",
    "required_rating",
    "spherical_roller_factors",
    "static_safety",
    "system_consumed",
    "system_life",
    "system_remaining",
    "tapered_roller_factors",
    "validity_limit",
    "viscosity_at",
    "volute_coefficient",
]
