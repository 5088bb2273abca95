"""How a file is laid out: which columns hold the time, the values, their quality, and whose they are."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from pumplife.config.units import find_unit
from pumplife.errors import UserError, suggest
from pumplife.tables.table import Table, loose, matching_columns
from pumplife.telemetry.files import dates
from pumplife.telemetry.files.options import FileOptions
from pumplife.telemetry.timestamps import TIME_FIELDS

_TIME = ("_time", *TIME_FIELDS, "datetime", "date/time", "date and time", "date")
_TAG = (
    "_field",
    "tag",
    "tag name",
    "tag path",
    "tag id",
    "point",
    "point name",
    "signal",
    "metric",
    "item",
    "variable",
    "field",
    "name",
    "id",
)
_VALUE = ("_value", "value", "val", "v", "values", "reading")
_QUALITY = ("quality", "opc quality", "quality code", "status code", "status", "q")
_OWNERS = tuple(
    f"{name} {ending}"
    for name in ("pump", "asset", "equipment", "machine", "device")
    for ending in ("", "id", "name")
)
_STATES = {"0", "on", "off", "true", "false", "running", "stopped"}

LAYOUT_WORDS = (*_TIME, *_TAG, *_VALUE, *_QUALITY)
"""They help to tell the header from the rows above and below it."""


@dataclass(frozen=True, kw_only=True)
class Layout:
    time: tuple[int, ...]
    """One column; or the date's, then the time of day's."""
    values: dict[str, int] = field(default_factory=dict)
    """By the signals' column names. Empty if the tag of each row says whose `value` is."""
    tag: int | None = None
    value: int | None = None
    qualities: dict[int, int] = field(default_factory=dict)
    """For each column of values that has one."""
    labels: dict[str, int] = field(default_factory=dict)
    """The columns that tell one pump's rows from another's."""
    owners: tuple[str, ...] = ()
    """Those of the labels that may name a pump."""
    units_row: list[str] | None = None
    flux: bool = False

    @property
    def value_columns(self) -> list[int]:
        return sorted({*self.values.values()}) if self.value is None else [self.value]

    @property
    def columns(self) -> list[int]:
        tag = [] if self.tag is None else [self.tag]
        return sorted(
            {*self.time, *tag, *self.value_columns, *self.qualities.values(), *self.labels.values()}
        )


def find_layout(
    head: Table,
    names: Sequence[str],
    wanted: Collection[str],
    match_keys: Collection[str],
    time_field: str | None,
    options: FileOptions,
) -> Layout | None:
    """None if the file has nothing of the `wanted` columns. `names` are what the file itself is called."""
    wide = {name: column for name in wanted if (column := head.find(name, series=True)) is not None}
    tag = _named(head, options.tag_column, _TAG if not wide else ())
    value = _named(head, options.value_column, _VALUE)
    if tag is not None and value is not None:
        wide = {}
    else:
        tag = None
        wide = wide or _one_tag(head, names, wanted, value)
        if not wide:
            return None
    time = _time_columns(head, options.time_column or time_field, insist=bool(options.time_column))
    columns = set(wide.values()) if wide else {value or 0}
    taken = {*time, *columns, tag}

    # "Status" beside several values is more often the pump's than theirs.
    shared = _named(head, None, _QUALITY if len(columns) == 1 and (value in columns) else _QUALITY[:-2])
    qualities = {}
    for column in columns:
        own = _named(
            head, None, [f"{head.header[column]}{dot}{word}" for word in ("quality", "q") for dot in " ."]
        )
        if (quality := shared if own is None else own) is not None and quality not in taken:
            qualities[column] = quality

    flux = "_time" in head.header
    owners = {
        key: column
        for key in _OWNERS
        if (column := head.find(key)) is not None and not _is_state(head, column)
    }
    labels = {key: column for key in match_keys if (column := _label_column(head, key)) is not None}
    influx_tags = [
        n
        for n, name in enumerate(head.header)
        if name == "tags" or (flux and tag is not None and _is_influx_tag(name))
    ]
    labels |= {head.header[n]: n for n in (*owners.values(), *influx_tags) if n not in labels.values()}
    labels = {key: column for key, column in labels.items() if column not in taken}
    return Layout(
        time=time,
        values=wide,
        tag=tag,
        value=None if wide else value,
        qualities=qualities,
        labels=labels,
        owners=tuple(key for key, column in labels.items() if column in owners.values()),
        units_row=head.rows[0] if head.rows and _is_units_row(head.rows[0]) else None,
        flux=flux,
    )


def _named(head: Table, chosen: str | None, usual: Sequence[str]) -> int | None:
    if chosen and (column := head.find(chosen)) is None:
        raise UserError(
            f'{head.path}:{head.header_line}: there is no column "{chosen}". {suggest(chosen, head.header)}'
        )
    return (
        column
        if chosen
        else next((found[0] for name in usual if (found := matching_columns(head.header, name))), None)
    )


def _one_tag(head: Table, names: Sequence[str], wanted: Collection[str], value: int | None) -> dict[str, int]:
    """A file of one tag, which its name or a title row gives."""
    value = 1 if value is None and len(head.header) == 2 else value
    for name in (*names, *head.titles) if value is not None else ():
        words = re.findall(r"[^\W_]+", name.casefold())[:30]
        runs = {"".join(words[a:b]) for a in range(len(words)) for b in range(a + 1, len(words) + 1)}
        found = {
            each: plain
            for each in wanted
            if (plain := "".join(re.findall(r"[^\W_]+", each.casefold()))) in runs
        }
        longest = [
            each
            for each, plain in found.items()
            if not any(plain != other and plain in other for other in found.values())
        ]
        if len({found[each] for each in longest}) > 1:
            raise UserError(
                f'{head.path}: "{name}" fits both "{longest[0]}" and "{longest[1]}". '
                "Put the tag in the heading of its values."
            )
        if longest:
            return dict.fromkeys(longest, value or 0)
    return {}


def _time_columns(head: Table, heading: str | None, *, insist: bool) -> tuple[int, ...]:
    def holding(pattern: re.Pattern[str]) -> list[int]:
        return [
            n
            for n in range(len(head.header))
            if any(pattern.fullmatch(row[n]) for row in head.rows[:20] if n < len(row))
        ]

    column = (
        _named(head, heading, ())
        if insist
        else next((n for name in (heading, *_TIME) if name and (n := head.find(name)) is not None), None)
    )
    days = sorted({*holding(dates.WRITTEN), *holding(dates.ISO)})
    clocks = holding(re.compile(rf"(?=.*:){dates.CLOCK}{dates.ZONE}", re.IGNORECASE))
    if column is None or column in clocks:
        if len(days) > 1:
            names = " and ".join(f'"{head.header[number]}"' for number in days)
            raise UserError(f"{head.path}: {names} all hold times. Choose one with --time-column.")
        if not days and (head.header[0] or column is not None):
            raise UserError(f"{head.path}: no column holds a date and time. Name one with --time-column.")
        clocks, column = clocks if column is None else [column], next(iter(days), 0)
    dates_only = not any(":" in re.sub(r"[T ]00:00(:00)?$", "", cell) for cell in head.column(column)[:20])
    return (column, clocks[0]) if clocks and dates_only and column in days else (column,)


def _label_column(head: Table, key: str) -> int | None:
    names = (key, "_measurement", "name") if key == "measurement" else (key,)
    return next((column for name in names if (column := head.find(name)) is not None), None)


def _is_influx_tag(heading: str) -> bool:
    return heading == "_measurement" or (
        heading not in {"", "result", "table"} and not heading.startswith("_")
    )


def _is_state(head: Table, column: int) -> bool:
    return bool({loose(cell) for cell in head.column(column)} & _STATES)


def _is_units_row(row: Sequence[str]) -> bool:
    return not any(re.match(r"['=\"+-]*[.,]?\d", cell) and not find_unit(cell) for cell in row)
