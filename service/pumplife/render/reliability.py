"""The plant's own reliability, for the terminal, and the words that its page shares."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import TYPE_CHECKING

from pumplife.assessment.reliability.notes import multiple
from pumplife.assessment.reliability.report import Counts, Fit, Reliability
from pumplife.common.wording import counted
from pumplife.render.wording import table

if TYPE_CHECKING:
    from rich.console import RenderableType

KEY = (
    "B10 is the age by which 10 % of bearings have failed. Ages are in units of each bearing's own L10, so "
    "B10 is 1 if the prediction comes true. No figure of the status or the plan is changed by this."
)


def scope(result: Reliability) -> str:
    """The pumps and the cause of failure that were chosen, in words."""
    chosen = result.selection
    parts = [f"Area {chosen.area}" if chosen.area else "The whole plant"]
    parts += [f"template {chosen.template}"] * bool(chosen.template)
    pumps = counted(result.pumps, "pump") if result.pumps else "no pump with a calculated life"
    return ", ".join([*parts, pumps, cause_name(chosen.cause, "any cause").lower()])


def cause_name(cause: str | None, otherwise: str = "-") -> str:
    """A cause in words."""
    names = {"fatigue": "Fatigue, of either kind", "unknown": "Cause not known", "other": "Other cause"}
    return names.get(cause, cause.replace("_", " ").capitalize()) if cause else otherwise


def bounds(low: float | None, high: float | None) -> str:
    """A pair of bounds, of which the upper may be missing."""
    if low is None:
        return "-"
    return f"at least {multiple(low)}" if high is None else f"{multiple(low)} to {multiple(high)}"


def slope_basis(fit: Fit) -> str:
    """Where the slope comes from."""
    return (
        f"fitted, {bounds(fit.slope_low, fit.slope_high)}" if fit.slope_basis == "fitted" else fit.slope_basis
    )


def suspensions(counts: Counts) -> str:
    """The bearings of a fit that did not fail, by kind."""
    kinds = {
        "in service": counts.in_service,
        "removed sound": counts.removed,
        "of another cause": counts.other_cause,
        "unknown": counts.unknown,
    }
    return ", ".join(f"{number:,} {kind}" for kind, number in kinds.items() if number) or "none"


def render(result: Reliability, zone: tzinfo) -> "RenderableType":
    """The summary and the figures, then the causes, the worst actors and the notes."""
    from rich.console import Group  # not at the top: the service uses this module, and has no need of rich
    from rich.text import Text

    notes = [Text(f"Note: {note}") for note in result.notes]
    return Group(
        Text(scope(result), "bold"),
        Text(result.summary),
        "",
        *map(Text, _figures(result)),
        *_causes(result),
        *_actors(result, zone),
        "",
        *notes,
        Text(KEY, "dim"),
    )


def _figures(result: Reliability) -> Iterator[str]:
    yield f"Failures: {result.counts.failures:,}. Suspensions: {suspensions(result.counts)}."
    if fit := result.fit:
        scale = f" Scale: {multiple(fit.scale)} times L10." if fit.scale else ""
        yield f"Weibull slope: {multiple(fit.slope)} ({slope_basis(fit)}).{scale}"
    if (repairs := result.repairs).mtbr_months_low:
        months = f"{bounds(repairs.mtbr_months_low, repairs.mtbr_months_high)} months"
        months = f"{multiple(repairs.mtbr_months)} months ({months})" if repairs.repairs else months
        yield (
            f"Mean time between repairs: {months}, from {counted(repairs.repairs, 'repair')} in "
            f"{multiple(repairs.pump_months)} pump-months."
        )


def _causes(result: Reliability) -> list["RenderableType"]:
    grid = table("Cause", "Failures", "B10 / L10", "90 % bounds", "Slope")
    for each in result.causes:
        fit = each.fit
        figures = (
            [multiple(fit.b10), bounds(fit.b10_low, fit.b10_high), f"{multiple(fit.slope)} {fit.slope_basis}"]
            if fit
            else ["-"] * 3
        )
        grid.add_row(cause_name(each.cause), str(each.failures), *figures)
    return ["", grid] if result.causes else []


def _actors(result: Reliability, zone: tzinfo) -> list["RenderableType"]:
    from rich.text import Text  # not at the top: the service uses this module, and has no need of rich

    grid = table("Worst actors", "Failures", "Repairs", "MTBR, months", "Last repair", "Usual cause")
    for each in result.worst_actors:
        grid.add_row(
            Text(each.pump),
            str(each.failures),
            f"{each.repairs}{'*' * each.beyond_chance}",
            multiple(each.mtbr_months),
            f"{each.last_repair.astimezone(zone):%Y-%m-%d}",
            cause_name(each.usual_cause),
        )
    stands_out = any(each.beyond_chance for each in result.worst_actors)
    key = "*: more than chance explains." if stands_out else "No pump has more repairs than chance explains."
    return ["", grid, Text(key, "dim")] if result.worst_actors else []
