"""How often a bearing is greased, or has its oil changed."""

from typing import Literal

from pumplife.common.data_classes import dataclass

IntervalBasis = Literal["given", "catalogue"]


@dataclass(frozen=True, kw_only=True)
class Relubrication:
    """A fixed interval, in seconds. It ends with whichever of its two times ends first."""

    lubricant: Literal["grease", "oil"]
    running_time: float | None
    calendar_time: float | None
    basis: IntervalBasis
    source: str | None = None
    """In words, what a catalogue interval rests on."""
