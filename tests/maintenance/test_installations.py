"""Each installation keeps its own bearing. At 1,200 rpm and 5 kN, L10h is (C / 5 kN)^p x 10^6 / 72,000."""

import contextlib
import itertools
import json
import random
import shutil
import sqlite3

import pytest

from pumplife.common.errors import UserError
from pumplife.config import load_config
from pumplife.ledger import Ledger
from pumplife.ledger.admin import backup
from pumplife.maintenance import BearingRenaming, InstallationCorrection, Replacement, Undoing
from tests.maintenance.test_changes import DUTY, Bench, iso
from tests.support.commands import command
from tests.support.oracle import exactly
from tests.support.plants import (
    DAY,
    HOUR,
    MINUTE,
    T0,
    changed,
    make_plant,
    samples_for,
    simple_pump,
    steady,
    write_config,
)


def l10h(kilonewtons, exponent=3, load=5):
    return (kilonewtons / load) ** exponent * 1e6 / 72_000


class Works(Bench):
    """A pump that runs steadily while its configuration is edited and reloaded."""

    def __init__(self, folder, pump=None, days=2, duty=DUTY, **plant):
        self.folder, self.now, self.duty, self.keys = folder, T0, duty, plant
        self.edit(pump or simple_pump())
        self.run(days)

    def run(self, days):
        start, self.now = self.now, self.now + round(days * DAY)
        self.feed(steady(start, self.now, **self.duty))

    def edit(self, pump, *, reload=True):
        self.plant = make_plant(self.folder, pump, **self.keys)
        if reload:
            self.feed([])

    def rate(self, kilonewtons, **keys):
        self.edit(simple_pump({"C": f"{kilonewtons} kN"} | keys))

    def column(self, key):
        return [each[key] for each in self.history()["installations"]]

    def ratings(self):
        found = [each / 1000 for each in self.column("rating_n")]
        assert self.status()["bearings"][0]["rating_n"] == 1000 * found[-1]
        return found

    def undo(self, receipt):
        return self.do(Undoing, entry=receipt.logged.entry)

    def notes(self):
        return " ".join(each for each in self.status()["notes"] if not each.startswith("The due date"))


@pytest.fixture
def works(tmp_path):
    return Works(tmp_path)


@pytest.mark.parametrize("edit_first", [False, True])
@pytest.mark.parametrize("with_rating", [False, True])
@pytest.mark.parametrize("again", [None, 0, 3])
def test_a_removed_bearing_keeps_its_rating_and_type(works, edit_first, with_rating, again):
    fields = {"at": iso(works.now)} | ({"C": "30 kN"} if with_rating else {})
    if edit_first:
        works.rate(30, type="roller")
    receipt = works.do(Replacement, **fields)
    works.rate(30, type="roller")
    works.run(1)
    if again is not None:
        assert "had C 15 kN (ball)" in works.undo(receipt).notes[0]
        works.run(again)
        works.do(Replacement, **fields)
    assert works.column("type") == ["ball", "roller"]
    assert works.column("l10h") == exactly([l10h(15), l10h(30, 10 / 3)])
    assert works.column("consumed")[0] == exactly(48 / l10h(15))


@pytest.mark.parametrize("edits_first", list(itertools.product([False, True], repeat=2)))
@pytest.mark.parametrize("days", [0.1, 2])
def test_going_back_to_the_first_rating_uses_it(works, edits_first, days):
    for first, rating, fields in zip(edits_first, (30, 15), ({"C": "30 kN"}, {}), strict=True):
        if first:
            works.rate(rating)
        works.do(Replacement, **fields)
        works.rate(rating)
        works.run(days)
    assert works.ratings() == [15, 30, 15]
    assert works.status()["system"]["consumed"] == exactly(24 * days / l10h(15))


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_replacements_give_the_same_bearings_in_any_order(works, order):
    fields = [{"C": "30 kN"}, {"used": "20 %"}, {"C": "20 kN"}]
    for number in order:
        works.do(Replacement, at=iso(T0 + 10 * HOUR * (number + 1)), **fields[number])
    assert works.ratings() == [15, 30, 30, 20]
    assert works.column("consumed") == exactly(
        [10 / l10h(15), 10 / l10h(30), 0.2 + 10 / l10h(30), 18 / l10h(20)]
    )


@pytest.mark.parametrize("order", list(itertools.permutations([2, 5])))
def test_replacements_recorded_late_find_the_edits_of_their_days(works, order):
    for rating in (30, 20):
        works.rate(rating)
        works.run(3)
    for day in order:
        works.do(Replacement, at=iso(T0 + day * DAY))
    assert works.ratings() == [15, 30, 20]


@pytest.mark.parametrize("seed", [0, 4, 10, 35, 39])
def test_every_bearing_gets_its_true_rating_however_the_work_is_recorded(tmp_path, seed):
    rng, works = random.Random(seed), Works(tmp_path, days=3)
    name, configured, true, late = "only", 15, [15], []

    def edit(rating):
        bearing = simple_pump({"C": f"{rating} kN"})["bearings"]["only"]
        works.edit(simple_pump() | {"bearings": {name: bearing}})

    for _ in range(4):
        true.append(rating := rng.choice([each for each in (15, 20, 30) if each != configured]))
        steps = rng.sample(["edit", "record", "rename"], 3)
        fields = {"at": iso(works.now)} | rng.choice([{}, {"C": f"{rating} kN"}])
        for step in steps:
            if step == "edit":
                edit(configured := rating)
            elif step == "rename" and rng.random() < 0.3:
                name = rng.choice(["only", "de", "thrust"])
                edit(configured)
            elif step == "record" and rng.random() < 0.4:
                late.append(fields)
            elif step == "record":
                receipt = works.do(Replacement, **fields)
                if rng.random() < 0.4:
                    works.undo(receipt)
                    late.append(fields)
        works.run(3)
    for fields in rng.sample(late, len(late)):
        works.do(Replacement, **fields)
    assert works.ratings() == true
    assert works.column("consumed") == exactly([72 / l10h(each) for each in true])


def test_a_rating_corrected_with_no_replacement_rates_all_history(works):
    works.rate(18)
    assert works.column("consumed") == exactly([48 / l10h(18)])
    works.run(2)
    receipt = works.do(Replacement)
    assert works.ratings() == [18, 18]
    assert "is taken to describe the removed" in receipt.notes[0]


@pytest.mark.parametrize(("typed", "fields", "new"), [(150, {}, 15), (18, {"C": "30 kN"}, 30)])
def test_an_edit_that_cannot_be_for_the_new_bearing_is_a_correction(tmp_path, typed, fields, new):
    works = Works(tmp_path, simple_pump({"C": f"{typed} kN"}))
    works.rate(15)
    works.do(Replacement, **fields)
    assert works.ratings() == [15, new]


def test_an_edit_ends_a_given_rating_even_if_it_is_taken_back(works):
    works.do(Replacement, C="30 kN")
    for rating in (30, 15):
        works.run(2)
        works.rate(rating)
    works.run(2)
    works.do(Replacement)
    assert works.ratings() == [15, 15, 15]


@pytest.mark.parametrize("edit_first", [False, True])
def test_a_new_installed_date_stands_for_the_replacement(tmp_path, edit_first):
    works = Works(tmp_path, simple_pump({"installed": iso(T0), "initial_consumed": "10 %"}), days=2.5)
    if edit_first:
        works.rate(30, installed="2025-01-03")
    works.do(Replacement)
    works.rate(30, installed="2025-01-03")
    works.run(1)
    assert works.column("consumed") == exactly([0.1 + 60 / l10h(15), 24 / l10h(30)])


@pytest.mark.parametrize("how", ["option", "edit after", "edit first", "both"])
def test_a_used_spare_starts_with_its_life_used(tmp_path, how):
    works = Works(tmp_path, simple_pump({"initial_consumed": "10 %"}))
    if how == "edit first":
        works.rate(15, initial_consumed="60 %")
    works.do(Replacement, **({"used": 0.6} if how in {"option", "both"} else {}))
    if how != "option":
        works.rate(15, initial_consumed="60 %")
    works.run(2)
    works.do(Replacement)
    works.run(1)
    assert works.column("consumed") == exactly([0.1 + 48 / 375, 0.6 + 48 / 375, 24 / 375])
    assert works.column("whole_life_seen") == [False, False, True]


def test_late_data_is_counted_with_the_factors_and_rating_of_its_time(tmp_path):
    def pump(rating, y):
        load = {"radial": "load", "axial": "4 kN"}
        return simple_pump({"C": f"{rating} kN", "e": 0.3, "X2": 0.5, "Y2": y, "load": load})

    works = Works(tmp_path, pump(30, 2), days=0)
    works.now += 5 * DAY
    works.do(Replacement, at=iso(T0 + DAY))
    works.edit(pump(10, 1))  # which the former bearing's 10.5 kN would overload
    works.feed(steady(T0, T0 + 2 * DAY, **DUTY))
    assert works.column("equivalent_load_n") == exactly([10_500, 6500])
    assert works.column("running_hours")[0] == exactly(24)


def test_a_recount_starts_from_the_factors_that_counted_each_installation(tmp_path):
    def pump(y, scale=1):
        keys = {"C": "30 kN", "e": 0.3, "X2": 0.5, "Y2": y, "load": {"radial": "load", "axial": "4 kN"}}
        return changed(simple_pump(keys), "signals.load.scale", scale)

    works = Works(tmp_path, pump(2), days=0)
    works.now += 5 * DAY
    works.do(Replacement, at=iso(T0 + DAY))
    works.edit(pump(1))
    works.feed([*steady(T0, T0 + 2 * DAY, **DUTY), (T0 + 2 * DAY, "speed", 0)])
    works.edit(pump(1, scale=0.8))
    command(tmp_path / "plant.yaml", "recount", "P-101")
    assert works.column("equivalent_load_n") == exactly([0.5 * 4000 + y * 4000 for y in (2, 1)])


@pytest.mark.parametrize(
    ("designation", "rating", "basis", "kind"),
    [
        ("X-20", 20, "catalogue", "roller"),
        ("6309", 54.4, "estimated", "deep_groove_ball"),  # 54.4 kN x (100 mm / 100 mm)^1.65
        ("Special 7", 15, "given", "ball"),
    ],
)
def test_a_designation_gives_the_rating(tmp_path, designation, rating, basis, kind):
    (tmp_path / "list.csv").write_text("designation,type,C (kN)\nX-20,roller,20\n")
    works = Works(tmp_path, catalogue="list.csv")
    receipt = works.do(Replacement, designation=designation)
    works.run(1)
    assert (works.ratings(), works.column("designation")) == ([15, rating], [None, designation])
    assert (works.column("rating_basis")[1], works.column("type")[1]) == (basis, kind)
    assert works.status()["system"]["consumed"] == exactly(
        24 / l10h(rating, 10 / 3 if kind == "roller" else 3)
    )
    assert ("The rating is unchanged" in receipt.notes[0]) == (basis == "given")


def test_the_same_designation_keeps_the_rating_that_the_user_gave(tmp_path):
    works = Works(tmp_path, simple_pump({"designation": "6309", "C": "61 kN"}))
    works.do(Replacement, designation="6309")
    assert works.ratings() == [61, 61]


def test_a_designation_brings_its_load_factors_and_stays_a_pair(tmp_path):
    keys = {"type": "angular_contact_ball", "contact_angle": 25, "arrangement": "back_to_back", "C": "40 kN"}
    works = Works(tmp_path, simple_pump(keys | {"load": {"radial": "load", "axial": "2 kN"}}))
    works.do(Replacement, designation="7310 BECBM")
    works.run(1)
    # ISO 281 for a pair, with Fa/Fr under e: Y1 is 0.92 at 25 degrees and 0.55 at 40.
    assert works.column("equivalent_load_n") == exactly([5000 + 0.92 * 2000, 5000 + 0.55 * 2000])
    assert works.column("rating_n")[1] == pytest.approx(61_500 * 1.1**1.65 * 2**0.7, rel=0.005)


def test_a_past_installation_is_corrected_by_an_entry_that_can_be_undone(works):
    entry = works.do(Replacement, outcome="Failed", cause="Sub-surface fatigue").logged.entry
    assert (works.column("outcome"), works.column("cause")) == (
        ["failed", None],
        ["subsurface_fatigue", None],
    )
    receipt = works.do(
        InstallationCorrection, entry=entry, C="20 kN", type="roller", used="5 %", cause="rust"
    )
    assert "corrected to C 20 kN (roller), 5 % used at fitting, cause corrosion" in receipt.logged.summary
    assert works.column("consumed")[0] == exactly(0.05 + 48 / l10h(20, 10 / 3))
    assert (works.ratings(), works.column("outcome")[0], works.column("cause")[0]) == (
        [20, 15],
        "failed",
        "corrosion",
    )
    works.undo(receipt)
    assert (works.ratings(), works.column("cause")[0]) == ([15, 15], "subsurface_fatigue")


def test_correcting_a_mistyped_rating_brings_back_the_time_that_it_refused(tmp_path):
    works = Works(tmp_path, simple_pump({"C": "1.5 kN"}))
    entry = works.do(Replacement).logged.entry
    works.run(4)
    works.rate(15)
    assert works.column("running_hours") == exactly([0, 96])
    assert f"pumplife correct {entry} only --as-configured" in works.notes()
    works.do(InstallationCorrection, entry=entry, as_configured=True)
    assert works.column("consumed") == exactly([48 / 375, 96 / 375])


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        (Replacement, {"cause": "gremlins"}, "Give one of: subsurface_fatigue, surface_fatigue"),
        (Replacement, {"outcome": "maybe"}, "Give one of: failed, removed"),
        (Replacement, {"used": "60"}, 'as "60 %"'),
        (Replacement, {"used": -0.1}, "not a fraction"),
        (Replacement, {"designation": "6320"}, "far from the configured"),
        (InstallationCorrection, {"entry": 1}, "Say what to correct"),
        (InstallationCorrection, {"entry": 9, "C": "20 kN"}, "is no replacement"),
        (InstallationCorrection, {"entry": 1, "type": "rollr"}, 'Did you mean "roller"'),
        (BearingRenaming, {"former": "other", "bearing": "only"}, 'no history of a bearing "other"'),
    ],
)
def test_a_wrong_request_changes_nothing(tmp_path, kind, fields, message):
    works = Works(tmp_path, days=0.1)
    works.do(Replacement, at=iso(T0 + HOUR))
    before = works.history()
    with pytest.raises(UserError, match=message):
        works.do(kind, **fields)
    assert works.history() == before


def two(first="a", second="b", **keys):
    bearing = simple_pump()["bearings"]["only"]
    return simple_pump() | {"bearings": {first: bearing | keys, second: bearing}}


def used(works):
    return {each["id"]: each["consumed_measured"] * 375 for each in works.status()["bearings"]}


@pytest.mark.parametrize("names", [("de", "b"), ("z", "y")])
def test_a_name_that_is_only_edited_keeps_its_history(tmp_path, names):
    works = Works(tmp_path, two(), days=5)
    works.do(Replacement, bearing="a", at=iso(T0 + DAY))
    for reload in (False, True):
        works.edit(two(*names), reload=reload)
        assert used(works) == exactly(dict(zip(names, (96, 120), strict=True)))
    works.run(4)
    assert works.column("running_hours") == exactly([24, 192, 216])
    assert "not configured" not in works.notes()
    assert "load model changed" not in works.notes()
    works.edit(two())
    assert used(works) == exactly({"a": 192, "b": 216})
    with Ledger.open_readonly(works.plant) as ledger:
        assert {each.kind for each in ledger.log()} == {"replacement", "rename"}
    assert backup.back_up(works.plant.state_dir, tmp_path / "copy.db", overwrite=False).pumps == ["P-101"]


def test_a_name_that_is_not_recognised_is_reported_and_can_be_joined(tmp_path):
    works = Works(tmp_path, two())
    works.do(Replacement, bearing="a", at=iso(T0 + DAY))
    works.edit(simple_pump() | {"bearings": {"b": two()["bearings"]["b"]}})
    works.edit(two("de"))
    works.run(1)
    assert "pumplife rename-bearing P-101 a NEW_NAME" in works.notes()
    with pytest.raises(UserError, match="ran at the same time"):
        works.do(BearingRenaming, former="a", bearing="b")
    receipt = works.do(BearingRenaming, former="a", bearing="de")
    assert used(works) == exactly({"de": 48, "b": 72})
    works.undo(receipt)
    assert used(works) == exactly({"de": 24, "b": 72})


def test_a_bearing_added_to_a_stopped_pump_leaves_the_figures_and_alerts(tmp_path):
    works = Works(tmp_path, simple_pump({"initial_consumed": "70 %"}))
    works.duty = {"speed": 0, "load": 0}
    works.run(1)
    alerts = {(each["name"], each["severity"]) for each in works.status()["alerts"]}
    works.edit(two("only", initial_consumed="70 %"))
    status = works.status()
    assert ("RemainingLifeLow", "critical") in alerts
    assert {(each["name"], each["severity"]) for each in status["alerts"]} == alerts
    assert [status["system"][key] for key in ("l10h", "remaining_hours")] == exactly([375, 0.3 * 375 - 48])
    assert (status["bearings"][1]["consumed"], "b has not run since" in works.notes()) == (None, True)
    assert works.history()["curve"][-1]["system"] == exactly(0.7 + 48 / 375)


def test_a_renamed_bearing_is_recounted_with_its_former_cells(tmp_path):
    works = Works(tmp_path, two(load={"equivalent": "5 kN"}), days=4)
    works.edit(two("de", load={"equivalent": "5 kN"}))
    works.run(1)
    works.edit(two("de", load={"equivalent": "2.5 kN"}))
    command(tmp_path / "plant.yaml", "recount", "P-101")
    assert used(works)["de"] == pytest.approx(120 / 8, rel=0.01)


def test_a_former_name_can_go_to_another_bearing(tmp_path):
    works = Works(tmp_path, two())
    works.edit(two("de"))
    works.edit(two("de") | {"bearings": two("de")["bearings"] | two()["bearings"]})
    works.run(1)
    assert used(works) == exactly({"de": 72, "b": 72, "a": 24})


def test_history_added_for_time_that_initial_consumed_stood_for_is_reported(tmp_path):
    works = Works(tmp_path, simple_pump({"initial_consumed": "70 %"}))
    works.run(MINUTE / DAY)
    assert "counted twice" not in works.notes()
    works.feed(steady(T0 - 3 * DAY, T0, **DUTY))
    works.rate(16, initial_consumed="70 %")
    assert "initial_consumed of 70 % stood for the time before 2025-01-01T00:00:00Z" in works.notes()
    works.rate(16, initial_consumed="50 %")
    assert "counted twice" not in works.notes()


def test_a_renamed_pump_keeps_its_former_descriptions_and_the_start_of_its_count(tmp_path):
    works = Works(tmp_path, simple_pump({"initial_consumed": "70 %"}))
    works.rate(30, initial_consumed="70 %")
    config = write_config(tmp_path, pumps={"P-1": simple_pump({"C": "30 kN", "initial_consumed": "70 %"})})
    with Ledger.open(load_config(config), now=T0 + 5 * DAY) as ledger:
        ledger.append(
            each._replace(pump="P-1") for each in samples_for(steady(T0 + 5 * DAY, T0 + 6 * DAY, **DUTY))
        )
        for _ in range(2):
            ledger.fold(T0 + 6 * DAY)
    command(config, "rename", "P-101", "P-1")
    assert "counted twice" not in " ".join(command(config, "status")["pumps"][0]["notes"])
    command(config, "replace", "P-1", "--at", iso(T0 + 2 * DAY))
    assert [each["rating_n"] for each in command(config, "history", "P-1")["installations"]] == [15e3, 30e3]


def test_the_commands_record_outcomes_and_corrections(works):
    config = works.folder / "plant.yaml"
    options = ("--at", "2025-01-02", "--outcome", "failed", "--cause", "fluting", "--used", "60%")
    logged = command(config, "replace", "P-101", *options)["logged"]
    assert "starts with 60 % used; the old bearing had failed, cause electrical erosion" in logged["summary"]
    command(config, "correct", logged["entry"], "--outcome", "removed")
    assert "outcome removed, cause electrical erosion" in command(config, "history", "P-101", as_json=False)


def test_the_rating_of_a_pair_is_given_for_one_bearing_and_for_both(tmp_path):
    keys = {"type": "angular_contact_ball", "contact_angle": 40, "arrangement": "back_to_back"}
    works = Works(tmp_path, simple_pump(keys), days=0.1)
    works.do(Replacement, C="20 kN")
    assert "C 20 kN for one bearing and 32.4 kN for the pair" in works.notes()  # 1.62 x 20


def test_check_the_log_and_the_status_give_one_rating(works):
    config = works.folder / "plant.yaml"
    assert "new C 30 kN" in works.do(Replacement, C="30 kN").logged.summary
    checked = command(config, "check")
    assert (checked["pumps"][0]["bearings"][0]["rating_n"], works.ratings()) == (30_000, [15, 30])
    (warning,) = checked["warnings"]
    assert "C 30 kN (ball) from its replacement (entry 1), and not the configuration's 15 kN" in warning
    assert warning.removeprefix("P-101: ") in works.notes()
    works.edit(simple_pump({"C": "20 kN"}), reload=False)
    checked = command(config, "check")
    assert checked["pumps"][0]["bearings"][0]["rating_n"] == 20_000
    (warning,) = checked["warnings"]
    assert "a C of 30 kN (entry 1). C in the configuration has changed since, and its 20 kN is" in warning
    assert warning.removeprefix("P-101: ") in works.notes()
    assert works.ratings() == [15, 20]


def test_an_import_is_counted_with_the_bearing_of_its_time_and_warns_of_life_counted_twice(tmp_path):
    def pump(y):
        load = {"radial": "load", "axial": "4 kN"}
        return simple_pump(
            {"C": "30 kN", "e": 0.3, "X2": 0.5, "Y2": y, "load": load, "initial_consumed": "70 %"}
        )

    works = Works(tmp_path, pump(2), days=1)
    entry = works.do(Replacement).logged.entry
    works.edit(pump(1))
    rows = (f"{iso(at)},1200,5\n" for at in range(T0 - 2 * DAY, T0 + 2 * DAY, 10 * MINUTE))
    (tmp_path / "past.csv").write_text("".join(["time,speed,load\n", *rows]))
    config = tmp_path / "plant.yaml"
    printed = command(config, "import", tmp_path / "past.csv", as_json=False)
    assert "counted twice for a former only" in printed
    assert f"pumplife correct {entry} only --used" in printed
    removed, fitted = command(config, "history", "P-101")["installations"]
    assert (removed["running_hours"], removed["equivalent_load_n"]) == exactly((72, 10_500))
    assert fitted["equivalent_load_n"] == exactly(6500)
    command(config, "correct", entry, "--used", "0")
    assert "counted twice" not in " ".join(command(config, "status")["pumps"][0]["notes"])


@pytest.mark.parametrize("order", list(itertools.permutations([2, 5, 8])))
@pytest.mark.parametrize(("edits", "last"), [([40], 40), ([40, 15], 15)])
def test_a_rating_that_is_recorded_late_passes_on_until_the_bearing_for_which_c_was_edited(
    tmp_path, order, edits, last
):
    works = Works(tmp_path, days=0.1)
    works.now, works.duty = T0 + 8 * DAY, {}
    for rating in edits:
        works.rate(rating)
        works.run(0.1)
    works.run(3)
    for day in order:
        works.do(Replacement, at=iso(T0 + day * DAY), C="25 kN" if day == 2 else None)
    assert works.ratings() == [15, 25, 25, last]


def test_a_rating_that_is_recorded_late_is_newer_than_an_edit_from_before_that(works):
    works.rate(40)
    works.run(2)
    works.do(Replacement, at=iso(T0 + 12 * HOUR), C="25 kN")
    works.do(Replacement)
    assert works.ratings() == [15, 25, 25]
    assert (
        "C 25 kN (ball) from its replacement" in command(works.folder / "plant.yaml", "check")["warnings"][0]
    )


@pytest.mark.parametrize(
    ("days", "overrules", "ratings"), [(0, False, [15, 30, 15]), (2, True, [15, 15, 15])]
)
def test_an_entry_that_does_not_count_the_later_edits_gives_the_same_ratings(works, days, overrules, ratings):
    works.do(Replacement, C="30 kN")
    works.run(2)
    for rating in (20, 15):
        works.rate(rating)
    works.run(days)
    entry = works.do(Replacement).logged.entry
    assert works.ratings() == ratings
    with contextlib.closing(sqlite3.connect(works.folder / "state/ledger.db")) as db, db:
        detail = json.loads(db.execute("SELECT detail FROM events WHERE id = ?", (entry,)).fetchone()[0])
        del detail["removed"]["only"]["later_edits"]
        detail["removed"]["only"]["overrules"] = overrules
        db.execute("UPDATE events SET detail = ? WHERE id = ?", (json.dumps(detail), entry))
    assert works.ratings() == ratings


def test_recording_again_finds_the_replacement_of_that_time_whichever_bearing_it_was_for(tmp_path):
    works = Works(tmp_path, two(), days=3)
    earlier = works.do(Replacement, bearing="a", at=iso(T0 + DAY))
    works.edit(two() | {"bearings": two()["bearings"] | {"b": two(C="20 kN")["bearings"]["a"]}})
    works.run(2)
    for receipt in (earlier, works.do(Replacement, bearing="b")):
        works.undo(receipt)
    works.do(Replacement)
    assert works.column("rating_n") == [15e3, 15e3, 20e3, 20e3]


def test_after_a_move_each_edit_still_goes_with_its_bearing(works, tmp_path):
    works.do(Replacement)
    for rating in (20, 30):
        works.run(0.1)
        works.rate(rating)
    config = tmp_path / "plant.yaml"
    command(config, "backup", tmp_path / "copy.db")
    shutil.rmtree(works.plant.state_dir)
    works.run(0.1)
    command(config, "adopt", "P-101", tmp_path / "copy.db")
    command(config, "replace", "P-101", "--at", iso(works.now))
    assert [each["rating_n"] for each in command(config, "history", "P-101")["installations"]] == [
        15e3,
        20e3,
        30e3,
    ]


def test_a_replacement_within_a_removed_bearings_time_leaves_its_given_rating_to_both_parts(works):
    works.do(Replacement, at=iso(T0 + DAY), C="20 kN")
    works.do(Replacement)
    works.rate(20)
    works.do(Replacement, at=iso(T0 + 36 * HOUR))
    assert works.ratings() == [15, 20, 20, 20]


def test_a_replacement_within_a_removed_bearings_time_leaves_its_edit_to_both_parts(tmp_path):
    works = Works(tmp_path, days=5)
    works.do(Replacement, at=iso(T0 + DAY))
    works.rate(20)
    works.do(Replacement)
    works.do(Replacement, at=iso(T0 + 2 * DAY))
    assert works.ratings() == [15, 20, 20, 20]
