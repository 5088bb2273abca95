"""Which signals a file's rows belong to.

A channel is one run of samples in the files. Signals that would read it alike share it, so that the
pumps of one template do not each get a copy.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pumplife.config import Pump, Signal
from pumplife.errors import UserError
from pumplife.tables.table import loose, split_heading
from pumplife.telemetry.files.layout import Layout

Key = tuple[str, str]  # pump, signal


class Channel(NamedTuple):
    source: Hashable
    """The column or tag, and the rows."""
    meaning: Hashable
    """What decides how its cells are read."""


@dataclass(frozen=True)
class Feed:
    channel: Channel
    column: int
    signal: Signal
    """Any one of those that share the channel."""


class Channels:
    def __init__(self, pumps: Sequence[Pump], all_pumps: Sequence[str]) -> None:
        self.of: dict[Key, set[Channel]] = defaultdict(set)
        """Those found so far."""
        self._by_column: dict[str, list[tuple[str, Signal]]] = defaultdict(list)
        for pump in pumps:
            for signal in pump.signals.values():
                self._by_column[signal.column].append((pump.id, signal))
        self._by_loose: dict[str, list[str]] = defaultdict(list)
        for name in self._by_column:
            self._by_loose[loose(name)].append(name)
        self._pump_ids = {loose(name): name for name in all_pumps}
        self._labels: dict[Key, Mapping[str, str]] = {}

    @property
    def columns(self) -> list[str]:
        return list(self._by_column)

    def feeds(self, layout: Layout, tag: str | None, written: Mapping[str, str], where: str) -> list[Feed]:
        """For the rows that have this tag and these labels."""
        labels = _unpacked(written)
        names = (
            self._pump_ids.get(loose(value))
            for key, value in labels.items()
            if key in layout.owners or "tags" in written or layout.flux
        )
        owner = next(filter(None, names), None)
        feeds = {}
        for name, column in self._columns(layout, tag, labels):
            for pump, signal in self._by_column[name]:
                asked = {key: value for key, value in signal.match.items() if key in labels}
                if any(labels[key] != value for key, value in asked.items()) or (
                    not asked and owner not in {None, pump}
                ):
                    continue
                if not asked and labels:
                    self._require_one_source((pump, signal.name), labels, where, named=owner is not None)
                states = tuple((signal.states or {}).items())
                channel = Channel((name, tuple(asked.items()) or owner), (signal.unit, signal.scale, states))
                self.of[pump, signal.name].add(channel)
                feeds[channel] = Feed(channel, column, signal)
        return list(feeds.values())

    def _columns(
        self, layout: Layout, tag: str | None, labels: Mapping[str, str]
    ) -> Iterator[tuple[str, int]]:
        if tag is None or layout.value is None:
            yield from layout.values.items()
            return
        qualified = [f"{value}.{tag}" for value in labels.values()]
        exact = [name for name in (tag, *qualified) if name in self._by_column]
        near = self._by_loose.get(loose(tag)) or self._by_loose.get(loose(split_heading(tag)[0]), [])
        yield from ((name, layout.value) for name in exact or near)

    def _require_one_source(self, key: Key, labels: Mapping[str, str], where: str, *, named: bool) -> None:
        """Rows of two pumps would be read as one pump that changes with every row."""
        first = self._labels.setdefault(key, labels)
        for label, value in labels.items():
            other = first.get(label, value)
            if value and other and other != value and not (named and "measurement" not in label):
                raise UserError(
                    f'{where}: "{label}" has both "{other}" and "{value}", '
                    f"so the rows for {key[0]} {key[1]} seem "
                    f'to be of several pumps. Choose with "match: {{{label.removeprefix("_")}: {other}}}" '
                    "in the configuration."
                )


def _unpacked(labels: Mapping[str, str]) -> dict[str, str]:
    """InfluxQL puts all of a row's tags into one cell."""
    packed = dict(each.partition("=")[::2] for each in labels.get("tags", "").split(",") if "=" in each)
    return {key: value for key, value in labels.items() if key != "tags" or not packed} | packed
