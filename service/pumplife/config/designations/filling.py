"""Each bearing's `designation` brings in the keys that it lacks, before anything is validated."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pumplife.common.errors import UserError
from pumplife.config.designations.catalogue import Catalogue, DesignationError
from pumplife.config.designations.lookup import Identified, disagreements, identify, unused_keys
from pumplife.config.designations.parsing import as_text
from pumplife.config.document import ConfigError, Document, Finding, Place, section_of
from pumplife.config.model.bearing import RatingBasis, RatingSource
from pumplife.config.resolve.factors import thrust_keys
from pumplife.config.schema.fields import as_word
from pumplife.config.schema.plant import CatalogueSpec
from pumplife.config.units import Dimension, parse_quantity
from pumplife.config.validation import validate


def read_catalogue(document: Document, *, option: str = "catalogue_decimal:") -> Catalogue:
    """The catalogue that the document names, or an empty one. Raises `ConfigError`."""
    if not isinstance(data := document.data, dict) or data.keys().isdisjoint(CatalogueSpec.model_fields):
        return Catalogue()
    spec = validate(
        CatalogueSpec, {key: data[key] for key in CatalogueSpec.model_fields if key in data}, document
    )
    paths = [spec.catalogue] if isinstance(spec.catalogue, Path) else spec.catalogue
    try:
        return Catalogue(paths or (), spec.catalogue_decimal, option=option)
    except UserError as error:
        raise ConfigError(str(error)) from None


def apply_designations(document: Document, catalogue: Catalogue) -> list[Finding]:
    """Rewrites `document.data`. A key that the bearing gives itself stands. Returns warnings."""
    warnings: list[Finding] = []
    identified: dict[str, Identified] = {}  # a fleet has few kinds of bearing
    for place, pump, bearing in bearings_in(document.data):
        if not isinstance(written := bearing.get("designation"), str | int | float) or written == "":
            continue
        if not isinstance(written, str) or not bearing.keys() >= {"type", "C"}:
            bearing["designation"] = as_text(written)
        try:
            found = None if "datasheet" in pump else _as_rated(bearing, str(place[-1]), pump, catalogue)
            if not found:
                if (alike := repr((written, bearing))) not in identified:
                    identified[alike] = identify(written, catalogue, bearing)
                found = identified[alike]
        except DesignationError as error:
            document.refuse((*place, "designation"), str(error))
        except UserError as error:
            raise ConfigError(str(error)) from None
        else:
            warnings += _fill(bearing, place, found, document)
    document.raise_problems()
    return warnings


def bearings_in(data: Any) -> Iterator[tuple[Place, dict[str, Any], dict[str, Any]]]:
    """Each bearing of a document's data: its place, its pump's keys and its own."""

    def sections(parent: Any, key: str) -> list[tuple[str, dict[str, Any]]]:
        return [(name, each) for name, each in section_of(parent, key).items() if isinstance(each, dict)]

    for pump, keys in sections(data, "pumps"):
        for name, bearing in sections(keys, "bearings"):
            yield ("pumps", pump, "bearings", name), keys, bearing


def _as_rated(
    bearing: dict[str, Any], name: str, pump: dict[str, Any], catalogue: Catalogue
) -> Identified | None:
    """A bearing that has all the keys it needs, from itself and the row of its very name; else None.

    Its designation adds nothing more. So no estimate gets into a result that can do without one, and a
    label that is added or corrected does not change the count.
    """
    text, row, warnings = as_text(bearing["designation"]), None, []
    try:
        row = catalogue.named(text)
    except DesignationError as error:
        warnings.append(f"{error} Its own ratings are used.")
    with contextlib.suppress(UserError):  # rows that are only similar are not used here
        if catalogue and not row and not warnings and not catalogue.similar(text):
            warnings.append(f'"{text}" is not in the catalogue. Its own ratings are used.')
    listed = row.values if row else {}
    idle = unused_keys(listed | bearing, listed)
    keys = {key: value for key, value in listed.items() if key not in idle} | bearing
    if not _is_complete(keys, name, pump):
        return None
    bases: dict[str, RatingBasis] = {key: "given" if key in bearing else "catalogue" for key in keys}
    source = row.source if row and "C" not in bearing else None
    return Identified(
        keys=keys, bases=bases, source=source, row=row, warnings=warnings + disagreements(text, keys)
    )


def _is_complete(keys: Mapping[str, Any], name: str, pump: dict[str, Any]) -> bool:
    needed = {"type", "C"}
    axial = [section_of(keys, key).get("axial") for key in ("load", "rated_load", "maximum_load")]
    from_rotor = axial[0] is None and section_of(pump, "rotor").get("thrust_bearing") == name
    if from_rotor or any(map(_is_load, axial)):
        needed |= thrust_keys(str(as_word(keys.get("type"))), str(as_word(keys.get("arrangement"))))
    if "aISO" not in keys and (keys.get("lubrication") or pump.get("lubrication")):
        needed |= {"Cu", "dm"} if "dm" in keys else {"Cu", "d", "D"}
    return keys.keys() >= needed


def _is_load(written: object) -> bool:
    with contextlib.suppress(ValueError):
        return written is not None and parse_quantity(written, Dimension.FORCE) != 0
    return True


def _fill(bearing: dict[str, Any], place: Place, found: Identified, document: Document) -> list[Finding]:
    listed = found.row.values if found.row else {}
    warnings = [
        Finding((*place, key), f'replaces the catalogue\'s "{listed[key]}". Remove it if that is not meant.')
        for key in ("type", "C")
        if key in bearing and key in listed and as_word(bearing[key]) != as_word(listed[key])
    ]
    for key in found.keys.keys() - bearing.keys():
        bearing[key] = found.keys[key]
        if found.row and found.bases[key] == "catalogue":
            document.origins[(*place, key)] = found.row.origin(key)
    estimated = tuple(sorted(key for key, basis in found.bases.items() if basis == "estimated"))
    document.ratings[place] = RatingSource(found.rating_basis, found.rating_range, found.source, estimated)
    return warnings + [Finding((*place, "designation"), each) for each in found.warnings]
