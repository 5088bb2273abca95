"""Due dates through the ledger. At 1,200 rpm and 1.25 kN the pump lasts 24,000 h, which is 1,000 days."""

import csv
import io
import re
from datetime import UTC, date, timedelta

import icalendar
import numpy as np
import pytest
from rich.console import Console

from pumplife.assessment import assess
from pumplife.assessment.history.installations import pump_history
from pumplife.assessment.outlook import Outlook
from pumplife.assessment.outlook_notes import outlook_notes
from pumplife.assessment.status import to_json
from pumplife.assessment.undecided import undecided_in_words
from pumplife.assessment.utilisation import from_days
from pumplife.assessment.what_if import Change, what_if
from pumplife.common import clock
from pumplife.ledger import Ledger
from pumplife.outputs.prometheus.exposition import render_status
from pumplife.render import plan_calendar, plan_csv, plans, rating_tables, terminal
from pumplife.render.maintenance_tables import render_history, render_plan
from pumplife.telemetry.samples import Series
from pumplife.web.display import Display
from pumplife.web.rendering import PumpPage, render_report
from tests.assessment import running_patterns as patterns
from tests.support.commands import command
from tests.support.oracle import exactly
from tests.support.plants import (
    DAY,
    HOUR,
    T0,
    make_plant,
    plant_status,
    samples_for,
    simple_pump,
    steady,
    write_config,
)
from tests.support.service import metric

DUTY = {"speed": 1200, "load": 1.25}


def day(number):
    return date(2025, 1, 1) + timedelta(number)


def stop(first, last):
    return {"date": str(day(first)), "until": str(day(last))}


def recorded(plant, runs, load=1.25):
    """A ledger in which the pump ran on the days from T0 on that `runs` says. Read it after them."""
    now, times = T0 + len(runs) * DAY, T0 + np.arange(len(runs)) * DAY
    series = {"speed": Series(times, 1200.0 * runs), "load": Series(times, load * np.ones(len(runs)))}
    ledger = Ledger.in_memory(plant, now=now)
    ledger.fold(now)
    ledger.backfill("P-101", series, (T0, now), now=now, open_from=now, replaced=None)
    return ledger


def status_on(number, plant, ledger, **options):
    now = T0 + number * DAY
    return assess(plant, ledger.read(now), now=now, **options).pumps[0]


def go_on(ledger, first, runs):
    for number, running in enumerate(runs, first):
        ledger.append(
            samples_for([(T0 + number * DAY, "speed", 1200 * running), (T0 + number * DAY, "load", 1.25)])
        )
    ledger.fold(T0 + (first + len(runs)) * DAY)


def text_of(renderable):
    console = Console(file=io.StringIO(), width=80)
    console.print(renderable)
    return " ".join(console.file.getvalue().split())


def test_the_date_holds_still_through_a_rotation(tmp_path):
    runs = np.arange(2000) // 42 % 2 == 0
    true = int(np.argmax(runs.cumsum() > 499.5))
    plant = make_plant(tmp_path, simple_pump({"initial_consumed": 0.5005}), max_hold="1 d")
    with recorded(plant, runs[:370]) as ledger:
        for number in range(370, 370 + 84, 7):
            pump = status_on(number, plant, ledger)
            assert (pump.system.due, pump.planning_utilisation) == (day(true), exactly(0.5))
            assert pump.system.due_earliest < day(true) < pump.system.due_latest
            assert pump.notes == ()
            go_on(ledger, number, runs[number : number + 7])
        now = T0 + 454 * DAY
        pump, duty = status_on(454, plant, ledger), ledger.read(now)["P-101"]
    used, then = (0.5005 + runs[:days].sum() / 1000 for days in (454, 454 + 90))
    assert pump.system.failure_probability_90d == exactly(1 - 0.9 ** (then**1.5 - used**1.5))
    assert what_if(plant.pumps["P-101"], duty, Change(), UTC).system.after.due == day(true)


@pytest.mark.parametrize(("length", "data_goes_on"), [(21, True), (45, True), (21, False)])
def test_a_pump_stays_in_its_stop_while_that_runs(tmp_path, length, data_goes_on):
    """It ran lightly, then hard, and lightly again just before the stop. The window must not slide on."""
    loads = np.repeat([0.625, 1.25, 0.625], [70, 24, 6])
    stops = [stop(100, 99 + length), stop(465, 485)]
    plant = make_plant(tmp_path, simple_pump({"initial_consumed": 0.75}), max_hold="1 d", turnarounds=stops)
    # Half the load gives an eighth of the wear.
    left = (1 - 0.75 - (24 + 76 / 8) / 1000) / ((24 + 6 / 8) / 30 / 1000)
    with recorded(plant, np.ones(100), loads) as ledger:
        for number in range(100, 100 + length, 4):
            pump = status_on(number, plant, ledger)
            assert (pump.plan.action, pump.plan.stop.date) == ("at_stop", day(100))
            assert pump.planning_utilisation == 1
            if data_goes_on:
                assert pump.system.due == day(100 + length + int(left))
                go_on(ledger, number, [0] * 4)


def test_a_pump_that_ran_through_a_stop_is_expected_to_do_so_again(tmp_path):
    pump = simple_pump({"initial_consumed": 0.7995})
    plant = make_plant(tmp_path, pump, max_hold="1 d", turnarounds=[stop(20, 29), stop(80, 89)])
    with recorded(plant, np.ones(50)) as ledger:
        assert status_on(50, plant, ledger).system.due == day(200)
    with recorded(plant, np.repeat([1, 0, 1], [20, 10, 20])) as ledger:
        assert status_on(50, plant, ledger).system.due == day(220)


def test_little_history_is_said_and_widens_the_range_unless_utilisation_is_stated(tmp_path):
    readings = [*steady(T0, T0 + DAY, **DUTY), *steady(T0 + DAY, T0 + 2 * DAY, speed=0)]
    pump = simple_pump({"initial_consumed": 0.8988})  # 100.2 running days are left

    def status(**keys):
        plant = make_plant(tmp_path, pump | keys, load_uncertainty={"measured": 0})
        return plant_status(plant, readings, T0 + 2 * DAY).pumps[0]

    unsure, stated = status(), status(utilisation="25 %")
    system = unsure.system
    assert (system.due_earliest, system.due, system.due_latest) == (day(102), day(202), day(603))
    assert "run 50 % of the time, from only 2 days of history" in unsure.notes[0]
    assert (stated.planning_utilisation, stated.utilisation, stated.notes) == (0.25, 0.5, ())
    assert {stated.system.due_earliest, stated.system.due, stated.system.due_latest} == {day(402)}


def test_a_standby_that_becomes_the_duty_pump_is_due_sooner_and_says_why(tmp_path):
    runs = np.append(np.arange(200) % 20 == 0, np.ones(28))
    plant = make_plant(tmp_path, simple_pump({"initial_consumed": 0.4995}), max_hold="1 d")
    with recorded(plant, runs) as ledger:
        pump = status_on(228, plant, ledger)
    assert pump.system.due == day(228 + 500 - 38)
    assert pump.notes[0].startswith(f"Since {day(200)} it has run more than it used to")


def test_a_season_that_was_seen_once_is_expected_again_and_that_is_said(tmp_path):
    runs = np.repeat([0, 1, 0], [100, 120, 150])
    plant = make_plant(tmp_path, simple_pump({"initial_consumed": 0.8295}), max_hold="1 d")
    with recorded(plant, runs) as ledger:
        pump = status_on(370, plant, ledger)
    assert pump.system.due == day(365 + 100 + 50)
    assert "is a season that comes again" in pump.notes[0]


def test_a_date_that_the_history_leaves_open_is_marked_in_the_status_and_in_every_plan(tmp_path):
    """One stand of 12 weeks in a year. The next is in 27 days with two of three, and in 140 with a season."""
    runs = np.repeat([1, 0, 1], [141, 84, 141])
    pump = simple_pump({"initial_consumed": 1 - (282 + 100.5) / 1000})
    plant = make_plant(tmp_path, pump, max_hold="1 d", load_uncertainty={"measured": 0})
    with recorded(plant, runs) as ledger:
        status = assess(plant, ledger.read(T0 + 366 * DAY), now=T0 + 366 * DAY)
    system, plan = status.pumps[0].system, plans.make_plan(status)
    assert (system.due_earliest, system.due) == (day(466), day(366 + 120))
    assert system.due_latest >= day(466 + 84)
    sentence = (
        "Its history can be read in more than one way: as turns of duty, or as a season, or as a lasting "
        f"rise. The due date is undecided, from {day(466)} to {day(466 + 84)}. Plan for {day(466)}. Its "
        "running may not show which is true before then. If you know how much it will run, set utilisation."
    )
    assert status.pumps[0].notes == (sentence,)
    assert f"?{day(486)}" in text_of(render_plan(plan))
    assert f"? P-101: {sentence}" in text_of(render_plan(plan))
    assert next(csv.DictReader(io.StringIO(plan_csv.as_csv(plan))))["undecided"] == sentence
    (event,) = icalendar.Calendar.from_ical(plan_calendar.as_calendar(plan, plant)).walk("VEVENT")
    assert sentence in event["description"]
    assert "▲ undecided" in render_report(status, Display("SI", UTC), [], source="")


def status_after(tmp_path, runs, days_left, **keys):
    """The status of a pump that has run so, and has that many running days left."""
    pump = simple_pump({"initial_consumed": 1 - (int(runs.sum()) + days_left) / 1000})
    plant = make_plant(tmp_path, pump, max_hold="1 d", load_uncertainty={"measured": 0}, **keys)
    with recorded(plant, runs) as ledger:
        return status_on(len(runs), plant, ledger)


def outlook_after(runs):
    return Outlook(T0 + len(runs) * DAY, UTC, from_days(runs * 1.0, np.ones(len(runs))))


NEW_DUTY_PUMP = np.append(np.arange(530) % 60 == 0, np.ones(12))


@pytest.mark.parametrize(
    ("runs", "days_left", "words"),
    [
        (NEW_DUTY_PUMP, 200, ["is still rising", "If it will go on like this, set utilisation now."]),
        (np.repeat([0, 1], [134, 49]), 160, ["Under a year of history cannot tell"]),
        (np.repeat([0, 1, 0], [7, 153, 80]), 80, ["from only 240 days", "Import a year of history"]),
        (np.repeat([1, 0], [480, 60]), 30, [f"stood since {day(480)}", "the standby, set utilisation."]),
        (
            np.arange(540) % 365 < 150,
            148,
            ["end of a season. With 7 days less running"],
        ),
        (np.arange(540) % 365 < 150, 152, ["start of a season. With 7 days more running"]),
    ],
)
def test_a_date_is_undecided_whatever_leaves_the_running_open(runs, days_left, words):
    outlook = outlook_after(runs)
    undecided = undecided_in_words(outlook, 24 * days_left)
    assert all(each in undecided for each in [*words, "Plan for 20"]), undecided
    assert list(outlook_notes(outlook, undecided)) == [undecided]


@pytest.mark.parametrize(
    "runs", [np.ones(366), np.arange(366) // 42 % 2, np.arange(400) // 84 % 2, np.repeat([1, 0], [400, 21])]
)
def test_a_steady_pump_or_an_exact_pair_is_not_undecided_after_a_year(runs):
    assert not any(undecided_in_words(outlook_after(runs), 24 * left) for left in (20, 100, 400))


def test_a_pump_that_is_left_until_after_the_stops_may_be_due_before_one(tmp_path):
    pump = status_after(
        tmp_path, NEW_DUTY_PUMP, 400, turnarounds=[str(day(600)), str(day(1000))], turnaround_interval="30 d"
    )
    assert (pump.plan.action, pump.plan.stop, pump.plan.may_be_due_before_stop) == ("later", None, True)


@pytest.mark.parametrize("keys", [{}, {"utilisation": "100 %"}])
def test_an_undecided_date_is_marked_wherever_it_is_shown(tmp_path, keys):
    plant = make_plant(tmp_path, simple_pump({"initial_consumed": 0.9}, **keys), turnarounds=[str(day(300))])
    status, shown = everything_shown(plant, steady(T0, T0 + DAY, **DUTY), T0 + DAY)
    pump, marked = status.pumps[0], not keys
    del shown["history"]
    events = icalendar.Calendar.from_ical(plan_calendar.as_calendar(plans.make_plan(status), plant))
    shown |= {
        "title": events.walk("VEVENT")[0]["summary"],
        "stop's alert": next(each.message for each in pump.alerts if each.name == "DueBeforeTurnaround"),
        "fleet": text_of(terminal.render_fleet(status)),
        "fleet's row": re.search(r'class="fleet.*?</table>', shown["fleet and plan pages"], re.DOTALL)[0],
        "tile": re.search(r"<small>Due</small>.*?</div>", shown["pump's page"], re.DOTALL)[0],
    }
    assert {place: "undecided" in text for place, text in shown.items()} == dict.fromkeys(shown, marked)
    assert [shown[each].count(f"?{pump.system.due}") for each in ("fleet", "status")] == [marked, 2 * marked]
    assert bool(to_json(pump)["undecided"]) == marked


def test_an_overdue_pump_is_to_be_inspected_during_a_stop_too(tmp_path):
    pump = status_after(tmp_path, np.ones(50), -10, turnarounds=[stop(45, 60)], lead_time="6 w")
    assert (pump.plan.action, pump.plan.orders[0].late) == ("at_stop", True)
    assert pump.next_action.action == "inspect"


def test_status_and_plan_give_the_true_dates_of_imported_patterns(tmp_path, monkeypatch):
    """Each pump has 430 days of history, up to midnight, and has 150.5 running days left today."""
    monkeypatch.setattr(clock, "system_clock", lambda: T0 + 430 * DAY)
    rng = np.random.default_rng(11)
    cases = {
        "A": patterns.rotation(38, rng, on=3, of=4),
        "B": patterns.with_gaps(patterns.rotation(17, rng, of=3), rng),
        "C": patterns.unequal(45, 26, rng),
        "D": patterns.season(10, rng),
    }
    signals = {name: {"speed": {"field": name}, "load": {"unit": "kN"}} for name in cases}
    pumps = {name: simple_pump(signals=each, gaps="ignore") for name, each in signals.items()}
    known = {name: case.known[:430] > 0 for name, case in cases.items()}
    for name, case in cases.items():
        ran = float(case.days[:430][known[name]].sum())
        pumps[name]["bearings"]["only"]["initial_consumed"] = 1 - (ran + 150.5) / 1000
    rows = ["time,load," + ",".join(cases)]
    for number in range(430):
        speeds = (
            f"{1200 * case.days[number]:.0f}" if known[name][number] else "" for name, case in cases.items()
        )
        rows.append(f"{clock.format_instant(T0 + number * DAY)},1.25,{','.join(speeds)}")
    (tmp_path / "days.csv").write_text("\n".join(rows))
    config = write_config(tmp_path, pumps=pumps, max_hold="1 d")
    command(config, "import", tmp_path / "days.csv")
    in_status = {each["id"]: each["system"]["due"] for each in command(config, "status")["pumps"]}
    assert {each["pump"]: each["due"] for each in command(config, "plan")["pumps"]} == in_status
    for name, case in cases.items():
        assert in_status[name] == str(day(430 + int(np.argmax(case.days[430:].cumsum() > 150)))), name


def test_overdue_since_follows_the_wear_of_each_day_for_bearings_and_system(tmp_path):
    runs, loads = np.arange(90) % 3 > 0, np.repeat([1.25, 2.5], [30, 60])
    pump = simple_pump({"initial_consumed": 0.8})
    pump["bearings"]["other"] = pump["bearings"]["only"] | {"initial_consumed": 0.2}
    plant = make_plant(tmp_path, pump, max_hold="1 d")
    used = (runs * (loads / 1.25) ** 3 / 1000).cumsum()
    with recorded(plant, runs, loads) as ledger:
        status = status_on(90, plant, ledger)
    system = (0.8 + used) ** 1.5 + (0.2 + used) ** 1.5
    assert status.system.overdue_since == day(int(np.argmax(system >= 1)))
    assert [each.overdue_since for each in status.bearings] == [day(int(np.argmax(used >= 0.2))), None]
    assert (status.system.due, status.system.mostly_estimated) == (day(90), False)


def everything_shown(plant, readings, now):
    """What people read, by where they read it."""
    with Ledger.in_memory(plant, now=now) as ledger:
        ledger.append(samples_for(readings))
        duties, history = ledger.read(now), pump_history(plant.pumps["P-101"], ledger, now)
    status = assess(plant, duties, now=now)
    plan, pump = plans.make_plan(status), status.pumps[0]
    events = icalendar.Calendar.from_ical(plan_calendar.as_calendar(plan, plant)).walk("VEVENT")
    changed = what_if(plant.pumps["P-101"], duties["P-101"], Change(equivalent=0.9), UTC)
    return status, {
        "status": text_of(terminal.render(status)),
        "plan": text_of(render_plan(plan)),
        "what-if": rating_tables.outcome(changed.system, changed.time),
        "pump's page": render_report(status, Display("SI", UTC), [PumpPage(pump, history, [])], source=""),
        "fleet and plan pages": render_report(status, Display("SI", UTC), [], source=""),
        "alert": next(each.message for each in pump.alerts if each.name == "RemainingLifeLow"),
        "calendar": " ".join(f"{each['summary']} {each['description']}" for each in events),
        "history": text_of(render_history(history, UTC)),
    }


def test_an_overdue_pump_says_since_when_and_on_how_little_data(tmp_path):
    """It lasts 8^3 x 10^6 / (60 x 1,480) = 5,766 h, or 240.2 days from the first of January."""
    pump = simple_pump({"C": "40 kN"}, installed="2022-01-01")
    readings, now = steady(T0, T0 + 3 * HOUR, HOUR, speed=1480, load=5), T0 + 18 * DAY
    plant = make_plant(tmp_path, pump, max_hold="2 h")
    status, shown = everything_shown(plant, readings, now)
    assert status.pumps[0].system.overdue_since == date(2022, 8, 29)
    for place, text in shown.items():
        assert "mostly estimated, on 4 h of data" in text, place
        assert place == "history" or "since 2022-08-29" in text.replace('<span class="whole">', ""), place
    chance = 1 - 0.9 ** (((1096 + 18) * 24 / (512e6 / 88_800)) ** 1.5)
    assert f"so far is {100 * chance:.1f} %" in shown["alert"]
    (row,) = csv.DictReader(io.StringIO(plan_csv.as_csv(plans.make_plan(status))))
    assert (row["overdue_since"], row["mostly_estimated"], row["known_hours"]) == ("2022-08-29", "true", "4")
    scrape = render_status(status, plant).decode()
    assert metric(scrape, "pumplife_system_caveat", reason="mostly_estimated") == 1
    since = metric(scrape, "pumplife_system_overdue_since_timestamp_seconds")
    assert since == (date(2022, 8, 29) - date(1970, 1, 1)).days * 86_400


def test_a_coming_date_on_thin_data_is_marked_and_one_on_good_data_is_not(tmp_path):
    plant = make_plant(tmp_path, simple_pump({"initial_consumed": 0.9}))
    for days, marked in ((50, True), (1.5, False)):
        _, shown = everything_shown(plant, steady(T0, T0 + DAY, **DUTY), T0 + int(days * DAY))
        assert {place: "mostly estimated" in text for place, text in shown.items()} == dict.fromkeys(
            shown, marked
        )


def test_people_read_no_date_that_is_over_thirty_years_away(tmp_path):
    plant = make_plant(tmp_path, simple_pump({"initial_consumed": 0.899}, utilisation="0.5 %"))
    status, shown = everything_shown(plant, steady(T0, T0 + DAY, **DUTY), T0 + DAY)
    assert status.pumps[0].system.due.year == 2025 + int(20_000 / 365.25)
    assert shown.pop("calendar") == ""
    del shown["history"]
    for place, text in shown.items():
        assert "beyond 30 years" in text, place
        assert "2079-" not in text, place
