"""The parts of the status that say what to do before fatigue matters. Field names are public."""

import datetime as dt
from typing import Literal

from pumplife.common.data_classes import dataclass
from pumplife.config.model.relubrication import IntervalBasis

Task = Literal["ease_duty", "lubricate", "run_standby", "inspect", "order", "find_out"]


@dataclass(frozen=True, kw_only=True)
class LubricationStatus:
    """One bearing's greasing or oil change."""

    bearing: str
    lubricant: Literal["grease", "oil"]
    interval_running_hours: float | None
    interval_days: float | None
    interval_basis: IntervalBasis
    interval_source: str | None
    """In words, what a catalogue interval rests on."""
    since: dt.datetime | None
    """When the interval began. None with no record and no sample."""
    recorded: bool
    """Whether that is a recorded lubrication or replacement, and not just the start of the count."""
    running_hours: float
    estimated_running_hours: float
    """The part of `running_hours` that is charged for unknown time."""
    used: float
    """The share of the interval that has passed, by whichever of its times is further on."""
    due: dt.date | None


@dataclass(frozen=True, kw_only=True)
class StandbyStatus:
    """Of a pump that has stood for a day or more."""

    last_run: dt.date | None
    idle_days: float
    """For how long it is known to have stood since."""
    run_by: dt.date | None
    overdue: bool


@dataclass(frozen=True, kw_only=True)
class NextAction:
    """The one thing to do first for a pump."""

    action: Task
    title: str
    """The action in plain words."""
    date: dt.date | None
    """By when. It is today for what cannot wait or is late, and None if no date is in sight."""
    reason: str
