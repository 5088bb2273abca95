"""The inputs of a pump's load model by name: those that were given, then those that are estimated."""

import math
from collections.abc import Iterable
from typing import Any

from pumplife.common.data_classes import dataclass
from pumplife.config.document import Site
from pumplife.config.model.estimates import DATASHEET_KEYS, GIVEN_RANGE, INPUTS, Estimate
from pumplife.config.schema.plant import PumpSpec
from pumplife.config.schema.ranges import Range

_PATHS = {name: each.key.split(".") for name, each in INPUTS.items()}


@dataclass(frozen=True)
class Coverage:
    """What a data sheet is enough for."""

    missing: tuple[str, ...] = ()
    """The keys without which there is no life."""
    gives_loads: bool = False
    """False also where every bearing has loads of its own."""
    gives_curve: bool = False


class ModelInputs:
    """Values are in inside units."""

    def __init__(self, spec: PumpSpec, pump: Site) -> None:
        self.given: dict[str, Any] = {}
        """As written, so a density or a suction pressure may still be text."""
        self.values: dict[str, float] = {}
        self.estimates: dict[str, Estimate] = {}
        has = {key for key in ("datasheet", "hydraulics", "rotor", "motor") if getattr(spec, key)}
        for name, path in _PATHS.items() if has else ():
            own = written_at(spec, path) if path[0] in has else None
            sheet = getattr(spec.datasheet, DATASHEET_KEYS[name], None) if name in DATASHEET_KEYS else None
            if own is not None and sheet is not None:
                (pump / "datasheet" / DATASHEET_KEYS[name]).refuse(
                    f"is also given as {INPUTS[name].key}. Keep one of the two."
                )
            if (value := sheet if own is None else own) is not None:
                self.given[name] = value
                if isinstance(value, float):
                    self.values[name] = float(value)
                if isinstance(value, Range):
                    self.estimates[name] = Estimate(name, float(value), value.low, value.high, GIVEN_RANGE)

    def estimate(
        self,
        name: str,
        ends: Iterable[float],
        source: str,
        *,
        value: float | None = None,
        follows: tuple[tuple[str, float], ...] = (),
    ) -> float:
        """The given value, or else the middle of this range, which is then noted as an estimate."""
        if name not in self.given:
            low, high = sorted(ends)
            self.values[name] = rounded(Range.between(low, high)) if value is None else value
            self.estimates[name] = Estimate(name, self.values[name], low, high, source, follows)
        return self.values.get(name, math.nan)

    def drop(self, *names: str) -> None:
        """Forget inputs that have no effect on this pump."""
        for name in names:
            self.values.pop(name, None)
            self.estimates.pop(name, None)


def written_at(section: Any, path: Iterable[str]) -> Any:
    """The value that the user wrote under these keys, or None."""
    for key in path:
        if section is None or key not in section.model_fields_set:
            return None
        section = getattr(section, key)
    return section


def rounded(value: float) -> float:
    """To five figures, so that another processor's last digit is not logged as a change of settings."""
    return float(f"{value:.5g}")
