import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pumplife import life


def test_no_load_or_no_speed_is_unbounded_life():
    assert life.rating_life_hours(10e3, 0.0, 1_500, exponent=3) == math.inf
    assert life.rating_life_hours(10e3, 1e3, 0, exponent=3) == math.inf
    assert life.system_life([math.inf, 1_000]) == pytest.approx(1_000)
    assert life.system_life([math.inf, math.inf]) == math.inf
    assert life.system_remaining([0.2, 0.1], [math.inf, math.inf]) == math.inf


@pytest.mark.parametrize("rating", [0, -1, math.nan])
def test_a_rating_must_be_positive(rating):
    with pytest.raises(ValueError, match="rating must be above zero"):
        life.rating_life_hours(rating, 1e3, 1_500, exponent=3)


def test_signs_are_ignored():
    assert life.rating_life_hours(15e3, -5e3, -1_200, exponent=3) == 375
    assert life.tapered_roller_factors(e=0.3, y=2).equivalent_load(-1_000, -500) == 0.4 * 1_000 + 2 * 500


def test_pure_thrust_takes_the_second_pair_of_factors():
    assert life.spherical_roller_factors(e=0.3, y1=2.3, y2=3.4).equivalent_load(0, 1_000) == 3_400


@pytest.mark.parametrize(
    ("clearance", "x", "first_y", "last_y"),
    [("normal", 0.56, 2.3, 1), ("C3", 0.46, 1.88, 1), ("C4", 0.44, 1.47, 1)],
)
def test_deep_groove_table_holds_its_end_values(clearance, x, first_y, last_y):
    factors = life.DeepGrooveFactors(static_rating=10_000, f0=10, clearance=clearance)
    loads = factors.equivalent_load(np.array([10.0, 10.0]), np.array([50.0, 9_000.0]))
    assert loads.tolist() == pytest.approx([10 * x + 50 * first_y, 10 * x + 9_000 * last_y])


@pytest.mark.parametrize("angle", [25, 30, 40])
@pytest.mark.parametrize("pair", [False, True])
def test_angular_contact_branches_meet_at_e(angle, pair):
    factors = life.angular_contact_factors(angle, opposed_pair=pair)
    below, above = (factors.equivalent_load(1_000, 1_000 * factors.e + step) for step in (-0.01, 0.01))
    assert above == pytest.approx(below, rel=0.005)


def test_a_load_table_is_referred_to_rated_speed():
    table = life.LoadTable((100, 300, 400), (4_000, 1_000, 2_000), rated_speed_rpm=1_500)
    flows, speeds = np.array([200.0, 100, 0, 900, 5]), np.array([1_500.0, 750, 1_500, 3_000, 0])
    assert table.load(flows, speeds).tolist() == pytest.approx([2_500, 2_500 / 4, 4_000, 2_000 * 4, 0])


def test_remaining_system_life_of_bearings_of_different_ages():
    # At slope 2 the equation is (0.6 + t/1000)^2 + (t/500)^2 = 1, a quadratic in t.
    a, b, c = 1e-6 + 4e-6, 1.2e-3, 0.36 - 1
    root = (-b + math.sqrt(b * b - 4 * a * c)) / (2 * a)
    assert life.system_remaining([0.6, 0], [1_000, 500], slope=2) == pytest.approx(root, rel=1e-12)


def test_no_life_remains_once_the_system_is_past_l10():
    assert life.system_remaining([0.7, 0.7], [1_000, 1_000]) == 0  # 2 x 0.7^1.5 = 1.17


@given(st.lists(st.tuples(st.floats(0, 0.39), st.floats(10, 1e9)), min_size=1, max_size=4))
def test_survival_is_90_percent_when_the_remaining_life_is_run(bearings):
    hours = life.system_remaining(*zip(*bearings, strict=True))
    assert math.prod(0.9 ** (used + hours / l10h) ** 1.5 for used, l10h in bearings) == pytest.approx(0.9)
