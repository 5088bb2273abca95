"""A pump's bearings."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

from pumplife import clock, life
from pumplife.config.document import Site
from pumplife.config.parts.bearing import Bearing, Opposition
from pumplife.config.parts.loads import ConstantLoad, Load, least_direct_basis
from pumplife.config.parts.signal import Source
from pumplife.config.resolve.factors import check_components, resolve_factors
from pumplife.config.resolve.hydraulics import curve_of
from pumplife.config.resolve.loads import Inputs, own_loads
from pumplife.config.resolve.lubrication import resolve_lubrication
from pumplife.config.resolve.rotor import rotor_loads
from pumplife.config.resolve.signals import signal_or_constant
from pumplife.config.schema.bearing import BearingSpec
from pumplife.config.schema.plant import PlantSpec, PumpSpec
from pumplife.config.units import Dimension
from pumplife.errors import suggest

_PAIRS = {"back_to_back", "face_to_face", "tandem"}
_NO_LOAD = ConstantLoad(0)


def resolve_bearings(spec: PumpSpec, plant: PlantSpec, inputs: Inputs, pump: Site) -> tuple[Bearing, ...]:
    before = pump.problem_count
    from_rotor = rotor_loads(spec, inputs, pump)
    rotor_is_sound = pump.problem_count == before
    oppositions = _oppositions(spec.bearings, pump / "bearings")
    loads = {}
    for name, each in spec.bearings.items():
        here = pump / "bearings" / name
        loads[name] = from_rotor.get(name, {}) | own_loads(each.load, inputs, here / "load")
        written = each.load.given | from_rotor.get(name, {}).keys()
        if (not written and rotor_is_sound) or ("equivalent" in written and len(written) > 1):
            (here / "load").refuse(
                'give either equivalent alone, or radial, axial or both, as in "load: {radial: 2 kN}"; '
                "or name this bearing in the pump's rotor."
            )
        if name in oppositions and "equivalent" in written:
            (here / "load").refuse("opposed bearings need their radial loads. Give radial, and any axial.")
        carried = {component for component, load in loads[name].items() if load != _NO_LOAD}
        check_components(each, carried | ({"axial"} if name in oppositions else set()), here, here / "load")

    def basis(name: str) -> str:
        names = [name, oppositions[name].other] if name in oppositions else [name]
        return least_direct_basis(
            load.basis for each in names for load in loads[each].values() if load != _NO_LOAD
        )

    return tuple(
        _bearing(name, spec, plant, inputs, pump, loads[name], basis(name), oppositions.get(name))
        for name in spec.bearings
    )


def _bearing(
    name: str,
    pump: PumpSpec,
    plant: PlantSpec,
    inputs: Inputs,
    pump_section: Site,
    loads: Mapping[str, Load],
    basis: str,
    opposition: Opposition | None,
) -> Bearing:
    spec, here = pump.bearings[name], pump_section / "bearings" / name
    _check_sizes(spec, here)
    count = 2 if spec.arrangement in _PAIRS else 1
    pair_factor = (
        life.BALL_PAIR_RATING_FACTOR if spec.type.endswith("ball") else life.ROLLER_PAIR_RATING_FACTOR
    )
    rating = spec.C * (pair_factor if count == 2 else 1)
    factors, static_factors = resolve_factors(spec, here)

    if spec.a_iso and spec.lubrication:
        (here / "aISO").refuse("is given, and so is the lubrication to compute it from. Keep one of the two.")
    oil = None if spec.a_iso else spec.lubrication or pump.lubrication
    oil_section = (here if spec.lubrication else pump_section) / "lubrication"
    rows = spec.derating if isinstance(spec.derating, list) else None
    needs_temperature = rows or (oil and not oil.viscosity)
    if spec.temperature and not needs_temperature:
        (here / "temperature").refuse(
            "has no effect without an oil grade or a derating table. Add one, or remove it."
        )

    installed = spec.installed or pump.installed
    if installed and not installed.tzinfo:
        installed = installed.replace(tzinfo=ZoneInfo(plant.timezone))
    uncertainty = plant.load_uncertainty.overridden_by(pump.load_uncertainty, spec.load_uncertainty)
    return Bearing(
        id=name,
        designation=spec.designation,
        type=spec.type,
        catalogue_rating=spec.C,
        rating=rating * (spec.derating if isinstance(spec.derating, float) else 1),
        static_rating=spec.C0 and count * spec.C0,
        exponent=spec.exponent,
        factors=factors,
        static_factors=static_factors,
        minimum_load=life.minimum_load(rating, exponent=spec.exponent)
        if spec.minimum_load is None
        else abs(spec.minimum_load),
        loads=loads,
        load_basis=basis,
        load_uncertainty=dict(uncertainty),
        opposition=opposition,
        temperature=_temperature(spec, pump, inputs, here, pump_section) if needs_temperature else None,
        derating=curve_of(rows, here / "derating", by="temperature") if rows else None,
        lubrication=resolve_lubrication(oil, oil_section, spec, here, bearings=count) if oil else None,
        a_iso=spec.a_iso,
        installed=clock.to_instant(installed) if installed else None,
        initial_consumed=spec.initial_consumed,
    )


def _check_sizes(spec: BearingSpec, here: Site) -> None:
    """Each of these is far outside what any catalogue has, and comes of a wrong unit or column."""
    if spec.C0 and not 0.05 < spec.C0 / spec.C < 20:
        (here / "C0").refuse(
            f"is {spec.C0 / spec.C:.3g} times C, which no bearing has. Check the units of both."
        )
    if spec.Cu and not 0.001 < spec.Cu / spec.C < 1:
        (here / "Cu").refuse(
            f"is {spec.Cu / spec.C:.3g} times C, which no bearing has. Check the units of both."
        )
    if spec.d and spec.D and spec.d >= spec.D:
        (here / "d").refuse("the bore is not under the outside diameter D. Check both.")
    for key in ("d", "D", "dm"):
        if (size := getattr(spec, key)) and not 0.001 <= size <= 5:
            (here / key).refuse(f"comes to {size * 1000:g} mm. Check its unit.")


def _temperature(
    spec: BearingSpec, pump: PumpSpec, inputs: Inputs, here: Site, pump_section: Site
) -> Source | None:
    written = (
        spec.temperature or pump.temperature or ("temperature" if "temperature" in inputs.signals else None)
    )
    if written is None:
        here.refuse(
            "an oil grade or a derating table needs the bearing's temperature. "
            'Add "temperature: 60 °C", or name a signal, here or for the pump.'
        )
        return None
    with ((here if spec.temperature else pump_section) / "temperature").refusing():
        return signal_or_constant(written, Dimension.TEMPERATURE, inputs.signals)
    return None


def _oppositions(specs: Mapping[str, BearingSpec], section: Site) -> dict[str, Opposition]:
    """Either bearing of the two may name the other."""
    partners: dict[str, str] = {}
    for name, spec in specs.items():
        if (other := spec.opposed_to) is None or spec.type != "tapered_roller":
            continue
        here = section / name / "opposed_to"
        if other not in specs or other == name:
            here.refuse(
                f'"{other}" is not another bearing of this pump. '
                f"{suggest(other, sorted(specs.keys() - {name}))}"
            )
        elif specs[other].type != spec.type or specs[other].arrangement not in {"single", "tandem"}:
            here.refuse(
                f"{other} is not a single or tandem tapered_roller, so it induces no thrust. Remove this."
            )
        elif partners.setdefault(name, other) != other or partners.setdefault(other, name) != name:
            here.refuse("a bearing can be opposed to only one other. Remove one opposed_to.")
    for name, spec in specs.items():
        if (
            "induced_thrust" in spec.given
            and name not in partners
            and spec.type == "tapered_roller"
            and not spec.opposed_to
        ):
            (section / name / "induced_thrust").refuse(
                "has no effect without opposed_to. Add that, or remove this."
            )

    def opposition(name: str, other: str) -> Opposition:
        factor = specs[name if "induced_thrust" in specs[name].given else other].induced_thrust
        return Opposition(other, life.induced_thrust(1.0, y=specs[name].Y or 1, factor=factor))

    return {name: opposition(name, other) for name, other in partners.items()}
