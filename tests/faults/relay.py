"""A TCP link on loopback that can be cut, silenced or slowed, and that notes what it has carried."""

import contextlib
import re
import socket
import threading
import time

from tests.support.servers import free_port


class Relay:
    def __init__(self, _folder, target):
        self.port, self._target = free_port(), target.port
        self.url = target.url.replace(str(target.port), str(self.port))
        self.down = False
        """Hang up on new connections."""
        self.swallowing = set()
        """Of "requests" and "answers". A connection that has lost bytes stays silent, and never closes."""
        self.cut_after = None
        """Bytes of answers still to carry before a cut."""
        self.bytes_per_second = None
        self._carried, self._links = [], []
        self._listener = socket.create_server(("127.0.0.1", self.port))
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        for link in list(self._links):
            with contextlib.suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)

    def kill(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut()
        for link in self._links:
            link.close()

    def delivered(self, records):
        """Those of the records that the broker has sent down this link."""
        stamps = {int(ts) for each in self._carried for ts in re.findall(rb'"ts": (\d+),', bytes(each))}
        return [each for each in records if each["ts"] in stamps]

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.socket()
                if self.down or far.connect_ex(("127.0.0.1", self._target)):
                    near.close()
                    far.close()
                    continue
                self._links += [near, far]
                for ends in ((near, far, "requests"), (far, near, "answers")):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink, way):
        silent, carried = False, bytearray()
        if way == "answers":
            self._carried.append(carried)
        with contextlib.suppress(OSError):
            while data := source.recv(4096 if self.bytes_per_second else 1 << 16):
                if silent := silent or way in self.swallowing:
                    continue
                if way == "answers" and (left := self.cut_after) is not None:
                    self.cut_after = left - len(data) if left > len(data) else None
                    if self.cut_after is None:
                        sink.sendall(data[:left])
                        break
                if rate := self.bytes_per_second:
                    time.sleep(len(data) / rate)
                carried += data
                sink.sendall(data)
        for end in () if silent else (source, sink):
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
