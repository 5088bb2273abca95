"""What more than one dashboard shows."""

from collections.abc import Callable

from . import fields
from .board import label_variable, source_variable
from .panels import Column, stat, table
from .queries import INFLUXDB, JOB, PROMETHEUS, SITES, Json, PromQL, day, relabel, while_down

PROMETHEUS_VARIABLE = source_variable(PROMETHEUS, "Prometheus")
INFLUXDB_VARIABLE = source_variable(INFLUXDB, "InfluxDB")
SITE_VARIABLE = label_variable("site", "pumplife_build_info")

_TO_PUMP = (
    "/d/pumplife-pump?var-pump=${__data.fields.pump:percentencode}"
    "&var-site=${__data.fields.scope:percentencode}&${prometheus:queryparam}&${influxdb:queryparam}"
)
PUMP_COLUMNS = (
    Column("Site", "site"),
    Column("Pump", "pump", link=_TO_PUMP),
    Column("scope", "scope", hidden=True),
)


def pump_variable(*, several: bool) -> Json:
    # Of a pump's series, this one is there even while its status fails.
    return label_variable("pump", f"pumplife_pump_error{{{SITES}}}", several=several)


def scoped(expression: str) -> PromQL:
    """With the label `scope`: the site, or "All" if there is none.

    A link needs it. So does a table, which would merge a row that has no site into another site's.
    """
    named = relabel(expression, "scope", "$1", source="site")
    return PromQL(relabel(named, "scope", "All", source="site", matching=""))


def failed(selector: str) -> str:
    """1 for each pump whose status has failed. With any lesser error, a pump still has its state."""
    return (
        f"(max by (site, pump) (pumplife_pump_error{{{selector}}}) == 1 "
        f"unless on (site, pump) pumplife_pump_state{{{selector}}})"
    )


def held_or_live(metric: str, rule: str, selector: str) -> str:
    """The series of `metric` that are 1. For an instance that is down, those that `rule` has held."""
    return f"pumplife_{metric}{{{selector}}} == 1 or {while_down(f'pumplife:{rule}{{{selector}}}')}"


def due(series: Callable[[str, str], str]) -> str:
    """The due date, which for an overdue pump is in the past. `series` takes an aggregation and a metric."""
    past, coming = (series("min", f"system_{each}_timestamp_seconds") for each in ("overdue_since", "due"))
    return day(f"({past} or {coming})")


def caveats(series: Callable[[str, str, str], str]) -> str:
    """A figure for `fields.CAVEATS`. `series` takes an aggregation, a metric and a test of its labels."""
    terms = (
        f"{weight} * " + series("max", "system_caveat", f'reason="{reason}"')
        for reason, weight in fields.CAVEAT_WEIGHTS.items()
    )
    return f"({' + '.join(terms)})"


def age(selector: str, *, width: int = 4, having: str = "") -> Json:
    """`having` keeps only the instances that have such a series."""
    times = f"pumplife_status_timestamp_seconds{{{selector}}}"
    times += f" and on (job, instance) {having}" if having else ""
    return stat(
        "Age of the figures",
        "Since the last round of calculation, on the slowest instance. In a large fleet, slow figures such "
        "as dates can be up to 10 minutes older.",
        fields.AGE,
        PromQL(f"clamp_min(time() - min({times}), 0)"),
        width=width,
    )


def instances_down(*, width: int = 4) -> Json:
    return stat(
        "Instances down",
        "Of all sites. The pumps of an instance that is down have no figures of the present.",
        fields.FAULTS,
        PromQL(f"sum(1 - up{{{JOB}}})"),
        width=width,
    )


def alerts(selector: str, *, size: tuple[int, int], narrow: Callable[[str], str] = str) -> Json:
    """`narrow` takes an expression, and leaves pumps out of it."""
    firing = narrow(
        f"max by (site, pump, alert, severity) ({held_or_live('alert_active', 'alert_firing', selector)})"
    )
    acknowledged = held_or_live("alert_acknowledged", "alert_acknowledged", selector)
    seen = relabel(f"{firing} and on (site, pump, alert) ({acknowledged})", "seen", "yes", source="pump")
    return table(
        "Alerts",
        "Firing now. While an instance is down, its alerts stay as they last were. The runbook, on the "
        "service health dashboard, says what to do about each.",
        *PUMP_COLUMNS,
        Column("Alert", "alert"),
        Column("Severity", "severity", fields.SEVERITY),
        Column("Acknowledged", "seen"),
        rows=scoped(f"{seen} or ignoring (seen) {firing}"),
        sort="Severity",
        size=size,
    )
