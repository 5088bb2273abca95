"""Quantities with units. Inside, all is SI, except speed (rpm) and viscosity (mm²/s), as in ISO 281.

A general unit library reads "32,5 kN" as 325 kN and "50 Hz" as 477 rpm, so this short table is our own.
"""

import functools
import math
import re
import unicodedata
from dataclasses import field
from enum import StrEnum

from pumplife.common.data_classes import dataclass
from pumplife.life.arrays import Number


class Dimension(StrEnum):
    FORCE = "force"
    SPEED = "speed"
    FLOW = "flow"
    PRESSURE = "pressure"
    POWER = "power"
    FREQUENCY = "frequency"
    RATIO = "percentage"
    STATE = "run status"
    CURRENT = "current"
    DENSITY = "density"
    TEMPERATURE = "temperature"
    VISCOSITY = "viscosity"
    LENGTH = "length"
    AREA = "area"
    MASS = "mass"
    TIME = "time"
    SIZE = "size"


@dataclass(frozen=True)
class Unit:
    """Two spellings of one unit are equal."""

    symbol: str = field(compare=False)
    dimension: Dimension
    factor: float
    offset: float = 0.0

    def to_inside(self, value: Number) -> Number:
        return value * self.factor + self.offset

    def from_inside(self, value: float) -> float:
        return (value - self.offset) / self.factor


_LBF = 4.4482216152605
_PSI = _LBF / 0.0254**2
_POUND = 0.45359237
_US_GALLON = 3.785411784e-3

# Spellings of one unit share a key; the first is the one that messages offer.
_FACTORS: dict[Dimension, dict[str, float]] = {
    Dimension.FORCE: {"kN": 1e3, "lbf lb lbs": _LBF, "N": 1, "daN": 10, "MN": 1e6, "kgf": 9.80665,
                      "kip kips klbf": 1e3 * _LBF},
    Dimension.SPEED: {"rpm r/min rev/min 1/min min-1": 1, "rev/s rps": 60, "rad/s": 30 / math.pi},
    Dimension.FLOW: {"m3/h m3/hr": 1 / 3600, "gpm usgpm gal/min": _US_GALLON / 60, "m3/s": 1,
                     "m3/min": 1 / 60, "m3/d": 1 / 86_400, "l/s": 1e-3, "l/min lpm": 1e-3 / 60,
                     "l/h": 1e-3 / 3600, "igpm": 4.54609e-3 / 60, "ft3/s cfs": 0.3048**3,
                     "bbl/d bpd": 42 * _US_GALLON / 86_400, "mgd": 1e6 * _US_GALLON / 86_400},
    Dimension.PRESSURE: {"bar barg bar(g)": 1e5, "psi psig psid psi(g)": _PSI, "Pa": 1,
                         "kPa kPag kPa(g)": 1e3, "MPa": 1e6, "mbar": 100, "kgf/cm2 kg/cm2": 98_066.5,
                         "bara bar(a)": 1e5, "psia psi(a)": _PSI, "kPaa kPa(a)": 1e3},
    Dimension.FREQUENCY: {"Hz": 1},
    Dimension.RATIO: {"percent % pct": 0.01},
    Dimension.STATE: {"status": 1},
    Dimension.CURRENT: {"A amp amps": 1},
    Dimension.DENSITY: {"kg/m3": 1, "lb/ft3": _POUND / 0.3048**3, "SG": 1e3, "kg/l g/cm3 t/m3": 1e3},
    Dimension.TEMPERATURE: {"°C degC C": 1, "°F degF F": 5 / 9, "K": 1},
    Dimension.VISCOSITY: {"mm2/s": 1, "cSt": 1},
    Dimension.AREA: {"cm2": 1e-4, "in2": 0.0254**2, "mm2": 1e-6, "m2": 1},
    Dimension.MASS: {"kg": 1, "t": 1e3},
    Dimension.POWER: {"kW": 1e3, "hp": 550 * 0.3048 * _LBF, "W": 1, "MW": 1e6},
    Dimension.TIME: {"h hr hrs hour hours": 3600, "min m mins minute minutes": 60,
                     "s sec secs second seconds": 1, "ms": 1e-3, "d day days": 86_400,
                     "w week weeks": 604_800, "y year years": 365.25 * 86_400},
    Dimension.LENGTH: {"mm": 1e-3, "in inch inches": 0.0254, "m": 1, "cm": 0.01, "ft feet": 0.3048},
    Dimension.SIZE: {"MB": 1e6, "GB": 1e9, "kB": 1e3, "B": 1, "KiB": 2**10, "MiB": 2**20, "GiB": 2**30},
}  # fmt: skip

# Inside, a pressure is over the standard atmosphere, as a gauge shows it.
_OFFSETS = {"°C": 273.15, "°F": 459.67 * 5 / 9, "bara": -101_325, "psia": -101_325, "kPaa": -101_325}

_UNITS = {
    (dimension, spelling.casefold()): Unit(spelling, dimension, factor, _OFFSETS.get(spellings.split()[0], 0))
    for dimension, factors in _FACTORS.items()
    for spellings, factor in factors.items()
    for spelling in spellings.split()
}
# Letter case is forgiven, except where it separates mega from milli, or months from minutes.
_CASE_MATTERS = {"MN", "MW", "MPa", "m"}

_QUANTITY = re.compile(r"([-+]?(?:\d{1,3}(?: \d{3})+(?!\d)|\d+(?:_\d+)*)?(?:\.\d*)?(?:[eE][-+]?\d+)?)\s*(.*)")


def symbols(dimension: Dimension) -> list[str]:
    """One spelling of each unit of this dimension."""
    return [spellings.split()[0] for spellings in _FACTORS[dimension]]


@functools.lru_cache(1024)
def find_unit(symbol: str, *preferred: Dimension) -> Unit | None:
    """`preferred` settles whether "m" is metres or minutes."""
    plain = unicodedata.normalize("NFKC", symbol.replace("\N{MASCULINE ORDINAL INDICATOR}", "°"))
    plain = re.sub(r"[\s^]", "", plain).replace("\N{MINUS SIGN}", "-")
    unit = next(
        filter(None, (_UNITS.get((each, plain.casefold())) for each in (*preferred, *Dimension))), None
    )
    if unit and unit.symbol in _CASE_MATTERS and plain[0] != unit.symbol[0]:
        return None
    return unit


@functools.lru_cache(1024)
def parse_unit(symbol: str, *dimensions: Dimension) -> Unit:
    """The unit that `symbol` names, which must measure one of `dimensions`."""
    unit = find_unit(symbol, *dimensions)
    cure = f"Choose from: {', '.join(name for dimension in dimensions for name in symbols(dimension))}."
    if unit is None:
        raise ValueError(f'"{symbol}" is not a known unit. {cure}')
    if unit.dimension not in dimensions:
        wanted = " or ".join(dimensions)
        raise ValueError(f'"{symbol}" measures {unit.dimension}, not {wanted}. {cure}')
    return unit


def parse_quantity(text: object, dimension: Dimension) -> float:
    """A number with its unit, in the inside unit of `dimension`.

    >>> parse_quantity("61.1 kN", Dimension.FORCE), parse_quantity("30min", Dimension.TIME)
    (61100.0, 1800.0)
    """
    if not isinstance(text, str | int | float):
        first = symbols(dimension)[0]
        raise ValueError(f'needs a {dimension}. Write a number and a unit, such as "10 {first}".')
    return _parse_quantity(str(text), dimension)


@functools.lru_cache(1024)  # a fleet writes the same few many times
def _parse_quantity(text: str, dimension: Dimension) -> float:
    first, *others = symbols(dimension)
    written = re.sub(r"(?i)^(sg) ?([\d.]+)$", r"\2 \1", " ".join(text.split()))
    if re.match(r"[-+]?[\d.]*,\d", written):
        raise ValueError(
            f'the comma in "{written}" could mark decimals or thousands. '
            "Use a point for decimals, and nothing between thousands."
        )
    match = _QUANTITY.fullmatch(written)
    number, symbol = match.groups() if match else ("", "")
    try:
        value = float(number.replace(" ", ""))
    except ValueError:
        raise ValueError(
            f'"{written}" is not a {dimension}. Write a number and a unit, such as "10 {first}".'
        ) from None
    if not symbol:
        ways = " or ".join(f'"{written} {each}"' for each in (first, *others[:1]))
        raise ValueError(f'"{written}" has no unit. Write it as {ways}.')
    value = parse_unit(symbol, dimension).to_inside(value)
    if not abs(value) < 1e15:
        raise ValueError(f'"{written}" is too large. Check the number and its unit.')
    return value
