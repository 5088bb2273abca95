"""Our session at the broker: when the service was listening, so that what it missed shows as unknown."""

import contextlib
import json
import logging
import math
from collections.abc import Mapping
from dataclasses import astuple, replace
from datetime import tzinfo
from pathlib import Path
from typing import Self

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import Plant
from pumplife.ledger import Ledger
from pumplife.telemetry.on_change.publisher import DISCONNECTED, STOPPED
from pumplife.telemetry.reading import Reading
from pumplife.telemetry.routing import Router
from pumplife.telemetry.samples import Sample

log = logging.getLogger(__name__)

KEY = "$pumplife-listening"
"""Among the ledger's metadata."""

_NOTE_EVERY = 20 * clock.SECOND  # how well the time of a kill is known
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


@dataclass(frozen=True)
class Listening:
    """A record that is stored now and then while subscribed, and when that ends."""

    until: int = 0
    """In microseconds. 0 if the service has never listened."""
    latest_clock: int = 0
    """The latest time that the clock has shown."""
    boot: str = ""
    """Names the server's start. After another, a broker beside the service has been down too."""
    file: int = 0
    """The ledger's inode. Another one is a restored copy, which lacks messages that were acknowledged."""

    @classmethod
    def stored_in(cls, metadata: Mapping[str, bytes]) -> Self:
        """The record in the ledger's metadata, or an empty one."""
        with contextlib.suppress(KeyError, ValueError, TypeError):
            return cls(*json.loads(metadata[KEY]))
        return cls()

    def here(self, ledger: Ledger) -> Self:
        """The same times, with this start of the server and this file. It reads the disk."""
        boot, file = "", 0
        with contextlib.suppress(OSError):
            boot = _BOOT_ID.read_text().strip()
        with contextlib.suppress(OSError):
            file = ledger.path.stat().st_ino
        return replace(self, boot=boot, file=file)

    def at(self, now: int) -> Self:
        """The record for a service that has listened until `now`."""
        return replace(self, until=now, latest_clock=max(self.latest_clock, now))

    def metadata(self) -> dict[str, bytes]:
        """What to store."""
        return {KEY: json.dumps(astuple(self)).encode()}


class Session:
    """Tells the router when we listen and when we do not. Each reading that it returns must be stored.

    `rebooted` says that the server has been started again since `listening` was stored.
    """

    def __init__(self, router: Router, listening: Listening, zone: tzinfo, *, rebooted: bool) -> None:
        self._router, self._listening, self._zone = router, listening, zone
        self._broker_was_away = rebooted
        self._connected = self._missed = False
        self._held_since = 0

    @property
    def listened_until(self) -> int:
        """Up to when every message is known to have reached us; 0 before the first connection ever."""
        return self._listening.until

    @property
    def awaits_queue(self) -> bool:
        """Whether what the broker kept is still arriving."""
        return self._router.tracker.backlog is not None

    def begin(self, now: int, *, kept: bool, at_once: bool) -> Reading:
        """A connection is made, `at_once` or after failures, and the broker has `kept` the session or not."""
        self._connected, self._missed, since = True, False, self._listening.until
        reading = Reading(now, self._zone)
        if kept:
            self._router.tracker.resume(now, undisturbed=at_once and not self._broker_was_away)
        elif since:
            log.warning(
                "the broker has lost this service's session, and the messages since %s with it. "
                "Each signal is unknown from then until its next sample. "
                "Have the broker save its sessions, and not let them expire.",
                clock.format_instant(since),
            )
            reading = self._router.cut_off(since)
        return reading if since and kept else self._note(now, reading)

    def tick(self, now: int) -> Reading:
        """Let time pass. Call it twice a second, while subscribed and taking messages."""
        tracker = self._router.tracker
        if since := self._held_since:
            self._held_since, reading = 0, tracker.suspend(since, STOPPED)
            tracker.resume(now, undisturbed=True)
            return reading
        reading = self._router.tick(now)
        return reading if 0 <= now - self._listening.until < _NOTE_EVERY else self._note(now, reading)

    def hold_back(self, now: int) -> None:
        """The ledger cannot be written, so messages wait at the broker as they do during a stop."""
        self._held_since = self._held_since or now

    def lose(self, now: int) -> Reading:
        """The connection has ended by a fault."""
        self._broker_was_away = self._missed = True
        return self._end(now, DISCONNECTED)

    def fail(self, now: int) -> Reading:
        """The broker cannot be reached. That is news only if it has been down since the service started."""
        if self._connected or self._missed or not self._listening.until:
            return Reading(now, self._zone)
        self._broker_was_away = self._missed = True
        return self._router.tracker.suspend(self._listening.until, DISCONNECTED)

    def stop(self, now: int) -> Reading:
        """The service has disconnected, to stop or to reload."""
        return self._end(now, STOPPED)

    def _end(self, now: int, why: str) -> Reading:
        if not self._connected:
            return Reading(now, self._zone)
        since, self._connected, self._held_since = self._held_since or now, False, 0
        noted = self._note(since, Reading(now, self._zone))
        reading = self._router.tracker.suspend(since, why)
        reading.metadata = noted.metadata
        return reading

    def _note(self, now: int, reading: Reading) -> Reading:
        # Until the broker's queue has arrived, we have heard no more than before.
        if not (self._router.tracker.backlog and self._listening.until):
            self._listening = self._listening.at(now)
            reading.metadata |= self._listening.metadata()
        return reading


def ends_of_holds(plant: Plant, ledger: Ledger, since: int, now: int) -> list[Sample]:
    """A bad sample for each value that was held at `since`, when the messages after that are lost."""
    return [
        Sample(pump, name, max(since, time + 1), math.nan)
        for pump, duty in ledger.read(now).items()
        for name, (time, value) in duty.latest.items()
        if (signal := plant.pumps[pump].signals.get(name))
        and not math.isnan(value)
        and time + clock.micros(signal.max_hold) > since
    ]
