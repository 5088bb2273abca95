"""What `undo` says of the bearing that is back in the pump is true, and its advice gives the true count."""

from datetime import UTC

import pytest

from pumplife.assessment.history.log import read_log
from pumplife.ledger import Ledger
from pumplife.maintenance import InstallationCorrection, Replacement
from tests.maintenance.test_changes import iso
from tests.maintenance.test_installations import Works, l10h
from tests.support.commands import command
from tests.support.oracle import exactly
from tests.support.plants import HOUR, T0


@pytest.fixture
def works(tmp_path):
    """48 h of running, with a configured C of 15 kN."""
    return Works(tmp_path)


def used(works):
    return works.status()["bearings"][0]["consumed"]


def checked(works):
    return " ".join(command(works.folder / "plant.yaml", "check")["warnings"])


def corrections_in_log(works):
    with Ledger.open(works.plant, now=works.now) as ledger:
        found = read_log(ledger, UTC, pump=None, most=100)
    return [each.summary for each in found if each.kind == "correction"]


def test_undo_names_the_rating_that_an_earlier_replacement_gave(works):
    later = works.do(Replacement, at=iso(T0 + 30 * HOUR), C="30 kN")
    earlier = works.do(Replacement, at=iso(T0 + 10 * HOUR), C="20 kN")
    works.rate(30)
    note = works.undo(later).notes[0]
    assert "had C 20 kN (ball), but is now rated with C 30 kN" in note
    assert 'with C: "20 kN"' in note
    warning = f"recorded with a C of 20 kN (entry {earlier.logged.entry})"
    for wrong in (30, 15):
        works.rate(wrong)
        assert warning in works.notes()
        assert warning in checked(works)
    works.rate(20)
    assert used(works) == exactly(38 / l10h(20))
    assert "recorded with" not in works.notes() + checked(works)


def test_undo_says_nothing_of_a_bearing_that_keeps_its_given_rating(works):
    later = works.do(Replacement, at=iso(T0 + 30 * HOUR), C="30 kN")
    works.do(Replacement, at=iso(T0 + 10 * HOUR), C="20 kN")
    assert works.undo(later).notes == ()
    assert used(works) == exactly(38 / l10h(20))


@pytest.mark.parametrize("cure", ["configure", "record again", "undo"])
def test_a_correction_whose_replacement_is_undone_is_reported_until_it_is_settled(works, cure):
    replaced = works.do(Replacement, at=iso(T0 + 30 * HOUR), used="60 %")
    corrected = works.do(InstallationCorrection, entry=replaced.logged.entry, used="10 %")
    assert "no effect" not in corrections_in_log(works)[0]
    for text in (" ".join(works.undo(replaced).notes), works.notes(), checked(works)):
        assert "had 10 % used at fitting, but now starts with 0 %" in text
        assert 'set its initial_consumed to "10 %"' in text
    assert corrections_in_log(works)[0].startswith("(no effect: its replacement is undone)")
    if cure == "configure":
        works.rate(15, initial_consumed="10 %")
        expected = [0.1 + 48 / l10h(15)]
    elif cure == "record again":
        works.do(Replacement, at=iso(T0 + 31 * HOUR))
        assert "no effect" not in corrections_in_log(works)[0]
        expected = [0.1 + 31 / l10h(15), 17 / l10h(15)]
    else:
        works.undo(corrected)
        expected = [48 / l10h(15)]
    assert works.column("consumed") == exactly(expected)
    assert "no effect" not in works.notes()


def test_a_spare_that_is_back_gets_its_corrected_life_from_its_own_replacement(works):
    fitted = works.do(Replacement, at=iso(T0 + 10 * HOUR), used="60 %")
    removed = works.do(Replacement, at=iso(T0 + 30 * HOUR))
    works.do(InstallationCorrection, entry=removed.logged.entry, used="0 %", C="15 kN")
    cure = f'undo entry {fitted.logged.entry} and record it again with --used "0 %"'
    assert cure in works.undo(removed).notes[0]
    works.undo(fitted)
    works.do(Replacement, at=iso(T0 + 10 * HOUR), used="0 %")
    assert works.column("consumed") == exactly([10 / l10h(15), 38 / l10h(15)])
    assert "no effect" not in works.notes()


def test_a_bearing_that_a_later_replacement_took_out_is_corrected_by_that_entry(works):
    first = works.do(Replacement, at=iso(T0 + 10 * HOUR))
    last = works.do(Replacement, at=iso(T0 + 30 * HOUR)).logged.entry
    works.do(InstallationCorrection, entry=first.logged.entry, C="20 kN")
    note = works.undo(first).notes[0]
    assert f"pumplife correct {last} " in note
    assert note.endswith('--C "20 kN"')
    works.do(InstallationCorrection, entry=last, C="20 kN")
    assert works.column("consumed") == exactly([30 / l10h(20), 18 / l10h(15)])
    assert "no effect" not in works.notes()
