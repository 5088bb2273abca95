"""The configuration's JSON Schema, for editors. It knows the keys, but not how they fit together."""

import ast
import inspect
from itertools import pairwise
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core.core_schema import ModelSchema, PlainValidatorFunctionSchema

from pumplife.config.schema.plant import STANDARDS, PlantSpec
from pumplife.config.schema.relubrication import Lubricant
from pumplife.config.templates import UNSET

_OUTSIDE_PUMPS = {
    "HttpSettings",
    "MqttSettings",
    "InfluxSettings",
    "TlsSettings",
    "ServerTlsSettings",
    "SparkplugSettings",
    "NotificationSettings",
    "ChannelSettings",
    "Turnaround",
}
_VARIABLE = {"type": "string", "pattern": r"\$\{"}
_SHORT_FORMS: dict[str, dict[str, Any]] = {
    "Targets": {"enum": list(STANDARDS)},
    "UncertaintySpec": {"type": ["string", "number"]},
    "Turnaround": {"type": "string"},
    "MqttSettings": {"const": "none"},
    "RelubricationSpec": {"enum": list(get_args(Lubricant))},
}


class _WithDocstrings(GenerateJsonSchema):
    """Describes each key by its docstring. `use_attribute_docstrings` would read those at every start."""

    def model_schema(self, schema: ModelSchema) -> dict[str, Any]:
        made, section = super().model_schema(schema), schema["cls"]
        keys = self.resolve_ref_schema(made)["properties"]
        for name, text in _docstrings(section).items():
            if field := section.model_fields.get(name):
                keys[field.alias or name].setdefault("description", text)
        return made

    def function_plain_schema(self, schema: PlainValidatorFunctionSchema) -> dict[str, Any]:
        if section := schema.get("metadata", {}).get("section"):  # of `fields.Lazy`
            section.model_rebuild()
            return self.generate_inner(section.__pydantic_core_schema__)
        return super().function_plain_schema(schema)


def _docstrings(section: type[BaseModel]) -> dict[str, str]:
    """By attribute, those of its base classes included."""
    found = {}
    for base in reversed(section.__mro__[: section.__mro__.index(BaseModel)]):
        (definition,) = ast.parse(inspect.getsource(base)).body
        assert isinstance(definition, ast.ClassDef)
        for pair in pairwise(definition.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[name] = inspect.cleandoc(text)
    return found


def json_schema() -> dict[str, Any]:
    """The schema, as a JSON document."""
    schema = PlantSpec.model_json_schema(schema_generator=_WithDocstrings)
    for name, section in schema["$defs"].items():
        _as_written(section)
        if "properties" in section and name not in _OUTSIDE_PUMPS:
            # A template or the catalogue may supply any key of a pump, and a pump may drop a template's.
            section.pop("required", None)
            for key in section["properties"].values():
                _widen(key, {"const": UNSET})
        if name in _SHORT_FORMS:
            _widen(section, _SHORT_FORMS[name])
    definitions = schema.pop("$defs")
    _as_written(schema)
    schema["anyOf"] = [{"required": [key]} for key in (*schema.pop("required"), "register")]
    for key in ("signals", "bearings"):
        _widen(
            definitions["PumpSpec"]["properties"][key]["anyOf"][0]["additionalProperties"], {"const": UNSET}
        )
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "pumplife configuration"}
    return head | schema | {"$defs": definitions}


def _as_written(node: dict[str, Any]) -> None:
    """From the types that we parse values into, to those that YAML gives the text in an editor."""
    for noise in (
        "title",
        "default",
        "format",
        "writeOnly",
    ):  # defaults are in inside units, and would mislead
        node.pop(noise, None)
    parts = [*node.get("properties", {}).values(), *node.get("anyOf", ()), *node.get("prefixItems", ())]
    for part in (*parts, node.get("items"), node.get("additionalProperties")):
        if isinstance(part, dict):
            _as_written(part)
    kind = node.get("type")
    if "enum" in node:
        node.pop("type")
        node["enum"] += [int(word) for word in node["enum"] if isinstance(word, str) and word.isdecimal()]
        _widen(node, _VARIABLE)
    elif kind == "string" and "pattern" not in node:
        node["type"] = ["string", "number", "boolean"]
    elif kind in ("number", "integer", "boolean"):
        _widen(node, _VARIABLE)
    elif kind == "object":
        node["type"] = ["object", "null"]


def _widen(node: dict[str, Any], alternative: dict[str, Any]) -> None:
    kept = {key: node.pop(key) for key in list(node) if key != "description"}
    node["anyOf"] = [*(kept["anyOf"] if list(kept) == ["anyOf"] else [kept]), alternative]
