"""The image, beside Debian's Mosquitto, Prometheus and Alertmanager, with the Compose files unchanged.

Each runs as its own user, with the mounts and the command that compose.yaml gives it.
"""

import json
import os
import re
import signal
from pathlib import Path

import pytest

from tests.deploy.containers import container, own_loopback  # noqa: F401
from tests.deploy.images import settings_of
from tests.deploy.stack import Client, Stack, an_hour_of_readings, get_with_token
from tests.support.servers import VictoriaMetrics, get, wait_for

PUMPLIFE = "http://127.0.0.1:9610"
NOBODY = "65534:65534"  # the user of Prometheus's and Alertmanager's own images


@pytest.fixture
def stack(tmp_path):
    return Stack(tmp_path).make_secrets()


@pytest.fixture
def influx(server):
    influx = server(VictoriaMetrics)
    influx.port, influx.url = 8086, "http://127.0.0.1:8086"
    return influx.start()


@pytest.fixture
def service(stack, container, tmp_path):  # noqa: F811
    """`service(name)` is a container as Compose would make it. Volumes last for the whole check."""

    def make(name, *, simulated=False):
        own = name == "pumplife"
        user = settings_of("pumplife")["User"] if own else stack.service(name).get("user", NOBODY)
        options = ["--user", user, "--cap-drop", "all"]
        for target, (source, read_only) in stack.mounts(name, simulated=simulated).items():
            path = tmp_path / "volumes" / source if isinstance(source, str) else source
            if isinstance(source, str) and not path.exists():
                path.mkdir(parents=True)
                if read_only:
                    (path / "token").write_text("made-by-influxdb")
                else:
                    os.chown(path, *map(int, user.split(":")))
            options += ["--volume", f"{path}:{target}{':ro' * read_only}"]
        return container("pumplife" if own else "debian-servers", *options, hosts=stack.read()["services"])

    return make


def written(root):
    """Files outside the mounts that the container's user has made."""
    files = (Path(folder, name) for folder, _, names in os.walk(root) for name in names)
    return [each.relative_to(root) for each in files if each.lstat().st_uid == 10001]


def test_the_image_owns_only_its_state_directory(container):  # noqa: F811
    settings = settings_of("pumplife")
    assert (settings["User"], list(settings["Volumes"])) == ("10001:10001", ["/var/lib/pumplife"])
    made = container("pumplife")
    owned = [each for each in made.root.rglob("*") if each.lstat().st_uid == 10001]
    assert owned == [made.root / "var/lib/pumplife"]
    assert not (made.root / "source").exists()


def test_the_stack_counts_and_a_new_container_goes_on_from_the_volume(stack, service, influx):
    settings, token = settings_of("pumplife"), stack.secret("pumplife_read_token")
    command, health = settings["Entrypoint"] + settings["Cmd"], settings["Healthcheck"]["Test"][1:]
    service("mosquitto").start(*stack.service("mosquitto")["entrypoint"])
    service("alertmanager").start("prometheus-alertmanager", *stack.service("alertmanager")["command"])
    service("prometheus").start("prometheus", *stack.service("prometheus")["command"])
    first = service("pumplife")
    assert "Connection refused" in first.run(*health, status=1)
    first.start(*command)
    wait_for(lambda: get(f"{PUMPLIFE}/readyz")[0] == 200)
    first.run(*health)
    assert re.search(r"Uid:\s+10001", Path(f"/proc/{first.pid}/status").read_text())

    def pump():
        return json.loads(get_with_token(f"{PUMPLIFE}/api/v1/pumps", token))["pumps"][0]

    readings, l10h = an_hour_of_readings()
    with Client(1883) as anonymous, Client(1883, "gateway", stack.secret("mqtt/gateway")) as gateway:
        assert anonymous.admission == "Not authorized"
        assert gateway.publish("plant/example", json.dumps(readings)) == "Success"
    wait_for(lambda: pump()["running_hours"] == pytest.approx(1))
    wait_for(lambda: influx.export("system_life_l10h"))
    query = {"query": "pumplife_system_recent_l10_seconds"}
    wait_for(lambda: '"pump":"example"' in get("http://127.0.0.1:9090/api/v1/query", **query)[1], 120)
    # 11,111 h is under the API 610 target.
    wait_for(lambda: "DutyLifeBelowTarget" in get("http://127.0.0.1:9093/api/v2/alerts")[1], 180)

    first.run("pumplife", "check", "--connect")
    first.run("pumplife", "backup", "/var/lib/pumplife/copy.db")
    plant = stack.site / "pumplife/plant.yaml"
    plant.with_name("new").write_text(plant.read_text().replace("C: 61.1 kN", "C: 122.2 kN"))
    plant.with_name("new").replace(plant)  # as an editor saves
    os.kill(first.pid, signal.SIGHUP)
    wait_for(lambda: get(f"{PUMPLIFE}/healthz")[0] == 200 and pump()["system"]["l10h"] > 2 * l10h)
    assert first.stop() == 0
    assert written(first.root) == [], "it could not run on a read-only root"

    service("pumplife").start(*command)
    wait_for(lambda: get(f"{PUMPLIFE}/readyz")[0] == 200)
    assert (pump()["running_hours"], pump()["system"]["l10h"]) == pytest.approx((1, 8 * l10h))


def test_the_simulated_plant_runs_and_leaves_nothing(stack, service, influx, tmp_path):
    demo = service("pumplife", simulated=True)
    demo.start("pumplife", *stack.service("pumplife", simulated=True)["command"])
    wait_for(lambda: get(f"{PUMPLIFE}/readyz")[0] == 200)
    series = wait_for(lambda: influx.export("system_life_l10h"), 120)
    assert {each["metric"]["site"] for each in series} == {"simulated-works"}
    assert 'simulated="true"' in get_with_token(f"{PUMPLIFE}/metrics", stack.secret("pumplife_read_token"))
    assert demo.stop() == 0
    assert (list((tmp_path / "volumes/ledger").iterdir()), written(demo.root)) == ([], [])
