"""A column of times as instants. The order of day and month is settled once, for the whole file."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.telemetry.files import cells, dates, zones
from pumplife.telemetry.files.blocks import Block
from pumplife.telemetry.files.cells import Mask
from pumplife.telemetry.files.options import DateOrder
from pumplife.telemetry.samples import Instants

UNREADABLE = np.iinfo(np.int64).min // 2

_DATE_AND_CLOCK = (
    r"(?i)^(?P<date>.{5,}?)[t, "
    r"]+(?P<clock>\d{1,2}[:.]\d\d(?:[:.,\d]*)[\s\pZ]*(?:[ap]\.?[\s\pZ]?m\.?)?\s*(?:[a-z]{1,5})?\s*(?:[-+][\d:]+)?)$"
)
_CELLS_SAMPLED = 32  # of a block, to find the forms that its times have
_SOME_DAY = "2000-01-01"
_SOME_MIDNIGHT = clock.to_instant(datetime(2000, 1, 1, tzinfo=UTC))
_QUARTER = 15 * clock.MINUTE  # clocks change on one
_PLAUSIBLE = (0, 4_102_444_800 * clock.SECOND)  # 1970 to 2100; a zone's rules are asked only within this


@dataclass(frozen=True)
class Times:
    """The times of a block's rows, in microseconds since 1970."""

    instants: Instants
    """`UNREADABLE` where the cell holds no time."""
    later: Instants | None = None
    """The same; but in the hour that repeats when the clocks go back, its second pass."""


class TimeReader:
    """Reads the times in one or two `columns`. A time with no offset is in `zone`.

    `everything` reads the file again from its start.
    """

    def __init__(
        self,
        name: str,
        columns: tuple[int, ...],
        zone: tzinfo,
        order: DateOrder | None,
        everything: Callable[[], Iterable[Block]],
    ) -> None:
        self._name, self._columns, self._zone, self._everything = name, columns, zone, everything
        self._order, self._order_was_given = order, order is not None
        self._clocks: dict[str, tuple[int, bool, int]] = {}
        self._zone_names = [""]
        self.options_used: set[str] = set()
        """Those of "timezone" and "date_order" that bore on any time."""
        self.warnings: dict[str, str] = {}
        """One for each abbreviation that is of another zone."""

    def written(self, block: Block) -> pa.Array:
        """The times as text, with the date and the time of day joined if they stand apart."""
        if len(self._columns) == 1:
            return block.columns[self._columns[0]]
        day, time = (cells.trimmed(block.columns[number]) for number in self._columns)
        day = pc.replace_substring_regex(day, dates.MIDNIGHT, "")
        words, which = cells.distinct(time)
        if any(dates.clock_of(word) != word for word in words):
            time = pa.array([dates.clock_of(word) for word in words]).take(which)
        return pc.if_else(pc.equal(time, ""), time, pc.binary_join_element_wise(day, time, " "))

    def read(self, block: Block) -> Times:
        """The time of each row. Raises UserError where a date or a zone could be read in two ways."""
        written = self.written(block)
        usual = _in_usual_form(written)
        wall, has_offset = _machine_times(usual) or self._written_times(cells.trimmed(usual), block)
        if "timezone" not in self.options_used and (~has_offset & (wall != UNREADABLE)).any():
            self.options_used.add("timezone")
        if np.all(has_offset) or self._zone.utcoffset(None) == timedelta():
            return Times(wall)
        local = ~has_offset & (wall > _PLAUSIBLE[0]) & (wall < _PLAUSIBLE[1])
        quarters = np.where(local, wall // _QUARTER, 0)
        starts = np.flatnonzero(np.diff(quarters, prepend=-1))
        each, which = np.unique(quarters[starts], return_inverse=True)
        shifts = np.repeat(
            np.array([self._shifts(quarter) for quarter in each.tolist()])[which],
            np.diff(starts, append=len(wall)),
            axis=0,
        )
        if (skipped := local & (shifts[:, 0] > shifts[:, 1])).any():
            row = int(skipped.argmax())
            raise UserError(
                f'{self._name}:{block.lines[row]}: the clocks skipped "{written[row]}" in {self._zone}. '
                "Give the zone of this file with --timezone."
            )
        return Times(wall + local * shifts[:, 0], wall + local * shifts[:, 1])

    def _shifts(self, quarter: int) -> tuple[int, int]:
        moment = clock.to_datetime(quarter * _QUARTER)
        first, second = (clock.to_instant(moment.replace(tzinfo=self._zone, fold=fold)) for fold in (0, 1))
        return first - quarter * _QUARTER, second - quarter * _QUARTER

    def _written_times(self, written: pa.Array, block: Block) -> tuple[Instants, Mask]:
        """Dates and times of day are read apart, since each repeats."""
        days, day_of, times_of_day = _split(written)
        if self._order_was_given and any(map(dates.order_matters, days[:_CELLS_SAMPLED])):
            self.options_used.add("date_order")
        shown = {day: kind for day in days if (kind := dates.order_shown(day))}
        if not self._order_was_given and (day := dates.seems_year_first(days)):
            raise self._unclear_year(block.lines[int((day_of == days.index(day)).argmax())], day)
        if shown and self._order is None:
            self._order = self._find_order()
        for day, kind in shown.items() if not self._order_was_given else ():
            if kind in {"dmy", "mdy"} and kind != self._order:
                line = block.lines[int((day_of == days.index(day)).argmax())]
                raise UserError(
                    f'{self._name}:{line}: "{day}" has day and month the other way round from the rows '
                    "before. Export the file again."
                )
        midnights = np.array([_wall(dates.parse_moment(day, self._order or "dmy")) for day in days])[day_of]
        clocks, clock_of = cells.distinct(times_of_day)
        if len(self._clocks) > 200_000:
            self._clocks.clear()
        since = np.array([self._clocks.get(each) or self._read_clock(each) for each in clocks])[clock_of]
        failed = (midnights[:, 0] == UNREADABLE) | (since[:, 0] == UNREADABLE)
        wall, has_offset = midnights[:, 0] + since[:, 0], (midnights[:, 1] | since[:, 1]) > 0
        if len(named := np.flatnonzero((since[:, 2] > 0) & ~failed & ~has_offset)):
            wall[named] -= self._named_offsets(midnights[named, 0], since[named, 2], block.lines[named])
            has_offset[named] = True
        return np.where(failed, UNREADABLE, wall), has_offset

    def _read_clock(self, written: str) -> tuple[int, bool, int]:
        """Microseconds since midnight, whether it has an offset, and the number of its zone's name."""
        time, name = dates.split_zone_name(written)
        if name not in self._zone_names:
            self._zone_names.append(name)
        wall, has_offset = _wall(dates.parse_moment(f"{_SOME_DAY} {time}".strip(), "ymd"))
        since = wall if wall == UNREADABLE else wall - _SOME_MIDNIGHT
        self._clocks[written] = (since, has_offset, self._zone_names.index(name))
        return self._clocks[written]

    def _named_offsets(self, midnights: Instants, names: Instants, lines: Instants) -> Instants:
        """The offset from UTC of each row, in microseconds, by its day and its zone's abbreviation."""
        days = midnights.clip(*_PLAUSIBLE) // clock.DAY
        _, firsts, which = np.unique(days * len(self._zone_names) + names, True, True)
        offsets = [
            self._offset(self._zone_names[names[row]], int(days[row]), int(lines[row])) for row in firsts
        ]
        return np.array([each // timedelta(microseconds=1) for each in offsets], np.int64)[which]

    def _offset(self, name: str, day: int, line: int) -> timedelta:
        offset = zones.offset_in_zone(name, self._zone, clock.to_datetime(day * clock.DAY + clock.DAY // 2))
        if offset is not None:
            self.options_used.add("timezone")
            return offset
        foreign = f'"{name}" is not a name of the zone {self._zone}'
        if (offset := zones.usual_offset(name)) is None:
            raise UserError(
                f"{self._name}:{line}: {foreign}, and has no one meaning elsewhere. "
                "Give the zone of this file with --timezone, such as America/Chicago."
            )
        self.warnings.setdefault(
            name,
            f"{foreign} (line {line}). It was read as {timezone(offset)}, its usual meaning. "
            "Give the zone of this file with --timezone to be sure.",
        )
        return offset

    def _find_order(self) -> DateOrder:
        unclear = None
        for line, day, kind in self._dates_that_tell():
            if kind == "year?":
                raise self._unclear_year(line, day)
            if kind != "day?":
                return "dmy" if kind == "dmy" else "mdy"
            unclear = unclear or f'{self._name}:{line}: "{day}" could have the day or the month first.'
        raise UserError(f"{unclear} Add --date-order dmy or mdy.")

    def _unclear_year(self, line: int, day: str) -> UserError:
        return UserError(
            f'{self._name}:{line}: the year in "{day}" could be first or last. Add --date-order.'
        )

    def _dates_that_tell(self) -> Iterator[tuple[int, str, str]]:
        for block in self._everything():
            days, day_of, _ = _split(cells.trimmed(_in_usual_form(self.written(block))))
            for number, first in zip(*np.unique(day_of, return_index=True), strict=True):
                if kind := dates.order_shown(days[number]):
                    yield int(block.lines[first]), days[number], kind


def _in_usual_form(written: pa.Array) -> pa.Array:
    """Apply those of `dates.REWRITES` that a sample of the cells needs. Most files need none."""
    present = written.drop_null()
    if not len(present):
        return written
    rows = np.unique(np.linspace(0, len(present) - 1, _CELLS_SAMPLED).astype(int))
    sample = cells.trimmed(present.take(rows)).to_pylist()
    for pattern, replacement in dates.REWRITES:
        if (changed := [pattern.sub(replacement, cell) for cell in sample]) != sample:
            written = pc.replace_substring_regex(cells.trimmed(written), pattern.pattern, replacement)
            sample = changed
    return written


def _machine_times(written: pa.Array) -> tuple[Instants, Mask] | None:
    """ISO 8601 or epoch times throughout, which Arrow reads by itself."""
    for unit, zone in (("us", None), ("us", "UTC"), ("ns", "UTC"), ("ns", None)):
        if (moments := cells.cast(written, pa.timestamp(unit, zone))) is not None:
            counts = cells.as_numpy(moments.cast(pa.int64()).fill_null(0))
            return _or_unreadable(counts // 1000 if unit == "ns" else counts, written), np.full(
                len(written), zone is not None
            )
    if (whole := cells.cast(written, pa.int64())) is not None:
        counts = cells.as_numpy(whole.fill_null(10**9))
        if counts.min(initial=10**9) >= dates.SERIAL_DAYS[1]:
            sizes = [counts < 10**11, counts < 10**14, counts < 10**17]
            micros = np.select(
                sizes, [counts % 10**11 * 10**6, counts % 10**14 * 10**3, counts], counts // 1000
            )
            return _or_unreadable(micros, written), np.ones(len(written), bool)
    return None


def _or_unreadable(instants: Instants, written: pa.Array) -> Instants:
    return (
        np.where(cells.as_numpy(written.is_null()), UNREADABLE, instants) if written.null_count else instants
    )


def _split(written: pa.Array) -> tuple[list[str], NDArray[np.int32], pa.Array]:
    """The different dates, which each row has, and each row's time of day. What does not split is a date."""
    parts = pc.extract_regex(written, _DATE_AND_CLOCK)
    splits = parts.is_valid()
    days, day_of = cells.distinct(pc.if_else(splits, parts.field("date"), written))
    return days, day_of, pc.if_else(splits, parts.field("clock"), "")


def _wall(moment: datetime | None) -> tuple[int, bool]:
    """Its instant if it has an offset, and else that which it would be in UTC."""
    if moment is None:
        return UNREADABLE, False
    return clock.to_instant(
        moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    ), moment.tzinfo is not None
