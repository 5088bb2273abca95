"""A bearing's cells, summed for the reader: by speed and load, by flow, and against its limits."""

from collections.abc import Sequence

import numpy as np

from pumplife import clock
from pumplife.assessment.status import FlowBand, FlowStatus, HistogramCell
from pumplife.assessment.wear import Wear, cells_of, damage, finite, hours_in, recent_duty
from pumplife.config import Bearing, Pump
from pumplife.ledger import PumpDuty, bins
from pumplife.ledger.tally import DOUBTFUL_FLOW, MOMENTS, Cells, grouped_by
from pumplife.ledger.timeline import State
from pumplife.life.arrays import Floats

_FLOW_BASES = {"meter": "measured", "pressure": "head_curve", "power": "power_curve"}


def histogram(bearing: Bearing, cells: Cells) -> tuple[HistogramCell, ...]:
    sums, damages = _summed(bearing, cells, "speed_bin", "load_bin")
    columns = sums[["speed_bin", "load_bin", "micros", "revolutions"]].tolist()
    result = []
    for (speed_bin, load_bin, micros, revolutions), used in zip(columns, damages, strict=True):
        lightest, heaviest = bins.bounds(bins.LOAD_EDGES, load_bin)
        slowest, fastest = bins.bounds(bins.SPEED_EDGES_RPM, speed_bin)
        result.append(
            HistogramCell(
                slowest, fastest, lightest, finite(heaviest), micros / clock.HOUR, revolutions, used
            )
        )
    return tuple(result)


def cell_loads(bearing: Bearing, cells: Cells) -> Floats:
    """Each cell's own equivalent load."""
    loads: Floats = (cells[MOMENTS[bearing.exponent]].clip(0) / cells["revolutions"]) ** (
        1 / bearing.exponent
    )
    return loads


def cell_forces(cells: Cells) -> tuple[Floats, Floats]:
    """Each cell's mean radial and axial load."""
    return cells["radial"].clip(0) / cells["revolutions"], cells["axial"].clip(0) / cells["revolutions"]


def flow_bands(bearing: Bearing, cells: Cells) -> tuple[FlowBand, ...]:
    with_flow = cells[cells["flow_bin"] != bins.NO_FLOW]
    if not len(with_flow):
        return ()
    sums, damages = _summed(bearing, with_flow, "flow_bin")
    bands = []
    for (number, micros), used in zip(sums[["flow_bin", "micros"]].tolist(), damages, strict=True):
        low, high = bins.flow_bounds(number)
        bands.append(FlowBand(low, finite(high), micros / clock.HOUR, used))
    return tuple(bands)


def flow_status(pump: Pump, duty: PumpDuty, wear: Wear) -> FlowStatus | None:
    """Of the duty of `wear`'s bearing."""
    if pump.hydraulics is None:
        return None
    bearing, tail = wear.bearing, duty.tail
    bands = flow_bands(bearing, wear.cells)
    recent = flow_bands(bearing, cells_of(bearing, recent_duty(pump, duty)))
    running = tail.state[-1] == State.RUNNING
    return FlowStatus(
        basis=_FLOW_BASES[pump.hydraulics.flow_from],
        best_efficiency_m3h=pump.hydraulics.best_efficiency_flow * 3600,
        preferred_min=pump.preferred_region[0],
        preferred_max=pump.preferred_region[1],
        present_m3h=finite(tail.at.flow[-1] * 3600) if running else None,
        present_ratio=finite(tail.at.flow_ratio[-1]) if running else None,
        bearing=bearing.id,
        known_hours=sum(band.hours for band in bands),
        doubtful_hours=hours_in(wear.cells[wear.cells["marks"] & DOUBTFUL_FLOW > 0]),
        preferred_share=_shares(bands, *pump.preferred_region)[0] if bands else None,
        recent_preferred_share=_shares(recent, *pump.preferred_region)[0] if recent else None,
        summary=_summary(bands, pump.preferred_region, wear) if bands else None,
    )


def _summed(bearing: Bearing, cells: Cells, *keys: str) -> tuple[Cells, list[float]]:
    """The cells by these keys, with their damage. That depends on the marks, so it is summed as a moment."""
    rated = cells.copy()
    rated["modified_moment"] = damage(bearing, cells)
    sums = grouped_by(rated, *keys)
    return sums, sums["modified_moment"].tolist()


def _shares(bands: Sequence[FlowBand], low: float, high: float) -> tuple[float, float]:
    """Of the hours and of the damage, between two flow ratios."""
    inside = [band for band in bands if low - 1e-9 < band.ratio_min < high - 1e-9]
    all_damage = sum(band.consumed for band in bands)
    return (
        sum(band.hours for band in inside) / sum(band.hours for band in bands),
        sum(band.consumed for band in inside) / all_damage if all_damage else 0.0,
    )


def _summary(bands: Sequence[FlowBand], preferred: tuple[float, float], wear: Wear) -> str:
    """Names the range, outside the preferred one, where the damage most outweighs the hours."""
    tenths = [step / 10 for step in range(1, 20)]
    lows = [*(edge for edge in tenths if edge < preferred[0] - 1e-9), preferred[0]]
    highs = [*(edge for edge in reversed(tenths) if edge > preferred[1] + 1e-9), preferred[1]]
    ranges = [(f"below {_percent(edge)}", *_shares(bands, 0, edge)) for edge in lows]
    ranges += [(f"above {_percent(edge)}", *_shares(bands, edge, np.inf)) for edge in highs]
    known = sum(band.hours for band in bands)
    of = "the hours" if known > 0.99 * wear.running_hours else f"the {known:,.1f} h with a known flow"
    if not (visited := [each for each in ranges if each[1]]):
        return f"All {of} were in the preferred region."
    # Of equals, the first, which is the narrowest.
    where, hours, harm = max(visited, key=lambda each: round(each[2] - each[1], 9))
    return (
        f"{_percent(hours).capitalize()} of {of}, {where} of best-efficiency flow, "
        f"did {_percent(harm)} of the damage to {wear.bearing.id}."
    )


def _percent(share: float) -> str:
    return "under 1 %" if 0 < share < 0.005 else f"{100 * share:.0f} %"
