"""Where each bearing's loads come from: its own `load`, and else the pump model."""

from collections.abc import Collection, Mapping, Sequence

from pumplife import life
from pumplife.common.data_classes import dataclass
from pumplife.config.document import Site
from pumplife.config.model.hydraulics import Hydraulics
from pumplife.config.model.loads import AssumedFlow, ConstantLoad, Load, MeasuredLoad, TableLoad
from pumplife.config.model.signal import Signal
from pumplife.config.resolve.hydraulics import curve_of
from pumplife.config.resolve.signals import require_signal, signal_or_constant
from pumplife.config.schema.bearing import LoadsSpec, TableSpec
from pumplife.config.units import Dimension


@dataclass(frozen=True)
class Inputs:
    """What a load may refer to."""

    signals: Mapping[str, Signal]
    rated_speed_rpm: float | None
    hydraulics: Hydraulics | None
    assumed_flow: AssumedFlow | None = None
    """For the rotor's loads, in a pump that has no flow signal and so no `hydraulics`."""
    from_datasheet: Collection[str] = ()
    """The components of the rotor's loads that rest on estimates from the data sheet."""
    load_factor: float = 1.0


def own_loads(spec: LoadsSpec, inputs: Inputs, here: Site) -> dict[str, Load]:
    loads: dict[str, Load] = {}
    for component, written in spec:
        with (here / component).refusing():
            if isinstance(written, TableSpec):
                if table := table_load(written.signal, written.table, inputs, here / component):
                    loads[component] = table
            elif written is not None:
                source = signal_or_constant(written, Dimension.FORCE, inputs.signals)
                loads[component] = MeasuredLoad(source) if isinstance(source, str) else ConstantLoad(source)
    return loads


def table_load(
    flow: str | None, rows: Sequence[tuple[float, float]], inputs: Inputs, here: Site
) -> TableLoad | None:
    """`flow` names a signal. None, or "flow" where no signal has that name, is the flow of the hydraulics."""
    if inputs.hydraulics and (flow is None or (flow == "flow" and flow not in inputs.signals)):
        meter, signals = inputs.hydraulics.flow, inputs.hydraulics.flow_signals
    else:
        meter = require_signal(flow or "flow", Dimension.FLOW, inputs.signals)
        signals = (meter,)
    if inputs.rated_speed_rpm is None:
        raise ValueError('a table holds at one speed. Add it to the pump, as in "rated_speed: 1475 rpm".')
    if (curve := curve_of(rows, here)) is None:
        return None
    return TableLoad(meter, life.LoadTable(curve.flows, curve.values, inputs.rated_speed_rpm), signals)
