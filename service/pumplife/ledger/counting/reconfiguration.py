"""What a fold notices of the configured bearings: new names, and new descriptions."""

import json
from collections.abc import Sequence
from dataclasses import replace

from pumplife.common.data_classes import dataclass
from pumplife.config import Pump
from pumplife.ledger.counting.renames import find_renames, with_new_names
from pumplife.ledger.storage import descriptions, events, settings
from pumplife.ledger.storage.descriptions import Version
from pumplife.ledger.storage.events import Event
from pumplife.ledger.storage.rows import END_OF_TIME, Header
from pumplife.ledger.storage.store import PumpStore


@dataclass(frozen=True)
class BearingEdits:
    """How the configured bearings differ from those of the last fold."""

    renames: tuple[Event, ...]
    """Not yet logged, and so numbered after every entry."""
    versions: tuple[Version, ...]
    """Those to store."""
    initial_stated_at: int | None
    """`Version.first_sample` of the present version."""

    @classmethod
    def of(cls, store: PumpStore, pump: Pump, header: Header, now: int) -> "BearingEdits":
        """Puts any new names in the header's texts, since a name alone changes no setting."""
        text, last = descriptions.configured_text(pump), next(iter(store.versions(last=1)), None)
        names: dict[str, str] = {}
        if header.load_model and header.limits and header.limits != settings.limits(pump):
            names = find_renames(pump, header.load_model, header.limits, list(last.bearings) if last else ())
        versions = []
        if last is None and header.limits:  # of release 0.1, which stored less
            kept = descriptions.from_settings(header.limits, header.settings)
            places = {each.id: each for each in pump.bearings}
            bearings = {
                name: descriptions.describe(descriptions.described(place, each)) if place else each
                for name, each in kept.items()
                for place in [places.get(names.get(name, name))]
            }
            versions.append(last := Version(header.registered, 0, header.first_sample, json.dumps(bearings)))
        if last is None or last.text != text:
            same_start = last and _initial_lives(last.text) == _initial_lives(text)
            stated_at = (last.first_sample if last and same_start else None) or header.first_sample
            versions.append(
                last := Version(
                    now if last else min(now, header.registered), store.last_entry(), stated_at, text
                )
            )
        elif last.first_sample is None and header.first_sample:
            versions.append(last := replace(last, first_sample=header.first_sample))
        counted_by = {"load_model": header.load_model}  # by which a recount knows the spans so far
        if names:
            header.load_model, header.limits, header.settings = (
                each and with_new_names(each, names, within=key)
                for each, key in (
                    (header.load_model, "bearings"),
                    (header.limits, None),
                    (header.settings, "bearings"),
                )
            )
        renames = tuple(
            Event(now, pump.id, events.RENAME, rename_detail(former, name) | counted_by, END_OF_TIME)
            for former, name in names.items()
        )
        return cls(renames, tuple(versions), last.first_sample)


def merged_versions(
    ours: Sequence[Version], theirs: Sequence[Version], first_sample: int | None
) -> list[Version]:
    """Those of a pump that has taken over the history of another, which began at `first_sample`."""
    if not ours:
        return []
    first, last = ours[0], ours[-1]
    # The entries of another ledger have other numbers here, and came before all of ours.
    earlier = [
        replace(each, after_entry=min(each.after_entry, first.after_entry))
        for each in theirs
        if each.time < first.time
    ]
    if theirs and _initial_lives(theirs[-1].text) == _initial_lives(last.text):
        first_sample = theirs[-1].first_sample or first_sample
    stated_at = min(filter(None, (first_sample, last.first_sample)), default=None)
    return [*earlier, *ours[:-1], replace(last, first_sample=stated_at)]


def rename_detail(former: str, name: str) -> dict[str, object]:
    """The detail of the log's entry for a renamed bearing."""
    return {"former": former, "bearing": name, "reason": None, "by": None}


def _initial_lives(text: str) -> list[float]:
    return sorted(each["initial_consumed"] for each in json.loads(text).values() if each["initial_consumed"])
