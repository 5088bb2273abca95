"""Options and printing that several commands share."""

import json
import logging
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from pumplife.assessment import PlantStatus, to_json
from pumplife.assessment.containment import read_status, rendered
from pumplife.assessment.plan import worst_first
from pumplife.common import clock
from pumplife.common.errors import UserError
from pumplife.common.faults import FaultLog
from pumplife.config import Plant
from pumplife.ledger import Ledger
from pumplife.ledger.storage.lock import daemon_is_running
from pumplife.tables.numbers import DecimalMark
from pumplife.telemetry import timestamps

log = logging.getLogger(__name__)

_Result = TypeVar("_Result")

_UNWRAPPED = 10_000  # columns, so that a line stays one line

DEFAULT_CONFIG = Path("plant.yaml")

ConfigOption = Annotated[
    Path, typer.Option("--config", "-c", envvar="PUMPLIFE_CONFIG", help="The plant's YAML file.")
]
PumpOrArea = Annotated[str | None, typer.Argument(metavar="[PUMP|AREA]", help="Default: the fleet.")]
PumpArgument = Annotated[str, typer.Argument(metavar="PUMP")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
DecimalOption = Annotated[DecimalMark | None, typer.Option(help="How to read numbers such as 1,480.")]
HistogramOption = Annotated[bool, typer.Option("--histogram", help="Print JSON, with each duty histogram.")]


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"warning: {warning}", err=True)


def print_json(document: object) -> None:
    typer.echo(json.dumps(document, indent=2, allow_nan=False))


def present_status(plant: Plant, ledger: Ledger, pumps: Sequence[str] | None = None) -> PlantStatus:
    """The status now, of these pumps or of all. An error in one is logged, and shown on that pump."""
    names, now = pumps or list(plant.pumps), clock.system_clock()
    return read_status(plant, ledger, names, FaultLog(log), now=now, active=ledger.active_alerts())


def shown(status: PlantStatus, render: Callable[[PlantStatus], _Result]) -> _Result:
    """`render(status)`. An error on one pump is logged, and shown in the place of its figures."""
    return rendered(status, render, FaultLog(log))


def print_status(
    status: PlantStatus, *, as_json: bool, histograms: bool = False, brief: bool = False, **extra: object
) -> None:
    """Print JSON with `extra` added; or one line for each pump, if `brief`; or each pump in full."""
    if as_json or histograms:
        typer.echo(
            shown(
                status,
                lambda some: json.dumps(
                    to_json(some, histograms=histograms) | extra, indent=2, allow_nan=False
                ),
            )
        )
        return
    # Slow to import, and of no use to JSON.
    from rich.console import Console

    from pumplife.render import terminal

    if brief:
        Console(width=_UNWRAPPED, emoji=False).print(shown(status, terminal.render_fleet))
    else:
        Console(emoji=False).print(shown(status, terminal.render))


def instant_option(option: str, written: str, plant: Plant) -> int:
    return timestamps.parse_past(option, written, plant.timezone, clock.system_clock())


def require_settings_in_effect(ledger: Ledger, plant: Plant, config: Path) -> None:
    """Two writers with different settings would each log the other's as a change."""
    if daemon_is_running(plant.state_dir) and (changed := ledger.reconfigured_pumps()):
        raise UserError(
            f"{config}: the service runs with other settings for {', '.join(changed[:5])}. Reload it, "
            "then try again."
        )


def write_report(
    path: Path,
    plant: Plant,
    status: PlantStatus,
    ledger: Ledger,
    *,
    details: bool,
    units: str | None = None,
    source: str = "the ledger",
) -> None:
    # Slow to import, and of no use to other commands.
    from pumplife.assessment.history.installations import pump_history
    from pumplife.assessment.history.log import read_log
    from pumplife.web import rendering
    from pumplife.web.display import Display

    display, now = Display.of(plant, units), clock.to_instant(status.time)

    def render(some: PlantStatus) -> str:
        pages = [
            rendering.PumpPage(
                pump,
                pump_history(plant.pumps[pump.id], ledger, now),
                read_log(ledger, plant.timezone, pump=pump.id, most=rendering.LOG_ENTRIES),
                plant.pumps[pump.id],
            )
            for pump in (worst_first(some) if details else ())
        ]
        return rendering.render_report(some, display, pages, source=source)

    html = shown(status, render).encode()
    if str(path) == "-":
        typer.echo(html)
        return
    try:
        if path.is_file() and path.stat().st_size and path.suffix.lower() not in {".html", ".htm"}:
            raise UserError(f"{path}: exists and is no HTML file, so it was left as it is. Name another.")
        path.write_bytes(html)
    except OSError as error:
        raise UserError(f"{path}: cannot be written ({error.strerror}). Check its directory.") from None
    typer.echo(f"Wrote {path}.", err=True)
