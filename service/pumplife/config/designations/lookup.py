"""A bearing's keys from its designation: those given, then the catalogue's, then estimates."""

import contextlib
from collections.abc import Mapping
from dataclasses import field
from typing import Any

from pumplife.common.data_classes import dataclass
from pumplife.config.designations.catalogue import Catalogue, DesignationError, Row
from pumplife.config.designations.estimate import estimate, why_no_estimate
from pumplife.config.designations.parsing import Designation, as_text, parse
from pumplife.config.model.bearing import RatingBasis
from pumplife.config.resolve.factors import idle_keys
from pumplife.config.schema.bearing import PAIRS
from pumplife.config.schema.fields import as_word
from pumplife.config.units import Dimension, parse_quantity

_SIZES = {"d", "D", "dm"}
_MARGIN = 1.25  # beyond the makers' range, a C is more likely a mistake than a make that was not fitted


@dataclass(frozen=True, kw_only=True)
class Identified:
    """What a designation stands for."""

    keys: dict[str, Any]
    """A bearing's keys as the configuration writes them, such as {"C": "54.4 kN"}; the given ones too."""
    bases: dict[str, RatingBasis]
    """Where each key's value is from. What the designation itself says counts as estimated."""
    rating_range: tuple[float, float] | None = None
    """The least and greatest C of one bearing, in newtons, if C is estimated."""
    source: str | None = None
    """In words, where C is from, unless it is given."""
    row: Row | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def rating_basis(self) -> RatingBasis:
        """Where C is from."""
        return self.bases.get("C", "given")

    @property
    def rating(self) -> float:
        """C of one bearing, in newtons. Raises ValueError if the given or listed C is no force."""
        return parse_quantity(self.keys.get("C"), Dimension.FORCE)


def identify(
    written: object, catalogue: Catalogue, given: Mapping[str, Any] | None = None, *, lone: str | None = None
) -> Identified:
    """The keys of the bearing that `written` names. `given` wins over the catalogue, and that over estimates.

    `lone` is the arrangement of a single-row angular contact bearing for which nothing else states one.
    Raises `DesignationError`, with the cause and the cure, if there is no C for it or it is ambiguous.

    >>> found = identify("SKF 6309-2Z/C3", Catalogue())
    >>> found.keys["type"], found.rating, found.rating_basis, found.rating_range
    ('deep_groove_ball', 54400.0, 'estimated', (43000.0, 66900.0))
    """
    text, given = as_text(written), dict(given or {})
    found, row = parse(text), catalogue.named(text) or catalogue.similar(text)
    listed = row.values if row else {}
    known = listed | given
    type_ = str(as_word(known.get("type", "")))
    angle = _angle(known.get("contact_angle"))
    obstacle = why_no_estimate(found, angle) or _other_type(found, type_)
    if obstacle and "C" not in known:
        raise DesignationError(_not_found(text, obstacle, catalogue, row, type_))
    if type_ == "ball" and "C" not in known and found and found.family[0] == "angular_contact_ball":
        raise DesignationError(
            f'"{text}" is an angular contact bearing, which type ball cannot rate from its designation. '
            "Leave type out, or give C."
        )
    guess = estimate(found, angle) if found and not obstacle else None
    told = guess.keys if guess else _without_ratings(found, type_)
    if known.keys() & _SIZES - {"d", "D"}:
        told = {key: value for key, value in told.items() if key not in _SIZES}
    type_ = type_ or told.get("type", "")
    if "arrangement" not in given and (stated := _arrangement(text, found, type_, listed, lone)):
        told, listed = told | {"arrangement": stated}, {k: v for k, v in listed.items() if k != "arrangement"}

    layers: dict[RatingBasis, Mapping[str, Any]] = {"estimated": told, "catalogue": listed, "given": given}
    idle = unused_keys(told | listed | given, listed)
    bases = {key: basis for basis, keys in layers.items() for key in keys if key in given or key not in idle}
    keys = {key: layers[basis][key] for key, basis in bases.items()}
    doubts = guess.doubts.items() if guess else ()
    warnings = [f'"{text}" {doubt}' for key, doubt in doubts if bases.get(key) == "estimated"]
    warnings += disagreements(text, keys)
    if guess and bases["C"] == "estimated":
        if catalogue:
            warnings.append(f'"{text}" has no C in the catalogue, so it is estimated. Add its row.')
        span = guess.low, guess.high
        return Identified(
            keys=keys, bases=bases, rating_range=span, source=guess.source, row=row, warnings=warnings
        )
    source = row.source if row and bases["C"] == "catalogue" else None
    return Identified(keys=keys, bases=bases, source=source, row=row, warnings=warnings)


def unused_keys(keys: Mapping[str, Any], listed: Mapping[str, str]) -> set[str]:
    """The factors that a bearing with these keys does not use. Its catalogue row, `listed`, may have them."""
    idle = idle_keys(str(as_word(keys.get("type"))), str(as_word(keys.get("arrangement"))))
    if "Y" in idle and "Y" in listed:
        idle.add("Y0")  # that of one tapered bearing is not the pair's
    return idle


def disagreements(text: str, keys: Mapping[str, Any]) -> list[str]:
    """Warnings for where a bearing's keys are not what its designation says."""
    found, type_ = parse(text), str(as_word(keys.get("type", "")))
    arrangement = as_word(keys.get("arrangement", "single"))
    if reason := _other_type(found, type_):
        return [f'the type {type_} is used for "{text}", although {reason}. Check both.']
    if type_ == "angular_contact_ball":
        said = found and _stated_arrangement(found)
        if not said and "arrangement" not in keys:
            return [f"{_ask_about_pair(text)} Until then it is rated as one."]
        # "2x" does not say which kind of pair.
        if (
            said
            and said != arrangement
            and not (found and not found.arrangement and {said, arrangement} <= PAIRS)
        ):
            return [
                f'"{text}" reads as {said}, but is rated as {arrangement}. If that is not meant, '
                f'write "arrangement: {said}", with the C of one bearing.'
            ]
    if found and not why_no_estimate(found) and (type_ not in {"ball", "roller"} or not found.count):
        usual = estimate(found)
        with contextlib.suppress(ValueError):  # it is refused in its own place
            rating = parse_quantity(keys.get("C"), Dimension.FORCE)
            if not usual.low / _MARGIN < rating < usual.high * _MARGIN:
                return [
                    f"C is {rating / 1000:g} kN, but makers give {usual.low / 1000:g} to "
                    f'{usual.high / 1000:g} kN for one "{found.prefix}{found.number}". '
                    "Check it. For a pair, give the C of one."
                ]
    return []


def _angle(written: object) -> float | None:
    with contextlib.suppress(ValueError):  # it is refused in its own place
        return float(str(written).rstrip("degrs° "))
    return None


def _other_type(found: Designation | None, type_: str) -> str | None:
    """The general types ball and roller fit any series of their kind."""
    series = found.series if found else None
    if series and type_ not in {"", series.type, series.type.rpartition("_")[2]}:
        return f"it is the designation of type {series.type}, not {type_}"
    return None


def _without_ratings(found: Designation | None, type_: str) -> dict[str, str]:
    """What the designation tells of a size or a design that has no estimate."""
    if found is None or found.series is None or _other_type(found, type_):
        return {}
    angle = found.contact_angle
    return {"type": found.series.type} | ({"contact_angle": str(angle)} if angle else {})


def _stated_arrangement(found: Designation) -> str | None:
    if found.series and found.series.double_row:
        return "double_row"
    return found.arrangement or {1: "single", 2: "back_to_back"}.get(found.count or 0)


def _arrangement(
    text: str, found: Designation | None, type_: str, listed: Mapping[str, str], lone: str | None
) -> str | None:
    """The arrangement that the designation sets, if any. Raises `DesignationError` if it needs one."""
    count, of_row = (found and found.count) or 1, as_word(listed.get("arrangement"))
    stated = _stated_arrangement(found) if found else None
    can_pair = type_ in {"angular_contact_ball", "tapered_roller"} and stated != "double_row"
    if count > (2 if can_pair else 1):
        raise DesignationError(
            f'"{text}" names several bearings, and only two single-row angular contact or tapered bearings '
            "are rated as a set. Name one bearing for each place; or give type, and the C of the whole set."
        )
    if found and not found.arrangement and count == 2 and of_row in PAIRS:
        return None
    if stated or of_row or type_ != "angular_contact_ball":
        return stated
    if lone is None:
        raise DesignationError(_ask_about_pair(text))
    return lone


def _ask_about_pair(text: str) -> str:
    return (
        f'is "{text}" one bearing or a pair? In a pump, angular contact bearings are nearly always a pair. '
        f'Write "2x {text}" for a pair; for one, "1x {text}" or "arrangement: single".'
    )


def _not_found(text: str, obstacle: str, catalogue: Catalogue, row: Row | None, type_: str) -> str:
    if row:
        return f'"{text}" has no C at {row.place}, and none is estimated, because {obstacle}. Add it there.'
    if not catalogue:
        return (
            f'"{text}" has no estimated rating, because {obstacle}; '
            "and there is no catalogue to look it up in. "
            "Give type and C, or name your own CSV file as catalogue."
        )
    return (
        f'"{text}" is not in the catalogue, and has no estimated rating, because {obstacle}. '
        f"{catalogue.suggestion(text, type_) or 'Add its row, or give type and C.'}"
    )
