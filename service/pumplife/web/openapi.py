"""The API's OpenAPI description. Its schemas come from the classes that the answers are made of."""

import functools
from typing import Any

from pydantic import TypeAdapter

import pumplife
from pumplife import maintenance
from pumplife.assessment import PlantStatus, PumpStatus
from pumplife.assessment.history.records import LogEntry, PumpHistory
from pumplife.assessment.reliability.report import Reliability
from pumplife.assessment.status import BearingRating, DutyRating
from pumplife.assessment.what_if import WhatIf
from pumplife.common.data_classes import dataclass
from pumplife.render.plans import Plan
from pumplife.web import queries, reliability

MAX_ENTRIES = 1000
CHANGES: dict[str, tuple[type[maintenance.Change], str]] = {
    "replacements": (maintenance.Replacement, "Record a new bearing, or a new set"),
    "corrections": (maintenance.InstallationCorrection, "Correct what is recorded of a removed bearing"),
    "bearing-renames": (maintenance.BearingRenaming, "Give a bearing the history of its former name"),
    "lubrications": (maintenance.Lubrication, "Record a greasing or an oil change"),
    "bad-data": (maintenance.BadDataMark, "Mark a span of time as bad data"),
    "stopped": (maintenance.StoppedTime, "Say that unknown time was stopped time"),
    "undo": (maintenance.Undoing, "Take back a replacement or a correction"),
    "acknowledgements": (maintenance.Acknowledgement, "Quiet an alert's reminders until it worsens"),
}


@dataclass
class Log:
    """The answer of /log: entries, newest first."""

    entries: tuple[LogEntry, ...]


@dataclass(frozen=True, kw_only=True)
class CalculatedBearing(BearingRating):
    """One bearing in the answer of /calc, with its lives also in calendar years."""

    l10_years: float | None
    lnm_years: float | None


@dataclass(frozen=True, kw_only=True)
class Calculated(DutyRating):
    """The answer of /calc, with the system's lives also in calendar years."""

    target: str
    reliability: float
    a1: float
    running_hours_per_year: float
    l10_years: float | None
    lnm_years: float | None
    bearings: tuple[CalculatedBearing, ...] = ()


@dataclass
class Fault:
    """The answer to a request that failed: its cause and its cure."""

    error: str


_TEXT = {"type": "string"}


def _query(
    name: str, *, many: bool = False, schema: dict[str, Any] = _TEXT, required: bool = False
) -> dict[str, Any]:
    return {
        "name": name,
        "in": "query",
        "required": required,
        "schema": {"type": "array", "items": schema} if many else schema,
    }


_ID = [{"name": "id", "in": "path", "required": True, "schema": _TEXT}]
_PAGING = [
    _query("before", schema={"type": "integer", "minimum": 1}),
    _query("limit", schema={"type": "integer", "minimum": 1, "maximum": MAX_ENTRIES}),
]
_READERS: dict[str, tuple[str, type | str, list[dict[str, Any]]]] = {
    "pumps": ("The status of every pump", PlantStatus, []),
    "pumps/{id}": ("One pump, with its histograms", PumpStatus, _ID),
    "history/{id}": ("A pump's installations, bad data and life used over time", PumpHistory, _ID),
    "log": ("The log, newest first", Log, [_query("pump"), *_PAGING]),
    "plan": ("The pumps by due date and risk", Plan, []),
    "plan.csv": ("The plan, with a row for each bearing to order", "text/csv", []),
    "plan.ics": ("The plan as a calendar feed", "text/calendar", []),
    "reliability": (
        "The life that bearings reached, beside their L10; the parameters are those of pumplife reliability",
        Reliability,
        [_query(key) for key in reliability.KEYS],
    ),
    "calc": (
        "Life at a stated duty; the parameters are those of pumplife calc",
        Calculated,
        [_query(key, many=key in queries.REPEATED_KEYS) for key in queries.CALC_KEYS],
    ),
    "what-if": (
        "The life that a change would gain; the parameters are those of pumplife what-if",
        WhatIf,
        [_query(key, many=key == "C", required=key == "pump") for key in queries.WHAT_IF_KEYS],
    ),
    "openapi.json": ("This description", "application/json", []),
}


@functools.cache
def description() -> dict[str, Any]:
    """The OpenAPI document, as plain data for `json.dumps`."""
    kinds = [
        Fault,
        maintenance.Receipt,
        *(kind for kind, _ in CHANGES.values()),
        *(kind for _, kind, _ in _READERS.values() if isinstance(kind, type)),
    ]
    references, shared = TypeAdapter.json_schemas(
        [(kind, "validation", TypeAdapter(kind)) for kind in kinds],
        ref_template="#/components/schemas/{model}",
    )
    shared["$defs"]["BearingStatus"]["required"].remove("histogram")
    # As `to_json` writes them: a failed pump is listed among the others.
    any_pump = {"anyOf": [{"$ref": f"#/components/schemas/{name}"} for name in ("PumpStatus", "FailedPump")]}
    references[PumpStatus, "validation"] = any_pump
    plant = shared["$defs"]["PlantStatus"]["properties"]
    plant["pumps"]["items"] = any_pump
    del plant["failed"], plant["order"]

    def content(kind: type | str) -> dict[str, Any]:
        return {
            "content": {kind: {}}
            if isinstance(kind, str)
            else {"application/json": {"schema": references[kind, "validation"]}}
        }

    def answers(status: int, kind: type | str) -> dict[str, Any]:
        return {
            str(status): {"description": "Done"} | content(kind),
            "default": {"description": "The cause and the cure"} | content(Fault),
        }

    paths: dict[str, Any] = {
        f"/{path}": {"get": {"summary": summary, "parameters": parameters, "responses": answers(200, kind)}}
        for path, (summary, kind, parameters) in _READERS.items()
    }
    for path, (kind, summary) in CHANGES.items():
        body = {"required": True} | content(kind)
        paths[f"/{path}"] = {
            "post": {
                "summary": summary,
                "security": [{"token": []}],
                "requestBody": body,
                "responses": answers(201, maintenance.Receipt),
            }
        }
    return {
        "openapi": "3.1.0",
        "info": {"title": "pumplife", "version": pumplife.__version__},
        "servers": [{"url": "../v1"}],
        "security": [{}, {"token": []}, {"password": []}],
        "paths": paths,
        "components": {
            "schemas": shared["$defs"],
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer"},
                "password": {
                    "type": "http",
                    "scheme": "basic",
                    "description": "For reading only: any user, and a token.",
                },
            },
        },
    }
