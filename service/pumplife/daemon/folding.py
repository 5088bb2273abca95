"""When pumps' samples are folded and the journal is trimmed, also while some pump cannot be folded."""

import logging
import math
import time
from collections.abc import Sequence

from pumplife.assessment.containment import each_pump
from pumplife.assessment.history.log import summary
from pumplife.common.health import Health
from pumplife.common.logs import QuietLog
from pumplife.config import Plant
from pumplife.ledger import Ledger, LedgerBusyError, PumpDuty

log = logging.getLogger(__name__)

_FOLD_EVERY_SECONDS = 300  # times `_stretch`
_FOLD_AFTER_SAMPLES = 100_000  # of one group
_FOLD_AFTER_HOURS = 48  # with samples in them: history, which each status would count again
_MAX_WAITING_SAMPLES = (1_000_000, 2000)  # in all, or for each pump: past both, a round takes what it needs


def _stretch(pumps: int) -> float:
    """A pump is folded every 15 minutes in a small fleet, 30 at 1,000 pumps, and 10 from 3,250 on.

    A status includes the journal, so folding is only housekeeping, and it writes several pages of flash for
    each pump. But the journal is held in memory, and a long one makes a status a little slower.
    """
    return max(2, min(3 + pumps / 250, 6500 / max(1, pumps)))


class Folding:
    """Blocks on the disk: call it from a worker thread, one call at a time."""

    def __init__(self, plant: Plant, ledger: Ledger, health: Health) -> None:
        self.stuck: dict[str, int] = {}
        """The pumps whose last fold failed, with the number of their samples that wait in the journal."""
        self._plant, self._ledger, self._health = plant, ledger, health
        self._quiet, self._faults = QuietLog(log), health.fault_log(log)
        self._folded = dict.fromkeys(plant.pumps, -math.inf)
        self._trimmed = -math.inf
        self._stretch = _stretch(len(plant.pumps))
        self._head_starts = self._spread()

    def is_behind(self) -> bool:
        """Whether so many samples wait that every pump must be folded now, whatever time it takes."""
        in_all, for_each = _MAX_WAITING_SAMPLES
        return self._foldable() > max(in_all, for_each * self._stretch * len(self._folded))

    def make_all_due(self) -> None:
        """Have each pump folded at its next turn, and the journal trimmed after that."""
        self._folded, self._trimmed = dict.fromkeys(self._folded, -math.inf), -math.inf
        self._head_starts = self._spread()

    def make_due(self, names: Sequence[str]) -> None:
        """These pumps are about to have their turn. Have those folded that cannot wait for another."""
        old = time.monotonic() - _FOLD_EVERY_SECONDS * (self._stretch - 1)
        self._folded |= {name: -math.inf for name in names if self._folded[name] <= old}

    def fold_if_due(self, names: Sequence[str], now: int) -> dict[str, PumpDuty]:
        """The duty of those pumps that were folded. `now` is in microseconds since 1970."""
        due, _ = each_pump(names, lambda some: dict.fromkeys(some, self._is_due(some)))
        try:
            duties, errors = each_pump(
                [name for name in names if due.get(name, True)], lambda some: self._fold(some, now)
            )
        except LedgerBusyError as error:
            self._health.totals_writable = False
            self._quiet.warn("ledger", str(error))
            return {}
        for name, failure in errors.items():
            self._faults.report("ledger", "Its samples wait to be added to its totals", failure, pump=name)
            waiting, _ = each_pump([name], lambda some: {some[0]: self._ledger.waiting(some)[0]})
            self.stuck[name] = waiting.get(name, 0)
        return duties

    def trim(self) -> None:
        """Remove the folded samples from the journal. Those of a stuck pump stay there."""
        try:
            self._ledger.trim_journal()
            if self._should_trim_past_stuck_pumps():
                self._ledger.trim_journal(keeping=self.stuck)
                self._trimmed = time.monotonic()
        except LedgerBusyError as error:
            self._quiet.warn("ledger", str(error))

    def _spread(self) -> dict[str, float]:
        """How much sooner each pump's next fold is, in seconds, so that memory and writes stay even."""
        step = _FOLD_EVERY_SECONDS * (self._stretch - 1) / max(1, len(self._folded))
        return {name: number * step for number, name in enumerate(self._folded)}

    def _should_trim_past_stuck_pumps(self) -> bool:
        if (
            not 0 < len(self.stuck) < len(self._folded)
            or time.monotonic() < self._trimmed + _FOLD_EVERY_SECONDS
        ):
            return False
        # It writes the stuck samples anew, so wait until it frees as much as it writes.
        return self._foldable() > min(sum(self.stuck.values()), _MAX_WAITING_SAMPLES[0] // 2)

    def _foldable(self) -> int:
        return self._ledger.journal_length() - sum(self.stuck.values())

    def _is_due(self, names: Sequence[str]) -> bool:
        old = time.monotonic() - _FOLD_EVERY_SECONDS * self._stretch
        if not self._health.totals_writable or any(self._folded[n] < old or n in self.stuck for n in names):
            return True
        samples, hours = self._ledger.waiting(names)
        return samples >= _FOLD_AFTER_SAMPLES or hours >= _FOLD_AFTER_HOURS

    def _fold(self, names: Sequence[str], now: int) -> dict[str, PumpDuty]:
        duties, changes = self._ledger.fold_and_read(now, names)
        self._health.totals_writable = True
        for name in names:
            self._folded[name] = time.monotonic() - self._head_starts.pop(name, 0)
            self.stuck.pop(name, None)
            self._faults.clear(name, "ledger")
        for change in changes:
            with self._faults.contain(
                "event", "A change of its settings was not described", pump=change.pump
            ):
                log.warning("%s: %s", change.pump, summary(change, self._plant.timezone))
        return duties
