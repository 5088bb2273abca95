"""The back-test: due dates against the true ones, on days whose running is known for years ahead."""

import numpy as np
import pytest

from pumplife.assessment.undecided import undecided_in_words
from pumplife.assessment.utilisation import from_days
from tests.assessment import back_test
from tests.assessment import running_patterns as patterns
from tests.assessment.back_test import LIMIT, after_change, outlook_on, predictions
from tests.assessment.running_patterns import DAYS, LONG_CYCLES, Pattern, until_a_stand

REGULAR, NEARLY_REGULAR, IRREGULAR = (
    group(np.random.default_rng(7))
    for group in (patterns.regular, patterns.nearly_regular, patterns.irregular)
)
CHANGES = patterns.before_a_change()


def through_the_second_year(cases):
    rng = np.random.default_rng(7)
    return [
        each for case in cases for each in predictions(case, range(365 + int(rng.integers(23)), 740, 23), rng)
    ]


def check_near_or_with_a_twin(found):
    for each in found:
        assert each.range_holds(each.true), each
        if each.error > LIMIT:
            twin = back_test.twin_of(each)
            assert twin is not None, each
            assert each.range_holds(twin), each
            assert "can be read in more than one way" in each.undecided, each
            assert each.due < each.true, each


@pytest.mark.parametrize("kind", REGULAR)
def test_after_a_year_the_date_is_within_a_fifth_of_the_time_left_or_has_a_twin(kind):
    check_near_or_with_a_twin(through_the_second_year(REGULAR[kind]))


@pytest.mark.parametrize("kind", LONG_CYCLES)
def test_so_it_is_wherever_in_a_long_cycle_the_history_begins(kind):
    rng = np.random.default_rng(7)
    for runs, period in LONG_CYCLES[kind]:
        check_near_or_with_a_twin(back_test.at_every_phase(runs, period, rng, every=13))


def test_one_stand_of_twelve_weeks_may_be_a_turn_or_a_yearly_break_and_no_date_suits_both():
    """After 141 days on, 84 off and 140 on, 100 running days take 100 + 84 days, or 100 with a season."""
    turns, season = (np.resize(np.repeat([1.0, 0, 1], [141, 84, on]), DAYS) for on in (27, 140))
    assert (turns[:365] == season[:365]).all()
    assert [back_test.days_to_run(100, each[365:]) for each in (turns, season)] == [184, 100]
    outlook = outlook_on(365, Pattern("", turns))
    early, due, late = (outlook.hours_until(2400, case) / 24 for case in ("earliest", "expected", "latest"))
    assert (early, due) == pytest.approx((100, 120))
    assert late >= 184
    for left in (10, 100, 300, 900):  # the chance of fatigue and the chart agree with the date
        assert outlook.running_hours(outlook.hours_until(24 * left)) == pytest.approx(24 * left)
    # One day of the second stand decides, and so does one day without it.
    assert outlook_on(394, Pattern("", turns)).hours_until(2400) == pytest.approx(24 * (83 + 100))
    assert 252 not in map(len, outlook_on(394, Pattern("", season)).utilisation.rivals)


@pytest.mark.parametrize("kind", NEARLY_REGULAR)
def test_where_turns_differ_a_little_only_a_date_at_the_end_of_one_misses_and_that_is_said(kind):
    rng = np.random.default_rng(7)
    found = [each for case in NEARLY_REGULAR[kind][:4] for each in predictions(case, range(365, 740, 5), rng)]
    assert all(each.range_holds(each.true) for each in found)
    for miss in (each for each in found if each.error > LIMIT):
        coming = miss.pattern.ran[miss.day :]
        early, late = (back_test.days_to_run(miss.left + days, coming) for days in (-7, 7))
        assert early <= miss.due <= late, miss
        assert "Only its running until then" in miss.undecided, miss


@pytest.mark.parametrize("kind", IRREGULAR)
def test_an_irregular_pattern_is_mostly_within_a_fifth_and_the_range_holds_it(kind):
    found = through_the_second_year(IRREGULAR[kind])
    assert np.mean([each.error <= LIMIT for each in found]) >= 0.9
    assert np.mean([each.range_holds(each.true) for each in found]) >= 0.99


def test_nothing_is_called_undecided_for_an_ordinary_pump():
    rng = np.random.default_rng(7)
    ordinary = [
        *(patterns.steady(), patterns.steady(1 / 3), patterns.standby()),
        patterns.on_weekdays(patterns.steady(), rng),
        *(patterns.with_stop(patterns.steady(), rng, listed=listed) for listed in (True, False)),
        *(patterns.rotation(turn, rng) for turn in (7, 30, 84)),
        *(patterns.rotation(turn, rng, on=2, of=3) for turn in (7, 30, 56)),
    ]
    assert not any(each.undecided for each in through_the_second_year(ordinary))
    for months in range(2, 12):  # once it has been seen twice
        assert not any(each.undecided for each in predictions(patterns.season(months, rng), (730, 900), rng))


@pytest.mark.parametrize("kind", CHANGES)
def test_after_a_year_a_lasting_change_is_believed_within_weeks_and_stays_so(kind):
    first = 49 if kind == "3 of 4, in turns of 6 to 12 weeks" else 42  # 15 % of 36 weeks is a late swap
    for number, before in enumerate(CHANGES[kind]):
        for history in (365 + 20 * number, 730 - 70 * number):
            days = [*range(first, 200, 17), *range(200, 700, 97)]
            assert all(each.is_near for each in after_change(before[-history:], days)), (number, history)


@pytest.mark.parametrize("weeks", [8, 10, 12])
def test_a_missed_stand_of_two_of_three_counts_with_any_history_from_a_year_on(weeks):
    before = until_a_stand(14 * weeks, 21 * weeks)
    for history in range(365, 580, 30):
        for each in after_change(before[-history:], range(15, 200, 13)):
            assert each.is_held_and_said, (history, each)
            assert each.is_near or each.days < 42, (history, each)


@pytest.mark.parametrize("kind", CHANGES)
def test_with_under_a_year_a_change_is_believed_or_else_the_range_holds_it_and_a_note_says_why(kind):
    # Turns of 4 weeks or less have been seen to repeat after 6 months, and are not taken for a season.
    is_plain = not kind.endswith(("12 weeks", "not end", "its end"))
    for number, before in enumerate(CHANGES[kind]):
        for history in (122 + 10 * number, 300 - 25 * number):
            for each in after_change(before[-history:], range(42, 350, 29)):
                assert each.is_held_and_said, (number, history, each)
                assert each.is_near or not is_plain or history < 182, (number, history, each)


def test_a_change_in_the_first_year_can_give_the_very_days_of_a_season():
    """One of a pair with turns of 12 weeks runs on from day 180. Or it has a break of 12 weeks a year."""
    changed = np.append(until_a_stand(84, 168)[-180:], np.ones(DAYS - 180))
    season = np.resize(np.repeat([1.0, 0, 1], [12, 84, 269]), DAYS)
    assert (changed[:370] == season[:370]).all()
    assert [back_test.days_to_run(100, each[370:]) for each in (changed, season)] == [100, 184]
    outlook = outlook_on(370, Pattern("", changed))
    assert (outlook.hours_until(2400, "earliest"), outlook.hours_until(2400)) == pytest.approx(
        (2400, 24 * 184)
    )
    assert "as a season, or as a lasting rise" in undecided_in_words(outlook, 2400)


def test_a_pump_that_takes_over_out_of_turn_is_in_doubt_until_its_own_turn_has_passed():
    """Half of its stand of 6 weeks was left. For 6 weeks, an early swap gives the same days."""
    found = list(after_change(until_a_stand(42, 84, stood=21), range(15, 200, 6)))
    assert all(each.is_held_and_said for each in found)
    assert not any(each.is_near for each in found if each.days <= 42)
    assert all(each.is_near for each in found if each.days >= 42 + 21)


@pytest.mark.parametrize("weeks", [6, 12])
def test_a_stand_that_is_cut_short_does_not_become_the_rule_unsaid(weeks):
    before = until_a_stand(14 * weeks, 21 * weeks, stood=7 * weeks // 2)[-365:]
    assert all(each.is_held_and_said for each in after_change(before, range(15, 250, 11)))


def test_a_stand_that_began_in_the_course_of_yesterday_decides():
    ran = np.concatenate([np.ones(60), [0.6], np.zeros(78), [0.4], np.ones(236), [0.6]])
    found = from_days(ran, np.ones(377))
    assert (len(found.cycle), found.rivals) == (4 * 79, ())


@pytest.mark.parametrize("on", [1, 2])
@pytest.mark.parametrize("weeks", [1, 2, 3, 4, 5])
def test_the_date_does_not_slip_back_while_a_pump_of_three_runs_on(weeks, on):
    before = np.tile(np.repeat([0.0, 1.0], [7 * weeks * (3 - on), 7 * weeks * on]), 24 // weeks)
    assert np.diff([each.share for each in after_change(before, range(14, 120, 3))]).min() > -0.02


@pytest.mark.parametrize("weeks", [11, 12])
def test_long_turns_are_told_from_a_season_from_the_first_day_of_the_second_stand(weeks):
    turn = 7 * weeks
    ran = np.tile(np.repeat([1.0, 0.0], [2 * turn, turn]), 2)
    for days in range(5 * turn + 1, 6 * turn, 7):
        assert len(from_days(ran[:days], np.ones(days)).cycle) == 3 * turn


def test_a_turn_of_three_months_is_no_rise_out_of_season():
    ran = np.resize(np.repeat([0.0, 1.0, 0.0], [130, 91, 52]), 730)
    for days in range(410, 730, 20):
        assert from_days(ran[:days], np.ones(days)).share == pytest.approx(1 / 3)


def test_a_season_is_known_at_every_phase_a_week_into_the_second_year():
    for length in (91, 274):
        for phase in [*range(0, 365, 15), *range(length - 4, length + 4)]:
            year = np.roll(np.arange(365) < length, -phase) * 1.0
            assert from_days(np.resize(year, 372), np.ones(372)).cycle == pytest.approx(np.roll(year, -7))


def test_a_week_of_cover_is_no_lasting_change_and_a_month_of_it_fades():
    standby, known = np.full(500, 0.05), np.ones(900)

    def share(days_on, days_since):
        ran = np.concatenate([standby, np.ones(days_on), standby[:days_since]])
        return from_days(ran, known[: len(ran)]).share

    assert share(7, 0) == pytest.approx((7 + 358 * 0.05) / 365)
    assert share(28, 0) == 1
    assert share(28, 70) == pytest.approx((28 + 337 * 0.05) / 365)


def test_a_pump_that_becomes_the_standby_is_due_early_until_a_year_has_shown_it():
    shares = [
        from_days(np.append(np.ones(500), np.full(days, 0.05)), np.ones(500 + days)).share
        for days in (73, 365)
    ]
    assert shares == pytest.approx([0.8 + 0.2 * 0.05, 0.05])


@pytest.mark.parametrize("seed", range(20))
def test_any_history_gives_a_share_within_its_range(seed):
    rng = np.random.default_rng(seed)
    days = rng.integers(28, 731)
    known = np.resize(np.repeat(rng.choice([0, 0.3, 1], 40), rng.integers(1, 120, 40)), days)
    known[rng.integers(days - 27) :][:28] = 1
    ran = known * np.resize(np.repeat(rng.choice([0, 0.5, 1], 40), rng.integers(1, 90, 40)), days)
    found = from_days(ran, known)
    assert 0 <= found.low <= found.share + 1e-12 <= found.high + 2e-12 <= 1 + 1e-9
