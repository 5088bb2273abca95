"""What ingest does at a start, and with an error of its own."""

import asyncio
import shutil
from collections import Counter
from unittest import mock

import pytest

from pumplife.common.health import Health
from pumplife.daemon.commit_loop import CommitLoop
from pumplife.daemon.ingest import end_stale_holds
from pumplife.daemon.session import Listening, Session
from pumplife.ledger import Ledger
from pumplife.telemetry.listeners import JsonListeners
from pumplife.telemetry.mqtt.packets import Delivery
from pumplife.telemetry.routing import Router
from tests.support.plants import HOUR, MINUTE, T0, TOPIC, make_plant, pump_status, simple_pump

DUTY = b'{"speed": 1200, "load": 5}'


@pytest.mark.parametrize(("restored", "hours"), [(False, 5), (True, 1 / 6)])
def test_after_a_kill_values_stand_again_unless_the_ledger_is_a_restored_copy(tmp_path, restored, hours):
    plant = make_plant(tmp_path, simple_pump(availability={"topic": "status"}))
    router = Router(plant)
    with Ledger.open(plant, now=T0) as ledger:
        router.read("status", b"online", received=T0)
        samples = router.read(TOPIC, DUTY, received=T0).samples
        listening = Listening().here(ledger).at(T0 + 10 * MINUTE)
        ledger.append(samples, metadata=router.tracker.take_unsaved() | listening.metadata())
    if restored:
        shutil.copy(ledger.path, tmp_path / "backup")
        (tmp_path / "backup").replace(ledger.path)
    with Ledger.open(plant, now=(now := T0 + 5 * HOUR)) as ledger:
        end_stale_holds(plant, ledger, now)
        assert pump_status(plant, ledger, now)["running_hours"] == pytest.approx(1 / 6)
        router = Router(plant, ledger.metadata())
        router.tracker.resume(now, undisturbed=True)
        ledger.append([sample for _ in range(9) for sample in router.tick(now).samples])
        assert pump_status(plant, ledger, now)["running_hours"] == pytest.approx(hours)


async def test_an_error_in_one_message_is_counted_and_the_next_is_stored(tmp_path, caplog):
    plant, health, connection = make_plant(tmp_path, simple_pump()), Health(), mock.Mock()
    router = Router(plant)
    session = Session(router, Listening(), plant.timezone, rebooted=False)
    with Ledger.open(plant, now=T0) as ledger:
        loop = CommitLoop(plant, router, session, ledger, health, lambda: T0)
        with mock.patch.object(JsonListeners, "_read_usual", side_effect=KeyError("odd")):
            loop.receive(connection, Delivery(TOPIC, DUTY, False, 1))
        loop.receive(connection, Delivery(TOPIC, DUTY, False, 2))
        loop.finish()
        await loop.run()
    assert (health.errors, health.samples) == (Counter(message=1), 2)
    connection.acknowledge.assert_called_once_with([1, 2])
    assert "a message on 'plant/P-101' was skipped (KeyError: 'odd')" in caplog.text


async def test_a_flush_stores_what_waits_and_only_then_is_it_acknowledged(tmp_path, monkeypatch):
    monkeypatch.setattr("pumplife.daemon.commit_loop._FLUSH_SECONDS", 60)
    monkeypatch.setattr("pumplife.daemon.commit_timing.CommitTiming.due", lambda *_: 1e12)
    plant, connection, stored = make_plant(tmp_path, simple_pump()), mock.Mock(), []
    router = Router(plant)
    session = Session(router, Listening(), plant.timezone, rebooted=False)
    with Ledger.open(plant, now=T0) as ledger, Ledger.open_readonly(plant) as reader:
        connection.acknowledge.side_effect = lambda ids: stored.append((ids, reader.journal_length()))
        loop = CommitLoop(plant, router, session, ledger, Health(), lambda: T0)
        running = asyncio.create_task(loop.run())
        for packet_id in (1, 2):
            loop.receive(connection, Delivery(TOPIC, DUTY, False, packet_id))
            await loop.flush()
        assert stored == [([1], 2), ([2], 4)]
        loop.finish()
        await running
