"""Life of a set of bearings that must all survive."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from pumplife.life.arrays import Number, plain

WEIBULL_SLOPE = 1.5


def system_life(lives: Sequence[Number], *, slope: float = WEIBULL_SLOPE) -> Number:
    """Rating life of the set, in the unit of `lives`.

    L = (sum L_i^-slope)^(-1/slope); API 610, 6.10.1.11.

    >>> round(system_life([37_037, 37_037]), -2)
    23300.0
    """
    if all(type(each) is float and 1e-30 < each < 1e30 for each in lives) and len(
        lives
    ):  # spares numpy's overhead
        return cast(Number, sum(each**-slope for each in lives) ** (-1 / slope))
    with np.errstate(divide="ignore", over="ignore"):
        hazard = np.sum(np.asarray(lives, dtype=float) ** -slope, axis=0)
        return cast(Number, plain(hazard ** (-1 / slope)))


def system_consumed(consumed: Sequence[float], *, slope: float = WEIBULL_SLOPE) -> float:
    """Fraction of the system life used by bearings of any ages: D = (sum D_i^slope)^(1/slope).

    >>> round(system_consumed([0.5, 0.5]), 4)
    0.7937
    """
    return float(math.fsum(part**slope for part in consumed) ** (1 / slope))


def system_remaining(
    consumed: Sequence[float], lives: Sequence[float], *, slope: float = WEIBULL_SLOPE
) -> float:
    """Running time until the system life is used up, in the unit of `lives`; 0 once past.

    Solves sum (D_i + t / L_i)^slope = 1, where L_i is each bearing's life at the duty to come.

    >>> round(system_remaining([0, 0], [37_037, 37_037]), -2)
    23300.0
    """
    if system_consumed(consumed, slope=slope) >= 1:
        return 0.0
    bearings = list(zip(consumed, lives, strict=True))
    low, high = 0.0, min((1 - used) * life for used, life in bearings)
    if len(bearings) == 1:
        return high
    # Newton's steps, kept inside the bracket by bisection, so that any slope is safe.
    time = high
    while math.isfinite(time):
        parts = [(used + time / life, life) for used, life in bearings]
        excess = sum(part**slope for part, _ in parts) - 1
        low, high = (time, high) if excess < 0 else (low, time)
        step = excess / sum(slope * part ** (slope - 1) / life for part, life in parts if part)
        if abs(step) <= 1e-14 * time or high - low <= 1e-14 * high:
            break
        time = time - step if low < time - step < high else (low + high) / 2
    return time


def least_common_life(lives: Sequence[float], target: float, *, slope: float = WEIBULL_SLOPE) -> float:
    """The life to which the shortest of `lives` must all be raised for the set to reach `target`.

    The others stay as they are. It is 0 if the set reaches the target already.

    >>> round(least_common_life([0, 0], 23_332))
    37037
    """
    if system_life(lives, slope=slope) >= target:
        return 0.0
    ordered = sorted(lives)
    for raised in range(1, len(ordered) + 1):
        room = target**-slope - math.fsum(each**-slope if each else math.inf for each in ordered[raised:])
        common = math.pow(room / raised, -1 / slope) if room > 0 else math.inf
        if raised == len(ordered) or (room > 0 and common <= ordered[raised]):
            break
    return common
