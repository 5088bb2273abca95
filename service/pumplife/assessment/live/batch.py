"""Following the samples of pumps of one kind together.

Their times are laid end to end on one axis, so that one call of the ledger's own tracing serves them all.
Each pump has an anchor. The time before it is summed once. The few seconds after it are traced again at each
step, since their samples may still be on the way. A sample from before the anchor cannot be added here.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pumplife.assessment.live.present import Present, present_at
from pumplife.assessment.live.stack import Stack
from pumplife.assessment.live.troubles import NEVER, WITH_HOLD_OFF, Trigger, troubles_in
from pumplife.assessment.wear import lives_along, system_lives
from pumplife.common import clock
from pumplife.config import Pump
from pumplife.ledger import PumpDuty
from pumplife.ledger.counting import conditions
from pumplife.ledger.counting.tally import join
from pumplife.ledger.counting.timeline import State, Timeline, segment_edges, trace_segments
from pumplife.life.arrays import Floats
from pumplife.telemetry.samples import Instants, Series
from pumplife.telemetry.timestamps import LEEWAY

SAMPLE = np.dtype([("member", "<i4"), ("slot", "<i4"), ("time", "<i8"), ("value", "<f8")])
"""`member` is the pump's place in its batch, and `slot` the signal's place in `Batch.signals`."""
Samples = NDArray[np.void]

SIZE = 256
_USUAL_DELAY = 3 * clock.SECOND  # of one signal's samples behind another's
_MAX_DELAY = 2 * clock.MINUTE
_MAX_LAG = 15 * clock.MINUTE  # of an anchor behind the clock
_TIMES = 3  # the sums begin with the time running, stopped and turning


class Step(NamedTuple):
    """What one pump has done since it was started here."""

    member: int
    sums: list[float]
    """The microseconds running, stopped, and turning under an unknown load; then each bearing's life used."""
    present: Present
    latest: tuple[list[int], list[float | None]]
    """For each of its own signals, the newest sample's time, or 0; and its value, in the signal's unit."""
    late: bool
    """Whether a sample came that could not be added, so that the rest is not to be used."""
    troubled: bool
    """Whether an alert with a hold-off may have changed."""


class Batch:
    """Up to `SIZE` pumps of the kind of `pump`. Instants are microseconds since 1970."""

    def __init__(self, pump: Pump, size: int) -> None:
        self.size = size
        self.signals = [each.name for each in (*pump.signals.values(), *pump.partner_signals.values())]
        self._pump, self._hold = pump, clock.micros(pump.longest_hold)
        self._stack = Stack(pump, size)
        self._counted = [self.signals.index(each.name) for each in pump.counted_signals]
        self._apart = 4 * (self._hold + _MAX_LAG + LEEWAY)
        causes = len(WITH_HOLD_OFF) + len(conditions.watched(pump))
        self._following = np.zeros(size, bool)
        self._anchor = np.zeros(size, np.int64)
        self._delay = np.full(size, _USUAL_DELAY)
        self._sums = np.zeros((_TIMES + len(pump.bearings), size))
        self._triggers = np.zeros((len(Trigger._fields), causes, size))
        self._raise_after, self._clear_after, self._kept_until, self._judged = self._triggers
        self._latest_time = np.zeros((size, len(self.signals)), np.int64)
        self._latest_value = np.zeros((size, len(self.signals)))
        self._in_force: Samples = np.empty(0, SAMPLE)
        self._newcomers: dict[int, Samples] = {}

    def anchor_for(self, member: int, duty: PumpDuty) -> int:
        """The instant from which this pump's samples may yet come, by how late they have been."""
        newest = max((time for time, _ in duty.latest.values()), default=0)
        earliest = max(duty.now - _MAX_LAG, int(duty.tail.edges[0]))
        return min(duty.now, max(earliest, newest - int(self._delay[member])))

    def start(
        self,
        member: int,
        pump: Pump,
        duty: PumpDuty,
        lives: Mapping[str, Floats],
        anchor: int,
        triggers: Sequence[Trigger],
    ) -> None:
        """Follow a pump from this duty on. `lives` are its bearings' L10h along the duty's tail."""
        self._stack.put(member, pump)
        counted = np.diff(duty.tail.edges.clip(anchor, duty.now))
        self._sums[:, member] = [-each.sum() for each in _amounts(duty.tail, lives, counted)]
        self._anchor[member], self._following[member] = anchor, True
        self._triggers[:, :, member] = np.array(triggers, float).T
        rows: list[tuple[int, int, int, float]] = []
        for slot, name in enumerate(self.signals):
            self._latest_time[member, slot], self._latest_value[member, slot] = duty.latest.get(name, (0, 0))
            if series := duty.series.get(name):
                first = max(0, int(series.times.searchsorted(anchor, "right")) - 1)
                own = zip(series.times[first:].tolist(), series.values[first:].tolist(), strict=True)
                rows += [(member, slot, time, value) for time, value in own]
        self._newcomers[member] = np.array(rows, SAMPLE)

    def stop(self, member: int) -> None:
        """Follow this pump no further."""
        self._following[member] = False

    def step(self, new: Samples, now: int) -> list[Step]:
        """Add the `new` samples, and bring every pump that is followed up to `now`."""
        members = np.flatnonzero(self._following)
        if not len(members):
            return []
        samples, late = self._with(new[self._following[new["member"]]], now)
        late |= (self._anchor > now) | (self._anchor < now - 2 * _MAX_LAG)  # the clock was set
        before = self._anchor.clip(now - 2 * _MAX_LAG, now)
        series = self._on_one_axis(samples[samples["time"] > before[samples["member"]] - self._hold], now)
        newest = self._latest_time[:, self._counted].max(axis=1)
        self._anchor = np.maximum(newest - self._delay, now - _MAX_LAG).clip(before, now)
        self._keep_in_force(series, now)

        zero = members * self._apart  # where each pump has `now`
        cuts = (zero + before[members] - now, zero + self._anchor[members] - now, zero, zero + 1)
        edges = segment_edges(self._pump, series, np.column_stack(cuts).ravel())
        owner, starts = self._from_axis(edges[:-1], now)
        pump = self._stack.at(owner)
        timeline = trace_segments(pump, series, edges)
        micros = np.where((starts >= before[owner]) & (starts < now), np.diff(timeline.edges), 0)
        part, size = 2 * owner + (starts >= self._anchor[owner]), len(before)

        def split(amounts: NDArray[Any]) -> NDArray[Any]:
            """Each pump's sum before its new anchor, and after it, as two rows."""
            return np.bincount(part, amounts, 2 * size).reshape(size, 2).T

        lives = lives_along(pump, timeline)
        system = system_lives(pump, timeline, lives)
        added = np.array([split(each) for each in _amounts(timeline, lives, micros)])
        self._sums += added[:, 0]

        def pump_at(places: Instants) -> Pump:
            return self._stack.at(self._from_axis(places, now)[0])

        troubled = np.zeros(size, bool)
        for cause, trouble in enumerate(troubles_in(pump, timeline, series, system, pump_at)):
            if (raising := micros * trouble.raises).any():
                firm, open_ = split(raising)
                self._raise_after[cause] -= firm
                troubled |= (self._raise_after[cause] <= open_) & (firm + open_ > 0)
            if (self._clear_after[cause] < NEVER).any():
                keeps, until = np.flatnonzero(trouble.keeps & (micros > 0)), np.zeros(2 * size)
                until[part[keeps]] = starts[keeps] + micros[keeps]  # of several, the last is taken
                self._kept_until[cause] = np.maximum(self._kept_until[cause], until[::2])
                due = np.maximum(self._kept_until[cause], until[1::2]) + self._clear_after[cause]
                seen = split(trouble.clears & ((micros > 0) | (starts == now))).any(axis=0)
                troubled |= (due <= now) & (seen | (due > self._judged[cause]))

        self._following &= ~late
        own = list(self._stack.at(members).signals.values())
        shown = np.column_stack(
            [each.in_unit(self._latest_value[members, at]) for at, each in enumerate(own)]
        )
        times = self._latest_time[members, : len(own)].tolist()
        values = np.where(np.isfinite(shown), shown, np.array(None)).tolist()
        return list(
            map(
                Step,
                members.tolist(),
                (self._sums + added[:, 1]).T[members].tolist(),
                present_at(pump, timeline, lives, system, timeline.edges.searchsorted(zero)),
                zip(times, values, strict=True),
                late[members].tolist(),
                troubled[members].tolist(),
            )
        )

    def _with(self, new: Samples, now: int) -> tuple[Samples, NDArray[np.bool_]]:
        """The samples in force, with the new ones that fit; and the members with one that does not."""
        kept = self._in_force
        if self._newcomers:
            others = kept[~np.isin(kept["member"], list(self._newcomers))]
            kept, self._newcomers = join([others, *self._newcomers.values()]), {}
        late, member, time = np.zeros(len(self._anchor), bool), new["member"], new["time"]
        if (outside := (time < self._anchor[member]) | (time > now + LEEWAY)).any():
            odd, new = new[outside], new[~outside]
            at = odd["member"], odd["slot"]
            # Some gateways repeat an unchanged value with its old timestamp.
            odd = odd[(odd["time"] != self._latest_time[at]) | (odd["value"] != self._latest_value[at])]
            late[odd["member"]] = True
            behind = self._anchor[odd["member"]] - odd["time"] + self._delay[odd["member"]] + _USUAL_DELAY
            np.maximum.at(self._delay, odd["member"], np.where(behind > _MAX_DELAY, 0, behind))
        return join([kept, new]), late

    def _on_one_axis(self, samples: Samples, now: int) -> dict[str, Series]:
        """Each signal's tidy series. It also notes the newest samples."""
        axis = samples["member"].astype(np.int64) * self._apart + (samples["time"] - now)
        found = {}
        for slot, name in enumerate(self.signals):
            own = np.flatnonzero(samples["slot"] == slot)
            own = own[axis[own].argsort(kind="stable")]
            found[name] = series = Series(axis[own], samples["value"][own]).tidy()
            owner, times = self._from_axis(series.times, now)
            last = np.flatnonzero(np.diff(owner, append=-1) * (times >= self._latest_time[owner, slot]))
            self._latest_time[owner[last], slot] = times[last]
            self._latest_value[owner[last], slot] = series.values[last]
        return found

    def _keep_in_force(self, series: Mapping[str, Series], now: int) -> None:
        """Drop each sample that another has followed by its pump's anchor."""
        parts = []
        for slot, own in enumerate(series.values()):
            owner, times = self._from_axis(own.times, now)
            keep = self._following[owner]
            keep[:-1] &= (owner[1:] != owner[:-1]) | (times[1:] > self._anchor[owner[1:]])
            parts.append(part := np.empty(np.count_nonzero(keep), SAMPLE))
            part["member"], part["slot"] = owner[keep], slot
            part["time"], part["value"] = times[keep], own.values[keep]
        self._in_force = join(parts)

    def _from_axis(self, places: Instants, now: int) -> tuple[Instants, Instants]:
        """The member and the instant."""
        owner = (places + self._apart // 2) // self._apart
        return owner, places - owner * self._apart + now


def _amounts(timeline: Timeline, lives: Mapping[str, Floats], micros: Instants) -> list[Floats]:
    """For each segment, of which `micros` count: what it adds to the sums of a `Step`."""
    states = (timeline.state == State.RUNNING, timeline.state == State.STOPPED, timeline.turning)
    times = [np.where(each, micros, 0.0) for each in states]
    return [*times, *(times[0] / clock.HOUR / each for each in lives.values())]
