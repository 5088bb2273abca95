import subprocess

import pytest
from prometheus_client.parser import text_string_to_metric_families

from pumplife.common.health import ChannelHealth, Health, InfluxHealth
from pumplife.ledger import ActiveAlert, Event
from pumplife.outputs.prometheus.exposition import render_health, render_status
from pumplife.outputs.prometheus.metric_names import METRICS
from tests.support import programs
from tests.support.oracle import exactly
from tests.support.plants import DAY, HOUR, SECOND, T0, make_plant, plant_status, simple_pump, steady
from tests.support.service import metric


@pytest.fixture
def scrape(tmp_path):
    def scrape_at(now, readings=None, pump=None):
        plant = make_plant(tmp_path, pump or simple_pump(), site='a "b"')
        seen = ActiveAlert(
            "critical", T0, Event(T0, "P-101", "acknowledgement", {"by": None, "note": "known"})
        )
        active = {"P-101": {"DutyLifeBelowTarget": seen}} if pump else None
        status = plant_status(plant, readings or steady(T0, T0 + DAY, speed=1200, load=5), now, active=active)
        health = Health(
            influx=InfluxHealth(),
            channels={"a": ChannelHealth()},
            disk_bytes=2,
            disk_free_bytes=1,
            configured_at=0,
        )
        return (render_status(status, plant) + render_health(health, plant)).decode()

    return scrape_at


def series(text):
    families = text_string_to_metric_families(text)
    return {(each.name, *sorted(each.labels.items())) for family in families for each in family.samples}


def test_figures_are_in_base_units(scrape):
    text = scrape(T0 + DAY)
    for name, labels, value in [
        ("bearing_life_consumed_ratio", {"bearing": "only"}, 24 / 375),
        ("bearing_remaining_life_seconds", {"bearing": "only"}, 351 * 3600),
        ("system_recent_l10_seconds", {}, 375 * 3600),
        ("system_due_timestamp_seconds", {}, (T0 + 15 * DAY) / SECOND),
        ("bearing_present_load_newtons", {}, 5000),
        ("bearing_load_duty_seconds", {"up_to_newtons": "5000"}, 86_400),
        ("bearing_load_duty_seconds", {"up_to_newtons": "6300"}, 0),
        ("bearing_speed_duty_seconds", {"up_to_rpm": "1200"}, 86_400),
        ("alert_active", {"alert": "DutyLifeBelowTarget", "severity": "critical"}, 1),
        ("alert_active", {"alert": "DutyLifeBelowTarget", "severity": "warning"}, 0),
    ]:
        assert metric(text, f"pumplife_{name}", site='a "b"', pump="P-101", **labels) == exactly(value), name


def test_stale_live_readings_go_and_life_totals_stay(scrape):
    gone = {name for name, *_ in series(scrape(T0 + DAY)) - series(scrape(T0 + DAY + HOUR))}
    assert gone == {
        "pumplife_pump_speed_rpm",
        "pumplife_bearing_present_load_newtons",
        "pumplife_bearing_present_l10_seconds",
        "pumplife_system_present_l10_seconds",
    }


def test_payloads_make_no_new_series(scrape):
    wild = [
        (T0 + n * SECOND, name, n * size)
        for n in range(1, 1400)
        for name, size in (("speed", 70), ("load", 0.01))
    ]
    assert series(scrape(T0 + 1400 * SECOND, wild)) == series(scrape(T0 + DAY))


def test_every_metric_is_exported_and_promtool_finds_no_fault(scrape):
    oiled = {"C0": "10 kN", "Cu": "0.4 kN", "dm": "40 mm", "load": {"radial": "load"}}
    pump = simple_pump(
        oiled,
        rated_speed="1200 rpm",
        rated_point={"load": "2.5 kN"},
        hydraulics={"best_efficiency_flow": "100 m3/h"},
        lubrication={"viscosity": "20 cSt", "cleanliness": "normal"},
    )
    pump["signals"]["flow"] = {"unit": "m3/h"}
    text = scrape(T0 + DAY, steady(T0, T0 + DAY, speed=1200, load=5, flow=45), pump)
    for name, labels, value in [
        ("system_design_l10_seconds", {"point": "rated"}, 3000 * 3600),
        ("system_recent_l10_bound_seconds", {"bound": "low"}, 375 * 3600 / 1.05**3),
        ("pump_flow_duty_seconds", {"up_to_ratio": "0.5"}, 86_400),
        ("bearing_flow_consumed_ratio", {"up_to_ratio": "0.5"}, 24 / 375),
        ("bearing_static_safety_ratio", {}, 2),
    ]:
        assert metric(text, f"pumplife_{name}", **labels) == exactly(value), name
    only_when_overdue = "pumplife_system_overdue_since_timestamp_seconds"
    missing = {f"pumplife_{name}" for name in METRICS} - {name for name, *_ in series(text)}
    assert missing == {only_when_overdue}
    assert metric(scrape(T0 + 16 * DAY), only_when_overdue) == (T0 + 15 * DAY) / SECOND  # it lasts 375 h
    command = [programs.require("promtool"), "check", "metrics"]
    result = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stdout + result.stderr) == (0, "")
