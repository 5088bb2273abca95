"""Rating stored cells again with today's load model. Pure."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pumplife import life
from pumplife.common.data_classes import dataclass
from pumplife.config import Bearing, Pump
from pumplife.config.model.bearing import Forces, Lubrication
from pumplife.config.model.hydraulics import Operation
from pumplife.ledger.counting import bins, tally
from pumplife.ledger.counting.cells import Columns, bearing_columns, point_columns
from pumplife.ledger.counting.installations import Installation
from pumplife.ledger.counting.mixed_forces import divided, hides_thrust
from pumplife.ledger.counting.operating_points import (
    Factors,
    Recorded,
    Stored,
    fixed_derating,
    operating_points,
)
from pumplife.ledger.counting.tally import Cells, Tally
from pumplife.life.arrays import Floats

_AGREEMENT = 0.005  # in load, between the flows that a table leaves open
_TEMPERATURES = (233.15, 473.15)  # in kelvin


@dataclass(frozen=True)
class Recounted:
    tally: Tally
    inexact: int = 0
    """The running time in which a bearing's load may be too low: see `hides_thrust`."""


def recounted(
    pump: Pump,
    tallies: Sequence[Tally],
    former: Stored,
    present: Stored,
    installations: Mapping[str, Sequence[Installation]],
) -> list[Recounted | None]:
    """Each tally with today's loads, or None if its cells do not tell what today's model needs.

    `former` is the stored load model that counted them, and `present` is that of `pump`.
    """
    if not pump.bearings:
        return [None if each.cells else Recounted(each) for each in tallies]
    cells: list[dict[str, Cells]] = [{} for _ in tallies]
    failed, inexact = np.zeros(len(tallies), bool), np.zeros(len(tallies))
    for bearing in pump.bearings:
        hidden = np.zeros(len(tallies))
        for (source, factors), numbers in _by_origin(bearing, tallies, former, installations).items():
            parts = [tallies[number].cells[source] for number in numbers]
            with np.errstate(invalid="ignore", divide="ignore"):
                recorded, origins = divided(Recorded(tally.join(parts), source, former, present, factors))
                columns, too_low = _columns(pump, bearing, recorded)
            which = np.repeat(numbers, [len(each) for each in parts])[origins]
            hidden += np.bincount(which, columns["micros"] * too_low, len(tallies))
            failed[which[~np.isfinite(columns["ball_moment"])]] = True
            keep = ~failed[which]
            owners, sums = tally.sum_columns(
                {name: each[keep] for name, each in columns.items()}, which[keep]
            )
            for number, (first, last) in enumerate(
                pairwise(owners.searchsorted(np.arange(len(tallies) + 1)))
            ):
                if last > first:
                    cells[number][bearing.id] = sums[first:last]
        inexact = np.maximum(inexact, hidden)
    return [
        None if bad else Recounted(replace(each, cells=own), int(micros))
        for each, own, bad, micros in zip(tallies, cells, failed, inexact, strict=True)
    ]


def _by_origin(
    bearing: Bearing,
    tallies: Sequence[Tally],
    former: Stored,
    installations: Mapping[str, Sequence[Installation]],
) -> dict[tuple[str, Factors | None], list[int]]:
    """The tallies' numbers, by the bearing whose cells stand for this one and the factors that gave them."""
    found = defaultdict(list)
    for number, each in enumerate(tallies):
        if each.cells:
            source = bearing.id if bearing.id in each.cells else _stand_in(bearing, each.cells, former)
            stored, fitted = former["bearings"].get(source), installations.get(source, ())
            found[source, _factors_of(each.cells[source], stored, fitted)].append(number)
    return found


def _stand_in(added: Bearing, names: Iterable[str], former: Stored) -> str:
    """Of these bearings, the one whose loads took most of the signals that an added bearing needs."""
    needed = {name for load in added.loads.values() for name in load.signals}

    def signals(name: str) -> set[str]:
        loads = former["bearings"].get(name, {"loads": {}})["loads"].values()
        return {
            each for load in loads for each in load.get("thrust", load).get("signals", [load.get("signal")])
        }

    return max(names, key=lambda name: len(needed & signals(name)))


def _factors_of(cells: Cells, stored: Stored | None, fitted: Sequence[Installation]) -> Factors | None:
    """The load factors that counted these cells of a `stored` bearing.

    The stored ones are the configuration's. Where bearings were replaced, an installation's own may have
    been used instead. Then those are taken which best give the cells' P from their mean forces.
    """
    if stored is None or stored["loads"].keys() <= {"equivalent"}:
        return None
    configured = (life.DeepGrooveFactors if "f0" in stored["factors"] else life.LoadFactors)(
        **stored["factors"]
    )
    others = [each.bearing.factors for each in fitted if each.bearing.factors != configured]
    if len(fitted) < 2 or not others:
        return configured
    radial, axial, cubed = (cells[each] / cells["revolutions"] for each in ("radial", "axial", "ball_moment"))
    load = np.cbrt(cubed) * np.nan_to_num(fixed_derating(stored), nan=1)
    # Most cells lie on one side of e, where the right factors give P closely.
    return min(
        [configured, *others], key=lambda each: np.median(abs(each.equivalent_load(radial, axial) - load))
    )


def _columns(pump: Pump, bearing: Bearing, recorded: Recorded) -> tuple[Columns, NDArray[np.bool_]]:
    """The moments are NaN where the load cannot be told. With them come the rows where it may be too low."""
    at, *others = (_with_temperature(each, bearing, recorded) for each in operating_points(pump, recorded))
    forces = pump.forces(at)[bearing.id]
    load = forces.equivalent * _spread(bearing, recorded, at)
    for other in others:
        load[~np.isclose(pump.forces(other)[bearing.id].equivalent, forces.equivalent, _AGREEMENT)] = np.nan
    common = point_columns(pump, at, recorded.cells["micros"].astype(float))
    if "flow_bin" in common:  # a flow that is left open does not belong in a band
        unsure = np.any([~np.isclose(other.flow, at.flow) for other in others], axis=0)
        common["flow_bin"] = np.where(unsure, bins.NO_FLOW, common["flow_bin"])
    columns = bearing_columns(bearing, at, Forces(forces.radial, forces.axial, load), common)
    columns["marks"] |= tally.RECOUNTED
    if _derates_by_signal(bearing):
        columns["marks"] &= ~np.uint16(tally.NOT_DERATED)
        columns["marks"] |= recorded.cells["marks"] & tally.NOT_DERATED
    return columns, hides_thrust(recorded, bearing, forces)


def _derates_by_signal(bearing: Bearing) -> bool:
    return isinstance(bearing.derating, life.PumpCurve) and isinstance(bearing.temperature, str)


def _spread(bearing: Bearing, recorded: Recorded, at: Operation) -> Floats:
    """A cell's P over that of its mean forces, for their spread and for a derating by temperature."""
    own, ones = recorded.own, np.ones(len(recorded.cells))
    if recorded.bearing != bearing.id or recorded.factors is None:
        return ones * (np.nan if _derates_by_signal(bearing) else 1)
    radial, axial = (
        recorded.cells[each].clip(0) / recorded.cells["revolutions"] for each in ("radial", "axial")
    )
    of_means = np.maximum(recorded.factors.equivalent_load(radial, axial), radial * bool(own["opposition"]))
    spread: Floats = np.divide(recorded.derated_load, of_means, out=ones, where=of_means > 0)
    if not _derates_by_signal(bearing):
        derating = fixed_derating(own)
        measured = any("signal" in each for each in own["loads"].values())
        return spread * derating if measured else np.ones(len(spread))
    today = recorded.present["bearings"][bearing.id]
    if any(own[key] != today[key] for key in ("derating", "temperature")):
        return spread * np.nan
    return spread / bearing.derated_load(np.ones(len(spread)), at)


def _with_temperature(at: Operation, bearing: Bearing, recorded: Recorded) -> Operation:
    """With the temperature that gave each cell its aISO, where that came from a signal."""
    own, cells = recorded.own, recorded.cells
    if not (bearing.lubrication and own.get("lubrication") and isinstance(bearing.temperature, str)):
        return at
    if own["temperature"] != bearing.temperature or recorded.bearing != bearing.id:
        return at
    oil = Lubrication(**own["lubrication"])
    factor = cells[tally.MOMENTS[oil.exponent]] / cells["modified_moment"]
    load = recorded.derated_load * np.nan_to_num(fixed_derating(own), nan=1)
    cold, hot = (np.full(len(cells), each) for each in _TEMPERATURES)
    for _ in range(24):
        middle = (cold + hot) / 2
        colder = oil.life_factor(load, oil.viscosity_ratio(recorded.speed_rpm, middle)) >= factor * (1 - 1e-9)
        cold, hot = np.where(colder, middle, cold), np.where(colder, hot, middle)
    known = cells["marks"] & tally.MODIFIED[oil.exponent] > 0
    return replace(at, values={**at.values, bearing.temperature: np.where(known, cold, np.nan)})
