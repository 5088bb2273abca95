"""One written time at a time: the forms that spreadsheets and historians give it."""

import re
from datetime import datetime, timedelta
from decimal import Decimal

from pumplife import clock
from pumplife.telemetry.files.options import DateOrder
from pumplife.telemetry.timestamps import from_epoch

SERIAL_DAYS = (36_526, 73_051)
"""A spreadsheet's days from 2000 to 2100."""

CLOCK = r"(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?"
ZONE = r"\s*(z|utc|gmt)?\s*([-+]\d\d(?::?\d\d)?)?"
WRITTEN = re.compile(
    rf"(\d{{1,4}}|[a-z]{{3,9}})([-/. ])\s*(\d{{1,2}}|[a-z]{{3,9}})[-/., ]+(\d{{1,4}})\.?(?:[t, "
    rf"]+{CLOCK}{ZONE})?",
    re.IGNORECASE,
)
ISO = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d[\d:]*(?:[.,]\d+)?(?:Z|[-+][\d:]+)?")

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COUNT = re.compile(r"\d+(?:[.,]\d+)?(?:[eE]\+?\d\d?)?")
_SERIAL_ZERO = datetime.fromisoformat("1899-12-30")


def parse_moment(cell: str, order: DateOrder) -> datetime | None:
    """With an offset if the cell has one. None if it is not a time."""
    try:
        match = None if ISO.fullmatch(cell) else WRITTEN.fullmatch(cell)
        return _from_parts(match, order) if match else _from_plain(cell)
    except (ValueError, OverflowError):
        return None


def order_shown(cell: str) -> str | None:
    """What a date tells of its order: "dmy" or "mdy"; "day?" or "year?" where that could be in two places."""
    if ISO.fullmatch(cell) or not (match := WRITTEN.fullmatch(cell)):
        return None
    first, separator, second, third = match.group(1, 2, 3, 4)
    if not (first.isdecimal() and second.isdecimal()) or len(first) == 4:
        return None
    if separator == "-" and len(third) < 4:
        return "year?"
    if (int(first) > 12) != (int(second) > 12):
        return "dmy" if int(first) > 12 else "mdy"
    return "day?" if separator != "." and int(first) != int(second) and int(first) <= 12 else None


def _from_plain(cell: str) -> datetime:
    if not _COUNT.fullmatch(cell):
        return datetime.fromisoformat(cell)
    count = Decimal(cell.replace(",", "."))
    if SERIAL_DAYS[0] <= count < SERIAL_DAYS[1]:
        # Spreadsheets keep milliseconds at best, and often print too few digits for those.
        seconds = count * 86_400
        near_whole = abs(seconds - round(seconds)) <= 43_200 * Decimal(10) ** int(count.as_tuple().exponent)
        return _SERIAL_ZERO + timedelta(seconds=float(round(seconds, 0 if near_whole else 3)))
    if "e" in cell.lower() and len(count.as_tuple().digits) < 10:
        raise ValueError("a spreadsheet has rounded the seconds away")
    return clock.to_datetime(from_epoch(count))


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
