"""Checking a change against the plant and the ledger, and recording it. A refused one changes nothing."""

from pumplife.assessment.history.log import log_entry
from pumplife.assessment.history.records import LogEntry
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import NotFoundError, UserError, suggest
from pumplife.config import Plant
from pumplife.ledger import Event, Ledger
from pumplife.ledger.storage import events
from pumplife.maintenance.lubrication import record_lubrication
from pumplife.maintenance.marks import record_bad_data, record_stopped, undo_for_partners
from pumplife.maintenance.past_bearings import record_correction, record_renaming
from pumplife.maintenance.recounting import undo_recount
from pumplife.maintenance.replacements import after_undoing, record_replacement
from pumplife.maintenance.requests import (
    Acknowledgement,
    BadDataMark,
    BearingRenaming,
    Change,
    InstallationCorrection,
    Lubrication,
    Replacement,
    StoppedTime,
    Undoing,
)


@dataclass(frozen=True)
class Receipt:
    """The log's entry for a change, and what the user should know of its effect."""

    logged: LogEntry
    notes: tuple[str, ...]


def apply(change: Change, ledger: Ledger, plant: Plant, now: int) -> Receipt:
    """Check the change and record it. Raises `UserError`, and then nothing is changed."""
    notes: list[str] = []
    match change:
        case Replacement():
            event = record_replacement(change, ledger, plant, now, notes)
        case InstallationCorrection():
            event = record_correction(change, ledger, plant, now, notes)
        case BearingRenaming():
            event = record_renaming(change, ledger, plant, now)
        case Lubrication():
            event = record_lubrication(change, ledger, plant, now, notes)
        case BadDataMark():
            event = record_bad_data(change, ledger, plant, now, notes)
        case StoppedTime():
            event = record_stopped(change, ledger, plant, now, notes)
        case Undoing():
            event = _undo(change, ledger, plant, now, notes)
        case Acknowledgement():
            event = _acknowledge(change, ledger, plant, now)
        case _:
            raise TypeError(change)
    return Receipt(log_entry(event, plant.timezone), tuple(notes))


def _undo(change: Undoing, ledger: Ledger, plant: Plant, now: int, notes: list[str]) -> Event:
    found = ledger.log(after=change.entry - 1, before=change.entry + 1)
    if not found:
        raise NotFoundError(f"The log has no entry {change.entry}. Look it up in the pump's history.")
    (event,) = found
    undone = {"kind": event.kind, "at": event.detail.get("at") or event.detail.get("start") or event.time}
    undoing = Event(
        now,
        event.pump,
        events.UNDO,
        {"entry": event.id, "undone": undone} | change.model_dump(include={"reason", "by"}),
    )
    if event.kind == events.RECOUNT:
        plant.pump(event.pump)
        return undo_recount(ledger, event, undoing, notes)
    if event.kind not in set(events.AMENDMENTS) - {events.UNDO}:
        raise UserError(
            f"Entry {event.id} is neither a replacement nor a correction. Only those can be undone."
        )
    with ledger.amending(plant.pump(event.pump).id) as corrections:
        before = corrections.in_effect
        if event not in before.entries:
            raise UserError(f"Entry {event.id} is undone already. To have it back, record it again.")
        recorded = corrections.record(undoing)
        if event.kind == events.REPLACEMENT:
            notes += after_undoing(event, plant.pump(event.pump), before, corrections.in_effect)
    if event.kind == events.BAD_DATA and "follows" not in event.detail:
        notes += undo_for_partners(event, undoing, ledger, plant)
    return recorded


def _acknowledge(change: Acknowledgement, ledger: Ledger, plant: Plant, now: int) -> Event:
    pump = plant.pump(change.pump)
    with ledger.amending(pump.id) as corrections:
        if (alert := corrections.firing.get(change.alert)) is None:
            cure = suggest(change.alert, corrections.firing) if corrections.firing else "It has no alert."
            raise NotFoundError(f'"{change.alert}" is not firing on {pump.id}. {cure}')
        detail = {"name": change.alert, "severity": alert.severity, "note": change.note, "by": change.by}
        return corrections.record(Event(now, pump.id, events.ACKNOWLEDGEMENT, detail))
