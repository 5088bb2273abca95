"""Finds each signal's values in a message, for the signals that share one topic and one format."""

import contextlib
import functools
import math
import reprlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from pumplife.common import clock
from pumplife.config import RECEIPT_TIME, Signal
from pumplife.telemetry import timestamps
from pumplife.telemetry.formats import documents
from pumplife.telemetry.formats.paths import ABSENT, has_selector, pick, select
from pumplife.telemetry.formats.tags import Labels, Tag, label_text
from pumplife.telemetry.quality_rules import USUAL_KEYS, Beside, needs_judging, why_bad
from pumplife.telemetry.reading import Reading, Reason
from pumplife.telemetry.usual_records import UsualRecords, has_quality_within

Listener = tuple[str, Signal]  # pump, signal

_MAX_SOURCES = 4
_REMEMBERED_TAGS = 32  # for each topic, beyond two for each of its signals
_NODE_LABEL = "id"  # Telegraf's tag for an OPC UA node


class _ByMatch:
    """An index of listeners by their `match`, so that many pumps on one topic need no search."""

    def __init__(self) -> None:
        self.groups: dict[tuple[str, ...], dict[tuple[str, ...], list[Listener]]] = {}

    def add(self, listener: Listener) -> None:
        match = listener[1].match
        self.groups.setdefault(tuple(match), {}).setdefault(
            tuple(map(label_text, match.values())), []
        ).append(listener)

    def matching(self, record: Any) -> Iterator[Listener]:
        for keys, by_values in self.groups.items():
            yield from by_values.get(tuple([label_text(pick(record, key)) for key in keys]), ())


class JsonListeners:
    """The signals of format json on one topic."""

    def __init__(self, listeners: Sequence[Listener]) -> None:
        self._fields = list(dict.fromkeys(signal.field for _, signal in listeners))
        self._by_match = _ByMatch()
        for listener in listeners:
            self._by_match.add(listener)
        self._shared = any(signal.match or has_selector(signal.field) for _, signal in listeners)
        self._has_yielded = False
        self._parents = tuple({field.rpartition(".")[0] for field in self._fields} - {""})
        self._match_keys, by_values = next(iter(self._by_match.groups.items()), ((), {}))
        self._usual = {
            values: UsualRecords(group)
            for values, group in by_values.items()
            if len(self._by_match.groups) == 1 and UsualRecords.suits(group)
        }

    def read(self, _topic: str, payload: bytes, into: Reading) -> None:
        """Add the samples and faults of one message to `into`. Raises ValueError if it has no JSON object."""
        document = documents.to_json(payload)
        if not (records := [document] if type(document) is dict else documents.objects(document)):
            raise ValueError("no JSON object in it; a bare number needs format: value")
        if len(records) == 1 and self._usual and self._read_usual(records[0], into):
            return
        before = len(into.samples)
        for record in records:
            has_quality = self._has_quality(record)
            for pump, signal in self._by_match.matching(record):
                for sent, around in select(record, signal.field):
                    time = _time(around, signal, into)
                    judged = (
                        signal.quality_field
                        or has_quality
                        or (around[1:] and any(map(self._has_quality, around)))
                    )
                    if judged and (
                        bad := why_bad(pump, signal, functools.partial(_find, around), None, into)
                    ):
                        into.bad_quality(pump, signal, time, bad)
                    else:
                        into.add(pump, signal, time, sent)
        if len(records) > 1:
            _spoil_clashes(into, before)
        self._has_yielded |= len(into.samples) > before
        # Where records are picked, those of other equipment are no fault.
        if not (into.samples or into.faults or (self._shared and self._has_yielded)):
            wanted = reprlib.repr(self._fields) + " that match" * self._shared
            into.fault(
                Reason.NO_FIELDS,
                f"it has {reprlib.repr(list(records[0]))} and none of {wanted}. Check each signal's field.",
            )

    def _has_quality(self, record: Any) -> bool:
        """Whether a field called "quality" is in the record, or in an object of it that holds a value."""
        return isinstance(record, dict) and (
            "quality" in record or "Quality" in record or has_quality_within(record, self._parents)
        )

    def _read_usual(self, record: dict[str, Any], into: Reading) -> bool:
        """Read the record the short way, if that is possible."""
        keys = self._match_keys
        usual = self._usual.get(tuple([label_text(pick(record, key)) for key in keys]) if keys else ())
        if not (usual and usual.is_good(record, into) and (values := usual.values(record))):
            return False
        stamp = record.get(field) if (field := usual.signal.time_field) and field != RECEIPT_TIME else None
        if (time := _time((record,), usual.signal, into) if stamp is None else into.time(stamp)) is None:
            return False
        usual.add(values, time, into)
        self._has_yielded = True
        return True


class TagListeners:
    """The signals of one gateway format on one topic."""

    def __init__(self, listeners: Sequence[Listener]) -> None:
        self._by_field: dict[str, _ByMatch] = defaultdict(_ByMatch)
        self._by_node = _ByMatch()
        self._takers = functools.lru_cache(_REMEMBERED_TAGS + 2 * len(listeners))(self._find_takers)
        for listener in listeners:
            self._by_field[listener[1].field].add(listener)
            if _NODE_LABEL in listener[1].match:
                self._by_node.add(listener)
        self._sources: dict[tuple[str, str], dict[Labels, int]] = defaultdict(dict)
        self._has_yielded = False

    def read(self, tags: Sequence[Tag], into: Reading) -> None:
        """Add the samples and faults of one message's tags to `into`."""
        beside = Beside(tags)
        found: dict[tuple[str, str], list[tuple[Signal, Tag, Labels]]] = defaultdict(list)
        for tag in tags:
            if tag.name in self._by_field or not self._by_field.keys().isdisjoint(tag.other_names):
                for key, signal, source in self._takers(tag.name, tag.other_names, tag.labels):
                    found[key].append((signal, tag, source))
            if tag.name == "Quality" and tag.record and tag.record.keys() <= {"Quality", "DataType"}:
                # For an OPC UA node that has no value, Telegraf sends the status alone.
                for pump, signal in self._by_node.matching(dict(tag.labels)):
                    found[pump, signal.name].append((signal, tag._replace(value=None), tag.labels))
        for (pump, _), values in found.items():
            signal = values[0][0]
            newest = {str(tag.sent_at): tag for _, tag, _ in values}  # in each message of a batch
            times = [
                _tag_time(tag, signal, into, newest=tag is newest[str(tag.sent_at)]) for _, tag, _ in values
            ]
            mixed = self._is_mixed(pump, signal, [source for _, _, source in values], times, into)
            for (_, tag, source), time in zip(values, times, strict=True):
                if (source != tag.labels or needs_judging(tag, signal)) and (
                    bad := why_bad(
                        pump, signal, functools.partial(beside.find, tag, signal), tag.quality, into
                    )
                ):
                    into.bad_quality(pump, signal, time, bad)
                else:
                    into.add(pump, signal, time, None if mixed else tag.value)
        self._has_yielded |= bool(found)
        # Gateways send what has changed, so once the names are known to be right, their absence is no fault.
        if tags and not self._has_yielded and not into.samples:
            into.fault(Reason.NO_FIELDS, self._why_none_is_taken(tags))

    def _why_none_is_taken(self, tags: Sequence[Tag]) -> str:
        for tag in tags:
            if self._by_field.keys() & {tag.name, *tag.other_names}:
                labels = ", ".join(f"{key}: {value}" for key, value in tag.labels)[:200]
                cure = "Send it as UTF-8." if "\ufffd" in labels else "Check each signal's match."
                return f"it has {reprlib.repr(tag.name)} with {{{labels}}}, which no signal matches. {cure}"
        seen, wanted = (
            reprlib.repr(list(dict.fromkeys(each))) for each in ((tag.name for tag in tags), self._by_field)
        )
        return f"it has {seen} and none of {wanted}. Check each signal's field and match."

    def _find_takers(
        self, name: str, other_names: tuple[str, ...], labels: Labels
    ) -> list[tuple[tuple[str, str], Signal, Labels]]:
        """The signals that take a tag, each with the labels of its source: all but a quality among them."""
        return [
            (
                (pump, signal.name),
                signal,
                tuple(each for each in labels if each[0] not in {signal.quality_field, *USUAL_KEYS}),
            )
            for field in {name, *other_names} & self._by_field.keys()
            for pump, signal in self._by_field[field].matching(dict(labels))
        ]

    def _is_mixed(
        self, pump: str, signal: Signal, labels: list[Labels], times: list[int | None], into: Reading
    ) -> bool:
        """Whether two devices both send this name. One that has been silent for the hold has been renamed."""
        sources, mixed = self._sources[pump, signal.name], None
        for own, time in zip(labels, times, strict=True):
            if time is not None:
                rivals = (
                    other
                    for other, at in sources.items()
                    if other != own and abs(time - at) < clock.micros(signal.max_hold)
                )
                mixed = mixed or next(((own, other) for other in rivals), None)
                sources.pop(own, None)
                sources[own] = time
                if len(sources) > _MAX_SOURCES:
                    del sources[next(iter(sources))]
        if mixed:
            key, value = min(set(mixed[0]) - set(mixed[1]) or set(mixed[1]) - set(mixed[0]))
            into.fault(
                Reason.AMBIGUOUS_TAG,
                f'"{signal.field}" comes from more than one source, so {pump} {signal.name} counts as bad. '
                f'Choose one, as in "match: {{{key}: {value}}}".',
            )
        return bool(mixed)


def _spoil_clashes(into: Reading, start: int) -> None:
    """Make bad the samples from `start` on that give one signal two values at once: they are two pumps'."""
    values: dict[tuple[str, str, int], set[float]] = defaultdict(set)
    for pump, signal, time, value in into.samples[start:]:
        values[pump, signal, time] |= set() if math.isnan(value) else {value}
    for place, sample in enumerate(into.samples[start:], start):
        if len(values[sample[:3]]) > 1:
            into.samples[place] = sample._replace(value=math.nan)
            why = f"it has several values of {sample.pump} {sample.signal} for one time, which count as bad."
            into.fault(Reason.AMBIGUOUS_TAG, f'{why} Pick its records, as in "match: {{id: P101}}".')


def _find(around: Sequence[Any], field: str) -> Any:
    """The field in the nearest of these records that has it, or ABSENT."""
    for record in around:
        if (found := pick(record, field)) is not ABSENT:
            return found
    return ABSENT


def _time(around: Sequence[Any], signal: Signal, into: Reading) -> int | None:
    if (field := signal.time_field) == RECEIPT_TIME:
        return into.time(None)
    if field:
        stamp = None if (found := _find(around, field)) is ABSENT else found
        if stamp is None and not into.retained:
            into.fault(
                Reason.MISSING_TIME,
                f'it has no "{field}", so the time of receipt was used. Check time_field.',
            )
        return into.time(stamp)
    for record in around:
        if isinstance(record, dict):
            for key in timestamps.TIME_FIELDS:
                if key in record:
                    return into.time(record[key])
            for key in record:
                if key.casefold() in timestamps.TIME_FIELDS:
                    return into.time(record[key])
    return into.time(None)


def _tag_time(tag: Tag, signal: Signal, into: Reading, *, newest: bool) -> int | None:
    if signal.time_field == RECEIPT_TIME:
        return into.time(None)
    if newest and tag.sent_at is not None and tag.sent_at is not tag.stamp:
        with contextlib.suppress(ValueError):
            source, sent = (
                timestamps.parse_timestamp(each, into.zone, near=into.received)
                for each in (tag.stamp, tag.sent_at)
            )
            # A heartbeat. It is told by the message alone, so that a duplicate reads the same.
            if sent - source >= min(clock.MINUTE, clock.micros(signal.max_hold) // 2):
                return into.time(tag.sent_at)
    return into.time(tag.stamp)
