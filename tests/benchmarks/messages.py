"""CPU per message of the service and of three other consumers, on one stream through Mosquitto.

The stream is QoS 1 JSON from 20 two-bearing pumps: a time in epoch milliseconds, speed, flow and thrust.
Each run has a new broker and one consumer. CPU is counted from when the consumer has subscribed to the end
of a clean stop, so that the service's last fold is in it, less the same for a run with no messages.
"""

import statistics
import sys
import tempfile
import time
from collections import defaultdict
from functools import partial
from pathlib import Path

from tests.benchmarks import report, stream
from tests.benchmarks.processes import Broker, Pumplife, running
from tests.benchmarks.rivals import EXPORTER_VERSION, BareLoop, Exporter, MosquittoSub

PUMPS = 20
EXPORTER = f"mqtt-exporter {EXPORTER_VERSION}"
_STALLED_SECONDS = 30


def wait_for_all(consumer, count):
    """Asking costs the consumer CPU, so ask only when it has gone quiet."""
    taken, since = 0, time.monotonic()
    while True:
        used = consumer.cpu_seconds()
        time.sleep(0.4)
        if consumer.cpu_seconds() - used > 0.01:
            continue
        before, taken = taken, consumer.taken()
        if taken == count:
            return
        if taken > before:
            since = time.monotonic()
        if time.monotonic() - since > _STALLED_SECONDS:
            sys.exit(f"{consumer.process.args} took {taken:,} of {count:,} messages:\n{consumer.log[-2000:]}")


def measure(make, packets, rate=None):
    """CPU seconds, and the protocol and QoS that the broker saw."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        running(Broker(Path(scratch, "broker"))) as broker,
        running(make(Path(scratch, "consumer"), broker)) as consumer,
    ):
        consumer.ready()
        at_start = consumer.cpu_seconds()
        with stream.Publisher(broker) as publisher:
            if rate:
                publisher.pace(packets, rate, time.monotonic())
            else:
                publisher.send(packets)
        wait_for_all(consumer, len(packets))
        return consumer.stop() - at_start, broker.subscription()


def consumers(count, prefix=(), run=""):
    return {
        "pumplife": partial(Pumplife, plant=stream.plant(PUMPS), prefix=prefix, run=run),
        EXPORTER: Exporter,
        "bare aiomqtt loop": partial(BareLoop, expected=count),
        "mosquitto_sub": MosquittoSub,
    }


def packets_up_to_now(count):
    """One a second from each pump, by their timestamps, however fast they are sent."""
    seconds = -(-count // PUMPS)
    each_second = stream.seconds_of_packets(PUMPS, int(time.time()) - seconds, seconds)
    return [packet for packets in each_second for packet in packets][:count]


def print_results(title, costs, sessions):
    medians = {name: statistics.median(each) for name, each in costs.items()}
    rows = [[title, "MQTT", "QoS", "µs of CPU a message", "least", "most", "pumplife / this"]]
    for name, each in costs.items():
        figures = [f"{figure * 1e6:.1f}" for figure in (medians[name], min(each), max(each))]
        ratio = f"{medians['pumplife'] / medians[name]:.2f}" if "pumplife" in medians else "-"
        rows.append([name, *sessions[name], *figures, ratio])
    report.print_table(rows)


def read_options():
    parser = report.parser(__doc__, prefix=True)
    parser.add_argument("--burst", type=int, help="messages sent at once: 100,000; 0 for none")
    parser.add_argument("--paced", type=int, help="messages sent evenly: 30,000; 0 for none")
    parser.add_argument("--rate", type=report.positive, default=1000, help="of those, a second: 1,000")
    parser.add_argument(
        "--only", nargs="+", choices=[name.split()[0] for name in consumers(0)], help="these consumers"
    )
    quick = parser.parse_args().quick
    parser.set_defaults(
        rounds=1 if quick else 5, burst=20_000 if quick else 100_000, paced=5000 if quick else 30_000
    )
    return parser.parse_args()


def main():
    options = read_options()
    names = [name for name in consumers(0) if not options.only or name.split()[0] in options.only]
    kinds = {"burst": (options.burst, None), "paced": (options.paced, options.rate)}
    streams = {kind: (packets_up_to_now(count), rate) for kind, (count, rate) in kinds.items() if count > 0}
    costs, sessions = {kind: defaultdict(list) for kind in streams}, {}
    for number in range(1, options.rounds + 1):
        idle = {name: measure(consumers(0)[name], [])[0] for name in names}
        for kind, (packets, rate) in streams.items():
            makers = consumers(len(packets), options.prefix, f"{kind}-{number}")
            for name in names:
                used, sessions[name] = measure(makers[name], packets, rate)
                costs[kind][name].append(cost := (used - idle[name]) / len(packets))
                report.progress(f"round {number}, {kind}, {name}: {cost * 1e6:.1f} µs")
    for kind, (packets, rate) in streams.items():
        title = f"{len(packets):,} at {rate:,} a second" if rate else f"{len(packets):,} in a burst"
        print_results(title, costs[kind], sessions)
    print(f"Medians of {options.rounds}. Every consumer took every message. At QoS 0 none is acknowledged.")


if __name__ == "__main__":
    main()
