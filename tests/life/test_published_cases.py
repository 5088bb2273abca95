"""Worked examples from makers' catalogues and textbooks. Tolerances allow for the rounding in print."""

import math

import numpy as np
import pytest

from pumplife import life

BALL, ROLLER = life.BALL_EXPONENT, life.ROLLER_EXPONENT
LBF = 4.4482216152605


def within(percent, printed):
    return pytest.approx(printed, rel=percent / 100)


@pytest.mark.parametrize(
    ("rating", "load", "rpm", "printed"),
    [
        pytest.param(50_900, 3_500, 800, within(0.5, 64_100), id="JTEKT BS004RU p. A46 ex. 1"),
        pytest.param(32_500, 3_200, 650, within(1, 27_000), id="NTN 2203/E p. A-43 ex. 1"),
        pytest.param(55_300, 10_000, 3_000, within(0.5, 940), id="SKF General Catalogue p. 78 ex. 1a"),
        pytest.param(15_000, 5_000, 1_200, within(0.01, 375), id="web guide, checked by arithmetic"),
    ],
)
def test_basic_life_of_a_ball_bearing(rating, load, rpm, printed):
    assert life.rating_life_hours(rating, load, rpm, exponent=BALL) == printed


def test_life_falls_with_the_cube_of_load():
    """A web guide's table, checked by arithmetic."""
    hours = life.rating_life_hours(35_000, np.array([5e3, 7e3, 8e3, 10e3, 12e3]), 1_200, exponent=BALL)
    assert hours.tolist() == within(0.2, [4_763, 1_736, 1_163, 595, 345])


def test_rating_needed_for_a_life():
    """Shigley, solutions manual, problem 11-3."""
    assert life.required_rating(10_279, 50_000, 480, exponent=ROLLER) == within(0.5, 91_100)


def test_deep_groove_with_light_thrust():
    """JTEKT BS004RU p. A46 ex. 2, a 6308."""
    factors = life.DeepGrooveFactors(static_rating=24_000, f0=13.2)
    e, y = factors.e_and_y(1_000)
    load = factors.equivalent_load(3_500, 1_000)
    assert (round(e, 2), y, load) == (0.24, within(0.5, 1.82), within(0.5, 3_780))
    assert life.rating_life_hours(50_900, load, 800, exponent=BALL) == within(0.5, 50_900)


def test_deep_groove_with_heavy_thrust():
    """JTEKT BS004RU pp. A48-49 ex. 6, a 6309. The catalogue rounds Y and P upwards."""
    factors = life.DeepGrooveFactors(static_rating=29_500, f0=13.3)
    load = factors.equivalent_load(4_000, 2_400)
    assert [*factors.e_and_y(2_400), load] == within(1.5, [0.283, 1.54, 5_940])
    assert life.rating_life_hours(61_100, load, 1_000, exponent=BALL) == within(1.5, 18_100)


def test_thrust_pair_of_a_centrifugal_pump():
    """SKF Rolling bearings 17000/1 EN, C.3, p. 230: two 7312 BECBP, back to back."""
    rating = 104_000 * life.BALL_PAIR_RATING_FACTOR
    load = life.angular_contact_factors(40, opposed_pair=True).equivalent_load(1_450, 11_500)
    hours = life.rating_life_hours(rating, load, 3_000, exponent=BALL)
    assert [rating, load, hours] == within(0.5, [168_500, 11_520, 17_400])


def test_duty_cycle_of_a_spherical_roller_bearing():
    """SKF General Catalogue pp. 80-81 ex. 5. Its life factors are inputs here."""
    loads, rpm = np.array([200e3, 125e3, 75e3, 50e3]), np.array([50.0, 300, 400, 200])
    shares = np.array([0.05, 0.4, 0.45, 0.1])
    lives = life.rating_life_hours(540e3, loads, rpm, exponent=ROLLER)
    assert lives.tolist() == within(1, [9_136, 7_295, 30_030, 232_040])
    assert life.combined_life(lives * [1.2, 7.8, 43, 50], shares) == within(1, 84_300)
    assert life.static_safety(815e3, 500e3) == within(1, 1.63)

    # The equivalent load at the mean speed must give what the printed lives of the steps do.
    revolutions = 60 * rpm * shares
    load = life.duty_equivalent_load(sum(revolutions * loads**ROLLER), sum(revolutions), exponent=ROLLER)
    hours = life.rating_life_hours(540e3, load, life.mean_speed(sum(revolutions), 1), exponent=ROLLER)
    assert hours == within(1, 1 / (0.05 / 9_136 + 0.4 / 7_295 + 0.45 / 30_030 + 0.1 / 232_040))


def test_miner_sum():
    """The ball-bearing example in the documentation of the `reliability` package."""
    hours = life.combined_life([50_000, 6_500, 1_000], [40, 15, 5])
    assert hours == within(0.01, 7_400.37951)
    assert 100 * hours * (5 / 60) / 1_000 == within(0.01, 61.66983)


def test_one_bearing_passes_api_610_where_two_fail():
    """A web guide's example, checked by arithmetic."""
    hours = life.rating_life_hours(20_000 * LBF, 1_000 * LBF, 3_600, exponent=BALL)
    assert life.rating_life_revolutions(20_000 * LBF, 1_000 * LBF, exponent=BALL) == within(0.2, 8_000e6)
    assert [hours, life.system_life([hours, hours])] == within(0.2, [37_037, 23_300])
    assert hours > life.RATED_TARGET_HOURS > life.system_life([hours, hours]) > life.MAXIMUM_LOAD_TARGET_HOURS


def test_system_of_two_tapered_bearings():
    """NTN 2203/E pp. A-44/45 ex. 4, at its slope of 9/8. A induces a thrust of 0.5 Fr/Y in B."""
    load_b = life.tapered_roller_factors(e=0.29, y=2.07).equivalent_load(4_180, 0.5 * 5_980 / 2.06)
    a = life.rating_life_hours(30_500, 5_980, 2_000, exponent=ROLLER)
    b = life.rating_life_hours(36_000, load_b, 2_000, exponent=ROLLER)
    assert [load_b, a, b, life.system_life([a, b], slope=9 / 8)] == within(1, [4_670, 1_900, 7_550, 1_600])


def opposed_loads(a, b, thrust_on_b, factor):
    """Each of `a` and `b` is Fr, e and Y."""
    induced = [life.induced_thrust(radial, y=y, factor=factor) for radial, _, y in (a, b)]
    axial = (
        life.opposed_axial_load(*induced, -thrust_on_b),
        life.opposed_axial_load(*induced[::-1], thrust_on_b),
    )
    return [
        life.tapered_roller_factors(e=e, y=y).equivalent_load(radial, thrust)
        for (radial, e, y), thrust in zip((a, b), axial, strict=True)
    ]


def test_opposed_tapered_bearings_with_external_thrust():
    """JTEKT BS004RU p. A48 ex. 4."""
    a, b = opposed_loads((5_200, 0.37, 1.6), (6_800, 0.4, 1.48), 1_600, 0.5)
    lives = [life.rating_life_revolutions(c, p, exponent=ROLLER) for c, p in ((68_800, a), (83_900, b))]
    assert [b, *lives] == within(0.5, [7_493, 5_480e6, 3_140e6])


def test_opposed_tapered_bearings_by_nsk():
    """NSK E1102e, 5.7 ex. 5, whose induced thrust is 0.6 Fr/Y."""
    a, b = opposed_loads((3_931, 0.38, 1.6), (1_569, 0.83, 0.73), 2_000, 0.6)
    lives = [life.rating_life_hours(c, p, 600, exponent=ROLLER) for c, p in ((43_000, a), (38_000, b))]
    assert [b, *lives] == within(1, [3_164, 80_400, 109_750])


def test_modified_life():
    """JTEKT BS004RU p. A47 ex. 3: a 6308 at 96 % reliability."""
    needed = life.rated_viscosity(800, 65)
    factor = life.life_factor(3_780, 20 / needed, fatigue_limit=1_850, contamination=0.5, exponent=BALL)
    hours = life.reliability_factor(0.96) * factor * life.rating_life_hours(50_900, 3_780, 800, exponent=BALL)
    assert [needed, 20 / needed, factor, hours] == within(1, [21.7, 0.92, 7.7, 216_000])


def test_radial_thrust_of_a_sewage_pump():
    """J. Evans, PumpEd101 radial thrust sheet: K = 0.21, 138 ft, an impeller of 11.88 by 3.5 in."""
    force = life.radial_thrust(0.21, 138 * 0.3048, 1_000, diameter=11.88 * 0.0254, width=3.5 * 0.0254)
    assert force / LBF == within(0.5, 522)


def test_viscosity_of_a_68_oil_at_60_degrees():
    """The sample output of libvisc, which uses an offset of its own where ASTM D341 has 0.7."""
    assert life.viscosity_at(333.15, at_40=68, at_100=8.6) == within(1, 28.6455)


class TestErrorsInCirculation:
    def test_lives_combine_without_the_exponent(self):
        assert life.combined_life([375, 3_000], [0.6, 0.4]) == pytest.approx(576.9, abs=0.05)  # not 444

    def test_roller_life_is_not_14500_hours(self):
        assert life.rating_life_hours(18_000, 4_600, 1_800, exponent=ROLLER) == pytest.approx(874, abs=0.5)

    def test_deep_groove_factors_are_not_1_and_a_half(self):
        # f0 Fa/C0 = 1.38 is a row of the table: e = 0.30, X = 0.56, Y = 1.45.
        factors = life.DeepGrooveFactors(static_rating=10_000, f0=13.8)
        assert factors.equivalent_load(2_000, 1_000) == pytest.approx(0.56 * 2_000 + 1.45 * 1_000)
        assert factors.equivalent_load(4_000, 1_000) == 4_000

    def test_higher_reliability_shortens_life(self):
        assert [life.reliability_factor(r) for r in (0.9, 0.95, 0.99, 0.999)] == [1, 0.64, 0.25, 0.093]
        at_95 = life.reliability_factor(0.95, edition=1990)
        assert at_95 * life.rating_life_hours(35_000, 8_000, 1_200, exponent=BALL) == within(0.2, 721)
        weibull = (math.log(0.925) / math.log(0.9)) ** (2 / 3)
        assert life.reliability_factor(0.925) == pytest.approx(0.95 * weibull + 0.05)
