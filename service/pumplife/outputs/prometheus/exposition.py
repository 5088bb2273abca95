"""The status and the service's health in Prometheus's text format."""

import contextlib
import functools
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import starmap
from typing import NamedTuple, get_args

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest

import pumplife
from pumplife.assessment import PlantStatus, PumpStatus
from pumplife.assessment.status import FailedPump
from pumplife.common.faults import FaultLog, Part
from pumplife.common.health import Health
from pumplife.config import Plant
from pumplife.outputs.prometheus.metric_names import METRICS
from pumplife.outputs.prometheus.moving_metrics import Writers, moving_lines
from pumplife.outputs.prometheus.pump_metrics import Point, alert_points, pump_points
from pumplife.outputs.prometheus.text_format import label, numbers
from pumplife.telemetry.reading import Reason

log = logging.getLogger(__name__)

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_PLACES = {name: number for number, name in enumerate(METRICS)}
_PUMPS_PER_PIECE = 250


class _Lines(NamedTuple):
    """The lines of one pump, or of none. What they all begin with is kept once, to spare memory."""

    start: bytes
    """A line end, and the start of the labels."""
    by_metric: Sequence[bytes]
    """For each of `METRICS`: its lines, each with only a line end in place of its name and `start`."""
    calculated: datetime | None = None
    """The time of the status that gave the pump's figures. None if there are none."""


class Exposition:
    """Keeps the lines of each pump's slow figures. A scrape joins them, and writes the others anew.

    prometheus_client's own writer takes over a second for 1,000 pumps.
    """

    def __init__(self, plant: Plant, faults: FaultLog | None = None) -> None:
        self._plant, self._faults = plant, faults or FaultLog(log)
        self._pumps: dict[str, _Lines] = {}
        self._former: dict[str, _Lines] = {}
        """For a scrape that comes after a pump's `update`, and before the new status is published."""

    def update(self, status: PlantStatus) -> None:
        """Write these pumps' lines anew. A pump whose figures fail keeps only the lines of its alerts."""
        plant = self._plant
        for pump in status.every_pump():
            lines = None
            if isinstance(pump, PumpStatus):
                with self._faults.contain("metrics", "Its figures are missing from /metrics", pump=pump.id):
                    lines = _lines(pump_points(pump, plant), plant.site, pump.id)._replace(
                        calculated=pump.time
                    )
                    self._faults.clear(pump.id, "metrics")
            if lines is None:
                with self._faults.contain("metrics", "Its alerts are missing from /metrics", pump=pump.id):
                    lines = _lines(alert_points(pump, plant), plant.site, pump.id)
            if pump.id in self._pumps:
                self._former[pump.id] = self._pumps[pump.id]
            self._pumps[pump.id] = lines or _lines([], None)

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
        groups: list[tuple[list[_Lines], Writers]] = [([_lines(points, site)], {})]
        for at in range(0, len(pumps), _PUMPS_PER_PIECE):
            group = [(pump, self._lines_for(pump)) for pump in pumps[at : at + _PUMPS_PER_PIECE]]
            sound = [pump for pump, lines in group if lines.calculated and isinstance(pump, PumpStatus)]
            groups.append(([lines for _, lines in group], self._writers(sound)))
        return _in_order(groups)

    def _lines_for(self, pump: PumpStatus | FailedPump) -> _Lines:
        """Those from the same calculation as this status."""
        calculated = (pump.slow_figures_time or pump.time) if isinstance(pump, PumpStatus) else None
        if (newest := self._pumps[pump.id]).calculated == calculated:
            self._former.pop(pump.id, None)
        elif (former := self._former.get(pump.id)) and former.calculated == calculated:
            return former
        return newest

    def _writers(self, pumps: Sequence[PumpStatus]) -> Writers:
        """If a metric cannot be written for these pumps together, it is written for each alone."""
        writers_for = functools.partial(
            moving_lines, site=self._plant.site, full=self._plant.metrics == "full"
        )
        together = writers_for(pumps)

        def write(name: str) -> str:
            with contextlib.suppress(Exception):
                return together[name]()
            texts = []
            for pump in pumps:
                with self._faults.contain("metrics", "A figure is missing from /metrics", pump=pump.id):
                    texts.append(writers_for([pump])[name]())
            return "".join(texts)

        return {name: functools.partial(write, name) for name in together}


def render_status(status: PlantStatus, plant: Plant) -> bytes:
    """The metrics of every pump, as the text of a scrape."""
    return b"".join(Exposition(plant).pieces(status))


def render_health(health: Health, plant: Plant) -> bytes:
    """The metrics of the service and of its process, as the text of a scrape. It reads /proc."""
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    ours = _in_order([([_lines(_health_points(health, plant), plant.site)], {})])
    return b"".join([*ours, generate_latest(registry)])


def _lines(points: Iterable[Point], site: str | None, pump: str | None = None) -> _Lines:
    lines, common = defaultdict(list), [label("site", site)] if site else []
    spelt, last = "", None
    given = [each for each in points if each[2] is not None]
    for (name, labels, _), value in zip(given, numbers(each[2] for each in given), strict=True):
        if labels is not last:
            own, last = [*starmap(label, labels.items()), *common], labels
            spelt = ",".join(["", *own]) + "}" if pump else "{" + ",".join(own) + "}" if own else ""
        lines[name].append(f"\n{spelt} {value}")
    texts = [b""] * len(_PLACES)
    for name, own in lines.items():
        texts[_PLACES[name]] = _shared("".join(own))
    return _Lines(f"\n{{{label('pump', pump)}".encode() if pump else b"\n", tuple(texts))


@functools.lru_cache(1024)
def _shared(text: str) -> bytes:
    """Many pumps have the same lines, such as those of their alerts."""
    return text.encode()


def _in_order(groups: Sequence[tuple[Sequence[_Lines], Writers]]) -> Iterator[bytes]:
    """From groups of kept lines, each with the writers of the metrics that are not kept."""
    kept = [(list(zip(*(each.by_metric for each in own), strict=True)), own) for own, _ in groups]
    for place, (name, text) in enumerate(METRICS.items()):
        kind = "counter" if name.endswith("_total") else "gauge"
        head = f"# HELP pumplife_{name} {text}\n# TYPE pumplife_{name} {kind}".encode()
        for (columns, own), (_, writers) in zip(kept, groups, strict=True):
            if name in writers:
                lines = writers[name]().encode()
            else:
                pairs = zip(columns[place], own, strict=True) if any(columns[place]) else ()
                lines = b"".join([each.replace(b"\n", whose.start) for each, whose in pairs])
            if lines:
                yield head + lines.replace(b"\n", f"\npumplife_{name}".encode())
                head = b""
        if not head:
            yield b"\n"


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
