"""The samples that are stored and not yet folded. The caller holds the transaction.

A row holds one commit's samples, of any pumps. Each pump notes the last row that it has folded, so pumps
fold apart. Rows never change, so each is read and sorted only once.
"""

import sqlite3
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pumplife.common.data_classes import dataclass
from pumplife.ledger.counting.tally import join
from pumplife.ledger.storage import blobs
from pumplife.ledger.storage.blobs import Samples

_BLOCK_BYTES = 2 << 20


@dataclass(frozen=True)
class _Block:
    """Some rows' samples, in order of their pump."""

    first_row: int
    last_row: int
    samples: Samples
    rows: NDArray[np.uint32]
    """Each sample's, less `first_row`."""
    starts: NDArray[np.int32]
    """By the pump's id."""
    length: int
    """The number of samples in those rows, of which `samples` may have only the ones not yet folded."""

    def unfolded(self, folded: NDArray[np.int64]) -> "_Block":
        """Without the samples up to each pump's row in `folded`, which is by the pump's id."""
        keep = self.rows > np.repeat(folded[: len(self.starts) - 1] - self.first_row, np.diff(self.starts))
        starts = np.append(0, keep.cumsum())[self.starts].astype(np.int32)
        kept = np.flatnonzero(keep)
        return replace(self, samples=self.samples.take(kept), rows=self.rows[kept], starts=starts)

    def of(self, pump: int, after: int) -> Samples:
        if self.last_row <= after or not 0 <= pump < len(self.starts) - 1:
            return blobs.NO_SAMPLES
        own = slice(*self.starts[pump : pump + 2].tolist())
        return (
            self.samples[own]
            if self.first_row > after
            else self.samples[own][self.rows[own] > after - self.first_row]
        )


def append(db: sqlite3.Connection, samples: Samples) -> None:
    db.execute("INSERT INTO journal (samples) VALUES (?)", (blobs.pack_samples(samples),))


class Journal:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._blocks: list[_Block] = []
        self._owners = np.zeros(1, np.int32)  # by signal
        self.last_row = 0
        self.trimmed = 0
        """The last row that is no longer in the table."""

    def __len__(self) -> int:
        return sum(block.length for block in self._blocks)

    def catch_up(self) -> None:
        (first,) = self._db.execute("SELECT coalesce(min(id), 0) FROM journal").fetchone()
        self._blocks = [block for block in self._blocks if block.last_row >= first]
        self.trimmed, rows, size = max(0, first - 1), [], 0
        for row, blob in self._db.execute(
            "SELECT id, samples FROM journal WHERE id > ? ORDER BY id", (self.last_row,)
        ):
            rows.append((row, samples := blobs.unpack_samples(blob)))
            if (size := size + samples.nbytes) > _BLOCK_BYTES:
                self._add(rows)
                rows, size = [], 0
        if rows:
            self._add(rows)

    def of(self, pump: int, *, after: int) -> Samples:
        return join(
            [blobs.NO_SAMPLES, *(block.of(pump, after) for block in self._blocks if block.last_row > after)]
        )

    def after(self, row: int) -> Iterator[tuple[Samples, NDArray[np.int64]]]:
        """The blocks that have any later row: their samples from those rows, and the row of each."""
        for block in [each for each in self._blocks if each.last_row > row]:
            rows = block.rows.astype(np.int64) + block.first_row
            yield (
                (block.samples, rows)
                if block.first_row > row
                else (block.samples[rows > row], rows[rows > row])
            )

    def forget_folded(self, through: int) -> None:
        """Free the memory of the samples that are folded, in the blocks that end by the row `through`."""
        rows = np.array(self._db.execute("SELECT id, journal_row FROM pumps").fetchall()).reshape(-1, 2)
        folded = np.zeros(max(rows[:, 0].max(initial=0), self._owners.max()) + 1, np.int64)
        folded[rows[:, 0]] = rows[:, 1]
        for number, block in enumerate(self._blocks):
            if block.last_row <= through:
                self._blocks[number] = block.unfolded(folded)

    def can_trim(self, through: int) -> bool:
        return any(block.last_row <= through and block.length for block in self._blocks)

    def trim(self, through: int) -> None:
        """Remove these rows. Samples of a pump that is not configured go into a new one, to wait for it."""
        behind = self._db.execute(
            "SELECT id, journal_row FROM pumps WHERE journal_row < ?", (through,)
        ).fetchall()
        kept = [
            block.of(pump, row)[: len(block.of(pump, row)) - len(block.of(pump, max(row, through)))]
            for block in self._blocks
            if block.first_row <= through
            for pump, row in behind
        ]
        append(self._db, join([blobs.NO_SAMPLES, *kept]))  # also if empty: an id must never come twice
        self._db.execute("DELETE FROM journal WHERE id <= ?", (through,))
        self._db.execute("UPDATE pumps SET journal_row = ?1 WHERE journal_row < ?1", (through,))

    def _add(self, rows: list[tuple[int, Samples]]) -> None:
        samples = join([each for _, each in rows])
        if samples["signal"].max(initial=0) >= len(self._owners):
            known = np.array([(0, 0), *self._db.execute("SELECT id, pump FROM signals")])
            self._owners = np.zeros(max(known[:, 0].max(), samples["signal"].max()) + 1, np.int32)
            self._owners[known[:, 0]] = known[:, 1]
        owners = self._owners[samples["signal"]]
        order = owners.argsort(kind="stable")
        numbers = np.array([number - rows[0][0] for number, _ in rows], np.uint32).repeat(
            [len(each) for _, each in rows]
        )
        starts = owners[order].searchsorted(np.arange(owners.max(initial=0) + 2)).astype(np.int32)
        self.last_row = rows[-1][0]
        self._blocks.append(
            _Block(rows[0][0], self.last_row, samples.take(order), numbers[order], starts, len(samples))
        )
