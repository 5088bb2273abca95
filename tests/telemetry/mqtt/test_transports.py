"""Each scheme of URL against Mosquitto: acknowledgement, back-pressure, ALPN, and every command."""

import asyncio
import contextlib
import json
import ssl
from types import SimpleNamespace

import pytest
import trustme
from aiomqtt import MqttError

from pumplife.config import MqttSettings
from pumplife.daemon.connectivity import check_connectivity
from pumplife.telemetry.mqtt import packets
from pumplife.telemetry.mqtt.connection import connect
from pumplife.telemetry.mqtt.failures import explain_failure
from tests.support import receivers
from tests.support.oracle import exactly
from tests.support.plants import make_plant, simple_pump
from tests.support.servers import Mosquitto, free_port, until, wait_for
from tests.support.service import Service, publisher, pumplife

SCHEMES = ["mqtt", "mqtts", "ws", "wss"]


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    """With a listener for each scheme. `mqtt(scheme)` gives the configuration's section for one."""
    folder, authority = tmp_path_factory.mktemp("transports"), trustme.CA()
    authority.cert_pem.write_to_path(ca := folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(own := folder / "own.pem")
    ports, tls = {scheme: free_port() for scheme in SCHEMES[1:]}, f"certfile {own}\nkeyfile {own}"
    websocket = "protocol websockets\nsocket_domain ipv4"
    broker = Mosquitto(
        folder,
        f"allow_anonymous true\nlistener {ports['mqtts']} 127.0.0.1\n{tls}\n"
        f"listener {ports['ws']} 127.0.0.1\n{websocket}\n"
        f"listener {ports['wss']} 127.0.0.1\n{websocket}\n{tls}",
    )
    broker.ports, broker.certificate = ports | {"mqtt": broker.port}, own
    broker.mqtt = lambda scheme, **keys: (
        {"url": f"{scheme}://127.0.0.1:{broker.ports[scheme]}{'/mqtt' * scheme.startswith('ws')}"}
        | ({"tls": {"ca_file": str(ca)}} if scheme in {"mqtts", "wss"} else {})
        | keys
    )
    try:
        broker.start()
        wait_for(lambda: " running" in broker.log)
        yield broker
    finally:
        broker.kill()


@pytest.fixture
def settings(tmp_path):
    return lambda section: make_plant(tmp_path, simple_pump(), mqtt=section).mqtt


def publish(broker, topic, payloads):
    with publisher(broker) as send:
        send(topic, *payloads)


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
@pytest.mark.parametrize("scheme", SCHEMES)
async def test_only_what_was_not_acknowledged_comes_again(broker, settings, scheme, protocol):
    mqtt, name, got = settings(broker.mqtt(scheme, protocol=protocol)), f"{scheme}-{protocol}", []
    payloads = [bytes([n]) * length for n, length in enumerate([1, 100, 3000, 126] * 3)]
    async with connect(mqtt, name, lambda _, each: got.append(each), persistent=True) as connection:
        assert await connection.subscribed(name, qos=1)
        await asyncio.to_thread(publish, broker, name, payloads)
        await until(lambda: len(got) == 12)
        assert [each.payload for each in got] == payloads
        connection.acknowledge([each.packet_id for each in got[:7]])
        await until(lambda: broker.log.count(f"Received PUBACK from {name} ") == 7)
    got.clear()
    async with connect(mqtt, name, lambda _, each: got.append(each), persistent=True) as connection:
        await until(lambda: got and got[-1].payload == payloads[-1])
        assert (connection.session_present, [each.payload for each in got]) == (True, payloads[7:])


@pytest.mark.parametrize("scheme", SCHEMES)
async def test_nothing_is_read_while_paused_and_a_huge_message_is_cut(monkeypatch, broker, settings, scheme):
    monkeypatch.setattr(packets, "MAX_KEPT_BYTES", kept := 2 << 20)  # so that the socket can hold it all
    name, got = f"paused-{scheme}", []
    # Mosquitto sends a large message into a WebSocket at about 40 kB/s.
    size = 20_000 if scheme.startswith("ws") else 2 * kept
    async with connect(settings(broker.mqtt(scheme)), name, lambda _, each: got.append(each)) as connection:
        await connection.subscribed(name, qos=1)
        connection.pause()
        await asyncio.to_thread(publish, broker, name, [b"first", bytes(size), b"last"])
        await until(lambda: broker.log.count(f"Sending PUBLISH to {name} ") == 3)
        assert got == []
        connection.resume()
        await until(lambda: len(got) == 3)
    assert (got[0].payload, got[2].payload) == (b"first", b"last")
    assert len(got[1].payload) == pytest.approx(min(size, kept), abs=50)


@pytest.mark.parametrize("scheme", ["mqtts", "wss"])
async def test_a_message_larger_than_the_network_takes_at_once_is_sent_whole(broker, settings, scheme):
    async with connect(settings(broker.mqtt(scheme)), f"large-{scheme}") as connection:
        await connection.publish(f"large/{scheme}", bytes(8_000_000), qos=1, timeout=60)
    assert f"'large/{scheme}', ... (8000000 bytes)" in broker.log


@pytest.mark.parametrize(
    ("scheme", "listener"), [("ws", "mqtt"), ("mqtt", "ws"), ("ws", "wss"), ("wss", "mqtts"), ("wss", "ws")]
)
async def test_the_port_of_another_scheme_is_named_as_the_cause(broker, settings, scheme, listener):
    mqtt = settings(broker.mqtt(scheme, url=f"{scheme}://127.0.0.1:{broker.ports[listener]}"))
    with pytest.raises(MqttError) as caught:
        await contextlib.AsyncExitStack().enter_async_context(connect(mqtt, "wrong"))
    assert "Check that the port matches" in explain_failure(caught.value, mqtt)


@contextlib.asynccontextmanager
async def front(answer, tls=None):
    """A server that notes the first bytes and the ALPN name, answers, and hangs up, as a proxy might."""
    seen = SimpleNamespace(port=free_port())

    async def serve(reader, writer):
        seen.request = await reader.read(4096)
        seen.alpn = tls and writer.get_extra_info("ssl_object").selected_alpn_protocol()
        writer.write(answer)
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", seen.port, ssl=tls):
        yield seen


@pytest.mark.parametrize(("path", "asked"), [("", "/mqtt"), ("/", "/"), ("/plant/ws", "/plant/ws")])
async def test_the_path_is_asked_for_and_a_wrong_one_is_named(tmp_path, path, asked):
    async with front(b"HTTP/1.1 404 Not Found\r\n\r\n") as seen:
        plant = make_plant(tmp_path, simple_pump(), mqtt={"url": f"ws://127.0.0.1:{seen.port}{path}"})
        finding = (await check_connectivity(plant))[0]
    assert seen.request.startswith(f"GET {asked} HTTP/1.1".encode())
    assert "HTTP 404 Not Found. Check the path in mqtt.url" in finding.message


async def test_the_alpn_name_is_offered(broker, settings):
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(broker.certificate)
    tls.set_alpn_protocols(["http/1.1", "x-amzn-mqtt-ca"])
    async with front(b"\x20\x02\0\0", tls) as seen:
        section = broker.mqtt("mqtts", url=f"mqtts://127.0.0.1:{seen.port}", protocol="3.1.1")
        section["tls"]["alpn"] = "x-amzn-mqtt-ca"
        async with connect(settings(section), "alpn"):
            assert seen.alpn == "x-amzn-mqtt-ca"


@pytest.mark.parametrize(("scheme", "port"), [("mqtt", 1883), ("mqtts", 8883), ("ws", 80), ("wss", 443)])
def test_each_scheme_has_its_usual_port(scheme, port):
    assert MqttSettings(url=f"{scheme}://broker").address == ("broker", port)


def test_every_client_works_over_a_secure_websocket_and_a_kill_loses_nothing(broker, server, tmp_path):
    channels = {"channels": {"uns": {"type": "mqtt", "topic": "life"}}}
    service = server(Service, broker, pump=simple_pump(), mqtt=broker.mqtt("wss"), notifications=channels)
    service.start().ready()
    rows = "".join(f"{1_735_689_600 + 1800 * n},1200,5\n" for n in range(3000))
    (tmp_path / "log.csv").write_text(f"time,speed,load\n{rows}")
    assert pumplife("check", "--connect", "-c", service.config).returncode == 0
    wait_for(lambda: receivers.retained(broker, "life").get("life/online"))
    service.kill()
    assert pumplife("replay", tmp_path / "log.csv", "-c", service.config, "--rate", 1e6).returncode == 0
    assert service.start().ready().took(3000)["bearings"][0]["consumed_measured"] == exactly(1500 / 375)
    listed = pumplife("explain", "--live", "life/online", "--seconds", 1, "-c", service.config, "--json")
    assert [each["topic"] for each in json.loads(listed.stdout)["topics"]] == ["life/online"]
    assert "Traceback" not in service.log
