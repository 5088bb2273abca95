"""What every route has to work with."""

import asyncio
import functools
import logging
from collections.abc import Callable
from dataclasses import field, replace
from typing import TypeVar

from pumplife.assessment import PlantStatus, PumpStatus
from pumplife.assessment.containment import rendered
from pumplife.assessment.status import FailedPump
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import ServiceError
from pumplife.common.faults import FaultLog
from pumplife.common.health import Health
from pumplife.config import Plant
from pumplife.web.records import Records
from pumplife.web.reliability import ReliabilityViews

log = logging.getLogger(__name__)

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Site:
    """The plant, its status and its ledger, as the routes use them."""

    plant: Plant
    status: Callable[[], PlantStatus]
    """What the service last published."""
    health: Health
    records: Records | None
    _turn: asyncio.Lock = field(default_factory=asyncio.Lock)

    @functools.cached_property
    def faults(self) -> FaultLog:
        """Where a route reports an unexpected error."""
        return self.health.fault_log(log)

    @functools.cached_property
    def reliability(self) -> ReliabilityViews:
        """The plant's own reliability. Raises `ServiceError` if this server has no ledger."""
        return ReliabilityViews(self.plant, self.require_records().clock, self.faults)

    def pump(self, name: str) -> PumpStatus:
        """One pump's status. Raises `NotFoundError`, or `ServiceError` if its status failed."""
        (pump,) = self.status_of(name).every_pump()
        if isinstance(pump, FailedPump):
            raise ServiceError(f"{name}: {pump.error} The service's log has the details.")
        return pump

    def status_of(self, name: str) -> PlantStatus:
        """The status with only this pump in it. Raises `NotFoundError`."""
        self.plant.pump(name)
        status = self.status()
        return replace(
            status,
            pumps=tuple(pump for pump in status.pumps if pump.id == name),
            failed=tuple(pump for pump in status.failed if pump.id == name),
        )

    async def show(
        self, render: Callable[[PlantStatus], _Result], status: PlantStatus | None = None
    ) -> _Result:
        """Render the status in a thread. A pump that `render` fails on is shown as failed."""
        return await self.compute(lambda: rendered(status or self.status(), render, self.faults))

    def require_records(self) -> Records:
        """The ledger. Raises `ServiceError` if this server has none."""
        if self.records is None:
            raise ServiceError("This server has no ledger. Use that of pumplife run.")
        return self.records

    async def compute(self, work: Callable[[], _Result]) -> _Result:
        """Do `work` in a thread, one at a time, so that no crowd of readers can starve the count."""
        async with self._turn:
            return await asyncio.to_thread(work)
