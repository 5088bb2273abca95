"""What stands beside the basic life: its range, Lnm, derating, static safety and the chance of fatigue."""

import math

import pytest

from tests.support.oracle import exactly
from tests.support.plants import DAY, HOUR, T0, changed, make_plant, simple_pump, status_of, steady

DUTY = {"speed": 1200, "load": 5}  # L10h = 375
OILED = changed(
    simple_pump(
        {"Cu": "0.5 kN", "d": "25 mm", "D": "55 mm"},
        lubrication={"oil": "ISO VG 68", "viscosity_100": "8.6 cSt", "cleanliness": "normal"},
    ),
    "signals.temperature",
    {"unit": "°C"},
)


def a_iso(viscosity, load_kn=5):
    """By hand, for the bearing in OILED at 1,200 rpm."""
    k = min(4, viscosity / (4500 / math.sqrt(1200 * 40)))
    g = 0.19087 if k < 1 else 0.071739
    return 0.1 * (1 - (2.5671 - 1.9987 / k**g) ** 0.83 * (0.5 * 0.5 / load_kn) ** (1 / 3)) ** -9.3


def after_a_day(folder, pump, readings=None):
    return status_of(make_plant(folder, pump), readings or steady(T0, T0 + DAY, **DUTY), T0 + DAY)


def test_low_and_high_come_from_the_uncertainty_of_the_load(tmp_path):
    status = after_a_day(tmp_path, simple_pump({"initial_consumed": 0.1}, load_uncertainty="20 %"))
    for figures in (status["system"], status["bearings"][0]):
        assert (figures["l10h_low"], figures["recent_l10h_high"]) == (
            exactly(375 / 1.728),
            exactly(375 / 0.512),
        )
        assert figures["consumed_high"] == exactly(0.1 + 24 * 1.728 / 375)
        assert figures["remaining_hours_low"] == exactly(0.9 * 375 / 1.728 - 24)
        assert figures["due_earliest"] < figures["due"] < figures["due_latest"]


def test_uncertainty_is_inherited_by_basis(tmp_path):
    pump = simple_pump({"load_uncertainty": {"constant": "30 %"}})
    plant = make_plant(tmp_path, pump, load_uncertainty={"measured": "2 %", "constant": "1 %"})
    assert plant.pumps["P-101"].bearings[0].load_uncertainty == {
        "measured": 0.02,
        "vendor_table": 0.15,
        "constant": 0.3,
        "estimated": 0.4,
    }


def test_the_chance_of_fatigue_allows_for_survival_so_far_and_for_stops(tmp_path):
    readings = steady(T0, T0 + 6 * HOUR, **DUTY) + steady(T0 + 6 * HOUR, T0 + DAY, speed=0)
    system = after_a_day(tmp_path, simple_pump({"initial_consumed": 0.5}), readings)["system"]

    def survival(days):
        return 0.9 ** ((0.5 + 6 * (1 + days) / 375) ** 1.5)

    assert system["failure_probability"] == exactly(1 - survival(0))
    for days in (30, 90, 365):
        assert system[f"failure_probability_{days}d"] == exactly(1 - survival(days) / survival(0))
    assert 0.9 ** ((system["l50h"] / 375) ** 1.5) == exactly(0.5)


@pytest.mark.parametrize(
    ("bearing", "settings", "factor"),
    [
        ({}, {}, None),
        ({"aISO": 4}, {}, 4),
        ({}, {"reliability": 99}, 0.25),
        ({"aISO": 4}, {"reliability": "95 %", "a1_edition": 1990}, 4 * 0.62),
    ],
)
def test_a_given_factor_stands_beside_the_basic_life_and_moves_no_alert(tmp_path, bearing, settings, factor):
    status = after_a_day(tmp_path, simple_pump(bearing, **settings))
    for figures in (status["system"], status["bearings"][0]):
        assert (figures["l10h"], figures["lnmh"]) == (exactly(375), factor and exactly(375 * factor))
        assert figures["remaining_modified_hours"] == (factor and exactly(375 * factor - 24))
    assert status["alerts"] == after_a_day(tmp_path, simple_pump())["alerts"]


def test_a_iso_is_computed_at_each_operating_point(tmp_path):
    readings = steady(T0, T0 + 6 * HOUR, temperature=100, **DUTY)
    readings += steady(T0 + 6 * HOUR, T0 + DAY, speed=1200, load=2.5, temperature=40)
    (bearing,) = after_a_day(tmp_path, OILED, readings)["bearings"]
    used = 6 / 375 / a_iso(8.6) + 18 / 3000 / a_iso(68, 2.5)
    assert (bearing["consumed_modified"], bearing["lnmh"]) == (exactly(used), exactly(24 / used))
    assert (bearing["present_a_iso"], bearing["a_iso_coverage"]) == (exactly(a_iso(68, 2.5)), 1)


def test_a_constant_temperature(tmp_path):
    (bearing,) = after_a_day(tmp_path, OILED | {"temperature": "104 °F"})["bearings"]
    assert bearing["lnmh"] == exactly(375 * a_iso(68))


@pytest.mark.parametrize("fault", [None, 3276.7, "silent"])
def test_a_missing_temperature_does_not_stop_the_basic_count(tmp_path, fault):
    readings = steady(T0, T0 + DAY, **DUTY) + steady(T0 + 18 * HOUR, T0 + DAY, temperature=40)
    readings += [] if fault == "silent" else steady(T0, T0 + 18 * HOUR, temperature=fault)
    status = after_a_day(tmp_path, OILED, readings)
    (bearing,) = status["bearings"]
    assert (bearing["consumed_measured"], bearing["unknown_hours"]) == (exactly(24 / 375), 0)
    assert (bearing["lnmh"], bearing["a_iso_coverage"]) == (exactly(375 * a_iso(68)), 0.25)
    assert "18.0 running hours with no aISO" in status["notes"][0]


def test_with_no_temperature_ever_the_modified_life_is_undefined(tmp_path):
    (bearing,) = after_a_day(tmp_path, OILED | {"reliability": "95 %"})["bearings"]
    assert (bearing["l10h"], bearing["lnmh"], bearing["a_iso"]) == (exactly(375), None, None)


def test_a_film_too_thin_for_the_method_takes_its_least_factor_and_says_so(tmp_path):
    status = after_a_day(tmp_path, OILED, steady(T0, T0 + DAY, temperature=250, **DUTY))
    assert status["system"]["lnmh"] == exactly(37.5)
    assert "too thin" in status["notes"][0]


def test_derating_follows_the_temperature_and_goes_without_one(tmp_path):
    pump = simple_pump({"derating": [["150 °C", 1], ["250 °C", 0.8]]})
    pump["signals"]["temperature"] = {"unit": "°C"}
    readings = steady(T0, T0 + DAY, **DUTY) + steady(T0 + 14 * HOUR, T0 + DAY, temperature=200)
    status = after_a_day(tmp_path, pump, readings)
    assert status["system"]["consumed"] == exactly((14 + 10 / 0.9**3) / 375)
    assert status["system"]["present_l10h"] == exactly(375 * 0.9**3)
    assert "14.0 running hours with no temperature" in status["notes"][0]


@pytest.mark.parametrize(
    ("keys", "static_load"),
    [
        ({"type": "deep_groove_ball", "f0": 13}, 0.6 * 1 + 0.5 * 4),
        ({"type": "angular_contact_ball", "contact_angle": 40}, 0.5 * 1 + 0.26 * 4),
        (
            {"type": "angular_contact_ball", "contact_angle": 25, "arrangement": "back_to_back"},
            (1 + 0.76 * 4) / 2,
        ),
        ({"type": "tapered_roller", "e": 0.37, "Y": 1.6, "Y0": 0.9}, 0.5 * 1 + 0.9 * 4),
        ({"type": "tapered_roller", "e": 0.37, "Y": 1.6}, None),
        ({"type": "spherical_roller", "e": 0.3, "Y1": 2.3, "Y2": 3.4, "Y0": 2.2}, 1 + 2.2 * 4),
        ({"type": "spherical_thrust_roller"}, 4 + 2.7 * 1),
        ({"type": "thrust_ball", "load": {"axial": "load"}}, 4),
        ({"type": "cylindrical_roller", "load": {"radial": "load"}}, 4),
        ({"load": {"equivalent": "load"}}, None),
    ],
)
def test_static_safety_is_that_of_the_heaviest_duty(tmp_path, keys, static_load):
    pump = simple_pump({"C": "50 kN", "C0": "30 kN", "load": {"radial": "1 kN", "axial": "load"}} | keys)
    readings = steady(T0, T0 + HOUR, speed=1200, load=4) + steady(T0 + HOUR, T0 + DAY, speed=1200, load=2)
    (bearing,) = after_a_day(tmp_path, pump, readings)["bearings"]
    assert bearing["static_safety"] == (static_load and exactly(30 / static_load))


def test_hours_outside_the_rating_range(tmp_path):
    readings = [
        each
        for n, load in enumerate((8, 8, 7, 0.15, 0.1))
        for each in steady(T0 + n * HOUR, T0 + (n + 1) * HOUR, speed=1200, load=load)
    ]
    (bearing,) = status_of(make_plant(tmp_path, simple_pump()), readings, T0 + 5 * HOUR)["bearings"]
    assert (bearing["overloaded_hours"], bearing["underloaded_hours"]) == (2, 1)


def test_a_small_sure_load_does_not_narrow_the_range_of_an_unsure_one(tmp_path):
    keys = {"type": "deep_groove_ball", "C0": "10 kN", "f0": 13, "load": {"radial": "load", "axial": "10 N"}}
    status = after_a_day(
        tmp_path, simple_pump(keys, load_uncertainty={"measured": "30 %", "constant": "1 %"})
    )
    assert status["system"]["l10h_low"] == exactly(375 / 1.3**3)
