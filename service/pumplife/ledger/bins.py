"""The histogram's bins. Stored cells refer to them by number, so they are part of the ledger's format.

Bin i holds values above edge i-1 and up to edge i. Life does not depend on their width.
"""

import numpy as np

from pumplife.life.arrays import Floats

# ISO 3's R20 preferred numbers: steps of about 12 %, or 40 % in life.
_R20 = (100, 112, 125, 140, 160, 180, 200, 224, 250, 280, 315, 355, 400, 450, 500, 560, 630, 710, 800, 900)
_PREFERRED = [number * 10**decade for decade in range(6) for number in _R20]

LOAD_EDGES: Floats = np.array([*(number / 10 for number in _PREFERRED), 1e7, np.inf])
"""Newtons: 10 N to 10 MN."""

SPEED_EDGES_RPM: Floats = np.array(
    [*range(100, 4001, 100), *(number for number in _PREFERRED if 4000 < number <= 100_000)], dtype=float
)


def bounds(edges: Floats, number: int) -> tuple[float, float]:
    """
    >>> bounds(SPEED_EDGES_RPM, 14), bounds(LOAD_EDGES, 0)
    ((1400.0, 1500.0), (0.0, 10.0))
    """
    return float(edges[number - 1]) if number else 0.0, float(edges[number])
