"""Axes, and the marks on them. `templates/parts.html` writes a plot out."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import field
from datetime import datetime, timedelta
from decimal import Decimal

from pumplife.common.data_classes import dataclass

Point = tuple[float, float]

_LEFT, _RIGHT, _TOP, _BOTTOM = 76, 30, 20, 46
_LETTER = 9  # wide enough in any font
_PREFIXES = ((1e18, " E"), (1e15, " P"), (1e12, " T"), (1e9, " G"), (1e6, " M"))


@dataclass(frozen=True)
class Axis:
    """One axis, from `low` to `high` in the data's unit. Each tick is a value and its label."""

    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    log: bool = False

    def share(self, value: float) -> float:
        """Where `value` lies on the axis: 0 at `low`, and 1 at `high`."""
        scale = math.log if self.log else float
        return (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low))


@dataclass(frozen=True)
class Mark:
    """One SVG element. `tip` is shown when the pointer rests on it."""

    tag: str
    attributes: dict[str, object]
    text: str = ""
    tip: str = ""


@dataclass
class Plot:
    """A chart, sized in pixels. Marks in `clipped` are cut off at the frame; those in `labels` are not."""

    description: str
    x: Axis
    y: Axis
    width: int = 540
    height: int = 330
    grid: bool = True
    clipped: list[Mark] = field(default_factory=list)
    labels: list[Mark] = field(default_factory=list)
    legend: list[tuple[str, str]] = field(default_factory=list)
    """Style and name."""
    _named_events: list[tuple[float, float]] = field(default_factory=list)

    @property
    def area(self) -> tuple[int, int, int, int]:
        """The frame's left edge, top edge, width and height, in pixels."""
        return _LEFT, _TOP, self.width - _LEFT - _RIGHT, self.height - _TOP - _BOTTOM

    def at(self, x: float, y: float) -> Point:
        """A point of the data, in pixels from the top left corner."""
        left, top, width, height = self.area
        return round(left + width * self.x.share(x), 1), round(top + height * (1 - self.y.share(y)), 1)

    def line(self, points: Iterable[Point], style: str, name: str = "", *, closed: bool = False) -> None:
        """Draw a line through points of the data, in the CSS class `style`. `name` goes in the legend."""
        path = " ".join("{},{}".format(*self.at(*point)) for point in points)
        self.clipped.append(Mark("polygon" if closed else "polyline", {"points": path, "class": style}))
        self.legend += [(style, name)] * bool(name)

    def label(
        self, point: Point, text: str, *, anchor: str = "start", shift: Point = (0, 0), style: str = "note"
    ) -> None:
        """Write `text` at a point of the data, moved by `shift` pixels."""
        x, y = self.at(*point)
        self.labels.append(
            Mark("text", {"x": x + shift[0], "y": y + shift[1], "text-anchor": anchor, "class": style}, text)
        )

    def event(self, x: float, name: str) -> None:
        """A vertical line, named above the frame if the name has room there."""
        self.line([(x, self.y.low), (x, self.y.high)], "event")
        middle, half = self.at(x, self.y.high)[0], _LETTER * len(name) / 2
        if all(abs(middle - other) > half + its_half for other, its_half in self._named_events):
            self._named_events.append((middle, half))
            self.label((x, self.y.high), name, anchor="middle", shift=(0, -6))

    def dot(self, point: Point, text: str, style: str = "dot", *, leftwards: bool = False) -> None:
        """Mark a point of the data. `text` goes beside it, on the side that has room."""
        x, y = self.at(*point)
        self.labels.append(Mark("circle", {"cx": x, "cy": y, "r": 5, "class": style}))
        room = _LETTER * len(text)
        if (x - room < _LEFT) if leftwards else (x + room > self.width):
            leftwards = not leftwards
        if text:
            anchor, shift = ("end", (-7, -9)) if leftwards else ("start", (8, -9))
            self.label(point, text, anchor=anchor, shift=shift, style="note strong")


def linear_axis(title: str, high: float, spell: Callable[[float], str]) -> Axis:
    """An axis from zero to `high`, with round ticks that `spell` labels.

    >>> [tick for tick, _ in linear_axis("", 230, str).ticks]
    [0, 50, 100, 150, 200]
    """
    power = 10 ** math.floor(math.log10(high / 6))
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= high / 6)
    return Axis(title, 0, high, [(n * step, spell(n * step)) for n in range(int(high / step + 1e-9) + 1)])


def log_axis(title: str, low: float, high: float, spell: Callable[[float], str]) -> Axis:
    """A logarithmic axis from `low` to `high`, both above zero, with ticks that `spell` labels."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (1, 1.5, 2, 3, 5, 7) if high / low < 15 else (1, 2, 5) if high / low < 300 else (1,)
    ticks = [each * 10.0**power for power in powers[:: len(powers) // 8 + 1] for each in steps]
    return Axis(title, low, high, [(each, spell(each)) for each in ticks if low <= each <= high], log=True)


def time_axis(start: datetime, stop: datetime, *, most: int = 9) -> Axis:
    """An axis of seconds since 1970, with up to `most` ticks at midnight in the zone of `start`."""
    days, midnight = (stop - start) / timedelta(1), start.replace(hour=0, minute=0, second=0, microsecond=0)
    if days < 100:
        moments, form = (
            [midnight + timedelta(n) for n in range(0, int(days) + 2, int(days / (most - 1)) + 1)],
            "%d %b",
        )
    else:
        months = next((each for each in (1, 2, 3, 6, 12, 24, 60) if days / 30.4 / each < most), 120)
        numbers = range(start.year * 12 // months * months, stop.year * 12 + 12, months)
        moments, form = (
            [midnight.replace(year=n // 12, month=n % 12 + 1, day=1) for n in numbers],
            "%Y" if months >= 12 else "%b %Y",
        )
    return Axis(
        "",
        start.timestamp(),
        stop.timestamp(),
        [(each.timestamp(), f"{each:{form}}") for each in moments if start <= each <= stop],
    )


def short(number: float) -> str:
    """A number as the label of a tick, never with an exponent.

    >>> short(25_000), short(2e6), short(0.5), short(0), short(0.00002), short(5e10), short(1.5e12)
    ('25,000', '2 M', '0.5', '0', '0.00002', '50 G', '1.5 T')
    """
    size, prefix = next((each for each in _PREFIXES if number >= each[0]), (1, ""))
    return f"{Decimal(f'{number / size:.6g}'):,f}{prefix}"
