"""How tables for people are laid out, and how they spell figures."""

import json
from datetime import datetime, tzinfo
from typing import TYPE_CHECKING
from urllib.parse import quote

from pumplife.assessment.care_status import NextAction
from pumplife.common.text import encodable
from pumplife.config import Plant
from pumplife.config.model.loads import NO_BASIS

if TYPE_CHECKING:
    from rich.table import Table

FATIGUE_KEY = "L10 means a 10 % chance of fatigue, not a failure; most bearings fail of other causes."
ESTIMATE_MARK = "~"
ESTIMATE_MARK_KEY = f"{ESTIMATE_MARK}: rests mostly on estimated time, for which there is no data."
UNDECIDED_MARK = "?"
UNDECIDED_MARK_KEY = f"{UNDECIDED_MARK}: undecided, because it is not known how much the pump will run."


def table(first: str, *figures: str) -> "Table":
    """An empty table with these headings: a name on the left, then figures aligned to the right."""
    from rich import box  # not at the top: the service uses this module, and has no need of rich
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 0, 0, 1))
    grid.add_column(Text(first), overflow="fold")
    for heading in figures:
        # Folded, not cut short: a number with its end missing would still look like a number.
        grid.add_column(Text(heading), justify="right", overflow="fold")
    return grid


def whole(number: float | None) -> str:
    """A number with no decimals. From 10 million on it is in words, to two figures. None is a dash.

    >>> whole(9_876_543.2), whole(19_400_000), whole(999_000_000), whole(3e15)
    ('9,876,543', '19 million', '1 billion', 'over a trillion')
    """
    if number is None:
        return "-"
    if not abs(number) >= 1e7:
        return f"{number:,.0f}"
    if abs(number := float(f"{number:.2g}")) > 1e12:
        return "over a trillion" if number > 0 else "under minus a trillion"
    return f"{number / 1e6:g} million" if abs(number) < 1e9 else f"{number / 1e9:,g} billion"


def kilonewtons(newtons: float | None) -> str:
    """A force in newtons as a number of kN, without the unit. None is a dash."""
    return "-" if newtons is None else f"{newtons / 1000:,.4g}" if newtons < 1e7 else whole(newtons / 1000)


def percent(fraction: float | None) -> str:
    """A fraction as a percentage: 0.5 is 50.0 %. None is a dash."""
    return "-" if fraction is None else f"{100 * fraction:,.{2 if fraction < 0.1 else 1}f} %"


def span(low: float | None, high: float | None) -> str:
    """A range of two whole numbers."""
    return f"{whole(low)} to {whole(high)}"


def minute(moment: datetime | None, zone: tzinfo) -> str:
    """A time to the minute, in `zone`. None is a dash."""
    return f"{moment.astimezone(zone):%Y-%m-%d %H:%M}" if moment else "-"


def printable(text: str) -> str:
    """Text from outside, quoted if it holds a character that could steer the terminal."""
    return text if text.isprintable() else json.dumps(text)


def basis(load_basis: str | None) -> str:
    """A load basis in words, such as "vendor table loads"."""
    return "no loads" if load_basis == NO_BASIS else f"{(load_basis or '').replace('_', ' ')} loads"


def pump_page(pump: str) -> str:
    """The address of a pump's page, relative to the service's root."""
    return f"pump?id={quote(encodable(pump), safe='')}"


def pump_link(plant: Plant, pump: str) -> str | None:
    """The full address of a pump's page, or None if `http.public_url` is not set."""
    return f"{plant.http.public_url}/{pump_page(pump)}" if plant.http.public_url else None


def placing(area: str | None, criticality: str | None) -> str:
    """A pump's area and criticality in words; empty if it has neither.

    >>> placing("Tank farm", "high"), placing(None, "low")
    ('Tank farm, high criticality', 'low criticality')
    """
    return ", ".join(filter(None, (area, criticality and f"{criticality} criticality")))


def next_in_words(first: NextAction) -> str:
    """The next action with its date and its reason."""
    return f"{first.title}{f' by {first.date}' if first.date else ''}. {first.reason}"
