"""From a data sheet to the `hydraulics` and `rotor` that a user would otherwise write."""

from collections.abc import Mapping
from typing import Any

from pumplife import life
from pumplife.config.document import Site
from pumplife.config.model.drawn_loads import CURVE_END, estimated_head
from pumplife.config.model.signal import Signal
from pumplife.config.resolve import typical
from pumplife.config.resolve.factors import takes
from pumplife.config.resolve.hydraulics import flow_source
from pumplife.config.resolve.inputs import Coverage, ModelInputs, written_at
from pumplife.config.resolve.signals import signal_or_constant
from pumplife.config.schema.datasheet import NOT_COVERED_CURE, DatasheetSpec
from pumplife.config.schema.plant import PumpSpec
from pumplife.config.schema.pump_model import AxialThrustSpec, HydraulicsSpec, RadialThrustSpec, RotorSpec
from pumplife.config.units import Dimension
from pumplife.life.datasheet import specific_speed

_SPECIFIC_SPEEDS = (4, 110)  # nq: the radial-flow impellers that the estimate covers
_RATED_FLOW_RATIOS = (0.2, CURVE_END)
_CURVE_STEPS = 30
_HYDRAULICS, _ROTOR, _RADIAL, _AXIAL = HydraulicsSpec(), RotorSpec(), RadialThrustSpec(), AxialThrustSpec()
_NEEDS_THRUST_BEARING = ("angular_contact_ball", "tapered_roller", "spherical_roller")


def estimate_inputs(
    spec: PumpSpec, sheet: DatasheetSpec, inputs: ModelInputs, signals: Mapping[str, Signal], pump: Site
) -> Coverage:
    """Add to `inputs` an estimate of each that is needed and not given. Returns what the sheet covers."""
    here, before = pump / "datasheet", pump.problem_count
    for name, dimension in (("density", Dimension.DENSITY), ("suction", Dimension.PRESSURE)):
        key = name.replace("suction", "suction_pressure")
        alike = [each.name for each in signals.values() if each.unit.dimension == dimension]
        if name not in inputs.given and (key in signals or (name == "density" and len(alike) == 1)):
            inputs.given[name] = key if key in signals else alike[0]
        elif isinstance(written := inputs.given.get(name), str):
            with ((here if getattr(sheet, key) else pump / "hydraulics") / key).refusing():
                if not isinstance(source := signal_or_constant(written, dimension, signals), str):
                    inputs.values[name] = source
    flow = sheet.rated_flow or inputs.values.get("best_flow")
    _check(spec, sheet, inputs, here)
    if flow:
        typical.estimate_duty(inputs, flow)
    if (
        spec.bearings
        and all(each.load.given for each in spec.bearings.values())
        and not _wants_rotor(spec, sheet)
    ):
        inputs.drop("rated_head", "shut_off_head", "usual_flow", "stated_life")
        return Coverage()
    curve = spec.hydraulics and spec.hydraulics.curve.head
    if (missing := _missing(spec, sheet, has_head=bool(curve or sheet.rated_head))) or not flow:
        return Coverage(missing)
    if pump.problem_count == before:
        _estimate(spec, sheet, inputs, flow, here)
    if flow_source(spec.hydraulics or _HYDRAULICS, spec.motor, signals) is None:
        inputs.estimate(
            "usual_flow", (0.5 * flow, 1.2 * flow), f"{typical.OWN}: there is no flow signal", value=flow
        )
    elif sheet.usual_flow:
        (here / "usual_flow").refuse("has no effect, since a signal gives the flow. Remove it.")
    return Coverage(gives_loads=True, gives_curve=not curve)


def _wants_rotor(spec: PumpSpec, sheet: DatasheetSpec) -> bool:
    """Whether bearings that all have a load of their own still lack the radial one or the thrust."""
    given = [each.load.given for each in spec.bearings.values()]
    lacks_radial = any(
        not each.load.given & {"radial", "equivalent"} and "radial" in takes(each.type)
        for each in spec.bearings.values()
    )
    lacks_axial = not any(each & {"axial", "equivalent"} for each in given)
    return bool(spec.rotor or (sheet.type and sheet.rated_head and (lacks_radial or lacks_axial)))


def _layout(spec: PumpSpec, sheet: DatasheetSpec) -> str | None:
    return sheet.type or (spec.rotor and spec.rotor.layout) or ("overhung" if sheet.frame else None)


def _missing(spec: PumpSpec, sheet: DatasheetSpec, *, has_head: bool) -> tuple[str, ...]:
    rotor = spec.rotor or _ROTOR
    ends = [rotor.drive_end, rotor.non_drive_end]
    has = {
        "rated_speed": bool(spec.rated_speed),
        "datasheet.type": bool(_layout(spec, sheet)),
        "datasheet.rated_flow": bool(sheet.rated_flow),
        "datasheet.rated_head": has_head,
        # Bearings under other names are not missing: the rotor reports those as a mistake.
        **{f"bearings.{end}": end in spec.bearings or not spec.bearings.keys() <= set(ends) for end in ends},
    }
    return tuple(key for key, given in has.items() if not given)


def _needs_rated_speed(spec: PumpSpec, sheet: DatasheetSpec, inputs: ModelInputs) -> bool:
    """Curves do, and bearings with loads of their own. Otherwise it is only missing for the life."""
    curves = (spec.hydraulics or _HYDRAULICS).curve
    has_loads = spec.bearings and all(each.load.given for each in spec.bearings.values())
    return bool(
        (sheet.rated_flow or "best_flow" in inputs.given) and (has_loads or curves.head or curves.power)
    )


def _check(spec: PumpSpec, sheet: DatasheetSpec, inputs: ModelInputs, here: Site) -> None:
    if sheet.stages > 1 or (written_at(spec, ("hydraulics", "radial_thrust", "stages")) or 1) > 1:
        (here / "stages").refuse(f"the estimate does not cover multistage pumps. {NOT_COVERED_CURE}")
    if spec.rated_speed is None and _needs_rated_speed(spec, sheet, inputs):
        here.refuse('its flow and head hold at one speed. Add it to the pump, as in "rated_speed: 1780 rpm".')
    if sheet.type and spec.rotor and spec.rotor.layout not in {None, sheet.type}:
        (here / "type").refuse(
            f"differs from rotor.layout, which is {spec.rotor.layout}. Correct one of the two."
        )
    if sheet.frame and _layout(spec, sheet) != "overhung":
        (here / "frame").refuse("is that of an overhung ANSI pump. Remove it, or correct the type.")
    if sheet.rated_head == 0:
        (here / "rated_head").refuse("is zero. Give the head at rated flow.")
    elif sheet.rated_head and sheet.shut_off_head is not None and sheet.shut_off_head < sheet.rated_head:
        (here / "shut_off_head").refuse("is under rated_head, where a pump's is above it. Check both.")
    if sheet.rated_flow and (sheet.minimum_flow or 0) > sheet.rated_flow:
        (here / "minimum_flow").refuse("is above rated_flow. Check the units of both.")
    ratio = sheet.rated_flow / inputs.values.get("best_flow", sheet.rated_flow) if sheet.rated_flow else 1
    if not _RATED_FLOW_RATIOS[0] <= ratio <= _RATED_FLOW_RATIOS[1]:
        (here / "rated_flow").refuse(f"is {ratio:.0%} of the best-efficiency flow. Check the units of both.")
    for key, section, others in (
        ("axial_thrust", "axial_thrust", ("table", "area", "seal_area")),
        ("shut_off_radial_thrust", "radial_thrust", ("table", "K", "K0")),
        ("casing", "radial_thrust", ("casing",)),
    ):
        for other in others if getattr(sheet, key) else ():
            if written_at(spec, ("hydraulics", section, other)) is not None:
                (here / key).refuse(f"is also given by hydraulics.{section}.{other}. Keep one of the two.")


def _estimate(spec: PumpSpec, sheet: DatasheetSpec, inputs: ModelInputs, flow: float, here: Site) -> None:
    sheet, own = sheet.model_copy(update={"type": _layout(spec, sheet)}), spec.hydraulics or _HYDRAULICS
    speed_rpm, values, best = spec.rated_speed or 0, inputs.values, inputs.values["best_flow"]
    if own.curve.head:
        inputs.drop("rated_head", "shut_off_head")
        flows, heads = zip(*sorted(dict(own.curve.head).items()), strict=True)
        curve = life.PumpCurve(flows, heads) if flows[1:] else life.PumpCurve((0, 1), heads * 2)
        shut_off, rated, at_best = curve.at(0.0), curve.at(flow), curve.at(best)
    else:
        typical.estimate_head(inputs, flow)
        shut_off, rated = values["shut_off_head"], values["rated_head"]
        at_best = float(estimated_head(best, shut_off=shut_off, rated_head=rated, rated_flow=flow))
    eye_flow = best / (2 if sheet.impeller == "double_suction" else 1)
    nq = specific_speed(speed_rpm, eye_flow, at_best) if min(shut_off, rated, at_best) else 0
    if not _SPECIFIC_SPEEDS[0] <= nq <= _SPECIFIC_SPEEDS[1]:
        kind = "a mixed-flow or axial-flow" if nq > _SPECIFIC_SPEEDS[1] else "a multistage or a displacement"
        here.refuse(
            f"this speed, flow and head give a specific speed nq of {nq:.3g}, as in {kind} pump, which the "
            f"estimate does not cover. Check their units. If they are right: {NOT_COVERED_CURE}"
        )
        return
    typical.estimate_impeller(inputs, sheet, speed_rpm, at_best, nq, here)
    weight = life.GRAVITY * values.get("density", 1_000)
    radial, axial = own.radial_thrust or _RADIAL, own.axial_thrust or _AXIAL
    if radial.table:
        inputs.drop("width")
    elif radial.K is None:
        casing = sheet.casing or radial.casing
        if casing in {"diffuser", "circular"}:
            (here / "casing").refuse(
                f"the estimate does not cover a {casing} casing. Give the maker's hydraulics.radial_thrust.K."
            )
        typical.estimate_radial(inputs, sheet, casing, nq, weight * shut_off)
    if not axial.table:
        typical.estimate_axial(inputs, sheet, speed_rpm, eye_flow, nq, weight * rated)
    typical.estimate_shaft(inputs, sheet)


def completed(spec: PumpSpec, sheet: DatasheetSpec, found: Coverage, inputs: ModelInputs) -> PumpSpec:
    """The pump's keys, with the inputs' present values written in."""
    values = inputs.given | inputs.values

    def filled(section: Any, **keys: str) -> Any:
        return section.model_copy(update={key: values[name] for key, name in keys.items() if name in values})

    changes: dict[str, Any] = {"bearings": {}, "rotor": None} if found.missing else {}
    if "best_flow" not in values:
        return spec.model_copy(update=changes | {"hydraulics": None})
    own = filled(
        spec.hydraulics or _HYDRAULICS,
        best_efficiency_flow="best_flow",
        density="density",
        suction_pressure="suction",
    )
    radial, axial, parts = own.radial_thrust or _RADIAL, own.axial_thrust or _AXIAL, dict[str, Any]()
    if found.gives_loads:
        if not radial.table:
            radial = filled(radial, impeller_diameter="diameter", impeller_width="width")
        if not radial.table and radial.K is None:
            radial = filled(radial, K0="k0", K_min="floor", K_exponent="exponent")
            radial = radial.model_copy(
                update={"casing": "single_volute"}
            )  # its formula, with the casing's K0
        if not axial.table:
            axial = filled(axial, area="area", seal_area="seal_area")
        parts = {"radial_thrust": radial, "axial_thrust": axial}
        rotor = filled(
            spec.rotor or _ROTOR, **{key: key for key in ("span", "overhang", "impeller_at", "weight")}
        )
        layout = _layout(spec, sheet)
        thrust_bearing = rotor.thrust_bearing or _thrust_bearing(spec, rotor, overhung=layout == "overhung")
        changes["rotor"] = rotor.model_copy(update={"layout": layout, "thrust_bearing": thrust_bearing})
    elif found.missing:
        parts = {"radial_thrust": None, "axial_thrust": None}
    if found.gives_curve and sheet.rated_flow:
        parts["curve"] = own.curve.model_copy(update={"head": _head_rows(inputs.values, sheet.rated_flow)})
    return spec.model_copy(update=changes | {"hydraulics": own.model_copy(update=parts)})


def _head_rows(values: Mapping[str, float], rated_flow: float) -> list[tuple[float, float]]:
    """In steps that fall on the rated flow."""
    steps = round(_CURVE_STEPS * max(1, values["best_flow"] / rated_flow))
    shut_off, rated = values["shut_off_head"], values["rated_head"]
    shares = (step * CURVE_END / _CURVE_STEPS for step in range(steps + 1))
    return [
        (share * rated_flow, max(shut_off - (shut_off - rated) * share * share, rated / 5))
        for share in shares
    ]


def _thrust_bearing(spec: PumpSpec, rotor: RotorSpec, *, overhung: bool) -> str:
    """That which is built for thrust; or else the one that usually takes it in this layout."""
    ends = [rotor.drive_end, rotor.non_drive_end][:: 1 if overhung else -1]

    def fitness(end: str) -> tuple[bool, ...]:
        bearing = spec.bearings.get(end)
        if bearing is None:
            return ()
        own = bearing.load.axial is not None
        return own, "axial" in takes(bearing.type), bearing.type in _NEEDS_THRUST_BEARING

    thrust_only = (name for name, each in spec.bearings.items() if "thrust" in each.type)
    return next(thrust_only, None) or max(ends, key=fitness)
