"""Which bearing was in each place of a pump, and when.

A removed bearing keeps the description that its replacement stored. The configuration describes the one now
fitted. A rating that a replacement gave passes from bearing to bearing, until C in the configuration is
edited: after that replacement was recorded, or for a later bearing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from itertools import zip_longest

import numpy as np

from pumplife.common.clock import DAY
from pumplife.common.data_classes import dataclass
from pumplife.config import Bearing, Pump
from pumplife.config.model.pump import DesignPoint
from pumplife.ledger.storage.descriptions import OF_FITTING, Description, describe, described, from_limits
from pumplife.ledger.storage.events import Event

_MAX_RATING_STEP = 4  # a bearing that fits the same shaft differs by less, and kN for lbf by more


@dataclass(frozen=True, kw_only=True)
class Installation:
    """One bearing, from its fitting to its removal or to now."""

    bearing: Bearing
    """As it was fitted, with its own `installed` and `initial_consumed`."""
    configured: Bearing
    """As the configuration described it, without what replacements and corrections gave."""
    opened_by: Event | None
    """The replacement that fitted it. None if the configuration gives its start."""
    closed_by: Event | None
    rated_by: Event | None = None
    """The replacement that gave its rating, if the configuration did not."""
    corrections: tuple[Event, ...] = ()
    lapsed: tuple[Event, ...] = ()
    """Corrections that have no effect, since the replacement in its time that they named is undone."""
    rating_edits: int | None = None
    """How many of the logged edits of C `configured` includes. None if no replacement has stored that."""

    @property
    def outcome(self) -> str:
        """Why it was taken out: "failed", "removed" or "unknown"."""
        return self._recorded("outcome") or "unknown"

    @property
    def cause(self) -> str | None:
        """The damage that was found, if that was recorded."""
        return self._recorded("cause")

    def _recorded(self, key: str) -> str | None:
        if self.closed_by is None:
            return None
        later = (each for each in reversed(self.corrections) if each.id > self.closed_by.id)
        return next(filter(None, (each.detail.get(key) for each in (*later, self.closed_by))), None)


@dataclass(frozen=True)
class BearingLog:
    """The entries in effect that are about a pump's bearings, each kind in the order of the log."""

    replacements: tuple[Event, ...] = ()
    corrections: tuple[Event, ...] = ()
    renames: tuple[Event, ...] = ()
    edits: tuple[Event, ...] = ()
    """The logged changes of ratings in the configuration."""
    earliest: Mapping[str, Description] = field(default_factory=dict)
    """The first descriptions that the ledger has. They stand in where release 0.1 stored none."""

    def present_name(self, name: str, entry: int) -> str:
        """What the bearing is called now that had this name at that entry of the log."""
        for rename in self.renames:
            if rename.id > entry and rename.detail["former"] == name:
                name = rename.detail["bearing"]
        return name

    def name_in(self, event: Event, bearing: str) -> str | None:
        """The name by which a replacement or a correction knows this bearing. None if it is not about it."""
        names = event.detail["bearings"]
        return next((each for each in names if self.present_name(each, event.id) == bearing), None)

    def part_for(self, bearing: str, by_name: Mapping[str, Description], entry: int) -> Description:
        """This bearing's part of what was stored by name at that entry. Empty if it has none."""
        return next((each for name, each in by_name.items() if self.present_name(name, entry) == bearing), {})

    def stored(self, event: Event, key: str, bearing: str) -> Description:
        """This bearing's part of one key of an entry's detail."""
        return self.part_for(bearing, event.detail.get(key) or {}, event.id)

    def rating_edits(self, bearing: str) -> list[Event]:
        """The entries at which its C was changed in the configuration."""
        ratings = (
            (edit, [self.stored(edit, side, bearing).get("rating") for side in ("from", "to")])
            for edit in self.edits
        )
        return [edit for edit, (old, new) in ratings if old and new and old != new]

    def has_lapsed(self, correction: Event) -> bool:
        """Whether the replacement that a correction named is undone, and not recorded again."""
        name = self.present_name(correction.detail["bearings"][0], correction.id)
        return not any(self.name_in(each, name) and _corrects(correction, each) for each in self.replacements)

    def installations(self, configured: Bearing) -> list[Installation]:
        """Those of this bearing's place, oldest first. The last is the bearing now fitted."""
        if any(self.name_in(each, configured.id) for each in self.replacements):
            found = _Place(self, configured).installations()
        else:
            found = [Installation(bearing=configured, configured=configured, opened_by=None, closed_by=None)]
        for correction in self.corrections:
            if self.name_in(correction, configured.id) and self.has_lapsed(correction):
                place = place_before(found, correction.detail["at"])
                found[place] = replace(found[place], lapsed=(*found[place].lapsed, correction))
        return found


class _Place:
    def __init__(self, log: BearingLog, configured: Bearing) -> None:
        self._log, self._configured, self._name = log, configured, configured.id
        own = (each for each in log.replacements if log.name_in(each, self._name))
        self._replacements = sorted(own, key=lambda each: each.detail["at"])
        self._rating_edits = log.rating_edits(self._name)
        self._old_reratings = [
            each for each in self._replacements if "removed" not in each.detail and each.detail["rating"]
        ]

    def installations(self) -> list[Installation]:
        starts = sorted(self._starts().items())
        bases = [self._configured]
        for at, event in reversed(starts[1:]):
            bases.insert(0, self._removed_by(event) if event else self._before_edit(at, bases[0]))
        found: list[Installation] = []
        givers: list[Event] = []
        for (at, opened_by), base, end in zip_longest(starts, bases, starts[1:]):
            closed_by = end[1] if end else None
            edits = self._edits_included(opened_by, closed_by) if end else len(self._rating_edits)
            if found and _is_edited_after(found[-1], base, edits):
                givers = []
            if opened_by and (given := self._given(opened_by)):
                givers = [opened_by] if "exponent" in given else [*givers, opened_by]
            givers = [each for each in givers if self._stands(each, base, closed_by, edits)]
            bearing = base
            for giver in givers:
                bearing = described(bearing, self._not_edited_since(giver, base))
            used = self._used(opened_by, base, found[-1].configured if found else None)
            bearing = replace(
                bearing, installed=at or None, initial_consumed=used, is_replacement=bool(found)
            )
            corrections = self._corrections(closed_by) if closed_by else ()
            for correction in corrections:
                bearing = described(bearing, correction.detail["description"])
            found.append(
                Installation(
                    bearing=bearing,
                    configured=base,
                    opened_by=opened_by,
                    closed_by=closed_by,
                    rated_by=next((each for each in reversed(givers) if each.detail["rating"]), None),
                    corrections=corrections,
                    rating_edits=edits,
                )
            )
        return found

    def _starts(self) -> dict[int, Event | None]:
        """A configured `installed` within a day of a replacement stands for that replacement."""
        replaced: dict[int, Event | None] = {each.detail["at"]: each for each in self._replacements}
        stated = [
            *(self._removed_by(each).installed for each in self._replacements),
            self._configured.installed,
        ]
        first = stated[0] or 0
        later = [at for at in stated if at and at != first and all(abs(at - each) > DAY for each in replaced)]
        if (own := self._configured.installed) in later and own < min(replaced):
            first = own
        return dict.fromkeys([first, *(at for at in later if at > min(replaced))]) | replaced

    def _removed_by(self, event: Event) -> Bearing:
        if "removed" in event.detail:
            return described(self._configured, self._log.stored(event, "removed", self._name))
        bearing = described(self._configured, self._log.part_for(self._name, self._log.earliest, 0))
        if self._old_reratings and event.detail["at"] <= self._old_reratings[0].detail["at"]:
            return described(bearing, self._reference(min(self._old_reratings, key=lambda each: each.id)))
        return bearing

    def _before_edit(self, installed: int, following: Bearing) -> Bearing:
        """The bearing whose place was taken by an edit of `installed`, with no replacement recorded."""
        for edit in self._log.edits:
            former = self._log.stored(edit, "from", self._name)
            if former and self._log.stored(edit, "to", self._name).get("installed") == installed:
                return described(following, from_limits(former))
        return following

    def _given(self, event: Event) -> Description:
        """What a replacement says of the bearing that it fitted."""
        if "removed" in (detail := event.detail):
            return detail["fitted"] or {}
        given = {"catalogue_rating": detail["rating"], "designation": detail["designation"]}
        return given if detail["rating"] else {key: value for key, value in given.items() if value}

    def _reference(self, event: Event) -> Description:
        """How the configuration described that bearing when the replacement was recorded."""
        rating, designation = event.detail["configured"]
        stored = self._log.stored(event, "reference", self._name)
        return stored or {"catalogue_rating": rating, "designation": designation}

    def _edits_before(self, event: Event) -> int:
        return sum(each.id < event.id for each in self._rating_edits)

    def _edits_included(self, opened_by: Event | None, closed_by: Event | None) -> int | None:
        """`Installation.rating_edits` of a removed bearing."""
        if closed_by is None or "removed" not in closed_by.detail:
            return None
        stored = self._log.stored(closed_by, "removed", self._name)
        later: int | None = stored.get("later_edits")
        if later is None:  # an older entry says only whether an edit had ended the given rating
            after, since = opened_by.id if opened_by else 0, closed_by.detail["edits_from"]
            lately = [each for each in self._rating_edits if after < each.id < closed_by.id]
            later = 0 if stored["overrules"] else sum(each.time > since for each in lately)
        return max(0, self._edits_before(closed_by) - later)

    def _stands(self, giver: Event, base: Bearing, closed_by: Event | None, edits: int | None) -> bool:
        """Whether `giver` is newer than the configuration's description `base`, which includes `edits`."""
        if edits is not None and edits != self._edits_before(giver):
            return edits < self._edits_before(giver)
        # The log may lack an edit: one that is not yet in effect, or that came with a move to this ledger.
        reference = self._reference(giver)
        if "exponent" in self._given(giver) and base.type != reference["type"]:
            return False
        rating: float = reference["catalogue_rating"] if edits is None else giver.detail["configured"][0]
        if edits is not None or closed_by is None or closed_by.id < giver.id:
            return base.catalogue_rating == rating
        edited_later = self._edits_before(closed_by) < len(self._rating_edits)  # release 0.1 removed it
        return base.catalogue_rating == rating or edited_later or [giver] != self._old_reratings[-1:]

    def _not_edited_since(self, giver: Event, base: Bearing) -> Description:
        now, then = describe(base), self._reference(giver)
        edited = {
            key for key in ("designation", "static_rating", "factors") if then.get(key, now[key]) != now[key]
        }
        if now["catalogue_rating"] != then["catalogue_rating"]:
            edited.clear()  # release 0.1 removed it, and the edit was for a later bearing
        return {key: value for key, value in self._given(giver).items() if key not in edited}

    def _used(self, opened_by: Event | None, base: Bearing, former: Bearing | None) -> float:
        """An `initial_consumed` is the new bearing's only if it was edited for it."""
        if opened_by is None:
            return base.initial_consumed
        given = opened_by.detail.get("used")
        unedited = [0.0, (former or base).initial_consumed]
        if given is not None:
            unedited.append(self._reference(opened_by)["initial_consumed"])
        return (given or 0.0) if base.initial_consumed in unedited else base.initial_consumed

    def _corrections(self, closed_by: Event) -> tuple[Event, ...]:
        return tuple(
            each
            for each in self._log.corrections
            if _corrects(each, closed_by) and self._log.name_in(each, self._name)
        )


def _corrects(correction: Event, replacement: Event) -> bool:
    return correction.detail["at"] in (replacement.detail["at"], replacement.detail.get("again"))


def place_before(found: Sequence[Installation], instant: int) -> int:
    """The index of the installation that was in the pump just before this instant."""
    return max((i for i, each in enumerate(found) if (each.bearing.installed or 0) < instant), default=0)


def _is_edited_after(former: Installation, base: Bearing, edits: int | None) -> bool:
    """Whether C was edited for the bearing after `former`, whose description `base` includes `edits`."""
    if former.rating_edits is None or edits is None:
        return False
    return former.rating_edits != edits or former.configured.catalogue_rating != base.catalogue_rating


def is_same_size(rating: float, other: float) -> bool:
    """Whether bearings with these two ratings could fit one shaft."""
    return 1 / _MAX_RATING_STEP < rating / other < _MAX_RATING_STEP


def part_of(bearing: Bearing) -> dict[str, object]:
    """Its description, without when and in what state it was fitted."""
    return {key: value for key, value in describe(bearing).items() if key not in OF_FITTING}


def with_bearings(configured: Pump, bearings: Sequence[Bearing]) -> Pump:
    """The pump with these bearings in it. Its design points get their equivalent loads."""
    changed = [
        new for new, old in zip(bearings, configured.bearings, strict=True) if new.factors != old.factors
    ]

    def rated(point: DesignPoint) -> DesignPoint:
        forces = dict(point.forces)
        for bearing in changed:
            if np.any((own := forces[bearing.id]).radial + own.axial):
                forces[bearing.id] = bearing.forces(own.radial, own.axial)
        return replace(point, forces=forces)

    design = {name: rated(point) for name, point in configured.design.items()}
    return replace(configured, bearings=tuple(bearings), design=design)
