"""A plain model of one pump's history, written from the manual. It imports nothing of pumplife.

It keeps every sample for ever, and looks at each minute. It has no journal, hours, cells or settlement.
Times are whole minutes from 0, forces are in kN, and speeds in rpm.
"""

import dataclasses
import itertools
import math

import numpy as np

DAY = 1440
STOPPED_BELOW = 10


@dataclasses.dataclass(frozen=True)
class Fitting:
    """A replacement: when it was, and what was given with it."""

    at: int
    rating: float | None
    used: float
    edits: int
    """How many values of C the configuration had had when it was recorded."""
    since: int
    """Edits after this may be for the new bearing."""
    again: bool
    recorded: int
    removed_as: int = 0
    """Which of those values describes the bearing that it took out. That is fixed when it is recorded."""


@dataclasses.dataclass(frozen=True)
class Mark:
    start: int
    stop: int
    signal: str | None


@dataclasses.dataclass(frozen=True)
class Stop:
    """Time that was declared stopped. With no `stop`, it lasts until data comes after an hour or more."""

    start: int
    stop: int | None
    declared: int


@dataclasses.dataclass(frozen=True)
class Recount:
    """The scale with which each minute had been counted, and the samples that were in force in it."""

    scales: np.ndarray
    in_force: np.ndarray


class Model:
    def __init__(self, holds, rating, now):
        self.holds, self.now = holds, now
        self.samples = {name: {} for name in holds}
        self.ratings = [(now, rating)]  # C in the configuration, and from when
        self.scale = 1.0  # of the load signal
        self.entries = {}  # the log's entries that stand, by number
        self.scales = np.zeros(0)  # with which each minute was counted; 0 while it is unknown
        self.undone = []  # replacements, each with when it was undone, and after which entry
        self.either = {}  # by minute: other scales with which the manual lets it be counted
        self.in_force = np.full((len(holds), 0), -1)

    def receive(self, readings):
        for minute, name, value in readings:
            self.samples[name][minute] = math.nan if value is None else value
        self.count()

    def configure(self, rating, scale, now):
        """The scale applies from the last count on."""
        self.count()
        if rating != self.ratings[-1][1]:
            self.ratings.append((now, rating))
        self.scale = scale
        self.count()

    def replace(self, entry, at, rating, used):
        """If it was undone and is recorded again, the removed bearing has its own description again."""
        latest = max((key for key, each in self.entries.items() if isinstance(each, Fitting)), default=0)
        near = [each for each, _, _ in self.undone if abs(each.at - at) <= DAY]
        lately = [each for each, time, after in self.undone if time >= self.now - DAY and after >= latest]
        lately = [a for a in lately if not any(a.at < each.at < at for each in self.of_kind(Fitting))]
        same = (near or lately)[-1:]
        since = min([at - DAY, *(each.since for each in same)])
        new = Fitting(at, rating, used, len(self.ratings), since, bool(same), self.now)
        earlier = (each for each in self.of_kind(Fitting) if each.at < at)
        made_for = self._made_for(max(earlier, key=lambda each: each.at, default=None), new)
        self.entries[entry] = dataclasses.replace(new, removed_as=max(self._describing(new), made_for))
        self.cut(at)

    def mark(self, entry, start, stop, signal):
        self.entries[entry] = Mark(start, stop, signal)
        self.cut(start)
        self.cut(stop)

    def cut(self, at):
        """A hold that a replacement or a mark cuts is counted again, within that hour."""
        for each in range(at - at % 60, min(self.now, at + -at % 60)):
            self.either.setdefault(each, set()).add(self.scale)

    def recount(self, entry):
        self.entries[entry] = Recount(self.scales.copy(), self.in_force.copy())
        self.scales[self.scales > 0] = self.scale

    def undo(self, entry):
        latest = max(self.entries)
        if isinstance(undone := self.entries.pop(entry), Fitting):
            self.undone.append((undone, self.now, latest))
        elif isinstance(undone, Recount):
            former = _carried_over(undone.scales, undone.in_force, self.in_force)
            self.scales = np.where(former > 0, former, self.scales)

    def of_kind(self, kind):
        return [each for each in self.entries.values() if isinstance(each, kind)]

    def held(self, name):
        """A signal's value in each minute, or NaN; and the time of the sample that gives it, or -1."""
        minutes = np.arange(self.now)
        times = np.array([-(10**9), *sorted(self.samples[name])])
        values = np.array([math.nan, *(self.samples[name][time] for time in times[1:])])
        last = np.searchsorted(times, minutes, side="right") - 1
        holds = minutes < times[last] + self.holds[name]
        return np.where(holds, values[last], math.nan), np.where(holds, times[last], -1)

    def count(self):
        """Known time keeps the scale that it was counted with, until other samples come into force in it."""
        held = {name: self.held(name) for name in self.holds}
        self.speed, self.load = held["speed"][0], held["load"][0]
        if "running" in held:
            contact = held["running"][0]
            self.speed = np.where(contact == 1, self.speed, contact)
        in_force = np.array([times for _, times in held.values()])
        self._allow_for_holds_counted_again(in_force)
        self.scales, self.in_force = _carried_over(self.scales, self.in_force, in_force), in_force
        limit = np.zeros(len(self.scales))
        for start, _, rating, _ in self.installations():
            limit[start:] = rating
        credible = (self.speed >= STOPPED_BELOW) & (self.load * self.scale <= limit)
        self.scales[credible & (self.scales == 0)] = self.scale

    def _allow_for_holds_counted_again(self, in_force):
        """A hold into which other samples come is counted again, within that hour."""
        changed = (self.in_force != in_force[:, : len(self.scales)]).any(axis=0) & (self.scales > 0)
        newest = self.in_force.max(axis=0)
        for minute in np.flatnonzero(np.diff(changed, prepend=False) & changed):
            for each in range(max(newest[minute], minute - minute % 60), minute):
                self.either.setdefault(each, set()).add(self.scale)

    def first(self):
        good = (t for each in self.samples.values() for t, value in each.items() if not math.isnan(value))
        return min(good, default=self.now)

    def installations(self):
        """The start, end, rating and life used at fitting of each bearing, oldest first."""
        fittings = sorted(self.of_kind(Fitting), key=lambda each: each.at)
        found, given, former = [], None, None
        for fitted, removed in zip([None, *fittings], [*fittings, None], strict=True):
            edit = removed.removed_as if removed else len(self.ratings) - 1
            if fitted and (fitted.rating or edit != former):
                given = fitted if fitted.rating else None
            former = edit
            rating = given.rating if given and edit < given.edits else self.ratings[edit][1]
            start, used = (fitted.at, fitted.used) if fitted else (self.first(), 0)
            found.append((start, removed.at if removed else self.now, rating, used))
        return found

    def _describing(self, removed):
        """The edit that stood a day before the replacement, or a later one not meant for the new bearing."""
        found, made = 0, self.ratings[: removed.edits]
        for number, ((_, old), (since, new)) in enumerate(itertools.pairwise(made), 1):
            fourfold = max(old / new, new / old) >= 4
            another = removed.rating not in [None, *(rating for _, rating in made[found + 1 :])]
            if since <= removed.since + 2 * DAY * (another and not removed.again) or fourfold:
                found = number
        return found

    def _made_for(self, fitted, removed):
        """The edit that was made for a bearing: within a day of its fitting, or of when that was recorded."""
        if fitted is None:
            return 0
        made = list(enumerate(self.ratings[: removed.edits]))[1:]
        if before := [n for n, (at, _) in made if n < fitted.edits and 0 < at - fitted.since <= 2 * DAY]:
            return before[-1]
        after = [(n, rating) for n, (at, rating) in made if n >= fitted.edits and at <= fitted.recorded + DAY]
        return after[0][0] if after and not fitted.rating and after[0][1] != removed.rating else 0

    def unmarked_speed(self):
        speed = self.speed.copy()
        for mark in self.of_kind(Mark):
            if mark.signal != "load":
                speed[mark.start : mark.stop] = math.nan
        return speed

    def states(self):
        """For each minute: whether it was running, stopped, or turning with no known load."""
        speed, counted = self.unmarked_speed(), self.scales > 0
        for mark in self.of_kind(Mark):
            counted[mark.start : mark.stop] = False
        stopped = speed < STOPPED_BELOW
        for each in self.of_kind(Stop):
            stop = each.stop
            if stop is None:
                heard = each.start + np.flatnonzero(~np.isnan(speed[each.start :]))
                silence = np.diff(heard, prepend=each.start - 1) - 1
                stop = [*heard[(heard >= each.declared) | (silence >= 60)], self.now][0]
            stopped[each.start : stop] |= np.isnan(speed[each.start : stop])
        stopped[: self.first()] = False
        return counted, stopped, (speed >= STOPPED_BELOW) & ~counted

    def figures(self, choose):
        """The pump's hours, and each installation's figures. `choose` is `min` or `max`: see `either`."""
        (running, stopped, turning), scales = self.states(), self.scales.copy()
        for minute, others in self.either.items():
            scales[minute] = choose([scales[minute], *others])
        unknown = ~(running | stopped)
        wear = np.where(running, self.speed * (self.load * scales) ** 3 / 1e6, 0)
        share = (running | turning).sum() / max(1, (running | turning | stopped).sum())
        charge = wear.sum() / max(1, running.sum()) * np.where(turning, 1, unknown * share)
        whole = slice(self.first(), self.now)
        hours = {"running_hours": running, "stopped_hours": stopped, "unknown_hours": unknown}
        return {name: each[whole].sum() / 60 for name, each in hours.items()}, [
            {
                "rating_n": 1000 * rating,
                "running_hours": running[start:stop].sum() / 60,
                "consumed_initial": used,
                "consumed_measured": wear[start:stop].sum() / rating**3,
                "consumed_estimated": charge[start:stop].sum() / rating**3 if running.any() else None,
            }
            for start, stop, rating, used in self.installations()
        ]


def _carried_over(scales, then, now):
    """These scales, for the minutes in which the same samples are in force `now` as `then`. Else 0."""
    same = (then == now[:, : len(scales)]).all(axis=0)
    return np.pad(scales * same, (0, now.shape[1] - len(scales)))
