"""The worked examples in config/, and their bearing loads calculated by hand. Imports nothing of pumplife.

Each function takes one row as it is sent, and gives the speed and each bearing's (C, P, p), in newtons.
"""

import math

import yaml

from tests.support.oracle import interpolate
from tests.support.programs import ROOT

G, LBF, PSI, FOOT, INCH = 9.80665, 4.4482216152605, 6_894.757293168, 0.3048, 0.0254


def example(name):
    """The file's keys, with its pump named as the other helpers expect."""
    keys = yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text())
    (pump,) = keys.pop("pumps").values()
    return keys | {"pump": pump}


def _pair_at_40_degrees(radial, axial):
    return radial + 0.55 * axial if axial / radial <= 1.14 else 0.57 * radial + 0.93 * axial


def load_cell(speed, thrust, temperature):
    pair = _pair_at_40_degrees(1_450, 1_000 * abs(thrust))
    return speed, {"thrust_pair": (1.62 * 104e3, pair, 3), "radial": (150e3, 3_600, 10 / 3)}


def variable_speed(hz, flow):
    ratio = hz / 50
    head = interpolate([(0, 98), (150, 94), (300, 80), (420, 60)], flow / ratio) * ratio**2
    k = max(0.36 * abs(1 - (flow / ratio / 300) ** 2), 0.054)
    at_impeller = k * 998 * G * head * 0.27 * 0.032 + 28 * G
    axial = 0.004 * 998 * G * head + 0.002 * 1e5
    return 2950 * ratio, {
        "non_drive_end": (82e3, at_impeller * 420 / 200, 10 / 3),
        "drive_end": (1.62 * 60e3, _pair_at_40_degrees(at_impeller * 220 / 200, axial), 3),
    }


def fixed_speed(running, suction, discharge):
    rise = (discharge - suction) * PSI
    gpm = interpolate([(120, 4200), (180, 3000), (225, 1500), (260, 0)], rise / 1000 / G / FOOT)
    k = interpolate([(0, 0.12), (1, 0.04), (1.4, 0.08)], gpm / 3000)
    radial, axial = (k * rise * 15 * INCH * 4.5 * INCH + 220 * LBF) / 2, 300 * LBF
    relative = 13.1 * 300 / 7100
    e, y = (interpolate([(0.345, a), (0.689, b)], relative) for a, b in ((0.22, 0.26), (1.99, 1.71)))
    located = radial if axial / radial <= e else 0.56 * radial + y * axial
    rating = 12_400 * LBF
    return 1780 * running, {"drive_end": (rating, radial, 3), "non_drive_end": (rating, located, 3)}


def consumed(by_hand, rows, bearing, *, hours_each=0.5):
    parts = []
    for row in rows:
        if next(iter(row.values())):
            rpm, loads = by_hand(**row)
            rating, load, exponent = loads[bearing]
            parts.append(hours_each * 60 * rpm / (1e6 * (rating / load) ** exponent))
    return math.fsum(parts)
