"""`init` and `check`."""

from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from pumplife.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, print_json, warn
from pumplife.config import ConfigError, Plant, load_config
from pumplife.errors import UserError


def init(
    path: Annotated[Path | None, typer.Argument(help="Where to write it; the same as -c.")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Write a commented starter configuration."""
    path = path or config
    try:
        with path.open("xb") as file:
            file.write(resources.files("pumplife.config").joinpath("starter.yaml").read_bytes())
    except FileExistsError:
        raise UserError(
            f"{path}: already exists, and was left as it is. Name another file with -c."
        ) from None
    except OSError as error:
        raise UserError(f"{path}: cannot be written ({error.strerror}). Check its directory.") from None
    typer.echo(f"Wrote {path}. Put your pumps in it, then run: pumplife check -c {path}")


def check(config: ConfigOption = DEFAULT_CONFIG, as_json: JsonOption = False) -> None:
    """Validate the configuration and show how it was understood. Connects to nothing."""
    try:
        plant = load_config(config)
    except ConfigError as error:
        if as_json:
            print_json({"valid": False, "errors": str(error).splitlines(), "warnings": [], "pumps": []})
        raise
    if as_json:
        print_json({"valid": True, "errors": [], "warnings": plant.warnings, "pumps": _pumps(plant)})
        return
    for pump in plant.pumps.values():
        typer.echo(pump.id)
        for signal in pump.signals.values():
            source = "the value" if signal.format == "value" else f'"{signal.field}"'
            scale = "" if signal.scale == 1 else f" x {signal.scale:g}"
            typer.echo(f"  {signal.name}: {source} on {signal.topic}{scale}, in {signal.unit.symbol}")
        for bearing in pump.bearings:
            loads = ", ".join(f"{component} {load.basis}" for component, load in bearing.loads.items())
            typer.echo(f"  {bearing.id}: {bearing.type}, C {bearing.rating / 1000:.4g} kN; {loads}")
    warn(plant.warnings)
    typer.echo(f"{config} is valid.")


def _pumps(plant: Plant) -> list[dict[str, object]]:
    return [
        {
            "id": pump.id,
            "signals": [
                {
                    "id": each.name,
                    "topic": each.topic,
                    "field": each.field,
                    "scale": each.scale,
                    "unit": each.unit.symbol,
                }
                for each in pump.signals.values()
            ],
            "bearings": [
                {"id": each.id, "type": each.type, "rating_n": each.rating, "load_basis": each.load_basis}
                for each in pump.bearings
            ],
        }
        for pump in plant.pumps.values()
    ]
