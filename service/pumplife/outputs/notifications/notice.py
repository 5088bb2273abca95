"""What a channel is told, and what a channel must be able to do."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from pumplife.assessment import PlantStatus
from pumplife.common.data_classes import dataclass

OF_THE_CONTENT = {400, 413, 422}
"""The HTTP statuses that refuse one message, and not the next."""


@dataclass(frozen=True, kw_only=True)
class Notice:
    """One change of an alert, or a reminder of it. Field names are public."""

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
    area: str | None = None
    criticality: str | None = None


class DeliveryError(Exception):
    """A delivery failed. The text quotes no URL and no token.

    With `final`, the content was refused. With `no_recipient`, the address does not exist, so another try
    is of no use. `retry_after` is the least wait, in seconds.
    """

    def __init__(
        self, message: str, *, final: bool = False, retry_after: float = 0, no_recipient: bool = False
    ) -> None:
        super().__init__(message)
        self.final, self.retry_after, self.no_recipient = final, retry_after, no_recipient


class Sender:
    """An open way to one receiver."""

    most = 1
    """Notices in one delivery."""

    async def send(self, notices: Sequence[Notice]) -> None:
        """Deliver the notices, or raise `DeliveryError`."""
        raise NotImplementedError

    async def show(self, status: PlantStatus) -> None:
        """Publish the present status, if this kind of channel holds one."""
