"""Numbers in a file, with either decimal mark. One mark holds for the whole file."""

import math
import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from pumplife.tables.table import Table

DecimalMark = Literal["point", "comma"]

_GAPS = " '\N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands}{_GAPS}]\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


GRAMMARS: dict[DecimalMark, re.Pattern[str]] = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type
_TO_PLAIN = {"point": str.maketrans("", "", f",{_GAPS}"), "comma": str.maketrans(",", ".", f".{_GAPS}")}


def decimal_mark(table: "Table", columns: Collection[int], *, option: str = "--decimal") -> DecimalMark:
    """By the first number that fits one mark only: in `columns` if possible, else anywhere."""
    unclear = None
    for scope in (columns, range(len(table.header))):
        for row, cells in enumerate(table.rows):
            for cell in (
                cells[number].translate(_FULL_WIDTH).lstrip("'") for number in scope if number < len(cells)
            ):
                if "." in cell or "," in cell:
                    fits = [mark for mark, grammar in GRAMMARS.items() if grammar.fullmatch(cell)]
                    if len(fits) == 1:
                        return fits[0]
                    if fits and scope is columns and (table.delimiter != "," or "," in cell):
                        unclear = unclear or (row, cell)
    if unclear:
        message = f'"{unclear[1]}" could have decimals or thousands. Add {option} point or {option} comma.'
        raise table.error(unclear[0], message)
    return "point"


def parse_number(cell: str, mark: DecimalMark) -> tuple[float, str]:
    """The number and whatever follows it; NaN for a word such as "Bad".

    Raises ValueError for what looks like a number but cannot be read.

    >>> parse_number("1.480,5 rpm", "comma"), parse_number("I/O Timeout", "point")
    ((1480.5, 'rpm'), (nan, ''))
    """
    cell = cell.translate(_FULL_WIDTH).replace("\N{MINUS SIGN}", "-").lstrip("'=").strip('"')
    if negative := re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", cell):  # as accounts are written
        cell = f"-{negative[1] or negative[2]}"
    if not (match := GRAMMARS[mark].match(cell)):
        if re.match(r"[-+(]?\s*[.,]?\d", cell):
            raise ValueError(cell)
        return math.nan, ""
    return float(match[0].translate(_TO_PLAIN[mark])), cell[match.end() :].strip()
