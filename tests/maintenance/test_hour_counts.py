"""Where two hour counts of one pump differ, the text says what each is of."""

from pumplife.maintenance import BadDataMark, Replacement, StoppedTime
from tests.maintenance.test_changes import iso
from tests.maintenance.test_installations import Works
from tests.support.commands import command
from tests.support.plants import DAY, HOUR, T0, simple_pump


def test_recount_and_the_status_agree_on_the_hours(tmp_path):
    works = Works(tmp_path, simple_pump({"load": {"equivalent": "5 kN"}}))
    works.do(BadDataMark, **{"from": iso(T0 + 2 * HOUR), "to": iso(T0 + 7 * HOUR)})
    works.do(Replacement, at=iso(T0 + 18 * HOUR))
    works.now += DAY  # so that the last sample's hold has ended
    works.feed([])
    ran = works.status()["running_hours"]
    assert 43 <= ran < 44
    works.edit(simple_pump({"load": {"equivalent": "6 kN"}}))
    told = command(tmp_path / "plant.yaml", "recount", "P-101", as_json=False)
    assert f"P-101: {ran:.1f} running hours recounted." in told
    assert "Another 5.0 h are marked as bad" in told
    assert f"The only now fitted has {ran - 13:.1f} recounted running hours" in told
    (status,) = command(tmp_path / "plant.yaml", "status")["pumps"]
    assert f"{ran - 13:.1f} running hours of only are recounted" in " ".join(status["notes"])


def test_time_that_was_declared_stopped_is_not_data(tmp_path):
    works = Works(tmp_path)
    works.now += 20 * DAY
    works.do(StoppedTime, **{"from": iso(T0 + 5 * DAY), "to": iso(T0 + 8 * DAY)})
    works.do(Replacement, at=iso(T0 + 6 * DAY))
    status = works.status()
    assert (status["bearings"][0]["stopped_hours"], status["system"]["known_hours"]) == (48, None)
    assert works.column("stopped_hours") == [24, 48]
    assert works.column("known_hours") == [status["running_hours"], 0]
