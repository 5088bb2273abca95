"""The status as Prometheus metrics. Which series exist depends on the configuration, never on a payload."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, tzinfo
from typing import get_args

import numpy as np
from prometheus_client import CollectorRegistry, Metric, ProcessCollector, generate_latest

import pumplife
from pumplife.assessment import BearingStatus, PlantStatus, PumpStatus, SystemStatus
from pumplife.assessment.alerts import SEVERITIES
from pumplife.assessment.status import PumpState
from pumplife.config import Plant
from pumplife.health import Health
from pumplife.ledger.bins import LOAD_EDGES
from pumplife.outputs.metric_names import METRICS
from pumplife.telemetry.payloads import Reason

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

# Both sets are edges of the ledger's own bins, so no cell is split.
_SPEED_BANDS_RPM = (300, 600, 900, 1200, 1500, 1800, 2400, 3000, 3600, 5000, 10_000, np.inf)
_LOAD_BANDS: list[float] = LOAD_EDGES[:-1:2].tolist()

_Point = tuple[str, Mapping[str, str], float | None]  # name, labels, value; None leaves the series out


class _Snapshot:
    def __init__(self, points: Iterable[_Point], site: str | None) -> None:
        self._families: dict[str, Metric] = {}
        common = {"site": site} if site else {}
        for name, labels, value in points:
            if value is None:
                continue
            if name not in self._families:
                kind = "counter" if name.endswith("_total") else "gauge"
                self._families[name] = Metric(f"pumplife_{name.removesuffix('_total')}", METRICS[name], kind)
            self._families[name].add_sample(f"pumplife_{name}", {**common, **labels}, float(value))

    def collect(self) -> Iterable[Metric]:
        return self._families.values()


def render_status(status: PlantStatus, plant: Plant) -> bytes:
    points = [point for pump in status.pumps for point in _pump_points(pump, plant)]
    points.append(("status_timestamp_seconds", {}, status.time.timestamp()))
    return generate_latest(_Snapshot(points, plant.site))


def render_health(health: Health, plant: Plant) -> bytes:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    return generate_latest(_Snapshot(_health_points(health, plant), plant.site)) + generate_latest(registry)


def _pump_points(pump: PumpStatus, plant: Plant) -> Iterator[_Point]:
    labels = {"pump": pump.id}
    hours = {"running": pump.running_hours, "stopped": pump.stopped_hours, "unknown": pump.unknown_hours}
    for state in get_args(PumpState):
        yield "pump_state", labels | {"state": state}, pump.state == state
        yield "pump_time_seconds", labels | {"state": state}, hours[state] * 3600
    yield "pump_speed_rpm", labels, pump.speed_rpm
    yield "pump_data_coverage_ratio", labels, pump.coverage
    yield "pump_utilisation_ratio", labels, pump.utilisation
    for signal in pump.signals:
        yield (
            "signal_timestamp_seconds",
            labels | {"signal": signal.id},
            signal.time.timestamp() if signal.time else None,
        )

    settings = plant.pumps[pump.id].alerts
    yield from _life_points("system", labels, pump.system, plant.timezone)
    yield "system_target_l10_seconds", labels | {"severity": "warning"}, settings.duty_life_warning
    yield "system_target_l10_seconds", labels | {"severity": "critical"}, settings.duty_life_critical
    for bearing in pump.bearings:
        yield from _bearing_points(labels | {"bearing": bearing.id}, bearing, plant.timezone)

    firing = {(alert.name, alert.severity) for alert in pump.alerts}
    for name, severities in SEVERITIES.items():
        for severity in severities:
            yield (
                "alert_active",
                labels | {"alert": name.value, "severity": severity},
                (name, severity) in firing,
            )


def _life_points(
    subject: str, labels: Mapping[str, str], life: SystemStatus | BearingStatus, zone: tzinfo
) -> Iterator[_Point]:
    yield f"{subject}_life_consumed_ratio", labels, life.consumed
    yield f"{subject}_remaining_life_seconds", labels, _seconds(life.remaining_hours)
    yield f"{subject}_l10_seconds", labels, _seconds(life.l10h)
    yield f"{subject}_recent_l10_seconds", labels, _seconds(life.recent_l10h)
    yield f"{subject}_present_l10_seconds", labels, _seconds(life.present_l10h)
    yield f"{subject}_due_timestamp_seconds", labels, _midnight(life.due, zone)


def _bearing_points(labels: dict[str, str], bearing: BearingStatus, zone: tzinfo) -> Iterator[_Point]:
    yield "bearing_info", labels | {"type": bearing.type, "load_basis": bearing.load_basis}, 1
    yield from _life_points("bearing", labels, bearing, zone)
    yield "bearing_life_consumed_measured_ratio", labels, bearing.consumed_measured
    yield "bearing_life_consumed_estimated_ratio", labels, bearing.consumed_estimated
    yield "bearing_rating_newtons", labels, bearing.rating_n
    yield "bearing_equivalent_load_newtons", labels, bearing.equivalent_load_n
    yield "bearing_mean_speed_rpm", labels, bearing.mean_speed_rpm
    yield "bearing_present_load_newtons", labels, bearing.present_load_n

    load_bands = [
        *(edge for edge in _LOAD_BANDS if bearing.rating_n / 100 <= edge < bearing.rating_n),
        np.inf,
    ]
    by_load = [(cell.load_max_n or np.inf, cell.hours) for cell in bearing.histogram]
    for band, seconds in _banded(by_load, load_bands):
        yield "bearing_load_duty_seconds", labels | {"up_to_newtons": band}, seconds
    by_speed = [(cell.speed_max_rpm, cell.hours) for cell in bearing.histogram]
    for band, seconds in _banded(by_speed, _SPEED_BANDS_RPM):
        yield "bearing_speed_duty_seconds", labels | {"up_to_rpm": band}, seconds


def _banded(cells: Iterable[tuple[float, float]], bands: Sequence[float]) -> Iterator[tuple[str, float]]:
    seconds = [0.0] * len(bands)
    for upper_edge, hours in cells:
        seconds[bisect_left(bands, upper_edge)] += hours * 3600
    return zip(("+Inf" if band == np.inf else f"{band:.10g}" for band in bands), seconds, strict=True)


def _health_points(health: Health, plant: Plant) -> Iterator[_Point]:
    yield "build_info", {"version": pumplife.__version__, "simulated": str(plant.simulated).lower()}, 1
    yield "publish_interval_seconds", {}, plant.publish_every
    yield "mqtt_connected", {}, health.mqtt_connected
    yield "mqtt_subscribed", {}, health.mqtt_subscribed
    yield "mqtt_connections_total", {}, health.mqtt_connections
    yield "messages_total", {}, health.messages
    for reason in Reason:
        yield "message_faults_total", {"reason": reason.value}, health.faults[reason]
    yield "samples_total", {}, health.samples
    yield "bad_samples_total", {}, health.bad_samples
    yield "ledger_commits_total", {}, health.commits
    yield "ledger_writable", {}, health.ledger_writable
    yield "ledger_size_bytes", {}, health.ledger_bytes
    if influx := health.influx:
        yield "influxdb_up", {}, influx.up
        yield "influxdb_lines_total", {"outcome": "accepted"}, influx.accepted_lines
        yield "influxdb_lines_total", {"outcome": "rejected"}, influx.rejected_lines
        yield "influxdb_lines_total", {"outcome": "dropped"}, influx.dropped_lines
        yield "influxdb_failed_writes_total", {}, influx.failed_writes
        yield "influxdb_backlog_lines", {}, influx.backlog_lines
        yield "influxdb_backlog_bytes", {}, influx.backlog_bytes


def _seconds(hours: float | None) -> float | None:
    return None if hours is None else hours * 3600


def _midnight(day: date | None, zone: tzinfo) -> float | None:
    return datetime.combine(day, time(), zone).timestamp() if day else None
