"""A Sparkplug edge node, encoded by pysparkplug."""

import importlib

from tests.support.programs import sparkplug_encoder


class EdgeNode:
    """Each method gives a message's topic and payload. Times are in microseconds."""

    def __init__(self, **types):
        self.library = sparkplug_encoder()
        self.types = {name: self.library.DataType[kind] for name, kind in types.items()}
        self.seq, self.bd_seq = -1, 7

    def metric(self, name, value, time=None, *, birth=False, **flags):
        alias, stamp = list(self.types).index(name) + 1, time and time // 1000
        metric = self.library.Metric(
            stamp, name if birth else None, self.types[name], value=value, alias=alias, **flags
        )
        return metric.to_pb(include_dtype=birth)

    def message(self, kind, time, metrics=(), device="P101"):
        payload = importlib.import_module("pysparkplug._protobuf").Payload(
            timestamp=time // 1000, metrics=metrics
        )
        if kind != "NDEATH":
            self.seq = payload.seq = 0 if kind == "NBIRTH" else (self.seq + 1) % 256
        return f"spBv1.0/works/{kind}/gw1" + f"/{device}" * kind.startswith("D"), payload.SerializeToString()

    def _bd_seq(self, number):
        return [
            self.library.Metric(None, "bdSeq", self.library.DataType.INT64, value=number).to_pb(
                include_dtype=True
            )
        ]

    def births(self, time, **values):
        metrics = [self.metric(name, value, time, birth=True) for name, value in values.items()]
        return [
            self.message("NBIRTH", time, self._bd_seq(self.bd_seq)),
            self.message("DBIRTH", time, metrics),
        ]

    def data(self, time, **values):
        return self.message("DDATA", time, [self.metric(name, value, time) for name, value in values.items()])

    def death(self, bd_seq=None):
        return self.message("NDEATH", 0, self._bd_seq(self.bd_seq if bd_seq is None else bd_seq))
