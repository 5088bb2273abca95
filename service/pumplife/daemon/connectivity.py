"""`check --connect`: tries what the service depends on. It does not disturb a service that is running."""

import asyncio
import os
import shutil
import socket
import tempfile

from aiomqtt import MqttError

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import ServiceError
from pumplife.config import Plant
from pumplife.ledger import Ledger
from pumplife.ledger.storage.database import FILE_NAME
from pumplife.ledger.storage.lock import daemon_is_running
from pumplife.outputs.influxdb.output import probe
from pumplife.telemetry.mqtt.connection import FIRST_FAILURE_CODE, connect
from pumplife.telemetry.mqtt.failures import explain_failure
from pumplife.telemetry.mqtt.subscriptions import explain_refusal, subscriptions_for
from pumplife.telemetry.routing import Router

_MIN_FREE_BYTES = 100e6


@dataclass(frozen=True)
class Finding:
    """The result of trying one thing. If it failed, `message` gives the cause and the cure."""

    subject: str
    ok: bool
    message: str


async def check_connectivity(plant: Plant) -> list[Finding]:
    """Try the broker, InfluxDB if it is configured, the state directory and the HTTP port."""
    checks = [_broker(plant), *([_influxdb(plant)] if plant.influxdb else [])]
    return [*await asyncio.gather(*checks), _state(plant), _port(plant)]


async def _broker(plant: Plant) -> Finding:
    if not plant.has_broker:
        return Finding("broker", True, "there is none to try.")
    settings = plant.mqtt
    topics = subscriptions_for(Router(plant).topics, settings.subscribe)
    try:
        # With the service's own id, this would take its messages.
        async with connect(settings, f"{settings.client_id}-check") as connection:
            # At the service's QoS, because NATS limits only the subscriptions at QoS 1.
            codes = await connection.subscribe_to(topics, qos=1)
    except MqttError as error:
        return Finding("broker", False, explain_failure(error, settings))
    if refused := {topic: code for topic, code in codes.items() if code >= FIRST_FAILURE_CODE}:
        return Finding("broker", False, explain_refusal(refused, topics))
    return Finding(
        "broker",
        True,
        f"{settings.url} took the login and every subscription, with MQTT {connection.protocol_name}.",
    )


async def _influxdb(plant: Plant) -> Finding:
    assert plant.influxdb
    fault = await probe(plant.influxdb)
    return Finding("influxdb", not fault, fault or f"{plant.influxdb.url} stored a point in pumplife_probe.")


def _state(plant: Plant) -> Finding:
    folder = next(each for each in (plant.state_dir, *plant.state_dir.parents) if os.path.lexists(each))
    path = plant.state_dir / FILE_NAME
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(bytes(4096))
            os.fsync(file.fileno())
        free = shutil.disk_usage(folder).free
        if path.exists():
            path.open("r+b").close()
        Ledger.inspect(plant)
    except OSError as error:
        return Finding(
            "state",
            False,
            f"{folder} cannot be written ({error.strerror}). Check its owner and the free space, "
            "or change state_dir.",
        )
    except ServiceError as error:
        return Finding("state", False, str(error))
    if free < _MIN_FREE_BYTES:
        return Finding("state", False, f"{folder} has only {free / 1e6:,.0f} MB free. Make room.")
    ledger = "its ledger opens" if path.exists() else "it has no ledger yet"
    return Finding(
        "state", True, f"{plant.state_dir} can be written, with {free / 1e9:,.1f} GB free; {ledger}."
    )


def _port(plant: Plant) -> Finding:
    if daemon_is_running(plant.state_dir):
        return Finding("http", True, "the service is running.")
    try:
        family, *_, address = socket.getaddrinfo(*plant.http.address, type=socket.SOCK_STREAM)[0]
        socket.create_server(address, family=family).close()
    except OSError as error:
        return Finding(
            "http",
            False,
            f"cannot listen on {plant.http.listen} ({error.strerror}). Stop what uses that port, "
            "or change http.listen.",
        )
    return Finding("http", True, f"{plant.http.listen} is free.")
