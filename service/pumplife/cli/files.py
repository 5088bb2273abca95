"""`assess` and `replay`: the commands that read CSV files."""

import asyncio
from dataclasses import replace
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from pumplife import assessment, clock
from pumplife.cli.common import (
    DEFAULT_CONFIG,
    ConfigOption,
    HistogramOption,
    JsonOption,
    print_json,
    print_status,
    warn,
)
from pumplife.config import Plant, load_config
from pumplife.config.fields import check_timezone
from pumplife.errors import UserError
from pumplife.ledger import Ledger
from pumplife.telemetry import timestamps
from pumplife.telemetry.files import FileOptions, Recording, read_recording
from pumplife.telemetry.files.numbers import DecimalMark
from pumplife.telemetry.files.times import DateOrder
from pumplife.telemetry.replay import messages_for, publish
from pumplife.telemetry.samples import Series

Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="CSV: a time column, and one per signal.")
]
Pumps = Annotated[
    list[str] | None,
    typer.Option("--pump", help="The pump that the file is of. Default: each whose columns it has."),
]
TimeColumn = Annotated[str | None, typer.Option(help="The column with the time, if it is not found.")]
Timezone = Annotated[str | None, typer.Option(help="For times with no offset. Default: the plant's.")]
Order = Annotated[DateOrder | None, typer.Option(help="How to read dates such as 03/04/2025.")]
Mark = Annotated[DecimalMark | None, typer.Option(help="How to read numbers such as 1,480.")]


def assess(
    files: Files,
    config: ConfigOption = DEFAULT_CONFIG,
    pump: Pumps = None,
    as_of: Annotated[
        str | None, typer.Option(help='An ISO 8601 time, or "now". Default: the last sample.')
    ] = None,
    time_column: TimeColumn = None,
    timezone: Timezone = None,
    date_order: Order = None,
    decimal: Mark = None,
    as_json: JsonOption = False,
    histogram: HistogramOption = False,
) -> None:
    """Calculate life from CSV files alone. The ledger is neither read nor changed."""
    plant = load_config(config, secrets_for=())
    recording = _read(files, plant, pump, time_column, timezone, date_order, decimal)
    plant = replace(
        plant, pumps={name: plant.pumps[name] for name in plant.pumps if name in recording.series}
    )
    now = recording.end if as_of is None else _instant(as_of, plant)
    with Ledger.in_memory(plant, now=now) as ledger:
        for name, signals in recording.series.items():
            for signal, series in signals.items():
                values, so_far = plant.pumps[name].signals[signal].convert(series.values), series.times <= now
                ledger.append_series(name, signal, Series(series.times[so_far], values[so_far]))
        status = assessment.assess(plant, ledger.read(now), now=now)
    print_status(status, as_json=as_json, histograms=histogram, warnings=recording.warnings)


def replay(
    files: Files,
    config: ConfigOption = DEFAULT_CONFIG,
    pump: Pumps = None,
    rate: Annotated[float, typer.Option(min=0.001, help="Messages a second, at most.")] = 500,
    time_column: TimeColumn = None,
    timezone: Timezone = None,
    date_order: Order = None,
    decimal: Mark = None,
    as_json: JsonOption = False,
) -> None:
    """Publish CSV files to the broker with their own timestamps. A running service counts them for good."""
    plant = load_config(config, secrets_for=("mqtt",))
    recording = _read(files, plant, pump, time_column, timezone, date_order, decimal)
    messages = messages_for(recording, plant)
    asyncio.run(publish(plant.mqtt, messages, per_second=rate))
    if as_json:
        print_json(
            {"messages": len(messages), "pumps": list(recording.series), "warnings": recording.warnings}
        )
    else:
        typer.echo(
            f"Published {len(messages):,} messages for {', '.join(recording.series)} to {plant.mqtt.url}."
        )
        typer.echo('The service holds the last values for max_hold, as "pumplife assess --as-of now" does.')


def _read(
    files: list[Path],
    plant: Plant,
    pumps: list[str] | None,
    time_column: str | None,
    timezone: str | None,
    date_order: DateOrder | None,
    decimal: DecimalMark | None,
) -> Recording:
    try:
        zone = ZoneInfo(check_timezone(timezone)) if timezone else None
    except ValueError as error:
        raise UserError(f"--timezone: {error}") from None
    options = FileOptions(
        pumps=pumps or (), time_column=time_column, timezone=zone, date_order=date_order, decimal=decimal
    )
    recording = read_recording(files, plant, options, now=clock.system_clock())
    warn(recording.warnings)
    return recording


def _instant(written: str, plant: Plant) -> int:
    now = clock.system_clock()
    try:
        instant = now if written == "now" else timestamps.parse_timestamp(written, plant.timezone, near=now)
    except ValueError:
        instant = 0
    if not timestamps.EARLIEST <= instant <= now + timestamps.LEEWAY:
        raise UserError(f'--as-of: "{written}" is not a time from 2000 to now. Write it as 2025-03-01T14:30.')
    return instant
