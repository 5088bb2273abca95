"""From a bearing as written to its rating, load factors and load sources."""

from collections.abc import Mapping
from itertools import pairwise

from pumplife import life
from pumplife.config.document import Document, Place
from pumplife.config.plant import Bearing, ConstantLoad, Load, MeasuredLoad, Signal, TableLoad
from pumplife.config.schema import BearingSpec, TableSpec
from pumplife.config.units import Dimension, parse_quantity
from pumplife.errors import suggest

_GENERIC = (("e", "X2", "Y2"), ("X1", "Y1"))
_FACTOR_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {  # needed for an axial load; optional
    "ball": _GENERIC,
    "roller": _GENERIC,
    "deep_groove_ball": (("C0", "f0"), ("clearance",)),
    "angular_contact_ball": (("contact_angle",), ("arrangement",)),
    "spherical_roller": (("e", "Y1", "Y2"), ()),
    "tapered_roller": (("e", "Y"), ()),
}
_ALWAYS_ALLOWED = {"type", "C", "C0", "load", "installed", "initial_consumed"}
_CANNOT_TAKE = {"cylindrical_roller": "axial", "thrust_ball": "radial", "thrust_roller": "radial"}


def resolve_bearing(
    name: str,
    spec: BearingSpec,
    place: Place,
    document: Document,
    *,
    signals: Mapping[str, Signal],
    rated_speed_rpm: float | None,
    installed: int | None,
) -> Bearing:
    """Problems go to `document`; the result is usable only if there were none."""
    rating = spec.C * (1 if spec.arrangement == "single" else life.BALL_PAIR_RATING_FACTOR)
    loads: dict[str, Load] = {}
    for component, source in spec.load:
        if source is None:
            continue
        try:
            loads[component] = load = _load(source, signals, rated_speed_rpm)
        except ValueError as error:
            document.refuse((*place, "load", component), str(error))
            continue
        if isinstance(load, ConstantLoad) and component == "equivalent" and abs(load.newtons) > rating:
            message = "this load is above C, so no time could be counted. Check the units of both."
            document.refuse((*place, "load", component), message)
    return Bearing(
        id=name,
        type=spec.type,
        rating=rating,
        exponent=life.BALL_EXPONENT if spec.type.endswith("ball") else life.ROLLER_EXPONENT,
        factors=_factors(spec, place, document) if _keys_fit(spec, place, document) else life.RADIAL_ONLY,
        loads=loads,
        installed=installed,
        initial_consumed=spec.initial_consumed,
    )


def _keys_fit(spec: BearingSpec, place: Place, document: Document) -> bool:
    before = len(document.problems)
    given = {key for key in spec.model_fields_set if getattr(spec, key) is not None}
    needed, optional = _FACTOR_KEYS.get(spec.type, ((), ()))
    for key in sorted(given - _ALWAYS_ALLOWED - {*needed, *optional}):
        takes = f", which takes {', '.join((*needed, *optional))}" if needed else ""
        document.refuse((*place, key), f"has no effect on type {spec.type}{takes}. Remove it or change type.")

    components = {component for component, source in spec.load if source is not None}
    if not components or ("equivalent" in components and len(components) > 1):
        document.refuse((*place, "load"), "give either equivalent alone, or radial, axial or both.")
    if (component := _CANNOT_TAKE.get(spec.type)) in components:
        document.refuse(
            (*place, "load", component),
            f"type {spec.type} takes no {component} load. Move it to the bearing that carries it, "
            "or use type ball or roller with the catalogue's e, X1, Y1, X2 and Y2.",
        )
    if "axial" in components and (missing := [key for key in needed if key not in given]):
        document.refuse(
            place,
            f"an axial load on type {spec.type} needs {', '.join(missing)}. "
            "Add them from the maker's catalogue, or give the equivalent load.",
        )
    return len(document.problems) == before


def _factors(
    spec: BearingSpec, place: Place, document: Document
) -> life.LoadFactors | life.DeepGrooveFactors:
    if spec.type.startswith("thrust"):
        return life.AXIAL_ONLY
    if spec.load.axial is None:
        return life.LoadFactors(e=0, x1=spec.X1, x2=spec.X1, y2=0)
    # `_keys_fit` has seen to it that what each type needs is there.
    e, y2 = spec.e or 0, spec.Y2 or 0
    match spec.type:
        case "deep_groove_ball":
            return life.DeepGrooveFactors(
                static_rating=spec.C0 or 0, f0=spec.f0 or 0, clearance=spec.clearance
            )
        case "angular_contact_ball":
            opposed = spec.arrangement in {"back_to_back", "face_to_face"}
            try:
                return life.angular_contact_factors(spec.contact_angle or 0, opposed_pair=opposed)
            except ValueError as error:
                cure = "Use type ball with the catalogue's e, X1, Y1, X2 and Y2."
                document.refuse((*place, "contact_angle"), f"{error}. {cure}")
                return life.RADIAL_ONLY
        case "spherical_roller":
            return life.spherical_roller_factors(e=e, y1=spec.Y1, y2=y2)
        case "tapered_roller":
            return life.tapered_roller_factors(e=e, y=spec.Y or 0)
    return life.LoadFactors(e=e, x1=spec.X1, y1=spec.Y1, x2=spec.X2 or 0, y2=y2)


def _load(source: str | TableSpec, signals: Mapping[str, Signal], rated_speed_rpm: float | None) -> Load:
    if isinstance(source, str):
        if source not in signals and source.lstrip("+-.")[:1].isdigit():
            return ConstantLoad(parse_quantity(source, Dimension.FORCE))
        _require_signal(source, Dimension.FORCE, signals)
        return MeasuredLoad(source)
    _require_signal(source.signal, Dimension.FLOW, signals)
    if rated_speed_rpm is None:
        raise ValueError('a table holds at one speed. Add it to the pump, as in "rated_speed: 1475 rpm".')
    flows, forces = zip(*source.table, strict=True)
    for row, (lower, higher) in enumerate(pairwise(flows), start=2):
        if higher <= lower:
            raise ValueError(f"the flow in row {row} is not above the one before. Sort the rows by flow.")
    return TableLoad(source.signal, life.LoadTable(flows, forces, rated_speed_rpm))


def _require_signal(name: str, dimension: Dimension, signals: Mapping[str, Signal]) -> None:
    if name not in signals:
        fitting = [signal.name for signal in signals.values() if signal.unit.dimension == dimension]
        cure = suggest(name, fitting) if fitting else "Add it under signals, with its unit."
        raise ValueError(f'"{name}" is not one of this pump\'s signals. {cure}')
    if (found := signals[name].unit.dimension) != dimension:
        cure = f"Use a {dimension} signal"
        if found == Dimension.FLOW:
            cure += f", or a table: {{from: {name}, table: [...]}}"
        raise ValueError(f'"{name}" measures {found}, not {dimension}. {cure}.')
