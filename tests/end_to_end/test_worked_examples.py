"""Each example in config/ on a seeded day of data, from a file and over MQTT, against a sum by hand."""

import csv
import random

import pytest

from tests.support import examples
from tests.support.oracle import exactly
from tests.support.programs import ROOT
from tests.support.servers import InfluxDB, Mosquitto, wait_for
from tests.support.service import Service, publisher, pumplife, pumplife_json

START = 1_735_689_600
DRAWS = {
    "load-cell": lambda rng: {
        "speed": rng.choice([0, 2000, 2990, 3000]),
        "thrust": rng.uniform(-12, 12),
        "temperature": rng.choice([55, 70, None]),
    },
    "variable-speed": lambda rng: {"hz": rng.choice([0, 35, 42.5, 50, 50]), "flow": rng.uniform(0, 380)},
    "fixed-speed": lambda rng: {
        "running": rng.random() < 0.8,
        "suction": rng.uniform(8, 12),
        "discharge": rng.uniform(66, 122),
    },
}


def day_of(name):
    rng = random.Random(name)
    rows = [DRAWS[name](rng) for _ in range(48)]
    stop = rows[-1] | dict.fromkeys(list(rows[0])[:1], 0)
    return rows, [{"ts": START + 1800 * n} | row for n, row in enumerate([*rows, stop])]


def assert_counted(pump, name, rows):
    by_hand = getattr(examples, name.replace("-", "_"))
    assert pump["running_hours"] == sum(0.5 for row in rows if next(iter(row.values())))
    for bearing in pump["bearings"]:
        assert bearing["consumed_measured"] == exactly(examples.consumed(by_hand, rows, bearing["id"]))


@pytest.mark.parametrize("name", DRAWS)
def test_from_a_file(tmp_path, name):
    rows, messages = day_of(name)
    with (log := tmp_path / "log.csv").open("w") as file:
        writer = csv.DictWriter(file, messages[0])
        writer.writeheader()
        writer.writerows(messages)
    config = ROOT / f"config/{name}.yaml"
    (pump,) = pumplife_json("assess", log, "-c", config)["pumps"]
    assert_counted(pump, name, rows)
    assert (pump["unknown_hours"], pump["design"]["verdict"]) == (0, "pass")
    assert "Design check: pass." in pumplife("assess", log, "-c", config).stdout


@pytest.mark.parametrize("name", DRAWS)
def test_over_mqtt_into_influxdb(server, name):
    broker, influx = server(Mosquitto).start(), server(InfluxDB).start()
    influx.query("CREATE DATABASE pumps")
    keys, (rows, messages) = examples.example(name), day_of(name)
    service = server(Service, broker, influxdb={"url": influx.url, "api": "v1", "database": "pumps"}, **keys)
    service.start().ready()
    with publisher(broker) as send:
        send(keys["pump"]["topic"], *messages)
    pump = service.took(len(messages))
    assert_counted(pump, name, rows)

    def total(statement):
        return sum(row["last"] for row in influx.query(statement))

    rated = pump["design"]["rated"]["l10h"]
    wait_for(lambda: total("SELECT last(l10h) FROM design_check WHERE point = 'rated'") == exactly(rated))
    if pump["flow"]:
        statement = "SELECT sum(last) AS last FROM (SELECT last(hours) FROM flow_histogram GROUP BY *)"
        wait_for(lambda: total(statement) == exactly(2 * pump["running_hours"]))
    assert service.metric("influxdb_lines_total", outcome="rejected") == 0
