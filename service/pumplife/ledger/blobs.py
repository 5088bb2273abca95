"""How samples, tallies and counts are stored. Each blob ends in a CRC-32, as SQLite checks no content."""

import sqlite3
import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from pumplife.ledger.fold import Count
from pumplife.ledger.tally import CELL, Tally

SAMPLE = np.dtype([("signal", "<u4"), ("time", "<i8"), ("value", "<f8")])
Samples = NDArray[np.void]
NO_SAMPLES: Samples = np.empty(0, SAMPLE)

_TALLY = struct.Struct("<qqH")  # stopped, running, number of bearings
_BEARING = struct.Struct("<HI")  # bytes in its name, number of cells
_LENGTH = struct.Struct("<I")
_NOTHING = Count()


def pack_samples(samples: Samples) -> bytes:
    return _seal(samples.tobytes())


def unpack_samples(*blobs: bytes) -> Samples:
    return np.frombuffer(b"".join(map(_unseal, blobs)), SAMPLE)


def pack_tally(tally: Tally) -> bytes:
    return _seal(_tally_bytes(tally))


def unpack_tally(blob: bytes) -> Tally:
    return _read_tally(_unseal(blob), 0)


def pack_count(count: Count) -> bytes | None:
    if not count.tally:
        return None
    known = count.known.astype("<i8").tobytes()
    return _seal(_LENGTH.pack(len(count.known)) + known + _tally_bytes(count.tally))


def unpack_count(blob: bytes | None) -> Count:
    if blob is None:
        return _NOTHING
    data = _unseal(blob)
    known = np.frombuffer(data, "<i8", _LENGTH.unpack_from(data)[0], _LENGTH.size)
    return Count(_read_tally(data, _LENGTH.size + known.nbytes), known.astype(np.int64))


def _tally_bytes(tally: Tally) -> bytes:
    parts = [_TALLY.pack(tally.stopped, tally.running, len(tally.cells))]
    for bearing, cells in tally.cells.items():
        name = bearing.encode()
        parts += [_BEARING.pack(len(name), len(cells)), name, cells.tobytes()]
    return b"".join(parts)


def _read_tally(data: bytes, at: int) -> Tally:
    stopped, running, bearings = _TALLY.unpack_from(data, at)
    at += _TALLY.size
    cells = {}
    for _ in range(bearings):
        name_bytes, count = _BEARING.unpack_from(data, at)
        at += _BEARING.size + name_bytes
        cells[data[at - name_bytes : at].decode()] = np.frombuffer(data, CELL, count, at)
        at += count * CELL.itemsize
    return Tally(stopped, running, cells)


def _seal(data: bytes) -> bytes:
    return data + _LENGTH.pack(zlib.crc32(data))


def _unseal(blob: bytes) -> bytes:
    if not isinstance(blob, bytes) or _LENGTH.pack(zlib.crc32(data := blob[:-4])) != blob[-4:]:
        raise sqlite3.DatabaseError("a stored record fails its checksum")
    return data
