"""The draws of a pump's unknown inputs, and those of them that agree with the maker's stated life."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pumplife import life
from pumplife.common.data_classes import dataclass
from pumplife.config.model.bearing import Bearing
from pumplife.config.model.drawn_loads import Points, drawn_forces
from pumplife.config.model.estimates import Estimate, LoadModel
from pumplife.config.model.levels import DRAWS, levels
from pumplife.life.arrays import Floats

_POOL, _AGREEING = 4 * DRAWS, 320  # for a stated life: how many draws are made, and how many are kept
_MAX_LOAD_FACTOR = 10


def rating_name(bearing: str) -> str:
    """The name of a bearing's C among the inputs, which is also its key."""
    return f"bearings.{bearing}.C"


@dataclass(frozen=True)
class Draws:
    """Some sets of values of a pump's inputs."""

    model: LoadModel
    bearings: tuple[Bearing, ...]
    slope: float
    """Weibull's."""
    rows: Mapping[str, Floats]
    """By input, a column with a value for each draw. For a bearing's C it is the level within its range."""
    count: int

    @classmethod
    def of(cls, model: LoadModel, bearings: tuple[Bearing, ...], slope: float) -> "Draws":
        """From the inputs' ranges. With a stated life, they are those that come nearest to it."""
        count, estimates = _POOL if model.stated_life else DRAWS, model.estimates
        rows = {(name := rating_name(each.id)): levels(name, count)[:, None] for each in bearings}
        middles = {each.name: each.value for each in estimates}
        for each in estimates:  # one that others follow comes before them
            rows[each.name] = each.at(levels(each.name, count))[:, None]
            for name, power in each.follows:
                if name in rows:
                    rows[each.name] *= (rows[name] / middles[name]) ** power
        draws = cls(model, bearings, slope, rows, count)
        if not model.stated_life:
            return draws
        apart = abs(np.log(draws.with_rows(load_factor=1.0).rated_life() / rows["stated_life"][:, 0]))
        kept = np.argsort(apart, kind="stable")[:_AGREEING]
        return replace(draws, rows={name: each[kept] for name, each in rows.items()}, count=_AGREEING)

    def with_rows(self, **rows: Any) -> "Draws":
        """The same, with other values of these inputs."""
        return replace(self, rows={**self.rows, **rows})

    def rating(self, bearing: Bearing) -> Any:
        """Its C in each draw, in newtons, as a column. For a pair it is that of both."""
        if (level := self.rows.get(rating_name(bearing.id))) is None or not (
            estimate := rating_estimate(bearing)
        ):
            return bearing.rating
        return estimate.at(level) * bearing.rating / bearing.catalogue_rating

    def rated_life(self) -> Floats:
        """Each draw's system L10h at the data sheet's rated duty, in seconds."""
        model = self.model
        speed_rpm = model.hydraulics.rated_speed_rpm if model.hydraulics else np.nan
        point = Points((speed_rpm,), ((model.rated_flow or 0) / model.values["best_flow"],), supposed=True)
        forces = drawn_forces(model, model.stated_bearings, self.rows, point, self.count)
        lives = [
            life.rating_life_hours(
                1, forces[each.id].equivalent / self.rating(each), speed_rpm, exponent=each.exponent
            )
            for each in model.stated_bearings
        ]
        return 3600 * np.ravel(life.system_life(lives, slope=self.slope))

    def at_stated_life(self, steps: int = 2) -> "Draws":
        """With each draw's loads scaled by the little that brings it exactly to the stated life, if any."""
        if not self.model.stated_life:
            return self
        stated = self.rows.get("stated_life", self.model.stated_life)
        factor = np.ones((self.count, 1))
        for _ in range(steps):
            factor *= np.cbrt(self.with_rows(load_factor=factor).rated_life()[:, None] / stated)
            factor = factor.clip(1 / _MAX_LOAD_FACTOR, _MAX_LOAD_FACTOR)
        return self.with_rows(load_factor=factor)


def rating_estimate(bearing: Bearing) -> Estimate | None:
    """The range of one bearing's C, in newtons, if that is estimated."""
    low, high = bearing.catalogue_rating_low, bearing.catalogue_rating_high
    if low == high:
        return None
    return Estimate(rating_name(bearing.id), bearing.catalogue_rating, low, high, bearing.rating_source or "")
