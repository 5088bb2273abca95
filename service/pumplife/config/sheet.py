"""A small CSV file of quantities, read into text as the configuration would have it: "61.1 kN"."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.config.units import Dimension, find_unit
from pumplife.tables.numbers import DecimalMark, decimal_mark, parse_number

if TYPE_CHECKING:
    from pumplife.tables.table import Table


@dataclass(frozen=True)
class Column:
    names: tuple[str, ...]
    """What its heading may be."""
    dimension: Dimension | None = None
    number: bool = True


@dataclass(frozen=True)
class Sheet:
    table: "Table"
    columns: Mapping[str, Column]
    found: Mapping[str, int]
    """Where in the table each key's column is, for those that it has."""
    units: Mapping[str, str]
    rows: range
    mark: DecimalMark

    def cell(self, row: int, key: str) -> str:
        """As it is written; empty if it is blank, a dash or absent."""
        cells, number = self.table.rows[row], self.found.get(key)
        cell = cells[number].lstrip("'=").strip('"') if number is not None and number < len(cells) else ""
        return "" if cell in {"-", "\N{EN DASH}", "\N{EM DASH}"} else cell

    def values(self, row: int) -> dict[str, str]:
        return {key: self._value(row, key) for key in self.found if self.cell(row, key)}

    def heading(self, key: str) -> str:
        return self.table.header[self.found[key]]

    def _value(self, row: int, key: str) -> str:
        cell, column = self.cell(row, key), self.columns[key]
        if not column.number:
            return cell
        try:
            number, unit = parse_number(cell, self.mark)
        except ValueError:
            number, unit = math.nan, ""
        if math.isnan(number) or (re.match(r"[\d.,]", unit) and not find_unit(unit)):
            raise self.table.error(
                row,
                f'"{cell}" under "{self.heading(key)}" is not a number with a decimal {self.mark}. '
                "Correct it.",
            )
        unit = unit or self.units[key]
        if column.dimension and not unit:
            example = {Dimension.FORCE: "kN", Dimension.LENGTH: "mm", Dimension.SPEED: "rpm"}.get(
                column.dimension, "°C"
            )
            raise self.table.error(
                row,
                f'"{cell}" under "{self.heading(key)}" has no unit. Add it to the heading, '
                f'as in "{self.heading(key)} ({example})".',
            )
        return f"{number:.15g} {unit}".strip()


def read_sheet(
    path: Path, columns: Mapping[str, Column], *, decimal: DecimalMark | None, option: str
) -> Sheet:
    """Read the file's `columns`, and pass over its others. Raises `UserError` if it cannot be read for sure.

    `option` is the name under which the user can give `decimal`, for a message.
    """
    from pumplife.tables.table import read_table, split_heading  # slow to import

    table = read_table(path, [name for column in columns.values() for name in column.names])
    # A row of units is the one row with a unit and no number of its own.
    first = table.rows[0] if table.rows else []
    units_row = any(find_unit(cell.strip("[]()")) for cell in first) and not has_numbers(first)
    found: dict[str, int] = {}
    units: dict[str, str] = {}
    for number, heading in enumerate(table.header):
        name, unit = _name_and_unit(*split_heading(unicodedata.normalize("NFKC", heading)))
        unit = (unit or table.stated_unit(number, units_row=units_row)).strip("-")
        key = _key_of(name, columns)
        if key in {"d", "D"} and key in found and not found.keys() >= {"d", "D"}:
            # Both headings in one letter case. The bore comes first, and must be the smaller.
            found["d"], units["d"], key = found.pop(key), units.pop(key), "D"
        stated = find_unit(unit, Dimension.LENGTH)
        # Catalogues of tapered bearings also have a width that is named C.
        if key is None or (
            columns[key].dimension == Dimension.FORCE and stated and stated.dimension == Dimension.LENGTH
        ):
            continue
        if key in found:
            raise UserError(
                f"{path}:{table.header_line}: columns {found[key] + 1} and {number + 1} are both {key}. "
                "Rename or remove one."
            )
        found[key], units[key] = number, unit
    numeric = [number for key, number in found.items() if columns[key].number]
    mark = decimal or decimal_mark(table, numeric, option=option)
    return Sheet(table, columns, found, units, range(units_row, len(table.rows)), mark)


def has_numbers(row: Iterable[str]) -> bool:
    """Whether any cell starts as a number does. A unit such as "1/min" is not one."""
    return any(re.match(r"['=\"+-]*[.,]?\d", cell) and not find_unit(cell) for cell in row)


def _name_and_unit(name: str, unit: str) -> tuple[str, str]:
    """Also from "C kN", "C_kN" and "C, kN"."""
    match = re.fullmatch(r"(.+?)[\s_,/]+(\S{2,}|[N%])", name)
    return (match[1], match[2]) if match and not unit and find_unit(match[2]) else (name, unit)


def _key_of(name: str, columns: Mapping[str, Column]) -> str | None:
    """The exact spelling comes first, which tells the bore d from the outside diameter D."""

    def loose(text: str) -> str:
        return re.sub(r"[\s_.-]", "", text).casefold()

    exact = [key for key, column in columns.items() if name in column.names]
    near = [key for key, column in columns.items() if loose(name) in map(loose, column.names)]
    return next(iter(exact or near), None)
