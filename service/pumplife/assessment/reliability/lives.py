"""Each bearing that a pump has had, with its age as a fraction of L10 and how its life ended."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby, pairwise, takewhile

from pumplife.assessment.history.hourly import counted_installations
from pumplife.assessment.wear import Wear, wear_of
from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.ledger import BearingDuty, PumpDuty
from pumplife.ledger.counting.installations import Installation
from pumplife.ledger.counting.tally import Tally, add

_MAX_IGNORED_SHARE = 0.1  # of a bearing's time, where unknown time is not charged
_NO_SPREADS = (None, None, None)  # an age needs no range, and the draws for one are slow

RemovedDuty = Mapping[tuple[str, int], Tally]
"""What each removed bearing did, by its place and the start of its count."""


@dataclass(frozen=True, kw_only=True)
class BearingLife:
    """One bearing, from its fitting to its removal or to now. Ages are fractions of L10."""

    pump: str
    bearing: str
    installed: int | None
    removed: int | None
    entry: int | None
    """Of the replacement that took it out."""
    outcome: str
    """`failed`, `removed`, `unknown` or `in_service`. Those that failed under one entry are one failure."""
    cause: str | None
    age: float | None = None
    """None if it is not known."""
    initial: float = 0.0
    estimated: float = 0.0
    unknown_micros: float = 0.0
    load_basis: str | None = None
    rating_basis: str | None = None

    def age_when_first_watched(self, record_start: int) -> float:
        """Its age when a failure would first have been recorded. Unknown time is charged evenly."""
        early = record_start - (self.installed or record_start)
        if early <= 0 or not self.unknown_micros or (self.removed and self.removed <= record_start):
            return self.initial
        return min(self.initial + self.estimated * min(1, early / self.unknown_micros), self.age or 0)


@dataclass(frozen=True, kw_only=True)
class PumpLives:
    """A pump's bearings, as of `now`."""

    pump: Pump
    now: int
    first_sample: int | None
    first_imported: int | None
    """The time of its earliest replacement that came from a maintenance system's export."""
    lives: tuple[BearingLife, ...]

    @property
    def repairs(self) -> list[int]:
        """When bearings were replaced, in order. Replacements within a day of the first are one repair."""
        times: list[int] = []
        for removed in sorted(each.removed for each in self.lives if each.removed):
            if not times or removed - times[-1] >= clock.DAY:
                times.append(removed)
        return times


def last_removal(duty: PumpDuty) -> int:
    """When a bearing of this pump was last taken out, or 0."""
    return max(
        (found[-1].bearing.installed or 0 for found in duty.installations.values() if found[1:]), default=0
    )


def removed_duty(pump: Pump, duty: PumpDuty, spans: Iterable[tuple[int, Tally]]) -> RemovedDuty:
    """Add up the spans of each removed bearing. Those after the last removal are not read."""
    counted = {bearing.id: counted_installations(bearing, duty) for bearing in pump.bearings}
    starts = sorted({since for found in counted.values() for since, _ in found})
    end = max((found[-1][0] for found in counted.values() if found[1:]), default=0)
    parts = [
        (starts[place - 1] if place else 0, add(tally for _, tally in group))
        for place, group in groupby(
            takewhile(lambda span: span[0] < end, spans), key=lambda span: bisect_right(starts, span[0])
        )
    ]
    return {
        (name, since): add(
            tally for at, tally in parts if (at >= since or not own.bearing.installed) and at < until
        )
        for name, found in counted.items()
        for (since, own), (until, _) in pairwise(found)
    }


def pump_lives(pump: Pump, duty: PumpDuty, removed: RemovedDuty) -> PumpLives:
    """`pump` is as configured, and `removed` is what `removed_duty` gave for the same replacements."""
    imported = (
        each.detail["at"] for each in duty.amendments.bearings.replacements if "source" in each.detail
    )
    return PumpLives(
        pump=pump,
        now=duty.now,
        first_sample=duty.first_sample,
        first_imported=min(imported, default=None),
        lives=tuple(_lives(pump, duty, removed)),
    )


def _lives(pump: Pump, duty: PumpDuty, removed: RemovedDuty) -> Iterator[BearingLife]:
    named = {
        each.closed_by.id
        for found in duty.installations.values()
        for each in found
        if each.closed_by and _is_named_as_failed(each)
    }
    for name, found in duty.installations.items():
        ends = [*(each.bearing.installed for each in found[1:]), None]
        for own, end in zip(found, ends, strict=True):
            bearing, entry = own.bearing, own.closed_by.id if own.closed_by else None
            outcome = own.outcome if end else "in_service"
            if outcome == "failed" and entry in named and not _is_named_as_failed(own):
                outcome = "removed"  # a correction has said which of the set it was
            life = BearingLife(
                pump=pump.id,
                bearing=name,
                installed=bearing.installed,
                removed=end,
                entry=entry,
                outcome=outcome,
                cause=own.cause,
            )
            since = bearing.installed or duty.first_sample or duty.now
            if not (bearing.installed or bearing.initial_consumed) or (end and (name, since) not in removed):
                yield life
            else:
                then = (
                    replace(duty, now=end, bearings={name: BearingDuty(since, removed[name, since])})
                    if end
                    else duty
                )
                yield _with_age(life, wear_of(bearing, pump, then, _NO_SPREADS), pump)


def _is_named_as_failed(own: Installation) -> bool:
    said = (each.detail.get("outcome") or each.detail.get("cause") for each in own.corrections)
    return own.outcome == "failed" and any(said)


def _with_age(life: BearingLife, wear: Wear, pump: Pump) -> BearingLife:
    hours = wear.running_hours + wear.stopped_hours + wear.unknown_hours
    too_low = pump.gaps == "ignore" and wear.unknown_hours > _MAX_IGNORED_SHARE * hours
    if too_low or (life.outcome == "failed" and not wear.basic.consumed):
        return life
    return replace(
        life,
        age=wear.basic.consumed,
        initial=wear.basic.initial,
        estimated=wear.basic.estimated or 0.0,
        unknown_micros=wear.unknown_hours * clock.HOUR,
        load_basis=wear.load_basis,
        rating_basis=wear.bearing.rating_basis,
    )
