"""The cycle in which a pump's running repeats: turns of duty with other pumps, or the seasons."""

import numpy as np

from pumplife.assessment.running_days import SEASON_SHIFT, WEEK, YEAR, RunningDays, weekly_sums
from pumplife.life.arrays import Floats

MAX_SURE_PERIOD = 40 * WEEK
"""A longer cycle overlaps so little with the one before that a season can pass for it."""

_MIN_OVERLAP = 8 * WEEK  # of a cycle with the one before, for it to be believed
_MAX_MISMATCH = 0.4
_MIN_VARIANCE = 1e-6
_MIN_SEASON_SWING = 27  # running days, which a season or a break of 30 days just exceeds
_MAX_TURN = 12 * WEEK
_ROTATIONS = ((1, 2), (2, 1), (3, 1))  # turns on and turns off; a pair repeats within half a year


def find_cycles(days: RunningDays) -> list[Floats]:
    """Each cycle that fits the days best, as the share of each of its days from today on. A season is first.

    There are several if the days cannot tell a season from long turns of duty. A cycle of one day is then
    that of a pump which took turns, and has now stopped doing so.
    """
    period = _period(days)
    if not 0 < period <= MAX_SURE_PERIOD and is_seasonal(days):
        periods, runs_on = _season_or_turns(days)
        cycles = [_mean_cycle(days, each) for each in periods]
        if runs_on:
            cycles.append(np.median(days.weekly[days.weekly > days.middle], keepdims=True))
        return cycles
    return [_mean_cycle(days, period)] if period else []


def is_seasonal(days: RunningDays) -> bool:
    """Whether the last year has one busy part and one quiet part, and the year before agrees so far."""
    if len(days) < YEAR - WEEK or days.variance < _MIN_VARIANCE or not days.known[-YEAR:].any():
        return False
    both = days.usable[YEAR:] & days.usable[:-YEAR]
    changes = (days.deviations[YEAR:] - days.deviations[:-YEAR])[both]
    if changes @ changes / max(26 * WEEK, len(changes)) / 2 >= _MAX_MISMATCH * days.variance:
        return False
    surplus = days.ran[-YEAR:] - days.mean(-YEAR) * days.known[-YEAR:]
    swing, gain = np.ptp(surplus.cumsum()), np.abs(weekly_sums(surplus)).sum() / WEEK / 2
    # With one busy part, the pump gains on its mean in one stretch, and so the swing is all of the gain.
    return bool(swing > 0.8 * gain and swing > _MIN_SEASON_SWING * np.ptp(days.weekly))


def _period(days: RunningDays) -> int:
    """The days after which the running has been seen to repeat, or 0."""
    if len(days) < _MIN_OVERLAP + 3 * WEEK or days.variance < _MIN_VARIANCE:
        return 0
    count, total, squares, products = _lagged_sums(days.deviations, days.usable.astype(float))
    count = count.round().clip(1)
    spread = squares - total**2 / count
    # 0 where the days are the same as those a lag earlier, and 1 where they are unrelated.
    mismatch = (squares - products) / spread.clip(1e-9)
    lags = np.arange(len(count))
    believed = (
        np.logical_or.accumulate(mismatch > 1)  # any slow change is like itself a few days later
        & (mismatch < _MAX_MISMATCH)
        & (count >= 2 * _MIN_OVERLAP)
        & (spread > count * days.variance / 10)  # two stretches in which nothing happens prove nothing
        & (lags > WEEK)
        & (lags <= YEAR + SEASON_SHIFT)
    )
    if not believed.any():
        return 0
    period = int(np.where(believed, mismatch + 0.2 * lags / YEAR, np.inf).argmin())  # not a multiple
    while period < min(YEAR, len(lags) - _MIN_OVERLAP) and mismatch[period + 1] < mismatch[period]:
        period += 1  # the preference for short lags must not shorten the cycle itself
    return YEAR if period >= YEAR - SEASON_SHIFT else period


def _lagged_sums(values: Floats, usable: Floats) -> Floats:
    """For each lag, over the usable pairs that far apart: how many values, their sum, squares and products.

    Each pair counts twice, once from either end.
    """
    size = -(-len(values) // 128) * 256  # twice the length or more, so that no lag wraps round
    ones, plain, squared = np.fft.rfft([usable, values, values**2], size)
    spectra = np.array([ones, plain, squared, plain]) * np.conj([ones, ones, ones, plain])
    return np.asarray(2 * np.fft.irfft(spectra.real, size)[:, : len(values)])


def _season_or_turns(days: RunningDays) -> tuple[list[int], bool]:
    """For days that look seasonal: the periods that fit best, and whether the end of turns fits as well.

    The longest whole busy or quiet part may be a season's, or so many turns of one of `_ROTATIONS`.
    """
    weeks, level = np.flatnonzero(days.usable), days.weekly - days.middle
    at = np.flatnonzero(np.diff(level > 0))
    if len(at) < 2:
        return [YEAR], False
    swaps = weeks[at] + WEEK / 2 + np.diff(weeks)[at] * level[at] / (level[at] - level[at + 1])
    longest = int(np.diff(swaps).argmax())
    start, length, is_busy = swaps[longest], np.diff(swaps)[longest], level[at[longest] + 1] > 0
    surplus, step, last = days.ran - days.middle * days.known, np.ptp(level), int(swaps[-1]) + 1

    def fit(period: int) -> Floats:
        """If that part comes again after each period: a score for each day, the more the less its error."""
        repeats, rest = np.divmod(np.arange(len(days) + 1) - start, period)
        inside = np.diff(repeats * length + rest.clip(max=length))
        busy = inside if is_busy else 1 - inside
        # Minus the squared error, but for a factor and for terms that are the same with every period.
        return np.asarray(busy * (surplus + step / 2 * (1 - busy) * days.known))

    going_on, ended = {YEAR: fit(YEAR).sum()}, {}
    for on, off in _ROTATIONS:
        turn = length / (on if is_busy else off)
        if turn < _MAX_TURN + 0.1:
            period = round(turn * (on + off))
            each_day = fit(period)
            going_on[period] = each_day.sum()
            if days.is_busy and swaps[-1] + on * turn > YEAR - 1:  # it kept its turns for a year
                ended[period] = each_day[:last].sum() + surplus[last:].sum()
    best = max((*going_on.values(), *ended.values())) - 1e-6
    missed = [period for period, score in ended.items() if score > best > going_on[period]]
    return [period for period, score in going_on.items() if score > best] or missed[:1], bool(missed)


def _mean_cycle(days: RunningDays, period: int) -> Floats:
    """The mean of the cycles in the last year, or of the last two if they are long."""
    count = min(len(days), max(YEAR, 2 * period))
    if days.known[-count:].sum() < days.known.sum() / 4:
        count = len(days)
    phases = np.arange(-count, 0) % period
    ran, known = (np.bincount(phases, each[-count:], period) for each in (days.ran, days.known))
    if known.all():
        return ran / known
    seen = np.flatnonzero(known)
    return np.interp(np.arange(period), seen, ran[seen] / known[seen], period=period)
