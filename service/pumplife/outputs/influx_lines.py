"""The status as InfluxDB line protocol, with timestamps in nanoseconds."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from influxdb_client.client.write.point import Point

from pumplife import clock
from pumplife.assessment import PlantStatus, PumpStatus, to_json
from pumplife.assessment.status import HistogramCell
from pumplife.ledger import Event, events

_CellKey = tuple[str, str, float, float]
_Row = tuple[str, Mapping[str, str], Mapping[str, Any]]  # measurement, tags, fields

_PUMP_FIELDS = ("running_hours", "stopped_hours", "unknown_hours", "coverage", "utilisation")


class LineWriter:
    """Histogram cells are written as they change, and all of them once an hour."""

    def __init__(self, site: str | None) -> None:
        self._site = site
        self._written: dict[_CellKey, HistogramCell] = {}
        self._snapshot_hour = 0

    def status_lines(self, status: PlantStatus) -> list[str]:
        now = clock.to_instant(status.time)
        rows = [row for pump in status.pumps for row in _pump_rows(pump)]
        return [self._line(*row, now) for row in (*rows, *self._histogram_rows(status, now))]

    def alert_lines(self, changes: Iterable[Event]) -> list[str]:
        return [
            self._line(
                "alerts",
                {"pump": event.pump, "alert": event.detail["name"]},
                {key: event.detail[key] for key in ("firing", "severity", "message")},
                event.time,
            )
            for event in changes
            if event.kind == events.ALERT
        ]

    def _histogram_rows(self, status: PlantStatus, now: int) -> Iterator[_Row]:
        cells = {
            (pump.id, bearing.id, cell.speed_min_rpm, cell.load_min_n): cell
            for pump in status.pumps
            for bearing in pump.bearings
            for cell in bearing.histogram
        }
        # Late samples can empty a cell. Without a zero, its last value would stand.
        emptied = {
            key: replace(cell, hours=0.0, revolutions=0.0, consumed=0.0)
            for key, cell in self._written.items()
            if key not in cells
        }
        unchanged = self._written if clock.hour_of(now) == self._snapshot_hour else {}
        self._written, self._snapshot_hour = cells, clock.hour_of(now)
        for key, cell in (cells | emptied).items():
            if unchanged.get(key) != cell:
                values = to_json(cell)
                bounds = {
                    name: values.pop(name) for name in list(values) if "_min_" in name or "_max_" in name
                }
                tags = {name: "inf" if edge is None else f"{edge:.10g}" for name, edge in bounds.items()}
                yield "duty_histogram", {"pump": key[0], "bearing": key[1], **tags}, values

    def _line(self, measurement: str, tags: Mapping[str, str], fields: Mapping[str, Any], now: int) -> str:
        point = Point(measurement).tag("site", self._site).time(now * 1000)
        for name, tag in tags.items():
            point.tag(name, tag)
        for name, value in fields.items():
            # A field keeps the type that it first had, so a zero must never go as an integer.
            point.field(name, float(value) if type(value) is int else value)
        return str(point.to_line_protocol())


def _pump_rows(pump: PumpStatus) -> Iterator[_Row]:
    tags = {"pump": pump.id}
    yield "system_life", tags, to_json(pump.system) | {name: getattr(pump, name) for name in _PUMP_FIELDS}
    for bearing in pump.bearings:
        fields = to_json(bearing)
        del fields["id"], fields["load_sources"]
        yield "bearing_life", tags | {"bearing": bearing.id}, fields
        point = {
            "state": pump.state,
            "speed_rpm": pump.speed_rpm,
            "load_n": bearing.present_load_n,
            "l10h": bearing.present_l10h,
        }
        yield "operating_point", tags | {"bearing": bearing.id}, point
