"""How a reader has the fleet filtered, sorted and grouped. All of it is in the page's address."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import urlencode

from pumplife.assessment import PlantStatus, PumpStatus
from pumplife.assessment.plan import worst_first
from pumplife.assessment.status import FailedPump
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError, suggest
from pumplife.common.text import encodable
from pumplife.config.model.loads import DATASHEET

NOT_SET = "-"
"""As an area or a criticality, it selects the pumps that have none."""
CRITICALITIES = ("high", "medium", "low")
GROUPS = {"area": "Area", "criticality": "Criticality"}

_NO_GROUP = {"area": "No area", "criticality": "No criticality"}
_VERDICTS = {("fail", True): 0, ("fail", False): 1, ("pass", False): 2, ("pass", True): 3}
_STATES = {"running": 0, "stopped": 1, "unknown": 2}


class Column(NamedTuple):
    """Something to sort by. `key` gives None for a pump that lacks it, which then comes last either way."""

    name: str
    key: Callable[[PumpStatus], Any]
    worst_is_highest: bool = False


class Group(NamedTuple):
    """The pumps under one heading, in order. The heading is None if the fleet is not grouped."""

    heading: str | None
    failed: list[FailedPump]
    pumps: list[PumpStatus]


def _natural(text: str) -> list[tuple[int, str]]:
    """A key by which P-9 comes before P-10."""
    return [(len(part.lstrip("0")), part.lstrip("0")) if number % 2 else (0, part)
            for number, part in enumerate(re.split(r"([0-9]+)", text.casefold()))]  # fmt: skip


def _shown_first(pump: PumpStatus, name: str) -> float | None:
    """The figure that a cell starts with: on the basis `datasheet`, the low end of its range."""
    figure: float | None = getattr(pump.system, name + "_low" * (pump.system.load_basis == DATASHEET))
    return figure


def _due(pump: PumpStatus) -> object:
    system = pump.system
    return system.overdue_since or (system.due_earliest if system.load_basis == DATASHEET else system.due)


COLUMNS = {
    "pump": Column("Pump", lambda pump: _natural(pump.id)),
    "action": Column("Next action", lambda pump: pump.next_action and pump.next_action.date),
    "alerts": Column(
        "Alerts",
        lambda pump: (sum(each.severity == "critical" for each in pump.alerts), len(pump.alerts)),
        worst_is_highest=True,
    ),
    "due": Column("Due", _due),
    "used": Column(
        "Life used",
        lambda pump: _shown_first(pump, "consumed") if pump.system.consumed or pump.coverage else None,
        worst_is_highest=True,
    ),
    "left": Column("Life left", lambda pump: _shown_first(pump, "remaining_hours")),
    "l10h": Column("L10h", lambda pump: _shown_first(pump, "recent_l10h")),
    "verdict": Column(
        "Verdict", lambda pump: _VERDICTS.get((pump.duty_verdict, pump.verdict_certain is not False))
    ),
    "coverage": Column("Data coverage", lambda pump: pump.coverage),
    "state": Column("State", lambda pump: _STATES[pump.state]),
    "area": Column("Area", lambda pump: _natural(pump.area) if pump.area else None),
    "criticality": Column(
        "Criticality", lambda pump: CRITICALITIES.index(pump.criticality) if pump.criticality else None
    ),
}
"""By the name that the address has for each."""


@dataclass(frozen=True)
class View:
    """Each field is a parameter of the address. With all empty, it is the whole fleet, worst first."""

    q: str = ""
    """The words searched for."""
    area: str = ""
    criticality: str = ""
    group: str = ""
    sort: str = ""
    order: str = ""
    """`desc` for descending."""

    @classmethod
    def of(cls, query: Mapping[str, str], status: PlantStatus) -> "View":
        """The view that a query asks for, in any case of letters. Raises `UserError` for an unknown value."""
        known = {
            "area": [*areas(status), NOT_SET],
            "criticality": [*CRITICALITIES, NOT_SET],
            "group": list(GROUPS),
            "sort": list(COLUMNS),
            "order": ["asc", "desc"],
        }
        chosen = {}
        for key, values in known.items():
            if (given := query.get(key, "")).strip():
                alike = [each for each in values if each.casefold() == given.strip().casefold()]
                if given not in values and not alike:
                    raise UserError(f'{key}: "{given}" is not known. {suggest(given, values)}')
                chosen[key] = given if given in values else alike[0]
        return cls(q=query.get("q", "").strip(), **chosen)

    def fields(self) -> dict[str, str]:
        """Those that have a value, by name."""
        return {key: encodable(value) for key, value in vars(self).items() if value}

    def address(self, **changes: str) -> str:
        """The query string of this view with some fields changed, with its question mark."""
        return "?" + urlencode(replace(self, **changes).fields())

    def sorted_by(self, column: str) -> str:
        """Where a column's heading leads: to its worst first, or to the reverse of the present order."""
        descending = self.order != "desc" if column == self.sort else COLUMNS[column].worst_is_highest
        return self.address(sort=column, order="desc" * descending)

    def hides(self, words: str) -> bool:
        """Whether the search leaves out a row that has these words, which are in lower case."""
        return not all(word in words for word in self.q.lower().split())

    def filtered(self, status: PlantStatus) -> PlantStatus:
        """The status with only the pumps of the chosen area and criticality."""
        return replace(
            status,
            pumps=tuple(filter(self._takes, status.pumps)),
            failed=tuple(filter(self._takes, status.failed)),
        )

    def groups(self, status: PlantStatus) -> list[Group]:
        """The pumps in order, under their headings. Those that tie in the column stay worst first."""
        pumps = worst_first(status)
        if self.sort:
            keyed = [(COLUMNS[self.sort].key(pump), pump) for pump in pumps]
            known = [each for each in keyed if each[0] is not None]
            known.sort(key=lambda each: each[0], reverse=self.order == "desc")
            pumps = [pump for _, pump in known] + [pump for key, pump in keyed if key is None]
        elif self.order == "desc":
            pumps.reverse()
        if not self.group:
            return [Group(None, list(status.failed), pumps)]
        members: dict[str, tuple[list[FailedPump], list[PumpStatus]]] = defaultdict(lambda: ([], []))
        for failed in status.failed:
            members[getattr(failed, self.group) or ""][0].append(failed)
        for pump in pumps:
            members[getattr(pump, self.group) or ""][1].append(pump)
        headings = (
            {area: area for area in areas(status)}
            if self.group == "area"
            else {each: f"{each.capitalize()} criticality" for each in CRITICALITIES}
        ) | {"": _NO_GROUP[self.group]}
        return [Group(heading, *members[key]) for key, heading in headings.items() if key in members]

    def _takes(self, pump: PumpStatus | FailedPump) -> bool:
        in_area = self.area in {"", pump.area or NOT_SET}
        return in_area and self.criticality in {"", pump.criticality or NOT_SET}


def areas(status: PlantStatus) -> list[str]:
    """The areas that have a pump, in order."""
    return sorted({pump.area for pump in status.every_pump() if pump.area}, key=_natural)


def filters(status: PlantStatus) -> list[tuple[str, str, list[tuple[str, str]]]]:
    """The lists to filter by that this plant has a use for: label, name, and each option's value and text."""
    every, found = status.every_pump(), []
    for key, label in GROUPS.items():
        used = {getattr(pump, key) for pump in every}
        options = (
            [(each, each) for each in areas(status)]
            if key == "area"
            else [(each, each.capitalize()) for each in CRITICALITIES]
        )
        if any(used):
            found.append((label, key, [("", "All"), *options, *[(NOT_SET, "Not set")] * (None in used)]))
    return found
