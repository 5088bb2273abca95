"""MQTT 3.1.1 as bytes, for publishers that must be faster than a client library."""


def text(value):
    return len(encoded := value.encode()).to_bytes(2) + encoded


def packet(kind, body):
    length, rest = bytearray(), len(body)
    while rest > 127:
        length.append(rest & 127 | 128)
        rest >>= 7
    return bytes([kind, *length, rest]) + body


def connect(client_id=""):
    """With a clean session and no keep-alive."""
    return packet(0x10, text("MQTT") + bytes([4, 2, 0, 0]) + text(client_id))
