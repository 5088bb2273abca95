"""What became of a file's rows."""

from dataclasses import field

import numpy as np
from numpy.typing import NDArray

from pumplife.common.data_classes import dataclass

_MAX_LINES = 5


@dataclass
class NotedRows:
    """Some rows of one file that have one thing in common."""

    example: str
    count: int = 0
    lines: list[int] = field(default_factory=list)
    """The first few of their lines."""

    def add(self, lines: NDArray[np.int64]) -> None:
        """Count the rows at these lines."""
        self.count += len(lines)
        self.lines = sorted([*self.lines, *lines[:_MAX_LINES].tolist()])[:_MAX_LINES]

    def __str__(self) -> str:
        lines = ", ".join(map(str, self.lines)) + (", ..." if self.count > len(self.lines) else "")
        return f"1 row (line {lines})" if self.count == 1 else f"{self.count:,} rows (lines {lines})"


OTHER_TAGS = "it is no signal's"
NO_VALUES = "its signals' cells are empty"
"""These two are to be expected, so they are counted and not warned of."""


@dataclass
class FileReport:
    """What was read from one file, sheet or member of an archive, and what was not."""

    name: str
    header_line: int = 1
    rows_used: int = 0
    skipped: dict[str, NotedRows] = field(default_factory=dict)
    """By reason."""
    gaps: dict[str, NotedRows] = field(default_factory=dict)
    """Rows that were used as bad samples, by what they have."""
    remarks: list[str] = field(default_factory=list)
    unused: dict[str, None] = field(default_factory=dict)
    """Some of the headings or tags that no signal has."""
    options_used: set[str] = field(default_factory=set)
    """The fields of `FileOptions` that bore on how it was read."""
    quality_flags: set[str] = field(default_factory=set)
    """Those that were met in its quality columns."""

    @property
    def warnings(self) -> list[str]:
        """Sentences on skipped rows, on doubts and on bad samples, each with the file's name."""
        return [
            *(
                f'{self.name}: {rows} skipped: {why}, such as "{rows.example}".'
                for why, rows in self.skipped.items()
                if why not in {OTHER_TAGS, NO_VALUES}
            ),
            *(f"{self.name}: {remark}" for remark in self.remarks),
            *self.gap_warnings,
        ]

    @property
    def gap_warnings(self) -> list[str]:
        """Those of the warnings that are on bad samples."""
        return [
            f'{self.name}: {rows} with {what}, such as "{rows.example}": a gap.'
            for what, rows in self.gaps.items()
        ]
