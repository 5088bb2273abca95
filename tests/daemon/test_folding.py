from collections import Counter
from types import SimpleNamespace
from unittest import mock

import pytest

from pumplife.common.health import Health
from pumplife.daemon import folding

TURN = 600


@pytest.mark.parametrize(("pumps", "turns_apart"), [(500, 2), (1000, 3), (5000, 1)])
def test_folds_are_rare_and_evenly_spread_unless_memory_forbids(monkeypatch, pumps, turns_apart):
    names, now, folds = [f"P{number}" for number in range(pumps)], 0, Counter()
    monkeypatch.setattr(folding, "time", SimpleNamespace(monotonic=lambda: now))
    ledger = SimpleNamespace(
        waiting=lambda _: (0, 0), fold_and_read=lambda _, some: (dict.fromkeys(some), [])
    )
    under_test = folding.Folding(mock.Mock(pumps=dict.fromkeys(names)), ledger, Health())
    for turn in range(19):
        now = turn * TURN
        under_test.make_due(names)
        for at in range(0, pumps, 10):
            folds[turn] += len(under_test.fold_if_due(names[at : at + 10], 0))
    assert folds.pop(0) == pumps
    assert folds.total() == 18 // turns_apart * pumps
    assert max(folds.values()) <= 1.5 * pumps / turns_apart
