"""Our decorator makes classes that behave as the standard one's do."""

import dataclasses
import inspect
import pickle

import pytest

from pumplife.common.data_classes import dataclass


@dataclass(frozen=True)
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


@pytest.mark.parametrize("late", [False, True])
def test_a_frozen_class_is_filled_as_a_standard_one(late):
    def made(decorator):
        @decorator(frozen=True)
        class Duty:
            speed: float
            site: str = dataclasses.field(kw_only=True)
            loads: list = dataclasses.field(default_factory=list)
            count: int = dataclasses.field(default=0, init=not late)

            def __post_init__(self):
                self.loads.append(self.speed)

        with pytest.raises(TypeError) as missing:
            Duty(1)
        some = Duty(1, site="a"), Duty(2, site="a"), Duty(3, [4], site="b")
        return repr(some), inspect.signature(Duty), Duty.__match_args__, str(missing.value)

    assert made(dataclass) == made(dataclasses.dataclass)


def test_a_program_can_extend_a_frozen_class_with_the_standard_decorator():
    @dataclass(frozen=True)
    class Duty:
        speed: float

    @dataclasses.dataclass(frozen=True)
    class Loaded(Duty):
        load: float

    class Plain(Duty):
        pass

    assert dataclasses.astuple(Loaded(1, 2)) == (1, 2)
    (plain := Plain(1)).label = "its own"
    del plain.label
    for duty, name in ((plain, "speed"), (Duty(1), "speed"), (Duty(1), "label")):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(duty, name, 2)
        with pytest.raises(dataclasses.FrozenInstanceError):
            delattr(duty, name)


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
