"""Options and printing that several commands share."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from pumplife import clock
from pumplife.assessment import PlantStatus, to_json
from pumplife.config import Plant
from pumplife.errors import UserError
from pumplife.outputs import terminal
from pumplife.tables.numbers import DecimalMark
from pumplife.telemetry import timestamps

DEFAULT_CONFIG = Path("plant.yaml")

ConfigOption = Annotated[
    Path, typer.Option("--config", "-c", envvar="PUMPLIFE_CONFIG", help="The plant's YAML file.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
DecimalOption = Annotated[DecimalMark | None, typer.Option(help="How to read numbers such as 1,480.")]
HistogramOption = Annotated[bool, typer.Option("--histogram", help="Print JSON, with each duty histogram.")]


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"warning: {warning}", err=True)


def print_json(document: object) -> None:
    typer.echo(json.dumps(document, indent=2, allow_nan=False))


def print_status(status: PlantStatus, *, as_json: bool, histograms: bool = False, **extra: object) -> None:
    if as_json or histograms:
        print_json(to_json(status, histograms=histograms) | extra)
    else:
        Console().print(terminal.render(status))


def instant_option(option: str, written: str, plant: Plant) -> int:
    now = clock.system_clock()
    written += "T00:00" if re.fullmatch(r"\d{4}-\d\d-\d\d", written) else ""
    try:
        instant = now if written == "now" else timestamps.parse_timestamp(written, plant.timezone, near=now)
    except ValueError:
        instant = 0
    if not timestamps.EARLIEST <= instant <= now + timestamps.LEEWAY:
        raise UserError(
            f'{option}: "{written}" is not a time from 2000 to now. Write it as 2025-03-01T14:30.'
        )
    return instant
