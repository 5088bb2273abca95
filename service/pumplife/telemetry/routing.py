"""From one MQTT message to the samples of every signal that listens to its topic. No I/O."""

import reprlib
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from paho.mqtt.client import topic_matches_sub

from pumplife import clock
from pumplife.config import RECEIPT_TIME, Plant, Signal
from pumplife.config.schema.plant import Format
from pumplife.telemetry import payloads, timestamps
from pumplife.telemetry.payloads import ABSENT, Reason
from pumplife.telemetry.samples import Sample

_Listeners = list[tuple[str, Signal]]


@dataclass
class Reading:
    """What a message yielded, and the first fault of each kind that was found in it."""

    samples: list[Sample] = field(default_factory=list)
    faults: dict[Reason, str] = field(default_factory=dict)


class Router:
    def __init__(self, plant: Plant) -> None:
        self._zone = plant.timezone
        self._by_topic: dict[str, _Listeners] = defaultdict(list)
        for pump in plant.pumps.values():
            for signal in pump.signals.values():
                self._by_topic[signal.topic].append((pump.id, signal))
        self._wildcards = [topic for topic in self._by_topic if "+" in topic or "#" in topic]

    @property
    def topics(self) -> list[str]:
        return list(self._by_topic)

    def read(self, topic: str, payload: bytes, *, received: int, retained: bool = False) -> Reading:
        """Never raises, whatever the message holds."""
        reading = Reading()
        listeners = self._by_topic.get(topic, [])
        for wildcard in self._wildcards:
            if topic_matches_sub(wildcard, topic):
                listeners = listeners + self._by_topic[wildcard]
        if len(payload) > payloads.MAX_PAYLOAD_BYTES:
            reading.faults[Reason.TOO_LARGE] = f"{len(payload):,} bytes is over 1 MiB. Send smaller batches."
        elif not listeners:
            reading.faults[Reason.UNKNOWN_TOPIC] = "no signal has this topic. It is an old subscription."
        else:
            by_format: dict[Format, _Listeners] = defaultdict(list)
            for listener in listeners:
                by_format[listener[1].format].append(listener)
            for format_, group in by_format.items():
                self._read_format(format_, payload, group, reading, received, retained)
        return reading

    def _read_format(
        self, format_: Format, payload: bytes, group: _Listeners, into: Reading, received: int, retained: bool
    ) -> None:
        try:
            records = payloads.DECODERS[format_](payload)
        except ValueError as error:
            into.faults[Reason.UNREADABLE] = f"not {format_} ({error}). Check the sender and the format."
            return
        # A batch with no timestamps is all of one instant. Its last value is the one that stands.
        untimed: dict[tuple[str, str], Sample] = {}
        for record in records:
            times: dict[str | None, int | None] = {}
            for pump, signal in group:
                sent = record if format_ == "value" else payloads.pick(record, signal.field)
                if sent is ABSENT:
                    continue
                time_field = RECEIPT_TIME if format_ == "value" else signal.time_field
                if time_field not in times:
                    times[time_field] = self._time(record, time_field, into, received, retained)
                if (time := times[time_field]) is None:
                    continue
                sample = Sample(pump, signal.name, time, _value(sent, signal, into))
                if time == received:
                    if (pump, signal.name) in untimed:
                        why = "its records have no timestamps, so only the last counts. Set time_field."
                        into.faults.setdefault(Reason.MISSING_TIME, why)
                    untimed[pump, signal.name] = sample
                else:
                    into.samples.append(sample)
        into.samples += untimed.values()
        if not into.samples and not into.faults:
            wanted = reprlib.repr(list(dict.fromkeys(signal.field for _, signal in group)))
            into.faults[Reason.NO_FIELDS] = (
                f"it has {reprlib.repr(list(records[0]))} and none of {wanted}. Check each signal's field."
            )

    def _time(
        self, record: Any, time_field: str | None, into: Reading, received: int, retained: bool
    ) -> int | None:
        """The record's time, or None if it is to be left out."""
        names = () if time_field == RECEIPT_TIME else (time_field,) if time_field else timestamps.TIME_FIELDS
        stamp = next((found for name in names if (found := payloads.pick(record, name)) is not ABSENT), None)
        if stamp is None and names and not time_field:
            stamp = next((value for key, value in record.items() if key.casefold() in names), None)
        if stamp is None:
            if retained:
                why = "it is retained and has no timestamp, so its age is unknown. Waiting for a live one."
                into.faults.setdefault(Reason.RETAINED_WITHOUT_TIME, why)
                return None
            if names and time_field:
                why = f'it has no "{time_field}", so the time of receipt was used. Check time_field.'
                into.faults.setdefault(Reason.MISSING_TIME, why)
            return received
        try:
            time = timestamps.parse_timestamp(stamp, self._zone, near=received)
        except ValueError:
            reason, why = Reason.BAD_TIME, "is not a valid ISO 8601 or epoch time. Check time_field."
        else:
            if timestamps.EARLIEST <= time <= received + timestamps.LEEWAY:
                return time
            if time < timestamps.EARLIEST:
                reason, why = Reason.ANCIENT_TIME, "is before the year 2000. Set the sender's clock."
            else:
                ahead = clock.format_duration((time - received) / clock.SECOND)
                reason, why = Reason.FUTURE_TIME, f"is {ahead} ahead. Check both clocks and the timezone."
        into.faults.setdefault(reason, f"its time {reprlib.repr(stamp)} {why}")
        return None


def _value(sent: Any, signal: Signal, into: Reading) -> float:
    try:
        return (
            signal.state(sent) if signal.states and not payloads.is_null(sent) else payloads.to_number(sent)
        )
    except ValueError:
        cure = (
            "If it is a state, list it under running or stopped."
            if signal.states
            else "Check field and format."
        )
        why = f"{signal.name} is {reprlib.repr(sent)}, which counts as a bad sample. {cure}"
        into.faults.setdefault(Reason.NOT_A_NUMBER, why)
        return float("nan")
