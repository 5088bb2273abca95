"""A copy of deploy/, and what its Compose files say of each service."""

import functools
import re
import shutil
import subprocess
import urllib.request

import paho.mqtt.client as paho
import yaml

from tests.support.programs import ROOT
from tests.support.servers import wait_for


@functools.cache
def _parse(text):
    return yaml.safe_load(re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", text))


class Stack:
    def __init__(self, folder):
        """As after a clone under umask 077, the hardest case for a container that is not root."""
        own = shutil.ignore_patterns("site", ".env", "compose.override.yaml", "__pycache__")
        shutil.copytree(ROOT / "deploy", folder / "deploy", ignore=own)
        for path in (folder / "deploy").rglob("*"):
            path.chmod(path.stat().st_mode & 0o700)
        self.folder = folder / "deploy/compose"
        self.site = self.folder / "site"

    def run(self, script, *arguments, **options):
        command = ["sh", self.folder / script, *arguments]
        return subprocess.run(command, capture_output=True, text=True, umask=0o077, check=False, **options)

    def make_secrets(self, *logins):
        result = self.run("make-secrets.sh", *logins)
        assert result.returncode == 0, result.stderr
        return self

    def secret(self, name):
        return (self.site / "secrets" / name).read_text()

    def read(self, name="compose.yaml"):
        """With each variable at its default."""
        return _parse((self.folder / name).read_text())

    def service(self, name, *, simulated=False):
        service = self.read()["services"][name]
        changes = self.read("compose.simulated.yaml")["services"].get(name, {}) if simulated else {}
        return service | changes | {"volumes": service["volumes"] + changes.get("volumes", [])}

    def mounts(self, name, *, simulated=False):
        """By the path in the container: a host's path or a volume's name, and whether it is read-only."""
        service, secrets = self.service(name, simulated=simulated), self.read()["secrets"]
        written = [f"{secrets[each]['file']}:/run/secrets/{each}:ro" for each in service.get("secrets", [])]
        return {
            target: ((self.folder / source).resolve() if source.startswith(".") else source, mode == ["ro"])
            for source, target, *mode in (each.split(":") for each in written + service["volumes"])
        }


class Client:
    """An MQTT 5 client, so that the broker says why it refuses."""

    def __init__(self, port, username=None, password=None, tls=None):
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=paho.MQTTv5)
        self._answers = []
        self._client.on_connect = self._client.on_publish = lambda *given: self._answers.append(str(given[3]))
        self._client.username_pw_set(username, password)
        if tls:
            self._client.tls_set_context(tls)
        self._client.connect("127.0.0.1", port)
        self.admission = self._answer()

    def publish(self, topic, payload):
        self._client.publish(topic, payload, qos=1)
        return self._answer()

    def _answer(self):
        wait_for(lambda: [self._client.loop(0.05)] and self._answers)
        return self._answers.pop()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()


def get_with_token(url, token):
    request = urllib.request.Request(url, headers={"Authorization": f"Bearer {token}"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=20) as response:
        return response.read().decode()


def an_hour_of_readings():
    """At 1,500 rpm and a tenth of the example's C of 61.1 kN, L10h = 10^3 x 10^6 / (60 x 1,500) hours."""
    times = [f"2026-01-01T00:{minute:02}:00Z" for minute in range(0, 60, 10)]
    running = [{"ts": time, "speed": 1500, "load": 6.11} for time in times]
    return [*running, {"ts": "2026-01-01T01:00:00Z", "speed": 0, "load": 0}], 1e9 / 90_000
