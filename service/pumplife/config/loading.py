"""Reading a configuration file into a `Plant`."""

import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

from pydantic import SecretStr, ValidationError

from pumplife import clock, text
from pumplife.config.document import Document, read_document
from pumplife.config.explain import explain
from pumplife.config.plant import SPEED, Plant, Pump
from pumplife.config.pumps import resolve_pump
from pumplife.config.schema import PlantSpec
from pumplife.config.services import Endpoint

SERVICES = ("mqtt", "influxdb")
_LOGIN_KEYS = {"username", "password", "token"}

_Endpoint = TypeVar("_Endpoint", bound=Endpoint)


def load_config(
    path: Path | str, *, environment: Mapping[str, str] = os.environ, secrets_for: Collection[str] = SERVICES
) -> Plant:
    """Read and check a configuration, or raise `ConfigError` with every problem found.

    Secrets and certificates are fetched only for the services in `secrets_for`, so that a command which
    talks to neither works for a user who may not read them.
    """
    document = read_document(Path(path), environment)
    for place, variable in document.unset.items():
        if place[-1:] and place[-1] in _LOGIN_KEYS and place[0] in SERVICES and place[0] not in secrets_for:
            continue
        cure = f"Set it, or give a default as ${{{variable}:-value}}."
        document.refuse(place, f"the environment variable {variable} is not set. {cure}")
    document.raise_problems()
    try:
        spec = PlantSpec.model_validate(document.data, context={"folder": document.path.absolute().parent})
    except ValidationError as error:
        explain(error, document)
        document.raise_problems()
        raise

    pumps = {name: pump for name in spec.pumps if (pump := resolve_pump(name, spec, document))}
    mqtt, influxdb = spec.mqtt, spec.influxdb
    if "mqtt" in secrets_for:
        mqtt = _with_secrets(mqtt, "mqtt", document)
    if influxdb and "influxdb" in secrets_for:
        influxdb = _with_secrets(influxdb, "influxdb", document)
    document.raise_problems()
    return Plant(
        pumps=pumps,
        state_dir=spec.state_dir,
        site=spec.site,
        timezone=ZoneInfo(spec.timezone),
        publish_every=spec.publish_every,
        settle_after=spec.settle_after,
        http=spec.http,
        mqtt=mqtt,
        influxdb=influxdb,
        warnings=tuple(_warnings(pumps, document)),
    )


def _with_secrets(settings: _Endpoint, section: str, document: Document) -> _Endpoint:
    secrets = {}
    for key in ("password", "token"):
        path, place = getattr(settings, f"{key}_file", None), (section, f"{key}_file")
        if path and getattr(settings, key):
            document.refuse(place, f"{key} is given as well. Keep one of the two.")
        elif path:
            try:
                secrets[key] = SecretStr(text.decode(path.read_bytes()).strip("\r\n"))
            except OSError as error:
                document.refuse(place, f"cannot read {path} ({error.strerror}). Check the path and access.")
    settings = settings.model_copy(update=secrets)
    token = getattr(settings, "token", None)
    if token and not token.get_secret_value().isprintable():
        document.refuse((section, "token"), "holds a line break or control character. Give the token alone.")
    if settings.encrypted:
        try:
            settings.tls.context()
        except OSError as error:
            cure = "Check that each file exists and is PEM, and that the key has no passphrase."
            document.refuse((section, "tls"), f"cannot be loaded ({error.strerror}). {cure}")
    return settings


def _warnings(pumps: Mapping[str, Pump], document: Document) -> Iterator[str]:
    speed_sources: dict[tuple[str, str], str] = {}
    for pump in pumps.values():
        place = ("pumps", pump.id)
        speed = pump.signals[SPEED]
        if (first := speed_sources.setdefault((speed.topic, speed.field), pump.id)) != pump.id:
            message = f"reads its speed from the same topic and field as {first}. Is the topic right?"
            yield document.describe(place, message)
        if all(set(bearing.loads) == {"radial"} for bearing in pump.bearings):
            message = (
                "no bearing has an axial load, and thrust often governs a pump's life. "
                'Add it, or write "axial: 0 kN" if there is none.'
            )
            yield document.describe((*place, "bearings"), message)
        for name in sorted(pump.signals.keys() - {signal.name for signal in pump.needed_signals}):
            message = "no load uses this signal, so it has no effect on life."
            yield document.describe((*place, "signals", name), message)
        for bearing in pump.bearings:
            if (bearing.installed or 0) > clock.system_clock():
                message = "this is in the future, and nothing is counted until then. Check the date."
                yield document.describe((*place, "bearings", bearing.id, "installed"), message)
