"""The ledger's log, for readers."""

import logging
from collections.abc import Collection
from dataclasses import replace
from datetime import tzinfo

from pumplife.assessment.history.records import LogEntry
from pumplife.assessment.history.wording import correction_in_words, replacement_in_words
from pumplife.common import clock
from pumplife.common.faults import FaultLog, describe
from pumplife.ledger import Event, Ledger
from pumplife.ledger.counting.amendments import Amendments
from pumplife.ledger.storage import events

log = logging.getLogger(__name__)

_INSTANTS = {"at", "asked", "row_at", "start", "stop", "since", "last", "silent_from"}
_HIDDEN = {
    "from",
    "to",
    "configured",
    "undone",
    "removed",
    "fitted",
    "reference",
    "edits_from",
    "again",
    "description",
    "load_model",
    "follows",
}
_CHANGES = {
    events.LOAD_MODEL: "Signals or loads were changed; time already counted keeps the former ones",
    events.LIMITS: "A rating or an installation was changed; the bearings now fitted are rated again",
    events.SETTINGS: "Settings were changed",
    events.ADOPTION: "History was taken over",
    events.RECOUNT: "A recount rated past duty again, with the load model in use at the time of this entry",
    events.IMPORT: "Files were imported",
}


def log_entry(
    event: Event, zone: tzinfo, undone: Collection[int] = (), faults: FaultLog | None = None
) -> LogEntry:
    """An event as it is shown. One that cannot be described says so, and is reported to `faults`."""
    try:
        text = summary(event, zone)
        detail = {
            key: clock.format_instant(value) if key in _INSTANTS else value
            for key, value in event.detail.items()
            if key not in _HIDDEN
        }
    except Exception as error:  # noqa: BLE001 - the rest of the log is still shown
        effect = f"Entry {event.id} of its log could not be described"
        (faults or FaultLog(log)).report("event", effect, error, pump=event.pump)
        text, detail = f"This entry could not be described ({describe(error)}).", {}
    return LogEntry(
        entry=event.id,
        time=clock.to_datetime(event.time),
        pump=event.pump,
        kind=event.kind,
        summary=text,
        undone=event.id in undone,
        detail=detail,
    )


def read_log(
    ledger: Ledger,
    zone: tzinfo,
    *,
    pump: str | None,
    most: int,
    before: int | None = None,
    faults: FaultLog | None = None,
) -> tuple[LogEntry, ...]:
    """Up to `most` entries of one pump or of all, newest first. `before` is an entry's number."""
    faults = faults or FaultLog(log)
    undone = {each.detail.get("entry", 0) for each in ledger.log(pump=pump, kinds=[events.UNDO])}
    found = ledger.log(pump=pump, before=before, most=most, newest_first=True)
    lapsed = _lapsed_corrections(ledger, {each.pump for each in found if each.kind == events.CORRECTION})
    entries = (log_entry(each, zone, undone, faults) for each in found)
    return tuple(
        replace(each, summary=f"(no effect: its replacement is undone) {each.summary}")
        if each.entry in lapsed
        else each
        for each in entries
    )


def _lapsed_corrections(ledger: Ledger, pumps: Collection[str]) -> set[int]:
    kinds = [events.REPLACEMENT, events.CORRECTION, events.RENAME, events.UNDO]
    logs = (Amendments.of(ledger.log(pump=pump, kinds=kinds)).bearings for pump in pumps)
    return {each.id for own in logs for each in own.corrections if own.has_lapsed(each)}


def summary(event: Event, zone: tzinfo) -> str:
    """An event as a sentence, with its times in `zone`."""
    detail = event.detail
    if event.kind in _CHANGES:
        return f"{_CHANGES[event.kind]} ({', '.join(detail['changed'])})."
    match event.kind.removeprefix(events.PAST):
        case events.ALERT:
            return (
                f"{detail['name']} ({detail['severity']}): {detail['message']}"
                if detail["firing"]
                else str(detail["message"])
            )
        case events.ACKNOWLEDGEMENT:
            what = f"{detail['name']} acknowledged"
        case events.REPLACEMENT:
            what = replacement_in_words(detail, zone)
        case events.CORRECTION:
            what = correction_in_words(detail, zone)
        case events.RENAME:
            what = f"Bearing {detail['former']} renamed to {detail['bearing']}, with its history"
        case events.LUBRICATION:
            what = f"{', '.join(detail['bearings'])} lubricated at {clock.format_local(detail['at'], zone)}"
            what += f", work order {detail['work_order']}" if detail["work_order"] else ""
        case events.BAD_DATA:
            what = (
                f"{detail.get('signal', 'Data')} from {clock.format_local(detail['start'], zone)} to "
                f"{clock.format_local(detail['stop'], zone)} marked as bad"
            )
        case events.STOPPED:
            end = f"to {clock.format_local(detail['stop'], zone)}" if "stop" in detail else "until data comes"
            what = f"Unknown time from {clock.format_local(detail['start'], zone)} {end} declared as stopped"
        case _:
            what = f"Entry {detail['entry']} undone"
    what += f", by {detail['by']}" if detail["by"] else ""
    remark = detail.get("reason") or detail.get("note")
    return f"{what}: {remark}" if remark else f"{what}."
