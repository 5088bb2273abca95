"""The pump lasts (15 / 1.25)^3 x 10^6 / 72,000 = 24,000 h, or 1,000 days, and has run for one of them."""

import csv
import io
import json
from datetime import date, timedelta

import icalendar
import pytest
from rich.console import Console
from typer.testing import CliRunner

from pumplife.assessment import assess
from pumplife.cli import app
from pumplife.common.errors import UserError
from pumplife.ledger import ActiveAlert, Ledger
from pumplife.render import plan_calendar, plan_csv, plans
from pumplife.render.maintenance_tables import render_plan
from pumplife.telemetry.samples import Sample
from tests.support.oracle import exactly
from tests.support.plants import HOUR, T0, make_plant, samples_for, simple_pump, status_of, steady

START, NOW = T0 + 12 * HOUR, T0 + 36 * HOUR
DUTY = steady(START, NOW, speed=1200, load=1.25)
ALERT = "DueBeforeTurnaround"


def day(days_ahead):
    return str(date(2025, 1, 2) + timedelta(days_ahead))


def due_in(days, **bearing):
    return simple_pump({"initial_consumed": (999 - days) / 1000} | bearing)


def planned(folder, pump, stops, *, active=None, **settings):
    stops = [each if isinstance(each, dict) else day(each) for each in stops]
    return status_of(make_plant(folder, pump, turnarounds=stops, **settings), DUTY, NOW, active=active)


@pytest.mark.parametrize(
    ("due", "stops", "action", "stop", "work"),
    [
        (250, [400, -30, 100, 200], "at_stop", 200, 200),
        (200, [100, 200, 400], "at_stop", 200, 200),
        (99, [100, 200], "before_next_stop", 100, 99),
        (0.25, [100], "before_next_stop", 100, 0),
        (-0.5, [100], "overdue", 100, 0),
        (-0.5, [], "overdue", None, 0),
        (299, [100, 200], "at_stop", 200, 200),
        (300, [100, 200], "later", None, 300),
        (464, [100], "at_stop", 100, 100),
        (465, [100], "later", None, 465),
        (200, [100, 100], "at_stop", 100, 100),
        (250, [-30], "by_due_date", None, 250),
    ],
)
def test_the_stop_is_the_last_that_comes_in_time(tmp_path, due, stops, action, stop, work):
    pump = planned(tmp_path, due_in(due), stops)
    plan, fires = pump["plan"], ALERT in [each["name"] for each in pump["alerts"]]
    assert (plan["action"], plan["work_date"]) == (action, day(work))
    assert (plan["stop"] and plan["stop"]["date"]) == (stop and day(stop))
    assert fires == (stop is not None and due < stop)


def test_a_stop_that_is_under_way_is_used_and_an_interval_can_be_given(tmp_path):
    now_on = {"date": day(-3), "until": day(2), "name": "Winter"}
    plan = planned(tmp_path, due_in(-0.5), [now_on], turnaround_interval="1 d")["plan"]
    assert (plan["action"], plan["stop"]["name"], plan["work_date"]) == ("at_stop", "Winter", day(0))
    assert planned(tmp_path, due_in(900), [100], turnaround_interval="4 y")["plan"]["action"] == "at_stop"


@pytest.mark.parametrize(
    ("settings", "cure"),
    [
        ({"turnarounds": ["2030-04-05/20"]}, "is not one day"),
        ({"turnarounds": ["05.04.2030"]}, "not an ISO 8601 date"),
        ({"turnarounds": [{"date": "2030-04-05", "until": "2030-04-04"}]}, "until is before date"),
        ({"turnaround_interval": "60 m"}, '"m" is minutes'),
        ({"lead_time": "3 m"}, '"m" is minutes'),
    ],
)
def test_a_doubtful_date_or_span_is_refused(tmp_path, settings, cure):
    with pytest.raises(UserError, match=cure):
        make_plant(tmp_path, **settings)


@pytest.mark.parametrize(("due", "starts", "holds"), [(199, 1, 1), (200, 0, 1), (209, 0, 1), (210, 0, 0)])
def test_the_alert_clears_a_twentieth_of_the_wait_past_the_stop(tmp_path, due, starts, holds):
    for active, expected in ((None, starts), ({"P-101": {ALERT: ActiveAlert("warning", T0)}}, holds)):
        alerts = planned(tmp_path, due_in(due), [200], active=active)["alerts"]
        assert [each["name"] for each in alerts].count(ALERT) == expected


def test_the_chance_is_of_bearings_that_have_survived_so_far(tmp_path):
    pump = due_in(499)
    pump["bearings"]["other"] = {"type": "ball", "C": "30 kN", "load": {"equivalent": "2 kN"}}
    readings = [
        *steady(START, START + 6 * HOUR, speed=1200, load=1.25),
        *steady(START + 6 * HOUR, NOW, speed=0),
    ]

    def survival(hours):  # the other lasts 15^3 x 10^6 / 72,000 = 46,875 h
        return 0.9 ** ((0.5 + hours / 24_000) ** 1.5) * 0.9 ** ((hours / 46_875) ** 1.5)

    stop_days = 400
    settings = {"turnarounds": [day(stop_days)], "turnaround_interval": "10 y"}
    plan = status_of(make_plant(tmp_path, pump, **settings), readings, NOW)["plan"]
    assert plan["failure_probability_by_stop"] == exactly(1 - survival(6 + 6 * stop_days) / survival(6))


def test_bearings_are_ordered_their_lead_time_before_the_work(tmp_path):
    pump = due_in(150, designation="6310")
    pair = {"type": "angular_contact_ball", "contact_angle": 40, "arrangement": "back_to_back", "C": "90 kN"}
    pump["bearings"] = {"pair": pair | {"load": {"radial": "1 kN"}, "lead_time": "20 w"}} | pump["bearings"]
    plan = planned(tmp_path, pump, [100, 400], lead_time="6 w")["plan"]
    keys = ("bearing", "designation", "quantity", "catalogue_rating_n", "lead_days", "order_by", "late")
    assert [tuple(order[key] for key in keys) for order in plan["orders"]] == [
        ("only", "6310", 1, 15_000, 42, day(58), False),
        ("pair", None, 2, 90_000, 140, day(-40), True),
    ]


@pytest.mark.parametrize(
    ("due", "stops", "order_by"),
    [(90, [10, 40], -50), (500, [], 360), (510, [], None), (900, [10, 40], None)],
)
def test_with_no_stop_to_use_the_coming_years_orders_are_listed(tmp_path, due, stops, order_by):
    orders = planned(tmp_path, due_in(due), stops, lead_time="20 w")["plan"]["orders"]
    assert [each["order_by"] for each in orders] == ([day(order_by)] if order_by else [])


HOSTILE = '=1+1;@x, "[red]" END:VEVENT'


@pytest.fixture
def fleet(tmp_path):
    pumps = {
        "silent": simple_pump(),
        "far": due_in(900),
        HOSTILE: due_in(105, designation="-A,B") | {"description": "+cmd"},
        "past": due_in(-0.5),
        "far past": simple_pump({"initial_consumed": 2}),
    }
    plant = make_plant(
        tmp_path,
        pumps={name: pump | {"topic": f"t/{number}"} for number, (name, pump) in enumerate(pumps.items())},
        turnarounds=[{"date": day(100), "name": "Spring"}, day(400)],
        lead_time="6 w",
        http={"public_url": "https://edge.example"},
    )
    with Ledger.in_memory(plant, now=NOW) as ledger:
        ledger.append([Sample(name, *each[1:]) for name in list(pumps)[1:] for each in samples_for(DUTY)])
        return plant, plans.make_plan(assess(plant, ledger.read(NOW), now=NOW))


def test_the_table_ranks_by_due_date_then_risk(fleet):
    assert [each.pump for each in fleet[1].pumps] == ["far past", "past", HOSTILE, "far", "silent"]
    console = Console(file=io.StringIO(), width=140)
    console.print(render_plan(fleet[1]))
    table = " ".join(console.file.getvalue().split())
    assert f"{HOSTILE} ?{day(105)} only At a planned stop {day(100)}* " in table
    assert f"-A,B, by {day(58)} for {HOSTILE} only" in table
    assert "silent - - No estimate - -" in table
    assert "From measured loads." in table


def test_no_cell_of_the_csv_is_a_formula(fleet):
    text = plan_csv.as_csv(fleet[1])
    row = list(csv.DictReader(io.StringIO(text)))[2]
    assert (row["pump"], row["description"]) == ("'=1+1;'@x, \"[red]\" END:VEVENT", "'+cmd")
    assert (row["consumed"], row["remaining_hours"], row["late"]) == ("0.895", "2520", "false")
    assert (row["stop_name"], row["work_date"], row["order_by"]) == ("Spring", day(100), day(58))
    for separator in ",;":
        cells = [cell for line in csv.reader(io.StringIO(text), delimiter=separator) for cell in line]
        assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == []


def test_the_calendar_has_the_work_and_the_orders(fleet):
    feed = plan_calendar.as_calendar(fleet[1], fleet[0])
    events = icalendar.Calendar.from_ical(feed).walk("VEVENT")
    dates = {str(each["summary"]): str(each["dtstart"].dt) for each in events}
    assert dates[f"{HOSTILE}: inspect the bearings (undecided)"] == day(100)
    assert dates[f"{HOSTILE}: order 1 \N{MULTIPLICATION SIGN} -A,B for only (undecided)"] == day(58)
    assert dates["past: order 1 \N{MULTIPLICATION SIGN} ball bearing for only (late)"] == day(0)
    assert dates["far: inspect the bearings (undecided)"] == day(900)
    assert len({str(each["uid"]) for each in events}) == len(events) == feed.count(b"\r\nEND:VEVENT\r\n") == 7
    assert rb"SUMMARY:=1+1\;@x\, " in feed  # RFC 5545, 3.3.11
    assert max(map(len, feed.split(b"\r\n"))) <= 75


def test_the_command_prints_each_form(tmp_path):
    plant = make_plant(tmp_path, due_in(100))
    with Ledger.open(plant, now=NOW) as ledger:
        ledger.append(samples_for(DUTY))
    table, as_json, as_csv, calendar = (
        CliRunner().invoke(app, ["plan", "-c", f"{tmp_path}/plant.yaml", *form]).stdout
        for form in ([], ["--json"], ["--csv"], ["--ical"])
    )
    # By today, the estimate for the silence since then has used up those 100 days.
    assert "Overdue" in table
    assert json.loads(as_json)["pumps"][0]["action"] == "overdue"
    assert [row["action"] for row in csv.DictReader(io.StringIO(as_csv))] == ["overdue"]
    assert "SUMMARY:P-101: inspect the bearings" in calendar
