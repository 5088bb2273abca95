"""From samples to what the pump was doing at each instant. Pure; the rules of holding are all here."""

from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import SPEED, Pump, Signal
from pumplife.config.model.bearing import Forces
from pumplife.config.model.header import SharedMeter
from pumplife.config.model.hydraulics import Operation
from pumplife.config.model.signal import SpeedRule
from pumplife.life.arrays import Floats
from pumplife.life.parallel import parallel_flows
from pumplife.telemetry.samples import Instants, Series

MAX_SPEED_RPM = 100_000


class State(IntEnum):
    """All but the first two are unknown time, by cause."""

    STOPPED = 0
    RUNNING = 1
    SILENT = 2
    BAD_SAMPLE = 3
    OUT_OF_RANGE = 4
    OVERLOAD = 5
    OFF_CURVE = 6
    FAULT_CODE = 7
    PARTNER_UNKNOWN = 8
    """Of a pump that shares its flow meter, it is not known whether or how fast it ran."""


@dataclass(frozen=True)
class Timeline:
    """Segments in which nothing changes: segment i lasts from edges[i] to edges[i + 1]."""

    edges: Instants
    state: NDArray[np.int8]
    culprit: NDArray[np.int16]
    """In unknown time, the place in `needed_signals` of the signal at fault.

    In overload it is the place of the bearing, and with an unknown partner that of the partner.
    """
    values: Mapping[str, Floats]
    """By signal, in its inside unit, also where that is out of range."""
    sent: Mapping[str, Floats]
    """By signal, as sent."""
    at: Operation
    """The operating points, of the values that can be trusted."""
    forces: Mapping[str, Forces]
    """By bearing. They mean something only while running or in overload."""

    @property
    def turning(self) -> NDArray[np.bool_]:
        """Where the time is unknown although the speed is known."""
        return (self.state > State.RUNNING) & ~np.isnan(self.at.speed_rpm)

    def time_in(self, segments: NDArray[np.bool_], *, since: int) -> int:
        """Microseconds in the chosen segments, from `since` on."""
        return int(np.diff(np.maximum(self.edges, since))[segments].sum())


class _Held(NamedTuple):
    """What one signal says in each segment. NaN where it says nothing."""

    sent: Floats
    value: Floats
    """In the inside unit."""
    trusted: Floats
    """The same, less fault codes and values out of range."""
    silent: NDArray[np.bool_]
    fault_code: NDArray[np.bool_]


def trace(pump: Pump, series: Mapping[str, Series], edges: Instants) -> Timeline:
    """The timeline from the first of `edges` to the last, cut at each of them. `series` must be tidy."""
    return trace_segments(pump, series, segment_edges(pump, series, edges))


def segment_edges(pump: Pump, series: Mapping[str, Series], edges: Instants) -> Instants:
    """`edges`, and each instant between them at which a sample comes or its hold ends."""
    cuts, last = [edges], None
    for signal in pump.traced_signals:
        times = series[signal.name].times
        expiries = times + clock.micros(signal.max_hold)
        cuts += [expiries[:-1][expiries[:-1] < times[1:]], expiries[-1:]]
        if last is None or not np.array_equal(times, last):  # signals often come together
            cuts.append(last := times)
    every = np.sort(np.concatenate(cuts), kind="stable")  # which merges sorted runs
    every = every[every.searchsorted(edges[0]) : every.searchsorted(edges[-1], "right")]
    return every.compress(np.append(True, every[1:] != every[:-1]))


def trace_segments(pump: Pump, series: Mapping[str, Series], edges: Instants) -> Timeline:
    """The timeline with just these edges, which are from `segment_edges`."""
    starts = edges[:-1]
    state = np.full(len(starts), State.RUNNING, np.int8)
    culprit = np.zeros(len(starts), np.int16)

    def mark(where: NDArray[np.bool_], new: State, blame: int) -> None:
        """The first finding about a segment stands."""
        if where.any():
            where = where & (state == State.RUNNING)
            state[where], culprit[where] = new, blame

    with np.errstate(invalid="ignore", over="ignore"):
        held = dict(_held(pump.traced_signals, series, starts))
        trusted = {signal.name: held[signal.name].trusted for signal in pump.used_signals}
        trusted |= {name: held[name].trusted for name in pump.watch.signals}

        def mark_faults(number: int) -> None:
            own = held[pump.needed_signals[number].name]
            if np.isnan(own.trusted).any():
                mark(own.silent, State.SILENT, number)
                mark(np.isnan(own.sent), State.BAD_SAMPLE, number)
                mark(own.fault_code, State.FAULT_CODE, number)
                mark(np.isnan(own.trusted), State.OUT_OF_RANGE, number)

        speed_rpm = _shaft_speed(pump.speed, pump.signals[SPEED], pump.contact, held)
        if pump.contact:
            mark_faults(1)
            mark(trusted[pump.contact.name] == 0, State.STOPPED, 1)
        mark_faults(0)
        mark(np.isnan(speed_rpm), State.OUT_OF_RANGE, 0)
        mark(speed_rpm < pump.stopped_below_rpm, State.STOPPED, 0)
        for number in range(1, len(pump.needed_signals)):
            mark_faults(number)
        if meter := pump.shared_meter:
            ratios = [speed_rpm / meter.rated_speed_rpm]
            for number, partner in enumerate(meter.partners):
                rpm = _shaft_speed(partner.rule, partner.speed, partner.contact, held)
                ratios.append(np.where(rpm < partner.stopped_below_rpm, 0, rpm / partner.rated_speed_rpm))
                if any(each.name == meter.signal for each in pump.needed_signals):
                    mark(np.isnan(rpm), State.PARTNER_UNKNOWN, number)
            if meter.signal in trusted:
                trusted[meter.signal] = _own_flow(meter, trusted[meter.signal], np.array(ratios))
        at = pump.operation(trusted, speed_rpm)
        forces = pump.forces(at)
        off_curve = at.off_curve if pump.hydraulics else False

    for number, bearing in enumerate(pump.bearings):
        load = forces[bearing.id].equivalent
        mark(np.isnan(load) & off_curve, State.OFF_CURVE, number)
        mark(~(load <= bearing.rating), State.OVERLOAD, number)
    values, sent = ({name: getattr(each, part) for name, each in held.items()} for part in ("value", "sent"))
    return Timeline(edges, state, culprit, values, sent, at, forces)


def speed_at(pump: Pump, series: Mapping[str, Series], instants: Instants) -> Floats:
    """The shaft's speed in rpm at each of `instants`, and NaN where it is unknown."""
    with np.errstate(invalid="ignore", over="ignore"):
        held = dict(_held(filter(None, (pump.signals[SPEED], pump.contact)), series, instants))
        return _shaft_speed(pump.speed, pump.signals[SPEED], pump.contact, held)


def _held(
    signals: Iterable[Signal], series: Mapping[str, Series], instants: Instants
) -> Iterator[tuple[str, _Held]]:
    """Each signal's sample in force at each instant."""
    times = None
    for signal in signals:
        if len(own := series[signal.name]):
            if times is None or not np.array_equal(own.times, times):
                times, latest = own.times, own.times.searchsorted(instants, "right") - 1
                age = np.where(latest < 0, np.iinfo(np.int64).max, instants - times[latest])
            silent = age >= clock.micros(signal.max_hold)
            sent = np.where(silent, np.nan, own.values[latest])
        else:
            silent, sent = np.ones(len(instants), bool), np.full(len(instants), np.nan)
        value, fault_code = signal.convert(sent), signal.is_fault_code(sent)
        trusted = np.where(fault_code | signal.is_out_of_range(value), np.nan, value)
        yield signal.name, _Held(sent, value, trusted, silent, fault_code)


def _shaft_speed(rule: SpeedRule, speed: Signal, contact: Signal | None, held: Mapping[str, _Held]) -> Floats:
    """In rpm. A contact that is off gives zero whatever the speed says, and one that is unknown gives NaN."""
    rpm = rule.rpm(held[speed.name].trusted)
    rpm[rpm > MAX_SPEED_RPM] = np.nan
    if contact is None:
        return rpm
    on = held[contact.name].trusted
    return np.where(on == 1, rpm, on)


def _own_flow(meter: SharedMeter, total: Floats, speed_ratios: Floats) -> Floats:
    """This pump's part of the header's flow. Its speed ratio is the first row, and its partners' follow."""
    flow, known = np.full(len(total), np.nan), ~np.isnan(total + speed_ratios.sum(axis=0))
    curves = [meter.curve, *(each.curve for each in meter.partners)]
    flow[known] = parallel_flows(total[known], curves, list(speed_ratios[:, known]))[0]
    return flow
