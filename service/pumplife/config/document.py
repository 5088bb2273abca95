"""A configuration as plain data, with where each key is written and the problems found so far."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import field
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.common.wording import listed
from pumplife.config.model.bearing import RatingSource

Place = tuple[str | int, ...]
_MAX_ROWS_NAMED = 8


class ConfigError(UserError):
    """The configuration cannot be used. The message has one line for each problem."""


@dataclass(frozen=True)
class Origin:
    """Where a value is written: in the configuration, a template, the register or the catalogue."""

    path: Path
    line: int
    label: str
    group: str | None = None
    """In the register: the label without its row, so that one finding in many rows is told once."""


class Finding(NamedTuple):
    """A problem or a warning."""

    place: Place
    message: str
    line: int | None = None
    """If it is not that of `place`."""
    origin: Origin | None = None
    """If it is not that of `place`."""
    is_located: bool = False
    """Whether the message starts with its own file and line."""


@dataclass
class Document:
    path: Path
    data: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    origins: dict[Place, Origin] = field(default_factory=dict)
    ratings: dict[Place, RatingSource] = field(default_factory=dict)
    """Where the C of each bearing that has a designation is from."""
    unset: dict[Place, str] = field(default_factory=dict)
    """Values that name an environment variable which is not set."""
    problems: list[Finding] = field(default_factory=list)
    template_pumps: dict[str, set[str]] = field(default_factory=dict)
    """By template, the pumps that take keys from it."""
    assembled: dict[str, Callable[[Place], Origin]] = field(default_factory=dict)
    """For each pump that has a template or a row: where the keys under it are written."""
    incomplete: set[Place] = field(default_factory=set)
    """The pumps and bearings that lack keys, because their template, row or designation was refused."""

    def origin(self, place: Place) -> Origin:
        """That of `place`, or of the nearest enclosing key where it is absent from the file."""
        for depth in range(len(place), 0, -1):
            if found := self.origins.get(place[:depth]):
                return Origin(found.path, found.line, found.label + _keys(place[depth:]))
        if place[1:] and place[0] == "pumps" and (locate := self.assembled.get(str(place[1]))):
            return locate(place[2:])
        return self.written_at(place)

    def written_at(self, place: Place) -> Origin:
        """The line of `place` in the YAML file itself, or that of the nearest enclosing key."""
        known = place
        while known and known not in self.lines:
            known = known[:-1]
        return Origin(self.path, self.lines.get(known, 1), _keys(place)[1:])

    def describe(self, findings: Iterable[Finding]) -> list[str]:
        """A line for each, in the files' order. One that many pumps or rows have is given once."""
        heirs: dict[tuple[bool, int, str], dict[str, None]] = {}
        in_rows: dict[tuple[Path, str, str], dict[int, Origin]] = {}
        for place, message, own_line, own_origin, is_located in findings:
            origin = own_origin or self.origin(place)
            if origin.group is not None and not is_located:
                in_rows.setdefault((origin.path, origin.group, message), {})[origin.line] = origin
                continue
            line = own_line or origin.line
            pumps = heirs.setdefault(
                (False, line, message if is_located else _said(origin, line, message)), {}
            )
            if place[1:] and place[0] == "pumps" and not origin.label.startswith("pumps."):
                pumps[str(place[1])] = None
        for (_, _, message), rows in in_rows.items():
            first, *others = sorted(rows)
            heirs[True, first, _said(rows[first], first, message) + _also_in(others)] = {}
        return [key[2] + _inherited_by(list(heirs[key])) for key in sorted(heirs, key=lambda key: key[:2])]

    def refuse(self, place: Place, message: str, *, line: int | None = None) -> None:
        """Note a problem, for `raise_problems` to report with the others."""
        self.problems.append(Finding(place, message, line))

    def refuse_at(self, origin: Origin, message: str) -> None:
        """Note a problem in a row or a cell that belongs to no key."""
        self.problems.append(Finding((), message, origin=origin))

    def refuse_file(self, place: Place, error: UserError) -> None:
        """Note that the file which `place` names cannot be used. The error names its own file and line."""
        self.problems.append(Finding(place, str(error), is_located=True))

    def stop(self, place: Place, message: str) -> NoReturn:
        """Raise `ConfigError` for a problem past which nothing can be read, and for those found before."""
        raise ConfigError("\n".join(self.describe([*self.problems, Finding(place, message)])))

    def raise_problems(self) -> None:
        """Raise `ConfigError` if any problem has been noted."""
        if self.problems:
            raise ConfigError("\n".join(self.describe(self.problems)))


@dataclass(frozen=True)
class Site:
    """A place in a document. `site / "key"` is the place under it."""

    document: Document
    place: Place

    def __truediv__(self, key: str) -> "Site":
        return Site(self.document, (*self.place, key))

    @property
    def problem_count(self) -> int:
        """In the whole document."""
        return len(self.document.problems)

    def refuse(self, message: str) -> None:
        self.document.refuse(self.place, message)

    @contextlib.contextmanager
    def refusing(self) -> Iterator[None]:
        """Reports a ValueError as a problem here."""
        try:
            yield
        except ValueError as error:
            self.refuse(str(error))


def section_of(parent: Any, key: str) -> dict[str, Any]:
    """The section under `key` in data that is not yet validated. Empty if there is none."""
    section = parent.get(key) if isinstance(parent, dict) else None
    return section if isinstance(section, dict) else {}


def _keys(place: Place) -> str:
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in place)


def _said(origin: Origin, line: int, message: str) -> str:
    return f"{origin.path}:{line}{' ' if origin.label else ''}{origin.label}: {message}"


def _also_in(rows: list[int]) -> str:
    named = listed([f"row {each}" for each in rows], _MAX_ROWS_NAMED)
    return f" (Also in {named}.)" if rows else ""


def _inherited_by(pumps: list[str]) -> str:
    return f" (For {listed(pumps, 1)}.)" if pumps else ""
