"""All the pumps of a plant. Like pumps share one load model, which is worked out once."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pumplife.config.document import Document, Site
from pumplife.config.model.pump import Pump
from pumplife.config.resolve.headers import with_shared_meters
from pumplife.config.resolve.pumps import resolve_pump
from pumplife.config.resolve.signals import resolve_signals
from pumplife.config.resolve.watch import bearing_temperatures
from pumplife.config.schema.plant import PlantSpec

_LABELS = ("description", "area", "criticality")
_NOT_OF_THE_MODEL = {*_LABELS, "topic", "match", "availability", "signals"}
_ADDRESS = {"topic", "field", "column", "match", "shared_by"}


def resolve_pumps(
    plant: PlantSpec, document: Document, names: Iterable[str] | None = None
) -> dict[str, Pump]:
    """These pumps or all, as far as they have no problems. Problems are added to `document`."""
    pumps: dict[str, Pump] = {}
    first_of_kind: dict[str, Pump] = {}
    for name in plant.pumps if names is None else names:
        kind = _kind(name, document)
        like = first_of_kind.get(kind)
        if pump := _copy_of(like, name, plant, document) if like else resolve_pump(name, plant, document):
            pumps[name] = pump
            first_of_kind.setdefault(kind, pump)
    return with_shared_meters(pumps, plant, document)


def _kind(name: str, document: Document) -> str:
    """Equal for pumps that differ only in their labels, and in where their signals come from."""
    keys: dict[str, Any] = document.data["pumps"][name] or {}
    signals = {
        signal: {key: value if key not in _ADDRESS else bool(value) for key, value in (own or {}).items()}
        for signal, own in (keys.get("signals") or {}).items()
    }
    ratings = [document.ratings.get(("pumps", name, "bearings", each)) for each in keys.get("bearings") or ()]
    return repr(([each for each in keys.items() if each[0] not in _NOT_OF_THE_MODEL], signals, ratings))


def _copy_of(like: Pump, name: str, plant: PlantSpec, document: Document) -> Pump | None:
    """The pump `name`, with the load model of `like`. None if its own signals have problems."""
    spec, before = plant.pumps[name], len(document.problems)
    max_hold = (spec if "max_hold" in spec.model_fields_set else plant).max_hold
    own = resolve_signals(name, spec, max_hold, Site(document, ("pumps", name, "signals")))
    if len(document.problems) > before:
        return None
    signals = {
        key: replace(
            signal, **{each: getattr(own[key], each) for each in ("topic", "field", "column", "match")}
        )
        for key, signal in like.signals.items()
    }
    labels = {key: getattr(spec, key) for key in _LABELS}
    watch, temperatures = like.watch, bearing_temperatures(spec, signals)  # the fields bear on them
    if list(temperatures.items()) != list(watch.temperatures.items()):
        watch = replace(watch, temperatures=temperatures)
    return replace(like, id=name, signals=signals, watch=watch, availability=spec.availability, **labels)
