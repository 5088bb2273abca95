"""Against real InfluxDB 1 and VictoriaMetrics. A stand-in server gives only the answers that they cannot."""

import asyncio
import contextlib

import pytest
from aiohttp import web

from pumplife.assessment import alert_changes
from pumplife.ledger import Event, Ledger
from pumplife.outputs.influxdb.backlog import FILE_NAME, Backlog
from pumplife.outputs.influxdb.lines import LineWriter
from pumplife.outputs.influxdb.output import REJECTED_FILE_NAME, InfluxOutput
from tests.support.oracle import exactly
from tests.support.plants import DAY, HOUR, SECOND, T0, TOPIC, make_plant, plant_status, simple_pump, steady
from tests.support.servers import InfluxDB, Mosquitto, VictoriaMetrics, free_port, get, until, wait_for
from tests.support.service import Service, publisher

DUTY = {"speed": 1200, "load": 5}  # L10h = 375


def after_hours(plant, hours, **duty):
    return plant_status(plant, steady(T0, T0 + hours * HOUR, **duty or DUTY), T0 + hours * HOUR)


def v1_plant(folder, url, site=None, **keys):
    (folder / "state").mkdir(exist_ok=True)
    influxdb = {"url": url, "api": "v1", "database": "pumps"} | keys
    return make_plant(folder, simple_pump(), influxdb=influxdb, **{"site": site} if site else {})


@contextlib.asynccontextmanager
async def sending(plant, *statuses):
    output = InfluxOutput(plant.influxdb, plant.state_dir, site=plant.site)
    for status in statuses:
        output.enqueue(status, lambda _: [])
    task = asyncio.create_task(output.run())
    try:
        yield output.health
    finally:
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)
        output.close()


@pytest.fixture
def influx(server):
    def start(http="", **login):
        influx = server(InfluxDB, http).start()
        if login:
            influx.query(f"CREATE USER {login['u']} WITH PASSWORD '{login['p']}' WITH ALL PRIVILEGES")
        influx.query("CREATE DATABASE pumps", **login)
        return influx

    return start


def test_the_v2_api(server):
    broker, database = server(Mosquitto).start(), server(VictoriaMetrics).start()
    influxdb = {"url": database.url, "org": "plant", "bucket": "pumps", "token": "t"}
    service = server(Service, broker, pump=simple_pump(), influxdb=influxdb).start().ready()
    with publisher(broker) as send:
        send(TOPIC, *({"ts": T0 + n * HOUR // 2} | DUTY for n in range(6)))
    service.took(6)
    assert service.metric("influxdb_lines_total", outcome="rejected") == 0
    assert service.stop() == 0
    for name, value in (
        ("bearing_life_consumed_measured", 3 / 375),
        ("system_life_l10h", 375),
        ("duty_histogram_hours", 3),
    ):
        wait_for(lambda n=name, v=value: [each["values"][-1] for each in database.export(n)] == [exactly(v)])
    assert (
        database.export("bearing_life_l10h")[0]["metric"].items()
        >= {"pump": "P-101", "bearing": "only"}.items()
    )


async def test_zeros_odd_names_and_small_requests_all_arrive(tmp_path, influx):
    database = influx("max-body-size = 1500")  # answers 413 to more
    plant = v1_plant(tmp_path, database.url, site='north "works", a=b ä')
    async with sending(
        plant, after_hours(plant, 1, speed=0), *(after_hours(plant, n) for n in range(2, 12))
    ) as health:
        await until(lambda: health.backlog_lines == 0)
    rows = database.query("SELECT consumed, site FROM bearing_life")
    assert [row["consumed"] for row in rows] == exactly([0, *(n / 375 for n in range(2, 12))])
    assert ({row["site"] for row in rows}, health.rejected_lines) == ({plant.site}, 0)


async def test_a_rejected_line_is_set_aside_and_blocks_nothing(tmp_path, influx):
    database = influx()
    get(f"{database.url}/write", f'system_life l10h="text" {T0}000'.encode(), db="pumps")
    plant = v1_plant(tmp_path, database.url)
    async with sending(plant, *(after_hours(plant, n) for n in (1, 2, 3))) as health:
        await until(lambda: health.backlog_lines == 0)
    assert (health.rejected_lines, len(database.query("SELECT consumed FROM bearing_life"))) == (3, 3)
    assert (plant.state_dir / REJECTED_FILE_NAME).read_text().count("field type conflict") == 3


async def test_lines_are_kept_while_the_login_or_the_database_is_wrong(tmp_path, influx, caplog):
    login = {"u": "edge", "p": "hush"}
    database = influx("auth-enabled = true", **login)
    for keys, cure in (
        ({"password": "hushed"}, "Check the token, or the"),
        ({"database": "x"}, "create the bucket"),
    ):
        plant = v1_plant(tmp_path, database.url, **{"username": "edge", "password": "hush"} | keys)
        async with sending(plant, after_hours(plant, 1 + len(cure))) as health:
            await until(lambda c=cure: c in caplog.text)
        assert (health.up, health.rejected_lines) == (False, 0)
    async with sending(v1_plant(tmp_path, database.url, username="edge", password="hush")) as health:
        await until(lambda: health.accepted_lines and not health.backlog_lines)
    assert len(database.query("SELECT consumed FROM bearing_life", **login)) == 2
    assert "hush" not in caplog.text


@pytest.mark.parametrize("faults", [[503], [429], [400, 400], [200], [302], ["hang"]], ids=str)
async def test_lines_are_kept_through_passing_faults_of_a_v2_server(tmp_path, faults):
    faults, stored, port = list(faults), [], free_port()

    async def write(request):
        if not faults:
            stored.append((request.headers["Authorization"], dict(request.query), await request.text()))
            return web.Response(status=204)
        if (fault := faults.pop()) == "hang":
            await asyncio.sleep(60)
        return web.Response(status=fault, headers={"Retry-After": "1", "Location": "/login"}, text="no")

    app = web.Application()
    app.router.add_post("/api/v2/write", write)
    await (runner := web.AppRunner(app, shutdown_timeout=0.1)).setup()
    await web.TCPSite(runner, "127.0.0.1", port).start()
    (tmp_path / "state").mkdir()
    influxdb = {"url": f"http://127.0.0.1:{port}", "org": "o", "bucket": "b", "token": "t", "timeout": "2 s"}
    plant = make_plant(tmp_path, simple_pump(), influxdb=influxdb)
    async with sending(plant, after_hours(plant, 1)) as health:
        await until(lambda: health.backlog_lines == 0)
    await runner.cleanup()
    authorization, query, body = stored[-1]
    assert (authorization, query) == ("Token t", {"org": "o", "bucket": "b", "precision": "ns"})
    assert (len(body.splitlines()), health.rejected_lines, health.failed_writes > 0) == (6, 0, True)


def test_the_backlog_is_bounded_and_keeps_the_newest_figures_and_every_alert(tmp_path):
    with contextlib.closing(Backlog(tmp_path, limit_bytes=1000)) as backlog:
        dropped = backlog.put([], alerts=["alert"]) + sum(backlog.put([f"figure {n}"]) for n in range(500))
        assert 0 < backlog.bytes <= 1000
    with contextlib.closing(Backlog(tmp_path, limit_bytes=1000)) as backlog:
        assert backlog.peek(5000)[1] == ["alert", *(f"figure {n}" for n in range(dropped, 500))]


def test_a_damaged_backlog_is_replaced_and_no_alert_change_is_lost(tmp_path):
    plant = v1_plant(tmp_path, "http://127.0.0.1:1")
    (plant.state_dir / FILE_NAME).write_bytes(b"rubbish" * 1000)
    output, status = InfluxOutput(plant.influxdb, plant.state_dir, site=None), after_hours(plant, 2)
    with Ledger.in_memory(plant, now=T0) as ledger:
        ledger.record(alert_changes(status, {}))
        for _ in range(3):
            output.enqueue(status, ledger.events_after)
    output.close()
    with contextlib.closing(Backlog(plant.state_dir, limit_bytes=1e6)) as backlog:
        assert (
            sum(line.startswith("alerts,") for line in backlog.peek(5000)[1])
            == len(status.pumps[0].alerts)
            == 3
        )
    assert output.health.dropped_lines == 6


def test_histogram_cells_are_written_when_they_change_or_empty_and_every_hour(tmp_path):
    plant, writer = make_plant(tmp_path, simple_pump()), LineWriter(None)

    def hours_written(load, now):
        lines = writer.status_lines(plant_status(plant, steady(T0, T0 + 1, speed=1200, load=load), now))
        return [line.split("hours=")[1].split(",")[0] for line in lines if line.startswith("duty_histogram")]

    assert hours_written(5, T0 + DAY) == ["0.5"]
    assert hours_written(5, T0 + DAY + SECOND) == []
    assert hours_written(9, T0 + DAY + 2 * SECOND) == ["0.5", "0"]
    assert hours_written(9, T0 + DAY + HOUR) == ["0.5"]


def test_alert_changes_go_on_after_the_ledger_is_restored_from_a_backup(tmp_path):
    plant = v1_plant(tmp_path, "http://127.0.0.1:1")
    status = after_hours(plant, 1)

    def event(number, time):
        detail = {"name": f"at{time}", "severity": "warning", "firing": True, "message": ""}
        return Event(time, "P-101", "alert", detail, number)

    with contextlib.closing(InfluxOutput(plant.influxdb, plant.state_dir, site=None)) as output:
        for log in ([event(1, 10), event(2, 20), event(3, 30)], [event(1, 10), event(2, 40)]):
            for _ in range(2):
                output.enqueue(status, lambda after, log=log: [each for each in log if each.id > after])
    with contextlib.closing(Backlog(plant.state_dir, limit_bytes=1e6)) as backlog:
        times = [int(line.split()[-1]) for line in backlog.peek(5000)[1] if line.startswith("alerts,")]
    assert times == [10_000, 20_000, 30_000, 10_000, 40_000]
