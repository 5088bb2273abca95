"""The design check, the calculator's answer and a what-if, for people."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from pumplife.assessment.date_wording import due_in_words, estimate_in_words
from pumplife.assessment.rating import round_up
from pumplife.assessment.status import BearingRating, DesignStatus, DutyRating
from pumplife.config.model.loads import DATASHEET
from pumplife.render.ranges import NOT_CERTAIN, hours_text, verdict_text
from pumplife.render.wording import FATIGUE_KEY, basis, kilonewtons, span, table, whole

if TYPE_CHECKING:  # slow to import
    from rich.console import RenderableType

    from pumplife.assessment.what_if import Comparison, WhatIf
    from pumplife.calculator import Calculation

_VERDICT_COLOURS = {"pass": "bold green", "fail": "bold red"}


def design_lines(design: DesignStatus) -> Iterator[str]:
    """The design check as lines of text, with lives in hours and forces in kN."""
    if design.verdict == "not evaluated":
        why = " ".join(design.rated.notes) or "Give rated_point and maximum_point."
        yield f"design check: not evaluated. {why}"
        return
    for name, key, point in (
        ("rated duty", "rated", design.rated),
        ("maximum load", "maximum", design.maximum),
    ):
        if not point.bearings:
            wanted = "datasheet.minimum_flow" if design.rated.load_basis == DATASHEET else f"{key}_point"
            yield f"design check at {name}: not evaluated. Give {wanted}."
            continue
        if point.load_basis == DATASHEET:
            yield (
                f"design check at {name}: system L10h {hours_text(point, 'l10h')} h, "
                f"from {basis(DATASHEET)}; "
                f"target {whole(point.target_hours)} h: {verdict_text(point.verdict, point.verdict_certain)}"
            )
            for each in point.bearings:
                verdict = verdict_text(each.verdict, each.verdict_certain)
                yield f"  {each.id}: L10h {hours_text(each, 'l10h')} h: {verdict}"
            continue
        yield (
            f"design check at {name}: {point.verdict}. System L10h {whole(point.l10h)} h "
            f"({span(point.l10h_low, point.l10h_high)}, {basis(point.load_basis)}); "
            f"target {whole(point.target_hours)} h{'' if point.verdict_certain else f'; {NOT_CERTAIN}'}"
        )
        for each in point.bearings:
            static = f", s0 {each.static_safety:.3g}" if each.static_safety else ""
            needed = each.system_required_rating_n
            cure = f"; the system needs C {kilonewtons(round_up(needed))} kN" if needed else ""
            yield (
                f"  {each.id}: {each.verdict}. P {kilonewtons(each.equivalent_load_n)} kN, "
                f"L10h {whole(each.l10h)} h{static}{cure}{'' if each.verdict_certain else '; not certain'}"
            )
        yield from (f"  {note}" for note in point.notes)


def calculation_rows(result: Calculation, unit: str, force: Callable[[float], str]) -> list[list[str]]:
    """The calculator's table as rows of text, the headings first. `force` spells newtons in `unit`."""
    rating = result.rating
    several = len(rating.bearings) > 1
    rows = [["", *(each.id for each in rating.bearings), *["system"] * several]]

    def own(label: str, cell: Callable[[BearingRating], str | None]) -> None:
        cells = [cell(each) for each in rating.bearings]
        if any(cells):
            rows.append([label, *(each or "-" for each in cells), *[""] * (len(rows[0]) - len(cells) - 1)])

    def shared(label: str, cell: Callable[[BearingRating | DutyRating], str | None]) -> None:
        parts: list[BearingRating | DutyRating] = [*rating.bearings, *[rating] * several]
        if any(cells := [cell(each) for each in parts]):
            rows.append([label, *(each or "-" for each in cells)])

    def years(hours: float | None) -> str | None:
        return _figure(result.years(hours))

    def rating_range(each: BearingRating) -> str | None:
        ends = (force(end or each.rating_n) for end in (each.rating_n_low, each.rating_n_high))
        return " to ".join(ends) if each.rating_basis == "estimated" else None

    own("Type", lambda each: each.type)
    own(f"C, {unit}", lambda each: force(each.rating_n))
    if estimated := any(each.rating_basis == "estimated" for each in rating.bearings):
        own("  estimated range", rating_range)
    own("  from", lambda each: "the catalogue" if each.rating_basis == "catalogue" else None)
    own(f"Fr, {unit}", lambda each: None if each.radial_n is None else force(each.radial_n))
    own(f"Fa, {unit}", lambda each: None if each.axial_n is None else force(each.axial_n))
    own(f"P, {unit}", lambda each: force(each.equivalent_load_n))
    own("Static safety s0", lambda each: _figure(each.static_safety))
    own("L10, million revolutions", lambda each: _figure((each.l10_revolutions or 0) / 1e6))
    shared("L10h, hours", lambda each: whole(each.l10h))
    shared(
        f"  with loads ±{100 * max(each.load_uncertainty for each in rating.bearings):g} %"
        + " and C's range" * estimated,
        lambda each: span(each.l10h_low, each.l10h_high),
    )
    shared("L10, years", lambda each: years(each.l10h))
    shared("L50, hours", lambda each: whole(each.l50h))
    own("Viscosity ratio", lambda each: _figure(each.viscosity_ratio))
    own("aISO", lambda each: _figure(each.a_iso))
    shared(
        f"Lnm at {100 * result.reliability:g} % (a1 {result.a1:.3g}), hours",
        lambda each: whole(each.lnmh) if each.lnmh else None,
    )
    shared("Lnm, years", lambda each: years(each.lnmh))
    shared(f"Against {whole(rating.target_hours)} h", lambda each: each.verdict)
    own(f"C needed{' alone' * several}, {unit}", lambda each: force(round_up(each.required_rating_n)))
    if several:
        own(
            f"C needed for the system, {unit}",
            lambda each: (
                force(round_up(each.system_required_rating_n)) if each.system_required_rating_n else None
            ),
        )
    return rows


def render_calculation(result: Calculation) -> RenderableType:
    """The calculator's answer for the terminal, with forces in kN."""
    from rich.console import Group  # not at the top: the service uses this module, and has no need of rich
    from rich.text import Text

    rating, (headings, *rows) = result.rating, calculation_rows(result, "kN", kilonewtons)
    grid = table(*headings)
    for row in rows:
        grid.add_row(*row)
    verdict = Text.assemble(
        f"{result.target}: ",
        (rating.verdict, _VERDICT_COLOURS[rating.verdict]),
        f". Basic L10h is {whole(rating.l10h)} h at {whole(rating.mean_speed_rpm)} rpm; "
        f"{whole(rating.target_hours)} h is asked.",
    )
    pair = " For a pair, C is that of both, and C needed is that of one."
    key = (
        f"Loads are as you gave them. A year is {whole(result.running_hours_per_year)} running hours.{pair} "
        f"{FATIGUE_KEY}"
    )
    return Group(grid, "", verdict, *map(Text, rating.notes), "", Text(key, "dim"))


def render_what_if(result: WhatIf) -> RenderableType:
    """The lives before and after a change, in running hours, for the terminal."""
    from rich.console import Group  # not at the top: the service uses this module, and has no need of rich
    from rich.text import Text

    grid = table(result.pump, "L10h now", "L10h then", "Gained", "Left now", "Left then", "Gained")
    for each in (result.system, *result.bearings):
        grid.add_row(
            Text(each.id if each is result.system else f" {each.id}"),
            hours_text(each.before, "recent_l10h", narrow=True),
            hours_text(each.after, "recent_l10h", narrow=True),
            _gain(each.gained_l10h),
            hours_text(each.before, "remaining_hours", narrow=True),
            hours_text(each.after, "remaining_hours", narrow=True),
            _gain(each.gained_remaining_hours),
        )
    key = "Basic life in running hours, at the recent duty. Nothing has been changed."
    return Group(
        grid, "", Text(outcome(result.system, result.time)), *map(Text, result.notes), "", Text(key, "dim")
    )


def outcome(system: Comparison, now: datetime | None) -> str:
    """What a change does to the system's L10h and to its due date, in a sentence or two."""
    before, after = system.before, system.after
    times = (
        f"{after.recent_l10h / before.recent_l10h:,.2f} times the life: "
        if before.recent_l10h and after.recent_l10h
        else ""
    )
    if after.load_basis == DATASHEET:
        return (
            f"{times}L10h {hours_text(after, 'recent_l10h')} h ({basis(DATASHEET)}). "
            "The gain is that of the counted model, which is one point of that range."
        )
    due = ""
    if now and (before.due or after.due):
        new, old = (
            due_in_words(each, now).removeprefix("overdue ") + " (undecided)" * bool(each.undecided)
            for each in (after, before)
        )
        caveat = f" ({estimate_in_words(before)})" if before.mostly_estimated else ""
        due = f" Due {new}, against {old}{caveat}."
        if after.undecided:
            due += f" With the change: {after.undecided}"
    return (
        f"{times}L10h {whole(after.recent_l10h)} h ({span(after.recent_l10h_low, after.recent_l10h_high)}, "
        f"{basis(after.load_basis)}).{due}"
    )


def _gain(hours: float | None) -> str:
    return "-" if hours is None else f"{'+' * (round(hours) > 0)}{whole(round(hours))}"


def _figure(number: float | None) -> str | None:
    return None if number is None else whole(number) if number >= 100 else f"{number:.3g}"
