"""A fleet of two-bearing pumps, its messages, and a publisher that leaves the processor to the consumer."""

import socket
import struct
import threading
import time

import numpy as np

from tests.support.packets import connect, packet, text
from tests.support.plants import PUMP
from tests.support.servers import wait_for

TOPICS = "plant/#"
_ANSWER_BYTES = 4  # of a CONNACK, and of a PUBACK


def names(pumps):
    return [f"P-{number:04}" for number in range(1, pumps + 1)]


def plant(pumps, *, unlike=False):
    """With `unlike`, each pump has a rated speed, ratings and loads of its own."""
    own = [_own_numbers(1 + number / pumps / 10) if unlike else {} for number in range(pumps)]
    return {
        "templates": {"process": PUMP | {"topic": "plant/{pump}"}},
        "pumps": {name: {"template": "process"} | keys for name, keys in zip(names(pumps), own, strict=True)},
    }


def _own_numbers(size):
    table = [[f"{flow * size} m3/h", f"{load * size} kN"] for flow, load in ((0, 4), (300, 1.2), (420, 2.5))]
    return {
        "rated_speed": f"{1500 * size} rpm",
        "bearings": {
            "drive_end": {"C": f"{40 * size} kN", "load": {"radial": {"from": "flow", "table": table}}},
            "non_drive_end": {"C": f"{30 * size} kN", "load": {"equivalent": f"{3 * size} kN"}},
        },
    }


def seconds_of_packets(pumps, start, seconds):
    """For each second from `start`, one QoS 1 PUBLISH from each pump, with times spread over that second.

    Each pump has an operating point of its own, drifts about it over 5 to 30 minutes, and has sensor noise.
    """
    rng, sent = np.random.default_rng(1), 0
    topics = [text(f"plant/{name}") for name in names(pumps)]
    speeds, flows = rng.uniform(1200, 1480, pumps), rng.uniform(180, 330, pumps)
    periods, phases = rng.uniform(300, 1800, pumps), rng.uniform(0, 1, pumps)
    for second in range(seconds):
        drift = np.sin(2 * np.pi * (second / periods + phases))
        rows = zip(
            topics,
            ((start + second + np.arange(pumps) / pumps) * 1000).astype(np.int64).tolist(),
            (speeds * (1 + 0.04 * drift) + rng.normal(0, 3, pumps)).tolist(),
            (flows * (1 + 0.15 * drift) + rng.normal(0, 6, pumps)).tolist(),
            (1.2 + 0.2 * drift + rng.normal(0, 0.05, pumps)).tolist(),
            strict=True,
        )
        packets = []
        for topic, *fields in rows:
            payload = b'{"ts":%d,"speed":%.1f,"flow":%.1f,"thrust":%.3f}' % tuple(fields)
            packets.append(packet(0x32, topic + struct.pack("!H", sent % 65_535 + 1) + payload))
            sent += 1
        yield packets


class Publisher:
    """MQTT 3.1.1 on a bare socket. Leaving the context waits until the broker has acknowledged everything."""

    def __init__(self, broker):
        self.sent = self._received = 0
        self._link = socket.create_connection(("127.0.0.1", broker.port))
        self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._link.sendall(connect("publisher"))
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, fault, *_):
        with self._link:
            if not fault:
                wait_for(lambda: self._received == _ANSWER_BYTES * (1 + self.sent))
                self._link.sendall(packet(0xE0, b""))
            self._link.shutdown(socket.SHUT_RDWR)
            self._reader.join()

    def send(self, packets):
        self._link.sendall(b"".join(packets))
        self.sent += len(packets)

    def pace(self, packets, rate, start):
        """Evenly, as independent pumps send: groups would spare the consumer its wake-ups."""
        done = 0
        while done < len(packets):
            time.sleep(max(0.0005, start + done / rate - time.monotonic()))
            due = max(done + 1, int((time.monotonic() - start) * rate) + 1)
            self.send(packets[done:due])
            done = due

    def _read(self):
        while answers := self._link.recv(1 << 20):
            self._received += len(answers)
            time.sleep(0.02)  # to take them many at a time
