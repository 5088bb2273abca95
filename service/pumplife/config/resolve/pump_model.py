"""All that gives a pump's loads, in order: its data sheet, its hydraulics, its bearings, a stated life."""

from collections.abc import Mapping
from dataclasses import replace

from pumplife.common.data_classes import dataclass
from pumplife.config.document import Site
from pumplife.config.model.bearing import Bearing
from pumplife.config.model.estimates import LoadModel
from pumplife.config.model.hydraulics import Hydraulics
from pumplife.config.model.loads import AssumedFlow
from pumplife.config.model.signal import Signal
from pumplife.config.resolve.bearings import resolve_bearings
from pumplife.config.resolve.hydraulics import flow_source, resolve_hydraulics
from pumplife.config.resolve.inputs import Coverage, ModelInputs
from pumplife.config.resolve.load_model import centre_on_stated_life, load_model
from pumplife.config.resolve.loads import Inputs
from pumplife.config.schema.plant import PlantSpec, PumpSpec
from pumplife.config.schema.pump_model import HydraulicsSpec
from pumplife.config.validation import EXAMPLES

_ONLY_FOR = {
    "radial": {"diameter", "width", "k0", "floor", "exponent", "span", "overhang", "impeller_at", "weight"},
    "axial": {"area", "seal_area", "suction"},
}


@dataclass(frozen=True)
class Loading:
    """The parts of a `Pump` that give its loads."""

    hydraulics: Hydraulics | None
    bearings: tuple[Bearing, ...]
    model: LoadModel
    missing: tuple[str, ...] = ()


def resolve_loading(
    written: PumpSpec, plant: PlantSpec, signals: Mapping[str, Signal], slope: float, here: Site
) -> Loading | None:
    """None if a problem keeps the bearings from being checked. `slope` is Weibull's."""
    before, sheet, spec, found = here.problem_count, written.datasheet, written, Coverage()
    inputs = ModelInputs(written, here)
    if sheet:
        from pumplife.config.resolve.datasheet import completed, estimate_inputs  # slow to import

        found = estimate_inputs(written, sheet, inputs, signals, here)
    else:
        _check_complete(written, here)
    if here.problem_count > before:
        return None
    assumed = False
    if sheet:
        way = flow_source(written.hydraulics or HydraulicsSpec(), written.motor, signals)
        spec, assumed = completed(written, sheet, found, inputs), way is None
        if way == "pressure" and found.gives_curve:
            (here / "hydraulics" / "flow_from").refuse(
                "an estimated head curve is too flat to give the flow. Add the maker's, as curve.head."
            )
        if spec.hydraulics:
            spec = spec.model_copy(
                update={"hydraulics": spec.hydraulics.model_copy(update={"flow_from": way})}
            )
    hydraulics = None
    if spec.hydraulics and here.problem_count == before:
        hydraulics = resolve_hydraulics(
            spec.hydraulics, spec, signals, here / "hydraulics", flow_assumed=assumed
        )
    if here.problem_count > before:
        return None

    usual = inputs.values.get("usual_flow")
    sources = Inputs(
        signals,
        spec.rated_speed,
        None if assumed else hydraulics,
        AssumedFlow(hydraulics, usual) if hydraulics and assumed and usual else None,
        _from_datasheet(spec, inputs) if found.gives_loads else (),
    )
    bearings = resolve_bearings(spec, plant, sources, here)
    model = load_model(spec, plant, inputs, found, hydraulics, bearings)
    if sheet and model.stated_life and here.problem_count == before:
        model = centre_on_stated_life(model, inputs, slope, here / "datasheet" / "stated_life")
        sources = replace(sources, load_factor=model.load_factor, from_datasheet=tuple(_ONLY_FOR))
        bearings = resolve_bearings(completed(written, sheet, found, inputs), plant, sources, here)
    missing = found.missing or (() if bearings else ("bearings",))
    return Loading(sources.hydraulics, bearings, model, missing)


def _check_complete(spec: PumpSpec, pump: Site) -> None:
    """These keys may be left out only beside a data sheet."""
    needed = {
        "hydraulics": ("best_efficiency_flow",),
        "rotor": ("layout", "thrust_bearing", "span", "weight"),
    }
    for name, keys in needed.items():
        for key in keys if (section := getattr(spec, name)) else ():
            if getattr(section, key) is None:
                fault = "has no value" if key in section.model_fields_set else "is missing"
                (pump / name / key).refuse(f"{fault}. {EXAMPLES[key]}")
    if not spec.bearings and (spec.rotor or not spec.hydraulics):
        fault = "has too few entries" if "bearings" in spec.model_fields_set else "is missing"
        (pump / "bearings").refuse(f"{fault}. {EXAMPLES['bearings']}")


def _from_datasheet(spec: PumpSpec, inputs: ModelInputs) -> list[str]:
    """The components of load that rest on an input which the user did not give."""
    estimated, components = inputs.estimates.keys() - inputs.given.keys(), []
    for component, names in _ONLY_FOR.items():
        if getattr(spec.hydraulics, f"{component}_thrust").table:
            needs = names - {"diameter"} | {"usual_flow"}
        else:
            needs = (
                names
                | {"usual_flow", "density", "shut_off_head"}
                | ({"best_flow"} if component == "radial" else set())
            )
        if component == "axial" and spec.rotor and spec.rotor.orientation == "vertical":
            needs = needs | {"weight"}
        if estimated & needs:
            components.append(component)
    return components
