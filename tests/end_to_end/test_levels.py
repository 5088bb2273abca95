"""One pump from its duty alone to a stated life: every command, page and output, and the recount between."""

import html
import re
from urllib.parse import parse_qsl

import pytest
from typer.testing import CliRunner

from pumplife.cli import app
from pumplife.common import clock
from pumplife.common.errors import UserError
from pumplife.config import load_config
from pumplife.outputs.influxdb.lines import LineWriter
from tests.support.commands import command
from tests.support.datasheets import duty_only_pump, sheet_pump
from tests.support.plants import DAY, HOUR, T0, plant_status, steady, write_config
from tests.support.servers import Mosquitto
from tests.support.service import Service, get, publisher

# In each day: 12 h at rated duty, 6 h throttled, 2 h run out at a lower speed, and 4 h stopped.
_DAY = [(1780, 1000)] * 12 + [(1780, 420)] * 6 + [(1424, 1100)] * 2 + [(0, 0)] * 4
MISSING = "datasheet.type, datasheet.rated_head, bearings.drive_end, bearings.non_drive_end"


def words(text):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text)).split())


@pytest.fixture
def export(tmp_path):
    """Two days that ended a week ago."""
    start = clock.hour_of(clock.system_clock()) - 9 * DAY
    rows = [
        f"{clock.format_instant(start + hour * HOUR)},{speed},{flow}"
        for hour, (speed, flow) in enumerate(_DAY * 2)
    ]
    (tmp_path / "export.csv").write_text("\n".join(["time,speed,flow", *rows]))
    return tmp_path / "export.csv"


def test_duty_alone_gives_hours_and_regions_in_every_command(tmp_path, export):
    config = write_config(tmp_path, duty_only_pump(), turnarounds=["2090-01-01"])
    assert MISSING in words(command(config, "import", export, as_json=False))
    (pump,) = command(config, "status", "--histogram")["pumps"]
    assert pump["running_hours"] == 40
    assert [pump["flow"][f"{each}_hours"] for each in ("below", "preferred", "above")] == [12, 24, 4]
    assert [(each["speed_max_rpm"], each["ratio_min"], each["hours"]) for each in pump["histogram"]] == [
        (1500, 1.35, 4),
        (1800, 0.4, 12),
        (1800, 1.0, 24),
    ]
    assert {value for key, value in pump["system"].items() if key != "load_basis"} == {None}
    assert (pump["duty_verdict"], pump["verdict_certain"], pump["bearings"]) == ("not evaluated", None, [])

    for arguments in (["check"], ["status"], ["plan"], ["assess", export], ["check", "--data", export]):
        assert f"Life is not evaluated. To have it, add: {MISSING}" in words(
            command(config, *arguments, as_json=False)
        )
    assert command(config, "history", "P-101")["installations"] == []
    command(config, "report", "P-101", "-o", tmp_path / "report.html", as_json=False)
    assert "Preferred, 70 to 120 % 24 60.0 %" in words((tmp_path / "report.html").read_text())
    for arguments in (["what-if", "P-101", "--speed", "-10%"], ["recount", "P-101"], ["replace", "P-101"]):
        with pytest.raises(UserError, match="Life is not evaluated"):
            CliRunner().invoke(app, [*arguments, "-c", str(config)], catch_exceptions=False)

    first = pump["signals"][0]["time"]
    command(config, "stopped", "P-101", "--from", first)
    command(config, "bad-data", "P-101", "--from", first, "--to", "now", "--signal", "flow")
    assert command(config, "status")["pumps"][0]["unknown_hours"] == 0


def test_recount_rates_what_was_counted_with_no_life(tmp_path, export):
    config = write_config(tmp_path, duty_only_pump())
    command(config, "import", export)
    for sheet in ({}, {"best_efficiency_flow": "1150 gpm", "stated_life": "80000 h"}):
        write_config(tmp_path, sheet_pump(sheet))
        assert any("pumplife recount" in each for each in command(config, "status")["pumps"][0]["notes"])
        result, direct = command(config, "recount", "P-101"), command(config, "assess", export)["pumps"][0]
        assert (result["recounted_hours"], result["left_hours"]) == (40, 0)
        assert result["after"]["system"]["l10h"] == pytest.approx(direct["system"]["l10h"], rel=1e-9)
        for end in ("l10h_low", "l10h_high"):
            assert result["after"]["system"][end] == pytest.approx(direct["system"][end], rel=0.06)
        assert not any("not configured" in each for each in result["after"]["notes"])


def test_every_table_leads_with_the_range(tmp_path, export):
    config = write_config(tmp_path, sheet_pump())
    command(config, "import", export)
    system = command(config, "status")["pumps"][0]["system"]
    low, high = (f"{float(f'{system[key]:.2g}'):,.0f}" for key in ("recent_l10h_low", "recent_l10h_high"))
    status = words(command(config, "status", as_json=False))
    assert f"L10h {low} to {high} h on datasheet loads" in status
    assert "not certain" in status
    for arguments in (["status"], ["history", "P-101"], ["what-if", "P-101", "--speed", "-10%"], ["plan"]):
        assert f"{system['recent_l10h']:,.0f}" not in command(config, *arguments, as_json=False)
    assert "Find out" in command(config, "plan", as_json=False)
    assert "inspect the bearings" not in command(config, "plan", "--ical", as_json=False)

    command(config, "report", "P-101", "-o", tmp_path / "report.html", "--units", "US", as_json=False)
    report, check = (
        words((tmp_path / "report.html").read_text()),
        words(command(config, "check", as_json=False)),
    )
    for part in ("hydraulics.axial_thrust.area", "What is the axial thrust at rated duty", "not certain"):
        assert part in report
        assert part in check
    assert re.search(r"Radial Axial Non[- ]drive end [\d,]+ lbf to [\d,]+ lbf", report)
    assert re.search(r"drive_end: radial [\d.]+ to [\d.]+ .*, axial [\d.]+ to [\d.]+", check)


def test_influxdb_gets_the_duty_of_a_pump_with_no_life(tmp_path):
    plant = load_config(write_config(tmp_path, duty_only_pump()))
    status = plant_status(plant, steady(T0, T0 + DAY, HOUR, speed=1780, flow=500), T0 + DAY)
    lines = {line.partition(",")[0]: line for line in LineWriter(None).status_lines(status)}
    assert "below_hours=24" in lines["pump_flow"]
    assert lines["pump_duty"].startswith(
        "pump_duty,pump=P-101,ratio_max=0.55,ratio_min=0.5,speed_max_rpm=1800,speed_min_rpm=1700 hours=24"
    )
    assert 'duty_verdict="not evaluated"' in lines["system_life"]
    assert "running_hours=24" in lines["system_life"]
    assert "consumed" not in lines["system_life"]


def test_the_service_shows_each_level(tmp_path):
    broker, now = Mosquitto(tmp_path / "broker"), clock.system_clock()
    service, own = Service(tmp_path / "service", broker), {"time_field": "ts"}
    service.configure(pumps={"duty": duty_only_pump(**own), "sheet": sheet_pump(**own)})
    try:
        broker.start()
        service.start().ready()
        with publisher(broker) as send:
            for name in ("duty", "sheet"):
                send(
                    f"pumps/{name}",
                    *({"ts": now - hour * HOUR, "speed": 1780, "flow": 900} for hour in (3, 2, 1, 0)),
                )
        service.took(8)

        def fetch(address):
            path, _, query = address.partition("?")
            return get(f"{service.url}/{path}", **dict(parse_qsl(query)))

        paths = ("", "plan", "report", "pump?id=duty", "pump?id=sheet", "what-if?pump=duty",
                 "api/v1/plan.csv", "what-if?pump=sheet&speed=-10%25", "api/v1/pumps/duty",
                 "api/v1/history/duty")  # fmt: skip
        answers = {path: fetch(path) for path in paths}
        assert {path: words(text) for path, (code, text) in answers.items() if code != 200} == {}
        assert "Life not evaluated" in words(answers["pump?id=duty"][1])
        assert MISSING in words(answers["pump?id=duty"][1])
        assert "ask the pump's maker" in words(answers["pump?id=sheet"][1])
        assert "not certain" in words(answers[""][1])
        assert "The range of these is too wide" in words(answers["plan"][1])
        assert service.metric("pump_flow_duty_seconds", pump="duty", up_to_ratio="1.1") >= 3 * 3600
        assert service.metric("system_verdict_certain", pump="sheet") == 0
        assert service.metric("system_caveat", pump="sheet", reason="datasheet_loads") == 1
        assert [service.metric("pump_error", pump=each) for each in ("duty", "sheet")] == [0, 0]
    finally:
        service.kill()
        broker.kill()
