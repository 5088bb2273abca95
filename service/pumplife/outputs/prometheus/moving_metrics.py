"""The metrics that move with each sample. They are written at each scrape, for many pumps at a time."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain, compress
from operator import attrgetter
from typing import Any, get_args

from pumplife.assessment import PumpStatus
from pumplife.assessment.status import PumpState
from pumplife.outputs.prometheus.text_format import ABSENT, label, numbers

_HOUR = 3600.0
_STATES = get_args(PumpState)
_PERIODS = {"so_far": "failure_probability"} | {
    f"{days}d": f"failure_probability_{days}d" for days in (30, 90, 365)
}
_OF_LIFE = {
    "life_consumed_ratio": ("consumed", 1.0),
    "remaining_life_seconds": ("remaining_hours", _HOUR),
    "present_l10_seconds": ("present_l10h", _HOUR),
    "modified_life_consumed_ratio": ("consumed_modified", 1.0),
}
_OF_BEARINGS = _OF_LIFE | {
    "life_consumed_measured_ratio": ("consumed_measured", 1.0),
    "life_consumed_estimated_ratio": ("consumed_estimated", 1.0),
    "present_load_newtons": ("present_load_n", 1.0),
    "present_viscosity_ratio": ("present_viscosity_ratio", 1.0),
}

_Labelled = tuple[list[str], Sequence[Any]]
"""The labels of some parts of statuses, and those parts."""
_Series = tuple[_Labelled, str, str, float]
"""Labelled parts, a further label, a field, and the factor to the metric's unit."""

Writers = Mapping[str, Callable[[], str]]
"""By metric, what writes its lines, each with a line end in place of its name."""


def moving_lines(pumps: Sequence[PumpStatus], site: str | None, *, full: bool) -> Writers:
    """For these pumps. Without `full`, only the essential metrics."""
    end = f",{label('site', site)}}} " if site else "} "
    named = [label("pump", pump.id) for pump in pumps]

    def within(kind: str) -> _Labelled:
        parts = list(map(attrgetter(f"{kind}s"), pumps))
        labels = [
            f"{own},{label(kind, each.id)}" for own, all_ in zip(named, parts, strict=True) for each in all_
        ]
        return labels, list(chain.from_iterable(parts))

    def lines(labels: Sequence[str], further: str, values: Sequence[str]) -> str:
        pairs = zip(labels, values, strict=True)
        return "".join([f"\n{{{own}{further}{end}{value}" for own, value in pairs if value != ABSENT])

    def of_fields(series: Sequence[_Series]) -> str:
        return "".join(
            lines(labels, further, numbers(map(attrgetter(key), parts), factor))
            for (labels, parts), further, key, factor in series
        )

    def states() -> str:
        return "".join(
            lines(named, f',state="{state}"', ["1.0" if pump.state == state else "0.0" for pump in pumps])
            for state in _STATES
        )

    def signal_times() -> str:
        labels, signals = within("signal")
        return lines(labels, "", numbers([each.time and each.time.timestamp() for each in signals]))

    table = _table((named, pumps), within("bearing"), full=full)
    writers = {name: partial(of_fields, own) for name, own in table.items() if full or name in _ESSENTIAL}
    return {"pump_state": states, **writers, **({"signal_timestamp_seconds": signal_times} if full else {})}


_ESSENTIAL = {
    "pump_data_coverage_ratio",
    "bearing_life_consumed_ratio",
    "system_failure_probability_ratio",
    "system_life_consumed_ratio",
    "system_remaining_life_seconds",
    "system_remaining_life_bound_seconds",
}


def _table(pumps: _Labelled, bearings: _Labelled, *, full: bool) -> dict[str, list[_Series]]:
    named, statuses = pumps
    systems: _Labelled = named, [pump.system for pump in statuses]
    each_flow = [pump.flow for pump in statuses]
    flows: _Labelled = list(compress(named, each_flow)), list(filter(None, each_flow))
    table: dict[str, list[_Series]] = {
        "pump_time_seconds": [(pumps, f',state="{each}"', f"{each}_hours", _HOUR) for each in _STATES],
        "pump_speed_rpm": [(pumps, "", "speed_rpm", 1.0)],
        "pump_data_coverage_ratio": [(pumps, "", "coverage", 1.0)],
        "pump_flow_ratio": [(flows, "", "present_ratio", 1.0)],
        "system_failure_probability_ratio": [
            (systems, f',period="{period}"', field, 1.0)
            for period, field in _PERIODS.items()
            if full or period == "365d"
        ],
    }
    for subject, parts, fields in (("system", systems, _OF_LIFE), ("bearing", bearings, _OF_BEARINGS)):
        table |= {f"{subject}_{name}": [(parts, "", *field)] for name, field in fields.items()}
        table[f"{subject}_remaining_life_bound_seconds"] = [
            (parts, f',bound="{end}"', f"remaining_hours_{end}", _HOUR) for end in ("low", "high")
        ]
    return table
