"""Every field of every output against the status. No two values of the status are alike, so a swap shows.

The expected side is written from docs/outputs.md and docs/plan.md.
"""

import asyncio
import csv
import dataclasses
import io
import itertools
import json
import logging
import math
import re
import types
import typing
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta

import pytest
from paho.mqtt import subscribe
from prometheus_client.parser import text_string_to_metric_families

from pumplife.common.faults import FaultLog
from pumplife.outputs.influxdb.lines import LineWriter
from pumplife.outputs.notifications.topics import open_topics
from pumplife.outputs.prometheus.exposition import render_status
from pumplife.render import plan_csv, plans
from tests.support.plants import DAY, HOUR, PUMP, T0, changed, make_plant, plant_status, steady
from tests.support.servers import Mosquitto

# These name a thing, or place it in a band.
_KEPT = {"id", "bearing", "site", "name", "severity", "histogram", "ratio_min", "ratio_max", "rating_n"}


def distinct(part, numbers):
    """A copy in which each number, date and text is unlike any other, and none is missing."""
    if isinstance(part, tuple):
        return tuple(distinct(each, numbers) for each in part)
    if not dataclasses.is_dataclass(part):
        return part
    values, hints = {}, typing.get_type_hints(type(part))
    for name in (each.name for each in dataclasses.fields(part) if each.name not in _KEPT):
        hint, number = hints[name], next(numbers)
        kind = typing.get_args(hint)[0] if isinstance(hint, types.UnionType) else hint
        made = {
            float: number + 0.25,
            int: number,
            str: f"text{number}",
            date: date(2030, 1, 1) + timedelta(number),
            datetime: datetime(2025, 1, 2, tzinfo=UTC) + timedelta(seconds=number),
        }
        values[name] = made[kind] if kind in made else distinct(getattr(part, name), numbers)
    return dataclasses.replace(part, **values)


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    pump = changed(PUMP, "bearings.drive_end.C", "12 kN") | {
        "hydraulics": {"best_efficiency_flow": "300 m3/h"},
        "rated_point": {"flow": "300 m3/h", "thrust": "1 kN"},
        "maximum_point": {"flow": "50 m3/h", "thrust": "2 kN"},
    }
    return make_plant(tmp_path_factory.mktemp("plant"), pump, turnarounds=["2025-01-10", "2035-01-01"])


@pytest.fixture(scope="module")
def status(plant):
    readings = [
        *steady(T0, T0 + 7 * HOUR, speed=1100, flow=90, thrust=2),
        *steady(T0 + 7 * HOUR, T0 + DAY, speed=1450, flow=280, thrust=1),
    ]
    status = distinct(plant_status(plant, readings, T0 + DAY), itertools.count(1))
    (pump,) = status.pumps
    first, *others = pump.alerts
    assert others, "both an acknowledged and an open alert are needed"
    alerts = (first, *(dataclasses.replace(each, acknowledged=None) for each in others))
    return dataclasses.replace(status, site="works", pumps=(dataclasses.replace(pump, alerts=alerts),))


def plain(value):
    """As JSON has it."""
    if dataclasses.is_dataclass(value):
        names = (each.name for each in dataclasses.fields(value) if each.name not in {"histogram", "outlook"})
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, tuple):
        return [plain(each) for each in value]
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%dT%H:%M:%S}Z"
    return str(value) if isinstance(value, date) else value


def flat(part, *names):
    """Its single values: those named, or else all."""
    values = plain(part)
    return {
        name: values[name]
        for name in names or values
        if name != "id" and not isinstance(values[name], list | dict | None)
    }


def key(name, **labels):
    return name, frozenset(labels.items())


def test_every_influxdb_field_is_that_of_the_status(status):
    (pump,) = status.pumps
    hours = flat(pump, "running_hours", "stopped_hours", "unknown_hours", "coverage", "utilisation")
    hours |= flat(pump, "duty_verdict", "verdict_certain")
    hours |= flat(pump, "area", "criticality", "planning_utilisation")
    expected = {key("system_life"): flat(pump.system) | hours, key("pump_flow"): flat(pump.flow)}
    for point in ("rated", "maximum"):
        expected[key("design_check", point=point)] = flat(
            getattr(pump.design, point),
            "verdict",
            "verdict_certain",
            "target_hours",
            "l10h",
            "l10h_low",
            "l10h_high",
        )
    for each in pump.bearings:
        expected[key("bearing_life", bearing=each.id)] = flat(each)
        expected[key("operating_point", bearing=each.id)] = {
            "state": pump.state,
            "speed_rpm": pump.speed_rpm,
            "load_n": each.present_load_n,
            "radial_n": each.present_radial_n,
            "axial_n": each.present_axial_n,
            "l10h": each.present_l10h,
        }
        for name, cells, fields in (
            ("duty_histogram", each.histogram, ("hours", "revolutions", "consumed")),
            ("flow_histogram", each.flow_bands, ("hours", "consumed")),
        ):
            assert len(cells) == 2
            for cell in cells:
                bounds = {tag: f"{edge:.10g}" for tag, edge in flat(cell).items() if tag not in fields}
                expected[key(name, bearing=each.id, **bounds)] = flat(cell, *fields)

    written = {}
    for line in LineWriter("works").status_lines(status):
        series, fields, time = line.split(" ")  # no text of this status has a space
        name, *tags = series.split(",")
        tags = dict(each.split("=") for each in tags)
        assert (tags.pop("site"), tags.pop("pump"), int(time)) == (
            "works",
            "P-101",
            status.time.timestamp() * 1e9,
        )
        written[key(name, **tags)] = {
            field: json.loads(value) for field, value in re.findall(r'(\w+)=("[^"]*"|[^,]*)', fields)
        }
    assert written == expected


def life_series(subject, life, **labels):
    def series(name, **more):
        return key(f"{subject}_{name}", **labels, **more)

    return {
        series("life_consumed_ratio"): life.consumed,
        series("modified_life_consumed_ratio"): life.consumed_modified,
        series("due_timestamp_seconds"): (life.due - date(1970, 1, 1)).days * 86_400,
        series("l10_seconds"): life.l10h * 3600,
        series("recent_l10_seconds"): life.recent_l10h * 3600,
        series("present_l10_seconds"): life.present_l10h * 3600,
        series("remaining_life_seconds"): life.remaining_hours * 3600,
        series("recent_modified_life_seconds"): life.recent_lnmh * 3600,
        series("recent_l10_bound_seconds", bound="low"): life.recent_l10h_low * 3600,
        series("recent_l10_bound_seconds", bound="high"): life.recent_l10h_high * 3600,
        series("remaining_life_bound_seconds", bound="low"): life.remaining_hours_low * 3600,
        series("remaining_life_bound_seconds", bound="high"): life.remaining_hours_high * 3600,
    }


def bearing_series(each):
    figures = {
        "life_consumed_measured_ratio": each.consumed_measured,
        "life_consumed_estimated_ratio": each.consumed_estimated,
        "rating_newtons": each.rating_n,
        "equivalent_load_newtons": each.equivalent_load_n,
        "present_load_newtons": each.present_load_n,
        "mean_speed_rpm": each.mean_speed_rpm,
        "static_safety_ratio": each.static_safety,
        "present_viscosity_ratio": each.present_viscosity_ratio,
    }
    return {
        **life_series("bearing", each, bearing=each.id),
        **{key(f"bearing_{name}", bearing=each.id): value for name, value in figures.items()},
        key("bearing_info", bearing=each.id, type=each.type, load_basis=each.load_basis): 1,
    }


def pump_series(pump):
    system = pump.system
    expected = {
        **life_series("system", system),
        key("pump_state", state=pump.state): 1,
        key("pump_time_seconds", state="running"): pump.running_hours * 3600,
        key("pump_time_seconds", state="stopped"): pump.stopped_hours * 3600,
        key("pump_time_seconds", state="unknown"): pump.unknown_hours * 3600,
        key("pump_error"): 1,
        key("pump_info", area=pump.area, criticality=pump.criticality): 1,
        key("pump_speed_rpm"): pump.speed_rpm,
        key("pump_data_coverage_ratio"): pump.coverage,
        key("system_verdict_certain"): pump.verdict_certain,
        key("system_overdue_since_timestamp_seconds"): (system.overdue_since - date(1970, 1, 1)).days
        * 86_400,
        key("system_caveat", reason="undecided"): 1,
        key("pump_utilisation_ratio"): pump.utilisation,
        key("pump_planning_utilisation_ratio"): pump.planning_utilisation,
        key("pump_flow_ratio"): pump.flow.present_ratio,
        key("pump_preferred_region_ratio"): pump.flow.recent_preferred_share,
        key("pump_flow_doubtful_seconds"): pump.flow.doubtful_hours * 3600,
        key("system_failure_probability_ratio", period="so_far"): system.failure_probability,
        key("system_failure_probability_ratio", period="30d"): system.failure_probability_30d,
        key("system_failure_probability_ratio", period="90d"): system.failure_probability_90d,
        key("system_failure_probability_ratio", period="365d"): system.failure_probability_365d,
        key("system_target_l10_seconds", severity="warning"): 25_000 * 3600,
        key("system_target_l10_seconds", severity="critical"): 16_000 * 3600,
        key("alert_acknowledged", alert=pump.alerts[0].name): 1,
        **{key("alert_active", alert=each.name, severity=each.severity): 1 for each in pump.alerts},
        **{key("signal_timestamp_seconds", signal=each.id): each.time.timestamp() for each in pump.signals},
    }
    for name, point in (("rated", pump.design.rated), ("maximum", pump.design.maximum)):
        expected[key("system_design_l10_seconds", point=name)] = point.l10h * 3600
        expected[key("system_design_target_l10_seconds", point=name)] = point.target_hours * 3600
        for each in point.bearings:
            expected[key("bearing_design_l10_seconds", point=name, bearing=each.id)] = each.l10h * 3600
    return expected


def banded_series(pump, served):
    """Each cell belongs to the lowest served band that reaches its upper edge."""
    sums = defaultdict(float)

    def add(name, label, edge, amount, **labels):
        bands = [dict(own)[label] for each, own in served if each == name and labels.items() <= own]
        band = min((each for each in bands if float(each) >= edge * (1 - 1e-9)), key=float)
        sums[key(name, **labels, **{label: band})] += amount

    for each in pump.bearings:
        for cell in each.histogram:
            add(
                "bearing_load_duty_seconds",
                "up_to_newtons",
                cell.load_max_n,
                cell.hours * 3600,
                bearing=each.id,
            )
            add(
                "bearing_speed_duty_seconds",
                "up_to_rpm",
                cell.speed_max_rpm,
                cell.hours * 3600,
                bearing=each.id,
            )
        for band in each.flow_bands:
            add("bearing_flow_consumed_ratio", "up_to_ratio", band.ratio_max, band.consumed, bearing=each.id)
            if each.id == pump.flow.bearing:
                add("pump_flow_duty_seconds", "up_to_ratio", band.ratio_max, band.hours * 3600)
    return sums


def test_every_prometheus_series_is_that_of_the_status(plant, status):
    (pump,), served = status.pumps, {}
    for family in text_string_to_metric_families(render_status(status, plant).decode()):
        for name, labels, value, *_ in family.samples:
            assert (labels.pop("pump", None) == "P-101") != name.startswith("pumplife_status_")
            served[key(name.removeprefix("pumplife_"), **labels)] = value
    expected = {
        key("status_timestamp_seconds"): status.time.timestamp(),
        key("status_oldest_timestamp_seconds"): pump.time.timestamp(),
        **pump_series(pump),
        **banded_series(pump, served),
    }
    for each in pump.bearings:
        expected |= bearing_series(each)
    # States, alerts and bands that are not the pump's have a series of 0. A new metric must be added above.
    wrong = {
        (name, *sorted(labels)): (served.get((name, labels)), expected.get((name, labels), 0))
        for name, labels in served.keys() | expected.keys()
        if not math.isclose(
            served.get((name, labels), math.nan), expected.get((name, labels), 0), rel_tol=1e-12
        )
    }
    assert wrong == {}


async def test_the_mqtt_topics_hold_the_status(tmp_path, server, status):
    broker, (pump,) = server(Mosquitto).start(), status.pumps
    plant = make_plant(
        tmp_path, mqtt={"url": broker.url}, notifications={"channels": {"a": {"type": "mqtt"}}}
    )
    channel, faults = plant.notifications.channels["a"], FaultLog(logging.getLogger(__name__))
    async with open_topics(channel, plant.mqtt, "a", faults, testing=False) as topics:
        await topics.show(status)

    async def retained(topic):
        topic = f"pumplife/pumps/P-101/{topic}"
        message = await asyncio.to_thread(subscribe.simple, topic, hostname="127.0.0.1", port=broker.port)
        return json.loads(message.payload)

    assert await retained("status") == {"site": "works"} | plain(pump)
    for alert in pump.alerts:
        expected = {"pump": "P-101", "alert": alert.name, "firing": True}
        assert await retained(f"alerts/{alert.name}") == expected | flat(
            alert, "severity", "since", "message"
        )


@pytest.mark.parametrize("true_one", ["simulated", "late", "may_be_due_before_stop"])
def test_every_column_of_the_plan_is_that_of_the_status(status, true_one):
    (pump,) = status.pumps
    orders = tuple(dataclasses.replace(each, late=true_one == "late") for each in pump.plan.orders)
    plan = dataclasses.replace(pump.plan, orders=orders, may_be_due_before_stop=true_one.startswith("may"))
    pump = dataclasses.replace(pump, plan=plan)
    status = dataclasses.replace(status, pumps=(pump,), simulated=true_one == "simulated")
    rows = list(csv.DictReader(io.StringIO(plan_csv.as_csv(plans.make_plan(status)))))
    assert rows
    for row, order in zip(rows, orders, strict=True):
        # Where two parts have a field of one name, the column is that of the later one.
        source = plain(pump) | plain(pump.system) | plain(plan) | plain(order)
        source |= {"site": "works", "rank": 1, "pump": "P-101", "simulated": status.simulated}
        source |= {"stop_date": plan.stop.date, "stop_name": plan.stop.name or ""}
        source["error"] = ""  # that column is for a pump with no figures
        first = pump.next_action
        source |= {
            "next_action": first.action,
            "next_action_date": first.date,
            "next_action_reason": first.reason,
        }
        assert row == {
            column: str(source[column]).lower() if isinstance(source[column], bool) else str(source[column])
            for column in row
        }
