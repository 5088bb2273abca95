"""What a row leaves open about its tags, once its template and overrides are in. Each guess is told."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from pumplife.config.document import Document, Finding
from pumplife.config.model.signal import RUNNING, SPEED

_USUAL_UNITS = {SPEED: "rpm", "current": "A"}


def complete_signals(names: Collection[str], document: Document) -> list[Finding]:
    """Rewrites these pumps in `document.data`. Returns a warning for each thing that is assumed."""
    if not names or not isinstance(written := document.data["pumps"], dict):
        return []
    pumps = {name: written[name] for name in names if _is_plain(written[name])}
    for pump in pumps.values():  # they may be a template's, which other pumps share
        pump["signals"] = {name: dict(keys) for name, keys in pump["signals"].items()}
    warnings = [each for name, pump in pumps.items() for each in _complete(name, pump)]
    return warnings + list(_share_meters(pumps))


def _is_plain(pump: Any) -> bool:
    """Any other form is refused in its own place."""
    return (
        isinstance(pump, dict)
        and isinstance(signals := pump.setdefault("signals", {}), dict)
        and all(isinstance(each, dict) for each in signals.values())
        and isinstance(pump.get("datasheet", {}), dict)
    )


def _complete(name: str, pump: dict[str, Any]) -> Iterator[Finding]:
    signals, here = pump["signals"], ("pumps", name, "signals")
    if RUNNING in signals:
        signals[RUNNING].setdefault("unit", "status")
        if SPEED not in signals:
            signals[SPEED] = signals.pop(RUNNING)
            yield Finding((*here, SPEED), "is empty, so the pump is taken to run at its rated speed.")
    if SPEED not in signals:
        yield Finding((*here, SPEED), 'is not given, so a column or field "speed" is read, in rpm.')
    rated = re.sub(r"^[-+\d\s.]+", "", str(pump.get("datasheet", {}).get("rated_flow", "")))
    for signal, keys in signals.items():
        if "unit" not in keys and (unit := rated if signal == "flow" else _USUAL_UNITS.get(signal)):
            keys["unit"] = unit
            like = ", as the rated flow is" if signal == "flow" else ""
            cure = f'If it is not, add a column "{signal} tag unit".'
            yield Finding((*here, signal), f"has no unit, so it is taken to be in {unit}{like}. {cure}")


def _share_meters(pumps: dict[str, dict[str, Any]]) -> Iterator[Finding]:
    """Pumps that have speed tags of their own and one flow tag are behind one meter."""
    by_meter, by_speed = (defaultdict[tuple[str, str], list[str]](list) for _ in range(2))
    for name, pump in pumps.items():
        for signal, readers in (("flow", by_meter), (SPEED, by_speed)):
            keys = pump["signals"].get(signal, {})
            # A tag with no number, such as "flow", is a name within each pump's own file or topic.
            if re.search(r"\d", str(keys.get("field", ""))) and not {"shared_by", "bit"} & keys.keys():
                source = [each.get(key) for key in ("topic", "match") for each in (keys, pump)]
                readers[str(keys["field"]), repr(source)].append(name)
    for (tag, _), group in by_speed.items():
        for name in group[1:]:
            message = f'"{tag}" is the tag of {group[0]} too, so both get its running time. Check it.'
            yield Finding(("pumps", name, "signals", SPEED), message)
    twins = {name for group in by_speed.values() if group[1:] for name in group}
    for (tag, _), group in by_meter.items():
        if group[1:] and not twins & set(group):
            for name in group:
                pumps[name]["signals"]["flow"]["shared_by"] = group
            yield Finding(
                ("pumps", group[0], "signals", "flow"),
                f'"{tag}" is also the tag of {", ".join(group[1:12])}, so it is taken as a meter on a common '
                "header. Its flow is divided among those that run.",
            )
