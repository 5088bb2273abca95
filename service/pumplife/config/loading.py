"""Reading a configuration file into a `Plant`."""

import contextlib
import gc
import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from pumplife.common.errors import suggest
from pumplife.config import limits
from pumplife.config.broker import expecting_silence, has_broker
from pumplife.config.checking import check_plant
from pumplife.config.designations.catalogue import Catalogue
from pumplife.config.designations.filling import apply_designations, bearings_in, read_catalogue
from pumplife.config.document import ConfigError, Document, Finding, Site
from pumplife.config.model.plant import Plant
from pumplife.config.reader import read_document
from pumplife.config.register.signals import complete_signals
from pumplife.config.resolve import secrets
from pumplife.config.resolve.warnings import find_warnings
from pumplife.config.schema.plant import RegisterSpec
from pumplife.config.templates import apply_templates
from pumplife.config.validation import SERVICES, validate

if TYPE_CHECKING:
    from pumplife.config.register.rows import Row

_LOGIN_KEYS = {"username", "password", "token", "read_token"}
_OF_A_WHOLE_PUMP = {"template", "rated_speed", "bearings", "hydraulics"}
_REGISTER_KEYS = {field.alias or name for name, field in RegisterSpec.model_fields.items()}


def load_config(
    path: Path | str, *, environment: Mapping[str, str] = os.environ, secrets_for: Collection[str] = SERVICES
) -> Plant:
    """Read and check a configuration, or raise `ConfigError` with every problem found.

    Secrets and certificates are fetched only for the services in `secrets_for`, so that a command which
    talks to none works for a user who may not read them.
    """
    # Leaving the block frees what was built, for the message.
    with contextlib.suppress(MemoryError), _without_collection():
        return check_document(read_document(Path(path), environment), secrets_for=secrets_for)[0]
    raise ConfigError(f"{path}: there is not enough memory to read it. Allow more, or split the plant.")


def check_document(
    document: Document, *, secrets_for: Collection[str] = SERVICES, catalogue: Catalogue | None = None
) -> tuple[Plant, list[Finding]]:
    """The plant and its warnings. Raises `ConfigError`. `catalogue` stands in for one that the keys name."""
    _refuse_unset_variables(document, secrets_for)
    as_written = list(document.problems)
    rows, warnings = _register(document)
    warnings += apply_templates(document, rows)
    warnings += complete_signals(rows, document)
    catalogue, about_bearings = _designations(document, catalogue)
    warnings += about_bearings
    is_live = has_broker(document, rows)
    spec, pumps = check_plant(document)
    if as_written:  # a value that could not be read is not refused a second time
        unread = {document.written_at(each.place) for each in as_written}
        later = document.problems[len(as_written) :]
        document.problems = as_written + [each for each in later if document.origin(each.place) not in unread]
    mqtt, influxdb, http, notifications, top = (
        spec.mqtt,
        spec.influxdb,
        spec.http,
        spec.notifications,
        Site(document, ()),
    )
    if not is_live:
        pumps = {name: expecting_silence(pump) for name, pump in pumps.items()}
    elif "mqtt" in secrets_for:
        mqtt = secrets.for_endpoint(mqtt, top / "mqtt")
    if influxdb and "influxdb" in secrets_for:
        influxdb = secrets.for_endpoint(influxdb, top / "influxdb")
    if "http" in secrets_for:
        http = secrets.for_http(http, top / "http")
    if "notifications" in secrets_for:
        notifications = secrets.for_notifications(notifications, top / "notifications")
    document.raise_problems()
    warnings += find_warnings(pumps, spec)
    plant = Plant(
        has_broker=is_live,
        pumps=pumps,
        catalogue=catalogue,
        templates=document.template_pumps,
        state_dir=spec.state_dir,
        site=spec.site,
        timezone=ZoneInfo(spec.timezone),
        publish_every=spec.publish_every,
        status_cpu=spec.status_cpu,
        metrics=spec.metrics,
        settle_after=spec.settle_after,
        http=http,
        mqtt=mqtt,
        sparkplug=spec.sparkplug,
        influxdb=influxdb,
        notifications=notifications,
        display_units=spec.display_units,
        warnings=tuple(document.describe(warnings)),
    )
    return plant, warnings


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Nearly all that is built stays, so the search for garbage would only slow a large fleet down."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _refuse_unset_variables(document: Document, secrets_for: Collection[str]) -> None:
    for place, variable in document.unset.items():
        secret = place[-1:] and (
            place[-1] in _LOGIN_KEYS or (place[0], place[-1]) == ("notifications", "url")
        )
        if secret and place[0] in SERVICES and place[0] not in secrets_for:
            continue
        cure = f"Set it, or give a default as ${{{variable}:-value}}."
        document.refuse(place, f"the environment variable {variable} is not set. {cure}")


def _register(document: Document) -> tuple[dict[str, "Row"], list[Finding]]:
    data, before = document.data, len(document.problems)
    if not isinstance(data, dict) or not (keys := {key: data[key] for key in data if key in _REGISTER_KEYS}):
        return {}, []
    from pumplife.config.register.reading import read_register  # slow to import

    rows: dict[str, Row] = {}
    warnings: list[Finding] = []
    with contextlib.suppress(ConfigError):  # its problems are in the document
        rows, warnings = read_register(validate(RegisterSpec, keys, document), document)
    if any(each.place[:1] == (key,) for each in document.problems[before:] for key in keys):
        # What `pumps` has may be only the overrides of rows that could not be read.
        pumps = data["pumps"] if isinstance(data.get("pumps"), dict) else ()
        document.incomplete |= {("pumps",), *(("pumps", name) for name in pumps)}
    elif rows and isinstance(data.get("pumps"), dict):
        _refuse_stray_overrides(data["pumps"], rows, document)
    return rows, warnings


def _refuse_stray_overrides(pumps: dict[str, Any], rows: dict[str, "Row"], document: Document) -> None:
    """Keys that are too few for a pump of their own were meant for a row."""
    for name, keys in pumps.items():
        if name not in rows and not (isinstance(keys, dict) and keys.keys() & _OF_A_WHOLE_PUMP):
            cure = suggest(name, rows) if len(document.problems) < limits.MAX_SUGGESTIONS else ""
            document.refuse(("pumps", name), f"is not in the register, and is no whole pump. {cure}".strip())


def _designations(document: Document, catalogue: Catalogue | None) -> tuple[Catalogue, list[Finding]]:
    """Fill in each bearing from its designation. One that cannot be filled in is marked as incomplete."""
    for place, pump, bearing in bearings_in(document.data):
        if "designation" in bearing:  # it is filled in place, and may be a template's that others share
            pump["bearings"] = pump["bearings"] | {place[-1]: dict(bearing)}
    scratch, failed = replace(document, problems=[]), None
    try:
        catalogue = read_catalogue(scratch) if catalogue is None else catalogue
        return catalogue, apply_designations(scratch, catalogue)
    except ConfigError as error:
        document.problems += scratch.problems
        if not scratch.problems:
            document.refuse_file(("catalogue",), error)
        elif catalogue is not None:
            failed = {each.place[:4] for each in scratch.problems}
    named = (place for place, _, bearing in bearings_in(document.data) if "designation" in bearing)
    document.incomplete |= failed or set(named)
    return Catalogue(), []
