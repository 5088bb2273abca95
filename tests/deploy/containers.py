"""Running the images of images.py, for the checks of `make check-packaging`."""

import contextlib
import fcntl
import os
import signal
import socket
import struct
import subprocess
from pathlib import Path

import pytest

from tests.deploy.images import BUILDAH, ISOLATION, buildah

_SET_INTERFACE_FLAGS, _UP = 0x8914, 1


@pytest.fixture(scope="module", autouse=True)
def own_loopback():
    """The shipped files name fixed ports on every address, so they are run only in an empty network."""
    if Path("/proc/self/ns/net").readlink() == Path(f"/proc/{os.getppid()}/ns/net").readlink():
        pytest.fail('These checks need a network namespace of their own. Run "make check-packaging".')
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, _SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", _UP))


class Container:
    def __init__(self, image, log, options, hosts):
        self.name = buildah(
            "from", "--pull-never", *(f"--add-host={each}:127.0.0.1" for each in hosts), image
        )
        # buildah may otherwise mount a volume of its own over the one that it is given.
        buildah("config", "--volume", "/var/lib/pumplife-", self.name)
        self.root = Path(buildah("mount", self.name))
        self._command = [*BUILDAH, "run", *ISOLATION, *options, self.name, "--"]
        self._log, self._process = log, None

    def run(self, *command, status=0):
        """What it printed."""
        result = subprocess.run([*self._command, *command], capture_output=True, text=True, check=False)
        assert result.returncode == status, result.stdout + result.stderr
        return result.stdout + result.stderr

    def start(self, *command):
        with self._log.open("a") as log:
            self._process = subprocess.Popen([*self._command, *command], stdout=log, stderr=log)
        return self

    @property
    def pid(self):
        """Of the command, which is the first of buildah's descendants that is not buildah."""
        pid = self._process.pid
        while Path(f"/proc/{pid}/cmdline").read_text().startswith("buildah"):
            children = subprocess.run(["pgrep", "--parent", str(pid)], capture_output=True, check=False)
            pid = int(children.stdout.split()[0])
        return pid

    def stop(self, how=signal.SIGTERM):
        os.kill(self.pid, how)
        return self._process.wait(90)

    def remove(self):
        if self._process and self._process.poll() is None:
            with contextlib.suppress(OSError, IndexError):
                self.stop(signal.SIGKILL)
        if self._process:
            print(self._log.read_text())  # shown if the check failed
        buildah("rm", self.name)


@pytest.fixture
def container(tmp_path):
    """`container(image, *options)` makes one that is removed when the check ends."""
    made = []

    def make(image, *options, hosts=()):
        made.append(Container(image, tmp_path / f"container{len(made)}.log", options, hosts))
        return made[-1]

    yield make
    for each in reversed(made):
        each.remove()
