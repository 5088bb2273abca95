"""The plan, a pump's history and the log, for the terminal."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, tzinfo

from rich.console import Group, RenderableType
from rich.text import Text

from pumplife.assessment.assumptions import missing_sentence
from pumplife.assessment.date_wording import due_in_words, estimate_in_words
from pumplife.assessment.history.records import LogEntry, PumpHistory
from pumplife.assessment.next_action import L10_KEY
from pumplife.render.assumptions import NOTHING_TO_ASK
from pumplife.render.parts_list import NO_STOP, part_name
from pumplife.render.plans import Plan, PlanEntry, action_in_words, stop_name
from pumplife.render.ranges import hours_text, used_text
from pumplife.render.wording import (
    ESTIMATE_MARK,
    FATIGUE_KEY,
    UNDECIDED_MARK,
    basis,
    kilonewtons,
    minute,
    next_in_words,
    percent,
    table,
    whole,
)


def render_plan(plan: Plan) -> RenderableType:
    """The plan as a table, then the pumps with an error, each pump's next action, and the parts lists."""
    grid = table("Pump", "Due", "Limiting", "Work", "Stop", "Chance")
    for column in grid.columns[2:5]:
        column.justify = "left"
    for entry in plan.pumps:
        style = "bold red" if entry.action in {"overdue", "before_next_stop"} else "bold"
        where = ", ".join(filter(None, (entry.area, entry.criticality)))
        grid.add_row(
            Text.assemble((entry.pump, style), (f"\n{where}" if where else "", "dim")),
            ESTIMATE_MARK * bool(entry.mostly_estimated)
            + UNDECIDED_MARK * bool(entry.undecided)
            + due_in_words(entry, plan.time).removeprefix("overdue "),
            Text(entry.limiting_bearing or "-"),
            action_in_words(entry),
            f"{entry.stop.date if entry.stop else '-'}{'*' * _at_risk(entry)}",
            percent(entry.failure_probability_by_stop),
        )
    errors = [Text.assemble((f"{pump.id}: no plan. ", "bold red"), pump.error) for pump in plan.failed]
    estimates = [
        Text(f"{ESTIMATE_MARK} {entry.pump}: {estimate_in_words(entry)}.")
        for entry in plan.pumps
        if entry.mostly_estimated
    ]
    undecided = [
        Text(f"{UNDECIDED_MARK} {entry.pump}: {entry.undecided}") for entry in plan.pumps if entry.undecided
    ]
    lists = map(Text, (*_next_actions(plan), *_orders(plan), *_to_find_out(plan)))
    return Group(grid, *estimates, *undecided, *errors, "", *lists, Text(" ".join(_key(plan)), "dim"))


def _at_risk(entry: PlanEntry) -> bool:
    return entry.action in {"at_stop", "later"} and entry.may_be_due_before_stop


def _next_actions(plan: Plan) -> Iterator[str]:
    firsts = [(entry.pump, entry.next_action) for entry in plan.pumps if entry.next_action]
    if firsts:
        yield "Next actions:"
        for pump, first in sorted(firsts, key=lambda each: each[1].date or date.max):
            yield f"  {pump}: {next_in_words(first)}"
        yield ""


def _orders(plan: Plan) -> Iterator[str]:
    for each in plan.parts_lists:
        yield f"To order for {stop_name(each.stop)}:" if each.stop else f"To order, {NO_STOP.lower()}:"
        for part in each.parts:
            when = f"by {part.order_by}{' (late)' * part.late}" if part.order_by else "no lead_time is set"
            rating = "" if part.designation else f" of C {kilonewtons(part.catalogue_rating_n)} kN"
            yield f"  {part.quantity} \N{MULTIPLICATION SIGN} {part_name(part)}{rating}, {when}"
            yield "    for " + ", ".join(f"{place.pump} {place.bearing}" for place in part.positions)
        yield ""


def _to_find_out(plan: Plan) -> Iterator[str]:
    """Pumps that have the same questions, or lack the same keys, are named together."""
    asked, lacking = defaultdict(list), defaultdict(list)
    for entry in plan.pumps:
        if entry.action == "find_out":
            asked[entry.questions].append(entry.pump)
        elif entry.missing:
            lacking[entry.missing].append(entry.pump)
    if asked:
        yield "Find out. The range of these is too wide to plan work on:"
    for questions, pumps in asked.items():
        yield f"  {', '.join(pumps)}: {'ask the maker' if questions else NOTHING_TO_ASK}"
        yield from (f"    {question}" for question in questions)
    yield from (f"{', '.join(pumps)}: {missing_sentence(keys)}" for keys, pumps in lacking.items())
    if asked or lacking:
        yield ""


def _key(plan: Plan) -> Iterator[str]:
    if any(each.next_stop for each in plan.pumps):
        yield "Chance: of fatigue before that stop."
    else:
        yield "No stop is planned. Add turnarounds to the configuration."
    if any(map(_at_risk, plan.pumps)):
        yield "*: with the loads and the utilisation at the top of their range, it is due earlier."
    bases = Counter(each.load_basis for each in plan.pumps if not each.missing)
    for number, (name, _) in enumerate(bases.most_common()):
        pumps = ", ".join(each.pump for each in plan.pumps if each.load_basis == name)
        yield f"For {pumps}, {basis(name)}." if number else f"From {basis(name)}."
    yield FATIGUE_KEY
    yield L10_KEY


def render_history(history: PumpHistory, zone: tzinfo) -> RenderableType:
    """A pump's past and present bearings as a table, with times in `zone`."""
    grid = table(history.pump, "Installed", "Removed", "Ran, h", "L10h", "Reached", "Entry")
    for each in history.installations:
        grid.add_row(
            Text(each.bearing),
            minute(each.installed, zone),
            minute(each.removed, zone),
            whole(each.running_hours),
            hours_text(each, "l10h", narrow=True),
            ESTIMATE_MARK * each.mostly_estimated + used_text(each, narrow=True),
            str(each.entry or "-"),
        )
    estimates = [
        Text(f"{ESTIMATE_MARK} {each.bearing}, {minute(each.installed, zone)}: {estimate_in_words(each)}.")
        for each in history.installations
        if each.mostly_estimated
    ]
    marks = [
        Text(
            f"Bad data, entry {each.entry}: {minute(each.start, zone)} to {minute(each.stop, zone)}. "
            f"{each.reason or ''}"
        )
        for each in history.bad_data
    ]
    findings = [
        Text(f"Entry {each.entry}: {each.bearing}, outcome {each.outcome}, cause {cause}.")
        for each in history.installations
        for cause in [(each.cause or "unknown").replace("_", " ")]
        if each.removed and {each.outcome, cause} != {"unknown"}
    ]
    key = (
        f"L10h: the life predicted for the duty that it had. Reached: the share of that. Times are in {zone}."
    )
    return Group(grid, *estimates, *findings, *marks, "", Text(key, "dim"))


def log_lines(entries: Iterable[LogEntry], zone: tzinfo) -> Iterable[str]:
    """A line for each entry of the log, with its number and its time in `zone`."""
    return (
        f"{each.entry:>5}  {minute(each.time, zone)}  {each.pump}: {'(undone) ' * each.undone}{each.summary}"
        for each in entries
    )
