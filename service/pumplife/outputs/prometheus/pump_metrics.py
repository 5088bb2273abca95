"""A pump's slow figures as Prometheus series. The configuration, never a payload, says which exist."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, tzinfo

import numpy as np

from pumplife.assessment import BearingStatus, PumpStatus
from pumplife.assessment.alerts.rules import RULES
from pumplife.assessment.histograms import Histogram
from pumplife.assessment.status import DutyCell, FailedPump, FlowBand, LifeFigures
from pumplife.config import Plant
from pumplife.config.model.loads import DATASHEET
from pumplife.ledger.counting.bins import LOAD_EDGES, SPEED_EDGES_RPM

# All these are edges of the ledger's own bins, so no cell is split.
_SPEED_BANDS_RPM = (300, 600, 900, 1200, 1500, 1800, 2400, 3000, 3600, 5000, 10_000, np.inf)
_FLOW_BANDS = (0.3, 0.5, 0.7, 0.9, 1.1, 1.2, 1.4, np.inf)
_LOAD_BANDS: list[float] = LOAD_EDGES[:-1:2].tolist()

Point = tuple[str, Mapping[str, str], float | None]  # name, labels, value; None leaves the series out


def pump_points(pump: PumpStatus, plant: Plant) -> Iterator[Point]:
    """Each such series of one pump, without the label `pump`, in the units that its name gives."""
    yield from _life_points("system", {}, pump.system, plant.timezone)
    yield "system_verdict_certain", {}, pump.verdict_certain
    yield "system_overdue_since_timestamp_seconds", {}, _midnight(pump.system.overdue_since, plant.timezone)
    yield "system_caveat", {"reason": "mostly_estimated"}, bool(pump.system.mostly_estimated)
    yield "system_caveat", {"reason": "undecided"}, bool(pump.undecided)
    yield "system_caveat", {"reason": "datasheet_loads"}, pump.system.load_basis == DATASHEET
    if plant.metrics == "full":
        yield from _further_points(pump, plant)
    yield from alert_points(pump, plant)


def _further_points(pump: PumpStatus, plant: Plant) -> Iterator[Point]:
    """Those that the shipped rules and the fleet dashboard do not need."""
    yield "pump_utilisation_ratio", {}, pump.utilisation
    yield "pump_planning_utilisation_ratio", {}, pump.planning_utilisation
    settings = plant.pumps[pump.id].alerts
    yield from _further_life_points("system", {}, pump.system)
    yield "system_target_l10_seconds", {"severity": "warning"}, settings.duty_life_warning
    yield "system_target_l10_seconds", {"severity": "critical"}, settings.duty_life_critical
    for bearing in pump.bearings:
        yield from _bearing_points({"bearing": bearing.id}, bearing, plant.timezone)
    yield from _design_points(pump)
    yield from _flow_points(pump)


def alert_points(pump: PumpStatus | FailedPump, plant: Plant) -> Iterator[Point]:
    """The series of a pump's alerts, and its `pump_info`. A pump that has no figures has only these."""
    yield "pump_info", {"area": pump.area or "", "criticality": pump.criticality or ""}, 1
    for alert in pump.alerts:
        yield "alert_acknowledged", {"alert": alert.name}, 1 if alert.acknowledged else None
    firing = {(alert.name, alert.severity) for alert in pump.alerts}
    for name, rule in RULES.items():
        severities = rule.severities
        if plant.metrics == "essential":  # one series for each alert
            severities = tuple(each for each in severities if (name, each) in firing) or severities[:1]
        for severity in severities:
            yield "alert_active", {"alert": name.value, "severity": severity}, (name, severity) in firing


def _life_points(subject: str, labels: Mapping[str, str], life: LifeFigures, zone: tzinfo) -> Iterator[Point]:
    yield f"{subject}_recent_l10_seconds", labels, _seconds(life.recent_l10h)
    yield f"{subject}_due_timestamp_seconds", labels, _midnight(life.due, zone)
    for bound, l10h in (("low", life.recent_l10h_low), ("high", life.recent_l10h_high)):
        yield f"{subject}_recent_l10_bound_seconds", {**labels, "bound": bound}, _seconds(l10h)


def _further_life_points(subject: str, labels: Mapping[str, str], life: LifeFigures) -> Iterator[Point]:
    yield f"{subject}_l10_seconds", labels, _seconds(life.l10h)
    yield f"{subject}_recent_modified_life_seconds", labels, _seconds(life.recent_lnmh)


def _design_points(pump: PumpStatus) -> Iterator[Point]:
    for name, point in (("rated", pump.design.rated), ("maximum", pump.design.maximum)):
        at = {"point": name}
        yield "system_design_l10_seconds", at, _seconds(point.l10h)
        yield "system_design_target_l10_seconds", at, _seconds(point.target_hours if point.bearings else None)
        for bearing in point.bearings:
            yield "bearing_design_l10_seconds", at | {"bearing": bearing.id}, _seconds(bearing.l10h)


def _flow_points(pump: PumpStatus) -> Iterator[Point]:
    if (flow := pump.flow) is None:
        return
    yield "pump_preferred_region_ratio", {}, flow.recent_preferred_share
    yield "pump_flow_doubtful_seconds", {}, _seconds(flow.doubtful_hours)

    def upper(band: FlowBand | DutyCell) -> float:
        return band.ratio_max or np.inf

    if not pump.bearings:
        known = (each for each in pump.histogram if each.ratio_min is not None)
        for band, seconds in _banded(((upper(each), each.hours * 3600) for each in known), _FLOW_BANDS):
            yield "pump_flow_duty_seconds", {"up_to_ratio": band}, seconds
    for bearing in pump.bearings:
        for band, used in _banded(((upper(each), each.consumed) for each in bearing.flow_bands), _FLOW_BANDS):
            yield "bearing_flow_consumed_ratio", {"bearing": bearing.id, "up_to_ratio": band}, used
        if bearing.id == flow.bearing:
            times = ((upper(each), each.hours * 3600) for each in bearing.flow_bands)
            for band, seconds in _banded(times, _FLOW_BANDS):
                yield "pump_flow_duty_seconds", {"up_to_ratio": band}, seconds


def _bearing_points(labels: dict[str, str], bearing: BearingStatus, zone: tzinfo) -> Iterator[Point]:
    yield "bearing_info", labels | {"type": bearing.type, "load_basis": bearing.load_basis}, 1
    yield from _life_points("bearing", labels, bearing, zone)
    yield from _further_life_points("bearing", labels, bearing)
    yield "bearing_rating_newtons", labels, bearing.rating_n
    yield "bearing_equivalent_load_newtons", labels, bearing.equivalent_load_n
    yield "bearing_mean_speed_rpm", labels, bearing.mean_speed_rpm
    yield "bearing_static_safety_ratio", labels, bearing.static_safety

    load_bands = [
        *(edge for edge in _LOAD_BANDS if bearing.rating_n / 100 <= edge < bearing.rating_n),
        np.inf,
    ]
    cells = bearing.histogram
    assert isinstance(cells, Histogram)
    for name, label, key, edges, bands in (
        ("bearing_load_duty_seconds", "up_to_newtons", "load_bin", LOAD_EDGES, load_bands),
        ("bearing_speed_duty_seconds", "up_to_rpm", "speed_bin", SPEED_EDGES_RPM, _SPEED_BANDS_RPM),
    ):
        for band, hours in zip(bands, cells.hours_up_to(key, edges, bands), strict=True):
            yield name, labels | {label: _bound(band)}, hours * 3600


def _banded(cells: Iterable[tuple[float, float]], bands: Sequence[float]) -> Iterator[tuple[str, float]]:
    sums = [0.0] * len(bands)
    for upper_edge, amount in cells:
        sums[bisect_left(bands, upper_edge)] += amount
    return zip(map(_bound, bands), sums, strict=True)


def _bound(band: float) -> str:
    return "+Inf" if band == np.inf else f"{band:.10g}"


def _seconds(hours: float | None) -> float | None:
    return None if hours is None else hours * 3600


def _midnight(day: date | None, zone: tzinfo) -> float | None:
    return datetime.combine(day, time(), zone).timestamp() if day else None
