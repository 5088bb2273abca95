"""What the ledger answers with: a pump's recorded duty, with nothing estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import field

from pumplife.common.data_classes import dataclass
from pumplife.ledger.counting.amendments import Amendments
from pumplife.ledger.counting.conditions import Conditions
from pumplife.ledger.counting.days import Days
from pumplife.ledger.counting.installations import Installation
from pumplife.ledger.counting.intervals import NEVER, Intervals
from pumplife.ledger.counting.tally import UNRATED, Tally
from pumplife.ledger.counting.timeline import Timeline
from pumplife.ledger.counting.upkeep import Rest, SinceLubrication
from pumplife.telemetry.samples import Series


@dataclass(frozen=True)
class BearingDuty:
    """What the bearing now fitted has done."""

    since: int | None
    """When its count starts; None with no installation date and no sample."""
    tally: Tally


@dataclass(frozen=True)
class PumpDuty:
    """A pump's recorded duty up to `now`. Instants are microseconds since 1970 UTC."""

    now: int
    first_sample: int | None
    model_changed: int | None
    """When the load model last changed."""
    whole: Tally
    recent: Tally
    recent_since: int
    bearings: Mapping[str, BearingDuty]
    latest: Mapping[str, tuple[int, float]]
    """Each signal's newest time and value."""
    tail: Timeline
    """The pump's alert window. Its last segment is the present."""
    amendments: Amendments = field(default_factory=Amendments)
    installations: Mapping[str, Sequence[Installation]] = field(default_factory=dict)
    """By bearing, oldest first."""
    initial_stated_at: int | None = None
    """Where the count started when its `initial_consumed` was stated."""
    causes: Mapping[str, tuple[int, str]] = field(default_factory=dict)
    """By signal: when a message last failed to give it a good value, and why."""
    unchanged_since: int = 0
    """When a signal other than a contact last changed, or the last mark of bad data ends."""
    frozen: bool = False
    """Whether they used to vary, and the pump has run for 6 h since then."""
    conditions: Conditions = field(default_factory=Conditions)
    rest: Rest = field(default_factory=Rest)
    lubrication: Mapping[str, SinceLubrication] = field(default_factory=dict)
    """By bearing, for those whose interval has begun."""
    days: Days = field(default_factory=Days)
    """Up to today: for two years, and since the oldest bearing's count began."""
    before_stop: Tally | None = None
    """While a planned stop is under way: the recent duty, reaching back from when that began."""
    before_silence: Tally | None = None
    """While the data has stopped: the recent duty, reaching back from when it did."""
    series: Mapping[str, Series] = field(default_factory=dict)
    """The samples that `tail` was traced from, and any that are stamped a little ahead of `now`."""
    journal_row: int = 0
    """The last row of the journal that it includes."""
    declared_stops: Intervals = field(default_factory=lambda: NEVER)
    """The stopped time that a user has declared, and no data shows."""

    @property
    def declared_until(self) -> int:
        """The end of the last of `declared_stops`, or 0."""
        return int(self.declared_stops.max(initial=0))

    @property
    def unconfigured_bearings(self) -> list[str]:
        """The names with duty or a replacement on record that no configured bearing has."""
        log = self.amendments.bearings
        replaced = {
            log.present_name(name, each.id) for each in log.replacements for name in each.detail["bearings"]
        }
        return sorted((replaced | self.whole.cells.keys()) - {*self.bearings, UNRATED})
