"""Payload formats: from a message's bytes to its records, and from a record to a field's number."""

import json
import math
from collections.abc import Callable
from enum import StrEnum
from typing import Any

from pumplife import text
from pumplife.config.schema.plant import Format

MAX_PAYLOAD_BYTES = 1 << 20

ABSENT: Any = object()
"""What `pick` gives for a field that a record does not have, as opposed to one that is null."""


class Reason(StrEnum):
    """Why a message, or a part of it, was not taken as sent."""

    TOO_LARGE = "too_large"
    UNREADABLE = "unreadable"
    UNKNOWN_TOPIC = "unknown_topic"
    NO_FIELDS = "no_fields"
    NOT_A_NUMBER = "not_a_number"
    BAD_TIME = "bad_time"
    MISSING_TIME = "missing_time"
    FUTURE_TIME = "future_time"
    ANCIENT_TIME = "ancient_time"
    RETAINED_WITHOUT_TIME = "retained_without_time"


def _json_records(payload: bytes) -> list[Any]:
    try:
        document = json.loads(text.decode(payload).rstrip("\0"))
    except RecursionError:
        raise ValueError("nested too deeply") from None
    records = document if isinstance(document, list) else [document]
    if not (objects := [record for record in records if isinstance(record, dict)]):
        raise ValueError("no JSON object in it; a bare number needs format: value")
    return objects


def _value_records(payload: bytes) -> list[Any]:
    return [text.decode(payload).strip('\0"\r\n\t ')]


DECODERS: dict[Format, Callable[[bytes], list[Any]]] = {"json": _json_records, "value": _value_records}
"""Each raises ValueError, and nothing else, for a payload it cannot read."""


def pick(record: Any, field: str) -> Any:
    """The value at a dotted path. Keys may themselves hold dots, and a number indexes a list.

    >>> pick({"drive": {"out.hz": [49.5]}}, "drive.out.hz.0")
    49.5
    """
    if isinstance(record, list):
        head, dot, rest = field.partition(".")
        if not head.isdecimal() or int(head) >= len(record):
            return ABSENT
        return pick(record[int(head)], rest) if dot else record[int(head)]
    if not isinstance(record, dict):
        return ABSENT
    if field in record:
        return record[field]
    cut = -1
    while (cut := field.find(".", cut + 1)) > 0:
        if (parent := field[:cut]) in record:
            if record[parent] is None:
                return None
            if (found := pick(record[parent], field[cut + 1 :])) is not ABSENT:
                return found
    return ABSENT


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.strip().casefold() in {"", "null", "none"})


def to_number(value: Any) -> float:
    """The number sent, or NaN for the ways of saying "no value". Raises ValueError for anything else."""
    if is_null(value):
        return math.nan
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("not a number")
    try:
        return float(value)
    except OverflowError:
        return math.inf
