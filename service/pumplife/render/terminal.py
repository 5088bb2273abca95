"""The status as a table for people."""

from collections.abc import Iterator
from datetime import datetime

from rich.cells import cell_len, set_cell_size
from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from pumplife.assessment import Alert, PlantStatus, PumpStatus
from pumplife.assessment.alerts.upkeep import interval_in_words
from pumplife.assessment.date_wording import dated_hours, due_in_words, estimate_in_words, range_in_words
from pumplife.assessment.plan import worst_first
from pumplife.assessment.status import FailedPump, LifeFigures
from pumplife.assessment.undecided import undecided_in_words
from pumplife.common import clock
from pumplife.config.model.loads import DATASHEET
from pumplife.render.assumptions import widest
from pumplife.render.ranges import NOT_CERTAIN, hours_text, life_text, rough, used_text, verdict_text
from pumplife.render.wording import (
    ESTIMATE_MARK,
    ESTIMATE_MARK_KEY,
    UNDECIDED_MARK,
    UNDECIDED_MARK_KEY,
    basis,
    kilonewtons,
    next_in_words,
    percent,
    placing,
    span,
    table,
    whole,
)

_COLOURS = {"critical": "bold red", "warning": "yellow"}
_STATE_COLOURS = {"running": "green", "stopped": "blue", "unknown": "yellow"}
_BASES = {"vendor_table": "table"}
_KEY = (
    "L10h: life at the recent duty. Left: running hours. Used 100 % means a 10 % chance of fatigue, not a "
    "failure; most bearings fail of other causes."
)
_FLEET_KEY = (
    "L10h range: life at the recent duty, in running hours. !: a critical alert.",
    "Used 100 % means a 10 % chance of fatigue, not a failure.",
    'For bearings, alerts and notes, run "pumplife status PUMP", or add --full.',
)
_ESTIMATE_KEY = "Est.: the part of a bearing's Used that is charged for unknown time."


def render(status: PlantStatus) -> RenderableType:
    """Each pump with its bearings, then its hours, alerts and notes in full."""
    grid = _table("State/load", "Est.")
    marked = False
    for pump in status.pumps:
        grid.add_row(*_pump_cells(pump, ""))
        for bearing in pump.bearings:
            short = _BASES.get(bearing.load_basis, bearing.load_basis)
            undecided = undecided_in_words(pump.outlook, dated_hours(bearing))
            marked |= bool(undecided)
            grid.add_row(
                Text(f" {bearing.id}"),
                short,
                *_life_cells(bearing, pump.time, undecided, percent(bearing.consumed_estimated)),
            )
    _add_failed(grid, status)
    remarks = [line for pump in status.pumps for line in _remarks(pump)]
    key = _key(status, _ESTIMATE_KEY, undecided=marked)
    return Group(_title(status), grid, *_errors(status), *remarks, Text(), key)


def render_brief(status: PlantStatus) -> RenderableType:
    """A line for each pump and for each alert, to fit one screen."""
    grid = _table("State", "rpm")
    for pump in status.pumps:
        grid.add_row(*_pump_cells(pump, whole(pump.speed_rpm)))
    _add_failed(grid, status)
    alerts = [
        Text.assemble(f"{pump.id}: ", _alert_name(alert)) for pump in status.pumps for alert in pump.alerts
    ]
    return Group(_title(status), grid, *_errors(status), Text(), *alerts, Text(), _key(status))


def render_fleet(status: PlantStatus) -> RenderableType:
    """One line for each pump, the worst first, and nothing that grows with its bearings or notes."""
    every = status.every_pump()
    places = [
        (heading, key)
        for heading, key in (("Area", "area"), ("Crit.", "criticality"))
        if any(getattr(pump, key) for pump in every)
    ]
    headings = ("Pump", *(each for each, _ in places), "State", "L10h range", "Due", "Used", "Alerts")
    rows = [(headings, "bold")]
    in_order: list[PumpStatus | FailedPump] = [*status.failed, *worst_first(status)]
    for pump in in_order:
        figures = ["error", "-", "-", "-"] if isinstance(pump, FailedPump) else _fleet_figures(pump)
        alerts = ", ".join(f"{each.name}{'!' * (each.severity == 'critical')}" for each in pump.alerts)
        cells = (pump.id, *(getattr(pump, key) or "-" for _, key in places), *figures, alerts)
        rows.append((cells, _COLOURS[pump.alerts[0].severity] if pump.alerts else ""))
    # Not a rich table: that would wrap or cut cells to fit, and takes seconds over a large fleet.
    widths = [max(cell_len(cells[number]) for cells, _ in rows) for number in range(len(headings))]
    lines = [Text("  ".join(map(set_cell_size, cells, widths)).rstrip(), style) for cells, style in rows]
    errors = [Text.assemble((f"{pump.id}: error. ", "bold red"), pump.error) for pump in every if pump.error]
    key = [*_FLEET_KEY, *[ESTIMATE_MARK_KEY] * any(pump.system.mostly_estimated for pump in status.pumps)]
    key += [UNDECIDED_MARK_KEY] * any(pump.undecided for pump in status.pumps)
    return Group(_title(status), *lines, *errors, Text(), *(Text(each, "dim") for each in key))


def _fleet_figures(pump: PumpStatus) -> list[str]:
    system = pump.system
    life = life_text(system)
    if system.recent_l10h and system.load_basis != DATASHEET:
        life = span(system.recent_l10h_low, system.recent_l10h_high)
    due, used = _due_and_used(system, pump.time, pump.undecided)
    return [pump.state, life, due, used if system.consumed or pump.coverage else "-"]


def _add_failed(grid: Table, status: PlantStatus) -> None:
    for pump in status.failed:
        grid.add_row(Text(pump.id, "bold red"), Text("error", "bold red"), *["-"] * (len(grid.columns) - 2))


def _errors(status: PlantStatus) -> Iterator[RenderableType]:
    for pump in status.every_pump():
        if pump.error:
            yield Text.assemble("\n", (f"{pump.id}: error. ", "bold red"), pump.error)
        if isinstance(pump, FailedPump):
            yield from (Text.assemble("  ", _alert_name(each), f": {each.message}") for each in pump.alerts)


def _title(status: PlantStatus) -> Text:
    title = Text("SIMULATED DATA", "reverse") + " " if status.simulated else Text()
    site = f"{status.site}, " if status.site else ""
    return title.append(f"{site}as of {clock.format_instant(clock.to_instant(status.time))}", "bold")


def _table(state: str, last: str) -> Table:
    grid = table("Pump", state, "L10h", "Left h", "Due", "Used", last)
    grid.columns[1].justify = "left"
    for column in grid.columns[1:]:
        column.no_wrap = True
    return grid


def _pump_cells(pump: PumpStatus, last: str) -> list[Text | str]:
    name = Text(pump.id, _COLOURS[pump.alerts[0].severity] if pump.alerts else "bold")
    figures = _life_cells(pump.system, pump.time, pump.undecided, last)
    return [name, Text(pump.state, _STATE_COLOURS[pump.state]), *figures]


def _life_cells(life: LifeFigures, now: datetime, undecided: str | None, last: str) -> list[str]:
    return [
        life_text(life, narrow=True).replace("not ", "not\n"),  # on one line it would squeeze the names
        hours_text(life, "remaining_hours", narrow=True),
        *_due_and_used(life, now, undecided),
        last,
    ]


def _due_and_used(life: LifeFigures, now: datetime, undecided: str | None) -> tuple[str, str]:
    due = due_in_words(life, now).removeprefix("overdue ").replace(" to ", "-")
    mark = ESTIMATE_MARK if life.mostly_estimated else ""
    return mark * (due != "-") + UNDECIDED_MARK * bool(undecided) + due, mark + used_text(life, narrow=True)


def _key(status: PlantStatus, *more: str, undecided: bool = False) -> Text:
    marked = any(each.mostly_estimated for pump in status.pumps for each in (pump.system, *pump.bearings))
    undecided = undecided or any(pump.undecided for pump in status.pumps)
    marks = [ESTIMATE_MARK_KEY] * marked + [UNDECIDED_MARK_KEY] * undecided
    return Text(" ".join([_KEY, *more, *marks]), "dim")


def _alert_name(alert: Alert) -> Text:
    return Text(f"{alert.name} ({alert.severity})", _COLOURS[alert.severity])


def _remarks(pump: PumpStatus) -> list[RenderableType]:
    hours = (
        f"{pump.running_hours:,.1f} h running, {pump.stopped_hours:,.1f} h stopped, "
        f"{pump.unknown_hours:,.1f} h unknown"
    )
    alerts = [
        Text.assemble(
            _alert_name(alert), f": {alert.message}", f" Acknowledged: {alert.note}" if alert.note else ""
        )
        for alert in pump.alerts
    ]
    lines = (*map(Text, _details(pump)), *alerts, *map(Text, _care(pump)), *map(Text, pump.notes))
    where = placing(pump.area, pump.criticality)
    return [
        Text(),
        Text.assemble((pump.id, "bold"), f" ({where})" if where else "", f": {hours}"),
        *(Padding(line, (0, 0, 0, 2), expand=False) for line in lines),
    ]


def _care(pump: PumpStatus) -> Iterator[str]:
    for each in pump.lubrication:
        due = f", due {each.due}" if each.due else ""
        yield f"{each.lubricant.capitalize()} for {each.bearing}: every {interval_in_words(each)}{due}."
    if pump.next_action:
        yield f"Next: {next_in_words(pump.next_action)}"


def _details(pump: PumpStatus) -> Iterator[str]:
    system, design = pump.system, pump.design
    if pump.missing:
        yield from _duty_alone(pump)
        return
    is_wide = system.load_basis == DATASHEET
    if is_wide and system.recent_l10h:
        yield (
            f"L10h {life_text(system)} h on {basis(DATASHEET)}; counted as {rough(system.recent_l10h)} h. "
            f"Against the target: {verdict_text(pump.duty_verdict, pump.verdict_certain)}."
        )
    if (estimate := estimate_in_words(system)) or system.overdue_since:
        state = f"Overdue since {system.overdue_since}" if system.overdue_since else "Its life used and date"
        if estimate and len({each.known_hours for each in pump.bearings}) > 1:
            estimate += f" for {min(pump.bearings, key=lambda each: each.known_hours or 0).id}"
        yield f"{state}{f': {estimate}' if estimate else ''}."
    if ran := [each for each in pump.bearings if each.mean_speed_rpm]:
        loads = ", ".join(f"{kilonewtons(each.equivalent_load_n)} kN on {each.id}" for each in ran)
        speed = whole(ran[0].mean_speed_rpm)
        yield f"Mean duty since installation: {speed} rpm; {'counted as ' * is_wide}{loads}."
    if system.recent_l10h and not is_wide:
        dates = (
            f"; due {range_in_words(system.due_earliest, system.due_latest, pump.time)}"
            if system.remaining_hours and system.due_earliest
            else ""
        )
        yield (
            f"Range on {basis(system.load_basis)}: L10h "
            f"{span(system.recent_l10h_low, system.recent_l10h_high)} h{dates}."
        )
        if pump.verdict_certain is False:
            yield f"Against the target: {pump.duty_verdict}, but {NOT_CERTAIN}."
    if is_wide and (sentence := widest(pump.assumptions)):
        yield f'{sentence} "pumplife check" lists them all.'
    if modified := [each for each in pump.bearings if each.recent_lnmh]:
        lives = ", ".join(f"{whole(each.recent_lnmh)} h for {each.id}" for each in modified)
        yield f"Modified life at {100 * pump.reliability:g} % reliability{', as counted' * is_wide}: {lives}."
    if system.failure_probability_365d is not None and not is_wide:
        yield (
            f"Chance of fatigue: {percent(system.failure_probability)} so far, "
            f"{percent(system.failure_probability_365d)} in the next year."
        )
    if pump.flow and pump.flow.summary:
        share = pump.flow.preferred_share
        yield (
            f"{percent(share)} of the time with a known flow was in the preferred region. {pump.flow.summary}"
            if share != 1
            else pump.flow.summary
        )
    points = f" (rated duty: {design.rated.verdict}; maximum load: {design.maximum.verdict})"
    yield (
        f"Design check: {design.verdict}{'' if design.rated.verdict == design.maximum.verdict else points}."
        + f" It is {NOT_CERTAIN}." * (design.verdict_certain is False)
    )


def _duty_alone(pump: PumpStatus) -> Iterator[str]:
    if (flow := pump.flow) and flow.known_hours:
        yield (
            f"By operating region: {flow.below_hours:,.1f} h below, {flow.preferred_hours:,.1f} h preferred, "
            f"{flow.above_hours:,.1f} h above. The preferred region is {100 * flow.preferred_min:g} to "
            f"{100 * flow.preferred_max:g} % of {flow.best_efficiency_m3h:,.4g} m3/h at rated speed."
        )
