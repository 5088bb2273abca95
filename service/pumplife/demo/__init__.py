"""A simulated plant and an embedded broker, feeding the real daemon over real MQTT."""

from pumplife.demo.outputs import load_outputs
from pumplife.demo.show import running_demo

__all__ = ["load_outputs", "running_demo"]
