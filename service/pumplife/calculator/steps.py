"""A request's duty as numbers: each step's time and speed, and each bearing's values in it."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from pumplife import life
from pumplife.calculator.request import BY_STEP, Entry, Request
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.config.schema.fields import plausible_quantity
from pumplife.config.units import Dimension, parse_quantity
from pumplife.ledger.counting.timeline import MAX_SPEED_RPM
from pumplife.life.arrays import Floats

_BARE_NUMBER = re.compile(r"[-+]?[\d.]+(?:e[-+]?\d+)?")


@dataclass(frozen=True)
class Steps:
    """The steps in which the shaft turns. Only the ratios of `times` count.

    Forces are in newtons and temperatures in kelvin. `running_share` is their share of the whole duty.
    """

    times: Floats
    speed_rpm: Floats
    values: dict[str, dict[str, Floats]]
    """By bearing, then by the keys of `BY_STEP` that it has."""
    running_share: float


def read_steps(request: Request) -> Steps:
    """The request's duty as numbers. Raises `UserError`, which names the step and the key."""
    steps = list(request.steps) or [Entry("", {})]
    times = _times(steps)
    speeds = np.array([_find("speed", None, step, request, _speed) for step in steps])
    if np.isnan(speeds).any():
        where = steps[int(np.isnan(speeds).argmax())].label
        raise UserError(f'{where}{": " * bool(where)}there is no speed. Add it, as in --speed "1480 rpm".')
    turning = (speeds > 0) & (times > 0)
    if not turning.any():
        raise UserError("the shaft never turns, so there is no life to calculate. Give a speed above zero.")
    running = [step for step, turns in zip(steps, turning, strict=True) if turns]

    values: dict[str, dict[str, Floats]] = {}
    for name in request.named_bearings:
        values[name] = {}
        for key in BY_STEP:
            found = np.array([_find(key, name, step, request, _PARSERS[key]) for step in running])
            if (absent := np.isnan(found)).all():
                continue
            if absent.any():
                label = running[int(absent.argmax())].label
                raise UserError(
                    f"{label}: {name} has no {key} in this step, and has in others. Give it in each."
                )
            values[name][key] = found
    return Steps(times[turning], speeds[turning], values, float(times[turning].sum() / times.sum()))


def _find(
    key: str, bearing: str | None, step: Entry, request: Request, parse: Callable[[str], float]
) -> float:
    """From the most particular place that gives it; NaN if none does."""
    own = request.named_bearings[bearing] if bearing else Entry("", {})
    if key in step.values and key in own.values and f"{bearing}.{key}" not in step.values:
        raise UserError(
            f"{step.label}: {key} is given here for every bearing, and also in {own.label}. "
            f"Write NAME.{key} here."
        )
    for label, written in (
        (f"{step.label} {bearing}.{key}", step.values.get(f"{bearing}.{key}")),
        (f"{step.label} {key}", step.values.get(key)),
        (f"{own.label} {key}", own.values.get(key)),
        (f"--{key}", request.shared.get(key)),
    ):
        if written is not None:
            try:
                return parse(written)
            except ValueError as error:
                raise UserError(f"{label}: {error}") from None
    return math.nan


def _times(steps: Sequence[Entry]) -> Floats:
    if len(steps) == 1 and not steps[0].values.keys() & {"time", "hours"}:
        return np.ones(1)
    times, kinds = [], set()
    for step in steps:
        if step.values.keys() >= {"hours", "time"}:
            raise UserError(f"{step.label}: the step has both hours and a time. Keep one of the two.")
        written = step.values.get("hours") or step.values.get("time")
        if written is None:
            raise UserError(
                f'{step.label}: the step has no time. Give its hours, or its share, as in "60 %".'
            )
        bare = _BARE_NUMBER.fullmatch(written)
        kind = "percent" if "%" in written else "share" if bare and "hours" not in step.values else "duration"
        try:
            dimension = Dimension.RATIO if kind == "percent" else Dimension.TIME
            times.append(
                parse_quantity(f"{written} s" if bare else written, dimension)
                * (3600 if bare and kind == "duration" else 1)
            )
        except ValueError as error:
            raise UserError(f"{step.label} time: {error}") from None
        kinds.add(kind)
        if times[-1] < 0 or len(kinds) > 1:
            raise UserError(
                f"{step.label}: give every step's time as a duration, or every one as a share; none negative."
            )
    total = sum(times)
    wholes = {"percent": (1,), "share": (1, 100)}.get(kinds.pop(), (total,))
    if not any(math.isclose(total, whole, rel_tol=0.005) for whole in wholes):
        raise UserError(
            f"{steps[-1].label}: the steps' shares add up to {total * (100 if total < 2 else 1):.4g} %, "
            "not 100 %. "
            "Add the missing step, with a speed of 0 if the pump stands; or give hours."
        )
    return np.array(times)


def _speed(written: str) -> float:
    rpm = abs(
        parse_quantity(f"{written} rpm" if _BARE_NUMBER.fullmatch(written) else written, Dimension.SPEED)
    )
    if rpm > MAX_SPEED_RPM:
        raise ValueError(f'"{written}" is over {MAX_SPEED_RPM:,} rpm. Check its unit.')
    return rpm


def _life_factor(written: str) -> float:
    factor = float(written) if re.fullmatch(r"\d*\.?\d+", written) else 0
    if not life.LEAST_LIFE_FACTOR <= factor <= life.GREATEST_LIFE_FACTOR:
        raise ValueError(f'"{written}" is not a life factor. Give a number from 0.1 to 50.')
    return factor


_PARSERS: dict[str, Callable[[str], float]] = {
    **dict.fromkeys(("P", "Fr", "Fa"), lambda written: parse_quantity(written, Dimension.FORCE)),
    "temperature": lambda written: plausible_quantity(written, Dimension.TEMPERATURE),
    "aISO": _life_factor,
}
