"""The times of a file's rows. The order of day and month is settled once, for the whole column."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta, tzinfo
from decimal import Decimal
from itertools import pairwise
from typing import Literal

from pumplife import clock
from pumplife.errors import UserError
from pumplife.tables.table import Table
from pumplife.telemetry.timestamps import TIME_FIELDS, from_epoch

DateOrder = Literal["dmy", "mdy", "ymd"]

_HEADINGS = (*TIME_FIELDS, "datetime", "date/time", "date and time", "date")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = r"(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?"
_WRITTEN = re.compile(
    rf"(\d{{1,4}}|[a-z]{{3,9}})([-/. ])\s*(\d{{1,2}}|[a-z]{{3,9}})[-/., ]+(\d{{1,4}})\.?"
    rf"(?:[t, ]+{_CLOCK}\s*(z|utc|gmt)?\s*([-+]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE,
)
_ISO = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d[\d:]*(?:[.,]\d+)?(?:Z|[-+][\d:]+)?")
_COUNT = re.compile(r"\d+(?:[.,]\d+)?(?:[eE]\+?\d\d?)?")
_SERIAL_DAYS = (36_526, 73_051)  # a spreadsheet's days from 2000 to 2100
_SERIAL_ZERO = datetime.fromisoformat("1899-12-30")


def time_cells(table: Table, heading: str | None, *, insist: bool) -> list[str]:
    """Each row's time as written, with the date and the time of day joined if they stand apart."""
    if insist and heading and table.find(heading) is None:
        raise UserError(f'{table.path}: there is no column "{heading}". It has: {", ".join(table.header)}.')
    named = (table.find(name) for name in ([heading] if heading else []) + list(_HEADINGS))
    top = table.rows[:20]

    def holding(pattern: re.Pattern[str]) -> list[int]:
        columns = range(len(table.header))
        return [n for n in columns if any(pattern.fullmatch(row[n]) for row in top if n < len(row))]

    dates, clocks = (
        sorted({*holding(_WRITTEN), *holding(_ISO)}),
        holding(re.compile(rf"(?=.*:){_CLOCK}", re.IGNORECASE)),
    )
    column = next((number for number in named if number is not None), None)
    if column is None or column in clocks:
        if len(dates) > 1:
            names = " and ".join(f'"{table.header[number]}"' for number in dates)
            raise UserError(f"{table.path}: {names} all hold times. Choose one with --time-column.")
        if not dates:
            raise UserError(f"{table.path}: no column holds a date and time. Name one with --time-column.")
        clocks, column = clocks if column is None else [column], dates[0]
    cells = table.column(column)
    if clocks and not any(":" in cell for cell in cells[:20]) and column in dates:
        return [
            f"{day} {time}" if time else "" for day, time in zip(cells, table.column(clocks[0]), strict=True)
        ]
    return cells


def parse_times(
    table: Table, cells: Sequence[str], zone: tzinfo, order: DateOrder | None
) -> list[int | None]:
    """An instant for each cell; None where it holds no time."""
    written = {
        row: match
        for row, cell in enumerate(cells)
        if not _ISO.fullmatch(cell) and (match := _WRITTEN.fullmatch(cell))
    }
    order = order or _date_order(table, written)
    times: list[int | None] = [None] * len(cells)
    repeated: dict[date, list[tuple[int, tuple[int, ...]]]] = defaultdict(list)
    for row, cell in enumerate(cells):
        try:
            moment = _from_parts(written[row], order) if row in written else _from_plain(cell)
        except (ValueError, OverflowError):
            continue
        instants = clock.instants_of(moment, zone)
        if not instants:
            message = f'the clocks skipped "{cell}" in {zone}. Give the zone of this file with --timezone.'
            raise table.error(row, message)
        times[row] = instants[0]
        if len(instants) > 1:
            repeated[moment.date()].append((row, instants))

    known = [time for time in times if time is not None]
    for rows in repeated.values():
        for row, instants in _second_pass(table, rows if known[0] <= known[-1] else rows[::-1], zone):
            times[row] = instants[1]
    return times


def _second_pass(
    table: Table, rows: list[tuple[int, tuple[int, ...]]], zone: tzinfo
) -> list[tuple[int, tuple[int, ...]]]:
    """Of the rows in the hour that the clocks repeat, oldest first, those from after the change."""
    steps = [at for at, (one, two) in enumerate(pairwise(rows), start=1) if two[1] < one[1]]
    if len(steps) > 1:
        raise table.error(
            rows[steps[1]][0],
            f"this hour occurs twice in {zone}, and the rows are not in an order that tells which is meant. "
            "Sort the file as it was recorded, or export it in UTC and add --timezone UTC.",
        )
    if not steps and len(rows) == 2 and rows[0][1] == rows[1][1]:
        return rows[1:]  # hourly samples
    return rows[steps[0] :] if steps else []


def _from_plain(cell: str) -> datetime:
    if not _COUNT.fullmatch(cell):
        return datetime.fromisoformat(cell)
    count = Decimal(cell.replace(",", "."))
    if _SERIAL_DAYS[0] <= count < _SERIAL_DAYS[1]:
        # Spreadsheets keep milliseconds at best, and often print too few digits for those.
        seconds = count * 86_400
        near_whole = abs(seconds - round(seconds)) <= 43_200 * Decimal(10) ** int(count.as_tuple().exponent)
        return _SERIAL_ZERO + timedelta(seconds=float(round(seconds, 0 if near_whole else 3)))
    if "e" in cell.lower() and len(count.as_tuple().digits) < 10:
        raise ValueError("a spreadsheet has rounded the seconds away")
    return clock.to_datetime(from_epoch(count))


def _date_order(table: Table, written: dict[int, re.Match[str]]) -> DateOrder:
    unclear = None
    for row, match in written.items():
        first, separator, second, third = match.group(1, 2, 3, 4)
        if not (first.isdecimal() and second.isdecimal()) or len(first) == 4:
            continue
        if separator == "-" and len(third) < 4:
            raise table.error(row, f'the year in "{match[0]}" could be first or last. Add --date-order.')
        if int(second) > 12:
            return "mdy"
        if int(first) > 12:
            return "dmy"
        if separator != "." and int(first) != int(second):
            unclear = unclear or (row, match[0])
    if unclear:
        message = f'"{unclear[1]}" could have the day or the month first. Add --date-order dmy or mdy.'
        raise table.error(unclear[0], message)
    return "dmy"


def _from_parts(match: re.Match[str], order: DateOrder) -> datetime:
    first, _, second, third, hour, minute, seconds, fraction, half, utc, offset = match.groups()
    if first.isalpha():
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif second.isalpha() and order == "mdy":
        order = "dmy"
    parts = dict(zip(order, (first, second, third), strict=True))
    month = _MONTHS.index(parts["m"][:3].lower()) + 1 if parts["m"].isalpha() else int(parts["m"])
    year = int(parts["y"]) + (2000 if len(parts["y"]) <= 2 else 0)
    hours = int(hour or 0) % 12 + (12 if half.lower() == "p" else 0) if half else int(hour or 0)
    return datetime.fromisoformat(
        f"{year:04}-{month:02}-{int(parts['d']):02}T{hours:02}:{minute or '00'}:{seconds or '00'}"
        f".{fraction or 0}{offset or ('Z' if utc else '')}"
    )
