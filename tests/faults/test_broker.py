"""The broker, and the link to it."""

import signal
import subprocess
import time

import pytest

from tests.faults.relay import Relay
from tests.faults.rig import Rig
from tests.faults.soak import sized
from tests.support import oracle, programs
from tests.support.plants import HOUR
from tests.support.servers import Mosquitto, get, wait_for

ROUNDS = sized(1, soak=3)  # the service waits longer after each connection that did not last


def not_ready(rig, why="not connected to the broker"):
    wait_for(lambda: why in rig.readiness()[1])
    assert (rig.readiness()[0], get(f"{rig.url}/healthz")[0]) == (503, 200)


def assert_loss_is_unknown(rig, lost):
    """All of it but the hold of the last value before it."""
    unknown = sum(each[-1]["ts"] - each[0]["ts"] - oracle.HOLD["speed"] for each in lost)
    rig.assert_exact()
    assert rig.counted_until(rig.records[-1]["ts"]).unknown >= unknown > 0


@pytest.mark.parametrize("protocol", sized(["5"], soak=["5", "3.1.1"]))
def test_a_broker_that_restarts_with_its_sessions(server, broker, duty, rng, protocol):
    link = server(Relay, broker)
    rig = server(Rig, broker, link, mqtt={"protocol": protocol}).start().ready()
    for _ in range(ROUNDS):
        rig.send(duty.take(rng.randint(500, 1500)))
        link.down = True
        link.cut()
        rig.send(duty.take(300))
        assert broker.stop() == 0
        not_ready(rig)
        broker.start()
        rig.send(duty.take(300))
        link.down = False
        rig.assert_exact()


@pytest.mark.soak
def test_a_broker_that_crashes_back_to_its_last_save(server, broker, duty):
    link = server(Relay, broker)
    rig = server(Rig, broker, link, settle_after="0.01 s").start().ready()
    assert rig.stop() == 0
    rig.send(duty.take(300))
    assert broker.stop() == 0
    broker.start()
    rig.start().send(duty.take(300))
    rig.drain()
    rig.restart()
    link.down = True
    link.cut()
    rig.send(lost := duty.lasting(3 * HOUR), counts=False)
    broker.kill()
    broker.start()
    rig.send(duty.take(300))
    link.down = False
    assert_loss_is_unknown(rig, [lost])
    assert rig.metric("samples_total") >= 3 * 600, "the saved messages did not come a second time"


def test_a_broker_that_restarts_without_its_sessions(server, duty):
    broker, lost = server(Mosquitto, shipped=False), []
    link = server(Relay, broker.start())
    rig = server(Rig, broker, link).start().ready()
    for _ in range(ROUNDS):
        rig.send(duty.take(300))
        rig.drain()
        link.down = True
        broker.kill()
        not_ready(rig)
        broker.start()
        lost.append(duty.lasting(3 * HOUR))
        rig.send(lost[-1], counts=False)
        link.down = False
        rig.ready()
    rig.send(duty.take(300))
    assert_loss_is_unknown(rig, lost)


@pytest.mark.parametrize("protocol", sized(["5"], soak=["5", "3.1.1"]))
def test_a_link_that_is_cut_in_mid_message(server, broker, duty, rng, protocol):
    link = server(Relay, broker)
    rig = server(Rig, broker, link, mqtt={"protocol": protocol}).start().ready()
    for _ in range(ROUNDS + 1):
        link.cut_after = rng.randrange(80_000)
        rig.send(duty.take(1200))
        wait_for(lambda: link.cut_after is None)
    rig.assert_exact()
    assert rig.metric("mqtt_connections_total") >= 2


def test_a_link_that_is_cut_just_after_it_is_made(server, broker, duty):
    link = server(Relay, broker)
    rig = server(Rig, broker, link).start().ready()
    link.down = True
    link.cut()
    rig.send(duty.take(300))
    for after in sized([20, 2000], soak=[20, 200, 2000, 20_000]):
        link.cut_after, link.down = after, False
        wait_for(lambda: link.cut_after is None)
    rig.assert_exact()
    assert "ERROR" not in rig.log


@pytest.mark.parametrize(
    "ways",
    sized([("requests", "answers")], soak=[("requests", "answers"), ("requests",), ("answers",)]),
    ids=str,
)
def test_a_link_that_goes_silent(server, broker, duty, rng, ways):
    link = server(Relay, broker)
    rig = server(Rig, broker, link, mqtt={"keepalive": "1 s"}).start().ready()
    rig.send(duty.take(rng.randint(100, 1000)))
    link.swallowing = set(ways)
    rig.send(duty.take(300))
    not_ready(rig)
    time.sleep(sized(0, soak=1))  # so that the next attempt to connect meets the silence too
    link.swallowing = set()
    rig.send(duty.take(300))
    rig.assert_exact()
    assert rig.metric("mqtt_connections_total") >= 2


@pytest.mark.soak
def test_a_stop_while_the_link_is_silent(server, broker, duty):
    link = server(Relay, broker)
    rig = server(Rig, broker, link).start().ready()
    link.swallowing = {"requests"}
    rig.send(duty.take(300))
    wait_for(lambda: rig.metric("messages_total") == 300)
    assert rig.stop() == 0
    link.swallowing = set()
    rig.start().assert_exact()


def test_a_login_that_is_refused_and_then_accepted(server, duty, tmp_path):
    def set_password(password):
        command = [programs.require("mosquitto_passwd"), "-b", "-c", tmp_path / "passwords", "edge", password]
        subprocess.run(command, check=True, env=programs.environment())

    set_password("right")
    broker = server(Mosquitto, f"allow_anonymous true\npassword_file {tmp_path / 'passwords'}").start()
    link = server(Relay, broker)
    rig = server(Rig, broker, link, mqtt={"username": "edge", "password": "right"}).start().ready()
    rig.send(duty.take(300))
    set_password("changed")
    broker.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "Reloading config" in broker.log)
    link.cut()
    not_ready(rig, "Check mqtt.username and mqtt.password")
    rig.send(duty.take(300))
    set_password("right")
    broker.process.send_signal(signal.SIGHUP)
    rig.ready().assert_exact()
