"""Impossible pumps are refused, each with its cause and cure."""

import pytest

from pumplife.config import ConfigError
from tests.support import examples
from tests.support.plants import changed, make_plant

CELL, VARIABLE, FIXED = (
    examples.example(name)["pump"] for name in ("load-cell", "variable-speed", "fixed-speed")
)
GONE = object()
TAPERED = {"type": "tapered_roller", "C": "60 kN", "e": 0.37, "Y": 1.6}


def edited(pump, changes):
    for path, value in changes.items():
        pump = node = changed(pump, path, None if value is GONE else value)
        *parents, leaf = path.split(".")
        for parent in parents:
            node = node[parent]
        if value is GONE:
            del node[leaf]
    return pump


def head(*metres):
    return [[f"{1500 * n} gpm", f"{each} m"] for n, each in enumerate(metres)]


@pytest.mark.parametrize(
    ("pump", "changes", "message"),
    [
        (CELL, {"bearings.radial.C": "-5 kN"}, 'C: "-5 kN" is not above zero'),
        (
            CELL,
            {"bearings.radial.C": "150 N", "bearings.radial.C0": "140 N", "bearings.radial.Cu": "18 N"},
            "load: this load is above C",
        ),
        (CELL, {"bearings.radial.load.axial": "thrust"}, "load: type cylindrical_roller takes no axial load"),
        (CELL, {"bearings.radial.Cu": GONE}, "radial: aISO from lubrication needs Cu"),
        (CELL, {"bearings.radial.dm": "87.5 m"}, "dm: comes to 87500 mm"),
        (CELL, {"bearings.thrust_pair.d": "140 mm"}, "d: the bore is not under"),
        (CELL, {"bearings.thrust_pair.dm": "950 mm"}, "dm: is not between d and D"),
        (CELL, {"lubrication.viscosity_40": "220 cSt"}, "is not that of ISO VG 68"),
        (
            CELL,
            {
                "bearings.thrust_pair.load": {"equivalent": "thrust"},
                "bearings.thrust_pair.rated_load": {"axial": "2 kN"},
            },
            "needs radial too",
        ),
        (VARIABLE, {"rotor.span": "200 m"}, "span: comes to 200000 mm"),
        (VARIABLE, {"maximum_point.flow": "-90 m3/h"}, "maximum_point: lies off the pump's curve"),
        (FIXED, {"rated_point.flow": "2900 m3/h"}, "rated_point: lies off the pump's curve"),
        (FIXED, {"bearings.drive_end.f0": 131}, "It must be at most 25"),
        (FIXED, {"bearings.drive_end": TAPERED | {"e": 3.7}}, "P jumps 6.3-fold"),
        (
            FIXED,
            {
                "bearings.non_drive_end": TAPERED | {"opposed_to": "drive_end", "load": {"axial": "1 kN"}},
                "bearings.drive_end": TAPERED | {"load": {"axial": "1 kN"}},
            },
            "the two would cancel",
        ),
        (CELL, {"bearings.radial.aISO": 60}, "It must be at most 50"),
        (
            CELL,
            {"bearings.radial.derating": [["200 °C", 0.9], ["150 °C", 1]]},
            "Sort the rows by temperature",
        ),
        (CELL, {"bearings.radial.derating": 1.2}, 'derating: "1.2" is not above 0 and up to 1'),
        (CELL, {"signals.temperature": GONE}, "needs the bearing's temperature"),
        (CELL, {"temperature": "60 K"}, 'temperature: "60 K" is not a plausible temperature'),
        (CELL, {"lubrication.oil": "SAE 30"}, 'oil: "SAE 30" is not a known grade'),
        (CELL, {"lubrication.viscosity_100": "86 cSt"}, "viscosity_100 must be under that at 40"),
        (
            CELL,
            {"rated_point": {}},
            "rated_point: the rated duty is not complete. Add rated_point: {thrust: ... kN}",
        ),
        (CELL, {"rated_speed": GONE}, "is not complete. Add rated_speed."),
        (
            CELL,
            {"bearings.radial.maximum_load": {"axial": "1 kN"}},
            "maximum_load: type cylindrical_roller takes no axial",
        ),
        (CELL, {"load_uncertainty": "100 %"}, 'load_uncertainty: "100 %" is 100 % or more'),
        (CELL, {"targets": "API 611"}, 'targets: "API 611" is not known here'),
        (CELL, {"a1_edition": 2000}, 'a1_edition: "2000" is not known here'),
        (VARIABLE, {"rotor.span": GONE}, "rotor.span: is missing. Add the distance"),
        (VARIABLE, {"rotor.overhang": GONE}, "rotor: layout overhung needs overhang"),
        (VARIABLE, {"rotor.overhang": "2.2 m"}, "overhang: is over ten times the span"),
        (VARIABLE, {"rotor.weight": GONE}, "rotor.weight: is missing"),
        (VARIABLE, {"rotor.coupling_load": "1 kN"}, "coupling_load and coupling_overhang go together"),
        (VARIABLE, {"rotor.thrust_bearing": "non_drive_end"}, "type cylindrical_roller takes no axial load"),
        (VARIABLE, {"rotor.drive_end": "driveend"}, 'no bearing "driveend"'),
        (VARIABLE, {"rotor": GONE}, "radial_thrust: reaches no bearing without the rotor"),
        (VARIABLE, {"hydraulics.axial_thrust": GONE}, "rotor: nothing gives the axial load on drive_end"),
        (VARIABLE, {"hydraulics.axial_thrust.seal_area": GONE}, 'write "seal_area: 0 cm2"'),
        (VARIABLE, {"hydraulics.suction_pressure": GONE}, "seal_area: has no pressure to act on it"),
        (VARIABLE, {"hydraulics.radial_thrust.impeller_width": GONE}, "radial_thrust: needs impeller_width"),
        (
            VARIABLE,
            {"hydraulics.radial_thrust.casing": "diffuser"},
            "no confirmed thrust coefficient for a diffuser",
        ),
        (VARIABLE, {"hydraulics.radial_thrust.stages": 3}, "Add unbalanced_stages"),
        (VARIABLE, {"hydraulics.density": GONE}, "needs the liquid's density"),
        (VARIABLE, {"hydraulics.density": "1 kg/m3"}, "is not a plausible density"),
        (VARIABLE, {"hydraulics.curve": GONE}, "needs the pump's head"),
        (VARIABLE, {"hydraulics.best_efficiency_flow": "300 l/s"}, "lies outside the head curve"),
        (VARIABLE, {"hydraulics.preferred_region": ["72 %", "120 %"]}, "in steps of 5 %"),
        (VARIABLE, {"hydraulics.flow_from": "power"}, "nothing to take the flow from. Add a power signal"),
        (VARIABLE, {"signals.kw": {"unit": "kW"}, "hydraulics.flow_from": "power"}, "needs drive_efficiency"),
        (VARIABLE, {"rated_point": {}}, "Add rated_point: {flow: ... m3/h}"),
        (FIXED, {"hydraulics.curve.head": head(70, 72, 55, 30)}, "turns or is level between rows 1 and 2"),
        (FIXED, {"hydraulics.curve.head": head(70, 69.9, 69.8, 69.7)}, "does not tell the flow anywhere"),
        (FIXED, {"hydraulics.curve.head": head(30, 55, 70, 80)}, "head rises with flow"),
        (FIXED, {"hydraulics.curve.head": head(80, 70, 55, 30)[::-1]}, "Sort the rows by flow"),
        (FIXED, {"signals.suction_pressure": GONE}, "gives no head without suction_pressure"),
        (FIXED, {"signals.differential_pressure": {"unit": "bara"}}, "a difference is not absolute"),
        (FIXED, {"rotor.impeller_at": "40 in"}, "impeller_at: is not within the span"),
        (FIXED, {"rated_speed": GONE}, "needs the rated speed"),
        (FIXED, {"signals.speed.unit": "A"}, "only tells running from stopped"),
        (FIXED, {"signals.speed.running": ["A"]}, "running and stopped go together"),
        (FIXED, {"signals.speed.scale": 1780}, "scale: has no meaning for a run status"),
        (FIXED, {"bearings.drive_end": TAPERED | {"opposed_to": "non_drive_end"}}, "induces no thrust"),
        (FIXED, {"bearings.drive_end": TAPERED | {"opposed_to": "drive_end"}}, "is not another bearing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refused(tmp_path, pump, changes, message):
    with pytest.raises(ConfigError) as error:
        make_plant(tmp_path, edited(pump, changes))
    assert message in str(error.value)


def test_no_key_can_be_left_out_or_garbled_to_a_traceback(tmp_path):
    def paths(section, prefix=""):
        for key, value in section.items():
            yield prefix + key
            yield from paths(value, f"{prefix}{key}.") if isinstance(value, dict) else ()

    refusals = []
    for pump in (CELL, VARIABLE, FIXED):
        for path in paths(pump):
            for value in (GONE, None, "0", [["x"]], {"x": "y"}):
                try:
                    make_plant(tmp_path, edited(pump, {path: value}))
                except ConfigError as error:
                    refusals += str(error).splitlines()
    assert len(refusals) > 400
    assert [line for line in refusals if not line.endswith((".", "?", ","))] == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"maximum_point.thrust": "1 kN"}, "less than the rated point"),
        ({"bearings.radial.type": "roller", "bearings.radial.X1": 0.56}, "P can be under Fr"),
    ],
)
def test_warned_of(tmp_path, changes, words):
    (warning,) = make_plant(tmp_path, edited(CELL, changes)).warnings
    assert words in warning
