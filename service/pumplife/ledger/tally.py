"""A tally: what a pump did over some time, as a histogram for each bearing. Tallies add and subtract."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pumplife.life import BALL_EXPONENT, ROLLER_EXPONENT

CELL = np.dtype(
    [
        ("speed_bin", "<u2"),
        ("load_bin", "<u2"),
        ("micros", "<i8"),
        ("revolutions", "<f8"),
        ("ball_moment", "<f8"),
        ("roller_moment", "<f8"),
    ]
)
Cells = NDArray[np.void]
SUMS = ("micros", "revolutions", "ball_moment", "roller_moment")

MOMENTS = {BALL_EXPONENT: "ball_moment", ROLLER_EXPONENT: "roller_moment"}
"""Sum of revolutions x P^p, kept for both exponents so that a corrected bearing type re-rates history."""

NO_CELLS: Cells = np.empty(0, CELL)


@dataclass(frozen=True)
class Tally:
    stopped: int = 0
    running: int = 0
    cells: Mapping[str, Cells] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.stopped or self.running)


def group_cells(cells: Cells, group: NDArray[np.int64] | int = 0) -> tuple[NDArray[np.int64], Cells]:
    """Add up the cells that share their bins and their `group`. Returns each sum's group, in rising order."""
    key = group << 32 | cells["speed_bin"].astype(np.int64) << 16 | cells["load_bin"]
    keys, which = np.unique(key, return_inverse=True)
    sums = np.empty(len(keys), CELL)
    sums["speed_bin"], sums["load_bin"] = keys >> 16 & 0xFFFF, keys & 0xFFFF
    for name in SUMS:
        sums[name] = np.bincount(which, cells[name])  # exact for microseconds, up to 285 years
    return keys >> 32, sums


def add(tallies: Iterable[Tally], *, minus: Iterable[Tally] = ()) -> Tally:
    signed = [(1, tally) for tally in tallies if tally] + [(-1, tally) for tally in minus if tally]
    if len(signed) == 1 and signed[0][0] == 1:
        return signed[0][1]
    parts = defaultdict(list)
    for sign, tally in signed:
        for bearing, cells in tally.cells.items():
            parts[bearing].append(cells if sign == 1 else _negated(cells))
    sums = {bearing: group_cells(join(cells))[1] for bearing, cells in parts.items()}
    return Tally(
        stopped=sum(sign * tally.stopped for sign, tally in signed),
        running=sum(sign * tally.running for sign, tally in signed),
        # Time is exact, so it tells when a cell is empty; the other sums may keep a rounding error.
        cells={bearing: cells[cells["micros"] > 0] for bearing, cells in sums.items()},
    )


def join(arrays: list[NDArray[np.void]]) -> NDArray[np.void]:
    """`np.concatenate` for records of one type, without its costly comparison of the types."""
    return np.frombuffer(b"".join(array.tobytes() for array in arrays), arrays[0].dtype)


def _negated(cells: Cells) -> Cells:
    negated = cells.copy()
    for name in SUMS:
        negated[name] *= -1
    return negated
