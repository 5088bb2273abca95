"""From CSV files to the samples of the pumps that they describe."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

import numpy as np

from pumplife import clock
from pumplife.config import SPEED, Plant, Pump, Signal
from pumplife.config.units import find_unit
from pumplife.errors import UserError, suggest
from pumplife.tables.numbers import DecimalMark, decimal_mark
from pumplife.tables.table import Table, read_table
from pumplife.telemetry import timestamps
from pumplife.telemetry.files.columns import read_column, require_one_pump
from pumplife.telemetry.files.times import DateOrder, parse_times, time_cells
from pumplife.telemetry.samples import Series


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """What a file may leave unclear."""

    pumps: Sequence[str] = ()
    time_column: str | None = None
    timezone: tzinfo | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None


@dataclass
class Recording:
    series: dict[str, dict[str, Series]] = field(default_factory=dict)
    """By pump and signal. Values are as written: before `Signal.convert`."""
    warnings: list[str] = field(default_factory=list)

    @property
    def end(self) -> int:
        return max(
            int(each.times.max(initial=0)) for signals in self.series.values() for each in signals.values()
        )


def read_recording(paths: Sequence[Path], plant: Plant, options: FileOptions, *, now: int) -> Recording:
    """The files are read together: a pump's signals may be spread over them."""
    for name in options.pumps:
        if name not in plant.pumps:
            raise UserError(f'--pump: there is no pump "{name}". {suggest(name, plant.pumps)}')
    candidates = [plant.pumps[name] for name in dict.fromkeys(options.pumps or plant.pumps)]
    wanted = {signal.column for pump in candidates for signal in pump.signals.values()}
    tables = [read_table(path, wanted) for path in paths]
    pumps = _pumps_in(tables, candidates, chosen=bool(options.pumps))

    recording = Recording()
    parts: dict[tuple[str, str], list[Series]] = defaultdict(list)
    for table in tables:
        columns = {
            (pump.id, signal.name): column
            for pump in pumps
            for signal in pump.signals.values()
            if (column := table.find(signal.column)) is not None
        }
        if not columns:
            raise _missing_column([table], pumps[0])
        heading = options.time_column or pumps[0].signals[SPEED].time_field
        cells = time_cells(table, heading, insist=bool(options.time_column))
        times = parse_times(table, cells, options.timezone or plant.timezone, options.date_order)
        rows = _usable_rows(table, cells, times, now, recording.warnings)
        require_one_pump(table, rows)
        mark = options.decimal or decimal_mark(table, set(columns.values()))
        for (pump, name), column in columns.items():
            signal = plant.pumps[pump].signals[name]
            parts[pump, name].append(read_column(table, column, rows, mark, signal, recording.warnings))

    for (pump, name), pieces in parts.items():
        series = Series(
            *(np.concatenate([getattr(piece, key) for piece in pieces]) for key in ("times", "values"))
        )
        recording.series.setdefault(pump, {})[name] = series
        recording.warnings += _doubts(series, pump, plant.pumps[pump].signals[name])
    if not recording.end:
        raise UserError(f"{paths[0]}: the pump's columns are empty. Check that this is the right file.")
    return recording


def _pumps_in(tables: Sequence[Table], candidates: Sequence[Pump], *, chosen: bool) -> list[Pump]:
    def has(signal: Signal) -> bool:
        return any(table.find(signal.column) is not None for table in tables)

    complete = [pump for pump in candidates if all(map(has, pump.needed_signals))]
    by_speed_column: dict[str, Pump] = {}
    for pump in complete:
        other = by_speed_column.setdefault(pump.signals[SPEED].column, pump)
        if other is not pump and not chosen:
            raise UserError(
                f"{tables[0].path}: the columns fit both {other.id} and {pump.id}. Choose with --pump."
            )
    for pump in candidates:
        speed = pump.signals[SPEED]
        # A pump whose own speed is here was meant to be assessed, so it must not go missing in silence.
        if pump not in complete and (chosen or (has(speed) and speed.column not in by_speed_column)):
            raise _missing_column(tables, pump)
    if not complete:
        raise _missing_column(tables, max(candidates, key=lambda pump: sum(map(has, pump.needed_signals))))
    return complete


def _missing_column(tables: Sequence[Table], pump: Pump) -> UserError:
    signal = next(each for each in pump.needed_signals if all(t.find(each.column) is None for t in tables))
    headings = [heading for table in tables for heading in table.header if heading]
    return UserError(
        f'{tables[0].path}:{tables[0].header_line}: there is no column "{signal.column}" for {pump.id}. '
        f"Set pumps.{pump.id}.signals.{signal.name}.column. {suggest(signal.column, headings)}"
    )


def _usable_rows(
    table: Table, cells: Sequence[str], times: Sequence[int | None], now: int, warnings: list[str]
) -> dict[int, int]:
    """Row numbers with their times. The others are reported."""
    usable, skipped = {}, defaultdict(list)
    for row, time in enumerate(times):
        if time is None:
            if row > 0 or any(cell[:1].isdigit() and not find_unit(cell) for cell in table.rows[0]):
                skipped["cannot be read"].append(row)  # else it is a row of units
        elif time < timestamps.EARLIEST:
            skipped["is before the year 2000"].append(row)
        elif time > now + timestamps.LEEWAY:
            skipped["is in the future"].append(row)
        else:
            usable[row] = time
    for why, rows in skipped.items():
        if not usable:
            cure = "Write times as ISO 8601, or see --time-column, --date-order and --timezone."
            raise table.error(rows[0], f'no row can be used: the time "{cells[rows[0]]}" {why}. {cure}')
        warnings.append(f'{table.where(rows)} skipped: the time, such as "{cells[rows[0]]}", {why}.')
    if not usable:
        raise UserError(f"{table.path}: there are no rows under the header. Check the export.")
    return usable


def _doubts(series: Series, pump: str, signal: Signal) -> Iterator[str]:
    tidy = series.tidy()
    standing = tidy.values[tidy.times.searchsorted(series.times)]
    if clashes := np.count_nonzero((standing != series.values) & ~np.isnan(series.values)):
        yield f"{pump}: {clashes:,} {signal.name} samples gave way to a larger value at the same time."
    elif len(tidy) < len(series) / 10:
        yield (
            f"{pump}: {len(series):,} {signal.name} samples share {len(tidy):,} timestamps. "
            "Check that the export kept the time of day."
        )
    if len(tidy) > 1 and (period := float(np.median(np.diff(tidy.times))) / clock.SECOND) > signal.max_hold:
        yield (
            f"{pump}: {signal.name} is sampled every {clock.format_duration(period)}, but max_hold is "
            f"{clock.format_duration(signal.max_hold)}, so much of the time is unknown. Raise max_hold."
        )
