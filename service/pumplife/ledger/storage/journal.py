"""The samples that are stored and not yet folded. The caller holds the transaction.

A row holds one commit's samples, of any pumps. Each pump notes the last row that it has folded, so pumps
fold apart. Rows never change, so each is read and sorted only once.
"""

import sqlite3
from collections.abc import Iterator

import numpy as np

from pumplife.ledger.counting.tally import join
from pumplife.ledger.storage import blobs
from pumplife.ledger.storage.blobs import Samples
from pumplife.ledger.storage.journal_blocks import Block, PackedBlock, Rows

_BLOCK_BYTES = 2 << 20
# So many of the newest samples stay plain, and so many are packed at a time: in all, or for each signal.
_PLAIN_SAMPLES = (100_000, 10)


def append(db: sqlite3.Connection, samples: Samples) -> None:
    db.execute("INSERT INTO journal (samples) VALUES (?)", (blobs.pack_samples(samples),))


class Journal:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._packed: list[PackedBlock] = []
        self._plain: list[Block] = []
        self._owners = np.zeros(1, np.int32)  # by signal
        self.last_row = 0
        self.trimmed = 0
        """The last row that is no longer in the table."""

    def __len__(self) -> int:
        return sum(map(len, self._blocks))

    def catch_up(self) -> None:
        (first,) = self._db.execute("SELECT coalesce(min(id), 0) FROM journal").fetchone()
        self._packed = [block for block in self._packed if block.last_row >= first]
        self._plain = [block for block in self._plain if block.last_row >= first]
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

    def after(self, row: int) -> Iterator[tuple[Samples, Rows]]:
        """The blocks that have any later row: their samples from those rows, and the row of each."""
        for block in [each for each in self._blocks if each.last_row > row]:
            samples, rows = block.whole()
            yield (samples, rows) if block.first_row > row else (samples[rows > row], rows[rows > row])

    def forget_folded(self, through: int) -> None:
        """Free the memory of packed samples that are folded, in the blocks that end by the row `through`."""
        if blocks := [each for each in self._packed if each.last_row <= through]:
            rows = np.array(self._db.execute("SELECT id, journal_row FROM pumps").fetchall())
            folded = np.full(max(rows[:, 0].max(), self._owners.max()) + 1, through)
            folded[rows[:, 0]] = rows[:, 1]
            for block in blocks:
                block.forget(folded)

    def can_trim(self, through: int) -> bool:
        return any(block.last_row <= through and len(block) for block in self._blocks)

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

    @property
    def _blocks(self) -> list[Block | PackedBlock]:
        return [*self._packed, *self._plain]

    def _add(self, rows: list[tuple[int, Samples]]) -> None:
        samples = join([each for _, each in rows])
        if samples["signal"].max(initial=0) >= len(self._owners):
            known = np.array([(0, 0), *self._db.execute("SELECT id, pump FROM signals")])
            self._owners = np.zeros(max(known[:, 0].max(), samples["signal"].max()) + 1, np.int32)
            self._owners[known[:, 0]] = known[:, 1]
        numbers = np.repeat([number for number, _ in rows], [len(each) for _, each in rows])
        self.last_row = rows[-1][0]
        self._plain.append(Block(rows[0][0], self.last_row, samples, numbers, self._owners))
        self._pack_oldest()

    def _pack_oldest(self) -> None:
        in_all, for_each = _PLAIN_SAMPLES
        enough, so_far = max(in_all, for_each * len(self._owners)), np.cumsum(list(map(len, self._plain)))
        count = int(so_far.searchsorted(enough)) + 1
        if count < len(so_far) and so_far[-1] - so_far[count - 1] >= enough:
            self._packed.append(PackedBlock(self._plain[:count], self._owners))
            del self._plain[:count]
