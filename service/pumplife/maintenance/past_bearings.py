"""Correcting the record of a removed bearing, and giving a renamed bearing its past."""

from typing import Any

from pumplife.assessment.history.wording import in_words
from pumplife.common.errors import NotFoundError, UserError, suggest
from pumplife.config import Bearing, Plant
from pumplife.ledger import Event, Ledger
from pumplife.ledger.counting.installations import Installation, part_of
from pumplife.ledger.counting.reconfiguration import rename_detail
from pumplife.ledger.storage import events
from pumplife.ledger.storage.descriptions import described
from pumplife.maintenance.outcomes import parse_cause, parse_outcome
from pumplife.maintenance.parts import named_part, on_settled_time, parse_type, parse_used
from pumplife.maintenance.replacements import chosen_bearings
from pumplife.maintenance.requests import BearingRenaming, InstallationCorrection


def record_correction(
    change: InstallationCorrection, ledger: Ledger, plant: Plant, now: int, notes: list[str]
) -> Event:
    """Log a correction of the bearing that a replacement took out. Raises `UserError`."""
    logged = ledger.log(after=change.entry - 1, before=change.entry + 1, kinds=[events.REPLACEMENT])
    if not logged:
        raise NotFoundError(
            f'Entry {change.entry} is no replacement. Take the entry that "pumplife history" shows for the '
            "removed bearing. To correct the one now fitted, edit the configuration."
        )
    pump = plant.pump(logged[0].pump)
    with ledger.amending(pump.id) as corrections:
        log = corrections.in_effect.bearings
        if logged[0] not in log.replacements:
            raise UserError(f"Entry {change.entry} is undone, so it has no removed bearing to correct.")
        found = [
            (configured, each)
            for configured in chosen_bearings(pump, change.bearing)
            for each in log.installations(configured)
            if each.closed_by == logged[0]
        ]
        if len(found) != 1:
            names = (log.present_name(each, change.entry) for each in logged[0].detail["bearings"])
            raise UserError(f"Name one bearing that entry {change.entry} took out: {' or '.join(names)}.")
        ((configured, own),) = found
        description = _description(change, own, configured, plant, notes)
        found_as = {"outcome": parse_outcome(change.outcome), "cause": parse_cause(change.cause)}
        if not description and not any(found_as.values()):
            raise UserError(
                "Say what to correct: C, designation, type, used, outcome, cause or as-configured."
            )
        corrected = described(own.bearing, description)
        detail = found_as | {
            "bearings": [configured.id],
            "at": logged[0].detail["at"],
            "description": description,
            "bearing": in_words(corrected) if description.keys() - {"initial_consumed"} else None,
            "used": description.get("initial_consumed"),
            "reason": change.reason,
            "by": change.by,
        }
        notes += on_settled_time(own.bearing, corrected)
        return corrections.record(Event(now, pump.id, events.CORRECTION, detail))


def _description(
    change: InstallationCorrection, own: Installation, configured: Bearing, plant: Plant, notes: list[str]
) -> dict[str, Any]:
    description: dict[str, Any] = part_of(configured) if change.as_configured else {}
    like = described(own.bearing, description)
    description |= named_part(change.C, change.designation, like, configured, plant=plant, notes=notes)
    if change.type:
        description |= parse_type(change.type)
    if (used := parse_used(change.used)) is not None:
        description["initial_consumed"] = used
    return description


def record_renaming(change: BearingRenaming, ledger: Ledger, plant: Plant, now: int) -> Event:
    """Log that a configured bearing is the one which had another name. Raises `UserError`."""
    pump = plant.pump(change.pump)
    (bearing,) = chosen_bearings(pump, change.bearing)
    if any(each.id == change.former for each in pump.bearings):
        raise UserError(f"{change.former} is still in the configuration of {pump.id}. Rename it there first.")
    duty = ledger.read(now, [pump.id])[pump.id]
    if change.former not in (lost := duty.unconfigured_bearings):
        cure = suggest(change.former, lost) if lost else "All of its history is under the present names."
        raise NotFoundError(f'{pump.id} has no history of a bearing "{change.former}". {cure}')
    times = (duty.whole.cells.get(name) for name in (change.former, bearing.id))
    if sum(int(each["micros"].sum()) for each in times if each is not None) > duty.whole.running:
        raise UserError(f"{change.former} and {bearing.id} ran at the same time, so they are two bearings.")
    detail = rename_detail(change.former, bearing.id) | {"reason": change.reason, "by": change.by}
    with ledger.amending(pump.id) as corrections:
        return corrections.record(Event(now, pump.id, events.RENAME, detail))
