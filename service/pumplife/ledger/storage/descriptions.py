"""A bearing's description as the ledger stores it: what belongs to the part, and not to its place.

The keys are part of the ledger's format. Forces are in newtons, and ratings are of one bearing of a pair.
"""

import json
import sys
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from pumplife import life
from pumplife.common.data_classes import dataclass
from pumplife.config import Bearing, Pump
from pumplife.config.model.pump import once_per_pump

Description = Mapping[str, Any]
"""All the keys that `describe` gives, or some of them."""

OF_FITTING = ("installed", "initial_consumed")
_PLAIN = (
    "designation",
    "type",
    "exponent",
    "catalogue_rating",
    "rating_basis",
    "rating_source",
    "catalogue_rating_low",
    "catalogue_rating_high",
    "pair",
    "static_rating",
    "minimum_load",
    *OF_FITTING,
)


@dataclass(frozen=True)
class Version:
    """How the configuration described a pump's bearings, from `time` until the next version."""

    time: int
    after_entry: int
    """The last entry that the log had before this version."""
    first_sample: int | None
    """The pump's first sample when its `initial_consumed` was stated, or the first after that."""
    text: str

    @property
    def bearings(self) -> dict[str, Description]:
        """By name, in the configuration's order."""
        return dict(json.loads(self.text))


def describe(bearing: Bearing) -> dict[str, Any]:
    """Its whole description, as plain JSON values."""
    oil, opposition = bearing.lubrication, bearing.opposition
    return {key: getattr(bearing, key) for key in _PLAIN} | {
        **of_factors(bearing.factors, bearing.static_factors),
        # With no thrust to carry, a bearing may be configured without its factors. Then it has none to keep.
        **({} if _has_factors(bearing) else {"factors": None}),
        "induced_per_radial": opposition and opposition.induced_per_radial,
        "mean_diameter_mm": oil and oil.mean_diameter_mm,
        "fatigue_limit": oil and oil.fatigue_limit,
        "estimated_keys": list(bearing.estimated_keys),
    }


def of_factors(
    factors: life.LoadFactors | life.DeepGrooveFactors, static: life.StaticFactors | None
) -> dict[str, Any]:
    """The keys of a description that hold these load factors."""
    return {"factors": asdict(factors), "static_factors": static and asdict(static)}


def described(place: Bearing, given: Description) -> Bearing:
    """The bearing that `given` describes, with the loads, the oil and all that it leaves out from `place`."""
    bearing = place.with_rating(given.get("catalogue_rating", place.catalogue_rating))
    changes = {key: given[key] for key in _PLAIN if key in given}
    if "estimated_keys" in given:
        changes["estimated_keys"] = tuple(given["estimated_keys"])
    if (exponent := given.get("exponent", place.exponent)) != place.exponent:
        changes.setdefault("type", "ball" if exponent == life.BALL_EXPONENT else "roller")
    if factors := given.get("factors"):
        changes["factors"] = (life.DeepGrooveFactors if "f0" in factors else life.LoadFactors)(**factors)
        changes["static_factors"] = given["static_factors"] and life.StaticFactors(**given["static_factors"])
    if place.opposition and given.get("induced_per_radial"):
        changes["opposition"] = replace(place.opposition, induced_per_radial=given["induced_per_radial"])
    if place.lubrication:
        sizes = {key: given[key] for key in ("mean_diameter_mm", "fatigue_limit") if given.get(key)}
        changes["lubrication"] = replace(place.lubrication, exponent=exponent, **sizes)
    return replace(bearing, **changes)


@once_per_pump
def configured_text(pump: Pump) -> str:
    """The `Version.text` of this pump."""
    return sys.intern(json.dumps({each.id: describe(each) for each in pump.bearings}))


def from_settings(limits: str, settings: str | None) -> dict[str, Description]:
    """What release 0.1 kept of each bearing, from the stored texts of these names."""
    labels = json.loads(settings)["bearings"] if settings else {}
    return {
        name: from_limits(each) | ({"designation": labels[name]["designation"]} if name in labels else {})
        for name, each in json.loads(limits).items()
    }


def from_limits(limits: Mapping[str, Any]) -> dict[str, Any]:
    """The same, from one bearing's part of the stored limits alone."""
    return {"catalogue_rating": limits["rating"]} | {key: limits[key] for key in ("exponent", *OF_FITTING)}


def _has_factors(bearing: Bearing) -> bool:
    factors = bearing.factors
    return not isinstance(factors, life.LoadFactors) or bool(factors.y2) or "axial" in bearing.loads
