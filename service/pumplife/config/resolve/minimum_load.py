"""The load under which a bearing may skid."""

from pumplife import life
from pumplife.config.designations.parsing import parse
from pumplife.config.document import Site
from pumplife.config.resolve.lubrication import mean_diameter_mm
from pumplife.config.schema.bearing import BearingSpec

# Those of SKF's NU 311, whose reference speed is 6,000 rpm at a mean diameter of 87.5 mm.
_USUAL_KR, _USUAL_SPEED_TIMES_DIAMETER = 0.15, 525_000


def cylindrical_minimum(spec: BearingSpec, here: Site) -> life.CylindricalMinimumLoad | None:
    """The maker's rule for a cylindrical bearing of known size. None where a fixed minimum load applies."""
    found = parse(spec.designation) if spec.designation else None
    series = found.series if found else None
    diameter_mm, tabled = mean_diameter_mm(spec), series and series.type == spec.type
    if not diameter_mm and found and series and tabled and found.bore_mm in series.outside_diameters_mm:
        diameter_mm = (found.bore_mm + series.outside_diameters_mm[found.bore_mm]) / 2
    stated = sorted(spec.given & {"kr", "reference_speed"})
    if spec.type != "cylindrical_roller" or not diameter_mm:
        for key in stated:
            (here / key).refuse("needs type cylindrical_roller, with d and D. Add those, or remove it.")
        return None
    # Wide series and bearings with no cage have a much greater kr than the usual one.
    other_series = found is not None and found.prefix.startswith(("N", "SL")) and not series
    if spec.minimum_load is not None or (other_series and not spec.kr):
        return None
    return life.CylindricalMinimumLoad(
        mean_diameter_mm=diameter_mm,
        kr=spec.kr or _USUAL_KR,
        reference_speed_rpm=spec.reference_speed or _USUAL_SPEED_TIMES_DIAMETER / diameter_mm,
    )
