import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.support")

# Seeded, so that a run gives the same verdict on every machine.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture
def server(tmp_path):
    """`server(Kind, ...)` makes a server that is killed when the test ends."""
    made = []

    def make(kind, *arguments, **options):
        made.append(kind(tmp_path / f"{kind.__name__.lower()}{len(made)}", *arguments, **options))
        return made[-1]

    yield make
    for each in reversed(made):
        each.kill()
