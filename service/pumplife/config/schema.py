"""The configuration file's keys, as the user writes them. `resolve` turns them into a `Plant`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from pumplife import life
from pumplife.config import fields
from pumplife.config.fields import AnyCase, Delay, Duration, Factor, Name, Section, Text, at_most
from pumplife.config.services import HttpSettings, InfluxSettings, MqttSettings

Format = Literal["json", "value"]
Gaps = Literal["estimate", "rated", "ignore"]
BearingType = Literal[
    "ball",
    "roller",
    "deep_groove_ball",
    "angular_contact_ball",
    "cylindrical_roller",
    "spherical_roller",
    "tapered_roller",
    "thrust_ball",
    "thrust_roller",
]
MaxHold = Annotated[Duration, at_most("366 d")]


class AlertName(StrEnum):
    DUTY_LIFE_BELOW_TARGET = "DutyLifeBelowTarget"
    LOAD_BEYOND_MAXIMUM = "LoadBeyondMaximum"
    REMAINING_LIFE_LOW = "RemainingLifeLow"
    TELEMETRY_STALE = "TelemetryStale"
    TELEMETRY_IMPLAUSIBLE = "TelemetryImplausible"


class AlertSettings(Section):
    """Times are in seconds."""

    duty_life_warning: Duration = life.RATED_TARGET_HOURS * 3600
    duty_life_critical: Duration = life.MAXIMUM_LOAD_TARGET_HOURS * 3600
    duty_life_after: Delay = 3600.0
    maximum_load_life: Duration = life.MAXIMUM_LOAD_TARGET_HOURS * 3600
    maximum_load_for: Annotated[Delay, at_most("24 h")] = 600.0
    remaining_life_warning: Duration = 4380 * 3600.0  # six months: time to order parts and plan a stop
    remaining_life_critical: Duration = 720 * 3600.0
    telemetry_for: Annotated[Delay, at_most("2 h")] = 60.0
    hysteresis: fields.Fraction = 0.05
    disabled: tuple[AlertName, ...] = ()


class SignalSpec(Section):
    topic: fields.Topic | None = None
    format: Annotated[Format, AnyCase] | None = None
    time_field: Text | None = None
    max_hold: MaxHold | None = None
    field: Text | None = None
    column: Text | None = None
    scale: float = 1.0
    unit: Text | None = None
    range: tuple[float, float] | None = None


class TableSpec(Section):
    signal: Name = Field(alias="from")
    table: list[tuple[fields.Flow, fields.Force]] = Field(min_length=2)


def _load(value: Any) -> Any:
    if isinstance(value, list):
        raise ValueError("a table needs its signal. Write {from: flow, table: [[0 m3/h, 4 kN], ...]}.")
    return TableSpec.model_validate(value) if isinstance(value, dict) else value


# Told apart here, so that an error in a table is not also reported as "not text".
LoadSpec = Annotated[str | TableSpec, BeforeValidator(_load)]


class LoadsSpec(Section):
    radial: LoadSpec | None = None
    axial: LoadSpec | None = None
    equivalent: LoadSpec | None = None

    @field_validator("*", mode="before")
    @classmethod
    def _left_blank_is_not_zero(cls, source: Any) -> Any:
        if source is None:
            raise ValueError("has no value")
        return source


class BearingSpec(Section):
    type: Annotated[BearingType, AnyCase]
    C: fields.Rating
    load: LoadsSpec
    C0: fields.Rating | None = None
    f0: Annotated[float, Field(gt=0)] | None = None
    clearance: Literal["normal", "C3", "C4"] = "normal"
    contact_angle: float | None = None
    arrangement: Literal["single", "back_to_back", "face_to_face", "tandem"] = "single"
    e: Factor | None = None
    X1: Factor = 1.0
    Y1: Factor = 0.0
    X2: Factor | None = None
    Y2: Factor | None = None
    Y: Factor | None = None
    installed: fields.Moment | None = None
    initial_consumed: fields.Fraction = 0.0

    @field_validator("contact_angle", mode="before")
    @classmethod
    def _degrees(cls, angle: Any) -> Any:
        if isinstance(angle, str):
            return angle.removesuffix("degrees").removesuffix("deg").removesuffix("°").strip()
        return angle


class SharedSpec(Section):
    """What may be set for the plant, and again for a pump."""

    max_hold: MaxHold = 1800.0
    stopped_below: fields.Speed = 10.0
    gaps: Annotated[Gaps, AnyCase] = "estimate"
    recent_window: Annotated[Duration, at_most("50 y")] = 30 * 86_400.0
    weibull_slope: Annotated[float, Field(ge=0.5, le=5)] = life.WEIBULL_SLOPE
    alerts: AlertSettings = AlertSettings()


class PumpSpec(SharedSpec):
    topic: fields.Topic | None = None
    format: Annotated[Format, AnyCase] = "json"
    time_field: Text | None = None
    rated_speed: fields.Speed | None = None
    rated_point: dict[Name, str] = Field(default_factory=dict)
    installed: fields.Moment | None = None
    signals: dict[Name, SignalSpec] = Field(default_factory=dict)
    bearings: dict[Name, BearingSpec] = Field(min_length=1)


class PlantSpec(SharedSpec):
    state_dir: fields.LocalPath = Field(default=Path("state"), validate_default=True)
    site: Name | None = None
    timezone: fields.Timezone = "UTC"
    publish_every: Duration = 10.0
    settle_after: Annotated[Duration, at_most("50 y")] = 72 * 3600.0
    http: HttpSettings = HttpSettings()
    mqtt: MqttSettings = MqttSettings()
    influxdb: InfluxSettings | None = None
    pumps: dict[Name, PumpSpec] = Field(min_length=1)
