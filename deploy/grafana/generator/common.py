"""What more than one dashboard shows."""

from . import fields
from .board import label_variable, source_variable
from .panels import Column, stat, table
from .queries import INFLUXDB, JOB, PROMETHEUS, SITES, Json, PromQL, relabel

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
    return label_variable("pump", f"pumplife_pump_state{{{SITES}}}", several=several)


def scoped(expression: str) -> PromQL:
    """With the label `scope`: the site, or "All" if there is none.

    A link needs it. So does a table, which would merge a row that has no site into another site's.
    """
    named = relabel(expression, "scope", "$1", source="site")
    return PromQL(relabel(named, "scope", "All", source="site", matching=""))


def age(selector: str, *, width: int = 4) -> Json:
    return stat(
        "Age of the figures",
        "Since the last round of calculation, on the slowest instance. In a large fleet a round takes only "
        "some pumps, so one pump's figures can be minutes older.",
        fields.AGE,
        PromQL(f"clamp_min(time() - min(pumplife_status_timestamp_seconds{{{selector}}}), 0)"),
        width=width,
    )


def instances_down(*, width: int = 4) -> Json:
    return stat(
        "Instances down",
        "Of all sites. The pumps of an instance that is down are missing from every figure of the present.",
        fields.FAULTS,
        PromQL(f"sum(1 - up{{{JOB}}})"),
        width=width,
    )


def alerts(selector: str, *, size: tuple[int, int]) -> Json:
    firing = f"max by (site, pump, alert, severity) (pumplife_alert_active{{{selector}}} == 1)"
    seen = relabel(
        f"{firing} and on (site, pump, alert) pumplife_alert_acknowledged", "seen", "yes", source="pump"
    )
    return table(
        "Alerts",
        "Firing now. The runbook, on the service health dashboard, says what to do about each.",
        *PUMP_COLUMNS,
        Column("Alert", "alert"),
        Column("Severity", "severity", fields.SEVERITY),
        Column("Acknowledged", "seen"),
        rows=scoped(f"{seen} or ignoring (seen) {firing}"),
        sort="Severity",
        size=size,
    )
