"""Patterns of running for the back-test: the share of each day for which a pump runs, for years ahead."""

from typing import NamedTuple

import numpy as np

DAYS = 9 * 365
WEEKS = range(7, 85, 7)
ROTATIONS = ((1, 2), (2, 3), (1, 3), (3, 4))  # so many pumps run, of so many
LONG_CYCLES = {
    **{
        f"{on} of {of}, in turns of 8 to 12 weeks": [(turn * on, turn * of) for turn in range(56, 85, 7)]
        for on, of in ROTATIONS
    },
    "A season of 3 to 9 months": [(round(30.4 * months), 365) for months in range(3, 10)],
    "A season of 10 months": [(304, 365)],
    "A season of 2 or 11 months": [(61, 365), (334, 365)],
}
"""By kind: the running days of a cycle, and all its days. A year holds too few to be sure of them."""


class Pattern(NamedTuple):
    name: str
    days: np.ndarray
    stops: np.ndarray = np.zeros(DAYS, bool)
    """The days of planned stops, on which it stands whatever `days` says."""
    known: np.ndarray = np.ones(DAYS)
    """The share of each day that has data."""

    @property
    def ran(self):
        return self.days * ~self.stops


def alternating(lengths, rng, *, hour=0):
    """Running and standing by turns, for these days each. It starts at any day of the first two."""
    days = np.repeat(np.arange(len(lengths)) % 2 == 0, lengths) * 1.0
    days = days + hour / 24 * (np.roll(days, 1) - days)
    return days[1 + rng.integers(lengths[0] + lengths[1]) :][:DAYS]


def rotation(turn, rng, *, on=1, of=2, late=0, hour=0):
    """`on` turns in `of`. Each swap is up to `late` of a turn early or late, and that adds up."""
    turns = np.round(turn * rng.uniform(1 - late, 1 + late, (2 * DAYS // (turn * of), of))).astype(int)
    lengths = np.column_stack([turns[:, :on].sum(1), turns[:, on:].sum(1)]).ravel()
    return Pattern(f"{on} of {of}, turns of {turn} d", alternating(lengths, rng, hour=hour))


def unequal(runs, stands, rng):
    return Pattern(f"{runs} d on, {stands} d off", alternating([runs, stands] * (DAYS // 7), rng))


def by_calendar(months, rng, *, on=1, of=2):
    """It swaps on the first of a month."""
    dates = np.datetime64("2024-01-01") + rng.integers(1461) + np.arange(DAYS)
    turns = dates.astype("datetime64[M]").astype(int) // months
    return Pattern(f"{on} of {of}, turns of {months} months", (turns % of < on) * 1.0)


def season(months, rng, *, late=0):
    """Each start and end is up to `late` days early or late."""
    days = np.zeros(DAYS + 3 * 365)
    for start in range(30, len(days) - 365, 365):
        first, stop = start + rng.integers(-late, late + 1, 2) + (0, round(months * 30.4))
        days[first:stop] = 1
    return Pattern(f"a season of {months:.3g} months", days[365 + rng.integers(365) :][:DAYS])


def weather(rng):
    """From 10 % to 90 % over the year, and each day up to 10 % more or less."""
    angle = 2 * np.pi * (np.arange(DAYS) / 365 + rng.random())
    return Pattern("weather", 0.5 + 0.4 * np.sin(angle) + rng.uniform(-0.1, 0.1, DAYS))


def steady(share=1.0):
    return Pattern(f"{24 * share:.0f} h a day", np.full(DAYS, share))


def standby():
    return Pattern("a test run each week", np.resize([1 / 24, 0, 0, 0, 0, 0, 0], DAYS))


def on_weekdays(pattern, rng):
    weekdays = (np.arange(DAYS) + rng.integers(7)) % 7 < 5
    return Pattern(f"{pattern.name}, on weekdays", pattern.days * weekdays)


def with_stop(pattern, rng, *, listed=True, pauses=False):
    """With a stop of 3 weeks a year. The turns go on by the calendar, unless the stop `pauses` them."""
    stops = (np.arange(DAYS) + rng.integers(365)) % 365 < 21
    days = pattern.days[(~stops).cumsum() - 1] if pauses else pattern.days
    return Pattern(f"{pattern.name}, with a stop", days * ~stops, stops & listed)


def with_gaps(pattern, rng):
    """About a tenth of the time is unknown: three gaps a year of up to 2 weeks, and many of some hours."""
    known = np.where(rng.random(DAYS) < 0.1, rng.random(DAYS), 1)
    for start in rng.integers(1, DAYS, 27):
        known[start : start + rng.integers(1, 15)] = 0
    return Pattern(f"{pattern.name}, with gaps", pattern.days, pattern.stops, known)


def any_turns(rng, on, of, count=12):
    """Turns of any 7 to 84 days, with the swap at midnight or in the day."""
    turns = rng.integers(7, 85, count).tolist()
    return [rotation(each, rng, on=on, of=of, hour=rng.choice([0, 6, 12, 14])) for each in turns]


def regular(rng):
    """By kind, the patterns whose dates must be within 20 %, unless they have a twin."""
    return {
        "One of two, in turns of 1 to 12 weeks": [rotation(each, rng) for each in WEEKS],
        "Two of three, in the same turns": [rotation(each, rng, on=2, of=3) for each in WEEKS],
        "One of three, in the same turns": [rotation(each, rng, of=3) for each in WEEKS],
        "Three of four, in the same turns": [rotation(each, rng, on=3, of=4) for each in WEEKS],
        "Those four, in turns of any 7 to 84 days": [
            each for on, of in ROTATIONS for each in any_turns(rng, on, of, 6)
        ],
        "Unequal turns, each of 7 to 84 days": [unequal(*each, rng) for each in rng.integers(7, 85, (12, 2))],
        "Weekdays only: always, or in turns of whole weeks": [
            on_weekdays(each, rng)
            for each in (steady(), steady(1 / 3), *(rotation(7 * n, rng) for n in (1, 4, 12)))
        ],
        "One of two, with a planned stop of 3 weeks a year": [
            with_stop(rotation(each, rng), rng) for each in WEEKS
        ],
        "Always on, with that stop, listed or not": [
            with_stop(steady(), rng, listed=listed) for listed in (True, False, False)
        ],
        "One of two, with a tenth of the time unknown": [
            with_gaps(each, rng) for each in any_turns(rng, 1, 2)
        ],
        "A season of 3 to 9 months": [season(each, rng) for each in range(3, 10)],
        "A season of 10 months": [season(10, rng) for _ in range(4)],
        "A season of 2 or 11 months": [season(each, rng) for each in (2, 2, 11, 11)],
        "From 10 % to 90 %, with the weather": [weather(rng) for _ in range(4)],
    }


def nearly_regular(rng):
    """By kind, patterns whose turns differ by a few running days."""
    return {
        "The four rotations, with a swap on the first of each month": [
            by_calendar(1, rng, on=on, of=of) for on, of in ROTATIONS
        ],
        "One of two, on weekdays only, in turns of any 7 to 84 days": [
            on_weekdays(each, rng) for each in any_turns(rng, 1, 2)
        ],
    }


def irregular(rng):
    """By kind, patterns whose coming days do not follow from those that were seen."""
    return {
        "One of two, each swap up to 15 % off": [rotation(each, rng, late=0.15) for each in WEEKS],
        "Two of three, each swap up to 15 % off": [
            rotation(each, rng, on=2, of=3, late=0.15) for each in WEEKS
        ],
        "The four rotations, with a swap every two or three months": [
            by_calendar(months, rng, on=on, of=of) for months in (2, 3) for on, of in ROTATIONS
        ],
        "One of two, whose turns pause in a planned stop": [
            with_stop(rotation(each, rng), rng, pauses=True) for each in WEEKS
        ],
        "Two of three, with a planned stop and unknown time": [
            with_gaps(with_stop(rotation(each, rng, on=2, of=3), rng), rng) for each in WEEKS
        ],
        "A season of 3 to 10 months, up to 10 days off": [
            season(each, rng, late=10) for each in range(3, 11)
        ],
    }


def until_a_stand(runs, period, *, stood=0):
    """Two years of a cycle, which end when the pump has stood for so many days."""
    return ((np.arange(-730, 0) + runs + stood) % period < runs) * 1.0


def before_a_change():
    """By kind, the two years before a pump begins to run all the time."""
    return {
        "Standby, with a test run each week": [standby().days[:730]],
        "8 h a day": [steady(1 / 3).days[:730]],
        **{
            f"{on} of {of}, in turns of {weeks[0]} to {weeks[-1]} weeks": [
                until_a_stand(7 * each * on, 7 * each * of) for each in weeks
            ]
            for on, of in ROTATIONS
            for weeks in ((1, 2, 3, 4), (6, 8, 10, 12))
        },
        "A season of 3, 6 or 9 months that does not end": [
            until_a_stand(each, 365) for each in (91, 182, 274)
        ],
        "The same, and it starts again 6 weeks after its end": [
            until_a_stand(each, 365, stood=42) for each in (91, 182, 274)
        ],
    }


def before_a_hidden_change():
    """The same, where the first weeks of the change look like an early swap, or like a busy year."""
    angles = 2 * np.pi * np.arange(-730, 0) / 365
    return {
        **{
            f"{on} of {of}, in turns of {weeks} weeks, from the middle of a stand": [
                until_a_stand(7 * weeks * on, 7 * weeks * of, stood=7 * weeks // 2)
            ]
            for on, of in ROTATIONS[:2]
            for weeks in (2, 6, 12)
        },
        "From 10 % to 90 %, with the weather": [
            0.5 + 0.4 * np.cos(angles + each * np.pi / 2) for each in range(4)
        ],
    }
