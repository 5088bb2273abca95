"""Bytes to text and JSON, within limits that are far above what gateways send."""

import json
import re
import zlib
from typing import Any

import numpy as np
from pydantic_core import from_json

from pumplife.common import text

MAX_PAYLOAD_BYTES = 1 << 20
MAX_INFLATED_BYTES = 4 << 20
MAX_NESTING = 64
MAX_RECORDS = 50_000
MAX_VALUES = 250_000
MAX_NAME_LENGTH = 256


_SMALL_BYTES = 10_000  # too few to pass any limit but that on nesting
_ANY_HEADER = zlib.MAX_WBITS | 32
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_STEPS = np.zeros(256, np.int32)
_STEPS[list(b"[{")], _STEPS[list(b"]}")] = 1, -1


class TooLargeError(ValueError):
    """The message is beyond one of the limits."""


def inflate(packed: bytes) -> bytes:
    """Unpack gzip or zlib. Raises ValueError if it is damaged, and TooLargeError beyond 4 MiB."""
    unpacker = zlib.decompressobj(_ANY_HEADER)
    try:
        data = unpacker.decompress(packed, MAX_INFLATED_BYTES + 1)
    except zlib.error as error:
        raise ValueError(f"it cannot be unpacked: {error}") from None
    if len(data) > MAX_INFLATED_BYTES:
        raise TooLargeError("it unpacks to over 4 MiB")
    if not unpacker.eof or unpacker.unused_data.strip(b"\0"):
        raise ValueError("its compressed data is cut short, or has more after it")
    return data


def to_text(payload: bytes) -> str:
    """A payload's text, unpacked if it is gzip. Raises TooLargeError beyond the limits."""
    source = text.decode(inflate(payload) if payload.startswith(text.GZIP_MARK) else payload).rstrip("\0")
    if len(source) > MAX_RECORDS and source.count(",") > MAX_VALUES:
        raise TooLargeError(f"it has over {MAX_VALUES:,} values")
    return source


def limit_records(count: int) -> None:
    """Raise TooLargeError if a message has too many objects or lines."""
    if count > MAX_RECORDS:
        raise TooLargeError(f"it has over {MAX_RECORDS:,} records")


def short(name: Any) -> str:
    """The name as text. Raises TooLargeError if it is long, since it is copied into each of its fields."""
    if len(written := str(name)) > MAX_NAME_LENGTH:
        raise TooLargeError(f"a name in it is over {MAX_NAME_LENGTH} characters long")
    return written


def to_json(payload: bytes) -> Any:
    """A payload's JSON. Raises ValueError if it is not JSON, and TooLargeError beyond the limits."""
    if (
        len(payload) < _SMALL_BYTES
        and payload.startswith(b'{"')
        and payload.count(b"{") + payload.count(b"[") <= MAX_NESTING
    ):
        try:
            return from_json(payload)  # in a third of the time of json.loads
        except ValueError:
            pass  # the long way mends it, or says what is wrong
    source = to_text(payload)
    limit_records(records := source.count("{"))
    if source.count("[") + records > MAX_NESTING:
        brackets = np.frombuffer(_STRING.sub("", source).encode("ascii", "ignore"), np.uint8)
        if _STEPS[brackets].cumsum(dtype=np.int32).max(initial=0) > MAX_NESTING:
            raise TooLargeError(f"it is nested over {MAX_NESTING} deep")
    return json.loads(source)


def first_object(part: Any) -> dict[str, Any]:
    """The first of `objects(part)`, or an empty one."""
    return next(iter(objects(part)), {})


def objects(part: Any) -> list[dict[str, Any]]:
    """The objects in a list, or the object itself."""
    return [each for each in (part if isinstance(part, list) else [part]) if isinstance(each, dict)]
