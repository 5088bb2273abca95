"""A fault is injected for one pump of three. At 5 kN and 1,200 rpm each bearing lives 375 h."""

import asyncio
import contextlib
import json
import math
import sqlite3
from dataclasses import replace
from importlib import import_module

import pytest

from pumplife.assessment import to_json
from pumplife.common import clock
from pumplife.common.health import Health
from pumplife.config import load_config
from pumplife.daemon import Daemon, folding, status_loop
from pumplife.ledger import Event, Ledger
from pumplife.maintenance import Replacement, apply
from pumplife.outputs.influxdb.backlog import Backlog
from pumplife.outputs.influxdb.output import InfluxOutput
from pumplife.outputs.prometheus.exposition import Exposition
from pumplife.telemetry.samples import Sample
from tests.support import receivers
from tests.support.oracle import exactly
from tests.support.plants import HOUR, MINUTE, T0, make_plant, simple_pump
from tests.support.servers import InfluxDB, Mosquitto, free_port, get, wait_for
from tests.support.service import Service, metric, pumplife

NAMES = ("A", "B", "C")
LOW = "DutyLifeBelowTarget"
# A function, and how to tell the pump from its arguments.
STEPS = {
    "read": (Ledger, "_account", lambda _, name, *__: name),
    "fold": (Ledger, "_save", lambda _, name, *__: name),
    "assessment": ("pumplife.assessment.assess", "_pump_status", lambda pump, *_: pump.id),
    "alerts": ("pumplife.assessment.assess", "decide_alerts", lambda pump, *_: pump.id),
    "metrics": ("pumplife.outputs.prometheus.exposition", "pump_points", lambda pump, *_: pump.id),
    "influxdb": ("pumplife.outputs.influxdb.lines", "_pump_rows", lambda pump: pump.id),
    "row": ("pumplife.web.fleet", "prose", lambda _, pump: pump.id),
    "plan": ("pumplife.render.plans", "_entry", lambda _, pump: pump.id),
    "terminal": ("pumplife.render.terminal", "_remarks", lambda pump: pump.id),
    "history": ("pumplife.web.records", "pump_history", lambda pump, *_: pump.id),
    "alert change": ("pumplife.daemon.status_loop", "alert_changes", lambda _, active: next(iter(active))),
}


def inject(monkeypatch, step):
    owner, name, pump_of = STEPS[step]
    owner = import_module(owner) if isinstance(owner, str) else owner
    real = getattr(owner, name)

    def faulty(*arguments, **options):
        if pump_of(*arguments) == "B":
            raise ZeroDivisionError("injected")
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, faulty)


def fleet(folder, **settings):
    return make_plant(folder, pumps={name: simple_pump(topic=name) for name in NAMES}, **settings)


def running(start, stop, every=10 * MINUTE):
    values = {"speed": 1200.0, "load": 5.0}
    return [
        Sample(pump, signal, time, value)
        for time in range(start, stop + 1, every)
        for pump in NAMES
        for signal, value in values.items()
    ]


class Rig:
    """The status loop on a real ledger, with Prometheus's lines and InfluxDB's backlog."""

    def __init__(self, folder, stack):
        self.plant = fleet(folder, influxdb={"url": "http://127.0.0.1:1", "api": "v1", "database": "pumps"})
        self.now, self.health = T0, Health()
        self.ledger = stack.enter_context(Ledger.open(self.plant, now=T0))
        self.backlog = stack.enter_context(contextlib.closing(Backlog(self.plant.state_dir, limit_bytes=1e9)))
        self._stack = stack
        self.restart()

    def restart(self):
        plant, faults = self.plant, self.health.fault_log(status_loop.log)
        self.influx = InfluxOutput(plant.influxdb, plant.state_dir, site=None, faults=faults)
        self._stack.callback(self.influx.close)
        self.exposition = Exposition(plant, faults)
        self.loop = status_loop.StatusLoop(
            plant, self.ledger, self.health, lambda: self.now, self.influx, self.exposition
        )

    def run_an_hour(self, turn="next_round"):
        self.ledger.append(running(self.now, self.now + HOUR))
        self.now += HOUR
        status = getattr(self.loop, turn)()
        self.metrics = b"".join(self.exposition.pieces(status)).decode()
        last, self.lines = self.backlog.peek(10**6)
        self.backlog.done(last)
        return {pump["id"]: pump for pump in to_json(status)["pumps"]}

    def metric(self, name, pump, **labels):
        return metric(self.metrics, f"pumplife_{name}", pump=pump, **labels)

    def written(self, measurement):
        return [
            name
            for name in NAMES
            if any(each.startswith(f"{measurement},pump={name} ") for each in self.lines)
        ]


@pytest.fixture
def rig(tmp_path, monkeypatch):
    monkeypatch.setattr(status_loop, "_REST_FOR_ITS_COST", 0)
    monkeypatch.setattr(folding, "_FOLD_EVERY_SECONDS", 0)
    with contextlib.ExitStack() as stack:
        yield Rig(tmp_path, stack)


@pytest.mark.parametrize("step", ["read", "assessment", "alerts"])
def test_a_failed_pump_has_no_figures_keeps_its_alerts_and_loses_no_time(rig, step, caplog):
    before = rig.run_an_hour()["B"]
    with pytest.MonkeyPatch.context() as patch:
        inject(patch, step)
        for hours, turn in enumerate(("next_round", "next_round", "last", "everything"), 2):
            if turn == "everything":
                assert caplog.text.count("Traceback") == 1 + (step == "read")  # its fold fails too
                rig.restart()
            pumps = rig.run_an_hour(turn)
            assert [(name, each["running_hours"]) for name, each in pumps.items()] == [
                ("A", hours),
                ("B", None),
                ("C", hours),
            ]
            failed = pumps["B"]
            assert (failed.keys(), set(failed["system"].values())) == (before.keys(), {None})
            assert "ZeroDivisionError: injected" in failed["error"]
            assert {(each["name"], each["since"]) for each in failed["alerts"]} == {
                (each["name"], each["since"]) for each in before["alerts"]
            }
            assert [rig.metric("pump_error", name) for name in NAMES] == [0, 1, 0]
            assert rig.metric("system_life_consumed_ratio", "B") is None
            assert rig.metric("alert_active", "B", alert=LOW, severity="critical") == 1
            assert (rig.written("system_life"), rig.written("pump_errors")) == (["A", "C"], ["B"])
    assert rig.health.errors["status"] == 4
    after = rig.run_an_hour()["B"]
    assert (after["error"], after["system"]["consumed"]) == (None, exactly(6 / 375))
    assert all(each.detail["firing"] for each in rig.ledger.log(kinds=["alert"]))


@pytest.mark.parametrize(("step", "part"), [("fold", "ledger"), ("metrics",) * 2, ("influxdb",) * 2])
def test_a_fault_beside_the_status_is_shown_with_sound_figures_until_it_is_gone(rig, step, part):
    rig.run_an_hour()
    with pytest.MonkeyPatch.context() as patch:
        inject(patch, step)
        pumps = rig.run_an_hour()
    assert [(each["running_hours"], bool(each["error"])) for each in pumps.values()] == [
        (2, False),
        (2, True),
        (2, False),
    ]
    assert (rig.health.errors, rig.metric("pump_error", "B")) == ({part: 1}, 1)
    assert rig.metric("system_life_consumed_ratio", "B") == (None if step == "metrics" else exactly(2 / 375))
    assert rig.metric("alert_active", "B", alert=LOW, severity="critical") == 1
    assert rig.written("system_life") == (["A", "C"] if step == "influxdb" else list(NAMES))
    assert rig.run_an_hour()["B"]["error"] is None


def test_a_pump_that_cannot_be_folded_does_not_keep_the_others_in_the_journal(rig, monkeypatch):
    monkeypatch.setattr(folding, "_MAX_WAITING_SAMPLES", (50, 0))
    with pytest.MonkeyPatch.context() as patch:
        inject(patch, "read")
        patch.setattr(rig.loop, "everything", lambda: pytest.fail("a full round was forced"))
        for hours in range(1, 13):
            rig.run_an_hour()
            assert rig.ledger.journal_length() == 14 * hours  # its own two signals, seven times an hour
    assert [each["running_hours"] for each in rig.run_an_hour().values()] == [13] * 3
    assert rig.ledger.journal_length() == 0


def test_a_start_ends_the_holds_of_a_pump_that_cannot_be_read(rig):
    rig.ledger.append(running(T0, T0 + HOUR))
    with pytest.MonkeyPatch.context() as patch:
        inject(patch, "read")
        rig.ledger.end_holds(dict.fromkeys(NAMES, ("speed", "load")), T0 + 2 * HOUR)
    assert [duty.whole.running for duty in rig.ledger.read(T0 + 2 * HOUR).values()] == [HOUR + 1] * 3


def test_a_change_of_alerts_that_fails_is_logged_at_a_later_turn(rig):
    with pytest.MonkeyPatch.context() as patch:
        inject(patch, "alert change")
        assert "injected" in rig.run_an_hour()["B"]["error"]
    assert rig.ledger.active_alerts().keys() == {"A", "C"}
    rig.run_an_hour()
    assert rig.ledger.active_alerts().keys() == set(NAMES)


@pytest.mark.parametrize("detail", [{"changed": ["S\udcfcd.db"]}, {}], ids=["Latin-1 name", "malformed"])
def test_a_bad_event_is_skipped_once_and_the_next_is_written(rig, detail):
    rig.ledger.record([Event(T0, "B", "adoption", detail), Event(T0, "C", "adoption", {"changed": ["x"]})])
    assert rig.run_an_hour()["B"]["error"].startswith("Entry 1 of its log")
    assert [each.split()[0] for each in rig.lines if "adoption" in each] == [
        "configuration_changes,kind=adoption,pump=C"
    ]
    rig.restart()
    rig.run_an_hour()
    assert (rig.health.errors, rig.written("system_life")) == ({"event": 1}, list(NAMES))


def filled(folder, **settings):
    plant, now = fleet(folder, **settings), clock.system_clock()
    with Ledger.open(plant, now=now) as ledger:
        ledger.append(running(now - 3 * HOUR, now))
        ledger.record(
            [Event(now, "A", "adoption", {"changed": ["S\udcfcd.db"]}), Event(now, "A", "import", {})]
        )
    return plant


@pytest.mark.parametrize(
    ("step", "command"),
    [
        ("read", "status --full"),
        ("read", "plan --csv"),
        ("read", "report -o - --full"),
        ("read", "report B -o -"),
        ("alerts", "status --json"),
        ("alerts", "plan"),
        ("terminal", "status --full"),
        ("plan", "plan --json"),
        ("plan", "plan --ical"),
        ("row", "report -o -"),
    ],
)
def test_a_command_shows_the_error_and_the_other_pumps(tmp_path, monkeypatch, step, command):
    filled(tmp_path)
    inject(monkeypatch, step)
    result = pumplife(*command.split(), "-c", tmp_path / "plant.yaml")
    assert result.returncode == 0
    assert "injected" in result.stdout.replace("\r\n ", "")
    assert ("only" in result.stdout.split("</style>")[-1]) == (
        "B" not in command.split()
    )  # the others' bearing


def test_the_log_shows_entries_that_cannot_be_encoded_or_described(tmp_path):
    filled(tmp_path)
    adopted, imported = pumplife("log", "-c", tmp_path / "plant.yaml").stdout.splitlines()
    assert ("(S?d.db)" in adopted, "could not be described" in imported) == (True, True)


@contextlib.asynccontextmanager
async def serving(plant, **options):
    daemon, stop = Daemon(plant, **options), asyncio.Event()
    async with asyncio.timeout(60), asyncio.TaskGroup() as tasks:
        tasks.create_task(daemon.run(stop))
        await daemon.started.wait()
        yield daemon
        stop.set()


async def fetch(daemon, path, **query):
    status, text = await asyncio.to_thread(get, f"{daemon.url}/{path}", **query)
    assert status == 200, (path, text)
    return text


OFFLINE = {"mqtt": {"url": "mqtt://127.0.0.1:1"}, "http": {"listen": "127.0.0.1:0"}}


@pytest.mark.parametrize(
    ("step", "paths"),
    [
        ("read", ["", "plan", "pump", "report", "api/v1/pumps", "api/v1/pumps/B", "api/v1/plan.csv"]),
        ("row", ["", "report"]),
        ("plan", ["plan", "api/v1/plan"]),
        ("history", ["pump"]),
    ],
)
async def test_a_service_that_starts_with_a_faulty_pump_serves_it_and_stops(
    tmp_path, monkeypatch, step, paths
):
    plant = replace(filled(tmp_path, **OFFLINE), site="S\udcfcd")
    inject(monkeypatch, step)
    async with serving(plant) as daemon:
        for path in paths:
            assert "injected" in await fetch(daemon, path, **{"id": "B"} if path == "pump" else {}), path
        sound = await fetch(daemon, "pump", id="A")
        assert ("injected" in sound, "S\ufffdd.db" in sound) == (False, True)
        assert 'href="pump?id=C"' in await fetch(daemon, "")
        await daemon.records.apply(Replacement(pump="A"))  # which publishes a status
        text = await fetch(daemon, "metrics")
        assert metric(text, "pumplife_pump_error", pump="B", site="S\ufffdd") == 1
        assert (
            metric(text, "pumplife_internal_errors_total", part="status" if step == "read" else "page") >= 1
        )


async def test_a_figure_that_is_not_a_number_fails_its_pump_and_not_the_answer(tmp_path, monkeypatch):
    module = import_module("pumplife.assessment.assess")
    real = module._pump_status  # noqa: SLF001 - where the fault is injected

    def faulty(pump, *rest):
        return replace(real(pump, *rest), a1=math.nan if pump.id == "B" else 1.0)

    monkeypatch.setattr(module, "_pump_status", faulty)
    async with serving(filled(tmp_path, **OFFLINE)) as daemon:
        pumps = json.loads(await fetch(daemon, "api/v1/pumps"))["pumps"]
    assert [(each["a1"], bool(each["error"])) for each in pumps] == [(1, False), (None, True), (1, False)]


async def test_nothing_slow_runs_on_the_event_loop(tmp_path, monkeypatch, server):
    on_the_loop = set()

    def note(what):
        with contextlib.suppress(RuntimeError):
            asyncio.get_running_loop()
            on_the_loop.add(what)

    def watch(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, **named: note(name) or real(*given, **named))

    class Watched(sqlite3.Connection):
        def __init__(self, *given, **named):
            note("connect")
            super().__init__(*given, **named)
            self.set_trace_callback(note)

        def close(self):
            note("close")
            super().close()

    with receivers.webhook() as hook:
        channels = {
            "hook": {"url": hook.url},
            "chat": {"type": "apprise", "url": f"json://127.0.0.1:{hook.port}/"},
            "scada": {"type": "mqtt"},
        }
        plant = filled(
            tmp_path,
            mqtt={"url": server(Mosquitto).start().url},
            http=OFFLINE["http"],
            influxdb={"url": f"http://127.0.0.1:{free_port()}", "bucket": "b", "org": "o", "token": "t"},
            notifications={"channels": channels},
        )
        connect = sqlite3.connect
        monkeypatch.setattr(
            sqlite3, "connect", lambda *given, **named: connect(*given, factory=Watched, **named)
        )
        for module, name in (
            ("ssl", "create_default_context"),
            ("fcntl", "flock"),
            ("pumplife.web.records", "what_if"),
            ("pumplife.web.rendering", "render"),
            ("pumplife.web.rendering", "asset"),
            ("pumplife.web.server", "render_health"),
            ("pumplife.web.queries", "calculate"),
            ("pumplife.outputs.notifications.queues", "recipients"),
            ("pumplife.outputs.notifications.topics", "_documents"),
        ):
            watch(import_module(module), name)
        renamed = replace(plant, mqtt=plant.mqtt.model_copy(update={"client_id": "another"}))
        async with serving(plant, load=lambda: renamed) as daemon:
            for path in (
                "",
                "plan",
                "report",
                "metrics",
                "static/pumplife.css",
                "api/v1/log",
                "api/v1/plan.ics",
            ):
                await fetch(daemon, path)
            await fetch(daemon, "pump", id="A")
            await fetch(daemon, "what-if", pump="A", load="-10 %")
            await fetch(daemon, "calculator", speed="1200 rpm")
            assert (await asyncio.to_thread(get, f"{daemon.url}/missing"))[0] == 404
            configured = daemon.health.configured_at
            daemon.reload()
            while not (  # noqa: ASYNC110 - health is plain data, with no event
                daemon.health.configured_at != configured and daemon.health.mqtt_subscribed and hook.taken
            ):
                await asyncio.sleep(0.01)
    assert on_the_loop == set()


def test_the_service_outlives_the_adoption_of_a_file_with_a_latin_1_name(tmp_path, server):
    (former := tmp_path / "former").mkdir()
    source = (filled(former).state_dir / "ledger.db").rename(tmp_path / "S\udcfcd.db")
    database = server(InfluxDB).start()
    database.query("CREATE DATABASE pumps")
    influxdb = {"url": database.url, "api": "v1", "database": "pumps"}
    service = server(Service, server(Mosquitto).start(), pumps={"C": simple_pump()}, influxdb=influxdb)
    Ledger.open(load_config(service.config), now=clock.system_clock()).close()
    adoption = pumplife("adopt", "C", source, "-c", service.config)
    assert adoption.returncode == 0, adoption.stderr
    service.start().ready()
    wait_for(lambda: database.query("SELECT running_hours FROM system_life WHERE running_hours >= 3"))
    assert service.metric("internal_errors_total", part="event") == 1
    assert service.metric("influxdb_lines_total", outcome="dropped") == 1
    assert service.stop() == 0


def test_a_stop_that_has_no_time_left_to_fold_loses_nothing(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(status_loop, "_LAST_FOLD_SECONDS", -1)
    with contextlib.ExitStack() as stack:
        rig = Rig(tmp_path, stack)
        rig.run_an_hour()
        rig.run_an_hour("last")
        assert f"{len(NAMES)} pumps were not folded in time" in caplog.text
        rig.restart()
        assert [pump["running_hours"] for pump in rig.run_an_hour().values()] == [3] * len(NAMES)


def test_a_figure_that_cannot_be_written_costs_the_scrape_only_its_own_line(rig):
    rig.run_an_hour()
    first, second, third = (status := rig.loop.next_round()).pumps
    broken = replace(status, pumps=(first, replace(second, coverage="all"), third))
    rig.metrics = b"".join(rig.exposition.pieces(broken)).decode()
    assert [rig.metric("pump_data_coverage_ratio", name) for name in NAMES] == [1, None, 1]
    assert rig.metric("system_life_consumed_ratio", "B") == exactly(1 / 375)
    assert rig.health.errors == {"metrics": 1}


def test_a_scrape_during_a_round_shows_one_calculation_of_each_pump(rig):
    rig.run_an_hour()
    published = rig.loop.next_round()
    apply(Replacement(pump="B", C="50 kN"), rig.ledger, rig.plant, rig.now)
    rig.now += MINUTE
    for status, rating, used in (
        (published, 15_000, 1 / 375),
        (rig.loop.next_round(), 50_000, 1200 / 1e6 * (5 / 50) ** 3),
    ):
        rig.metrics = b"".join(rig.exposition.pieces(status)).decode()
        assert rig.metric("bearing_rating_newtons", "B") == rating
        assert rig.metric("bearing_life_consumed_ratio", "B") == exactly(used)
