"""A delimited text file as a header and rows: the separator, title rows and repeated headers dealt with."""

import contextlib
import csv
import functools
import io
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from pumplife import text
from pumplife.errors import UserError

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 100
_UNIT_IN_HEADING = re.compile(r"\s*[\[(]([^\])]*)[\])]$")


@functools.lru_cache(4096)
def _loose(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


def split_heading(heading: str) -> tuple[str, str]:
    """
    >>> split_heading("Flow [m3/h]"), split_heading("Flow")
    (('Flow', 'm3/h'), ('Flow', ''))
    """
    match = _UNIT_IN_HEADING.search(heading)
    return (heading[: match.start()], match[1]) if match else (heading, "")


def matching_columns(header: Sequence[str], name: str) -> list[int]:
    """Where `name` stands: exactly; else in other case or spacing; else with a unit in brackets after it."""
    for same in (
        lambda heading: heading == name,
        lambda heading: _loose(heading) == _loose(name),
        lambda heading: _loose(_UNIT_IN_HEADING.sub("", heading)) == _loose(name),
    ):
        if found := [number for number, heading in enumerate(header) if same(heading)]:
            return found
    return []


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str
    header: list[str]
    header_line: int
    lines: list[int]
    rows: list[list[str]]

    def find(self, name: str) -> int | None:
        found = matching_columns(self.header, name)
        if len(found) > 1:
            raise UserError(
                f"{self.path}:{self.header_line}: columns {found[0] + 1} and {found[1] + 1} "
                f'are both "{name}". Rename or remove one.'
            )
        return found[0] if found else None

    def column(self, number: int) -> list[str]:
        return [row[number] if number < len(row) else "" for row in self.rows]

    def stated_unit(self, number: int, *, units_row: bool) -> str:
        """The unit in the column's heading, or else in the row of units under it."""
        below = "".join(self.rows[0][number : number + 1]).strip("[]()") if units_row else ""
        return split_heading(self.header[number])[1] or below

    def where(self, rows: Sequence[int]) -> str:
        lines = ", ".join(str(self.lines[row]) for row in rows[:5]) + (", ..." if len(rows) > 5 else "")
        count = "1 row (line" if len(rows) == 1 else f"{len(rows):,} rows (lines"
        return f"{self.path}: {count} {lines})"

    def error(self, row: int, message: str) -> UserError:
        return UserError(f"{self.path}:{self.lines[row]}: {message}")


def read_table(path: Path, wanted: Collection[str]) -> Table:
    """The header is the first row that has the most of the `wanted` column names."""
    data = text.read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
        raise UserError(f"{path}: this is a workbook or an archive. Save or unpack it as CSV.")
    # A wrong guess at the code page can only keep a heading from matching: numbers and times are ASCII.
    source = text.decode(data, fallback="cp1252").rstrip("\x1a\0")
    delimiter, header_line, header = _find_header(path, source, wanted)

    lines, rows = [], []
    for line, row in _rows(path, source, delimiter):
        if line <= header_line or row == header:
            continue
        if len(row) > len(header):
            raise UserError(
                f"{path}:{line}: this row has {len(row)} values and the header {len(header)}. "
                f'Put quotes round values that hold "{delimiter}", or name every column.'
            )
        lines.append(line)
        rows.append(row)
    return Table(path, delimiter, header, header_line, lines, rows)


def _find_header(path: Path, source: str, wanted: Collection[str]) -> tuple[str, int, list[str]]:
    candidates = []
    for delimiter in _DELIMITERS:
        # With the wrong separator, quotes seem misplaced. With the right one, the error comes again later.
        with contextlib.suppress(UserError):
            for line, row in islice(_rows(path, source[:1_000_000], delimiter), _TITLE_ROWS):
                candidates.append((delimiter, line, row))
    if not candidates:
        raise UserError(f"{path}: the file is empty. It needs a header row, then the rows of values.")
    names = {_loose(name) for name in wanted}

    def fit(row: list[str]) -> tuple[int, int]:
        """With no name in common, the widest row serves to list the names that there are."""
        spellings = {_loose(each) for cell in row for each in (cell, _UNIT_IN_HEADING.sub("", cell))}
        return len(spellings & names), len(row)

    return max(candidates, key=lambda candidate: fit(candidate[2]))


def _rows(path: Path, source: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Rows that hold anything, with their lines. Cells are trimmed, and empty ones at the end dropped."""
    reader = csv.reader(io.StringIO(source, newline=None), delimiter=delimiter, skipinitialspace=True)
    line, swallowed_row = 1, re.compile(rf"\n.*\d.*{re.escape(delimiter)}")
    try:
        for cells in reader:
            row = [cell.strip().strip("\ufeff\u200b") for cell in cells]
            while row and not row[-1]:
                row.pop()
            # A stray quote swallows the rows after it into one cell.
            if reader.line_num > line and any(swallowed_row.search(cell) for cell in cells):
                raise csv.Error("a quote is not closed")
            if row:
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise UserError(f"{path}:{line}: not readable as CSV ({error}). Check the quotes here.") from None
