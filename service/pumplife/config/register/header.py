"""Finding a sheet's header among its title rows, with its groups of headings and its row of units."""

import functools
import re
from dataclasses import field
from itertools import islice, zip_longest
from typing import NamedTuple

from pumplife.common.data_classes import dataclass
from pumplife.config import limits
from pumplife.config.register.columns import BY_HEADING, NAME, Column, find_column
from pumplife.config.register.sheets import Sheet, grow
from pumplife.config.units import find_unit
from pumplife.tables.table import split_heading

_TITLE_ROWS, _MAX_COLUMNS, _MAX_HEADING = 100, 1000, 200
_OF_THE_MOTOR = re.compile(r"(?i)(electric )?(motor|driver|engine|gearbox|seal)s?( \w+)?")
_HEADS = {"m": r"m\s*(wc|ws|lc|ce|h2o)?|met(er|re)s?", "ft": r"(ft|feet)\.?\s*(h2o|wc|tdh)?"}
_SPELLINGS = {**_HEADS, "in": r'"|in\.', "rpm": r"u/min|tr/min|r\.p\.m\.?", "m3/h": r"cmh|m3h|m3 per h(our)?"}


class Heading(NamedTuple):
    """A column that the sheet has."""

    column: Column
    number: int
    """Counts from 0."""
    text: str
    unit: str
    rank: int


@dataclass
class Header:
    """A sheet's known columns, and the headings of those that are passed over."""

    row: int
    last_row: int
    width: int
    found: list[Heading] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)

    @property
    def name(self) -> Heading | None:
        """The column of the pumps' names."""
        return next((each for each in self.found if each.column is NAME), None)


@functools.lru_cache(1024)
def plain_unit(written: str) -> str:
    """A unit without its brackets, in a spelling that the configuration knows if there is one.

    >>> plain_unit("[m WC]"), plain_unit("(bar(g))"), plain_unit("in gpm"), plain_unit("-")
    ('m', 'bar(g)', 'gpm', '')
    """
    unit = written.strip()
    if unit[:1] in {"(", "["} and unit[-1] in ")]":
        unit = unit[1:-1].strip()
    unit = unit.removeprefix("in ").strip("-\N{EN DASH}")
    return next(
        (name for name, others in _SPELLINGS.items() if re.fullmatch(others, unit, re.IGNORECASE)), unit
    )


def find_header(sheet: Sheet, size: limits.Size) -> Header | None:
    """The row, or pair of rows, with the most known headings. Merged cells under it are filled in."""
    top = dict(islice(sheet.rows.items(), _TITLE_ROWS))
    alone = [_header(row, row, [], cells) for row, cells in top.items()]
    if not alone or not (header := max(alone, key=_score)).found:
        return None
    row, above = header.row, sheet.rows.get(header.row - 1, [])
    grouped = _header(row, row, above, sheet.rows[row])
    has_motor = any(map(_OF_THE_MOTOR.fullmatch, above))
    if has_motor or (sum(map(bool, above)) > 1 and _score(grouped) >= _score(header)):
        header = grouped
    elif _score(lower := _header(row, row + 1, sheet.rows[row], sheet.rows.get(row + 1, []))) > _score(
        header
    ):
        header = lower
    _take_units(sheet, header)
    _fill_merged(sheet, header, size)
    return header


def _score(header: Header) -> int:
    return len({each.column for each in header.found}) + (header.name is not None)


def _header(row: int, last_row: int, upper: list[str], lower: list[str]) -> Header:
    """`upper` has the headings of groups, each of which goes on until the next."""
    header, group = Header(row, last_row, max(len(upper), len(lower))), ""
    for number, (above, own) in enumerate(islice(zip_longest(upper, lower, fillvalue=""), _MAX_COLUMNS)):
        group = above or (group if own else "")
        whole = f"{group} {own}".strip()[:_MAX_HEADING]
        tries = [whole] if not group or _OF_THE_MOTOR.fullmatch(group) else [whole, own[:_MAX_HEADING]]
        if found := next(filter(None, (_heading(each, number) for each in tries)), None):
            header.found.append(found)
        elif whole:
            header.unknown.append(tries[-1] or whole)
    best: dict[Column, int] = {}
    for each in header.found:
        best[each.column] = min(each.rank, best.get(each.column, each.rank))
    header.unknown += [each.text for each in header.found if each.rank > best[each.column]]
    header.found = [each for each in header.found if each.rank == best[each.column]]
    return header


def _heading(text: str, number: int) -> Heading | None:
    """From "Flow (gpm)", "Flow, gpm", "flow_gpm", "Bearing (DE)", or a unit alone, as in "RPM"."""
    plain = text.rstrip("*: ")
    name, bracketed = split_heading(plain)
    ways = [(plain, ""), (name, bracketed)]
    ways += [
        (plain[: at.start()], plain[at.end() :])
        for at in re.finditer(r"(?:[\s_,/]+in)?[\s_,/]+|(?=\()", plain)
    ]
    if plain.casefold() in {"rpm", "rated rpm", "pump rpm"}:
        return Heading(BY_HEADING["rated speed"], number, text, "rpm", 9)
    for words, written in ways:
        unit = plain_unit(written)
        if not (found := find_column(words)):
            continue
        column, rank = found
        if not unit or _can_be_in(column, unit):
            is_gravity = re.search(r"(?i)gravity|^s\.?g\b", words)
            return Heading(column, number, text, unit or ("SG" if is_gravity else ""), rank)
        if written == bracketed and not re.search(r"(?i)motor|driver|max|min\b|actual|old", unit):
            # A remark after a name is dropped. An unknown unit is refused at the first number under it.
            return Heading(column, number, text, unit if column.units or column.is_tag else "", rank)
    return None


def _can_be_in(column: Column, symbol: str) -> bool:
    """In "Speed min" the last word is a unit, but not one of speed."""
    if usual := column.dimension:
        unit = find_unit(symbol, usual)
        return bool(unit and unit.dimension == usual)
    return bool(find_unit(symbol)) and (column.is_tag or column.heading not in BY_HEADING)


def _take_units(sheet: Sheet, header: Header) -> None:
    number = next((each for each in sheet.rows if each > header.last_row), 0)
    cells = [plain_unit(cell) for cell in sheet.rows.get(number, [])] + [""] * header.width
    named = header.name and not re.fullmatch(r"(?i)(units?|uom)?:?", cells[header.name.number])
    if named or not any(find_unit(cells[each.number]) for each in header.found):
        return
    if any(re.fullmatch(r"[\d.,]+", cells[each.number]) for each in header.found):
        return
    header.last_row = number
    header.found = [
        each._replace(unit=each.unit or cells[each.number])
        if each.column.units or find_unit(cells[each.number])
        else each
        for each in header.found
    ]


def _fill_merged(sheet: Sheet, header: Header, size: limits.Size) -> None:
    """Give each cell of a merged one its value. One that runs across the names is a title, and stays one."""
    last_row = max(sheet.rows)
    for rows, columns in sheet.merged:
        value = "".join(first := sheet.rows.get(rows[0], [])[columns[0] :][:1]) if rows and columns else ""
        is_title = len(columns) > 1 and header.name and header.name.number in columns
        if not value or rows[0] <= header.last_row or is_title:
            continue
        width = max(0, min(columns.stop, header.width) - columns.start)
        for row in range(rows.start, min(rows.stop, last_row + 1)):
            grow(size, sheet, row, first * max(1, width))
            if cells := sheet.rows.get(row):
                cells += [""] * (columns.start + width - len(cells))
                cells[columns.start : columns.start + width] = first * width
