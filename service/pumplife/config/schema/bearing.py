"""A bearing's keys."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pumplife import life
from pumplife.config.schema import fields
from pumplife.config.schema.fields import Factor, Lazy, Name, Section, Text, either, one_of, written_as
from pumplife.config.schema.relubrication import RelubricationSpec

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
    "spherical_thrust_roller",
]
Arrangement = Literal["single", "back_to_back", "face_to_face", "tandem", "double_row"]
PAIRS = {"back_to_back", "face_to_face", "tandem"}
"""The arrangements of two bearings that are rated as one."""
LoadRows = Annotated[list[tuple[fields.Flow, fields.Force]], Field(min_length=2)]


class TableSpec(Section):
    signal: Name = Field(alias="from")
    """A flow signal; or "flow", where hydraulics takes it from the pump curve."""
    table: LoadRows
    """Rows of flow and load, at rated speed."""


def _load(value: Any) -> Any:
    if isinstance(value, list):
        raise ValueError("a table needs its signal. Write {from: flow, table: [[0 m3/h, 4 kN], ...]}.")
    return TableSpec.model_validate(value) if isinstance(value, dict) else value


# Told apart here, so that an error in a table is not also reported as "not text".
LoadSpec = Annotated[str | TableSpec, BeforeValidator(_load)]


class _Components(Section):
    @field_validator("*", mode="before")
    @classmethod
    def _left_blank_is_not_zero(cls, source: Any) -> Any:
        if source is None:
            raise ValueError("has no value")
        return source


class LoadsSpec(_Components):
    """Each load is a signal's name, a constant or a table."""

    radial: LoadSpec | None = None
    axial: LoadSpec | None = None
    equivalent: LoadSpec | None = None
    """P itself, in place of the other two."""


class DesignLoadSpec(_Components):
    radial: fields.Force | None = None
    axial: fields.Force | None = None
    equivalent: fields.Force | None = None


class UncertaintySpec(Section):
    """How far a load may be off, either way, by how it was obtained. One figure serves for all."""

    measured: fields.Uncertainty = 0.05
    vendor_table: fields.Uncertainty = 0.15
    constant: fields.Uncertainty = 0.15
    estimated: fields.Uncertainty = 0.4  # published thrust coefficients for one pump differ by this much

    @model_validator(mode="before")
    @classmethod
    def _one_for_all(cls, data: Any) -> Any:
        if isinstance(data, str):
            fields.check_uncertainty(data)
            return dict.fromkeys(cls.model_fields, data)
        return data


def _oil_grade(text: object) -> int:
    match = re.fullmatch(r"(?:ISO)?[ -]*(?:VG)?[ -]*([0-9]{1,4})", str(text).strip(), re.IGNORECASE)
    if not match or int(match[1]) not in life.OIL_GRADES:
        raise ValueError(
            f'"{text}" is not a known grade. Write it as "ISO VG 68", with one of '
            f"{', '.join(map(str, life.OIL_GRADES))}; or give viscosity_40 and viscosity_100."
        )
    return int(match[1])


def _cleanliness(text: object) -> str | float:
    if (word := str(fields.as_word(text))) in life.CLEANLINESS:
        return word
    try:
        if 0 <= (factor := float(str(text))) <= 1:
            return factor
    except ValueError:
        pass
    raise ValueError(f'"{text}" is not known here. Give eC from 0 to 1, or: {", ".join(life.CLEANLINESS)}.')


class LubricationSpec(Section):
    oil: Annotated[int, BeforeValidator(_oil_grade), written_as("ISO VG 68")] | None = None
    """The ISO viscosity grade; for a grease, that of its base oil."""
    viscosity_40: fields.Viscosity | None = None
    viscosity_100: fields.Viscosity | None = None
    """From the oil's data sheet. Default, and for a synthetic oil: that of a mineral oil of this grade."""
    viscosity: fields.Viscosity | None = None
    """At the operating temperature, in place of the other three."""
    cleanliness: Annotated[str | float, BeforeValidator(_cleanliness), written_as(*life.CLEANLINESS)]
    """A level, or eC from 0 to 1."""


_DeratingRows = Annotated[list[tuple[fields.Temperature, fields.Share]], Field(min_length=2)]


class BearingSpec(Section):
    designation: Text | None = None
    """As in the parts list: "2x 7310 BECBM". Other keys then come from the catalogue, or are estimated."""
    type: Annotated[BearingType, one_of(BearingType)]
    C: fields.Rating
    """Dynamic load rating of one bearing, from its maker's catalogue. Default: by the designation."""
    load: LoadsSpec = LoadsSpec()
    """May be left out for a bearing that the pump's rotor names."""
    C0: fields.Rating | None = None
    """Static load rating of one bearing."""
    Cu: fields.Rating | None = None
    """Fatigue load limit of one bearing, also printed as Pu."""
    d: fields.Length | None = None
    """Bore."""
    D: fields.Length | None = None
    """Outside diameter."""
    dm: fields.Length | None = None
    """Mean diameter, in place of d and D."""
    f0: Annotated[float, Field(ge=5, le=25)] | None = None
    clearance: Annotated[Literal["normal", "C3", "C4"], one_of(Literal["normal", "C3", "C4"])] = "normal"
    """In operation. The C3 of a designation is the clearance before mounting, and does not set this."""
    contact_angle: Annotated[float, written_as(25, 30, 40)] | None = None
    arrangement: Annotated[Arrangement, one_of(Arrangement)] = "single"
    e: Annotated[float, Field(ge=0, le=10)] | None = None
    X1: Factor = 1.0
    Y1: Factor = 0.0
    X2: Factor | None = None
    Y2: Factor | None = None
    Y: Annotated[float, Field(gt=0)] | None = None
    X0: Factor | None = None
    Y0: Factor | None = None
    opposed_to: Name | None = None
    """The tapered bearing that this one is set against."""
    induced_thrust: Annotated[float, Field(gt=0, le=1)] = life.INDUCED_THRUST_FACTOR
    """k in the induced thrust k Fr/Y."""
    minimum_load: fields.Force | None = None
    """Default: 0.01 C for balls and 0.02 C for rollers; by size and speed for a cylindrical bearing."""
    kr: Annotated[float, Field(gt=0, le=1)] | None = None
    """The maker's minimum load factor of a cylindrical roller bearing. Default: 0.15."""
    reference_speed: fields.Speed | None = None
    """The maker's, for the minimum load of a cylindrical roller bearing. Default: from its size."""
    temperature: Text | None = None
    """A signal's name or a constant, for lubrication and derating. A signal is watched for heat."""
    derating: Annotated[fields.Share | _DeratingRows, either(fields.Share, _DeratingRows)] | None = None
    """The maker's factor on C, or rows of temperature and factor."""
    a_iso: Annotated[float, Field(ge=0.1, le=life.GREATEST_LIFE_FACTOR)] | None = Field(None, alias="aISO")
    """A given life factor, in place of lubrication."""
    lubrication: Lazy[LubricationSpec] | None = None
    relubrication: Lazy[RelubricationSpec] | None = None
    """In place of the pump's."""
    load_uncertainty: UncertaintySpec = UncertaintySpec()
    rated_load: Lazy[DesignLoadSpec] | None = None
    """For the design check. Default: the load at the pump's rated_point."""
    maximum_load: Lazy[DesignLoadSpec] | None = None
    """For the design check. Default: the load at the pump's maximum_point."""
    installed: fields.Moment | None = None
    initial_consumed: fields.Fraction = 0.0
    """Life used before the count starts."""
    lead_time: fields.LeadTime | None = None
    """From ordering it to having it. Default: the pump's, or the plant's."""

    @property
    def exponent(self) -> float:
        return life.BALL_EXPONENT if self.type.endswith("ball") else life.ROLLER_EXPONENT

    @field_validator("contact_angle", mode="before")
    @classmethod
    def _degrees(cls, angle: Any) -> Any:
        if isinstance(angle, str):
            return angle.removesuffix("degrees").removesuffix("deg").removesuffix("°").strip()
        return angle
