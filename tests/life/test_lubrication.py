"""Only aISO's middle ball branch has a printed example. The others are held to what the standard implies."""

import math

import numpy as np
import pytest

from pumplife import life

BALL, ROLLER = life.BALL_EXPONENT, life.ROLLER_EXPONENT


def factor(x, ratio, exponent, **options):
    return life.life_factor(
        1_000.0, ratio, fatigue_limit=1_000 * x, contamination=1, exponent=exponent, **options
    )


@pytest.mark.parametrize("exponent", [BALL, ROLLER])
class TestLifeFactor:
    def test_branches_meet(self, exponent):
        for ratio in (0.4, 1.0):
            assert factor(0.2, ratio - 1e-9, exponent) == pytest.approx(
                factor(0.2, ratio, exponent), rel=2e-3
            )

    def test_a_thicker_film_never_shortens_life_and_stops_helping_at_four(self, exponent):
        factors = factor(0.1, np.geomspace(0.1, 4, 50), exponent)
        assert (np.diff(factors) > 0).all()
        assert factors[0] == pytest.approx(0.1, rel=0.01)
        assert factor(0.1, 40.0, exponent) == pytest.approx(factors[-1])

    def test_it_is_fifty_at_most_also_past_the_pole_and_at_no_load(self, exponent):
        loads = np.array([100.0, 1, 0])
        capped = life.life_factor(
            loads, np.full(3, 2.0), fatigue_limit=1e3, contamination=1, exponent=exponent
        )
        assert capped.tolist() == [50, 50, 50]

    def test_it_does_not_apply_without_a_film_or_a_ratio(self, exponent):
        assert np.isnan(factor(0.1, np.array([0.099, np.nan]), exponent)).all()

    def test_thrust_bearings_divide_the_load_ratio(self, exponent):
        divisor = 3 if exponent == BALL else 2.5
        assert factor(0.1 * divisor, 2.0, exponent, thrust=True) == pytest.approx(factor(0.1, 2.0, exponent))


def test_roller_factor_by_hand():
    # At k = 1: 1.5859 - 1.2348 = 0.3511, and 0.25^0.4 = 0.574349.
    assert factor(0.25, 1.0, ROLLER) == pytest.approx(0.1 * (1 - 0.3511 * 0.574349) ** -9.185, rel=1e-5)


def test_rated_viscosity_above_1000_rpm():
    assert life.rated_viscosity(2_500, 100) == pytest.approx(4_500 / 50 / 10)


def test_viscosity_passes_through_both_points():
    assert life.viscosity_at(np.array([313.15, 373.15]), at_40=46, at_100=6.7) == pytest.approx([46, 6.7])
    with pytest.raises(ValueError, match="must fall"):
        life.viscosity_at(300, at_40=6.7, at_100=46)


def test_chance_of_failure_is_conditional_on_survival():
    survive = [0.9 ** (used**1.5) for used in (2, 2.5)]
    assert life.failure_probability(2.5, survived=2) == pytest.approx(1 - survive[1] / survive[0])
    assert life.failure_probability(life.median_life(1)) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "lives", [[1e4], [1e4, 1e6], [1e4, 3e4], [0, 0, 9e4], [1e4, math.inf], [2.6e4, 2.7e4, 2.8e4]]
)
def test_raising_the_shortest_lives_just_reaches_the_target(lives):
    common = life.least_common_life(lives, 25_000)
    assert sum(max(each, common) ** -1.5 for each in lives) == pytest.approx(25_000**-1.5, rel=1e-9, abs=0)
