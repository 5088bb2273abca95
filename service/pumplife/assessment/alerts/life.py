"""The alerts on life: at the recent duty, remaining, against the next stop, and by design.

A data sheet gives too wide a range for its middle to be acted on. On that basis an alert fires only when the
long end of the range calls for it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pumplife.assessment.alerts.facts import CRITICAL, WARNING, Facts, Finding, warning
from pumplife.assessment.date_wording import coming_day, estimate_in_words
from pumplife.assessment.rating import round_up
from pumplife.assessment.status import PumpStatus, SystemStatus
from pumplife.common import clock
from pumplife.common.wording import counted
from pumplife.config import Pump
from pumplife.config.model.loads import DATASHEET
from pumplife.ledger import ActiveAlert

_AT_BEST = "Even at the long end of its range, "


def _judged(system: SystemStatus) -> tuple[SystemStatus, Callable[[str], str]]:
    """The figures to judge by, and what says so at the start of a message."""
    if system.load_basis != DATASHEET:
        return system, str
    best = replace(
        system,
        recent_l10h=system.recent_l10h_high,
        remaining_hours=system.remaining_hours_high,
        due=system.due_latest,
        failure_probability=None,
    )
    return best, lambda message: _AT_BEST + message[0].lower() + message[1:]


def _breach(
    hours: float | None, limits: tuple[float, float], pump: Pump, was: ActiveAlert | None
) -> tuple[str, str] | None:
    """The severity of `hours`, and that in words. `limits` are for warning and critical, in seconds."""
    if hours is None:
        return None
    held = () if was is None else (WARNING, was.severity)
    for severity, seconds in ((CRITICAL, limits[1]), (WARNING, limits[0])):
        limit = seconds / 3600
        if hours < limit:
            return severity, f"under {limit:,.0f} h"
        if severity in held and hours < limit * (1 + pump.alerts.hysteresis):
            return severity, f"not yet clear of {limit:,.0f} h"
    return None


def _caveat(status: PumpStatus) -> str:
    figures = status.system
    estimate = f" The life used is {estimate_in_words(figures)}." if figures.mostly_estimated else ""
    return estimate + " The date is undecided: see the pump's notes." * bool(status.undecided)


def duty_life(facts: Facts) -> Finding:
    """The system's L10h at the recent duty is under its target."""
    pump, status, was = facts.pump, facts.status, facts.was
    system, said = _judged(status.system)
    settings, hours = pump.alerts, system.recent_l10h
    breach = _breach(hours, (settings.duty_life_warning, settings.duty_life_critical), pump, was)
    if not breach or status.running_hours * 3600 < settings.duty_life_after:
        return None
    worst = min(status.bearings, key=lambda bearing: bearing.recent_l10h or np.inf)
    doubt = (
        ""
        if status.verdict_certain or status.duty_verdict == "pass"
        else " The verdict is not certain: its range reaches the target."
    )
    shortest = "" if system.load_basis == DATASHEET else f" at {worst.recent_l10h:,.0f} h"
    return breach[0], said(
        f"At its recent duty the bearing system's L10h is {hours:,.0f} h, {breach[1]}; {worst.id} is the "
        f"shortest{shortest}. Run nearer best-efficiency flow, or review that bearing.{doubt}"
    )


def remaining_life(facts: Facts) -> Finding:
    """Few running hours of the system's L10 are left."""
    pump, status, was = facts.pump, facts.status, facts.was
    settings, (figures, said) = pump.alerts, _judged(status.system)
    limits = (settings.remaining_life_warning, settings.remaining_life_critical)
    if not (breach := _breach(figures.remaining_hours, limits, pump, was)):
        return None
    if hours := figures.remaining_hours:
        due = coming_day(figures.due, status.time)
        state = f"has {hours:,.0f} running hours of L10 life left (due {due}), {breach[1]}"
    else:
        chance = figures.failure_probability
        so_far = "at least 10 %" if chance is None else f"{100 * chance:.1f} %"
        since = f", and is overdue since {figures.overdue_since}" if figures.overdue_since else ""
        state = (
            f"has used its L10 life{since}. That is not a failure: the chance of fatigue so far is {so_far}"
        )
    limiting = status.system.limiting_bearing
    advice = f"Check its condition and plan a replacement{f', {limiting} first' if limiting else ''}."
    return breach[0], said(f"The bearing system {state}.{_caveat(status)} {advice}")


def before_turnaround(facts: Facts) -> Finding:
    """The system is due before the next planned stop."""
    pump, status, now, firing = facts.pump, facts.status, facts.duty.now, facts.firing
    figures, said = _judged(status.system)
    due, stop = figures.due, status.plan.next_stop
    if not due or not stop or status.running_hours * 3600 < pump.alerts.duty_life_after:
        return None
    ahead = max(0, (stop.date - clock.to_datetime(now).date()).days)
    early = (stop.date - due).days
    if early <= (-pump.alerts.hysteresis * ahead if firing else 0):
        return None
    when = f"{counted(early, 'day')} before" if early > 0 else "not yet clear of"
    state = f"is due on {coming_day(due, status.time)}, {when} the next planned stop on {stop.date}"
    if figures.overdue_since:
        state = f"is overdue since {figures.overdue_since}, and the next planned stop is on {stop.date}"
    if (chance := status.plan.failure_probability_by_stop) is not None:
        state += f"; the chance of fatigue by then is {100 * chance:.1f} %"
    return warning(
        said(f"The bearing system {state}.{_caveat(status)} Plan an earlier stop, or ease its duty.")
    )


def design(facts: Facts) -> Finding:
    """The design check fails at the rated or the maximum-load point."""
    check, failures = facts.status.design, []
    for name, point in (("rated duty", check.rated), ("maximum load", check.maximum)):
        if point.verdict == "fail" and point.load_basis == DATASHEET:
            if point.verdict_certain:
                failures.append(
                    f"At {name} the bearing system's L10h is {point.l10h_low:,.0f} to "
                    f"{point.l10h_high:,.0f} h by its data sheet, all under {point.target_hours:,.0f} h."
                )
        elif point.verdict == "fail":
            needs = " and ".join(
                f"{round_up(each.system_required_rating_n) / 1000:,.4g} kN for {each.id}"
                for each in point.bearings
                if each.system_required_rating_n
            )
            failures.append(
                f"At {name} the bearing system's L10h is {point.l10h:,.0f} h, "
                f"under {point.target_hours:,.0f} h; "
                f"it would pass with a C of {needs}."
                + (
                    ""
                    if point.verdict_certain
                    else f" The verdict is not certain: its range reaches {point.l10h_high:,.0f} h."
                )
            )
    return warning(" ".join([*failures, "Review the bearings with the pump's maker."])) if failures else None
