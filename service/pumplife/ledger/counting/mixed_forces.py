"""Cells that mix unlike radial and axial forces, because those gave the same P.

A cell holds only the mean of each force. P is linear in them on each side of Fa/Fr = e, so the means are
enough while the cell lies on one side, both with the former loads and with today's.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pumplife import life
from pumplife.common.clock import SECOND
from pumplife.config import Bearing
from pumplife.config.model.bearing import Forces
from pumplife.ledger.counting.operating_points import Factors, Recorded, fixed_derating
from pumplife.ledger.counting.tally import SUMS, join
from pumplife.life.arrays import Floats

_PLACES = np.array([[-0.75], [-0.25], [0.25], [0.75]])  # the middles of four equal parts of -1 to 1
_MIN_EXCESS = 2e-4  # of P. Less can come from the width of the load bin
_NOTABLE_GAIN = 1.1  # in P, at the top of an even spread of thrust. That is about 2 % in life


def divided(recorded: Recorded) -> tuple[Recorded, NDArray[np.intp]]:
    """The cells, with each that lay on both sides of e cut into parts; and the cell that each came from.

    Such a cell's mean P exceeds the P of its mean forces. With Fa - e Fr spread evenly, that excess gives
    the width of the spread. The parts keep the cell's time, mean forces and sums of P^p.
    """
    cells, factors, numbers = recorded.cells, recorded.factors, np.arange(len(recorded.cells))
    if not factors or recorded.own["opposition"] or not all(map(recorded.is_free, ("radial", "axial"))):
        return recorded, numbers
    if all("table" in each for each in recorded.own["loads"].values()):  # one flow gives both forces
        return recorded, numbers
    radial, axial = recorded.force("radial"), recorded.force("axial")
    e, x1, y1, y2 = _coefficients(factors, axial)
    mean, beyond = _mean_load(recorded) * fixed_derating(recorded.own), axial - e * radial
    excess = mean - factors.equivalent_load(radial, axial)
    mixed = (excess > _MIN_EXCESS * mean) & (e > 0) & (y2 > y1) & (cells["micros"] >= SECOND)

    excess = excess / (y2 - y1)
    beyond = beyond + _PLACES * (abs(beyond) + 2 * excess + 2 * np.sqrt(excess * (abs(beyond) + excess)))
    added = (y2 - y1) * beyond.clip(0)
    radial = ((x1 * radial + y1 * axial - added + added.mean(axis=0) - y1 * beyond) / (x1 + y1 * e)).clip(0)
    axial = (beyond + e * radial).clip(0)
    load = factors.equivalent_load(radial, axial)

    parts = np.tile(cells, (len(_PLACES), 1))
    parts["micros"] = (cells["micros"] + np.arange(len(_PLACES))[:, None]) // len(_PLACES)
    share = parts["micros"] / cells["micros"]
    for name in SUMS[1:]:
        parts[name] *= share
    parts["radial"], parts["axial"] = radial * parts["revolutions"], axial * parts["revolutions"]
    for name in ("ball_moment", "roller_moment", "modified_moment"):
        parts[name] *= load**3 / (share * load**3).sum(axis=0)
    sources = np.concatenate([numbers[~mixed], np.tile(numbers[mixed], len(_PLACES))])
    return replace(recorded, cells=join([cells[~mixed], parts[:, mixed].ravel()])), sources


def hides_thrust(recorded: Recorded, bearing: Bearing, forces: Forces) -> NDArray[np.bool_]:
    """The cells in which thrust had no part in P, and may have one with today's `forces`.

    Nothing tells how that thrust varied about its mean. If it did, the new P is too low.
    """
    factors, hidden = recorded.factors, np.zeros(len(recorded.cells), bool)
    if not factors or not recorded.is_free("axial") or "axial" not in bearing.loads:
        return hidden
    radial, axial = recorded.force("radial"), recorded.force("axial")
    e, _, y1, _ = _coefficients(factors, axial)
    top = np.minimum(e * radial / axial, 2)  # over the mean
    gain = bearing.forces(forces.radial, forces.axial * top).equivalent / forces.equivalent
    hidden |= (y1 == 0) & (top > 1) & (gain > _NOTABLE_GAIN)
    return hidden


def _coefficients(factors: Factors, axial: Floats) -> tuple[Floats, float, float, Floats]:
    """e, X1, Y1 and Y2 at each axial force."""
    if isinstance(factors, life.DeepGrooveFactors):
        e, y = factors.e_and_y(axial)
        return e, 1, 0, y
    return np.full(len(axial), factors.e), factors.x1, factors.y1, np.full(len(axial), factors.y2)


def _mean_load(recorded: Recorded) -> Floats:
    """The plain mean of each cell's derated P.

    With a small relative variance v, the mean to the power p is the plain mean times 1 + v (p - 1) / 2.
    So the means for balls and for rollers give v.
    """
    cells, cubic = recorded.cells, recorded.derated_load
    for_rollers = (cells["roller_moment"] / cells["revolutions"]) ** (1 / life.ROLLER_EXPONENT)
    mean: Floats = cubic / (1 + 6 * (for_rollers / cubic - 1))
    return mean
