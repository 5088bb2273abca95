"""What is on a broker's topics, whether or not it is configured: the format of each, and its fields."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import field
from typing import Any

from pumplife.common.data_classes import dataclass
from pumplife.config.schema.signal import Format
from pumplife.telemetry import timestamps
from pumplife.telemetry.formats import documents, siemens
from pumplife.telemetry.formats.registry import TAG_FORMATS
from pumplife.telemetry.formats.tags import Labels, Tag, label_text, leaves
from pumplife.telemetry.reading import Reading, Reason
from pumplife.telemetry.sparkplug import wire
from pumplife.telemetry.sparkplug.births import Address, Births

MAX_TOPICS = 2000
MAX_FIELDS = 500

_NAMING_KEYS = ("id", "name", "tag", "key", "device", "asset", "pump")
_THINGSBOARD_WAITS = (
    "A ThingsBoard gateway asks for its limits, and sends no telemetry until it is answered. "
    'See "ThingsBoard" in docs/gateways.md.'
)


@dataclass
class Seen:
    topic: str
    format: Format | None = None
    messages: int = 0
    fields: dict[tuple[str, Labels], Tag] = field(default_factory=dict)
    """The newest of each."""
    remark: str | None = None
    yielded: set[tuple[str, str]] = field(default_factory=set)
    """The pumps' signals that got a sample from it."""
    faults: dict[Reason, str] = field(default_factory=dict)


class Discovery:
    def __init__(self, naming_keys: Iterable[str] = ()) -> None:
        """`naming_keys` are those by which the configuration picks JSON records."""
        self._naming_keys = (*naming_keys, *_NAMING_KEYS)
        self.topics: dict[str, Seen] = {}
        self.overflowed = False
        self._databus = siemens.Databus()
        self._births: dict[tuple[str, str], Births] = {}

    def add(
        self, topic: str, payload: bytes, format_: Format | None = None, reading: Reading | None = None
    ) -> None:
        """Never raises. Without `format_`, it is told from the message."""
        if at := Address.of(topic):
            if at.kind.endswith("CMD"):
                return
            topic = f"spBv1.0/{at.group}/{'DDATA' if at.device else 'NDATA'}/{at.node}/{at.device}".rstrip(
                "/"
            )
        if topic not in self.topics and len(self.topics) >= MAX_TOPICS:
            self.overflowed = True
            return
        seen = self.topics.setdefault(topic, Seen(topic))
        seen.messages += 1
        if reading:
            seen.yielded |= {sample[:2] for sample in reading.samples}
            seen.faults |= {
                reason: why for reason, why in reading.faults.items() if reason != Reason.UNKNOWN_TOPIC
            }
        try:
            if topic.startswith("v1/devices/me/rpc/request/") and b"getSessionLimits" in payload:
                seen.remark = _THINGSBOARD_WAITS
                return
            if len(payload) > documents.MAX_PAYLOAD_BYTES:
                raise ValueError("it is over 1 MiB")
            seen.format = format_ or ("sparkplug" if at else guess_format(topic, payload))
            for tag in self._sparkplug(at, payload, seen) if at else self._tags(topic, payload, seen):
                key = (tag.name, tag.labels)
                self.overflowed |= key not in seen.fields and len(seen.fields) >= MAX_FIELDS
                if key in seen.fields or len(seen.fields) < MAX_FIELDS:
                    seen.fields[key] = tag
        except ValueError as error:
            seen.remark = f"A message could not be read: {error}."

    def _tags(self, topic: str, payload: bytes, seen: Seen) -> list[Tag]:
        match seen.format:
            case "value":
                return [Tag("", documents.to_text(payload).strip('\0"\r\n\t '))]
            case "json":
                return list(_json_tags(documents.to_json(payload), self._naming_keys))
            case "siemens" if siemens.is_metadata(topic):
                self._databus.learn(topic, payload)
                seen.remark = "Metadata, which names the ids in this connector's data."
                return []
            case "siemens":
                return self._databus.tags(topic, payload)
        if seen.format is None or seen.format not in TAG_FORMATS:
            raise ValueError("it is in no format that pumplife knows")
        return TAG_FORMATS[seen.format].decode(payload)

    def _sparkplug(self, at: Address, payload: bytes, seen: Seen) -> Iterator[Tag]:
        births, message = self._births.setdefault((at.group, at.node), Births()), wire.decode(payload)
        for metric in births.named(at.device, message.metrics, birth=at.kind.endswith("BIRTH")):
            if metric.name is None:
                seen.remark = "Its metrics come by alias. Have the node publish a birth while this listens."
            elif metric.name != "bdSeq" and "Control/" not in metric.name:
                yield Tag(metric.name, metric.value, metric.timestamp)


def guess_format(topic: str, payload: bytes) -> Format | None:
    if Address.of(topic):
        return "sparkplug"
    if siemens.is_metadata(topic) or ("ie/d/" in topic and "/dp/r/" in topic):
        return "siemens"
    try:
        records = documents.objects(documents.to_json(payload))
    except ValueError:
        records = []
    if not records:
        with contextlib.suppress(ValueError):
            TAG_FORMATS["line_protocol"].decode(payload)
            return "line_protocol"
        word = payload.strip()
        return "value" if len(word) < 40 and word.isascii() and word.decode().isprintable() else None
    return next((name for name, each in TAG_FORMATS.items() if each.recognises(records[0])), "json")


def _json_tags(document: Any, naming_keys: Sequence[str], prefix: str = "") -> Iterator[Tag]:
    """Each value under the `field` that would pick it."""
    for record in documents.objects(document):
        key = next((key for key in naming_keys if isinstance(record.get(key), str | int)), None)
        labels = ((key, label_text(record[key])),) if key and not prefix else ()
        path = f"{prefix}[{f'{key}={record[key]}' if key else ''}]." if prefix else ""
        for name, value in leaves(record):
            if documents.objects(value):
                yield from (
                    tag._replace(labels=labels)
                    for tag in _json_tags(value, naming_keys, documents.short(path + name))
                )
            elif isinstance(value, list):
                yield from (
                    Tag(f"{path}{name}.{n}", each, labels=labels) for n, each in enumerate(value[:20])
                )
            elif name != key and name.casefold() not in timestamps.TIME_FIELDS:
                yield Tag(path + name, value, labels=labels)
