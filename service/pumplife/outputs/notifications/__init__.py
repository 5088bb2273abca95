"""Alerts, sent on firing and clearing: to a webhook, through Apprise, or as retained MQTT topics."""

from pumplife.outputs.notifications.notice import DeliveryError
from pumplife.outputs.notifications.notifier import Notifier, send_test

__all__ = ["DeliveryError", "Notifier", "send_test"]
