"""One edge node and its devices: births, deaths and the sequence, and what they mean for its signals."""

from collections import defaultdict
from dataclasses import dataclass

from pumplife import clock
from pumplife.config import RECEIPT_TIME, Signal
from pumplife.config.services import SparkplugSettings
from pumplife.errors import suggest
from pumplife.telemetry.formats.tags import Tag
from pumplife.telemetry.reading import Reading, Reason
from pumplife.telemetry.sparkplug import wire
from pumplife.telemetry.sparkplug.births import Address, Births, Named
from pumplife.telemetry.sparkplug.standing import Key, Standing

_REORDER_WAIT = 2 * clock.SECOND  # a broker cluster may deliver out of order
_SEQUENCE = 256


@dataclass
class _Gap:
    missing: set[int]
    deadline: int
    since: int
    standing: dict[Key, int]
    """The values from before it, by their times."""


class Node:
    def __init__(self, group: str, name: str, settings: SparkplugSettings) -> None:
        self.topic = f"spBv1.0/{group}/+/{name}/#"
        """Every device's messages are needed, since they share one sequence."""
        self._title = f"Sparkplug node {group}/{name}"
        self._command_topic = f"spBv1.0/{group}/NCMD/{name}"
        self._settings = settings
        self._listeners: dict[tuple[str, str], list[tuple[str, Signal]]] = defaultdict(list)
        self._births, self._standing = Births(), Standing()
        self._bd_seq: object = None
        self._seq: int | None = None
        self._gap: _Gap | None = None
        self._node_time = self._heard = 0
        self._cut_off = False
        self._wants_birth = True
        self._asked: int | None = None

    def listen(self, device: str, pump: str, signal: Signal) -> None:
        self._listeners[device, signal.field].append((pump, signal))

    @property
    def asks_for_births(self) -> bool:
        return self._settings.rebirth

    @property
    def unborn(self) -> str:
        """What is being missed for want of a birth, and the cure."""
        names = [f"{pump} {signal.name}" for each in self._listeners.values() for pump, signal in each]
        missed = ", ".join(names[:6]) + (f" and {len(names) - 6} more" if names[6:] else "")
        cure = (
            "One has been asked for."
            if self._settings.rebirth
            else 'Have the node publish one, or set "sparkplug: {rebirth: true}".'
        )
        return (
            f"{self._title}: until its next birth, steady values and all that come by alias are missed, "
            f"and the time is unknown for {missed}. {cure}"
        )

    def read(self, address: Address, payload: bytes, into: Reading) -> None:
        if address.kind not in {"NBIRTH", "DBIRTH", "NDATA", "DDATA", "NDEATH", "DDEATH"}:
            return
        if into.retained:
            into.fault(Reason.RETAINED_WITHOUT_TIME, "it is retained, so the node may have died since.")
            return
        message = wire.decode(payload)
        self._heard = into.received
        if address.kind == "NDEATH":
            # A will that comes late is that of an earlier connection.
            if self._bd_seq is None or _bd_seq(message) in (self._bd_seq, None):
                self._end(into, into.received)
                self._births.forget()
                self._seq, self._gap, self._wants_birth = None, None, False
            return
        if address.kind != "NBIRTH" and not self._follow(message.seq, into):
            return
        time = into.time(message.timestamp or None) or into.received
        birth = address.kind.endswith("BIRTH")
        metrics = [] if birth else list(self._births.named(address.device, message.metrics, birth=False))
        if not self._gap and address.kind != "NBIRTH":
            changes = (1000 * each.timestamp for each in metrics if each.timestamp and not each.historical)
            into.samples += self._standing.repeat(min([time, *changes]))
        self._node_time = time
        if birth or address.kind == "DDEATH":
            device = None if address.kind == "NBIRTH" else address.device
            self._end(into, time, device)
            self._births.forget(device)
        if address.kind == "NBIRTH":
            self._bd_seq, self._seq, self._gap = _bd_seq(message), message.seq, None
            self._cut_off = self._wants_birth = False
        if birth:
            metrics = list(self._births.named(address.device, message.metrics, birth=True))
            self._check_declared(address.device, into)
        for metric in metrics if address.kind != "DDEATH" else ():
            self._take(address.device, metric, message.timestamp, into, birth=birth)

    def tick(self, into: Reading) -> None:
        """Let time pass, while we are subscribed."""
        now = into.received
        if (gap := self._gap) and now >= gap.deadline:
            self._gap, self._wants_birth = None, True
            unchanged = [key for key, time in self._standing.times().items() if gap.standing.get(key) == time]
            into.samples += self._standing.end(unchanged, gap.since + 1)
            cure = (
                "A birth has been asked for."
                if self._settings.rebirth
                else 'With "sparkplug: {rebirth: true}" it would be asked for.'
            )
            into.fault(
                Reason.SEQUENCE_GAP,
                f"{self._title}: {len(gap.missing)} messages were lost, "
                f"so each value is unknown until it is sent again. {cure}",
            )
        if not self._gap:
            into.samples += self._standing.repeat(now, quiet_for=now - self._heard)
        rested = self._asked is None or not 0 <= now - self._asked < clock.micros(
            self._settings.rebirth_every
        )
        if self._wants_birth and self._settings.rebirth and rested:
            self._asked = now
            into.commands.append((self._command_topic, wire.rebirth_request(now // 1000)))

    def cut_off(self, into: Reading) -> None:
        """We are no longer listening."""
        self._end(into, into.received)
        self._gap, self._cut_off, self._wants_birth = None, True, True

    def _follow(self, seq: int | None, into: Reading) -> bool:
        """Take note of a message's place in the sequence. False if it is the last one again."""
        if seq is None:
            return True
        seq, last, cut_off, self._cut_off = seq % _SEQUENCE, self._seq, self._cut_off, False
        if seq == last and not cut_off:
            return False
        if self._gap and seq in self._gap.missing:
            self._gap.missing.remove(seq)
            self._gap = self._gap if self._gap.missing else None
            return True
        self._seq = seq
        skipped = (
            []
            if last is None
            else [(last + n) % _SEQUENCE for n in range(1, (seq - last) % _SEQUENCE or _SEQUENCE)]
        )
        if skipped and cut_off:
            # The node may have been born again meanwhile, with other aliases.
            self._births.forget()
            self._bd_seq = None
        elif skipped:
            deadline = self._gap.deadline if self._gap else into.received + _REORDER_WAIT
            missing = {*skipped, *(self._gap.missing if self._gap else ())}
            self._gap = _Gap(
                missing, deadline, self._gap.since if self._gap else self._node_time, self._standing.times()
            )
        return True

    def _take(self, device: str, metric: Named, sent_at: int | None, into: Reading, *, birth: bool) -> None:
        if metric.name is None:
            if any(device == each for each, _ in self._listeners):
                self._wants_birth = True
                into.fault(Reason.NO_BIRTH, self.unborn)
                self._end(into, self._node_time, device)  # it may have been any of them that changed
            return
        into.tags.append(Tag(metric.name, metric.value, metric.timestamp or sent_at))
        # A birth states the present, also of a value that last changed long ago.
        stamp = (
            max(metric.timestamp or 0, sent_at or 0)
            if birth and not metric.historical
            else metric.timestamp or sent_at
        )
        for pump, signal in self._listeners.get((device, metric.name), ()):
            if not metric.typed:
                self._wants_birth = True
                into.fault(Reason.NO_BIRTH, self.unborn)
            untimed = signal.time_field == RECEIPT_TIME or not stamp
            time = into.time(None if untimed else stamp)
            if metric.historical:
                if time and not untimed:
                    into.samples.append(into.sample(pump, signal, time, metric.value))
            elif time:
                into.samples += self._standing.change(into.sample(pump, signal, time, metric.value), signal)
            else:
                into.samples += self._standing.end([(pump, signal.name)], into.received)

    def _end(self, into: Reading, time: int, device: str | None = None) -> None:
        listeners = (
            each for (at, _), found in self._listeners.items() if device in {None, at} for each in found
        )
        into.samples += self._standing.end([(pump, signal.name) for pump, signal in listeners], time)

    def _check_declared(self, device: str, into: Reading) -> None:
        declared = self._births.declared(device)
        for at, field in self._listeners:
            if at == device and field not in declared:
                into.fault(
                    Reason.NO_FIELDS, f'this birth has no metric "{field}". {suggest(field, declared)}'
                )


def _bd_seq(message: wire.Payload) -> object:
    return next((metric.value for metric in message.metrics if metric.name == "bdSeq"), None)
