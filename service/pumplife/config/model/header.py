"""A flow meter on a header that several pumps feed."""

from pumplife import life
from pumplife.common.data_classes import dataclass
from pumplife.config.model.signal import Signal, SpeedRule

SHARED_FLOW_UNCERTAINTY = 0.15
"""Added to the uncertainty of a load that rests on a divided flow. It is this product's assumption."""


@dataclass(frozen=True, kw_only=True)
class Partner:
    """Another pump behind the meter.

    Its speed and run contact are stored a second time with this pump, under names such as "speed of P-2".
    Late data for it then corrects this pump as late data of its own would, and the two are counted apart.
    """

    id: str
    speed: Signal
    contact: Signal | None
    rule: SpeedRule
    stopped_below_rpm: float
    rated_speed_rpm: float
    curve: life.PumpCurve


@dataclass(frozen=True, kw_only=True)
class SharedMeter:
    signal: str
    """This pump's name for the header's flow."""
    rated_speed_rpm: float
    curve: life.PumpCurve
    """Head against flow: the maker's if every pump has one, and else a typical one."""
    has_own_curves: bool
    partners: tuple[Partner, ...]


def partner_signal_name(pump: str, signal: str) -> str:
    """The name under which a pump stores that signal of another."""
    return f"{signal} of {pump}"
