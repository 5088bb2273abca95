"""Messages out of an MQTT byte stream, and acknowledgements into one. Pure.

paho reads a packet with several system calls and builds large objects for it, which costs more than all
the rest of a message's way. It also drops the connection over properties that brokers pass on, such as
text with a byte-order mark; the broker would then deliver that message first on every connection.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

MAX_KEPT_BYTES = 16 << 20
"""A longer message is cut to this. It is more than is accepted, so the message is still seen as too long."""
PING_RESPONSE = b"\xd0\x00"

_PUBLISH = 3
_ACKNOWLEDGEMENT = struct.Struct(">BBH")
_new_tuple = tuple.__new__  # makes a Delivery in half the time of Delivery()


class Delivery(NamedTuple):
    """One message, as the broker delivered it."""

    topic: str
    payload: bytes
    retained: bool
    packet_id: int
    """0 for a message that needs no acknowledgement."""


class Splitter:
    """Takes the messages out of one connection's bytes. Packets have properties in MQTT 5 only."""

    def __init__(self, *, has_properties: bool) -> None:
        self._has_properties = has_properties
        self._rest, self._needed, self._to_skip = bytearray(), 0, 0

    def feed(self, received: bytes) -> tuple[list[Delivery], bytes]:
        """The messages that are now complete, and the other packets. Raises ValueError if it is not MQTT."""
        skipped = min(self._to_skip, len(received))
        self._to_skip -= skipped
        self._rest += received[skipped:]
        if len(self._rest) < self._needed:
            return [], b""
        data, at, deliveries, others = bytes(self._rest), 0, [], []
        self._needed = 0
        while len(data) - at >= 2:
            length, body = (data[at + 1], at + 2) if data[at + 1] < 128 else _varint(data, at + 1)
            end = body + min(length, MAX_KEPT_BYTES)
            if end > len(data):
                self._needed = end - at
                break
            if data[at] >> 4 == _PUBLISH:
                deliveries.append(self._delivery(data, data[at], body, end, whole=length <= MAX_KEPT_BYTES))
            elif length > MAX_KEPT_BYTES:
                raise ValueError("the broker sent a control packet of over 16 MiB")
            else:
                others.append(data[at:end])
            at = body + length
        self._to_skip += max(0, at - len(data))
        del self._rest[:at]
        return deliveries, b"".join(others)

    def _delivery(self, data: bytes, flags: int, start: int, end: int, *, whole: bool) -> Delivery:
        try:
            at, packet_id = start + 2 + (data[start] << 8 | data[start + 1]), 0
            topic = data[start + 2 : at].decode(errors="replace")
            if flags & 0b0110:
                at, packet_id = at + 2, data[at] << 8 | data[at + 1]
            if self._has_properties and whole:
                at = sum(_varint(data, at)) if data[at] else at + 1
        except IndexError:
            at = end + 1
        if at > end:
            raise ValueError("the broker sent a message that is cut short")
        return _new_tuple(Delivery, (topic, data[at:end], flags & 1 == 1, packet_id))


def acknowledgements(packet_ids: Sequence[int]) -> bytes:
    """PUBACK packets, in the short form that both protocols have.

    >>> acknowledgements([1, 258]).hex(" ")
    '40 02 00 01 40 02 01 02'
    """
    return b"".join([_ACKNOWLEDGEMENT.pack(0x40, 2, each) for each in packet_ids])


def _varint(data: bytes, start: int) -> tuple[int, int]:
    """Its value and its end. That is past the end of `data` if it is not complete."""
    value = 0
    for number, byte in enumerate(data[start : start + 4]):
        value |= (byte & 127) << 7 * number
        if byte < 128:
            return value, start + number + 1
    if len(data) - start >= 4:
        raise ValueError("the broker sent a length that is not valid")
    return 0, len(data) + 1
