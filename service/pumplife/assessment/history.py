"""A pump's figures as they stood at the end of each past hour, for plotting imported history."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from pumplife import clock, life
from pumplife.assessment.wear import cells_of, damage, finite, gap_charge
from pumplife.clock import HOUR, hour_of
from pumplife.config import Bearing, Pump
from pumplife.ledger import PumpDuty
from pumplife.ledger.tally import MOMENTS, Tally, add

Figures = Mapping[str, float | str | None]


@dataclass(frozen=True)
class PastHour:
    """Figures are under the names that the status gives them."""

    end: int
    system: Figures
    bearings: Mapping[str, Figures]
    operating_points: Mapping[str, Figures]
    """By bearing, over that hour."""


@dataclass
class _Sums:
    since: int
    running: int = 0
    stopped: int = 0
    turning: int = 0
    consumed: float = 0.0


def history(
    pump: Pump, duty: PumpDuty, spans: Iterable[tuple[int, Tally]], start: int, stop: int
) -> Iterator[PastHour]:
    """For the hours that end after `start` and by `stop`. `spans` are all the pump's up to there, in order.

    Unknown time is charged at today's rates, so that the curve meets today's figure.
    """
    sums = {
        name: _Sums(duty.now if each.since is None else each.since) for name, each in duty.bearings.items()
    }
    charges = {bearing.id: gap_charge(bearing, pump, duty) for bearing in pump.bearings}
    first, running, stopped = min(duty.first_sample or start, *(each.since for each in sums.values())), 0, 0
    for hour, in_hour in _every_hour(spans, hour_of(start), stop):
        running += sum(tally.running for _, tally in in_hour)
        stopped += sum(tally.stopped for _, tally in in_hour)
        bearings, points, end = {}, {}, min(hour + HOUR, duty.now)
        for bearing in pump.bearings:
            own = sums[bearing.id]
            tally = add(each for at, each in in_hour if at >= own.since or own.since == duty.first_sample)
            cells = cells_of(bearing, tally)
            used, micros = float(damage(bearing, cells).sum()), int(cells["micros"].sum())
            own.running, own.stopped, own.consumed = (
                own.running + micros,
                own.stopped + tally.stopped,
                own.consumed + used,
            )
            own.turning += tally.turning + tally.running - micros
            if end > max(start, own.since):
                unknown = max(0, end - own.since - own.running - own.stopped)
                bearings[bearing.id] = _figures(
                    bearing, own, unknown, charges[bearing.id](own.turning, unknown)
                )
                points[bearing.id] = _operating_point(bearing, tally, used)
        if end > start:
            system: dict[str, float | None] = {
                "running_hours": running / HOUR,
                "stopped_hours": stopped / HOUR,
                "unknown_hours": max(0, end - first - running - stopped) / HOUR,
            }
            yield PastHour(end, system | _system(pump, bearings), bearings, points)


def _every_hour(
    spans: Iterable[tuple[int, Tally]], start: int, stop: int
) -> Iterator[tuple[int, list[tuple[int, Tally]]]]:
    """From `start` on, also the hours that have no span."""
    for hour, in_hour in groupby(spans, key=lambda span: hour_of(span[0])):
        yield from ((empty, []) for empty in range(start, hour, HOUR))
        yield hour, list(in_hour)
        start = max(start, hour + HOUR)
    yield from ((empty, []) for empty in range(start, stop, HOUR))


def _figures(bearing: Bearing, sums: _Sums, unknown: int, estimated: float | None) -> dict[str, float | None]:
    return {
        "running_hours": sums.running / HOUR,
        "stopped_hours": sums.stopped / HOUR,
        "unknown_hours": unknown / HOUR,
        "l10h": sums.running / HOUR / sums.consumed if sums.consumed else None,
        "consumed_measured": sums.consumed,
        "consumed_estimated": estimated,
        "consumed": None if estimated is None else bearing.initial_consumed + sums.consumed + estimated,
    }


def _operating_point(bearing: Bearing, tally: Tally, used: float) -> Figures:
    cells = cells_of(bearing, tally)
    if not len(cells):
        return {"state": "stopped", "speed_rpm": 0.0} if tally.stopped else {"state": "unknown"}
    revolutions, micros = float(cells["revolutions"].sum()), int(cells["micros"].sum())
    moment = max(0.0, float(cells[MOMENTS[bearing.exponent]].sum()))
    return {
        "state": "running",
        "speed_rpm": revolutions * clock.MINUTE / micros,
        "load_n": life.duty_equivalent_load(moment, revolutions, exponent=bearing.exponent),
        "l10h": micros / HOUR / used if used else None,
    }


def _system(pump: Pump, bearings: Mapping[str, Mapping[str, float | None]]) -> dict[str, float | None]:
    consumed, lives = (
        [value for each in bearings.values() if (value := each[key]) is not None]
        for key in ("consumed", "l10h")
    )
    return {
        "consumed": life.system_consumed(consumed, slope=pump.weibull_slope)
        if len(consumed) == len(pump.bearings)
        else None,
        "l10h": finite(life.system_life(lives, slope=pump.weibull_slope))
        if len(lives) == len(pump.bearings)
        else None,
    }
