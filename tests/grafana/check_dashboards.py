"""The values and colours that a user would see: real query results, through Grafana's front-end libraries.

`make check-dashboards` runs this. Set DASHBOARDS to check the files of another folder.
"""

import asyncio
import json
import os
import re
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from pumplife.config import InfluxSettings
from pumplife.config.schema.services import HttpSettings
from pumplife.demo import running_demo
from pumplife.demo.outputs import Outputs
from tests.grafana.install import NODE_MODULES
from tests.support.plants import simple_pump
from tests.support.programs import ROOT
from tests.support.servers import InfluxDB, Mosquitto, Prometheus, free_port, wait_for
from tests.support.service import Service, publisher

DASHBOARDS = Path(os.environ.get("DASHBOARDS") or ROOT / "deploy/grafana/dashboards")
COLOURS = {"#73bf69": "green", "#ff9830": "orange", "#f2495c": "red", "#808080": "grey", "#ccccdc": "plain"}
SITE, OTHER_SITE = "north-works", "south-works"
ODD = 'P "it\'s" (a|b)+ 007'
FLEET_L10H, PUMP_L10H = "Recent L10h against 25,000 h and 16,000 h", "L10h against 25,000 h and 16,000 h"

# A ball bearing with C = 15 kN at 1,200 rpm: L10h = (C/P)^3 x 10^6 / (60 x 1,200), with P 5 % uncertain.
# So these loads give 375 h, 24,000 h (20,732 to 27,992) and 46,875 h.
LOADS = {"worst": 5, "near": 1.25, "sound": 1, ODD: 1, "stopped": 1, "broken": 1, "twin": 1}
PLACES = {
    "worst": {"area": "Tank farm", "criticality": "high"},
    "near": {"area": "Tank farm", "criticality": "low"},
    "sound": {"area": "Boilers (A/B)", "criticality": "high"},
}
DATA_SHEET = {
    "rated_speed": "1780 rpm",
    "datasheet": {"type": "overhung", "rated_flow": "1000 gpm", "rated_head": "143 ft"},
    "signals": {"speed": {"unit": "rpm"}, "flow": {"unit": "gpm"}},
    "bearings": {"non_drive_end": {"designation": "6309"}, "drive_end": {"designation": "2x 7310 BECBM"}},
}

# No input makes a status fail, so this does: that of the pump "broken", once the file "break" exists.
_BREAKABLE = """
import importlib, pathlib, pumplife.__main__
module = importlib.import_module("pumplife.assessment.assess")
real = module._pump_status
def faulty(pump, *arguments, **options):
    if pump.id == "broken" and pathlib.Path("break").exists():
        raise ZeroDivisionError("injected")
    return real(pump, *arguments, **options)
module._pump_status = faulty
pumplife.__main__.main()
"""


class BreakableService(Service):
    def command(self):
        return [sys.executable, "-c", _BREAKABLE, "run", "-c", self.config]


class Screen:
    """One dashboard as it is shown. A figure is its text and the name of its colour."""

    def __init__(self, panels):
        self.panels = panels

    def stats(self, title):
        return {each["name"]: _figure(each) for each in self.panels["stat"][title]}

    def stat(self, title):
        (figure,) = self.stats(title).values()
        return figure

    def rows(self, title):
        return [
            {heading: _figure(cell) for heading, cell in row.items()} for row in self.panels["table"][title]
        ]

    def pump(self, name, site=SITE):
        (row,) = (row for row in self.rows("Pumps") if (row["Pump"][0], row["Site"][0]) == (name, site))
        return row

    def pumps(self, title="Pumps"):
        return {row["Pump"][0] for row in self.rows(title)}

    def lines(self, title):
        return {each["name"]: each for each in self.panels["timeseries"][title]}

    def legends(self):
        drawn = (each for kind in ("timeseries", "barchart") for each in self.panels.get(kind, {}).values())
        return [(series["name"], series["colour"]) for panel in drawn for series in panel]


def _figure(shown):
    colour = shown["colour"] and shown["colour"].lower()[:7]
    return shown["text"], COLOURS.get(colour, colour)


def hours(figure):
    return float(figure[0].removesuffix(" h"))


@pytest.fixture
def grafana(server):
    """Servers for the dashboards, and `grafana.open(name, **variables)` to look at one."""

    class Grafana:
        influxdb = server(InfluxDB).start()
        prometheus = None

        def open(self, name, since=None, **chosen):
            urls = {"prometheus": self.prometheus.url, "influxdb": self.influxdb.url}
            board = json.loads((DASHBOARDS / f"{name}.json").read_text())
            request = {"board": board, "chosen": chosen, "urls": urls, "since": since}
            print(json.dumps(request), file=node.stdin, flush=True)
            answer = json.loads(node.stdout.readline())
            assert "error" not in answer, answer["error"]
            return Screen(answer)

    Grafana.influxdb.query("CREATE DATABASE pumps")
    command, pipe = ["node", Path(__file__).with_name("draw.js")], subprocess.PIPE
    environment = os.environ | {"NODE_PATH": str(NODE_MODULES)}
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment) as node:
        yield Grafana()


def start_plant(server, grafana):
    """Every pump has a steady day behind it. The other site has one pump, of a name that both have."""
    broker, start = server(Mosquitto).start(), datetime.now(UTC) - timedelta(hours=24)
    influxdb = {"url": grafana.influxdb.url, "api": "v1", "database": "pumps", "write_every": "15 min"}
    pumps = {name: simple_pump(topic=f"north/{at}", **PLACES.get(name, {})) for at, name in enumerate(LOADS)}
    fleets = {
        SITE: pumps | {"sheet": DATA_SHEET | {"topic": "north/sheet"}},
        OTHER_SITE: {"twin": simple_pump(topic="south/twin")},
    }
    services = {
        site: server(
            BreakableService, broker, site=site, pumps=own, influxdb=influxdb, mqtt={"client_id": site}
        )
        for site, own in fleets.items()
    }
    grafana.prometheus = server(Prometheus, *(each.port for each in services.values())).start()
    for service in services.values():
        service.start().ready()
    duties = {
        f"north/{at}": {"speed": 0 if name == "stopped" else 1200, "load": load}
        for at, (name, load) in enumerate(LOADS.items())
    }
    duties |= {"north/sheet": {"speed": 1780, "flow": 500}, "south/twin": {"speed": 1200, "load": 2.5}}
    with publisher(broker) as send:
        for topic, duty in duties.items():
            send(
                topic, [{"ts": (start + timedelta(hours=step / 4)).isoformat()} | duty for step in range(97)]
            )
    services[SITE].took(len(duties) - 1)
    services[OTHER_SITE].took(1)
    wait_for(lambda: grafana.prometheus.value('sum(pumplife_pump_state{state="running"} offset 2s)') == 8)
    wait_for(lambda: len(grafana.influxdb.query("SELECT last(l10h) FROM system_life GROUP BY *")) == 8)
    return services[SITE]


def figures_have_their_units_and_colours(grafana, _):
    fleet = grafana.open("fleet")
    assert [fleet.pump(name)["Recent L10h"] for name in ("worst", "near", "sound")] == [
        ("375 h", "red"),
        ("24000 h", "orange"),
        ("46875 h", "green"),
    ]
    worst = fleet.pump("worst")
    assert (worst["Life used"], worst["Life left"]) == (("6.4%", "green"), ("351 h", "red"))
    assert worst["Due"][0] == (datetime.now(UTC) + timedelta(hours=351)).date().isoformat()
    assert fleet.pump("twin", OTHER_SITE)["Recent L10h"] == ("3000 h", "red")
    assert (fleet.stat("Running"), fleet.stat("Unknown")) == (("8", "plain"), ("0", "green"))
    assert len(fleet.rows("Pumps")) == 9
    pump = grafana.open("pump", pump="worst")
    assert (pump.stat("Speed")[0], pump.stat("Load")[0]) == ("1200 rpm", "5 kN")
    (bars,) = (each["bars"] for each in pump.panels["barchart"]["Hours by load"])
    assert [bar for bar in bars if bar[1] != "0.0 h"] == [["5000", "24.0 h"]]
    assert [float(band) for band, _ in bars[:-1]] == sorted(float(band) for band, _ in bars[:-1])
    (cell,) = pump.rows("Duty cells")
    assert (cell["Up to, N"][0], cell["Hours"][0], cell["Life used"][0][:4]) == ("5000", "24.0 h", "6.40")


def a_name_leads_to_its_pump(grafana, _):
    (cell,) = (
        row["Pump"] for row in grafana.open("fleet").panels["table"]["Pumps"] if row["Pump"]["text"] == ODD
    )
    query = parse_qs(urlsplit(cell["link"]).query)
    pump = grafana.open("pump", pump=query["var-pump"][0], site=query["var-site"])
    assert pump.stat("Recent L10h") == ("46875 h", "green")


def both_targets_are_on_the_axis_of_the_worst_pump_and_the_best(grafana, _):
    for name in ("worst", "sound"):
        for board, title in (("fleet", FLEET_L10H), ("pump", PUMP_L10H)):
            lines = grafana.open(board, pump=name).lines(title).values()
            ((low, high),) = {tuple(each["axis"]) for each in lines}
            assert low < 16_000 < 25_000 < high, (board, name)
            assert {"16000 h", "25000 h"} < {each["last"] for each in lines}


def a_stopped_pump_is_grey(grafana, _):
    pump, row = grafana.open("pump", pump="stopped"), grafana.open("fleet").pump("stopped")
    assert pump.stat("L10h at this point") == row["Recent L10h"] == ("-", "grey")
    assert pump.stat("State") == row["State"] == ("stopped", "grey")
    assert "red" not in {colour for title in pump.panels["stat"] for _, colour in pump.stats(title).values()}


def a_bearing_has_one_colour_and_no_legend_has_the_site(grafana, _):
    pump = grafana.open("pump", pump="sheet")
    names = [name for name, _ in (*pump.legends(), *grafana.open("fleet").legends())]
    names += [name for title in pump.panels["stat"] for name in pump.stats(title)]
    assert [name for name in names if "works" in name] == []
    colours = [[colour for name, colour in pump.legends() if name == each] for each in DATA_SHEET["bearings"]]
    assert [(len(each) >= 5, len(set(each))) for each in colours] == [(True, 1), (True, 1)]
    assert colours[0][0] != colours[1][0]


def namesakes_are_told_apart_by_their_site(grafana, _):
    both = grafana.open("pump", pump="twin")
    assert both.stats("Recent L10h") == {SITE: ("46875 h", "green"), OTHER_SITE: ("3000 h", "red")}
    assert {each["name"] for each in both.panels["barchart"]["Hours by load"]} == {
        f"{SITE} only",
        f"{OTHER_SITE} only",
    }


def area_and_criticality_are_columns_and_filters(grafana, _):
    fleet = grafana.open("fleet")
    assert [fleet.pump(name)["Area"][0] for name in ("sound", "stopped")] == ["Boilers (A/B)", "-"]
    assert fleet.pump("near")["Criticality"][0] == "low"
    assert grafana.open("fleet", area=["Tank farm"]).pumps() == {"worst", "near"}
    assert grafana.open("fleet", criticality=["high"]).pumps() == {"worst", "sound"}
    narrow = grafana.open("fleet", area=["Boilers (A/B)", "Tank farm"], criticality=["low"])
    assert narrow.pumps() == narrow.pumps("Alerts") == {"near"}
    assert [narrow.stat(title)[0] for title in ("Running", "Critical", "Warning")] == ["1", "0", "1"]


def a_range_is_shown_with_the_certainty_of_its_verdict(grafana, _):
    fleet, pump = grafana.open("fleet"), grafana.open("pump", pump="near")
    near, sheet = fleet.pump("near"), fleet.pump("sheet")
    assert (near["L10h, low"][0], near["L10h, high"][0]) == ("20732 h", "27992 h")
    assert pump.stats("Recent L10h, range") == {"low": ("20732 h", "plain"), "high": ("27992 h", "plain")}
    assert near["Verdict"] == pump.stat("Verdict") == ("uncertain", "orange")
    assert fleet.pump("worst")["Verdict"] == ("certain", "plain")
    low, high = hours(sheet["L10h, low"]), hours(sheet["L10h, high"])
    assert 2 * low < hours(sheet["Recent L10h"]) < high
    assert sheet["Verdict"][0] == ("uncertain" if low < 25_000 < high else "certain")


def a_due_date_has_its_caveat(grafana, _):
    fleet = grafana.open("fleet")
    # A day of history cannot say how much a pump will run.
    for name, words in {"worst": "undecided", "sheet": "datasheet loads"}.items():
        shown = grafana.open("pump", pump=name).stat("Caveat")
        assert shown == fleet.pump(name)["Caveat"] == (words, "orange")


def a_failed_pump_shows_its_error_and_no_figure(grafana, service):
    (service.folder / "break").touch()
    wait_for(lambda: grafana.prometheus.value('pumplife_pump_error{pump="broken"} offset 1s'))
    wait_for(lambda: grafana.influxdb.query("SELECT error FROM pump_errors"))
    fleet, pump = grafana.open("fleet"), grafana.open("pump", pump="broken")
    assert {pump.stat(title) for title in ("Life used", "Recent L10h", "Age of the figures")} == {
        ("no data", "grey")
    }
    row = fleet.pump("broken")
    assert row["State"] == pump.stat("State") == ("error", "red")
    assert {row[heading] for heading in ("Life used", "Life left", "Recent L10h")} == {("-", "grey")}
    assert fleet.stat("Unknown") == ("1", "orange")


def stop(grafana, service):
    service.kill()
    grafana.prometheus.moment('ALERTS{alertname="PumplifeDown"}', down=[service.port])


def missing_data_is_grey_in_an_outage(grafana, service):
    stop(grafana, service)
    pump, fleet = grafana.open("pump", pump="sound"), grafana.open("fleet", site=[SITE], pump=["sound"])
    assert {pump.stat(title)[1] for title in pump.panels["stat"]} == {"grey"}
    assert {fleet.stat(title) for title in ("Running", "Unknown", "Critical", "Warning")} == {
        ("no data", "grey")
    }
    assert fleet.stat("Instances down") == ("1", "red")
    assert (fleet.pump("sound")["State"], fleet.pump("sound")["Area"][0]) == (
        ("no data", "grey"),
        "Boilers (A/B)",
    )
    health = grafana.open("health", instance=[f"127.0.0.1:{service.port}"])
    assert {health.stat(title)[1] for title in health.panels["stat"] if title != "Instances down"} == {"grey"}


def firing_alerts_stay_in_an_outage(grafana, service):
    stop(grafana, service)
    fleet = grafana.open("fleet", area=["Tank farm"])
    for screen in (fleet, grafana.open("pump", pump="worst")):
        shown = {(row["Pump"][0], row["Alert"][0]): row["Severity"] for row in screen.rows("Alerts")}
        assert shown.get(("worst", "DutyLifeBelowTarget")) == ("critical", "red")
    assert (fleet.pumps("Alerts"), fleet.stat("Critical")) == ({"worst", "near"}, ("1", "red"))


def test_what_a_user_sees(server, grafana, subtests):
    service = start_plant(server, grafana)
    for check in (
        figures_have_their_units_and_colours,
        a_name_leads_to_its_pump,
        both_targets_are_on_the_axis_of_the_worst_pump_and_the_best,
        a_stopped_pump_is_grey,
        a_bearing_has_one_colour_and_no_legend_has_the_site,
        namesakes_are_told_apart_by_their_site,
        area_and_criticality_are_columns_and_filters,
        a_range_is_shown_with_the_certainty_of_its_verdict,
        a_due_date_has_its_caveat,
        # These change the plant, so they come last.
        a_failed_pump_shows_its_error_and_no_figure,
        missing_data_is_grey_in_an_outage,
        firing_alerts_stay_in_an_outage,
    ):
        with subtests.test(check.__name__):
            check(grafana, service)


async def test_the_simulated_plant_fills_every_graph(server, grafana):
    port, pump = free_port(), "P-102"
    grafana.prometheus = server(Prometheus, port).start()
    influxdb = InfluxSettings(url=grafana.influxdb.url, api="v1", database="pumps", write_every="15 min")
    outputs = Outputs(http=HttpSettings(listen=f"127.0.0.1:{port}"), influxdb=influxdb)

    def look(health):
        wait_for(lambda: health.influx.accepted_lines and not health.influx.backlog_lines)
        wait_for(lambda: grafana.prometheus.value("pumplife_influxdb_up"))
        return grafana.open("fleet"), grafana.open("pump", pump=pump)

    async with running_demo(outputs=outputs) as daemon:
        fleet, detail = await asyncio.to_thread(look, daemon.health)
    for title, lines in (*fleet.panels["timeseries"].items(), *detail.panels["timeseries"].items()):
        assert min((len(each["points"]) for each in lines), default=0) > 60, title
    assert fleet.lines("Life used")[pump]["last"] == fleet.pump(pump, "simulated-works")["Life used"][0]
    # These names have no colour of their own in the dashboard.
    assert len({each for each in detail.legends() if re.search("thrust_end|impeller_end", each[0])}) == 2
