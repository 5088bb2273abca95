"""The register's columns: their headings, the keys that they fill, and their help.

The starter workbook, `init` and the "New pump" page are made from this table too.
"""

import functools
import re
import unicodedata
from collections.abc import Iterator
from typing import get_args

from pumplife.common.data_classes import dataclass
from pumplife.config.schema.plant import Criticality, PumpSpec
from pumplife.config.schema.signal import Format
from pumplife.config.units import Dimension, find_unit


@dataclass(frozen=True)
class Column:
    """One thing that a row can say of its pump."""

    heading: str
    key: str
    """Under the pump, with dots. Empty for the pump's name."""
    others: str = ""
    """Its other headings, with commas between. Of two columns that fit, the earlier heading wins."""
    help: str = ""
    units: tuple[str, str] | None = None
    """The usual SI and US unit of a quantity. Both are empty for a plain number; None is for text."""
    choices: tuple[str, ...] = ()

    @functools.cached_property
    def path(self) -> tuple[str, ...]:
        """The key, as a tuple."""
        return tuple(self.key.split("."))

    @property
    def dimension(self) -> Dimension | None:
        """What it measures, if it is a quantity."""
        unit = find_unit(self.units[1]) if self.units else None  # the SI "m" could be minutes
        return unit.dimension if unit else None

    @functools.cached_property
    def is_tag(self) -> bool:
        """Whether it names a signal. A unit after such a heading is the signal's."""
        return self.path[0] == "signals" and self.path[2:] == ("field",)


_FLOW, _HEAD, _LENGTH, _FORCE = ("m3/h", "gpm"), ("m", "ft"), ("mm", "in"), ("kN", "lbf")
_SIGNAL_WORDS = {
    "speed": "speed, rpm",
    "flow": "flow",
    "running": "running, run, status, run status, running status",
    "current": "current, motor current, amps",
    "power": "power, motor power",
    "torque": "torque",
    "suction_pressure": "suction pressure, suction",
    "discharge_pressure": "discharge pressure, discharge",
}
_TAG_HELP = {
    "speed": "The speed's name in the historian's files, and its field in MQTT messages.",
    "flow": "The same for the flow. Empty if there is no meter. Pumps behind one meter have one tag.",
    "running": "A run contact. For a fixed-speed pump, give it in place of a speed tag.",
}
_UNIT_CHOICES = {"speed": ("rpm", "percent", "Hz"), "flow": ("m3/h", "gpm", "l/s", "l/min")}


def _signal_columns() -> Iterator[Column]:
    for signal, words in _SIGNAL_WORDS.items():
        name, key = signal.replace("_", " "), f"signals.{signal}"

        def spelt(*endings: str, words: str = words) -> str:
            return ", ".join(f"{word} {ending}" for ending in endings for word in words.split(","))

        tags = spelt("tag", "tag name", "signal", "point", "historian tag", "pi tag", "dcs tag", "scada tag")
        yield Column(f"{name} tag", f"{key}.field", tags, _TAG_HELP.get(signal, ""))
        units = spelt("tag unit", "signal unit")
        yield Column(
            f"{name} tag unit",
            f"{key}.unit",
            units,
            f"The unit of the values under the {name} tag.",
            choices=_UNIT_CHOICES.get(signal, ()),
        )
        yield Column(f"{name} topic", f"{key}.topic", spelt("topic", "mqtt topic"))
        yield Column(f"{name} column", f"{key}.column", spelt("column"))


def _bearing_columns(end: str, others: str, where: str) -> Iterator[Column]:
    key, ends = f"bearings.{end.replace(' ', '_')}", (end, *others.split(", "))

    def spelt(*endings: str) -> str:
        return ", ".join(f"{each} {ending}" for ending in endings for each in ends)

    yield Column(
        f"{end} bearing",
        f"{key}.designation",
        spelt("bearing", "pump bearing", "bearing designation", "bearing number", "designation", ""),
        f'{where} Write it as the parts list does, such as "6309/C3", or "2x 7310 BECBM" for a pair.',
    )
    yield Column(f"{end} C", f"{key}.C", spelt("C", "bearing C", "rating", "bearing rating"), units=_FORCE)


NAME = Column(
    "pump",
    "",
    "pump id, pump tag, pump number, pump tag number, tag, tag number, tag id, equipment tag, equipment id, "
    "equipment number, asset tag, asset id, asset number, functional location, equipment, asset, pump name, "
    "name, id",
    "The pump's name, such as P-101. The count is kept under it, so do not change it later.",
)
COLUMNS = (
    NAME,
    Column(
        "description",
        "description",
        "pump description, equipment description, asset description, service, service description, duty",
        "For people, such as Cooling water A.",
    ),
    Column("area", "area", "plant area, process area, location, section", "The part of the plant."),
    Column(
        "criticality",
        "criticality",
        "criticality class, criticality rank, criticality ranking, criticality rating, asset criticality, "
        "abc indicator, abc",
        "How much a failure matters: high, medium or low; or A, B or C.",
        choices=get_args(Criticality),
    ),
    Column("template", "template", "", "The name of a template in the YAML file."),
    Column(
        "type",
        "datasheet.type",
        "pump type, api type, api 610 type, layout",
        "overhung (end suction, OH1, OH2) or between_bearings (split case, BB1, BB2). One stage only.",
        choices=("overhung", "between_bearings"),
    ),
    Column(
        "rated speed",
        "rated_speed",
        "pump speed, design speed, nominal speed, speed",
        "The speed at which the rated flow and head hold.",
        ("rpm", "rpm"),
    ),
    Column(
        "rated flow",
        "datasheet.rated_flow",
        "rated capacity, rated flow rate, design flow, duty flow, nominal flow, flow, flow rate, capacity, Q",
        "From the data sheet.",
        _FLOW,
    ),
    Column(
        "rated head",
        "datasheet.rated_head",
        "design head, duty head, nominal head, total head, differential head, total dynamic head, TDH, "
        "head, H",
        "The differential head at rated flow.",
        _HEAD,
    ),
    *_bearing_columns("drive end", "coupling end", "The pump's bearing nearer the coupling."),
    *_bearing_columns("non drive end", "opposite drive end", "The pump's other bearing."),
    *_signal_columns(),
    # These three give the unit of the rated figure or of the tag, whichever has none.
    *(Column(f"{name} unit", f"unit.{name}") for name in ("speed", "flow", "head")),
    Column("topic", "topic", "mqtt topic", "For live data: the MQTT topic that carries this pump's tags."),
    Column("format", "format", "payload format, mqtt format", choices=get_args(Format)),
    Column(
        "rated frequency",
        "rated_frequency",
        "",
        "For a speed tag in Hz: the drive's frequency at rated speed.",
        ("Hz", "Hz"),
    ),
    Column(
        "impeller",
        "datasheet.impeller",
        "impeller type, impeller balancing",
        "How the axial thrust is balanced. This narrows the range most.",
        choices=("balance_holes", "back_vanes", "unbalanced", "semi_open", "double_suction"),
    ),
    Column(
        "impeller diameter",
        "datasheet.impeller_diameter",
        "rated impeller diameter, impeller trim, impeller size",
        "As trimmed.",
        _LENGTH,
    ),
    Column("impeller width", "datasheet.impeller_width", "", "At the outlet, with the shrouds.", _LENGTH),
    Column(
        "best efficiency flow",
        "datasheet.best_efficiency_flow",
        "BEP flow, BEP, flow at BEP, best efficiency point, best efficiency point flow",
        "From the pump curve.",
        _FLOW,
    ),
    Column(
        "minimum flow",
        "datasheet.minimum_flow",
        "minimum continuous flow, minimum continuous stable flow, MCSF",
        "The maker's least continuous flow.",
        _FLOW,
    ),
    Column("usual flow", "datasheet.usual_flow", "normal flow", "For a pump with no flow tag.", _FLOW),
    Column("shut off head", "datasheet.shut_off_head", "shutoff head", "The head at no flow.", _HEAD),
    Column("density", "datasheet.density", "specific gravity, SG", "Of the liquid.", ("kg/m3", "SG")),
    Column("suction pressure", "datasheet.suction_pressure", "", "The usual gauge pressure.", ("bar", "psi")),
    Column("stages", "datasheet.stages", "number of stages, number stages", units=("", "")),
    Column("casing", "datasheet.casing", "casing type, volute", choices=("single_volute", "double_volute")),
    Column(
        "frame",
        "datasheet.frame",
        "bearing frame, pump frame",
        "The bearing frame of an ANSI pump.",
        choices=("S", "M", "L", "XL"),
    ),
    Column("axial thrust", "datasheet.axial_thrust", "", "The maker's net thrust at rated duty.", _FORCE),
    Column(
        "stated life",
        "datasheet.stated_life",
        "L10h, L10 life, stated L10h",
        "The L10h that the maker calculated for the bearing system at rated duty. Not a standard's minimum.",
        ("h", "h"),
    ),
    Column("motor rated power", "motor.rated_power", units=("kW", "hp")),
    Column("motor rated current", "motor.rated_current", units=("A", "A")),
    Column("span", "rotor.span", "bearing span", "Between the two bearings.", _LENGTH),
    Column("overhang", "rotor.overhang", "", "From the nearer bearing out to the impeller.", _LENGTH),
    Column("bearings installed", "installed", "bearings fitted, bearings replaced, last bearing change"),
    Column("lead time", "lead_time", "bearing lead time", units=("w", "w")),
    Column("max hold", "max_hold", units=("min", "min")),
)
BY_HEADING = {column.heading: column for column in COLUMNS}

_ABBREVIATIONS = {
    "de": "drive end",
    "nde": "non drive end",
    "ode": "non drive end",
    "nondrive": "non drive",
    "side": "end",
    "brg": "bearing",
    "bearings": "bearing",
    "no": "number",
    "nr": "number",
    "num": "number",
    "desc": "description",
    "descr": "description",
    "dia": "diameter",
    "diam": "diameter",
    "min": "minimum",
    "crit": "criticality",
    "equip": "equipment",
    "units": "unit",
    "flowrate": "flow rate",
    "optional": "",
    "required": "",
}
_UNCLEAR = {
    r"\b(inboard|outboard|ib|ob)\b|\b(thrust|radial) (bearing|brg)": (
        'Makers differ on which end that is. Head it "drive end bearing" or "non drive end bearing".'
    ),
    r"install": 'If it is the date of the present bearings, head it "bearings installed".',
}


def find_column(name: str) -> tuple[Column, int] | None:
    """The column that a heading names, in any case, word order and spacing; and the rank of that spelling.

    >>> [find_column(each)[0].heading for each in ("Brg. (NDE)", "Flow, rated", "ratedHead", "rotor.weight")]
    ['non drive end bearing', 'rated flow', 'rated head', 'rotor.weight']
    """
    known = _spellings()
    if found := known.get(_words(name)) or known.get(re.sub(r"[\W_]", "", name.casefold())):
        return found
    if re.fullmatch(r"\w+(\.\w+)*", name) and name.partition(".")[0] in PumpSpec.model_fields:
        is_key = "." in name or "_" in name  # one plain word, such as "temperature", may mean anything
        own = next((each for each in COLUMNS if each.key == name), Column(name, name))
        return (own, 0) if is_key else None
    return None


def why_passed_over(heading: str) -> str | None:
    """For a heading that is left out because it could mean two things: what to write."""
    return next((cure for words, cure in _UNCLEAR.items() if re.search(words, heading.casefold())), None)


@functools.cache
def _spellings() -> dict[str, tuple[Column, int]]:
    known: dict[str, tuple[Column, int]] = {}
    for column in COLUMNS:
        for rank, name in enumerate(filter(None, (column.heading, *column.others.split(",")))):
            for spelling in (_words(name), re.sub(r"[\W_]", "", name.casefold())):
                known.setdefault(spelling, (column, rank))
    return known


def _words(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name).casefold().replace("#", " number ")
    words = " ".join(_ABBREVIATIONS.get(word, word) for word in re.findall(r"[^\W_]+", plain))
    return " ".join(sorted(words.split()))
