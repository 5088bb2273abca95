"""The service as a user runs it: in a process of its own, fed by a publisher that shares no code with it."""

import contextlib
import json
import subprocess
import sys
from unittest import mock

import paho.mqtt.client as paho
import pytest
from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

from pumplife import cli
from tests.support.plants import write_config
from tests.support.servers import Server, get, wait_for


def pumplife(*arguments, cwd=None):
    """A command's exit status and output. One that only calculates runs in this process, which is quicker."""
    words = list(map(str, arguments))
    if (
        words[0] in {"run", "demo", "replay", "explain", "import", "test-notification"}
        or "--connect" in words
    ):
        command = [sys.executable, "-m", "pumplife", *words]
        return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=120, check=False)
    with (
        contextlib.chdir(cwd or "."),
        CliRunner().isolation() as (out, err, _),
        mock.patch.object(sys, "argv", ["pumplife", *words]),
    ):
        with pytest.raises(SystemExit) as ending:
            cli.main()
        sys.stdout.flush()
        sys.stderr.flush()
        return subprocess.CompletedProcess(
            words, ending.value.code, out.getvalue().decode(), err.getvalue().decode()
        )


def pumplife_json(*arguments):
    result = pumplife(*arguments, "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def metric(text, name, **labels):
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return next((s.value for s in samples if s.name == name and labels.items() <= s.labels.items()), None)


class Service(Server):
    def __init__(self, folder, broker, **settings):
        super().__init__(folder)
        self.broker = broker
        self.configure(**settings)

    def configure(self, mqtt=None, **settings):
        mqtt = {"url": self.broker.url} | (mqtt or {})
        listen = {"listen": f"127.0.0.1:{self.port}"}
        self.config = write_config(
            self.folder, **{"publish_every": "0.2 s", "mqtt": mqtt, "http": listen} | settings
        )

    def command(self):
        return [sys.executable, "-m", "pumplife", "run", "-c", self.config]

    def readiness(self):
        return get(f"{self.url}/readyz")

    def ready(self):
        wait_for(lambda: self.readiness()[0] == 200)
        return self

    def metric(self, name, **labels):
        return metric(get(f"{self.url}/metrics")[1], f"pumplife_{name}", **labels)

    def pump(self):
        return json.loads(get(f"{self.url}/api/v1/pumps")[1])["pumps"][0]

    def next_status(self):
        """The first pump, in a status that was begun after this call."""
        for _ in range(2):
            then = self.metric("status_timestamp_seconds")
            wait_for(lambda then=then: self.metric("status_timestamp_seconds") != then)
        return self.pump()

    def took(self, messages):
        wait_for(lambda: self.metric("messages_total") >= messages)
        return self.next_status()


@contextlib.contextmanager
def publisher(broker):
    """Yields `send(topic, *payloads)`, which returns once the broker has them."""
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", broker.port)
    client.loop_start()

    def send(topic, *payloads, qos=1, retain=False):
        bodies = (each if isinstance(each, bytes | str) else json.dumps(each) for each in payloads)
        for sent in [client.publish(topic, body, qos, retain) for body in bodies]:
            sent.wait_for_publish(60)

    try:
        yield send
    finally:
        client.disconnect()
        client.loop_stop()
