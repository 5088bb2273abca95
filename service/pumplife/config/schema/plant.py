"""The keys of the plant and of a pump."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pumplife import life
from pumplife.config.schema import fields
from pumplife.config.schema.alerts import AlertSettings
from pumplife.config.schema.availability import AvailabilitySpec
from pumplife.config.schema.bearing import BearingSpec, LubricationSpec, UncertaintySpec
from pumplife.config.schema.datasheet import DatasheetSpec, MotorSpec
from pumplife.config.schema.fields import Duration, Lazy, Name, Section, Text, at_most, either, one_of
from pumplife.config.schema.notifications import NotificationSettings
from pumplife.config.schema.pump_model import HydraulicsSpec, RotorSpec
from pumplife.config.schema.relubrication import RelubricationSpec
from pumplife.config.schema.services import HttpSettings, InfluxSettings, MqttSettings, SparkplugSettings
from pumplife.config.schema.signal import Format, MaxHold, SignalSpec
from pumplife.tables.numbers import DecimalMark

Units = Literal["SI", "US"]
Metrics = Literal["full", "essential"]
Gaps = Literal["estimate", "rated", "ignore"]
Criticality = Literal["high", "medium", "low"]
MIN_STOPPED_BELOW_RPM = 10.0
_CRITICALITIES = {
    "a": "high",
    "b": "medium",
    "c": "low",
    "h": "high",
    "m": "medium",
    "med": "medium",
    "l": "low",
}
_EDITIONS = {"1990": 1990, "2007": 2007}
STANDARDS = {
    "API 610": {"rated": f"{life.RATED_TARGET_HOURS} h", "maximum": f"{life.MAXIMUM_LOAD_TARGET_HOURS} h"},
    "ASME B73.1": dict.fromkeys(("rated", "maximum"), f"{life.ASME_B73_TARGET_HOURS} h"),
}


class Targets(Section):
    """The least system L10h at rated duty and at maximum load; or "API 610" or "ASME B73.1"."""

    rated: Duration = life.RATED_TARGET_HOURS * 3600
    maximum: Duration = life.MAXIMUM_LOAD_TARGET_HOURS * 3600

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, data: Any) -> Any:
        if not isinstance(data, str):
            return data
        for name, hours in STANDARDS.items():
            if fields.as_word(name) == fields.as_word(data):
                return hours
        raise ValueError(
            f'"{data}" is not known here. Write "API 610", '
            f'"ASME B73.1" or {{rated: 40000 h, maximum: 25000 h}}.'
        )


def _a_day_at_least(seconds: float) -> float:
    if seconds < 86_400:
        raise ValueError('is under a day, and "m" is minutes. Give weeks or years, as in "5 y".')
    return seconds


def _an_hour_at_least(seconds: float) -> float:
    if seconds < 3600:
        raise ValueError('is under an hour, and "m" is minutes. Give days, as in "30 d".')
    return seconds


def _criticality(written: Any) -> Any:
    if not isinstance(written, str):
        return written
    word = str(fields.as_word(written))
    if word.isdecimal():
        raise ValueError(
            f'"{written}": plants differ on whether 1 is the highest. Write high, medium or low.'
        )
    return _CRITICALITIES.get(word, word if word in _CRITICALITIES.values() else written)


class Turnaround(Section):
    """A planned stop. A date alone will do."""

    date: fields.Day
    until: fields.Day | None = None
    """Its last day."""
    name: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _date_alone(cls, data: Any) -> Any:
        return {"date": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.until and self.until < self.date:
            raise ValueError("until is before date. Check both.")
        return self


class SharedSpec(Section):
    """What may be set for the plant, and again for a pump."""

    max_hold: MaxHold = 1800.0
    """How long a value counts with no new sample. Default: 30 min."""
    stopped_below: fields.Speed = MIN_STOPPED_BELOW_RPM
    """Default: 5 % of rated_speed, and no less than 10 rpm."""
    gaps: Annotated[Gaps, one_of(Gaps)] = "estimate"
    """How unknown time is charged."""
    recent_window: Annotated[Duration, at_most("50 y"), AfterValidator(_an_hour_at_least)] = 30 * 86_400.0
    """The duty from which remaining life and alerts are calculated. Default: 30 d."""
    weibull_slope: Annotated[float, Field(ge=0.5, le=5)] = life.WEIBULL_SLOPE
    reliability: fields.Reliability = 0.9
    """Of the modified life."""
    a1_edition: Annotated[
        Literal[1990, 2007], BeforeValidator(lambda year: _EDITIONS.get(str(year), year))
    ] = 2007
    """Of ISO 281, for the reliability factor."""
    load_uncertainty: UncertaintySpec = UncertaintySpec()
    targets: Targets = Targets()
    alerts: AlertSettings = AlertSettings()
    utilisation: fields.Share | None = None
    """The share of coming time that it will run, outside planned stops. Default: from its history."""
    turnarounds: tuple[Turnaround, ...] = ()
    """Planned stops. A pump's list replaces the plant's."""
    turnaround_interval: Annotated[Duration, AfterValidator(_a_day_at_least)] | None = None
    """How long after the last listed stop another will come. Default: the longest gap in the list, or 1 y."""
    lead_time: fields.LeadTime | None = None
    """From ordering a bearing to having it."""


class PumpSpec(SharedSpec):
    template: Name | None = None
    """One of the plant's templates, which supplies the keys that are not given here."""
    description: Name | None = None
    """For people, such as "Boiler feed pump A"."""
    area: Name | None = None
    """The part of the plant that it is in, such as "Tank farm"."""
    criticality: (
        Annotated[Criticality, BeforeValidator(_criticality), fields.written_as("high", "medium", "low")]
        | None
    ) = None
    """How much a failure of this pump matters: high, medium or low; also A, B or C."""
    topic: fields.Topic | None = None
    format: Annotated[Format, one_of(Format)] = "json"
    time_field: Text | None = None
    """The field with the timestamp, or "none" for the time of receipt."""
    match: dict[Text, Text] = Field(default_factory=dict)
    """Only records, or rows of a file, in which these keys have these values, such as {asset: P101}."""
    quality_field: Text | None = None
    good: Annotated[tuple[Text, ...], fields.one_or_more] | None = None
    """The quality codes or words that mean good, for all its signals."""
    availability: Lazy[AvailabilitySpec] | None = None
    rated_speed: fields.Speed | None = None
    """That at which tables, curves and design points hold."""
    rated_frequency: fields.Frequency | None = None
    """The drive frequency at rated speed."""
    rated_point: dict[Name, str] = Field(default_factory=dict)
    """The signals' values at rated duty, for the design check and for "gaps: rated"."""
    maximum_point: dict[Name, str] = Field(default_factory=dict)
    """The signals' values at maximum load, for the design check."""
    installed: fields.Moment | None = None
    temperature: Text | None = None
    """For all its bearings: a signal's name or a constant."""
    lubrication: Lazy[LubricationSpec] | None = None
    """For all its bearings that have no aISO or lubrication of their own."""
    relubrication: Lazy[RelubricationSpec] | None = None
    """How its bearings are lubricated, and how often. With none, no reminder is sent."""
    signals: Annotated[dict[Name, SignalSpec], fields.shared] = Field(default_factory=dict)
    datasheet: Annotated[Lazy[DatasheetSpec], fields.shared] | None = None
    motor: Annotated[Lazy[MotorSpec], fields.shared] | None = None
    hydraulics: Annotated[Lazy[HydraulicsSpec], fields.shared] | None = None
    rotor: Annotated[Lazy[RotorSpec], fields.shared] | None = None
    bearings: Annotated[dict[Name, BearingSpec], fields.shared] = Field(default_factory=dict)
    """May be left out beside a datasheet. The duty is then counted, with no life."""


class CatalogueSpec(Section):
    catalogue: (
        Annotated[fields.LocalPath | list[fields.LocalPath], either(fields.LocalPath, list[fields.LocalPath])]
        | None
    ) = None
    """One or more CSV files of bearing ratings."""
    catalogue_decimal: DecimalMark | None = None
    """How to read numbers such as 1,480 in them, if they leave it unclear."""


class RegisterSpec(Section):
    register_: (
        Annotated[fields.LocalPath | list[fields.LocalPath], either(fields.LocalPath, list[fields.LocalPath])]
        | None
    ) = Field(None, alias="register")  # every class has a method of that name
    """One or more .xlsx or CSV files, with a row for each pump."""
    register_sheets: Annotated[tuple[Text, ...], fields.one_or_more] = ()
    """The sheets to read. Default: each that holds a table of pumps."""
    register_decimal: DecimalMark | None = None
    """How to read numbers such as 1,480 in the register, if it leaves that unclear."""


class PlantSpec(SharedSpec, CatalogueSpec, RegisterSpec):
    state_dir: fields.LocalPath = Field(default=Path("state"), validate_default=True)
    """Holds the ledger. Relative to this file."""
    site: Name | None = None
    """A label on every output."""
    timezone: fields.Timezone = "UTC"
    """For times with no offset, and for due dates."""
    publish_every: Duration = 10.0
    status_cpu: fields.Share = 0.1
    """The share of one core for calculating pumps completely. In a larger fleet they take turns at that."""
    settle_after: Annotated[Duration, at_most("50 y")] = 72 * 3600.0
    """How long late samples can change known time. Default: 72 h."""
    metrics: Annotated[Metrics, one_of(Metrics)] = "full"
    """Which series /metrics has. essential serves the shipped rules and the fleet dashboard."""
    http: HttpSettings = HttpSettings()
    mqtt: MqttSettings = MqttSettings()
    sparkplug: SparkplugSettings = SparkplugSettings()
    influxdb: Lazy[InfluxSettings] | None = None
    notifications: NotificationSettings = NotificationSettings()
    display_units: Annotated[Units, one_of(Units)] = "SI"
    """Of pages and reports, until the reader chooses."""
    templates: dict[Name, PumpSpec] = Field(default_factory=dict)
    """Keys that several pumps share. In their text, {pump} stands for the pump's name."""
    pumps: dict[Name, PumpSpec] = Field(min_length=1)
