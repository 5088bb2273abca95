"""Telling which description in the configuration was that of a bearing which has been taken out.

People edit the configuration for the new bearing before or after they record the replacement. So the removed
one gets the description that stood a day before it was replaced, unless an edit since is plainly not for the
new one.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from pumplife.common.clock import DAY
from pumplife.common.data_classes import dataclass
from pumplife.config import Bearing
from pumplife.ledger import Event
from pumplife.ledger.admin.corrections import Corrections
from pumplife.ledger.counting.installations import BearingLog, Installation, is_same_size, place_before
from pumplife.ledger.storage.descriptions import describe, described
from pumplife.ledger.storage.rows import END_OF_TIME


class _Edit(NamedTuple):
    time: int
    after_entry: int
    bearing: Bearing


@dataclass(frozen=True)
class Removed:
    """What a replacement stores of one bearing's place."""

    bearing: Bearing
    """The removed one, as it was configured."""
    later_edits: int
    """How many edits of C were made after that description. They are for later bearings."""
    reference: Bearing
    """The fitted one, as it is configured."""
    edited_at: int | None
    """When the last edit was made that describes the removed one."""

    def to_store(self) -> dict[str, Any]:
        """Its part of the replacement's `removed`."""
        return describe(self.bearing) | {"later_edits": self.later_edits}


def edits_from(corrections: Corrections, at: int, now: int, again: Event | None) -> int:
    """The instant from which edits are for the bearing fitted `at`. `again` is the same one, undone."""
    versions = corrections.versions
    # The configuration says nothing of the time before the ledger knew it.
    start = (at if versions and at >= versions[0].time else now) - DAY
    return min(start, again.detail.get("edits_from", again.time)) if again else start


def undone_before(corrections: Corrections, names: Collection[str], at: int, now: int) -> Event | None:
    """The undone replacement that this one records again: one of about that time, or one just undone."""
    log = corrections.in_effect.bearings

    def is_about_them(event: Event) -> bool:
        return any(log.name_in(event, name) for name in names)

    undone = [(event, undo) for event, undo in corrections.undone_replacements if is_about_them(event)]
    near = [event for event, _ in undone if abs(event.detail["at"] - at) <= DAY]
    last = max((each.id for each in log.replacements if is_about_them(each)), default=0)
    standing = [each.detail["at"] for each in log.replacements if is_about_them(each)]
    lately = [
        event
        for event, undo in undone
        if undo.id > last
        and now - undo.time <= DAY
        and not any(event.detail["at"] < each < at for each in standing)  # or it took out another bearing
    ]
    return next(reversed(near or lately), None)


def removed_bearing(
    corrections: Corrections, configured: Bearing, at: int, now: int, *, since: int, new_rating: float | None
) -> Removed:
    """The bearing that is taken out `at`. Edits from `since` on may be for the new one, of `new_rating`."""
    log = corrections.in_effect.bearings
    found = log.installations(configured)
    place = place_before(found, at)
    own, every = found[place], _edits(corrections, log, configured, now)
    reference, logged = own.configured if own.closed_by else configured, len(log.rating_edits(configured.id))
    if own.closed_by and at < every[0].time:
        return Removed(_as_corrected(own, own.configured), logged - (own.rating_edits or 0), reference, None)

    ratings = [each.bearing.catalogue_rating for each in every]
    changes = [i for i in range(1, len(every)) if ratings[i] != ratings[i - 1]]
    # If this cuts a removed bearing's time in two, the edits after its description are for neither part.
    beyond = 0 if own.rating_edits is None else logged - own.rating_edits
    edits = every[: min(changes[-beyond:], default=None)] if beyond else every

    taken = max((i for i, each in enumerate(edits) if each.time <= since), default=0)
    about_then = [each for each in edits if each.time <= since + 2 * DAY] or edits[:1]
    taken = max(taken, _last_for(own.opened_by, edits, new_rating))
    if new_rating and not any(math.isclose(new_rating, each, rel_tol=0.005) for each in ratings[taken + 1 :]):
        taken = max(taken, len(about_then) - 1)  # the new bearing is another
    for i in range(taken + 1, len(edits)):
        if not is_same_size(ratings[i - 1], ratings[i]):
            taken = i  # a typing error was corrected
    bearing = edits[taken].bearing
    if configured.installed not in {None, bearing.installed} and (configured.installed or 0) < at - DAY:
        bearing = replace(
            bearing, installed=configured.installed, initial_consumed=configured.initial_consumed
        )

    later_edits = sum(each > taken for each in changes)
    return Removed(_as_corrected(own, bearing), later_edits, reference, edits[taken].time if taken else None)


def _edits(corrections: Corrections, log: BearingLog, configured: Bearing, now: int) -> list[_Edit]:
    """Each description that the configuration has had for this place, oldest first."""
    found = [
        _Edit(version.time, version.after_entry, described(configured, own))
        for version in corrections.versions
        if (own := log.part_for(configured.id, version.bearings, version.after_entry))
    ]
    found.append(_Edit(now, END_OF_TIME, configured))
    return found[:1] + [new for old, new in pairwise(found) if describe(old.bearing) != describe(new.bearing)]


def _last_for(opened_by: Event | None, edits: list[_Edit], new_rating: float | None) -> int:
    """The last edit that was made for the bearing which this earlier replacement fitted."""
    if opened_by is None:
        return 0
    since = opened_by.detail.get("edits_from", opened_by.time - DAY)
    last = 0
    for i, edit in enumerate(edits[1:], 1):
        rating = edit.bearing.catalogue_rating
        # The time comes first, since entries get other numbers when they move to another ledger.
        if (edit.time, edit.after_entry) < (opened_by.time, opened_by.id):
            last = i if since < edit.time <= since + 2 * DAY else last
        elif not last and rating == opened_by.detail["rating"] != edits[i - 1].bearing.catalogue_rating:
            return i
        elif not last and edit.time <= opened_by.time + DAY and not opened_by.detail["rating"]:
            return i if rating != new_rating else 0
    return last


def _as_corrected(own: Installation, bearing: Bearing) -> Bearing:
    """A past installation that is cut in two keeps its corrections in both parts."""
    if describe(bearing) == describe(own.configured):
        for correction in own.corrections:
            bearing = described(bearing, correction.detail["description"])
    return bearing
