"""The service's own condition: written by the parts that do the work, read by the outputs."""

import logging
from collections import Counter
from dataclasses import field

from pumplife.common.data_classes import dataclass
from pumplife.common.faults import FaultLog, PumpErrors


@dataclass
class InfluxHealth:
    up: bool = False
    accepted_lines: int = 0
    rejected_lines: int = 0
    dropped_lines: int = 0
    failed_writes: int = 0
    backlog_lines: int = 0
    backlog_bytes: int = 0


@dataclass
class ChannelHealth:
    up: bool = True
    sent: int = 0
    dropped: int = 0
    failures: int = 0
    waiting: int = 0


@dataclass
class Health:
    has_broker: bool = field(default=True, kw_only=True)
    mqtt_connected: bool = False
    mqtt_subscribed: bool = False
    mqtt_connections: int = 0
    mqtt_fault: str = ""
    """Why the last connection failed or ended."""
    queue_stored_by: float = field(default=0.0, kw_only=True)
    """When what the broker kept for us should all be in the ledger, in seconds of the monotonic clock."""
    messages: int = 0
    faults: Counter[str] = field(default_factory=Counter)
    errors: Counter[str] = field(default_factory=Counter, kw_only=True)
    """Unexpected errors that were contained, by `faults.Part`. A `faults.FaultLog` counts them."""
    pump_errors: PumpErrors = field(default_factory=dict, kw_only=True)
    samples: int = 0
    bad_samples: int = 0
    commits: int = 0
    journal_writable: bool = True
    totals_writable: bool = True
    ledger_bytes: int = 0
    disk_bytes: int | None = None
    disk_free_bytes: int | None = None
    reload_succeeded: bool = True
    configured_at: float | None = None
    influx: InfluxHealth | None = None
    channels: dict[str, ChannelHealth] = field(default_factory=dict)

    @property
    def ledger_writable(self) -> bool:
        return self.journal_writable and self.totals_writable

    def fault_log(self, logger: logging.Logger) -> FaultLog:
        """A log of contained errors that counts them here, and keeps them here to be shown on their pumps."""
        return FaultLog(logger, self.errors, pumps=self.pump_errors)

    def obstacles(self) -> list[str]:
        """Why the service is not ready to count; empty when it is."""
        checks = {
            "the ledger cannot be written": self.ledger_writable,
            f"not connected to the broker. {self.mqtt_fault}".strip(". "): self.mqtt_connected
            or not self.has_broker,
            "not subscribed to every topic": self.mqtt_subscribed or not self.mqtt_connected,
        }
        return [obstacle for obstacle, passed in checks.items() if not passed]
