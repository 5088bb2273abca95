"""A delimited text file as a header and rows: the separator, title rows and repeated headers dealt with."""

import contextlib
import csv
import functools
import io
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pumplife.common import text
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError

HEAD_ROWS = 200
"""How many rows under the header are inspected to find the layout of a large file."""

MAX_ROWS = 200_000
"""Of a file that is read whole."""

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 100
_UNIT_IN_HEADING = re.compile(r"\s*[\[(\uff08]([^\])\uff09]*)[\])\uff09]$")


class Row(NamedTuple):
    """A row's cells, with its first and last line. A quoted cell may hold line ends."""

    line: int
    last_line: int
    cells: list[str]


@functools.lru_cache(4096)
def loose(name: str) -> str:
    """A name without its letter case, spaces, hyphens and underscores, for comparing."""
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", name)).casefold()


def split_heading(heading: str) -> tuple[str, str]:
    """A heading's name, and the unit in brackets after it.

    >>> split_heading("Flow [m3/h]"), split_heading("Flow")
    (('Flow', 'm3/h'), ('Flow', ''))
    """
    match = _UNIT_IN_HEADING.search(heading)
    return (heading[: match.start()], match[1]) if match else (heading, "")


def matching_columns(header: Sequence[str], name: str) -> list[int]:
    """Where `name` stands: exactly; else in other case or spacing; else with a unit in brackets after it."""
    for same in (
        lambda heading: heading == name,
        lambda heading: loose(heading) == loose(name),
        lambda heading: loose(_UNIT_IN_HEADING.sub("", heading)) == loose(name),
    ):
        if found := [number for number, heading in enumerate(header) if same(heading)]:
            return found
    return []


@dataclass(frozen=True)
class Table:
    """A header and the rows under it, with the line of each for messages."""

    path: str
    delimiter: str
    titles: list[str]
    """The cells above the header."""
    header: list[str]
    header_line: int
    header_end: int
    lines: list[int]
    rows: list[list[str]]

    @property
    def has_header(self) -> bool:
        """False if the file has no header row, so that the headings were made up."""
        return self.header[:1] != ["column 1"]

    def find(self, name: str) -> int | None:
        """The number of the column with this name, from 0. Raises UserError if two have it."""
        found = matching_columns(self.header, name)
        if len(found) > 1:
            raise UserError(
                f"{self.path}:{self.header_line}: columns {found[0] + 1} and {found[1] + 1} "
                f'are both "{name}". Rename or remove one, or give the whole heading as the column.'
            )
        return found[0] if found else None

    def column(self, number: int) -> list[str]:
        """One cell for each row; empty where the row is too short."""
        return [row[number] if number < len(row) else "" for row in self.rows]

    def stated_unit(self, number: int, *, units_row: bool) -> str:
        """The unit in the column's heading, or else in the row of units under it."""
        below = "".join(self.rows[0][number : number + 1]).strip("[]()") if units_row else ""
        return split_heading(self.header[number])[1] or below

    def error(self, row: int, message: str) -> UserError:
        """An error that names the file, and the line of that row."""
        return UserError(f"{self.path}:{self.lines[row]}: {message}")


def read_table(path: Path, wanted: Collection[str]) -> Table:
    """A small file, whole. Its header is the first row that has the most of the `wanted` names.

    Raises `UserError` as soon as it has over `MAX_ROWS` rows.
    """
    data = text.read_bytes(path)
    if data.startswith((text.ZIP_MARK, text.GZIP_MARK, text.OLD_EXCEL_MARK)):
        raise UserError(f"{path}: this is a workbook or an archive. Save or unpack it as CSV.")
    # A wrong guess at the code page can only keep a heading from matching: numbers and times are ASCII.
    source = text.decode(data, fallback="cp1252").rstrip("\x1a\0")
    if not (candidates := first_rows(str(path), source)):
        raise UserError(f"{path}: the file is empty. It needs a header row, then the rows of values.")
    # With no name in common, the widest row serves to list the names that there are.
    best = max(candidates, key=lambda each: (count_known(each[1].cells, wanted), len(each[1].cells)))
    table = table_under(str(path), source, *best, rows=MAX_ROWS + 1)
    if len(table.rows) > MAX_ROWS:
        raise table.error(MAX_ROWS, f"the file has over {MAX_ROWS:,} rows. Keep only those that are needed.")
    for line, row in zip(table.lines, table.rows, strict=True):
        if len(row) > len(table.header):
            raise too_wide(table, line, row)
    return table


def table_under(path: str, source: str, delimiter: str, top: Row, *, rows: int = HEAD_ROWS) -> Table:
    """The table whose header is `top`, with its first `rows`."""
    header_line, header_end, header = top
    titles, lines, body = [], [], []
    for line, _, row in rows_of(path, source, delimiter):
        if line < header_line:
            titles += row
        elif line > header_end and row != header:
            lines.append(line)
            body.append(row)
        if len(body) == rows:
            break
    return Table(path, delimiter, titles, header, header_line, header_end, lines, body)


def too_wide(table: Table, line: int, row: Sequence[str]) -> UserError:
    """The error for a row that has more cells than the header."""
    return UserError(
        f"{table.path}:{line}: this row has {len(row)} values and the header {len(table.header)}. "
        f'Put quotes round values that hold "{table.delimiter}", or name every column.'
    )


def rows_of(path: str, source: str, delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """Rows that hold anything. Cells are trimmed, and empty ones at the end dropped."""
    reader = csv.reader(io.StringIO(source, newline=None), delimiter=delimiter, skipinitialspace=True)
    line, swallowed_row = first_line, re.compile(rf"\n[^\n\d]*+\d[^\n{delimiter}]*+[{delimiter}]")
    try:
        for cells in reader:
            row, end = (
                [cell.strip().strip("\ufeff\u200b") for cell in cells],
                first_line + reader.line_num - 1,
            )
            while row and not row[-1]:
                row.pop()
            # A stray quote swallows the rows after it into one cell.
            if end > line and any(swallowed_row.search(cell) for cell in cells):
                raise csv.Error("a quote is not closed")
            if row:
                yield Row(line, end, row)
            line = end + 1
    except csv.Error as error:
        raise UserError(f"{path}:{line}: not readable as CSV ({error}). Check the quotes here.") from None


def first_rows(path: str, source: str) -> list[tuple[str, Row]]:
    """The rows among which the header may be, as each separator would split them."""
    candidates = []
    for delimiter in _DELIMITERS:
        # With the wrong separator, quotes seem misplaced. With the right one, the error comes again later.
        with contextlib.suppress(UserError):
            for row in islice(rows_of(path, source[:1_000_000], delimiter), _TITLE_ROWS):
                candidates.append((delimiter, row))  # noqa: PERF401 - what came before an error is kept
    return candidates


def count_known(cells: Sequence[str], names: Collection[str]) -> int:
    """How many of the `names` are among the cells, in any spelling."""
    spelled = {loose(each) for cell in cells for each in (cell, split_heading(cell)[0])}
    return len(spelled & _loose_names(tuple(names)))


@functools.lru_cache(4)
def _loose_names(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(loose, names))
