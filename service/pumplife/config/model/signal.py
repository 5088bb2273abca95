"""A signal: where it comes from, and what its numbers mean."""

import math
from collections.abc import Hashable, Mapping
from functools import cached_property, lru_cache
from typing import Literal, cast

import numpy as np
from numpy.typing import NDArray

from pumplife.common.data_classes import dataclass
from pumplife.config.schema.signal import Format
from pumplife.config.units import Unit
from pumplife.life.arrays import Floats, Number, is_given, plain

SPEED = "speed"
"""The name of the signal that every pump has."""

RUNNING = "running"
"""The name of the run contact that gates the speed, where a pump has one."""
RECEIPT_TIME = "none"
"""The `time_field` that makes a signal ignore timestamps in its payloads."""

USUAL_STATES = {
    **dict.fromkeys(("1", "true", "on", "run", "running", "yes"), 1.0),
    **dict.fromkeys(("0", "false", "off", "stop", "stopped", "no"), 0.0),
}
"""The `states` of a run status whose words are not listed. Their order is stored, so keep it."""

Source = str | float
"""A signal's name, or a constant."""

FAULT_CODES = (
    *(-999, -9999, 9999, -99_999, 99_999, -999_999, 999_999),
    *(-(2**15), 1 - 2**15, 2**15 - 1, 2**15, 2**16 - 1),
    *(-(2**31), 1 - 2**31, 2**31 - 1, 2**31, 2**32 - 1, 2**32),
)
"""What controllers and historians usually send for a fault: a row of nines, or the end of an integer."""
_FLOAT_LIMIT = 1e18  # from here on: the end of a 64-bit integer or of a float, however it was rounded
_SINGLE_PRECISION = 2.0**-23
# Of the span. For 4 to 20 mA these are NAMUR NE 43's failure levels, 3.6 and 21 mA.
_UNDER_RANGE, _OVER_RANGE = 0.4 / 16 + 1e-12, 1 / 16

SpeedBasis = Literal["measured", "drive_frequency", "percent", "run_status", "threshold"]


@dataclass(frozen=True, kw_only=True)
class Signal:
    """One input of a pump. Samples are stored as sent, and only these methods give them a meaning."""

    name: str
    topic: str
    format: Format
    field: str
    match: Mapping[str, str]
    quality_field: str | None
    column: str
    time_field: str | None
    max_hold: float
    """In seconds."""
    scale: float
    unit: Unit
    range: tuple[float, float] | None
    """In the inside unit. With `bit`, it is the range of the whole word."""
    states: Mapping[str, float] | None = None
    """For a run status: 1 or 0 for each thing that it may send, as `state_word` spells it."""
    good: frozenset[str] | None = None
    """The quality codes that mean good, as `state_word` spells them. None for the usual ones."""
    offset: float = 0.0
    raw_range: tuple[float, float] | None = None
    """What a transmitter sends at the ends of its span, such as 4 and 20."""
    bit: int | None = None
    bit_means_stopped: bool = False
    invalid: tuple[float, ...] = ()
    """The fault codes that the user gave."""
    has_own_range: bool = False
    """If so, the range alone decides, and neither the usual fault codes nor `rated_range` apply."""
    rated_range: tuple[float, float] | None = None
    """What the pump's ratings make possible, in the inside unit."""

    @property
    def meaning(self) -> Hashable:
        """Equal for two signals that read the same value from the same number or word."""
        return self.unit, self.scale, self.offset, self.bit, tuple((self.states or {}).items())

    @property
    def is_rescaled(self) -> bool:
        """Whether the number as sent is in another unit than `unit`."""
        return self.scale != 1 or self.offset != 0 or self.bit is not None

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and highest value that can be true, in the inside unit."""
        own = self.range if self.bit is None else None
        return self.rated_range or own or (-math.inf, math.inf)

    def in_unit(self, sent: Number) -> Number:
        """From the number as sent to `unit`. A run status gives 1 for running and 0 for stopped."""
        if self.bit is not None:
            with np.errstate(invalid="ignore"):
                return cast(Number, plain((np.floor(sent / 2**self.bit) + self.bit_means_stopped) % 2))
        if self.raw_range:  # 3.9 mA is the bottom of the span, and not a speed in reverse
            sent = cast(Number, plain(np.maximum(sent, self.raw_range[0])))
        return sent * self.scale + self.offset if is_given(self.offset) else sent * self.scale

    def convert(self, sent: Number) -> Number:
        """From the number as sent to the inside unit."""
        return self.unit.to_inside(self.in_unit(sent))

    def is_fault_code(self, sent: Floats | float) -> NDArray[np.bool_]:
        """Where a number as sent is a sender's way of saying "fault". NaN is not one."""
        sent, codes = np.asarray(sent), self._fault_codes
        found: NDArray[np.bool_] = codes[codes[:-1].searchsorted(sent)] == sent
        for code in self.invalid:
            if code % 1:  # as a 32-bit float, 999.9 arrives as 999.900024
                found = found | (abs(sent - code) <= _SINGLE_PRECISION * abs(code))
        if self.raw_range:
            low, high = self.raw_range
            return (
                found
                | (sent < low - _UNDER_RANGE * (high - low))
                | (sent > high + _OVER_RANGE * (high - low))
            )
        if self.bit is not None:
            low, high = self.range or (-math.inf, math.inf)
            found |= (sent > np.floor(sent)) | (sent < low) | (sent > high)
        return found if self.has_own_range else found | (abs(sent) >= _FLOAT_LIMIT)

    def is_out_of_range(self, value: Floats | float) -> NDArray[np.bool_]:
        """Where a value in the inside unit is outside `limits`, or infinite. NaN is not."""
        low, high = self.limits
        outside: NDArray[np.bool_] = (value < low) | (value > high) | np.isinf(value)
        return outside

    def state(self, sent: object) -> float:
        """1 for running, 0 for stopped. Anything else raises ValueError: "tripped" must not be guessed at."""
        try:
            return (self.states or {})[state_word(sent)]
        except KeyError:
            raise ValueError("not a known state") from None

    @cached_property
    def _fault_codes(self) -> Floats:
        """In order, and then NaN, which equals nothing."""
        usual = set() if self.has_own_range or self.raw_range else set(FAULT_CODES)
        if self.bit is not None:  # a word with only this bit set is sound
            usual -= {2**self.bit, -(2**self.bit)}
        return _in_order(frozenset({*usual, *self.invalid}))


@lru_cache(64)
def _in_order(codes: frozenset[float]) -> Floats:
    """Most signals have the same codes, and so share one array."""
    return np.array([*sorted(codes), np.nan])


def state_word(sent: object) -> str:
    """One spelling for all the ways to send a state.

    >>> [state_word(each) for each in (True, " ON", 1.0, "1,0")]
    ['true', 'on', '1', '1']
    """
    word = " ".join(str(sent).casefold().split())
    try:
        return f"{float(word.replace(',', '.')) + 0:.15g}"
    except ValueError:
        return word


@dataclass(frozen=True)
class SpeedRule:
    """From the speed signal to the shaft's speed."""

    basis: SpeedBasis = "measured"
    rpm_per_unit: float = 1.0
    running_above: float | None = None
    """If given, the signal only tells running from stopped."""

    def rpm(self, held: Floats) -> Floats:
        size = np.abs(held)
        if self.running_above is None:
            return size * self.rpm_per_unit
        return np.where(np.isnan(size), np.nan, (size > self.running_above) * self.rpm_per_unit)


def value_of(source: Source | None, values: Mapping[str, Floats], like: Floats) -> Floats:
    if isinstance(source, str):
        return values[source] if source in values else np.full_like(like, np.nan)
    return np.full_like(like, np.nan if source is None else source)


def signals_in(*sources: Source | None) -> tuple[str, ...]:
    return tuple(source for source in sources if isinstance(source, str))
