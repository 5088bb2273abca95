"""A pump's past, as it is shown. Field names are public."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from pumplife.assessment.status import HistogramCell
from pumplife.common.data_classes import dataclass


@dataclass(frozen=True, kw_only=True)
class InstallationStatus:
    """One bearing, from its fitting to its removal or to now."""

    bearing: str
    designation: str | None
    type: str
    rating_n: float
    rating_basis: str
    installed: datetime | None
    removed: datetime | None
    entry: int | None
    """That of the replacement which removed it, as are `reason` and `work_order`."""
    reason: str | None
    work_order: str | None
    outcome: str | None
    """Why it was taken out: `failed`, `removed` or `unknown`. None while it is fitted."""
    cause: str | None
    corrections: Sequence[int]
    """The entries that corrected it."""
    age_known: bool
    """False if it was in the pump when counting began, with no `installed` and no `initial_consumed`."""
    whole_life_seen: bool
    """Whether it was fitted new, and no more than a day before counting began."""
    consumed_initial: float
    """The part of `consumed` that it had used before it was fitted, or before counting began."""
    running_hours: float
    stopped_hours: float
    unknown_hours: float
    equivalent_load_n: float | None
    mean_speed_rpm: float | None
    l10h: float | None
    """The life predicted for the duty that it had."""
    consumed: float | None
    """The life that it reached, as a fraction of L10."""
    consumed_estimated: float | None
    l10h_low: float | None = None
    l10h_high: float | None = None
    consumed_low: float | None = None
    consumed_high: float | None = None
    known_hours: float = 0.0
    mostly_estimated: bool = False
    """Whether more of the wear is charged for unknown time than was measured."""
    load_basis: str
    histogram: Sequence[HistogramCell]


@dataclass(frozen=True, kw_only=True)
class BadData:
    entry: int
    start: datetime
    stop: datetime
    reason: str | None
    signal: str | None = None
    """The one signal that was marked, or None for all of them."""


@dataclass(frozen=True)
class LifePoint:
    """The life that had been used."""

    time: datetime
    system: float | None
    bearings: Mapping[str, float | None]


@dataclass(frozen=True, kw_only=True)
class PumpHistory:
    pump: str
    installations: tuple[InstallationStatus, ...]
    bad_data: tuple[BadData, ...]
    curve: tuple[LifePoint, ...]


@dataclass(frozen=True, kw_only=True)
class LogEntry:
    entry: int
    time: datetime
    pump: str
    kind: str
    summary: str
    undone: bool
    detail: Mapping[str, Any]
