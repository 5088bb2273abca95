"""The status. Field names are public: JSON and InfluxDB use them. Undefined or unbounded is None."""

from collections.abc import Mapping, Sequence
from dataclasses import Field, field, fields, is_dataclass
from datetime import date, datetime
from typing import Any, Literal, get_origin

from pydantic import InstanceOf
from pydantic.json_schema import SkipJsonSchema

from pumplife.assessment import outlook as outlooks
from pumplife.assessment.care_status import LubricationStatus, NextAction, StandbyStatus
from pumplife.common.data_classes import dataclass
from pumplife.common.text import encodable

PumpState = Literal["running", "stopped", "unknown"]
Action = Literal["overdue", "before_next_stop", "at_stop", "by_due_date", "later", "find_out", "no_estimate"]
Verdict = Literal["pass", "fail", "incomplete", "not evaluated"]


@dataclass(frozen=True, slots=True)
class HistogramCell:
    """Time spent above each `min` and up to each `max`."""

    speed_min_rpm: float
    speed_max_rpm: float
    load_min_n: float
    load_max_n: float | None
    hours: float
    revolutions: float
    consumed: float


@dataclass(frozen=True, slots=True)
class FlowBand:
    """Running time between two fractions of best-efficiency flow."""

    ratio_min: float
    ratio_max: float | None
    hours: float
    consumed: float


@dataclass(frozen=True, slots=True)
class DutyCell:
    """Running time at a speed and a flow. With no flow known, both ratios are None."""

    speed_min_rpm: float
    speed_max_rpm: float
    ratio_min: float | None
    ratio_max: float | None
    hours: float


@dataclass(frozen=True, kw_only=True)
class Assumption:
    """An input that was not given as one number. The three figures are in `unit`."""

    key: str
    """Where the configuration takes it."""
    label: str
    value: float
    low: float
    high: float
    unit: str
    source: str
    life_ratio: float | None
    """The longest system life over the shortest, as this input alone goes through its range."""


@dataclass(frozen=True, kw_only=True)
class LoadRange:
    """A bearing's mean loads at the duty of the assumptions, with their ranges."""

    bearing: str
    radial_n: float
    radial_n_low: float
    radial_n_high: float
    axial_n: float
    axial_n_low: float
    axial_n_high: float


@dataclass(frozen=True, kw_only=True)
class LifeFigures:
    """Of a bearing, or of a pump's bearings as a system.

    Low and high come from the inputs' uncertainty. The dates' range also has that of the utilisation.
    """

    l10h: float | None
    l10h_low: float | None
    l10h_high: float | None
    recent_l10h: float | None
    recent_l10h_low: float | None
    recent_l10h_high: float | None
    present_l10h: float | None
    l50h: float | None
    consumed: float | None
    consumed_low: float | None
    consumed_high: float | None
    remaining_hours: float | None
    remaining_hours_low: float | None
    remaining_hours_high: float | None
    due: date | None
    due_earliest: date | None
    due_latest: date | None
    overdue_since: date | None = None
    """The day on which L10 was reached. `due` is then today."""
    known_hours: float | None = None
    """The running and stopped time on record since the installation; the least, for a system."""
    mostly_estimated: bool | None = None
    """Whether more of the wear is charged for unknown time than was measured."""
    lnmh: float | None
    recent_lnmh: float | None
    consumed_modified: float | None
    remaining_modified_hours: float | None
    failure_probability: float | None
    failure_probability_30d: float | None
    failure_probability_90d: float | None
    failure_probability_365d: float | None
    load_basis: str


@dataclass(frozen=True, kw_only=True)
class BearingStatus(LifeFigures):
    """The bearing now fitted. Lives and times are in hours, forces in newtons, and shares are fractions."""

    id: str
    designation: str | None
    type: str
    exponent: float
    rating_n: float
    rating_basis: str = "given"
    rating_n_low: float | None = None
    rating_n_high: float | None = None
    rating_source: str | None = None
    load_sources: Mapping[str, str]
    load_uncertainty: float
    since: datetime | None
    running_hours: float
    stopped_hours: float
    unknown_hours: float
    unknown_running_hours: float
    equivalent_load_n: float | None
    mean_speed_rpm: float | None
    consumed_initial: float
    consumed_measured: float
    consumed_estimated: float | None
    a_iso: float | None
    a_iso_coverage: float | None
    static_safety: float | None
    minimum_load_n: float
    validity_limit_n: float
    underloaded_hours: float
    overloaded_hours: float
    recounted_hours: float = 0.0
    """Running time whose loads `recount` calculated from the histogram, and not from samples."""
    present_load_n: float | None
    present_radial_n: float | None
    present_axial_n: float | None
    present_viscosity_ratio: float | None
    present_a_iso: float | None
    flow_bands: tuple[FlowBand, ...]
    histogram: Sequence[HistogramCell]


@dataclass(frozen=True, kw_only=True)
class SystemStatus(LifeFigures):
    """A pump's bearings together, all of which must survive."""

    limiting_bearing: str | None


@dataclass(frozen=True, kw_only=True)
class FlowStatus:
    """Hours and shares are those of `bearing`, the limiting one, since its installation."""

    basis: str
    best_efficiency_m3h: float
    preferred_min: float
    preferred_max: float
    present_m3h: float | None
    present_ratio: float | None
    bearing: str | None
    """None for a pump with no life, whose whole history is then meant."""
    known_hours: float
    doubtful_hours: float
    preferred_share: float | None
    recent_preferred_share: float | None
    summary: str | None
    below_hours: float = 0.0
    preferred_hours: float = 0.0
    above_hours: float = 0.0
    """The known hours by operating region: under, within and over the preferred one."""


@dataclass(frozen=True, kw_only=True)
class BearingRating:
    id: str
    type: str
    rating_n: float
    rating_basis: str = "given"
    rating_n_low: float | None = None
    rating_n_high: float | None = None
    rating_source: str | None = None
    load_basis: str
    load_uncertainty: float
    radial_n: float | None
    axial_n: float | None
    equivalent_load_n: float
    l10_revolutions: float | None
    l10h: float | None
    l10h_low: float | None
    l10h_high: float | None
    l50h: float | None
    viscosity_ratio: float | None
    a_iso: float | None
    lnmh: float | None
    static_safety: float | None
    verdict: Verdict
    verdict_certain: bool | None = None
    required_rating_n: float
    """The catalogue C with which it reaches the target by itself."""
    system_required_rating_n: float | None
    """That with which the system does, if this is one of the bearings that must grow for it."""


@dataclass(frozen=True, kw_only=True)
class DutyRating:
    """The life of a bearing system at a stated duty. The verdict is on the basic life."""

    verdict: Verdict
    verdict_certain: bool | None = None
    """Whether the whole range is on one side of the target. None with no verdict."""
    target_hours: float
    mean_speed_rpm: float | None = None
    load_basis: str | None = None
    l10h: float | None = None
    l10h_low: float | None = None
    l10h_high: float | None = None
    l50h: float | None = None
    lnmh: float | None = None
    bearings: tuple[BearingRating, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class DesignStatus:
    verdict: Verdict
    verdict_certain: bool | None = None
    rated: DutyRating
    maximum: DutyRating


@dataclass(frozen=True, kw_only=True)
class SignalStatus:
    """The newest sample, in the signal's configured unit. A bad sample has a time and no value."""

    id: str
    value: float | None
    unit: str
    time: datetime | None


@dataclass(frozen=True, kw_only=True)
class Alert:
    """An alert that is firing, with what to do about it and any acknowledgement."""

    name: str
    severity: str
    since: datetime
    message: str
    title: str = ""
    """Its name in plain words."""
    acknowledged: datetime | None = None
    acknowledged_by: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class Stop:
    date: date
    name: str | None


@dataclass(frozen=True, kw_only=True)
class Order:
    bearing: str
    designation: str | None
    type: str
    catalogue_rating_n: float
    rating_basis: str = "given"
    quantity: int
    lead_days: int | None
    order_by: date | None
    late: bool


@dataclass(frozen=True, kw_only=True)
class PumpPlan:
    action: Action
    work_date: date | None
    """That of the stop; or the due date, where no stop comes in time."""
    stop: Stop | None
    next_stop: Stop | None
    failure_probability_by_stop: float | None
    may_be_due_before_stop: bool
    """With the loads and the utilisation at the top of their uncertainty."""
    orders: tuple[Order, ...]


@dataclass(frozen=True, kw_only=True)
class PumpStatus:
    """One pump: its time by state, its bearings, its plan and its alerts. Times are in hours."""

    id: str
    description: str | None
    area: str | None = None
    criticality: str | None = None
    """`high`, `medium` or `low`."""
    time: datetime
    """The instant that the state, the hours, the life used and left, and the alerts are of."""
    slow_figures_time: datetime | None = None
    """In a large fleet: when the lives, dates, plan, histograms and notes were calculated, if earlier."""
    state: PumpState
    speed_rpm: float | None
    speed_basis: str
    running_hours: float
    stopped_hours: float
    unknown_hours: float
    coverage: float | None
    """The share of the time that is known."""
    utilisation: float | None
    """The share of the recent known time that the pump ran."""
    planning_utilisation: float | None = None
    """The share of coming time, outside planned stops, for which the due date expects it to run."""
    undecided: str | None = None
    """If how much it will run leaves the system's due date open: why, and which date to plan for."""
    outlook: SkipJsonSchema[InstanceOf[outlooks.Outlook] | None] = field(
        default=None, compare=False, repr=False
    )
    """What turns its running hours into dates, for charts. It is not in JSON."""
    gaps: str
    reliability: float
    a1: float
    weibull_slope: float
    load_model_changed: datetime | None
    system: SystemStatus
    bearings: tuple[BearingStatus, ...]
    flow: FlowStatus | None
    design: DesignStatus
    duty_verdict: Verdict
    """Whether the system's L10h at the recent duty reaches the target for rated duty."""
    verdict_certain: bool | None = None
    """Whether the whole range of that L10h is on one side of the target. None with no verdict."""
    missing: tuple[str, ...] = ()
    """The keys of the configuration without which its life is not evaluated."""
    assumptions: tuple[Assumption, ...] = ()
    """At the recent duty, or the rated one if it has not run. That which moves the life most is first."""
    estimated_loads: tuple[LoadRange, ...] = ()
    questions: tuple[str, ...] = ()
    """What to ask the pump's maker, to narrow the range."""
    histogram: tuple[DutyCell, ...] = ()
    """Only for a pump with no life. Otherwise each bearing has its own."""
    plan: PumpPlan
    signals: tuple[SignalStatus, ...]
    lubrication: tuple[LubricationStatus, ...] = ()
    """For each bearing that has an interval."""
    standby: StandbyStatus | None = None
    next_action: NextAction | None = None
    alerts: tuple[Alert, ...] = ()
    notes: tuple[str, ...] = ()
    error: str | None = None
    """An unexpected error that left these figures sound, such as one in an output."""


@dataclass(frozen=True, kw_only=True)
class FailedPump:
    """A pump that has no figures, because of an unexpected error. Its alerts stay as they were."""

    id: str
    description: str | None
    area: str | None = None
    criticality: str | None = None
    time: datetime
    error: str
    alerts: tuple[Alert, ...]
    state: PumpState = "unknown"


@dataclass(frozen=True, kw_only=True)
class PlantStatus:
    """Every pump's status. All outputs are made from this."""

    time: datetime
    site: str | None
    simulated: bool
    pumps: tuple[PumpStatus, ...]
    failed: tuple[FailedPump, ...] = ()
    """The pumps that are missing from `pumps`. JSON lists them among the others, with null figures."""
    order: tuple[str, ...] = ()
    """The names of both kinds, as the configuration lists them. It is not in JSON."""

    def every_pump(self) -> list[PumpStatus | FailedPump]:
        """Those with figures and those without, in the configuration's order."""
        places = {name: place for place, name in enumerate(self.order)}
        every: list[PumpStatus | FailedPump] = [*self.pumps, *self.failed]
        return sorted(every, key=lambda pump: places.get(pump.id, len(places)))


def to_json(part: Any, *, histograms: bool = False) -> Any:
    """A status, or any part of one, as plain data for `json.dumps`."""
    if part is None or isinstance(part, float):
        return part
    if isinstance(part, str):
        return encodable(part)
    if isinstance(part, Sequence):
        return [to_json(each, histograms=histograms) for each in part]
    if isinstance(part, date):
        return part.isoformat().replace("+00:00", "Z")
    if is_dataclass(part):
        names = [each.name for each in _shown(type(part)) if histograms or each.name != "histogram"]
        names.sort(key=lambda name: name != "id")
        values = {name: getattr(part, name) for name in names}
        if isinstance(part, PlantStatus):
            del values["failed"], values["order"]
            values["pumps"] = part.every_pump()
        elif isinstance(part, FailedPump):
            values = _nulls(PumpStatus) | {"system": _nulls(SystemStatus), "notes": [part.error]} | values
            if not histograms:
                del values["histogram"]
        return {name: to_json(value, histograms=histograms) for name, value in values.items()}
    if isinstance(part, Mapping):
        return {to_json(key): to_json(value, histograms=histograms) for key, value in part.items()}
    return part


def _nulls(kind: type) -> dict[str, Any]:
    return {each.name: () if get_origin(each.type) is tuple else None for each in _shown(kind)}


def _shown(kind: type) -> list[Field[Any]]:
    return [each for each in fields(kind) if each.name != "outlook"]
