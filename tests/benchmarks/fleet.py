"""The service with default settings, and fleets of two-bearing pumps that each send once a second.

mqtt-exporter takes the same stream from the same broker at the same time. Both are measured as whole
processes, with nothing subtracted, and both are scraped about every 15 s with gzip, as Prometheus does.
The ledger already holds a year. The first seconds of the stream are a warm-up, and count only for the
peak of memory. Trends are least-squares slopes over the second half.
"""

import contextlib
import gzip
import os
import statistics
import sys
import tempfile
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from pumplife.config import load_config
from tests.benchmarks import past, report, stream
from tests.benchmarks.processes import Broker, Pumplife, need, running, total, values
from tests.benchmarks.rivals import Exporter
from tests.support.servers import InfluxDB, get

FLEETS = (20, 100, 1000, 5000, 10_000)
_SECONDS, _QUICK_SECONDS = 600, 45  # a run must outlast a fold, or it understates memory and disk writes
_SCRAPE_EVERY_SECONDS = 15
_CATCH_UP_SECONDS = 120
_RIVAL_UP_TO_PUMPS = 1000  # beyond that, two cores cannot carry both
_MISSING = f"Not stored {_CATCH_UP_SECONDS} s after the end"


class Scrape(NamedTuple):
    at: float
    seconds: float
    megabytes: float | None = None
    """This and the rest are None if the scrape failed."""
    lag: float | None = None
    age: float | None = None


def publish(publisher, service, pumps, seconds, abandoned):
    """Returns the service's memory at each second, which a slow scrape thus cannot hide."""
    start, memory = time.monotonic(), []
    for second, packets in enumerate(stream.seconds_of_packets(pumps, time.time(), seconds)):
        if abandoned.is_set():
            break
        publisher.pace(packets, pumps, start + second)
        memory.append((time.monotonic() - start, service.megabytes()))
    return memory


def fetch(server):
    """Its metrics as they are sent, and whether that is with gzip. None if it does not answer."""
    request = urllib.request.Request(f"{server.url}/metrics", headers={"Accept-Encoding": "gzip"})
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with contextlib.suppress(OSError), opener.open(request, timeout=20) as answer:
        return answer.read(), answer.headers["Content-Encoding"] == "gzip"
    return None


def scrape(service, publisher, start):
    began, now, sent = time.monotonic(), time.time(), publisher.sent
    answer, seconds = fetch(service), time.monotonic() - began
    if not answer:
        return Scrape(began - start, seconds)
    metrics = (gzip.decompress(answer[0]) if answer[1] else answer[0]).decode()
    age = now - min(values(metrics, "pumplife_status_oldest_timestamp_seconds"))
    lag = max(0, sent - total(metrics, "pumplife_messages_total"))
    return Scrape(began - start, seconds, len(metrics) / 1e6, lag, age)


def scrape_times(seconds):
    """They wander by a few seconds, so that they meet the status at every age."""
    times = range(_SCRAPE_EVERY_SECONDS // 2, seconds - 3, _SCRAPE_EVERY_SECONDS)
    return [at + number * 1.7 % 5 - 2.5 for number, at in enumerate(times)]


def trend(points, seconds):
    """Change per minute, or None if the run is too short to tell."""
    late = [(at, value) for at, value in points if at >= seconds / 2]
    return statistics.linear_regression(*zip(*late, strict=True)).slope * 60 if len(late) > 1 else None


def catch_up(service, count):
    """How many messages are still not stored after a fair wait."""
    deadline = time.monotonic() + _CATCH_UP_SECONDS
    while (missing := count - service.taken()) and time.monotonic() < deadline:
        time.sleep(1)
    return missing


def observe(service, rival, pumps, seconds, warm_up):
    """Each row of the table: its label and format, and this run's figure."""
    scrapes, abandoned = [], threading.Event()
    with stream.Publisher(service.broker) as publisher, ThreadPoolExecutor(1) as pool:

        def meters():
            theirs = rival.cpu_seconds() if rival else 0
            return time.monotonic(), publisher.sent, service.cpu_seconds(), theirs, service.bytes_written()

        publishing = pool.submit(publish, publisher, service, pumps, warm_up + seconds, abandoned)
        try:
            time.sleep(warm_up)
            start, *_ = before = meters()
            for due in scrape_times(seconds):
                if (wait := start + due - time.monotonic()) > 0:
                    time.sleep(wait)
                    scrapes.append(scrape(service, publisher, start))
                    if rival:
                        fetch(rival)
            memory = [(at - warm_up, megabytes) for at, megabytes in publishing.result()]
        finally:
            abandoned.set()
        elapsed, sent, cpu, theirs, written = (b - a for a, b in zip(before, meters(), strict=True))
        peak = service.megabytes("VmHWM")
    answered = [each for each in scrapes if each.lag is not None]
    lags = [(each.at, each.lag) for each in answered]
    return {
        ("Seconds", ".0f"): elapsed,
        ("The machine's load average", ".1f"): os.getloadavg()[0],
        ("Messages a second", ",.0f"): sent / elapsed,
        ("Start-up to /healthz, s", ".2f"): service.start_seconds,
        ("CPU, % of one core", ".1f"): 100 * cpu / elapsed,
        ("mqtt-exporter's CPU, % of one core", ".1f"): 100 * theirs / elapsed if rival else None,
        ("CPU, times mqtt-exporter's", ".2f"): cpu / theirs if rival else None,
        ("Share of the messages that it took, %", ".0f"): rival and 100 * rival.taken() / publisher.sent,
        ("CPU a message, µs", ",.0f"): 1e6 * cpu / sent,
        ("Peak RSS, MB", ",.0f"): peak,
        ("RSS trend, MB a minute", "+.1f"): trend(memory, seconds),
        ("Worst lag, messages", ",.0f"): max((each.lag for each in answered), default=None),
        ("Lag trend, messages a minute", "+,.0f"): trend(lags, seconds),
        ("Median scrape, ms", ",.0f"): 1000 * statistics.median(each.seconds for each in scrapes),
        ("Worst scrape, ms", ",.0f"): 1000 * max(each.seconds for each in scrapes),
        ("Failed scrapes", ".0f"): len(scrapes) - len(answered),
        ("Scrape size, MB", ".2f"): max((each.megabytes for each in answered), default=None),
        ("Oldest pump's figures, median age, s", ".1f"): median([each.age for each in answered]),
        ("Oldest pump's figures, worst age, s", ".1f"): max((each.age for each in answered), default=None),
        ("Written to disk, GB a day", ",.2f"): written / elapsed * 86_400 / 1e9,
        (_MISSING, ",.0f"): catch_up(service, publisher.sent),
    }


def measure(pumps, seconds, options, run):
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        plant = stream.plant(pumps, unlike=options.unlike)
        broker = stack.enter_context(running(Broker(folder / "broker")))
        if options.influxdb:
            need("influxd", "influxdb")
            influx = stack.enter_context(running(InfluxDB(folder / "influxdb")))
            influx.query("CREATE DATABASE pumps")
            plant["influxdb"] = {"url": influx.url, "api": "v1", "database": "pumps", "write_every": "15 min"}
        service = Pumplife(folder / "service", broker, plant | dict(options.set), options.prefix, run)
        rival = None
        if not options.alone and pumps <= _RIVAL_UP_TO_PUMPS:
            rival = stack.enter_context(running(Exporter(folder / "exporter", broker)))
        if options.days:
            past.fill(load_config(service.config), options.days)
        stack.enter_context(running(service)).ready()
        figures = observe(service, rival, pumps, seconds, options.warm_up)
        if options.influxdb:
            metrics = get(f"{service.url}/metrics")[1]
            accepted = total(metrics, 'pumplife_influxdb_lines_total{outcome="accepted"}')
            figures["InfluxDB lines accepted", ",.0f"] = accepted
            figures["InfluxDB lines waiting", ",.0f"] = total(metrics, "pumplife_influxdb_backlog_lines")
        began = time.monotonic()
        service.stop()
        return figures | {("Clean stop, s", ".1f"): time.monotonic() - began}


def median(figures):
    known = [each for each in figures if each is not None]
    return statistics.median(known) if known else None


def main():
    parser = report.parser(__doc__, prefix=True)
    parser.add_argument("--pumps", type=report.positive, nargs="+", help="20, 100, 1,000, 5,000 and 10,000")
    parser.add_argument("--seconds", type=report.positive, help="600")
    parser.add_argument("--influxdb", action="store_true", help="also write to a real InfluxDB")
    parser.add_argument("--warm-up", type=int, default=30, help="in seconds: 30")
    parser.add_argument("--days", type=int, default=365, help="of history in the ledger: 365")
    parser.add_argument("--unlike", action="store_true", help="each pump has ratings and loads of its own")
    parser.add_argument("--alone", action="store_true", help="without mqtt-exporter")
    parser.add_argument(
        "--set",
        nargs=2,
        action="append",
        default=[],
        metavar=("KEY", "VALUE"),
        help="such as metrics essential",
    )
    options = parser.parse_args()
    runs = {pumps: [] for pumps in options.pumps or ([100, 1000] if options.quick else FLEETS)}
    seconds = options.seconds or (_QUICK_SECONDS if options.quick else _SECONDS)
    for number in range(1, (options.rounds or 1) + 1):
        for pumps, done in runs.items():
            report.progress(f"round {number}: {pumps:,} pumps for {seconds} s")
            done.append(measure(pumps, seconds, options, f"fleet-{pumps}-{number}"))
    rows = [["Pumps", *(f"{pumps:,}" for pumps in runs)]]
    for label, form in done[0]:
        figures = (median(run[label, form] for run in each) for each in runs.values())
        rows.append([label, *("-" if figure is None else format(figure, form) for figure in figures)])
    report.print_table(rows)
    if any(run[_MISSING, ",.0f"] for each in runs.values() for run in each):
        sys.exit("The service did not store every message.")


if __name__ == "__main__":
    main()
