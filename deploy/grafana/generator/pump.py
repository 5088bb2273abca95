"""One pump: its life, its duty and its history."""

from . import common, fields
from .board import Row, annotation, dashboard
from .panels import Column, graph, histogram, stat, table
from .queries import (
    INFLUX_ONE_PUMP,
    ONE_PUMP,
    SITES,
    InfluxQL,
    Json,
    PromQL,
    history,
    hours,
    targets,
)

_BEARING = "site, bearing"


def _now(worst: str, metric: str, labels: str = "", *, by: str = "site") -> str:
    """By site, so that with "All" two sites' pumps of one name are both shown, and never added."""
    return f"{worst} by ({by}) (pumplife_{metric}{{{ONE_PUMP}{labels and ', ' + labels}}})"


def _placed(expression: str) -> str:
    """Without its site, which would crowd the legend, unless several sites have a pump of this name."""
    namesakes = f"count({_now('max', 'pump_error')}) > 1"
    plain = f"max without (site) ({expression})"
    return f"({expression} and on () {namesakes}) or ({plain} unless on () {namesakes})"


def _past(select: str, measurement: str, *, by: str = "", legend: str = "") -> InfluxQL:
    return history(select, measurement, INFLUX_ONE_PUMP, by=by, legend=legend)


def _figure(
    title: str, about: str, look: fields.Look, expression: str, absent: str = "", *, width: int = 4
) -> Json:
    return stat(title, about, look, PromQL(_placed(expression), "{{site}} "), absent=absent, width=width)


def _several(
    title: str, about: str, look: fields.Look, expression: str, by: str, absent: str = "", *, width: int = 4
) -> Json:
    """A figure for each value of the label `by`."""
    query = PromQL(_placed(expression), f"{{{{site}}}} {{{{{by}}}}}")
    return stat(title, about, look, query, absent=absent, width=width)


def _state() -> Json:
    def each(state: str) -> str:
        if state == "error":
            return f"max by (site) {common.failed(ONE_PUMP)}"
        return f"""({_now("max", "pump_state", f'state="{state}"')} == 1)"""

    numbered = " or ".join(
        f"{each(state)} * {number}" for number, state in enumerate(fields.STATE.words) if state != "no data"
    )
    about = "With an error, pumplife could not calculate this pump, and its history stops. Its page says why."
    return _figure("State", about, fields.STATE_NUMBER, f"({numbered})")


def _life() -> list[Json]:
    return [
        _state(),
        _figure(
            "Life used",
            "Of the bearing system's L10. At 100 %, one system in ten has fatigued.",
            fields.USED,
            _now("max", "system_life_consumed_ratio"),
        ),
        _figure(
            "Life left",
            "Running hours at the recent duty.",
            fields.LEFT,
            hours(_now("min", "system_remaining_life_seconds")),
        ),
        _several(
            "Life left, range",
            "With the loads and ratings at either end of their uncertainty.",
            fields.HOURS,
            hours(_now("min", "system_remaining_life_bound_seconds", by="site, bound")),
            "bound",
        ),
        _figure(
            "Due",
            "The day on which L10 will be used, allowing for how much the pump runs; or was used.",
            fields.DATE,
            common.due(_now),
        ),
        _figure(
            "Caveat",
            "Why not to rely on the due date. Mostly estimated: most of the life used is a charge for "
            "unknown time. Undecided: it is not known how much the pump will run. Datasheet loads: the date "
            "may be years out. The pump's page says what would settle it.",
            fields.CAVEATS,
            common.caveats(_now),
        ),
        _figure(
            "Recent L10h",
            "System L10h at the recent duty. Orange is under 25,000 h and red under 16,000 h.",
            fields.L10H,
            hours(_now("min", "system_recent_l10_seconds")),
            width=3,
        ),
        _several(
            "Recent L10h, range",
            "It is wide for a pump known only by its data sheet. The pump's page says what narrows it.",
            fields.HOURS,
            hours(_now("min", "system_recent_l10_bound_seconds", by="site, bound")),
            "bound",
        ),
        _figure(
            "Verdict",
            "Certain if that whole range is on one side of the pump's target for rated duty.",
            fields.CERTAIN,
            _now("min", "system_verdict_certain"),
            width=3,
        ),
        _several(
            "Alert limits",
            "The recent L10h under which this pump's DutyLifeBelowTarget fires.",
            fields.HOURS,
            hours(_now("max", "system_target_l10_seconds", by="site, severity")),
            "severity",
        ),
        _figure(
            "Fatigue in a year",
            "The chance that a bearing fatigues in the coming year, if none has so far.",
            fields.SHARE,
            _now("max", "system_failure_probability_ratio", 'period="365d"'),
        ),
        _figure(
            "Time known",
            "The share of the pump's time that has trustworthy data.",
            fields.SHARE,
            _now("min", "pump_data_coverage_ratio"),
            width=3,
        ),
        common.age(SITES, having=f"pumplife_pump_state{{{ONE_PUMP}}}", width=3),
        _bearings(),
        common.alerts(ONE_PUMP, size=(24, 6)),
    ]


def _bearings() -> Json:
    def column(title: str, look: fields.Look, worst: str, metric: str) -> Column:
        figure = _now(worst, f"bearing_{metric}", by=_BEARING)
        return Column(title, common.scoped(hours(figure) if metric.endswith("_seconds") else figure), look)

    return table(
        "Bearings",
        "Since each was installed. The estimated part of the life used is charged for unknown time.",
        Column("Site", "site"),
        Column("Bearing", "bearing"),
        Column("Load basis", "load_basis"),
        column("Life used", fields.USED, "max", "life_consumed_ratio"),
        column("Estimated", fields.SHARE, "max", "life_consumed_estimated_ratio"),
        column("Life left", fields.HOURS, "min", "remaining_life_seconds"),
        column("Recent L10h", fields.HOURS, "min", "recent_l10_seconds"),
        column("L10h", fields.HOURS, "min", "l10_seconds"),
        column("Equivalent load", fields.NEWTONS, "max", "equivalent_load_newtons"),
        column("Rating C", fields.NEWTONS, "min", "rating_newtons"),
        rows=common.scoped(_now("max", "bearing_info", by=f"{_BEARING}, load_basis")),
        sort="Life used",
        descending=True,
        size=(24, 5),
    )


def _operating_point() -> list[Json]:
    return [
        _figure("Speed", "Of the shaft, now.", fields.RPM, _now("max", "pump_speed_rpm"), "unknown", width=6),
        _figure(
            "Flow",
            "As a share of best-efficiency flow at this speed. It needs the pump's hydraulics.",
            fields.SHARE,
            _now("max", "pump_flow_ratio"),
            "-",
            width=6,
        ),
        _several(
            "Load",
            "Each bearing's equivalent load P, while the pump runs.",
            fields.NEWTONS,
            _now("max", "bearing_present_load_newtons", by=_BEARING),
            "bearing",
            "-",
            width=6,
        ),
        _figure(
            "L10h at this point",
            "System L10h if the pump stayed at this speed and load.",
            fields.L10H,
            hours(_now("min", "system_present_l10_seconds")),
            "-",
            width=6,
        ),
        graph(
            "Speed over time",
            "The mean of the readings that were written in each interval. Unknown time has no point.",
            fields.RPM,
            _past('mean("speed_rpm")', "operating_point", legend="speed"),
            width=8,
            draw="points",
        ),
        graph(
            "Load over time",
            "The highest reading of P in each interval. Imported history has one for each hour's duty.",
            fields.NEWTONS,
            _past('max("load_n")', "operating_point", by="bearing"),
            width=8,
            draw="points",
        ),
        graph(
            "Flow over time",
            "The mean share of best-efficiency flow, while running. It needs the pump's hydraulics.",
            fields.SHARE,
            _past('mean("present_ratio")', "pump_flow", legend="flow"),
            width=8,
            draw="points",
        ),
    ]


def _history() -> list[Json]:
    return [
        graph(
            "Life used over time",
            "A bearing's starts again from zero when it is replaced.",
            fields.USED,
            _past('last("consumed")', "system_life", legend="system"),
            _past('last("consumed")', "bearing_life", by="bearing"),
        ),
        graph(
            "Life left over time",
            "The system's running hours, with their range. Imported history does not have them.",
            fields.HOURS,
            _past('last("remaining_hours")', "system_life", legend="system"),
            _past('last("remaining_hours_low")', "system_life", legend="low"),
            _past('last("remaining_hours_high")', "system_life", legend="high"),
        ),
        graph(
            "L10h against 25,000 h and 16,000 h",
            "Of the system. The dashed lines are API 610's targets for rated duty and for maximum load.",
            fields.L10H,
            _past('last("recent_l10h")', "system_life", legend="recent duty"),
            _past('last("l10h")', "system_life", legend="duty since installation"),
            width=24,
            log=True,
            limits=targets(INFLUX_ONE_PUMP),
        ),
    ]


def _duty() -> list[Json]:
    def bands(title: str, look: fields.Look, metric: str, edge: str, axis: str) -> Json:
        figure = _now("max", metric, by=f"{_BEARING}, {edge}")
        about = "Since installation. Each band runs from the one before up to its label."
        figure = hours(figure) if metric.endswith("_seconds") else figure
        return histogram(title, about, look, _placed(figure), edge=edge, axis=axis)

    flow = "Flow over best-efficiency flow, up to"
    return [
        bands("Hours by load", fields.DUTY_HOURS, "bearing_load_duty_seconds", "up_to_newtons", "N, up to"),
        bands("Hours by speed", fields.DUTY_HOURS, "bearing_speed_duty_seconds", "up_to_rpm", "rpm, up to"),
        bands("Hours by flow", fields.DUTY_HOURS, "pump_flow_duty_seconds", "up_to_ratio", flow),
        bands("Life used by flow", fields.SHARE, "bearing_flow_consumed_ratio", "up_to_ratio", flow),
        _cells(),
    ]


def _cells() -> Json:
    tags = '"site", "bearing", "speed_min_rpm", "speed_max_rpm", "load_min_n", "load_max_n"'
    # Every cell is written once an hour, and one that a replacement has emptied is written as zero.
    newest = (
        'SELECT last("hours") AS "hours", "consumed" FROM "duty_histogram" '
        f"WHERE {INFLUX_ONE_PUMP} AND time > ${{__to}}ms - 2h AND time <= ${{__to}}ms GROUP BY {tags}"
    )
    return table(
        "Duty cells",
        "The whole histogram, speed by load, at the end of the time range. A cell stays for two hours "
        "after it was last written: so after an error, or a replacement made while the service was stopped.",
        Column("Site", "site"),
        Column("Bearing", "bearing"),
        Column("Above, rpm", "speed_min_rpm"),
        Column("Up to, rpm", "speed_max_rpm"),
        Column("Above, N", "load_min_n"),
        Column("Up to, N", "load_max_n"),
        Column("Hours", "hours", fields.DUTY_HOURS),
        Column("Life used", "consumed", fields.Look("percentunit", 3)),
        Column("Written", "Time", fields.Look("dateTimeAsIso")),
        rows=InfluxQL(f'SELECT "hours", "consumed" FROM ({newest}) WHERE "hours" > 0 GROUP BY {tags}'),
        sort="Life used",
        descending=True,
    )


def _annotations() -> list[Json]:
    def query(columns: str, measurement: str, condition: str = "") -> str:
        where = " AND ".join(filter(None, [INFLUX_ONE_PUMP, condition, "$timeFilter"]))
        # Newest first, so that an alert that flapped years ago cannot use up the limit.
        return f'SELECT {columns} FROM "{measurement}" WHERE {where} ORDER BY time DESC LIMIT 1000'

    def logged(kind: str) -> str:
        condition = f'"kind" = \'{kind}\' AND "undone" = false'
        return query('"kind" AS "title", "summary" AS "text"', "maintenance", condition)

    def alerts(firing: str) -> str:
        return query('"alert" AS "title", "message" AS "text", "severity"', "alerts", f'"firing" = {firing}')

    changes = query('"kind" AS "title", "changed" AS "text"', "configuration_changes")
    return [
        annotation("Replacements", "blue", logged("replacement")),
        annotation("Alerts", "red", alerts("true"), tags="severity"),
        annotation("Alerts cleared", "green", alerts("false"), tags="severity", shown=False),
        annotation("Errors", "dark-red", query('"pump" AS "title", "error" AS "text"', "pump_errors")),
        annotation("Bad data", "orange", logged("bad_data")),
        annotation("Settings and imports", "purple", changes),
    ]


def build() -> Json:
    return dashboard(
        "pumplife-pump",
        "Pump detail",
        "One pump's bearing life, duty and history.",
        Row("Life", _life()),
        Row("History", _history()),
        Row("Operating point", _operating_point()),
        Row("Duty histogram", _duty()),
        since="30d",
        variables=[
            common.PROMETHEUS_VARIABLE,
            common.INFLUXDB_VARIABLE,
            common.SITE_VARIABLE,
            common.pump_variable(several=False),
        ],
        annotations=_annotations(),
    )
