"""One duty, for sending in every format and saving in every form.

It runs for six hours over the night when Helsinki's clocks went back, and has a stop and a sensor fault.
"""

import random
from datetime import UTC, datetime

from tests.support import oracle
from tests.support.plants import HOUR, MINUTE, SECOND

START = 1_761_429_600 * SECOND  # 2025-10-25T22:00Z
END = START + 6 * HOUR
SIGNALS = ("speed", "flow", "thrust")


def _rows():
    rng = random.Random(4)
    for time in range(START, END, 10 * MINUTE):
        # Quarters are exact in a 32-bit float.
        yield (
            time,
            {
                "speed": rng.randint(1100, 1500),
                "flow": rng.randint(200, 1600) / 4,
                "thrust": rng.randint(-9, 9) / 4,
            },
        )
    yield END, {"speed": 0, "flow": 0, "thrust": 0}


ROWS = list(_rows())
ROWS[5][1]["speed"], ROWS[9][1]["flow"] = 0, None
READINGS = [(time, name, value) for time, row in ROWS for name, value in row.items()]


def moment(time, zone=UTC):
    return datetime.fromtimestamp(time // SECOND, zone)


def assert_counted(pump):
    """`pump` is the status as JSON, at or after the duty's end."""
    expected = oracle.totals(READINGS, END)
    assert pump["running_hours"] == oracle.exactly(34 / 6)
    for bearing in pump["bearings"]:
        assert bearing["consumed_measured"] == oracle.exactly(expected.consumed(bearing["id"]))
