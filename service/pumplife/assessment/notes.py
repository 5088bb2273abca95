"""What a reader needs to know before trusting a pump's figures."""

from collections.abc import Iterator, Sequence

from pumplife import life
from pumplife.assessment.histograms import unrated_cells
from pumplife.assessment.history.wording import counted_for_other_arrangement, installation_notes
from pumplife.assessment.mounting import of_other_arrangement, position_cells
from pumplife.assessment.status import FlowStatus
from pumplife.assessment.wear import Wear, damage_by_basis, has_life_factor, hours_in, recent_duty
from pumplife.common import clock
from pumplife.config import Pump
from pumplife.config.schema.plant import MIN_STOPPED_BELOW_RPM
from pumplife.ledger import PumpDuty
from pumplife.ledger.counting.tally import (
    EXTRAPOLATED,
    NO_CELLS,
    NOT_DERATED,
    RECOUNTED,
    THIN_FILM,
    Cells,
)

_USUAL_SPEEDS = (0.15, 1.5)  # of rated speed


def notes(pump: Pump, duty: PumpDuty, wears: Sequence[Wear], flow: FlowStatus | None) -> Iterator[str]:
    if duty.first_sample is None:
        yield "No sample has arrived yet."
    if wears:
        yield from installation_notes(pump, duty)
    recounted = {each.bearing.id: hours_in(each.cells[each.cells["marks"] & RECOUNTED > 0]) for each in wears}
    if parts := [f"{hours:,.1f} running hours of {name}" for name, hours in recounted.items() if hours]:
        yield f"{' and '.join(parts)} are recounted, from the histogram and not from samples."
    if (
        wears
        and duty.model_changed
        and duty.model_changed > max(duty.recent_since, duty.amendments.recounted_at)
    ):
        yield (
            f"The load model changed at {clock.format_instant(duty.model_changed)}. "
            "Time before that keeps the loads it was counted with, also in the recent duty. "
            "pumplife recount rates it again."
        )
    for mark in duty.amendments.bad_data:
        start, stop = mark.detail["start"], mark.detail["stop"]
        if stop > min((each.since or 0 for each in duty.bearings.values()), default=0):
            effect = "is not used" if "loses" in mark.detail else "is unknown time"
            yield (
                f"The {mark.detail.get('signal', 'data')} from {clock.format_instant(start)} to "
                f"{clock.format_instant(stop)} is marked as bad (entry {mark.id}). "
                f"It {effect}, whatever arrives or is imported for it."
            )
    for declared in duty.amendments.stops:
        start, stop = declared.detail["start"], declared.detail.get("stop")
        if (stop or duty.now) > min((each.since or 0 for each in duty.bearings.values()), default=0):
            end = f"to {clock.format_instant(stop)}" if stop else "until data came again"
            yield (
                f"Unknown time from {clock.format_instant(start)} {end} is declared as stopped "
                f"(entry {declared.id})."
            )
    yield from _on_speed(pump, duty, wears[0].cells if wears else unrated_cells(duty.whole))
    yield from _on_shared_meter(pump, duty)
    if flow and flow.doubtful_hours > 0.01 * flow.known_hours:
        yield (
            f"For {flow.doubtful_hours:,.1f} h the pump ran where its curve is too flat or too short to "
            "tell the flow. "
            "The flow and the loads of those hours are doubtful."
        )
    for wear in wears:
        yield from _on_time(pump, duty, wear)
        yield from _on_loads(wear)
        yield from _on_former_arrangement(duty, wear)
        yield from _on_former_factors(pump, duty, wear)


def _on_speed(pump: Pump, duty: PumpDuty, cells: Cells) -> Iterator[str]:
    """A frequency read as rpm, or one wild sample, gives a life that looks right."""
    rated = pump.rated_speed_rpm
    present = duty.tail.at.speed_rpm[-1]
    if (
        not (duty.whole.running or duty.whole.turning)
        and MIN_STOPPED_BELOW_RPM <= present < pump.stopped_below_rpm
    ):
        yield (
            f"The pump has never run: its speed of {present:,.4g} rpm counts as stopped, being under "
            f"{pump.stopped_below_rpm:,.0f} rpm. Check the unit of speed, if it does run."
        )
    if not rated or not len(cells):
        return
    mean = cells["revolutions"].sum() / 60 / hours_in(cells)
    fastest = (cells["revolutions"] / cells["micros"]).max() * clock.MINUTE
    if mean < _USUAL_SPEEDS[0] * rated:
        yield f"The mean speed is {mean:,.0f} rpm, against a rated {rated:,.0f}. Check the unit of speed."
    elif fastest > _USUAL_SPEEDS[1] * rated:
        yield (
            f"Time at {fastest:,.0f} rpm was counted, against a rated {rated:,.0f}. "
            "If that is a sensor fault, give speed a range."
        )


def _on_shared_meter(pump: Pump, duty: PumpDuty) -> Iterator[str]:
    if (meter := pump.shared_meter) is None:
        return
    curves = (
        "their head curves" if meter.has_own_curves else "their sizes and speeds, on a typical head curve"
    )
    yield (
        f"Its flow is an estimate: a share of the meter that it has with "
        f"{', '.join(each.id for each in meter.partners)}, divided by {curves}. "
        "The ranges are wider for that."
    )
    for partner in meter.partners:
        if duty.whole.turning and partner.speed.name not in duty.latest:
            yield f"Nothing is known of {partner.id}, so the flow is unknown. Connect or import that too."


def _on_time(pump: Pump, duty: PumpDuty, wear: Wear) -> Iterator[str]:
    name, since, installed = wear.bearing.id, duty.bearings[wear.bearing.id].since, wear.bearing.installed
    charge = "not charged at all" if pump.gaps == "ignore" else "charged as an estimate"
    if installed and installed > duty.now:
        yield f"{name} is not counted until it is installed, at {clock.format_instant(installed)}."
    elif since is not None and installed not in {None, since}:
        yield f"{name} was installed in settled time, so it counts from {clock.format_instant(since)}."
    if wear.basic.estimated is None:
        yield f"{name} has {wear.unknown_hours:,.1f} h of unknown time and no duty to estimate it from."
    elif wear.unknown_hours > max(1, wear.running_hours + wear.stopped_hours):
        yield f"Most of {name}'s time ({wear.unknown_hours:,.0f} h) is unknown, and {charge}."
    elif wear.unknown_running_hours > max(1, wear.running_hours / 10):
        yield f"{name} ran for {wear.unknown_running_hours:,.0f} h with its load unknown, which is {charge}."


def _on_loads(wear: Wear) -> Iterator[str]:
    bearing, cells = wear.bearing, wear.cells
    for basis, share in damage_by_basis(bearing, cells).items():
        if basis != bearing.load_basis:
            yield (
                f"{100 * share:.0f} % of {bearing.id}'s measured wear was counted on a former basis: {basis}."
            )
    if (
        bearing.lubrication
        and (bare := hours_in(cells[~has_life_factor(bearing, cells)])) > 0.01 * wear.running_hours
    ):
        modified = "uses the mean aISO for them" if wear.a_iso else "is not known"
        yield (
            f"{bearing.id} has {bare:,.1f} running hours with no aISO, for want of a temperature or of oil "
            f"data. The basic life counts them; the modified life {modified}."
        )
    if (hot := hours_in(cells[cells["marks"] & NOT_DERATED > 0])) > 0.01 * wear.running_hours:
        yield (
            f"{bearing.id} has {hot:,.1f} running hours with no temperature, "
            "which are counted with no derating."
        )
    if (beyond := hours_in(cells[cells["marks"] & EXTRAPOLATED > 0])) > 0.01 * wear.running_hours:
        yield (
            f"For {beyond:,.1f} h {bearing.id} ran beyond the end of its load table, pump curve or derating "
            "table, and the end value was held. Check the signal's unit, or add rows."
        )
    if thin := hours_in(cells[cells["marks"] & THIN_FILM > 0]):
        yield (
            f"For {thin:,.1f} h {bearing.id}'s oil film was too thin for ISO 281 to apply. The modified life "
            f"takes aISO as {life.LEAST_LIFE_FACTOR} there."
        )


def _on_former_arrangement(duty: PumpDuty, wear: Wear) -> Iterator[str]:
    bearing = wear.bearing
    if not bearing.is_replacement:
        return
    stored = duty.bearings[bearing.id].tally.cells.get(bearing.id, NO_CELLS)
    if hours := hours_in(stored[of_other_arrangement(bearing, stored)]):
        yield f"{hours:,.1f} running hours of {bearing.id} were {counted_for_other_arrangement(bearing)}"


def _on_former_factors(pump: Pump, duty: PumpDuty, wear: Wear) -> Iterator[str]:
    bearing, recent = wear.bearing, recent_duty(pump, duty)
    if not bearing.is_replacement:
        return
    cells, stored = position_cells(bearing, duty, recent), recent.cells.get(bearing.id, NO_CELLS)
    if hours := hours_in(cells[cells["ball_moment"] != stored["ball_moment"]]):
        yield (
            f"{bearing.id} follows a bearing with other load factors. {hours:,.1f} running hours of its "
            "recent duty are calculated again with its own factors, from the histogram's mean forces."
        )
