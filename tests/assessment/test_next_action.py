import csv
import io
import re

import pytest

from pumplife import maintenance
from pumplife.assessment import assess
from pumplife.config import load_config
from pumplife.ledger import Ledger
from pumplife.render import plan_csv, plans
from pumplife.telemetry.samples import Sample
from tests.support.care import BEARING, METERED, OILED, PLAIN, alerts_of, file_status, live_status
from tests.support.commands import command
from tests.support.plants import (
    DAY,
    HOUR,
    T0,
    changed,
    make_plant,
    plant_status,
    pump_status,
    samples_for,
    simple_pump,
    steady,
    write_config,
)

L10H = (55.3 / 2.5) ** 3 * 1e6 / 60 / 1480  # 121,884 h
RAN_UNTIL = T0 + 6 * HOUR


def idle(hours):
    """It runs for 6 h, then stands."""
    return [(T0, "speed", 1480), *steady(RAN_UNTIL, RAN_UNTIL + hours * HOUR, DAY, speed=0)]


@pytest.mark.parametrize("status_by", [live_status, file_status])
@pytest.mark.parametrize(
    ("readings", "hours", "fires"),
    [
        (idle(719), 719, False),
        (idle(720), 720, True),
        (idle(720), 3000, True),  # the data stopped later
        (idle(48), 3000, False),  # the last import is old
        (steady(T0, T0 + 5 * DAY, DAY, speed=0), 100, False),  # just added
        (steady(T0, T0 + 31 * DAY, DAY, speed=0), 720, True),
        ([*idle(800), (RAN_UNTIL + 800 * HOUR, "speed", 1480)], 801, False),
    ],
)
def test_a_standby_is_idle_after_30_days_that_it_is_known_to_have_stood(
    tmp_path, status_by, readings, hours, fires
):
    status = status_by(tmp_path, PLAIN, readings, RAN_UNTIL + hours * HOUR, max_hold="1 d")
    assert ("StandbyIdle" in alerts_of(status)) == fires


def test_the_alert_on_a_standing_pump_accounts_for_unknown_days(tmp_path):
    readings = steady(T0, T0 + 7 * DAY, DAY, speed=1480, temperature=50)
    readings += steady(T0 + 18 * DAY, T0 + 98 * DAY, DAY, speed=0, temperature=20)
    status = file_status(tmp_path, OILED, readings, T0 + 98 * DAY, max_hold="1 d")
    message = alerts_of(status)["StandbyIdle"]["message"]
    assert "stood for 80 of the 92 days since it was last seen to run, on 2025-01-07" in message


def test_a_year_at_rest_asks_for_a_run_and_shows_no_date_centuries_away(tmp_path):
    readings = steady(T0, T0 + 7 * DAY, DAY, speed=1480, temperature=50)
    readings += steady(T0 + 7 * DAY, T0 + 365 * DAY, DAY, speed=0, temperature=20)
    status = file_status(tmp_path, OILED, readings, T0 + 365 * DAY, max_hold="2 d")
    assert "358 days since it last ran on 2025-01-07" in alerts_of(status)["StandbyIdle"]["message"]
    assert (status["next_action"]["action"], status["next_action"]["date"]) == ("run_standby", "2026-01-01")
    shown = command(tmp_path / "plant.yaml", "assess", tmp_path / "duty.csv", as_json=False)
    assert "Run the standby" in shown
    assert not re.search(r"2[1-9]\d\d-", shown)


def test_time_declared_as_stopped_is_idle_time(tmp_path):
    plant, now = make_plant(tmp_path, PLAIN), T0 + 40 * DAY
    with Ledger.in_memory(plant, now=T0) as ledger:
        ledger.append(samples_for(steady(T0, RAN_UNTIL, speed=1480)))
        assert not alerts_of(pump_status(plant, ledger, now))
        stood = maintenance.parse(maintenance.StoppedTime, {"pump": "P-101", "from": "2025-01-02"})
        maintenance.apply(stood, ledger, plant, now)
        assert "StandbyIdle" in alerts_of(pump_status(plant, ledger, now))


def worn(days_left, **keys):
    """Due so many days after the tenth, if it runs all the time."""
    used = 1 - 24 * (10 + days_left + 0.5) / L10H
    return changed(PLAIN, "bearings.drive_end.initial_consumed", used) | keys


RUNNING = {"speed": 1480}
GREASE = {"lubricant": "grease", "calendar_time": "20 d"}


@pytest.mark.parametrize(
    ("pump", "values", "action", "date"),
    [
        (METERED | {"relubrication": GREASE}, RUNNING | {"flow": 0}, "ease_duty", "2025-01-11"),
        (OILED, RUNNING | {"temperature": 130}, "inspect", "2025-01-11"),
        (changed(PLAIN, "bearings.drive_end.aISO", 0.1), RUNNING, "lubricate", "2025-01-11"),
        (worn(-5, relubrication=GREASE), RUNNING, "inspect", "2025-01-11"),
        (worn(100, relubrication=GREASE), RUNNING, "lubricate", "2025-01-21"),
        (worn(100, lead_time="30 d"), RUNNING, "order", "2025-03-22"),
        (worn(100), RUNNING, "inspect", "2025-04-21"),
        (worn(100, turnarounds=["2025-04-01", "2025-10-01"]), RUNNING, "inspect", "2025-04-01"),
        (changed(PLAIN, "bearings.drive_end.load.radial", "4.9 kN"), RUNNING, "find_out", "2025-01-11"),
        (
            changed(PLAIN, "bearings.drive_end.load.radial", "4.9 kN") | {"load_uncertainty": "5 %"},
            RUNNING,
            "ease_duty",
            "2025-01-11",
        ),
        (changed(PLAIN, "bearings.drive_end.load.radial", "1 kN"), RUNNING, "inspect", None),
        (PLAIN, {"speed": 0}, "find_out", "2025-01-11"),
    ],
)
def test_each_pump_has_one_next_action(tmp_path, pump, values, action, date):
    readings = steady(T0, T0 + 10 * DAY, DAY, **values)
    first = live_status(tmp_path, pump, readings, T0 + 10 * DAY, max_hold="2 d")["next_action"]
    assert (first["action"], first["date"]) == (action, date)
    assert first["reason"]


def test_the_plan_ranks_by_criticality_too_and_ends_its_rows_with_the_next_action(tmp_path):
    pumps = {
        "low, in 60 d": worn(60, criticality="low"),
        "in 100 d": worn(100),
        "high, in 150 d": worn(150, criticality="high"),
        "high, in 300 d": worn(300, criticality="high"),
        "low, overdue": worn(-9, criticality="low"),
        "high, overdue": worn(-2, criticality="high"),
    }
    plant, now = load_config(write_config(tmp_path, pumps=pumps, max_hold="20 d")), T0 + 10 * DAY
    with Ledger.in_memory(plant, now=T0) as ledger:
        ledger.append([Sample(name, "speed", T0, 1480) for name in pumps])
        plan = plans.make_plan(assess(plant, ledger.read(now), now=now))
    header, *rows = csv.reader(io.StringIO(plan_csv.as_csv(plan)))
    assert [row[header.index("pump")] for row in rows] == [
        "high, overdue",
        "low, overdue",
        "high, in 150 d",
        "in 100 d",
        "low, in 60 d",
        "high, in 300 d",
    ]
    assert header[-4:-1] == ["next_action", "next_action_date", "next_action_reason"]
    assert rows[3][-4:-2] == ["inspect", "2025-04-21"]


def test_the_terminal_shows_it_and_says_what_l10_is_for(tmp_path):
    pump = PLAIN | {"relubrication": GREASE, "bearings": {"drive_end": BEARING}}
    config = write_config(tmp_path, pump)
    with Ledger.open(load_config(config), now=T0) as ledger:
        ledger.append(samples_for(steady(T0, T0 + DAY, speed=1480)))
    status, plan = (" ".join(command(config, name, as_json=False).split()) for name in ("status", "plan"))
    assert "Next: Lubricate by" in status
    assert "The greasing of drive_end was due on 2025-01-21." in plan
    assert "L10 is a time to inspect" in plan
    assert command(config, "plan")["pumps"][0]["next_action"]["action"] == "lubricate"


def test_a_range_that_spans_the_target_is_named_as_the_reason_to_find_out(tmp_path):
    """It lasts 24,000 h, just under the target."""
    readings = steady(T0, T0 + 9 * DAY, speed=1200, load=1.25)
    first = plant_status(make_plant(tmp_path, simple_pump()), readings, T0 + 9 * DAY).pumps[0].next_action
    assert first.action == "find_out"
    assert "spans the target of 25,000 h, so it may pass or fail" in first.reason
