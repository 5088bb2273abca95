"""The plan, a pump's history and the log, for the terminal."""

from collections.abc import Iterable
from datetime import datetime, tzinfo

from rich.console import Group, RenderableType
from rich.text import Text

from pumplife.assessment.past import LogEntry, PumpHistory
from pumplife.outputs.plans import ACTIONS, Plan, order_name
from pumplife.outputs.wording import FATIGUE_KEY, percent, table, whole


def render_plan(plan: Plan) -> RenderableType:
    grid, orders = table("Pump", "Due", "Limiting", "Work", "Stop", "Chance"), []
    for column in grid.columns[2:5]:
        column.justify = "left"
    for entry in plan.pumps:
        grid.add_row(
            Text(entry.pump, "bold red" if entry.action in {"overdue", "before_next_stop"} else "bold"),
            str(entry.due or "-"),
            Text(entry.limiting_bearing or "-"),
            ACTIONS[entry.action],
            f"{entry.stop.date}{'*' * (entry.action == 'at_stop' and entry.may_be_due_before_stop)}"
            if entry.stop
            else "-",
            percent(entry.failure_probability_by_stop),
        )
        for order in entry.orders:
            when = f"by {order.order_by}{' (late)' * order.late}" if order.order_by else "no lead_time is set"
            orders.append((order.order_by or entry.work_date, f"  {entry.pump}: {order_name(order)}, {when}"))
    key = (
        "Chance: of fatigue before that stop. *: with the loads at the top of their range, "
        f"it is due earlier. {FATIGUE_KEY}"
    )
    hint = (
        []
        if any(each.next_stop for each in plan.pumps)
        else ["No stop is planned. Add turnarounds to the configuration."]
    )
    listed: list[RenderableType] = (
        ["To order:", *(Text(line) for _, line in sorted(orders, key=lambda each: str(each[0])))]
        if orders
        else []
    )
    return Group(grid, "", *listed, *hint, "", Text(key, "dim"))


def render_history(history: PumpHistory, zone: tzinfo) -> RenderableType:
    grid = table(history.pump, "Installed", "Removed", "Ran, h", "L10h", "Reached", "Entry")
    for each in history.installations:
        grid.add_row(
            Text(each.bearing),
            _minute(each.installed, zone),
            _minute(each.removed, zone),
            whole(each.running_hours),
            whole(each.l10h),
            percent(each.consumed),
            str(each.entry or "-"),
        )
    marks = [
        Text(
            f"Bad data, entry {each.entry}: {_minute(each.start, zone)} to {_minute(each.stop, zone)}. "
            f"{each.reason or ''}"
        )
        for each in history.bad_data
    ]
    key = (
        f"L10h: the life predicted for the duty that it had. Reached: the share of that. Times are in {zone}."
    )
    return Group(grid, *marks, "", Text(key, "dim"))


def log_lines(entries: Iterable[LogEntry], zone: tzinfo) -> Iterable[str]:
    return (
        f"{each.entry:>5}  {_minute(each.time, zone)}  {each.pump}: {'(undone) ' * each.undone}{each.summary}"
        for each in entries
    )


def _minute(moment: datetime | None, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%Y-%m-%d %H:%M}" if moment else "-"
