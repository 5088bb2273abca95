"""Importing a recording into a ledger."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from pumplife.assessment import PumpStatus, assess
from pumplife.assessment.containment import each_pump
from pumplife.common import clock
from pumplife.common.clock import HOUR, Clock, hour_of
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import ServiceError, UserError
from pumplife.config import Plant, Pump
from pumplife.ledger import Event, Ledger
from pumplife.ledger.counting import intervals
from pumplife.ledger.counting.backfill import Coverage, Outcome
from pumplife.ledger.counting.intervals import Intervals
from pumplife.ledger.storage import events
from pumplife.telemetry.files import Recording

_GIVE_WAY_SECONDS = 0.12  # longer than SQLite waits between two tries for the lock


@dataclass(frozen=True, kw_only=True)
class Replacing:
    """`start` and `stop` widen the span of the files."""

    start: int | None = None
    stop: int | None = None
    allow_gaps: bool = False

    def span(self, recording: Recording, pump: Pump) -> tuple[int, int]:
        """Bad samples far before or after the good ones, as exports are padded with, replace nothing."""
        if (good := recording.good_span(pump.id)) is None:
            raise UserError(f"--replace: the files have no good value of {pump.id}. Check the export.")
        last = min(recording.span(pump.id)[1], good[1] + clock.micros(pump.longest_hold))
        return min(good[0], self.start or good[0]), max(last, self.stop or 0)


@dataclass(frozen=True, kw_only=True)
class PumpImport:
    first: int
    last: int
    before: PumpStatus
    after: PumpStatus
    running_hours_added: float
    stopped_hours_added: float
    kept_hours: list[int]
    """Those at the ends of the span that could not be replaced."""


def count_recording(
    ledger: Ledger,
    plant: Plant,
    recording: Recording,
    *,
    now: int,
    replace: Replacing | None = None,
    cut_at_now: bool = False,
    give_way: bool = False,
    progress: Callable[[float], None] = lambda _: None,
    failed: dict[str, Exception] | None = None,
) -> dict[str, Outcome]:
    """Add the recording to the count. With `give_way`, a running service gets its turns at the ledger.

    With `failed`, an unexpected error in one pump goes there, and the other pumps are still counted. A pump
    that is there already is left alone.
    """
    reached = [
        each for each in plant.pumps.values() if sources(each, recording) and each.id not in (failed or ())
    ]

    def count(pump: Pump, number: int) -> Outcome:
        name, outcome, replaced = pump.id, Outcome(), None
        ledger.fold_and_read(now, [name])  # so that the journal is filed, and the configuration is in effect
        if replace and name in recording.channels:
            replaced = ledger.to_replace(name, *replace.span(recording, pump))
        horizon = max(clock.micros(plant.settle_after), clock.micros(pump.alert_window))
        in_doubt, done = _in_doubt(pump, recording, ledger, now), intervals.NEVER
        for source in sources(pump, recording):
            first, last = recording.span(source)
            own = replaced if source == name else None
            until = min(max(last + clock.micros(pump.longest_hold), own.last_span if own else 0), now)
            for window in recording.windows(source, since=own.first if own else None, until=until):
                for start, stop in intervals.without(np.array(window), done).reshape(-1, 2).tolist():
                    series = recording.series_with_partners(pump, start, stop)
                    outcome += ledger.backfill(
                        name,
                        {key: each.between(start, now + 1) for key, each in series.items()}
                        if cut_at_now
                        else series,
                        (start, stop),
                        now=now,
                        open_from=hour_of(min(last, now - horizon)),
                        replaced=own,
                        coverage=Coverage(last if source == name else 0, in_doubt),
                    )
                    time.sleep(_GIVE_WAY_SECONDS * give_way)
                done = intervals.union(done, np.array(window))
                progress((number + min(1, max(0, window[1] - first) / max(until - first, 1))) / len(reached))
        if replaced:
            ledger.finish_replacing(name, replaced, Replacing().span(recording, pump)[0], now)
        return outcome

    outcomes = {}
    for number, pump in enumerate(reached):
        try:
            outcomes[pump.id] = count(pump, number)
        except (UserError, ServiceError, OSError):  # which are no fault of one pump
            raise
        except Exception as error:
            if failed is None:
                raise
            failed[pump.id] = error
    return outcomes


def sources(pump: Pump, recording: Recording) -> list[str]:
    """The recorded pumps whose samples bear on this one: itself, then those that share its flow meter."""
    names = dict.fromkeys([pump.id, *(partner for partner, _ in pump.partner_signals)])
    return [name for name in names if name in recording.channels]


def partners_left_out(plant: Plant, recording: Recording) -> Iterator[str]:
    """A warning for each pump whose flow was divided by a speed that the files replace, without its own."""
    for pump in plant.pumps.values():
        if pump.id not in recording.channels and (others := sources(pump, recording)):
            yield (
                f"{pump.id} shares a flow meter with {', '.join(others)}, and is not in the files. Its "
                "settled time keeps the flow that it was counted with. If a speed was wrong, "
                f"import {pump.id} with --replace in the same command."
            )


def _in_doubt(pump: Pump, recording: Recording, ledger: Ledger, now: int) -> tuple[Intervals, ...]:
    """Before a signal's first sample in the files, and after the last that is known of a partner."""
    found = []
    if pump.id in recording.channels:
        first, last = recording.span(pump.id)
        for signal in pump.needed_signals:
            own_first, _ = recording.spool.span(recording.channels[pump.id][signal.name]) or (last, last)
            found.append((first, min(own_first, first + clock.micros(signal.max_hold))))
    if pump.shared_meter:
        latest = ledger.read(now, [pump.id])[pump.id].latest
        for (partner, _), copy in pump.partner_signals.items():
            recorded = recording.span(partner)[1] if partner in recording.channels else 0
            last = max(recorded, latest.get(copy.name, (0,))[0])
            found.append((last, last + clock.micros(copy.max_hold)))
    return tuple(np.array(each) for each in found if each[0] < each[1])


def _refuse_losses(
    ledger: Ledger,
    plant: Plant,
    recording: Recording,
    replace: Replacing,
    now: int,
    failed: dict[str, Exception],
) -> None:
    """A month left out of the command, or a signal that ends early, would erase what cannot be had again.

    A pump that cannot be checked goes to `failed`.
    """
    failed |= each_pump(list(plant.pumps), lambda some: ledger.fold_and_read(now, some)[0])[1]
    spans = {
        name: replace.span(recording, plant.pumps[name]) for name in recording.pumps if name not in failed
    }
    had = {name: ledger.known(name, *span) for name, span in spans.items()}
    if replace.allow_gaps or max(had.values(), default=0) <= clock.DAY:
        return
    with Ledger.scratch(plant, now=now) as trial:
        count_recording(trial, plant, recording, now=now, failed=failed)
        for name, (first, last) in spans.items():
            if name in failed:
                continue
            if (lost := had[name] - trial.known(name, first, last)) > max(clock.DAY, had[name] / 10):
                raise UserError(
                    f"--replace would turn {lost / HOUR:,.0f} of the {had[name] / HOUR:,.0f} known hours "
                    f"of {name} from "
                    f"{clock.format_instant(first)} to {clock.format_instant(last)} into unknown time. "
                    "Nothing was "
                    "changed. Give files that cover them, or add --allow-gaps."
                )


def import_recording(
    ledger: Ledger,
    plant: Plant,
    recording: Recording,
    *,
    now: Clock,
    replace: Replacing | None,
    give_way: bool,
    progress: Callable[[float], None],
) -> tuple[dict[str, PumpImport], dict[str, Exception]]:
    """What the import did to each pump; and the error of each that could not be counted or assessed."""
    failed: dict[str, Exception] = {}

    def statuses(at: int) -> dict[str, PumpStatus]:
        found, errors = each_pump(
            list(plant.pumps),
            lambda some: {pump.id: pump for pump in assess(plant, ledger.read(at, some), now=at).pumps},
        )
        failed.update(errors)
        return found

    start = now()
    if replace:
        _refuse_losses(ledger, plant, recording, replace, start, failed)
    before = statuses(start)
    outcomes = count_recording(
        ledger,
        plant,
        recording,
        now=start,
        replace=replace,
        give_way=give_way,
        progress=progress,
        failed=failed,
    )
    after, results = statuses(now() if give_way else start), {}
    for name, outcome in outcomes.items():
        pump, replacing = plant.pumps[name], replace if name in recording.channels else None
        if name in recording.channels:
            first, last = replacing.span(recording, pump) if replacing else recording.span(name)
        else:  # it was corrected by the speeds of its partners
            spans = [recording.span(each) for each in sources(pump, recording)]
            first, last = min(span[0] for span in spans), max(span[1] for span in spans)
        changed = bool(replacing or outcome.running or outcome.stopped)
        if name not in failed and (changed or name in recording.channels):
            results[name] = PumpImport(
                first=first,
                last=last,
                before=before[name],
                after=after[name],
                running_hours_added=outcome.running / HOUR,
                stopped_hours_added=outcome.stopped / HOUR,
                kept_hours=outcome.kept_hours,
            )
        if changed:
            what = (
                f"{'replaced' if replacing else 'filled'} {clock.format_instant(first)} to "
                f"{clock.format_instant(last)}"
            )
            detail = {"files": [each.name for each in recording.files], "changed": [what], "last": last}
            ledger.record([Event(start, name, events.IMPORT, detail)])
    return results, failed
