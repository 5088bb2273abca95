"""What a fold of some hours starts from: their spans, and the samples that are in force in them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np

from pumplife.common import clock
from pumplife.common.clock import HOUR, hour_of
from pumplife.config import Pump
from pumplife.ledger.counting.amendments import Amendments
from pumplife.ledger.counting.fold import Count, fold
from pumplife.ledger.counting.holds import with_ends
from pumplife.ledger.counting.model_tags import tagged
from pumplife.ledger.counting.tally import Tally, join
from pumplife.ledger.storage import blobs, settings
from pumplife.ledger.storage.blobs import Samples
from pumplife.ledger.storage.rows import Header, Span
from pumplife.ledger.storage.store import PumpStore
from pumplife.telemetry.samples import Series


def spans_to_fold(stored: Iterable[Span], cuts: Iterable[int], start: int, stop: int) -> list[Span]:
    """One for each hour, and for each of `cuts` at which that is still possible. In order."""
    spans = {at: Span(at) for at in (start, *range(hour_of(start) + HOUR, stop, HOUR))} | {
        span.start: span for span in stored
    }
    for cut in cuts:
        if start < cut < stop and not is_settled_past(span_at(spans.values(), cut), cut):
            spans.setdefault(cut, Span(cut))
    return [spans[at] for at in sorted(spans)]


def fold_spans(
    configured: Pump,
    amendments: Amendments,
    series: Mapping[str, Series],
    spans: Sequence[Span],
    stop: int,
    *,
    now: int,
    header: Header,
) -> list[Count]:
    """`fold` of spans that end at `stop`, each with the bearings that were in the pump then.

    What it finds about the signals is noted in `header`.
    """
    counts = []
    for _, group in groupby(
        with_ends(spans, stop), key=lambda each: id(amendments.fit(configured, each[0].start))
    ):
        own, ends = zip(*group, strict=True)
        edges = np.array([own[0].start, *ends])
        pump = amendments.fit(configured, own[0].start)
        found, variation, conditions = fold(pump, series, edges, settled=[span.kept for span in own], now=now)
        counts += found
        header.variation |= variation
        header.conditions |= conditions
    model = settings.checksum(settings.load_model(configured))
    return [tagged(count, model, span) for span, count in zip(spans, counts, strict=True)]


def stored_samples(store: PumpStore, pump: Pump, start: int, stop: int) -> Samples:
    """Those from `start` to `stop`, and at least the earlier ones that are in force at `start`."""
    parts = [blobs.NO_SAMPLES]
    in_force = {
        store.signal_ids[signal.name]: 0 for signal in pump.traced_signals
    }  # the newest before `start`
    for last_time, chunk in store.chunks(start - clock.micros(pump.longest_hold), hour_of(stop - 1) + HOUR):
        if last_time < min(in_force.values()):
            break
        parts.append(chunk)
        if last_time < start:
            for key, newest in in_force.items():
                in_force[key] = int(chunk["time"][chunk["signal"] == key].max(initial=newest))
    return join(parts[::-1])  # oldest first, which mostly spares a sort


def tallies_of(spans: Iterable[Span], amendments: Amendments) -> list[Tally]:
    """Those that count."""
    return [tally for span in spans for tally in amendments.trusted(span.start, span.tallies)]


def span_at(spans: Iterable[Span], instant: int) -> Span:
    begun = (span for span in spans if span.start <= instant)
    return max(begun, key=lambda span: span.start, default=Span(instant))


def is_settled_past(span: Span, instant: int) -> bool:
    return span.settled.end > instant
