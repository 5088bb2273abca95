"""From the broker to the ledger: decode, commit in groups, and only then acknowledge."""

import asyncio
import contextlib
import logging
import math
import reprlib
import time
from collections import Counter, defaultdict
from dataclasses import field
from operator import attrgetter

from pumplife.common.clock import Clock
from pumplife.common.data_classes import dataclass
from pumplife.common.faults import FaultLog
from pumplife.common.health import Health
from pumplife.common.logs import QuietLog
from pumplife.common.retry import Backoff
from pumplife.common.threads import in_thread
from pumplife.config import Plant
from pumplife.daemon.commit_timing import ONLY_COPY_SECONDS, USUAL_WINDOW, CommitTiming, Traffic, longest_wait
from pumplife.daemon.session import Session, ends_of_holds
from pumplife.ledger import Ledger, LedgerBusyError
from pumplife.telemetry.mqtt.connection import Connection
from pumplife.telemetry.mqtt.packets import Delivery
from pumplife.telemetry.on_change.publisher import SESSION_LOST
from pumplife.telemetry.reading import Reading
from pumplife.telemetry.routing import Router
from pumplife.telemetry.samples import Cause, Sample

log = logging.getLogger(__name__)

_FLUSH_SECONDS = 1  # the longest that a status waits for a commit
_FULL_MESSAGES = 2000
_FULL_SAMPLES = 100_000
_TICK_SECONDS = 0.5

_shorten = reprlib.Repr()
_shorten.maxstring = 200


@dataclass
class _Batch(Traffic):
    samples: list[Sample] = field(default_factory=list)
    faults: Counter[str] = field(default_factory=Counter)
    receipts: dict[Connection, list[int]] = field(default_factory=lambda: defaultdict(list))
    metadata: dict[str, bytes | None] = field(default_factory=dict)
    causes: dict[tuple[str, str], tuple[int, str]] = field(default_factory=dict)
    lost_since: int = 0
    """If the broker has lost our session, when we were last listening."""
    is_awaited: bool = False
    stored: asyncio.Event = field(default_factory=asyncio.Event)

    @property
    def is_empty(self) -> bool:
        return not (self.messages or self.needs_storing or self.faults)

    @property
    def needs_storing(self) -> bool:
        return bool(self.samples or self.metadata or self.causes or self.lost_since)

    @property
    def full(self) -> bool:
        return self.messages >= _FULL_MESSAGES or len(self.samples) >= _FULL_SAMPLES


class CommitLoop:
    """Holds two batches at most: one that is being committed, and one that is filling."""

    def __init__(
        self, plant: Plant, router: Router, session: Session, ledger: Ledger, health: Health, clock: Clock
    ) -> None:
        self._longest_wait = longest_wait(plant)
        self._timing = CommitTiming(self._longest_wait)
        self._plant = plant
        self._session = session
        self._errors = FaultLog(log, health.errors)
        self._router = router
        self._ledger = ledger
        self._health = health
        self._clock = clock
        self._quiet = QuietLog(log)
        self._batch = _Batch()
        self._committing: _Batch | None = None
        self._wake = asyncio.Event()
        self._connection: Connection | None = None
        self._subscribed: Connection | None = None
        self._last_receipt = 0
        self._finishing = self._abandoned = False

    def receive(self, connection: Connection, delivery: Delivery) -> None:
        """Read a message into the batch that is filling."""
        if self._finishing and delivery.packet_id:
            return  # The broker keeps it for our next start.
        if connection is not self._connection:
            self._begin(connection)
        topic, payload, retained, packet_id = delivery
        reading = self._router.read(
            topic, payload, received=self._receipt_time(), retained=retained, qos=1 if packet_id else 0
        )
        self._take(reading, topic)
        batch = self._batch
        batch.messages += 1
        if reading.stamp is None:
            batch.has_untimed = True
        if packet_id:
            batch.receipts[connection].append(packet_id)
            batch.unacknowledged += 1
            batch.last_unacknowledged = time.monotonic()
            if batch.unacknowledged in (1, self._timing.window, USUAL_WINDOW):
                self._wake.set()
        else:
            self._hurry()
        if batch.full:
            connection.pause()
            self._wake.set()

    async def flush(self) -> None:
        """Commit now what has come, so that a status has it. Returns after a second, stored or not."""
        if batch := self._committing if self._batch.is_empty else self._batch:
            batch.is_awaited = True
            self._wake.set()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_FLUSH_SECONDS):
                    await batch.stored.wait()

    def subscribed(self, connection: Connection) -> None:
        """From now on, a publisher's silence is its own."""
        if connection is not self._connection:
            self._begin(connection)
        self._subscribed = connection
        for node in self._router.tracker.nodes.values():
            if node.unborn and not self._plant.sparkplug.rebirth:
                self._quiet.warn(node.topic, node.unborn)

    def cut_off(self) -> None:
        """The connection was lost."""
        self._subscribed = None
        self._take_now(self._session.lose(self._receipt_time()))
        self._hurry()

    async def keep_time(self) -> None:
        """Let time pass for publishers of changes, which say as much by silence as by messages."""
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            with self._errors.contain("message", "the passing of time could not be followed"):
                self._tick()

    def finish(self) -> None:
        """Make `run` commit what it has, and return."""
        self._finishing = True
        self._wake.set()

    async def close(self) -> None:
        """Once disconnected, store the last messages of QoS 0, which the broker will not repeat."""
        if not self._abandoned:
            self._take(self._session.stop(self._receipt_time()))
            await self._commit(self._next_batch())

    async def run(self) -> None:
        """Commit and acknowledge batches, until `finish` is called."""
        last = False
        while not last:
            await self._gather()
            last = self._finishing
            batch = self._committing = self._next_batch()
            if self._connection:
                self._connection.rest = self._timing.rest
                self._connection.resume()
            if not await self._commit(batch):
                self._abandoned = True
                return
            # Acknowledge only now: until the commit, the broker holds the only copy.
            for connection, packet_ids in batch.receipts.items():
                connection.acknowledge(packet_ids)
                self._timing.acknowledged(time.monotonic())
            self._health.messages += batch.messages
            self._health.faults += batch.faults
            self._health.samples += len(batch.samples)
            self._health.bad_samples += sum(map(math.isnan, map(attrgetter("value"), batch.samples)))
            batch.stored.set()
            self._committing = None

    def _begin(self, connection: Connection) -> None:
        self._connection, self._timing = connection, CommitTiming(self._longest_wait)
        if not connection.session_present:
            self._batch.lost_since = self._batch.lost_since or self._session.listened_until
        kept, at_once = connection.session_present, not self._health.mqtt_fault
        self._take_now(self._session.begin(self._clock(), kept=kept, at_once=at_once))
        self._hurry()
        self._note_queue()

    def _note_queue(self) -> None:
        if self._session.awaits_queue:  # its last samples are stored by the next commit
            self._hurry()
            self._health.queue_stored_by = (
                time.monotonic() + _TICK_SECONDS + 2 * min(self._longest_wait, ONLY_COPY_SECONDS)
            )

    def _hurry(self) -> None:
        """Have the batch committed within a second."""
        if self._batch.only_copy_since == math.inf:
            self._batch.only_copy_since = time.monotonic()
            self._wake.set()

    def _tick(self) -> None:
        self._note_queue()
        now = self._receipt_time()
        if not (connection := self._subscribed):
            if self._health.mqtt_fault:
                self._take_now(self._session.fail(now))
        elif not self._health.journal_writable:
            self._session.hold_back(now)
        elif not self._batch.full:  # while we hold messages back, silence is ours and not the publisher's
            self._take_now(reading := self._session.tick(now))
            for topic, payload in reading.commands:
                log.info("asking for a birth on %s", topic)
                connection.send(topic, payload)

    def _take_now(self, reading: Reading) -> None:
        self._take(reading)
        if reading.samples or reading.faults or reading.causes or reading.metadata:
            self._wake.set()

    def _next_batch(self) -> _Batch:
        """The publishers' state goes into the same commit as the samples that led to it."""
        batch, self._batch = self._batch, _Batch()
        batch.metadata |= self._router.tracker.take_unsaved()
        return batch

    def _take(self, reading: Reading, topic: str | None = None) -> None:
        batch = self._batch
        batch.samples += reading.samples
        if reading.metadata:
            batch.metadata.update(reading.metadata)
        if reading.causes:
            batch.causes |= reading.causes
        for error in reading.errors:
            what = f"a message on {_shorten.repr(topic)} was skipped" if topic else "a publisher was skipped"
            self._errors.report("message", what, error)
        for reason, why in reading.faults.items():
            self._quiet.warn(
                reason, f"{f'message on {_shorten.repr(topic)}: ' if topic else ''}{why} [{reason}]"
            )
            batch.faults[reason] += 1

    def _receipt_time(self) -> int:
        """Never the same twice, so that of two messages with no timestamp the later one holds."""
        now = self._clock()
        self._last_receipt = self._last_receipt + 1 if 0 <= self._last_receipt - now < 1000 else now
        return self._last_receipt

    async def _gather(self) -> None:
        batch = self._batch
        while batch.is_empty and not self._finishing:
            await self._sleep(None)
        batch.started = time.monotonic()
        while not (batch.full or batch.is_awaited or self._finishing):
            if (left := self._timing.due(batch) - time.monotonic()) <= 0:
                break
            await self._sleep(left)
        self._timing.end(batch, time.monotonic())

    async def _sleep(self, seconds: float | None) -> None:
        self._wake.clear()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wake.wait()

    async def _commit(self, batch: _Batch) -> bool:
        """Keeps trying while the disk is full. False if we were stopped first."""
        backoff = Backoff(longest=2)
        while batch.needs_storing:
            try:
                await in_thread(self._store, batch)
            except LedgerBusyError as error:
                self._health.journal_writable = False
                self._quiet.warn("ledger", f"{error} Messages wait at the broker meanwhile.")
                if self._finishing:
                    return False
                await asyncio.sleep(backoff.delay())
            else:
                self._health.journal_writable = True
                self._health.commits += 1
                break
        return True

    def _store(self, batch: _Batch) -> None:
        ends = (
            ends_of_holds(self._plant, self._ledger, batch.lost_since, self._clock())
            if batch.lost_since
            else []
        )
        causes = {(pump, signal): (time, SESSION_LOST) for pump, signal, time, _ in ends} | batch.causes
        self._ledger.append(
            ends + batch.samples if ends else batch.samples,
            metadata=batch.metadata,
            causes=[Cause(*key, *cause) for key, cause in causes.items() if cause[1]],
        )
