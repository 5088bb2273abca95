"""Due dates in words, for alerts, tables and pages alike. JSON and the databases get the dates themselves."""

from datetime import date, datetime
from typing import Protocol

from pumplife.config.model.loads import DATASHEET

FAR_OFF = "beyond 30 years"
FAR_OFF_DAYS = 30 * 365.25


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


def coming_day(day: date | None, now: datetime) -> str:
    """A date, unless it is too far off to mean anything. None is a day that never comes.

    >>> coming_day(date(2750, 12, 23), datetime.fromisoformat("2026-12-19T00:00Z"))
    'beyond 30 years'
    """
    return FAR_OFF if day is None or (day - now.date()).days > FAR_OFF_DAYS else str(day)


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
