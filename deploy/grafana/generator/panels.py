"""The kinds of panel."""

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Literal

from .fields import TEXT, Look
from .queries import Json, PromQL, Query, relabel

_LEGEND = {"showLegend": True, "displayMode": "list", "placement": "bottom", "calcs": []}
_TOOLTIP = {"mode": "multi", "sort": "none"}


@dataclass(frozen=True)
class Column:
    title: str
    field: str | PromQL
    """A label or column of the table's own query; or a query for this column, matched by its labels."""
    look: Look = TEXT
    link: str = ""
    hidden: bool = False


def stat(title: str, about: str, look: Look, *queries: PromQL, width: int = 4, absent: str = "") -> Json:
    panel = _panel("stat", title, about, look, queries, (width, 4), instant=True)
    panel["fieldConfig"]["defaults"] |= {"color": {"mode": "thresholds"}, "noValue": absent or "no data"}
    panel["options"] = {
        "reduceOptions": {"calcs": ["lastNotNull"], "fields": "", "values": False},
        "colorMode": "value",
        "graphMode": "none",
        "textMode": "auto",
        "justifyMode": "auto",
        "orientation": "auto",
    }
    return panel


def graph(
    title: str,
    about: str,
    look: Look,
    *queries: Query,
    width: int = 12,
    draw: Literal["line", "points"] = "line",
    log: bool = False,
) -> Json:
    """The look's limits are dashed lines. Draw points where a line would bridge time that has no value."""
    panel = _panel("timeseries", title, about, look, queries, (width, 8))
    custom: Json = {
        "drawStyle": draw,
        "lineWidth": 2,
        "pointSize": 4,
        "showPoints": "auto" if draw == "line" else "always",
        "scaleDistribution": {"type": "log", "log": 10} if log else {"type": "linear"},
        "axisSoftMin": look.limits[0] / 2 if log else 0,
    }
    if look.limits:
        custom |= {"thresholdsStyle": {"mode": "dashed"}, "axisSoftMax": round(look.limits[-1] * 1.1, 6)}
    panel["fieldConfig"]["defaults"] |= {"color": {"mode": "palette-classic"}, "custom": custom}
    return panel | {"options": {"legend": _LEGEND, "tooltip": _TOOLTIP}, "maxDataPoints": 600}


def histogram(title: str, about: str, look: Look, bands: str, *, edge: str, axis: str) -> Json:
    """Of `bands`, a PromQL vector whose label `edge` is each band's upper end."""
    # Labels are text, in which 1000 comes before 200 and "+Inf" is no number.
    query = relabel(bands, "order", "$1", source=edge)
    query = relabel(query, "order", "1e99", source=edge, matching=".Inf")
    query = relabel(query, edge, "above", source=edge, matching=".Inf")
    query = relabel(query, "bearing", "pump", source="bearing", matching="")
    query = f'label_join({query}, "series", " ", "site", "bearing")'
    panel = _panel("barchart", title, about, look, [PromQL(query)], (12, 8), instant=True, table=True)
    panel["fieldConfig"]["defaults"] |= {"color": {"mode": "palette-classic"}, "min": 0}
    panel["fieldConfig"]["overrides"] = [
        _override({"id": "byType", "options": "string"}, {"unit": "string", "custom.axisLabel": axis})
    ]
    panel["transformations"] = [
        _step("convertFieldType", conversions=[{"targetField": "order", "destinationType": "number"}]),
        _step("sortBy", sort=[{"field": "order"}]),
        _step("groupingToMatrix", rowField=edge, columnField="series", valueField="Value", emptyValue="null"),
    ]
    options = {"orientation": "vertical", "showValue": "never", "stacking": "none", "xTickLabelRotation": -45}
    return panel | {"options": options | {"legend": _LEGEND, "tooltip": _TOOLTIP}}


def table(
    title: str,
    about: str,
    *columns: Column,
    rows: Query | None = None,
    sort: str,
    descending: bool = False,
    size: tuple[int, int] = (24, 8),
    absent: str = "-",
) -> Json:
    queries: list[Query] = [rows] if rows else []
    fields = []
    for column in columns:
        if isinstance(column.field, str):
            fields.append(column.field)
        else:
            fields.append(f"Value #{ascii_uppercase[len(queries)]}")
            queries.append(column.field)
    panel = _panel("table", title, about, TEXT, queries, size, instant=True, table=True)
    panel["fieldConfig"] = {
        "defaults": {"noValue": absent, "custom": {"align": "auto", "filterable": True, "minWidth": 80}},
        "overrides": [_column(field, column) for field, column in zip(fields, columns, strict=True)],
    }
    panel["transformations"] = [
        _step("merge"),
        _step("filterFieldsByName", include={"names": fields}),
        _step("organize", indexByName={field: index for index, field in enumerate(fields)}),
    ]
    sort_by = [{"displayName": sort, "desc": descending}]
    return panel | {"options": {"showHeader": True, "cellHeight": "sm", "sortBy": sort_by}}


def text(title: str, markdown: str) -> Json:
    options = {"mode": "markdown", "content": markdown}
    return {"type": "text", "title": title, "gridPos": {"w": 24, "h": 24}, "options": options}


def _panel(
    kind: str,
    title: str,
    about: str,
    look: Look,
    queries: Sequence[Query],
    size: tuple[int, int],
    *,
    instant: bool = False,
    table: bool = False,
) -> Json:
    return {
        "type": kind,
        "title": title,
        "description": about,
        "gridPos": {"w": size[0], "h": size[1]},
        "datasource": queries[0].source,
        "targets": [
            {"refId": name, "datasource": query.source} | query.target(instant=instant, table=table)
            for name, query in zip(ascii_uppercase, queries, strict=False)
        ],
        "fieldConfig": {"defaults": look.config(), "overrides": []},
    }


def _column(field: str, column: Column) -> Json:
    properties: Json = {"displayName": column.title} | column.look.config()
    if column.look.coloured:
        properties |= {"color": {"mode": "thresholds"}, "custom.cellOptions": {"type": "color-text"}}
    else:
        del properties["thresholds"]
    if column.link:
        properties["links"] = [{"title": "Open", "url": column.link}]
    if column.hidden:
        properties["custom.hidden"] = True
    return _override({"id": "byName", "options": field}, properties)


def _override(matcher: Json, properties: Json) -> Json:
    return {
        "matcher": matcher,
        "properties": [{"id": key, "value": each} for key, each in properties.items()],
    }


def _step(transformation: str, **options: object) -> Json:
    return {"id": transformation, "options": options}
