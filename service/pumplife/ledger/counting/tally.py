"""A tally: what a pump did over some time, as a histogram for each bearing. Tallies add and subtract."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pumplife.common.data_classes import dataclass
from pumplife.config.model.loads import BASES, DATASHEET
from pumplife.life import BALL_EXPONENT, ROLLER_EXPONENT

SUMS = (
    "micros",
    "revolutions",
    "ball_moment",
    "roller_moment",
    "modified_moment",
    "radial",
    "axial",
    "flow_ratio",
)
"""From the third on, these sum revolutions times: P^3; P^(10/3); P^p/aISO; Fr; Fa; the flow ratio."""

_KEY_BITS = {"speed_bin": 8, "load_bin": 8, "flow_bin": 8, "marks": 16}
CELL = np.dtype(
    [
        *((key, f"<u{bits // 8}") for key, bits in _KEY_BITS.items()),
        ("micros", "<i8"),
        *((name, "<f8") for name in SUMS[1:]),
    ]
)
Cells = NDArray[np.void]

MOMENTS = {BALL_EXPONENT: "ball_moment", ROLLER_EXPONENT: "roller_moment"}
"""Both are kept, so that a corrected bearing type re-rates history."""

# The bits of `marks`, which keep apart time that was counted on different grounds.
BASIS = 0b11
"""The load basis, by its place in `BASES`. The fifth is stored as the fourth, with `FROM_DATASHEET` set."""
DOUBTFUL_FLOW = 0b100
MODIFIED = {BALL_EXPONENT: 0b1000, ROLLER_EXPONENT: 0b1_0000}
"""`modified_moment` is filled in, for this exponent."""
THIN_FILM = 0b10_0000
NOT_DERATED = 0b100_0000
"""There is a derating table, and there was no temperature for it."""
EXTRAPOLATED = 0b1000_0000
"""The load or the derating is the held end of a table or a curve."""
PAIR = 0b1_0000_0000
"""P is that of a pair, and belongs with the pair's C."""
FROM_DATASHEET = 0b10_0000_0000
# The next four bits are for `model_tags`.
RECOUNTED = 1 << 15
"""The loads were calculated from the cell's mean operating point, and not from samples."""

NO_CELLS: Cells = np.empty(0, CELL)
UNRATED = ""
"""In place of a bearing's name, for the cells of a pump that has no loads yet. They hold speed and flow."""


def basis_mark(basis: str) -> int:
    """The bits of `marks` that stand for this load basis."""
    return BASIS | FROM_DATASHEET if basis == DATASHEET else BASES.index(basis)


def bases_of(cells: Cells) -> NDArray[np.intp]:
    """Each cell's load basis, by its place in `BASES`."""
    marks = cells["marks"]
    return np.where(marks & FROM_DATASHEET, BASES.index(DATASHEET), marks & BASIS).astype(np.intp)


@dataclass(frozen=True)
class Tally:
    """Times are in microseconds."""

    stopped: int = 0
    running: int = 0
    cells: Mapping[str, Cells] = field(default_factory=dict)
    turning: int = 0
    """The part of the unknown time in which the shaft is known to have turned."""

    def __bool__(self) -> bool:
        return bool(self.stopped or self.running or self.turning)


def group_cells(cells: Cells) -> Cells:
    """Add up the cells that share their keys."""
    return sum_columns({name: cells[name] for name in (*_KEY_BITS, *SUMS)}, 0)[1]


def sum_columns(
    columns: Mapping[str, NDArray[Any]], group: NDArray[np.int64] | int
) -> tuple[NDArray[np.int64], Cells]:
    """The same within each `group`, from the fields as columns; one that is left out is zero.

    Returns each sum's group, in rising order, and the sums.
    """
    key = np.zeros(len(columns["micros"]), np.int64) + group
    for name, bits in _KEY_BITS.items():
        key <<= bits
        key |= columns.get(name, 0)
    keys, which = _distinct(key)
    sums = np.zeros(len(keys), CELL)
    for name, bits in reversed(_KEY_BITS.items()):
        sums[name], keys = keys & (1 << bits) - 1, keys >> bits
    for name in columns.keys() - _KEY_BITS.keys():
        sums[name] = np.bincount(which, columns[name])  # exact for microseconds, up to 285 years
    return keys, sums


def _distinct(key: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """As `np.unique` with its inverse, but with a plain sort, which is several times faster."""
    ordered = np.sort(key)
    keys = ordered[np.append(True, ordered[1:] != ordered[:-1])] if len(key) else ordered
    return keys, keys.searchsorted(key)


def add(tallies: Iterable[Tally], *, minus: Iterable[Tally] = ()) -> Tally:
    signed = [(1, tally) for tally in tallies if tally] + [(-1, tally) for tally in minus if tally]
    if len(signed) == 1 and signed[0][0] == 1:
        return signed[0][1]
    parts = defaultdict(list)
    for sign, tally in signed:
        for bearing, cells in tally.cells.items():
            parts[bearing].append(cells if sign == 1 else _negated(cells))
    sums = {bearing: group_cells(join(cells)) for bearing, cells in parts.items()}
    return Tally(
        stopped=sum(sign * tally.stopped for sign, tally in signed),
        running=sum(sign * tally.running for sign, tally in signed),
        turning=sum(sign * tally.turning for sign, tally in signed),
        # Time is exact, so it tells when a cell is empty; the other sums may keep a rounding error.
        cells={bearing: left for bearing, cells in sums.items() if len(left := cells[cells["micros"] > 0])},
    )


def join(arrays: list[NDArray[np.void]]) -> NDArray[np.void]:
    """`np.concatenate` for records of one type, without its costly comparison of the types."""
    return np.frombuffer(b"".join(array.tobytes() for array in arrays), arrays[0].dtype)


def _negated(cells: Cells) -> Cells:
    negated = cells.copy()
    for name in SUMS:
        negated[name] *= -1
    return negated
