"""Real servers on free loopback ports, each with its files in a folder of its own."""

import asyncio
import getpass
import json
import os
import random
import socket
import subprocess
import time
import urllib.error
import urllib.parse
import urllib.request
from datetime import datetime
from pathlib import Path

import yaml

from tests.support import programs

_opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_handed_out = set()


def free_port():
    """From below the range that outgoing connections use, in a slice that is this test worker's own."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    for port in random.SystemRandom().sample(range(1000), 1000):
        port += 20_000 + worker % 12 * 1000  # noqa: PLW2901
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        if port not in _handed_out:
            _handed_out.add(port)
            return port
    raise RuntimeError("no free port")


def wait_for(condition, seconds=180):
    """The condition's first true result. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"never came true: {condition}"
        time.sleep(0.05)
    return result


async def until(condition):
    """`wait_for`, beside the event loop."""
    return await asyncio.to_thread(wait_for, condition)


def get(url, data=None, **query):
    """Status and text; status 0 if nothing answers."""
    try:
        with _opener.open(f"{url}?{urllib.parse.urlencode(query)}", data, timeout=20) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return 0, ""


class Server:
    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process = None
        folder.mkdir(exist_ok=True)

    def command(self):
        raise NotImplementedError

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def environment(self):
        return programs.environment()

    def start(self):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                self.command(), stdout=log, stderr=log, cwd=self.folder, env=self.environment()
            )
        wait_for(lambda: self.process.poll() is not None or self.answers())
        assert self.process.poll() is None, self.log
        return self

    def stop(self):
        """SIGTERM. Returns the exit status."""
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    @property
    def log(self):
        return (self.folder / "log").read_text()


class Mosquitto(Server):
    """With the settings that deploy/ ships, unless `shipped` is false."""

    def __init__(self, folder, settings="allow_anonymous true", *, shipped=True):
        super().__init__(folder)
        self.url = f"mqtt://127.0.0.1:{self.port}"
        ours = (programs.ROOT / "deploy/mosquitto/pumplife.conf").read_text() if shipped else ""
        (folder / "mosquitto.conf").write_text(
            f"user {getpass.getuser()}\nlog_type all\n{ours}\nlistener {self.port} 127.0.0.1\n{settings}\n"
        )

    def command(self):
        return [programs.require("mosquitto"), "-c", "mosquitto.conf"]


class InfluxDB(Server):
    def __init__(self, folder, http=""):
        super().__init__(folder)
        (folder / "influxdb.conf").write_text(
            f"reporting-enabled = false\nreporting-disabled = true\n"
            f'bind-address = "127.0.0.1:{free_port()}"\n'
            '[meta]\ndir = "meta"\n[data]\ndir = "data"\nwal-dir = "wal"\n[monitor]\nstore-enabled = false\n'
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\n{http}\n'
        )

    def command(self):
        return [programs.require("influxd"), "-config", "influxdb.conf"]

    def answers(self):
        return get(f"{self.url}/ping")[0] == 204

    def query(self, statement, **login):
        status, text = get(f"{self.url}/query", b"", q=statement, db="pumps", epoch="u", **login)
        assert status == 200, text
        (result,) = json.loads(text)["results"]
        assert "error" not in result, text
        return [
            dict(zip(series["columns"], row, strict=True)) | series.get("tags", {})
            for series in result.get("series", [])
            for row in series["values"]
        ]


class VictoriaMetrics(Server):
    """Stands in for InfluxDB 2, which Debian lacks: it takes the same write request."""

    def command(self):
        listen = f"-httpListenAddr=127.0.0.1:{self.port}"
        return [
            programs.require("victoria-metrics"),
            listen,
            "-storageDataPath=data",
            "-retentionPeriod=100y",
        ]

    def export(self, name):
        get(f"{self.url}/internal/force_flush")
        text = get(f"{self.url}/api/v1/export", **{"match[]": name})[1]
        return [json.loads(line) for line in text.splitlines()]


class Prometheus(Server):
    """With the rules that deploy/ ships."""

    def __init__(self, folder, *target_ports, alertmanager=None):
        super().__init__(folder)
        self._target_ports = target_ports
        settings = yaml.safe_load((programs.ROOT / "deploy/prometheus/prometheus.yml").read_text())
        settings["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        settings["rule_files"] = [
            str(programs.ROOT / "deploy/prometheus" / name) for name in settings["rule_files"]
        ]
        settings["scrape_configs"][0]["static_configs"] = _targets(target_ports)
        settings["alerting"]["alertmanagers"][0]["static_configs"] = _targets(
            [alertmanager.port] if alertmanager else []
        )
        (folder / "prometheus.yml").write_text(yaml.safe_dump(settings))

    def command(self):
        listen = f"--web.listen-address=127.0.0.1:{self.port}"
        return [
            programs.require("prometheus"),
            listen,
            "--config.file=prometheus.yml",
            "--storage.tsdb.path=data",
            # An alert that fires before Alertmanager has been discovered would otherwise wait a minute.
            "--rules.alert.resend-delay=3s",
        ]

    def answers(self):
        return get(f"{self.url}/-/ready")[0] == 200

    def api(self, path, **query):
        status, text = get(f"{self.url}/api/v1/{path}", **query)
        assert status == 200, (query, text)
        return json.loads(text)["data"]

    def value(self, expression, at=None):
        found = self.api("query", query=expression, time=at or time.time())["result"]
        return float(found[0]["value"][1]) if found else None

    def moment(self, *conditions, down=()):
        """A past time at which each of `conditions` gives a series, and just the ports in `down` are down.

        Ask about that time and not about now. On a busy machine a scrape can outlast its one second,
        and its target then has no series until the next.
        """
        # For long enough that the rules have seen it too.
        conditions += tuple(
            f'avg_over_time(up{{instance="127.0.0.1:{port}"}}[2s]) == {int(port not in down)}'
            for port in self._target_ports
        )

        def hold(at):
            return all(self.value(each, at) is not None for each in conditions)

        def final():
            if not hold(at := time.time()):
                return None
            # A sample bears the time at which its scrape began, so one from before `at` may yet come.
            wait_for(lambda: self._written_until() > at)
            return hold(at) and at

        return wait_for(final)

    def _written_until(self):
        evaluated = (datetime.fromisoformat(each["lastEvaluation"]) for each in self.api("rules")["groups"])
        return min(self.value("min(timestamp(up))"), *(each.timestamp() for each in evaluated))


def _targets(ports):
    return [{"targets": [f"127.0.0.1:{port}" for port in ports]}]


def _routes(route):
    return [route, *(each for child in route.get("routes", []) for each in _routes(child))]


class Alertmanager(Server):
    """With the file that deploy/ ships. Given a `webhook`, each receiver posts to webhook/NAME at once."""

    def __init__(self, folder, webhook=None):
        super().__init__(folder)
        self.config = programs.ROOT / "deploy/alertmanager/alertmanager.yml"
        if webhook:
            settings = yaml.safe_load(self.config.read_text())
            for receiver in settings["receivers"]:
                if receiver["name"] != "nobody":
                    receiver["webhook_configs"] = [{"url": f"{webhook}/{receiver['name']}"}]
            # Repeated, because an alert that was sent during a failed scrape lacks its figure.
            for route in _routes(settings["route"]):
                route |= {"group_wait": "1s", "group_interval": "1s", "repeat_interval": "2s"}
            self.config = folder / "alertmanager.yml"
            self.config.write_text(yaml.safe_dump(settings))

    @staticmethod
    def find():
        return programs.find("alertmanager") or programs.find("prometheus-alertmanager")

    @classmethod
    def require(cls):
        return Path(cls.find() or programs.require("prometheus-alertmanager"))

    def program(self):
        """Debian's build has its templates' path compiled in. Unpacked, it gets a copy that looks here."""
        program, installed = (
            self.require(),
            "usr/share/prometheus/alertmanager",
        )
        copy, link = self.folder / "alertmanager", self.folder / ("t" * (len(installed) + 1))
        if not program.is_relative_to(programs.UNPACKED):
            return program
        if not copy.exists():
            link.symlink_to(programs.UNPACKED / installed)
            copy.write_bytes(program.read_bytes().replace(f"/{installed}".encode(), link.name.encode()))
            copy.chmod(0o755)
        return copy

    def command(self):
        return [
            self.program(),
            f"--web.listen-address=127.0.0.1:{self.port}",
            "--cluster.listen-address=",
            f"--config.file={self.config}",
            "--storage.path=data",
        ]

    def answers(self):
        return get(f"{self.url}/-/ready")[0] == 200

    def alerts(self):
        return json.loads(get(f"{self.url}/api/v2/alerts")[1])
