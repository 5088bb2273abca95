"""Rating a pump's recorded duty again with today's load model, and taking that back."""

import time

from pumplife.assessment import PumpStatus, assess
from pumplife.common.clock import HOUR
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.config import Plant
from pumplife.ledger import Event, Ledger
from pumplife.ledger.storage import events

_GIVE_WAY_SECONDS = 0.12  # longer than SQLite waits between two tries for the lock
WHY_NOT = (
    "The ledger keeps the speed, the flow (with hydraulics) and each bearing's forces, and today's "
    "model needs more, or reads a signal in another way, or the model that counted them is not known. "
    "Import that period with --replace."
)
WHY_INEXACT = (
    "A thrust that was too small to count in P may count now, and the ledger keeps only its mean. If it "
    "varied, the life used in those hours is too low. To be exact, import that period with --replace."
)


@dataclass(frozen=True, kw_only=True)
class Recount:
    """What a recount did to one pump, with its status before and after."""

    pump: str
    entry: int | None
    """Its number in the log. None if nothing was changed."""
    recounted_hours: float
    left_hours: float
    """Running time of a former load model that could not be rated again."""
    inexact_hours: float
    """The part of `recounted_hours` in which a load may be too low."""
    marked_hours: float = 0.0
    """Time that is marked as bad. It is recounted too, but is not in `recounted_hours`."""
    before: PumpStatus
    after: PumpStatus


def recount(
    ledger: Ledger, plant: Plant, pump: str, now: int, *, reason: str | None, by: str | None
) -> Recount:
    """Rate the time that a former load model counted with today's model. Call `Ledger.fold` first.

    Raises `UserError` if there is such time, and none of it can be rated again.
    It goes in many transactions, each whole in itself. If it is cut short, running it again does the rest.
    """

    def status() -> PumpStatus:
        return assess(plant, ledger.read(now, [pump]), now=now).pumps[0]

    before, entry, changed, left, inexact, marked = status(), None, 0, 0, 0, 0
    event = Event(now, pump, events.RECOUNT, {"changed": ["loads"], "reason": reason, "by": by})
    start: int | None = 0
    while start is not None:
        with ledger.recounting(pump) as recounting:
            step = recounting.recount(start, entry or event)
        start, entry, changed, left = step.resume, step.entry, changed + step.changed, left + step.left
        inexact, marked = inexact + step.inexact, marked + step.marked
        time.sleep(_GIVE_WAY_SECONDS * bool(start and step.changed + step.marked))
    if left and not entry:
        raise UserError(
            f"None of the {left / HOUR:,.1f} running hours of {pump} can be rated again. {WHY_NOT}"
        )
    return Recount(
        pump=pump,
        entry=entry,
        recounted_hours=changed / HOUR,
        left_hours=left / HOUR,
        inexact_hours=inexact / HOUR,
        marked_hours=marked / HOUR,
        before=before,
        after=status(),
    )


def undo_recount(ledger: Ledger, event: Event, undoing: Event, notes: list[str]) -> Event:
    """Put back the counts that `event` replaced, and log `undoing`."""
    undone = {each.detail["entry"] for each in ledger.log(pump=event.pump, kinds=[events.UNDO])}
    if event.id in undone:
        raise UserError(f"Entry {event.id} is undone already. To have it back, run recount again.")
    if (
        later := {each.id for each in ledger.log(pump=event.pump, kinds=[events.RECOUNT], after=event.id)}
        - undone
    ):
        raise UserError(f"{event.pump} was recounted again later. Undo entry {max(later)} first.")
    left = 0
    while True:
        with ledger.recounting(event.pump) as recounting:
            step = recounting.undo(event.id)
        left += step.left
        if step.resume is None:
            break
        time.sleep(_GIVE_WAY_SECONDS)
    if left:
        notes.append(f"{left / HOUR:,.1f} running hours have had new data since, and stay as they are.")
    with ledger.amending(event.pump) as corrections:
        return corrections.record(undoing)
