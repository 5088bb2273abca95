import os
import random

import pytest

from tests.faults.gateway import Duty
from tests.faults.soak import sized
from tests.support.plants import T0
from tests.support.servers import Mosquitto

pytest.register_assert_rewrite("tests.faults.rig")


@pytest.fixture
def rng(request):
    return random.Random(f"{os.environ.get('SOAK_SEED', 'short')} {request.node.name}")


@pytest.fixture
def duty(rng):
    return Duty(rng, T0)


@pytest.fixture
def broker(server):
    return server(Mosquitto).start()


def pytest_configure(config):
    config.addinivalue_line("markers", "soak: too long for make test; see tests/faults/soak.py")


def pytest_collection_modifyitems(config, items):
    if left_out := sized([each for each in items if each.get_closest_marker("soak")], soak=[]):
        config.hook.pytest_deselected(items=left_out)
        items[:] = [each for each in items if not each.get_closest_marker("soak")]
