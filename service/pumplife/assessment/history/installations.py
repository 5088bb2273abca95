"""A pump's past installations and its life used over time, from one pass over its hours."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby, zip_longest

from pumplife.assessment.histograms import histogram
from pumplife.assessment.history.hourly import counted_installations, history
from pumplife.assessment.history.records import BadData, InstallationStatus, LifePoint, PumpHistory
from pumplife.assessment.wear import finite, is_mostly_estimated, wear_of
from pumplife.common import clock
from pumplife.common.clock import HOUR, hour_of
from pumplife.config import Pump
from pumplife.ledger import BearingDuty, Ledger, PumpDuty
from pumplife.ledger.counting.installations import Installation
from pumplife.ledger.counting.tally import Tally, add

_POINTS = 200


def pump_history(pump: Pump, ledger: Ledger, now: int) -> PumpHistory:
    """Its installations, its marks of bad data, and its life used up to `now` (microseconds since 1970)."""
    with ledger.past(pump.id, now) as (duty, spans):
        return _pump_history(pump, duty, spans)


def _pump_history(pump: Pump, duty: PumpDuty, spans: Iterable[tuple[int, Tally]]) -> PumpHistory:
    """`pump` is as configured. `spans` are all of the pump's spans, oldest first."""
    fitted = {bearing.id: counted_installations(bearing, duty) for bearing in pump.bearings}
    starts = sorted({since for each in fitted.values() for since, _ in each})
    first = hour_of(min([*starts, duty.first_sample or duty.now, duty.now]))
    step = ((duty.now - first) // (_POINTS * HOUR) + 1) * HOUR
    cuts = duty.amendments.cuts(pump)
    parts = []
    for _, group in groupby(spans, key=lambda span: (span[0] // step, bisect_right(cuts, span[0]))):
        times, tallies = zip(*group, strict=True)
        parts.append((times[0], add(tallies)))
    curve = tuple(
        LifePoint(
            clock.to_datetime(each.end),
            _number(each.system["consumed"]),
            {name: _number(figures["consumed"]) for name, figures in each.bearings.items()},
        )
        for each in history(pump, duty, parts, first, duty.now, step=step)
    )
    return PumpHistory(
        pump=pump.id,
        installations=tuple(
            _installation(pump, duty, parts, own, following)
            for each in fitted.values()
            for own, following in zip_longest(each, each[1:])
        ),
        bad_data=tuple(
            BadData(
                entry=mark.id,
                start=clock.to_datetime(mark.detail["start"]),
                stop=clock.to_datetime(mark.detail["stop"]),
                reason=mark.detail["reason"],
                signal=mark.detail.get("signal"),
            )
            for mark in duty.amendments.bad_data
        ),
        curve=curve,
    )


def _number(figure: float | str | None) -> float | None:
    return None if isinstance(figure, str) else figure


def _installation(
    pump: Pump,
    duty: PumpDuty,
    parts: list[tuple[int, Tally]],
    own: tuple[int, Installation],
    following: tuple[int, Installation] | None,
) -> InstallationStatus:
    since, installation = own
    bearing, closed_by = installation.bearing, installation.closed_by
    fitted_in_count = (bearing.installed or 0) + clock.DAY >= (duty.first_sample or duty.now)
    if following:
        tally = add(
            each for at, each in parts if (at >= since or not bearing.installed) and at < following[0]
        )
        duty = replace(duty, now=following[0], bearings={bearing.id: BearingDuty(since, tally)})
    wear = wear_of(bearing, pump, duty)
    return InstallationStatus(
        bearing=bearing.id,
        designation=bearing.designation,
        type=bearing.type,
        rating_n=bearing.rating,
        rating_basis=bearing.rating_basis,
        installed=clock.to_datetime(since) if bearing.installed or duty.first_sample else None,
        removed=clock.to_datetime(following[0]) if following else None,
        entry=closed_by.id if closed_by else None,
        reason=closed_by.detail["reason"] if closed_by else None,
        work_order=closed_by.detail["work_order"] if closed_by else None,
        outcome=installation.outcome if following else None,
        cause=installation.cause,
        corrections=tuple(each.id for each in installation.corrections),
        age_known=bool(bearing.installed or bearing.initial_consumed),
        whole_life_seen=fitted_in_count and not bearing.initial_consumed,
        consumed_initial=bearing.initial_consumed,
        running_hours=wear.running_hours,
        stopped_hours=wear.stopped_hours,
        unknown_hours=wear.unknown_hours,
        equivalent_load_n=wear.equivalent_load,
        mean_speed_rpm=wear.mean_speed_rpm,
        l10h=finite(wear.basic.l10h),
        consumed=wear.basic.consumed,
        l10h_low=finite(wear.worst.l10h),
        l10h_high=finite(wear.best.l10h),
        consumed_low=wear.best.consumed,
        consumed_high=wear.worst.consumed,
        consumed_estimated=wear.basic.estimated,
        known_hours=wear.known_hours,
        mostly_estimated=is_mostly_estimated([wear]),
        load_basis=wear.load_basis,
        histogram=histogram(bearing, wear.cells),
    )
