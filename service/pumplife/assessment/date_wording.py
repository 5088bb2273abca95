"""Due dates in words, for alerts, tables and pages alike. JSON and the databases get the dates themselves."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple, Protocol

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
_IF_KNOWN = "If you know how much it will run, set utilisation."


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


def outlook_notes(outlook: Outlook, undecided: str | None) -> Iterator[str]:
    """What the due date takes for granted about how much the pump will run; then `undecided`, if any."""
    if not (found := outlook.utilisation):
        return
    premise = _on_history(found, outlook.today)
    if premise and not (undecided and premise in undecided):
        yield f"{premise} {_cure(found)}"
    if last := undecided or (None if premise else _on_cycle(found)):
        yield last


def _is_short(found: Utilisation) -> bool:
    # With no cycle, a season may be yet to show.
    return found.known_days < (YEAR - WEEK if found.cycle is None else _ENOUGH_DAYS)


def _on_history(found: Utilisation, today: date) -> str | None:
    if found.changed_days_ago:
        since = f"Since {today - timedelta(found.changed_days_ago)} it has run more than it used to"
        caveat = ""
        if _is_short(found):
            caveat = " Under a year of history cannot tell that from a season or a long turn."
        if found.rise_between:
            return (
                f"{since}: {_percent(found.rise_between[1])} of the time. So far the due date expects only "
                f"{_percent(found.share)}. That share is still rising while this goes on, so the date will "
                f"come forward.{caveat}"
            )
        return f"{since}, so the due date expects that {_runs(found)}.{caveat}"
    if _is_short(found):
        seen = f"{found.known_days:.0f} days" if found.known_days >= 2 else f"{24 * found.known_days:.3g} h"
        return f"The due date expects that {_runs(found)}, from only {seen} of history, so its range is wide."
    return None


def _cure(found: Utilisation) -> str:
    if found.rise_between:
        return "If it will go on like this, set utilisation now."
    if found.changed_days_ago:
        return "If that will not last, set utilisation."
    return "Import a year of history, or set utilisation."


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
    return f"it will run {_percent(found.share)} of the time"


def _percent(share: float) -> str:
    return f"{100 * share:.{3 if share < 0.01 else 0}f} %"


class _Doubt(NamedTuple):
    """One reason why a pump may not run as expected, and the first and last due date that follow."""

    first: date
    last: date
    why: str
    cure: str


def undecided_in_words(outlook: Outlook | None, remaining_hours: float | None) -> str | None:
    """If how much the pump will run leaves its due date open: why, which date to plan for, and the cure.

    The rule is the same for every cause: the dates that it allows differ by more than the tolerance.
    """
    if not outlook or not (found := outlook.utilisation) or not remaining_hours:
        return None
    doubts = [doubt for cause in _CAUSES if (doubt := cause(outlook, found, remaining_hours))]
    if not doubts:
        return None
    first, last = min(each.first for each in doubts), max(each.last for each in doubts)
    days = range_in_words(first, last, clock.to_datetime(outlook.now))
    why = " ".join(each.why for each in doubts)
    return f"{why} The due date is undecided, from {days}. Plan for {first}. {doubts[0].cure}"


def _other_patterns(outlook: Outlook, found: Utilisation, hours: float) -> _Doubt | None:
    if not (others := (*found.rivals, *found.not_ruled_out)):
        return None
    own = np.array([found.share]) if found.cycle is None else found.cycle
    if not (days := _open(outlook, *(outlook.following(each).due(hours) for each in (own, *others)))):
        return None
    kinds = set(map(_kind, others))
    kinds.add(_RISE if found.changed_days_ago else _AS_BEFORE if len(own) == 1 else _kind(own))
    ways = ", or as ".join(sorted(kinds, reverse=True))
    told = outlook.today + timedelta(max(_first_difference(own, each) for each in others))
    when = (
        f"How it runs in the weeks after {told} will show which is true."
        if told < days[0]
        else "Its running may not show which is true before then."
    )
    return _Doubt(*days, f"Its history can be read in more than one way: as {ways}.", f"{when} {_IF_KNOWN}")


def _unsettled_share(outlook: Outlook, found: Utilisation, hours: float) -> _Doubt | None:
    """The history is short, a rise is only partly believed, or the running is uneven and has no cycle."""
    if _is_short(found):
        ends = [outlook.due(hours, "earliest"), outlook.due(hours, "latest")]
    elif found.rise_between:
        ends = [outlook.at_share(each).due(hours) for each in found.rise_between]
    elif found.cycle is None and found.low < found.high and not (found.changed_days_ago or found.stand):
        ends = [outlook.at_share(each).due(hours) for each in (found.high, found.low)]
    else:
        return None
    if not (days := _open_around(outlook, outlook.due(hours), *ends)):
        return None
    if why := _on_history(found, outlook.today):
        return _Doubt(*days, why, _cure(found))
    shares = f"{_percent(found.low)} to {_percent(found.high)}"
    return _Doubt(*days, f"It has run unevenly, with no cycle, and may run {shares} of the time.", _IF_KNOWN)


def _record_stand(outlook: Outlook, found: Utilisation, hours: float) -> _Doubt | None:
    if not (stand := found.stand):
        return None
    if not (days := _open(outlook, outlook.due(hours), outlook.at_share(stand.share).due(hours))):
        return None
    since = outlook.today - timedelta(stand.days)
    why = f"It has mostly stood since {since}, which is longer than ever before in its history."
    if found.cycle is not None and len(found.cycle) == YEAR:
        why += " The due date expects that the busy part of its last year is a season that comes again."
    elif not _on_history(found, outlook.today):
        why += f" The due date still expects that {_runs(found)}."
    return _Doubt(*days, why, "If it has become the standby, set utilisation.")


def _end_of_turn(outlook: Outlook, found: Utilisation, hours: float) -> _Doubt | None:
    if (slack := 24 * found.slack_days) < 1 or found.cycle is None:
        return None
    early, due, late = (outlook.due(max(0, hours + each)) or date.max for each in (-slack, 0, slack))
    if not _open_around(outlook, due, early, late):
        return None
    part = "season" if len(found.cycle) == YEAR else "turn"
    amount = f"{found.slack_days:.0f} days" if slack >= 48 else f"{slack:.0f} h"
    if max(late - due, due - early).days * found.share < 2 * found.slack_days:  # no idle time lies between
        why = f"It does not keep to its cycle, and may run {amount} more or less than expected."
    elif late - due > due - early:
        why = f"It is due near the end of a {part}. With {amount} less running, it is due in the next."
    else:
        why = f"It is due near the start of a {part}. With {amount} more running, it is due a {part} earlier."
    early = max(early, outlook.today + timedelta(hours=hours))  # if it never stands
    return _Doubt(early, late, why, "Only its running until then can settle that.")


_CAUSES = (_other_patterns, _unsettled_share, _record_stand, _end_of_turn)


def _open(outlook: Outlook, *dates: date | None) -> tuple[date, date] | None:
    """The first and the last of these, if they are too far apart for one date. None is never."""
    first, *_, last = sorted(each or date.max for each in dates)
    ahead = (first - outlook.today).days
    is_open = ahead <= _FAR_OFF_DAYS and (last - first).days > max(TOLERANCE * ahead, _NEAR_DAYS)
    return (first, last) if is_open else None


def _open_around(outlook: Outlook, due: date | None, *ends: date | None) -> tuple[date, date] | None:
    """As `_open`, for the ends of a range: one of them must be too far from `due` itself."""
    return _open(outlook, due, *ends) if any(_open(outlook, due, each) for each in ends) else None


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
