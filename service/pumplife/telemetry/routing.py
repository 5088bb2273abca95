"""From one MQTT message to the samples of every signal that listens to its topic. No I/O."""

import contextlib
import functools
from collections import defaultdict
from collections.abc import Callable, Mapping

from paho.mqtt.client import topic_matches_sub

from pumplife.common.data_classes import dataclass
from pumplife.config import Plant
from pumplife.config.schema.signal import Format
from pumplife.telemetry.causes import Causes
from pumplife.telemetry.formats import documents, siemens
from pumplife.telemetry.formats.line_protocol import PartlyReadError
from pumplife.telemetry.formats.registry import TAG_FORMATS
from pumplife.telemetry.listeners import JsonListeners, Listener, TagListeners
from pumplife.telemetry.mqtt import subscriptions
from pumplife.telemetry.on_change.availability import ChangePublisher
from pumplife.telemetry.on_change.publisher import SESSION_LOST
from pumplife.telemetry.on_change.tracker import Tracker
from pumplife.telemetry.reading import Reading, Reason
from pumplife.telemetry.sparkplug.births import CERTIFICATES, Address

_MAX_TOPICS = 10_000  # remembered, beside the configured ones
_MAX_CONNECTORS = 100

_Route = Callable[[str, bytes, Reading], None]


@dataclass(frozen=True, slots=True)
class _Topic:
    """What is to be done with the messages of one topic."""

    routes: tuple[tuple[Format, _Route], ...]
    listeners: list[Listener]
    statuses: list[ChangePublisher]
    """The publishers for which it is the status topic."""
    tracked: bool
    """Whether it bears on values that stand until they change."""
    unknown: str
    """The fault, if nothing should have brought it."""


class Router:
    """Reads a plant's messages. `metadata` is what earlier readings, and `tracker`, asked to have stored."""

    def __init__(self, plant: Plant, metadata: Mapping[str, bytes] | None = None) -> None:
        self.tracker = Tracker(plant, metadata or {})
        self.latest_clock = 0
        """The latest time that our clock is known to have shown."""
        self._zone, self._wide_filters = plant.timezone, plant.mqtt.subscribe
        self._listeners: dict[str, list[Listener]] = defaultdict(list)
        self._metadata_topics: dict[str, None] = {}
        for pump in plant.pumps.values():
            for signal in pump.signals.values():
                if signal.format != "sparkplug":
                    self._listeners[signal.topic].append((pump.id, signal))
                if signal.format == "siemens":
                    self._metadata_topics[siemens.metadata_topic(signal.topic)] = None
        self._statuses: dict[str, list[ChangePublisher]] = defaultdict(list)
        for topic, publisher in self.tracker.statuses:
            self._statuses[topic].append(publisher)
        self._wildcards = [each for each in self._listeners | self._statuses if "+" in each or "#" in each]
        self._by_filters: dict[tuple[str, ...], dict[Format, _Route]] = {}
        self._by_topic: dict[str, _Topic] = {}
        self._causes = Causes()
        self._databus = siemens.Databus()
        self._connectors: set[str] = set()
        for topic, payload in (metadata or {}).items():
            if not topic.startswith("$pumplife"):
                with contextlib.suppress(ValueError):
                    self._databus.learn(topic, payload)

    @property
    def topics(self) -> list[str]:
        """Those that are needed, in the order to subscribe in: what explains the data comes before it."""
        nodes = [node.topic for node in self.tracker.nodes.values()]
        return list(dict.fromkeys([*self._metadata_topics, *self._statuses, *nodes, *self._listeners]))

    @property
    def optional_topics(self) -> list[str]:
        """Those that help where a broker offers them. A refusal is no fault."""
        return [node.certificates_topic for node in self.tracker.nodes.values()]

    def read(
        self, topic: str, payload: bytes, *, received: int, retained: bool = False, qos: int = 1
    ) -> Reading:
        """Never raises, whatever the message holds. The message is decoded once for each format."""
        reading = Reading(received, self._zone, retained, qos, self.latest_clock)
        try:
            known = self._by_topic.get(topic) or self._look_up(topic)
            if known.tracked or self.tracker.backlog:
                self._read_tracked(topic, known, payload, reading)
            else:
                self._decode(topic, known, payload, reading)
                if reading.faults:
                    self._note_causes(topic, known, reading)
                elif reading.late:
                    self._causes.note_delay(topic, reading)
        except Exception as error:  # noqa: BLE001 - it would come again on each connection, and block the rest
            reading.errors += (error,)
        return reading

    def tick(self, now: int) -> Reading:
        """What the passing of time yields. Call it twice a second while subscribed."""
        self.latest_clock = max(self.latest_clock, now)
        return self.tracker.tick(now)

    def cut_off(self, since: int) -> Reading:
        """What it means that the broker has lost our session, and with it the messages `since` then."""
        return self.tracker.cut_off(since, SESSION_LOST)

    def _decode(self, topic: str, known: _Topic, payload: bytes, reading: Reading) -> None:
        if known.unknown:
            reading.fault(Reason.UNKNOWN_TOPIC, known.unknown)
        for format_, route in known.routes:
            try:
                if len(payload) > documents.MAX_PAYLOAD_BYTES and format_ != "sparkplug":
                    reading.fault(Reason.TOO_LARGE, "it is over 1 MiB. Send smaller batches.")
                else:
                    route(topic, payload, reading)
            except documents.TooLargeError as error:
                reading.fault(Reason.TOO_LARGE, f"{error}. Send smaller or flatter messages.")
            except siemens.NoMetadataError as error:
                reading.fault(Reason.NO_METADATA, f"{error}. Check that it is published, and may be read.")
            except ValueError as error:
                reading.fault(Reason.UNREADABLE, f"not {format_} ({error}). Check the sender and the format.")

    def _read_tracked(self, topic: str, known: _Topic, payload: bytes, reading: Reading) -> None:
        if reading.retained and known.tracked:
            self._decode_retained(topic, known, payload, reading)
        else:
            self._decode(topic, known, payload, reading)
        if known.statuses:  # its status messages need not be data as well
            reading.faults.pop(Reason.UNREADABLE, None)
            reading.faults.pop(Reason.NO_FIELDS, None)
        lost, why = self._note_causes(topic, known, reading)
        self.tracker.follow(reading)
        if payload:  # an empty message only clears a retained one
            self.tracker.miss(lost, reading, why)
        for publisher in known.statuses:
            try:
                self.tracker.read_status(publisher, payload, reading)
            except ValueError as error:
                reading.fault(Reason.UNREADABLE, f"not a status ({error}). Check the topic of availability.")

    def _decode_retained(self, topic: str, known: _Topic, payload: bytes, reading: Reading) -> None:
        """A retained value with no timestamp is the present one, if its publisher says that it is online."""
        owners = self.tracker.owners
        vouched = {
            key
            for pump, each in known.listeners
            if (key := (pump, each.name)) in owners and owners[key].status
        }
        reading.retained = not vouched
        self._decode(topic, known, payload, reading)
        reading.retained = True
        reading.samples = [
            each for each in reading.samples if each.time != reading.received or each[:2] in vouched
        ]

    def _note_causes(self, topic: str, known: _Topic, reading: Reading) -> tuple[list[tuple[str, str]], str]:
        if reading.late and not self.tracker.backlog:
            self._causes.note_delay(topic, reading)
        return self._causes.note_faults(topic, known.listeners, reading) if reading.faults else ([], "")

    def _look_up(self, topic: str) -> _Topic:
        filters = tuple(
            dict.fromkeys([*(each for each in self._wildcards if topic_matches_sub(each, topic)), topic])
        )
        statuses = [publisher for each in filters for publisher in self._statuses.get(each, ())]
        filters = tuple(each for each in filters if each in self._listeners)
        listeners = [listener for each in filters for listener in self._listeners[each]]
        if filters not in self._by_filters:
            by_format: dict[Format, list[Listener]] = defaultdict(list)
            for listener in listeners:
                by_format[listener[1].format].append(listener)
            self._by_filters[filters] = {name: self._route(name, each) for name, each in by_format.items()}
        routes = dict(self._by_filters[filters])
        at = Address.of(topic.removeprefix(CERTIFICATES))
        if at and (node := self.tracker.nodes.get((at.group, at.node))):
            read = functools.partial(
                self.tracker.read_node, node, at, certificate=topic.startswith(CERTIFICATES)
            )
            routes["sparkplug"] = lambda _, payload, into: read(payload, into)
        if any(topic_matches_sub(each, topic) for each in self._metadata_topics):
            routes["siemens"] = self._learn
        tracked = bool(statuses) or any((pump, each.name) in self.tracker.owners for pump, each in listeners)
        unknown = (
            ""
            if routes or statuses
            else subscriptions.explain_unknown_topic(topic, self.topics, self._wide_filters)
        )
        if len(self._by_topic) >= _MAX_TOPICS + len(self._listeners):
            self._by_topic.clear()
        self._by_topic[topic] = _Topic(tuple(routes.items()), listeners, statuses, tracked, unknown)
        return self._by_topic[topic]

    def _route(self, format_: Format, listeners: list[Listener]) -> _Route:
        if format_ == "value":
            return functools.partial(_read_value, listeners)
        if format_ == "json":
            return JsonListeners(listeners).read
        by_tag = TagListeners(listeners)

        def read_tags(topic: str, payload: bytes, into: Reading) -> None:
            try:
                tags = (
                    self._databus.tags(topic, payload)
                    if format_ == "siemens"
                    else TAG_FORMATS[format_].decode(payload)
                )
            except PartlyReadError as error:
                by_tag.read(error.tags, into)
                raise
            by_tag.read(tags, into)

        return read_tags

    def _learn(self, topic: str, payload: bytes, into: Reading) -> None:
        # After a restart, the data that the broker kept for us comes before the retained metadata does.
        if topic in self._connectors or len(self._connectors) < _MAX_CONNECTORS:
            self._connectors.add(topic)
            into.metadata[topic] = payload
            self._databus.learn(topic, payload)


def _read_value(listeners: list[Listener], _: str, payload: bytes, into: Reading) -> None:
    sent = documents.to_text(payload).strip('\0"\r\n\t ')
    for pump, signal in listeners:
        into.add(pump, signal, into.time(None), sent)
