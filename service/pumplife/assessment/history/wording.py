"""Installations in words: for the log, for `check`, and for the notes of a status."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo
from typing import Any

from pumplife.common import clock
from pumplife.config import Bearing, Pump
from pumplife.ledger import PumpDuty
from pumplife.ledger.counting.installations import Installation, is_same_size
from pumplife.ledger.storage.descriptions import described


def in_words(bearing: Bearing) -> str:
    """Its C, with its designation, type and the basis of that C."""
    basis = {"catalogue": "from the catalogue", "estimated": "estimated"}.get(bearing.rating_basis)
    about = (bearing.designation, bearing.type.replace("_", " "), basis)
    rating = _kilonewtons(bearing.catalogue_rating)
    if bearing.pair:
        rating += f" for one bearing and {_kilonewtons(bearing.rating)} for the pair"
    return f"C {rating} ({', '.join(filter(None, about))})"


def replacement_in_words(detail: Mapping[str, Any], zone: tzinfo) -> str:
    """A replacement's entry in the log, without who recorded it and why."""
    basis = {"catalogue": " from the catalogue", "estimated": " (estimated)"}
    what = f"{', '.join(detail['bearings'])} replaced at {clock.format_local(detail['at'], zone)}"
    what += f" with {detail['designation']}" if detail["designation"] else ""
    if detail["rating"]:
        what += f", new C {_kilonewtons(detail['rating'])}"
        what += " for one bearing of the pair" if detail.get("fitted", {}).get("pair") else ""
        what += basis.get(detail.get("fitted", {}).get("rating_basis"), "")
    what += f"; the new bearing starts with {_percent(detail['used'])} used" if detail.get("used") else ""
    outcomes = {"failed": "; the old bearing had failed", "removed": "; the old bearing had not failed"}
    what += outcomes.get(
        detail.get("outcome", ""), "; the old bearing had damage" if detail.get("cause") else ""
    )
    what += f", cause {detail['cause'].replace('_', ' ')}" if detail.get("cause") else ""
    return what + (f", work order {detail['work_order']}" if detail["work_order"] else "")


def correction_in_words(detail: Mapping[str, Any], zone: tzinfo) -> str:
    """A correction's entry in the log, without who recorded it and why."""
    changes = (
        detail["bearing"],
        None if detail["used"] is None else f"{100 * detail['used']:.4g} % used at fitting",
        detail["outcome"] and f"outcome {detail['outcome']}",
        detail["cause"] and f"cause {detail['cause'].replace('_', ' ')}",
    )
    return (
        f"The {detail['bearings'][0]} removed at {clock.format_local(detail['at'], zone)} corrected to "
        f"{', '.join(filter(None, changes))}"
    )


def counted_for_other_arrangement(bearing: Bearing) -> str:
    """The end of a sentence on hours of a pair that were counted for one bearing, or the reverse."""
    former, own = ("one bearing", "a pair") if bearing.pair else ("a pair", "one bearing")
    return (
        f"counted for {former}, and are calculated again for {own}, from the histogram's mean forces. "
        "To count them from samples, import that period with --replace."
    )


def differences(was: Bearing, own: Installation) -> Iterator[str]:
    """Where `own` is not counted as the bearing `was`, each with the cure."""
    now, name = own.bearing, f"{'A former ' * bool(own.closed_by)}{own.bearing.id}"
    if in_words(was) != in_words(now):
        yield (
            f"{name} had {in_words(was)}, but is now rated with {in_words(now)}. "
            f"To rate it as before, {describing_cure(was, own)}"
        )
    if not math.isclose(was.initial_consumed, now.initial_consumed):
        used = f'"{_percent(was.initial_consumed)}"'
        if own.closed_by:
            cure = f"run: pumplife correct {own.closed_by.id} {now.id} --used {used}"
        elif own.opened_by:
            cure = f"undo entry {own.opened_by.id} and record it again with --used {used}."
        else:
            cure = f"set its initial_consumed to {used} in the configuration."
        yield (
            f"{name} had {_percent(was.initial_consumed)} used at fitting, but now starts with "
            f"{_percent(now.initial_consumed)}. To count it as before, {cure}"
        )


def describing_cure(was: Bearing, own: Installation) -> str:
    """The end of a sentence that tells how to give `own` the description of `was`."""
    rating = f'"{was.catalogue_rating / 1000:.6g} kN"'
    options = f"--C {rating}"
    if was.designation and was.designation != own.bearing.designation:
        options += f' --designation "{was.designation}"'
    if own.closed_by:
        options += f" --type {was.type}" * (was.type != own.bearing.type)
        return f"run: pumplife correct {own.closed_by.id} {own.bearing.id} {options}"
    if own.rated_by and own.configured.catalogue_rating == was.catalogue_rating:  # so no edit can end it
        return f"undo entry {own.rated_by.id} and record it again with {options}."
    return f"describe that bearing in the configuration, with C: {rating}."


def description_notes(found: Sequence[Installation]) -> Iterator[str]:
    """Where the log and the configuration differ on the bearings of one place. For `check` and the status."""
    fitted = found[-1].bearing
    if note := _rating_note(found[-1]):
        yield note
    givers = (each.opened_by for each in reversed(found) if each.opened_by)
    giver = next((each for each in givers if each.detail["rating"]), None)
    if giver and abs((given := giver.detail["rating"]) / fitted.catalogue_rating - 1) > 0.005:
        yield (
            f"{fitted.id} was recorded with a C of {_kilonewtons(given)} (entry {giver.id}). C in the "
            f"configuration has changed since, and its {_kilonewtons(fitted.catalogue_rating)} is used. "
            f"If the bearing now fitted has {_kilonewtons(given)}, set C to that."
        )
    for own in found:
        yield from _on_lapsed_corrections(own)


def _on_lapsed_corrections(own: Installation) -> Iterator[str]:
    if not (lapsed := [each for each in own.lapsed if each.detail["description"]]):
        return
    was = own.bearing
    for correction in sorted((*lapsed, *own.corrections), key=lambda each: each.id):
        was = described(was, correction.detail["description"])
    if sentences := " ".join(differences(was, own)):
        entries = " and ".join(str(each.id) for each in lapsed)
        yield (
            f"The correction in entry {entries} has no effect, since its replacement is undone. "
            f"If it was wrong, undo it too. {sentences}"
        )


def _rating_note(fitted: Installation) -> str | None:
    """A note if the fitted bearing's rating comes from its replacement, and is not the configured one."""
    own, configured = fitted.bearing, fitted.configured
    if not fitted.rated_by or (own.catalogue_rating, own.type) == (
        configured.catalogue_rating,
        configured.type,
    ):
        return None
    return (
        f"{own.id} has {in_words(own)} from its replacement (entry {fitted.rated_by.id}), and not the "
        f"configuration's {_kilonewtons(configured.catalogue_rating)}. Describe it in the configuration too."
    )


def installation_notes(pump: Pump, duty: PumpDuty) -> Iterator[str]:
    """What a reader should know of how the bearings of this pump are counted."""
    for name in duty.unconfigured_bearings:
        yield (
            f'The ledger holds duty for a bearing "{name}" that is not configured. Was it renamed? '
            f"Then run: pumplife rename-bearing {pump.id} {name} NEW_NAME"
        )
    for name in duty.bearings if duty.bearings.keys() & duty.whole.cells.keys() else ():
        if name not in duty.whole.cells:
            yield (
                f"{name} has not run since it was added, so the system's figures are those of the other "
                "bearings. Its true life is shorter. pumplife recount rates its past."
            )
    for found in duty.installations.values():
        yield from _on_ratings(found)
        yield from _on_life_at_fitting(found, duty)


def _on_ratings(found: Sequence[Installation]) -> Iterator[str]:
    fitted, name = found[-1], found[-1].bearing.id
    yield from description_notes(found)
    for past in found:
        if past.closed_by and not is_same_size(
            past.bearing.catalogue_rating, fitted.bearing.catalogue_rating
        ):
            yield (
                f"A former {name} keeps a C of {_kilonewtons(past.bearing.catalogue_rating)}. If that was a "
                f"typing error, run: pumplife correct {past.closed_by.id} {name} --as-configured"
            )


def _on_life_at_fitting(found: Sequence[Installation], duty: PumpDuty) -> Iterator[str]:
    first, fitted = found[0], found[-1]
    name, used = fitted.bearing.id, fitted.bearing.initial_consumed
    if fitted.opened_by and used and used != fitted.opened_by.detail.get("used"):
        yield (
            f"{name} starts with {100 * used:.4g} % used, since initial_consumed was edited for the bearing "
            f"that entry {fitted.opened_by.id} fitted."
        )
    start, stated = duty.first_sample, duty.initial_stated_at
    settled = first.bearing.installed or any(
        "initial_consumed" in each.detail["description"] for each in first.corrections
    )
    if first.bearing.initial_consumed and not settled and start and stated and stated - start > clock.DAY:
        cure = (
            f"run: pumplife correct {first.closed_by.id} {name} --used FRACTION"
            if first.closed_by
            else "set initial_consumed to the life used before that start, or remove it. If it is right as "
            "it is, set installed to that start."
        )
        yield (
            f"Life may be counted twice for {'a former ' * (first is not fitted)}{name}: its "
            f"initial_consumed of {100 * first.bearing.initial_consumed:.4g} % stood for the time before "
            f"{clock.format_instant(stated)}, and history has since been added from "
            f"{clock.format_instant(start)} on. To settle it, {cure}"
        )


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.4g} %"


def _kilonewtons(newtons: float) -> str:
    return f"{newtons / 1000:,.4g} kN"
