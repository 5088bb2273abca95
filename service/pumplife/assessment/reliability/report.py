"""The plant's own reliability, as it is shown. Field names are public. Ages are fractions of L10."""

from datetime import datetime

from pumplife.common.data_classes import dataclass


@dataclass(frozen=True, kw_only=True)
class Selection:
    """What is fitted. With nothing given, it is every failure in the plant."""

    area: str | None = None
    template: str | None = None
    cause: str | None = None
    slope: float | None = None
    """A slope to use, however many failures there are."""


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A Weibull fit. Each `_low` and `_high` is a 90 % confidence bound."""

    failures: int
    slope: float
    slope_basis: str
    """`fitted`; `given`; or `assumed`, where the failures are too few to fit it."""
    slope_low: float | None
    slope_high: float | None
    scale: float | None
    b10: float | None
    """The age by which 10 % have failed. It is 1 if L10 comes true. None with no failure."""
    b10_low: float
    b10_high: float | None
    bounds_allow_for_slope: bool
    """Whether they also hold if the slope is another: always if it is fitted."""
    against_l10: str
    """`shorter` or `longer` if both bounds and some bearing's life are on that side, else `undecided`."""


@dataclass(frozen=True, kw_only=True)
class Counts:
    """Of the bearings in the fit, but for the last two."""

    failures: int
    in_service: int
    removed: int
    """Sound, or beside a bearing that failed."""
    other_cause: int
    unknown: int
    """Removals that may have been such a failure, but are not recorded as one. They are suspensions."""
    one_of_several: int
    """The failures of which it is not known which of the pump's bearings failed."""
    old_at_start: int
    """Bearings that were already old when the record began, and count only from that age on."""
    left_out: int
    """Bearings whose age is not known."""
    failures_left_out: int


@dataclass(frozen=True, kw_only=True)
class Failure:
    """One point of the probability plot."""

    pump: str
    bearings: tuple[str, ...]
    """Several if it is not known which failed. `age` is then that of the oldest."""
    time: datetime
    entry: int | None
    cause: str | None
    age: float
    share_failed: float


@dataclass(frozen=True, kw_only=True)
class CurvePoint:
    """The age by which a share has failed, by the fit and at its bounds."""

    share_failed: float
    age: float | None
    age_low: float
    age_high: float | None


@dataclass(frozen=True, kw_only=True)
class CauseFit:
    """The failures of one cause, with all others as suspensions."""

    cause: str
    failures: int
    """Also those whose age is not known."""
    fit: Fit | None


@dataclass(frozen=True, kw_only=True)
class Repairs:
    """Replacements of bearings for any reason, against the calendar time of the pumps' records."""

    repairs: int
    pump_months: float
    mtbr_months: float | None
    mtbr_months_low: float | None
    mtbr_months_high: float | None


@dataclass(frozen=True, kw_only=True)
class Actor:
    """A pump that is among the most often repaired."""

    pump: str
    failures: int
    repairs: int
    mtbr_months: float
    last_repair: datetime
    mean_age_at_failure: float | None
    usual_cause: str | None
    beyond_chance: bool
    """Whether it has more repairs than chance would give any of this many pumps, 9 times in 10."""


@dataclass(frozen=True, kw_only=True)
class Reliability:
    """The life that the selected pumps' bearings reached, beside the L10 that was predicted for them."""

    time: datetime
    selection: Selection
    pumps: int
    summary: str
    fit: Fit | None
    """None if no bearing has a known age."""
    counts: Counts
    estimated_share: float | None
    """Of the sum of the ages, the part that was charged for unknown time."""
    load_bases: dict[str, int]
    """How many of the bearings have each."""
    iso_slope: float
    failures: tuple[Failure, ...]
    curve: tuple[CurvePoint, ...]
    causes: tuple[CauseFit, ...]
    repairs: Repairs
    worst_actors: tuple[Actor, ...]
    unreadable_pumps: tuple[str, ...]
    notes: tuple[str, ...]
