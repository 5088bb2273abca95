"""How Prometheus's text format spells labels and numbers."""

import functools
from collections.abc import Iterable

from pydantic_core import to_json

from pumplife.common.text import encodable

ABSENT = "null"


@functools.lru_cache(1024)
def label(name: str, value: str) -> str:
    """`name="value"`, with the value's backslashes, quotes and line ends escaped."""
    escaped = value.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
    return f'{name}="{encodable(escaped)}"'


def numbers(values: Iterable[float | None], factor: float = 1.0) -> list[str]:
    """Each value times `factor`, with all its digits; `ABSENT` for None. `repr` takes five times as long.

    >>> numbers([True, 0.1, None, float("inf")], 3)
    ['3.0', '0.30000000000000004', 'null', 'inf']
    """
    scaled = [None if each is None else float(each) * factor for each in values]
    return to_json(scaled).decode()[1:-1].replace("Infinity", "inf").split(",") if scaled else []
