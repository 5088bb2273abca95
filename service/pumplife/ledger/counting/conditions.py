"""How a pump's flow, bearing temperatures and oil film last stood against their limits.

The episodes are noted as the samples are folded, and stored with the pump. So a status reads no samples
for them, files give what live data gives, and they stay as they were when the data stops.
"""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import field
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pumplife.common.clock import MINUTE
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.config.model.watch import FlowWatch
from pumplife.ledger.counting import intervals
from pumplife.ledger.counting.intervals import Intervals
from pumplife.ledger.counting.timeline import State, Timeline, speed_at
from pumplife.life.arrays import Floats
from pumplife.telemetry.samples import Instants, Series

LOW_FLOW, SHUT_OFF, HOT, THIN_FILM = "low_flow", "shut_off", "hot", "thin_film"
THIN_FILM_RATIO = 0.4
"""The viscosity ratio under which the film is too thin."""

RELIEF = MINUTE  # how long a value must be sound to end a breach
SUSTAINED_SHARE = 0.9  # a noisy value crosses back now and then; that must not restart the hold-off
_MAX_EPISODES, _MAX_SOUND_EPISODES = 1000, 20
_MAX_POLLED_HOLD = 3600.0  # seconds
_ICE_POINT = 273.15

PumpAt = Callable[[Instants], Pump]
"""Gives the pump for these instants. That matters where several pumps lie end to end on one timeline."""


class Level(IntEnum):
    """How a value stands against its limit."""

    UNKNOWN = -1
    SOUND = 0
    NEAR = 1
    """Within the hysteresis, or in doubt. It neither raises an alert nor clears one."""
    BREACH = 2


class Episode(NamedTuple):
    """Time at one level. Instants are microseconds, and the last value is in its inside unit."""

    start: int
    stop: int
    level: int
    value: float


class Key(NamedTuple):
    """One thing that is watched. Episodes say nothing of another limit, so that is part of the key."""

    kind: str
    subject: str
    """The signal or the bearing, if there can be several."""
    limit: float


@dataclass(frozen=True)
class Conditions:
    """The last episodes of each thing that is watched, in order."""

    episodes: Mapping[Key, Sequence[Episode]] = field(default_factory=dict)
    overrules: Intervals = field(default_factory=lambda: intervals.NEVER, compare=False)
    """Of one fold: the time for which it also withdraws what an earlier fold found."""

    def __or__(self, newer: "Conditions") -> "Conditions":
        merged = {}
        for key, found in newer.episodes.items():
            judged = np.array([edge for each in found for edge in each[:2]], np.int64)
            kept = _outside(self.episodes.get(key, ()), intervals.union(newer.overrules, judged))
            merged[key] = _trimmed(_joined(sorted([*kept, *found])))
        return Conditions(merged)

    def to_text(self) -> str | None:
        """As the ledger stores it."""
        return json.dumps(list(self.episodes.items())) if self.episodes else None

    @classmethod
    def from_text(cls, text: str | None) -> "Conditions":
        """The reverse of `to_text`."""
        return cls({Key(*key): [Episode(*each) for each in own] for key, own in json.loads(text or "[]")})

    def breach(self, key: Key, hold_off: int, *, ignoring: Intervals, firing: bool) -> Episode | None:
        """The present breach from its start, with its last value, if it has lasted `hold_off` microseconds.

        Only known time counts, either to raise it or to end it. While `firing`, it need not last again.
        """
        episodes = _outside(self.episodes.get(key, ()), ignoring)
        episodes = episodes[max(_reliefs(episodes), default=-1) + 1 :]
        breaches = [each for each in episodes if each.level == Level.BREACH]
        if not breaches or not (firing or _lasted(episodes, hold_off)):
            return None
        return breaches[-1]._replace(start=breaches[0].start)


def watched(pump: Pump) -> list[Key]:
    """All that is watched on it. Limits are in m³/s at rated speed, in kelvin, or a viscosity ratio."""
    flow = pump.watch.flow
    return [
        *([Key(LOW_FLOW, "", flow.minimum), Key(SHUT_OFF, "", flow.shut_off)] if flow else []),
        *(Key(HOT, name, pump.alerts.bearing_temperature) for name in pump.watch.temperatures),
        *(Key(THIN_FILM, each.id, THIN_FILM_RATIO) for each in pump.bearings if each.lubrication),
    ]


def conditions_in(
    pump: Pump, series: Mapping[str, Series], timeline: Timeline, now: int, *, settled: Intervals
) -> Conditions:
    """Of the timeline up to `now`. Its `settled` time has few samples left, so a gap there means nothing."""
    if not watched(pump):
        return Conditions()
    edges, future = timeline.edges, timeline.edges[:-1] >= now
    found = {}
    with np.errstate(invalid="ignore", divide="ignore"):
        for key, levels, values in levels_in(pump, series, timeline, lambda _: pump):
            levels[future] = Level.UNKNOWN
            cuts = np.flatnonzero(np.diff(levels, prepend=-2, append=-2))
            reliefs = np.flatnonzero((levels[cuts[:-1]] == Level.SOUND) & (np.diff(edges[cuts]) >= RELIEF))
            known = np.flatnonzero(levels[cuts[:-1]] != Level.UNKNOWN)[-_MAX_EPISODES:]
            known = np.array(sorted({*reliefs[-1:].tolist(), *known.tolist()}), int)
            firsts, ends = cuts[known], cuts[known + 1]
            columns = (edges[firsts], edges[ends], levels[firsts], np.nan_to_num(values[ends - 1]))
            found[key] = list(map(Episode, *(each.tolist() for each in columns)))
    return Conditions(found, intervals.without(edges[[0, -1]], settled))


def levels_in(
    pump: Pump, series: Mapping[str, Series], timeline: Timeline, pump_at: PumpAt
) -> Iterator[tuple[Key, NDArray[np.int8], Floats]]:
    """For each thing that is watched: its `Level` and its value, in each segment."""
    at, slack = timeline.at, pump.alerts.hysteresis
    stopped, turning = timeline.state == State.STOPPED, at.speed_rpm >= pump.stopped_below_rpm
    if watch := pump.watch.flow:
        flow, most = watch.flows(at)
        flow = np.where(turning & ~_read_at_rest(pump, watch, series, timeline, pump_at), flow, np.nan)
    for key in watched(pump):
        if key.kind == HOT:
            values = at.value(key.subject)
            breach, sound = values > key.limit + 1e-9, values <= key.limit - slack * (key.limit - _ICE_POINT)
        elif key.kind == THIN_FILM:  # a stop mends no oil, so it is left out
            bearing = next(each for each in pump.bearings if each.id == key.subject)
            values = np.where(turning, bearing.viscosity_ratio(at), np.nan)
            breach, sound = values < key.limit, values >= key.limit * (1 + slack)
        else:
            values = flow
            breach, sound = most < key.limit * (1 - 1e-9), stopped | (flow >= key.limit * (1 + slack))
        levels = np.where(breach, Level.BREACH, Level.NEAR).astype(np.int8)
        levels[np.isnan(values)], levels[sound] = Level.UNKNOWN, Level.SOUND
        yield key, levels, values


def _read_at_rest(
    pump: Pump, watch: FlowWatch, series: Mapping[str, Series], timeline: Timeline, pump_at: PumpAt
) -> NDArray[np.bool_]:
    """Where the flow still rests on a reading from before the start, as that of a slowly polled meter does.

    A signal with a longer hold is sent on change, and then its silence does mean that nothing flows.
    """
    name = pump.hydraulics.flow_signals[0] if pump.hydraulics else watch.meter or ""
    if len(times := series[name].times) and pump.signals[name].max_hold <= _MAX_POLLED_HOLD:
        then = pump_at(times)
        at_rest = speed_at(then, series, times) < then.stopped_below_rpm
        if at_rest.any():
            return at_rest[times.searchsorted(timeline.edges[:-1], "right") - 1]
    return np.zeros(len(timeline.state), bool)


def _outside(episodes: Sequence[Episode], time: Intervals) -> list[Episode]:
    """What is left of the episodes outside `time`."""
    edges, left = time.tolist(), []
    for each in episodes:
        first, last = bisect_right(edges, each.start), bisect_left(edges, each.stop)
        cuts = [each.start, *edges[first:last], each.stop][first % 2 :]
        left += [Episode(start, stop, *each[2:]) for start, stop in zip(cuts[::2], cuts[1::2], strict=False)]
    return left


def _joined(episodes: Iterable[Episode]) -> list[Episode]:
    joined: list[Episode] = []
    for each in episodes:
        if joined and (joined[-1].stop, joined[-1].level) == (each.start, each.level):
            joined[-1] = each._replace(start=joined[-1].start)
        else:
            joined.append(each)
    return joined


def _reliefs(episodes: Iterable[Episode]) -> list[int]:
    """The places at which the value had been sound for long enough to end a breach."""
    found, sound = [], 0
    for place, each in enumerate(episodes):
        sound = sound + each.stop - each.start if each.level == Level.SOUND else 0
        if sound >= RELIEF:
            found.append(place)
            sound = 0
    return found


def _trimmed(episodes: list[Episode]) -> list[Episode]:
    """The last relief may yet be undone, by late samples or a mark of bad data, so a few are kept."""
    kept = episodes[max(_reliefs(episodes)[:-3], default=-1) + 1 :]
    if any(each.level == Level.BREACH for each in kept):
        return kept[-_MAX_EPISODES:]
    # A sound pump's noise is of no use. Only a relief is, against a breach in older data that comes later.
    long = [each for each in kept[:-_MAX_SOUND_EPISODES] if each.stop - each.start >= RELIEF]
    return [each for each in long if each.level == Level.SOUND] + kept[-_MAX_SOUND_EPISODES:]


def _lasted(episodes: Sequence[Episode], hold_off: int) -> bool:
    """Whether some `hold_off` of their time, from a breach to a breach, was nearly all in breach."""
    lengths = np.array([each.stop - each.start for each in episodes])
    breach = np.array([each.level == Level.BREACH for each in episodes])
    clock, breached = np.append(0, lengths.cumsum()), np.append(0, (lengths * breach).cumsum())
    ends = clock[:-1][breach] + hold_off
    within = np.interp(ends, clock, breached) - breached[:-1][breach]
    return bool(((ends <= clock[1:][breach][-1]) & (within >= SUSTAINED_SHARE * hold_off)).any())
