"""The package as users get it, run from outside the checkout."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.support.programs import ROOT


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_package_runs_the_demo(tmp_path, way):
    source, home = tmp_path / "source", tmp_path / "home"
    home.mkdir()
    shutil.copytree(ROOT / "service", source / "service")
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    pip = (sys.executable, "-m", "pip", "--disable-pip-version-check")
    if way == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source, cwd=home)
        (target,) = tmp_path.glob("*.whl")
    else:
        if not shutil.which("git"):
            pytest.skip("NOT TESTED: git is missing")
        git = (
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.com",
            "-c",
            "commit.gpgsign=false",
        )
        for arguments in (("init",), ("add", "."), ("commit", "-m", "all")):
            run(*git, *arguments, cwd=source)
        target = f"git+{source.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv", cwd=home)
    constraints = ("--constraint", ROOT / "constraints.txt")
    run(
        *pip,
        "--python",
        tmp_path / "venv/bin/python",
        "install",
        "--no-compile",
        *constraints,
        target,
        cwd=home,
    )
    shutil.rmtree(source)

    command = tmp_path / "venv/bin/pumplife"
    status = json.loads(run(command, "demo", "--json", cwd=home))
    assert status["simulated"]
    assert list(home.iterdir()) == [], "the demo left a ledger behind"
    healthy, throttled, overloaded, standby, dead = status["pumps"]
    assert (healthy["state"], healthy["alerts"]) == ("running", [])
    assert healthy["running_hours"] > 90 * 24
    assert overloaded["system"]["recent_l10h"] < 16_000 < throttled["system"]["recent_l10h"] < 25_000
    for pump, alert in (
        (throttled, ("DutyLifeBelowTarget", "warning")),
        (overloaded, ("DutyLifeBelowTarget", "critical")),
        (dead, ("TelemetryStale", "warning")),
    ):
        assert alert in [(each["name"], each["severity"]) for each in pump["alerts"]]
    assert (standby["state"], standby["alerts"], dead["state"]) == ("stopped", [], "unknown")

    assert "SIMULATED DATA" in run(command, "demo", "--seconds", "0", cwd=home)
    run(command, "init", cwd=home)
    assert run(command, "check", cwd=home).endswith("is valid.\n")
