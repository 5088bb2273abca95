"""The plant's own reliability for requests. It reads on its own connection, so no other page waits for it."""

import asyncio
import time

from pumplife.assessment.reliability import analysis
from pumplife.assessment.reliability.reading import LivesReader
from pumplife.assessment.reliability.report import Reliability, Selection
from pumplife.common.clock import Clock
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.common.faults import FaultLog
from pumplife.common.threads import in_thread, opened_in_thread
from pumplife.config import Plant
from pumplife.ledger import Ledger
from pumplife.maintenance.outcomes import CAUSES, parse_cause
from pumplife.render.reliability import cause_name
from pumplife.web import queries

KEYS = ("area", "template", "cause", "slope")
PATIENCE_SECONDS = 3.0


@dataclass(frozen=True)
class Progress:
    """How many of the pumps have been read so far."""

    done: int
    total: int


def selection(query: queries.Query, plant: Plant) -> Selection:
    """What a query asks to have fitted. Raises `UserError`."""
    given = queries.single(query, KEYS)
    try:
        slope = float(given["slope"]) if "slope" in given else None
    except ValueError:
        raise UserError(f'slope: "{given["slope"]}" is not a number. Write it as 1.5.') from None
    cause = parse_cause(given.get("cause"))
    asked = Selection(area=given.get("area"), template=given.get("template"), cause=cause, slope=slope)
    return analysis.checked(asked, plant)


def form_of(chosen: Selection) -> dict[str, str]:
    """The fields of the page's form that have a value."""
    return {key: str(value) for key in KEYS if (value := getattr(chosen, key))}


def choices(plant: Plant) -> list[tuple[str, str, list[tuple[str, str]]]]:
    """The form's lists: each one's label and name, and its options' values and texts."""
    return [
        ("Area", "area", [("", "All"), *((each, each) for each in analysis.areas(plant))]),
        ("Template", "template", [("", "All"), *((each, each) for each in sorted(plant.templates))]),
        ("Cause", "cause", [("", "Any"), *((each, cause_name(each)) for each in CAUSES)]),
    ]


class ReliabilityViews:
    """Answers one request at a time, and keeps what it has read for the next."""

    def __init__(self, plant: Plant, clock: Clock, faults: FaultLog) -> None:
        self._plant, self._clock = plant, clock
        self._reader, self._lock = LivesReader(faults), asyncio.Lock()

    async def within(self, seconds: float, chosen: Selection) -> Reliability | Progress:
        """The result; or how far the reading has come in about this time. Asking again goes on from there."""
        deadline, pumps = time.monotonic() + seconds, analysis.pumps_needed(chosen, self._plant)
        async with self._lock, opened_in_thread(Ledger.open_readonly, self._plant) as ledger:
            now = self._clock()
            for pump in await in_thread(self._reader.to_read, ledger, pumps, now):
                await in_thread(self._reader.read, ledger, pump, now)
                if time.monotonic() >= deadline:
                    break
            lives = self._reader.lives(pumps)
            if len(lives) < len(pumps):
                return Progress(len(lives), len(pumps))
            oldest = min((each.now for each in lives.values() if each), default=now)
            return await in_thread(analysis.reliability, chosen, self._plant, lives, oldest)

    async def result(self, chosen: Selection) -> Reliability:
        """The result, however long it takes to read. Other requests get their turns meanwhile."""
        while isinstance(result := await self.within(PATIENCE_SECONDS, chosen), Progress):
            pass
        return result
