"""When each pump's bearings are to be changed, at which stop, and what to order by when."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from pumplife.assessment.status import Action, Order, PlantStatus, PumpPlan, PumpStatus, Stop, SystemStatus
from pumplife.config import Bearing, Pump
from pumplife.config.model.loads import DATASHEET

_TIME_WEIGHTS = {"high": 0.5, "low": 2.0}  # a critical pump ranks as if it were due in half the time
_DAY_SECONDS = 86_400
_USUAL_INTERVAL_DAYS = 365


def plan_for(
    pump: Pump, system: SystemStatus, today: date, chance_within: Callable[[int], float | None]
) -> PumpPlan:
    """On loads from a data sheet, work is planned for the late end of the range, when all of it is due."""
    if system.load_basis != DATASHEET or system.remaining_hours is None:
        return _plan(pump, system, today, chance_within)
    earliest, latest = (
        _plan(pump, replace(system, due=due, remaining_hours=hours), today, chance_within)
        for due, hours in (
            (system.due_earliest, system.remaining_hours_low),
            (system.due_latest, system.remaining_hours_high),
        )
    )
    if latest.orders:
        return latest
    may_be_short = (system.recent_l10h_low or math.inf) * 3600 < pump.targets.rated
    return PumpPlan(
        action="find_out" if earliest.orders or may_be_short else "later",
        work_date=None,
        stop=None,
        next_stop=earliest.next_stop,
        failure_probability_by_stop=None,
        may_be_due_before_stop=earliest.action in {"overdue", "before_next_stop"}
        and bool(earliest.next_stop),
        orders=(),
    )


def _plan(
    pump: Pump, system: SystemStatus, today: date, chance_within: Callable[[int], float | None]
) -> PumpPlan:
    """The stop to use is the last that starts by the due date; or the next, if even that is too late."""
    due = system.due
    coming = [Stop(each.date, each.name) for each in pump.turnarounds if (each.until or each.date) >= today]
    in_time = [stop for stop in coming if due and stop.date <= due]
    stop, used_up, interval = None, system.remaining_hours == 0, _interval_days(pump)
    action: Action
    if due is None:
        action = "no_estimate" if system.remaining_hours is None else "later"
    elif not in_time:
        stop = next(iter(coming), None)
        action = "overdue" if used_up else "before_next_stop" if coming else "by_due_date"
    elif in_time == coming and not used_up and (due - coming[-1].date).days >= interval:
        action = "later"  # a stop that is not listed yet will come first
    else:
        stop, action = in_time[-1], "at_stop"
    work_date = max(today, stop.date) if stop and action == "at_stop" else due
    bearings = sorted(pump.bearings, key=lambda each: each.id != system.limiting_bearing)
    orders = tuple(_order(each, work_date, today) for each in bearings) if work_date else ()
    if work_date and not stop:
        horizon = max(_USUAL_INTERVAL_DAYS, (coming[-1].date - today).days + interval if coming else 0)
        if all(((each.order_by or work_date) - today).days > horizon for each in orders):
            orders = ()  # a standby pump may be due in a century
    waits_for = stop or (coming[-1] if coming else None)  # with no stop, it is left until after them all
    return PumpPlan(
        action=action,
        work_date=work_date,
        stop=stop,
        next_stop=next(iter(coming), None),
        failure_probability_by_stop=chance_within(max(0, (stop.date - today).days)) if stop else None,
        may_be_due_before_stop=bool(
            waits_for and system.due_earliest and system.due_earliest < waits_for.date
        ),
        orders=orders,
    )


def ranked(pumps: Iterable[PumpStatus]) -> list[PumpStatus]:
    """By the time until they are due, weighted by criticality; then by the chance of fatigue in a year.

    Those that are due already come first, the most critical leading. Those with no date come last.
    """

    def key(pump: PumpStatus) -> tuple[object, ...]:
        weight, due = _TIME_WEIGHTS.get(pump.criticality or "", 1), _deciding_date(pump)
        days = math.inf if due is None else (due - pump.time.date()).days
        return (
            pump.plan.action == "no_estimate",
            pump.plan.action == "find_out",
            -1 if pump.plan.action == "overdue" else weight * max(0, days),
            weight,
            (pump.plan.action == "overdue" and pump.system.overdue_since) or due or date.max,
            -(pump.system.failure_probability_365d or 0),
        )

    return sorted(pumps, key=key)


def worst_first(status: PlantStatus) -> list[PumpStatus]:
    """The pumps with critical alerts, then those with warnings, then the rest; each group by due date."""
    order = {"critical": 0, "warning": 1}
    return sorted(ranked(status.pumps), key=lambda pump: order[pump.alerts[0].severity] if pump.alerts else 2)


def _deciding_date(pump: PumpStatus) -> date | None:
    system = pump.system
    if system.load_basis != DATASHEET:
        return system.due
    return system.due_earliest if pump.plan.action == "find_out" else system.due_latest


def _interval_days(pump: Pump) -> float:
    if pump.turnaround_interval:
        return pump.turnaround_interval / _DAY_SECONDS
    gaps = [(b.date - a.date).days for a, b in pairwise(pump.turnarounds)]
    return max(gaps, default=0) or _USUAL_INTERVAL_DAYS


def _order(bearing: Bearing, work_date: date, today: date) -> Order:
    days = None if bearing.lead_time is None else math.ceil(bearing.lead_time / _DAY_SECONDS)
    order_by = None if days is None else work_date - timedelta(days)
    return Order(
        bearing=bearing.id,
        designation=bearing.designation,
        type=bearing.type,
        catalogue_rating_n=bearing.catalogue_rating,
        rating_basis=bearing.rating_basis,
        quantity=2 if bearing.pair else 1,
        lead_days=days,
        order_by=order_by,
        late=bool(order_by and order_by < today),
    )
