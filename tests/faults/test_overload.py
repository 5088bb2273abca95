"""Messages that come far faster than they can be counted."""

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
RECORDS_PER_MESSAGE = 25  # which costs the service much and the broker little
GROWTH_MEGABYTES = 100


@pytest.mark.parametrize(
    ("qos", "every"),
    [(1, SECOND), (0, SECOND), pytest.param(1, SECOND // 100, marks=pytest.mark.soak)],
    ids=["QoS 1", "QoS 0", "all in one hour"],
)
def test_a_flood_takes_bounded_memory_and_leaves_healthz_answering(server, duty, qos, every):
    rig = server(Rig, server(Mosquitto, QUIET).start(), publish_every="1 s").start().ready()
    rig.records = records = duty.take(sized(10_000, soak=250_000 if every < SECOND else 150_000), every=every)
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


@pytest.mark.parametrize("qos", sized([1], soak=[1, 0]))
def test_what_a_full_queue_drops_is_unknown_time(server, duty, qos):
    queue = "max_queued_messages 500\nmax_queued_bytes 40000\nqueue_qos0_messages true"
    broker = server(Mosquitto, f"{QUIET}\n{queue}", shipped=False)
    link = server(Relay, broker.start())
    rig = server(Rig, broker, link).start().ready()
    link.down = True
    link.cut()
    wait_for(lambda: rig.readiness()[0] == 503)
    rig.send(sent := duty.take(3000), qos=qos, counts=False)
    link.down = False
    rig.ready()
    if qos == 0:
        rig.restart()  # after an overflow, Mosquitto 2.0.11 drops all QoS 0 until the next connection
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
