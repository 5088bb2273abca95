"""A dashboard: its variables, its annotations, and where its panels go."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from .queries import INFLUXDB, PROMETHEUS, Json

_COLUMNS = 24
_SCHEMA_VERSION = 39  # Grafana 11's. Later releases upgrade it as they load it.
_ON_LOAD, _ON_TIME_CHANGE = 1, 2
_NATURAL_ORDER = 7


@dataclass(frozen=True)
class Row:
    title: str
    panels: Sequence[Json]
    collapsed: bool = False
    """Its queries do not run until it is opened."""


def source_variable(source: Json, label: str) -> Json:
    kind = source["type"]
    return {"type": "datasource", "name": kind, "label": label, "query": kind, "refresh": _ON_LOAD}


def label_variable(label: str, series: str, *, several: bool = True) -> Json:
    query = f"label_values({series}, {label})"
    variable = {
        "type": "query",
        "name": label,
        "label": label.capitalize(),
        "datasource": PROMETHEUS,
        "query": query,
        "definition": query,
        "refresh": _ON_TIME_CHANGE,
        "sort": _NATURAL_ORDER,
        "multi": several,
        "includeAll": several,
    }
    if several:
        variable |= {"allValue": ".*", "current": {"text": ["All"], "value": ["$__all"]}}
    return variable


def annotation(name: str, colour: str, query: str, *, tags: str = "", shown: bool = True) -> Json:
    """`query` gives the columns "title" and "text", and that named by `tags`. None may be null."""
    # Grafana finds a column by looking for its name within "measurement.column", and takes the one left
    # over as the title.
    target = {
        "refId": "Anno",
        "query": query,
        "rawQuery": True,
        "fromAnnotations": True,
        "textColumn": "text",
        "tagsColumn": tags,
    }
    return {"name": name, "datasource": INFLUXDB, "enable": shown, "iconColor": colour, "target": target}


def dashboard(
    uid: str,
    title: str,
    about: str,
    *rows: Row,
    since: str,
    variables: Sequence[Json],
    annotations: Sequence[Json] = (),
) -> Json:
    return {
        "uid": uid,
        "title": title,
        "description": about,
        "tags": ["pumplife"],
        "schemaVersion": _SCHEMA_VERSION,
        "editable": True,
        "graphTooltip": 1,
        "timezone": "browser",
        "time": {"from": f"now-{since}", "to": "now"},
        "refresh": "1m",
        # The variables stay behind: one dashboard's "All" is not a pump on another.
        "links": [{"type": "dashboards", "title": "pumplife", "tags": ["pumplife"], "includeVars": False}],
        "templating": {"list": list(variables)},
        "annotations": {"list": list(annotations)},
        "panels": list(_laid_out(rows)),
    }


def _laid_out(rows: Sequence[Row]) -> Iterator[Json]:
    ids, bottom = count(1), 0
    for row in rows:
        place = {"x": 0, "y": bottom, "w": _COLUMNS, "h": 1}
        heading = {"id": next(ids), "type": "row", "title": row.title, "gridPos": place}
        x, y, placed = 0, bottom + 1, []
        bottom = y
        for panel in row.panels:
            size = panel["gridPos"]
            if x + size["w"] > _COLUMNS:
                x, y = 0, bottom
            placed.append({"id": next(ids)} | panel | {"gridPos": {"x": x, "y": y} | size})
            x, bottom = x + size["w"], max(bottom, y + size["h"])
        yield heading | {"collapsed": row.collapsed, "panels": placed if row.collapsed else []}
        if not row.collapsed:
            yield from placed
