"""What lets one formula take a float or an array, and answer in kind."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Number = TypeVar("Number", float, Floats)


def plain(result: Any) -> Any:
    """A Python float where the inputs were scalars, else the array."""
    return float(result) if np.ndim(result) == 0 else result


def holds(condition: Any) -> bool:
    """Whether it is true, and of an array whether it is true everywhere."""
    return bool(condition.all() if isinstance(condition, np.ndarray) else condition)


def is_given(number: float | None) -> TypeGuard[float]:
    """Whether it is neither None nor zero. An array, of several pumps' values, is given."""
    return isinstance(number, np.ndarray) or bool(number)


def interpolate(x: Floats | float, xs: Sequence[float], ys: Sequence[float]) -> Any:
    """As `np.interp`. A row may also be an array like `x`, so that each of its elements has its own curve.

    >>> interpolate(np.array([1, 1, 9]), (0, np.array([2, 4, 4])), (10, 30)).tolist()
    [20.0, 15.0, 30.0]
    """
    if np.ndarray not in map(type, (*xs, *ys)):
        return np.interp(x, xs, ys)
    found = np.where(np.isnan(x), np.nan, ys[0])
    with np.errstate(invalid="ignore"):
        for (left, right), (start, end) in zip(pairwise(xs), pairwise(ys), strict=True):
            found = np.where(x >= left, (end - start) / (right - left) * (x - left) + start, found)
    return np.where(x >= xs[-1], ys[-1], found)


def require_positive(**values: float) -> None:
    """Raise ValueError, naming the argument, for any value that is not above zero."""
    for name, value in values.items():
        if not holds(value > 0):
            raise ValueError(f"{name} must be above zero, not {value}")
