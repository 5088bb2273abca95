"""Duty that was counted for one bearing, as it bears on another in the same place."""

import numpy as np
from numpy.typing import NDArray

from pumplife.config import Bearing
from pumplife.ledger import PumpDuty
from pumplife.ledger.counting import bins
from pumplife.ledger.counting.tally import MOMENTS, NO_CELLS, NOT_DERATED, PAIR, Cells, Tally
from pumplife.life.arrays import Floats


def as_mounted(bearing: Bearing, cells: Cells) -> Cells:
    """The same cells, with P calculated again in those that were counted with the other arrangement.

    A pair and a single bearing differ in their load factors and in their C, and by four times in life.
    """
    if not bearing.is_replacement:  # an arrangement that is only edited leaves history as it was
        return cells
    other = of_other_arrangement(bearing, cells)
    if not other.any():
        return cells
    cells = _with_own_factors(bearing, cells, other)
    cells["marks"][other] ^= PAIR
    return cells


def of_other_arrangement(bearing: Bearing, cells: Cells) -> NDArray[np.bool_]:
    """Which cells were counted for a pair though this bearing is single, or the reverse."""
    return np.not_equal(cells["marks"] & PAIR > 0, bearing.pair)


def position_cells(bearing: Bearing, duty: PumpDuty, tally: Tally) -> Cells:
    """The cells of the pump's whole or recent duty, as they bear on this bearing.

    A cell does not tell which load factors it was counted with. So if any of the time may be a former
    bearing's, P is calculated again in each cell to which such a bearing would give another P.
    """
    cells = as_mounted(bearing, tally.cells.get(bearing.id, NO_CELLS))
    if not bearing.is_replacement or not len(cells):
        return cells
    found = duty.installations.get(bearing.id, ())
    earlier = [each for each in found[:-1] if (each.bearing.installed or 0) < (bearing.installed or 0)]
    # `as_mounted` has dealt with those of the other arrangement.
    unlike = [
        each
        for each in earlier
        if each.bearing.factors != bearing.factors and each.bearing.pair == bearing.pair
    ]
    if tally is not duty.whole and cells["micros"].sum() <= duty.bearings[bearing.id].tally.running:
        # Until a replacement is recorded, time is still counted with the old factors.
        unlike = [each for each in unlike if each.closed_by and each.closed_by.time > duty.recent_since]
    if not unlike:
        return cells
    loads = np.array([_load_of_means(each, cells) for each in (bearing, *(old.bearing for old in unlike))])
    return _with_own_factors(bearing, cells, (loads != loads[0]).any(axis=0), loads)


def _load_of_means(bearing: Bearing, cells: Cells) -> Floats:
    """P in newtons at each cell's mean Fr and Fa. It is zero where only P was given."""
    revolutions = np.where(cells["revolutions"] > 0, cells["revolutions"], np.inf)
    return bearing.forces(cells["radial"] / revolutions, cells["axial"] / revolutions).equivalent


def _with_own_factors(
    bearing: Bearing, cells: Cells, chosen: NDArray[np.bool_], possible: Floats | None = None
) -> Cells:
    """A copy in which the `chosen` cells have the P of their mean Fr and Fa.

    A P that was given by itself stays. `possible` has a row of P for each bearing that may have counted the
    cells. A cell does not hold its temperature, so its derating is its P over the next lower of these.
    """
    cells = cells.copy()
    chosen = chosen & (cells["revolutions"] > 0) & (cells["radial"] + cells["axial"] > 0)
    part = cells[chosen]
    revolutions, moment = part["revolutions"], MOMENTS[bearing.exponent]
    load, former = _load_of_means(bearing, part), part[moment].copy()
    if isinstance(bearing.derating, float):
        load = load / bearing.derating
    elif possible is not None:
        derated = (former.clip(0) / revolutions) ** (1 / bearing.exponent)
        plain = np.where(possible[:, chosen] <= derated * (1 + 1e-9), possible[:, chosen], 0).max(axis=0)
        load = load * np.divide(derated, plain, out=np.ones_like(plain), where=plain > 0)
    else:
        part["marks"] |= NOT_DERATED
    for exponent, name in MOMENTS.items():
        part[name] = revolutions * load**exponent
    part["modified_moment"] *= part[moment] / np.where(former > 0, former, np.inf)
    part["load_bin"] = bins.LOAD_EDGES.searchsorted(load)
    cells[chosen] = part
    return cells
