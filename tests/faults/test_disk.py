"""A disk that is full, and a ledger that is damaged."""

import contextlib
import os
import resource
import shutil
import sqlite3
import subprocess
import time

import pytest

from tests.faults.relay import Relay
from tests.faults.rig import Rig
from tests.faults.soak import sized
from tests.support.servers import get, wait_for

_ROOM_FOR_THE_LOG = 16_000  # bytes; the write-ahead log is longer from the first fold on


@contextlib.contextmanager
def limited_files(rig):
    """The kernel refuses writes as on a full disk, though with EFBIG. Needs no root."""
    unlimited = resource.prlimit(rig.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(rig.process.pid, resource.RLIMIT_FSIZE, (_ROOM_FOR_THE_LOG, unlimited[1]))
    yield
    if rig.process.poll() is None:
        resource.prlimit(rig.process.pid, resource.RLIMIT_FSIZE, unlimited)


@contextlib.contextmanager
def filled_disk(rig):
    filler = rig.ledger.with_name("filler")
    with pytest.raises(OSError, match="No space"):
        filler.write_bytes(bytes(20 << 20))
    yield
    filler.unlink()


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("NOT TESTED: a disk with no space left. Mounting a small tmpfs needs root.")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def stall(rig, duty):
    """A file that is already long enough takes a few more commits."""
    wait_for(lambda: rig.send(duty.take(50)) or rig.readiness()[0] == 503)
    assert "the ledger cannot be written" in rig.readiness()[1]


@pytest.mark.parametrize("full", [limited_files, pytest.param(filled_disk, marks=pytest.mark.soak)])
def test_a_full_disk_stops_the_acknowledgements_until_there_is_room(server, broker, duty, request, full):
    state = {"state_dir": str(request.getfixturevalue("small_disk"))} if full is filled_disk else {}
    rig = server(Rig, broker, **state).start().ready()
    rig.send(duty.take(300))
    rig.drain()
    with full(rig):
        stall(rig, duty)
        rig.send(duty.take(3000))
        rig.next_status()
        stored = rig.metric("messages_total")
        assert broker.log.count("Received PUBACK from pumplife") <= stored < len(rig.records) - 2900
        assert (rig.metric("ledger_writable"), get(f"{rig.url}/healthz")[0]) == (0, 200)
    rig.ready().assert_exact()
    assert "Check the free space" in rig.log
    rig.restart().assert_exact()


@pytest.mark.parametrize("how", ["stop", "kill"])
@pytest.mark.soak
def test_an_end_and_a_start_while_the_disk_is_full(server, broker, duty, how):
    rig = server(Rig, broker).start().ready()
    rig.send(duty.take(300))
    with limited_files(rig):
        stall(rig, duty)
        assert not getattr(rig, how)()
    starting = rig.launch(file_limit=_ROOM_FOR_THE_LOG)
    assert starting.wait() == 1
    assert "Check the free space" in rig.log.splitlines()[-1]
    rig.start().assert_exact()


@pytest.mark.parametrize("qos", sized([0], soak=[1, 0]))
def test_a_disk_that_stays_full_for_longer_than_the_keepalive(server, broker, duty, qos):
    link = server(Relay, broker)
    rig = server(Rig, broker, link, mqtt={"keepalive": "1 s"}).start().ready()
    with limited_files(rig):
        stall(rig, duty)
        rig.send(duty.take(3000), qos=qos)
        time.sleep(3.2)  # a ping is due, and then overdue
    rig.ready().drain(qos=qos)
    assert len(link.delivered(rig.records)) == len(rig.records), "the broker lost some"
    rig.assert_exact(qos=qos)


@pytest.mark.soak
def test_a_ledger_that_another_program_keeps_locked(server, broker, duty):
    rig = server(Rig, broker).start().ready()
    with contextlib.closing(sqlite3.connect(rig.ledger, isolation_level=None)) as rival:
        rival.execute("BEGIN IMMEDIATE")
        rig.send(duty.take(6000))
        wait_for(lambda: rig.readiness() == (503, "not ready: the ledger cannot be written\n"))
        assert "Received PUBACK from pumplife" not in broker.log
    rig.ready().assert_exact()


def _edit(path, statement):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute(statement)


def _overwrite(path, at, data):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(data)


def _flip_a_bit_in_a_total(path, rng):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as db:
        row, tally = db.execute("SELECT rowid, tally FROM totals ORDER BY length(tally) DESC").fetchone()
        (flipped := bytearray(tally))[rng.randrange(len(tally))] ^= 1 << rng.randrange(8)
        db.execute("UPDATE totals SET tally = ? WHERE rowid = ?", (flipped, row))


DAMAGE = {
    "emptied": (lambda path, _: os.truncate(path, 0), "empty"),
    "cut short": (
        lambda path, rng: os.truncate(path, rng.randrange(100, path.stat().st_size // 2)),
        "damaged",
    ),
    "header overwritten": (lambda path, rng: _overwrite(path, 0, rng.randbytes(100)), "damaged"),
    "page overwritten": (
        lambda path, rng: _overwrite(path, 4096 * rng.randint(1, 9), bytes(4096)),
        "damaged",
    ),
    "bit flipped": (_flip_a_bit_in_a_total, "checksum"),
    "deleted": (lambda path, _: path.unlink(), "is gone"),
    "newer": (lambda path, _: _edit(path, "PRAGMA user_version = 99"), "Upgrade pumplife"),
}


def contents(rig):
    """An empty write-ahead log holds nothing, and any reader makes one."""
    files = (rig.ledger, rig.ledger.with_name("ledger.db-wal"))
    return [each.read_bytes() if each.exists() else b"" for each in files]


def assert_refused(rig, broker, message):
    before, connections = contents(rig), broker.log.count(" as pumplife ")
    assert rig.launch().wait(30) == 1
    assert message in rig.log.splitlines()[-1]
    assert [now == then for now, then in zip(contents(rig), before, strict=True)] == [True, True], message
    assert broker.log.count(" as pumplife ") == connections, "it took messages that it could not count"


def test_a_damaged_or_newer_ledger_is_refused_and_left_untouched(server, broker, duty, rng):
    rig = server(Rig, broker).start().ready()
    rig.send(duty.take(1000))
    rig.drain()
    assert rig.stop() == 0
    shutil.copytree(rig.ledger.parent, sound := rig.folder / "sound")
    rig.send(duty.take(100))
    for damage, message in DAMAGE.values():
        damage(rig.ledger, rng)
        assert_refused(rig, broker, message)
        shutil.rmtree(rig.ledger.parent)
        shutil.copytree(sound, rig.ledger.parent)
    rig.start().assert_exact()


@pytest.mark.soak
def test_a_newer_ledger_that_was_left_by_a_kill_is_refused_and_left_untouched(server, broker, duty):
    rig = server(Rig, broker)
    rig.upgrades = 1
    rig.start().ready().send(duty.take(300))
    rig.drain()
    rig.kill()
    assert all(contents(rig))
    rig.upgrades = 0
    assert_refused(rig, broker, "Upgrade pumplife")
    rig.upgrades = 1
    rig.start().assert_exact()


def test_a_ledger_that_is_emptied_after_a_kill_keeps_its_write_ahead_log(server, broker, duty):
    rig = server(Rig, broker).start().ready()
    rig.send(duty.take(300))
    rig.drain()
    rig.kill()
    os.truncate(rig.ledger, 0)
    assert_refused(rig, broker, "empty")


def test_a_ledger_that_is_deleted_under_the_service_takes_no_more_messages(server, broker, duty):
    rig = server(Rig, broker).start().ready()
    rig.send(duty.take(300))
    rig.drain()
    rig.restart()
    with contextlib.closing(sqlite3.connect(rig.ledger)) as db:
        db.execute("VACUUM INTO ?", (str(backup := rig.folder / "backup.db"),))
    for each in rig.ledger.parent.glob("ledger.db*"):
        each.unlink()
    rig.send(duty.take(300))
    wait_for(lambda: rig.readiness()[0] != 200 or (rig.metric("messages_total") or 0) >= 300)
    rig.kill()
    backup.rename(rig.ledger)
    rig.start().assert_exact()
