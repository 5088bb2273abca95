"""Reading a configuration file into a `Plant`."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

from pydantic import SecretStr

from pumplife import text
from pumplife.config.catalogue import apply_catalogue
from pumplife.config.document import Document
from pumplife.config.doubts import doubts
from pumplife.config.explain import SERVICES, validate
from pumplife.config.plant import Plant
from pumplife.config.reader import read_document
from pumplife.config.resolve.pumps import resolve_pump
from pumplife.config.schema.plant import PlantSpec
from pumplife.config.services import Endpoint
from pumplife.config.templates import apply_templates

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
    warnings = [*apply_templates(document), *apply_catalogue(document)]
    spec = validate(PlantSpec, document.data, document)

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
        sparkplug=spec.sparkplug,
        influxdb=influxdb,
        warnings=tuple(document.describe([*warnings, *doubts(pumps, spec)])),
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
