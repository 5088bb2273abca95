"""The figures that a bearing and a system of bearings have in common. A bearing is a system of one."""

from collections.abc import Sequence
from typing import Any

from pumplife import life
from pumplife.assessment.outlook import Outlook
from pumplife.assessment.overdue import reached_l10
from pumplife.assessment.wear import Life, Wear, finite, is_mostly_estimated
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.config.model.loads import DATASHEET, NO_BASIS, least_direct_basis
from pumplife.ledger import PumpDuty


@dataclass(frozen=True)
class _Combined:
    l10h: float | None = None
    recent_l10h: float | None = None
    consumed: float | None = None
    remaining: float | None = None


def life_figures(
    wears: Sequence[Wear], present: Sequence[float], pump: Pump, duty: PumpDuty, outlook: Outlook
) -> dict[str, Any]:
    """The fields of `LifeFigures`. `present` is each bearing's L10h now."""
    lives, slope = [wear.basic for wear in wears], pump.weibull_slope
    basic = _combine(lives, slope)
    cases = ("system_worst", "system_best") if wears[1:] else ("worst", "best")
    worst, best = (_combine([getattr(wear, case) for wear in wears], slope) for case in cases)
    each_modified = [wear.modified for wear in wears if wear.modified]
    modified = _combine(each_modified, slope) if len(each_modified) == len(wears) else _Combined()
    basis = least_direct_basis(wear.load_basis for wear in wears) if wears else NO_BASIS
    used_up = (best if basis == DATASHEET else basic).remaining == 0  # there, all of the range must be
    judged = [getattr(wear, cases[1]) for wear in wears] if basis == DATASHEET else lives
    so_far = None if basic.consumed is None else life.failure_probability(basic.consumed, slope=slope)
    return {
        "l10h": basic.l10h,
        "l10h_low": worst.l10h,
        "l10h_high": best.l10h,
        "recent_l10h": basic.recent_l10h,
        "recent_l10h_low": worst.recent_l10h,
        "recent_l10h_high": best.recent_l10h,
        "present_l10h": _system_life(present, slope),
        "l50h": basic.l10h and life.median_life(basic.l10h, slope=slope),
        "consumed": basic.consumed,
        "consumed_low": best.consumed,
        "consumed_high": worst.consumed,
        "remaining_hours": basic.remaining,
        "remaining_hours_low": worst.remaining,
        "remaining_hours_high": best.remaining,
        "due": outlook.due(basic.remaining),
        "due_earliest": outlook.due(worst.remaining, "earliest"),
        "due_latest": outlook.due(best.remaining, "latest"),
        "overdue_since": outlook.date_of(reached_l10(wears, judged, pump, duty)) if used_up else None,
        "known_hours": min((wear.known_hours for wear in wears), default=0) or None,
        "mostly_estimated": None if basic.consumed is None else is_mostly_estimated(wears),
        "lnmh": modified.l10h,
        "recent_lnmh": modified.recent_l10h,
        "consumed_modified": modified.consumed,
        "remaining_modified_hours": modified.remaining,
        "failure_probability": so_far,
        **{
            f"failure_probability_{days}d": chance_within(days, lives, slope, outlook)
            for days in (30, 90, 365)
        },
        "load_basis": basis,
    }


def _combine(lives: Sequence[Life], slope: float) -> _Combined:
    consumed, recent = (
        _all_of([each.consumed for each in lives]),
        _all_of([each.recent_l10h for each in lives]),
    )
    least = [each.consumed or each.initial + each.measured for each in lives]
    if life.system_consumed(least, slope=slope) >= 1:
        remaining: float | None = 0.0  # whatever is not known could only add to it
    else:
        remaining = (
            finite(life.system_remaining(consumed, recent, slope=slope)) if consumed and recent else None
        )
    return _Combined(
        _system_life([each.l10h for each in lives], slope),
        _system_life(recent, slope),
        life.system_consumed(consumed, slope=slope) if consumed[1:] else next(iter(consumed), None),
        remaining,
    )


def chance_within(days: int, lives: Sequence[Life], slope: float, outlook: Outlook) -> float | None:
    """The chance that any of the bearings fatigues in the coming days, given that none has yet."""
    consumed, recent = (
        _all_of([each.consumed for each in lives]),
        _all_of([each.recent_l10h for each in lives]),
    )
    if not consumed or not recent or outlook.share is None:
        return None
    hours = outlook.running_hours(24 * days)
    then = [used + hours / l10h for used, l10h in zip(consumed, recent, strict=True)]
    survived = life.system_consumed(consumed, slope=slope)
    return life.failure_probability(life.system_consumed(then, slope=slope), survived=survived, slope=slope)


def _all_of(values: Sequence[float | None]) -> list[float]:
    """The values, or none if any is missing: a system's figure needs every bearing."""
    given = [value for value in values if value is not None]
    return given if len(given) == len(values) else []


def _system_life(lives: Sequence[float | None], slope: float) -> float | None:
    given = _all_of(lives)
    return finite(life.system_life(given, slope=slope) if given[1:] else next(iter(given), None))
