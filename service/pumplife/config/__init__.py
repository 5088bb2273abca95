"""The plant's description: one YAML file in, a checked `Plant` out."""

from pumplife.config.document import ConfigError
from pumplife.config.loading import load_config
from pumplife.config.parts.bearing import Bearing
from pumplife.config.parts.pump import Pump
from pumplife.config.parts.signal import RECEIPT_TIME, SPEED, Signal
from pumplife.config.plant import Plant
from pumplife.config.schema.plant import AlertName
from pumplife.config.services import InfluxSettings, MqttSettings

__all__ = [
    "RECEIPT_TIME",
    "SPEED",
    "AlertName",
    "Bearing",
    "ConfigError",
    "InfluxSettings",
    "MqttSettings",
    "Plant",
    "Pump",
    "Signal",
    "load_config",
]
