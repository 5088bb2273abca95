"""A bearing: its ratings, and from the forces on it to P, P0 and aISO."""

from collections.abc import Mapping
from dataclasses import field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pumplife import life
from pumplife.common.data_classes import dataclass
from pumplife.config.model.hydraulics import Operation
from pumplife.config.model.loads import Load, is_extrapolated
from pumplife.config.model.signal import Source
from pumplife.config.schema.bearing import BearingType
from pumplife.life.arrays import Floats

MAX_FACTOR_STEP = 1.25
_DATASHEET_UNCERTAINTY = 0.6  # for loads of a former data sheet; today's take their range from draws

RatingBasis = Literal["given", "catalogue", "estimated"]


@dataclass(frozen=True)
class RatingSource:
    """Where a bearing's C is from."""

    basis: RatingBasis = "given"
    range: tuple[float, float] | None = None
    """The least and greatest C of one bearing, in newtons, if it is estimated."""
    text: str | None = None
    """In words, unless it is given."""
    estimated_keys: tuple[str, ...] = ()
    """The bearing's keys that were taken from its designation alone."""


def pair_rating_factor(exponent: float) -> float:
    """C of two like bearings side by side, over C of one. The life exponent tells balls from rollers."""
    return life.BALL_PAIR_RATING_FACTOR if exponent == life.BALL_EXPONENT else life.ROLLER_PAIR_RATING_FACTOR


@dataclass(frozen=True)
class Forces:
    """Fr, Fa and P in newtons, with no sign. Where only P is given, the other two are zero."""

    radial: Floats
    axial: Floats
    equivalent: Floats


@dataclass(frozen=True)
class Opposition:
    """The tapered bearing that this one is set against, by its name."""

    other: str
    induced_per_radial: float
    """The thrust that this bearing induces, over its own radial load."""


@dataclass(frozen=True, kw_only=True)
class Lubrication:
    """What aISO is computed from. Viscosities are in mm²/s, and the fatigue limit in newtons."""

    at_40: float
    at_100: float | None
    """None if `at_40` is the viscosity in operation."""
    mean_diameter_mm: float
    fatigue_limit: float
    contamination: float
    exponent: float
    thrust: bool
    synthetic: bool = False
    """Whether `at_100` is that of a mineral oil, in place of the higher one that was given."""

    def viscosity_ratio(self, speed_rpm: Floats, temperature: Floats) -> Floats:
        """The viscosity at a temperature in kelvin, over that which the speed needs."""
        viscosity: Floats | float = self.at_40
        if self.at_100 is not None:
            viscosity = life.viscosity_at(temperature, at_40=self.at_40, at_100=self.at_100)
        return viscosity / life.rated_viscosity(speed_rpm, self.mean_diameter_mm)

    def life_factor(self, load: Floats, viscosity_ratio: Floats) -> Floats:
        """aISO at a load in newtons. Where the film is too thin for the method, 0.1, at which it ends."""
        factor = life.life_factor(
            load,
            viscosity_ratio,
            fatigue_limit=self.fatigue_limit,
            contamination=self.contamination,
            exponent=self.exponent,
            thrust=self.thrust,
        )
        return np.where(viscosity_ratio < life.LEAST_VISCOSITY_RATIO, life.LEAST_LIFE_FACTOR, factor)


@dataclass(frozen=True, kw_only=True)
class Bearing:
    """One bearing position of a pump. Forces are in newtons, and `lead_time` in seconds."""

    id: str
    designation: str | None
    type: BearingType
    catalogue_rating: float
    """C of one bearing, as given."""
    pair: bool
    static_rating: float | None
    exponent: float
    factors: life.LoadFactors | life.DeepGrooveFactors
    static_factors: life.StaticFactors | None
    minimum_load: float
    """Under it the bearing may skid. Where it goes with the speed, this is its value at rated speed."""
    loads: Mapping[str, Load]
    """By component: `equivalent`, or `radial` and `axial`."""
    load_basis: str
    load_uncertainty: Mapping[str, float]
    """By basis."""
    opposition: Opposition | None
    temperature: Source | None
    derating: life.PumpCurve | float
    """The factor on C: fixed, or against temperature."""
    lubrication: Lubrication | None
    a_iso: float | None
    installed: int | None
    initial_consumed: float
    lead_time: float | None = None
    minimum_by_speed: life.CylindricalMinimumLoad | None = None
    rating_basis: RatingBasis = "given"
    catalogue_rating_low: float = 0.0
    catalogue_rating_high: float = 0.0
    """The range of `catalogue_rating`. Unless that is estimated, both ends are equal to it."""
    rating_source: str | None = None
    """In words, where C is from: the catalogue's row, or what the estimate rests on."""
    estimated_keys: tuple[str, ...] = ()
    """Its keys that were taken from its designation alone, such as C0."""
    is_replacement: bool = field(default=False, compare=False)
    """Whether another bearing was in its place before it."""

    def __post_init__(self) -> None:
        for end in ("catalogue_rating_low", "catalogue_rating_high"):
            if self.rating_basis != "estimated" or not getattr(self, end):
                object.__setattr__(self, end, self.catalogue_rating)

    @property
    def rating_range(self) -> tuple[float, float]:
        """The least and greatest `rating`, in newtons: of the whole pair where there is one."""
        factor = pair_rating_factor(self.exponent) if self.pair else 1
        return self.catalogue_rating_low * factor, self.catalogue_rating_high * factor

    @property
    def rating(self) -> float:
        """C in newtons, of the whole pair where there is one."""
        return self.catalogue_rating * (pair_rating_factor(self.exponent) if self.pair else 1)

    @property
    def factor_doubt(self) -> str | None:
        """What is odd about factors that the user gave, but that may be meant."""
        if not isinstance(factors := self.factors, life.LoadFactors) or self.type not in {"ball", "roller"}:
            return None
        if factors.x1 < 1 and "radial" in self.loads:
            return (
                f"X1 is {factors.x1:g}, so P can be under Fr. In a radial bearing it is 1; "
                "check the catalogue."
            )
        if factors.step > MAX_FACTOR_STEP:
            return (
                f"P jumps {factors.step:.2g}-fold where Fa/Fr passes e, as no catalogue's does. "
                "Check the factors."
            )
        return None

    @property
    def oil_doubt(self) -> str | None:
        """Why the oil's own viscosity at 100 °C is not used, if it is not."""
        if not self.lubrication or not self.lubrication.synthetic:
            return None
        return (
            "viscosity_100 is that of a synthetic oil. Its film is about that of a mineral oil of the same "
            f"grade, so {self.lubrication.at_100:g} mm2/s is used. Give only the grade, as oil; or, if its "
            "maker states a better film, the viscosity in operation."
        )

    @property
    def validity_limit(self) -> float:
        """The P in newtons above which the life formula does not hold."""
        return life.validity_limit(self.rating, self.static_rating)

    def uncertainty_on(self, basis: str) -> float:
        """How far a load on this basis may be off, either way, as a fraction."""
        return self.load_uncertainty.get(basis, _DATASHEET_UNCERTAINTY)

    def with_rating(self, catalogue_rating: float) -> "Bearing":
        """A bearing with this given C, in newtons for one bearing, mounted as this one is."""
        if catalogue_rating == self.catalogue_rating:
            return self
        scale = 1 if self.minimum_by_speed else catalogue_rating / self.catalogue_rating
        return replace(
            self,
            catalogue_rating=catalogue_rating,
            minimum_load=self.minimum_load * scale,
            rating_basis="given",
            rating_source=None,
            estimated_keys=tuple(key for key in self.estimated_keys if key != "C"),
        )

    def minimum_load_at(self, speed_rpm: Floats) -> Floats:
        """The P in newtons under which it may skid, at each of these speeds."""
        rule = self.minimum_by_speed
        return rule.at(speed_rpm) if rule else np.full_like(speed_rpm, self.minimum_load, dtype=float)

    def forces(self, radial: Floats, axial: Floats) -> Forces:
        """These forces, in newtons, with the equivalent load P that they give."""
        load = self.factors.equivalent_load(radial, axial)
        # Rounded catalogue factors can put a tapered bearing's P a little under Fr, which it never is.
        return Forces(radial, axial, np.maximum(load, radial) if self.opposition else load)

    def too_much_radial(self, forces: Forces, *, slack: float = 1.0) -> NDArray[np.bool_]:
        """Where Fr times `slack` is more than a spherical thrust bearing can take. Never for other types."""
        limited = self.type == "spherical_thrust_roller"
        return limited & (forces.radial * slack > life.SPHERICAL_THRUST_RADIAL_SHARE * forces.axial)

    def derated_load(self, load: Floats, at: Operation) -> Floats:
        """P in newtons, over the factor on C, which gives the same life. With no temperature, P itself."""
        if not isinstance(self.derating, life.PumpCurve):
            return load / self.derating
        factor = self.derating.at(at.value(self.temperature))
        return load / np.where(np.isnan(factor), 1, factor)

    def is_extrapolated(self, at: Operation) -> NDArray[np.bool_]:
        """Where its life rests on the held end of a table or a curve."""
        beyond = np.logical_or.reduce([is_extrapolated(load, at) for load in self.loads.values()])
        if isinstance(self.derating, life.PumpCurve):
            beyond |= at.value(self.temperature) > self.derating.flows[-1] + 1e-9
        return np.asarray(beyond)

    def viscosity_ratio(self, at: Operation) -> Floats:
        """The viscosity ratio at each operating point; NaN with no lubrication or no temperature."""
        if self.lubrication is None:
            return at.value(None)
        return self.lubrication.viscosity_ratio(at.speed_rpm, at.value(self.temperature))

    def life_factor(self, load: Floats, at: Operation) -> Floats:
        """aISO at a load in newtons, given or computed; NaN where there is none."""
        if self.lubrication is None:
            return at.value(self.a_iso)
        return self.lubrication.life_factor(load, self.viscosity_ratio(at))

    def static_safety(self, radial: Floats, axial: Floats) -> float | None:
        """The least s0 under these forces in newtons. None without C0, the static factors, or any force."""
        if self.static_rating is None or not (radial + axial > 0).any():
            return None
        if self.static_factors is None:
            return None if axial.any() else self.static_rating / float(radial.max())
        heaviest = float(self.static_factors.static_load(radial, axial).max())
        return life.static_safety(self.static_rating, heaviest)


def forces_on(
    bearings: tuple[Bearing, ...], applied: Mapping[str, Mapping[str, Floats]]
) -> dict[str, Forces]:
    """The forces on each bearing, with any induced thrust, in newtons.

    `applied` has the outer forces, by bearing and then by component.
    """
    if not bearings:
        return {}
    none = np.zeros_like(next(force for each in applied.values() for force in each.values()))
    radial = {name: np.abs(each.get("radial", none)) for name, each in applied.items()}
    axial = {name: each.get("axial", none) for name, each in applied.items()}
    induced = {
        each.id: each.opposition.induced_per_radial * radial[each.id] for each in bearings if each.opposition
    }
    forces = {}
    for bearing in bearings:
        name, thrust = bearing.id, axial[bearing.id]
        if bearing.opposition:
            # For opposed tapered bearings, a negative thrust presses on the other bearing.
            # Elsewhere the sign is ignored.
            other = bearing.opposition.other
            thrust = life.opposed_axial_load(induced[name], induced[other], thrust - axial[other])
        if "equivalent" in applied[name]:
            forces[name] = Forces(none, none, np.abs(applied[name]["equivalent"]))
        else:
            forces[name] = bearing.forces(radial[name], np.abs(thrust))
    return forces
