"""InfluxDB in trouble. Each status that was made meanwhile must reach it afterwards, and be right."""

import contextlib
import http.server
import threading
import time

import pytest

from tests.faults.relay import Relay
from tests.faults.rig import Rig
from tests.faults.soak import sized
from tests.support import oracle
from tests.support.servers import InfluxDB, free_port, get, wait_for

DRIVE_END = "FROM bearing_life WHERE pump = 'P-101' AND bearing = 'drive_end'"


class Front:
    """A proxy, for the answers that InfluxDB 1 cannot be made to give. It passes the rest on."""

    def __init__(self, _folder, database):
        self.fault = lambda _body: None
        self.requests = []
        front, port = self, free_port()

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                body, text = self.rfile.read(int(self.headers["Content-Length"])), "no"
                if (status := front.fault(body)) is None:
                    status, text = get(f"{database.url}/write", body, db="pumps")
                front.requests.append((status, len(body.splitlines())))
                with contextlib.suppress(OSError):
                    self.send_response(status)
                    self.send_header("Retry-After", "1")
                    self.end_headers()
                    self.wfile.write(text.encode())

            def log_message(self, *_):
                pass

        self.url = f"http://127.0.0.1:{port}"
        self._server = http.server.ThreadingHTTPServer(("127.0.0.1", port), Handler)
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def kill(self):
        self._server.shutdown()
        self._server.server_close()


@pytest.fixture
def database(server):
    database = server(InfluxDB).start()
    database.query("CREATE DATABASE pumps")
    return database


def writing_to(server, broker, target, publish_every="0.1 s", **keys):
    influxdb = {"url": target.url, "api": "v1", "database": "pumps"} | keys
    return server(Rig, broker, influxdb=influxdb, publish_every=publish_every).start().ready()


def count_on(rig, duty):
    """The count is not held up. Returns a status's instant, and the life used by then."""
    rig.send(duty.take(100))
    expected = rig.assert_exact()
    return rig.status()[0], expected.consumed("drive_end")


def assert_stored(database, statuses, seconds=60):
    last = statuses[-1][0]
    wait_for(lambda: database.query(f"SELECT consumed {DRIVE_END} AND time > {last}u"), seconds)
    stored = {
        row["time"]: row["consumed_measured"]
        for row in database.query(f"SELECT consumed_measured {DRIVE_END}")
    }
    assert [stored.get(instant) for instant, _ in statuses] == oracle.exactly([used for _, used in statuses])


def assert_arrive(rig, database, statuses, seconds=60):
    assert_stored(database, statuses, seconds)
    wait_for(lambda: rig.metric("influxdb_up") and not rig.metric("influxdb_backlog_lines"), seconds)
    assert rig.metric("influxdb_lines_total", outcome="dropped") == 0


def test_an_outage_with_a_kill_in_it(server, broker, database, duty):
    rig = writing_to(server, broker, database)
    statuses = [count_on(rig, duty)]
    assert database.stop() == 0
    statuses.append(count_on(rig, duty))
    wait_for(lambda: rig.metric("influxdb_up") == 0 < rig.metric("influxdb_backlog_lines"))
    assert rig.readiness()[0] == 200
    rig.kill()
    statuses.append(count_on(rig.start(), duty))
    database.start()
    assert_arrive(rig, database, statuses)


def test_each_refusal_and_a_hang_in_turn(server, broker, database, duty, rng):
    front, statuses = server(Front, database), []
    rig = writing_to(server, broker, front, timeout="1 s")
    faults = [400, 401, 413, 422, 429, 503, "hang"]
    for fault in rng.sample(faults, sized(3, soak=len(faults))):
        failed = rig.metric("influxdb_failed_writes_total")
        front.fault = lambda _, fault=fault: time.sleep(3) or 504 if fault == "hang" else fault
        statuses.append(count_on(rig, duty))
        wait_for(lambda failed=failed: rig.metric("influxdb_failed_writes_total") > failed)
        assert (rig.metric("influxdb_up"), rig.readiness()[0]) == (0, 200)
        front.fault = lambda _: None
        assert_arrive(rig, database, statuses)
        assert rig.metric("influxdb_lines_total", outcome="rejected") == 0, fault


def test_bad_lines_block_nothing(server, broker, database, duty):
    # InfluxDB itself answers 400 to a field of another type, and keeps the other lines. The 422 keeps none.
    assert get(f"{database.url}/write", b'system_life running_hours="text"', db="pumps")[0] == 204
    front = server(Front, database)
    front.fault = lambda body: 422 if b"design_check," in body else None
    rig = writing_to(server, broker, front, publish_every="0.5 s")
    statuses = [count_on(rig, duty) for _ in range(2)]
    assert_stored(database, statuses)  # every status has bad lines, so a slow machine always has some waiting
    assert rig.metric("influxdb_lines_total", outcome="dropped") == 0
    aside = rig.ledger.with_name("influxdb-rejected.lp").read_text().splitlines()
    assert {
        (why[:5], line.partition(",")[0]) for why, line in zip(aside[::2], aside[1::2], strict=False)
    } == {
        ("# 400", "system_life"),
        ("# 422", "design_check"),
    }


@pytest.mark.soak
def test_a_link_too_slow_to_carry_the_backlog_in_one_request(server, broker, database, duty):
    link = server(Relay, database)
    link.down = True
    rig = writing_to(server, broker, link, timeout="0.3 s", publish_every="0.5 s")
    statuses = [count_on(rig, duty)]
    wait_for(lambda: rig.metric("influxdb_backlog_lines") > 200)
    link.bytes_per_second, link.down = 100_000, False  # several times what new statuses need
    assert_arrive(rig, database, statuses, seconds=30)


def test_requests_grow_again_after_a_passing_413(server, broker, database, duty):
    front = server(Front, database)
    front.fault = lambda _: 413
    rig = writing_to(server, broker, front)
    wait_for(lambda: rig.metric("influxdb_failed_writes_total"))
    front.fault = lambda _: None
    wait_for(lambda: sum(status == 204 for status, _ in front.requests) > 20)
    assert max(lines for status, lines in front.requests if status == 204) > 1, "one request for each line"
    assert_arrive(rig, database, [count_on(rig, duty)])


def test_a_proxy_that_begins_to_refuse_everything_during_a_search_for_a_bad_line(
    server, broker, database, duty
):
    front = server(Front, database)
    front.fault = lambda _: 503
    rig = writing_to(server, broker, front)
    statuses, answers = [count_on(rig, duty)], iter([400, None])
    front.fault = lambda _: next(answers, 400)
    wait_for(lambda: "answered 400" in rig.log)
    front.fault = lambda _: None
    assert rig.metric("influxdb_lines_total", outcome="rejected") == 0
    assert_arrive(rig, database, statuses)
