"""The maintenance plan as iCalendar."""

import re
import uuid
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta

from pumplife.assessment.date_wording import due_in_words, estimate_in_words, range_in_words
from pumplife.assessment.next_action import L10_KEY
from pumplife.common.text import encodable
from pumplife.config import Plant
from pumplife.render.parts_list import part_name
from pumplife.render.plans import Plan, PlanEntry, action_in_words, stop_name
from pumplife.render.ranges import used_text
from pumplife.render.wording import basis, percent, placing, pump_link

_CALENDAR_YEARS = 10
_SEQUENCE_START = datetime(2020, 1, 1, tzinfo=UTC)  # an integer of RFC 5545 holds 68 years of seconds
_UTC_ZONE = (
    "BEGIN:VTIMEZONE\r\nTZID:UTC\r\nBEGIN:STANDARD\r\nDTSTART:19700101T000000\r\n"
    "TZOFFSETFROM:+0000\r\nTZOFFSETTO:+0000\r\nEND:STANDARD\r\nEND:VTIMEZONE\r\n"
)


def as_calendar(plan: Plan, plant: Plant) -> bytes:
    """The plan as whole-day events, by RFC 5545. An event keeps its UID when its date moves.

    A client takes a new date only with a higher SEQUENCE. No record of earlier exports is kept, so SEQUENCE
    is the plan's time, in seconds since 2020: it is higher in each later export.
    """
    import icalendar  # slow to import, and seldom needed

    label = "SIMULATED: " * plan.simulated
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//pumplife//plan//EN")
    calendar.add("version", "2.0")
    calendar.add(
        "x-wr-calname", _calendar_text(f"{label}Pump bearings{f', {plan.site}' if plan.site else ''}")
    )
    for pump, key, day, summary, reasons in _events(plan, plan.time.astimezone(plant.timezone).date()):
        if day.year <= plan.time.year + _CALENDAR_YEARS:
            event = icalendar.Event()
            event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_URL, repr(("pumplife", plan.site, pump, key)))))
            event.add("dtstamp", plan.time)
            event.add("sequence", max(0, int((plan.time - _SEQUENCE_START).total_seconds())))
            event.add("dtstart", day)
            event.add("dtend", day + timedelta(1))
            event.add("summary", _calendar_text(label + summary))
            event.add("description", _calendar_text(reasons))
            event.add("transp", "TRANSPARENT")
            if link := pump_link(plant, pump):
                event.add("url", link)
            calendar.add_component(event)
    if not calendar.subcomponents:  # a calendar must have a component, and this one shows as nothing
        calendar.add_component(icalendar.Timezone.from_ical(_UTC_ZONE))
    return bytes(calendar.to_ical())


def _calendar_text(text: str) -> str:
    """RFC 5545 allows no control character but the tab and the line break."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", " ", encodable(text))


def _events(plan: Plan, today: date) -> Iterator[tuple[str, object, date, str, str]]:
    """For each event: its pump, what tells it from that pump's others, its day, summary and description."""
    for entry in plan.pumps:
        for key, day, summary in _dates(entry, today):
            caveat = " (mostly estimated)" * bool(entry.mostly_estimated)
            caveat += " (undecided)" * bool(entry.undecided)
            yield entry.pump, key, day, summary + caveat, _reasons(entry, plan.time)
    for pump in plan.failed:  # else its work would leave the calendar with no word
        yield pump.id, ("error",), today, f"{pump.id}: no plan, because of an error", pump.error


def _dates(entry: PlanEntry, today: date) -> Iterator[tuple[str | None, date, str]]:
    if entry.work_date:
        yield None, entry.work_date, f"{entry.pump}: inspect the bearings"
    for order in entry.orders:
        if order.order_by:
            what = f"{order.quantity} \N{MULTIPLICATION SIGN} {part_name(order)} for {order.bearing}"
            summary = f"{entry.pump}: order {what}{' (late)' * order.late}"
            yield order.bearing, max(today, order.order_by), summary


def _reasons(entry: PlanEntry, now: datetime) -> str:
    stop = (
        f" Stop: {stop_name(entry.stop)}; "
        f"the chance of fatigue by then is {percent(entry.failure_probability_by_stop)}."
        if entry.stop
        else ""
    )
    due = f"Due {due_in_words(entry, now)} ({range_in_words(entry.due_earliest, entry.due_latest, now)})"
    if entry.overdue_since:
        due = f"Due since {entry.overdue_since}"
    estimate = f" ({estimate_in_words(entry)})" if entry.mostly_estimated else ""
    undecided = f" {entry.undecided}" if entry.undecided else ""
    return (
        f"{action_in_words(entry)}. {due}, "
        f"with {used_text(entry)} of L10 used{estimate}, from {basis(entry.load_basis)}; "
        f"{entry.limiting_bearing} is limiting.{stop}{undecided} {L10_KEY}"
        + (f" {where}." if (where := placing(entry.area, entry.criticality)) else "")
    )
