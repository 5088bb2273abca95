"""The back-test of due dates. `python -m tests.assessment.back_test` prints the manual's tables.

The true date is found by walking through the pattern. A date that is over 20 % off is a miss. Its twin is
another regular pattern with the very same days so far, which shows that no rule could have avoided it.
"""

from collections import defaultdict
from datetime import UTC
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pumplife.assessment.outlook import Outlook
from pumplife.assessment.outlook_notes import outlook_notes
from pumplife.assessment.undecided import undecided_in_words
from pumplife.assessment.utilisation import from_days
from tests.assessment import running_patterns as patterns
from tests.assessment.running_patterns import DAYS, ROTATIONS, Pattern
from tests.support.plants import DAY

YEARS_LEFT = ((0.25, 1), (1, 2), (2, 5))
LIMIT = 0.2 + 1e-9
SEEDS = (201, 202, 203)  # none of them was used to tune the rules


class Prediction(NamedTuple):
    """Of the days that it takes to run for `left` days, from the start of `day`."""

    pattern: Pattern
    day: int
    years_left: tuple[float, float]
    left: float
    true: float
    earliest: float
    due: float
    latest: float
    undecided: str | None

    def __repr__(self):
        return f"{self.pattern.name}, day {self.day}: {self.due:.0f} d for a true {self.true:.0f} d"

    @property
    def error(self):
        return abs(self.due / self.true - 1)

    def range_holds(self, days):
        return self.earliest - 1 <= days <= self.latest + 1


def outlook_on(day, pattern):
    """What is expected at the start of that day, from the days before it."""
    past, stops = slice(max(0, day - 730), day), pattern.stops
    seen, in_stops = pattern.known[past], stops[past]
    known = seen * ~in_stops
    found = from_days(pattern.days[past] * known, known, left_out=seen[in_stops].sum())
    edges = (day + np.flatnonzero(np.diff(stops[day:], prepend=False, append=False))) * DAY
    return Outlook(day * DAY, UTC, found, tuple(map(tuple, edges.reshape(-1, 2).tolist())))


def days_to_run(left, coming):
    so_far = np.append(0, coming.cumsum())
    return float(np.interp(left, so_far, np.arange(len(so_far))))


def predictions(pattern, days, rng):
    """On each of `days`, one for each of `YEARS_LEFT`."""
    ran = pattern.ran
    for day in days:
        outlook = outlook_on(day, pattern)
        for years in YEARS_LEFT:
            left = rng.uniform(*years) * ran.mean() * 365
            times = (outlook.hours_until(24 * left, each) / 24 for each in ("earliest", "expected", "latest"))
            true, undecided = days_to_run(left, ran[day:]), undecided_in_words(outlook, 24 * left)
            yield Prediction(pattern, day, years, left, true, *times, undecided)


def repeating_twins(past):
    """Each season and each rotation that gives these days. A rotation may end once it has lasted a year."""
    swaps = swaps_in(past)
    for start, end in pairwise(swaps):
        runs = past[int((start + end) / 2)] == 1
        turns = {(on, of): (end - start) / (on if runs else of - on) for on, of in ROTATIONS}
        periods = {round(turn * of): turn * on for (on, of), turn in turns.items() if 7 <= turn <= 84.01}
        for period in (365, *periods):
            firsts = start + period * np.arange(-(len(past) // period) - 1, DAYS // period + 1)
            edges = np.column_stack([firsts, firsts + end - start]).ravel()
            so_far = np.append(0, np.diff(edges) * (np.arange(len(edges) - 1) % 2 == 0)).cumsum()
            inside = np.diff(np.interp(np.arange(DAYS + 1), edges, so_far))
            twin = inside if runs else 1 - inside
            candidates = [twin]
            if period in periods and 364 < (missed := swaps[-1] + periods[period]) < len(past):
                candidates.append(np.where(np.arange(DAYS) < int(missed), twin, 1))
            yield from (each for each in candidates if np.allclose(each[: len(past)], past))


def swaps_in(past):
    """The instants, in days, at which a pump that runs or stands for days at a time starts or stops."""
    whole = np.flatnonzero((past == 0) | (past == 1))
    return [
        before + 1 + np.abs(past[before + 1 : after] - past[after]).sum()
        for before, after in pairwise(whole)
        if past[before] != past[after]
    ]


def is_a_standby_that_became_the_duty_pump(past):
    """It stood, and has run since. A week of cover at first, and a stop of 4 days now, are allowed."""
    middle = past[7:-4]
    return bool(middle[0] == 0 and middle[-1] == 1 and np.diff(middle).min() >= 0)


def twin_of(miss):
    """The true days of a twin that excuses the miss, or None."""
    past = miss.pattern.ran[: miss.day]
    for twin in repeating_twins(past):
        other = days_to_run(miss.left, twin[miss.day :])
        if 0.8 * max(other, miss.true) > 1.2 * min(other, miss.true):  # no date is within 20 % of both
            return other
    # The date of a lasting change must have come forward, and then it cannot be the season's.
    if is_a_standby_that_became_the_duty_pump(past) and abs(miss.due / miss.left - 1) <= LIMIT:
        return miss.left
    return None


def at_every_phase(runs, period, rng, *, every=1):
    """For a history that starts on each day of the cycle, and ends on two days of the second year."""
    ran = (np.arange(DAYS + period) % period < runs) * 1.0
    for phase in range(rng.integers(every), period, every):
        pattern = Pattern(f"{runs} d in {period}, from day {phase}", ran[phase:][:DAYS])
        # Most of the doubt is in the first days, so those are drawn most often.
        days = 364 + np.exp(rng.uniform(0, np.log(365), 2)).astype(int)
        yield from predictions(pattern, days.tolist(), rng)


class AfterChange(NamedTuple):
    """Of a pump that runs all the time, with from 3 months to 3 years left."""

    days: int
    share: float
    is_near: bool
    is_held_and_said: bool


def after_change(before, days):
    """On each of these days after a pump that ran as in `before` began to run all the time."""
    pattern = Pattern("", np.append(before, np.ones(DAYS - len(before))))
    for day in days:
        outlook = outlook_on(len(before) + day, pattern)
        late = [
            hours for hours in (2200, 4400, 8800, 26_000) if outlook.hours_until(hours) > (1 + LIMIT) * hours
        ]
        held = all(outlook.hours_until(hours, "earliest") <= hours + 24 for hours in late)
        said = all(any(outlook_notes(outlook, undecided_in_words(outlook, hours))) for hours in late)
        yield AfterChange(day, outlook.share, not late, held and said)


def _print_row(name, found):
    cells = []
    for years in YEARS_LEFT:
        errors = np.array([each.error for each in found if each.years_left == years])
        cells.append(f"{_percent(errors <= LIMIT)} ({100 * errors.max():.0f} %)")
    misses = [each for each in found if each.error > LIMIT]
    print(
        f"| {name} | {' | '.join(cells)} | {_percent([each.range_holds(each.true) for each in found])} |",
        f"{len(found)} dates, {_percent([bool(each.undecided) for each in found])} undecided;",
        f"{len(misses)} misses, {sum(bool(each.undecided) for each in misses)} said,",
        f"{sum(twin_of(each) is not None for each in misses)} with a twin",
    )


def _percent(passed):
    return f"{np.floor(1000 * np.mean(passed)) / 10:.1f} %"  # so that only all is 100 %


def main():
    kinds = defaultdict(list)
    for rng in map(np.random.default_rng, SEEDS):
        for group in (patterns.regular, patterns.nearly_regular, patterns.irregular):
            for name, cases in group(rng).items():
                for case in cases:
                    kinds[name] += predictions(case, range(365, 800, 3), rng)
        for name, cycles in patterns.LONG_CYCLES.items():
            for runs, period in cycles:
                kinds[f"At every phase: {name}"] += at_every_phase(runs, period, rng)
    for name, found in kinds.items():
        _print_row(name, found)
    _print_changes()


def _print_changes():
    print("The most days until the date is within 20 % for good, and until it is held and said if not:")
    for name, befores in (patterns.before_a_change() | patterns.before_a_hidden_change()).items():
        cells = []
        for histories in (range(365, 730, 35), range(120, 365, 35)):
            found = [
                each
                for before in befores
                for history in histories
                for each in after_change(before[-history:], (*range(70), *range(70, 400, 7)))
            ]
            near = max((each.days + 1 for each in found if not each.is_near), default=0)
            said = max((each.days + 1 for each in found if not each.is_held_and_said), default=0)
            cells.append(f"{near} | {said}")
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
