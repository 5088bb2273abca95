"""A source's rows as columns of text, with their line numbers.

Arrow parses a piece whose rows are all alike. Python's csv takes the others, and words the errors.
"""

import csv
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from pumplife.common.data_classes import dataclass
from pumplife.tables.table import Table, rows_of, too_wide

Rows = NDArray[np.intp]

_NEWLINE = ord("\n")


@dataclass(frozen=True)
class Block:
    """Some rows of a file: the wanted columns, and the line of each row."""

    lines: NDArray[np.int64]
    columns: dict[int, pa.Array]
    """By number. An empty cell is null; the others may have spaces round them."""
    piece: bytes = b""
    first_line: int = 0

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Rows) -> "Block":
        """The block of only these rows."""
        return replace(
            self,
            lines=self.lines[rows],
            columns={n: each.take(rows) for n, each in self.columns.items()},
            piece=b"",
        )

    def written(self, row: int) -> str:
        """The row's whole line. Only a block that has its `piece` can tell."""
        return self._texts[int(self.lines[row]) - self.first_line].decode(errors="replace")

    @cached_property
    def _texts(self) -> list[bytes]:
        return self.piece.split(b"\n")


def parse_blocks(
    pieces: Iterable[bytes], head: Table, wanted: Collection[int], *, ragged: bool
) -> Iterator[Block]:
    """The rows under the header. With `ragged`, a row may be wider than that."""
    line = 1
    for whole in pieces:
        piece = whole
        if (above := head.header_end - line + 1) > 0:
            parts = piece.split(b"\n", above)
            piece, line = parts[-1], line + len(parts) - 1
        ends = np.flatnonzero(np.frombuffer(piece, np.uint8) == _NEWLINE)
        filled = line + np.flatnonzero(np.diff(ends, prepend=-1) > 1)
        if len(filled):
            columns = _with_arrow(piece, head, wanted, len(filled))
            lines, columns = (filled, columns) if columns else _with_python(piece, line, head, wanted, ragged)
            yield Block(lines, columns, piece, line)
        line += len(ends)


def _with_arrow(piece: bytes, head: Table, wanted: Collection[int], rows: int) -> dict[int, pa.Array] | None:
    try:
        last = piece[piece.rstrip(b"\n").rfind(b"\n") + 1 :].decode(errors="replace").rstrip("\n")
        width = len(next(csv.reader([last], delimiter=head.delimiter)))
        beyond = range(len(head.header), width)
        names = [str(number) for number in (*wanted, *beyond)]
        table = pyarrow.csv.read_csv(
            pa.py_buffer(piece),
            pyarrow.csv.ReadOptions(column_names=[str(number) for number in range(width)]),
            pyarrow.csv.ParseOptions(delimiter=head.delimiter),
            pyarrow.csv.ConvertOptions(
                include_columns=names,
                include_missing_columns=True,
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except (pa.ArrowException, csv.Error):
        return None
    if len(table) != rows or any(table[str(number)].null_count < rows for number in beyond):
        return None
    return {number: table[str(number)].combine_chunks() for number in wanted}


def _with_python(
    piece: bytes, first_line: int, head: Table, wanted: Collection[int], ragged: bool
) -> tuple[NDArray[np.int64], dict[int, pa.Array]]:
    lines, columns = [], {number: list[str | None]() for number in wanted}
    for line, _, row in rows_of(head.path, piece.decode(errors="replace"), head.delimiter, first_line):
        if len(row) > len(head.header) and not ragged and not row[0].startswith("#"):
            raise too_wide(head, line, row)
        lines.append(line)
        for number, cells in columns.items():
            cells.append(row[number] or None if number < len(row) else None)
    return np.array(lines, np.int64), {
        number: pa.array(cells, pa.string()) for number, cells in columns.items()
    }
