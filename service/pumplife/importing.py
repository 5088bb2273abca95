"""From a recording into a ledger, and its history on to InfluxDB's backlog."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from pumplife import clock
from pumplife.assessment import PumpStatus, assess
from pumplife.assessment.history import history
from pumplife.clock import HOUR, Clock, hour_of
from pumplife.config import Plant
from pumplife.ledger import Event, Ledger, events
from pumplife.ledger.backfill import Outcome
from pumplife.telemetry.files import Recording
from pumplife.telemetry.samples import Series

_GIVE_WAY_SECONDS = 0.12  # longer than SQLite waits between two tries for the lock
_LINES_PER_BATCH = 5000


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
    replace: bool = False,
    cut_at_now: bool = False,
    give_way: bool = False,
    progress: Callable[[float], None] = lambda _: None,
) -> dict[str, Outcome]:
    """With `give_way`, a running service gets its turns at the ledger."""
    ledger.fold(now)  # so that the journal is filed, and the configuration is in effect
    outcomes = dict.fromkeys(recording.pumps, Outcome())
    for number, name in enumerate(recording.pumps):
        pump, (first, last) = plant.pumps[name], recording.span(name)
        replaced = ledger.to_replace(name, first, last) if replace else None
        until = min(max(last + clock.micros(pump.longest_hold), replaced.last_span if replaced else 0), now)
        # The last hour stays open, so that the next file's first samples can still cut its hold short.
        horizon = max(clock.micros(plant.settle_after), clock.micros(pump.alert_window))
        open_from = hour_of(min(last, now - horizon))
        for start, stop in recording.windows(name, until=until):
            series = recording.series(name, start, stop)
            if cut_at_now:
                series = {
                    key: Series(each.times[each.times <= now], each.values[each.times <= now])
                    for key, each in series.items()
                }
            outcomes[name] += ledger.backfill(
                name, series, (start, stop), now=now, open_from=open_from, replaced=replaced
            )
            progress((number + min(1, (stop - first) / max(until - first, 1))) / len(recording.pumps))
            time.sleep(_GIVE_WAY_SECONDS * give_way)
    return outcomes


def import_recording(
    ledger: Ledger,
    plant: Plant,
    recording: Recording,
    *,
    now: Clock,
    replace: bool,
    give_way: bool,
    progress: Callable[[float], None],
) -> dict[str, PumpImport]:
    def statuses(at: int) -> dict[str, PumpStatus]:
        return {pump.id: pump for pump in assess(plant, ledger.read(at), now=at).pumps}

    start = now()
    before = statuses(start)
    outcomes = count_recording(
        ledger, plant, recording, now=start, replace=replace, give_way=give_way, progress=progress
    )
    after, results = statuses(now() if give_way else start), {}
    for name, outcome in outcomes.items():
        first, last = recording.span(name)
        results[name] = PumpImport(
            first=first,
            last=last,
            before=before[name],
            after=after[name],
            running_hours_added=outcome.running / HOUR,
            stopped_hours_added=outcome.stopped / HOUR,
            kept_hours=outcome.kept_hours,
        )
        if replace or outcome.running or outcome.stopped:
            what = (
                f"{'replaced' if replace else 'filled'} {clock.format_instant(first)} to "
                f"{clock.format_instant(last)}"
            )
            detail = {"files": [each.name for each in recording.files], "changed": [what]}
            ledger.record([Event(start, name, events.IMPORT, detail)])
    return results


def queue_history(ledger: Ledger, plant: Plant, imports: dict[str, PumpImport], now: int) -> tuple[int, int]:
    """Put each imported hour's figures in InfluxDB's backlog. Returns the lines queued, and those dropped."""
    from pumplife.outputs.backlog import Backlog
    from pumplife.outputs.influx_lines import LineWriter  # slow to import, and often not needed

    queued = dropped = 0
    if plant.influxdb is None:
        return queued, dropped
    duties, writer = ledger.read(now), LineWriter(plant.site)
    with contextlib.closing(Backlog(plant.state_dir, limit_bytes=plant.influxdb.backlog_limit)) as backlog:
        for name, each in imports.items():
            stop = hour_of(min(each.last, now)) + HOUR
            hours = history(plant.pumps[name], duties[name], ledger.tallies(name, stop), each.first, stop)
            lines = (line for hour in hours for line in writer.history_lines(name, hour))
            while batch := list(islice(lines, _LINES_PER_BATCH)):
                queued, dropped = queued + len(batch), dropped + backlog.put(batch)
    return queued, dropped
