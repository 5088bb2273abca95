"""A register's or an export's file as sheets of cells, within the configuration's size limits."""

import functools
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import field
from datetime import datetime, time
from pathlib import Path
from typing import Any

from pumplife.common import text
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.config import limits
from pumplife.config.register.columns import find_column
from pumplife.config.units import find_unit
from pumplife.tables.table import first_rows, rows_of, split_heading
from pumplife.tables.workbook import cell_text, open_workbook

NO_RESULT = "#FORMULA!"
"""Stands for a formula whose result is not stored in the file."""

_MAX_SHEET_BYTES = 200_000_000
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=\"([A-Z]+)(\d+):([A-Z]+)(\d+)\"")
_UNCALCULATED = re.compile(
    rb"<c r=\"([A-Z]{1,3})(\d+)\"(?![^>]*t=\"str\")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)


class Number(str):
    """The text of a cell that the workbook stores as a number, so its point is a decimal point."""

    __slots__ = ()


@dataclass
class Sheet:
    """The rows that hold anything, by their numbers. A blank cell is empty text."""

    path: Path
    title: str | None = None
    """None for a CSV file."""
    rows: dict[int, list[str]] = field(default_factory=dict)
    merged: list[tuple[range, range]] = field(default_factory=list)
    """The rows and the columns of each merged cell. Columns count from 0."""
    delimiter: str | None = None
    hidden: bool = False
    guessed_encoding: bool = False


def _register_headings(cells: list[str]) -> int:
    return sum(find_column(split_heading(cell[:200])[0]) is not None for cell in cells[:200])


def read_sheets(
    path: Path,
    size: limits.Size,
    *,
    cure: str = 'Check the path, or write a starter with "pumplife init --register".',
    headings_in: Callable[[list[str]], int] = _register_headings,
) -> list[Sheet]:
    """The file's sheets. Their cells are added to `size`. Raises `UserError` if unreadable or too large.

    `headings_in` counts the known headings in a row, which shows a CSV file's separator.
    """
    data = text.read_bytes(path, cure=cure, limit=limits.MAX_CHARACTERS)
    if data.startswith((text.OLD_EXCEL_MARK, text.GZIP_MARK)):
        raise UserError(
            f"{path}: this is .xls, an archive, or a workbook with a password. Save it as .xlsx or CSV."
        )
    if not data.startswith(text.ZIP_MARK):
        return [_delimited(path, data, size, headings_in)]
    with open_workbook(path, io.BytesIO(data), max_bytes=_MAX_SHEET_BYTES) as book:
        return [_worksheet(path, each, size) for each in book.worksheets]


def column_letters(number: int) -> str:
    """A column's name in a spreadsheet, from its number, which counts from 0.

    >>> column_letters(0), column_letters(27)
    ('A', 'AB')
    """
    return (column_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)


def grow(size: limits.Size, sheet: Sheet, row: int, cells: list[str]) -> None:
    """Add these cells to `size`. Raises `UserError` past a limit."""
    size.values += len(cells)
    size.characters += (characters := sum(map(len, cells)))
    excess = size.excess()
    if characters > limits.MAX_ITEM:
        excess = f"a row of over {limits.MAX_ITEM:,} characters"
    if excess:
        where = f'sheet "{sheet.title}", ' if sheet.title else ""
        raise UserError(
            f"{sheet.path}:{row} {where}row {row}: the file has {excess} by here. "
            "Remove the rows and columns that are not needed."
        )


def _delimited(path: Path, data: bytes, size: limits.Size, headings_in: Callable[[list[str]], int]) -> Sheet:
    try:
        source, guessed = text.decode(data) if text.marked_encoding(data) else data.decode(), False
    except UnicodeDecodeError:
        # Byte by byte, so that one stray byte in a UTF-8 file does not change every name that has an accent.
        source, guessed = data.decode(errors=text.STRAY_AS_CP1252), True
    source, sheet = source.rstrip("\x1a\0"), Sheet(path, guessed_encoding=guessed)

    def fit(cells: list[str]) -> tuple[int, int]:
        return headings_in(cells), len(cells)

    candidates = first_rows(str(path), source)
    sheet.delimiter = max(candidates, key=lambda each: fit(each[1].cells))[0] if candidates else ","
    for line, _, cells in rows_of(str(path), source, sheet.delimiter):
        grow(size, sheet, line, cells)
        if any(plain := [_unguarded(cell) for cell in cells]):
            sheet.rows[line] = plain
    return sheet


def _unguarded(cell: str) -> str:
    """Without the marks that keep a spreadsheet from taking text for a number: '007, or ="007"."""
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    return " ".join(cell.removeprefix("'").split())


def _worksheet(path: Path, source: Any, size: limits.Size) -> Sheet:
    sheet = Sheet(path, source.title, hidden=source.sheet_state != "visible")
    if sheet.hidden:
        return sheet
    source.reset_dimensions()  # some programs write a wrong size, and the rows past it would be lost
    for number, row in enumerate(source.iter_rows(), start=1):
        cells = ["" if cell.value is None else _text(cell) for cell in row]
        grow(size, sheet, number, cells or [""])
        if any(cells):
            sheet.rows[number] = cells
    # A sheet that is read row by row shows neither its merged cells nor its formulas.
    with source._get_source() as file:  # noqa: SLF001
        markup = file.read()
    sheet.merged = list(_merged(markup))
    for letters, row in _UNCALCULATED.findall(markup) if b"<f" in markup else ():
        cells, column = sheet.rows.setdefault(int(row), []), _column_number(letters)
        cells += [""] * (column + 1 - len(cells))
        cells[column] = NO_RESULT
    return sheet


def _merged(markup: bytes) -> Iterator[tuple[range, range]]:
    for left, top, right, bottom in _MERGED.findall(markup, max(0, markup.rfind(b"sheetData>"))):
        yield range(int(top), int(bottom) + 1), range(_column_number(left), _column_number(right) + 1)


def _column_number(letters: bytes) -> int:
    return functools.reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0) - 1


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return " ".join(value.split())
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return cell_text(cell)
    if (shown_as := cell.number_format or "General") == "General":
        return Number(f"{value:.15g}")
    if zeros := re.fullmatch(r"(0+)(?:\.(0+))?", shown_as):  # a pump that is shown as 007, or as 1.10
        decimals = len(zeros[2] or "")
        if round(value, decimals) == value:
            return Number(f"{value:0{len(shown_as)}.{decimals}f}")
    words = "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)', shown_as.partition(";")[0]))).strip()
    if find_unit(words):  # a format such as 0 "gpm"
        return Number(f"{value:.15g} {words}")
    return Number(cell_text(cell))
