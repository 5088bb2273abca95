"""`what-if`."""

import re
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from pumplife import clock
from pumplife.assessment import to_json
from pumplife.assessment import what_if as model
from pumplife.cli import recordings
from pumplife.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, print_json
from pumplife.config import Pump, load_config
from pumplife.config.units import Dimension, parse_quantity
from pumplife.errors import UserError, suggest
from pumplife.ledger import Ledger
from pumplife.outputs import rating_tables
from pumplife.telemetry.files import FileOptions

_Change = Annotated[str | None, typer.Option(metavar="CHANGE", help='Such as "-10%" or "+5%".')]


@recordings.reads_files
def what_if(
    options: FileOptions,
    pump: Annotated[str, typer.Argument(metavar="PUMP")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Files to take the duty from, not the ledger."),
    ] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    rating: Annotated[
        list[str] | None, typer.Option("--C", metavar="BEARING=FORCE", help="Fit a new bearing with this C.")
    ] = None,
    load: _Change = None,
    radial: _Change = None,
    axial: _Change = None,
    speed: _Change = None,
    min_flow: Annotated[
        str | None,
        typer.Option(
            metavar="FLOW", help='Never run under this: "60%" of best efficiency, or a flow at rated speed.'
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show the life that a change would gain on a pump's recorded duty. Nothing is changed."""
    plant = load_config(config, secrets_for=())
    if pump not in plant.pumps:
        raise UserError(f'there is no pump "{pump}". {suggest(pump, plant.pumps)}')
    if not (rating or load or radial or axial or speed or min_flow):
        raise UserError("nothing is changed. Give --C, --load, --radial, --axial, --speed or --min-flow.")
    chosen, every_load = plant.pumps[pump], _factor("--load", load)
    ratings = dict(_rating(each, chosen) for each in rating or ())
    if len(ratings) < len(rating or ()):
        raise UserError("--C: one bearing is given twice. Try one rating at a time.")
    change = model.Change(
        ratings=ratings,
        radial=every_load * _factor("--radial", radial),
        axial=every_load * _factor("--axial", axial),
        equivalent=every_load,
        speed=_factor("--speed", speed),
        minimum_flow_ratio=_flow_ratio(min_flow, chosen) if min_flow else 0,
    )
    if files:
        with recordings.read(files, plant, [pump], options) as recording:
            duties = recordings.duties(recording, plant, recording.end)
    else:
        with Ledger.open_readonly(plant) as ledger:
            duties = ledger.read(clock.system_clock())
    result = model.what_if(chosen, duties[pump], change, plant.timezone)
    if as_json:
        print_json(to_json(result))
    else:
        Console().print(rating_tables.render_what_if(result))


def _factor(option: str, written: str | None) -> float:
    if written is None:
        return 1.0
    # Without its sign, "90 %" could mean a tenth less or nearly twice as much.
    match = re.fullmatch(r"([-+]\d*\.?\d+)\s*%", written.strip().replace("\N{MINUS SIGN}", "-"))
    if not match or not -100 < float(match[1]) <= 1000:
        raise UserError(f'{option}: "{written}" is not a change. Write it with its sign, as "-10%" or "+5%".')
    return 1 + float(match[1]) / 100


def _rating(written: str, pump: Pump) -> tuple[str, float]:
    names = [bearing.id for bearing in pump.bearings]
    name, _, force = (each.strip() for each in written.rpartition("="))
    if not name and len(names) > 1:
        raise UserError(f'--C: {pump.id} has several bearings. Name one, as in "{names[0]}={force}".')
    if name and name not in names:
        raise UserError(f'--C: {pump.id} has no bearing "{name}". {suggest(name, names)}')
    try:
        if (newtons := parse_quantity(force, Dimension.FORCE)) <= 0:
            raise ValueError(f'"{force}" is not above zero. Give a positive force.')
    except ValueError as error:
        raise UserError(f"--C: {error}") from None
    return name or names[0], newtons


def _flow_ratio(written: str, pump: Pump) -> float:
    if pump.hydraulics is None:
        raise UserError(f"--min-flow: {pump.id} has no hydraulics. Give it hydraulics.best_efficiency_flow.")
    try:
        if "%" in written:
            ratio = parse_quantity(written, Dimension.RATIO)
        else:
            ratio = parse_quantity(written, Dimension.FLOW) / pump.hydraulics.best_efficiency_flow
    except ValueError as error:
        raise UserError(f"--min-flow: {error}") from None
    if not 0 < ratio <= 1:
        raise UserError(
            f'--min-flow: "{written}" is not above zero and up to best-efficiency flow. Check it.'
        )
    return ratio
