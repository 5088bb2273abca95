"""Sparkplug B's messages as plain data. The few fields that we use are declared here."""

import functools
from collections.abc import Iterator
from typing import Any

from pumplife.common.data_classes import dataclass
from pumplife.telemetry.formats.documents import TooLargeError, inflate

MAX_METRICS = 30_000
MAX_TEMPLATE_NESTING = 16

_VALUES = (
    "int_value uint32 {}, long_value uint64 {}, float_value float {}, double_value double {}, "
    "boolean_value bool {}, string_value bytes {}"
)
_MESSAGES = {
    "Payload": "timestamp uint64 1, metrics *Metric 2, seq uint64 3, uuid bytes 4, body bytes 5",
    "Metric": "name bytes 1, alias uint64 2, timestamp uint64 3, datatype uint32 4, is_historical bool 5, "
    f"is_null bool 7, properties Properties 9, {_VALUES.format(*range(10, 16))}, template_value Template 18",
    "Properties": "keys *bytes 1, values *Property 2",
    "Property": f"is_null bool 2, {_VALUES.format(*range(3, 9))}",
    "Template": "metrics *Metric 2, is_definition bool 5",
}
_VALUE_FIELDS = [each.split()[0] for each in _VALUES.split(", ")]
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}  # by datatype
_BOOLEAN = 11
GOOD = 192


@dataclass(frozen=True)
class Metric:
    """One metric as it was sent."""

    name: str | None
    alias: int | None
    timestamp: int | None
    """In milliseconds."""
    datatype: int
    """0 if it is not stated."""
    value: Any
    """None if it is null. An integer still lacks its sign: see `signed`."""
    historical: bool
    members: tuple["Metric", ...] | None
    """Of a template's instance."""
    quality: Any = None
    """Its property Quality, if it has one."""


@dataclass(frozen=True)
class Payload:
    """One message. Its timestamp is in milliseconds."""

    timestamp: int | None
    seq: int | None
    metrics: tuple[Metric, ...]


def decode(data: bytes, max_metrics: int = MAX_METRICS) -> Payload:
    """The message in a payload. Raises ValueError if there is none, and `TooLargeError` past a limit."""
    message = _parse(data)
    if message.uuid == b"SPBV1.0_COMPRESSED":
        message = _parse(inflate(message.body))
    if _count(message.metrics, 0, max_metrics) > max_metrics:
        raise TooLargeError(f"it has over {max_metrics:,} metrics")
    return Payload(_given(message, "timestamp"), _given(message, "seq"), tuple(_metrics(message.metrics)))


def signed(value: Any, datatype: int) -> Any:
    """Negative integers travel unsigned, at the type's own width or a wider one.

    With no datatype, one that could be a negative in disguise is None.

    >>> signed(65_416, 2), signed(4_294_967_176, 2), signed(65_416, 6), signed(65_416, 0), signed(1_480, 0)
    (-120, -120, 65416, None, 1480)
    """
    if type(value) is not int:
        return value
    if not datatype:
        return None if any(value >> bits - 1 == 1 for bits in _SIGNED_BITS.values()) else value
    if bits := _SIGNED_BITS.get(datatype):
        value &= (1 << bits) - 1
        return value - (value >> bits - 1 << bits)
    return value


def rebirth_request(timestamp: int) -> bytes:
    """The command that asks a node for its births. `timestamp` is in milliseconds."""
    message = _payload_type()(timestamp=timestamp)
    message.metrics.add(name=b"Node Control/Rebirth", datatype=_BOOLEAN, boolean_value=True)
    return bytes(message.SerializeToString())


def _parse(data: bytes) -> Any:
    from google.protobuf.message import DecodeError

    try:
        return _payload_type().FromString(data)
    except DecodeError:
        raise ValueError("it is not a Sparkplug B protobuf") from None


def _count(metrics: Any, depth: int, limit: int) -> int:
    """Until there are too many. Twenty properties cost as much as one metric."""
    if depth > MAX_TEMPLATE_NESTING:
        raise TooLargeError(f"its templates are nested over {MAX_TEMPLATE_NESTING} deep")
    count = len(metrics)
    for metric in metrics:
        if count > limit:
            break
        count += len(metric.properties.keys) // 20
        if metric.HasField("template_value"):
            count += _count(metric.template_value.metrics, depth + 1, limit)
    return count


def _metrics(metrics: Any) -> Iterator[Metric]:
    for metric in metrics:
        if metric.template_value.is_definition:
            continue
        properties = zip(metric.properties.keys, metric.properties.values, strict=False)
        codes = [_value(each) for key, each in properties if key == b"Quality"]
        quality = next((code for code in codes if code is not None), None)
        is_template = metric.HasField("template_value")
        yield Metric(
            name=metric.name.decode(errors="replace") or None,
            alias=_given(metric, "alias"),
            timestamp=_given(metric, "timestamp") or None,
            datatype=metric.datatype,
            value=_value(metric),
            historical=metric.is_historical,
            members=tuple(_metrics(metric.template_value.metrics))
            if is_template and quality in (GOOD, None) and not metric.is_null
            else None,
            quality=quality,
        )


def _value(holder: Any) -> Any:
    field = next((name for name in _VALUE_FIELDS if holder.HasField(name)), None)
    value = None if holder.is_null or field is None else getattr(holder, field)
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _given(message: Any, field: str) -> int | None:
    return getattr(message, field) if message.HasField(field) else None


@functools.cache
def _payload_type() -> Any:
    """Text is declared as bytes, so that one name in a wrong encoding does not cost the whole message."""
    from google.protobuf import descriptor_pb2, descriptor_pool, message_factory  # only where it is used

    kinds: Any = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug_b.proto", package="pumplife", syntax="proto2")
    for name, fields in _MESSAGES.items():
        message = file.message_type.add(name=name)
        for field, kind, number in map(str.split, fields.split(", ")):
            label = kinds.LABEL_REPEATED if kind.startswith("*") else kinds.LABEL_OPTIONAL
            declared = message.field.add(name=field, number=int(number), label=label)
            if (one := kind.lstrip("*")) in _MESSAGES:
                declared.type, declared.type_name = kinds.TYPE_MESSAGE, f".pumplife.{one}"
            else:
                declared.type = getattr(kinds, f"TYPE_{one.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("pumplife.Payload"))
