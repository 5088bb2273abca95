"""The kinds of value that a configuration holds, as pydantic types."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from pumplife.config.units import Dimension, parse_quantity
from pumplife.errors import suggest


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_is_all_defaults(cls, data: Any) -> Any:
        return {} if data is None else data


def _positive(dimension: Dimension) -> Callable[[object], float]:
    def parse(text: object) -> float:
        if (value := parse_quantity(text, dimension)) <= 0:
            raise ValueError(f'"{text}" is not above zero. Give a positive {dimension}.')
        return value

    return parse


def _delay(text: object) -> float:
    if (value := parse_quantity(text, Dimension.TIME)) < 0:
        raise ValueError(f'"{text}" is negative. Give "0 s" or more.')
    return value


def at_most(limit: str) -> AfterValidator:
    longest = parse_quantity(limit, Dimension.TIME)

    def check(seconds: float) -> float:
        if seconds > longest:
            raise ValueError(f'too long. Give "{limit}" or less.')
        return seconds

    return AfterValidator(check)


def _fraction(text: object) -> float:
    written = str(text).strip()
    try:
        value = float(written.removesuffix("%")) / (100 if written.endswith("%") else 1)
    except ValueError:
        value = -1
    if not 0 <= value < 1000:
        raise ValueError(f'"{written}" is not a fraction of zero or more. Write it as "0.35" or "35 %".')
    if value >= 5 and not written.endswith("%"):
        raise ValueError(f'"{written}" would mean {value:.0%}. Write it with its sign, as "{written} %".')
    return value


def _name(name: str) -> str:
    # Names become tags and labels, and InfluxDB cannot store these characters in one.
    if not name or name != name.strip() or not name.isprintable() or "\\" in name or len(name) > 200:
        raise ValueError(
            f"{name!r} cannot be a name. Use 1 to 200 printable characters, "
            "with no backslash and no space at either end."
        )
    return name


def _topic(topic: str) -> str:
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


def check_timezone(name: str) -> str:
    known = {zone.casefold(): zone for zone in available_timezones()}
    if name.casefold() not in known:
        near = suggest(name, known.values())
        cure = near if near.endswith("?") else 'Use an IANA name, such as "Europe/Helsinki".'
        raise ValueError(f'"{name}" is not a time zone. {cure}')
    return known[name.casefold()]


def _beside_configuration(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


AnyCase = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)
Force = Annotated[float, BeforeValidator(partial(parse_quantity, dimension=Dimension.FORCE))]
Flow = Annotated[float, BeforeValidator(partial(parse_quantity, dimension=Dimension.FLOW))]
Rating = Annotated[float, BeforeValidator(_positive(Dimension.FORCE))]
Speed = Annotated[float, BeforeValidator(_positive(Dimension.SPEED))]
Duration = Annotated[float, BeforeValidator(_positive(Dimension.TIME))]
Delay = Annotated[float, BeforeValidator(_delay)]
Size = Annotated[float, BeforeValidator(_positive(Dimension.SIZE))]
Fraction = Annotated[float, BeforeValidator(_fraction)]
Factor = Annotated[float, Field(ge=0)]
Text = Annotated[str, Field(min_length=1)]
Name = Annotated[str, AfterValidator(_name)]
Topic = Annotated[str, AfterValidator(_topic)]
Moment = Annotated[datetime, BeforeValidator(_moment)]
Timezone = Annotated[str, AfterValidator(check_timezone)]
LocalPath = Annotated[Path, AfterValidator(_beside_configuration)]
