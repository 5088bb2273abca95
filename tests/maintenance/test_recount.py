"""A recount is held against counting the same samples with the corrected configuration from the start."""

import contextlib
import random
import sqlite3

import pytest
import yaml

from pumplife import maintenance
from pumplife.common.errors import UserError
from pumplife.ledger import Ledger
from pumplife.ledger.admin.backup import back_up
from pumplife.maintenance.recounting import recount
from tests.support.commands import command
from tests.support.files import import_at
from tests.support.oracle import exactly
from tests.support.plants import (
    DAY,
    HOUR,
    MINUTE,
    PUMP,
    T0,
    changed,
    make_plant,
    pump_status,
    samples_for,
    simple_pump,
    status_of,
    steady,
)

END = T0 + 8 * HOUR
LATER = T0 + 9 * DAY
MODEL = yaml.safe_load("""
rated_speed: 1500 rpm
signals: {speed: {}, flow: {unit: m3/h}, oil: {unit: °C}, rise: {unit: bar}}
temperature: oil
lubrication: {oil: 32, cleanliness: normal}
hydraulics:
  best_efficiency_flow: 300 m3/h
  density: 998 kg/m3
  curve: {head: [[0 m3/h, 62 m], [300 m3/h, 50 m], [450 m3/h, 34 m]]}
  radial_thrust: {casing: single_volute, impeller_diameter: 400 mm, impeller_width: 50 mm}
  axial_thrust: {area: 60 cm2, seal_area: 0 cm2}
rotor: {layout: overhung, overhang: 200 mm, span: 180 mm, weight: 30 kg,
  non_drive_end: inboard, drive_end: outboard, thrust_bearing: outboard}
bearings:
  inboard: {type: cylindrical_roller, C: 90 kN, Cu: 9 kN, dm: 80 mm}
  outboard: {type: deep_groove_ball, C: 62 kN, C0: 38 kN, f0: 13, Cu: 1.6 kN, dm: 80 mm}
""")
GAUGED = changed(MODEL, "hydraulics.differential_pressure", "rise")
FALLING = changed(PUMP, "bearings.drive_end.load.radial.table", [["0 m3/h", "4 kN"], ["600 m3/h", "1 kN"]])
TABLE = "bearings.drive_end.load.radial.table"


def readings_for(pump):
    rng, found = random.Random(1), []
    for time in range(T0, END, MINUTE):
        ratio, q = rng.uniform(0.7, 1), rng.uniform(0.3, 1.3)
        values = {
            "speed": 1500 * ratio * (rng.random() > 0.1),
            "flow": 300 * q * ratio,
            "rise": (6 - 1.2 * q * q) * ratio**2 * rng.uniform(0.9, 1),
            "oil": rng.uniform(60, 66),
            "thrust": rng.uniform(0, 2),
        }
        found += [(time, name, value) for name, value in values.items() if name in pump["signals"]]
    return [*found, (END, "speed", 0)]


def count(folder, pump, readings, now):
    with Ledger.open(plant := make_plant(folder, pump), now=T0) as ledger:
        ledger.append(samples_for(readings))
        ledger.fold(now)
        return pump_status(plant, ledger, now)


def recounted(folder, pump, now=LATER):
    with Ledger.open(plant := make_plant(folder, pump), now=now) as ledger:
        ledger.fold(now)
        return recount(ledger, plant, "P-101", now, reason=None, by=None)


def undo(folder, pump, entry):
    with Ledger.open(plant := make_plant(folder, pump), now=LATER) as ledger:
        return maintenance.apply(maintenance.Undoing(entry=entry), ledger, plant, LATER)


def used(status, key="consumed_measured"):
    return [each[key] for each in status["bearings"]]


@pytest.mark.parametrize(
    ("pump", "key", "value"),
    [
        (MODEL, "hydraulics.axial_thrust.area", "110 cm2"),
        (MODEL, "hydraulics.best_efficiency_flow", "380 m3/h"),
        (MODEL, "hydraulics.density", "1200 kg/m3"),
        (MODEL, "rotor.overhang", "120 mm"),
        (MODEL, "signals.flow.scale", 0.8),
        (MODEL, "signals.speed.scale", 1.1),
        (MODEL, "bearings.outboard.clearance", "C3"),
        (MODEL, "bearings.inboard.derating", 0.9),
        (MODEL, "lubrication.oil", 46),
        (GAUGED, "hydraulics.axial_thrust.area", "110 cm2"),
        (GAUGED, "hydraulics.radial_thrust.impeller_width", "35 mm"),
        (GAUGED, "signals.rise.scale", 1.2),
        (PUMP, "signals.thrust.scale", 2),
        (PUMP, "bearings.drive_end.Y2", 1.8),
        (PUMP, "bearings.non_drive_end.load.equivalent", "5 kN"),
        (PUMP, TABLE, [["0 m3/h", "6 kN"], ["300 m3/h", "1.8 kN"], ["420 m3/h", "3.75 kN"]]),
        (FALLING, TABLE, [["0 m3/h", "6 kN"], ["600 m3/h", "2.5 kN"]]),
        (FALLING, "signals.thrust.scale", 0.3),
        (MODEL, "bearings.added", {"type": "ball", "C": "30 kN", "load": {"equivalent": "2 kN"}, "aISO": 1}),
    ],
)
def test_a_recount_is_close_to_counting_the_samples_again(tmp_path, pump, key, value):
    readings, corrected = readings_for(pump), changed(pump, key, value)
    count(tmp_path, pump, readings, END)
    before = count(tmp_path, corrected, [], LATER)
    result = recounted(tmp_path, corrected)
    after, true = (
        count(tmp_path, corrected, [], LATER),
        status_of(make_plant(tmp_path, corrected), readings, LATER),
    )
    assert used(after) == pytest.approx(used(true), rel=0.02)
    assert list(filter(None, used(after, "a_iso"))) == pytest.approx(
        list(filter(None, used(true, "a_iso"))), rel=0.05
    )
    assert (result.recounted_hours, result.left_hours) == (true["running_hours"], 0)
    assert set(used(after, "recounted_hours")) == {true["running_hours"]}
    assert any("are recounted" in note for note in after["notes"])
    assert recounted(tmp_path, corrected).entry is None
    back_up(tmp_path / "state", tmp_path / "copy.db", overwrite=False)
    undo(tmp_path, corrected, result.entry)
    restored = count(tmp_path, corrected, [], LATER)
    assert (used(restored), restored["notes"]) == (exactly(used(before)), before["notes"])


@pytest.mark.parametrize(("scale", "hours"), [(0.5, 0), (1.2, 0), (3, 2)])
def test_the_command_names_the_hours_in_which_a_thrust_that_did_not_count_may_count_now(
    tmp_path, scale, hours
):
    # With Fr = 5 kN, a thrust counts from 1.5 kN. Its mean is 0.5 kN for two hours, and then 4 kN.
    pump = simple_pump(
        {"e": 0.3, "X2": 0.56, "Y2": 1.45, "C": "40 kN", "load": {"radial": "5 kN", "axial": "load"}}
    )
    readings = [
        *steady(T0, T0 + 2 * HOUR, speed=1200, load=0.5),
        *steady(T0 + 2 * HOUR, END, speed=1200, load=4),
    ]
    count(tmp_path, pump, [*readings, (END, "speed", 0)], LATER)
    make_plant(tmp_path, changed(pump, "signals.load.scale", scale))
    said = command(tmp_path / "plant.yaml", "recount", "P-101", "--dry-run", as_json=False)
    assert ("2.0 of these hours are less exact" in said) == bool(hours)
    assert command(tmp_path / "plant.yaml", "recount", "P-101")["inexact_hours"] == hours


@pytest.mark.parametrize(
    ("pump", "key", "value"),
    [
        (PUMP, "bearings.non_drive_end.load.equivalent", "thrust"),
        (PUMP, "signals.thrust.offset", 1),
        (PUMP, TABLE, [["0 m3/h", "6 kN"], ["600 m3/h", "2.5 kN"]]),  # the former gave one load at two flows
    ],
)
def test_what_the_cells_cannot_tell_is_refused_and_nothing_changes(tmp_path, pump, key, value):
    before = count(tmp_path, pump, readings_for(pump), END)
    with pytest.raises(UserError, match="can be rated again.*--replace"):  # noqa: RUF043
        recounted(tmp_path, changed(pump, key, value))
    assert used(count(tmp_path, changed(pump, key, value), [], LATER)) == exactly(used(before))


@pytest.mark.parametrize("of_format_1", [False, True])
def test_each_hour_is_recounted_from_the_model_that_counted_it(tmp_path, monkeypatch, of_format_1):
    monkeypatch.setattr("pumplife.ledger.admin.recounting._SPANS_AT_ONCE", 7)
    first, second, third = (changed(simple_pump(), "signals.load.scale", each) for each in (1, 2, 0.5))
    change = T0 + 10 * HOUR + 20 * MINUTE * (not of_format_1)
    count(tmp_path, first, steady(T0, change, speed=1200, load=5), change)
    count(tmp_path, second, [*steady(change, T0 + DAY, speed=1200, load=5), (T0 + DAY, "speed", 0)], change)
    if of_format_1:
        with contextlib.closing(sqlite3.connect(tmp_path / "state/ledger.db")) as db, db:
            count(tmp_path, second, [], LATER - DAY)
            db.execute("UPDATE spans SET model = NULL")
    else:
        earlier = [*steady(T0 - DAY, T0, speed=1200, load=5)]
        import_at(make_plant(tmp_path, second), {"P-101": earlier}, LATER - DAY)
    result = recounted(tmp_path, third)
    assert result.after.bearings[0].consumed_measured == exactly((24 if of_format_1 else 48) / 3000)


def test_the_command_shows_before_and_after_and_a_dry_run_changes_nothing(tmp_path):
    count(
        tmp_path,
        simple_pump(),
        [*steady(T0, T0 + 75 * HOUR, speed=1200, load=5), (T0 + 75 * HOUR, "speed", 0)],
        LATER,
    )
    make_plant(tmp_path, changed(simple_pump(gaps="ignore"), "signals.load.scale", 0.5))
    config = tmp_path / "plant.yaml"
    said = command(config, "recount", "P-101", "--dry-run", as_json=False)
    assert "only: used 20.0 % before, 2.50 % after; L10h 375 h before, 3,000 h after" in said
    entry = command(config, "recount", "P-101", "--by", "AB")["entry"]
    assert command(config, "status")["pumps"][0]["system"]["consumed"] == exactly(0.025)
    assert command(config, "log")["entries"][-1]["kind"] == "recount"
    command(config, "undo", entry)
    assert command(config, "status")["pumps"][0]["system"]["consumed"] == exactly(0.2)
    with pytest.raises(UserError, match="undone already"):
        command(config, "undo", entry)


@pytest.mark.parametrize("days", [0, 5])
@pytest.mark.parametrize(("scale", "life_hours"), [(1, [3000, 375]), (0.5, [24_000, 3000])])
def test_time_that_came_back_under_another_model_is_recounted_from_that_one(
    tmp_path, days, scale, life_hours
):
    """Four times too high, the load of each second half hour is above C. It counts once that is mended."""
    readings = [
        each
        for at in range(T0, END, HOUR)
        for start, load in ((at, 2.5), (at + 30 * MINUTE, 5))
        for each in steady(start, start + 30 * MINUTE, speed=1200, load=load)
    ]
    wrong, mended, last = (changed(simple_pump(), "signals.load.scale", each) for each in (4, 1, scale))
    assert count(tmp_path, wrong, [*readings, (END, "speed", 0)], END)["running_hours"] == 4
    for now in (LATER, LATER + days * DAY):
        assert count(tmp_path, mended, [], now)["running_hours"] == 8
    result = recounted(tmp_path, last, now)
    assert result.after.bearings[0].consumed_measured == exactly(sum(4 / each for each in life_hours))
    assert (result.recounted_hours, result.left_hours) == (4 if scale == 1 else 8, 0)
    assert recounted(tmp_path, last, now).entry is None
    undo(tmp_path, last, result.entry)
    assert used(count(tmp_path, last, [], now + 5 * DAY)) == exactly([4 / 46.875 + 4 / 375])
    again = recounted(tmp_path, last, now + 5 * DAY)
    assert again.after.bearings[0].consumed_measured == exactly(sum(4 / each for each in life_hours))


def test_an_added_bearing_is_recounted_from_the_bearing_that_recorded_its_signal(tmp_path):
    constant = {"type": "ball", "C": "15 kN", "load": {"equivalent": "2 kN"}}
    pump = simple_pump(bearings={"first": constant} | simple_pump()["bearings"])
    count(tmp_path, pump, [*steady(T0, END, speed=1200, load=5), (END, "speed", 0)], END)
    result = recounted(tmp_path, changed(pump, "bearings.added", pump["bearings"]["only"]))
    assert result.after.bearings[-1].consumed_measured == exactly(8 / 375)


@pytest.mark.parametrize("of_any_count", [False, True])
def test_undoing_a_recount_leaves_an_hour_that_has_had_new_data(tmp_path, of_any_count):
    """The second hour is a hold of 30 min, until data comes which says that the pump ran for all of it."""
    pump = changed(simple_pump(), "signals", {"speed": {"max_hold": "30 min"}, "load": {"unit": "kN"}})
    halved = changed(pump, "signals.load.scale", 0.5)
    first = [
        *steady(T0, T0 + HOUR + MINUTE, speed=1200, load=5),
        (T0 + 2 * HOUR, "speed", 0),
        (END, "speed", 0),
    ]
    count(tmp_path, pump, first, END)
    entry = recounted(tmp_path, halved).entry
    if of_any_count:  # the checksum that some ledgers hold for every count
        with contextlib.closing(sqlite3.connect(tmp_path / "state/ledger.db")) as db, db:
            db.execute("UPDATE recounted SET checksum = 0x2144DF1C")
    count(tmp_path, halved, steady(T0 + HOUR, T0 + 2 * HOUR, speed=1200, load=5), LATER)
    count(tmp_path, halved, [], LATER + 5 * DAY)
    assert "have had new data since" in undo(tmp_path, halved, entry).notes[0]
    status = count(tmp_path, halved, [], LATER + 5 * DAY)
    assert (status["running_hours"], used(status)) == (2, exactly([1 / 375 + 1 / 3000]))
