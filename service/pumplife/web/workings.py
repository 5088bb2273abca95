"""The calculation, written out with one pump's numbers. Each result is the status's own figure."""

from collections.abc import Iterator
from typing import NamedTuple

from pumplife.assessment import BearingStatus, PumpStatus
from pumplife.assessment.date_wording import due_in_words
from pumplife.render.wording import percent, whole
from pumplife.web.display import Display, figure

_TIMES, _MINUS = "\N{MULTIPLICATION SIGN}", "\N{MINUS SIGN}"


class Step(NamedTuple):
    """One line of the calculation. In `formula` and `numbers`, ^{...} is an exponent."""

    name: str
    formula: str
    numbers: str
    result: str


def of_bearing(bearing: BearingStatus, display: Display) -> Iterator[Step]:
    """The steps from a bearing's equivalent load to its life left, in running hours."""
    load, speed, l10h = bearing.equivalent_load_n, bearing.mean_speed_rpm, bearing.l10h
    if load and speed and l10h:
        p, revolutions = "3" if bearing.exponent == 3 else "10/3", figure(l10h * 60 * speed / 1e6, 4)
        yield Step(
            "Equivalent load",
            "P = (Σ N P^{p} / Σ N)^{1/p}",
            f"over {figure(bearing.running_hours, 4)} h at a mean {figure(speed, 4)} rpm, with p = {p}",
            display.force(load, 4),
        )
        yield Step(
            "Rating life" + ", with C estimated" * (bearing.rating_basis == "estimated"),
            "L10 = (C / P)^{p}",
            f"({display.force(bearing.rating_n, 4)} / {display.force(load, 4)})^{{{p}}}",
            f"{revolutions} million rev",
        )
        yield Step(
            "In hours",
            "L10h = 10^{6} L10 / (60 n)",
            f"10^{{6}} {_TIMES} {revolutions} / (60 {_TIMES} {figure(speed, 4)})",
            f"{whole(l10h)} h",
        )
        yield Step(
            "Measured wear",
            "t / L10h",
            f"{figure(bearing.running_hours, 4)} h / {whole(l10h)} h",
            percent(bearing.consumed_measured),
        )
    if bearing.consumed is not None:
        parts = " + ".join(
            map(percent, (bearing.consumed_initial, bearing.consumed_measured, bearing.consumed_estimated))
        )
        yield Step("Life used", "D = initial + measured + estimated", parts, percent(bearing.consumed))
        if bearing.recent_l10h and bearing.remaining_hours:
            numbers = f"(1 {_MINUS} {bearing.consumed:.4f}) {_TIMES} {whole(bearing.recent_l10h)} h"
            yield Step(
                "Life left",
                f"(1 {_MINUS} D) {_TIMES} recent L10h",
                numbers,
                f"{whole(bearing.remaining_hours)} h",
            )


def of_system(pump: PumpStatus) -> Iterator[Step]:
    """The steps from the bearings' lives to the system's life and its due date."""
    system, slope = pump.system, f"{pump.weibull_slope:.4g}"
    if len(pump.bearings) > 1 and system.recent_l10h and system.consumed is not None:
        lives = " + ".join(
            f"{whole(each.recent_l10h)}^{{{_MINUS}{slope}}}" for each in pump.bearings if each.recent_l10h
        )
        yield Step(
            "System life",
            f"L = (Σ L10h^{{{_MINUS}β}})^{{{_MINUS}1/β}}",
            f"({lives})^{{{_MINUS}1/{slope}}}",
            f"{whole(system.recent_l10h)} h",
        )
        used = " + ".join(f"{each.consumed:.4f}^{{{slope}}}" for each in pump.bearings)
        yield Step("System life used", "(Σ D^{β})^{1/β}", f"({used})^{{1/{slope}}}", percent(system.consumed))
        if system.remaining_hours:
            terms = " + ".join(
                f"({each.consumed:.4f}"
                + f" + t / {whole(each.recent_l10h)}" * bool(each.recent_l10h)
                + f")^{{{slope}}}"
                for each in pump.bearings
            )
            yield Step(
                "System life left",
                "t, where Σ (D + t / L10h)^{β} = 1",
                f"{terms} = 1",
                f"{whole(system.remaining_hours)} h",
            )
    if system.remaining_hours and system.due:
        outlook = pump.outlook
        found, following = outlook and outlook.utilisation, ""
        if found and found.rivals:
            following = ", allowing for each cycle that fits its history"
        elif found and found.cycle is not None:
            following = f", following its cycle of {len(found.cycle)} days"
        yield Step(
            "Due date",
            "now + t / planning utilisation" + " + planned stops" * bool(outlook and outlook.stops),
            f"now + {whole(system.remaining_hours)} h / {percent(pump.planning_utilisation)}" + following,
            due_in_words(system, pump.time),
        )


def raised(text: str) -> list[tuple[str, str]]:
    """Each stretch of text, and the exponent after it.

    >>> raised("10^{6} L")
    [('10', '6'), (' L', '')]
    """
    return [(base, power) for base, _, power in (part.partition("^{") for part in text.split("}"))]
