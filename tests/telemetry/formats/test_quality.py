"""Quality flags in every format: what is counted, the cause that is named, and the doubts that are raised."""

import json
import math
import re

import pytest
import yaml

from pumplife.telemetry.routing import Router
from tests.support import gateways
from tests.support.plants import SECOND, T0, changed, make_plant, simple_pump, write_config
from tests.support.service import pumplife

TIMED_OUT = "The operation timed out. StatusBadTimeout (0x800A0000)"
WORDS = ("Schlecht", "Timeout", "CommLoss", "{down}")  # as in a file
SIEMENS = "ie/d/j/simatic/v1/s7c1/dp/r/plc1/default"
MESSAGES = {  # by name: the format, and a speed of 1,480 with a given quality
    "json": ("json", lambda code: {"speed": 1480, "Quality": code}),
    "kepware": ("kepware", lambda code: {"values": [{"id": "speed", "v": 1480, "q": code}]}),
    "opcua": ("opcua", lambda code: {"Payload": {"speed": {"Value": 1480, "StatusCode": code}}}),
    "siemens": ("siemens", lambda code: {"vals": [{"id": "1", "val": 1480, "qc": code}]}),
    "telegraf": ("telegraf", lambda code: {"name": "opcua", "fields": {"speed": 1480, "Quality": code}}),
    "telegraf tag": ("telegraf", lambda code: {"tags": {"Quality": code}, "fields": {"speed": 1480}}),
    "line": ("line_protocol", lambda code: f"opcua speed=1480,Quality={json.dumps(code)}"),
    "thingsboard": ("thingsboard", lambda code: {"P1": [{"values": {"speed": 1480, "Quality": code}}]}),
}
BESIDE = ["json", "telegraf", "telegraf tag", "line", "thingsboard"]


@pytest.fixture
def reader(tmp_path):
    """`reader(format, **keys)(payload)` gives the speeds, with None for a bad one, and the reading."""

    def make(format_, speed=None, **keys):
        topic = SIEMENS if format_ == "siemens" else "t"
        speed = speed or ({"field": "P101_speed"} if format_ == "siemens" else {})
        pump = changed(simple_pump(format=format_, topic=topic, **keys), "signals.speed", speed)
        router, clock = Router(make_plant(tmp_path, pump)), iter(range(T0, 2 * T0, SECOND))
        router.read(*gateways.siemens_metadata({"speed": "1"}, 1)[0], received=T0)

        def read(payload):
            body = payload if isinstance(payload, str) else json.dumps(payload)
            reading = router.read(topic, body.encode(), received=next(clock))
            values = [each.value for each in reading.samples if each.signal == "speed"]
            return [None if math.isnan(each) else each for each in values], reading

        return read

    return make


def cause(reading):
    return reading.causes["P-101", "speed"][1]


@pytest.mark.parametrize("name", BESIDE)
def test_a_field_called_quality_applies_with_no_setting(reader, name):
    format_, message = MESSAGES[name]
    read = reader(format_)
    for good in ("OK (0x0)", "The operation succeeded. StatusGood (0x0)", "Good", "Gut", "{ok}", 192, True):
        speeds, reading = read(message(good))
        assert (speeds, reading.faults) == ([1480], {}), good
    for bad in (
        "StatusBadNoCommunication (0x80310000)",
        TIMED_OUT,
        "StatusUncertain (0x40000000)",
        False,
        *WORDS,
    ):
        speeds, reading = read(message(bad))
        assert (speeds, reading.faults) == ([None], {}), bad
        assert "bad quality: Quality is" in cause(reading)
        assert str(bad).casefold() in cause(reading).casefold()


@pytest.mark.parametrize(
    ("format_", "payload", "shown"),
    [
        ("kepware", MESSAGES["kepware"][1](False), "q is false"),
        ("kepware", MESSAGES["kepware"][1](0), "q is 0"),
        ("opcua", MESSAGES["opcua"][1]({"Symbol": "BadTimeout", "Code": 0x800A_0000}), "BadTimeout"),
        ("opcua", {"Status": 0x8000_0000, "Payload": {"speed": 1480}}, "Status is 2147483648"),
        ("opcua", {"Payload": {"speed": {"Symbol": "BadTimeout"}}}, "BadTimeout"),
        ("siemens", MESSAGES["siemens"][1](1), "qc is 1"),
        ("neuron", {"values": {}, "errors": {"speed": 2014}}, "error is 2014"),
        ("neuron", {"tags": [{"name": "speed", "error": 3002}]}, "error is 3002"),
    ],
)
def test_a_formats_own_bad_flag_is_named_as_the_cause(reader, format_, payload, shown):
    speeds, reading = reader(format_)(payload)
    assert (speeds, reading.faults, shown in cause(reading)) == ([None], {}, True)


@pytest.mark.parametrize("good", [[3], [0], [2, 3], ["0x01"]])
@pytest.mark.parametrize("name", MESSAGES)
def test_good_settles_the_codes_of_every_format(reader, name, good):
    format_, message = MESSAGES[name]
    read, listed = reader(format_, good=good), [int(str(each), 0) for each in good]
    for code in (0, 1, 2, 3, 192):
        speeds, reading = read(message(code))
        assert (speeds, reading.faults) == ([1480 if code in listed else None], {}), code


@pytest.mark.parametrize("good", ["UncertainLastUsableValue", "0x40900000", 1083179008])
@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("opcua", {"Symbol": "UncertainLastUsableValue", "Code": 0x4090_0000}),
        ("line", "It has stopped. StatusUncertainLastUsableValue (0x40900000)"),
    ],
)
def test_an_opc_ua_status_may_be_listed_by_name_or_number(reader, name, code, good):
    format_, message = MESSAGES[name]
    assert reader(format_, good=[good])(message(code))[0] == [1480]


@pytest.mark.parametrize(("code", "speed"), [(0, None), (1, 1480), (3, None), ("3", None), ("premium", None)])
@pytest.mark.parametrize("name", BESIDE)
def test_a_code_in_doubt_is_reported_with_the_line_that_settles_it(reader, name, code, speed):
    format_, message = MESSAGES[name]
    speeds, reading = reader(format_, quality_field="Quality")(message(code))
    assert (speeds, list(reading.faults)) == ([speed], ["doubtful_quality"])
    line = yaml.safe_load(re.search(r'write "(good: \[.*?\])"', reading.faults["doubtful_quality"])[1])
    speeds, reading = reader(format_, quality_field="Quality", **line)(message(code))
    assert (speeds, reading.faults) == ([1480], {})


@pytest.mark.parametrize("name", BESIDE)
def test_a_measurement_called_quality_costs_no_sample_and_can_be_ignored(reader, name):
    format_, message = MESSAGES[name]
    speeds, reading = reader(format_)(message(87))
    assert (speeds, "quality_field: none" in reading.faults["doubtful_quality"]) == ([1480], True)
    for code in (87, "bad"):
        speeds, reading = reader(format_, quality_field="none")(message(code))
        assert (speeds, reading.faults) == ([1480], {})


@pytest.mark.parametrize(
    ("format_", "message"),
    [
        ("line_protocol", lambda code: f"pump,state={code} speed=1480"),
        ("line_protocol", lambda code: f"pump speed=1480,state={code}i"),
        ("kepware", lambda code: [{"tagname": "speed", "value": 1480, "state": code}]),
        (
            "kepware",
            lambda code: {"values": [{"id": "speed", "v": 1480, "q": True}, {"id": "state", "v": code}]},
        ),
        (
            "opcua",
            lambda code: {"Payload": {"speed": {"Value": 1480, "Status": 0}, "state": {"Value": code}}},
        ),
        ("neuron", lambda code: {"node": "P1", "values": {"speed": 1480, "state": code}}),
    ],
)
def test_quality_field_names_a_field_label_or_tag_beside_the_value(reader, format_, message):
    read = reader(format_, quality_field="state", good=[3])
    assert [read(message(code))[0] for code in (3, 1, 3)] == [[1480], [None], [1480]]
    speeds, reading = reader(format_, quality_field="other")(message(3))
    assert (speeds, list(reading.faults)) == ([None], ["no_fields"])


def test_a_good_flag_beside_it_does_not_overrule_the_formats_own(reader):
    values = [{"id": "speed", "v": 1480, "q": False}, {"id": "state", "v": 3}]
    assert reader("kepware", quality_field="state", good=[3])({"values": values})[0] == [None]


def test_each_line_has_its_own_quality(reader):
    lines = f'opcua load=5,Quality="{TIMED_OUT}" {T0}\nopcua speed=1480,Quality="OK (0x0)" {T0}'
    assert reader("line_protocol")(lines)[0] == [1480]


def test_a_status_with_no_value_ends_the_value_of_that_node_alone(reader):
    read = reader("line_protocol", {"match": {"id": "ns=2;s=Speed"}})
    assert read(rf'opcua,id=ns\=2;s\=Speed Quality="{TIMED_OUT}"')[0] == [None]
    assert read(rf'opcua,id=ns\=2;s\=Level Quality="{TIMED_OUT}"')[0] == []


def test_a_quality_inside_the_values_own_object_applies(reader):
    read = reader("json", {"field": "n.value"})
    speeds = [read({"n": {"value": 1480, "quality": code}, "load": 5})[0] for code in ("Good", "Bad_Stale")]
    assert speeds == [[1480], [None]]


def test_explain_quotes_the_flag(tmp_path):
    config = write_config(tmp_path, simple_pump(format="line_protocol", topic="t"))
    printed = pumplife("explain", "t", f'opcua speed=1480,Quality="{TIMED_OUT}"', "-c", config).stdout
    assert f'P-101 speed is arriving with bad quality: Quality is "{TIMED_OUT}"' in printed
