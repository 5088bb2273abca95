"""A sheet's rows as the keys of pumps, with the cell that each key is from."""

import math
import re
from collections.abc import Iterator
from dataclasses import field
from typing import Any

from pumplife.common.data_classes import dataclass
from pumplife.config.document import Document, Finding, Origin, Place
from pumplife.config.register.columns import BY_HEADING, COLUMNS, NAME
from pumplife.config.register.header import Header, Heading, plain_unit
from pumplife.config.register.quantities import decimal_mark, iso_date, quantity
from pumplife.config.register.sheets import NO_RESULT, Sheet, column_letters
from pumplife.config.units import Dimension, find_unit, parse_quantity
from pumplife.tables.numbers import DecimalMark
from pumplife.tables.table import split_heading

_BLANK = {
    "",
    "-",
    "--",
    "\N{EN DASH}",
    "\N{EM DASH}",
    "?",
    "n/a",
    "na",
    "n.a.",
    "tbd",
    "tbc",
    "unknown",
    "null",
    "nan",
}
_DITTO = {'"', "''", "ditto", "same as above", "\N{DITTO MARK}"}
_TOTAL = re.compile(r"(?i)(grand |sub[- ]?)?(totals?|sum|summe|count|average)\b(?![-_]?\d).*|.* totals?:?")
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|#{3,}")
_UNIT_COLUMNS = {"rated_speed": "speed", "datasheet.rated_flow": "flow", "datasheet.rated_head": "head"}
_TEXT_KEYS = {"field", "column", "topic", "designation", "installed", "time_field", "quality_field", "unit"}
_ROUNDING = 0.03  # between one figure in SI units and in US units


def origin_in(sheet: Sheet, row: int, heading: Heading | None = None, *, lacking: str = "") -> Origin:
    """A row or a cell. `lacking` names what the row has no cell for."""
    where = f'sheet "{sheet.title}", ' if sheet.title else ""
    column = f', column {column_letters(heading.number)} "{heading.text}"' if heading else lacking
    return Origin(sheet.path, row, f"{where}row {row}{column}", group=where + column)


@dataclass
class Row:
    """What the register says of one pump."""

    name: str
    sheet: Sheet
    header: Header
    number: int
    values: dict[Place, Any] = field(default_factory=dict)
    """By the key under the pump."""
    cells: dict[Place, tuple[Sheet, int, Heading]] = field(default_factory=dict)
    faulty: bool = False

    def keys(self) -> dict[str, Any]:
        """The values in sections, as the YAML file would have them."""
        keys: dict[str, Any] = {}
        for (*sections, last), value in self.values.items():
            node = keys
            for section in sections:
                node = node.setdefault(str(section), {})
                node = node if isinstance(node, dict) else {}
            node[str(last)] = value
        return keys

    def origin(self, keys: Place) -> Origin:
        """The cell of these keys; else the column that would hold them; else the row."""
        within = [cell for path, cell in self.cells.items() if path[: len(keys)] == keys]
        if cell := self.cells.get(keys) or (within[0] if within and keys[1:] else None):
            return origin_in(*cell)
        name = ".".join(map(str, keys))
        own = (keys, (*keys, "designation"), (*keys, "field"))
        if heading := next((each for each in self.header.found if each.column.path in own), None):
            return origin_in(self.sheet, self.number, heading if keys else None)
        if not keys:
            return origin_in(self.sheet, self.number, self.header.name)
        column = next((each for each in COLUMNS if each.path in own), None)
        lacking = f', "{column.heading}" (no such column)' if column else f", {name}"
        return origin_in(self.sheet, self.number, lacking=lacking)


class RowReader:
    """Reads one sheet. Problems go to the document, and warnings to `warnings`."""

    def __init__(self, sheet: Sheet, header: Header, document: Document, mark: DecimalMark | None) -> None:
        assert header.name
        self._sheet, self._header, self._document, self._name = sheet, header, document, header.name
        self._headings = [each for each in header.found if each.column is not NAME]
        self._body = {number: cells for number, cells in sheet.rows.items() if number > header.last_row}
        numbers = (
            (each, cells[each.number])
            for each in self._headings
            if each.column.units
            for cells in self._body.values()
            if each.number < len(cells)
        )
        self._mark = mark or decimal_mark(numbers, sheet.delimiter)
        self.warnings: list[Finding] = []

    def rows(self) -> Iterator[Row]:
        """Those that name a pump. Blank rows, totals and repeated headers are left out."""
        above: dict[Heading, str] = {}
        for number, cells in self._body.items():
            name = "".join(cells[self._name.number :][:1])
            given = {
                each: above.get(each, "") if cell.casefold() in _DITTO else cell
                for each in self._headings
                if each.number < len(cells) and (cell := cells[each.number]).casefold() not in _BLANK
            }
            if name == self._name.text or self._is_total(name, cells, given):
                continue
            if name.casefold() in _BLANK - {"na"}:
                self._without_name(number, given)
                continue
            above, row = given, Row(name, self._sheet, self._header, number)
            if self._sheet.delimiter and len(cells) > self._header.width:
                cure = f'Put quotes round values that hold "{self._sheet.delimiter}", or name every column.'
                self._refuse(
                    row, None, f"has {len(cells)} values and the header {self._header.width}. {cure}"
                )
            elif _SHEET_ERROR.fullmatch(name):
                self._refuse(row, self._name, _spreadsheet_error(name))
            else:
                self._fill(row, given)
            yield row

    def _is_total(self, name: str, cells: list[str], given: dict[Heading, str]) -> bool:
        labelled = _TOTAL.fullmatch(name or next(filter(None, cells)))
        return bool(labelled) and not any(
            each.column.path[0] == "bearings" and not cell.isdecimal() for each, cell in given.items()
        )

    def _without_name(self, number: int, given: dict[Heading, str]) -> None:
        origin = origin_in(self._sheet, number, self._name)
        of_a_pump = [each for each in given if each.column.path[0] in {"bearings", "signals", "template"}]
        if of_a_pump and len(given) > 1:
            self._document.refuse_at(origin, "is empty. Give the pump's name, or delete the row.")
        elif len(given) > 1:
            self.warnings.append(Finding((), "is empty, so the row is passed over.", origin=origin))

    def _fill(self, row: Row, given: dict[Heading, str]) -> None:
        units = {each.column.path[1]: cell for each, cell in given.items() if each.column.path[0] == "unit"}
        for heading, cell in given.items():
            try:
                if cell[:1] == "#" and _SHEET_ERROR.fullmatch(cell):
                    raise ValueError(_spreadsheet_error(cell))
                for path, value in self._values(heading, cell, units):
                    put(row, path, value, (self._sheet, row.number, heading))
            except ValueError as error:
                self._refuse(row, heading, str(error))
        for heading in self._headings:
            # A column of units is often filled all the way down, also where there is no tag.
            if heading.column.is_tag and heading.column.path not in row.values:
                signal = heading.column.path[:2]
                if not any((*signal, key) in row.values for key in ("topic", "column")):
                    row.values.pop((*signal, "unit"), None)

    def _values(self, heading: Heading, cell: str, units: dict[str, str]) -> Iterator[tuple[Place, Any]]:
        column = heading.column
        if column.path[0] == "unit" or (cell.casefold() == "none" and column.heading in BY_HEADING):
            return
        if column.is_tag:
            tag, own = split_heading(cell)
            if not find_unit(own := plain_unit(own)):
                tag, own = cell, ""  # such as the index in Pumps[2]
            yield column.path, str(tag)
            has_own_column = any(each.column.path == (*column.path[:2], "unit") for each in self._headings)
            stated = "" if has_own_column else units.get(column.path[1], "")
            if unit := own or heading.unit or plain_unit(stated):
                yield (*column.path[:2], "unit"), unit
        elif column.path[-1] == "shared_by":
            yield column.path, re.split(r"\s*[,;]\s*", cell)
        elif column.path[-1] == "installed":
            yield column.path, iso_date(cell)
        elif column.key == "description":  # free text, which need not meet the rules for a name
            yield column.path, "".join(filter(str.isprintable, cell.replace("\\", "/")))[:200].strip()
        elif column.units or (column.heading not in BY_HEADING and column.path[-1] not in _TEXT_KEYS):
            unit = heading.unit or plain_unit(units.get(_UNIT_COLUMNS.get(column.key, ""), ""))
            # A comma between cells leaves the point as the only decimal mark that needs no quotes.
            mark = self._mark or ("point" if self._sheet.delimiter == "," and "," not in cell else None)
            yield column.path, quantity(cell, unit, heading, mark)
        elif column.path[-1] == "designation":
            yield column.path, re.sub(r"^(\d+)[.,]0+$", r"\1", cell)  # a number that was exported as one
        else:
            yield column.path, plain_unit(cell) if column.path[-1] == "unit" else str(cell)

    def _refuse(self, row: Row, heading: Heading | None, message: str) -> None:
        place = ("pumps", row.name, *(heading.column.path if heading and heading is not self._name else ()))
        self._document.problems.append(
            Finding(place, message, origin=origin_in(self._sheet, row.number, heading))
        )
        row.faulty = True


def put(row: Row, path: Place, value: Any, cell: tuple[Sheet, int, Heading]) -> None:
    """Give the row a value. Raises ValueError if another cell has given it a different one."""
    if path not in row.values:
        row.values[path], row.cells[path] = value, cell
    elif not _same(row.values[path], value, rounded=row.cells[path][:2] == cell[:2]):
        raise ValueError(
            f'{row.name} has "{value}" here, and "{row.values[path]}" in '
            f"{origin_in(*row.cells[path]).label}. Keep one of the two."
        )


def _same(one: Any, other: Any, *, rounded: bool) -> bool:
    for dimension in Dimension if rounded and one != other else ():
        try:
            return math.isclose(
                *(parse_quantity(each, dimension) for each in (one, other)), rel_tol=_ROUNDING
            )
        except ValueError:
            continue
    return bool(one == other)


def _spreadsheet_error(cell: str) -> str:
    if cell == NO_RESULT:
        return "is a formula whose result is not in the file. Open the workbook and save it again."
    return f"holds the spreadsheet's error {cell}. Correct the cell, or empty it."
