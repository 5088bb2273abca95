"""The journal gives the same samples whether it holds them plain or compressed."""

import tracemalloc

import numpy as np
import pytest

from pumplife.ledger.storage import blobs, database, journal, journal_blocks

PUMPS, SIGNALS = 30, 3


def ledger_with(pumps):
    db = database.open_in_memory()
    for pump in range(1, pumps + 1):
        db.execute("INSERT INTO pumps (name, registered, folded_until) VALUES (?, 0, 0)", (pump,))
        for signal in range(SIGNALS):
            db.execute("INSERT INTO signals (pump, name, dimension) VALUES (?, ?, '')", (pump, signal))
    return db


def pump_of(samples):
    return (samples["signal"].astype(int) - 1) // SIGNALS + 1


@pytest.mark.parametrize("seed", range(3))
def test_each_pump_gets_its_own_samples_in_the_order_of_their_rows(seed, monkeypatch):
    monkeypatch.setattr(journal, "_PLAIN_SAMPLES", (500, 0))
    monkeypatch.setattr(journal_blocks, "_SAMPLES_PER_PART", 60)
    random, db = np.random.default_rng(seed), ledger_with(PUMPS)
    kept, written = journal.Journal(db), [blobs.NO_SAMPLES]
    for _ in range(60):
        samples = np.empty(random.choice([0, 1, 40, 300]), blobs.SAMPLE)
        samples["signal"] = random.integers(1, random.choice([2, PUMPS]) * SIGNALS + 1, len(samples))
        samples["time"] = random.integers(0, 1 << 52, len(samples))
        samples["value"] = random.choice([np.nan, -0.0, random.normal()], len(samples))
        journal.append(db, samples)
        written.append(samples)
        if random.random() < 0.6:
            kept.catch_up()
    kept.catch_up()
    assert len(kept) == sum(map(len, written))
    for after in range(0, 60, 7):
        later = np.concatenate(written[after + 1 :])
        for pump in (-1, *range(1, PUMPS + 2)):
            assert kept.of(pump, after=after).tobytes() == later[pump_of(later) == pump].tobytes()
        found = [
            pair for samples, rows in kept.after(after) for pair in zip(samples["time"], rows, strict=True)
        ]
        assert sorted(found) == sorted(
            (time, row) for row in range(after + 1, 61) for time in written[row]["time"]
        )
    db.execute("UPDATE pumps SET journal_row = iif(id < 20, 60, 10)")
    kept.forget_folded(50)
    later = np.concatenate(written[11:])
    for pump in range(20, PUMPS + 1):
        assert kept.of(pump, after=10).tobytes() == later[pump_of(later) == pump].tobytes()
    assert sum(len(samples) for samples, _ in kept.after(50)) == sum(map(len, written[51:]))
    assert sum(len(samples) for samples, _ in kept.after(0)) < 0.7 * len(kept)


def test_a_long_journal_takes_under_half_of_its_plain_size():
    random, db, seconds = np.random.default_rng(1), ledger_with(300), 1200
    for second in range(0, seconds, 10):
        samples = np.empty(10 * 300 * SIGNALS, blobs.SAMPLE)
        samples["signal"] = np.arange(len(samples)) % (300 * SIGNALS) + 1
        samples["time"] = second * 10**6 + np.arange(len(samples)) // SIGNALS * 3000
        samples["value"] = random.normal(1400, 20, len(samples)).round(1)
        journal.append(db, samples)
    tracemalloc.start()
    (kept := journal.Journal(db)).catch_up()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert len(kept) == seconds * 300 * SIGNALS
    assert held < len(kept) * blobs.SAMPLE.itemsize / 2
