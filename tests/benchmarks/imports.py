"""What an import costs beside Arrow's CSV reader alone, on one file and in one run.

Each contender is a process of its own, start-up included, and they take turns. Times are medians.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from tests.benchmarks import report
from tests.support.plants import write_config

READERS = {
    "Arrow, streaming": "import sys, pyarrow.csv as c\nfor _ in c.open_csv(sys.argv[1]): pass",
    "Arrow, whole file on every core": "import sys, pyarrow.csv as c\nc.read_csv(sys.argv[1])",
}


def write_log(path, rows):
    """Three noisy signals once a second, from 2020, with a daily swing and a stop every night."""
    rng, writer = np.random.default_rng(1), None
    for start in range(0, rows, 500_000):
        seconds = np.arange(start, min(rows, start + 500_000))
        day = np.sin(2 * np.pi * seconds / 86_400)
        runs = day > -0.9
        columns = {
            "speed": runs * (1400 + 80 * day + rng.normal(0, 3, len(seconds))),
            "flow": runs * (250 + 90 * day + rng.normal(0, 6, len(seconds))),
            "thrust": runs * (1.2 + rng.normal(0, 0.05, len(seconds))),
        }
        times = pa.array(1_577_836_800 + seconds, pa.timestamp("s"))
        table = pa.table({"time": times} | {name: values.round(2) for name, values in columns.items()})
        writer = writer or pyarrow.csv.CSVWriter(path, table.schema)
        writer.write_table(table)
    writer.close()


def measure(*arguments):
    """Seconds, peak megabytes and output."""
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
    if status:
        sys.exit(f"failed: {arguments}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024, output


def main():
    parser = report.parser(__doc__)
    parser.add_argument("--rows", type=report.positive, help="10,000,000")
    quick = parser.parse_args().quick
    parser.set_defaults(rows=500_000 if quick else 10_000_000, rounds=1 if quick else 5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, runs = Path(scratch), {}
        config, sizes = write_config(folder), {"import": options.rows, "import, a tenth": options.rows // 10}
        for rows in sizes.values():
            # In a process of its own, since a child's peak memory starts from its parent's.
            measure("-c", f"from {__spec__.name} import *; write_log({str(folder / str(rows))!r}, {rows})")
        for _ in range(options.rounds):
            for name, code in READERS.items():
                runs.setdefault(name, []).append(measure("-c", code, folder / str(options.rows)))
            for name, rows in sizes.items():
                shutil.rmtree(folder / "state", ignore_errors=True)
                runs.setdefault(name, []).append(
                    run := measure("-m", "pumplife", "import", folder / str(rows), "-c", config, "--json")
                )
                assert json.loads(run[2])["files"][0]["rows_used"] == rows
        print(
            f"{options.rows:,} rows, {(folder / str(options.rows)).stat().st_size / 1e6:,.0f} MB, "
            f"{os.cpu_count()} cores"
        )
    seconds = {name: statistics.median(run[0] for run in each) for name, each in runs.items()}
    for name, each in runs.items():
        print(
            f"{name:32} {seconds[name]:6.2f} s {max(run[1] for run in each):5.0f} MB   import takes "
            f"{seconds['import'] / seconds[name]:.1f} times this"
        )


if __name__ == "__main__":
    main()
