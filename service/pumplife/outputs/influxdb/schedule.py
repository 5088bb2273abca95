"""When each pump is written to InfluxDB: every `write_every`, and at once when something changes."""

import enum

from pumplife.assessment import PumpStatus
from pumplife.assessment.status import FailedPump
from pumplife.common import clock
from pumplife.common.data_classes import dataclass


class Due(enum.Enum):
    """How much of a pump's status is to be written."""

    NOTHING = enum.auto()
    OPERATING_POINT = enum.auto()
    EVERYTHING = enum.auto()


@dataclass(slots=True)
class _Written:
    turn: int
    """When the pump's last regular turn was, in microseconds since 1970."""
    condition: object
    state: str
    state_changed: bool = False


class Schedule:
    """Says what to write of each status. `write_every` is in seconds; with None, all of every status is."""

    def __init__(self, write_every: float | None) -> None:
        self._interval = clock.micros(write_every or 0)
        self._written: dict[str, _Written] = {}

    def take_turn(self, pump: PumpStatus | FailedPump, now: int) -> Due:
        """What is due at `now`, in microseconds since 1970. It then counts as written."""
        last, condition = self._written.get(pump.id), _condition(pump)
        # A clock that was set back must not silence a pump until it has caught up.
        if last is None or not 0 <= now - last.turn < self._interval:
            self._written[pump.id] = _Written(now, condition, pump.state)
            return Due.EVERYTHING
        due = Due.NOTHING
        if pump.state != last.state:
            # Only the first change between two turns brings the life figures with it. Otherwise a pump that
            # starts every few minutes would fill the disk as if there were no interval.
            due = Due.OPERATING_POINT if last.state_changed else Due.EVERYTHING
            last.state, last.state_changed = pump.state, True
        if condition != last.condition:
            due, last.condition = Due.EVERYTHING, condition
        return due

    def make_due(self, pump: str) -> None:
        """Have all of this pump's next status written."""
        self._written.pop(pump, None)

    def make_all_due(self) -> None:
        """Have all of every pump's next status written."""
        self._written.clear()


def _condition(pump: PumpStatus | FailedPump) -> object:
    """A change in this is written at once: an error, the alerts that fire, and when each count began."""
    if isinstance(pump, FailedPump):
        return pump.error
    return [(alert.name, alert.severity) for alert in pump.alerts], [each.since for each in pump.bearings]
