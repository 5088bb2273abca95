"""Checking and recording the replacement of a bearing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from typing import Any

from pumplife.assessment.assumptions import missing_sentence
from pumplife.assessment.history.wording import describing_cure, differences, in_words
from pumplife.common import clock
from pumplife.common.errors import NotFoundError, UserError, suggest
from pumplife.config import Bearing, Plant, Pump
from pumplife.ledger import Event, Ledger
from pumplife.ledger.admin.corrections import Corrections
from pumplife.ledger.counting.amendments import Amendments
from pumplife.ledger.counting.installations import Installation, part_of, place_before
from pumplife.ledger.storage import events
from pumplife.ledger.storage.descriptions import describe
from pumplife.maintenance.outcomes import parse_cause, parse_outcome
from pumplife.maintenance.parts import named_part, on_settled_time, parse_used
from pumplife.maintenance.removed import Removed, edits_from, removed_bearing, undone_before
from pumplife.maintenance.requests import Replacement
from pumplife.telemetry.timestamps import parse_past

_SAME_CHANGE = clock.MINUTE
_RECENT_EDIT = 30 * clock.DAY
_FIGURES = ("factors", "static_rating", "fatigue_limit", "mean_diameter_mm")


def record_replacement(
    change: Replacement,
    ledger: Ledger,
    plant: Plant,
    now: int,
    notes: list[str],
    *,
    source: Mapping[str, Any] | None = None,
) -> Event:
    """Log the replacement, with the description of each bearing that it takes out. Raises `UserError`.

    `source` is logged with one that comes from an export. That may be older than the configured `installed`.
    """
    pump, zone = plant.pump(change.pump), plant.timezone
    bearings, asked = chosen_bearings(pump, change.bearing), parse_past("at", change.at or "now", zone, now)
    if (change.C or change.designation) and len(bearings) > 1:
        names = " or ".join(each.id for each in bearings)
        raise UserError(f"A new C or designation is one bearing's. Name it: {names}.")
    detail: dict[str, Any] = {
        "outcome": parse_outcome(change.outcome) or "unknown",
        "cause": parse_cause(change.cause),
        "used": parse_used(change.used),
    } | change.model_dump(include={"designation", "reason", "work_order", "by"})
    detail |= source or {}
    with ledger.amending(pump.id) as corrections:
        at, first = corrections.cut_before(asked), bearings[0]
        again = undone_before(corrections, [each.id for each in bearings], at, now)
        since = edits_from(corrections, at, now, again)
        former = _in_place(corrections.in_effect.bearings.installations(first), at).bearing
        fitted = named_part(change.C, change.designation, former, first, plant=plant, notes=notes)
        stated = fitted["catalogue_rating"] if change.C and not again else None
        removed = {
            each.id: removed_bearing(corrections, each, at, now, since=since, new_rating=stated)
            for each in bearings
        }
        for each in bearings:
            if source and asked <= ((old := removed[each.id]).bearing.installed or 0):
                # The configuration dates a later bearing, and says nothing of when this one was fitted.
                removed[each.id] = replace(
                    old, bearing=replace(old.bearing, installed=None, initial_consumed=0.0)
                )
            _check_time(corrections.in_effect.bearings.installations(each), removed[each.id], asked, at, zone)
        detail |= {
            "bearings": list(removed),
            "at": at,
            "asked": asked,
            "rating": fitted.get("catalogue_rating"),
            "configured": [first.catalogue_rating, first.designation],
            "fitted": fitted,
            "removed": {name: each.to_store() for name, each in removed.items()},
            "reference": {name: describe(each.reference) for name, each in removed.items()},
            "edits_from": since,
            "again": again and again.detail["at"],
        }
        event = corrections.record(Event(now, pump.id, events.REPLACEMENT, detail))
        if at != asked:
            notes.append(
                f"That hour is settled, so the replacement takes effect at {clock.format_local(at, zone)}."
            )
        if detail["outcome"] == "failed" and len(bearings) > 1:
            notes.append(
                "This counts as one failure, of any of these bearings. For one that was sound, run: "
                f"pumplife correct {event.id} BEARING --outcome removed"
            )
        for each in bearings:
            notes += _notes(corrections, each, removed[each.id], event, zone)
        return event


def after_undoing(replacement: Event, pump: Pump, before: Amendments, after: Amendments) -> Iterator[str]:
    """Notes on each bearing that it took out, and that is no longer counted as it was."""
    former = before.installations(pump)
    for name, found in after.installations(pump).items():
        was = next((each for each in former[name] if each.closed_by == replacement), None)
        if was is None:
            continue
        own = found[place_before(found, replacement.detail["at"])]
        notes = list(differences(was.bearing, own))
        then, now = describe(was.bearing), describe(own.bearing)
        if not notes and any(then[key] != now[key] for key in _FIGURES):
            notes.append(
                f"{name} had other load factors, C0, Cu or diameter than it is now rated with. "
                f"To give it those again, {describing_cure(was.bearing, own)}"
            )
        yield from notes
        for each in was.corrections:
            yield f"Entry {each.id} corrected the removed {name}, and has no effect without the replacement."
        if notes or was.corrections:
            yield f"If you record the replacement again, the removed {name} is as it was before."


def chosen_bearings(pump: Pump, name: str | None) -> list[Bearing]:
    """The bearing of this name, or all. Raises `NotFoundError`."""
    if pump.missing:
        raise NotFoundError(f"{pump.id} has no bearings in its count. {missing_sentence(pump.missing)}")
    if bearings := [each for each in pump.bearings if name in {None, each.id}]:
        return bearings
    names = [each.id for each in pump.bearings]
    raise NotFoundError(f'{pump.id} has no bearing "{name}". {suggest(name or "", names)}')


def _in_place(found: Sequence[Installation], at: int) -> Installation:
    return found[place_before(found, at)]


def _check_time(found: Sequence[Installation], removed: Removed, asked: int, at: int, zone: tzinfo) -> None:
    name, installed = removed.bearing.id, removed.bearing.installed
    if (
        installed
        and asked < installed
        and not any(each.closed_by and not each.opened_by for each in found[1:])
    ):
        raise UserError(
            f"{name} was installed at {clock.format_local(installed, zone)}, by the configuration. "
            "Give a later time, or correct its installed."
        )
    for start in (installed, *(each.bearing.installed for each in found if each.opened_by)):
        if start and (abs(start - at) < _SAME_CHANGE or at <= start <= asked):
            raise UserError(
                f"{name} is already recorded as new at {clock.format_local(start, zone)}. "
                "To change the time of a replacement, undo it first."
            )


def _notes(
    corrections: Corrections, configured: Bearing, removed: Removed, event: Event, zone: tzinfo
) -> Iterator[str]:
    found, name = corrections.in_effect.bearings.installations(configured), configured.id
    old = next((each.bearing for each in found if each.closed_by == event), None)
    new = next(each for each in found if each.opened_by == event)
    cure = f"pumplife correct {event.id} {name}"
    if new is not found[-1]:
        rated = ", but has this rating too" if found[-1].rated_by == event else " as it is"
        yield f"{name} was replaced again later, so its present count stays{rated}."
    if old is None:
        return
    if part_of(old) != part_of(new.bearing):
        yield f"{name}: the removed bearing keeps {in_words(old)}. The new one has {in_words(new.bearing)}."
    if part_of(removed.bearing) != part_of(configured) and not new.rated_by and new is found[-1]:
        yield (
            "The edit of the configuration is taken to describe the new bearing. If it was to correct the "
            f"removed one too, run: {cure} --as-configured"
        )
    elif removed.edited_at and event.time - removed.edited_at < _RECENT_EDIT:
        yield (
            f"The edit of {clock.format_local(removed.edited_at, zone)} is taken to describe the removed "
            f"{name}, with {in_words(old)}. If it was for the new one, run: {cure} --C FORCE"
        )
    if new.bearing.initial_consumed:
        yield f"The new {name} starts with {100 * new.bearing.initial_consumed:.4g} % of its life used."
    if event.detail["fitted"].keys() - {"designation"} == {"catalogue_rating"}:
        yield (
            "Only C has changed. If C0, the load factors or the type differ too, "
            "put those and this C in the configuration."
        )
    if (notes := on_settled_time(old, new.bearing)) and corrections.is_settled_after(event.detail["at"]):
        yield from notes
