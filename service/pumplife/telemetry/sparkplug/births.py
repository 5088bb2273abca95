"""What an edge node's births declare, and the naming of its metrics by that."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pumplife.telemetry.sparkplug.wire import Metric, signed

_TEMPLATE = 19
_MOST_METRICS = 500_000  # a node that declares new names for ever must not fill the memory


class Address(NamedTuple):
    group: str
    kind: str
    node: str
    device: str
    """Empty for the node's own metrics."""

    @classmethod
    def of(cls, topic: str) -> "Address | None":
        namespace, *levels = topic.split("/")
        return cls(*(*levels, "")[:4]) if namespace == "spBv1.0" and len(levels) in {3, 4} else None


class Named(NamedTuple):
    name: str | None
    """None for an alias that no birth has declared. A template's member is "Instance/Member"."""
    value: Any
    timestamp: int | None
    historical: bool
    typed: bool = True
    """False if its value is lost because no birth has told its type."""


class Births:
    def __init__(self) -> None:
        self._names: dict[tuple[str, int], str] = {}
        self._types: dict[str, dict[str, int]] = {}

    def forget(self, device: str | None = None) -> None:
        """That device's, or else everything."""
        self._names = {key: name for key, name in self._names.items() if device not in {None, key[0]}}
        self._types = {key: types for key, types in self._types.items() if device not in {None, key}}

    def declared(self, device: str) -> list[str]:
        return list(self._types.get(device, ()))

    def named(self, device: str, metrics: Iterable[Metric], *, birth: bool) -> Iterator[Named]:
        birth = birth and sum(map(len, self._types.values())) < _MOST_METRICS
        return self._named(device, metrics, birth, "", None, False)

    def _named(
        self,
        device: str,
        metrics: Iterable[Metric],
        birth: bool,
        prefix: str,
        stamp: int | None,
        historical: bool,
    ) -> Iterator[Named]:
        for metric in metrics:
            name = (
                prefix + metric.name
                if metric.name
                else self._names.get((device, -1 if metric.alias is None else metric.alias))
            )
            when, old = metric.timestamp or stamp, metric.historical or historical
            if name is None:
                yield Named(None, None, when, old)
                continue
            if birth:
                self._types.setdefault(device, {})[name] = metric.datatype
                if metric.alias is not None:
                    self._names[device, metric.alias] = name
            types = self._types.get(device, {})
            if metric.members is not None:
                yield from self._named(device, metric.members, birth, f"{name}/", when, old)
                continue
            value = signed(metric.value, metric.datatype or types.get(name, 0))
            yield Named(name, value, when, old, typed=value is not None or metric.value is None)
            if metric.value is None and not birth and (metric.datatype or types.get(name)) == _TEMPLATE:
                yield from (Named(each, None, when, old) for each in types if each.startswith(f"{name}/"))
