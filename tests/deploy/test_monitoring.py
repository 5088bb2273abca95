"""Two real instances, through real Prometheus, InfluxDB and Alertmanager, to the dashboards and a receiver.

It is one test with subtests, so that parallel workers do not each start all the servers.
"""

import json
import re
import signal
import threading
import time
import urllib.request
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml

from pumplife.common.clock import system_clock
from pumplife.outputs.influxdb.line_protocol import format_line
from tests.support import grafana
from tests.support.oracle import exactly
from tests.support.plants import simple_pump
from tests.support.servers import Alertmanager, InfluxDB, Mosquitto, Prometheus, get, wait_for
from tests.support.service import Service, publisher

SITE = 'O\'Neil "North" (A/B)'
ODD = 'P-1.1 "it\'s" (a|b)+ [x]/$^, {é}?'
TWIN = ODD.replace(".", "x")  # which ODD would match, as a careless regex
SERVICED = "P-2 `serviced`"
TOKEN = "a-token-for-this-test-alone"

# A ball bearing with C = 15 kN at 1,200 rpm: L10h = (C/P)^3 x 10^6 / (60 x 1,200). Its load is 5 % uncertain.
LOADS = {(SITE, ODD): 5, (SITE, TWIN): 1, (SITE, SERVICED): 1.25, ("", ODD): 2.5}
LIVES = {(SITE, ODD): 375, (SITE, TWIN): 46_875, (SITE, SERVICED): 24_000, ("", ODD): 3000}
REPLACED_AFTER_HOURS, BAD_HOURS = 14, 1


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        broken = self.path == "/broken"
        if not broken:
            self.server.received += [(self.path, alert) for alert in body["alerts"]]
        self.send_response(503 if broken else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as http:
        http.received, http.url = [], f"http://127.0.0.1:{http.server_port}"
        threading.Thread(target=http.serve_forever, args=[0.05]).start()
        yield http
        http.shutdown()


class Plant:
    """Every pump has run steadily since `start`, a day ago. One instance has a site and one has none."""

    def __init__(self, server, receiver):
        self.receiver = receiver
        self.start = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=24)
        self.broker, self.influxdb = server(Mosquitto).start(), server(InfluxDB).start()
        self.influxdb.query("CREATE DATABASE pumps")
        self.alertmanager = server(Alertmanager, receiver.url).start() if Alertmanager.find() else None
        self.services = {site: server(Service, self.broker) for site in (SITE, "")}
        for site, service in self.services.items():
            service.configure(
                http={"listen": f"127.0.0.1:{service.port}", "token": TOKEN}, **self._settings(site)
            )
        ports = [each.port for each in self.services.values()]
        self.prometheus = server(Prometheus, *ports, alertmanager=self.alertmanager).start()
        for service in self.services.values():
            service.start().ready()

    def _settings(self, site):
        def pump(number):
            made = simple_pump(
                topic=f"plant/{number}",
                area="Tank farm",
                criticality="high",
                rated_speed="1200 rpm",
                hydraulics={"best_efficiency_flow": "100 m3/h"},
                turnarounds=[(self.start + timedelta(days=60)).date()],
            )
            made["signals"]["flow"] = {"unit": "m3/h"}
            return made

        return {
            "pumps": {name: pump(number) for number, (at, name) in enumerate(LOADS) if at == site},
            "publish_every": "0.5 s",
            "mqtt": {"client_id": f"pumplife-{len(site)}"},
            "influxdb": {"url": self.influxdb.url, "api": "v1", "database": "pumps"},
            "notifications": {"channels": {"pager": {"url": f"{self.receiver.url}/broken"}}},
        } | ({"site": site} if site else {})

    def at(self, hours):
        return self.start + timedelta(hours=hours)

    def feed(self):
        times = [self.at(step / 4).isoformat() for step in range(97)]
        with publisher(self.broker) as send:
            for number, load in enumerate(LOADS.values()):
                send(f"plant/{number}", [{"ts": ts, "speed": 1200, "load": load, "flow": 45} for ts in times])
            send("plant/0", b"not JSON")
        self.services[SITE].took(4)
        self.services[""].took(1)

    def change(self, path, **fields):
        headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
        url = f"{self.services[SITE].url}/api/v1/{path}"
        request = urllib.request.Request(url, json.dumps(fields).encode(), headers)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
            return json.load(response)["logged"]["entry"]

    def catch_up(self):
        """Wait until both stores have a status from after now, and show the dashboards as of then."""
        now = time.time()
        self.moment = self.prometheus.moment(
            f"count(pumplife_status_timestamp_seconds > {now}) == 2",
            # A rate needs two scrapes, and an alert an evaluation.
            "count(rate(process_cpu_seconds_total[1m])) == 2",
            'count(ALERTS{alertname="PumplifeNotificationChannelDown"}) == 2',
        )
        newer = f"SELECT last(consumed) FROM system_life WHERE time > {now * 1000:.0f}ms GROUP BY site, pump"
        wait_for(lambda: len(self.influxdb.query(newer)) == len(LOADS))

    def view(self, name, **chosen):
        return grafana.View(name, self.prometheus, self.influxdb, self.moment, **chosen)

    def so_far(self, figure):
        """`figure` of the hours run, at some moment between the last sample and now."""
        ends = figure(24), figure((datetime.now(UTC) - self.start) / timedelta(hours=1))
        return pytest.approx(sum(ends) / 2, abs=abs(ends[1] - ends[0]) / 2)

    def sent(self, receiver, status="firing", **labels):
        return [
            alert
            for path, alert in self.receiver.received
            if (path, alert["status"]) == (f"/{receiver}", status)
            and labels.items() <= alert["labels"].items()
        ]


def one(rows, column="value"):
    (row,) = rows
    return row[column]


def by(rows, *labels, column="value"):
    """Each series' newest value."""
    keys = (tuple(row.get(label, "") for label in labels) for row in rows)
    return {key[0] if len(key) == 1 else key: row[column] for key, row in zip(keys, rows, strict=True)}


def every_query_gives_data(plant):
    for name, chosen in [
        ("fleet", {}),
        ("fleet", {"site": SITE, "pump": [ODD, TWIN]}),
        ("pump", {"pump": ODD}),
        ("pump", {"site": SITE, "pump": ODD}),
        ("pump", {"site": SITE, "pump": SERVICED}),
        ("health", {}),
        ("health", {"site": SITE, "instance": f"127.0.0.1:{plant.services[SITE].port}"}),
    ]:
        view = plant.view(name, **chosen)
        for panel in grafana.panels(view.board):
            answers = [view.run(target) for target in panel.get("targets", [])]
            assert all(answers), (name, chosen, panel["title"])
            for target, rows in zip(panel.get("targets", []), answers, strict=True):
                legend = target.get("legendFormat", "") + target.get("alias", "")
                assert set(re.findall(r"(?:\{\{|\$tag_)(\w+)", legend)) - {"site"} <= set(rows[0]), panel[
                    "title"
                ]
            if panel["type"] == "table" and not chosen.keys() & {"site"}:
                known = {"Time", *(key for rows in answers for row in rows for key in row)}
                known |= {f"Value #{target['refId']}" for target in panel["targets"]}
                assert {each["matcher"]["options"] for each in panel["fieldConfig"]["overrides"]} <= known


def variables_offer_what_exists(plant):
    assert plant.view("fleet").options("site") == [SITE]
    for name in ("fleet", "pump"):
        for chosen in ({}, {"site": SITE}):
            assert set(plant.view(name, **chosen).options("pump")) == {ODD, TWIN, SERVICED}
        assert plant.view(name, site="elsewhere").options("pump") == []
    assert set(plant.view("health").options("instance")) == {
        f"127.0.0.1:{each.port}" for each in plant.services.values()
    }


def the_fleet_has_the_right_figures(plant):
    view = plant.view("fleet")
    # At 45 % of best-efficiency flow, every pump has the warning LowFlow.
    counts = {"Running": 4, "Unknown": 0, "Critical": 2, "Warning": 4, "Instances down": 0}
    assert {title: one(view.rows(title)) for title in counts} == counts
    assert by(view.column("Pumps", "Recent L10h"), "site", "pump") == exactly(LIVES)
    assert by(
        view.rows("Recent L10h against 25,000 h and 16,000 h"), "site", "pump", column="last"
    ) == exactly(LIVES)
    assert by(view.rows("Pumps"), "site", "pump", column="scope") == {key: key[0] or "All" for key in LIVES}
    assert set(by(view.rows("Pumps"), "state")) == {"running"}
    for key in [(SITE, ODD), (SITE, TWIN), ("", ODD)]:
        life = LIVES[key]
        for heading, figure in {
            "Life used": lambda run, life=life: run / life,
            "Life left": lambda run, life=life: life - run,
            "Left, low": lambda run, life=life: life / 1.05**3 - run,
            "Left, high": lambda run, life=life: life / 0.95**3 - run,
        }.items():
            assert by(view.column("Pumps", heading), "site", "pump")[key] == plant.so_far(figure), heading
    assert by(view.rows("Life used"), "site", "pump", column="last")[SITE, ODD] == plant.so_far(
        lambda h: h / 375
    )

    chosen = plant.view("fleet", site=SITE, pump=ODD)
    for title in ("Pumps", "Life used", "Alerts"):
        assert {(row["site"], row["pump"]) for row in chosen.rows(title)} == {(SITE, ODD)}
    assert {(row["alert"], row["severity"], row.get("seen")) for row in chosen.rows("Alerts")} == {
        ("DutyLifeBelowTarget", "critical", None),
        ("RemainingLifeLow", "critical", None),
        ("LoadBeyondMaximum", "warning", None),
        ("LowFlow", "warning", None),
        ("DueBeforeTurnaround", "warning", "yes"),
    }


def a_pump_has_the_right_figures(plant):
    view = plant.view("pump", site=SITE, pump=ODD)
    steady = {"Recent L10h": 375, "L10h at this point": 375, "Speed": 1200, "Load": 5000, "Flow": 0.45}
    assert {title: one(view.rows(title)) for title in steady} == exactly(steady)
    assert one(view.rows("Time known")) == 1
    assert one(view.rows("Life used")) == plant.so_far(lambda run: run / 375)
    assert one(view.rows("Life left")) == plant.so_far(lambda run: 375 - run)
    assert by(view.rows("Life left, range"), "bound")["low"] == plant.so_far(lambda run: 375 / 1.05**3 - run)
    assert by(view.rows("Alert limits"), "severity") == {"warning": 25_000, "critical": 16_000}
    noon = plant.at(375).replace(hour=12, minute=0, second=0).timestamp() * 1000
    assert one(view.rows("Due")) == noon
    assert by(plant.view("fleet").column("Pumps", "Due"), "site", "pump")[SITE, ODD] == noon

    bearing = {"Estimated": 0, "Recent L10h": 375, "L10h": 375, "Equivalent load": 5000, "Rating C": 15_000}
    assert {heading: one(view.column("Bearings", heading)) for heading in bearing} == exactly(bearing)
    assert one(view.column("Bearings", "Life left")) == plant.so_far(lambda run: 375 - run)

    for title, query, column, figure in [
        ("Life used over time", 0, "last", lambda run: run / 375),
        ("Life used over time", 1, "last", lambda run: run / 375),
        ("Life left over time", 0, "last", lambda run: 375 - run),
        ("Life left over time", 1, "last", lambda run: 375 / 1.05**3 - run),
        ("Life left over time", 2, "last", lambda run: 375 / 0.95**3 - run),
    ]:
        assert view.rows(title, query)[-1][column] == plant.so_far(figure), title
    for title, query, column, figure in [
        ("L10h against 25,000 h and 16,000 h", 0, "last", 375),
        ("L10h against 25,000 h and 16,000 h", 1, "last", 375),
        ("Speed over time", 0, "mean", 1200),
        ("Load over time", 0, "max", 5000),
        ("Flow over time", 0, "mean", 0.45),
    ]:
        assert view.rows(title, query)[-1][column] == exactly(figure), title


def the_histogram_has_the_hours_in_their_band(plant):
    view = plant.view("pump", site=SITE, pump=ODD)
    for title, edge, band, figure in [
        ("Hours by load", "up_to_newtons", "5000", lambda run: run),
        ("Hours by speed", "up_to_rpm", "1200", lambda run: run),
        ("Hours by flow", "up_to_ratio", "0.5", lambda run: run),
        ("Life used by flow", "up_to_ratio", "0.5", lambda run: run / 375),
    ]:
        rows = sorted(view.rows(title), key=lambda row: float(row["order"]))
        assert {row[edge]: row["value"] for row in rows if row["value"]} == {band: plant.so_far(figure)}
        assert rows[-1][edge] == "above"
        assert len({row["series"] for row in rows}) == 1
    (cell,) = view.rows("Duty cells")
    assert (cell["speed_max_rpm"], cell["load_min_n"], cell["load_max_n"]) == ("1200", "4500", "5000")
    assert cell["hours"] == plant.so_far(lambda run: run)
    assert cell["consumed"] == plant.so_far(lambda run: run / 375)


def namesakes_at_two_sites_stay_apart(plant):
    view = plant.view("pump", pump=ODD)
    assert by(view.rows("Recent L10h"), "site") == exactly({SITE: 375, "": 3000})
    assert by(view.rows("Load over time"), "site", column="max") == exactly({SITE: 5000, "": 2500})
    assert by(view.rows("Duty cells"), "site", column="load_max_n") == {SITE: "5000", "": "2500"}
    assert len({row["series"] for row in view.rows("Hours by load")}) == 2


def all_sites_does_not_depend_on_the_tag(plant):
    """InfluxDB 3 takes a test of a tag that was never written as false, so put a false one in its place."""
    for chosen, found in (({}, True), ({"site": SITE}, False)):
        view = plant.view("pump", pump=ODD, **chosen)
        query = view.panel("Load over time")["targets"][0]["query"]
        query, count = re.subn(r'"site" =~ /.*?/ OR', "\"pump\" = 'none such' OR", query)
        assert (count, bool(view.run({"query": query}))) == (1, found)


def maintenance_and_alerts_are_marked(plant):
    view = plant.view("pump", site=SITE, pump=SERVICED)
    (mark,) = view.marks("Replacements")
    assert (mark["time"], mark["title"]) == (plant.at(REPLACED_AFTER_HOURS).timestamp() * 1e6, "replacement")
    assert "WO-kept" in mark["text"]
    assert one(view.rows("Life used")) == plant.so_far(lambda run: (run - REPLACED_AFTER_HOURS) / 24_000)
    assert "loose wire" in one(view.marks("Bad data"), "text")
    assert plant.view("pump", site=SITE, pump=TWIN).marks("Replacements") == []

    fired = plant.view("pump", site=SITE, pump=ODD).marks("Alerts")
    assert {"title": "DutyLifeBelowTarget", "severity": "critical"}.items() <= next(
        mark for mark in fired if "L10h is 375 h, under 16,000 h" in mark["text"] and "recent" in mark["text"]
    ).items()


def the_service_shows_its_health(plant):
    view = plant.view("health", site=SITE)
    checks = {"Subscribed": 1, "Ledger writable": 1, "InfluxDB up": 1, "Reload good": 1, "Channels up": 0}
    assert {title: one(view.rows(title)) for title in checks} == checks
    assert one(view.rows("Faulty messages"), "reason") == "unreadable"
    assert one(view.rows("Broker connections")) == 1
    assert 0 < one(view.rows("Disk free")) <= 1
    assert one(view.rows("Memory"), "instance") == f"127.0.0.1:{plant.services[SITE].port}"
    assert "PumplifeNotificationChannelDown" in by(view.rows("Service alerts"), "alertname")


def an_alert_reaches_its_receiver(plant):
    Alertmanager.require()
    ours = {"site": SITE, "pump": ODD}

    def with_a_figure():
        sent = plant.sent("reliability", alertname="DutyLifeBelowTarget", **ours)
        return [each for each in sent if " h, " in each["annotations"]["summary"]]

    alert = wait_for(with_a_figure)[0]
    assert alert["labels"]["severity"] == "critical"
    assert alert["annotations"]["summary"] == f"{ODD}: system L10h at the recent duty is 375 h, below target."
    assert alert["annotations"]["runbook_url"] == "docs/runbook.md#dutylifebelowtarget"
    wait_for(lambda: plant.sent("control-room", alertname="LoadBeyondMaximum", **ours))

    def inhibited():
        return {
            (each["labels"]["pump"], each["labels"]["alertname"])
            for each in plant.alertmanager.alerts()
            if each["status"]["inhibitedBy"]
        }

    wait_for(lambda: inhibited() == {(ODD, "DueBeforeTurnaround")})


def a_corrected_rating_is_marked_and_clears_the_alerts(plant):
    service = plant.services[SITE]
    settings = yaml.safe_load(service.config.read_text())
    settings["pumps"][ODD]["bearings"]["only"]["C"] = "75 kN"
    service.config.write_text(yaml.safe_dump(settings))
    service.process.send_signal(signal.SIGHUP)

    view = plant.view("pump", site=SITE, pump=ODD)
    wait_for(lambda: "DutyLifeBelowTarget" in by(view.marks("Alerts cleared"), "title", column="text"))
    assert "limits" in by(wait_for(lambda: view.marks("Settings and imports")), "title", column="text")
    # No input makes a status fail, so this line is written here.
    failure = format_line("pump_errors", {"pump": ODD, "site": SITE}, {"error": "Failed."}, system_clock())
    get(f"{plant.influxdb.url}/write", failure.encode(), db="pumps")
    for annotation in view.board["annotations"]["list"]:
        marks = view.marks(annotation["name"]) or plant.view("pump", pump=SERVICED).marks(annotation["name"])
        assert marks, annotation["name"]
        assert all(mark["title"] and mark["text"] and None not in mark.values() for mark in marks)


def the_receiver_hears_that_it_is_resolved(plant):
    Alertmanager.require()
    wait_for(
        lambda: plant.sent("reliability", "resolved", alertname="DutyLifeBelowTarget", site=SITE, pump=ODD)
    )


def alerts_are_held_while_an_instance_is_down(plant):
    held = 'ALERTS{alertname="DutyLifeBelowTarget", site="", alertstate="firing"}'
    plant.services[""].kill()
    port = plant.services[""].port
    noticed = f'ALERTS{{alertname="PumplifeDown", instance="127.0.0.1:{port}"}}'
    plant.moment = plant.prometheus.moment(noticed, down=[port])
    assert plant.prometheus.value(held, plant.moment) == 1
    assert one(plant.view("fleet").rows("Instances down")) == 1
    assert set(by(plant.view("fleet").rows("Pumps"), "site")) == {SITE}
    assert by(plant.view("fleet").rows("Pumps", 1), "site", column="state") == {
        SITE: "running",
        "": "no data",
    }
    for name in ("fleet", "pump"):
        assert ("", "DutyLifeBelowTarget") in by(plant.view(name, pump=ODD).rows("Alerts"), "site", "alert")


def test_dashboards_and_alerts_on_real_servers(server, receiver, subtests):
    plant = Plant(server, receiver)
    plant.feed()
    plant.change(
        "replacements", pump=SERVICED, at=plant.at(REPLACED_AFTER_HOURS).isoformat(), work_order="WO-kept"
    )
    plant.change("undo", entry=plant.change("replacements", pump=SERVICED, at=plant.at(20).isoformat()))
    span = {"from": plant.at(2).isoformat(), "to": plant.at(2 + BAD_HOURS).isoformat()}
    plant.change("bad-data", pump=SERVICED, reason="loose wire", **span)
    plant.change("acknowledgements", pump=ODD, alert="DueBeforeTurnaround", note="stop brought forward")
    plant.catch_up()

    for check in (
        every_query_gives_data,
        variables_offer_what_exists,
        the_fleet_has_the_right_figures,
        a_pump_has_the_right_figures,
        the_histogram_has_the_hours_in_their_band,
        namesakes_at_two_sites_stay_apart,
        all_sites_does_not_depend_on_the_tag,
        maintenance_and_alerts_are_marked,
        the_service_shows_its_health,
        an_alert_reaches_its_receiver,
        # These change the plant, so they come last.
        a_corrected_rating_is_marked_and_clears_the_alerts,
        the_receiver_hears_that_it_is_resolved,
        alerts_are_held_while_an_instance_is_down,
    ):
        with subtests.test(check.__name__):
            check(plant)
