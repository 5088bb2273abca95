"""Due dates in words, for alerts, tables and pages alike. JSON and the databases get the dates themselves."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Protocol

import numpy as np

from pumplife.assessment.outlook import TOLERANCE, Outlook
from pumplife.assessment.running_days import WEEK, YEAR
from pumplife.assessment.utilisation import Utilisation
from pumplife.common import clock
from pumplife.config.model.loads import DATASHEET
from pumplife.life.arrays import Floats

FAR_OFF = "beyond 30 years"
_FAR_OFF_DAYS = 30 * 365.25
_ENOUGH_DAYS = 330  # a year, less the usual gaps
_NEAR_DAYS = 14  # dates that are closer need no warning, however little time is left
_SEASON, _TURNS, _RISE = "a season", "turns of duty", "a lasting rise"
_AS_BEFORE = "uneven running"


class Dated(Protocol):
    """The figures of a bearing, a system or an entry of the plan."""

    @property
    def remaining_hours(self) -> float | None: ...
    @property
    def due(self) -> date | None: ...
    @property
    def overdue_since(self) -> date | None: ...
    @property
    def due_earliest(self) -> date | None: ...
    @property
    def due_latest(self) -> date | None: ...
    @property
    def load_basis(self) -> str: ...


class Counted(Protocol):
    """Figures that say how much of their life used is an estimate."""

    @property
    def mostly_estimated(self) -> bool | None: ...
    @property
    def known_hours(self) -> float | None: ...


def dated_hours(figures: Dated) -> float | None:
    """The running hours left, if people are given one date for them. With a data sheet they get years."""
    return None if figures.load_basis == DATASHEET else figures.remaining_hours


def outlook_notes(outlook: Outlook, remaining_hours: float | None) -> Iterator[str]:
    """What the due date takes for granted about how much the pump will run, and what is left open."""
    if not (found := outlook.utilisation):
        return
    undecided = undecided_in_words(outlook, remaining_hours)
    premise = _on_history(found, outlook.today) or (None if undecided else _on_cycle(found))
    yield from filter(None, (premise, undecided))


def _on_history(found: Utilisation, today: date) -> str | None:
    # With no cycle, a season may be yet to show.
    is_short = found.known_days < (YEAR - WEEK if found.cycle is None else _ENOUGH_DAYS)
    if found.changed_days_ago:
        caveat = " Under a year of history cannot tell that from a season or a long turn." if is_short else ""
        return (
            f"Since {today - timedelta(found.changed_days_ago)} it has run more than it used to, so the due "
            f"date expects that {_runs(found)}.{caveat} If that will not last, set utilisation."
        )
    if is_short:
        seen = f"{found.known_days:.0f} days" if found.known_days >= 2 else f"{24 * found.known_days:.3g} h"
        return (
            f"The due date expects that {_runs(found)}, from only {seen} of history, so its range is wide. "
            "Import a year of history, or set utilisation."
        )
    return None


def _on_cycle(found: Utilisation) -> str | None:
    period = 0 if found.cycle is None else len(found.cycle)
    if period == YEAR and found.known_days < 1.5 * YEAR:
        return (
            f"The due date expects that {_runs(found)}, and that the busy part of its last year is a season "
            "that comes again. If it was not, set utilisation."
        )
    if found.has_new_turns:
        return (
            f"The due date expects that {_runs(found)}, in a cycle of {period} days. The history holds few "
            "cycles, so the range is wide. If the pump has left its turns, set utilisation."
        )
    return None


def _runs(found: Utilisation) -> str:
    return f"it will run {100 * found.share:.{3 if found.share < 0.01 else 0}f} % of the time"


def undecided_in_words(outlook: Outlook | None, remaining_hours: float | None) -> str | None:
    """If the history leaves the due date open by more than the tolerance: why, and what will settle it."""
    if not outlook or not (found := outlook.utilisation) or not remaining_hours:
        return None
    if others := (*found.rivals, *found.not_ruled_out):
        own = np.array([found.share]) if found.cycle is None else found.cycle
        days = sorted(outlook.following(each).due(remaining_hours) or date.max for each in (own, *others))
        if _are_far_apart(days[0], days[-1], outlook.today):
            kinds = set(map(_kind, others))
            kinds.add(_RISE if found.changed_days_ago else _AS_BEFORE if len(own) == 1 else _kind(own))
            ways = ", or as ".join(sorted(kinds, reverse=True))
            told = outlook.today + timedelta(max(_first_difference(own, each) for each in others))
            return (
                f"Its history can be read in more than one way: as {ways}. "
                f"{_left_open(days[0], days[-1], outlook)} How it runs in the weeks after {told} will show "
                "which is true. If you know, set utilisation."
            )
    if (slack := 24 * found.slack_days) >= 1:
        early, due, late = (
            outlook.due(max(0, remaining_hours + each)) or date.max for each in (-slack, 0, slack)
        )
        if _are_far_apart(early, due, outlook.today) or _are_far_apart(due, late, outlook.today):
            early = max(early, outlook.today + timedelta(hours=remaining_hours))  # if it never stands
            return (
                f"Its running may differ from its cycle by {slack:,.0f} h. "
                f"{_left_open(early, late, outlook)} Only its running until the earlier date can settle "
                "that, so plan for that date."
            )
    return None


def _are_far_apart(first: date, last: date, today: date) -> bool:
    ahead = (first - today).days
    return ahead <= _FAR_OFF_DAYS and (last - first).days > max(TOLERANCE * ahead, _NEAR_DAYS)


def _left_open(first: date, last: date, outlook: Outlook) -> str:
    days = range_in_words(first, last, clock.to_datetime(outlook.now))
    return f"That alone leaves the due date open from {days}."


def _kind(cycle: Floats) -> str:
    return _RISE if len(cycle) == 1 else _SEASON if len(cycle) == YEAR else _TURNS


def _first_difference(one: Floats, other: Floats) -> int:
    """In how many days two cycles will clearly differ."""
    apart = np.abs(np.resize(one, YEAR) - np.resize(other, YEAR))
    return int((apart >= apart.max() / 2).argmax())


def coming_day(day: date | None, now: datetime) -> str:
    """A date, unless it is too far off to mean anything. None is a day that never comes.

    >>> coming_day(date(2750, 12, 23), datetime.fromisoformat("2026-12-19T00:00Z"))
    'beyond 30 years'
    """
    return FAR_OFF if day is None or (day - now.date()).days > _FAR_OFF_DAYS else str(day)


def due_in_words(figures: Dated, now: datetime) -> str:
    """The due date, or since when it is overdue. A dash if the life left is not known.

    On loads from a data sheet it is the years in which it may be due.
    """
    if figures.overdue_since:
        return f"overdue since {figures.overdue_since}"
    if figures.load_basis == DATASHEET and figures.remaining_hours is not None:
        first, last = (coming_day(each, now) for each in (figures.due_earliest, figures.due_latest))
        if last == FAR_OFF:
            return FAR_OFF if first == FAR_OFF else f"from {first[:4]}"
        return f"by {last}" if first[:4] == last[:4] else f"{first[:4]} to {last[:4]}"
    return "-" if figures.remaining_hours is None else coming_day(figures.due, now)


def range_in_words(earliest: date | None, latest: date | None, now: datetime) -> str:
    """The range of a due date."""
    first, last = coming_day(earliest, now), coming_day(latest, now)
    return first if first == last else f"{first} to {last}"


def estimate_in_words(figures: Counted) -> str:
    """What must stand beside a date or a life used that rests mostly on estimated time; else nothing."""
    if not figures.mostly_estimated:
        return ""
    hours = figures.known_hours
    amount = "no" if not hours else "under 1 h of" if hours < 1 else f"{hours:,.0f} h of"
    return f"mostly estimated, on {amount} data"
