"""Pydantic's findings, reworded to name the cause and the cure."""

import difflib
import re
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pumplife.common.errors import suggest
from pumplife.config.document import Document, Place
from pumplife.config.schema.bearing import BearingSpec, LoadsSpec, LubricationSpec
from pumplife.config.schema.datasheet import DatasheetSpec, MotorSpec
from pumplife.config.schema.plant import PlantSpec, PumpSpec
from pumplife.config.schema.pump_model import HydraulicsSpec, RadialThrustSpec, RotorSpec
from pumplife.config.schema.signal import SignalSpec

SERVICES = ("mqtt", "influxdb", "http", "notifications")

_Model = TypeVar("_Model", bound=BaseModel)
_OWNERS: dict[type[BaseModel], str] = {
    PumpSpec: "a pump",
    BearingSpec: "a bearing",
    LoadsSpec: "a bearing's load",
    SignalSpec: "a signal",
    PlantSpec: "the top level",
    HydraulicsSpec: "hydraulics",
    RadialThrustSpec: "hydraulics.radial_thrust",
    RotorSpec: "rotor",
    LubricationSpec: "lubrication",
    DatasheetSpec: "datasheet",
    MotorSpec: "motor",
}
EXAMPLES = {
    "pumps": '"pumplife init" writes an example.',
    "bearings": "Add at least one, with its type, C and load; or give the pump a datasheet.",
    "rated_power": 'Add it from the nameplate, as in "rated_power: 45 kW".',
    "type": 'Add it, as in "type: deep_groove_ball".',
    "C": 'Add the dynamic load rating from the maker\'s catalogue, as in "C: 61.1 kN".',
    "best_efficiency_flow": 'Add it from the pump curve, as in "best_efficiency_flow: 300 m3/h".',
    "layout": 'Add "layout: overhung" or "layout: between_bearings".',
    "thrust_bearing": "Name the bearing that carries the axial load.",
    "span": 'Add the distance between the two radial bearings, as in "span: 200 mm".',
    "weight": 'Add the weight of impeller and shaft, as in "weight: 30 kg".',
    "password": "Put it in quotes, or remove the key.",
    "token": "Put it in quotes, or remove the key.",
    "read_token": "Put it in quotes, or remove the key.",
    "date": 'Add it, as in "date: 2027-04-12".',
    "cleanliness": 'Add it, as in "cleanliness: normal".',
    "from": 'Name the flow signal, as in "from: flow".',
    "table": "Give two rows or more, as in [[0 m3/h, 4 kN], [300 m3/h, 1.2 kN]].",
}
_BOUNDS = {"gt": "above", "ge": "at least", "le": "at most"}


def validate(model: type[_Model], data: Any, document: Document) -> _Model:
    """Raises `ConfigError`, with every problem found."""
    try:
        return model.model_validate(data, context={"folder": document.path.absolute().parent, "checked": {}})
    except ValidationError as error:
        for finding in error.errors(include_url=False):
            place = tuple(key for key in finding["loc"] if key != "[key]")
            shown = _without_secret(place) if finding["type"] == "extra_forbidden" else place
            document.refuse(shown, _message(finding, place), line=document.origin(place).line)
        document.raise_problems()
        raise


def _without_secret(place: Place) -> Place:
    """YAML takes "password:hush", or what follows a comma in a token, for a key. That must not be shown."""
    key = re.split(r"[:=\s]", str(place[-1]))[0]
    if place[0] in SERVICES and not difflib.get_close_matches(key, _keys_at(place[:-1]), cutoff=0.8):
        return place[:-1]
    return (*place[:-1], key) if place[0] in SERVICES or ":" in str(place[-1]) else place


def _message(finding: ErrorDetails, place: Place) -> str:
    kind, found, context = finding["type"], finding["input"], finding.get("ctx", {})
    key = place[-1] if place else ""
    example = EXAMPLES.get(str(key), "Add it.")
    if kind == "extra_forbidden":
        return _unknown_key(place)
    if found is None:
        return f"has no value. {EXAMPLES.get(str(key), 'Give one, or remove the key.')}"
    if kind == "value_error":
        return str(context["error"])
    if (kind == "missing" and isinstance(key, int)) or kind == "too_long":
        return "needs exactly two values, as in [a, b]. Write decimals with a point."
    if kind == "missing":
        return f"is missing. {example}"
    if kind == "too_short":
        return f"has too few entries. {example}"
    if kind in {"literal_error", "enum"}:
        choices = re.findall("'([^']*)'", context["expected"]) or re.findall(r"\d+", context["expected"])
        return f'"{found}" is not known here. {suggest(str(found), choices)}'
    if kind.startswith("float") or kind == "finite_number":
        return f'"{found}" is not a plain number. Write it as in 13.3, with a decimal point and no unit.'
    if kind.startswith("int"):
        return f'"{found}" is not a whole number. Write one, with no unit.'
    if kind.startswith("bool"):
        return f'"{found}" is neither true nor false. Write one of those.'
    if bound := next((bound for bound in _BOUNDS if bound in context), None):
        return f'"{found}" is out of range. It must be {_BOUNDS[bound]} {context[bound]:g}.'
    if kind in {"model_type", "dict_type"}:
        return 'needs keys under it. Write them as "key: value", indented, with a space after the colon.'
    if kind in {"list_type", "tuple_type"}:
        return "needs a list. Write it as [a, b]."
    if kind == "string_too_short":
        return "is empty. Give a value, or remove the key."
    return "needs a single value. Put it in quotes if it holds any of : { } [ ] ,"


def _unknown_key(place: Place) -> str:
    key = str(place[-1])
    allowed = _keys_at(place[:-1])
    if ":" in key:
        return "unknown key. Put a space after the colon."
    if key[:1].isdigit() and place[0] not in SERVICES:
        return "unknown key. If this is part of a number, write it with a decimal point and no comma."
    cure = suggest(key, allowed)
    owners = [owner for model, owner in _OWNERS.items() if key in model.model_fields]
    if owners:
        return f"unknown key here; it belongs to {owners[0]}. Check its indentation."
    return f"unknown key. {cure}"


def _keys_at(place: Place) -> list[str]:
    """The keys that the section at `place` accepts."""
    model: type[BaseModel] = PlantSpec
    keys = list(place)
    while keys:
        annotation = model.model_fields[str(keys.pop(0))].annotation
        if getattr(annotation, "__origin__", None) is dict:
            keys.pop(0)  # a name of the user's
        model = _section_in(annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
