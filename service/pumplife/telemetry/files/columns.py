"""One column of a recording as a signal's samples. `rows` are the usable rows' numbers, with their times."""

import math
from collections.abc import Mapping

import numpy as np

from pumplife.config import Signal
from pumplife.config.units import find_unit
from pumplife.tables.numbers import DecimalMark, parse_number
from pumplife.tables.table import Table, matching_columns
from pumplife.telemetry.samples import Series

_NAME_COLUMNS = ("pump", "asset", "equipment", "machine")


def require_one_pump(table: Table, rows: Mapping[int, int]) -> None:
    """Rows of two pumps under one heading would be read as one pump that changes with every row."""
    for name in _NAME_COLUMNS:
        for column in (
            each for ending in ("", "id", "name") for each in matching_columns(table.header, name + ending)
        ):
            cells = table.column(column)
            firsts = {cells[row]: row for row in reversed(list(rows)) if cells[row]}
            if len(firsts) > 1 and not firsts.keys() & {"0", "on", "On", "ON", "true", "True", "TRUE"}:
                (one, _), (other, row) = sorted(firsts.items(), key=lambda item: item[1])[:2]
                raise table.error(
                    row,
                    f'"{table.header[column]}" has both "{one}" and "{other}", so the file seems to hold '
                    "several pumps. Export each to a file of its own, or rename that column.",
                )


def read_column(
    table: Table, column: int, rows: Mapping[int, int], mark: DecimalMark, signal: Signal, warnings: list[str]
) -> Series:
    heading, cells = table.header[column], table.column(column)
    stated = table.stated_unit(column, units_row=0 not in rows and not cells[0][:1].isdigit())
    # With a scale, the file's unit is meant to differ. Brackets that the user named are part of the name.
    unsure = stated.strip("-") and signal.scale == 1 and not signal.states
    unit = find_unit(stated, signal.unit.dimension)
    if unsure and unit != signal.unit and (unit or stated not in signal.column):
        warnings.append(
            f'{table.path}: "{heading}" is marked {stated}, but was read as {signal.unit.symbol}. '
            f"If the file is right, correct the unit of {signal.name}."
        )
    filled = [row for row in rows if cells[row]]  # an empty cell is no sample: the value before it holds
    values = []
    for row in filled:
        try:
            values.append(_value(cells[row], mark, signal))
        except ValueError:
            message = f'"{cells[row]}" under "{heading}" is not a number with a decimal {mark}. '
            raise table.error(row, f"{message}Correct it, or see --decimal.") from None
    if words := [row for row, value in zip(filled, values, strict=True) if math.isnan(value)]:
        what = "an unknown state" if signal.states else "a word"
        warnings.append(
            f'{table.where(words)} with {what} under "{heading}", such as "{cells[words[0]]}": a gap.'
        )
    return Series(np.array([rows[row] for row in filled], np.int64), np.array(values, float))


def _value(cell: str, mark: DecimalMark, signal: Signal) -> float:
    if signal.states:
        try:
            return signal.state(cell.lstrip("'"))
        except ValueError:
            return math.nan
    number, unit = parse_number(cell, mark)
    if unit and (signal.scale != 1 or find_unit(unit, signal.unit.dimension) != signal.unit):
        raise ValueError(cell)
    return number
