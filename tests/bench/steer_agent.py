# SPDX-License-Identifier: GPL-2.0
"""Time a node's answers to failover orders while it steers 10,000 sessions on the same CPU.

Every session sends a ping that nobody answers, so a learning DQN moves all of them.
Meanwhile this program, as the controller, orders one new term after another. It runs
in the guest, on the instruction clock, from `make bench-steer-agent`.
"""

import contextlib
import json
import os
import random
import re
import shutil
import socket
import struct
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from bench import measure
from bench.measure import Invalid
from bench.subjects import DEVICE, RAN, SERVER, UE_POOL, UPF, WithContainer, sessions
from lab import packets
from lab.agent import Agent
from lab.clock import no_leaps, preload
from lab.gtp5gx import Gtp5gx
from lab.net import Namespace, connect, load_module, wait_for
from lab.process import memory_kib
from lab.steer_client import Steering

FORMAT = 1
SESSIONS, BURSTS, LIMIT_MS = 10_000, 2, 1
PRIORITIES = 0, 1
MODEL = Path(__file__).parents[1] / "agent/models/v1-default.model"
LINKS = {"edge": 1, "cloud": 2}
DATA, HEADERS, SETTINGS, PING, WINDOW_UPDATE = 0, 1, 4, 6, 8
ACK, END_HEADERS = 1, 4


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


class Controller:
    """Just enough HTTP/2 and protobuf for FailoverOrder and FailoverState, and quick at it."""

    def __init__(self, sock: socket.socket) -> None:
        self._sock, self._input, self._messages = sock, sock.makefile("rb"), b""
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._input.read(24)
        window = struct.pack("!I", 1 << 30)
        self._send(SETTINGS, b"\0\4" + window)
        self._send(WINDOW_UPDATE, window)
        while not (found := re.match(rb"\x11(.{8})", self._state(), re.S)):
            pass
        self._device = found[0]

    def _send(self, kind: int, payload: bytes, flags: int = 0, stream: int = 0) -> None:
        self._sock.sendall(struct.pack("!IBI", len(payload) << 8 | kind, flags, stream) + payload)

    def _take(self, count: int) -> bytes:
        while len(self._messages) < count:
            head, flags, _ = struct.unpack("!IBI", self._input.read(9))
            kind, payload = head & 255, self._input.read(head >> 8)
            if kind == DATA:
                self._messages += payload
            elif kind == HEADERS:
                self._send(HEADERS, b"\x88\x0f\x10\x10application/grpc", END_HEADERS, 1)
            elif kind in (SETTINGS, PING) and not flags & ACK:
                self._send(kind, payload if kind == PING else b"", ACK)
        taken, self._messages = self._messages[:count], self._messages[count:]
        return taken

    def _state(self) -> bytes:
        while (message := self._take(int.from_bytes(self._take(5), "big")))[0] != 0x2a:
            pass
        return message[2:]

    def order(self, term: int) -> float:
        """Milliseconds until the node says that the device is in that term."""
        order = b"\x08" + _varint(term) + self._device + b"\x18" + _varint(term)
        message = struct.pack("!xIBB", len(order) + 2, 0x1a, len(order)) + order
        done = b"\x08" + _varint(term) + self._device + b"\x20" + _varint(term)
        start = time.monotonic_ns()
        self._send(DATA, message, stream=1)
        state = self._state()
        took = time.monotonic_ns() - start
        if not state.startswith(done):
            raise Invalid(f"order {term} was answered with {state!r}")
        return took / 1e6


class Upf:
    def __init__(self) -> None:
        sender, self._ns = Namespace("sender"), Namespace("upf")
        self._ns.sysctl("net.ipv4.ip_forward", 1)
        connect(sender, "n3", f"{RAN}/24", self._ns, "n3", f"{UPF}/24")
        self._ns.ip(f"link set n3 address {measure.ROUTER_MAC}", *(
            line for link, number in LINKS.items() for line in (
                f"link add {link} type dummy", f"addr add 10.6.{number}.2/24 dev {link}",
                f"link set {link} up")))
        self._ns.run("gtpctl", "-batch", "-", stdin=f"link add {DEVICE}\n" + "".join(
            f"session add {DEVICE} {seid} ue {ue} teid {up} peer {RAN} peer-teid {down}\n"
            for seid, ue, up, down in sessions(SESSIONS)))
        self._ns.ip(f"route add {UE_POOL} dev {DEVICE}", "route add default via 10.6.1.1")
        self._frames = [measure.offered(WithContainer(), session, "uplink",
                                        packets.ping(session.ue, SERVER, measure.PACKET_BYTES))
                        for session in sessions(SESSIONS)]
        self._wire = sender.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self._wire.bind(("n3", 0))
        family = Gtp5gx(self._ns)
        self._steering = Steering(family, family.devices()[0]["ifindex"])
        self._term = 0
        self._pauses = random.Random(1)

    def _chosen(self) -> dict[str, int]:
        return {name: path["sessions"] for name, path in self._steering.paths().items()}

    def _start(self, stack: contextlib.ExitStack, priority: int) -> tuple[Agent, Controller]:
        folder = Path(tempfile.mkdtemp())
        listener = stack.enter_context(self._ns.socket(kind=socket.SOCK_STREAM))
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        listener.settimeout(60)
        section = {
            "id": 1, "device": DEVICE,
            "controller": {"address": f"127.0.0.1:{listener.getsockname()[1]}"},
            "failover": {"n3_link": "n3", "n6_link": "edge", "priority": priority},
            "steering": {
                "paths": [{"name": link, "via": link, "nexthop": f"10.6.{number}.1"}
                          for link, number in LINKS.items()],
                "timeout": "200ms", "interval": "100ms",
                "slices": [{"name": "all", "pool": "10.60.0.0/16", "policy": "dqn", "learn": True,
                            "model": shutil.copy(MODEL, folder)}]}}
        with no_leaps():
            with self._ns.entered():
                agent = Agent("node", section, folder, log_level="info")
            stack.callback(agent.kill)
            return agent, Controller(stack.enter_context(listener.accept()[0]))

    def measure(self, priority: int) -> dict[str, Any]:
        times, moved = [], 0
        with contextlib.ExitStack() as stack:
            agent, controller = self._start(stack, priority)
            # A device that has had no order stands by.
            self._term += 1
            controller.order(self._term)
            wait_for(lambda: sum(self._chosen().values()) == SESSIONS, "the first choices")
            for _ in range(BURSTS):
                before = self._chosen()["edge"]
                for frame in self._frames:
                    self._wire.send(frame)
                end = time.monotonic() + 1
                while time.monotonic() < end:
                    time.sleep(self._pauses.uniform(0.001, 0.005))
                    self._term += 1
                    times.append(controller.order(self._term))
                moved += abs(self._chosen()["edge"] - before)
            peak = memory_kib(agent.process.pid, "VmHWM")
            with no_leaps():
                agent.stop()
            for link in LINKS:
                self._steering.delete(link)
        if moved < SESSIONS:
            raise Invalid(f"only {moved} sessions moved:\n{agent.log()}"
                          f"{self._ns.run('gtpctl', 'stats').stdout}")
        times.sort()
        return {"priority": priority, "orders": len(times), "moved": moved,
                "median_ms": times[len(times) // 2], "p99_ms": times[len(times) * 99 // 100],
                "most_ms": times[-1], "memory_kib": peak}


def main() -> int:
    load_module()
    upf = Upf()
    preload("gtpagent")
    measure.run_first(0, 2)
    results = []
    try:
        for priority in PRIORITIES:
            results.append(upf.measure(priority))
            print("priority {priority}: {orders} orders while {moved:,} sessions moved: median "
                  "{median_ms:.2f} ms, 99 % in {p99_ms:.2f}, all in {most_ms:.2f}; "
                  "{memory_kib:,} KiB at most".format(**results[-1]))
    except Invalid as error:
        sys.exit(f"bench-steer-agent: {error}")
    # Without a real-time priority, Linux may let the steering thread run on to the next tick.
    passed = all(result["most_ms" if result["priority"] else "p99_ms"] <= LIMIT_MS
                 for result in results)
    Path(os.environ["LAB_RESULTS"], "steer-agent.json").write_text(json.dumps(
        {"format": FORMAT, "kernel": os.uname().release, "sessions": SESSIONS, "passed": passed,
         "results": results}, indent=2) + "\n")
    print(f"{'Passed' if passed else 'FAILED'}: the limit is {LIMIT_MS} ms for every order with a "
          "priority, and for 99 % without.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
