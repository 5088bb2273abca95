"""The status. Field names are public: JSON and InfluxDB use them. Undefined or unbounded is None."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from datetime import date, datetime
from typing import Any, Literal

PumpState = Literal["running", "stopped", "unknown"]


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


@dataclass(frozen=True, kw_only=True)
class BearingStatus:
    id: str
    type: str
    rating_n: float
    load_basis: str
    load_sources: Mapping[str, str]
    since: datetime | None
    running_hours: float
    stopped_hours: float
    unknown_hours: float
    equivalent_load_n: float | None
    mean_speed_rpm: float | None
    l10h: float | None
    recent_l10h: float | None
    consumed: float | None
    consumed_initial: float
    consumed_measured: float
    consumed_estimated: float | None
    remaining_hours: float | None
    due: date | None
    present_load_n: float | None
    present_l10h: float | None
    histogram: tuple[HistogramCell, ...]


@dataclass(frozen=True, kw_only=True)
class SystemStatus:
    l10h: float | None
    recent_l10h: float | None
    present_l10h: float | None
    consumed: float | None
    remaining_hours: float | None
    due: date | None
    limiting_bearing: str | None
    load_basis: str


@dataclass(frozen=True, kw_only=True)
class SignalStatus:
    """The newest sample, in the signal's configured unit. A bad sample has a time and no value."""

    id: str
    value: float | None
    unit: str
    time: datetime | None


@dataclass(frozen=True, kw_only=True)
class Alert:
    name: str
    severity: str
    since: datetime
    message: str


@dataclass(frozen=True, kw_only=True)
class PumpStatus:
    id: str
    state: PumpState
    speed_rpm: float | None
    running_hours: float
    stopped_hours: float
    unknown_hours: float
    coverage: float | None
    """The share of the time that is known."""
    utilisation: float | None
    """The share of the recent known time that the pump ran."""
    gaps: str
    system: SystemStatus
    bearings: tuple[BearingStatus, ...]
    signals: tuple[SignalStatus, ...]
    alerts: tuple[Alert, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class PlantStatus:
    time: datetime
    site: str | None
    simulated: bool
    pumps: tuple[PumpStatus, ...]


def to_json(part: Any, *, histograms: bool = False) -> Any:
    """A status, or any part of one, as plain data for `json.dumps`."""
    if isinstance(part, tuple):
        return [to_json(each, histograms=histograms) for each in part]
    if isinstance(part, date):
        return part.isoformat().replace("+00:00", "Z")
    if is_dataclass(part):
        names = (field.name for field in fields(part) if histograms or field.name != "histogram")
        return {name: to_json(getattr(part, name), histograms=histograms) for name in names}
    return part
