"""A seeded duty, and a publisher that is fast enough to swamp the service."""

import json
import socket

from tests.support.packets import connect, packet, text
from tests.support.plants import MINUTE, SECOND, TOPIC

SIGNALS = ("speed", "flow", "thrust")
_PING, _PONG = b"\xc0\0", b"\xd0\0"


class Duty:
    """Every record differs from the one before, so the loss of any that runs changes the sum."""

    def __init__(self, rng, start):
        self._rng, self.time = rng, start

    def take(self, count, every=MINUTE):
        rng, records = self._rng, []
        for _ in range(count):
            self.time += rng.randrange(every // 2, every * 3 // 2)
            records.append(
                {
                    "ts": self.time,
                    "speed": 0 if rng.random() < 0.05 else round(rng.uniform(1400, 1600), 1),
                    "flow": None if rng.random() < 0.01 else round(rng.uniform(20, 200), 1),
                    "thrust": round(rng.uniform(0.5, 2.5), 3),
                }
            )
        return records

    def lasting(self, span, every=MINUTE):
        return self.take(span // every, every)


def readings(records):
    return [(each["ts"], name, each[name]) for each in records for name in SIGNALS]


def as_csv(records):
    rows = (
        f"{each['ts'] // SECOND}.{each['ts'] % SECOND:06},"
        + ",".join("Bad" if each[name] is None else str(each[name]) for name in SIGNALS)
        for each in records
    )
    return "\n".join([f"time,{','.join(SIGNALS)}", *rows, ""])


def encode(payloads, *, topic=TOPIC, qos=1):
    """MQTT 3.1.1 PUBLISH packets."""
    head = text(topic)
    return [
        packet(0x30 | qos << 1, head + qos * (1 + n % 1000).to_bytes(2) + json.dumps(each).encode())
        for n, each in enumerate(payloads)
    ]


def pour(port, packets):
    """Returns once the broker has dealt with them all."""
    with socket.create_connection(("127.0.0.1", port), timeout=60) as link, link.makefile("rb") as answers:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        link.sendall(connect())
        assert answers.read(4) == b"\x20\2\0\0", "the broker refused the gateway"
        for at in range(0, len(packets), 500):
            link.sendall(b"".join(packets[at : at + 500]) + _PING)
            while (head := answers.read(2)) != _PONG:
                assert head == b"\x40\2", "the broker hung up on the gateway"
                answers.read(2)
        link.sendall(b"\xe0\0")
