"""What a file may leave unclear."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

from pumplife.tables.numbers import DecimalMark

DateOrder = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    pumps: Sequence[str] = ()
    time_column: str | None = None
    tag_column: str | None = None
    value_column: str | None = None
    timezone: tzinfo | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    good_quality: Sequence[str] = ()
