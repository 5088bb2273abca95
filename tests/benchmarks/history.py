"""What years of history cost: ledger bytes, and the time of a start-up and of `pumplife status`.

The pump is that of config/variable-speed.yaml. Its history ends now, and comes in by `pumplife import`.
A settled year's size is the difference between a long and a short history, which have the same open hours.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import yaml

from tests.benchmarks import report
from tests.benchmarks.processes import Broker, Pumplife, running
from tests.support.programs import ROOT

DAY, YEAR_DAYS, MONTH_DAYS = 86_400, 365.25, 30
_ROWS_AT_ONCE = 500_000


def write_log(path, end, days, every):
    """Demand swings by the day and the season and wanders by the hour; valves move the flow off its curve.

    Speed has 0.3 % of noise and flow 2 %. The pump stands for one day in thirty.
    """
    rng, writer = np.random.default_rng(1), None
    hours = np.arange(0, days * DAY + 3600, 3600)
    wander, valves = rng.normal(0, 1, (2, len(hours)))
    rows = days * DAY // every
    for first in range(0, rows, _ROWS_AT_ONCE):
        ago = (rows - np.arange(first, min(rows, first + _ROWS_AT_ONCE))) * every
        turns = 2 * np.pi * ago / DAY
        hz = 41 + 4 * np.sin(turns) + 2 * np.sin(turns / YEAR_DAYS) + 1.2 * np.interp(ago, hours, wander)
        flow = 285 * hz / 50 * (0.95 + 0.08 * np.interp(ago, hours, valves))
        runs = ago // DAY % 30 != 20
        table = pa.table(
            {
                "time": pa.array(end - ago, pa.timestamp("s")),
                "hz": (runs * hz * rng.normal(1, 0.003, len(ago))).round(2),
                "flow": (runs * flow * rng.normal(1, 0.02, len(ago))).round(1),
            }
        )
        writer = writer or pyarrow.csv.CSVWriter(path, table.schema)
        writer.write_table(table)
    writer.close()


def command(service, *arguments):
    """Seconds and output."""
    line, started = [sys.executable, "-m", "pumplife", *arguments, "-c", service.config], time.perf_counter()
    result = subprocess.run(line, capture_output=True, text=True, check=False)
    if result.returncode:
        sys.exit(f"{line} failed:\n{result.stderr}")
    return time.perf_counter() - started, result.stdout


def start_and_stop(service):
    with running(service):
        service.ready()
        service.stop()
    return service.start_seconds


def build(folder, broker, days, every):
    """A service that has run once on this much history."""
    plant = yaml.safe_load((ROOT / "config/variable-speed.yaml").read_text())
    service = Pumplife(folder / f"{days}-{every}", broker, plant)
    write_log(log := service.folder / "log.csv", int(time.time()), days, every)
    seconds, _ = command(service, "import", log)
    log.unlink()
    start_and_stop(service)
    (pump,) = json.loads(command(service, "status", "--json")[1])["pumps"]
    if abs((known := pump["running_hours"] + pump["stopped_hours"]) - days * 24) > 1:
        sys.exit(f"The ledger knows {known:,.0f} of the {days * 24:,} hours that were imported.")
    report.progress(f"{days:,} days, sampled every {every} s, imported in {seconds:.0f} s")
    return service


def megabytes(service):
    return sum(each.stat().st_size for each in (service.folder / "state").glob("ledger.db*")) / 1e6


def size_row(every, services):
    (few, small), (many, large) = ((days, megabytes(service)) for days, service in services.items())
    sizes = (f"{small:.1f} MB in {few:,} days", f"{large:.1f} MB in {many:,} days")
    return [f"{every} s", *sizes, f"{(large - small) / (many - few) * YEAR_DAYS:.1f}"]


def main():
    parser = report.parser(__doc__)
    parser.add_argument("--years", type=report.positive, help="of the long history: 10")
    quick = parser.parse_args().quick
    parser.set_defaults(years=1 if quick else 10, rounds=3 if quick else 7)
    options = parser.parse_args()
    # Faster samples reach further into the noise, and so into more cells of each hour.
    lengths = {60: (MONTH_DAYS, round(options.years * YEAR_DAYS)), 1: (5, 12 if quick else 35)}
    with tempfile.TemporaryDirectory() as scratch, running(Broker(Path(scratch, "broker"))) as broker:
        built = {
            every: {days: build(Path(scratch), broker, days, every) for days in both}
            for every, both in lengths.items()
        }
        sizes = [size_row(every, services) for every, services in built.items()]
        jobs = {"Start-up to /healthz": start_and_stop, "pumplife status": lambda s: command(s, "status")[0]}
        times = {job: {days: [] for days in built[60]} for job in jobs}
        for _ in range(options.rounds):
            for job, timed in jobs.items():
                for days, service in built[60].items():
                    times[job][days].append(timed(service))
    report.print_table([["Sampled every", "Short history", "Long history", "MB a settled pump-year"], *sizes])
    rows = [[f"Seconds, medians of {options.rounds}", *(f"{days:,} days" for days in built[60]), "Ratio"]]
    for job, by_length in times.items():
        short, long = map(statistics.median, by_length.values())
        rows.append([job, f"{short:.2f}", f"{long:.2f}", f"{long / short:.2f}"])
    report.print_table(rows)


if __name__ == "__main__":
    main()
