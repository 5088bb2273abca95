"""What Grafana does with a dashboard's queries, from its documentation: fill in the variables, and ask."""

import json
import re
import time

from tests.support.programs import ROOT

ALL = "$__all"


def load(name):
    return json.loads((ROOT / f"deploy/grafana/dashboards/{name}.json").read_text())


def panels(board):
    """Those in closed rows too."""
    return [
        each for top in board["panels"] for each in (top, *top.get("panels", [])) if each["type"] != "row"
    ]


def _regex(values):
    escaped = [re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", each) for each in values]
    return escaped[0] if len(escaped) == 1 else f"({'|'.join(escaped)})"


def _quoted(mark):
    return lambda values: ",".join(mark + each.replace(mark, "\\" + mark) + mark for each in values)


_FORMATS = {"regex": _regex, "singlequote": _quoted("'"), "doublequote": _quoted('"')}


class View:
    """A dashboard, open with these values of its variables. The others keep their defaults.

    It shows Prometheus as it was `at` a time that `Prometheus.moment` gave.
    """

    def __init__(self, name, prometheus, influxdb, at=None, **chosen):
        self.board, self._at = load(name), at
        self._prometheus, self._influxdb = prometheus, influxdb
        self._variables = {each["name"]: each for each in self.board["templating"]["list"]}
        self._chosen = {key: [each] if isinstance(each, str) else each for key, each in chosen.items()}

    def fill(self, query):
        def value(match):
            variable = self._variables[match[1]]
            values = self._chosen.get(match[1]) or variable["current"]["value"]
            return variable["allValue"] if values == [ALL] else _FORMATS[match[2]](values)

        since = self.board["time"]["from"].removeprefix("now-")
        for name, text in {
            "$timeFilter": f"time >= now() - {since} and time <= now()",
            "$__interval": "1h",
            "$__rate_interval": "1m",
            "${__to}": f"{time.time() * 1000:.0f}",
        }.items():
            query = query.replace(name, text)
        return re.sub(r"\$\{(\w+):(\w+)}", value, query)

    def options(self, variable):
        query = self.fill(self._variables[variable]["query"])
        series, label = re.fullmatch(r"label_values\((.+), (\w+)\)", query).groups()
        return self._prometheus.api(f"label/{label}/values", **{"match[]": series})

    def run(self, target):
        """Rows of labels or tags, and columns. A series from Prometheus gives its newest, as "value"."""
        if "query" in target:
            return self._influxdb.query(self.fill(target["query"]))
        query, at = self.fill(target["expr"]), self._at
        if target["instant"]:
            found = self._prometheus.api("query", query=query, time=at)["result"]
        else:
            found = self._prometheus.api("query_range", query=query, start=at - 60, end=at, step=1)["result"]
        return [
            each["metric"] | {"value": float((each.get("value") or each["values"][-1])[1])} for each in found
        ]

    def panel(self, title):
        (panel,) = (each for each in panels(self.board) if each["title"] == title)
        return panel

    def rows(self, title, query=0):
        return self.run(self.panel(title)["targets"][query])

    def column(self, title, heading):
        """The rows of the query that a table shows under this heading."""
        panel = self.panel(title)
        (field,) = (
            each["matcher"]["options"]
            for each in panel["fieldConfig"]["overrides"]
            if {"id": "displayName", "value": heading} in each["properties"]
        )
        (target,) = (each for each in panel["targets"] if field == f"Value #{each['refId']}")
        return self.run(target)

    def marks(self, name):
        (annotation,) = (each for each in self.board["annotations"]["list"] if each["name"] == name)
        return self.run(annotation["target"])
