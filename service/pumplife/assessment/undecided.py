"""Whether a pump's history leaves its due date undecided, and why."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from pumplife.assessment.date_wording import FAR_OFF_DAYS, range_in_words
from pumplife.assessment.outlook import TOLERANCE, Outlook
from pumplife.assessment.outlook_notes import (
    has_short_history,
    history_cure,
    history_note,
    percent,
    will_run,
)
from pumplife.assessment.running_days import YEAR
from pumplife.assessment.utilisation import Utilisation
from pumplife.common import clock
from pumplife.life.arrays import Floats

_NEAR_DAYS = 14  # dates that are closer need no warning, however little time is left
_SEASON, _TURNS, _RISE = "a season", "turns of duty", "a lasting rise"
_AS_BEFORE = "uneven running"
_IF_KNOWN = "If you know how much it will run, set utilisation."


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
    if has_short_history(found):
        ends = [outlook.due(hours, "earliest"), outlook.due(hours, "latest")]
    elif found.rise_between:
        ends = [outlook.at_share(each).due(hours) for each in found.rise_between]
    elif found.cycle is None and found.low < found.high and not (found.changed_days_ago or found.stand):
        ends = [outlook.at_share(each).due(hours) for each in (found.high, found.low)]
    else:
        return None
    if not (days := _open_around(outlook, outlook.due(hours), *ends)):
        return None
    if why := history_note(found, outlook.today):
        return _Doubt(*days, why, history_cure(found))
    shares = f"{percent(found.low)} to {percent(found.high)}"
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
    elif not history_note(found, outlook.today):
        why += f" The due date still expects that {will_run(found)}."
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
    is_open = ahead <= FAR_OFF_DAYS and (last - first).days > max(TOLERANCE * ahead, _NEAR_DAYS)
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
