"""One bearing's figures: what its tallies come to at its rating, and the estimate for unknown time.

Here an unbounded life is still `inf`, and None means that there is nothing to calculate from.
"""

import math
from dataclasses import dataclass

import numpy as np

from pumplife import clock, life
from pumplife.assessment.status import HistogramCell
from pumplife.config import SPEED, Bearing, Pump
from pumplife.ledger import PumpDuty, bins
from pumplife.ledger.tally import MOMENTS, NO_CELLS, Tally
from pumplife.ledger.timeline import State, Timeline
from pumplife.life.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Wear:
    bearing: Bearing
    running_hours: float
    stopped_hours: float
    unknown_hours: float
    equivalent_load: float | None
    mean_speed_rpm: float | None
    l10h: float | None
    recent_l10h: float | None
    measured: float
    estimated: float | None

    @property
    def consumed(self) -> float | None:
        if self.estimated is None:
            return None
        return self.bearing.initial_consumed + self.measured + self.estimated


def wear_of(bearing: Bearing, pump: Pump, duty: PumpDuty) -> Wear:
    since, tally = duty.bearings[bearing.id].since, duty.bearings[bearing.id].tally
    running, revolutions, moment = _sums(bearing, tally)
    elapsed = 0 if since is None else duty.now - since
    unknown_hours = max(0, elapsed - running - tally.stopped) / clock.HOUR
    rate = _rate_in_gaps(bearing, pump, tally or duty.whole) if unknown_hours else 0.0
    exponent = bearing.exponent
    return Wear(
        bearing=bearing,
        running_hours=running / clock.HOUR,
        stopped_hours=tally.stopped / clock.HOUR,
        unknown_hours=unknown_hours,
        equivalent_load=life.duty_equivalent_load(moment, revolutions, exponent=exponent)
        if running
        else None,
        mean_speed_rpm=life.mean_speed(revolutions, running / clock.HOUR) if running else None,
        l10h=_life_hours(bearing, tally),
        recent_l10h=_life_hours(bearing, duty.recent) or _life_hours(bearing, duty.whole),
        measured=life.consumed_life(bearing.rating, moment, exponent=exponent),
        estimated=None if rate is None else rate * unknown_hours,
    )


def running_share(tally: Tally) -> float | None:
    return tally.running / (tally.running + tally.stopped) if tally else None


def histogram(bearing: Bearing, tally: Tally) -> tuple[HistogramCell, ...]:
    cells = tally.cells.get(bearing.id, NO_CELLS)
    columns = cells[["speed_bin", "load_bin", "micros", "revolutions", MOMENTS[bearing.exponent]]]
    per_moment = life.consumed_life(bearing.rating, 1, exponent=bearing.exponent)
    result = []
    for speed_bin, load_bin, micros, revolutions, moment in columns.tolist():
        lightest, heaviest = bins.bounds(bins.LOAD_EDGES, load_bin)
        slowest, fastest = bins.bounds(bins.SPEED_EDGES_RPM, speed_bin)
        hours, consumed = micros / clock.HOUR, max(0.0, moment) * per_moment
        result.append(
            HistogramCell(slowest, fastest, lightest, finite(heaviest), hours, revolutions, consumed)
        )
    return tuple(result)


def lives_along(pump: Pump, timeline: Timeline) -> dict[str, Floats]:
    """Each bearing's L10h at each segment's operating point; infinite where the pump is not running."""
    running = timeline.state == State.RUNNING
    speed_rpm = np.where(running, timeline.values[SPEED], 0)
    return {
        bearing.id: life.rating_life_hours(
            bearing.rating,
            np.where(running, timeline.loads[bearing.id], 0),
            speed_rpm,
            exponent=bearing.exponent,
        )
        for bearing in pump.bearings
    }


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _sums(bearing: Bearing, tally: Tally) -> tuple[int, float, float]:
    """Microseconds, revolutions and load moment."""
    cells = tally.cells.get(bearing.id, NO_CELLS)
    moment = max(0.0, float(cells[MOMENTS[bearing.exponent]].sum()))  # rounding may leave a zero negative
    return int(cells["micros"].sum()), float(cells["revolutions"].sum()), moment


def _life_hours(bearing: Bearing, tally: Tally) -> float | None:
    running, _, moment = _sums(bearing, tally)
    if not running:
        return None
    return life.duty_life_hours(bearing.rating, moment, running / clock.HOUR, exponent=bearing.exponent)


def _rate_in_gaps(bearing: Bearing, pump: Pump, known: Tally) -> float | None:
    """Life used in each hour of unknown time."""
    if pump.gaps == "ignore":
        return 0.0
    if pump.gaps == "rated":
        point = {name: np.array([value]) for name, value in pump.rated_point.items()}
        load = float(bearing.equivalent_load(point)[0])
        return 1 / life.rating_life_hours(
            bearing.rating, load, pump.rated_point[SPEED], exponent=bearing.exponent
        )
    share, hours = running_share(known), _life_hours(bearing, known)
    if not share:
        return share
    return share / hours if hours else None
