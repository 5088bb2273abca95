"""The maintenance plan as CSV."""

import csv
import io
from collections.abc import Iterator

from pumplife.common.text import encodable
from pumplife.render.plans import Plan, PlanEntry

# Some readers go by position, so a new column goes at the end.
_COLUMNS = (
    "site", "rank", "pump", "description", "action", "work_date", "due", "due_earliest", "due_latest",
    "limiting_bearing", "consumed", "remaining_hours", "load_basis", "coverage",
    "failure_probability_by_stop", "failure_probability_365d", "may_be_due_before_stop",
    "stop_date", "stop_name",
    "bearing", "designation", "type", "catalogue_rating_n", "quantity", "lead_days", "order_by", "late",
    "simulated", "error", "rating_basis", "area", "criticality",
    "overdue_since", "mostly_estimated", "known_hours", "planning_utilisation",
    "next_action", "next_action_date", "next_action_reason", "undecided",
)  # fmt: skip


def as_csv(plan: Plan) -> str:
    """A row for each bearing to order, and one for a pump that needs none yet."""
    rows = [row for entry in plan.pumps for row in _rows(entry)]
    for pump in plan.failed:
        known = {key: getattr(pump, key) for key in ("description", "error", "area", "criticality")}
        rows.append(known | {"pump": pump.id, "action": "no_estimate"})
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for row in rows:
        row.update(site=plan.site, simulated=plan.simulated)
        writer.writerow(_cell(row.get(column)) for column in _COLUMNS)
    return encodable(text.getvalue())


def _rows(entry: PlanEntry) -> Iterator[dict[str, object]]:
    """One pump's rows, by column. A column is named after a field of the entry or of an order."""
    own = dict(vars(entry))
    if stop := entry.stop:
        own.update(stop_date=stop.date, stop_name=stop.name)
    if first := entry.next_action:
        own.update(next_action=first.action, next_action_date=first.date, next_action_reason=first.reason)
    for order in entry.orders:
        yield own | vars(order)
    if not entry.orders:
        yield own


def _cell(value: object) -> str:
    """A value as a CSV cell. Text that a spreadsheet would run as a formula gets a quote in front.

    So does text after a semicolon, which some locales take for the start of a new cell.

    >>> _cell("=1+1"), _cell("a;@b"), _cell(0.000012), _cell(True)
    ("'=1+1", "a;'@b", '0.000012', 'true')
    """
    if isinstance(value, str):
        return ";".join(
            f"'{part}" if part.lstrip(' "').startswith(tuple("=+-@")) else part for part in value.split(";")
        )
    if isinstance(value, float):
        return f"{value:.6f}".rstrip("0").rstrip(".")
    return "" if value is None else str(value).lower()
