"""Notes on what a due date takes for granted about how much the pump will run."""

from collections.abc import Iterator
from datetime import date, timedelta

from pumplife.assessment.outlook import Outlook
from pumplife.assessment.running_days import WEEK, YEAR
from pumplife.assessment.utilisation import Utilisation

_ENOUGH_DAYS = 330  # a year, less the usual gaps


def outlook_notes(outlook: Outlook, undecided: str | None) -> Iterator[str]:
    """What the due date takes for granted about how much the pump will run; then `undecided`, if any."""
    if not (found := outlook.utilisation):
        return
    premise = history_note(found, outlook.today)
    if premise and not (undecided and premise in undecided):
        yield f"{premise} {history_cure(found)}"
    if last := undecided or (None if premise else _on_cycle(found)):
        yield last


def has_short_history(found: Utilisation) -> bool:
    # With no cycle, a season may be yet to show.
    return found.known_days < (YEAR - WEEK if found.cycle is None else _ENOUGH_DAYS)


def history_note(found: Utilisation, today: date) -> str | None:
    """A note if the pump has lately run more than it used to, or if its history is short."""
    if found.changed_days_ago:
        since = f"Since {today - timedelta(found.changed_days_ago)} it has run more than it used to"
        caveat = ""
        if has_short_history(found):
            caveat = " Under a year of history cannot tell that from a season or a long turn."
        if found.rise_between:
            return (
                f"{since}: {percent(found.rise_between[1])} of the time. So far the due date expects only "
                f"{percent(found.share)}. That share is still rising while this goes on, so the date will "
                f"come forward.{caveat}"
            )
        return f"{since}, so the due date expects that {will_run(found)}.{caveat}"
    if has_short_history(found):
        seen = f"{found.known_days:.0f} days" if found.known_days >= 2 else f"{24 * found.known_days:.3g} h"
        return (
            f"The due date expects that {will_run(found)}, from only {seen} of history, so its range is wide."
        )
    return None


def history_cure(found: Utilisation) -> str:
    """What the user can do about `history_note`."""
    if found.rise_between:
        return "If it will go on like this, set utilisation now."
    if found.changed_days_ago:
        return "If that will not last, set utilisation."
    return "Import a year of history, or set utilisation."


def _on_cycle(found: Utilisation) -> str | None:
    period = 0 if found.cycle is None else len(found.cycle)
    if period == YEAR and found.known_days < 1.5 * YEAR:
        return (
            f"The due date expects that {will_run(found)}, and that the busy part of its last year is a "
            "season that comes again. If it was not, set utilisation."
        )
    if found.has_new_turns:
        return (
            f"The due date expects that {will_run(found)}, in a cycle of {period} days. The history holds "
            "few cycles, so the range is wide. If the pump has left its turns, set utilisation."
        )
    return None


def will_run(found: Utilisation) -> str:
    return f"it will run {percent(found.share)} of the time"


def percent(share: float) -> str:
    return f"{100 * share:.{3 if share < 0.01 else 0}f} %"
