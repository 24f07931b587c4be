# SPDX-License-Identifier: GPL-2.0
"""Traffic between the UE and the server that goes on while something happens to their UPF."""

import contextlib
import hashlib
import itertools
import random
import select
import socket
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from lab.failover_network import GROUPS, Group, Network
from lab.net import wait_for
from lab.netlink import SO_RCVBUFFORCE
from lab.upf_network import SERVER

PACKET_BYTES = 84
SO_MAX_PACING_RATE = 47
TIMEOUT = 120

_ports = itertools.count(5000)


class Datagrams:
    """Numbered UDP packets of PACKET_BYTES, both ways between a group's first UE and the server."""

    def __init__(self, net: Network, group: Group = GROUPS[0]) -> None:
        port = next(_ports)
        ue, server = net.bind(net.ue, group.ue(1), port), net.bind(net.dn, SERVER, port)
        self._ways = {"up": (ue, server), "down": (server, ue)}
        self.sent = {"up": 0, "down": 0}
        self._arrived: dict[str, list[int]] = {"up": [], "down": []}
        for end in ue, server:
            end.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 26)

    def send(self, *ways: str) -> None:
        for way in ways or self._ways:
            source, sink = self._ways[way]
            source.sendto(self.sent[way].to_bytes(PACKET_BYTES - 28, "big"), sink.getsockname())
            self.sent[way] += 1

    def arrived(self, way: str) -> list[int]:
        sink = self._ways[way][1]
        while select.select([sink], [], [], 0)[0]:
            self._arrived[way].append(int.from_bytes(sink.recv(2048), "big"))
        return self._arrived[way]

    def exchange(self, count: int = 1) -> None:
        """Pass that many each way; raises unless all arrive."""
        for _ in range(count):
            self.send()
            wait_for(lambda: all(sent - 1 in self.arrived(way) for way, sent in self.sent.items()),
                     "a packet each way", TIMEOUT)

    def whole(self) -> bool:
        """Whether each that was sent has arrived, and only once."""
        return all(sorted(self.arrived(way)) == list(range(sent))
                   for way, sent in self.sent.items())

    @contextlib.contextmanager
    def flowing(self, seconds_apart: float = 0.005) -> Iterator[None]:
        stop = threading.Event()

        def flow() -> None:
            while not stop.wait(seconds_apart):
                self.send()

        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(flow)
            try:
                yield
            finally:
                stop.set()
            sending.result()


class Stream:
    """Random bytes over one direction of a TCP connection, at a steady rate until stop is set."""

    def __init__(self, source: socket.socket, sink: socket.socket, stop: threading.Event) -> None:
        self._source, self._sink, self._stop = source, sink, stop
        self._digests = hashlib.sha256(), hashlib.sha256()
        self.received = 0
        self.longest_stall = 0.0

    def send(self) -> None:
        while not self._stop.is_set():
            chunk = random.randbytes(1 << 14)
            self._digests[0].update(chunk)
            self._source.sendall(chunk)
        self._source.shutdown(socket.SHUT_WR)

    def receive(self) -> None:
        last = None
        while chunk := self._sink.recv(1 << 16):
            now = time.monotonic()
            self.longest_stall, last = max(self.longest_stall, now - (last or now)), now
            self._digests[1].update(chunk)
            self.received += len(chunk)

    def go_on(self, size: int) -> None:
        """Wait until that many more bytes have arrived."""
        goal = self.received + size
        wait_for(lambda: self.received >= goal, "TCP to go on", TIMEOUT)

    @property
    def intact(self) -> bool:
        return self._digests[0].digest() == self._digests[1].digest()


@contextlib.contextmanager
def download(net: Network, bytes_per_second: int) -> Iterator[Stream]:
    """From the server to the first group's UE. It has ended when the block has."""
    with contextlib.ExitStack() as stack:
        keep: Callable[[socket.socket], socket.socket] = stack.enter_context
        listener, near = (keep(host.socket(kind=socket.SOCK_STREAM)) for host in (net.dn, net.ue))
        listener.bind((SERVER, 0))
        listener.listen()
        near.settimeout(TIMEOUT)
        near.bind((GROUPS[0].ue(1), 0))
        near.connect(listener.getsockname())
        far = keep(listener.accept()[0])
        far.settimeout(TIMEOUT)
        far.setsockopt(socket.SOL_SOCKET, SO_MAX_PACING_RATE, bytes_per_second)
        far.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 16)

        stop = threading.Event()
        stream = Stream(far, near, stop)
        pool = stack.enter_context(ThreadPoolExecutor(2))
        jobs = pool.submit(stream.send), pool.submit(stream.receive)
        try:
            yield stream
        finally:
            stop.set()
        for job in jobs:
            job.result()
