"""The standard `dataclass`, with `__repr__`, `__eq__` and `__hash__` compiled at their first use.

Python compiles the methods of a data class at every start, and few of these three are ever called. With over
a hundred classes, that is a tenth of the time of a short command.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, TypeVar, dataclass_transform, overload

_Class = TypeVar("_Class", bound=type)

_DEFERRED = {"__repr__": "repr", "__eq__": "eq", "__hash__": "unsafe_hash"}
"""Each method, with the option that makes the standard decorator write it."""


@overload
def dataclass(cls: _Class, /) -> _Class: ...
@overload
def dataclass(
    *, eq: bool = True, frozen: bool = False, kw_only: bool = False, slots: bool = False
) -> Callable[[_Class], _Class]: ...
@dataclass_transform(field_specifiers=(dataclasses.field,))
def dataclass(cls: Any = None, /, **options: bool) -> Any:
    """Make a data class that behaves as one made by `dataclasses.dataclass` with these options.

    >>> @dataclass(frozen=True)
    ... class Duty:
    ...     speed_rpm: float
    >>> {Duty(1480), Duty(1480)}
    {Duty(speed_rpm=1480)}
    """
    if cls is None:
        return functools.partial(dataclass, **options)
    if not options.get("eq", True) or vars(cls).keys() & _DEFERRED:
        return dataclasses.dataclass(**options)(cls)
    cls = dataclasses.dataclass(**options | {"repr": False, "eq": False})(cls)
    for name in _DEFERRED:
        setattr(cls, name, _placeholder(cls, name))
    if not options.get("frozen"):
        cls.__hash__ = None
    return cls


def _placeholder(cls: type, name: str) -> Callable[..., Any]:
    """A method that puts the standard one in its own place, and calls that."""

    def first_call(*arguments: object) -> Any:
        if vars(cls)[name] is first_call:
            setattr(cls, name, _standard_method(cls, name))
        return vars(cls)[name](*arguments)

    return first_call


def _standard_method(cls: type, name: str) -> Any:
    """The method as the standard library writes it for a class with the same fields."""
    fields = [
        (each.name, each.type, dataclasses.field(repr=each.repr, compare=each.compare, hash=each.hash))
        for each in dataclasses.fields(cls)
    ]
    only: dict[str, Any] = {option: each == name for each, option in _DEFERRED.items()}
    return vars(dataclasses.make_dataclass(cls.__name__, fields, init=False, **only))[name]
