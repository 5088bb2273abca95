"""The keys of the pump model: process signals to thrust, and thrust to each bearing's load."""

from typing import Annotated, Literal

from pydantic import Field

from pumplife import life
from pumplife.config.schema import fields, ranges
from pumplife.config.schema.bearing import LoadRows
from pumplife.config.schema.fields import Lazy, Name, Section, either, one_of

FlowFrom = Literal["meter", "pressure", "power"]
Casing = Literal["single_volute", "double_volute", "diffuser", "circular"]
Layout = Literal["overhung", "between_bearings"]
_Orientation = Literal["horizontal", "vertical"]
_Coefficient = Annotated[float, Field(ge=0, le=1)]
_CoefficientRows = Annotated[list[tuple[fields.Fraction, _Coefficient]], Field(min_length=2)]


class CurveSpec(Section):
    """The vendor's curves, at rated speed and for the whole pump."""

    head: Annotated[list[tuple[fields.Flow, fields.Head]], Field(min_length=2)] | None = None
    """Rows of flow and head."""
    power: Annotated[list[tuple[fields.Flow, fields.Power]], Field(min_length=2)] | None = None
    """Rows of flow and shaft power."""
    density: ranges.Density | None = None
    """That for which the power curve is drawn."""
    tolerance: fields.Uncertainty = 0.03
    """How far the curve and the gauges together may be off."""


class RadialThrustSpec(Section):
    table: LoadRows | None = None
    """The vendor's rows of flow and force on the impeller, in place of the other keys."""
    impeller_diameter: ranges.Length | None = None
    impeller_width: ranges.Length | None = None
    """At the outlet, with the shrouds."""
    casing: Annotated[Casing, one_of(Casing)] | None = None
    K: (
        Annotated[
            _Coefficient | _CoefficientRows,
            either(_Coefficient, _CoefficientRows),
            ranges.OR_RANGE,
            ranges.AS_RANGE,
        ]
        | None
    ) = None
    """The thrust coefficient, or rows of flow ratio and coefficient. Needed for all but a single volute."""
    K0: Annotated[float, Field(gt=0, le=1), ranges.OR_RANGE, ranges.AS_RANGE] = life.SINGLE_VOLUTE_K0
    """A single volute's coefficient at shut-off."""
    K_min: Annotated[_Coefficient, ranges.OR_RANGE, ranges.AS_RANGE] | None = None
    """Its floor near best efficiency. Default: 15 % of K0."""
    K_exponent: Annotated[float, Field(ge=0.3, le=5), ranges.OR_RANGE, ranges.AS_RANGE] = 2.0
    """e in K = K0 |1 - q^e|, where q is the flow ratio."""
    stages: Annotated[int, Field(ge=1, le=100)] = 1
    unbalanced_stages: Annotated[int, Field(ge=1, le=100)] | None = None
    """How many stages push the same way, net."""


class AxialThrustSpec(Section):
    table: LoadRows | None = None
    """The vendor's rows of flow and thrust, in place of the other keys."""
    area: ranges.Area | None = None
    """The effective area on which the differential pressure acts."""
    seal_area: ranges.Area | None = None
    """That on which the suction pressure acts. Negative if it pushes the other way."""


class HydraulicsSpec(Section):
    """A signal that has the name of one of these keys is used for it."""

    best_efficiency_flow: ranges.Flow | None = None
    """At rated speed. Needed unless the pump has a datasheet."""
    preferred_region: tuple[fields.Fraction, fields.Fraction] = life.PREFERRED_REGION
    flow_from: Annotated[FlowFrom, one_of(FlowFrom)] | None = None
    """Default: the first of these for which there are signals."""
    flow: Name | None = None
    differential_pressure: Name | None = None
    discharge_pressure: Name | None = None
    suction_pressure: ranges.PressureSource | None = None
    """A signal's name or a constant."""
    gauge_height: ranges.Height = 0.0
    """Of the discharge gauge above the suction gauge."""
    power: Name | None = None
    """In kW or hp; or in percent of the motor's rated power."""
    torque: Name | None = None
    """In percent of the motor's rated torque."""
    current: Name | None = None
    """That of a motor on the mains."""
    drive_efficiency: ranges.Share | None = None
    """Shaft power over the power signal: 100 % if that is shaft power already."""
    density: ranges.DensitySource | None = None
    """A signal's name or a constant."""
    curve: CurveSpec = CurveSpec.model_construct()
    radial_thrust: Lazy[RadialThrustSpec] | None = None
    axial_thrust: Lazy[AxialThrustSpec] | None = None


class RotorSpec(Section):
    """Unless the pump has a datasheet, it needs layout, thrust_bearing, span and weight."""

    layout: Annotated[Layout, one_of(Layout)] | None = None
    orientation: Annotated[_Orientation, one_of(_Orientation)] = "horizontal"
    drive_end: Name = "drive_end"
    """The radial bearing nearer the coupling."""
    non_drive_end: Name = "non_drive_end"
    """The other radial bearing. In an overhung pump it is the one beside the impeller."""
    thrust_bearing: Name | None = None
    span: ranges.Length | None = None
    """Between the two radial bearings."""
    overhang: ranges.Length | None = None
    """Overhung: from the non-drive-end bearing out to the impeller."""
    impeller_at: ranges.Length | None = None
    """Between bearings: from the non-drive-end bearing in to the impeller."""
    weight: ranges.Weight | None = None
    """Of the rotor, taken to act at the impeller."""
    coupling_load: ranges.Weight | None = None
    """The radial force at the coupling or pulley."""
    coupling_overhang: ranges.Length | None = None
    """From the drive-end bearing out to the coupling."""
