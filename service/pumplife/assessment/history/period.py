"""What a pump did between two instants, whichever bearings it had then."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import takewhile

from pumplife.assessment.histograms import duty_histogram, flow_bands, histogram, unrated_cells
from pumplife.assessment.history.hourly import counted_installations
from pumplife.assessment.status import DutyCell, FlowBand, HistogramCell
from pumplife.assessment.wear import cells_of
from pumplife.common import clock
from pumplife.common.clock import HOUR, hour_of
from pumplife.common.data_classes import dataclass
from pumplife.config import Bearing, Pump
from pumplife.ledger import Ledger, PumpDuty
from pumplife.ledger.counting.tally import Tally, add


@dataclass(frozen=True, kw_only=True)
class BearingPeriod:
    """The measured duty at one bearing's position. Each bearing that was fitted there has its own rating."""

    id: str
    consumed_measured: float
    histogram: Sequence[HistogramCell]
    flow_bands: tuple[FlowBand, ...]


@dataclass(frozen=True, kw_only=True)
class PeriodDuty:
    """A pump's hours in a period. Time before its first sample is not part of it."""

    start: datetime
    stop: datetime
    running_hours: float
    stopped_hours: float
    unknown_hours: float
    histogram: tuple[DutyCell, ...]
    flow_bands: tuple[FlowBand, ...]
    bearings: Mapping[str, BearingPeriod]


def period_duty(pump: Pump, ledger: Ledger, start: int, stop: int, now: int) -> PeriodDuty:
    """The duty from `start` to `stop`, in microseconds since 1970.

    The ledger counts by the hour, so both are moved back to a whole UTC hour. A `stop` after `now` is now.
    """
    start, stop = hour_of(start), now if stop >= now else hour_of(stop)
    with ledger.past(pump.id, now) as (duty, every):
        spans = [span for span in takewhile(lambda span: span[0] < stop, every) if span[0] >= start]
    whole = add(tally for _, tally in spans)
    counted = stop - max(start, duty.first_sample or stop)
    cells = unrated_cells(whole)
    return PeriodDuty(
        start=clock.to_datetime(start),
        stop=clock.to_datetime(stop),
        running_hours=whole.running / HOUR,
        stopped_hours=whole.stopped / HOUR,
        unknown_hours=max(0, counted - whole.running - whole.stopped) / HOUR,
        histogram=duty_histogram(cells),
        flow_bands=flow_bands(None, cells),
        bearings={each.id: _position(each, duty, spans) for each in pump.bearings},
    )


def _position(configured: Bearing, duty: PumpDuty, spans: Sequence[tuple[int, Tally]]) -> BearingPeriod:
    fitted = counted_installations(configured, duty)
    # The first bearing on record also stands for any time before its fitting.
    starts = [0, *(since for since, _ in fitted[1:])]
    cells: dict[tuple[float, float, float, float | None], list[HistogramCell]] = defaultdict(list)
    bands: dict[tuple[float, float | None], list[FlowBand]] = defaultdict(list)
    for (_, installation), since, until in zip(fitted, starts, [*starts[1:], duty.now], strict=True):
        bearing = installation.bearing
        own = cells_of(bearing, add(tally for at, tally in spans if since <= at < until))
        for cell in histogram(bearing, own):
            cells[cell.speed_min_rpm, cell.speed_max_rpm, cell.load_min_n, cell.load_max_n].append(cell)
        for band in flow_bands(bearing, own):
            bands[band.ratio_min, band.ratio_max].append(band)
    summed = tuple(
        HistogramCell(*edges, *_sums(alike, "hours", "revolutions", "consumed"))
        for edges, alike in sorted(cells.items())
    )
    return BearingPeriod(
        id=configured.id,
        consumed_measured=sum(cell.consumed for cell in summed),
        histogram=summed,
        flow_bands=tuple(
            FlowBand(*edges, *_sums(alike, "hours", "consumed")) for edges, alike in sorted(bands.items())
        ),
    )


def _sums(alike: Sequence[object], *names: str) -> list[float]:
    return [sum(getattr(each, name) for each in alike) for name in names]
