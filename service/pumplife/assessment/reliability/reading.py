"""Reading the pumps' lives from the ledger, and keeping what is slow to read."""

from collections.abc import Iterable

from pumplife.assessment.reliability.lives import (
    PumpLives,
    RemovedDuty,
    last_removal,
    pump_lives,
    removed_duty,
)
from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import ServiceError
from pumplife.common.faults import FaultLog
from pumplife.config import Pump
from pumplife.ledger import Ledger
from pumplife.ledger.storage import events

_FRESH_FOR = 5 * clock.MINUTE
_REWRITE_HISTORY = (
    *events.AMENDMENTS,
    events.IMPORT,
    events.ADOPTION,
    events.LIMITS,
    events.LOAD_MODEL,
    events.SETTINGS,
)


@dataclass(frozen=True)
class _Kept:
    lives: PumpLives | None
    """None if they could not be read."""
    read_at: int
    removed: RemovedDuty
    removed_until: int


class LivesReader:
    """Holds each pump's lives for one configuration. For one thread at a time.

    A pump's hours are read only up to its last replacement, and again only when its log changes. Late
    samples may still add to them, so they also expire after a tenth of the time since that replacement.
    """

    def __init__(self, faults: FaultLog) -> None:
        self._faults = faults
        self._kept: dict[str, _Kept] = {}
        self._last_entry = 0

    def to_read(self, ledger: Ledger, pumps: Iterable[Pump], now: int) -> list[Pump]:
        """Those of these pumps that are missing or changed, then those whose figures are old."""
        if self._kept:
            changes = ledger.log(after=self._last_entry, kinds=_REWRITE_HISTORY)
        else:
            changes = ledger.log(most=1, newest_first=True)
        for event in changes:
            self._kept.pop(event.pump, None)
            self._last_entry = event.id
        read_at = {name: each.read_at for name, each in self._kept.items()}
        due = [pump for pump in pumps if abs(now - read_at.get(pump.id, 0)) > _FRESH_FOR]
        return sorted(due, key=lambda pump: read_at.get(pump.id, 0))

    def read(self, ledger: Ledger, pump: Pump, now: int) -> None:
        """Bring one pump up to `now`. An unexpected error is reported, and leaves only this pump out."""
        kept = self._kept.get(pump.id)
        try:
            with ledger.past(pump.id, now) as (duty, spans):
                if kept and kept.read_at <= now < kept.removed_until:
                    removed, until = kept.removed, kept.removed_until
                else:
                    removed, until = removed_duty(pump, duty, spans), now + (now - last_removal(duty)) // 10
            self._kept[pump.id] = _Kept(pump_lives(pump, duty, removed), now, removed, until)
        except ServiceError:
            raise
        except Exception as error:  # noqa: BLE001 - the other pumps' figures are sound
            self._faults.report("page", "Its history could not be read", error, pump=pump.id)
            self._kept[pump.id] = _Kept(None, now, {}, 0)

    def lives(self, pumps: Iterable[Pump]) -> dict[str, PumpLives | None]:
        """By name, those of these pumps that have been read. None for one that could not be."""
        return {pump.id: self._kept[pump.id].lives for pump in pumps if pump.id in self._kept}
