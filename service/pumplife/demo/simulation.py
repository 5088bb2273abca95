"""What the simulated pumps report, as a function of time."""

import json
import math
import random
from collections.abc import Iterator
from typing import Any

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.telemetry.mqtt.replay import Message

HISTORY_DAYS = 120
_HOURS_PER_MESSAGE = 240  # history comes as a gateway sends what it has stored: in batches


@dataclass(frozen=True)
class _Duty:
    topic: str
    hz: float
    flow_m3h: float
    """At 50 Hz."""
    thrust_kn: float | None
    standby: bool = False
    flow_dead_hours: float = 0


_DUTIES = (
    _Duty("simulated/P-101A", hz=47, flow_m3h=300, thrust_kn=1.0),
    _Duty("simulated/P-102", hz=50, flow_m3h=135, thrust_kn=1.0),
    _Duty("simulated/P-103", hz=50, flow_m3h=60, thrust_kn=2.4),
    _Duty("simulated/P-101B", hz=48, flow_m3h=290, thrust_kn=1.1, standby=True),
    _Duty("simulated/P-105", hz=46, flow_m3h=260, thrust_kn=1.2, flow_dead_hours=54),
    _Duty("simulated/P-106", hz=49, flow_m3h=200, thrust_kn=None),
    _Duty("simulated/P-107", hz=50, flow_m3h=270, thrust_kn=1.1),
    _Duty("simulated/P-108", hz=49, flow_m3h=280, thrust_kn=1.2),
)


def history(start: int) -> Iterator[Message]:
    """Messages with each pump's hourly samples of the 120 days before `start` (microseconds since 1970)."""
    times = range(start - HISTORY_DAYS * clock.DAY, start, clock.HOUR)
    for at in range(0, len(times), _HOURS_PER_MESSAGE):
        for duty in _DUTIES:
            yield (
                duty.topic,
                json.dumps([_record(duty, time, start) for time in times[at : at + _HOURS_PER_MESSAGE]]),
            )


def live(now: int, start: int) -> Iterator[Message]:
    """One message for each pump at `now`. Both times are microseconds since 1970."""
    return ((duty.topic, json.dumps(_record(duty, now, start))) for duty in _DUTIES)


def _record(duty: _Duty, time: int, start: int) -> dict[str, Any]:
    hours_ago = (start - time) / clock.HOUR
    demand = math.sin(2 * math.pi * hours_ago / 24)
    weekly = math.cos(2 * math.pi * hours_ago / 168)
    ratio = duty.hz / 50 * (1 - 0.03 + 0.04 * demand + 0.03 * weekly + random.gauss(0, 0.002))
    if duty.standby and not 30 < hours_ago % 168 < 34:  # a weekly test run
        ratio = 0
    record: dict[str, Any] = {
        "ts": time // 1000,
        "drive": {"hz": round(50 * ratio, 2)},
    }
    if duty.thrust_kn:
        record["thrust"] = round(duty.thrust_kn * ratio**2 * random.gauss(1, 0.02), 3)
    if not (duty.flow_dead_hours and hours_ago < duty.flow_dead_hours):
        record["flow"] = round(
            duty.flow_m3h * ratio * (1 + 0.2 * demand - 0.15 * weekly + random.gauss(0, 0.04)), 1
        )
    return record
