"""Options and printing that several commands share."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from pumplife.assessment import PlantStatus, to_json
from pumplife.outputs import terminal
from pumplife.tables.numbers import DecimalMark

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
