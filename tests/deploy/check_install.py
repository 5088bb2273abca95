"""The offline bundle, installed and upgraded in a plain Debian that has no network."""

import json
import shutil

import pytest

from tests.deploy.containers import container, own_loopback  # noqa: F401
from tests.deploy.images import BUNDLE
from tests.support.servers import get, wait_for

INSTALL = ("sh", "-c", "umask 077; sh /root/bundle/install.sh")
READINGS = "ts,speed,flow,thrust\n2026-01-01T00:00:00Z,1480,250,1\n2026-01-01T00:30:00Z,0,0,0\n"


@pytest.fixture
def host(container):  # noqa: F811
    made = container("debian-python")
    shutil.copytree(BUNDLE, made.root / "root/bundle")
    return made


def test_install_run_and_upgrade(host):
    def running_hours():
        return json.loads(host.run("pumplife", "status", "--json"))["pumps"][0]["running_hours"]

    assert "Describe your pumps" in host.run(*INSTALL)
    current, plant = host.root / "opt/pumplife/current", host.root / "etc/pumplife/plant.yaml"
    first, state = current.readlink(), host.root / "var/lib/pumplife"
    (host.root / "srv/history.csv").write_text(READINGS)
    host.run("pumplife", "import", "/srv/history.csv")
    host.start("pumplife", "run")
    wait_for(lambda: get("http://127.0.0.1:9610/healthz")[0] == 200)
    assert host.stop() == 0
    assert running_hours() == pytest.approx(0.5)
    assert [each for each in state.iterdir() if each.stat().st_uid == 0] == []

    edited = plant.read_text() + "# mine\n"
    plant.write_text(edited)
    host.run(*INSTALL)
    assert (current.readlink(), plant.read_text(), list(state.glob("before-*"))) == (first, edited, [])

    with (host.root / "root/bundle/wheels/requirements.txt").open("a") as file:
        file.write("# stands for a newer release\n")
    plant.write_text(edited + "no_such_key: 1\n")
    assert "no_such_key" in host.run(*INSTALL, status=2)
    assert current.readlink() == first

    plant.write_text(edited)
    assert f"still in {first}" in host.run(*INSTALL)
    assert current.readlink() != first
    assert running_hours() == pytest.approx(0.5)

    (backup,) = state.glob("before-upgrade-*.db")
    host.run("ln", "-sfn", str(first), "/opt/pumplife/current")
    host.run("pumplife", "restore", f"/var/lib/pumplife/{backup.name}")
    assert running_hours() == pytest.approx(0.5)


def test_a_damaged_wheel_or_another_python_installs_nothing(host):
    wheels = host.root / "root/bundle/wheels"
    with next(wheels.glob("aiohttp-*.whl")).open("ab") as file:
        file.write(b"\0")
    assert "copy the bundle again" in host.run(*INSTALL, status=2)
    (wheels / "platform.txt").write_text("Python 3.99 on x86_64\n")
    assert "The bundle is for Python 3.99" in host.run(*INSTALL, status=2)
    assert [each.name for each in (host.root / "opt/pumplife").rglob("*")] == ["releases"]
