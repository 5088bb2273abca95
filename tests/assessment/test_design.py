import pytest

from tests.support import examples
from tests.support.oracle import exactly
from tests.support.plants import T0, changed, make_plant, simple_pump, status_of
from tests.support.service import pumplife, pumplife_json

LIGHT, MIDDLING = {"load": "1 kN"}, {"load": "1.3 kN"}  # 46,875 h and 21,336 h


def checked(folder, pump):
    return status_of(make_plant(folder, pump), [], T0)


@pytest.mark.parametrize(
    ("keys", "verdicts"),
    [
        ({}, ["not evaluated"] * 3),
        ({"rated_point": LIGHT}, ["incomplete", "pass", "not evaluated"]),
        ({"rated_point": LIGHT, "maximum_point": MIDDLING}, ["pass"] * 3),
        ({"rated_point": MIDDLING}, ["fail", "fail", "not evaluated"]),
        ({"rated_point": MIDDLING, "maximum_point": MIDDLING, "targets": "asme b73.1"}, ["pass"] * 3),
        ({"maximum_point": MIDDLING, "targets": {"maximum": "22000 h"}}, ["fail", "not evaluated", "fail"]),
    ],
)
def test_verdicts(tmp_path, keys, verdicts):
    status = checked(tmp_path, simple_pump({"aISO": 50}, rated_speed="1200 rpm", **keys))
    design = status["design"]
    assert [design["verdict"], design["rated"]["verdict"], design["maximum"]["verdict"]] == verdicts
    assert [alert["name"] for alert in status["alerts"]] == ["DesignBelowTarget"] * (verdicts[0] == "fail")


def test_two_bearings_that_pass_can_fail_as_a_system(tmp_path):
    """The web guide's example: two of 37,037 h make 23,300 h."""
    bearing = {"type": "ball", "C": "20000 lbf", "load": {"equivalent": "1000 lbf"}}
    pump = {"rated_speed": "3600 rpm", "rated_point": {}, "bearings": {"a": bearing, "b": bearing}}
    status = checked(tmp_path, pump)
    rated = status["design"]["rated"]
    assert (rated["verdict"], rated["l10h"]) == ("fail", pytest.approx(23_300, rel=0.002))
    assert [each["verdict"] for each in rated["bearings"]] == ["pass", "pass"]
    assert "a C of 91.1 kN for a and 91.1 kN for b" in status["alerts"][0]["message"]
    bearing["C"] = "91.1 kN"
    assert checked(tmp_path, pump)["design"]["rated"]["verdict"] == "pass"


def test_the_pump_of_the_skf_catalogue_at_its_maximum_load(tmp_path):
    """SKF Rolling bearings 17000/1 EN, C.3, p. 230: 17,400 h against 16,000 h."""
    pair = checked(tmp_path, examples.example("load-cell")["pump"])["design"]["maximum"]["bearings"][0]
    assert (pair["l10h"], pair["verdict"]) == (pytest.approx(17_400, rel=0.005), "pass")


def test_a_design_load_replaces_only_the_component_that_it_gives(tmp_path):
    pump = changed(
        examples.example("variable-speed")["pump"], "bearings.drive_end.rated_load", {"radial": "9 kN"}
    )
    near, pair = checked(tmp_path, pump)["design"]["rated"]["bearings"]
    assert near["equivalent_load_n"] == exactly(examples.variable_speed(50, 285)[1]["non_drive_end"][1])
    assert (pair["radial_n"], pair["axial_n"]) == (9000, exactly(0.004 * 998 * examples.G * 81.4 + 200))


def test_a_point_may_give_the_flow_or_the_pressures_that_mean_it(tmp_path):
    pump = examples.example("fixed-speed")["pump"]
    pump["rated_point"] = {"flow": "1500 gpm"}
    pump["maximum_point"] = {
        "suction_pressure": "0 bar",
        "discharge_pressure": f"{225 * 0.3048 * examples.G} kPa",
    }
    design = checked(tmp_path, pump)["design"]
    assert design["rated"]["l10h"] == exactly(design["maximum"]["l10h"])


def test_check_shows_the_design_check_and_a_miss_is_no_mistake(tmp_path):
    make_plant(tmp_path, simple_pump(rated_speed="1200 rpm", rated_point={"load": "8 kN"}))
    result = pumplife("check", cwd=tmp_path)
    assert result.returncode == 0
    for words in ("at rated duty: fail. System L10h 92 h", "at maximum load: not evaluated", "does not hold"):
        assert words in result.stdout
    (pump,) = pumplife_json("check", tmp_path / "plant.yaml")["pumps"]
    assert pump["design"]["rated"]["l10h"] == exactly(375 * (5 / 8) ** 3)
