"""Pumps of one kind as one `Pump`, whose ratings, factors and curves are arrays.

Two pumps are of one kind if they differ only in such numbers. The ledger's own formulas then serve them all
in one call. So a formula that finds a state, a load or a limit at an instant must take an array for any
number that is not in `_ALIKE`.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pumplife import life
from pumplife.config import Bearing, Pump, Signal
from pumplife.config.model.bearing import Lubrication
from pumplife.config.model.pump import once_per_pump
from pumplife.life.arrays import Floats

# What has no effect on the state, the loads or the limits at an instant.
_IGNORED = {
    Signal: {"topic", "format", "field", "match", "column", "time_field", "quality_field", "good"},
    Bearing: {
        *("designation", "installed", "initial_consumed", "lead_time", "is_replacement", "load_uncertainty"),
        *("rating_source", "rating_basis", "catalogue_rating_low", "catalogue_rating_high", "estimated_keys"),
    },
    Pump: {
        *("id", "description", "area", "criticality", "turnarounds", "turnaround_interval", "planned_stops"),
        *("utilisation", "availability", "relubrication", "design", "datasheet", "load_model", "missing"),
        *("targets", "gaps", "recent_window", "reliability", "a1", "preferred_region"),
    },
}
# The fields whose numbers choose a formula, or say how samples hold.
_ALIKE = {
    Signal: {"max_hold", "unit", "states", "invalid", "raw_range"},
    Bearing: {"exponent"},
    Lubrication: {"exponent"},
    Pump: {"weibull_slope", "shared_meter"},
}


class Outline(NamedTuple):
    """A pump, taken apart."""

    kind: bytes
    """Equal for two pumps if they can be in one `Stack`."""
    numbers: Floats
    """All in which they can then differ."""


@once_per_pump
def outline(pump: Pump) -> Outline:
    """Its kind and its numbers. Any field that is not a number, and any zero, is part of its kind."""
    shape: list[object] = []
    numbers: list[float] = []

    def note(number: float) -> float:
        numbers.append(number)
        return number

    _with_numbers(pump, note, shape.append)
    kind = hashlib.blake2b(repr(shape).encode(errors="backslashreplace"), digest_size=16).digest()
    return Outline(kind, np.array(numbers))


class Stack:
    """Up to `size` pumps of the kind of `pump`, each in a place of its own."""

    def __init__(self, pump: Pump, size: int) -> None:
        self._pump, self._first = pump, outline(pump).numbers
        self._numbers = np.tile(self._first[:, None], size)

    def put(self, place: int, pump: Pump) -> None:
        """Have this pump in this place."""
        self._numbers[:, place] = outline(pump).numbers

    def at(self, places: NDArray[np.int64]) -> Pump:
        """A pump in which each number that differs is an array, with the value for each of `places`."""
        differs = (self._numbers != self._first[:, None]).any(axis=1)
        if not differs.any():
            return self._pump
        arrays, choices = iter(self._numbers[differs].take(places, axis=1)), iter(differs.tolist())
        stacked: Pump = _with_numbers(self._pump, lambda same: next(arrays) if next(choices) else same, id)
        return stacked


def _with_numbers(part: Any, change: Callable[[float], Any], note: Callable[[object], object]) -> Any:
    """`part` with each number that may differ changed, always in the same order. `note` gets the rest."""
    if isinstance(part, float) and part:
        note(float)
        return change(part)
    if isinstance(part, tuple):
        note((tuple, len(part)))
        return tuple([_with_numbers(each, change, note) for each in part])
    if isinstance(part, Mapping):
        note((dict, *part))
        return {key: _with_numbers(each, change, note) for key, each in part.items()}
    if not is_dataclass(part):
        note(part)
        return part
    note((type(part), isinstance(part, life.PumpCurve) and part.rises))
    made = object.__new__(type(part))  # its own checks are for single numbers
    vars(made).update(_fields_with_numbers(part, change, note))
    return made


def _fields_with_numbers(
    part: Any, change: Callable[[float], Any], note: Callable[[object], object]
) -> Iterator[tuple[str, Any]]:
    ignored, alike = _IGNORED.get(type(part), ()), _ALIKE.get(type(part), ())
    for name in (each.name for each in fields(part)):
        value = getattr(part, name)
        if name in alike:
            note(value)
        elif name not in ignored:
            value = _with_numbers(value, change, note)
        yield name, value
