"""The fleet overview: which pump needs attention first."""

from . import common, fields
from .board import Row, dashboard
from .panels import Column, graph, stat, table
from .queries import INFLUX_PUMPS, PUMPS, SITES, Json, PromQL, day, history, hours


def _each(worst: str, metric: str, labels: str = "", *, by: str = "site, pump") -> str:
    """One series a pump, even while it moves from one instance to another."""
    return f"{worst} by ({by}) (pumplife_{metric}{{{PUMPS}{labels and ', ' + labels}}})"


def _counts() -> list[Json]:
    # Sums of zeros and ones, with no "or vector(0)": a service that is down must not read as no alerts.
    def total(metric: str, labels: str) -> PromQL:
        return PromQL(f"sum({_each('max', metric, labels)})")

    return [
        stat("Running", "Pumps that are running.", fields.COUNT, total("pump_state", 'state="running"')),
        stat(
            "Unknown",
            "Pumps with no trustworthy data now. Their wear is being estimated.",
            fields.WARNINGS,
            total("pump_state", 'state="unknown"'),
        ),
        stat(
            "Critical",
            "Pumps with a critical alert.",
            fields.FAULTS,
            total("alert_active", 'severity="critical"'),
        ),
        stat(
            "Warning", "Pumps with a warning.", fields.WARNINGS, total("alert_active", 'severity="warning"')
        ),
        common.instances_down(),
        common.age(SITES),
    ]


def _pumps() -> Json:
    def column(title: str, look: fields.Look, expression: str) -> Column:
        return Column(title, common.scoped(expression), look)

    return table(
        "Pumps",
        "Each pump's bearings as a system. Hours are running hours at the recent duty; low and high come "
        "from the uncertainty of the loads. A dash is undefined or unbounded.",
        *common.PUMP_COLUMNS,
        Column("State", "state", fields.STATE),
        column("Life used", fields.USED, _each("max", "system_life_consumed_ratio")),
        column("Life left", fields.LEFT, hours(_each("min", "system_remaining_life_seconds"))),
        column(
            "Left, low",
            fields.HOURS,
            hours(_each("min", "system_remaining_life_bound_seconds", 'bound="low"')),
        ),
        column(
            "Left, high",
            fields.HOURS,
            hours(_each("min", "system_remaining_life_bound_seconds", 'bound="high"')),
        ),
        column("Due", fields.DATE, day(_each("min", "system_due_timestamp_seconds"))),
        column("Recent L10h", fields.L10H, hours(_each("min", "system_recent_l10_seconds"))),
        column(
            "Fatigue in a year",
            fields.SHARE,
            _each("max", "system_failure_probability_ratio", 'period="365d"'),
        ),
        column("Time known", fields.SHARE, _each("min", "pump_data_coverage_ratio")),
        rows=common.scoped(_each("max", "pump_state", by="site, pump, state") + " == 1"),
        sort="Life used",
        descending=True,
        size=(24, 12),
    )


def _history() -> list[Json]:
    return [
        graph(
            "Life used",
            "Of each pump's system L10. It falls when a bearing is replaced.",
            fields.USED,
            history('last("consumed")', "system_life", INFLUX_PUMPS, by="pump"),
        ),
        graph(
            "Recent L10h against 25,000 h and 16,000 h",
            "System L10h at the duty of the recent window. The dashed lines are API 610's targets.",
            fields.L10H,
            history('last("recent_l10h")', "system_life", INFLUX_PUMPS, by="pump"),
            log=True,
        ),
    ]


def build() -> Json:
    return dashboard(
        "pumplife-fleet",
        "Fleet overview",
        "Bearing life and alerts of every pump.",
        Row("Now", [*_counts(), _pumps(), common.alerts(PUMPS, size=(24, 8))]),
        # Closed, since it reads every point of every pump that is chosen.
        Row("History", _history(), collapsed=True),
        since="30d",
        variables=[
            common.PROMETHEUS_VARIABLE,
            common.INFLUXDB_VARIABLE,
            common.SITE_VARIABLE,
            common.pump_variable(several=True),
        ],
    )
