"""The plant's description: one YAML file in, a checked `Plant` out."""

from pumplife.config.document import ConfigError
from pumplife.config.loading import load_config
from pumplife.config.plant import RECEIPT_TIME, SPEED, Bearing, Plant, Pump, Signal
from pumplife.config.schema import AlertName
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
