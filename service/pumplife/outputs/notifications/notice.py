"""What a channel is told, and what a channel must be able to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from pumplife.assessment import PlantStatus


@dataclass(frozen=True, kw_only=True)
class Notice:
    """Field names are public."""

    id: str
    """The same if this is delivered again."""
    state: Literal["firing", "cleared", "reminder", "test"]
    site: str | None
    pump: str
    alert: str
    severity: str
    since: datetime
    time: datetime
    message: str
    link: str | None


class DeliveryError(Exception):
    """Its text quotes no URL and no token. With `final`, the same notices would be refused again."""

    def __init__(self, message: str, *, final: bool = False, retry_after: float = 0) -> None:
        super().__init__(message)
        self.final, self.retry_after = final, retry_after


class Sender:
    most = 1
    """Notices in one delivery."""

    async def send(self, notices: Sequence[Notice]) -> None:
        raise NotImplementedError

    async def show(self, status: PlantStatus) -> None:
        """For a channel that also holds the present state."""
