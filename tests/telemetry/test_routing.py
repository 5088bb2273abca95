import json
import math
from unittest import mock

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pumplife.telemetry.routing import Router
from tests.support.plants import DAY, HOUR, SECOND, T0, TOPIC, changed, make_plant, simple_pump

NOW = T0 + DAY
NESTED = changed(simple_pump(), "signals.speed", {"field": "drive.hz", "scale": 29.5})
VALUES = changed(simple_pump(format="value"), "signals.load.topic", "load")


@pytest.fixture
def read(tmp_path):
    def read_one(payload, pump=None, topic=TOPIC, *, received=NOW, retained=False):
        router = Router(make_plant(tmp_path, pump or simple_pump(), timezone="Europe/Helsinki"))
        body = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        reading = router.read(topic, body, received=received, retained=retained)
        samples = [
            (name, time, None if math.isnan(value) else value) for _, name, time, value in reading.samples
        ]
        return samples, list(reading.faults)

    return read_one


@pytest.mark.parametrize(
    "stamp",
    [
        1_735_689_600.25,
        1_735_689_600_250,
        1_735_689_600_250_000,
        1_735_689_600_250_000_999,
        "1735689600250",
        "2025-01-01T00:00:00.250Z",
        "2025-01-01T00:00:00.2500009Z",
        "2024-12-31T19:00:00.25-05:00",
        "2025-01-01 02:00:00.25",
    ],
)
def test_one_instant_however_it_is_written(read, stamp):
    assert read({"ts": stamp, "speed": 1}) == ([("speed", T0 + 250_000, 1)], [])


def test_a_local_time_that_occurs_twice_is_the_one_nearer_to_its_receipt(read):
    change = 1_761_440_400 * SECOND  # 2025-10-26T01:00Z, when Helsinki went from 04:00 back to 03:00
    for instant in (change - HOUR // 2, change + HOUR // 2):
        assert read({"ts": "2025-10-26T03:30", "speed": 1}, received=instant + SECOND)[0] == [
            ("speed", instant, 1)
        ]


@pytest.mark.parametrize(
    ("payload", "samples", "faults"),
    [
        ({"drive": {"hz": 50}, "load": 2}, [("speed", NOW, 50), ("load", NOW, 2)], []),
        ({"drive.hz": "50"}, [("speed", NOW, 50)], []),
        ({"drive": None}, [("speed", NOW, None)], []),
        (b'{"load": NaN}', [("load", NOW, None)], []),
        ('{"load": 2}'.encode("utf-16"), [("load", NOW, 2)], []),
        (b'{"unit": "\xb0C", "load": 2}\0', [("load", NOW, 2)], []),
        ({"load": "I/O Timeout"}, [("load", NOW, None)], ["not_a_number"]),
        ({"load": True}, [("load", NOW, None)], ["not_a_number"]),
        ({"load": "1,5"}, [("load", NOW, None)], ["not_a_number"]),
        ([{"ts": T0, "load": 1}, {"ts": 5, "load": 2}], [("load", T0, 1)], ["ancient_time"]),
        ({"ts": NOW + 300 * SECOND, "load": 1}, [("load", NOW + 300 * SECOND, 1)], []),
        ([{"Timestamp": T0, "load": 1}], [("load", T0, 1)], []),
        ([{"at": T0, "load": 1}, {"at": NOW, "load": 2}], [("load", NOW, 2)], ["missing_time"]),
        ({"ts": NOW + 301 * SECOND, "load": 1}, [("load", NOW + 301 * SECOND, 1)], ["future_time"]),
        ({"ts": NOW + 32 * DAY, "load": 1}, [], ["future_time"]),
        ({"ts": "2025-01-01", "load": 1}, [], ["bad_time"]),
        ({"Load": 1}, [], ["no_fields"]),
        (1480, [], ["unreadable"]),
        (b"", [], ["unreadable"]),
        pytest.param(b"[" * 100_000, [], ["too_large"], id="deep"),
        pytest.param(b'{"load": 2}'.ljust(1 << 20), [("load", NOW, 2)], [], id="1 MiB"),
        pytest.param(b'{"load": 2}'.ljust((1 << 20) + 1), [], ["too_large"], id="over 1 MiB"),
    ],
)
def test_json(read, payload, samples, faults):
    assert read(payload, NESTED) == (samples, faults)


@pytest.mark.parametrize(
    ("payload", "value", "faults"),
    [
        (b" 1480.5\n", 1480.5, []),
        (b'"7"', 7, []),
        (b"", None, []),
        (b"null", None, []),
        (b"Bad", None, ["not_a_number"]),
    ],
)
def test_value(read, payload, value, faults):
    assert read(payload, VALUES) == ([("speed", NOW, value)], faults)


def test_a_retained_message_counts_only_with_a_timestamp(read):
    assert read({"speed": 1}, retained=True) == ([], ["retained_without_time"])
    assert read({"speed": 1, "timestamp": T0}, retained=True) == ([("speed", T0, 1)], [])


def test_a_missing_time_field_is_reported_and_a_wrong_clock_can_be_ignored(read):
    assert read({"speed": 1, "ts": T0}, simple_pump(time_field="t")) == (
        [("speed", NOW, 1)],
        ["missing_time"],
    )
    assert read({"speed": 1, "ts": 0}, simple_pump(time_field="none")) == ([("speed", NOW, 1)], [])


def test_a_batch_with_no_timestamps_leaves_its_last_value_in_force(read):
    assert read([{"speed": 1500}, {"speed": 0}])[0] == [("speed", NOW, 0)]


def test_a_message_for_no_one_is_a_fault(read):
    assert read({"speed": 1}, topic="elsewhere") == ([], ["unknown_topic"])


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.datetimes().map(str),
    lambda inner: (
        st.lists(inner) | st.dictionaries(st.sampled_from(["ts", "drive", "hz", "load", "x"]), inner)
    ),
    max_leaves=8,
)
EXTREMES = st.sampled_from(
    [
        "9" * 400,
        "9" * 5000,
        "1e999999999999",
        '"1e999999999999999999999"',
        '"sNaN"',
        '"0001-01-01T00:00+14:00"',
    ]
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(
    st.binary()
    | ANY_JSON.map(lambda value: json.dumps(value).encode())
    | st.tuples(ANY_JSON.map(json.dumps) | EXTREMES, EXTREMES).map(
        lambda two: '{{"ts": {}, "load": {}}}'.format(*two).encode()
    )
)
def test_no_payload_raises_or_passes_without_a_trace(read, payload):
    for pump in (NESTED, VALUES):
        samples, faults = read(payload, pump)
        assert samples or faults


@pytest.mark.parametrize(
    ("lists", "sent", "state", "faults"),
    [
        *(({}, sent, 1, []) for sent in (True, 1, 1.0, "1", " Running", "ON")),
        *(({}, sent, 0, []) for sent in (False, 0, -0.0, "stopped", "Off")),
        ({}, None, None, []),
        *(({}, sent, None, ["not_a_number"]) for sent in (2, "tripped", [1], 10**400)),
        ({"running": [2, "Käy"], "stopped": [1]}, "KÄY", 1, []),
        ({"running": [2], "stopped": [1]}, 1, 0, []),
        ({"running": [2], "stopped": [1]}, 0, None, ["not_a_number"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_run_status_is_running_stopped_or_bad_and_never_guessed(read, lists, sent, state, faults):
    pump = changed(simple_pump(rated_speed="1200 rpm"), "signals.speed", {"unit": "status"} | lists)
    assert read({"speed": sent}, pump) == ([("speed", NOW, state)], faults)


def test_configured_topics_are_looked_up_once_however_many_there_are(tmp_path, monkeypatch):
    monkeypatch.setattr("pumplife.telemetry.routing._MAX_TOPICS", 1)
    names = [f"P-{number}" for number in range(5)]
    router = Router(make_plant(tmp_path, pumps={name: simple_pump(topic=name) for name in names}))
    with mock.patch.object(Router, "_look_up", autospec=True, side_effect=Router._look_up) as look_up:  # noqa: SLF001
        readings = [router.read(name, b'{"speed": 1200, "load": 5}', received=T0) for name in names * 3]
    assert ([len(each.samples) for each in readings], look_up.call_count) == ([2] * 15, 5)
