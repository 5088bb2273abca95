"""A plain model of one pump's history, written from the manual. It imports nothing of pumplife.

It keeps every sample for ever, and looks at each minute. It has no journal, hours, cells or settlement.
Times are whole minutes from 0, forces are in kN, and speeds in rpm.

So it cannot tell whether a minute is final. Where the manual makes a count depend on that, the model keeps
each count that is possible, and gives the least and the most that a figure can be.
"""

import dataclasses
import itertools
import math

import numpy as np

DAY = 1440
STOPPED_BELOW = 10
SCALES = (0.5, 1.0, 2.0)
UNKNOWN = 0
# What a minute can be counted with: the scale of the load signal, and how many bearings the pump had.
COUNTS = [(0.0, 0), *itertools.product(SCALES, (1, 2, 3))]


@dataclasses.dataclass
class Place:
    """Of one bearing."""

    exponent: float
    load: float | None
    """A constant one. With None it is the load signal."""
    ratings: list[tuple[int, float]]
    """Each C that the configuration has had, after the time from which it had it."""


@dataclasses.dataclass(frozen=True)
class Fitting:
    """A replacement: when it was, and what was given with it."""

    at: int
    rating: float | None
    used: float
    edits: dict[int, int]
    """By the number of each place that it is for: how many values C had had when it was recorded."""
    since: int
    """Edits after this may be for the new bearing."""
    again: bool
    recorded: int
    removed_as: dict[int, int] = dataclasses.field(default_factory=dict)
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
    """How each minute may have been counted, and the minutes that have changed since."""

    counts: np.ndarray
    changed: set[int] = dataclasses.field(default_factory=set)


class Model:
    def __init__(self, holds, now):
        self.holds, self.now = holds, now
        self.samples = {name: {} for name in holds}
        self.places = []
        self.scale = 1.0  # of the load signal
        self.entries = {}  # the log's entries that stand, by number
        self.counts = np.zeros((len(COUNTS), 0), bool)  # for each minute, which of `COUNTS` it may have
        self.undone = []  # replacements, each with when it was undone, and after which entry
        self.in_force = np.full((len(holds), 0), -1)

    @property
    def present(self):
        return COUNTS.index((self.scale, len(self.places)))

    def receive(self, readings):
        for minute, name, value in readings:
            self.samples[name][minute] = math.nan if value is None else value
        self.count()

    def configure(self, bearings, scale, now):
        """`bearings` have an exponent, a load and a rating. The scale applies from the last count on."""
        for number, each in enumerate(bearings):
            if number == len(self.places):
                self.places.append(Place(each.exponent, each.load, [(now, each.rating)]))
            elif each.rating != self.places[number].ratings[-1][1]:
                self.places[number].ratings.append((now, each.rating))
        self.scale = scale

    def replace(self, entry, places, at, rating, used):
        """If it was undone and is recorded again, the removed bearings have their own descriptions again."""
        standing = {key: each for key, each in self.entries.items() if _is_fitting_in(each, places)}
        undone = [each for each in self.undone if _is_fitting_in(each[0], places)]
        near = [each for each, _, _ in undone if abs(each.at - at) <= DAY]
        latest = max(standing, default=0)
        lately = [each for each, time, after in undone if time >= self.now - DAY and after >= latest]
        lately = [a for a in lately if not any(a.at < each.at < at for each in standing.values())]
        same = (near or lately)[-1:]
        since = min([at - DAY, *(each.since for each in same)])
        edits = {place: len(self.places[place].ratings) for place in places}
        new = Fitting(at, rating, used, edits, since, bool(same), self.now)
        for place in places:
            former = [None, *(each for each in self.fittings(place) if each.at < at)][-1]
            # A bearing cannot have a later description than the one that followed it.
            last = next(
                (each.removed_as[place] for each in self.fittings(place) if each.at > at), edits[place]
            )
            ratings = self.places[place].ratings
            made_for = _made_for(ratings[: last + 1], former, former.edits[place], new) if former else 0
            new.removed_as[place] = _describing(ratings, last, new, made_for)
        self.entries[entry] = new
        self.cut(at)

    def mark(self, entry, start, stop, signal):
        self.entries[entry] = Mark(start, stop, signal)
        self.cut(start)
        self.cut(stop)

    def cut(self, at):
        """A hold that a replacement or a mark cuts is counted again, within that hour."""
        self.count()
        self._may_count_again(np.arange(at - at % 60, min(self.now, at + -at % 60)))

    def recount(self, entry, *, all_of_it):
        """What a recount leaves can only be in hours that several load models have counted."""
        self.entries[entry] = Recount(self.counts.copy())
        may_stay = np.zeros(self.now, bool)
        for hour in range(0, 0 if all_of_it else self.now, 60):
            may_stay[hour : hour + 60] = self.counts[1:, hour : hour + 60].any(axis=1).sum() > 1
        known = self.counts[1:].any(axis=0)
        self.counts[1:] &= may_stay
        self.counts[self.present] |= known

    def undo(self, entry):
        latest = max(self.entries)
        if isinstance(undone := self.entries.pop(entry), Fitting):
            self.undone.append((undone, self.now, latest))
        elif isinstance(undone, Recount):
            # An hour that has changed since may stay as it is.
            then, now = undone.counts, self.counts[:, : undone.counts.shape[1]]
            changed = np.isin(np.arange(then.shape[1]) // 60, [each // 60 for each in undone.changed])
            now[:] = np.where(changed, now, then)
            now[1:] |= then[1:] & now[1:].any(axis=0)

    def renumber(self, numbers):
        self.entries = {numbers[key]: each for key, each in self.entries.items()}
        self.undone = [(each, time, numbers[after]) for each, time, after in self.undone]

    def of_kind(self, kind):
        return [each for each in self.entries.values() if isinstance(each, kind)]

    def fittings(self, place):
        found = (each for each in self.entries.values() if _is_fitting_in(each, [place]))
        return sorted(found, key=lambda each: each.at)

    def held(self, name):
        """A signal's value in each minute, or NaN; and the time of the sample that gives it, or -1."""
        minutes = np.arange(self.now)
        times = np.array([-(10**9), *sorted(self.samples[name])])
        values = np.array([math.nan, *(self.samples[name][time] for time in times[1:])])
        last = np.searchsorted(times, minutes, side="right") - 1
        holds = minutes < times[last] + self.holds[name]
        return np.where(holds, values[last], math.nan), np.where(holds, times[last], -1)

    def load_on(self, place, scale):
        constant = self.places[place].load
        return self.load * scale if constant is None else np.full(self.now, constant)

    def count(self):
        """Known time keeps what it was counted with, until other samples come into force in it."""
        held = {name: self.held(name) for name in self.holds}
        self.speed, self.load = held["speed"][0], held["load"][0]
        if "running" in held:
            contact = held["running"][0]
            self.speed = np.where(contact == 1, self.speed, contact)
        credible = self.speed >= STOPPED_BELOW
        for place in range(len(self.places)):
            limit = np.zeros(self.now)
            for number, (start, _, rating, _) in enumerate(self.installations(place)):
                limit[start if number else 0 :] = rating
            credible &= self.load_on(place, self.scale) <= limit
        self.credible, in_force = credible, np.array([times for _, times in held.values()])

        new = self.now - self.counts.shape[1]
        former, self.in_force = np.pad(self.in_force, ((0, 0), (0, new)), constant_values=-2), in_force
        self.counts, changed = np.pad(self.counts, ((0, 0), (0, new))), (former != in_force).any(axis=0)
        # A hold into which other samples come is counted again, within that hour.
        ended = changed & self.counts[1:].any(axis=0)
        for minute in np.flatnonzero(np.diff(ended, prepend=False) & ended):
            self._may_count_again(np.arange(max(former[:, minute].max(), minute - minute % 60), minute))
        self.counts[:, changed] = False
        self.counts[UNKNOWN] |= changed
        # A load that is now above C makes its time unknown, unless that time is final.
        refused = self.counts[self.present] & ~credible & ~self.counts[UNKNOWN]
        gained = self.counts[UNKNOWN] & credible
        self.counts[self.present] |= gained
        self.counts[UNKNOWN] ^= gained | refused
        for each in self.of_kind(Recount):
            each.changed.update(np.flatnonzero(changed | gained | refused).tolist())

    def _may_count_again(self, minutes):
        self.counts[np.where(self.credible[minutes], self.present, UNKNOWN), minutes] = True
        for each in self.of_kind(Recount):
            each.changed.update(minutes.tolist())

    def first(self):
        good = (t for each in self.samples.values() for t, value in each.items() if not math.isnan(value))
        return min(good, default=self.now)

    def installations(self, place):
        """The start, end, rating and life used at fitting of each bearing in this place, oldest first."""
        fittings, ratings = self.fittings(place), self.places[place].ratings
        found, given, former = [], None, None
        for fitted, removed in zip([None, *fittings], [*fittings, None], strict=True):
            edit = removed.removed_as[place] if removed else len(ratings) - 1
            if fitted and (fitted.rating or edit != former):
                given = fitted if fitted.rating else None
            former = edit
            rating = given.rating if given and edit < given.edits[place] else ratings[edit][1]
            start, used = (fitted.at, fitted.used) if fitted else (self.first(), 0)
            found.append((start, removed.at if removed else self.now, rating, used))
        return found

    def unmarked_speed(self):
        speed = self.speed.copy()
        for mark in self.of_kind(Mark):
            if mark.signal != "load":
                speed[mark.start : mark.stop] = math.nan
        return speed

    def stopped(self):
        speed = self.unmarked_speed()
        stopped = speed < STOPPED_BELOW
        for each in self.of_kind(Stop):
            stop = each.stop
            if stop is None:
                heard = each.start + np.flatnonzero(~np.isnan(speed[each.start :]))
                silence = np.diff(heard, prepend=each.start - 1) - 1
                stop = [*heard[(heard >= each.declared) | (silence >= 60)], self.now][0]
            stopped[each.start : stop] |= np.isnan(speed[each.start : stop])
        stopped[: self.first()] = False
        return stopped

    def ends(self, values):
        """The least and the most of each minute's value. `values` has a row for each of `COUNTS`."""
        unmarked = np.ones(self.now, bool)
        for mark in self.of_kind(Mark):
            unmarked[mark.start : mark.stop] = False
        possible = np.where(self.counts, np.nan_to_num(values), np.nan)
        return np.array([np.nanmin(possible, axis=0), np.nanmax(possible, axis=0)]) * unmarked

    def running(self, place):
        """In each minute, at least and at most: whether its duty was counted for this place."""
        return self.ends([[float(place < bearings)] for _, bearings in COUNTS])

    def hours(self):
        """The pump's, each as the least and the most."""
        running, stopped = self.running(0).sum(axis=1), self.stopped().sum()
        unknown = self.now - self.first() - stopped - running[::-1]
        return {
            "running_hours": running / 60,
            "stopped_hours": [stopped / 60] * 2,
            "unknown_hours": unknown / 60,
        }

    def figures(self, place):
        """Those of each installation in this place, each as the least and the most."""
        exponent, running, stopped = self.places[place].exponent, self.running(place), self.stopped()
        turning = self.unmarked_speed() >= STOPPED_BELOW
        wear = self.ends(
            [self.speed * self.load_on(place, scale) ** exponent / 1e6 * (place < n) for scale, n in COUNTS]
        )
        share = turning.sum() / max(1, (turning | stopped).sum())
        rate = wear.sum(axis=1) / running[::-1].sum(axis=1).clip(1)
        charge = rate[:, None] * np.where(turning, 1 - running[::-1], ~stopped * share)
        found = []
        for start, stop, rating, used in self.installations(place):
            figures = {
                "rating_n": [1000 * rating] * 2,
                "running_hours": running[:, start:stop].sum(axis=1) / 60,
                "consumed_initial": [used] * 2,
                "consumed_measured": wear[:, start:stop].sum(axis=1) / rating**exponent,
            }
            if running[0].any():
                figures["consumed_estimated"] = charge[:, start:stop].sum(axis=1) / rating**exponent
            found.append(figures)
        return found


def _describing(ratings, last, removed, made_for):
    """The edit that stood a day before the replacement, or a later one not meant for the new bearing."""
    made = ratings[: last + 1]
    found = max([made_for, *(number for number, (at, _) in enumerate(made) if at <= removed.since)])
    another = not removed.again and removed.rating not in [None, *(each for _, each in ratings[found + 1 :])]
    for number, ((_, old), (at, new)) in enumerate(itertools.pairwise(made), 1):
        if (another and at <= removed.since + 2 * DAY) or max(old / new, new / old) >= 4:
            found = max(found, number)
    return found


def _made_for(ratings, fitted, known, removed):
    """The edit that was made for a bearing: within a day of its fitting, or of when that was recorded.

    If it was given a rating, that is an edit to this rating. `known` ratings came before its record.
    """
    made = list(enumerate(ratings))[1:]
    if before := [n for n, (at, _) in made if n < known and 0 < at - fitted.since <= 2 * DAY]:
        return before[-1]
    if fitted.rating:
        return next((n for n, (_, rating) in made if n >= known and rating == fitted.rating), 0)
    after = [(n, rating) for n, (at, rating) in made if n >= known and at <= fitted.recorded + DAY]
    return after[0][0] if after and after[0][1] != removed.rating else 0


def _is_fitting_in(entry, places):
    return isinstance(entry, Fitting) and any(place in entry.edits for place in places)
