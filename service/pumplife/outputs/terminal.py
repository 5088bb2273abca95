"""The status as a table for people."""

from rich import box
from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from pumplife import clock
from pumplife.assessment import Alert, BearingStatus, PlantStatus, PumpStatus, SystemStatus

_COLOURS = {"critical": "bold red", "warning": "yellow"}
_STATE_COLOURS = {"running": "green", "stopped": "blue", "unknown": "yellow"}
_BASES = {"vendor_table": "table"}
_KEY = (
    "L10h: life at the recent duty. Left: running hours. Used 100 % means a 10 % chance of fatigue, not a "
    "failure; most bearings fail of other causes."
)
_ESTIMATE_KEY = "Est.: the part of Used that is charged for unknown time."


def render(status: PlantStatus) -> RenderableType:
    """Each pump with its bearings, then its hours, alerts and notes in full."""
    table = _table("State/load", "Est.")
    for pump in status.pumps:
        table.add_row(*_pump_cells(pump, ""))
        for bearing in pump.bearings:
            basis = _BASES.get(bearing.load_basis, bearing.load_basis)
            table.add_row(
                Text(f" {bearing.id}"), basis, *_life_cells(bearing, _percent(bearing.consumed_estimated))
            )
    remarks = [line for pump in status.pumps for line in _remarks(pump)]
    return Group(_title(status), table, *remarks, "", Text(f"{_KEY} {_ESTIMATE_KEY}", "dim"))


def render_brief(status: PlantStatus) -> RenderableType:
    """A line for each pump and for each alert, to fit one screen."""
    table = _table("State", "rpm")
    for pump in status.pumps:
        table.add_row(*_pump_cells(pump, _whole(pump.speed_rpm)))
    alerts = [
        Text.assemble(f"{pump.id}: ", _alert_name(alert)) for pump in status.pumps for alert in pump.alerts
    ]
    return Group(_title(status), table, "", *alerts, "", Text(_KEY, "dim"))


def _title(status: PlantStatus) -> Text:
    title = Text("SIMULATED DATA", "reverse") + " " if status.simulated else Text()
    site = f"{status.site}, " if status.site else ""
    return title.append(f"{site}as of {clock.format_instant(clock.to_instant(status.time))}", "bold")


def _table(state: str, last: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 0, 0, 1))
    table.add_column("Pump", overflow="fold")
    table.add_column(state, no_wrap=True)
    for heading in ("L10h", "Left h", "Due", "Used", last):
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _pump_cells(pump: PumpStatus, last: str) -> list[Text | str]:
    name = Text(pump.id, _COLOURS[pump.alerts[0].severity] if pump.alerts else "bold")
    return [name, Text(pump.state, _STATE_COLOURS[pump.state]), *_life_cells(pump.system, last)]


def _life_cells(life: SystemStatus | BearingStatus, last: str) -> list[str]:
    due = "now" if life.remaining_hours == 0 else str(life.due or "-")
    return [_whole(life.recent_l10h), _whole(life.remaining_hours), due, _percent(life.consumed), last]


def _alert_name(alert: Alert) -> Text:
    return Text(f"{alert.name} ({alert.severity})", _COLOURS[alert.severity])


def _remarks(pump: PumpStatus) -> list[RenderableType]:
    hours = (
        f"{pump.running_hours:,.1f} h running, {pump.stopped_hours:,.1f} h stopped, "
        f"{pump.unknown_hours:,.1f} h unknown"
    )
    lines = [Text.assemble(_alert_name(alert), f": {alert.message}") for alert in pump.alerts]
    indented = (Padding(line, (0, 0, 0, 2), expand=False) for line in (*lines, *map(Text, pump.notes)))
    return ["", Text.assemble((pump.id, "bold"), f": {hours}"), *indented]


def _whole(number: float | None) -> str:
    return "-" if number is None else f"{number:,.0f}" if number < 1e7 else f"{number:.1e}"


def _percent(fraction: float | None) -> str:
    return "-" if fraction is None else f"{100 * fraction:,.{2 if fraction < 0.1 else 1}f} %"
