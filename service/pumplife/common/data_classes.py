"""`dataclasses.dataclass`, with each method compiled at its first use.

Python compiles six methods for a frozen data class at every start, and most of them are never called. With
over a hundred classes, that would be a fifth of the time of a short command.
"""

import dataclasses
import functools
import inspect
import sys
from collections.abc import Callable
from typing import Any, TypeVar, dataclass_transform, overload

_Class = TypeVar("_Class", bound=type)

_NEWEST_TRIED = (3, 13)  # this leans on how the standard decorator works, so a later Python gets that one
_METHODS = {"__init__": "init", "__repr__": "repr", "__eq__": "eq", "__hash__": "unsafe_hash"}
"""Each method, with the option that makes the standard decorator write it."""


@dataclasses.dataclass(repr=False, eq=False)
class _Example:
    """Has a field with a default factory."""

    made: list[object] = dataclasses.field(default_factory=list)


_FROM_FACTORY = inspect.signature(_Example).parameters["made"].default
"""The default that a signature shows as <factory>."""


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
    is_usual = options.get("eq", True) and not (options.get("slots") or vars(cls).keys() & _METHODS)
    if not is_usual or sys.version_info[:2] > _NEWEST_TRIED:
        return dataclasses.dataclass(**options)(cls)
    frozen, docstring = options.get("frozen", False), cls.__doc__
    cls.__doc__ = "-"  # with none, the standard decorator would work one out
    # Only the fields are collected here. The child of a frozen class must be declared as frozen.
    as_child = {"frozen": frozen and dataclasses.is_dataclass(cls)}
    dataclasses.dataclass(**options | as_child | dict.fromkeys(_METHODS.values(), False))(cls)
    cls.__doc__, cls.__dataclass_params__ = docstring, _parameters(**options)
    for name in _METHODS:
        setattr(cls, name, _Deferred(cls, name, frozen))
    if frozen:
        _freeze(cls)
    else:
        cls.__hash__ = None
    return cls


class _Deferred:
    """Stands in for a method. When it is first looked up, it puts the real method in its own place."""

    def __init__(self, cls: type, name: str, frozen: bool) -> None:
        self._cls, self._name, self._frozen = cls, name, frozen

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if self._name == "__init__" and self._frozen and _has_plain_fields(self._cls):
            method = _frozen_init(self._cls)
        else:
            method = _standard_method(self._cls, self._name, frozen=self._frozen)
        setattr(self._cls, self._name, method)
        return method.__get__(instance, owner)


def _standard_method(cls: type, name: str, *, frozen: bool) -> Any:
    """As the standard decorator writes it for an empty subclass, which has the same fields."""
    twin = type(cls.__name__, (cls,), {"__doc__": "-", "__qualname__": cls.__qualname__})
    only = {option: each == name for each, option in _METHODS.items()}
    return vars(dataclasses.dataclass(frozen=frozen, **only)(twin))[name]


def _has_plain_fields(cls: Any) -> bool:
    """Whether each is both a parameter and an attribute."""
    return sum(each.init for each in dataclasses.fields(cls)) == len(cls.__dataclass_fields__)


def _frozen_init(cls: type) -> Any:
    """The standard `__init__`. The standard decorator cannot write it without compiling two more methods."""
    fields = dataclasses.fields(cls)
    scope: dict[str, Any] = {"__name__": cls.__module__, "__set": object.__setattr__, "__new": _FROM_FACTORY}
    positional, keywords, lines = ["__self"], list[str](), list[str]()
    for each in fields:
        parameter = value = name = each.name
        if each.default_factory is not dataclasses.MISSING:
            scope[f"__default_{name}"] = each.default_factory
            parameter, value = f"{name}=__new", f"__default_{name}() if {name} is __new else {name}"
        elif each.default is not dataclasses.MISSING:
            scope[f"__default_{name}"] = each.default
            parameter = f"{name}=__default_{name}"
        (keywords if each.kw_only else positional).append(parameter)
        lines.append(f"__set(__self, {name!r}, {value})")
    if hasattr(cls, "__post_init__"):
        lines.append("__self.__post_init__()")
    parameters = [*positional, "*", *keywords] if keywords else positional
    exec(f"def __init__({', '.join(parameters)}): {'; '.join(lines) or 'pass'}", scope)
    method = scope["__init__"]
    method.__qualname__ = f"{cls.__qualname__}.__init__"
    method.__annotations__ = {each.name: each.type for each in fields} | {"return": None}
    return method


@functools.cache
def _parameters(**options: Any) -> object:
    """The standard decorator's record of these options. It reads that when the class gets a subclass."""
    return vars(dataclasses.make_dataclass("Empty", (), **options))["__dataclass_params__"]


def _freeze(cls: Any) -> None:
    """As in the standard library, a subclass that is no data class may have attributes of its own."""

    def assign(self: Any, name: str, value: object) -> None:
        if type(self) is cls or name in cls.__dataclass_fields__:
            raise dataclasses.FrozenInstanceError(f"cannot assign to field {name!r}")
        super(cls, self).__setattr__(name, value)

    def delete(self: Any, name: str) -> None:
        if type(self) is cls or name in cls.__dataclass_fields__:
            raise dataclasses.FrozenInstanceError(f"cannot delete field {name!r}")
        super(cls, self).__delattr__(name)

    cls.__setattr__, cls.__delattr__ = assign, delete
