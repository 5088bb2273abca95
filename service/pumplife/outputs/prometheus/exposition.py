"""The status and the service's health in Prometheus's text format."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import starmap
from operator import itemgetter
from typing import TypeVar, get_args

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest

import pumplife
from pumplife.assessment import PlantStatus, PumpStatus
from pumplife.common.faults import FaultLog, Part
from pumplife.common.health import Health
from pumplife.config import Plant
from pumplife.outputs.prometheus.metric_names import METRICS
from pumplife.outputs.prometheus.moving_metrics import Writers, moving_lines
from pumplife.outputs.prometheus.pump_metrics import Point, alert_points, pump_points
from pumplife.outputs.prometheus.text_format import label, numbers
from pumplife.telemetry.reading import Reason

log = logging.getLogger(__name__)

_Item = TypeVar("_Item")

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_NAMES = {name: f"pumplife_{name}".encode() for name in METRICS}
_HEADS = {
    name: (
        f"# HELP pumplife_{name} {text}\n# TYPE pumplife_{name} "
        f"{'counter' if name.endswith('_total') else 'gauge'}\n"
    ).encode()
    for name, text in METRICS.items()
}
_PLACES = {name: number for number, name in enumerate(METRICS)}
_PUMPS_PER_PIECE = 250

_Lines = Sequence[bytes]
"""For each of `METRICS`, its lines without its name, which would be half of their size."""


class Exposition:
    """Keeps each pump's lines, so that a scrape only joins them, and writes the few that have moved since.

    prometheus_client's own writer takes over a second for 1,000 pumps.
    """

    def __init__(self, plant: Plant, faults: FaultLog | None = None) -> None:
        self._plant, self._faults = plant, faults or FaultLog(log)
        self._pumps: dict[str, _Lines] = {}

    def update(self, status: PlantStatus) -> None:
        """Write these pumps' lines anew. A pump whose figures fail keeps only the lines of its alerts."""
        for pump in status.every_pump():
            lines = None
            if isinstance(pump, PumpStatus):
                with self._faults.contain("metrics", "Its figures are missing from /metrics", pump=pump.id):
                    lines = _by_metric(pump_points(pump, self._plant), self._plant.site)
                    self._faults.clear(pump.id, "metrics")
            if lines is None:
                with self._faults.contain("metrics", "Its alerts are missing from /metrics", pump=pump.id):
                    lines = _by_metric(alert_points(pump, self._plant), self._plant.site)
            self._pumps[pump.id] = lines or _by_metric([], None)

    def pieces(self, status: PlantStatus) -> Iterator[bytes]:
        """The text of a scrape. Each piece is made when it is asked for, so that the whole is never held."""
        pumps, site = status.every_pump(), self._plant.site
        if any(pump.id not in self._pumps for pump in pumps):
            self.update(status)
        oldest = min((pump.time for pump in status.pumps), default=status.time)
        points: list[Point] = [
            ("status_timestamp_seconds", {}, status.time.timestamp()),
            ("status_oldest_timestamp_seconds", {}, oldest.timestamp()),
            *(("pump_error", {"pump": pump.id}, bool(pump.error)) for pump in pumps),
        ]
        still, moved = [_by_metric(points, site)], []
        for pump in pumps:
            lines = self._pumps[pump.id]
            # One whose figures fail has no lines of its state, and gets none here.
            if isinstance(pump, PumpStatus) and pump.slow_figures_time and lines[_PLACES["pump_state"]]:
                moved.append((pump, lines))
            else:
                still.append(lines)
        groups: list[tuple[Sequence[_Lines], Writers]] = [(each, {}) for each in _in_groups(still)]
        for group in _in_groups(moved):
            statuses, stored = zip(*group, strict=True)
            groups.append((stored, moving_lines(statuses, site, full=self._plant.metrics == "full")))
        return _in_order(groups)


def render_status(status: PlantStatus, plant: Plant) -> bytes:
    """The metrics of every pump, as the text of a scrape."""
    return b"".join(Exposition(plant).pieces(status))


def render_health(health: Health, plant: Plant) -> bytes:
    """The metrics of the service and of its process, as the text of a scrape. It reads /proc."""
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    ours = _in_order([([_by_metric(_health_points(health, plant), plant.site)], {})])
    return b"".join([*ours, generate_latest(registry)])


def _by_metric(points: Iterable[Point], site: str | None) -> _Lines:
    lines, common = defaultdict(list), [label("site", site)] if site else []
    spelt, last = "", None
    given = [each for each in points if each[2] is not None]
    for (name, labels, _), value in zip(given, numbers(each[2] for each in given), strict=True):
        if labels is not last:
            spelt, last = ",".join([*starmap(label, labels.items()), *common]), labels
        lines[name].append(f"{{{spelt}}} {value}\n" if spelt else f" {value}\n")
    texts = [b""] * len(_PLACES)
    for name, own in lines.items():
        texts[_PLACES[name]] = "".join(own).encode()
    return tuple(texts)


def _in_groups(items: Sequence[_Item]) -> list[Sequence[_Item]]:
    return [items[at : at + _PUMPS_PER_PIECE] for at in range(0, len(items), _PUMPS_PER_PIECE)]


def _in_order(groups: Sequence[tuple[Sequence[_Lines], Writers]]) -> Iterator[bytes]:
    """From groups of stored lines, each with the writers of those metrics that are to be written anew."""
    for name, place in _PLACES.items():
        head, own = _HEADS[name], itemgetter(place)
        for stored, writers in groups:
            if text := writers[name]().encode() if name in writers else b"".join(map(own, stored)):
                yield head + _NAMES[name]
                yield text.replace(b"\n", b"\n" + _NAMES[name], text.count(b"\n") - 1)
                head = b""


def _health_points(health: Health, plant: Plant) -> Iterator[Point]:
    yield "build_info", {"version": pumplife.__version__, "simulated": str(plant.simulated).lower()}, 1
    yield "publish_interval_seconds", {}, plant.publish_every
    if plant.has_broker:  # else a zero would raise the alert for a lost one
        yield "mqtt_connected", {}, health.mqtt_connected
        yield "mqtt_subscribed", {}, health.mqtt_subscribed
        yield "mqtt_connections_total", {}, health.mqtt_connections
    yield "messages_total", {}, health.messages
    for reason in Reason:
        yield "message_faults_total", {"reason": reason.value}, health.faults[reason]
    for part in get_args(Part):
        yield "internal_errors_total", {"part": part}, health.errors[part]
    yield "samples_total", {}, health.samples
    yield "bad_samples_total", {}, health.bad_samples
    yield "ledger_commits_total", {}, health.commits
    yield "ledger_writable", {}, health.ledger_writable
    yield "ledger_size_bytes", {}, health.ledger_bytes
    yield "config_reload_success", {}, health.reload_succeeded
    yield "config_loaded_timestamp_seconds", {}, health.configured_at
    yield "state_disk_free_bytes", {}, health.disk_free_bytes
    yield "state_disk_size_bytes", {}, health.disk_bytes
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
