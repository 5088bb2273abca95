"""How much a pump will run, from how much it ran on each past day. Shares are from 0 to 1.

The share is the mean of the last year, with two refinements. If the days repeat, as in a rotation or with
the seasons, the mean is over whole cycles and the cycle goes on. If the pump has lately run more than it
ever did for so long, that is taken as a lasting change. docs/method-due-dates.md gives the reasons.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pumplife.common.data_classes import dataclass
from pumplife.life.arrays import Floats

YEAR = 365
_WEEK = 7
_MIN_OVERLAP = 8 * _WEEK  # of a cycle with the one before, for it to be believed
_MAX_MISMATCH = 0.4
_LONGEST_ROTATION = 40 * _WEEK
_MIN_BEFORE_CHANGE = 13 * _WEEK  # with less, a first turn of duty would pass for a change
_COVER_DAYS = 7  # of running for another pump, which are no lasting change
_CHANGE_OVER = 14  # further days of running, over which a rise is phased in
_LATE_SWAP = 0.15  # of the precedent, by which a turn of duty or a season may last longer
_SEASON_SHIFT = 3 * _WEEK


@dataclass(frozen=True, eq=False)
class Utilisation:
    """The share of coming time that a pump is expected to run, outside planned stops."""

    share: float
    low: float
    high: float
    swing_days: float = 0.0
    """How many running days it may get ahead of its mean, or fall behind."""
    cycle: Floats | None = None
    """The share of each day of one cycle, from today on."""
    known_days: float = YEAR
    changed_days_ago: int | None = None
    """When it began to run more than before, if `share` allows for that."""


def from_mean(share: float, known_days: float) -> Utilisation:
    """From a short history, of which only the mean can be used."""
    return Utilisation(share, *_widened(share, share, known_days), known_days=known_days)


def from_days(ran: Floats, known: Floats, *, left_out: float = 0) -> Utilisation:
    """From the parts of each day, up to yesterday, in which the pump ran and in which its speed was known.

    Days of planned stops have zero for both, and `left_out` says how many of them were seen.

    >>> on_and_off = np.resize(np.repeat([1.0, 0.0], 84), 400)
    >>> found = from_days(on_and_off, np.ones(400))
    >>> found.share, len(found.cycle)
    (0.5, 168)
    """
    first = int(np.flatnonzero(known)[0])
    ran, known = ran[first:], known[first:]
    # A year of days that are mostly unknown says less than one that is older.
    year = slice(-YEAR if known[-YEAR:].sum() >= known.sum() / 4 else 0, None)
    share = float(ran[year].sum() / known[year].sum())
    ahead = np.append(0, (ran[year] - share * known[year]).cumsum())
    swing, known_days = float(np.ptp(ahead)), float(known.sum()) + left_out
    period, cycle = _period(ran, known), None
    if not 0 < period <= _LONGEST_ROTATION and _is_seasonal(ran, known):
        period = YEAR
    if period:
        cycle = _cycle(ran, known, period)
        share = float(cycle.mean())
    spread = swing / known.sum() if period else 2 * swing / known[year].sum()
    ever = float(ran.sum() / known.sum())
    low, high = max(share / 3, min(ever, share - spread)), min(1.0, max(ever, share + spread))
    weight, lately, days = _change(ran, known, cycle if period <= _LONGEST_ROTATION else None)
    if not weight or lately <= share:
        return Utilisation(share, *_widened(low, high, known_days), swing, cycle, known_days)
    return Utilisation(
        share + weight * (lately - share),
        *_widened(low, max(high, lately), known_days),
        swing,
        None if cycle is None or weight == 1 else cycle + weight * (lately - cycle),
        known_days,
        days,
    )


def _widened(low: float, high: float, known_days: float) -> tuple[float, float]:
    """In the part of a year that has not been seen, it may run all the time, or be one pump of three."""
    unseen = max(0.0, 1 - known_days / YEAR)
    return low * max(1 / 3, 1 - unseen), high + (1 - high) * unseen


def _weekly(ran: Floats, known: Floats) -> tuple[Floats, Floats]:
    """For each run of seven days: its share less the mean, and 1 if it is mostly known, else 0 for both."""
    ran, known = _sums(ran, _WEEK), _sums(known, _WEEK)
    usable = known > 0.8 * known.max()
    shares = ran / np.where(usable, known, 1)
    return (shares - shares[usable].mean()) * usable, usable.astype(float)


def _sums(values: Floats, days: int) -> Floats:
    so_far = np.append(0, values.cumsum())
    return np.asarray(so_far[days:] - so_far[:-days])


def _lagged(a: Floats, b: Floats) -> Floats:
    """For each lag from 0 on, the sum of a[i] b[i + lag] and a[i + lag] b[i]."""
    both = np.correlate(a, b, "full")
    return both[len(a) - 1 :] + both[len(a) - 1 :: -1]


def _period(ran: Floats, known: Floats) -> int:
    """The days after which the running repeats, or 0."""
    if len(ran) < _MIN_OVERLAP + 3 * _WEEK:
        return 0
    shares, usable = _weekly(ran, known)
    if (variance := (shares**2).sum() / usable.sum()) < 1e-6:
        return 0
    count, squares = _lagged(usable, usable).clip(1), _lagged(shares**2, usable)
    spread = squares - _lagged(shares, usable) ** 2 / count
    # 0 where the days are the same as those a lag earlier, and 1 where they are unrelated.
    mismatch = (squares - _lagged(shares, shares)) / spread.clip(1e-9)
    lags = np.arange(len(shares))
    believed = (
        np.logical_or.accumulate(mismatch > 1)  # any slow change is like itself a few days later
        & (mismatch < _MAX_MISMATCH)
        & (count >= 2 * _MIN_OVERLAP)
        & (spread > count * variance / 10)  # two stretches in which nothing happens prove nothing
        & (lags > _WEEK)
        & (lags <= YEAR + _SEASON_SHIFT)
    )
    if not believed.any():
        return 0
    period = int(np.where(believed, mismatch + 0.2 * lags / YEAR, np.inf).argmin())  # not a multiple
    while period < min(YEAR, len(lags) - _MIN_OVERLAP) and mismatch[period + 1] < mismatch[period]:
        period += 1  # the preference for short lags must not shorten the cycle itself
    return YEAR if period >= YEAR - _SEASON_SHIFT else period


def _is_seasonal(ran: Floats, known: Floats) -> bool:
    """Whether a year has one busy part and one quiet part, and what there is of a second year agrees."""
    if len(ran) < YEAR - _WEEK:
        return False
    shares, usable = _weekly(ran, known)
    variance = (shares**2).sum() / usable.sum()

    def mismatch(lag: int, at_least: int) -> float:
        both = usable[lag:] * usable[:-lag]
        return float((both * (shares[lag:] - shares[:-lag]) ** 2).sum() / max(at_least, both.sum()) / 2)

    is_slow = variance > 1e-6 and mismatch(4 * _WEEK, 1) < variance / 2
    return bool(is_slow and mismatch(YEAR, 26 * _WEEK) < _MAX_MISMATCH * variance)


def _cycle(ran: Floats, known: Floats, period: int) -> Floats:
    """The mean of the cycles in the last year, or of the last two if they are long."""
    days = min(len(ran), max(YEAR, 2 * period))
    if known[-days:].sum() < known.sum() / 4:
        days = len(ran)
    phases = np.arange(-days, 0) % period
    ran_in, known_in = (np.bincount(phases, each[-days:], period) for each in (ran, known))
    seen = np.flatnonzero(known_in)
    return np.interp(np.arange(period), seen, ran_in[seen] / known_in[seen], period=period)


def _change(ran: Floats, known: Floats, rotation: Floats | None) -> tuple[float, float, int]:
    """How far to believe in a lasting rise, from 0 to 1; the share since it began; and how many days ago."""
    seen = np.flatnonzero(known > known.max() / 2)
    shares = ran[seen] / known[seen]
    min_before = _MIN_BEFORE_CHANGE
    if rotation is not None:  # to skip a stop would join the turns on either side of it
        filled = rotation[np.arange(-len(ran), 0) % len(rotation)]
        filled[seen] = shares
        shares, seen, min_before = filled, np.arange(len(ran)), max(min_before, len(rotation))
    lengths = np.arange(_WEEK, min(YEAR, len(shares) - min_before) + 1)
    if not len(lengths):
        return 0.0, 0.0, 0
    # The split at which the days after differ most surely from the days before.
    surplus = (shares - shares.mean())[::-1].cumsum()[lengths - 1]
    days = int(lengths[(surplus / np.sqrt(lengths * (len(shares) - lengths))).argmax()])
    before, after, start = shares[:-days], shares[-days:], int(seen[-days])
    weight = np.clip(_excess(before, after) / _CHANGE_OVER, 0, 1)
    # It is over once it has been back at the old level for twice as long as it lasted.
    quiet = int(np.append(0, ((before.mean() + after.mean()) / 2 - after)[::-1].cumsum()).argmax())
    weight *= np.clip(2 - quiet / max(1, days - quiet), 0, 1)
    if weight and _may_be_a_season(ran, known, start, float(after.mean() - before.mean())):
        weight = 0
    return float(weight), float(after.mean()), len(ran) - start


def _excess(before: Floats, after: Floats) -> float:
    """The most running days by which any last part of `after` beats every equally long time of `before`.

    A week of cover and a late swap are allowed. The whole of `after` would not do: its precedent grows
    with each turn of duty that fits into its length, and a rise would fade while the pump runs on.
    """
    lengths = np.arange(1, len(after) + 1)
    windows = lengths.clip(max=len(before) // 2)  # a longer precedent is scaled up from these
    so_far = np.append(0, before.cumsum())
    ends = sliding_window_view(np.append(so_far, np.zeros(windows[-1])), len(so_far))[: windows[-1] + 1]
    precedents = (ends - so_far).max(axis=1)[windows] * lengths / windows
    # Short turns leave little idle time to run in, so the full allowance would hide their rise for months.
    allowance = np.clip(precedents / 4, _COVER_DAYS, _COVER_DAYS + _LATE_SWAP * precedents)
    return float((after[::-1].cumsum() - precedents - allowance).max())


def _may_be_a_season(ran: Floats, known: Floats, start: int, rise: float) -> bool:
    """Whether a rise from day `start` on had no full year before it, and the pump now runs as a year ago."""
    if start >= YEAR or len(ran) < YEAR - _WEEK or _period(ran[:start], known[:start]):
        return False
    shares, usable = _weekly(ran, known)
    a_year_ago = max(0, len(shares) - YEAR)
    then = slice(max(0, a_year_ago - _SEASON_SHIFT), a_year_ago + _SEASON_SHIFT)
    known_then = shares[then][usable[then] > 0]
    return bool(len(known_then) and shares[usable > 0][-1] < known_then.max() + rise / 2)
