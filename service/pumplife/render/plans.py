"""The maintenance plan as JSON has it, and the words that its other forms share."""

from datetime import date, datetime

from pumplife.assessment import PlantStatus, PumpStatus
from pumplife.assessment.care_status import NextAction
from pumplife.assessment.plan import ranked
from pumplife.assessment.status import Action, FailedPump, PumpPlan, Stop
from pumplife.common.data_classes import dataclass
from pumplife.render.parts_list import PartsList, parts_lists

_ACTIONS: dict[Action, str] = {
    "overdue": "Overdue",
    "before_next_stop": "Due before the next stop",
    "at_stop": "At a planned stop",
    "by_due_date": "By its due date",
    "later": "After the listed stops",
    "find_out": "Find out",
    "no_estimate": "No estimate",
}


@dataclass(frozen=True, kw_only=True)
class PlanEntry(PumpPlan):
    """A pump's plan, with its rank and the figures that explain it. Shares and chances are from 0 to 1."""

    rank: int
    pump: str
    description: str | None
    area: str | None = None
    criticality: str | None = None
    due: date | None
    due_earliest: date | None
    due_latest: date | None
    limiting_bearing: str | None
    consumed: float | None
    remaining_hours: float | None
    failure_probability_365d: float | None
    load_basis: str
    coverage: float | None
    alerts: tuple[str, ...]
    next_action: NextAction | None = None
    overdue_since: date | None = None
    mostly_estimated: bool | None = None
    known_hours: float | None = None
    planning_utilisation: float | None = None
    consumed_low: float | None = None
    consumed_high: float | None = None
    missing: tuple[str, ...] = ()
    questions: tuple[str, ...] = ()
    """What to ask the pump's maker. Only where the action is `find_out`."""
    undecided: str | None = None
    """If how much it will run leaves its due date open: why, and which date to plan for."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The plant's pumps, the most urgent first."""

    time: datetime
    site: str | None
    simulated: bool
    pumps: tuple[PlanEntry, ...]
    failed: tuple[FailedPump, ...] = ()
    """The pumps that have no plan, because their status failed."""
    parts_lists: tuple[PartsList, ...] = ()
    """The orders of `pumps`, summed for each stop."""


def make_plan(status: PlantStatus) -> Plan:
    """Rank the pumps by due date, criticality and risk."""
    entries = tuple(_entry(rank, pump) for rank, pump in enumerate(ranked(status.pumps), 1))
    return Plan(
        time=status.time,
        site=status.site,
        simulated=status.simulated,
        pumps=entries,
        failed=status.failed,
        parts_lists=parts_lists((each.pump, each) for each in entries),
    )


def _entry(rank: int, pump: PumpStatus) -> PlanEntry:
    keys = (
        "due",
        "due_earliest",
        "due_latest",
        "limiting_bearing",
        "consumed",
        "remaining_hours",
        "failure_probability_365d",
        "load_basis",
        "overdue_since",
        "mostly_estimated",
        "known_hours",
        "consumed_low",
        "consumed_high",
    )
    return PlanEntry(
        **vars(pump.plan),
        **{key: getattr(pump.system, key) for key in keys},
        rank=rank,
        pump=pump.id,
        description=pump.description,
        area=pump.area,
        criticality=pump.criticality,
        coverage=pump.coverage,
        planning_utilisation=pump.planning_utilisation,
        undecided=pump.undecided,
        missing=pump.missing,
        questions=pump.questions if pump.plan.action == "find_out" else (),
        alerts=tuple(alert.name for alert in pump.alerts),
        next_action=pump.next_action,
    )


def action_in_words(plan: PumpPlan) -> str:
    """When the work is to be done."""
    return "No work yet" if plan.action == "later" and not plan.next_stop else _ACTIONS[plan.action]


def stop_name(stop: Stop) -> str:
    """A planned stop in words: its name, if it has one, and its date."""
    return f"{stop.name}, {stop.date}" if stop.name else str(stop.date)
