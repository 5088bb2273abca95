"""How far a pump's life may be from the counted one, by draws of its unknown inputs over a duty.

A duty is rounded before anything is drawn, and the result depends on that alone. So it is the same in every
process, and it is calculated again only when the duty has changed by a few percent.
"""

import functools
import hashlib
import math
from collections.abc import Hashable, Mapping
from dataclasses import field, replace
from typing import NamedTuple

import numpy as np

from pumplife import life
from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import Bearing, Pump
from pumplife.config.model.bearing import Forces
from pumplife.config.model.drawn_loads import Points, drawn_forces
from pumplife.config.model.draws import Draws, rating_estimate, rating_name
from pumplife.config.model.estimates import GIVEN_RANGE, Estimate
from pumplife.config.model.loads import DATASHEET, ConstantLoad, RotorLoad
from pumplife.config.model.pump import DesignPoint, once_per_pump
from pumplife.ledger.counting import bins
from pumplife.ledger.counting.tally import MOMENTS, Cells
from pumplife.life.arrays import Floats

_TAIL = 0.05  # of the draws lie beyond each end of a range
_LEVELS = np.linspace(0, 1, 5)  # at which each input is tried alone; a load may be least in mid range
_KEPT_PER_PUMP = 8
# The steps to which a duty is rounded. All but that of the flow ratio are of a natural logarithm.
_SPEED_STEP, _FLOW_STEP, _WEIGHT_STEP, _LOAD_STEP = 0.01, 0.01, 0.1, 0.05


class Ends(NamedTuple):
    """A range, and the count's own value within it."""

    low: float
    value: float
    high: float


class Effect(NamedTuple):
    """What one input does to the system's life."""

    estimate: Estimate
    life_ratio: float
    """The longest life over the shortest, as this input alone goes through its range."""


@dataclass(frozen=True)
class Spread:
    """The 5th and 95th percentiles of the draws, at one duty."""

    damage: Mapping[str, Ends]
    """By bearing, the life that a revolution consumes."""
    system: Ends
    """Factors on the system's damage, around 1."""
    forces: Mapping[str, Mapping[str, Ends]]
    """By bearing: `radial`, `axial` and `equivalent` in newtons, as means over the revolutions."""
    effects: tuple[Effect, ...]
    """The greatest first."""

    def factors(self, bearing: str) -> tuple[float, float]:
        """The least and the greatest factor on this bearing's damage."""
        low, value, high = self.damage[bearing]
        return (low / value, high / value) if value else (1.0, 1.0)


class _Duty(NamedTuple):
    """One bearing's, rounded."""

    points: Points
    revolutions: tuple[float, ...]


@dataclass(frozen=True)
class _Subject:
    """A pump that equals any other with the same model, so that like pumps share their results."""

    key: Hashable
    pump: Pump = field(compare=False)


def has_estimates(pump: Pump) -> bool:
    """Whether any input of its life is a range."""
    return bool(pump.bearings) and bool(pump.load_model.estimates or any(map(rating_estimate, pump.bearings)))


@once_per_pump
def follows_speed_and_flow(pump: Pump) -> bool:
    """Whether its loads come from its data sheet, with no signal but speed and flow to move them."""
    model = pump.load_model.hydraulics
    return (
        model is not None
        and not model.pressure_signals
        and not any(isinstance(each, str) for each in (model.density, model.suction_pressure))
        and all(
            isinstance(bearing.derating, float)
            and all(isinstance(load, RotorLoad | ConstantLoad) for load in bearing.loads.values())
            for bearing in pump.bearings
        )
        and any(bearing.load_basis == DATASHEET for bearing in pump.bearings)
    )


def spread_over(pump: Pump, cells: Mapping[str, Cells]) -> Spread | None:
    """Over each bearing's recorded cells. None if there are none, or if nothing is estimated."""
    if not has_estimates(pump) or not any(map(len, cells.values())):
        return None
    rounded = [_rounded(each, cells[each.id]) for each in pump.bearings]
    key, kept = (
        hashlib.blake2b(b"|".join(each.tobytes() for pair in rounded for each in pair)).digest(),
        _kept(pump),
    )
    if (spread := kept.get(key)) is None:
        recorded = tuple(
            ((bearing.id, component), math.exp(step * _LOAD_STEP))
            for bearing, (_, loads) in zip(pump.bearings, rounded, strict=True)
            for component, step in zip(("radial", "axial", "equivalent"), loads.tolist(), strict=False)
        )
        spread = _spread(_subject(pump), tuple(_duty(points, recorded) for points, _ in rounded))
        if len(kept) >= _KEPT_PER_PUMP:
            kept.clear()
        kept[key] = spread
    return spread


def spread_at(pump: Pump, point: DesignPoint | None = None) -> Spread | None:
    """At a design point; by default the rated one, or else best efficiency. None if nothing is estimated."""
    point, model = point or pump.design.get("rated"), pump.load_model.hydraulics
    if not has_estimates(pump):
        return None
    flow = float(point.at.flow[0]) if point else pump.load_model.rated_flow or math.nan
    ratio = flow / model.best_efficiency_flow if model else math.nan
    recorded = _recorded(pump, point.forces if point else {})
    return _at_one_point(
        pump, Points((pump.rated_speed_rpm or 1.0,), (_known(ratio),), recorded, supposed=True)
    )


def spread_near(
    pump: Pump, speed_rpm: float, flow_ratio: float, forces: Mapping[str, Forces]
) -> Spread | None:
    """At a measured operating point, which is rounded. None if nothing is estimated."""
    if not has_estimates(pump):
        return None
    speed_rpm = math.exp(round(math.log(speed_rpm) / _LOAD_STEP) * _LOAD_STEP)
    ratio = _known(float(np.round(flow_ratio / _LOAD_STEP)) * _LOAD_STEP)
    return _at_one_point(pump, Points((speed_rpm,), (ratio,), _recorded(pump, forces)))


def _at_one_point(pump: Pump, points: Points) -> Spread:
    return _spread(_subject(pump), (_Duty(points, (1.0,)),) * len(pump.bearings))


def _known(flow_ratio: float) -> float | None:
    return None if math.isnan(flow_ratio) else max(flow_ratio, 0.0)


def _recorded(pump: Pump, forces: Mapping[str, Forces]) -> tuple[tuple[tuple[str, str], float], ...]:
    if follows_speed_and_flow(pump):
        return ()
    return tuple(
        ((name, component), float(f"{getattr(each, component)[0]:.2g}"))
        for name, each in forces.items()
        for component in ("radial", "axial", "equivalent")
    )


@once_per_pump
def _kept(_: Pump) -> dict[bytes, Spread]:
    return {}


@once_per_pump
def _subject(pump: Pump) -> _Subject:
    model = pump.load_model
    bearings = tuple(
        (
            each.id,
            each.exponent,
            each.factors,
            each.opposition,
            each.derating,
            each.rating,
            rating_estimate(each),
            *each.loads.items(),
        )
        for each in (*pump.bearings, *model.stated_bearings)
    )
    inputs = (*model.values.items(), model.estimates, model.load_factor, model.rated_flow, model.head_from)
    return _Subject((bearings, inputs, model.hydraulics, model.shaft, pump.weibull_slope), pump)


def _rounded(bearing: Bearing, cells: Cells) -> tuple[Floats, Floats]:
    """In whole steps: the speed, flow ratio and revolutions of each group of cells; and the mean loads."""
    cells = cells[cells["revolutions"] > 0]
    revolutions = cells["revolutions"]
    if not len(cells):
        return np.empty((3, 0)), np.empty(0)
    log_speed = np.log(revolutions / cells["micros"] * clock.MINUTE)
    groups, which = np.unique(
        (cells["speed_bin"] // 2).astype(int) << 8 | cells["flow_bin"], return_inverse=True
    )
    turns = np.bincount(which, revolutions)
    ratios = np.bincount(which, cells["flow_ratio"]).clip(0) / turns / _FLOW_STEP
    points = [
        np.bincount(which, revolutions * log_speed) / turns / _SPEED_STEP,
        np.where(groups & 255 == bins.NO_FLOW, -1, ratios),
        np.log(turns) / _WEIGHT_STEP,
    ]
    means = (
        np.array([cells[name].sum() for name in ("radial", "axial", MOMENTS[bearing.exponent])]) / turns.sum()
    )
    loads = np.log(means.clip(1e-3)) / (1, 1, bearing.exponent) / _LOAD_STEP
    # The offset keeps round figures off the edge of a step, where the order of a sum would decide.
    return np.floor(np.array(points) + 0.5001), np.floor(loads + 0.5001)


def _duty(steps: Floats, recorded: tuple[tuple[tuple[str, str], float], ...]) -> _Duty:
    speeds, ratios, turns = steps.tolist()
    points = Points(
        tuple(math.exp(each * _SPEED_STEP) for each in speeds),
        tuple(None if each < 0 else each * _FLOW_STEP for each in ratios),
        recorded,
    )
    return _Duty(points, tuple(math.exp(each * _WEIGHT_STEP) for each in turns))


@functools.lru_cache(maxsize=16)
def _rows(subject: _Subject) -> tuple[Draws, tuple[Estimate, ...], int]:
    """The count's own inputs, each estimate alone at its levels, then the draws; and where those start."""
    pump, model = subject.pump, subject.pump.load_model
    draws = Draws.of(model, pump.bearings, pump.weibull_slope)
    own = list(model.estimates)
    for place, each in enumerate(own):
        if model.values[each.name] != each.value:  # a stated life has moved it, and left this of its range
            value, (low, high) = model.values[each.name], _percentiles(draws.rows[each.name][:, 0])
            own[place] = replace(each, value=value, low=min(low, value), high=max(high, value))
    estimates = (*own, *filter(None, map(rating_estimate, pump.bearings)))
    first = 1 + len(estimates) * len(_LEVELS)
    rows = {each.name: np.full(first, each.value) for each in own}
    rows |= {rating_name(each.id): np.full(first, 0.5) for each in pump.bearings}
    for place, each in enumerate(estimates):
        rows[each.name][_alone(place)] = each.at(_LEVELS) if each in own else _LEVELS
        for name, power in each.follows:
            if name in rows:
                rows[each.name] *= (rows[name] / model.values[name]) ** power
    joined = {name: np.concatenate([column[:, None], draws.rows[name]]) for name, column in rows.items()}
    return replace(draws, rows=joined, count=first + draws.count).at_stated_life(), estimates, first


@functools.lru_cache(maxsize=256)
def _spread(subject: _Subject, duties: tuple[_Duty, ...]) -> Spread:
    pump, (draws, estimates, first) = subject.pump, _rows(subject)
    # A range that the user gave is a promise, so its ends are never cut off as a tail.
    given = [0]
    for place, each in enumerate(estimates):
        if each.source == GIVEN_RANGE and not pump.load_model.stated_life:
            given += range(first)[_alone(place)]

    def ends(column: Floats) -> Ends:
        low, high = _percentiles(column[first:])
        return Ends(
            min(low, float(column[given].min())), float(column[0]), max(high, float(column[given].max()))
        )

    evaluated = {
        points: drawn_forces(draws.model, pump.bearings, draws.rows, points, draws.count)
        for points in {duty.points for duty in duties}
    }
    damage, forces, hazard = {}, {}, np.zeros(draws.count)
    for bearing, (points, revolutions) in zip(pump.bearings, duties, strict=True):
        own, shares = evaluated[points][bearing.id], np.array(revolutions) / (sum(revolutions) or 1)
        moment = own.equivalent**bearing.exponent @ shares
        rating = np.ravel(draws.rating(bearing)) * (
            bearing.derating if isinstance(bearing.derating, float) else 1
        )
        rate = moment * life.consumed_life(1, 1, exponent=bearing.exponent) / rating**bearing.exponent
        damage[bearing.id] = ends(rate)
        forces[bearing.id] = {
            "radial": ends(own.radial @ shares),
            "axial": ends(own.axial @ shares),
            "equivalent": ends(moment ** (1 / bearing.exponent)),
        }
        hazard += (rate * sum(revolutions)) ** pump.weibull_slope
    system = (hazard / hazard[0]) ** (1 / pump.weibull_slope) if hazard[0] else np.ones(draws.count)
    effects = (
        Effect(each, float(system[_alone(place)].max() / max(system[_alone(place)].min(), 1e-12)))
        for place, each in enumerate(estimates)
    )
    return Spread(
        damage, ends(system), forces, tuple(sorted(effects, key=lambda each: -round(each.life_ratio, 6)))
    )


def _alone(place: int) -> slice:
    return slice(1 + place * len(_LEVELS), 1 + (place + 1) * len(_LEVELS))


def _percentiles(values: Floats) -> tuple[float, float]:
    ordered, beyond = np.sort(values), round(_TAIL * len(values))
    return float(ordered[beyond]), float(ordered[-1 - beyond])
