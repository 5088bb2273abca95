"""Files, read together, as the samples of the pumps that they describe."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from pumplife import clock
from pumplife.clock import HOUR, hour_of
from pumplife.config import SPEED, Plant, Pump, Signal
from pumplife.errors import UserError, suggest
from pumplife.tables.table import read_head
from pumplife.telemetry.files.channels import Channel, Channels
from pumplife.telemetry.files.layout import LAYOUT_WORDS, find_layout
from pumplife.telemetry.files.options import FileOptions
from pumplife.telemetry.files.report import FileReport
from pumplife.telemetry.files.sources import sources_in
from pumplife.telemetry.files.spool import Spool
from pumplife.telemetry.samples import Series

_WINDOW_SAMPLES = 200_000
_WINDOW_HOURS = 720


@dataclass
class Recording:
    spool: Spool
    channels: dict[str, dict[str, set[Channel]]] = field(default_factory=dict)
    """By pump and signal."""
    files: list[FileReport] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.spool.close()

    @property
    def pumps(self) -> list[str]:
        return list(self.channels)

    @property
    def end(self) -> int:
        return max(self.span(pump)[1] for pump in self.channels)

    def span(self, pump: str) -> tuple[int, int]:
        """The times of its first and last sample."""
        return self.spool.span(self._all_of(pump)) or (0, 0)

    def windows(self, pump: str, *, until: int = 0) -> Iterator[tuple[int, int]]:
        """Runs of whole hours, each small enough to hold, from its first to its last or `until`."""
        first, last = self.span(pump)
        start, hours = hour_of(first), (hour_of(max(last, until)) - hour_of(first)) // HOUR + 1
        total, at = self.spool.counts(self._all_of(pump), start, hours).cumsum(), 0
        while at < hours:
            fitting = int(total.searchsorted((total[at - 1] if at else 0) + _WINDOW_SAMPLES, "right"))
            stop = min(max(fitting, at + 1), at + _WINDOW_HOURS, hours)
            yield start + at * HOUR, start + stop * HOUR
            at = stop

    def series(self, pump: str, start: int, stop: int) -> dict[str, Series]:
        """Tidy, by signal, between two whole hours. Values are as written."""
        return {name: self.spool.read(each, start, stop).tidy() for name, each in self.channels[pump].items()}

    def _all_of(self, pump: str) -> list[Channel]:
        return [channel for each in self.channels[pump].values() for channel in each]


def read_recording(
    paths: Sequence[Path],
    plant: Plant,
    options: FileOptions,
    *,
    now: int,
    scratch: Path | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Recording:
    """A pump's signals may be spread over the files. What memory cannot hold goes to `scratch`."""
    for name in options.pumps:
        if name not in plant.pumps:
            raise UserError(f'--pump: there is no pump "{name}". {suggest(name, plant.pumps)}')
    candidates = [plant.pumps[name] for name in dict.fromkeys(options.pumps or plant.pumps)]
    recording, channels = Recording(Spool(scratch)), Channels(candidates, list(plant.pumps))
    try:
        for number, path in enumerate(paths):
            done = number / len(paths)
            _read_file(
                path,
                candidates,
                plant,
                options,
                recording,
                channels,
                now,
                lambda share, done=done: progress(done + share / len(paths)),
            )
        for pump in _pumps_in(recording, channels, candidates, chosen=bool(options.pumps)):
            recording.channels[pump.id] = {
                name: found for name in pump.signals if (found := channels.of.get((pump.id, name)))
            }
            if recording.span(pump.id) == (0, 0):
                raise UserError(
                    f"{paths[0]}: the columns of {pump.id} are empty. Check that this is the right file."
                )
        recording.warnings = [warning for report in recording.files for warning in report.warnings]
        for pump_id, signals in recording.channels.items():
            for name in signals:
                recording.warnings += _doubts(recording, pump_id, plant.pumps[pump_id].signals[name])
    except BaseException:
        recording.spool.close()
        raise
    return recording


def _read_file(
    path: Path,
    pumps: Sequence[Pump],
    plant: Plant,
    options: FileOptions,
    into: Recording,
    channels: Channels,
    now: int,
    progress: Callable[..., None],
) -> None:
    from pumplife.telemetry.files.reader import FileReader  # brings in Arrow, which the service does without

    signals = [signal for pump in pumps for signal in pump.signals.values()]
    match_keys = {key for signal in signals for key in signal.match}
    chosen = filter(None, (options.time_column, options.tag_column, options.value_column))
    known, reports = [*channels.columns, *LAYOUT_WORDS, *chosen], []
    for source in sources_in(path, options.encoding):
        head = read_head(str(source), next(source.pieces(), b"").decode(errors="replace"), known)
        layout = find_layout(head, source.names, channels.columns, match_keys, signals[0].time_field, options)
        if layout is None:
            report = FileReport(str(source), remarks=["it has no signal's column, and was not used."])
        else:
            zone = options.timezone or plant.timezone
            reader = FileReader(
                source, head, layout, options, zone=zone, now=now, channels=channels, spool=into.spool
            )
            reader.read(progress)
            report = reader.report
            if not report.rows_used:
                report.remarks.append("no row of it is a signal's, so it was not used.")
        report.header_line = head.header_line
        report.unused |= dict.fromkeys(
            filter(None, head.header) if layout is None or layout.tag is None else ()
        )
        reports.append(report)
    into.files += reports


def _pumps_in(
    recording: Recording, channels: Channels, candidates: Sequence[Pump], *, chosen: bool
) -> list[Pump]:
    def has(pump: Pump, signal: Signal) -> bool:
        return bool(channels.of.get((pump.id, signal.name)))

    def missing(pump: Pump) -> UserError:
        signal, first = next(each for each in pump.needed_signals if not has(pump, each)), recording.files[0]
        names = [name for report in recording.files for name in report.unused]
        that_match = " whose rows match" if signal.match else ""
        return UserError(
            f'{first.name}:{first.header_line}: there is no column or tag "{signal.column}"{that_match} '
            f"for {pump.id}. "
            f"Set pumps.{pump.id}.signals.{signal.name}.column. "
            f"{suggest(signal.column, names) if names else ''}".strip()
        )

    complete = [pump for pump in candidates if all(has(pump, signal) for signal in pump.needed_signals)]
    by_speed: dict[Hashable, Pump] = {}
    for pump in complete:
        for channel in channels.of[pump.id, SPEED]:
            if (other := by_speed.setdefault(channel.source, pump)) is not pump and not chosen:
                raise UserError(
                    f"{recording.files[0].name}: the columns fit both {other.id} and {pump.id}. "
                    "Choose with --pump."
                )
    for pump in candidates:
        # A pump whose own speed is here was meant to be read, so it must not go missing in silence.
        own_speed = {channel.source for channel in channels.of.get((pump.id, SPEED), ())} - by_speed.keys()
        if pump not in complete and (chosen or own_speed):
            raise missing(pump)
    if not complete:
        raise missing(max(candidates, key=lambda pump: sum(has(pump, each) for each in pump.needed_signals)))
    return complete


def _doubts(recording: Recording, pump: str, signal: Signal) -> Iterator[str]:
    channels, spool = recording.channels[pump][signal.name], recording.spool
    samples = distinct = clashes = 0
    steps: list[float] = []
    for start, stop in recording.windows(pump):
        series = spool.read(channels, start, stop)
        tidy = series.tidy()
        steps += np.diff(tidy.times[: 1001 - len(steps)]).tolist()
        samples, distinct = samples + len(series), distinct + len(tidy)
        if len(tidy) < len(series):
            standing = tidy.values[tidy.times.searchsorted(series.times)]
            clashes += int(np.count_nonzero((standing != series.values) & ~np.isnan(series.values)))
        if len(steps) >= 1000 and spool.is_orderly(channels):
            break
    if clashes:
        yield f"{pump}: {clashes:,} {signal.name} samples gave way to a larger value at the same time."
    elif distinct < samples / 10:
        yield (
            f"{pump}: {samples:,} {signal.name} samples share {distinct:,} timestamps. "
            "Check that the export kept the time of day."
        )
    if steps and (period := float(np.median(steps)) / clock.SECOND) > signal.max_hold:
        yield (
            f"{pump}: {signal.name} is sampled every {clock.format_duration(period)}, but max_hold is "
            f"{clock.format_duration(signal.max_hold)}, so much of the time is unknown. Raise max_hold."
        )
