"""What a rule reports, and how its figures are written."""

import math
from collections.abc import Mapping
from dataclasses import field
from typing import Any, Literal

import yaml

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump, Signal

Check = Literal[
    "data",
    "fault_code",
    "scale",
    "current_loop",
    "status_word",
    "stuck_value",
    "noise_at_rest",
    "speed_without_flow",
    "flow_while_stopped",
    "shared_flow",
]
Outcome = Literal["warning", "handled", "not_judged"]


@dataclass(frozen=True)
class Edit:
    """One line of YAML for the section at `path`. It replaces a line that has the same key."""

    path: tuple[str, ...]
    line: str
    remove: tuple[str, ...] = ()
    """Keys of that section that must go, if it has them."""


@dataclass(frozen=True)
class Finding:
    """What one check saw in a pump's signals."""

    pump: str
    signal: str | None
    check: Check
    outcome: Outcome
    message: str
    figures: Mapping[str, float] = field(default_factory=dict)
    """The evidence. A value is in the signal's unit, unless its name gives another."""
    edits: tuple[Edit, ...] = ()


def edit(pump: Pump, *section: str, remove: tuple[str, ...] = (), **keys: Any) -> tuple[Edit, ...]:
    """A line for each of `keys`, in this section under the pump."""
    lines = [
        yaml.safe_dump(
            {key: value}, default_flow_style=True, sort_keys=False, width=math.inf, allow_unicode=True
        )
        for key, value in keys.items()
    ]
    path = ("pumps", pump.id, *section)
    return tuple(Edit(path, line.strip()[1:-1], () if n else remove) for n, line in enumerate(lines))


def rounded(value: float, digits: int = 6) -> float:
    """To so many significant digits, and with no ".0" when written.

    >>> rounded(1480.0000001), rounded(1 / 60)
    (1480, 0.0166667)
    """
    value = float(f"{value:.{digits}g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def amount(signal: Signal, inside: float) -> str:
    """A value in the inside unit, as text in the signal's unit."""
    return f"{rounded(signal.unit.from_inside(inside), 4):,} {signal.unit.symbol}"


def duration(seconds: float) -> str:
    """As text. Hours are not turned into days, since running time is counted in hours."""
    return (
        f"{rounded(round(seconds / 3600, 1)):,} h"
        if seconds >= 3600
        else clock.format_duration(round(seconds))
    )
