"""A plain per-sample sum for the pump in `plants.py`, written from the rules of time and ISO 281 alone.

It imports nothing of pumplife, has no histogram and no hours, and works in the units that are sent.
A reading is (microseconds, signal, number or None).
"""

import bisect
import math
from dataclasses import dataclass, field
from itertools import pairwise

import pytest

HOUR = 3_600_000_000
HOLD = {"speed": HOUR // 2, "flow": 100 * HOUR // 60, "thrust": HOUR // 2}
BEARINGS = {"drive_end": (40.0, 3), "non_drive_end": (30.0, 10 / 3)}  # C in kN, p


@dataclass
class Totals:
    running: int = 0
    stopped: int = 0
    unknown: int = 0
    turning: int = 0  # the part of `unknown` with a speed
    steps: list = field(default_factory=list)  # hours, rpm, and P in kN by bearing

    def consumed(self, bearing):
        rating, exponent = BEARINGS[bearing]
        return math.fsum(
            hours / ((rating / loads[bearing]) ** exponent * 1e6 / (60 * rpm))
            for hours, rpm, loads in self.steps
        )

    def revolutions(self):
        return math.fsum(60 * rpm * hours for hours, rpm, _ in self.steps)

    def equivalent_load(self, bearing):
        exponent = BEARINGS[bearing][1]
        weighted = math.fsum(
            60 * rpm * hours * loads[bearing] ** exponent for hours, rpm, loads in self.steps
        )
        return 1000 * (weighted / self.revolutions()) ** (1 / exponent)


def interpolate(table, x):
    if x <= table[0][0]:
        return table[0][1]
    for (x0, y0), (x1, y1) in pairwise(table):
        if x <= x1:
            return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    return table[-1][1]


def _loads(rpm, flow, thrust):
    radial = interpolate([(0, 4), (300, 1.2), (420, 2.5)], flow * 1500 / rpm) * (rpm / 1500) ** 2
    ball = radial if abs(thrust) / radial <= 0.3 else 0.56 * radial + 1.45 * abs(thrust)
    return {"drive_end": ball, "non_drive_end": 3.0}


class History:
    def __init__(self, readings):
        self.values = {name: {} for name in HOLD}
        for time, name, value in readings:
            rivals = [each for each in (value, self.values[name].get(time)) if each is not None]
            self.values[name][time] = max(rivals, key=lambda each: (abs(each), each), default=None)
        self.times = {name: sorted(values) for name, values in self.values.items()}

    def changes(self):
        return {
            time + late for name, times in self.times.items() for time in times for late in (0, HOLD[name])
        }

    def held(self, name, instant):
        before = bisect.bisect_right(self.times[name], instant)
        if before == 0 or instant >= self.times[name][before - 1] + HOLD[name]:
            return None
        return self.values[name][self.times[name][before - 1]]

    def turns(self, instant):
        return 10 <= abs(self.held("speed", instant) or 0) <= 100_000

    def state(self, instant):
        """None if unknown, "stopped", or the speed and the loads."""
        speed, flow, thrust = (self.held(name, instant) for name in ("speed", "flow", "thrust"))
        if speed is None or abs(speed) > 100_000:
            return None
        if abs(speed) < 10:
            return "stopped"
        if flow is None or thrust is None or not 0 <= flow <= 600:
            return None
        loads = _loads(abs(speed), flow, thrust)
        return None if any(loads[name] > BEARINGS[name][0] for name in loads) else (abs(speed), loads)


def totals(readings, now, *, since=None, late=()):
    """`late` readings came after the others were settled: they count only where those left time unknown."""
    first, second = History(readings), History([*readings, *late])
    since = (
        min((time for time, _, value in [*readings, *late] if value is not None), default=now)
        if since is None
        else since
    )
    result = Totals()
    for start, stop in pairwise(
        sorted(time for time in second.changes() | {since, now} if since <= time <= now)
    ):
        state = first.state(start) or second.state(start)
        if state is None:
            result.unknown += stop - start
            result.turning += (stop - start) * (first.turns(start) or second.turns(start))
        elif state == "stopped":
            result.stopped += stop - start
        else:
            result.running += stop - start
            result.steps.append(((stop - start) / HOUR, *state))
    return result


def exactly(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def assert_matches(pump, expected):
    """`pump` is the status as JSON."""
    for bearing in pump["bearings"]:
        consumed = expected.consumed(bearing["id"])
        assert bearing["running_hours"] == exactly(expected.running / HOUR)
        assert bearing["stopped_hours"] == exactly(expected.stopped / HOUR)
        assert bearing["unknown_hours"] == exactly(expected.unknown / HOUR)
        assert bearing["unknown_running_hours"] == exactly(expected.turning / HOUR)
        assert bearing["consumed_measured"] == exactly(consumed)
        if "histogram" in bearing:
            assert math.fsum(cell["consumed"] for cell in bearing["histogram"]) == exactly(consumed)
        if expected.running:
            assert bearing["l10h"] == exactly(expected.running / HOUR / consumed)
            assert bearing["equivalent_load_n"] == exactly(expected.equivalent_load(bearing["id"]))
            assert bearing["mean_speed_rpm"] == exactly(
                expected.revolutions() / (60 * expected.running / HOUR)
            )
