"""The sheets of an .xlsx workbook, each as CSV. Line numbers are row numbers."""

import contextlib
import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.tables.workbook import cell_text, open_workbook
from pumplife.telemetry.files.sources import FREE_INFLATION_BYTES, MAX_INFLATION, Source

_PIECE_CHARACTERS = 1 << 18
_LAST_ROW = 1 << 20  # that a sheet can have


@dataclass
class Sheet(Source):
    """One sheet of a workbook. It is `alone` if no other sheet holds anything."""

    title: str = ""
    alone: bool = True

    def __str__(self) -> str:
        return str(self.path) if self.alone else f"{self.path}[{self.title}]"

    @property
    def names(self) -> list[str]:
        """Its title; and the name of the workbook, if it is the only sheet."""
        return [self.title, *super().names] if self.alone else [self.title]

    def _utf8(self) -> Iterator[bytes]:
        with _opened(self.path) as book:
            sheet = book[self.title]
            rows = sheet.max_row or _LAST_ROW
            sheet.reset_dimensions()  # some programs write a wrong size, and the rows past it would be lost
            out = io.StringIO()
            writer = csv.writer(out, lineterminator="\n")
            for number, row in enumerate(sheet.iter_rows(), start=1):
                if number > _LAST_ROW:
                    raise ValueError("more rows than a sheet can have")
                writer.writerow([cell_text(cell) for cell in row])
                if out.tell() > _PIECE_CHARACTERS:
                    self.done = min(1, number / rows)
                    yield out.getvalue().encode(errors="replace")
                    out.seek(0)
                    out.truncate()
            yield out.getvalue().encode(errors="replace")


def sheets_in(path: Path) -> list[Sheet]:
    """The sheets that hold anything. Raises UserError if none does, or the workbook is damaged."""
    with _opened(path) as book:
        titles = [sheet.title for sheet in book.worksheets if next(sheet.iter_rows(), None) is not None]
    if not titles:
        raise UserError(f"{path}: the workbook is empty. Check the export.")
    return [Sheet(path, title=title, alone=len(titles) == 1) for title in titles]


def _opened(path: Path) -> contextlib.AbstractContextManager[Any]:
    size = path.stat().st_size if path.exists() else 0
    return open_workbook(path, max_bytes=MAX_INFLATION * size + FREE_INFLATION_BYTES)
