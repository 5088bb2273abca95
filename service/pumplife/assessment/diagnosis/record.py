"""A pump's samples, reduced as they come to a table and counts of bounded size."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import field

import numpy as np

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump, Signal
from pumplife.life.arrays import Floats
from pumplife.telemetry.samples import Instants, Series

_MAX_ROWS, _MIN_ROWS, _PLANT_ROWS = 100_000, 4_000, 600_000
_MAX_VALUES = 16


@dataclass
class Counts:
    """Exact counts of one signal's samples. Values are as sent."""

    total: int = 0
    bad: int = 0
    """Those with no value."""
    faults: int = 0
    """Those that the configuration takes as a fault code, or as out of range."""
    commonest_faults: dict[float, int] = field(default_factory=dict)
    extremes: dict[float, int] = field(default_factory=dict)
    """The lowest and highest values that are no known fault code, in order."""

    def add(self, signal: Signal, sent: Floats) -> None:
        """Count more samples."""
        values, counts = np.unique(sent[~np.isnan(sent)], return_counts=True)
        with np.errstate(over="ignore", invalid="ignore"):
            is_code = signal.is_fault_code(values)
            is_fault = is_code | signal.is_out_of_range(signal.convert(values))
        self.total += len(sent)
        self.bad += len(sent) - int(counts.sum())
        self.faults += int(counts[is_fault].sum())

        def merged(old: dict[float, int], places: Instants) -> Counter[float]:
            return Counter(old) + Counter(
                dict(zip(values[places].tolist(), counts[places].tolist(), strict=True))
            )

        faults, others = np.flatnonzero(is_fault), np.flatnonzero(~is_code)
        commonest = faults[counts[faults].argsort()[-_MAX_VALUES:]]
        self.commonest_faults = dict(merged(self.commonest_faults, commonest).most_common(_MAX_VALUES))
        ends = sorted(merged(self.extremes, np.union1d(others[:_MAX_VALUES], others[-_MAX_VALUES:])).items())
        self.extremes = dict(ends[:_MAX_VALUES] + ends[-_MAX_VALUES:])


class Record:
    """Rows in which no signal changes: row i lasts from starts[i] to ends[i], in microseconds.

    Every row is kept until there are over `max_rows`. From then on, only those in force at evenly spaced
    instants are kept, and each stands for the time between two such instants.
    """

    def __init__(self, pump: Pump, max_rows: int) -> None:
        self.pump, self._max_rows, self._spacing = pump, max_rows, 1
        self._until: int | None = None
        self.counts = {name: Counts() for name in pump.signals}
        self.starts: Instants = np.empty(0, np.int64)
        self.ends: Instants = np.empty(0, np.int64)
        self.sent: dict[str, Floats] = {name: np.empty(0) for name in pump.signals}
        """By signal, the value in force, as sent. NaN where there is none."""
        self.sampled: dict[str, Instants] = {name: np.empty(0, np.int64) for name in pump.signals}
        """By signal, the time of that sample."""
        self._last = {name: Series(np.zeros(1, np.int64), np.full(1, np.nan)) for name in pump.signals}

    @property
    def is_thinned(self) -> bool:
        """Whether rows were left out, so that durations are estimates."""
        return self._spacing > 1

    @property
    def seconds(self) -> Floats:
        """The time that each row stands for."""
        return self._instants_in_rows().astype(np.float64) * (self._spacing / clock.SECOND)

    def add(self, series: Mapping[str, Series], until: int) -> None:
        """Take tidy samples that are later than all before, and extend the rows to `until`."""
        held, cuts = {}, [self._edge(), np.array([until])]
        for name, signal in self.pump.signals.items():
            own = self._last[name]
            if new := series.get(name):
                self.counts[name].add(signal, new.values)
                own = Series(np.append(own.times, new.times), np.append(own.values, new.values))
            held[name], self._last[name] = own, Series(own.times[-1:].copy(), own.values[-1:].copy())
            expiries = own.times + clock.micros(signal.max_hold)
            expires = (expiries < np.append(own.times[1:], until)) & ~np.isnan(own.values)
            cuts += [own.times[1:], expiries[expires]]
        edges = np.unique(np.concatenate(cuts))
        edges = edges[(edges >= self._edge().max(initial=0)) & (edges <= until)]
        if len(edges) < 2:
            return
        starts, self._until = edges[:-1], int(edges[-1])
        self.starts, self.ends = np.append(self.starts, starts), np.append(self.ends, edges[1:])
        for name, own in held.items():
            latest = own.times.searchsorted(starts, "right") - 1
            fresh = starts - own.times[latest] < clock.micros(self.pump.signals[name].max_hold)
            self.sent[name] = np.append(self.sent[name], np.where(fresh, own.values[latest], np.nan))
            self.sampled[name] = np.append(self.sampled[name], own.times[latest])
        self._thin()

    def _edge(self) -> Instants:
        return np.array([] if self._until is None else [self._until], np.int64)

    def _instants_in_rows(self) -> Instants:
        return self.ends // self._spacing - self.starts // self._spacing

    def _thin(self) -> None:
        # A power of two of microseconds keeps step with no cycle of a plant.
        while np.count_nonzero(kept := self._instants_in_rows() > 0) > self._max_rows:
            self._spacing *= 2
        self.starts, self.ends = self.starts[kept], self.ends[kept]
        self.sent = {name: each[kept] for name, each in self.sent.items()}
        self.sampled = {name: each[kept] for name, each in self.sampled.items()}


def record_of(pump: Pump, parts: Iterable[tuple[Mapping[str, Series], int]], *, pumps: int = 1) -> Record:
    """From parts in order of time: each signal's tidy samples, and the instant at which the part ends.

    `pumps` is how many records are held at once. They share one allowance of memory.
    """
    record = Record(pump, min(_MAX_ROWS, max(_MIN_ROWS, _PLANT_ROWS // pumps)))
    for series, until in parts:
        record.add(series, until)
    return record
