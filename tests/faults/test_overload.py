"""Messages that come far faster than they can be counted."""

import os
import signal
import threading
import time

import pytest

from tests.faults import gateway
from tests.faults.relay import Relay
from tests.faults.rig import Rig
from tests.faults.soak import sized
from tests.support.plants import HOUR, SECOND
from tests.support.servers import Mosquitto, get, wait_for

QUIET = "allow_anonymous true\nlog_dest none"
RECORDS_PER_MESSAGE = 100  # which costs the service much and the broker little
GROWTH_MEGABYTES = 300  # to count the whole of the soak's flood in one round takes about 500


@pytest.mark.parametrize(
    ("qos", "every"),
    [(1, SECOND), (0, SECOND), pytest.param(1, SECOND // 100, marks=pytest.mark.soak)],
    ids=["QoS 1", "QoS 0", "all in one hour"],
)
def test_a_flood_takes_bounded_memory_and_leaves_healthz_answering(server, duty, qos, every):
    broker = server(Mosquitto, QUIET).start()
    rig = server(Rig, broker, publish_every=sized("1 s", soak="40 s")).start().ready()
    count = sized(10_000, soak=1_500_000 if every == SECOND else HOUR // every)
    rig.records = records = duty.take(count, every=every)
    batches = [records[at : at + RECORDS_PER_MESSAGE] for at in range(0, len(records), RECORDS_PER_MESSAGE)]
    packets, idle = gateway.encode(batches, qos=qos), rig.peak_megabytes()
    answers, done = [], threading.Event()

    def probe():
        while not done.wait(0.05):
            answers.append(get(f"{rig.url}/healthz")[0])

    (prober := threading.Thread(target=probe)).start()
    try:
        began = time.monotonic()
        gateway.pour(rig.gateway_port, packets)
        sending = time.monotonic() - began
        rig.drain(qos=qos)
        counting = time.monotonic() - began
    finally:
        done.set()
        prober.join()
    growth = rig.peak_megabytes() - idle
    print(f"\nsent {counting / sending:.0f} times as fast as it was counted; memory grew {growth:.0f} MB")
    assert (set(answers), growth < GROWTH_MEGABYTES) == ({200}, True)
    rig.assert_exact(qos=qos)


def test_what_a_full_queue_drops_is_unknown_time(server, duty):
    broker = server(Mosquitto, f"{QUIET}\nmax_queued_messages 500", shipped=False)
    link = server(Relay, broker.start())
    rig = server(Rig, broker, link).start().ready()
    link.down = True
    link.cut()
    wait_for(lambda: rig.readiness()[0] == 503)
    rig.send(sent := duty.take(3000), counts=False)
    link.down = False
    assert_loss_is_unknown(rig.ready(), link, duty, sent, qos=1)


@pytest.mark.soak
def test_what_the_broker_drops_at_qos_0_for_a_slow_reader_is_unknown_time(server, duty):
    broker = server(Mosquitto, f"{QUIET}\nmax_queued_messages 500", shipped=False)
    link = server(Relay, broker.start())
    rig = server(Rig, broker, link).start().ready()
    sent = duty.take(3000)
    os.kill(rig.process.pid, signal.SIGSTOP)
    rig.send([each | {"padding": 40_000 * "x"} for each in sent], qos=0, counts=False)  # to fill the sockets
    os.kill(rig.process.pid, signal.SIGCONT)
    assert_loss_is_unknown(rig, link, duty, sent, qos=0)


def assert_loss_is_unknown(rig, link, duty, sent, *, qos):
    rig.drain(qos=qos)
    rig.records = link.delivered(sent)
    assert 400 <= len(rig.records) < 2600
    rig.send(duty.take(100), qos=qos)
    rig.assert_exact(qos=qos)
    assert rig.counted_until(duty.time).unknown > 6 * HOUR


@pytest.mark.soak
def test_a_backlog_at_qos_0_that_outlasts_the_keepalive(server, duty):
    """The answer to a ping waits behind the backlog. A link that brings messages is not a dead one."""
    broker = server(Mosquitto, QUIET).start()
    link = server(Relay, broker)
    rig = server(Rig, broker, link, mqtt={"keepalive": "1 s"}).start().ready()
    link.bytes_per_second = 50_000
    rig.send(duty.take(2000), qos=0)
    rig.assert_exact(qos=0)
