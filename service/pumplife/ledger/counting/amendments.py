"""What users have recorded of a pump: replaced bearings, bad data, and time for which it stood.

They are read from the log, and no count is destroyed by one, so each can be undone.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field, replace
from itertools import chain

import numpy as np

from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.ledger.counting.bins import NO_FLOW
from pumplife.ledger.counting.installations import BearingLog, Installation, with_bearings
from pumplife.ledger.counting.renames import under_present_names
from pumplife.ledger.counting.tally import DOUBTFUL_FLOW, MODIFIED, THIN_FILM, Tally, group_cells
from pumplife.ledger.storage import events
from pumplife.ledger.storage.events import Event


@dataclass
class _Fitted:
    """What follows from the log for one configured pump. It is kept, since a pump caches its own figures."""

    configured: Pump
    installations: dict[str, list[Installation]]
    pumps: dict[tuple[int, ...], Pump] = field(default_factory=dict)
    """By the place of each of its bearings in `installations`."""


@dataclass(frozen=True)
class Amendments:
    bearings: BearingLog = field(default_factory=BearingLog)
    bad_data: tuple[Event, ...] = ()
    stops: tuple[Event, ...] = ()
    recounted_at: int = 0
    """When the last recount that is in effect was made."""
    lubrications: tuple[Event, ...] = ()
    _fitted: list[_Fitted] = field(default_factory=list, init=False, compare=False, repr=False)

    @classmethod
    def of(cls, log: Iterable[Event]) -> "Amendments":
        in_effect: dict[int, Event] = {}
        for event in log:
            if event.kind == events.UNDO:
                in_effect.pop(event.detail["entry"], None)
            else:
                in_effect[event.id] = event
        replacements, corrections, renames, bad_data, stops = (
            tuple(each for each in in_effect.values() if each.kind == kind)
            for kind in (
                events.REPLACEMENT,
                events.CORRECTION,
                events.RENAME,
                events.BAD_DATA,
                events.STOPPED,
            )
        )
        recounts = (each.time for each in in_effect.values() if each.kind == events.RECOUNT)
        lubrications = tuple(each for each in in_effect.values() if each.kind == events.LUBRICATION)
        bearings = BearingLog(replacements, corrections, renames)
        return cls(bearings, bad_data, stops, max(recounts, default=0), lubrications)

    @property
    def entries(self) -> tuple[Event, ...]:
        """All that are in effect."""
        log = self.bearings
        return (
            *log.replacements,
            *log.corrections,
            *log.renames,
            *self.bad_data,
            *self.stops,
            *self.lubrications,
        )

    def marks_at(self, instant: int) -> list[Event]:
        return [mark for mark in self.bad_data if mark.detail["start"] <= instant < mark.detail["stop"]]

    def is_bad(self, instant: int) -> bool:
        """Whether a mark leaves nothing known of this instant, not even the speed."""
        return any("loses" not in mark.detail for mark in self.marks_at(instant))

    def trusted(self, instant: int, tallies: Iterable[Tally]) -> Iterable[Tally]:
        """What the marks leave of the tallies of the span that starts at `instant`, by today's names."""
        if renames := self.bearings.renames:
            tallies = [under_present_names(each, renames) for each in tallies]
        for mark in self.marks_at(instant):
            if "loses" not in mark.detail:
                return ()
            names = [self.bearings.present_name(each, mark.id) for each in mark.detail["bearings"]]
            tallies = [_without(each, mark.detail["loses"], names) for each in tallies]
        return tallies

    def first_good(self, instant: int) -> int:
        """Where the count starts, if the first sample is at this instant and may be a stray one."""
        for mark in sorted(self.bad_data, key=lambda each: each.detail["start"]):
            if mark.detail["moves_start"] and mark.detail["start"] <= instant < mark.detail["stop"]:
                instant = mark.detail["stop"]
        return instant

    def cuts(self, pump: Pump) -> list[int]:
        """The instants at which a span must start, in order."""
        return sorted(
            {
                *filter(None, (each.bearing.installed for each in chain(*self.installations(pump).values()))),
                *(each.detail["at"] for each in self.bearings.replacements),
                *(mark.detail[key] for mark in self.bad_data for key in ("start", "stop")),
            }
        )

    def installations(self, configured: Pump) -> Mapping[str, Sequence[Installation]]:
        """By bearing, oldest first. The last is the bearing now fitted."""
        return self._fitted_in(configured).installations

    def fit(self, configured: Pump, instant: int | None = None) -> Pump:
        """The pump with the bearings that were in it at this instant, or that are in it now."""
        if not self.bearings.replacements:
            return configured
        fitted = self._fitted_in(configured)
        places = tuple(
            sum(instant is None or (each.bearing.installed or 0) <= instant for each in found[1:])
            for found in fitted.installations.values()
        )
        if places not in fitted.pumps:
            pairs = zip(fitted.installations.values(), places, strict=True)
            fitted.pumps[places] = with_bearings(configured, [found[place].bearing for found, place in pairs])
        return fitted.pumps[places]

    def _fitted_in(self, configured: Pump) -> _Fitted:
        if not self._fitted or self._fitted[0].configured is not configured:
            found = {each.id: self.bearings.installations(each) for each in configured.bearings}
            self._fitted[:] = [_Fitted(configured, found)]
        return self._fitted[0]


def _without(tally: Tally, loses: Sequence[str], bearings: Sequence[str]) -> Tally:
    """As it would have been counted with no "load", no "flow", or no "temperature" of these bearings."""
    if "load" in loses:
        return Tally(stopped=tally.stopped, turning=tally.turning + tally.running)
    cells = {name: each.copy() for name, each in tally.cells.items()}
    for name, each in cells.items():
        if "flow" in loses:
            each["flow_bin"], each["flow_ratio"] = NO_FLOW, 0
            each["marks"] &= ~np.uint16(DOUBTFUL_FLOW)
        if "temperature" in loses and name in bearings:
            each["modified_moment"] = 0
            each["marks"] &= ~np.uint16(sum(MODIFIED.values()) | THIN_FILM)
    return replace(tally, cells={name: group_cells(each) for name, each in cells.items()})
