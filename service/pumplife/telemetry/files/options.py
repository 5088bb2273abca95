"""The options that settle what a file leaves unclear."""

from collections.abc import Collection, Iterator, Sequence
from datetime import tzinfo
from typing import Literal

from pumplife.common.data_classes import dataclass
from pumplife.tables.numbers import DecimalMark

DateOrder = Literal["dmy", "mdy", "ymd"]

NO_COLUMN = "none"
"""As `quality_column`: read no column as quality."""

_WHY_UNUSED = {
    "time_column": "no time was read from it",
    "tag_column": "no file has a long layout",
    "value_column": "the signals were found by their own headings",
    "quality_column": "no quality column was found",
    "timezone": "every time has its own offset, or is an epoch count",
    "date_order": "no date could be read in another order",
    "decimal": "no value is written with a point or a comma",
    "encoding": "the files are plain ASCII, or state their own encoding",
    "good_quality": "no quality column was found. Name one with --quality-column",
}


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """How to read files. Each field is the command-line option of that name; a column may be a number."""

    pumps: Sequence[str] = ()
    time_column: str | None = None
    tag_column: str | None = None
    value_column: str | None = None
    quality_column: str | None = None
    timezone: tzinfo | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    good_quality: Sequence[str] = ()

    def unused(self, used: Collection[str], *, why: str | None = None) -> Iterator[str]:
        """A warning for each option that was given and is not among the `used` fields."""
        for name, usual in _WHY_UNUSED.items():
            if getattr(self, name) and name not in used:
                yield f"--{name.replace('_', '-')} had no effect: {why or usual}."
