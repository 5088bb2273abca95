"""A life as a range: how wide it is, what narrows it, and what may be done on it."""

import json
import math
import os
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest

from pumplife.assessment import spread
from pumplife.assessment.rating import design_check
from pumplife.assessment.status import PumpPlan
from pumplife.common import clock
from pumplife.config.model.loads import BASES
from pumplife.ledger import Ledger
from pumplife.ledger.counting import tally
from pumplife.render.plans import action_in_words
from tests.support.commands import command
from tests.support.datasheets import after_two_days, sheet_pump
from tests.support.plants import (
    DAY,
    HOUR,
    T0,
    make_plant,
    pump_status,
    samples_for,
    status_of,
    steady,
    write_config,
)

LIFE_ALERTS = {
    "DutyLifeBelowTarget",
    "RemainingLifeLow",
    "DesignBelowTarget",
    "DueBeforeTurnaround",
    "LoadBeyondMaximum",
}


def ends(status):
    return status["system"]["recent_l10h_low"], status["system"]["recent_l10h_high"]


def width(status):
    low, high = ends(status)
    return high / low


def modelled_pump(**axial):
    """Its thrust bearing has the thrust of 4 bar on an area, and the others have next to no load."""
    return {
        "rated_speed": "1500 rpm",
        "max_hold": "2 h",
        "load_uncertainty": "0 %",
        "signals": {"speed": {}, "flow": {"unit": "m3/h"}},
        "hydraulics": {
            "best_efficiency_flow": "100 m3/h",
            "density": "1000 kg/m3",
            "curve": {"head": [["0 m3/h", f"{400 / 9.80665} m"], ["200 m3/h", f"{400 / 9.80665} m"]]},
            "axial_thrust": axial,
        },
        "rotor": {
            "layout": "between_bearings",
            "span": "1 m",
            "impeller_at": "0.5 m",
            "weight": "0 N",
            "thrust_bearing": "thrust",
        },
        "bearings": {
            "drive_end": {"type": "ball", "C": "900 kN", "load": {"radial": "1 N"}},
            "non_drive_end": {"type": "ball", "C": "900 kN", "load": {"radial": "1 N"}},
            "thrust": {"type": "thrust_ball", "C": "40 kN"},
        },
    }


def test_a_given_range_gives_the_lives_at_its_ends(tmp_path):
    status = after_two_days(tmp_path, modelled_pump(area="50 to 200 cm2"), speed=1500, flow=100)
    at_2_kn, at_4_kn, at_8_kn = ((40 / load) ** 3 * 1e6 / 90_000 for load in (2, 4, 8))
    assert status["system"]["recent_l10h"] == pytest.approx(at_4_kn)
    assert ends(status) == pytest.approx((at_8_kn, at_2_kn))
    assert status["system"]["consumed_high"] == pytest.approx(48 / at_8_kn)
    (area,) = status["assumptions"]
    assert (area["key"], area["unit"]) == ("hydraulics.axial_thrust.area", "cm2")
    assert [area[key] for key in ("low", "value", "high", "life_ratio")] == pytest.approx([50, 100, 200, 64])
    assert (status["duty_verdict"], status["verdict_certain"]) == ("fail", False)
    (loads,) = status["estimated_loads"]
    assert (loads["axial_n_low"], loads["axial_n_high"]) == pytest.approx((2000, 8000), rel=0.02)


def test_the_ends_are_the_5th_and_95th_percentiles_of_independent_draws(tmp_path):
    pump = modelled_pump(area="50 to 200 cm2")
    pump["hydraulics"]["density"] = "500 to 2000 kg/m3"
    status = after_two_days(tmp_path, pump, speed=1500, flow=100)
    # Two even spreads of ±ln 2 add up to a triangle of ±ln 4, whose last 5 % begin at 1 - √0.1 of its width.
    factor = 4 ** (3 * (1 - math.sqrt(0.1)))
    life = status["system"]["recent_l10h"]
    assert ends(status) == pytest.approx((life / factor, life * factor), rel=0.25)


def test_default_coefficients_give_a_range_that_holds_a_published_thrust(tmp_path):
    # J. Evans gives 59 lbf at 1,200 gpm and 522 lbf at 480 gpm. Each bearing takes half.
    bearing = {"type": "ball", "C": "20 kN"}
    pump = {
        "rated_speed": "1750 rpm",
        "signals": {"speed": {}, "flow": {"unit": "gpm"}},
        "hydraulics": {
            "best_efficiency_flow": "1200 gpm",
            "density": "1 SG",
            "curve": {"head": [["480 gpm", "138 ft"], ["1200 gpm", "110 ft"]]},
            "radial_thrust": {
                "casing": "single_volute",
                "impeller_diameter": "11.88 in",
                "impeller_width": "3.5 in",
            },
        },
        "rotor": {
            "layout": "between_bearings",
            "span": "1 m",
            "impeller_at": "0.5 m",
            "weight": "0 N",
            "thrust_bearing": "drive_end",
        },
        "rated_point": {"flow": "1200 gpm"},
        "maximum_point": {"flow": "480 gpm"},
        "bearings": {"non_drive_end": bearing, "drive_end": bearing | {"load": {"axial": "0 N"}}},
    }
    design = design_check(make_plant(tmp_path, pump).pumps["P-101"])
    for point, pounds in ((design.rated, 59), (design.maximum, 522)):
        life = (20_000 / (pounds * 4.44822 / 2)) ** 3 * 1e6 / (60 * 1750)
        assert point.bearings[0].l10h_low < life < point.bearings[0].l10h_high
        assert point.l10h_low < life / 2 ** (2 / 3) < point.l10h_high
    assert (design.verdict, design.verdict_certain) == ("fail", False)


def test_an_estimated_rating_widens_the_range_of_measured_loads(tmp_path):
    pump = {
        "max_hold": "2 h",
        "signals": {"speed": {}, "load": {"unit": "kN"}},
        "bearings": {"only": {"designation": "6309", "load": {"equivalent": "load"}}},
    }
    status = after_two_days(tmp_path, pump, speed=1500, load=4)
    life = status["system"]["recent_l10h"]  # the series 63 has 0.79 to 1.23 of the fit, and a load cell 5 %
    assert ends(status) == pytest.approx((life * (0.79 / 1.05) ** 3, life * (1.23 / 0.95) ** 3), rel=0.01)
    assert [(each["key"], each["life_ratio"]) for each in status["assumptions"]] == [
        ("bearings.only.C", pytest.approx((1.23 / 0.79) ** 3, rel=0.01))
    ]


def test_each_answer_narrows_the_range(tmp_path):
    sheets = ({}, {"impeller": "unbalanced"}, {"axial_thrust": "5 kN"}, {"stated_life": "40000 h"})
    alone, impeller, thrust, stated = (after_two_days(tmp_path, sheet_pump(each)) for each in sheets)
    assert width(alone) > 100 > 30 > width(impeller) > width(thrust) > width(stated) > 1.7
    assert {each["system"]["load_basis"] for each in (alone, impeller, thrust, stated)} == {"datasheet"}
    ratios = [each["life_ratio"] for each in alone["assumptions"]]
    assert ratios == sorted(ratios, reverse=True)
    assert alone["assumptions"][0]["key"] == "hydraulics.axial_thrust.area"
    assert "L10h did you calculate" in alone["questions"][0]
    assert "axial thrust" in alone["questions"][1]
    assert "datasheet.impeller_diameter" in {each["key"] for each in alone["assumptions"]}
    given = after_two_days(tmp_path, sheet_pump({"impeller_diameter": "13 in"}))
    assert "datasheet.impeller_diameter" not in {each["key"] for each in given["assumptions"]}


@pytest.mark.parametrize("hours", [5_000, 60_000, 900_000])
def test_a_stated_life_is_counted_at_rated_duty_and_is_no_design_check(tmp_path, hours):
    pump = sheet_pump({"stated_life": f"{hours} h", "minimum_flow": "300 gpm"})
    status = after_two_days(tmp_path, pump)
    assert status["system"]["recent_l10h"] == pytest.approx(hours, rel=1e-3)
    assert (status["design"]["verdict"], status["design"]["rated"]["l10h"]) == ("not evaluated", None)
    assert any("maker's stated life" in each for each in status["notes"])
    throttled = after_two_days(tmp_path, pump, speed=1780, flow=500)
    assert width(status) < width(throttled) < 12
    assert throttled["system"]["recent_l10h"] < hours


def test_a_run_contact_alone_gives_a_life_and_no_flow(tmp_path):
    sheet = {"stated_life": "600000 h"}
    status = after_two_days(tmp_path, sheet_pump(sheet, signals={"speed": {"unit": "status"}}), speed=1)
    assert (status["running_hours"], status["flow"], status["bearings"][0]["flow_bands"]) == (48, None, [])
    assert status["assumptions"][0]["key"] == "datasheet.usual_flow"
    assert any("no flow signal" in each for each in status["notes"])
    assert ends(status)[0] < ends(after_two_days(tmp_path, sheet_pump(sheet)))[0] / 2


def test_a_guessed_no_load_current_is_in_the_range(tmp_path):
    curve = {"density": "998 kg/m3", "power": [["0 gpm", "20 kW"], ["1500 gpm", "50 kW"]]}

    def status(**motor):
        pump = sheet_pump(
            {"stated_life": "900000 h", "density": "998 kg/m3"},
            signals={"speed": {"unit": "A", "running_above": "5 A"}},
            motor={"rated_power": "50 kW", "rated_current": "100 A"} | motor,
            hydraulics={"curve": curve},
        )
        return after_two_days(tmp_path, pump, speed=70)

    guessed, measured = status(), status(no_load_current="33 A")
    assert measured["flow"]["present_ratio"] == pytest.approx(
        (50 * math.sqrt((70**2 - 33**2) / (100**2 - 33**2)) - 20) / 30 * 1.5
    )
    (current,) = (each for each in guessed["assumptions"] if each["key"] == "motor.no_load_current")
    assert (current["low"], current["high"]) == (24, 45)
    assert current["life_ratio"] > 1.3
    assert "motor.no_load_current" not in {each["key"] for each in measured["assumptions"]}


def test_a_range_that_straddles_the_target_raises_no_alert_and_plans_no_work(tmp_path):
    pump = sheet_pump({"impeller": "unbalanced"})
    status = after_two_days(tmp_path, pump, {"turnarounds": ["2026-06-01"]})
    assert ends(status)[0] < status["system"]["recent_l10h"] < 16_000 < 25_000 < ends(status)[1]
    assert (status["duty_verdict"], status["verdict_certain"]) == ("fail", False)
    assert not LIFE_ALERTS & {each["name"] for each in status["alerts"]}
    assert [status["plan"][key] for key in ("action", "work_date", "orders")] == ["find_out", None, []]


def test_a_range_that_is_all_short_raises_alerts_and_plans_for_its_long_end(tmp_path):
    status = after_two_days(tmp_path, sheet_pump({"axial_thrust": "16 kN"}), {"turnarounds": ["2026-06-01"]})
    assert (status["duty_verdict"], status["verdict_certain"]) == ("fail", True)
    assert LIFE_ALERTS - {"RemainingLifeLow"} <= {each["name"] for each in status["alerts"]}
    assert (status["plan"]["action"], status["plan"]["work_date"]) == (
        "before_next_stop",
        status["system"]["due_latest"],
    )


def test_a_range_that_is_all_long_needs_nothing(tmp_path):
    status = after_two_days(tmp_path, sheet_pump({"stated_life": "200000 h"}))
    assert (status["duty_verdict"], status["verdict_certain"], status["plan"]["action"]) == (
        "pass",
        True,
        "later",
    )


def test_a_shared_meter_widens_a_drawn_range(tmp_path):
    pump = sheet_pump({"stated_life": "60000 h"})
    shared = pump | {"signals": {"speed": {}, "flow": {"unit": "gpm", "shared_by": ["P-101", "P-102"]}}}
    readings = steady(T0, T0 + DAY, HOUR, **{"speed": 1780, "flow": 1000, "speed of P-102": 0})
    plant = make_plant(tmp_path, pumps={"P-101": shared, "P-102": shared})
    alone = after_two_days(tmp_path, pump)
    assert width(status_of(plant, readings, T0 + DAY)) == pytest.approx(
        width(alone) * (1.15 / 0.85) ** 3, rel=0.02
    )


def test_the_range_holds_todays_model_for_time_that_a_former_one_counted(tmp_path):
    before, after = (
        make_plant(tmp_path, sheet_pump({"stated_life": f"{each} h"})) for each in (200_000, 5_000)
    )
    with Ledger.open(before, now=T0) as ledger:
        ledger.append(samples_for(steady(T0, T0 + DAY, HOUR, speed=1780, flow=1000)))
        ledger.fold(T0 + DAY)
    with Ledger.open(after, now=T0 + DAY) as ledger:
        ledger.fold(T0 + DAY)
        status = pump_status(after, ledger, T0 + DAY)
    assert ends(status)[0] < 5_000 < 200_000 < ends(status)[1]
    assert status["verdict_certain"] is False


def test_time_that_cannot_be_rated_again_keeps_a_wide_range(tmp_path):
    signals = {"speed": {}, "flow": {"unit": "gpm"}, "differential_pressure": {"unit": "psi"}}
    before, after = (
        make_plant(tmp_path, sheet_pump(each, signals=signals)) for each in ({}, {"stated_life": "60000 h"})
    )
    with Ledger.open(before, now=T0) as ledger:
        ledger.append(
            samples_for(steady(T0, T0 + DAY, HOUR, speed=1780, flow=1000, differential_pressure=62))
        )
        ledger.fold(T0 + DAY)
    with Ledger.open(after, now=T0 + DAY) as ledger:
        ledger.fold(T0 + DAY)
        assert width(pump_status(after, ledger, T0 + DAY)) >= (1.6 / 0.4) ** 3


def test_nothing_is_drawn_again_while_the_duty_stays_alike(tmp_path, monkeypatch):
    counted = mock.Mock(wraps=spread.drawn_forces)
    monkeypatch.setattr(spread, "drawn_forces", counted)
    plant = make_plant(tmp_path, sheet_pump())
    with Ledger.in_memory(plant, now=T0) as ledger:
        ledger.append(samples_for(steady(T0, T0 + 11 * DAY, HOUR, speed=1700, flow=730)))
        for minute in range(20):
            pump_status(plant, ledger, T0 + 10 * DAY + minute * HOUR // 60)
    assert 1 <= counted.call_count <= 4


def test_another_process_draws_the_same(tmp_path):
    pump = sheet_pump({"impeller": "back vanes"})
    result = subprocess.run(
        [sys.executable, "-m", "pumplife", "check", "--json", "-c", write_config(tmp_path, pump)],
        env=os.environ | {"PYTHONHASHSEED": "7"},
        capture_output=True,
        check=True,
    )
    there = json.loads(result.stdout)["pumps"][0]["design"]["rated"]
    here = design_check(make_plant(tmp_path, pump).pumps["P-101"]).rated
    assert (there["l10h_low"], there["l10h_high"]) == (here.l10h_low, here.l10h_high)


def test_the_four_first_bases_are_stored_as_they_were():
    cells = np.zeros(len(BASES), tally.CELL)
    cells["marks"] = [tally.basis_mark(each) | tally.PAIR | tally.RECOUNTED for each in BASES]
    assert [tally.basis_mark(each) for each in ("measured", "vendor_table", "constant", "estimated")] == [
        0,
        1,
        2,
        3,
    ]
    assert [BASES[each] for each in tally.bases_of(cells)] == list(BASES)


def test_a_range_that_begins_in_a_few_years_is_not_said_to_be_out_of_sight(tmp_path):
    status = after_two_days(tmp_path, sheet_pump({"stated_life": "60000 h"}))
    assert status["system"]["due_earliest"][:4] in status["next_action"]["reason"]


def test_a_fleet_check_gives_a_stated_life_as_the_makers(tmp_path):
    pumps = {f"P-{number}": sheet_pump({"stated_life": "60000 h"}) for number in range(6)}
    (config := tmp_path / "plant.yaml").write_text(json.dumps({"pumps": pumps}))
    assert "60,000 h as the maker states it" in command(config, "check", as_json=False)


def test_it_is_overdue_since_the_long_end_of_its_range_was_used_up(tmp_path):
    pump = sheet_pump({"axial_thrust": "16 kN"}, max_hold="2 d")
    readings = steady(T0, T0 + 200 * DAY + 1, DAY, speed=1780, flow=1000)
    system = status_of(make_plant(tmp_path, pump), readings, T0 + 200 * DAY)["system"]
    low, high = (
        clock.format_instant(T0 + round(system[end] * HOUR))[:10] for end in ("l10h_low", "l10h_high")
    )
    assert low < system["overdue_since"] == high


def test_the_maker_is_not_asked_for_a_thrust_that_was_given(tmp_path):
    for sheet, is_asked in (({}, True), ({"axial_thrust": "5 kN"}, False)):
        questions = after_two_days(tmp_path, sheet_pump(sheet))["questions"]
        assert any("axial thrust" in each for each in questions) == is_asked


def test_with_no_stop_listed_no_work_is_put_after_the_stops(tmp_path):
    pump = sheet_pump({"stated_life": "400000 h"})
    for top, words in (({}, "No work yet"), ({"turnarounds": ["2025-06-01"]}, "After the listed stops")):
        assert action_in_words(PumpPlan(**after_two_days(tmp_path, pump, top)["plan"])) == words
