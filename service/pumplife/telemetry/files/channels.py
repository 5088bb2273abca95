"""Which signals a file's rows belong to.

A channel is one run of samples in the files. Signals that would read it alike share it, so that the
pumps of one template do not each get a copy.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.config import Pump, Signal
from pumplife.config.units import find_unit
from pumplife.tables.table import loose, split_heading
from pumplife.telemetry.files.layout import Layout
from pumplife.telemetry.files.names import BY_NAME, OWNER, is_owner

Key = tuple[str, str]  # pump, signal


class Channel(NamedTuple):
    """One run of samples in the files."""

    origin: str
    """The file, and the heading or tag, as they are written."""
    source: Hashable
    """The column that a signal asks for, and whose rows."""
    meaning: Hashable
    """What decides how its cells are read."""


@dataclass(frozen=True)
class Feed:
    """A column from which a channel is filled."""

    channel: Channel
    column: int
    signal: Signal
    """Any one of those that share the channel."""


class Channels:
    """The channels of each signal of `pumps`, as they are found.

    If the pumps were `chosen` by the user, they also take the rows of a pump that is not configured.
    """

    def __init__(self, pumps: Sequence[Pump], all_pumps: Sequence[str], *, chosen: bool) -> None:
        self._own: dict[Key, set[Channel]] = defaultdict(set)
        self._shared: dict[Key, set[Channel]] = defaultdict(set)
        self.unknown_pump: str | None = None
        """Where rows were first left out for naming a pump that is not configured."""
        self._chosen = chosen
        self._by_column: dict[str, list[tuple[str, Signal]]] = defaultdict(list)
        for pump in pumps:
            for signal in pump.signals.values():
                self._by_column[signal.column].append((pump.id, signal))
        self._sharers = {
            (pump.id, meter.signal): {each.id for each in meter.partners}
            for pump in pumps
            if (meter := pump.shared_meter)
        }
        self._by_loose: dict[str, list[str]] = defaultdict(list)
        for name in self._by_column:
            self._by_loose[loose(name)].append(name)
        self._pump_ids = {loose(name): name for name in all_pumps}
        self._labels: dict[Key, dict[str, str]] = defaultdict(dict)

    @property
    def columns(self) -> list[str]:
        """The headings or tags that the signals ask for."""
        return list(self._by_column)

    def of(self, pump: str, signal: str) -> set[Channel]:
        """Those found so far. A shared meter may be filed under another of the pumps that share it."""
        return self._own.get((pump, signal)) or self._shared.get((pump, signal), set())

    def feeds(
        self,
        layout: Layout,
        header: Sequence[str],
        tag: str | None,
        written: Mapping[str, str],
        file: str,
        line: int,
    ) -> list[Feed]:
        """The feeds of the rows that have this tag and these labels. Their channels are noted."""
        feeds = {}
        for column in layout.values:
            labels = {
                key: value for key, value in (_unpacked(written) | dict(column.labels)).items() if value
            }
            named = [
                (key, value)
                for key, value in labels.items()
                if is_owner(key) or loose(value) in self._pump_ids
            ]
            owner = next((pump for _, value in named[:1] if (pump := self._pump_ids.get(loose(value)))), None)
            owner = owner or next(
                (
                    self._pump_ids[loose(value)]
                    for key, value in named
                    if key != BY_NAME and loose(value) in self._pump_ids
                ),
                None,
            )
            for name in [column.name] if column.name else self._columns_for(tag or "", labels):
                for pump, signal in self._by_column[name]:
                    asked = {key: value for key, value in signal.match.items() if key in labels}
                    of_another = not asked and owner not in {None, pump}
                    if any(labels[key] != value for key, value in asked.items()) or (
                        of_another and owner not in self._sharers.get((pump, signal.name), ())
                    ):
                        continue
                    if not asked and named and owner is None and not self._chosen:
                        self.unknown_pump = (
                            self.unknown_pump
                            or f'{file}:{line}: its rows are of "{named[0][1]}", which is not a pump here'
                        )
                        continue
                    if not asked and not of_another:
                        self._require_one_source(
                            (pump, signal.name), labels, f"{file}:{line}", named=owner is not None
                        )
                    origin = f'"{tag or header[column.number]}" in {file}'
                    meaning = (signal.meaning, signal.quality_field, frozenset(signal.good or ()))
                    channel = Channel(origin, (name, tuple(asked.items()) or owner), meaning)
                    (self._shared if of_another else self._own)[pump, signal.name].add(channel)
                    feeds[channel] = Feed(channel, column.number, signal)
        return list(feeds.values())

    def _columns_for(self, tag: str, labels: Mapping[str, str]) -> list[str]:
        exact = [
            name
            for name in (tag, *(f"{value}.{tag}" for value in labels.values()))
            if name in self._by_column
        ]
        bare, unit = split_heading(tag)
        return (
            exact
            or self._by_loose.get(loose(tag))
            or self._by_loose.get(loose(bare if find_unit(unit) else tag), [])
        )

    def _require_one_source(self, key: Key, labels: Mapping[str, str], where: str, *, named: bool) -> None:
        """Rows of two pumps would be read as one pump that changes with every row."""
        for label, value in labels.items():
            other = self._labels[key].setdefault(label, value)
            # Once a row names its pump, such a label as the gateway's host may change.
            if loose(other) != loose(value) and (not named or is_owner(label) or "measurement" in label):
                heading = label.removesuffix(f" ({OWNER})")
                raise UserError(
                    f'{where}: "{heading}" has both "{other}" and "{value}", '
                    f"so the rows for {key[0]} {key[1]} seem to be "
                    'of several pumps or tags. Choose with "match: '
                    f'{{{heading.removeprefix("_")}: {other}}}" in the '
                    "configuration, or see --tag-column."
                )


def _unpacked(labels: Mapping[str, str]) -> dict[str, str]:
    """InfluxQL puts all of a row's tags into one cell."""
    packed = dict(each.partition("=")[::2] for each in labels.get("tags", "").split(",") if "=" in each)
    return {key: value for key, value in labels.items() if key != "tags" or not packed} | packed
