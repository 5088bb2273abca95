"""How a file is laid out: which columns hold the time, the values, their quality, and whose they are."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import field, replace

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError, suggest
from pumplife.config.sheet import has_numbers
from pumplife.config.units import find_unit
from pumplife.tables.table import Table, count_known, loose
from pumplife.telemetry.files import long_layout, quality_columns
from pumplife.telemetry.files import names as naming
from pumplife.telemetry.files.long_layout import TAG_HEADINGS, VALUE_HEADINGS, Search, usual_column
from pumplife.telemetry.files.options import NO_COLUMN, FileOptions
from pumplife.telemetry.files.time_columns import (
    TIME_HEADINGS,
    date_columns,
    own_time_columns,
    time_columns,
    time_like_columns,
)

_UNIT = ("unit", "units", "uom", "eng units", "units abbreviation", "einheit", "unité", "unidad", "unità")
_STATES = {"0", *long_layout.RUN_STATES}

LAYOUT_WORDS = (*TIME_HEADINGS, *TAG_HEADINGS, *VALUE_HEADINGS, *quality_columns.QUALITY_HEADINGS, "status")
"""They help to tell the header from the rows above and below it."""


@dataclass(frozen=True)
class Wanted:
    """What the configuration makes us look for."""

    columns: Collection[str]
    match_keys: Collection[str]
    pumps: Collection[str]
    time_field: str | None
    quality_fields: Collection[str]


@dataclass(frozen=True)
class ValueColumn:
    """A column of values, by its number from 0."""

    number: int
    name: str | None
    """That of a signal's column. None where each row's tag gives it."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """Whose it is, by its heading or by the name of its file."""
    by_file_name: bool = False
    """Whether the name of the file, or a title row, gave the tag."""


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The part that each column plays. Columns are numbered from 0."""

    time: tuple[int, ...]
    """One column; or the date's, then the time of day's."""
    values: Sequence[ValueColumn]
    tag: int | None
    unit: int | None
    other_types: Sequence[int] = ()
    """Where a database has a value column for each data type: those that fill the gaps in the first."""
    qualities: Mapping[int, int]
    """For each column of values that has one."""
    quality_fields: Mapping[str, int]
    """The column of each configured `quality_field` that has one. It takes the place of `qualities`."""
    labels: Mapping[str, int]
    """The columns that tell one pump's rows from another's."""
    units_row: list[str] | None
    flux: bool

    @property
    def value_columns(self) -> list[int]:
        """The columns that hold values."""
        return sorted({each.number for each in self.values})

    @property
    def naming_columns(self) -> list[int]:
        """The columns that say which series a row is of: the labels, then the unit and the tag."""
        return [number for number in (*self.labels.values(), self.unit, self.tag) if number is not None]

    @property
    def columns(self) -> list[int]:
        """Every column that has to be read."""
        qualities = (*self.qualities.values(), *self.quality_fields.values())
        return sorted({*self.time, *self.naming_columns, *self.value_columns, *self.other_types, *qualities})


def find_layouts(
    head: Table, names: Sequence[str], wanted: Wanted, options: FileOptions, search: Search
) -> list[Layout]:
    """One; none if the file has nothing that is wanted; or one for each tag that has times of its own.

    `names` are what the file itself is called.
    """
    fields = {name: n for name in wanted.quality_fields if (n := head.find(name)) is not None}
    chosen = None if options.quality_column == NO_COLUMN else _chosen(head, options.quality_column)
    taken = {*fields.values(), *([] if chosen is None else [chosen])}
    tag, values, other_types = _find_values(head, names, wanted, options, search, taken)
    if owner := naming.pump_in(names, wanted.pumps):
        values = [replace(each, labels={naming.BY_NAME: owner, **each.labels}) for each in values]

    numbers = [each.number for each in values]
    own = {} if options.time_column or tag is not None else own_time_columns(head, numbers)
    parts: dict[tuple[int, ...], list[ValueColumn]] = {
        (time,): [each for each in values if own[each.number] == time] for time in own.values()
    }
    if values and not parts:
        time_column = _chosen(head, options.time_column)
        parts = {time_columns(head, time_column, wanted.time_field, values=numbers): values}

    by_cells = (
        tag is not None and not options.tag_column and not count_known([head.header[tag]], TAG_HEADINGS)
    )
    layouts = []
    for time, some in parts.items():
        free = [n for n in range(len(head.header)) if n not in {*time, *numbers, *other_types, tag}]
        alone = is_one_value(head, tag, some)
        found = {
            each.number: chosen
            if options.quality_column
            else quality_columns.quality_column(head, each.number, free, alone=alone)
            for each in some
        }
        qualities = {number: quality for number, quality in found.items() if quality is not None}
        free = [n for n in free if n not in {*qualities.values(), *taken}]
        unit = _unit_column(head, free) if len(found) == 1 else None
        layouts.append(
            Layout(
                time=time,
                values=some,
                tag=tag,
                unit=unit,
                other_types=other_types,
                qualities=qualities,
                quality_fields={} if options.quality_column else fields,
                labels=_labels(head, [n for n in free if n != unit], some[0], tag, wanted, by_cells=by_cells),
                units_row=_units_row(head),
                flux="_time" in head.header,
            )
        )
    return layouts


def is_one_value(head: Table, tag: int | None, values: Sequence[ValueColumn]) -> bool:
    """Whether each row is one sample, as in a long layout or a file for one tag."""
    heading = head.header[values[0].number]
    return tag is not None or bool(count_known([heading], VALUE_HEADINGS)) or values[0].by_file_name


def _find_values(
    head: Table,
    names: Sequence[str],
    wanted: Wanted,
    options: FileOptions,
    search: Search,
    taken: Collection[int],
) -> tuple[int | None, list[ValueColumn], list[int]]:
    """The tag column if the layout is long, the columns of values, and `Layout.other_types`."""
    wide = [ValueColumn(*found) for found in naming.columns_named(head, wanted.columns, wanted.pumps)]
    tag, value = _chosen(head, options.tag_column), _chosen(head, options.value_column)
    # A signal may be called "status" or "state", as a column of a long layout is.
    is_wide = any(
        not quality_columns.is_status_heading(head.header[each.number]) and each.number != value
        for each in wide
    )
    if is_wide and (tag is None or (value is None and usual_column(head, VALUE_HEADINGS) is None)):
        return None, wide, []
    if tag is None:
        tag = long_layout.tag_in_first_rows(head, wanted.columns)
    if tag is None and not wide:
        if usual_column(head, TAG_HEADINGS) is None and (own := _own_tag(head, names, wanted, value, taken)):
            return None, own, []
        if date_columns(head):
            tag = long_layout.tag_further_down(head, wanted.columns, search)
        else:
            tag = usual_column(head, TAG_HEADINGS)
    if tag is not None and value is not None:
        return tag, [ValueColumn(value, None)], []
    if tag is not None and (found := long_layout.value_columns(head, tag, taken)):
        return tag, [ValueColumn(found[0], None)], found[1:]
    return None, wide, []


def _own_tag(
    head: Table, names: Sequence[str], wanted: Wanted, value: int | None, taken: Collection[int]
) -> list[ValueColumn]:
    """The values of a file that has one tag, which its name or a title row gives."""
    value = usual_column(head, VALUE_HEADINGS) if value is None else value
    if value is None:
        found = long_layout.value_candidates(head, taken)
        # Under a heading of its own among other columns, it is likelier to be another tag.
        others = set(range(len(head.header))) - {*found, *taken, *time_like_columns(head)}
        if len(found) == 1 and all(
            quality_columns.is_quality_heading(head.header[n]) or quality_columns.holds_flags(head, n)
            for n in others
        ):
            value = found[0]
        elif len(head.header) == 2:
            value = 1
        else:
            return []
    tags = naming.tags_in([*names, *head.titles], wanted.columns, head.path)
    return [ValueColumn(value, name, by_file_name=True) for name in tags]


def _unit_column(head: Table, free: Sequence[int]) -> int | None:
    named = (n for n in free if count_known([head.header[n]], _UNIT) or not head.has_header)
    return next((n for n in named if any(find_unit(cell) for cell in head.column(n) if cell)), None)


def _units_row(head: Table) -> list[str] | None:
    first = head.rows[0] if head.rows else []
    return first if first and not has_numbers(first) else None


def _labels(
    head: Table, free: Sequence[int], value: ValueColumn, tag: int | None, wanted: Wanted, *, by_cells: bool
) -> dict[str, int]:
    """The columns that may tell series apart.

    A tag column that was found only `by_cells` may hold half of each name, such as "speed" of any pump.
    So any other text beside it must then stay the same for a signal.
    """
    flux, ids = "_time" in head.header, {loose(name) for name in wanted.pumps}
    labels = {
        key: number
        for key in wanted.match_keys
        if (number := _label_column(head, key)) in free and number is not None
    }
    for number in (n for n in free if n not in labels.values()):
        heading, cells = head.header[number], {loose(cell) for cell in head.column(number)} - {""}
        is_text = any(not re.match(r"[.+]?\d", cell) for cell in cells) and not cells & _STATES
        influx_tag = (
            flux
            and (heading == "_measurement" or (not heading.startswith("_") and bool(heading)))
            and heading not in {"result", "table"}
        )
        if naming.is_owner(heading) and not cells & _STATES:
            labels[heading] = number
        elif is_text and cells & ids:
            labels[f"{heading} ({naming.OWNER})"] = number
        elif heading == "tags" or (influx_tag and (is_text or tag is not None)):
            labels[heading] = number
        elif (
            is_text
            and (by_cells or (len(cells) > 1 and value.name and is_one_value(head, tag, [value])))
            and not quality_columns.holds_flags(head, number)
            and number not in time_like_columns(head)
            and loose(heading) not in {"comment", "note", "annotation", "trendflags"}
        ):
            labels[heading] = number  # also in a file that is named for one tag, and seems to hold several
    return labels


def _chosen(head: Table, name: str | None) -> int | None:
    """The column that an option names, by its heading or by its number from 1."""
    if not name:
        return None
    if (column := head.find(name)) is not None:
        return column
    if name in (numbers := [str(number + 1) for number in range(len(head.header))]):
        return numbers.index(name)
    raise UserError(
        f'{head.path}:{head.header_line}: there is no column "{name}". {suggest(name, head.header)}'
    )


def _label_column(head: Table, key: str) -> int | None:
    names = (key, "_measurement", "name") if key == "measurement" else (key,)
    return next((column for name in names if (column := head.find(name)) is not None), None)
