"""A pump's figures as they stood at the end of each past hour, or longer step, for plotting."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby, takewhile

from pumplife import life
from pumplife.assessment.wear import cells_of, damage, finite, gap_charge
from pumplife.common import clock
from pumplife.common.clock import HOUR
from pumplife.common.data_classes import dataclass
from pumplife.config import Bearing, Pump
from pumplife.ledger import PumpDuty
from pumplife.ledger.counting.installations import Installation
from pumplife.ledger.counting.tally import MOMENTS, Tally, add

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
    bearing: Bearing
    charge: Callable[[int, int], float | None]
    running: int = 0
    stopped: int = 0
    turning: int = 0
    consumed: float = 0.0


def counted_installations(configured: Bearing, duty: PumpDuty) -> list[tuple[int, Installation]]:
    """Each with the start of its count, oldest first."""
    found = duty.installations[configured.id]
    starts = [each.bearing.installed or duty.first_sample or duty.now for each in found]
    starts[-1] = duty.bearings[configured.id].since or duty.now
    # A bearing that was replaced before the first sample was never counted.
    return [
        (since, each)
        for since, each, end in zip(starts, found, [*starts[1:], math.inf], strict=True)
        if since < end
    ]


def history(
    pump: Pump, duty: PumpDuty, spans: Iterable[tuple[int, Tally]], start: int, stop: int, *, step: int = HOUR
) -> Iterator[PastHour]:
    """For each `step` that ends after `start` and begins before `stop`.

    `pump` is as configured, and `spans` are all of its, in order. Unknown time is charged at today's rates,
    so that the curve meets today's figure.
    """
    sums = {
        configured.id: [
            _Sums(since, each.bearing, gap_charge(each.bearing, pump, duty))
            for since, each in counted_installations(configured, duty)
        ]
        for configured in pump.bearings
    }
    # As in the status, a bearing that was added and has not run does not leave the system undefined.
    have_run = [name for name in sums if name in duty.whole.cells] or list(sums)
    first, running, stopped = (
        min([duty.first_sample or start, *(each[0].since for each in sums.values())]),
        0,
        0,
    )
    for begin, in_step in _every_step(
        takewhile(lambda span: span[0] < stop, spans), start - start % step, stop, step
    ):
        running += sum(tally.running for _, tally in in_step)
        stopped += sum(tally.stopped for _, tally in in_step)
        bearings, points, end = {}, {}, min(begin + step, duty.now)
        for name, queue in sums.items():
            while queue[1:] and queue[1].since < end:
                del queue[0]
            own, bearing = queue[0], queue[0].bearing
            tally = add(each for at, each in in_step if at >= own.since or not bearing.installed)
            cells = cells_of(bearing, tally)
            used, micros = float(damage(bearing, cells).sum()), int(cells["micros"].sum())
            own.running += micros
            own.stopped += tally.stopped
            own.consumed += used
            own.turning += tally.turning + tally.running - micros
            if end > max(start, own.since):
                unknown = max(0, end - own.since - own.running - own.stopped)
                bearings[name] = _figures(bearing, own, unknown, own.charge(own.turning, unknown))
                points[name] = _operating_point(bearing, tally, used)
        if end > start:
            system: dict[str, float | None] = {
                "running_hours": running / HOUR,
                "stopped_hours": stopped / HOUR,
                "unknown_hours": max(0, end - first - running - stopped) / HOUR,
            }
            yield PastHour(
                end, system | _system(pump, [bearings.get(name, {}) for name in have_run]), bearings, points
            )


def _every_step(
    spans: Iterable[tuple[int, Tally]], start: int, stop: int, step: int
) -> Iterator[tuple[int, list[tuple[int, Tally]]]]:
    """From `start` on, also those that have no span."""
    for begin, in_step in groupby(spans, key=lambda span: span[0] - span[0] % step):
        yield from ((empty, []) for empty in range(start, begin, step))
        yield begin, list(in_step)
        start = max(start, begin + step)
    yield from ((empty, []) for empty in range(start, stop, step))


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


def _system(pump: Pump, bearings: Sequence[Mapping[str, float | None]]) -> dict[str, float | None]:
    consumed, lives = (
        [value for each in bearings if (value := each.get(key)) is not None] for key in ("consumed", "l10h")
    )
    return {
        "consumed": life.system_consumed(consumed, slope=pump.weibull_slope)
        if consumed and len(consumed) == len(bearings)
        else None,
        "l10h": finite(life.system_life(lives, slope=pump.weibull_slope))
        if lives and len(lives) == len(bearings)
        else None,
    }
