"""Random sequences of everything that can happen to a ledger agree with a plain model, after every step.

Each pump's true samples are cut into periods, which meet in mid-hour. Each comes live, late, from a file,
twice or never. Commands go through the command line, on a clock that the test sets.
"""

import copy
import dataclasses
import os
import random
import shutil
from datetime import datetime

import numpy as np
import pytest
import yaml

from pumplife.assessment import assess, to_json
from pumplife.assessment.history.installations import pump_history
from pumplife.common import clock
from pumplife.common.errors import UserError
from pumplife.config import load_config
from pumplife.ledger import Ledger
from pumplife.telemetry.samples import Sample
from tests.faults.soak import sized
from tests.support.commands import command
from tests.support.history_model import DAY, SCALES, Model, Recount, Stop
from tests.support.plants import MINUTE, T0

_FIRST_SEED = int(os.environ.get("SOAK_SEED", "0"))
SEEDS = range(_FIRST_SEED, _FIRST_SEED + int(os.environ.get("SEEDS", sized(3, soak=40))))
STEPS = 30
_MISTYPED = 4  # kN: below most of the loads


def iso(minute):
    return clock.format_instant(T0 + minute * MINUTE)


def minute_of(text):
    return (clock.to_instant(datetime.fromisoformat(text)) - T0) // MINUTE


@dataclasses.dataclass
class Bearing:
    name: str
    rating: float
    exponent: float
    load: float | None
    component: str

    def configured(self):
        load = {self.component: "load" if self.load is None else f"{self.load} kN"}
        return {"type": "ball" if self.exponent == 3 else "roller", "C": f"{self.rating} kN", "load": load}


class Pump:
    """One pump: its configuration, its true samples and its model."""

    def __init__(self, name, rng):
        self.name, self.rng, self.scale = name, rng, 1.0
        self.holds = {"speed": rng.choice([30, 30, 100, DAY]), "load": rng.choice([30, 100, DAY])}
        if rng.random() < 0.5:
            self.holds["running"] = rng.choice([DAY, 90 * DAY])
        self.bearings = [
            Bearing("a", rng.choice([20, 30, _MISTYPED]), 3, None, "equivalent"),
            Bearing("b", rng.choice([20, 30]), 10 / 3, 2.5, "equivalent"),
        ]
        self.order = rng.choice([1, -1])  # of the bearings in the configuration
        self.periods, self.model = [], Model(self.holds, 0)

    def configured(self):
        signals = {"speed": {}, "load": {"unit": "kN", "scale": self.scale}, "running": {"unit": "status"}}
        return {
            "topic": f"plant/{self.name}",
            "signals": {name: signals[name] | {"max_hold": f"{self.holds[name]} min"} for name in self.holds},
            "bearings": {each.name: each.configured() for each in self.bearings[:: self.order]},
        }

    def add_period(self, start, stop, step):
        rng, readings = self.rng, []
        on, speed, load = None, 1200, 5
        for minute in range(start, stop, step):
            if on is None or rng.random() < step / 200:
                on, speed, load = rng.random() < 0.7, rng.choice([900, 1200, 1450]), rng.choice([3, 5, 7])
                if "running" in self.holds:
                    readings.append((minute, "running", int(on)))
            odd = rng.random() if minute > start else 1
            turning = on or "running" in self.holds
            readings.append((minute, "speed", None if odd < 0.01 else speed * turning))
            readings.append(
                (minute, "load", None if 0.01 < odd < 0.02 else 500 if 0.02 < odd < 0.03 else load)
            )
        self.periods.append(readings)


class History:
    """Does each step both to pumplife and to the models. Most steps are about one of the pumps."""

    def __init__(self, folder, seed, monkeypatch):
        monkeypatch.setattr(clock, "system_clock", lambda: T0 + self.now * MINUTE)
        self.folder, self.rng = folder, (rng := random.Random(seed))
        self.config, self.steps = folder / "plant.yaml", []
        self.pumps = [Pump(name, rng) for name in ("P", "Q")[: 1 + seed % 2]]
        self.now, self.saved = 7, None
        for _ in range(5):
            self._next_period()
        self.now += rng.choice([0, 5 * DAY])
        self.reload()

    def _next_period(self):
        start, step = self.now, self.rng.choice([1, 1, 10, 10, 45])
        self.now += self.rng.randrange(130, 400 if step == 1 else 2 * DAY)
        for pump in self.pumps:
            pump.add_period(start, self.now, step)

    def run(self, *words):
        self.steps.append(" ".join(map(str, words)))
        return command(self.config, *words)

    def _append(self, by_pump=None):
        by_pump = {pump: (by_pump or {}).get(pump, []) for pump in self.pumps}
        with Ledger.open(self.plant, now=clock.system_clock()) as ledger:
            ledger.append(
                Sample(pump.name, name, T0 + minute * MINUTE, float("nan") if value is None else value)
                for pump, readings in by_pump.items()
                for minute, name, value in readings
            )
            ledger.fold(clock.system_clock())
        for pump, readings in by_pump.items():
            pump.model.now = self.now
            pump.model.receive(readings)

    def _span(self, pump):
        start = self.rng.randrange(pump.model.first() + 61, self.now)
        return start, min(self.now, start + self.rng.choice([20, 200, 3 * DAY]))

    def live(self, _=None):
        start = self.now
        self._next_period()
        end, cut = self.now, self.rng.randrange(start, self.now)
        self.steps.append(f"live {iso(start)} to {iso(cut)} to {iso(end)}")
        self.now = cut
        self._append({pump: [each for each in pump.periods[-1] if each[0] <= cut] for pump in self.pumps})
        self.now = end
        self._append({pump: [each for each in pump.periods[-1] if each[0] > cut] for pump in self.pumps})

    def outage(self, _):
        self._next_period()
        self.now += self.rng.choice([0, 90, 4 * DAY])
        self.steps.append(f"outage to {iso(self.now)}")
        self._append()

    def late(self, pump):
        readings = self.rng.choice(pump.periods)
        self.steps.append(f"late {pump.name} {iso(readings[0][0])} to {iso(readings[-1][0])}")
        self._append({pump: self.rng.sample(readings, len(readings))})

    def import_file(self, pump):
        readings = self.rng.choice(pump.periods)
        file = self.folder / f"{iso(readings[0][0])}_{iso(readings[-1][0])}.csv".replace(":", "")
        rows = (f"{iso(at)},{name},{'Bad' if value is None else value}\n" for at, name, value in readings)
        file.write_text("time,tag,value\n" + "".join(rows))
        self.run("import", file, "--pump", pump.name)
        pump.model.receive(readings)

    def reload(self, _=None):
        """It takes a minute: two histories are joined by time, and no real clock gives two edits the same."""
        self.now += 1
        pumps = {pump.name: pump.configured() for pump in self.pumps}
        self.config.write_text(yaml.safe_dump({"pumps": pumps}, sort_keys=False))
        self.plant = load_config(self.config)
        for pump in self.pumps:
            ratings = {each.name: each.rating for each in pump.bearings}
            self.steps.append(f"reload at {iso(self.now)}: {pump.name} {ratings} {pump.scale}")
            pump.model.configure(pump.bearings, pump.scale, self.now)
        self._append()

    def edit_rating(self, pump):
        mistyped = [each for each in pump.bearings if each.rating == _MISTYPED]
        self.rng.choice(mistyped or pump.bearings).rating = self.rng.choice([*[20, 30, 40] * 3, _MISTYPED])
        self.reload()

    def edit_scale(self, pump):
        pump.scale = self.rng.choice(SCALES)
        self.reload()

    def add_bearing(self, pump):
        if len(pump.bearings) == 2:
            pump.bearings.append(Bearing("c", self.rng.choice([20, 30, _MISTYPED]), 3, None, "radial"))
            self.reload()

    def replace(self, pump):
        model, every = pump.model, list(range(len(pump.bearings)))
        at = self.rng.choice([self.now, self.now, self._span(pump)[0]])
        places, used = self.rng.choice([every, [0], [self.rng.choice(every)]]), self.rng.choice([0, 0, 0.6])
        for place in places:
            if at < model.places[place].ratings[0][0] or any(
                abs(at - f.at) < 60 for f in model.fittings(place)
            ):
                return
        rating, options = None, ["--used", "60 %"] * bool(used)
        if places != every:
            bearing = pump.bearings[places[0]]
            rating = self.rng.choice([None, None, *((3.5, 6) if bearing.rating == _MISTYPED else (25, 40))])
            options += [bearing.name, *["--C", f"{rating} kN"] * bool(rating)]
        logged = self.run("replace", pump.name, "--at", iso(at), *options)["logged"]
        taken = minute_of(logged["detail"]["at"])
        assert at - at % 60 <= taken <= at
        assert logged["detail"]["rating"] == (rating and 1000 * rating)
        model.replace(logged["entry"], places, taken, rating, used)
        self.check_ratings()

    def mark(self, pump):
        (start, stop), signal = self._span(pump), self.rng.choice([None, None, "speed", "load"])
        options = ["--signal", signal] * bool(signal)
        logged = self.run("bad-data", pump.name, "--from", iso(start), "--to", iso(stop), *options)["logged"]
        taken = minute_of(logged["detail"]["start"]), minute_of(logged["detail"]["stop"])
        assert start - start % 60 <= taken[0] <= start  # settled time is widened, to whole hours at most
        assert stop <= taken[1] <= stop + -stop % 60
        pump.model.mark(logged["entry"], *taken, signal)

    def stopped(self, pump):
        (start, stop), model = self._span(pump), pump.model
        heard = max(t + pump.holds[name] for name, each in model.samples.items() for t in each)
        if heard + 60 < self.now:
            start, stop = heard + 30, None
        options = ["--to", iso(stop)] if stop else []
        if not np.isnan(model.unmarked_speed()[start:stop]).any():
            with pytest.raises(UserError, match="nothing would change"):
                self.run("stopped", pump.name, "--from", iso(start), *options)
            return
        logged = self.run("stopped", pump.name, "--from", iso(start), *options)["logged"]
        model.entries[logged["entry"]] = Stop(start, stop, self.now)

    def recount(self, pump):
        if (result := self.run("recount", pump.name))["entry"]:
            pump.model.recount(result["entry"], all_of_it=not result["left_hours"])

    def undo(self, pump):
        if entries := pump.model.entries:
            entry = self.rng.choice(list(entries))
            if isinstance(entries[entry], Recount):  # the latest first
                entry = max(key for key, each in entries.items() if isinstance(each, Recount))
            self.run("undo", entry)
            pump.model.undo(entry)

    def rename_bearings(self, pump):
        for each in self.rng.sample(pump.bearings, self.rng.choice([1, 2])):
            each.name = f"{each.name[0]}{len(self.steps)}"
        self.reload()

    def rename_pump(self, pump):
        former, pump.name = pump.name, f"{pump.name[0]}{len(self.steps)}"
        self.reload()
        if self.rng.random() < 0.5:
            self.live()
        self.run("rename", former, pump.name)

    def move(self, _):
        """To another server, which may have counted for a while."""
        self.run("backup", file := self.folder / f"{len(self.steps)}.db")
        former = {pump: self._entries(pump) for pump in self.pumps}
        shutil.rmtree(self.plant.state_dir)
        self.reload()
        if self.rng.random() < 0.5:
            self.live()
        for pump in self.pumps:
            for _ in range(self.rng.choice([1, 2])):
                self.run("adopt", pump.name, file)
            pump.model.renumber(dict(zip(former[pump], self._entries(pump), strict=True)))

    def _entries(self, pump):
        with Ledger.open_readonly(self.plant) as ledger:
            found = ledger.log(pump=pump.name, kinds=["replacement", "bad_data", "stopped", "recount"])
        return [each.id for each in found]

    def backup(self, _):
        self.run("backup", file := self.folder / f"{len(self.steps)}.db")
        self.saved = file, [(pump.name, copy.deepcopy(pump.model)) for pump in self.pumps]

    def restore(self, _):
        if self.saved:
            file, pumps = self.saved
            self.run("restore", file)
            for pump, (name, model) in zip(self.pumps, pumps, strict=True):
                pump.name, pump.model = name, copy.deepcopy(model)
            self.reload()

    def check(self):
        now = clock.system_clock()
        with Ledger.open_readonly(self.plant) as ledger:
            statuses = {each.id: each for each in assess(self.plant, ledger.read(now), now=now).pumps}
            for pump in self.pumps:
                history = pump_history(self.plant.pumps[pump.name], ledger, now)
                _compare(pump, to_json(statuses[pump.name]), to_json(history.installations))

    def check_ratings(self):
        """`check` gives the ratings that the status has."""
        found = command(self.config, "check")["pumps"]
        assert {(each["id"], own["id"]): own["rating_n"] for each in found for own in each["bearings"]} == {
            (pump.name, each.name): 1000 * pump.model.installations(place)[-1][2]
            for pump in self.pumps
            for place, each in enumerate(pump.bearings)
        }


def _compare(pump, status, history):
    pump.model.count()
    pairs = [(pump.name, status, pump.model.hours())]
    for each in (each for each in history if each["consumed"] is not None):
        each["consumed_measured"] = each["consumed"] - each["consumed_initial"] - each["consumed_estimated"]
    for place, name in enumerate(each.name for each in pump.bearings):
        found, expected = [each for each in history if each["bearing"] == name], pump.model.figures(place)
        found += [each for each in status["bearings"] if each["id"] == name]
        pairs += zip([f"{pump.name} {name}"] * len(found), found, [*expected, expected[-1]], strict=True)
    for name, found, expected in pairs:
        for key, (low, high) in expected.items():
            if key != "consumed_measured" or key in found:
                assert low * (1 - 1e-9) - 1e-12 <= found[key] <= high * (1 + 1e-9) + 1e-12, (
                    name,
                    key,
                    low,
                    found[key],
                    high,
                )


_KINDS = {
    History.live: 4,
    History.outage: 4,
    History.late: 2,
    History.import_file: 6,
    History.reload: 1,
    History.edit_rating: 3,
    History.edit_scale: 2,
    History.add_bearing: 1,
    History.replace: 4,
    History.mark: 2,
    History.stopped: 2,
    History.recount: 2,
    History.undo: 2,
    History.rename_bearings: 1,
    History.rename_pump: 1,
    History.move: 1,
    History.backup: 1,
    History.restore: 1,
}


@pytest.mark.parametrize("seed", SEEDS)
def test_any_sequence_agrees_with_the_plain_model(tmp_path, monkeypatch, seed):
    history = History(tmp_path, seed, monkeypatch)
    try:
        history.live()
        for step in history.rng.choices(list(_KINDS), list(_KINDS.values()), k=STEPS):
            step(history, history.rng.choice([history.pumps[0], *history.pumps]))
            history.check()
        history.check_ratings()
    except (AssertionError, UserError) as error:
        error.add_note("\n".join([*(str(each.holds) for each in history.pumps), *history.steps]))
        raise
