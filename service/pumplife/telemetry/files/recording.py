"""Files, read together, as the samples of the pumps that they describe."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import field
from datetime import UTC, tzinfo
from functools import partial
from pathlib import Path
from typing import Self

from pumplife.common.clock import HOUR, hour_of
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError, suggest
from pumplife.config import SPEED, Plant, Pump
from pumplife.telemetry.files import validation
from pumplife.telemetry.files.channels import Channel, Channels
from pumplife.telemetry.files.containers import sources_in
from pumplife.telemetry.files.layout import LAYOUT_WORDS, Wanted, find_layouts
from pumplife.telemetry.files.options import FileOptions
from pumplife.telemetry.files.pumps import recorded_pumps
from pumplife.telemetry.files.quality_flags import spelled
from pumplife.telemetry.files.report import FileReport
from pumplife.telemetry.files.sources import Source
from pumplife.telemetry.files.spool import Spool
from pumplife.telemetry.files.time_columns import NoRowsError
from pumplife.telemetry.on_change.availability import LONG_HOLD_SECONDS
from pumplife.telemetry.samples import Series

_WINDOW_SAMPLES = 200_000
_WINDOW_HOURS = 720
_SAYS_UTC = re.compile(r"(?<![a-z])(utc|gmt)[\])]?$", re.IGNORECASE)


@dataclass
class Recording:
    """The samples in some files. Times are in microseconds. Use it in `with`, which frees its space."""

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
        """The pumps whose signals the files have."""
        return list(self.channels)

    @property
    def end(self) -> int:
        """The time of the last sample of any pump."""
        return max(self.span(pump)[1] for pump in self.channels)

    def span(self, pump: str) -> tuple[int, int]:
        """The times of its first and last sample."""
        return self.spool.span(self._all_of(pump)) or (0, 0)

    def good_span(self, pump: str) -> tuple[int, int] | None:
        """The times of its first and last good sample; None if it has none."""
        return self.spool.span(self._all_of(pump), good=True)

    def windows(self, pump: str, *, since: int | None = None, until: int = 0) -> Iterator[tuple[int, int]]:
        """Runs of whole hours, each small enough to hold, that cover its samples, `since` and `until`."""
        first, last = self.span(pump)
        first = min(first, since or first)
        start, hours = hour_of(first), (hour_of(max(last, until)) - hour_of(first)) // HOUR + 1
        total, at = self.spool.counts(self._all_of(pump), start, hours).cumsum(), 0
        while at < hours:
            fitting = int(total.searchsorted((total[at - 1] if at else 0) + _WINDOW_SAMPLES, "right"))
            stop = min(max(fitting, at + 1), at + _WINDOW_HOURS, hours)
            yield start + at * HOUR, start + stop * HOUR
            at = stop

    def series(self, pump: str, start: int, stop: int) -> dict[str, Series]:
        """Each signal's samples between two whole hours, in order of time. Values are as written."""
        return {name: self.spool.read(each, start, stop).tidy() for name, each in self.channels[pump].items()}

    def series_with_partners(self, pump: Pump, start: int, stop: int) -> dict[str, Series]:
        """As `series`, and with the speeds of the pumps that share its flow meter, if those were read."""
        own = self.series(pump.id, start, stop) if pump.id in self.channels else {}
        return own | {
            copy.name: self.spool.read(self.channels[partner][name], start, stop).tidy()
            for (partner, name), copy in pump.partner_signals.items()
            if partner in self.channels
        }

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
    """Read the files together; a pump's signals may be spread over them.

    What memory cannot hold goes to `scratch`. Raises UserError if anything is ambiguous, or if no pump
    has a usable sample.
    """
    for name in options.pumps:
        if name not in plant.pumps:
            raise UserError(f'--pump: there is no pump "{name}". {suggest(name, plant.pumps)}')
    candidates = [plant.pumps[name] for name in dict.fromkeys(options.pumps or plant.pumps)]
    recording = Recording(Spool(scratch))
    channels = Channels(candidates, list(plant.pumps), chosen=bool(options.pumps))
    signals = [signal for pump in candidates for signal in pump.signals.values()]
    wanted = Wanted(
        channels.columns,
        {key for each in signals for key in each.match},
        list(plant.pumps),
        signals[0].time_field,
        {each.quality_field for each in signals if each.quality_field},
    )
    read = partial(_read_source, recording, wanted, options, channels, zone=plant.timezone, now=now)
    try:
        empty: list[NoRowsError] = []
        for number, path in enumerate(paths):
            with sources_in(path, options.encoding, recording.warnings.append) as sources:
                for part, source in enumerate(sources):
                    done, size = (number + part / len(sources)) / len(paths), 1 / len(sources) / len(paths)
                    empty += read(source, partial(_report_progress, progress, done, size))
        if empty and not any(report.rows_used for report in recording.files):
            raise empty[0]
        recording.warnings += [warning for report in recording.files for warning in report.warnings]
        pumps = recorded_pumps(recording.files, channels, candidates, chosen=bool(options.pumps))
        for pump in pumps:
            recording.channels[pump.id] = {
                name: found for name in pump.signals if (found := channels.of(pump.id, name))
            }
            _validate(recording, pump)
        recording.warnings += _option_warnings(recording.files, options)
        _require_usable_samples(recording, pumps)
        recording.warnings += validation.absent_sharers(pumps)
        recording.warnings += validation.undivided_flows(pumps, recording.channels)
    except BaseException:
        recording.spool.close()
        raise
    return recording


def _report_progress(progress: Callable[[float], None], done: float, size: float, share: float) -> None:
    progress(done + size * share)


def _read_source(
    into: Recording,
    wanted: Wanted,
    options: FileOptions,
    channels: Channels,
    source: Source,
    progress: Callable[[float], None],
    *,
    zone: tzinfo,
    now: int,
) -> list[NoRowsError]:
    """Returns what is wrong if it holds no series, which is an error only if no other source holds one."""
    # This brings in Arrow, which the service does without.
    from pumplife.telemetry.files.reader import FileReader, distinct_cells

    chosen = (options.time_column, options.tag_column, options.value_column, options.quality_column)
    reports, empty, names, line = [], [], list[str](), 1
    remark = "it has no signal's column, and was not used."
    try:
        head = source.head((*wanted.columns, *LAYOUT_WORDS, *filter(None, chosen)))
        names, line = head.header, head.header_line
        layouts = find_layouts(head, source.names, wanted, options, partial(distinct_cells, source, head))
        for layout in layouts:
            its_zone = options.timezone or (UTC if _SAYS_UTC.search(head.header[layout.time[-1]]) else zone)
            reader = FileReader(
                source, head, layout, options, zone=its_zone, now=now, channels=channels, spool=into.spool
            )
            reader.read(progress, [number for each in layouts for number in each.columns])
            reports.append(reader.report)
            names = names if layout.tag is None else []  # the reader has listed the tags
    except NoRowsError as error:
        empty.append(error)
        remark = "it has no rows with a time, and was not used."
    for report in reports or [FileReport(str(source), remarks=[remark])]:
        report.header_line = line
        report.unused |= dict.fromkeys(filter(None, names))
        into.files.append(report)
    return empty


def _option_warnings(files: Sequence[FileReport], options: FileOptions) -> Iterator[str]:
    yield from options.unused({name for report in files for name in report.options_used})
    if flags := {flag for report in files for flag in report.quality_flags}:
        for flag in options.good_quality:
            if spelled(flag) not in flags:
                yield f'--good-quality "{flag}" had no effect: no quality column has that flag.'


def _validate(recording: Recording, pump: Pump) -> None:
    spool, channels = recording.spool, recording.channels[pump.id]
    for name, found in channels.items():
        if pump.signals[name] in pump.needed_signals and not spool.span(found):
            origin = min(each.origin for each in found)
            if pump.signals[name].max_hold <= LONG_HOLD_SECONDS or not recording.good_span(pump.id):
                raise UserError(f"{origin} is empty, and {pump.id} needs it. Check the export.")
            recording.warnings.append(
                f"{origin} is empty. It is taken as unchanged: an earlier value holds for its max_hold."
            )
    for name, found in channels.items():
        validation.require_one_series(spool, found, pump.id, pump.signals[name])
        recording.warnings += validation.find_warnings(
            spool, found, recording.windows(pump.id), pump.id, pump.signals[name]
        )


def _require_usable_samples(recording: Recording, pumps: Sequence[Pump]) -> None:
    """Without a good sample of its contact, or else its speed, a pump has only unknown time."""
    causes = []
    for pump in pumps:
        for signal in pump.needed_signals:
            channels = recording.channels[pump.id][signal.name]
            if not recording.spool.span(channels):
                continue  # it is sent on change, and has not changed
            faults = validation.count_faults(recording.spool, channels, recording.windows(pump.id), signal)
            cause = validation.why_unusable(faults, channels, pump.id, signal)
            if faults.faulty and not cause:
                recording.warnings.append(
                    f"{pump.id}: {faults.faulty:,} of {faults.numbers:,} {signal.name} samples are a fault "
                    f"code or out of range, such as {faults.example:g}. They count as bad samples."
                )
            elif cause and signal is (pump.contact or pump.signals[SPEED]):
                causes.append(f"{pump.id} has no usable time: {cause}")
            elif cause:
                recording.warnings.append(f"{pump.id} has no usable {signal.name}: {cause}")
    if len(causes) == len(pumps):
        details = [warning for report in recording.files for warning in report.gap_warnings][:3]
        raise UserError(" ".join([causes[0], *details]))
    recording.warnings += causes
