"""The plant as the rest of the service sees it."""

from collections.abc import Collection, Mapping
from dataclasses import field
from pathlib import Path
from zoneinfo import ZoneInfo

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import NotFoundError, UserError, suggest
from pumplife.config.designations.catalogue import Catalogue
from pumplife.config.model.pump import Pump
from pumplife.config.schema.notifications import NotificationSettings
from pumplife.config.schema.plant import Metrics, Units
from pumplife.config.schema.services import HttpSettings, InfluxSettings, MqttSettings, SparkplugSettings


@dataclass(frozen=True, kw_only=True)
class Plant:
    """A checked configuration: the pumps, and the settings of the service. Durations are in seconds."""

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
    notifications: NotificationSettings = field(default_factory=NotificationSettings)
    display_units: Units = "SI"
    status_cpu: float = 0.1
    metrics: Metrics = "full"
    warnings: tuple[str, ...] = ()
    """What is allowed but probably not meant, each with its file and line."""
    simulated: bool = False
    has_broker: bool = True
    """False if all its data comes from files. `mqtt` then holds the defaults, and is not used."""
    catalogue: Catalogue = field(default_factory=Catalogue, compare=False, repr=False)
    """The user's bearing catalogue, in which `designations.lookup.identify` finds a designation."""
    templates: Mapping[str, Collection[str]] = field(default_factory=dict, repr=False)
    """By template, the pumps that take keys from it, also through another template."""

    def require_broker(self) -> MqttSettings:
        """The broker's settings. Raises `UserError` if the plant has none."""
        if not self.has_broker:
            raise UserError('This plant has no broker. Add one, as in "mqtt: {url: mqtt://HOST:1883}".')
        return self.mqtt

    def pump(self, name: str) -> Pump:
        """The pump of this name. Raises `NotFoundError`, which names the nearest."""
        if name not in self.pumps:
            raise NotFoundError(f'There is no pump "{name}". {suggest(name, self.pumps)}')
        return self.pumps[name]

    def select(self, name: str) -> list[str]:
        """The pump of this name, or else those of this area, in any letter case. Raises `NotFoundError`."""
        if name in self.pumps:
            return [name]
        areas = {pump.id: pump.area for pump in self.pumps.values() if pump.area}
        if chosen := [pump for pump, area in areas.items() if area.casefold() == name.casefold()]:
            return chosen
        what = "pump or area" if areas else "pump"
        raise NotFoundError(f'There is no {what} "{name}". {suggest(name, [*areas.values(), *self.pumps])}')
