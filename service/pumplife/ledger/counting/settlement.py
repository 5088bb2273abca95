"""Settling quiet hours: their counts become final and their raw samples go."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pumplife.common import clock
from pumplife.config import Pump
from pumplife.ledger.counting import holds
from pumplife.ledger.counting.compaction import compact_hour
from pumplife.ledger.counting.spans import stored_samples
from pumplife.ledger.counting.tally import join
from pumplife.ledger.storage import blobs
from pumplife.ledger.storage.blobs import Samples
from pumplife.ledger.storage.rows import END_OF_TIME, Span
from pumplife.ledger.storage.store import PumpStore
from pumplife.telemetry.samples import Series


def series_of(samples: Samples, signal_id: int) -> Series:
    mine = samples["signal"] == signal_id
    return Series(samples["time"][mine], samples["value"][mine]).tidy()


def samples_of(series: Series, signal_id: int) -> Samples:
    samples = np.empty(len(series), blobs.SAMPLE)
    samples["signal"], samples["time"], samples["value"] = signal_id, series.times, series.values
    return samples


def series_by_name(samples: Samples, store: PumpStore, pump: Pump) -> dict[str, Series]:
    """Tidy, for each of the pump's traced signals."""
    return {each.name: series_of(samples, store.signal_ids[each.name]) for each in pump.traced_signals}


def series_by_id(samples: Samples) -> dict[int, Series]:
    """Tidy, for each signal that has a sample, whether or not it is still configured."""
    return {key: series_of(samples, key) for key in np.unique(samples["signal"]).tolist()}


def as_counted(store: PumpStore, pump: Pump, spans: Sequence[Span], start: int, stop: int) -> list[Span]:
    """These stored spans, with counts that another load model leaves alone. A hold stays provisional."""
    series, latest = series_by_name(stored_samples(store, pump, start, stop), store, pump), store.latest()
    lasts = (latest.get(store.signal_ids[each.name]) for each in pump.needed_signals)
    provisional = [
        holds.holes(pump, series, following=store.first_sample_after(stop - 1)),
        np.array([min((last[0] for last in lasts if last), default=END_OF_TIME), END_OF_TIME]),
    ]
    return [
        holds.closed(
            pump,
            span,
            span.open.end,
            series,
            provisional=bool(span.open.end) and holds.lies_in(provisional, span.start, end),
        )
        if span.held is None
        else span
        for span, end in holds.with_ends(spans, stop)
    ]


def settle(store: PumpStore, pump: Pump, *, quiet_since: int) -> None:
    """Totals do not change: time only moves from the open count to the settled one."""
    newest = max((time for time, _ in store.latest().values()), default=0)
    for hour in store.open_hours(touched_by=quiet_since):
        stop = hour + clock.HOUR
        # The hold after the newest sample stays open through an outage of any length, so that the samples
        # which a gateway or the broker kept for us can still replace it.
        if stop > newest:
            break
        _settle_hour(store, pump, hour)


def _settle_hour(store: PumpStore, pump: Pump, hour: int) -> None:
    stop, amendments = hour + clock.HOUR, store.amendments()
    samples = stored_samples(store, pump, hour, stop)
    series = series_by_name(samples, store, pump)
    holes = holds.holes(pump, series, following=store.first_sample_after(stop - 1))
    cuts, joined = {*amendments.cuts(pump), *holes.tolist()}, list[Span]()
    for span in store.spans(hour, stop):
        # A cut that only spared work goes. A settled one may be where an installation took effect.
        only_open = joined and all(
            each.held is None and not each.settled.tally for each in (joined[-1], span)
        )
        if only_open and span.start not in cuts and span.model == joined[-1].model:
            joined[-1] = replace(joined[-1], open=joined[-1].open + span.settled + span.open)
        else:
            joined.append(span)
    spans = [
        holds.closed(pump, span, end, series, provisional=holds.lies_in([holes], span.start, end))
        if span.held is None
        else span
        for span, end in holds.with_ends(joined, stop)
    ]
    store.drop_spans(hour, stop)
    store.put_spans(spans)
    if len(own := samples[samples["time"] >= hour]):
        kept = compact_hour(amendments.fit(pump, hour), store, series, series_by_id(own), spans)
        store.drop_chunks(hour, stop)
        store.add_chunks([join([samples_of(each, key) for key, each in kept.items()])])
