"""`check` and `schema`."""

import asyncio
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from pumplife.assessment import to_json
from pumplife.assessment.assumptions import estimated, missing_sentence
from pumplife.assessment.history.wording import description_notes
from pumplife.assessment.ranges import stated_spread
from pumplife.assessment.rating import design_check, rating_fields
from pumplife.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, print_json, warn
from pumplife.cli.diagnosis import judge_files
from pumplife.cli.recordings import Pumps, reads_files
from pumplife.common import clock
from pumplife.common.errors import ServiceError, UserError
from pumplife.config import Bearing, ConfigError, Plant, Pump, load_config
from pumplife.config.schema.json_schema import json_schema
from pumplife.ledger import Ledger
from pumplife.ledger.counting.installations import with_bearings
from pumplife.ledger.storage.database import FILE_NAME
from pumplife.outputs.influxdb.volume import yearly_volume
from pumplife.render.assumptions import check_lines
from pumplife.render.diagnosis import report_lines
from pumplife.render.ranges import hours_text, verdict_text
from pumplife.render.wording import kilonewtons
from pumplife.telemetry.files import FileOptions
from pumplife.telemetry.mqtt.subscriptions import coverage_warnings

_MAX_IN_FULL = 3  # pumps with a data sheet, each of which takes some 25 lines
_NO_BROKER = (
    'No broker: only what "pumplife import" adds is counted, and silence raises no alert. '
    'For live data, add "mqtt: {url: mqtt://HOST:1883}".'
)
_FLOW_SOURCES = {
    "meter": "measured",
    "pressure": "from pressure and the head curve",
    "power": "from power and its curve",
}


@reads_files
def check(
    options: FileOptions,
    path: Annotated[Path | None, typer.Argument(help="The same as -c.")] = None,
    more: Annotated[list[Path] | None, typer.Argument(metavar="FILE", help="More files for --data.")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    connect: Annotated[
        bool,
        typer.Option("--connect", help="Also try the broker, InfluxDB, the state directory and the port."),
    ] = False,
    as_json: JsonOption = False,
    files: Annotated[
        list[Path] | None,
        typer.Option("--data", metavar="FILE...", help="Also judge the signals in these recorded files."),
    ] = None,
    pump: Pumps = None,
    show: Annotated[
        str | None,
        typer.Option(metavar="PUMP|AREA", help="Show these in full. In a fleet, a data sheet gets one line."),
    ] = None,
) -> None:
    """Validate the configuration, show how it was understood, and check each design."""
    config, files = _config_and_files(config, [*filter(None, [path]), *(more or ())], files or [])
    if pump and not files:
        raise UserError("--pump: says whose signals the files hold. Add --data FILE.")
    try:
        plant = load_config(config)
    except ConfigError as error:
        if as_json:
            print_json({"valid": False, "errors": str(error).splitlines(), "warnings": [], "pumps": []})
        raise
    fitted, from_ledger = _as_fitted(plant)
    findings, warnings = [], [*plant.warnings, *_subscription_warnings(plant), *from_ledger]
    signals, file_warnings = judge_files(files, plant, pump, options) if files else ([], [])
    volume = yearly_volume(plant)
    if connect:
        from pumplife.daemon.connectivity import check_connectivity  # slow to import

        findings = asyncio.run(check_connectivity(plant))
    if as_json:
        tried = {"connections": to_json(tuple(findings))} if connect else {}
        tried |= {"influxdb_volume": to_json(volume)} if volume else {}
        judged = {"warnings": [*warnings, *file_warnings], "signal_checks": signals} if files else {}
        print_json(
            {"valid": True, "errors": [], "warnings": warnings, "pumps": _pumps(fitted)}
            | {"has_broker": plant.has_broker}
            | tried
            | judged
        )
    else:
        typer.echo("\n".join(_pump_lines(fitted, show)))
        if volume:
            typer.echo(volume.summary)
        warn(warnings)
        typer.echo(f"{config} is valid.")
        for each in findings:
            typer.echo(f"{each.subject}: {'ok' if each.ok else 'FAILED'}: {each.message}")
        if signals:
            typer.echo("\n".join(["", *report_lines(signals)]))
    if not all(each.ok for each in findings):
        raise typer.Exit(1)


def schema() -> None:
    """Print the configuration's JSON Schema, for editors."""
    print_json(json_schema())


def _config_and_files(config: Path, arguments: list[Path], files: list[Path]) -> tuple[Path, list[Path]]:
    """After --data, as in "--data *.csv", a bare argument is another data file unless it is named as YAML."""
    configs = [each for each in arguments if not files or each.suffix.lower() in {".yaml", ".yml", ".json"}]
    if len(configs) > 1:
        raise UserError(f"{configs[1]}: only one configuration can be checked. Put --data before data files.")
    return configs[0] if configs else config, [*files, *(each for each in arguments if each not in configs)]


def _as_fitted(plant: Plant) -> tuple[Plant, list[str]]:
    """The plant with the bearings that the status rates, and a warning for each that a replacement rated."""
    try:
        if not (plant.state_dir / FILE_NAME).exists():
            return plant, []
        with Ledger.open_readonly(plant) as ledger:
            installations = ledger.installations(clock.system_clock())
    except (OSError, ServiceError, UserError) as error:
        return plant, [
            f"The ledger could not be read, so ratings that replacements gave are left out: {error}"
        ]
    pumps, warnings = dict(plant.pumps), []
    for name, by_bearing in installations.items():
        present = [found[-1] for found in by_bearing.values()]
        pumps[name] = with_bearings(pumps[name], [each.bearing for each in present])
        warnings += [f"{name}: {note}" for found in by_bearing.values() for note in description_notes(found)]
    return replace(plant, pumps=pumps), warnings


def _subscription_warnings(plant: Plant) -> list[str]:
    if not plant.mqtt.subscribe:
        return []
    from pumplife.telemetry.routing import Router  # slow to import

    return coverage_warnings(Router(plant).topics, plant.mqtt.subscribe)


def _pump_lines(plant: Plant, show: str | None) -> Iterator[str]:
    is_fleet = not show and sum(bool(pump.datasheet) for pump in plant.pumps.values()) > _MAX_IN_FULL
    for pump in map(plant.pump, plant.select(show) if show else plant.pumps):
        if is_fleet and pump.datasheet:
            yield f"{pump.id}: {_in_brief(pump)}"
        else:
            yield pump.id
            yield from (f"  {line}" for line in (*_understood(pump, plant), *check_lines(pump)))
    if is_fleet:
        yield 'For what was estimated, and the questions for the maker, add "--show PUMP".'
    if not plant.has_broker:
        yield _NO_BROKER


def _in_brief(pump: Pump) -> str:
    signals = ", ".join(f'"{each.column}" in {each.unit.symbol}' for each in pump.signals.values())
    if pump.missing:
        return f"{signals}. {missing_sentence(pump.missing)}"
    if stated := pump.load_model.stated_life:
        return f"{signals}; L10h at rated duty {stated / 3600:,.0f} h as the maker states it, not checked"
    rated = design_check(pump).rated
    if rated.l10h is None:
        return f"{signals}; design check {rated.verdict}"
    verdict = verdict_text(rated.verdict, rated.verdict_certain)
    return f"{signals}; L10h at rated duty {hours_text(rated, 'l10h')} h: {verdict}"


def _understood(pump: Pump, plant: Plant) -> Iterator[str]:
    for signal in pump.signals.values():
        source = "the value" if signal.format == "value" else f'"{signal.field}"'
        source = source if plant.has_broker else f'"{signal.column}"'
        scale = "" if signal.scale == 1 else f" x {signal.scale:g}"
        scale += f" {'-' if signal.offset < 0 else '+'} {abs(signal.offset):g}" if signal.offset else ""
        source = source if signal.bit is None else f"bit {signal.bit} of {source}"
        where = f"on {signal.topic}" if plant.has_broker else "in files"
        yield f"{signal.name}: {source} {where}{scale}, in {signal.unit.symbol}"
    if meter := pump.shared_meter:
        yield f"{meter.signal}: shared with {', '.join(each.id for each in meter.partners)}"
    yield f"stopped: under {pump.stopped_below_rpm:,g} rpm{', or while running is off' * bool(pump.contact)}"
    if pump.speed.basis != "measured":
        yield f"shaft speed: by {pump.speed.basis.replace('_', ' ')}, rated {pump.rated_speed_rpm:,g} rpm"
    if model := pump.hydraulics:
        head = f"from {', '.join(model.pressure_signals)}" if model.pressure_signals else "from the curve"
        if not model.pressure_signals and pump.load_model.head_from == "datasheet":
            head = "from an estimated curve"
        known = model.pressure_signals or model.head_curve
        if model.motor:
            yield f"shaft power: from the motor's {model.motor.reads}, which is {model.power}"
        yield f"hydraulics: flow {_FLOW_SOURCES[model.flow_from]}{f'; head {head}' if known else ''}"
    elif "usual_flow" in pump.load_model.values:
        yield "flow: assumed, since no signal gives it"
    for bearing in pump.bearings:
        static = f", C0 {kilonewtons(bearing.static_rating)} kN" if bearing.static_rating else ""
        loads = ", ".join(f"{component} {load.basis}" for component, load in bearing.loads.items())
        kind = f"{bearing.designation}, {bearing.type}" if bearing.designation else bearing.type
        yield f"{bearing.id}: {kind}, C {kilonewtons(bearing.rating)} kN{static}; {loads}"
        yield from (f"  {line}" for line in _rating_sources(bearing))


def _rating_sources(bearing: Bearing) -> Iterator[str]:
    if bearing.rating_basis == "estimated":
        low, high = map(kilonewtons, bearing.rating_range)
        pair = " for the pair" * bearing.pair
        yield f"C is estimated, {low} to {high} kN{pair}, by {bearing.rating_source}"
    elif bearing.rating_source:
        yield f"C is from {bearing.rating_source}"
    if keys := [key for key in bearing.estimated_keys if key != "C"]:
        yield f"from the designation alone: {', '.join(keys)}"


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
                    "offset": each.offset,
                    "unit": each.unit.symbol,
                }
                for each in pump.signals.values()
            ],
            "bearings": [
                {"id": each.id, "type": each.type, **rating_fields(each), "load_basis": each.load_basis}
                for each in pump.bearings
            ],
            "design": to_json(design_check(pump)),
            "missing": list(pump.missing),
            **to_json(estimated(pump, stated_spread(pump))),
        }
        for pump in plant.pumps.values()
    ]
