"""Rows of the journal as they are held in memory: sorted by pump, and compressed once they are old."""

import zlib
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pumplife.ledger.counting.tally import join
from pumplife.ledger.storage import blobs
from pumplife.ledger.storage.blobs import Samples

Rows = NDArray[np.int64]
Owners = NDArray[np.int32]
"""By signal, the id of its pump."""

_SAMPLES_PER_PART = 2000  # enough to compress well, and quick to unpack for one pump
_EMPTY_PART = blobs.pack_chunk(blobs.NO_SAMPLES), zlib.compress(b"")


class Block:
    """The samples of some rows, in order of their pump, and for each pump in the order of the rows."""

    def __init__(self, first_row: int, last_row: int, samples: Samples, rows: Rows, owners: Owners) -> None:
        """`rows` has the row of each sample."""
        pumps = owners[samples["signal"]]
        order = pumps.argsort(kind="stable")
        self.first_row, self.last_row = first_row, last_row
        self.samples: Samples = samples.take(order)
        self.offsets: NDArray[np.uint32] = (rows[order] - first_row).astype(np.uint32)
        self.starts = np.append(0, np.bincount(pumps).cumsum()).astype(np.int32)
        """By the pump's id."""

    def __len__(self) -> int:
        return len(self.samples)

    def of(self, pump: int, after: int) -> Samples:
        """One pump's samples from the rows after this one."""
        if self.last_row <= after or not 0 <= pump < len(self.starts) - 1:
            return blobs.NO_SAMPLES
        own = slice(*self.starts[pump : pump + 2].tolist())
        if self.first_row > after:
            return self.samples[own]
        return self.samples[own][self.offsets[own] > after - self.first_row]

    def whole(self) -> tuple[Samples, Rows]:
        """All its samples, and the row of each."""
        return self.samples, self.offsets.astype(np.int64) + self.first_row


class PackedBlock:
    """Blocks that follow each other, in a sixth to a half of their memory. A part holds a few pumps."""

    def __init__(self, blocks: list[Block], owners: Owners) -> None:
        self.first_row, self.last_row, self._owners = blocks[0].first_row, blocks[-1].last_row, owners
        samples, rows = zip(*(each.whole() for each in blocks), strict=True)
        merged = Block(self.first_row, self.last_row, join(list(samples)), np.concatenate(rows), owners)
        self._length = len(merged)
        self._pumps_per_part = max(1, len(merged.starts) * _SAMPLES_PER_PART // max(1, len(merged)))
        edges = [*merged.starts[:: self._pumps_per_part].tolist(), len(merged)]
        self._parts = [
            (blobs.pack_chunk(merged.samples[start:stop]), zlib.compress(merged.offsets[start:stop].data, 1))
            for start, stop in pairwise(edges)
        ]
        # Neighbouring pumps take their turns together, so the part that was last asked for is kept.
        self._unpacked: tuple[int, Samples, Owners] = -1, blobs.NO_SAMPLES, owners[:0]

    def __len__(self) -> int:
        return self._length

    def of(self, pump: int, after: int) -> Samples:
        """One pump's samples from the rows after this one."""
        part = pump // self._pumps_per_part
        if self.last_row <= after or not 0 <= part < len(self._parts):
            return blobs.NO_SAMPLES
        if self._unpacked[0] == part:
            _, samples, pumps = self._unpacked
        else:
            samples = blobs.unpack_chunk(self._parts[part][0])
            pumps = self._owners[samples["signal"]]
            if len(samples) < 4 * _SAMPLES_PER_PART:
                self._unpacked = part, samples, pumps
        own = slice(*pumps.searchsorted([pump, pump + 1]).tolist())
        return samples[own] if self.first_row > after else samples[own][self._rows(part)[own] > after]

    def whole(self) -> tuple[Samples, Rows]:
        """All its samples, and the row of each."""
        samples = join([blobs.unpack_chunk(each) for each, _ in self._parts])
        return samples, np.concatenate([self._rows(part) for part in range(len(self._parts))])

    def forget(self, folded: Rows) -> None:
        """Empty each part whose pumps have all folded it. `folded` has their last rows, by the pump's id."""
        least = np.minimum.reduceat(folded, np.arange(0, len(folded), self._pumps_per_part))
        for part in np.flatnonzero(least[: len(self._parts)] >= self.last_row).tolist():
            self._parts[part] = _EMPTY_PART

    def _rows(self, part: int) -> Rows:
        offsets = np.frombuffer(zlib.decompress(self._parts[part][1]), np.uint32)
        return offsets.astype(np.int64) + self.first_row
