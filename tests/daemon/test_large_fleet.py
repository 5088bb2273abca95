"""What the status loop keeps in memory for a large fleet equals a fresh read of the ledger.

A seeded plant sends through troubles, late and repeated samples, and changes by another connection.
"""

import asyncio
import contextlib
import json
import math
import os
import random
from collections import Counter
from datetime import UTC, datetime
from itertools import product

import pytest

from pumplife import maintenance
from pumplife.assessment import assess
from pumplife.assessment.live import advance
from pumplife.assessment.live.margins import WITH_MARGIN
from pumplife.assessment.live.troubles import OF_CONDITIONS, WITH_HOLD_OFF
from pumplife.common import clock
from pumplife.common.errors import UserError
from pumplife.common.health import Health
from pumplife.config import AlertName
from pumplife.daemon import status_loop
from pumplife.ledger import Ledger
from pumplife.ledger.admin.backup import restore_backup
from pumplife.ledger.storage import journal, journal_blocks
from pumplife.maintenance.importing import count_recording
from pumplife.maintenance.recounting import recount
from pumplife.outputs.prometheus.exposition import Exposition, render_status
from pumplife.telemetry.files import FileOptions, read_recording
from pumplife.telemetry.samples import Sample
from tests.daemon.test_containment import OFFLINE, fetch, serving
from tests.support import care, datasheets
from tests.support.oracle import exactly
from tests.support.plants import DAY, HOUR, MINUTE, PUMP, SECOND, T0, changed, make_plant, simple_pump
from tests.support.service import metric

SEEDS = range(int(os.environ.get("PUMPLIFE_SEEDS", "1")))
ROUND = 30 * SECOND
QUICK = {"max_hold": "2 min", "alerts": {"maximum_load_for": "2 min", "rating_range_for": "2 min"}}
SHARED = changed(PUMP, "signals.flow", {"unit": "m3/h", "shared_by": ["S1", "S2"], "topic": "header"})
SMALLER = changed(PUMP, "bearings.drive_end.C", "33 kN") | {"rated_speed": "1450 rpm"}
GREASED = {"relubrication": {"lubricant": "grease", "running_time": "8.3 h"}}
USUAL = {"speed": 1400, "flow": 260, "thrust": 1.0}
# Each pump, its usual values, and values that are trouble.
KINDS = {
    **dict.fromkeys(("A", "C"), (PUMP, USUAL, {"flow": 20, "thrust": 9})),
    "B": (SMALLER, USUAL, {"flow": 20, "thrust": 9}),
    **dict.fromkeys(("S1", "S2"), (SHARED, USUAL | {"flow": 520}, {"thrust": 90})),
    "rated": (
        PUMP | {"gaps": "rated", "rated_point": {"flow": "300 m3/h", "thrust": "1 kN"}},
        USUAL,
        {"thrust": -9999},
    ),
    "worn": (simple_pump(GREASED | {"initial_consumed": 0.977}), {"speed": 1200, "load": 5}, {"load": 9}),
    "metered": (care.METERED, {"speed": 1480, "flow": 90}, {"flow": 3}),
    "oiled": (care.OILED, {"speed": 1480, "temperature": 55}, {"temperature": 110}),
    "sheet": (datasheets.sheet_pump(), {"speed": 1780, "flow": 1000}, {"flow": 60}),
    "unrated": (datasheets.duty_only_pump(), {"speed": 1780, "flow": 1000}, {"flow": 60}),
    "new": (PUMP, USUAL, {}),
}
EXACT = {
    *("time", "state", "speed_rpm", "coverage", "known_hours", "mostly_estimated", "signals", "since"),
    *("running_hours", "stopped_hours", "unknown_hours", "unknown_running_hours"),
    *("consumed", "consumed_measured", "consumed_estimated", "failure_probability"),
}
IN_STEP = {"consumed_low", "consumed_high", "consumed_modified"}


class Rig:
    def __init__(self, folder, stack, seed=0, **settings):
        self.folder, self.random, self.now, self.health = folder, random.Random(seed), T0, Health()
        self._stack, self._settings, self._held, self._moods = stack, settings, [], {}
        self._open("1 kN")
        past = product(list(KINDS)[:-1], range(T0 - 8 * HOUR, T0, 2 * MINUTE))
        self.other.append(each for name, time in past for each in self._samples(name, time))
        self.other.fold(T0)
        self.restart()

    def _open(self, load):
        pumps = {name: pump | QUICK | {"topic": name} for name, (pump, _, _) in KINDS.items()}
        pumps["C"] = changed(pumps["C"], "bearings.non_drive_end.load.equivalent", load)
        self.plant = make_plant(self.folder, pumps=pumps, status_cpu="1 %", **self._settings)
        self.ledger, self.other = (
            self._stack.enter_context(Ledger.open(self.plant, now=self.now)) for _ in range(2)
        )

    def restart(self):
        """With another load for C, which `recount` can then apply to its past."""
        self.ledger.close()
        self.other.close()
        self._open("2 kN")
        self.exposition = Exposition(self.plant)
        self.loop = status_loop.StatusLoop(
            self.plant, self.ledger, self.health, lambda: self.now, None, self.exposition
        )
        self.loop.catching_up = False
        self.status = self.loop.everything()

    def _samples(self, name, time, mood="usual"):
        _, usual, trouble = KINDS[name]
        is_trouble = mood == "trouble" or (mood == "flicker" and self.random.random() < 0.6)
        values = usual | (trouble if is_trouble else {"speed": 0} if mood == "stopped" else {})
        if mood == "bad":
            values[self.random.choice(list(values))] = math.nan
        noisy = ((signal, value * self.random.gauss(1, 0.02)) for signal, value in values.items())
        return [Sample(name, signal, time, value) for signal, value in noisy]

    def send(self, *, calm=False):
        """One round's samples. A mood lasts some minutes."""
        chance, sent = self.random.random, []
        for name in KINDS:
            if not calm and chance() < 0.1:
                moods = (
                    ["usual"] * 3 + ["trouble"] * 3 + ["flicker", "stopped", "bad", "silent", "late", "ahead"]
                )
                self._moods[name] = self.random.choice(moods)
            mood = self._moods.get(name, "silent" if name == "new" else "usual")
            for time in range(self.now, self.now + ROUND, 10 * SECOND) if mood != "silent" else ():
                own = self._samples(name, time + 40 * SECOND * (mood == "ahead"), mood)
                if mood == "late":
                    self._held += own[1:]
                    del own[1:]
                sent += own * (1 + (chance() < 0.05))
        if chance() < 0.3:
            sent, self._held = sent + self._held, []
        self.random.shuffle(sent)
        self.other.append(sent)
        self.now += ROUND

    def turn(self):
        """A round of the loop, checked against a fresh read."""
        active = self.other.active_alerts()
        self.status = self.loop.next_round()
        fresh = assess(self.plant, self.other.read(self.now), now=self.now, active=active)
        assert not self.health.errors
        for kept, read in zip(self.status.pumps, fresh.pumps, strict=True):
            assert_same(kept, read)
        return self.status

    def change(self, kind):
        """What a command would do, on another connection."""
        name, now, when = self.random.choice(list(KINDS)), self.now, clock.format_instant
        if kind == "fold":
            self.other.fold(now)
        elif kind == "import":
            rows = (f"{when(time)},1500,200,2\n" for time in range(T0 - 3 * DAY, T0 - 2 * DAY, HOUR))
            (path := self.folder / "A.csv").write_text("time,speed,flow,thrust\n" + "".join(rows))
            with read_recording([path], self.plant, FileOptions(pumps=("A",)), now=now) as file:
                count_recording(self.other, self.plant, file, now=now)
        elif kind == "recount":
            self.other.fold(now)
            assert recount(self.other, self.plant, "C", now, reason=None, by=None).recounted_hours > 5
        else:
            span = {"from": when(now - 5 * MINUTE), "to": when(now - self.random.choice([0, MINUTE]))}
            entries = [each.id for each in self.other.log(kinds=["replacement", "bad_data", "stopped"])]
            alerts = [(pump.id, each.name) for pump in self.status.pumps for each in pump.alerts]
            silent = [pump.id for pump in self.status.pumps if pump.state == "unknown"] or [name]
            request = {
                "replace": lambda: maintenance.Replacement(pump=name),
                "larger": lambda: maintenance.Replacement(pump="B", bearing="drive_end", C="50 kN"),
                "mark": lambda: maintenance.BadDataMark(pump=name, **span),
                "stopped": lambda: maintenance.StoppedTime(pump=silent[-1], **{"from": span["from"]}),
                "undo": lambda: maintenance.Undoing(entry=self.random.choice(entries or [1])),
                "ack": lambda: maintenance.Acknowledgement(
                    pump=alerts[0][0], alert=alerts[0][1], note="seen"
                ),
            }[kind]()
            with contextlib.suppress(UserError):
                maintenance.apply(request, self.other, self.plant, now)


def assert_same(kept, read):
    def alerts(pump):
        return [(each.name, each.severity, each.since, each.acknowledged) for each in pump.alerts]

    assert alerts(kept) == alerts(read), (kept.id, kept.time)
    parts = zip(*(map(vars, [each, each.system, *each.bearings]) for each in (kept, read)), strict=True)
    for own, other in parts:
        for key, value in other.items():
            where = (kept.id, kept.time, other.get("id"), key)
            if key in EXACT or key.startswith("present_"):
                assert own[key] == value or own[key] == exactly(value), where
            elif key in IN_STEP and value:
                assert own[key] == pytest.approx(value, rel=0.1, abs=1e-4), where
        if own.get("consumed") is not None:
            assert own["consumed_low"] <= own["consumed"] <= own["consumed_high"]
            assert (own["remaining_hours"] == 0) == (own["consumed"] >= 1)
    if read.flow:
        assert kept.flow.present_ratio == pytest.approx(read.flow.present_ratio)


@pytest.fixture
def rig_for(tmp_path, monkeypatch):
    monkeypatch.setattr(status_loop, "_MIN_BUDGET_SECONDS", math.inf)
    monkeypatch.setattr(journal, "_PLAIN_SAMPLES", (100, 0))
    monkeypatch.setattr(journal_blocks, "_SAMPLES_PER_PART", 10)
    with contextlib.ExitStack() as stack:
        yield lambda *given, **settings: Rig(tmp_path, stack, *given, **settings)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_kept_status_equals_a_fresh_read(rig_for, seed, monkeypatch):
    monkeypatch.setattr(status_loop, "_TURN_EVERY", HOUR)  # so that no mistake is mended before it shows
    rig, moved, fired = rig_for(seed), Counter(), set()
    kinds = ["fold", "import", "recount", "larger", *["replace", "mark", "stopped", "undo", "ack"] * 2]
    changes = dict(zip(rig.random.sample(range(2, 80), len(kinds)), kinds, strict=True))
    for number in range(80):
        rig.send()
        if number in changes:
            rig.change(changes[number])
        for pump in rig.turn().pumps:
            moved[pump.id] += pump.slow_figures_time is not None
            fired |= {alert.name for alert in pump.alerts}
    assert moved.total() > 80 * len(KINDS) / 3
    assert len(fired & {*WITH_HOLD_OFF, *OF_CONDITIONS.values()}) >= 4


def test_a_calm_fleet_is_calculated_completely_once_in_a_turn(rig_for, monkeypatch):
    monkeypatch.setattr(status_loop, "_TURN_EVERY", 10 * ROUND)
    rig, complete = rig_for(), Counter()
    for number in range(14):
        rig.send(calm=True)
        for pump in rig.turn().pumps:
            complete[pump.id] += number >= 4 and (pump.slow_figures_time or pump.time) == pump.time
    calm = ("A", "B", "S1", "S2", "oiled", "sheet", "unrated", "new")
    assert {name: complete[name] for name in calm} == dict.fromkeys(calm, 1)
    assert complete["C"] > 1  # its load has doubled, which moves its recent L10h by over 5 %


@pytest.mark.parametrize("metrics", ["full", "essential"])
def test_a_scrape_shows_the_figures_that_have_moved(rig_for, metrics):
    rig = rig_for(metrics=metrics, site='A "site"')
    for _ in range(6):
        rig.send()
        status = rig.loop.next_round()
        text = b"".join(rig.exposition.pieces(status))
        assert text == render_status(status, rig.plant)
        used = metric(text.decode(), "pumplife_system_life_consumed_ratio", pump="A", site='A "site"')
        assert used == exactly(
            assess(rig.plant, rig.other.read(rig.now, ["A"]), now=rig.now).pumps[0].system.consumed
        )
    assert any(pump.slow_figures_time for pump in status.pumps)


def test_it_goes_on_from_a_restored_ledger_and_after_the_clock_is_set(rig_for, tmp_path):
    rig = rig_for()
    rig.other._db.execute("VACUUM INTO ?", (str(tmp_path / "backup.db"),))  # noqa: SLF001 - a plain copy
    for step in (0, -10 * MINUTE, 0, 2 * HOUR, 0):
        rig.now += step
        rig.send(calm=True)
        rig.turn()
    rig.ledger.close()
    rig.other.close()
    restore_backup(rig.plant.state_dir, tmp_path / "backup.db", rig.now)
    rig.restart()
    for _ in range(3):
        rig.send(calm=True)
        rig.turn()


def test_an_error_in_moving_one_pump_on_leaves_every_figure_right(rig_for, monkeypatch):
    rig, real = rig_for(), advance.Start.advance
    monkeypatch.setattr(
        advance.Start, "advance", lambda own, *rest: 1 / 0 if own.pump.id == "A" else real(own, *rest)
    )
    rig.send(calm=True)
    pumps = {pump.id: pump for pump in rig.loop.next_round().pumps}
    assert {pump.time for pump in pumps.values()} == {clock.to_datetime(rig.now)}
    assert (rig.health.errors, pumps["A"].slow_figures_time) == ({"status": 1}, None)
    assert pumps["B"].slow_figures_time


async def test_a_pump_that_is_asked_for_alone_is_calculated_completely(tmp_path):
    pumps = {f"P-{number}": simple_pump(topic=f"P-{number}") for number in range(11)}
    plant = make_plant(tmp_path, pumps=pumps, status_cpu="1 %", publish_every="0.1 s", **OFFLINE)
    async with serving(plant) as daemon:
        while not daemon.status.pumps[3].slow_figures_time:  # noqa: ASYNC110 - the status has no event
            await asyncio.sleep(0.02)
        asked = datetime.now(UTC)
        pump = json.loads(await fetch(daemon, "api/v1/pumps/P-3"))
        assert datetime.fromisoformat(pump["slow_figures_time"] or pump["time"]) >= asked
        assert daemon.status.pumps[4].slow_figures_time < asked


def test_every_alert_says_when_it_must_be_judged_again():
    by_configuration = AlertName.DESIGN_BELOW_TARGET
    assert {*WITH_HOLD_OFF, *OF_CONDITIONS.values(), *WITH_MARGIN, by_configuration} == set(AlertName)
