"""An export's rows as replacements. Nothing is recorded here."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from pathlib import Path

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError, suggest
from pumplife.config import Plant, Pump, limits
from pumplife.config.register.sheets import Sheet, read_sheets
from pumplife.maintenance.exports import dates
from pumplife.maintenance.exports.columns import HEADINGS, Columns, find_columns, known_headings, no_headings
from pumplife.maintenance.exports.free_text import plain
from pumplife.maintenance.exports.names import PumpNames
from pumplife.maintenance.exports.rows import LeftOutError, RowReader
from pumplife.telemetry.files.options import DateOrder

_MAX_PROBLEMS = 20


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """What the user says of a file that does not say it itself."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """By field, its heading."""
    read_as: Mapping[str, str] = field(default_factory=dict)
    """By the text of a cell, the pump, bearing, outcome or cause that it stands for, or "skip"."""
    date_order: DateOrder | None = None
    every_row: bool = False
    """Take each finished row of a configured pump as a replacement, whatever its words."""


@dataclass(frozen=True, kw_only=True)
class PastReplacement:
    """A row that tells of a replacement."""

    place: str
    """The file, its sheet if it has several, and the row."""
    pump: str
    bearings: tuple[str, ...]
    """Empty if the row names none, which stands for all."""
    at: int
    outcome: str
    cause: str | None
    work_order: str | None
    reason: str | None


@dataclass(frozen=True)
class SkippedRow:
    """A row of a configured pump that is not taken as a replacement."""

    place: str
    pump: str
    why: str
    """`other_work`, `unclear`, `not_done` or `other_bearing`."""
    text: str


@dataclass
class Export:
    """What a file holds."""

    replacements: list[PastReplacement] = field(default_factory=list)
    skipped: list[SkippedRow] = field(default_factory=list)
    other_equipment: Counter[str] = field(default_factory=Counter)
    """The number of rows, by each name that is no configured pump's."""
    columns: dict[str, list[str]] = field(default_factory=dict)
    """By field, the headings that were read."""


def read_export(path: Path, plant: Plant, options: ExportOptions, now: int) -> Export:
    """Read a CSV or xlsx file. Raises `UserError`, naming the rows at fault."""
    if wrong := next((name for name in options.columns if name not in HEADINGS), None):
        raise UserError(f'--column: there is no field "{wrong}". {suggest(wrong, HEADINGS)}')
    chosen = {plain(each) for each in options.columns.values()}
    sheets = read_sheets(
        path,
        limits.Size(),
        cure="Check the path and its permissions.",
        headings_in=lambda cells: known_headings(cells) + len(chosen.intersection(map(plain, cells))),
    )
    headed = [(sheet, found) for sheet in sheets if (found := find_columns(sheet, options.columns))]
    if not headed:
        raise no_headings(sheets, options.columns)
    reader = _Reader(plant, options, now)
    for sheet, columns in headed:
        reader.read(sheet, columns, f"{path}[{sheet.title}]" if headed[1:] else str(path))
    refuse(reader.problems)
    export = reader.export
    if export.other_equipment and not export.replacements and not export.skipped:
        first = next(iter(export.other_equipment))
        raise UserError(
            f'{path}: no row is of a configured pump. The first is of "{first}". Name the column of pumps, '
            f'as --column "pump=HEADING", or each pump, as --read-as "{first}={next(iter(plant.pumps))}".'
        )
    return export


def refuse(problems: Sequence[tuple[str, str]]) -> None:
    """Raise `UserError` if there are any problems, each a place and a message. Those alike are told once."""
    places: dict[str, list[str]] = {}
    for place, message in problems:
        places.setdefault(re.sub(r'in ".*" is not clear', "", message), []).append(f"{place}: {message}")
    lines = [f"{each[0]}{f' ({len(each) - 1} more like it.)' * bool(each[1:])}" for each in places.values()]
    if lines:
        more = [f"And {len(lines) - _MAX_PROBLEMS} more."] * (len(lines) > _MAX_PROBLEMS)
        raise UserError("\n".join([*lines[:_MAX_PROBLEMS], *more, "Nothing was recorded."]))


class _Reader:
    def __init__(self, plant: Plant, options: ExportOptions, now: int) -> None:
        self._plant, self._options, self._now, self._names = plant, options, now, PumpNames(plant)
        self._read_as = {plain(text) or text: value for text, value in options.read_as.items()}
        self._has_accents = not all(map(str.isascii, plant.pumps))
        self._locations: dict[str, tuple[str, str]] = {}
        self.export, self.problems = Export(), list[tuple[str, str]]()

    def read(self, sheet: Sheet, columns: Columns, name: str) -> None:
        rows = dict(_rows(sheet, columns))
        columns = self._with_best_columns(columns, list(rows.values()))
        for key, places in columns.of.items():
            self.export.columns |= {key: [columns.headings[each] for each in places]} if places else {}
        days = (cell for row in rows.values() for cell in columns.cells("date", row))
        order = self._options.date_order or dates.order_of(days)
        above = None
        for number, row in rows.items():
            place, written = f"{name}:{number}", "".join(columns.cells("pump", row))
            try:
                if sheet.delimiter and any(row[len(columns.headings) :]):
                    raise ValueError(
                        "the row has more values than headings. Put quotes round text that holds "
                        f'"{sheet.delimiter}".'
                    )
                if pump := self._pump(written):
                    self._add(place, RowReader(row, columns, pump, self._read_as), order)
                elif sheet.guessed_encoding and not written.isascii() and self._has_accents:
                    raise ValueError(
                        f'the file is not UTF-8, so "{written}" may be a misread pump. Save it as UTF-8.'
                    )
                elif written:
                    self.export.other_equipment[written] += 1
                elif (
                    above
                    and columns.lists_replacements
                    and any(map(dates.is_date, columns.cells("date", row)))
                ):
                    raise ValueError(f"the row names no pump. If it is {above.id} again, write that.")
                above = pump if written else above
            except (ValueError, UserError) as error:
                self.problems.append((place, str(error)))

    def _with_best_columns(self, columns: Columns, rows: list[list[str]]) -> Columns:
        """Of the columns of equipment, that which names most pumps. Of those of dates, those with any."""

        def cells(column: int) -> Counter[str]:
            return Counter(row[column] for row in rows if column < len(row))

        def pumps_in(column: int) -> int:
            return sum(count for cell, count in cells(column).items() if self._find(cell))

        dated = [each for each in columns.of["date"] if any(map(dates.is_date, cells(each)))]
        best = {"pump": [max(columns.of["pump"], key=pumps_in)], "date": dated or columns.of["date"][:1]}
        return replace(columns, of={**columns.of, **best})

    def _find(self, written: str) -> tuple[Pump, str] | None:
        given = self._read_as.get(plain(written))
        return None if given == "skip" else self._names.find(given or written)

    def _pump(self, written: str) -> Pump | None:
        if (found := self._find(written)) is None:
            if (given := self._read_as.get(plain(written), "skip")) != "skip":
                self._plant.pump(given)
            return None
        pump, location = found
        if location and (first := self._locations.setdefault(pump.id, (location, written)))[0] != location:
            raise ValueError(
                f'both "{first[1]}" and "{written}" could be {pump.id}. For the one that is not, add '
                f'--read-as "NAME=skip". If both are, add --read-as "{written}={pump.id}".'
            )
        return pump

    def _add(self, place: str, row: RowReader, order: DateOrder | None) -> None:
        try:
            row.require_replacement(every_row=self._options.every_row)
            bearings, (day, time) = row.bearings(), row.date()
        except LeftOutError as left:
            self.export.skipped.append(SkippedRow(place, row.pump.id, str(left), row.reason or ""))
            return
        self.export.replacements.append(
            PastReplacement(
                place=place,
                pump=row.pump.id,
                bearings=bearings,
                at=dates.instant_of(day, time, order, self._plant.timezone, self._now),
                outcome=row.outcome(),
                cause=row.cause(),
                work_order=row.work_order,
                reason=row.reason,
            )
        )


def _rows(sheet: Sheet, columns: Columns) -> Iterator[tuple[int, list[str]]]:
    """Those under the headings. A cell that is merged over several rows stands in each."""
    rows = {number: list(cells) for number, cells in sheet.rows.items() if number > columns.row}
    for numbers, places in sheet.merged:
        top = rows.get(numbers[0], [])[places[0] : places[0] + 1]
        for number in numbers[1 : len(sheet.rows)] if top else ():
            if row := rows.get(number):
                row += [""] * (places[0] + 1 - len(row))
                row[places[0]] = top[0]
    return ((number, row) for number, row in rows.items() if row != columns.headings)
