"""The payload formats whose messages stand alone. Routing and `explain` both follow this table.

The others are read apart: `json` and `value` have no tags, and `siemens` and `sparkplug` need what earlier
messages said.
"""

from collections.abc import Callable
from typing import Any

from pumplife.common.data_classes import dataclass
from pumplife.config.schema.signal import Format
from pumplife.telemetry.formats import gateways, opcua
from pumplife.telemetry.formats.line_protocol import line_protocol
from pumplife.telemetry.formats.tags import Tag


@dataclass(frozen=True)
class TagFormat:
    """How to read one format, and how to tell it from the others."""

    decode: Callable[[bytes], list[Tag]]
    """Raises ValueError for a message that is not of this format."""
    recognises: Callable[[dict[str, Any]], bool] = lambda _: False
    """Whether a message's first JSON object looks like this format. The first that says so is taken."""


TAG_FORMATS: dict[Format, TagFormat] = {
    "kepware": TagFormat(gateways.kepware, gateways.is_kepware),
    "opcua": TagFormat(opcua.opcua, opcua.is_opcua),
    "telegraf": TagFormat(gateways.telegraf, gateways.is_telegraf),
    "neuron": TagFormat(gateways.neuron, gateways.is_neuron),
    "thingsboard": TagFormat(gateways.thingsboard, gateways.is_thingsboard),
    "line_protocol": TagFormat(line_protocol),
}
