"""How much a pump will run, from how much it ran on each past day. Shares are from 0 to 1.

The share is the mean of the last year, with two refinements. If the days repeat, as in a rotation or with
the seasons, the mean is over whole cycles and the cycle goes on. If the pump has lately run more than it
ever did for so long, that is taken as a lasting change. docs/method-due-dates.md gives the reasons.
"""

from dataclasses import replace

import numpy as np

from pumplife.assessment import rises
from pumplife.assessment.cycles import MAX_SURE_PERIOD, find_cycles
from pumplife.assessment.rises import Rise
from pumplife.assessment.running_days import SEASON_SHIFT, WEEK, YEAR, RunningDays, Stand
from pumplife.common.data_classes import dataclass
from pumplife.life.arrays import Floats


@dataclass(frozen=True, eq=False)
class Utilisation:
    """The share of coming time that a pump is expected to run, outside planned stops."""

    share: float
    low: float
    high: float
    swing_days: float = 0.0
    """How many running days it may get ahead of its mean, or fall behind."""
    cycle: Floats | None = None
    """The share of each day of one cycle, from today on."""
    known_days: float = YEAR
    changed_days_ago: int | None = None
    """When it began to run more than before, if `share` allows for that."""
    slack_days: float = 0.0
    """How many running days it may get ahead of its cycle, or fall behind."""
    rivals: tuple[Floats, ...] = ()
    """Cycles that fit the history as well as `cycle` does. The date and its range allow for them."""
    not_ruled_out: tuple[Floats, ...] = ()
    """Less likely cycles, for which only the range allows. In both, a cycle of one day is a lasting rise."""
    has_new_turns: bool = False
    """Whether the cycle is of turns that have yet to be seen through twice."""
    rise_between: tuple[float, float] | None = None
    """The shares before and since a rise, while `share` is on its way from one to the other."""
    stand: Stand | None = None
    """The stand that it is in, if that is longer than any before. Neither date nor range allows for it."""


def from_mean(share: float, known_days: float) -> Utilisation:
    """From a short history, of which only the mean can be used."""
    return Utilisation(share, *_widened(share, share, known_days), known_days=known_days)


def from_days(ran: Floats, known: Floats, *, left_out: float = 0) -> Utilisation:
    """From the parts of each day, up to yesterday, in which the pump ran and in which its speed was known.

    Days of planned stops have zero for both, and `left_out` says how many of them were seen.

    >>> on_and_off = np.resize(np.repeat([1.0, 0.0], 84), 400)
    >>> found = from_days(on_and_off, np.ones(400))
    >>> found.share, len(found.cycle)
    (0.5, 168)
    """
    first = int(np.flatnonzero(known)[0])
    days = RunningDays(ran[first:], known[first:])
    found = _with_rise(_as_before(days), days)
    others = [float(each.mean()) for each in (*found.rivals, *found.not_ruled_out)]
    known_days = float(known.sum()) + left_out
    low, high = _widened(min([found.low, *others]), max([found.high, *others]), known_days)
    return replace(found, low=low, high=high, known_days=known_days, stand=days.record_stand())


def _as_before(days: RunningDays) -> Utilisation:
    """If the pump goes on as in its last year, or in its cycle."""
    ran, known = days.ran, days.known
    # A year of days that are mostly unknown says less than one that is older.
    year = -YEAR if known[-YEAR:].sum() >= known.sum() / 4 else 0
    share, ever = days.mean(year), days.mean()
    swing = _swing(ran[year:] - share * known[year:])
    cycles = find_cycles(days)
    if cycles:
        cycle = cycles[0]
        share, spread = float(cycle.mean()), swing / known.sum()
        surplus = ran - cycle[np.arange(-len(days), 0) % len(cycle)] * known
        # The cycle is the mean of these very days, so it fits them better than it will fit the coming ones.
        slack = 2 * _swing(surplus[-max(YEAR, 2 * len(cycle)) :])
        if len(cycle) == YEAR and len(days) < 2 * YEAR - SEASON_SHIFT:
            slack = max(slack, WEEK)  # a season that was seen once does not show how its length varies
    else:
        cycle, spread, slack = None, 2 * swing / known[year:].sum(), 0.0
    low, high = max(share / 3, min(ever, share - spread)), min(1.0, max(ever, share + spread))
    period = YEAR if cycle is None else len(cycle)
    is_new = period < YEAR and len(days) < 2 * period + SEASON_SHIFT
    if is_new or (period == YEAR and len(days) < YEAR):
        high = max(high, days.busiest())  # nothing shows yet that it will not stay that busy
    return Utilisation(
        share, low, high, swing, cycle, slack_days=slack, rivals=tuple(cycles[1:]), has_new_turns=is_new
    )


def _with_rise(usual: Utilisation, days: RunningDays) -> Utilisation:
    """Moved towards the share since a lasting rise, as far as one is believed."""
    cycle = usual.cycle
    season = cycle if cycle is not None and len(cycle) == YEAR else None
    rise = rises.beyond_precedent(days, cycle if season is None else None)
    possible = rises.out_of_turn(days, cycle, usual.slack_days)
    if rise and season is not None and rises.may_be_a_season(days, rise):
        possible, rise = possible or (rise.share if days.is_busy else None), None

    def gain(each: Rise | None) -> float:
        return each.weight * (each.share - usual.share) if each else 0.0

    if cycle is None or len(cycle) > MAX_SURE_PERIOD:
        rise = max(rise, rises.out_of_season(days), key=gain)
    if not rise or gain(rise) <= 0:
        return replace(usual, not_ruled_out=(np.array([possible]),)) if possible else usual
    return Utilisation(
        usual.share + gain(rise),
        usual.low,
        max(usual.high, rise.share, days.busiest(rise.start), possible or 0),
        usual.swing_days,
        None if cycle is None or rise.weight == 1 else cycle + rise.weight * (rise.share - cycle),
        changed_days_ago=len(days) - rise.start,
        rise_between=(usual.share, rise.share) if rise.weight < 1 else None,
        # As the second year begins, the rise may yet prove to be a season that ends a little late.
        not_ruled_out=(season,) if season is not None and len(days) < YEAR + SEASON_SHIFT else (),
    )


def _swing(surplus: Floats) -> float:
    return float(np.ptp(np.append(0, surplus.cumsum())))


def _widened(low: float, high: float, known_days: float) -> tuple[float, float]:
    """In the part of a year that has not been seen, it may run all the time, or be one pump of three."""
    unseen = max(0.0, 1 - known_days / YEAR)
    return low * max(1 / 3, 1 - unseen), high + (1 - high) * unseen
