"""Columns of numbers and states. The decimal mark is settled once, for the whole file."""

import math
from collections.abc import Callable, Collection, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.config import Signal
from pumplife.config.model.signal import state_word
from pumplife.config.units import find_unit
from pumplife.life.arrays import Floats
from pumplife.tables.numbers import GRAMMARS, DecimalMark, parse_number
from pumplife.tables.table import Table
from pumplife.telemetry.files import cells
from pumplife.telemetry.files.blocks import Block
from pumplife.telemetry.files.cells import Mask
from pumplife.telemetry.formats.tags import hexadecimal_word

_PLAIN = {"point": r"^-?\d{1,15}(\.\d+)?$", "comma": r"^-?\d{1,15}(,\d+)?$"}
_RAW_UNITS = {"mA", "V", "mV"}
_PERHAPS_A_UNIT = r"(?:\s*[\pL%°].*)?"


@dataclass(frozen=True)
class Values:
    """One column of a block, as numbers."""

    numbers: Floats
    """NaN for a word or an empty cell."""
    empty: Mask


class ValueReader:
    """Reads the values in `columns`. `everything` reads the file again from its start."""

    def __init__(
        self,
        head: Table,
        columns: Collection[int],
        mark: DecimalMark | None,
        everything: Callable[[], Iterable[Block]],
    ) -> None:
        self._head, self._columns, self._mark, self._everything = head, columns, mark, everything
        self.met_mark = False
        """Whether any value has a point or a comma."""

    def read(self, block: Block, column: int, signal: Signal) -> Values:
        """The numbers as the sender would publish them. Raises UserError for one that is malformed."""
        written = block.columns[column]
        if signal.states:
            words, which = cells.distinct(written)
            states = [signal.states.get(state_word(word.lstrip("'")), math.nan) for word in words]
            return Values(np.array(states)[which], np.array([not word for word in words])[which])
        if not self.met_mark and cells.fits(written, "[.,\uff0c\uff0e]").any():
            self._mark, self.met_mark = self._mark or self._find_mark(), True
        mark = self._mark or "point"
        if mark == "point" and (numbers := cells.cast(written, pa.float64())) is not None:
            floats = cells.as_numpy(numbers)
            return Values(np.where(np.isinf(floats), np.nan, floats), cells.as_numpy(written.is_null()))

        written = cells.trimmed(written)
        plain, floats = cells.fits(written, _PLAIN[mark]), np.empty(len(written))
        floats[plain] = cells.as_numpy(
            pc.replace_substring(written.filter(plain), ",", ".").cast(pa.float64())
        )
        words, which = cells.distinct(written.filter(~plain))
        others = np.full(len(words), np.nan)
        for number, word in enumerate(words):
            try:
                others[number] = _number(word, mark, signal)
            except ValueError:
                line, heading = (
                    block.lines[~plain][int((which == number).argmax())],
                    self._head.header[column],
                )
                raise UserError(
                    f'{self._head.path}:{line}: "{word}" under "{heading}" is not a number with a '
                    f"decimal {mark}, "
                    f"in {signal.unit.symbol}. Correct it, see --decimal, or export the values unformatted."
                ) from None
        floats[~plain] = others[which]
        return Values(floats, cells.as_numpy(pc.equal(written, "")))

    def _find_mark(self) -> DecimalMark:
        """By the first number that fits one mark only: among the values, or else in another column."""
        head, unclear = self._head, None
        for block in self._everything():
            firsts: list[tuple[int, DecimalMark]] = []
            for written in (cells.trimmed(block.columns[column]) for column in self._columns):
                point, comma = (
                    cells.fits(written, f"^'?{each.pattern}{_PERHAPS_A_UNIT}$") for each in GRAMMARS.values()
                )
                if (telling := point != comma).any():
                    firsts.append((row := int(telling.argmax()), "point" if point[row] else "comma"))
                # Where commas part the cells, a point is a decimal one unless a number shows otherwise.
                both = point & comma & cells.fits(written, "," if head.delimiter == "," else "[.,]")
                if both.any() and not unclear:
                    unclear = f'{head.path}:{block.lines[both.argmax()]}: "{written[int(both.argmax())]}"'
            if firsts:
                return min(firsts)[1]
            if head.delimiter == "," and not unclear and b"." in block.piece and b'"' not in block.piece:
                return "point"
        for cell in (cell.lstrip("'") for row in head.rows for cell in row) if unclear else ():
            if len(fitting := [mark for mark, grammar in GRAMMARS.items() if grammar.fullmatch(cell)]) == 1:
                return fitting[0]
        if unclear:
            raise UserError(
                f"{unclear} could have decimals or thousands. Add --decimal point or --decimal comma."
            )
        return "point"


def unit_warning(signal: Signal, stated: str) -> str | None:
    """The end of a sentence, if the unit that a file states does not fit the signal's."""
    if signal.states or not stated.strip("-"):
        return None
    unit = find_unit(stated, signal.unit.dimension)
    if signal.is_rescaled:  # the file's unit is then meant to differ
        if unit != signal.unit or signal.bit is not None:
            return None
        offset = f", and its offset {signal.offset:g} was added" if signal.offset else ""
        return (
            f"is marked {stated} already, but was multiplied by the scale of {signal.name}, "
            f"{signal.scale:g}{offset}."
        )
    if unit == signal.unit or (not unit and stated in signal.column):  # brackets may be a part of the name
        return None
    return (
        f"is marked {stated}, but was read as {signal.unit.symbol}. If the file is right, "
        f"correct the unit of {signal.name}."
    )


def _number(cell: str, mark: DecimalMark, signal: Signal) -> float:
    if (word := hexadecimal_word(cell)) is not None:
        return word
    number, written = parse_number(cell, mark)
    if not written:
        return number
    unit = find_unit(written, signal.unit.dimension)
    if (
        signal.is_rescaled
        and written in _RAW_UNITS
        and (unit is None or unit.dimension != signal.unit.dimension)
    ):
        return number  # such as "12 mA", which the scale and the offset are for
    if unit is None or unit.dimension != signal.unit.dimension or signal.is_rescaled:
        raise ValueError(cell)
    if unit == signal.unit or signal.is_fault_code(number):
        return number
    return signal.unit.from_inside(unit.to_inside(number))
