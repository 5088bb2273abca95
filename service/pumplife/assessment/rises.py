"""Whether a pump has begun to run more for good, as a standby does that becomes the duty pump."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pumplife.assessment.cycles import find_cycles, is_seasonal
from pumplife.assessment.running_days import LATE_SWAP, SEASON_SHIFT, WEEK, YEAR, RunningDays
from pumplife.life.arrays import Floats

_MIN_BEFORE = 13 * WEEK  # with less, a first turn of duty would pass for a rise
_COVER_DAYS = 7  # of running for another pump, which are no lasting rise
_PHASE_IN = 14  # further days of running, over which a rise comes to be believed
_OUT_OF_TURN = 14  # running days more than a cycle earlier, from which a rise cannot be ruled out

Whole = np.typing.NDArray[np.intp]


class Rise(NamedTuple):
    """The time since the pump began to run more."""

    start: int
    """The day of the history on which it began."""
    share: float
    """How much the pump has run since."""
    weight: float
    """How far to believe that it lasts, from 0 to 1."""


def beyond_precedent(days: RunningDays, rotation: Floats | None) -> Rise | None:
    """The likeliest rise, believed as far as the pump has run more than ever before."""
    seen = _mostly_known(days)
    if rotation is None:
        return _rise(days, seen, days.ran[seen] / days.known[seen], _MIN_BEFORE)
    # To skip a stop would join the turns on either side of it.
    period = len(rotation)
    shares = rotation[np.arange(-len(days), 0) % period]
    shares[seen] = days.ran[seen] / days.known[seen]
    return _rise(days, np.arange(len(days)), shares, max(_MIN_BEFORE, period), period=period)


def out_of_season(days: RunningDays) -> Rise | None:
    """A rise in what was the quiet part of the first year. It need not outlast the season to be believed."""
    more = (days.ran[YEAR:] - days.ran[:-YEAR]).clip(0).sum()
    if more <= SEASON_SHIFT or not is_seasonal(first := days.before(YEAR)):
        return None
    quiet = np.interp(np.arange(YEAR), np.flatnonzero(first.usable) + WEEK // 2, first.weekly) < first.middle
    seen = _mostly_known(days)
    seen = seen[quiet[seen % YEAR]]
    shares = days.ran[seen] / days.known[seen]
    rise = _rise(days, seen, shares, max(1, (seen < YEAR).sum()), cover=SEASON_SHIFT)
    # Long turns of duty can make the first year look seasonal too.
    if rise and rise.weight and [len(each) for each in find_cycles(days.before(rise.start))] == [YEAR]:
        return rise
    return None


def may_be_a_season(days: RunningDays, rise: Rise) -> bool:
    """Whether the rise had no year and no cycle before it, and the pump runs no more than a year ago."""
    if rise.start >= YEAR:
        return False
    before, a_year_ago = days.before(rise.start), max(0, len(days.usable) - YEAR)
    weeks = slice(max(0, a_year_ago - SEASON_SHIFT), a_year_ago + SEASON_SHIFT)
    then, now = days.deviations[weeks][days.usable[weeks]], days.deviations[days.usable][-1]
    as_then = len(then) and now < then.max() + (rise.share - before.mean()) / 2
    return bool(as_then and not (rise.weight and days.is_busy and find_cycles(before)))


def out_of_turn(days: RunningDays, cycle: Floats | None, slack_days: float) -> float | None:
    """If the pump is busy, and has lately run much more than a cycle earlier: how much it has run since."""
    if not days.is_busy:
        return None
    cycles = [] if cycle is None else [cycle]
    # Running out of turn bends the cycle to itself, or hides it. So also try that from before this run.
    quiet = np.flatnonzero(days.usable)[days.weekly <= days.middle][-1]
    is_sure = cycle is not None and slack_days <= _OUT_OF_TURN and len(days) >= 3 * len(cycle)
    if not is_sure and _MIN_BEFORE < quiet < len(days) - _OUT_OF_TURN:
        cycles += find_cycles(days.before(quiet + WEEK // 2))[:1]
    shares = []
    for period in set(map(len, cycles)):
        ran, known = days.ran[-2 * period :], days.known[-2 * period :]
        more = ran[period:] * known[:-period] - ran[:-period] * known[period:]
        if len(lengths := 1 + np.flatnonzero(more[::-1].cumsum() > _OUT_OF_TURN)):
            shares.append(days.mean(-int(lengths[0])))
    return max(shares, default=None)


def _mostly_known(days: RunningDays) -> Whole:
    return np.flatnonzero(days.known > days.known.max() / 2)


def _rise(
    days: RunningDays,
    numbers: Whole,
    shares: Floats,
    min_before: int,
    *,
    cover: int = _COVER_DAYS,
    period: int = 0,
) -> Rise | None:
    """In the `shares` of the days with these `numbers`. `cover` is the running days that are no rise yet."""
    lengths = np.arange(WEEK, min(YEAR, len(shares) - min_before) + 1)
    if not len(lengths):
        return None
    # The split at which the days after differ most surely from the days before.
    surplus = (shares - shares.mean())[::-1].cumsum()[lengths - 1]
    length = int(lengths[(surplus / np.sqrt(lengths * (len(shares) - lengths))).argmax()])
    before, after, start = shares[:-length], shares[-length:], int(numbers[-length])
    if not days.known[start:].any():
        return None
    precedents = before
    if period:  # it took its turns before the history too, so each time has a precedent at every phase
        precedents = np.append(before[np.arange(min(0, len(before) - length - period), 0) % period], before)
    # A pump that mostly runs has little idle time in which to show a rise, and its date has less far to move.
    phase_in = max(1.0, _PHASE_IN * min(1.0, 2 * (1 - float(before.mean()))))
    if weight := min(1.0, _excess(precedents, after, cover) / phase_in):
        # It is over once it has been back at the old level for twice as long as it lasted.
        quiet = int(np.append(0, ((before.mean() + after.mean()) / 2 - after)[::-1].cumsum()).argmax())
        weight *= min(1.0, max(0.0, 2 - quiet / max(1, length - quiet)))
    return Rise(start, days.mean(start), weight)


def _excess(before: Floats, after: Floats, cover: int) -> float:
    """The most running days by which any last part of `after` beats every equally long time of `before`.

    Days of `cover` and a late swap are allowed. The whole of `after` would not do: its precedent grows
    with each turn of duty that fits into its length, and a rise would fade while the pump runs on.
    """
    ran, lengths = after[::-1].cumsum(), np.arange(1, len(after) + 1)
    so_far = np.append(0, before.cumsum())
    # Only a time that beats the mean can beat every precedent.
    above = ran - lengths * so_far[-1] / len(before) > cover
    if not above.any():
        return 0.0
    ran, lengths = ran[above], lengths[above]
    windows = lengths.clip(max=len(before))  # a longer precedent is scaled up from the whole
    ends = sliding_window_view(np.append(so_far, np.zeros(windows[-1])), len(so_far))[windows]
    ends -= so_far
    precedents = ends.max(axis=1) * lengths / windows
    # Short turns leave little idle time to run in, so the full allowance would hide their rise for months.
    allowance = np.clip(precedents / 4, cover, cover + LATE_SWAP * precedents)
    return max(0.0, float((ran - precedents - allowance).max()))
