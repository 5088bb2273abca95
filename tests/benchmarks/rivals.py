"""The other consumers of the stream. Each says, in `taken`, how many messages it has dealt with."""

import subprocess
import sys

from tests.benchmarks.processes import Measured, need, total
from tests.benchmarks.stream import TOPICS
from tests.support import programs
from tests.support.servers import get

EXPORTER_VERSION = "1.12.1"
_EXPORTER_PINS = (f"mqtt-exporter=={EXPORTER_VERSION}", "paho-mqtt==2.1.0", "prometheus-client==0.24.1")
_EXPORTER_HOME = programs.UNPACKED / f"mqtt-exporter-{EXPORTER_VERSION}"

_BARE_LOOP = """
import asyncio, signal, sys
import aiomqtt

async def main(count=0):
    loop = asyncio.get_running_loop()
    loop.add_signal_handler(signal.SIGTERM, asyncio.current_task().cancel)
    async with aiomqtt.Client("127.0.0.1", int(sys.argv[1]), identifier="bare") as client:
        await client.subscribe(sys.argv[2], qos=1)
        try:
            async for _ in client.messages:
                count += 1
                if count >= int(sys.argv[3]):
                    print(count, flush=True)
        except asyncio.CancelledError:
            pass

asyncio.run(main())
"""


class Rival(Measured):
    def ready(self):
        """`start` has seen it subscribe."""


class Exporter(Rival):
    """With default settings but for the addresses. It has no setting for QoS."""

    def command(self):
        program = _EXPORTER_HOME / "bin/mqtt-exporter"
        if not program.exists():
            subprocess.run([sys.executable, "-m", "venv", _EXPORTER_HOME], check=True)
            install = [_EXPORTER_HOME / "bin/python", "-m", "pip", "install", "--quiet"]
            subprocess.run([*install, *_EXPORTER_PINS], check=True)
        return [program]

    def environment(self):
        return {
            "MQTT_ADDRESS": "127.0.0.1",
            "MQTT_PORT": str(self.broker.port),
            "MQTT_TOPIC": TOPICS,
            "PROMETHEUS_ADDRESS": "127.0.0.1",
            "PROMETHEUS_PORT": str(self.port),
        }

    def taken(self):
        return int(total(get(f"{self.url}/metrics")[1], "mqtt_message_total"))


class BareLoop(Rival):
    """Counts the messages, and does not decode them. It is silent until it has `expected`."""

    def __init__(self, folder, broker, expected):
        super().__init__(folder, broker)
        self._expected = expected

    def command(self):
        return [sys.executable, "-c", _BARE_LOOP, str(self.broker.port), TOPICS, str(self._expected)]

    def taken(self):
        return int((self.log.split() or [0])[-1])


class MosquittoSub(Rival):
    """Writes each payload to a file."""

    def command(self):
        program = need("mosquitto_sub", "mosquitto-clients")
        return [program, "-h", "127.0.0.1", "-p", str(self.broker.port), "-i", "sub", "-q", "1", "-t", TOPICS]

    def taken(self):
        return self.log.count("}\n")
