"""The service with default settings, and fleets of two-bearing pumps that each send once a second.

Prometheus's part is played by a scrape every 15 s. Trends are least-squares slopes over the second half.
"""

import contextlib
import statistics
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks import report, stream
from tests.benchmarks.processes import Broker, Pumplife, need, running, total, values
from tests.support.servers import InfluxDB, get

FLEETS = (20, 100, 1000, 5000)
_SECONDS, _QUICK_SECONDS = 600, 30  # a run must outlast a fold, or it understates memory and disk writes
_SCRAPE_EVERY_SECONDS = 15
_CATCH_UP_SECONDS = 120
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


def scrape(service, publisher, pumps, start):
    began = time.monotonic()
    status, metrics = get(f"{service.url}/metrics")
    sent, ended, now = publisher.sent, time.monotonic(), time.time()
    if status != 200:
        return Scrape(began - start, ended - began)
    times = values(metrics, "pumplife_signal_timestamp_seconds")
    # A pump with no figures yet has been waiting since the start.
    age = now - min(times) if len(times) == 3 * pumps else ended - start
    lag = max(0, sent - total(metrics, "pumplife_messages_total"))
    return Scrape(began - start, ended - began, len(metrics) / 1e6, lag, age)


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


def observe(service, pumps, seconds):
    """Each row of the table: its label and format, and this run's figure."""
    scrapes, abandoned = [], threading.Event()
    with stream.Publisher(service.broker) as publisher, ThreadPoolExecutor(1) as pool:
        start, cpu, written = time.monotonic(), service.cpu_seconds(), service.bytes_written()
        publishing = pool.submit(publish, publisher, service, pumps, seconds, abandoned)
        try:
            # The last one comes just before the stream ends, so that its lag is still under load.
            for due in range((seconds - 1) % _SCRAPE_EVERY_SECONDS + 1, seconds + 1, _SCRAPE_EVERY_SECONDS):
                if (wait := start + due - 0.5 - time.monotonic()) > 0:
                    time.sleep(wait)
                    scrapes.append(scrape(service, publisher, pumps, start))
            memory = publishing.result()
        finally:
            abandoned.set()
        elapsed = time.monotonic() - start
        cpu, written = service.cpu_seconds() - cpu, service.bytes_written() - written
        peak = service.megabytes("VmHWM")
    answered = [each for each in scrapes if each.lag is not None]
    lags = [(each.at, each.lag) for each in answered]
    return {
        ("Seconds", ".0f"): elapsed,
        ("Messages a second", ",.0f"): publisher.sent / elapsed,
        ("Start-up to /healthz, s", ".2f"): service.start_seconds,
        ("CPU, % of one core", ".1f"): 100 * cpu / elapsed,
        ("CPU a message, µs", ",.0f"): 1e6 * cpu / publisher.sent,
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
        ("Written to disk, GB a day", ",.1f"): written / elapsed * 86_400 / 1e9,
        (_MISSING, ",.0f"): catch_up(service, publisher.sent),
    }


def measure(pumps, seconds, options, run):
    with contextlib.ExitStack() as stack:
        folder, plant = Path(stack.enter_context(tempfile.TemporaryDirectory())), stream.plant(pumps)
        broker = stack.enter_context(running(Broker(folder / "broker")))
        if options.influxdb:
            need("influxd", "influxdb")
            influx = stack.enter_context(running(InfluxDB(folder / "influxdb")))
            influx.query("CREATE DATABASE pumps")
            plant["influxdb"] = {"url": influx.url, "api": "v1", "database": "pumps"}
        service = Pumplife(folder / "service", broker, plant, options.prefix, run)
        stack.enter_context(running(service)).ready()
        figures = observe(service, pumps, seconds)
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
    parser.add_argument("--pumps", type=report.positive, nargs="+", help="20, 100, 1,000 and 5,000")
    parser.add_argument("--seconds", type=report.positive, help="600")
    parser.add_argument("--influxdb", action="store_true", help="also write to a real InfluxDB")
    options = parser.parse_args()
    runs = {pumps: [] for pumps in options.pumps or ([20, 1000] if options.quick else FLEETS)}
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
