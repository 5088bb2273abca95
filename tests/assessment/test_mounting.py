"""A bearing that replaces one of another type or arrangement is rated as what it is."""

import pytest

from pumplife.common import clock
from tests.support.commands import command
from tests.support.plants import DAY, HOUR, write_config

# ISO 281 at 40 degrees, with Fr 4 kN and Fa 2 kN, so that Fa/Fr is under e. C is 60 kN for each bearing.
LIVES = {
    "single": (60 / 4) ** 3 * 1e6 / 60 / 1480,
    "back_to_back": (2**0.7 * 60 / (4 + 0.55 * 2)) ** 3 * 1e6 / 60 / 1480,
}


def pump(arrangement):
    bearing = {"type": "angular_contact_ball", "contact_angle": 40, "C": "60 kN", "arrangement": arrangement}
    load = {"radial": "4 kN", "axial": "2 kN"}
    return {
        "max_hold": "2 h",
        "signals": {"speed": {"unit": "rpm"}},
        "bearings": {"thrust": bearing | {"load": load}},
    }


@pytest.mark.parametrize("days_ago", [0, 5])
@pytest.mark.parametrize(("old", "new"), [("single", "back_to_back"), ("back_to_back", "single")])
def test_each_has_its_own_life_at_the_recorded_duty(tmp_path, old, new, days_ago):
    end = clock.hour_of(clock.system_clock())
    rows = [f"{clock.format_instant(end - hour * HOUR)},1480" for hour in range(240, -1, -1)]
    (export := tmp_path / "export.csv").write_text("\n".join(["time,speed", *rows]))
    command(write_config(tmp_path, pump(old)), "import", export)
    config = write_config(tmp_path, pump(new))
    command(config, "replace", "P-101", "--at", clock.format_instant(end - days_ago * DAY))

    (bearing,) = command(config, "status")["pumps"][0]["bearings"]
    assert bearing["recent_l10h"] == pytest.approx(LIVES[new], rel=0.01)  # catalogues round 2^0.7 to 1.62
    assert bearing["consumed"] == pytest.approx(bearing["running_hours"] / LIVES[new], rel=0.01)


def test_replace_and_the_status_say_that_settled_time_is_calculated_again_for_a_pair(tmp_path):
    end = clock.hour_of(clock.system_clock()) - 30 * DAY  # all of it is settled
    rows = [f"{clock.format_instant(end - hour * HOUR)},{1480 * bool(hour)}" for hour in range(240, -1, -1)]
    rows.append(f"{clock.format_instant(end + 30 * DAY)},0")
    (export := tmp_path / "export.csv").write_text("\n".join(["time,speed", *rows]))
    command(write_config(tmp_path, pump("single")), "import", export)
    config = write_config(tmp_path, pump("back_to_back"))
    told = " ".join(command(config, "replace", "P-101", "--at", clock.format_instant(end - 5 * DAY))["notes"])

    (status,) = command(config, "status")["pumps"]
    (bearing,), notes = status["bearings"], " ".join(status["notes"])
    assert bearing["consumed_measured"] == pytest.approx(120 / LIVES["back_to_back"], rel=0.01)
    same = "of thrust were counted for one bearing, and are calculated again for a pair"
    assert f"The settled hours {same}" in told
    assert f"120.0 running hours {same}" in notes
    assert "keeps the load factors" not in told
    assert "recounted" not in notes
    assert bearing["recounted_hours"] == 0


def hours(rating, load, exponent=3):
    return (rating / load) ** exponent * 1e6 / 60 / 1480


# Each has C of 60 kN. With Fr 4 kN and Fa 2 kN, ISO 281 gives P as 4 kN and as 0.67 Fr + 3.3 Fa.
BALL = {"type": "angular_contact_ball", "contact_angle": 40}
ROLLER = {"type": "spherical_roller", "e": 0.3, "Y1": 2.2, "Y2": 3.3}
BALL_LIFE, ROLLER_LIFE = hours(60, 4), hours(60, 0.67 * 4 + 3.3 * 2, 10 / 3)


def replaced(tmp_path, old, new, *, days_ago=0, window="30 d", axial="2 kN", silent_hours=0):
    """The configuration, after ten days of running and a replacement that is recorded now."""

    def configured(bearing):
        thrust = bearing | {"C": "60 kN", "load": {"radial": "4 kN", "axial": axial}}
        return write_config(
            tmp_path, pump("single") | {"recent_window": window, "bearings": {"thrust": thrust}}
        )

    end = clock.hour_of(clock.system_clock())
    rows = [f"{clock.format_instant(end - hour * HOUR)},1480" for hour in range(240, silent_hours - 1, -1)]
    (export := tmp_path / "export.csv").write_text("\n".join(["time,speed", *rows]))
    command(configured(old), "import", export)
    config = configured(new)
    command(config, "replace", "P-101", "--at", clock.format_instant(end - days_ago * DAY))
    return config


@pytest.mark.parametrize(("days_ago", "window"), [(0, "30 d"), (5, "30 d"), (5, "2 d")])
@pytest.mark.parametrize(("old", "new", "own"), [(BALL, ROLLER, ROLLER_LIFE), (ROLLER, BALL, BALL_LIFE)])
def test_the_recent_duty_takes_the_new_load_factors_at_once(tmp_path, old, new, own, days_ago, window):
    config = replaced(tmp_path, old, new, days_ago=days_ago, window=window)
    (status,) = command(config, "status")["pumps"]
    assert status["bearings"][0]["recent_l10h"] == pytest.approx(own)
    assert any("thrust follows a bearing with other load factors" in note for note in status["notes"])


def test_a_recount_mends_the_life_used_since_a_replacement_that_was_recorded_late(tmp_path):
    config = replaced(tmp_path, BALL, ROLLER, days_ago=5)
    command(config, "recount", "P-101")
    (bearing,) = command(config, "status")["pumps"][0]["bearings"]
    assert (bearing["l10h"], bearing["recent_l10h"]) == pytest.approx((ROLLER_LIFE, ROLLER_LIFE))


def test_unknown_time_is_charged_with_the_new_load_factors(tmp_path):
    config = replaced(tmp_path, BALL, ROLLER, days_ago=2, silent_hours=72)
    (bearing,) = command(config, "status")["pumps"][0]["bearings"]
    assert bearing["unknown_hours"] >= 48
    assert bearing["consumed_estimated"] == pytest.approx(bearing["unknown_hours"] / ROLLER_LIFE)


def test_what_if_starts_from_the_new_load_factors(tmp_path):
    system = command(replaced(tmp_path, BALL, ROLLER), "what-if", "P-101", "--axial=-25%")["system"]
    assert system["before"]["recent_l10h"] == pytest.approx(ROLLER_LIFE)
    assert system["after"]["recent_l10h"] == pytest.approx(hours(60, 0.67 * 4 + 3.3 * 1.5, 10 / 3))


def test_a_derating_by_temperature_is_kept(tmp_path):
    hot = {"temperature": "200 degC", "derating": [["150 degC", 1], ["200 degC", 0.9]]}
    config = replaced(tmp_path, BALL | hot, ROLLER | hot, days_ago=5)
    command(config, "recount", "P-101")  # so that each bearing has counted half of the time
    (bearing,) = command(config, "status")["pumps"][0]["bearings"]
    assert bearing["recent_l10h"] == pytest.approx(ROLLER_LIFE * 0.9 ** (10 / 3))


def test_with_no_thrust_the_recent_duty_stays_as_it_was_counted(tmp_path):
    (status,) = command(replaced(tmp_path, BALL, ROLLER, axial="0 kN"), "status")["pumps"]
    assert status["bearings"][0]["recent_l10h"] == pytest.approx(hours(60, 4, 10 / 3))
    assert not any("other load factors" in note for note in status["notes"])
