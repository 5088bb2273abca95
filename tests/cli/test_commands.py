import json

import pytest

from tests.support.oracle import exactly
from tests.support.plants import changed, simple_pump, write_config
from tests.support.servers import free_port
from tests.support.service import pumplife, pumplife_json

# 60 % of the time at a life of 375 h and 40 % at 3,000 h, which makes 576.9 h.
ROWS = "".join(f"2025-01-01T0{n // 2}:{n % 2 * 3}0,1200,{5 if n < 6 else 2.5}\n" for n in range(11))


@pytest.fixture
def folder(tmp_path):
    write_config(tmp_path, simple_pump(), mqtt={"url": f"mqtt://127.0.0.1:{free_port()}"})
    (tmp_path / "log.csv").write_text(f"time,speed,load\n{ROWS}")
    return tmp_path


def test_init_writes_a_valid_file_and_overwrites_nothing(tmp_path):
    assert pumplife("init", cwd=tmp_path).returncode == 0
    report = pumplife_json("check", "-c", tmp_path / "plant.yaml")
    assert (report["valid"], report["warnings"], report["pumps"][0]["id"]) == (True, [], "P-101")
    (tmp_path / "plant.yaml").write_text("mine")
    assert (pumplife("init", cwd=tmp_path).returncode, (tmp_path / "plant.yaml").read_text()) == (2, "mine")
    result = pumplife("check", "--json", cwd=tmp_path)
    assert (result.returncode, json.loads(result.stdout)["valid"]) == (2, False)


def test_assess_is_as_of_the_last_sample_and_touches_no_ledger(folder):
    arguments = ("assess", folder / "log.csv", "-c", folder / "plant.yaml")
    (pump,) = pumplife_json(*arguments)["pumps"]
    assert (pump["running_hours"], pump["unknown_hours"], pump["state"]) == (5, 0, "running")
    assert pump["bearings"][0]["consumed"] == exactly(3 / 375 + 2 / 3000)
    assert pumplife_json(*arguments, "--as-of", "2025-01-01T02:15")["pumps"][0]["running_hours"] == 2.25
    assert pumplife_json(*arguments, "--as-of", "now")["pumps"][0]["running_hours"] == 5.5
    table = " ".join(pumplife(*arguments).stdout.split())
    for words in (
        "P-101 running 577",
        "only measured 577",
        "DutyLifeBelowTarget (critical)",
        "not a failure",
    ):
        assert words in table
    assert not (folder / "state").exists()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("check -c nowhere.yaml", 2, "pumplife init"),
        ("status", 2, "there is no ledger yet"),
        ("assess nowhere.csv", 2, "nowhere.csv: cannot be read"),
        ("assess log.csv --pump P101", 2, 'Did you mean "P-101"?'),
        ("assess log.csv --timezone Mars", 2, "IANA name"),
        ("assess log.csv --as-of soon", 2, "--as-of"),
        ("replay log.csv", 1, "Check mqtt.url"),
    ],
)
def test_a_failure_has_a_cure_and_no_traceback(folder, arguments, status, message):
    result = pumplife(*arguments.split(), cwd=folder)
    assert (result.returncode, message in result.stderr, "Traceback" in result.stderr) == (
        status,
        True,
        False,
    )


def test_replay_refuses_a_format_that_cannot_carry_the_time(folder):
    write_config(folder, changed(simple_pump(format="value"), "signals.load.topic", "load"))
    result = pumplife("replay", "log.csv", cwd=folder)
    assert (result.returncode, "carry no timestamp" in result.stderr) == (2, True)


def test_an_unreadable_ledger_stops_the_start(folder):
    (folder / "state").mkdir()
    (folder / "state/ledger.db").write_bytes(b"rubbish" * 1000)
    result = pumplife("run", cwd=folder)
    assert (result.returncode, "Restore it from a backup" in result.stderr) == (1, True)
