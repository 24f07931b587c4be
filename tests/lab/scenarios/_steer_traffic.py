# SPDX-License-Identifier: GPL-2.0
"""Pings over paths that turn bad at random, and round trips over paths that do not."""

import collections
import contextlib
import random
import socket
import struct
import time
from collections.abc import Callable, Iterator
from typing import Any

from lab import packets
from lab.scenarios._steer_network import PATHS, STEERED, UNSTEERED, TwoPaths, Ue
from lab.steer_client import N6_SIDE, Steering
from lab.upf_network import SERVER

BASE_MS, JITTER_MS, PENALTY_MS = 5, 3, 800
STEADY_MS, EXCHANGES = (5, 20, 100, 805), 10
ETH_P_IP, SO_TIMESTAMPNS = 0x0800, 35
TIMEOUT = 60
REQUEST = packets.ping(UNSTEERED.address, SERVER)[20:]


def _ping_socket(stack: contextlib.ExitStack, net: TwoPaths, ue: Ue) -> socket.socket:
    """The kernel fills in the identifier and the checksum."""
    net.ue.sysctl("net.ipv4.ping_group_range", "0 0")
    sock = stack.enter_context(net.ue.socket(protocol=socket.IPPROTO_ICMP))
    sock.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
    sock.settimeout(TIMEOUT)
    sock.bind((ue.address, 0))
    sock.connect((SERVER, 0))
    return sock


def _request(sequence: int) -> bytes:
    return REQUEST[:6] + struct.pack("!H", sequence) + REQUEST[8:]


class Pinger:
    """One UE's pings, and the state of the paths as it meets them."""

    def __init__(self, stack: contextlib.ExitStack, net: TwoPaths, ue: Ue) -> None:
        self._net, self._ue = net, ue
        self._socket = _ping_socket(stack, net, ue)
        self._good_at = dict.fromkeys(PATHS, 0)
        self._sent_ns = 0
        self.times_ms: list[float] = []
        self.carried: collections.Counter[str] = collections.Counter()

    def send(self, second: int, fragile: set[str]) -> None:
        """The packet that turns a path bad suffers too, so each fragile path is made bad now."""
        for path in PATHS:
            bad = path in fragile or second < self._good_at[path]
            self._net.delay(self._ue, path, BASE_MS + bad * PENALTY_MS, JITTER_MS)
        request = _request(second)
        self._sent_ns = time.time_ns()
        self._socket.send(request)

    def settle(self, second: int, fragile: set[str], path: str) -> None:
        """Only the path that carried the packet stays bad."""
        if path in fragile and second >= self._good_at[path]:
            self._good_at[path] = second + PATHS[path].seconds
        self.carried[path] += 1
        reply, ((_, _, stamp),), _, _ = self._socket.recvmsg(256, 64)
        if reply[6:8] != _request(second)[6:8]:
            raise RuntimeError(f"{self._ue.address} got a wrong reply to ping {second}")
        seconds, ns = struct.unpack("qq", stamp)
        self.times_ms.append((seconds * 10**9 + ns - self._sent_ns) / 1e6)


def ping_all(net: TwoPaths, count: int, seed: int,
             progress: Callable[[dict[str, Pinger]], None]) -> dict[str, Pinger]:
    """A ping a second for each policy, all with the same luck. A lost one raises TimeoutError."""
    luck = random.Random(seed)
    names = {path.link: name for name, path in PATHS.items()}
    with contextlib.ExitStack() as stack:
        pingers = {policy: Pinger(stack, net, ue) for policy, ue in STEERED.items()}
        by_address = {socket.inet_aton(STEERED[policy].address): pinger
                      for policy, pinger in pingers.items()}
        arrivals = stack.enter_context(
            net.dn.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ETH_P_IP)))
        arrivals.settimeout(TIMEOUT)
        for second in range(count):
            start = time.monotonic()
            fragile = {name for name, path in PATHS.items() if luck.random() < path.chance}
            for pinger in pingers.values():
                pinger.send(second, fragile)
            time.sleep(max(start + 0.9 - time.monotonic(), 0))
            # Python looks the link's name up in the socket's own namespace.
            for packet, (link, *_) in (arrivals.recvfrom(256) for _ in pingers):
                by_address[packet[12:16]].settle(second, fragile, names[link])
            if (second + 1) % (count // 6) == 0:
                progress(pingers)
            time.sleep(max(start + 1 - time.monotonic(), 0))
    return pingers


def _icmp(stack: contextlib.ExitStack, net: TwoPaths) -> Iterator[None]:
    sock = _ping_socket(stack, net, UNSTEERED)
    for sequence in range(EXCHANGES):
        sock.send(_request(sequence))
        sock.recv(256)
        yield


def _tcp(stack: contextlib.ExitStack, net: TwoPaths) -> Iterator[None]:
    """The handshake, then requests that the server answers at once."""
    listener, client = (stack.enter_context(namespace.socket(kind=socket.SOCK_STREAM))
                        for namespace in (net.dn, net.ue))
    listener.bind((SERVER, 0))
    listener.listen()
    client.bind((UNSTEERED.address, 0))
    client.connect(listener.getsockname())
    yield
    server = stack.enter_context(listener.accept()[0])
    for _ in range(EXCHANGES - 1):
        client.send(b"request")
        server.send(server.recv(256))
        client.recv(256)
        yield


def delay_errors(net: TwoPaths, steering: Steering) -> dict[str, dict[int, float]]:
    """By protocol and netem's delay, the largest error of any of the module's samples, in ms."""
    def series() -> dict[str, Any]:
        session, = steering.delays(teid=UNSTEERED.uplink_teid)
        return dict(session["series"].get((N6_SIDE, "edge"), {"count": 0}))

    errors: dict[str, dict[int, float]] = {"icmp": {}, "tcp": {}}
    for ms in STEADY_MS:
        net.delay(UNSTEERED, "edge", ms)
        for protocol, exchanges in ("icmp", _icmp), ("tcp", _tcp):
            count = series()["count"]
            with contextlib.ExitStack() as stack:
                samples = [series() for _ in exchanges(stack, net)]
            if [sample["count"] - count for sample in samples] != [*range(1, EXCHANGES + 1)]:
                raise RuntimeError(f"not one sample for each {protocol} round trip: {samples}")
            errors[protocol][ms] = max(abs(sample["last"] / 1e6 - ms) for sample in samples)
        # Until the connection has closed.
        time.sleep(3)
    return errors
