"""Sorting bearings into the failures and the suspensions of one cause, and fitting them."""

import contextlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field

from pumplife.assessment.reliability.lives import BearingLife
from pumplife.assessment.reliability.report import Counts, Fit
from pumplife.common.data_classes import dataclass
from pumplife.life import WeibullFit, fit_weibull

MIN_FAILURES_FOR_SLOPE = 10
OTHER_SLOPES = (1, 3)
"""The range that a slope which is only assumed is taken to have."""

_MIN_FAILURES_AGAINST_SLOPE = 4
_NOTABLE_SHIFT = 0.3  # of the distance between the bounds
_KINDS_OF_FATIGUE = {"subsurface_fatigue", "surface_fatigue"}

Removal = Sequence[BearingLife]
"""One bearing; or those of a pump that one replacement recorded as failed, which are one failure."""


def removals(lives: Iterable[BearingLife]) -> list[Removal]:
    """Every bearing, with those of one failure together."""
    groups: dict[object, list[BearingLife]] = defaultdict(list)
    for number, life in enumerate(lives):
        groups[(life.entry, life.cause) if life.outcome == "failed" else number].append(life)
    return list(groups.values())


def is_failure(removal: Removal, cause: str | None) -> bool:
    """Whether it is a failure of this cause, or of any if that is None. Fatigue includes both its kinds."""
    found = removal[0].cause or "unknown"
    is_of_cause = cause in {None, found} or (cause == "fatigue" and found in _KINDS_OF_FATIGUE)
    return removal[0].outcome == "failed" and is_of_cause


def _may_be_failure(removal: Removal, cause: str | None) -> bool:
    found = removal[0].cause or "unknown"
    kinds = {found, cause}
    may_be_of_cause = (
        cause is None or found in {cause, "unknown"} or ("fatigue" in kinds and kinds & _KINDS_OF_FATIGUE)
    )
    return removal[0].outcome in {"failed", "unknown"} and bool(may_be_of_cause)


@dataclass
class Sample:
    """The bearings of known age, as a fit of one cause takes them."""

    failures: list[Removal] = field(default_factory=list)
    doubtful: list[Removal] = field(default_factory=list)
    """Suspensions that may have been failures of this cause."""
    sound: list[BearingLife] = field(default_factory=list)
    entries: list[float] = field(default_factory=list)
    left_out: int = 0
    failures_left_out: int = 0

    @classmethod
    def of(cls, every: Iterable[Removal], cause: str | None, record_starts: Mapping[str, int]) -> "Sample":
        """`record_starts` has, by pump, the instant from which its failures are on record."""
        sample = cls()
        for removal in every:
            aged = [life for life in removal if life.age is not None]
            sample.left_out += len(removal) - len(aged)
            sample.entries += filter(
                None, (each.age_when_first_watched(record_starts[each.pump]) for each in aged)
            )
            if is_failure(removal, cause) and len(aged) == len(removal):
                sample.failures.append(aged)
                continue
            sample.failures_left_out += is_failure(removal, cause)
            if _may_be_failure(removal, cause) and aged and all(life.age for life in aged):
                sample.doubtful.append(aged)
            else:
                sample.sound += aged
        return sample

    @property
    def lives(self) -> list[BearingLife]:
        """Every bearing in it."""
        return [*(life for removal in (*self.failures, *self.doubtful) for life in removal), *self.sound]

    @property
    def rests_on_data_sheets(self) -> bool:
        """Whether a quarter or more of its bearings have loads that are estimated from a data sheet."""
        bases = Counter(life.load_basis for life in self.lives)
        return 4 * bases["datasheet"] >= max(bases.total(), 1)

    def counts(self) -> Counts:
        """How many there are of each kind."""
        outcomes = Counter(life.outcome for life in self.sound)
        return Counts(
            failures=len(self.failures),
            in_service=outcomes["in_service"],
            removed=outcomes["removed"] + sum(len(each) - 1 for each in self.failures),
            other_cause=outcomes["failed"] + outcomes["unknown"],
            unknown=sum(map(len, self.doubtful)),
            one_of_several=sum(len(each) > 1 for each in self.failures),
            old_at_start=len(self.entries),
            left_out=self.left_out,
            failures_left_out=self.failures_left_out,
        )

    def fit(self, slope: float | None, *, doubtful_failed: bool = False) -> WeibullFit | None:
        """The fit with this slope, or with its own if that is None. None if the ages cannot settle it."""
        failed = [*self.failures, *self.doubtful * doubtful_failed]
        suspended = [*self.sound, *(life for each in self.doubtful * (not doubtful_failed) for life in each)]
        with contextlib.suppress(ValueError):
            groups = [ages_of(each) for each in failed]
            return fit_weibull((), ages_of(suspended), slope=slope, entries=self.entries, one_of=groups)
        return None

    def best_fit(self, given_slope: float | None, usual_slope: float) -> WeibullFit | None:
        """With the given slope; else with the usual one, unless the failures are many or rule that out."""
        count = len(self.failures)
        own = self.fit(None) if given_slope is None and count >= _MIN_FAILURES_AGAINST_SLOPE else None
        if own and (count >= MIN_FAILURES_FOR_SLOPE or rules_out(own, usual_slope)):
            return own
        fit = self.fit(given_slope or usual_slope)
        if fit is None or given_slope or not count:
            return fit
        # Near the ages that were seen, B10 hardly depends on the slope. Far from them, it does.
        (low, high), others = fit.life_bounds(), list(filter(None, map(self.fit, OTHER_SLOPES)))
        shift = max((abs(math.log(each.life() / fit.life())) for each in others), default=0)
        return fit.allowing_for(others) if shift > _NOTABLE_SHIFT * math.log(high / low) else fit

    def figures(self, fit: WeibullFit, given_slope: float | None) -> Fit:
        """Its fit as it is shown."""
        (low, high), (slope_low, slope_high) = fit.life_bounds(), fit.slope_bounds or (None, None)
        # A verdict needs a bearing that failed before L10, or one that passed it. A slope is no proof.
        is_longer = low > 1 and max(ages_of(self.lives)) >= 1
        is_shorter = high < 1 and any(min(ages_of(each)) < 1 for each in self.failures)
        verdict = "shorter" if is_shorter else "longer" if is_longer else "undecided"
        return Fit(
            failures=fit.failures,
            slope=fit.slope,
            slope_basis="fitted" if fit.slope_bounds else "given" if given_slope else "assumed",
            slope_low=slope_low,
            slope_high=slope_high,
            scale=fit.scale if fit.failures else None,
            b10=fit.life() if fit.failures else None,
            b10_low=low,
            b10_high=high if math.isfinite(high) else None,
            bounds_allow_for_slope=bool(fit.slope_bounds or fit.other_slopes),
            against_l10="undecided" if self.rests_on_data_sheets else verdict,
        )


def rules_out(own: WeibullFit, slope: float) -> bool:
    """Whether this slope is outside the bounds of the fitted one."""
    return own.slope_bounds is not None and not own.slope_bounds[0] <= slope <= own.slope_bounds[1]


def ages_of(lives: Iterable[BearingLife]) -> list[float]:
    """The ages of bearings that have one."""
    return [life.age or 0.0 for life in lives]
