"""Gateways, `explain` and `import` beside the real service, broker and InfluxDB."""

import json
import subprocess
import sys
import time

import paho.mqtt.client as paho
import yaml

from tests.support import duty, exports, gateways
from tests.support.oracle import exactly
from tests.support.plants import DAY, HOUR, SECOND, T0, TOPIC, changed, make_plant, simple_pump, write_config
from tests.support.servers import InfluxDB, Mosquitto, get, wait_for
from tests.support.service import Service, publisher, pumplife, pumplife_json
from tests.support.sparkplug import EdgeNode


def pumps_of(service):
    service.next_status()
    return json.loads(get(f"{service.url}/api/v1/pumps")[1])["pumps"]


def test_every_format_at_once_gives_one_total_and_siemens_ids_outlive_a_restart(server):
    broker, sent = (
        server(Mosquitto).start(),
        {each.__name__: each() for each in gateways.ALL if each is not gateways.opcua_samples},
    )
    service = server(Service, broker, pumps={name: pump for name, (pump, _) in sent.items()}).start().ready()
    late = sent["siemens"][1][-9:]
    with publisher(broker) as send:
        messages = [message for _, some in sent.values() for message in some if message not in late]
        for message in messages:
            send(*message)
        service.took(len(messages))
        service.stop()
        for message in late:
            send(*message)
    service.start().took(len(late))
    for pump in pumps_of(service):
        duty.assert_counted(pump)
    assert "Traceback" not in service.log


def test_a_sparkplug_node_is_asked_for_its_birth_and_counts_in_silence_until_its_will_comes(server):
    broker, node = server(Mosquitto).start(), EdgeNode(speed="INT16", load="FLOAT")
    edge = paho.Client(paho.CallbackAPIVersion.VERSION2)
    edge.will_set(*node.death(), qos=1)
    edge.on_message = lambda *_: [
        edge.publish(*each) for each in node.births(time.time_ns() // 1000, speed=1200, load=5)
    ]
    edge.connect("127.0.0.1", broker.port)
    edge.subscribe("spBv1.0/works/NCMD/gw1")
    edge.loop_start()
    pump = simple_pump(format="sparkplug", topic="spBv1.0/works/DDATA/gw1/P101", max_hold="5 s")
    service = server(Service, broker, pump=pump, sparkplug={"rebirth": True}).start().ready()
    wait_for(lambda: service.pump()["running_hours"] * 3600 > 8)
    edge.loop_stop()
    edge.socket().close()
    wait_for(lambda: service.pump()["state"] == "unknown")
    assert service.log.count("asking for a birth") == 1
    assert service.metric("bad_samples_total") == 2


def test_explain_shows_a_yield_or_why_there_is_none(tmp_path):
    write_config(tmp_path, changed(simple_pump(), "signals.load.range", [0, 9]))
    payload = json.dumps({"ts": T0, "speed": "1480", "load": 99, "motor": {"amps": 3}})
    printed = pumplife(
        "explain", TOPIC, payload, "plant/P101", "{}", TOPIC, "pump speed=1", cwd=tmp_path
    ).stdout
    for words in (
        "P-101 speed = 1480 rpm at 2025-01-01T00:00:00Z",
        "(out of range: the time is unknown)",
        'no signal has this topic. Did you mean "plant/P-101"?',
        "not json",
        "motor.amps = 3  (not mapped)",
    ):
        assert words in printed


def test_explain_live_lists_what_is_there_and_its_snippet_works(server, tmp_path):
    broker = server(Mosquitto).start()
    service = server(Service, broker, pump=simple_pump()).start().ready()
    command = [
        sys.executable,
        "-m",
        "pumplife",
        "explain",
        "--live",
        "--seconds",
        "2",
        "--json",
        "-c",
        service.config,
    ]
    others = [each()[1][:3] for each in gateways.ALL if each is not gateways.plain_records]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as listener, publisher(broker) as send:
        wait_for(lambda: "Sending SUBACK to pumplife-explain-" in broker.log)
        for message in (
            (TOPIC, {"speed": 1, "amps": 2}),
            ("bare/level", "7.5"),
            *(each for some in others for each in some),
        ):
            send(*message, qos=0)
        report = json.loads(listener.stdout.read())
    topics = {each["topic"]: each for each in report["topics"]}
    assert [(each["field"], each["signals"]) for each in topics[TOPIC]["fields"]] == [
        ("speed", ["P-101 speed"]),
        ("amps", []),
    ]
    assert {each["format"] for each in topics.values()} == {
        "value",
        *(each()[0]["format"] for each in gateways.ALL),
    }
    assert service.metric("mqtt_connections_total") == 1

    signals = yaml.safe_load(report["snippet"].replace("UNIT", "kN"))["signals"]
    signals = {f"s{n}": each for n, each in enumerate(signals.values())}
    make_plant(tmp_path, simple_pump(topic="unused") | {"signals": signals | {"load": {"unit": "kN"}}})
    arguments = [
        part for some in others for topic, payload in some for part in (topic, f"hex:{payload.hex()}")
    ]
    messages = pumplife_json(
        "explain", TOPIC, '{"amps": 2}', "bare/level", "7", *arguments, "-c", tmp_path / "plant.yaml"
    )["messages"]
    assert {sample["signal"] for each in messages for sample in each["samples"]} == signals.keys()


def test_an_import_beside_the_running_service_reaches_influxdb_at_its_own_times(server, tmp_path):
    broker, influx = server(Mosquitto).start(), server(InfluxDB).start()
    influx.query("CREATE DATABASE pumps")
    settings = {"influxdb": {"url": influx.url, "api": "v1", "database": "pumps"}, "pump": simple_pump()}
    service = server(Service, broker, **settings).start().ready()
    with publisher(broker) as send:
        send(TOPIC, {"ts": T0 + 9 * DAY, "speed": 1200, "load": 5})
    service.took(1)
    rows = "".join(f"{(T0 + n * HOUR // 6) // SECOND},1200,5\n" for n in range(6 * 48))
    (file := tmp_path / "log.csv").write_text(f"time,speed,load\n{rows}{(T0 + 2 * DAY) // SECOND},0,0\n")
    assert pumplife_json("import", file, "-c", service.config)["pumps"][0]["running_hours_added"] == 48
    assert service.next_status()["bearings"][0]["consumed_measured"] == exactly(48.5 / 375)

    statement = "SELECT consumed FROM bearing_life WHERE time <= '2025-01-03T00:00:00Z'"
    wait_for(lambda: len(influx.query(statement)) == 48)
    assert [row["consumed"] for row in influx.query(statement)] == exactly(
        [hours / 375 for hours in range(1, 49)]
    )
    assert influx.query(statement)[0]["time"] == T0 + HOUR
    assert service.metric("influxdb_backlog_lines") >= 0

    service.configure(**settings | {"pump": changed(simple_pump(), "signals.load.scale", 2)})
    refused = pumplife("import", file, "--replace", "-c", service.config)
    assert (refused.returncode, "Reload it, then try again" in refused.stderr) == (2, True)


def test_with_no_service_an_import_sends_its_own_history_and_expired_lines_block_nothing(server, tmp_path):
    influx = server(InfluxDB).start()
    influx.query("CREATE DATABASE pumps WITH DURATION 30d")
    write_config(tmp_path, influxdb={"url": influx.url, "api": "v1", "database": "pumps"})
    result = pumplife("import", *exports.save(tmp_path, exports.clean), cwd=tmp_path)
    assert "35 lines are older than its retention" in result.stdout
    assert influx.log.count("POST /write") <= 2
