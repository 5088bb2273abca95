"""What the calculator is asked, as the user wrote it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field
from pathlib import Path

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError, suggest
from pumplife.config.designations.catalogue import Catalogue
from pumplife.config.sheet import Column, read_sheet
from pumplife.config.units import Dimension, find_unit
from pumplife.tables.numbers import DecimalMark
from pumplife.tables.table import split_heading

BY_STEP = {
    "P": Column(("P", "load", "equivalent", "equivalent load"), Dimension.FORCE),
    "Fr": Column(("Fr", "radial", "radial load"), Dimension.FORCE),
    "Fa": Column(("Fa", "axial", "axial load", "thrust"), Dimension.FORCE),
    "temperature": Column(("temperature",), Dimension.TEMPERATURE),
    "aISO": Column(("aISO",)),
}
"""What may differ from step to step and from bearing to bearing."""

_OF_A_STEP = {
    "time": Column(("time", "share", "time share", "fraction", "duration")),
    "hours": Column(("hours",)),
    "speed": Column(("speed", "rpm", "n")),
}


@dataclass(frozen=True)
class Entry:
    """Keys and their values, and where they were given, for messages."""

    label: str
    values: Mapping[str, str]

    @classmethod
    def parse(cls, label: str, text: str, keys: Iterable[str]) -> "Entry":
        """Read text such as "C=61.1 kN, P=5 kN". Raises `UserError` for a key that is not in `keys`.

        Letter case matters only where it tells two keys apart.
        """
        known, values = list(keys), {}
        for part in filter(str.strip, text.split(",")):
            written, equals, value = (each.strip() for each in part.partition("="))
            if not equals or not value:
                raise UserError(
                    f'{label}: "{part.strip()}" is not KEY=VALUE. Write it as "C=61.1 kN, P=5 kN", '
                    "with a point for decimals."
                )
            alike = [key for key in known if key.casefold() == written.casefold().replace("-", "_")]
            if (key := written if written in known else next(iter(alike), None)) is None:
                raise UserError(f'{label}: "{written}" is not a key here. {suggest(written, known)}')
            if key in values:
                raise UserError(f"{label}: {key} is given twice. Remove one.")
            values[key] = value
        return cls(label, values)


@dataclass(frozen=True, kw_only=True)
class Request:
    """A question for the calculator. Values are text, with their units, as the user wrote them."""

    shared: Mapping[str, str]
    """A bearing's keys, and `speed`: for every bearing and step that does not give its own."""
    bearings: Sequence[Entry] = ()
    steps: Sequence[Entry] = ()
    settings: Mapping[str, str] = field(default_factory=dict)
    """Keys of the plant's, such as `reliability`."""
    target: str = "rated"
    hours_per_day: float = 24
    days_per_year: float = 365
    catalogue: Catalogue | None = None
    """One that is read already, in place of any that `settings` names."""

    @property
    def named_bearings(self) -> dict[str, Entry]:
        """Each bearing by its name, which is made up if it has none. Raises `UserError` if two share one."""
        named: dict[str, Entry] = {}
        for number, entry in enumerate(self.bearings or [Entry("", {"name": "bearing"})], start=1):
            if named.setdefault(name := entry.values.get("name", f"bearing{number}"), entry) is not entry:
                raise UserError(f'{entry.label}: the name "{name}" is taken. Give each bearing its own.')
        return named


def step_columns(bearings: Iterable[str]) -> dict[str, Column]:
    """The columns that a step may have, by key. "NAME.P" is P of that bearing alone."""
    own = {
        f"{bearing}.{key}": Column(tuple(f"{bearing} {name}" for name in column.names), column.dimension)
        for bearing in bearings
        for key, column in BY_STEP.items()
    }
    return _OF_A_STEP | BY_STEP | own


def read_duty(
    path: Path, bearings: Iterable[str], decimal: DecimalMark | None
) -> tuple[list[Entry], list[str]]:
    """The steps in a CSV file, and warnings. Raises `UserError` if a load would be left out."""
    sheet = read_sheet(path, step_columns(bearings), decimal=decimal, option="--decimal")
    table = sheet.table
    unused = [
        heading
        for number, heading in enumerate(table.header)
        if heading and number not in sheet.found.values()
    ]
    for heading in unused:
        if (unit := find_unit(split_heading(heading)[1])) and unit.dimension == Dimension.FORCE:
            raise UserError(
                f'{path}:{table.header_line}: the load "{heading}" would be left out. Name it P, Fr or Fa, '
                "after the bearing's name if it is one bearing's; or remove the column."
            )
    steps = [Entry(f"{path}:{table.lines[row]}", sheet.values(row)) for row in sheet.rows]
    if not any(step.values for step in steps):
        raise UserError(
            f'{path}: there are no steps. Give a row for each, under "hours, speed (rpm), P (kN)".'
        )
    warnings = [f"{path}: these columns were not used: {', '.join(unused)}."] if unused else []
    return [step for step in steps if step.values], warnings
