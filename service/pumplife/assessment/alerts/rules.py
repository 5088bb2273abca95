"""Every alert: its title, the condition that raises it, and the severities that it can have.

Metrics, notification topics and the order of a status's alerts follow from this table. Hold-offs are
measured on the samples, not on a timer, so a restart or a file gives the same answer.
"""

from collections.abc import Callable

from pumplife.assessment.alerts import evidence, frozen, implausible, life, load, operation, stale, upkeep
from pumplife.assessment.alerts.facts import CRITICAL, WARNING, Facts, Finding
from pumplife.common.data_classes import dataclass
from pumplife.config import AlertName


@dataclass(frozen=True)
class Rule:
    """One alert. `title` is its name in plain words, for pages."""

    title: str
    condition: Callable[[Facts], Finding]
    missing: Callable[[Facts], str | None]
    """What it lacks to be judged, in words, if anything. While it does, a firing alert stays."""
    severities: tuple[str, ...] = (WARNING,)


RULES = {
    AlertName.LOW_FLOW: Rule("Low flow", operation.low_flow, evidence.always_there, (WARNING, CRITICAL)),
    AlertName.BEARING_HOT: Rule("Bearing hot", operation.bearing_hot, evidence.always_there),
    AlertName.LUBRICATION_POOR: Rule("Poor lubrication", operation.lubrication_poor, evidence.recent_duty),
    AlertName.DUTY_LIFE_BELOW_TARGET: Rule(
        "Life below target", life.duty_life, evidence.recent_duty, (WARNING, CRITICAL)
    ),
    AlertName.LOAD_BEYOND_MAXIMUM: Rule("Load beyond maximum", load.beyond_maximum, evidence.present_load),
    AlertName.REMAINING_LIFE_LOW: Rule(
        "Little life left", life.remaining_life, evidence.life_left, (WARNING, CRITICAL)
    ),
    AlertName.DESIGN_BELOW_TARGET: Rule("Design below target", life.design, evidence.always_there),
    AlertName.DUE_BEFORE_TURNAROUND: Rule(
        "Due before the next stop", life.before_turnaround, evidence.due_date
    ),
    AlertName.OUTSIDE_RATING_RANGE: Rule(
        "Load outside the rating range", load.outside_rating_range, evidence.present_load
    ),
    AlertName.LUBRICATION_DUE: Rule("Lubrication due", upkeep.lubrication_due, evidence.always_there),
    AlertName.STANDBY_IDLE: Rule("Standby idle", upkeep.standby_idle, evidence.always_there),
    AlertName.TELEMETRY_STALE: Rule("Data missing", stale.stale, evidence.always_there),
    AlertName.TELEMETRY_IMPLAUSIBLE: Rule("Data implausible", implausible.implausible, evidence.readings),
    AlertName.TELEMETRY_FROZEN: Rule("Data frozen", frozen.frozen, evidence.always_there),
}


def title_of(name: str) -> str:
    """An alert's name in plain words. One that this release does not know keeps its name.

    >>> title_of("DutyLifeBelowTarget")
    'Life below target'
    """
    return RULES[AlertName(name)].title if name in RULES else name
