"""`metrics: essential`: how many series it has, and that a real Prometheus makes the same of them."""

import json
import re
import time
from dataclasses import replace

from aiohttp import test_utils, web

from pumplife.assessment.alerts.rules import RULES
from pumplife.assessment.status import Alert
from pumplife.outputs.prometheus.exposition import render_status
from tests.outputs.prometheus.test_metrics import series
from tests.support import grafana
from tests.support.plants import DAY, PUMP, T0, make_plant, plant_status, steady
from tests.support.programs import ROOT
from tests.support.servers import Prometheus, until

KINDS = ("full", "essential")


def scrape(folder, kind, *, every_alert):
    """Of a two-bearing pump. Its site is the kind of metrics."""
    pump = PUMP | {"area": "North", "hydraulics": {"best_efficiency_flow": "300 m3/h"}}
    plant = make_plant(folder, pump, metrics=kind, site=kind)
    status = plant_status(plant, steady(T0, T0 + DAY, speed=1500, flow=250, thrust=1), T0 + DAY)
    seen = {"since": status.time, "acknowledged": status.time, "message": ""}
    alerts = [Alert(name=name, severity=rule.severities[-1], **seen) for name, rule in RULES.items()]
    (figures,) = status.pumps
    overdue = replace(figures.system, overdue_since=status.time.date())
    figures = replace(figures, alerts=tuple(alerts) if every_alert else (), system=overdue)
    return render_status(replace(status, pumps=(figures,)), plant).decode()


def test_a_two_bearing_pump_has_at_most_fifty_series_even_with_every_alert_acknowledged(tmp_path):
    for every_alert in (False, True):
        text = scrape(tmp_path, "essential", every_alert=every_alert)
        of_the_service = {name for name, *labels in series(text) if "pump" not in dict(labels)}
        assert of_the_service == {
            "pumplife_status_timestamp_seconds",
            "pumplife_status_oldest_timestamp_seconds",
        }
        assert len(RULES) < len(series(text)) - len(of_the_service) <= 50
        full = scrape(tmp_path, "full", every_alert=every_alert)
        assert set(text.replace('"essential"', '"full"').splitlines()) < set(full.splitlines())
        assert ["pump_planning_utilisation_ratio" in each for each in (text, full)] == [False, True]


def test_no_metric_of_the_rules_or_of_the_fleet_and_health_dashboards_is_left_out(tmp_path):
    users = [
        "prometheus/pumplife.rules.yml",
        "grafana/dashboards/fleet.json",
        "grafana/dashboards/health.json",
    ]
    used = {
        name for each in users for name in re.findall(r"pumplife_\w+", (ROOT / "deploy" / each).read_text())
    }
    full, essential = (
        {name for name, *_ in series(scrape(tmp_path, each, every_alert=True))} for each in KINDS
    )
    assert len(used & full) > 10
    assert used & full <= essential


async def test_the_rules_and_the_fleet_dashboard_give_the_same_answers(tmp_path, server):
    texts = {kind: scrape(tmp_path, kind, every_alert=True) for kind in KINDS}

    def target(kind):
        async def metrics(_):
            return web.Response(text=texts[kind])

        app = web.Application()
        app.router.add_get("/metrics", metrics)
        return test_utils.TestServer(app)

    def plain(rows):
        own = {"site", "scope", "instance"}
        return sorted(sorted(pair for pair in row.items() if pair[0] not in own) for row in rows)

    def alerts(kind):
        found = prometheus.api("alerts")["alerts"]
        ours = (each for each in found if each["labels"].get("site") == kind and "alert" in each["labels"])
        return plain(each["labels"] | each["annotations"] for each in ours)

    def fleet(kind):
        view = grafana.View("fleet", prometheus, None, at, site=kind)
        return {
            (panel["title"], each["refId"]): plain(view.run(each))
            for panel in grafana.panels(view.board)
            for each in panel["targets"]
            if "expr" in each and "time() -" not in each["expr"]
        }

    async with target("full") as full, target("essential") as essential:
        prometheus = server(Prometheus, full.port, essential.port)
        await until(prometheus.start)
        at = await until(lambda: prometheus.moment(f'count(ALERTS{{alert!=""}}) == {4 * len(RULES)}'))
        # The texts of alerts have no past to ask about, and lack their figures during a failed scrape.
        await until(lambda: len(found := alerts("full")) == 2 * len(RULES) and alerts("essential") == found)
        assert all(fleet("full").values())
        assert fleet("essential") == fleet("full")

        texts |= {kind: scrape(tmp_path, kind, every_alert=False) for kind in KINDS}
        at = await until(lambda: prometheus.moment('absent(ALERTS{alert!=""})'))
        assert fleet("essential") == fleet("full")
        assert fleet("essential")["Critical", "A"] == [[("value", 0)]]


async def test_the_dashboards_show_a_due_date_that_is_far_off_past_or_in_doubt(server):
    midnight = int(time.time()) // 86_400 * 86_400
    days = {"near": midnight + 29 * 365 * 86_400, "far": midnight + 31 * 365 * 86_400, "past": midnight}
    caveats = {"near": ["undecided"], "far": [], "past": ["datasheet_loads", "mostly_estimated"]}
    lines = [f'pumplife_system_due_timestamp_seconds{{pump="{name}"}} {at}\n' for name, at in days.items()]
    lines += [f'pumplife_pump_{kind}{{pump="{name}"}} 1\n' for name in days for kind in ("info", "error")]
    lines += [f'pumplife_system_overdue_since_timestamp_seconds{{pump="past"}} {midnight - 864_000}\n']
    lines += [
        f'pumplife_system_caveat{{pump="{name}",reason="{each}"}} {int(each in caveats[name])}\n'
        for name in days
        for each in ("mostly_estimated", "undecided", "datasheet_loads")
    ]

    async def metrics(_):
        return web.Response(text="".join(lines))

    def shown(pump, title="Due"):
        one, fleet = (grafana.View(name, prometheus, None, at, pump=pump) for name in ("pump", "fleet"))
        return [row["value"] for row in (*one.rows(title), *fleet.column("Pumps", title))]

    def caveat(pump):
        (number,) = set(shown(pump, "Caveat"))
        panel = grafana.View("pump", None, None).panel("Caveat")
        return panel["fieldConfig"]["defaults"]["mappings"][0]["options"][f"{number:.0f}"]["text"]

    app = web.Application()
    app.router.add_get("/metrics", metrics)
    async with test_utils.TestServer(app) as target:
        prometheus = server(Prometheus, target.port)
        await until(prometheus.start)
        at = await until(lambda: prometheus.moment("pumplife:pump_info"))
        assert shown("near") == [(days["near"] + 43_200) * 1000] * 2
        assert shown("past") == [(midnight - 864_000 + 43_200) * 1000] * 2
        assert list(map(caveat, days)) == ["undecided", "none", "mostly estimated, datasheet loads"]
        (far,) = set(shown("far"))
    for name in ("pump", "fleet"):
        assert f'"{far:.0f}": {{"text": "beyond 30 years"' in json.dumps(grafana.load(name))
