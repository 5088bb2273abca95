"""What a pump's row and each of its spans hold, once they are read."""

from collections.abc import Iterable
from dataclasses import field

import numpy as np

from pumplife.common.data_classes import dataclass
from pumplife.ledger.counting.amendments import Amendments
from pumplife.ledger.counting.conditions import Conditions
from pumplife.ledger.counting.fold import Count
from pumplife.ledger.counting.tally import Tally
from pumplife.ledger.counting.variation import Variation
from pumplife.telemetry.samples import Series

END_OF_TIME = 1 << 62


@dataclass(frozen=True)
class Span:
    """An hour, or a part of one where a bearing was installed within it. It lasts until the next starts."""

    start: int
    touched: int | None = None
    """When it was last folded, or the end of its hour if that is later. None once it is settled."""
    settled: Count = field(default_factory=Count)
    """Final."""
    open: Count = field(default_factory=Count)
    """The fold of the samples now stored, outside the settled time."""
    held: int | None = None
    """If its open count is a provisional hold, the fingerprint of the samples that it rests on."""
    model: int | None = None
    """The checksum of the load model that counted it. Format 1 did not note that."""

    @property
    def kept(self) -> Count:
        """What a new fold adds to, and does not replace."""
        return self.settled if self.held is None else self.settled + self.open

    def refolded(self, count: Count, touched: int | None, model: int) -> "Span":
        """With the result of a new fold, by the load model with this checksum."""
        own = self.model if self.kept.tally.running else model
        if self.held is None:
            return Span(self.start, touched, self.settled, count, None, own)
        return Span(self.start, None, self.settled, self.open + count, self.held, own)

    @property
    def tallies(self) -> tuple[Tally, Tally]:
        return self.settled.tally, self.open.tally


def counted(spans: Iterable[Span], amendments: Amendments) -> list[tuple[int, Tally]]:
    """The tallies that count, each with the start of its span."""
    return [(span.start, tally) for span in spans for tally in amendments.trusted(span.start, span.tallies)]


@dataclass
class Header:
    registered: int
    first_sample: int | None
    folded_until: int
    load_model: str | None = None
    limits: str | None = None
    model_changed: int | None = None
    settings: str | None = None
    journal_row: int = 0
    """The last that has been folded."""
    variation: Variation = field(default_factory=Variation)
    conditions: Conditions = field(default_factory=Conditions)

    def note_first(self, in_order: Series) -> None:
        """Bad samples start no count: a historian writes one when a tag is made, perhaps years early."""
        if len(good := in_order.times[~np.isnan(in_order.values)]):
            self.first_sample = min(int(good[0]), self.first_sample or END_OF_TIME)
