"""The plant as the rest of the service sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from pumplife.config.parts.pump import Pump
from pumplife.config.services import HttpSettings, InfluxSettings, MqttSettings, SparkplugSettings


@dataclass(frozen=True, kw_only=True)
class Plant:
    """Durations are in seconds."""

    pumps: Mapping[str, Pump]
    state_dir: Path
    site: str | None
    timezone: ZoneInfo
    publish_every: float
    settle_after: float
    http: HttpSettings
    mqtt: MqttSettings
    sparkplug: SparkplugSettings
    influxdb: InfluxSettings | None
    warnings: tuple[str, ...] = ()
    """What is allowed but probably not meant, each with its file and line."""
    simulated: bool = False
