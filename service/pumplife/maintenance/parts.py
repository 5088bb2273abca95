"""The description of a bearing that a user names by its C, its designation or its type."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pumplife import life
from pumplife.assessment.history.wording import counted_for_other_arrangement
from pumplife.common.errors import UserError, suggest
from pumplife.config import Bearing, Plant
from pumplife.config.designations.catalogue import DesignationError
from pumplife.config.designations.lookup import Identified, identify
from pumplife.config.document import Document, Site
from pumplife.config.model.bearing import pair_rating_factor
from pumplife.config.model.loads import ConstantLoad
from pumplife.config.resolve.factors import resolve_factors, takes, thrust_keys
from pumplife.config.schema.bearing import PAIRS, BearingSpec, BearingType
from pumplife.config.schema.fields import as_word, parse_fraction
from pumplife.config.units import Dimension, parse_quantity
from pumplife.config.validation import validate
from pumplife.ledger.counting.installations import is_same_size, part_of
from pumplife.ledger.storage.descriptions import described, of_factors


def on_settled_time(counted_for: Bearing, own: Bearing) -> list[str]:
    """A note if settled time of the bearing `own` has other cells than the same forces would give it."""
    if counted_for.pair != own.pair and own.is_replacement:
        return [f"The settled hours of {own.id} were {counted_for_other_arrangement(own)}"]
    has_thrust = "axial" in own.loads or own.opposition is not None
    if counted_for.pair != own.pair or (has_thrust and counted_for.factors != own.factors):
        return [
            "Time that is already settled keeps the load factors that it was counted with. To count it with "
            "each bearing's own, import that period with --replace."
        ]
    return []


def parse_used(written: str | float | None) -> float | None:
    """Life already used, as a fraction of L10. Raises `UserError`."""
    try:
        return None if written is None else parse_fraction(written)
    except ValueError as error:
        raise UserError(f"used: {error}") from None


def parse_type(written: str) -> dict[str, Any]:
    """The keys of a description that a bearing type gives. Raises `UserError`."""
    if (name := str(as_word(written))) not in (types := get_args(BearingType)):
        raise UserError(f'type: "{written}" is not known. {suggest(written, types)}')
    return {"type": name, "exponent": life.BALL_EXPONENT if name.endswith("ball") else life.ROLLER_EXPONENT}


def named_part(
    rating: str | None, designation: str | None, *known: Bearing, plant: Plant, notes: list[str]
) -> dict[str, Any]:
    """What `rating` and `designation` say of a bearing, as keys of its description.

    `known` are bearings of its place: first the one that it follows or corrects. Raises `UserError`.
    """
    like, part = known[0], dict[str, Any]()
    if designation:
        part = _by_designation(designation, rating, known, plant, notes) | {"designation": designation}
    if rating:
        newtons = _parse_rating(rating)
        if "exponent" in part:
            part = part_of(described(like, part).with_rating(newtons)) | {"rating_basis": "given"}
        part["catalogue_rating"] = newtons
    if "catalogue_rating" in part and not any(
        is_same_size(part["catalogue_rating"], each.catalogue_rating) for each in known
    ):
        what = f'C: "{rating}"' if rating else f'designation: the C of "{designation}"'
        raise UserError(
            f"{what} is far from the configured {known[-1].catalogue_rating / 1000:,.4g} kN. "
            f"Check {'its unit' if rating else 'it'}. If it is right, change C in the configuration."
        )
    return part


def _parse_rating(written: str) -> float:
    try:
        return parse_quantity(written, Dimension.FORCE)
    except ValueError as error:
        raise UserError(f"C: {error}") from None


def _by_designation(
    designation: str, rating: str | None, known: tuple[Bearing, ...], plant: Plant, notes: list[str]
) -> dict[str, Any]:
    like = known[0]
    for each in known:  # the maker's figures that the user gave for this bearing are better than an estimate
        if "".join((each.designation or "").split()).casefold() == "".join(designation.split()).casefold():
            return {} if each is like else part_of(each)
    try:
        found = identify(designation, plant.catalogue, lone=_arrangement(like))
    except DesignationError as error:
        if not rating:
            notes.append(
                f"The rating is unchanged, at a C of {like.catalogue_rating / 1000:,.4g} kN, since "
                f"{error} If the new bearing has another, set C in the configuration."
            )
        return {}
    spec, site = _spec(found, like, designation)
    if rating and found.rating_basis == "estimated" and spec.exponent == like.exponent:
        return {}  # with its C given, no estimate is needed
    notes += found.warnings if not rating else []
    return _part(spec, site, found, like, notes)


def _arrangement(like: Bearing) -> str:
    if not like.pair:
        return "single"
    return "tandem" if isinstance(like.factors, life.LoadFactors) and not like.factors.y1 else "back_to_back"


def _spec(found: Identified, like: Bearing, designation: str) -> tuple[BearingSpec, Site]:
    keys: Mapping[str, Any] = {"type": like.type} | found.keys
    document = Document(Path("designation"), keys)
    try:
        return validate(BearingSpec, keys, document), Site(document, ())
    except UserError:
        problems = " ".join(f"{'.'.join(map(str, each.place))}: {each.message}" for each in document.problems)
        raise UserError(f'designation: the row of "{designation}" cannot be used. {problems}') from None


def _part(
    spec: BearingSpec, site: Site, found: Identified, like: Bearing, notes: list[str]
) -> dict[str, Any]:
    carried = {name for name, load in like.loads.items() if load != ConstantLoad(0)} - {"equivalent"}
    if unfit := carried - takes(spec.type):
        raise UserError(
            f"designation: type {spec.type} takes no {min(unfit)} load, and {like.id} has one. Check the "
            "designation. If it is right, leave it out here and describe the bearing in the configuration."
        )
    pair = spec.arrangement in PAIRS or (
        like.pair and spec.type == like.type and "arrangement" not in spec.given
    )
    count, mean = 1 + pair, spec.dm or (spec.d and spec.D and (spec.d + spec.D) / 2)
    whole = spec.C * (pair_rating_factor(spec.exponent) if pair else 1)
    low, high = found.rating_range or (spec.C, spec.C)
    part = parse_type(spec.type) | {
        "catalogue_rating": spec.C,
        "rating_basis": found.rating_basis,
        "rating_source": found.source,
        "catalogue_rating_low": low,
        "catalogue_rating_high": high,
        "estimated_keys": sorted(key for key, basis in found.bases.items() if basis == "estimated"),
        "pair": pair,
        "static_rating": spec.C0 and count * spec.C0,
        "minimum_load": spec.minimum_load or life.minimum_load(whole, exponent=spec.exponent),
        "mean_diameter_mm": mean and 1000 * mean,
        "fatigue_limit": spec.Cu and count * spec.Cu,
    }
    factors = resolve_factors(spec, site)
    complete = spec.given >= thrust_keys(spec.type, spec.arrangement) and pair == (spec.arrangement in PAIRS)
    if complete and not site.problem_count:
        part |= of_factors(*factors)
        if like.opposition and spec.Y:
            part["induced_per_radial"] = life.induced_thrust(1.0, y=spec.Y, factor=spec.induced_thrust)
    elif "axial" in carried:
        notes.append(f"Its load factors are not known, so those of the former {like.id} are kept.")
    return part
