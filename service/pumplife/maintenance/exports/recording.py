"""Recording an export's replacements: all of them or none, and none that is on record already."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import PurePath

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.config import Plant, Pump
from pumplife.ledger import Event, Ledger
from pumplife.ledger.admin.corrections import Corrections
from pumplife.maintenance.exports.reading import PastReplacement, refuse
from pumplife.maintenance.replacements import record_replacement
from pumplife.maintenance.requests import Replacement

_SAME_JOB = 3 * clock.DAY  # an order is often closed some days after the work
_SAME_ORDER = 60 * clock.DAY  # beyond that, it is a standing order


@dataclass(frozen=True, kw_only=True)
class RowResult:
    """What became of a row that tells of a replacement."""

    place: str
    pump: str
    bearings: tuple[str, ...]
    at: datetime
    outcome: str
    cause: str | None
    work_order: str | None
    result: str
    """`recorded`; `known`, if it is on record; `undone`, if it was and has been undone; or `repeated`."""
    entries: tuple[int, ...] = ()
    """Those of the log that have it."""
    restarts_count: bool = False
    """Whether it fitted a bearing that is now in the pump, whose count therefore starts at `at`."""
    note: str | None = None


def record_export(rows: Sequence[PastReplacement], ledger: Ledger, plant: Plant, now: int) -> list[RowResult]:
    """Record the rows in one transaction. Raises `UserError`, and then nothing is changed."""
    results: dict[str, RowResult] = {}
    problems = []
    with ledger.amending_together():
        for row, repeats in _jobs(rows, plant):
            try:
                results[row.place] = _record(row, ledger, plant, now)
            except UserError as error:
                problems.append((row.place, str(error)))
            for each in repeats:
                results[each.place] = _result(
                    each, plant.pumps[each.pump], "repeated", note=f"The same job as {row.place}."
                )
        refuse(problems)
        for place, result in results.items():
            with ledger.amending(result.pump) as corrections:
                fitted = corrections.in_effect.installations(plant.pumps[result.pump]).values()
            restarts = any((new := found[-1].opened_by) and new.id in result.entries for found in fitted)
            results[place] = replace(result, restarts_count=result.restarts_count and restarts)
    return [results[row.place] for row in rows]


def _jobs(
    rows: Iterable[PastReplacement], plant: Plant
) -> list[tuple[PastReplacement, list[PastReplacement]]]:
    """In order of time, the row that says most of each job, with the other rows of that job."""
    jobs: dict[str, list[tuple[PastReplacement, list[PastReplacement]]]] = {}
    for row in sorted(
        rows, key=lambda each: (not each.bearings, each.outcome != "failed", not each.cause, each.at)
    ):
        own, pump = jobs.setdefault(row.pump, []), plant.pumps[row.pump]
        for place, (first, repeats) in enumerate(own):
            if _is_same_job(row, first.at, first.work_order) and not _uncovered(
                row, pump, _bearings(first, pump)
            ):
                outcome = row.outcome if first.outcome == "unknown" else first.outcome
                own[place] = replace(first, outcome=outcome, cause=first.cause or row.cause), [*repeats, row]
                break
        else:
            own.append((row, []))
    return sorted((job for own in jobs.values() for job in own), key=lambda job: job[0].at)


def _bearings(row: PastReplacement, pump: Pump) -> tuple[str, ...]:
    return row.bearings or tuple(each.id for each in pump.bearings)


def _uncovered(row: PastReplacement, pump: Pump, covered: Sequence[str]) -> list[str]:
    """The row's bearings that are not among `covered`. A row that names none is covered by any."""
    if covered and not row.bearings:
        return []
    return [each for each in _bearings(row, pump) if each not in covered]


def _is_same_job(row: PastReplacement, at: int, work_order: str | None) -> bool:
    if not (row.work_order and work_order):
        return abs(row.at - at) <= _SAME_JOB
    numbers = {
        "".join(filter(str.isdecimal, each)).lstrip("0") or each for each in (row.work_order, work_order)
    }
    return abs(row.at - at) <= (_SAME_ORDER if len(numbers) == 1 else clock.DAY)


def _on_record(
    row: PastReplacement, pump: Pump, corrections: Corrections
) -> Iterator[tuple[str, Event, str]]:
    """Each bearing of the row that an entry has already, with that entry and a `result`."""
    log = corrections.in_effect.bearings
    undone = [
        event
        for event, _ in corrections.undone_replacements
        if "source" in event.detail
        and (event.detail["outcome"], event.detail["cause"]) == (row.outcome, row.cause)
        and event.detail.get("row_at") == row.at
    ]
    for result, entries in (("known", log.replacements), ("undone", undone)):
        for event in entries:
            detail = event.detail
            if _is_same_job(
                row, detail.get("row_at") or detail.get("asked") or detail["at"], detail["work_order"]
            ):
                yield from (
                    (name, event, result) for name in _bearings(row, pump) if log.name_in(event, name)
                )


def _record(row: PastReplacement, ledger: Ledger, plant: Plant, now: int) -> RowResult:
    pump = plant.pumps[row.pump]
    with ledger.amending(pump.id) as corrections:
        found = list(_on_record(row, pump, corrections))
        installations = corrections.in_effect.installations(pump)
    if not (names := _uncovered(row, pump, [name for name, _, _ in found])):
        name, event, state = found[0]
        outcome = next((each.outcome for each in installations[name] if each.closed_by == event), row.outcome)
        note = None
        if row.outcome not in {"unknown", outcome}:
            cure = f"pumplife correct {event.id} {name} --outcome {row.outcome}"
            note = f"Its outcome there is {outcome}. To change that, run: {cure}"
        return _result(row, pump, state, entries=(event.id,), note=note)
    # The configuration's `installed` is often the date of this very job.
    stated = [each.bearing.installed for name in names for each in installations[name] if not each.opened_by]
    at = next((each for each in stated if each and abs(each - row.at) <= _SAME_JOB), row.at)
    source = {"source": PurePath(row.place).name, "row_at": row.at}
    entries: list[int] = []
    for bearing in [None] if len(names) == len(pump.bearings) else names:
        # One failure is not recorded twice.
        outcome = "unknown" if row.outcome == "failed" and (entries or found) else row.outcome
        change = Replacement(
            pump=pump.id,
            bearing=bearing,
            at=clock.to_datetime(at).isoformat(),
            outcome=outcome,
            cause=row.cause,
            work_order=row.work_order,
            reason=row.reason,
        )
        entries.append(record_replacement(change, ledger, plant, now, [], source=source).id)
    result = _result(replace(row, bearings=tuple(names)), pump, "recorded", entries=tuple(entries))
    return replace(result, restarts_count=at not in stated)


def _result(
    row: PastReplacement, pump: Pump, result: str, *, entries: tuple[int, ...] = (), note: str | None = None
) -> RowResult:
    return RowResult(
        place=row.place,
        pump=row.pump,
        bearings=_bearings(row, pump),
        at=clock.to_datetime(row.at),
        outcome=row.outcome,
        cause=row.cause,
        work_order=row.work_order,
        result=result,
        entries=entries,
        note=note,
    )
