"""What a status needs for routine care: when each bearing was lubricated, and how long the pump has stood."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from pumplife.common.clock import DAY, MINUTE
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.ledger.counting.amendments import Amendments
from pumplife.ledger.counting.days import Days
from pumplife.ledger.counting.tally import Tally

IDLE_LIMIT = 30 * DAY
"""Of standing, after which a pump is to be run."""

_MIN_RUN = MINUTE  # in a day. A shaft that drifts for a moment spreads no lubricant


@dataclass(frozen=True)
class SinceLubrication:
    """The time since a bearing last had fresh lubricant, or else since its count began."""

    start: int
    recorded: bool
    """Whether `start` is a recorded lubrication or replacement."""
    tally: Tally


@dataclass(frozen=True)
class Rest:
    """The time since the pump last ran, or else since it was first seen. All are in microseconds."""

    since: int | None = None
    """The start of the day on which the rest began; None if nothing is known."""
    stopped: int = 0
    """The part of it in which the pump is known to have stood."""
    ran_before: bool = False


def lubrication_starts(
    pump: Pump, amendments: Amendments, first_sample: int | None
) -> Mapping[str, tuple[int, bool]]:
    """For each bearing that has an interval: when that began, and whether by a record.

    With no record it begins with the first sample: an old installation says nothing of the last greasing.
    """
    found, log = {}, amendments.bearings
    events = (*amendments.lubrications, *log.replacements)
    installed = {each.id: each.installed for each in pump.bearings}  # none while its life is not evaluated
    for name in pump.relubrication:
        recorded = max((each.detail["at"] for each in events if log.name_in(each, name)), default=0)
        if begun := recorded or first_sample:
            start = max(begun, installed.get(name) or 0)
            found[name] = start, start == recorded
    return found


def rest_of(days: Days, tallies_in: Callable[[int, int], Iterable[Tally]]) -> Rest:
    """`tallies_in` gives the spans between two instants, in order. It is asked only near `IDLE_LIMIT`."""
    ran = np.flatnonzero(days.running + days.turning >= _MIN_RUN)
    if not len(ran):
        stood = np.flatnonzero(days.stopped)
        return Rest((days.first + int(stood[0])) * DAY, int(days.stopped.sum())) if len(stood) else Rest()
    since, stopped = (days.first + int(ran[-1])) * DAY, int(days.stopped[ran[-1] + 1 :].sum())
    if IDLE_LIMIT - DAY <= stopped < IDLE_LIMIT:
        on_that_day = 0
        for tally in tallies_in(since, since + DAY):
            on_that_day = 0 if tally.running or tally.turning else on_that_day + tally.stopped
        stopped += on_that_day
    return Rest(since, stopped, ran_before=True)
