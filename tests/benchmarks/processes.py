"""Programs under measurement, and their broker. The figures come from the kernel, so Linux only."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import yaml

from tests.support import programs
from tests.support.servers import Mosquitto, Server, get

_PATIENCE_SECONDS = 600
_PROTOCOLS = {"1": "3.1", "2": "3.1.1", "5": "5"}  # as Mosquitto logs them


def need(program, package):
    if not programs.find(program):
        programs.fetch([package])
    return programs.find(program) or sys.exit(f"{program} is missing. Install {package}, or put it on PATH.")


@contextlib.contextmanager
def running(server):
    try:
        yield server.start()
    finally:
        server.kill()


def total(metrics, name):
    """The sum of a metric's series. A full parser would take seconds over a large fleet."""
    return sum(values(metrics, name))


def values(metrics, name):
    return [float(each) for each in re.findall(rf"\n{name}(?:{{.*}})? (\S+)", metrics)]


class Broker(Mosquitto):
    """With the shipped settings. It logs clients but not packets, which would make it the bottleneck."""

    def __init__(self, folder):
        need("mosquitto", "mosquitto")
        super().__init__(folder)
        settings = folder / "mosquitto.conf"
        kinds = "\n".join(f"log_type {kind}" for kind in ("error", "warning", "notice", "subscribe"))
        settings.write_text(settings.read_text().replace("log_type all", kinds))

    def subscription(self):
        """The protocol and QoS that the first subscriber really asked for, or None if there is none yet."""
        if found := re.search(r"^\d+: (\S+) ([012]) plant/", log := self.log, re.MULTILINE):
            return _PROTOCOLS[re.search(rf" as {re.escape(found[1])} \(p(\d)", log)[1]], found[2]
        return None


class Measured(Server):
    """`pid` is the program's own, also when a prefix such as a profiler started it."""

    def __init__(self, folder, broker, prefix=()):
        super().__init__(folder)
        self.broker, self.prefix, self.pid = broker, prefix, None

    def start(self):
        command = [*self.prefix, *self.command()]
        started = time.perf_counter()
        with (self.folder / "log").open("a") as log:
            # Not in its folder, which is thrown away: a profile should land where the user is.
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=self.environment())
        self.wait_until(self.answers)
        self.start_seconds = time.perf_counter() - started
        self.pid = _innermost(self.process.pid)
        return self

    def answers(self):
        return self.broker.subscription()

    def wait_until(self, condition):
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not condition():
            if self.process.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"{self.process.args} ended or hung:\n{self.log[-2000:]}")
            time.sleep(0.01)

    def cpu_seconds(self):
        """User and system, of all threads. This is clock_getcpuclockid(3): /proc counts only in ticks."""
        return time.clock_gettime(~self.pid << 3 | 2)

    def kernel_figure(self, file, name):
        text = Path(f"/proc/{self.pid}/{file}").read_text()
        return int(re.search(rf"^{name}:\s*(\d+)", text, re.MULTILINE)[1])

    def megabytes(self, name="VmRSS"):
        return self.kernel_figure("status", name) * 1024 / 1e6

    def bytes_written(self):
        return self.kernel_figure("io", "write_bytes")

    def stop(self):
        """SIGTERM. Returns the CPU seconds of its whole life."""
        used, deadline = self.cpu_seconds(), time.monotonic() + _PATIENCE_SECONDS
        os.kill(self.pid, signal.SIGTERM)
        # wait4 would add a prefix's CPU to the program's, so read its clock for as long as it has one.
        with contextlib.suppress(OSError):
            while time.monotonic() < deadline:
                ended = _stat(self.pid)[0] == "Z"
                used = self.cpu_seconds()
                if ended:
                    break
                time.sleep(0.002)
        status = self.process.wait(60)
        self.pid = None
        if not self.stopped_cleanly(status):
            sys.exit(f"{self.process.args} ended with status {status}:\n{self.log[-2000:]}")
        return used

    def stopped_cleanly(self, status):
        return status == 0

    def kill(self):
        if self.prefix and self.process and self.process.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(_innermost(self.process.pid), signal.SIGKILL)
        super().kill()


class Pumplife(Measured):
    """`pumplife run`, with default settings but for the addresses."""

    def __init__(self, folder, broker, plant, prefix=(), run=""):
        super().__init__(folder, broker, [each.replace("{run}", run) for each in prefix])
        self.config = folder / "plant.yaml"
        addresses = {"mqtt": {"url": broker.url}, "http": {"listen": f"127.0.0.1:{self.port}"}}
        self.config.write_text(yaml.safe_dump(plant | addresses, sort_keys=False))

    def command(self):
        return [sys.executable, "-m", "pumplife", "run", "-c", str(self.config)]

    def answers(self):
        return get(f"{self.url}/healthz")[0] == 200

    def ready(self):
        self.wait_until(lambda: get(f"{self.url}/readyz")[0] == 200)

    def stopped_cleanly(self, status):
        # A prefix's status is its own, so go by the service's last word.
        return "INFO stopped" in self.log if self.prefix else status == 0

    def taken(self):
        """Messages whose three samples were all good, and are on disk."""
        metrics = get(f"{self.url}/metrics")[1]
        good = total(metrics, "pumplife_samples_total") - total(metrics, "pumplife_bad_samples_total")
        return int(min(total(metrics, "pumplife_messages_total"), good // 3))


def _stat(pid):
    """State, parent and so on: the fields after the name, which may hold spaces."""
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


def _innermost(pid):
    for entry in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if int(_stat(entry.name)[1]) == pid:
                return _innermost(int(entry.name))
    return pid
