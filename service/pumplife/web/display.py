"""How figures are spelt for one reader: in SI or US units, and in the plant's zone."""

import re
from datetime import date, datetime, tzinfo

from pumplife.assessment.status import SignalStatus
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.config import Plant
from pumplife.config.units import Dimension, Unit, find_unit, parse_unit
from pumplife.render import wording

_SHOWN = {
    Dimension.FORCE: ("kN", "lbf"),
    Dimension.FLOW: ("m3/h", "gpm"),
    Dimension.PRESSURE: ("bar", "psi"),
    Dimension.TEMPERATURE: ("°C", "°F"),
    Dimension.POWER: ("kW", "hp"),
    Dimension.DENSITY: ("kg/m3", "lb/ft3"),
    Dimension.LENGTH: ("mm", "in"),
    Dimension.AREA: ("cm2", "in2"),
}


def figure(number: float | None, digits: int = 3) -> str:
    """A number to `digits` significant digits, or whole if it is larger. None is a dash.

    >>> figure(13_735.8), figure(61.1), figure(0.012345), figure(None)
    ('13,736', '61.1', '0.0123', '-')
    """
    if number is None:
        return "-"
    return f"{number:,.0f}" if 10 ** (digits - 1) <= abs(number) < 1e9 else f"{number:.{digits}g}"


@dataclass(frozen=True)
class Display:
    """One reader's units, "SI" or "US", and the zone that times are shown in."""

    units: str
    zone: tzinfo

    @classmethod
    def of(cls, plant: Plant, units: str | None) -> "Display":
        """With these units, or with the plant's if None. Raises `UserError` for others than SI and US."""
        if (chosen := (units or plant.display_units).upper()) not in {"SI", "US"}:
            raise UserError(f'units: "{units}" is not known. Give SI or US.')
        return cls(chosen, plant.timezone)

    @property
    def force_unit(self) -> str:
        """The symbol that forces are shown with: kN or lbf."""
        return self._unit(Dimension.FORCE).symbol

    def in_force_unit(self, newtons: float) -> float:
        """A force in newtons, as a number of kN or lbf."""
        return newtons / self._unit(Dimension.FORCE).factor

    def force(self, newtons: float | None, digits: int = 3) -> str:
        """A force in newtons, as text in kN or lbf. None is a dash."""
        return "-" if newtons is None else f"{figure(self.in_force_unit(newtons), digits)} {self.force_unit}"

    def signal(self, signal: SignalStatus) -> str:
        """A signal's newest value as text, in the reader's unit."""
        if signal.value is None:
            return "bad sample" if signal.time else "-"
        if signal.unit == "status":
            return "running" if signal.value else "stopped"
        value, unit = signal.value, find_unit(signal.unit)
        if unit and unit.dimension in _SHOWN:
            shown = self._unit(unit.dimension)
            return f"{figure(shown.from_inside(unit.to_inside(value)), 4)} {shown.symbol.replace('3', '³')}"
        return f"{figure(value, 4)} {signal.unit}"

    def quantity(self, value: float, symbol: str) -> str:
        """A number in the unit `symbol`, as text in the reader's unit. A length in m is a head."""
        value, symbol = self.converted(value, symbol)
        return f"{figure(value)} {symbol}".strip()

    def converted(self, value: float, symbol: str) -> tuple[float, str]:
        """The number and the symbol that `quantity` shows."""
        unit = find_unit(symbol, Dimension.LENGTH)
        if unit and unit.dimension in _SHOWN:
            shown = self._unit(unit.dimension)
            if symbol == "m":
                shown = parse_unit("ft" if self.units == "US" else "m", Dimension.LENGTH)
            value, symbol = shown.from_inside(unit.to_inside(value)), shown.symbol
        return value, symbol.replace("2", "²").replace("3", "³")

    def sentence(self, text: str) -> str:
        """An alert's or a note's text, with its forces changed from kN to the reader's unit."""
        if self.units == "SI":
            return text
        return re.sub(
            r"(?<![\w.])(\d[\d,]*(?:\.\d+)?) kN\b",
            lambda found: self.force(1000 * float(found[1].replace(",", ""))),
            text,
        )

    def day(self, moment: datetime) -> date:
        """The date in the plant's zone."""
        return moment.astimezone(self.zone).date()

    def minute(self, moment: datetime | None) -> str:
        """A time to the minute, in the plant's zone. None is a dash."""
        return wording.minute(moment, self.zone)

    def _unit(self, dimension: Dimension) -> Unit:
        unit = find_unit(_SHOWN[dimension][self.units == "US"], dimension)
        assert unit  # all of those are known
        return unit
