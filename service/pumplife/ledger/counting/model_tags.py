"""Time that one load model has added to a span which another had counted.

A span names only the first. The added cells carry a short tag of their own model, so that a recount can
start from the right one.
"""

from dataclasses import replace

import numpy as np

from pumplife.ledger.counting.fold import Count
from pumplife.ledger.counting.tally import Tally
from pumplife.ledger.storage.rows import Span

UNTAGGED = 0
_TAGS, _SHIFT = 15, 10
_MASK = _TAGS << _SHIFT  # bits of a cell's `marks`, and so part of the ledger's format


def tag_of(model: int) -> int:
    """The bits of `marks` for the load model with this checksum. Several models may have the same."""
    return (1 + model % _TAGS) << _SHIFT


def tagged(added: Count, model: int, span: Span) -> Count:
    """A count by the load model with this checksum, as it is stored in the span."""
    if model == span.model or not (added.tally.running and span.kept.tally.running):
        return added
    cells = {name: each.copy() for name, each in added.tally.cells.items()}
    for each in cells.values():
        each["marks"] |= tag_of(model)
    return replace(added, tally=replace(added.tally, cells=cells))


def by_tag(tally: Tally) -> dict[int, Tally]:
    """Its running time, in parts with the tags taken off."""
    tags = {name: each["marks"] & _MASK for name, each in tally.cells.items()}
    parts = {}
    for tag in {tag for each in tags.values() for tag in each.tolist()}:
        cells = {name: own for name, each in tally.cells.items() if len(own := each[tags[name] == tag])}
        for each in cells.values():
            each["marks"] &= ~np.uint16(_MASK)
        parts[tag] = Tally(running=max(int(each["micros"].sum()) for each in cells.values()), cells=cells)
    return parts
