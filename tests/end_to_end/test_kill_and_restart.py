"""The whole chain, from the broker to InfluxDB and Prometheus. tests/faults has the many kills."""

import random
import time
from datetime import datetime

from tests.support import oracle
from tests.support.plants import HOUR, MINUTE, SECOND, TOPIC
from tests.support.servers import InfluxDB, Mosquitto, Prometheus, wait_for
from tests.support.service import Service, publisher, pumplife_json


def hard_duty(count):
    """Messages whose last hold ended an hour ago, so that the measured totals no longer move."""
    rng, step = random.Random(2), MINUTE
    start = int(time.time()) * SECOND - count * step - 3 * HOUR
    return [
        {
            "ts": start + number * step,
            "speed": 0 if number % 500 > 470 else round(rng.uniform(1400, 1600), 1),
            "flow": None if number % 333 == 7 else round(rng.uniform(20, 200), 1),
            "thrust": round(rng.uniform(0.5, 2.5), 3),
        }
        for number in range(count)
    ]


def test_totals_survive_sigkill_and_reach_influxdb_and_prometheus(server):
    broker, influx = server(Mosquitto).start(), server(InfluxDB).start()
    influx.query("CREATE DATABASE pumps")
    influxdb = {"url": influx.url, "api": "v1", "database": "pumps"}
    service = server(Service, broker, site="works", influxdb=influxdb)
    service.start().ready()
    prometheus = server(Prometheus, service.port).start()
    messages = hard_duty(2000)
    with publisher(broker) as send:
        send(TOPIC, *messages[:1000])
        wait_for(lambda: service.metric("alert_active", alert="DutyLifeBelowTarget", severity="critical"))
        service.kill()
        send(TOPIC, *messages[1000:])
    service.start().ready()

    readings = [(each["ts"], name, each[name]) for each in messages for name in ("speed", "flow", "thrust")]
    wait_for(
        lambda: service.metric("signal_timestamp_seconds", signal="speed") == messages[-1]["ts"] / SECOND
    )
    status = pumplife_json("status", "-c", service.config)
    now = round(datetime.fromisoformat(status["time"]).timestamp() * SECOND)
    expected = oracle.totals(readings, now)
    oracle.assert_matches(status["pumps"][0], expected)

    lives = [expected.running / HOUR / expected.consumed(bearing) for bearing in oracle.BEARINGS]
    system_l10h = sum(life**-1.5 for life in lives) ** (-2 / 3)
    assert system_l10h < 16_000
    consumed = oracle.exactly(expected.consumed("drive_end"))

    measured = 'pumplife_bearing_life_consumed_measured_ratio{site="works",pump="P-101",bearing="drive_end"}'
    wait_for(lambda: prometheus.value(measured) == consumed)
    recent_l10h = wait_for(lambda: prometheus.value("pumplife_system_recent_l10_seconds / 3600"))
    assert recent_l10h == oracle.exactly(system_l10h)
    wait_for(
        lambda: prometheus.value(
            'ALERTS{alertname="DutyLifeBelowTarget",alertstate="firing",severity="critical"}'
        )
    )

    assert service.stop() == 0
    ours = "WHERE site = 'works' AND bearing = 'drive_end'"
    assert influx.query(f"SELECT last(consumed_measured) FROM bearing_life {ours}")[0]["last"] == consumed
    assert influx.query("SELECT last(recent_l10h) FROM system_life")[0]["last"] == oracle.exactly(system_l10h)
    assert influx.query("SELECT last(state) FROM operating_point")[0]["last"] == "unknown"
    cells = influx.query(f"SELECT last(consumed) FROM duty_histogram {ours} GROUP BY *")
    assert sum(cell["last"] for cell in cells) == consumed
    # Once, across the restart.
    changes = influx.query("SELECT * FROM alerts WHERE alert = 'DutyLifeBelowTarget'")
    assert [(change["firing"], change["severity"]) for change in changes] == [(True, "critical")]
