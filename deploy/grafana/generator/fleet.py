"""The fleet overview: which pump needs attention first."""

from . import common, fields
from .board import Row, dashboard, label_variable
from .panels import Column, graph, stat, table
from .queries import (
    INFLUX_PUMPS,
    PUMPS,
    SITES,
    Json,
    PromQL,
    history,
    hours,
    relabel,
    targets,
    while_down,
)

_FILTERS = ("area", "criticality")
_BEFORE_FATIGUE = (  # each alert's name, title and width in a row of 24
    ("LowFlow", "Low flow", 5),
    ("BearingHot", "Bearing hot", 5),
    ("LubricationPoor", "Poor lubrication", 5),
    ("LubricationDue", "Lubrication due", 5),
    ("StandbyIdle", "Standby idle", 4),
)


def _chosen(expression: str) -> str:
    """Less the pumps of another area or criticality. A pump with no `pump_info` is never left out."""
    others = " or ".join(
        f'{{__name__=~"pumplife_pump_info|pumplife:pump_info", {label}!~`${{{label}:regex}}`}}'
        for label in _FILTERS
    )
    return f"({expression} unless on (site, pump) ({others}))"


def _each(worst: str, metric: str, labels: str = "", *, by: str = "site, pump") -> str:
    """One series a pump, even while it moves from one instance to another."""
    return _chosen(f"{worst} by ({by}) (pumplife_{metric}{{{PUMPS}{labels and ', ' + labels}}})")


def _silent() -> str:
    """The pumps of the instances that are down, unless another has taken them over."""
    held = while_down(f"pumplife:pump_info{{{PUMPS}}}")
    return _chosen(f"max by (site, pump) {held} unless on (site, pump) pumplife_pump_error")


def _counts() -> list[Json]:
    # Zero only if every chosen pump is heard from: a service that is down must not read as no alerts.
    zero = f"(0 * count({_each('max', 'pump_error')}) unless on () {_silent()})"

    def count(pumps: str) -> PromQL:
        return PromQL(f"count({_chosen(f'max by (site, pump) ({pumps})')}) or {zero}")

    def in_state(state: str) -> str:
        return f'pumplife_pump_state{{{PUMPS}, state="{state}"}} == 1'

    def with_alert(value: str, label: str = "severity") -> PromQL:
        return count(common.held_or_live("alert_active", "alert_firing", f'{PUMPS}, {label}="{value}"'))

    return [
        stat("Running", "Pumps that are running.", fields.COUNT, count(in_state("running"))),
        stat(
            "Unknown",
            "Pumps with no trustworthy data now, whose wear is being estimated, or with an error.",
            fields.WARNINGS,
            count(f"{in_state('unknown')} or {common.failed(PUMPS)}"),
        ),
        stat("Critical", "Pumps with a critical alert.", fields.FAULTS, with_alert("critical")),
        stat("Warning", "Pumps with a warning.", fields.WARNINGS, with_alert("warning")),
        common.instances_down(),
        common.age(SITES),
        *(
            stat(title, f"Pumps with {name}.", fields.WARNINGS, with_alert(name, "alert"), width=width)
            for name, title, width in _BEFORE_FATIGUE
        ),
    ]


def _pumps() -> Json:
    def column(title: str, look: fields.Look, expression: str) -> Column:
        return Column(title, common.scoped(expression), look)

    def bounds(title: str, metric: str) -> list[Column]:
        return [
            column(f"{title}, {bound}", fields.HOURS, hours(_each("min", metric, f'bound="{bound}"')))
            for bound in ("low", "high")
        ]

    errors = relabel(_chosen(common.failed(PUMPS)), "state", "error", source="pump")
    states = f"{_each('max', 'pump_state', by='site, pump, state')} == 1 or {errors}"
    silent = relabel(_silent(), "state", "no data", source="pump")
    one_state = f"topk by (site, pump) (1, {states} or {silent})"  # two instances may count one pump
    info = (
        f"max by (site, pump, {', '.join(_FILTERS)}) ({common.held_or_live('pump_info', 'pump_info', PUMPS)})"
    )
    return table(
        "Pumps",
        "Each pump's bearings as a system. Hours are running hours at the recent duty; low and high come "
        "from the uncertainty of the loads and ratings, which is wide for a pump known only by its data "
        "sheet. The verdict is uncertain if the pump's target is inside that range. A caveat is a reason "
        "not to rely on the due date. A dash is missing or unbounded.",
        *common.PUMP_COLUMNS,
        *(Column(label.capitalize(), label) for label in _FILTERS),
        Column("State", "state", fields.STATE),
        column("Life used", fields.USED, _each("max", "system_life_consumed_ratio")),
        column("Life left", fields.LEFT, hours(_each("min", "system_remaining_life_seconds"))),
        *bounds("Left", "system_remaining_life_bound_seconds"),
        column("Due", fields.DATE, common.due(_each)),
        column("Caveat", fields.CAVEATS, common.caveats(_each)),
        column("Recent L10h", fields.L10H, hours(_each("min", "system_recent_l10_seconds"))),
        *bounds("L10h", "system_recent_l10_bound_seconds"),
        column("Verdict", fields.CERTAIN, _each("min", "system_verdict_certain")),
        column(
            "Fatigue in a year",
            fields.SHARE,
            _each("max", "system_failure_probability_ratio", 'period="365d"'),
        ),
        column("Time known", fields.SHARE, _each("min", "pump_data_coverage_ratio")),
        rows=common.scoped(states),
        # With the state again, or the column would be gone when every chosen pump's instance is down.
        more_labels=common.scoped(f"{info} * on (site, pump) group_left (state) {one_state}"),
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
            limits=targets(INFLUX_PUMPS),
        ),
    ]


def build() -> Json:
    return dashboard(
        "pumplife-fleet",
        "Fleet overview",
        "Bearing life and alerts of every pump.",
        Row("Now", [*_counts(), _pumps(), common.alerts(PUMPS, size=(24, 8), narrow=_chosen)]),
        # Closed, since it reads every point of every pump that is chosen.
        Row("History, by site and pump only", _history(), collapsed=True),
        since="30d",
        variables=[
            common.PROMETHEUS_VARIABLE,
            common.INFLUXDB_VARIABLE,
            common.SITE_VARIABLE,
            *(label_variable(label, f"pumplife_pump_info{{{SITES}}}") for label in _FILTERS),
            common.pump_variable(several=True),
        ],
    )
