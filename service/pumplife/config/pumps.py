"""From a pump as written to a `Pump`: defaults inherited, and keys checked against each other."""

import re
from typing import Any
from zoneinfo import ZoneInfo

from pumplife import clock
from pumplife.config.bearings import resolve_bearing
from pumplife.config.document import Document, Place
from pumplife.config.plant import SPEED, Pump, Signal
from pumplife.config.schema import AlertSettings, BearingSpec, PlantSpec, PumpSpec, SignalSpec
from pumplife.config.units import Dimension, find_unit, parse_quantity, parse_unit
from pumplife.errors import suggest

_SIGNAL_DIMENSIONS = (Dimension.FORCE, Dimension.FLOW, Dimension.SPEED, Dimension.PRESSURE, Dimension.POWER)


def resolve_pump(name: str, plant: PlantSpec, document: Document) -> Pump | None:
    """The pump, or None if it has problems. Those go to `document`."""
    spec, place, before = plant.pumps[name], ("pumps", name), len(document.problems)

    def inherited(key: str) -> Any:
        return getattr(spec if key in spec.model_fields_set else plant, key)

    def installed(bearing: BearingSpec) -> int | None:
        moment = bearing.installed or spec.installed
        if moment is None:
            return None
        return clock.to_instant(moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(plant.timezone)))

    signals = _signals(name, spec, inherited("max_hold"), document)
    if len(document.problems) > before:
        return None  # Loads would only repeat that a signal is missing.
    pump = Pump(
        id=name,
        signals=signals,
        bearings=tuple(
            resolve_bearing(
                position,
                bearing,
                (*place, "bearings", position),
                document,
                signals=signals,
                rated_speed_rpm=spec.rated_speed,
                installed=installed(bearing),
            )
            for position, bearing in spec.bearings.items()
        ),
        stopped_below_rpm=inherited("stopped_below"),
        gaps=inherited("gaps"),
        rated_point=_rated_point(spec, signals, place, document),
        recent_window=inherited("recent_window"),
        weibull_slope=inherited("weibull_slope"),
        alerts=_alerts(plant.alerts, spec.alerts, place, document),
    )
    missing = [signal for signal in pump.needed_signals if signal.name not in pump.rated_point]
    if pump.gaps == "rated" and missing and len(document.problems) == before:
        point = ", ".join(f"{each.name}: ... {each.unit.symbol}" for each in missing if each.name != SPEED)
        keys = ([] if spec.rated_speed else ["rated_speed"]) + (
            [f"rated_point: {{{point}}}"] if point else []
        )
        document.refuse((*place, "gaps"), f'"rated" needs the rated duty. Add {" and ".join(keys)}.')
    return pump if len(document.problems) == before else None


def _signals(pump: str, spec: PumpSpec, max_hold: float, document: Document) -> dict[str, Signal]:
    specs = dict(spec.signals)
    if SPEED not in specs:
        # A speed under another name would leave the default one waiting for data that never comes.
        if any(name.casefold() == SPEED or _is_speed(each.unit) for name, each in specs.items()):
            message = f'the shaft speed must be named "{SPEED}". Rename it; its field can stay as it is sent.'
            document.refuse(("pumps", pump, "signals"), message)
        specs = {SPEED: SignalSpec()} | specs

    signals: dict[str, Signal] = {}
    for name, each in specs.items():
        place = ("pumps", pump, "signals", name)
        if each.unit is None and name != SPEED:
            document.refuse(place, 'has no unit. Add one, as in "unit: kN" or "unit: m3/h".')
            continue
        try:
            unit = parse_unit(
                each.unit or "rpm", *([Dimension.SPEED] if name == SPEED else _SIGNAL_DIMENSIONS)
            )
        except ValueError as error:
            document.refuse((*place, "unit"), str(error))
            continue
        if each.scale == 0:
            document.refuse((*place, "scale"), "zero would erase every value. Give the real factor.")
        if each.range and each.range[0] >= each.range[1]:
            document.refuse((*place, "range"), "the limits are out of order. Write [lowest, highest].")
        signals[name] = signal = Signal(
            name=name,
            topic=each.topic or spec.topic or f"pumps/{re.sub('[+#]', '_', pump)}",
            format=each.format or spec.format,
            field=each.field or name,
            column=each.column or each.field or name,
            time_field=each.time_field or spec.time_field,
            max_hold=each.max_hold or max_hold,
            scale=each.scale,
            unit=unit,
            range=each.range and (each.range[0] * unit.factor, each.range[1] * unit.factor),
        )
        for other in signals.values():
            if (
                other is not signal
                and other.topic == signal.topic
                and "value" in {other.format, signal.format}
            ):
                document.refuse(
                    place,
                    f'shares "{signal.topic}" with {other.name}, but format value carries one number. '
                    "Give each signal its own topic.",
                )
                break
    return signals


def _is_speed(symbol: str | None) -> bool:
    unit = find_unit(symbol or "")
    return unit is not None and unit.dimension == Dimension.SPEED


def _rated_point(
    spec: PumpSpec, signals: dict[str, Signal], place: Place, document: Document
) -> dict[str, float]:
    point = {SPEED: spec.rated_speed} if spec.rated_speed else {}
    for name, written in spec.rated_point.items():
        try:
            if name == SPEED:
                raise ValueError("the rated speed has a key of its own. Move it to rated_speed.")
            if name not in signals:
                raise ValueError(f"not one of this pump's signals. {suggest(name, signals)}")
            point[name] = parse_quantity(written, signals[name].unit.dimension)
        except ValueError as error:
            document.refuse((*place, "rated_point", name), str(error))
    return point


def _alerts(plant: AlertSettings, pump: AlertSettings, place: Place, document: Document) -> AlertSettings:
    alerts = plant.model_copy(update={key: getattr(pump, key) for key in pump.model_fields_set})
    for subject in ("duty_life", "remaining_life"):
        keys = (f"{subject}_warning", f"{subject}_critical")
        warning, critical = (getattr(alerts, key) / 3600 for key in keys)
        if critical > warning:
            document.refuse(
                (*place, "alerts") if pump.model_fields_set & set(keys) else ("alerts",),
                f"{keys[1]} ({critical:g} h) is above {keys[0]} ({warning:g} h). Set it lower.",
            )
    return alerts
