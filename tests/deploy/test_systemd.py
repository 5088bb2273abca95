"""The unit, as systemd's own analyser sees it. check_install.py runs the installer."""

import shutil
import subprocess
import sys

import pytest

from tests.support.programs import ROOT

FOLDER = ROOT / "deploy/systemd"


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.fixture
def unit(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("NOT TESTED: systemd-analyze is missing")
    text = (FOLDER / "pumplife.service").read_text()
    # The analyser wants each program to exist.
    (tmp_path / "pumplife.service").write_text(
        text.replace("/opt/pumplife/current/bin/pumplife", sys.executable)
    )
    return tmp_path / "pumplife.service"


def test_the_analyser_has_no_complaint(unit):
    result = run("systemd-analyze", "verify", "--man=no", unit)
    # A misspelt key is only a warning, and the host's own units may draw some too.
    assert (result.returncode, [line for line in result.stderr.splitlines() if "pumplife" in line]) == (0, [])


def test_the_exposure_is_at_most_1_5_of_10(unit):
    result = run("systemd-analyze", "security", "--offline=true", "--threshold=15", unit)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_installer_says_how_to_get_a_bundle(tmp_path):
    result = run("sh", shutil.copy(FOLDER / "install.sh", tmp_path))
    assert (result.returncode, "make bundle" in result.stderr) == (2, True)


def test_wheels_are_not_mixed_with_an_older_releases(tmp_path):
    (tmp_path / "pumplife-0.0.1-py3-none-any.whl").touch()
    result = run("sh", ROOT / "deploy/make-wheels.sh", tmp_path)
    assert (result.returncode, "is not empty" in result.stderr) == (2, True)
