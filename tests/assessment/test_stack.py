"""Pumps of one kind, traced in one array, give what each gives alone."""

import numpy as np
import pytest

from pumplife.assessment.live import stack
from pumplife.assessment.live.present import present_at
from pumplife.assessment.live.troubles import troubles_in
from pumplife.assessment.wear import lives_along, system_lives
from pumplife.ledger.counting.timeline import State, segment_edges, trace_segments
from pumplife.telemetry.samples import Series
from tests.support import care, datasheets, examples
from tests.support.plants import DAY, PUMP, SECOND, changed, make_plant, simple_pump

PLACES, SAMPLES, APART = 3, 400, 400 * DAY
VARIABLE, FIXED = (examples.example(name)["pump"] for name in ("variable-speed", "fixed-speed"))
SHORT_CURVE = [["1500 gpm", "225 ft"], ["3000 gpm", "180 ft"], ["4200 gpm", "120 ft"]]
POWER = [["0 gpm", "18 kW"], ["1000 gpm", "36 kW"], ["1400 gpm", "40 kW"]]
POWER_CURVE = {"curve": {"power": POWER, "density": "998 kg/m3"}}
MOTOR = {"rated_power": "50 kW", "rated_current": "100 A"}
LOOP = {"unit": "rpm", "scale": 92.5, "offset": -370}
# Each kind, with the greatest value that each of its signals sends.
KINDS = {
    "table": (PUMP, {"speed": 1600, "flow": 650, "thrust": 30}),
    "scaled": (changed(PUMP, "signals.speed", LOOP), {"speed": 20, "flow": 500, "thrust": 3}),
    "load cell": (examples.example("load-cell")["pump"], {"speed": 3400, "thrust": 45, "temperature": 130}),
    "rotor": (VARIABLE, {"speed": 55, "flow": 500}),
    "pressures": (FIXED, {"speed": 2, "suction_pressure": 20, "discharge_pressure": 140}),
    "short curve": (
        changed(FIXED, "hydraulics.curve.head", SHORT_CURVE) | {"maximum_point": {"flow": "1600 gpm"}},
        {"speed": 2, "suction_pressure": 20, "discharge_pressure": 140},
    ),
    "sheet": (datasheets.sheet_pump(), {"speed": 1900, "flow": 1500}),
    "sheet, no flow": (datasheets.sheet_pump(signals={"speed": {}}), {"speed": 1900}),
    "motor": (
        datasheets.sheet_pump(
            {"density": "998 kg/m3"},
            signals={"speed": {"unit": "status"}, "current": {"unit": "A"}},
            motor=MOTOR,
            hydraulics=POWER_CURVE,
        ),
        {"speed": 2, "current": 110},
    ),
    "unrated": (datasheets.duty_only_pump(), {"speed": 1900, "flow": 1500}),
    "metered": (care.METERED, {"speed": 1500, "flow": 140}),
    "oiled": (care.OILED, {"speed": 1500, "temperature": 130}),
    "roller": (
        simple_pump({"type": "cylindrical_roller", "C0": "6 kN", "load": {"radial": "load"}}),
        {"speed": 1500, "load": 17},
    ),
}


def figures(pump_at, series, edges):
    """All that is found at an instant, for each segment."""
    edges = segment_edges(pump_at(edges[:1]), series, edges)
    timeline = trace_segments(pump := pump_at(edges[:-1]), series, edges)
    lives = lives_along(pump, timeline)
    system = system_lives(pump, timeline, lives)
    troubles = [each for trouble in troubles_in(pump, timeline, series, system, pump_at) for each in trouble]
    shown = [
        [each.cause, each.speed_rpm, each.system_l10h, *each.flow.values()]
        + [value for bearing in each.bearings for value in bearing.values()]
        for each in present_at(pump, timeline, lives, system, np.arange(len(edges) - 1))
    ]
    return edges[:-1], np.column_stack([np.array(shown, float), *troubles])


@pytest.mark.parametrize("kind", KINDS)
def test_every_number_may_differ_between_the_pumps_of_a_stack(tmp_path, kind):
    keys, greatest = KINDS[kind]
    (first,), random = make_plant(tmp_path, keys).pumps.values(), np.random.default_rng(1)
    pumps = [
        stack._with_numbers(first, lambda number: number * random.uniform(0.985, 1.015), id)  # noqa: SLF001
        for _ in range(PLACES)
    ]
    together = stack.Stack(first, PLACES)
    for place, pump in enumerate(pumps):
        assert stack.outline(pump).kind == stack.outline(first).kind
        together.put(place, pump)
    series = {}
    for number, (name, most) in enumerate(greatest.items()):
        times = np.add.outer(np.arange(PLACES) * APART, np.arange(SAMPLES) * 10 * SECOND + number).ravel()
        values = random.uniform(0, most, len(times)) * random.choice([1] * 20 + [0, 0.01, np.nan], len(times))
        series[name] = Series(times, np.floor(values) if most == 2 else values)

    ends = np.arange(PLACES + 1) * APART
    starts, stacked = figures(lambda instants: together.at(instants // APART), series, ends)
    assert (stacked[:, 0] == State.RUNNING).mean() > 0.1
    for place, pump in enumerate(pumps):
        _, alone = figures(lambda _, own=pump: own, series, ends[place : place + 2])
        np.testing.assert_allclose(stacked[starts // APART == place], alone, rtol=1e-11)


def test_pumps_are_of_one_kind_unless_more_than_a_number_differs(tmp_path):
    pumps = {
        "first": PUMP | {"description": "Feed", "area": "North"},
        "older": changed(PUMP, "bearings.drive_end.installed", "2020-01-01"),
        "larger": changed(PUMP, "bearings.drive_end.C", "41 kN"),
        "scaled": changed(PUMP, "signals.thrust.scale", 2),
        "ball": changed(PUMP, "bearings.non_drive_end.type", "ball"),
        "patient": PUMP | {"alerts": {"telemetry_for": "5 min"}},
        "holding": changed(PUMP, "signals.flow.max_hold", "1 h"),
        "sheet": datasheets.sheet_pump(),
        "other sheet": datasheets.sheet_pump(
            {"rated_flow": "600 gpm", "rated_head": "210 ft"},
            rated_speed="3560 rpm",
            bearings={"non_drive_end": {"designation": "6311"}, "drive_end": {"designation": "3311"}},
        ),
    }
    plant = make_plant(tmp_path, pumps={name: pump | {"topic": name} for name, pump in pumps.items()})
    kinds = [stack.outline(pump).kind for pump in plant.pumps.values()]
    assert [kinds.index(each) for each in kinds] == [0, 0, 0, 0, 4, 5, 6, 7, 7]
