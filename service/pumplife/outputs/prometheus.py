"""The status and the service's health in Prometheus's text format."""

from collections.abc import Iterable, Iterator

from prometheus_client import CollectorRegistry, Metric, ProcessCollector, generate_latest

import pumplife
from pumplife.assessment import PlantStatus
from pumplife.config import Plant
from pumplife.health import Health
from pumplife.outputs.metric_names import METRICS
from pumplife.outputs.pump_metrics import Point, pump_points
from pumplife.telemetry.reading import Reason

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class _Snapshot:
    def __init__(self, points: Iterable[Point], site: str | None) -> None:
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
    points = [point for pump in status.pumps for point in pump_points(pump, plant)]
    points.append(("status_timestamp_seconds", {}, status.time.timestamp()))
    return generate_latest(_Snapshot(points, plant.site))


def render_health(health: Health, plant: Plant) -> bytes:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    return generate_latest(_Snapshot(_health_points(health, plant), plant.site)) + generate_latest(registry)


def _health_points(health: Health, plant: Plant) -> Iterator[Point]:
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
    for name, channel in health.channels.items():
        labels = {"channel": name}
        yield "notification_channel_up", labels, channel.up
        yield "notifications_total", labels | {"outcome": "sent"}, channel.sent
        yield "notifications_total", labels | {"outcome": "dropped"}, channel.dropped
        yield "notification_failures_total", labels, channel.failures
        yield "notifications_waiting", labels, channel.waiting
