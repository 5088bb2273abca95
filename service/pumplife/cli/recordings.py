"""What the commands that read CSV recordings share."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from pumplife import clock
from pumplife.cli.common import warn
from pumplife.config import Plant
from pumplife.config.fields import check_timezone
from pumplife.errors import UserError
from pumplife.ledger import Ledger, PumpDuty
from pumplife.tables.numbers import DecimalMark
from pumplife.telemetry.files import FileOptions, Recording, read_recording
from pumplife.telemetry.files.times import DateOrder
from pumplife.telemetry.samples import Series

TimeColumn = Annotated[str | None, typer.Option(help="The column with the time, if it is not found.")]
Timezone = Annotated[str | None, typer.Option(help="For times with no offset. Default: the plant's.")]
Order = Annotated[DateOrder | None, typer.Option(help="How to read dates such as 03/04/2025.")]


def read(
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


def duties(recording: Recording, plant: Plant, now: int) -> dict[str, PumpDuty]:
    """The recorded pumps' duty up to `now`, counted as the service would count it."""
    recorded = replace(
        plant, pumps={name: pump for name, pump in plant.pumps.items() if name in recording.series}
    )
    with Ledger.in_memory(recorded, now=now) as ledger:
        for name, signals in recording.series.items():
            for signal, series in signals.items():
                so_far = series.times <= now
                ledger.append_series(name, signal, Series(series.times[so_far], series.values[so_far]))
        return ledger.read(now)
