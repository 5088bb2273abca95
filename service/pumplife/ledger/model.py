"""The settings that a fold depends on, as text, so that a change is noticed and can be logged."""

import json
from dataclasses import asdict

from pumplife.config import Pump


def load_model(pump: Pump) -> str:
    """What decides the tally of known time. A change applies from then on."""
    signals = {
        signal.name: {
            "to_inside_unit": signal.convert(1.0),
            "range": signal.range,
            "max_hold": signal.max_hold,
        }
        for signal in pump.needed_signals
    }
    bearings = {
        bearing.id: {
            "factors": asdict(bearing.factors),
            "loads": {component: asdict(load) for component, load in bearing.loads.items()},
        }
        for bearing in pump.bearings
    }
    model = {"stopped_below_rpm": pump.stopped_below_rpm, "signals": signals, "bearings": bearings}
    return json.dumps(model, sort_keys=True)


def limits(pump: Pump) -> str:
    """What rates the tally and where it is cut. A change applies to all history."""
    bearings = {
        bearing.id: {
            "rating": bearing.rating,
            "exponent": bearing.exponent,
            "installed": bearing.installed,
            "initial_consumed": bearing.initial_consumed,
        }
        for bearing in pump.bearings
    }
    return json.dumps(bearings, sort_keys=True)
