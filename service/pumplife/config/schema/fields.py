"""The kinds of value that a configuration holds, as pydantic types."""

import re
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar, get_args
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    PlainValidator,
    TypeAdapter,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from pumplife.common.errors import suggest
from pumplife.config.units import Dimension, find_unit, parse_quantity
from pumplife.life import GRAVITY

PLAUSIBLE = {Dimension.DENSITY: (50.0, 25_000.0), Dimension.TEMPERATURE: (213.15, 673.15)}
"""Outside these a constant is refused, and a signal with no `range` of its own is at fault."""


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        hide_input_in_errors=True,
        defer_build=True,  # most sections are only ever checked as a part of the whole file
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_is_all_defaults(cls, data: Any) -> Any:
        return {} if data is None else data

    @property
    def given(self) -> set[str]:
        """The keys that were written with a value."""
        return {key for key in self.model_fields_set if getattr(self, key) is not None}

    def overridden_by(self, *others: Self) -> Self:
        changes = {key: getattr(other, key) for other in others for key in other.given}
        return self.model_copy(update=changes) if changes else self


def written_as(*examples: object) -> WithJsonSchema:
    """For editors: a value that we parse from its text."""
    return WithJsonSchema({"type": ["string", "number"], "examples": list(examples)})


def _with_unit(example: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "pattern": r"[^\d\s.,+-]", "examples": [example]})


def as_word(text: object) -> object:
    """
    >>> as_word("Deep groove ball bearing"), as_word("back-to-back")
    ('deep_groove_ball', 'back_to_back')
    """
    return (
        re.sub(r"[\s-]+", "_", text.strip().casefold()).removesuffix("_bearing")
        if isinstance(text, str)
        else text
    )


def one_of(words: Any) -> BeforeValidator:
    """Forgives letter case, and spaces or hyphens for underscores, in the words of a `Literal`."""
    known = {as_word(word): word for word in get_args(words)}
    return BeforeValidator(lambda text: known.get(as_word(text), text) if isinstance(text, str) else text)


def either(single: Any, several: Any) -> PlainValidator:
    """One value or a list. A union would report each mistake twice, once for each form."""
    one, many = (TypeAdapter(each, config=ConfigDict(defer_build=True)) for each in (single, several))

    def parse(value: Any, info: ValidationInfo) -> Any:
        return (many if isinstance(value, list) else one).validate_python(value, context=info.context)

    return PlainValidator(parse, json_schema_input_type=single | several)


class _BuiltAtFirstUse:
    """Stands in for a section's validator, and calls it. The metadata is for the JSON Schema."""

    def __get_pydantic_core_schema__(self, section: type[Section], _: GetCoreSchemaHandler) -> CoreSchema:
        def parse(value: Any, info: ValidationInfo) -> Section:
            return section.model_validate(value, context=info.context)

        return core_schema.with_info_plain_validator_function(parse, metadata={"section": section})


_Section = TypeVar("_Section", bound=Section)
Lazy = Annotated[_Section, _BuiltAtFirstUse()]
"""For a section that many files leave out. Its validator is slow to build, so those files do without it."""


def _check_once(written: Any, check: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    checked = (info.context or {}).get("checked", {})
    if (key := (info.field_name, repr(written))) not in checked:
        checked[key] = check(written)
    return checked[key]


shared = WrapValidator(_check_once)
"""For a section that many pumps have alike. It is checked once, and they all get the same object."""

one_or_more = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
"""For a list, of which a single item may be written without brackets."""


def plausible_quantity(text: object, dimension: Dimension) -> float:
    value = parse_quantity(text, dimension)
    low, high = PLAUSIBLE.get(dimension, (value, value))
    if not low <= value <= high:
        raise ValueError(f'"{text}" is not a plausible {dimension} here. Check the number and its unit.')
    return value


def _any(dimension: Dimension) -> Callable[[object], float]:
    return lambda text: plausible_quantity(text, dimension)


def _not_negative(dimension: Dimension) -> Callable[[object], float]:
    def parse(text: object) -> float:
        if (value := parse_quantity(text, dimension)) < 0:
            raise ValueError(f'"{text}" is negative. Give a {dimension} of zero or more.')
        return value

    return parse


def _size(text: object) -> float:
    if not 0.001 <= (metres := _positive(Dimension.LENGTH)(text)) <= 15:
        raise ValueError(f"comes to {metres * 1000:g} mm, which no part of a pump does. Check its unit.")
    return metres


def _weight(text: object) -> float:
    unit = find_unit(re.sub(r"^[-+\d\s.,]+", "", str(text)))
    if unit and unit.dimension == Dimension.MASS:
        return _not_negative(Dimension.MASS)(text) * GRAVITY
    return _not_negative(Dimension.FORCE)(text)


def _positive(dimension: Dimension) -> Callable[[object], float]:
    def parse(text: object) -> float:
        if (value := parse_quantity(text, dimension)) <= 0:
            raise ValueError(f'"{text}" is not above zero. Give a positive {dimension}.')
        return value

    return parse


def at_most(limit: str) -> AfterValidator:
    longest = parse_quantity(limit, Dimension.TIME)

    def check(seconds: float) -> float:
        if seconds > longest:
            raise ValueError(f'too long. Give "{limit}" or less.')
        return seconds

    return AfterValidator(check)


def _none_or_hours(seconds: float) -> float:
    if 0 < seconds < 3600:
        raise ValueError('is under an hour, and "m" is minutes. Give days or weeks, as in "6 w".')
    return seconds


def parse_fraction(text: object) -> float:
    written = str(text).strip()
    try:
        value = float(written.removesuffix("%")) / (100 if written.endswith("%") else 1)
    except ValueError:
        value = -1
    if not 0 <= value < 1000:
        raise ValueError(f'"{written}" is not a fraction of zero or more. Write it as "0.35" or "35 %".')
    if value > 2 and not written.endswith("%"):
        raise ValueError(f'"{written}" would mean {value:.0%}. Write it with its sign, as "{written} %".')
    return value


def check_uncertainty(text: object) -> float:
    if (value := parse_fraction(text)) >= 1:
        raise ValueError(f'"{text}" is 100 % or more. Give less, as in "20 %".')
    return value


def _share(text: object) -> float:
    if not 0 < (value := parse_fraction(text)) <= 1:
        raise ValueError(f'"{text}" is not above 0 and up to 1. Write it as "0.9" or "90 %".')
    return value


def _reliability(text: object) -> float:
    written = str(text).strip()
    value = parse_fraction(f"{written} %" if re.fullmatch(r"[1-9]\d+(\.\d*)?", written) else written)
    if not 0.9 <= value <= 0.9995:
        raise ValueError(f'ISO 281 has no factor for "{text}". Give a reliability from 90 % to 99.95 %.')
    return value


def _name(name: str) -> str:
    # Names become tags and labels, and InfluxDB cannot store these characters in one.
    if not name or name != name.strip() or not name.isprintable() or "\\" in name or len(name) > 200:
        raise ValueError(
            f"{name!r} cannot be a name. Use 1 to 200 printable characters, "
            "with no backslash and no space at either end."
        )
    return name


def check_topic(topic: str) -> str:
    levels = topic.split("/")
    misplaced = any(len(level) > 1 and ("+" in level or "#" in level) for level in levels)
    if not topic or not topic.isprintable() or misplaced or "#" in levels[:-1]:
        raise ValueError(
            f'{topic!r} is not an MQTT topic. Write it as "plant/P-101"; '
            'a "+" must be a whole level, and a "#" the whole last level.'
        )
    if levels[0] == "$share":
        raise ValueError("a shared subscription would split one pump's samples. Remove $share/GROUP/.")
    return topic


def _moment(text: object) -> datetime:
    try:
        moment = datetime.fromisoformat(str(text))
    except ValueError:
        raise ValueError(
            f'"{text}" is not an ISO 8601 date. Write it as "2025-03-01" or "2025-03-01T14:30:00+02:00".'
        ) from None
    if not 1970 < moment.year < 9999:
        raise ValueError(f'"{text}" is out of range. Check the year.')
    return moment


def _day(text: object) -> date:
    if re.fullmatch(r"\d{4}-\d\d-\d\d[^T ]\d+", str(text)):  # Python would read the last day as an hour
        raise ValueError(f'"{text}" is not one day. Write a span as {{date: 2027-04-12, until: 2027-04-20}}.')
    return _moment(text).date()


def check_timezone(name: str) -> str:
    known = {zone.casefold(): zone for zone in available_timezones()}
    if name.casefold() not in known:
        near = suggest(name, known.values())
        cure = near if near.endswith("?") else 'Use an IANA name, such as "Europe/Helsinki".'
        raise ValueError(f'"{name}" is not a time zone. {cure}')
    return known[name.casefold()]


def _beside_configuration(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    try:
        return folder / path.expanduser()
    except RuntimeError:
        raise ValueError(f'there is no home directory "{path.parts[0]}". Write the whole path.') from None


Force = Annotated[float, BeforeValidator(_any(Dimension.FORCE)), _with_unit("2 kN")]
Rating = Annotated[float, BeforeValidator(_positive(Dimension.FORCE)), _with_unit("61.1 kN")]
Weight = Annotated[float, BeforeValidator(_weight), _with_unit("30 kg")]
Flow = Annotated[float, BeforeValidator(_any(Dimension.FLOW)), _with_unit("300 m3/h")]
PositiveFlow = Annotated[float, BeforeValidator(_positive(Dimension.FLOW)), _with_unit("300 m3/h")]
Speed = Annotated[float, BeforeValidator(_positive(Dimension.SPEED)), _with_unit("1475 rpm")]
Frequency = Annotated[float, BeforeValidator(_positive(Dimension.FREQUENCY)), _with_unit("50 Hz")]
Power = Annotated[float, BeforeValidator(_positive(Dimension.POWER)), _with_unit("45 kW")]
Current = Annotated[float, BeforeValidator(_positive(Dimension.CURRENT)), _with_unit("80 A")]
Length = Annotated[float, BeforeValidator(_size), _with_unit("250 mm")]
Head = Annotated[float, BeforeValidator(_not_negative(Dimension.LENGTH)), _with_unit("50 m")]
Height = Annotated[float, BeforeValidator(_any(Dimension.LENGTH)), _with_unit("0.5 m")]
Area = Annotated[float, BeforeValidator(_any(Dimension.AREA)), _with_unit("60 cm2")]
Density = Annotated[float, BeforeValidator(_any(Dimension.DENSITY)), _with_unit("998 kg/m3")]
Temperature = Annotated[float, BeforeValidator(_any(Dimension.TEMPERATURE)), _with_unit("150 °C")]
Viscosity = Annotated[float, BeforeValidator(_positive(Dimension.VISCOSITY)), _with_unit("68 mm2/s")]
Duration = Annotated[float, BeforeValidator(_positive(Dimension.TIME)), _with_unit("30 min")]
Delay = Annotated[float, BeforeValidator(_not_negative(Dimension.TIME)), _with_unit("10 min")]
LeadTime = Annotated[Delay, at_most("10 y"), AfterValidator(_none_or_hours)]
Size = Annotated[float, BeforeValidator(_positive(Dimension.SIZE)), _with_unit("256 MB")]
Fraction = Annotated[float, BeforeValidator(parse_fraction), written_as("35 %")]
Share = Annotated[float, BeforeValidator(_share), written_as("90 %")]
Uncertainty = Annotated[float, BeforeValidator(check_uncertainty), written_as("20 %")]
Reliability = Annotated[float, BeforeValidator(_reliability), written_as("95 %")]
Factor = Annotated[float, Field(ge=0)]
Text = Annotated[str, Field(min_length=1)]
Name = Annotated[str, AfterValidator(_name)]
Topic = Annotated[str, AfterValidator(check_topic)]
Moment = Annotated[datetime, BeforeValidator(_moment), written_as("2025-03-01")]
Day = Annotated[date, BeforeValidator(_day), written_as("2027-04-12")]
Timezone = Annotated[str, AfterValidator(check_timezone)]
LocalPath = Annotated[Path, AfterValidator(_beside_configuration)]
