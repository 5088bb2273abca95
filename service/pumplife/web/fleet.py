"""What the fleet's page says. It is worked out here because a template is slow over a thousand pumps."""

from collections import Counter
from datetime import date
from typing import NamedTuple

from pumplife import life
from pumplife.assessment import PlantStatus, PumpStatus
from pumplife.assessment.alerts.rules import title_of
from pumplife.assessment.date_wording import dated_hours, due_in_words, estimate_in_words
from pumplife.assessment.plan import ranked
from pumplife.assessment.status import FailedPump, LifeFigures
from pumplife.assessment.undecided import undecided_in_words
from pumplife.config.model.loads import DATASHEET
from pumplife.render.plans import PlanEntry, action_in_words
from pumplife.render.ranges import hours_text, life_text, used_text, verdict_text
from pumplife.render.wording import percent, placing
from pumplife.web.labels import prose, words

_SOON_DAYS = 30  # an action that is further off is shown without its reason


class Headlines(NamedTuple):
    """Numbers of pumps, and the first dates to come, for the tiles of the fleet's page."""

    states: list[tuple[str, int]]
    alerting: int
    critical: int
    below_target: int
    uncertain: int
    """With a range on both sides of the target."""
    too_late: int
    """Overdue, or due before their next stop."""
    next_stop: date | None
    first_due: PumpStatus | None
    has_data: bool


class NextStep(NamedTuple):
    """A pump's next action, spelt for a table."""

    title: str
    when: str
    now: bool
    reason: str


class Row(NamedTuple):
    """The text of one pump's row. Rows seldom change, so their HTML is cached with this as the key."""

    id: str
    description: str | None
    state: str
    words: str
    """What a search finds it by."""
    next_step: NextStep
    used: str
    bar: int
    hours_left: str
    due: str
    estimate: str
    undecided: bool
    l10h: str
    load_basis: str
    duty_verdict: str
    verdict_certain: bool | None
    design_verdict: str
    coverage: str
    alerts: tuple[tuple[str, str, bool], ...]
    """Name, severity, and whether it is acknowledged."""
    error: str | None


def headlines(status: PlantStatus) -> Headlines:
    """The counts at the top of the fleet's page. A failed pump counts with its alerts."""
    pumps, every = status.pumps, status.every_pump()
    return Headlines(
        states=sorted(Counter(pump.state for pump in every).items()),
        alerting=sum(bool(pump.alerts) for pump in every),
        critical=sum(pump.alerts[0].severity == "critical" for pump in every if pump.alerts),
        below_target=sum(
            pump.duty_verdict == "fail"
            and (pump.system.load_basis != DATASHEET or bool(pump.verdict_certain))
            for pump in pumps
        ),
        uncertain=sum(pump.verdict_certain is False for pump in pumps),
        too_late=sum(pump.plan.action in {"overdue", "before_next_stop"} for pump in pumps),
        next_stop=min((pump.plan.next_stop.date for pump in pumps if pump.plan.next_stop), default=None),
        first_due=min(
            (pump for pump in ranked(pumps) if pump.system.due and pump.plan.action != "find_out"),
            key=lambda pump: pump.system.overdue_since or pump.system.due or date.max,
            default=None,
        ),
        has_data=bool(status.failed) or any(pump.coverage for pump in pumps),
    )


def row(pump: PumpStatus, today: date) -> Row:
    """A pump's figures, rounded and spelt for the fleet's table."""
    system = pump.system
    return Row(
        id=pump.id,
        description=about(pump),
        state=pump.state,
        words=searched(pump),
        next_step=next_step(pump, today),
        used=used(system, pump),
        bar=bar_width(surely_used(system)),
        hours_left=hours_text(system, "remaining_hours", narrow=True),
        due=due_in_words(system, pump.time),
        estimate=estimate_in_words(system),
        undecided=bool(pump.undecided),
        l10h=life_text(system, narrow=True),
        load_basis=system.load_basis,
        duty_verdict=pump.duty_verdict,
        verdict_certain=pump.verdict_certain,
        design_verdict=verdict_text(pump.design.verdict, pump.design.verdict_certain),
        coverage=percent(pump.coverage),
        alerts=tuple((each.name, each.severity, bool(each.acknowledged)) for each in pump.alerts),
        error=pump.error,
    )


def next_step(pump: PumpStatus, today: date) -> NextStep:
    """The next action with its date. Its reason is given only if that date is near."""
    if not (first := pump.next_action):
        return NextStep("-", "", now=False, reason="")
    if not first.date:
        return NextStep(first.title, "on the routine rounds", now=False, reason="")
    days = (first.date - today).days
    reason = prose(first.reason, pump) if days <= _SOON_DAYS else ""
    return NextStep(first.title, f"by {first.date}" if days > 0 else "now", days <= 0, reason)


def searched(pump: PumpStatus | FailedPump) -> str:
    """The words that a search finds a pump by, in lower case. No figure is among them: "101" is a name."""
    found: list[str | None] = [pump.id, about(pump), pump.state, pump.error and "error"]
    for alert in pump.alerts:
        found += (alert.name, title_of(alert.name), alert.severity)
    if isinstance(pump, PumpStatus):
        for bearing in pump.bearings:
            found += (bearing.id, words(bearing.id), bearing.designation)
        stop, first = pump.plan.stop, pump.next_action
        found += (first.title if first else None, action_in_words(pump.plan), stop.name if stop else None)
    return " ".join(filter(None, found)).lower()


def about(pump: PumpStatus | FailedPump | PlanEntry) -> str:
    """What is shown under a pump's name, and so can be searched: its description, area and criticality."""
    return " \N{MIDDLE DOT} ".join(filter(None, (pump.description, placing(pump.area, pump.criticality))))


def if_known(share: float | None, pump: PumpStatus) -> str:
    """A share from 0 to 1 as a percentage. For a pump with no data, zero is shown as a dash."""
    return percent(share if share or pump.coverage else None)


def used(figures: LifeFigures, pump: PumpStatus) -> str:
    """The life used, as a range on the basis `datasheet`. For a pump with no data, zero is a dash."""
    return used_text(figures, narrow=True) if figures.consumed or pump.coverage else "-"


def undecided(figures: LifeFigures, pump: PumpStatus) -> str | None:
    """Why the due date of one of the pump's bearings is open, if it is."""
    return undecided_in_words(pump.outlook, dated_hours(figures))


def surely_used(figures: LifeFigures) -> float | None:
    """The share that a bar shows: on the basis `datasheet`, the low end of the range."""
    return figures.consumed_low if figures.load_basis == DATASHEET else figures.consumed


def bar_width(share: float | None) -> int:
    """The width of a bar in percent, for a share from 0 to 1. A larger share fills it."""
    return round(100 * min(share or 0, 1))


def standard(pump: PumpStatus) -> str:
    """The name of the standard whose target lives the pump has, or "Own target"."""
    known = {
        (life.RATED_TARGET_HOURS, life.MAXIMUM_LOAD_TARGET_HOURS): "API 610",
        (life.ASME_B73_TARGET_HOURS, life.ASME_B73_TARGET_HOURS): "ASME B73.1",
    }
    return known.get((pump.design.rated.target_hours, pump.design.maximum.target_hours), "Own target")
