"""Samples put aside as they are read, in any order, and given back hour by hour."""

import tempfile
from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pumplife.common.clock import HOUR
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import ServiceError
from pumplife.life.arrays import Floats
from pumplife.telemetry.samples import Instants, Series

_IN_MEMORY_BYTES = 32 << 20


@dataclass(frozen=True, slots=True)
class _Run:
    """Samples in time order: their times, then their values."""

    offset: int
    first: int
    last: int
    hours: NDArray[np.int32]
    starts: NDArray[np.int32]
    """Where each hour's samples start, and then how many there are."""
    rising: bool
    longest_step: int
    good: tuple[int, int] | None
    """The times of the first and last sample that is not a bad one."""


class Spool:
    """Samples by channel. Beyond 32 MiB they go to a temporary file in `folder`."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder or Path(tempfile.gettempdir())
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, dir=str(self._folder))  # noqa: SIM115 - see `close`
        self._size = 0
        self._runs: dict[Hashable, list[_Run]] = defaultdict(list)

    def close(self) -> None:
        """Discard the samples and the temporary file."""
        self._file.close()

    def add(self, channel: Hashable, times: Instants, values: Floats) -> None:
        """Keep these samples; times are in microseconds. Raises ServiceError if the disk is full."""
        if not len(times):
            return
        steps = np.diff(times)
        if not (rising := bool(steps.min(initial=1) > 0)):
            order = times.argsort(kind="stable")
            times, values = times[order], values[order]
        good = times[~np.isnan(values)] if np.isnan(values[[0, -1]]).any() else times
        first, last = int(times[0]), int(times[-1])
        hours = np.arange(first // HOUR, last // HOUR + 2)
        starts = times.searchsorted(hours * HOUR)
        sampled = np.append(np.diff(starts) > 0, True)
        try:
            self._file.seek(self._size)
            self._file.write(np.ascontiguousarray(times).data)
            self._file.write(np.ascontiguousarray(values).data)
        except OSError as error:
            raise ServiceError(
                f"{self._folder}: {error.strerror}. Reading needs 16 bytes there for each sample."
            ) from None
        run = _Run(
            self._size,
            first,
            last,
            hours[sampled][:-1].astype(np.int32),
            starts[sampled].astype(np.int32),
            rising,
            int(steps.max(initial=0)),
            (int(good[0]), int(good[-1])) if len(good) else None,
        )
        self._runs[channel].append(run)
        self._size += 16 * len(times)

    def span(self, channels: Iterable[Hashable], *, good: bool = False) -> tuple[int, int] | None:
        """The first and last sample's times; or those of the `good` samples."""
        spans = [span for run in self._all(channels) if (span := run.good if good else (run.first, run.last))]
        return (min(first for first, _ in spans), max(last for _, last in spans)) if spans else None

    def hours(self, channel: Hashable) -> set[int]:
        """The hours that have samples, counted from 1970."""
        return {hour for run in self._all([channel]) for hour in run.hours.tolist()}

    def is_regular(self, channels: Iterable[Hashable], hold: int) -> bool:
        """True if no two samples can share a time, and none comes later than `hold` after the one before."""
        runs = sorted(self._all(channels), key=lambda run: run.first)
        return all(run.rising and run.longest_step <= hold for run in runs) and all(
            0 < b.first - a.last <= hold for a, b in pairwise(runs)
        )

    def counts(self, channels: Iterable[Hashable], first_hour: int, hours: int) -> NDArray[np.int64]:
        """The samples in each of so many hours, which must cover them all."""
        counts = np.zeros(hours, np.int64)
        for run in self._all(channels):
            counts[run.hours - first_hour // HOUR] += np.diff(run.starts)
        return counts

    def read(self, channels: Iterable[Hashable], start: int, stop: int) -> Series:
        """The samples between two whole hours, unsorted and with any duplicates."""
        times, values = [np.empty(0, np.int64)], [np.empty(0)]
        for run in self._all(channels):
            if run.last >= start and run.first < stop:
                first, last = run.starts[run.hours.searchsorted([start // HOUR, stop // HOUR])].tolist()
                times.append(np.frombuffer(self._bytes(run.offset + 8 * first, last - first), np.int64))
                values.append(
                    np.frombuffer(self._bytes(run.offset + 8 * (int(run.starts[-1]) + first), last - first))
                )
        return Series(np.concatenate(times), np.concatenate(values))

    def _all(self, channels: Iterable[Hashable]) -> list[_Run]:
        return [run for channel in channels for run in self._runs.get(channel, ())]

    def _bytes(self, offset: int, numbers: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(8 * numbers)
