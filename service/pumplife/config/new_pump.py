"""One pump from the answers of a form or a command: its keys, its YAML, and how it is understood."""

import json
import re
from collections.abc import Mapping
from dataclasses import field
from pathlib import Path
from typing import Any

from pumplife.common.data_classes import dataclass
from pumplife.config.designations.catalogue import Catalogue
from pumplife.config.document import ConfigError, Document, Finding
from pumplife.config.loading import check_document
from pumplife.config.model.plant import Plant
from pumplife.config.register.columns import BY_HEADING, NAME

_WIDTH = 100


@dataclass
class NewPump:
    """A problem or a warning has the heading of the answer that it is about, or else a key."""

    yaml: str
    """From `pumps:` on."""
    plant: Plant | None = None
    """One that has only this pump. None if there are problems."""
    problems: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[tuple[str, str]] = field(default_factory=list)


def new_pump(answers: Mapping[str, str], catalogue: Catalogue | None = None) -> NewPump:
    """`answers` are by the register's headings. It reads no file and writes none."""
    given = {heading: " ".join(text.split()) for heading, text in answers.items() if text.strip()}
    name = given.pop(NAME.heading, "P-101")
    made = NewPump("\n".join(_lines({"pumps": {name: _keys(given)}}, "")) + "\n")
    made.problems = [(heading, 'holds "${". Remove it.') for heading, text in answers.items() if "${" in text]
    document = Document(Path("plant.yaml"), {"pumps": {name: _keys(given)}})
    try:
        plant, warnings = check_document(document, secrets_for=(), catalogue=catalogue)
        made.plant, made.warnings = plant, [_about(each) for each in warnings]
    except ConfigError as error:
        made.problems += [_about(each) for each in document.problems] or [("", str(error))]
    if made.problems:
        made.plant = None
    return made


def _keys(given: Mapping[str, str]) -> dict[str, Any]:
    given = {"speed tag unit": "rpm"} | dict(given)
    rated_unit = re.sub(r"^[-+\d\s.,]+", "", given.get("rated flow", ""))
    if rated_unit and given.setdefault("flow tag unit", rated_unit) == "none":
        given = {heading: text for heading, text in given.items() if not heading.startswith("flow tag")}
    keys: dict[str, Any] = {}
    for heading, column in BY_HEADING.items():
        if heading in given and column.path[0] != "unit":
            section = keys
            for key in column.path[:-1]:
                section = section.setdefault(key, {})
            section[column.path[-1]] = given[heading]
    return keys


def _about(finding: Finding) -> tuple[str, str]:
    keys = finding.place[2:]
    paths = (keys, (*keys, "designation"), (*keys, "field"), (*keys[:-1], "designation"))
    headings = (each.heading for path in paths for each in BY_HEADING.values() if each.path == path)
    return next(headings, ".".join(map(str, keys))) if keys else NAME.heading, finding.message


def _lines(keys: Mapping[str, Any], indent: str) -> list[str]:
    """A section of a pump goes on one line if it fits."""
    lines = []
    for key, value in keys.items():
        line = f"{indent}{_in_line(key)}: {_in_line(value)}"
        if isinstance(value, dict) and (len(line) > _WIDTH or len(indent) < 4 or key == "bearings"):
            lines += [f"{indent}{_in_line(key)}:", *_lines(value, f"{indent}  ")]
        else:
            lines.append(line)
    return lines


def _in_line(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_in_line(each)}" for key, each in value.items()) + "}"
    is_plain = re.fullmatch(r"\w[\w ./%+()-]*", value) and value.casefold() != "null"
    return value if is_plain else json.dumps(value, ensure_ascii=False)
