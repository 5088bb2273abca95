"""Choosing the one thing to do first for a pump."""

from collections.abc import Iterator
from datetime import date

from pumplife.assessment.care_status import NextAction, Task
from pumplife.assessment.date_wording import FAR_OFF, coming_day, due_in_words
from pumplife.assessment.status import PumpStatus
from pumplife.config import AlertName
from pumplife.config.model.loads import DATASHEET

TASKS: dict[Task, str] = {
    "ease_duty": "Ease the duty",
    "lubricate": "Lubricate",
    "run_standby": "Run the standby",
    "inspect": "Inspect",
    "order": "Order",
    "find_out": "Find out",
}
L10_KEY = "L10 is a time to inspect: nine bearings in ten outlast it, so replace on their condition."

_MIN_IDLE_DAYS = 7  # a weekend's rest does not make a standby pump
_AT_ONCE: tuple[tuple[AlertName, Task, str], ...] = (
    (AlertName.LOW_FLOW, "ease_duty", "The flow is under its minimum."),
    (AlertName.BEARING_HOT, "inspect", "A bearing is too hot."),
    (AlertName.LOAD_BEYOND_MAXIMUM, "ease_duty", "The present load is beyond the maximum."),
    (AlertName.LUBRICATION_POOR, "lubricate", "Poor lubrication shortens the life. Check the lubricant."),
)
_Candidate = tuple[Task, date | None, str]


def next_action(status: PumpStatus, today: date) -> NextAction:
    """The action with the earliest date. Of those for today, the one that prevents the most harm.

    `status` is complete, with its alerts. What is late counts as today's.
    """
    dated = ((task, day and max(day, today), reason) for task, day, reason in _candidates(status, today))
    task, day, reason = min(dated, key=lambda each: each[1] or date.max)
    return NextAction(action=task, title=TASKS[task], date=day, reason=reason)


def _candidates(status: PumpStatus, today: date) -> Iterator[_Candidate]:
    """The most harmful to leave comes first."""
    firing = {alert.name for alert in status.alerts}
    yield from ((task, today, reason) for name, task, reason in _AT_ONCE if name in firing)
    if status.plan.action == "overdue" or status.system.overdue_since:  # also during a stop
        yield "inspect", today, "The L10 life is used up. That is a time to inspect, and not a failure."
    yield from _upkeep(status, today)
    for order in status.plan.orders:
        if order.order_by:
            late = f" The order was due on {order.order_by}." * order.late
            reason = f"{order.bearing} takes {order.lead_days} days to come, for {status.plan.work_date}."
            yield "order", order.order_by, reason + late
    if AlertName.DUTY_LIFE_BELOW_TARGET in firing and status.verdict_certain is not False:
        yield "ease_duty", today, "The life at the recent duty is under its target."
    if doubt := _doubt(status, firing):
        yield "find_out", today, doubt
    yield _inspection(status)


def _upkeep(status: PumpStatus, today: date) -> Iterator[_Candidate]:
    for each in sorted(status.lubrication, key=lambda each: -each.used):
        if each.due:
            work = "greasing" if each.lubricant == "grease" else "oil change"
            when = f"was due on {each.due}" if each.due < today else "is due"
            assumed = ", by an assumed interval" * (each.interval_basis == "catalogue")
            yield "lubricate", each.due, f"The {work} of {each.bearing} {when}{assumed}."
    if (standby := status.standby) and standby.run_by and standby.idle_days >= _MIN_IDLE_DAYS:
        yield "run_standby", standby.run_by, f"It has stood for {standby.idle_days:,.0f} days."


def _doubt(status: PumpStatus, firing: set[str]) -> str | None:
    """What must be found out before the figures can be acted on."""
    if status.missing:
        return f"Its life is not evaluated. Add {', '.join(status.missing)} to the configuration."
    if status.plan.action == "no_estimate":
        return "It has not been seen running under load, so there is no date. Check its data."
    unsure = status.verdict_certain is False and AlertName.DUTY_LIFE_BELOW_TARGET in firing
    if status.plan.action == "find_out" or unsure:
        cure = status.questions[0] if status.questions else "Better figures for its loads would settle it."
        if status.verdict_certain is False:
            target = f"{status.design.rated.target_hours:,.0f} h"
            return f"The range of its L10h spans the target of {target}, so it may pass or fail. {cure}"
        return f"The range of its life is too wide to act on. {cure}"
    if firing & {AlertName.TELEMETRY_STALE, AlertName.TELEMETRY_IMPLAUSIBLE, AlertName.TELEMETRY_FROZEN}:
        return "Its data cannot be trusted at present. Check the sensors and the gateway."
    return None


def _inspection(status: PumpStatus) -> _Candidate:
    plan, earliest = status.plan, status.system.due_earliest
    is_range = status.system.load_basis == DATASHEET and plan.work_date is None
    if is_range and coming_day(earliest, status.time) != FAR_OFF:
        due = due_in_words(status.system, status.time)
        return "inspect", None, f"L10 is not near (due: {due}). Keep to the routine rounds."
    if coming_day(plan.work_date, status.time) == FAR_OFF:
        return "inspect", None, "No date for L10 is in sight. Keep to the routine rounds."
    if plan.action == "at_stop":
        return "inspect", plan.work_date, "This is the last planned stop before L10 is reached."
    early = ", before the next planned stop" * (plan.action == "before_next_stop")
    return "inspect", plan.work_date, f"L10 is reached then{early}. That is a time to inspect."
