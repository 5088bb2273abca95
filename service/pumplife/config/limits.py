"""How large a configuration may be. Each limit is checked before the memory that it guards is taken.

A fleet of 10,000 pumps, each with a pump model and every key written out, takes about a third of them.
docs/limits.md lists them.
"""

from collections.abc import Iterable
from pathlib import Path

import yaml

from pumplife.common.data_classes import dataclass
from pumplife.config.document import ConfigError

MAX_CHARACTERS = 40_000_000
"""Of the file, in bytes; and of its text once aliases, templates or variables are written out."""
MAX_VALUES = 4_000_000
"""Keys and values, once aliases or templates are written out."""
MAX_ENTRIES = 50_000
"""In one section or list, and so also of pumps."""
MAX_ITEM = 100_000
"""The characters of one value, and the keys and values that one alias stands for."""
MAX_DEPTH = 20
"""Of sections and lists within each other, and of merges by `<<` within each other."""
MAX_TEMPLATE_DEPTH = 50
MAX_CATALOGUE_FILES, MAX_CATALOGUE_ROWS = 100, 200_000
MAX_SUGGESTIONS = 20
"""Each search for a similar name reads all names, so only the first unknown ones get one."""

SPLIT = "Split the plant between several instances."


@dataclass
class Size:
    """How many keys and values something has, and how many characters they have."""

    values: int = 0
    characters: int = 0

    def excess(self) -> str | None:
        """The limit that this size is over, in words."""
        if self.values > MAX_VALUES:
            return f"over {MAX_VALUES:,} keys and values"
        return f"over {MAX_CHARACTERS:,} characters" if self.characters > MAX_CHARACTERS else None


@dataclass
class _Open:
    """A section or list that has started and not ended."""

    anchor: str | None
    before: Size
    room: int


def check_yaml_size(path: Path, events: Iterable[yaml.Event]) -> None:
    """Adds up what a parser's events would build, without building it. Raises `ConfigError` past a limit."""
    total, opened, anchors = Size(), list[_Open](), dict[str | None, Size | None]()
    for event in events:
        if isinstance(event, yaml.CollectionEndEvent):
            ended = opened.pop()
            anchors[ended.anchor] = Size(
                total.values - ended.before.values, total.characters - ended.before.characters
            )
        elif isinstance(event, yaml.NodeEvent) and (fault := _add(event, total, opened, anchors)):
            raise ConfigError(f"{path}:{event.start_mark.line + 1 if event.start_mark else 1}: {fault}")


def _add(
    event: yaml.NodeEvent, total: Size, opened: list[_Open], anchors: dict[str | None, Size | None]
) -> str | None:
    """Counts one key, value or alias. Returns what is wrong with it, if anything is."""
    if opened:
        opened[-1].room -= 1
        if opened[-1].room < 0:
            return f"this section or list has over {MAX_ENTRIES:,} entries. Shorten it, or split the plant."
    if isinstance(event, yaml.ScalarEvent):
        size = anchors[event.anchor] = Size(1, len(event.value))
        if size.characters > MAX_ITEM:
            return f"this value has over {MAX_ITEM:,} characters. Check its quotes."
    elif isinstance(event, yaml.AliasEvent):
        if (named := anchors.get(event.anchor, Size())) is None:
            return "nested without end. Remove the alias to itself."
        if (size := named).values > MAX_ITEM:
            return (
                f"this alias stands for over {MAX_ITEM:,} keys and values. Use fewer aliases within aliases."
            )
    else:
        room = MAX_ENTRIES * (2 if isinstance(event, yaml.MappingStartEvent) else 1)
        opened.append(_Open(event.anchor, Size(total.values, total.characters), room))
        size, anchors[event.anchor] = Size(1), None
        if len(opened) > MAX_DEPTH:
            return f"this is nested over {MAX_DEPTH} deep. Check the brackets and the indentation."
    total.values += size.values
    total.characters += size.characters
    if excess := total.excess():
        return f"with its aliases written out, the file has {excess} by here. {SPLIT}"
    return None
