"""What the condition of an alert is given, and what it answers."""

from pumplife.assessment.status import PumpStatus
from pumplife.common.clock import DAY
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.ledger import ActiveAlert, PumpDuty
from pumplife.ledger.storage import events

WARNING, CRITICAL = "warning", "critical"

Finding = tuple[str, str] | None
"""The severity and the message, or None if the alert is not to fire."""


@dataclass(frozen=True)
class Facts:
    pump: Pump
    duty: PumpDuty
    status: PumpStatus
    """Complete, except for its alerts."""
    was: ActiveAlert | None
    """This alert, if it is firing already."""
    catching_up: bool
    """Whether samples may still be on their way, as they are just after a start."""

    @property
    def firing(self) -> bool:
        return self.was is not None

    @property
    def amended_since_last_run(self) -> bool:
        """Whether a user has recorded something, such as a replacement, since it fired and last ran."""
        days = self.duty.days
        last_run = (days.end_of_last(days.running) or DAY) - DAY
        since = max(last_run, self.was.since if self.was else 0)
        log = self.duty.amendments
        return any(entry.time >= since for entry in log.entries if entry.kind != events.LUBRICATION)


def warning(message: str | None) -> Finding:
    """A finding of severity `warning`, if there is a message."""
    return (WARNING, message) if message else None
