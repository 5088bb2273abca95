"""One bearing's figures: what its tallies come to at its rating, and the estimate for unknown time.

Here an unbounded life is still `inf`, and None means that there is nothing to calculate from.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pumplife import life
from pumplife.assessment.mounting import as_mounted, position_cells
from pumplife.assessment.ranges import cell_factors, rated_factors, recorded_spread
from pumplife.assessment.spread import Spread, follows_speed_and_flow
from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import Bearing, Pump
from pumplife.config.model.bearing import pair_rating_factor
from pumplife.config.model.loads import BASES, least_direct_basis
from pumplife.ledger import PumpDuty
from pumplife.ledger.counting.declared_stops import declared_time
from pumplife.ledger.counting.tally import MODIFIED, MOMENTS, NO_CELLS, PAIR, Cells, Tally, bases_of
from pumplife.ledger.counting.timeline import State, Timeline
from pumplife.life.arrays import Floats

_NOTABLE_SHARE = 0.01  # of the damage, for a former load basis to be named


@dataclass(frozen=True, kw_only=True)
class Life:
    """Lives in running hours, and the parts of the consumed life."""

    l10h: float | None
    recent_l10h: float | None
    initial: float
    measured: float
    estimated: float | None

    @property
    def consumed(self) -> float | None:
        return None if self.estimated is None else self.initial + self.measured + self.estimated


@dataclass(frozen=True, kw_only=True)
class Wear:
    bearing: Bearing
    cells: Cells
    """Since its installation."""
    running_hours: float
    stopped_hours: float
    known_hours: float
    """Running and stopped time that data shows. Time that was declared stopped is not data."""
    unknown_hours: float
    unknown_running_hours: float
    load_basis: str
    basic: Life
    worst: Life
    """With every load at the top of its uncertainty."""
    best: Life
    system_worst: Life
    system_best: Life
    """Its part in the two ends of its system's range."""
    modified: Life | None
    a_iso: float | None
    """Basic damage over modified damage, which is the mean that counts."""

    @property
    def equivalent_load(self) -> float | None:
        if not len(self.cells):
            return None
        exponent = self.bearing.exponent
        moment = max(0.0, float(self.cells[MOMENTS[exponent]].sum()))
        return life.duty_equivalent_load(moment, float(self.cells["revolutions"].sum()), exponent=exponent)

    @property
    def mean_speed_rpm(self) -> float | None:
        return (
            life.mean_speed(float(self.cells["revolutions"].sum()), self.running_hours)
            if len(self.cells)
            else None
        )


def is_mostly_estimated(wears: Sequence[Wear]) -> bool:
    """Whether more of these bearings' wear is charged for unknown time than was measured."""
    estimated = sum(each.basic.estimated or 0 for each in wears if each.unknown_hours > 1)
    return estimated > sum(each.basic.measured for each in wears)


Spreads = tuple[Spread | None, ...]
"""Over the duty since each bearing's installation, over all history, and over the recent duty."""


def spreads_of(pump: Pump, duty: PumpDuty) -> Spreads:
    """The draws of the load model's inputs. The range of C alone needs none."""
    if not pump.load_model.estimates:
        return None, None, None
    own = {
        each.id: cells_of(each, duty.bearings[each.id].tally)
        for each in pump.bearings
        if each.id in duty.bearings
    }
    whole, recent = duty.whole.cells, recent_duty(pump, duty).cells
    ever = recorded_spread(pump, whole)
    is_whole = all(cells is whole.get(name) for name, cells in own.items())
    return (
        ever if is_whole else recorded_spread(pump, own),
        ever,
        ever if recent is whole else recorded_spread(pump, recent),
    )


def wear_of(bearing: Bearing, pump: Pump, duty: PumpDuty, spreads: Spreads | None = None) -> Wear:
    """`bearing` need not be the one that is fitted now. `spreads` spares calculating them again."""
    if spreads is None:
        if pump.load_model.estimates and not any(each is bearing for each in pump.bearings):
            pump = replace(
                pump, bearings=tuple(bearing if each.id == bearing.id else each for each in pump.bearings)
            )
        spreads = spreads_of(pump, duty)
    since, tally = duty.bearings[bearing.id].since, duty.bearings[bearing.id].tally
    cells = cells_of(bearing, tally)
    whole, recent = (position_cells(bearing, duty, each) for each in (duty.whole, recent_duty(pump, duty)))
    running = int(cells["micros"].sum())
    unknown = max(0, (0 if since is None else duty.now - since) - running - tally.stopped)
    declared = declared_time(duty.declared_stops, since, duty.now)
    # The pump also ran in any time that was counted before this bearing was configured.
    turning = min(unknown, tally.turning + tally.running - running)

    parts = [(part, hours_in(part), damage(bearing, part)) for part in (cells, whole, recent)]

    def life_by(weights: Sequence[Floats | float], at_rated: float, initial: float) -> Life:
        """`weights` scale the damage of each part's cells, and `at_rated` that of the rated duty."""
        used = [float((each * weight).sum()) for (_, _, each), weight in zip(parts, weights, strict=True)]
        own, ever, lately = (
            None if not hours else hours / sum_ if sum_ else math.inf
            for (_, hours, _), sum_ in zip(parts, used, strict=True)
        )
        estimated = charge(bearing, pump, duty.whole, ever, at_rated, turning, unknown)
        return Life(
            l10h=own, recent_l10h=lately or ever, initial=initial, measured=used[0], estimated=estimated
        )

    changed = duty.model_changed or 0
    # A recount may leave some time as it was. Where speed and flow give the loads, the cells show that.
    current = 0 if follows_speed_and_flow(pump) else duty.amendments.recounted_at
    starts = (
        max(current, since or 0),
        current,
        current if recent is whole else max(current, duty.recent_since),
    )
    factors = [
        cell_factors(pump, bearing, part, used, spread, is_stale=changed > start)
        for (part, _, used), spread, start in zip(parts, spreads, starts, strict=True)
    ]
    at_rated = rated_factors(pump, bearing) if pump.gaps == "rated" else ((1.0, 1.0),) * 2

    def ends(scope: int) -> list[Life]:
        """The best and the worst: for scope 0 of the bearing alone, and for 1 within its system."""
        return [
            life_by([each[scope][end] for each in factors], at_rated[scope][end], bearing.initial_consumed)
            for end in (0, 1)
        ]

    best, worst = ends(0)
    system_best, system_worst = ends(1) if pump.load_model.estimates else (best, worst)

    a_iso = bearing.a_iso or mean_life_factor(bearing, cells) or mean_life_factor(bearing, whole)
    modified = None
    if a_iso or (pump.a1 != 1 and not bearing.lubrication):
        factor = pump.a1 * (a_iso or 1)

        def by_lubrication(part: Cells) -> Floats:
            """Time with no aISO of its own is charged at the mean."""
            moment = part[MOMENTS[bearing.exponent]]
            own = has_life_factor(bearing, part) & (moment > 0)
            return np.where(
                own, part["modified_moment"].clip(0) / np.where(own, moment * pump.a1, 1), 1 / factor
            )

        modified = life_by(
            [by_lubrication(part) for part, _, _ in parts], 1 / factor, bearing.initial_consumed / factor
        )

    return Wear(
        bearing=bearing,
        cells=cells,
        running_hours=running / clock.HOUR,
        stopped_hours=tally.stopped / clock.HOUR,
        known_hours=max(0, running + tally.stopped - declared) / clock.HOUR,
        unknown_hours=unknown / clock.HOUR,
        unknown_running_hours=turning / clock.HOUR,
        load_basis=least_direct_basis([bearing.load_basis, *damage_by_basis(bearing, cells)]),
        basic=life_by([1.0] * len(parts), 1.0, bearing.initial_consumed),
        worst=worst,
        best=best,
        system_worst=system_worst,
        system_best=system_best,
        modified=modified,
        a_iso=a_iso,
    )


def recent_duty(pump: Pump, duty: PumpDuty) -> Tally:
    """The recent window; or all history, if the window has fewer revolutions than a usual hour.

    A bump test, or a standby pump's shaft that drifts for a moment, says nothing of the duty to come.
    """

    def revolutions(tally: Tally) -> float:
        return max((float(cells["revolutions"].sum()) for cells in tally.cells.values()), default=0)

    least = min(clock.HOUR, clock.micros(pump.recent_window) / 100)
    recent = duty.before_stop or duty.recent
    enough = recent.running and revolutions(recent) * duty.whole.running >= revolutions(duty.whole) * least
    return recent if enough else duty.whole


def recent_utilisation(pump: Pump, duty: PumpDuty) -> float | None:
    """The share of the recent known time that the pump ran; of all history, if it has hardly run lately."""
    # A dead load sensor leaves the window with no duty, but its speed still tells how much the pump runs.
    ran_unseen = duty.recent.turning >= clock.HOUR
    return running_share(duty.recent if ran_unseen else recent_duty(pump, replace(duty, before_stop=None)))


def running_share(tally: Tally) -> float | None:
    """Of the time in which the speed is known."""
    return (
        (tally.running + tally.turning) / (tally.running + tally.turning + tally.stopped) if tally else None
    )


def cells_of(bearing: Bearing, tally: Tally) -> Cells:
    """The cells of its position, as they bear on this bearing."""
    return as_mounted(bearing, tally.cells.get(bearing.id, NO_CELLS))


def hours_in(cells: Cells) -> float:
    return int(cells["micros"].sum()) / clock.HOUR


def damage(bearing: Bearing, cells: Cells) -> Floats:
    """The life that each cell has consumed."""
    moments: Floats = np.maximum(cells[MOMENTS[bearing.exponent]], 0)  # rounding may leave a zero negative
    single = moments * life.consumed_life(bearing.catalogue_rating, 1, exponent=bearing.exponent)
    return np.where(
        cells["marks"] & PAIR, single / pair_rating_factor(bearing.exponent) ** bearing.exponent, single
    )


def damage_by_basis(bearing: Bearing, cells: Cells) -> dict[str, float]:
    """The shares that are worth naming."""
    parts = np.bincount(bases_of(cells), damage(bearing, cells), len(BASES))
    return {
        basis: part / parts.sum()
        for basis, part in zip(BASES, parts, strict=True)
        if part > _NOTABLE_SHARE * parts.sum()
    }


def has_life_factor(bearing: Bearing, cells: Cells) -> NDArray[np.bool_]:
    marked: NDArray[np.bool_] = (
        cells["marks"] & (MODIFIED[bearing.exponent] if bearing.lubrication else 0) > 0
    )
    return marked


def mean_life_factor(bearing: Bearing, cells: Cells) -> float | None:
    own = cells[has_life_factor(bearing, cells)]
    modified = float(own["modified_moment"].sum())
    return float(own[MOMENTS[bearing.exponent]].sum()) / modified if modified > 0 else None


def lives_along(pump: Pump, timeline: Timeline) -> dict[str, Floats]:
    """Each bearing's L10h at each segment's operating point; infinite where the pump is not running."""
    running = timeline.state == State.RUNNING
    return {
        bearing.id: life.rating_life_hours(
            bearing.rating,
            np.where(running, bearing.derated_load(timeline.forces[bearing.id].equivalent, timeline.at), 0),
            np.where(running, timeline.at.speed_rpm, 0),
            exponent=bearing.exponent,
        )
        for bearing in pump.bearings
    }


def system_lives(pump: Pump, timeline: Timeline, lives: Mapping[str, Floats]) -> Floats:
    """The system's L10h in each segment, from `lives_along`; infinite for a pump with no bearings."""
    if not lives:
        return np.full(len(timeline.state), np.inf)
    return life.system_life(list(lives.values()), slope=pump.weibull_slope)


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _rated_life(bearing: Bearing, pump: Pump) -> float:
    point = pump.design["rated"]
    load = bearing.derated_load(point.forces[bearing.id].equivalent, point.at)
    return float(
        life.rating_life_hours(bearing.rating, load, point.at.speed_rpm, exponent=bearing.exponent)[0]
    )


def gap_charge(bearing: Bearing, pump: Pump, duty: PumpDuty) -> Callable[[int, int], float | None]:
    """From the microseconds turning and those unknown in all, to the basic life charged for them."""
    cells = position_cells(bearing, duty, duty.whole)
    used = float(damage(bearing, cells).sum())
    l10h = None if not len(cells) else hours_in(cells) / used if used else math.inf
    return functools.partial(charge, bearing, pump, duty.whole, l10h, 1.0)


def charge(
    bearing: Bearing,
    pump: Pump,
    history: Tally,
    l10h: float | None,
    at_rated: float,
    turning: int,
    unknown: int,
) -> float | None:
    """The life charged for `unknown` microseconds, for `turning` of which the shaft is known to have turned.

    `l10h` is the bearing's life over the pump's `history`. `at_rated` scales the damage of the rated duty.
    """
    if not unknown or pump.gaps == "ignore":
        return 0.0
    if pump.gaps == "rated":
        return unknown / clock.HOUR * at_rated / _rated_life(bearing, pump)
    share, blind = running_share(history), unknown - turning
    if share is None or (not share and blind > history.stopped):
        return None  # a pump that was seen standing for an hour need not have stood for a year
    running_hours = (turning + share * blind) / clock.HOUR
    if not running_hours:
        return 0.0
    return running_hours / l10h if l10h else None
