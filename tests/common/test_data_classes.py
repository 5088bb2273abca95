"""Our decorator makes classes that behave as the standard one's do."""

import dataclasses
import inspect
import pickle

import pytest

from pumplife.common.data_classes import dataclass


@dataclass(frozen=True, slots=True)
class Point:
    speed: float


def behaviour(decorator):
    @decorator
    class Duty:
        speed: float
        label: str = dataclasses.field(default="", compare=False)
        cache: int = dataclasses.field(default=0, repr=False)

    @decorator
    class Loaded(Duty):
        load: float = 0

    class Plain(Duty):
        pass

    some = [Plain(speed=1), Loaded(speed=1), Loaded(speed=1, load=2), Duty(speed=1), Duty(speed=1, label="a")]
    some += [Duty(speed=2), Duty(speed=1, cache=1), dataclasses.replace(some[2], label="b")]
    try:
        distinct = len(set(some))
    except TypeError:
        distinct = None
    return {
        "text": [repr(each).partition(" at 0x")[0] for each in some],
        "equal": [(first == second, first != second) for first in some for second in (*some, 1)],
        "distinct": distinct,
        "signature": str(inspect.signature(Loaded)),
        "fields": dataclasses.asdict(some[2]),
    }


@pytest.mark.parametrize(
    "options",
    [{}, {"frozen": True}, {"frozen": True, "kw_only": True}, {"frozen": True, "slots": True}, {"eq": False}],
    ids=str,
)
def test_a_class_behaves_as_a_standard_one(options):
    assert behaviour(dataclass(**options)) == behaviour(dataclasses.dataclass(**options))


def test_a_frozen_instance_can_be_pickled_but_not_changed():
    assert pickle.loads(pickle.dumps(Point(1))) == Point(1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        Point(1).speed = 2


def test_a_method_that_the_class_defines_is_kept():
    @dataclass(frozen=True)
    class Named:
        name: str

        def __repr__(self):
            return self.name

    assert repr({Named("P-1"), Named("P-1")}) == "{P-1}"
