# SPDX-License-Identifier: GPL-2.0
"""Count the instructions that three UPFs spend on a packet, with and without telemetry.

    sender: uplink ==veth== upf1 ==veth== upf2 ==veth== upf3 ==veth== downlink :sender
            out              out           out           out      (dummy devices)

Uplink G-PDUs are relayed twice and decapsulated; downlink packets are encapsulated
and relayed twice. Needs the instruction clock, and no other device with an INT role.
"""

import contextlib
import os
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from typing import NamedTuple

from bench import measure
from bench.measure import (DIRECTIONS, ETH_P_ALL, ROUTER_MAC, SESSIONS, Invalid, router_namespace,
                           transmitted)
from bench.subjects import DEVICE, RAN, UE_POOL, UPF, Session, WithContainer, sessions
from lab import gtp5g_rules as rules
from lab.gtp5g import Device
from lab.gtp5gx import Gtp5gx
from lab.int_client import BATCH_SIZE, SINK, SOURCE, TRANSIT, Reports, Telemetry
from lab.net import Namespace, connect

HOPS = 3
INTERVALS = (1, 2, 4, 8, 16, 32, 64)
# Each session gets a whole number of the longest interval, so the number of reports is exact.
PACKETS = SESSIONS * max(INTERVALS)
DELAY_PACKETS = 4 * max(INTERVALS)
RATIO_ROUNDS = 3

# Each set also asks for the node id and the sequence number, which make a report usable.
_ALWAYS, _COUNTERS, _TIMESTAMPS = 0x8000_2000, 0x0000_c000, 0x0c00_0000
INSTRUCTIONS = {"counters": _ALWAYS | _COUNTERS, "timestamps": _ALWAYS | _TIMESTAMPS,
                "both": _ALWAYS | _COUNTERS | _TIMESTAMPS}

# The most that timestamps and counters may cost against INT off: name, interval, limit.
TARGETS = (("cost_ratio_1_in_64", 64, 1.03), ("cost_ratio_every_packet", 1, 1.35))

SO_TIMESTAMPNS = 35
REPORT_BYTES = 256  # more than one takes in a message
FLUSH_SECONDS = 0.05  # a device holds reports back for about 10 ms


class Heard(NamedTuple):
    """The listener's instructions."""

    reading: int = 0
    parsing: int = 0


class Cost(NamedTuple):
    """Instructions per packet. kernel includes reading, and not parsing."""

    kernel: float
    reading: float
    parsing: float
    reports: int


def _address(upf: int, towards: int) -> str:
    return f"10.9.{min(upf, towards)}.{upf}"


def _session_rules(upf: int, session: Session) -> list[rules.Rule]:
    seid, ue, up, down = session
    inward = RAN if upf == 1 else _address(upf - 1, upf)
    common = [rules.far(2, rules.FORW, rules.tunnel(down, inward), seid=seid)]
    if upf == HOPS:
        return [*common, rules.far(1, rules.FORW, seid=seid),
                rules.qer(1, seid, gate=0, qfi=WithContainer.qfi),
                rules.tunnel_pdr(1, up, ue, seid), rules.plain_pdr(2, ue, seid, qers=[1])]
    return [*common, rules.far(1, rules.FORW, rules.tunnel(up, _address(upf + 1, upf)), seid=seid),
            rules.tunnel_pdr(1, up, ue, seid), rules.tunnel_pdr(2, down, ue, seid, intf=rules.CORE)]


class Path:
    """The three UPFs, which last as long as the stack."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        if os.environ["LAB_CLOCK"] != "instructions":
            raise Invalid("the guest's clock does not count instructions")
        self.sender, *self.upfs = (stack.enter_context(router_namespace(f"cost-{name}"))
                                   for name in ("sender", "upf1", "upf2", "upf3"))
        self._wire()
        self._devices: list[Device] = []
        self._telemetry: list[Telemetry] = []
        for number, upf in enumerate(self.upfs, 1):
            self._add_device(stack, number, upf)
        self._devices[-1].rtnl.route(UE_POOL, DEVICE)

        self._frames = {way: [measure.offered(WithContainer(), session, way)
                              for session in sessions(SESSIONS)] for way in DIRECTIONS}
        self._folder = stack.enter_context(tempfile.TemporaryDirectory())
        for way, frames in self._frames.items():
            with open(f"{self._folder}/{way}", "wb") as file:
                file.write(b"".join(frames))

        measure.keep_work_apart(stack)
        self._interval: int | None = None
        self.sender_cost = {}
        for way in DIRECTIONS:
            self._send(way, way, self._last(way), SESSIONS)
            self.sender_cost[way] = self._send(way, "out", self.sender, PACKETS)
        self._sender_delay = self._delay("uplink", "out", self.sender)[0]

    def _wire(self) -> None:
        first, *_, last = self.upfs
        for number, (near, far) in enumerate(zip(self.upfs, self.upfs[1:]), 1):
            here, there = _address(number, number + 1), _address(number + 1, number)
            connect(near, "n9a", f"{here}/24", far, "n9b", f"{there}/24")
            # A neighbour that is being confirmed would cost 90 instructions more.
            for upf, name, peer in (near, "n9a", there), (far, "n9b", here):
                upf.ip(f"link set {name} address {ROUTER_MAC}",
                       f"neigh add {peer} lladdr {ROUTER_MAC} dev {name} nud permanent")
        for subnet, (way, upf) in enumerate(zip(DIRECTIONS, (first, last))):
            connect(self.sender, way, f"10.1.{subnet}.1/24", upf, "in", f"10.1.{subnet}.2/24")
            upf.ip(f"link set in address {ROUTER_MAC}")
        for namespace in self.sender, *self.upfs:
            namespace.ip("link add out type dummy", "link set out up", "route add default dev out")
        first.ip(f"addr add {UPF}/24 dev out")

    def _add_device(self, stack: contextlib.ExitStack, number: int, upf: Namespace) -> None:
        device = Device.create(upf, DEVICE)
        stack.callback(device.destroy)
        device.add(*(rule for session in sessions(SESSIONS)
                     for rule in _session_rules(number, session)))
        telemetry = Telemetry(stack.enter_context(contextlib.closing(Gtp5gx(upf))), device.index)
        for neighbour in number - 1, number + 1:
            if 1 <= neighbour <= HOPS:
                telemetry.peer(_address(neighbour, number), int=1)
        self._devices.append(device)
        self._telemetry.append(telemetry)

    def _last(self, way: str) -> Namespace:
        return self.upfs[-1 if way == "uplink" else 0]

    def switch_on(self, instructions: str, interval: int) -> None:
        self._interval = interval
        for node, telemetry in enumerate(self._telemetry, 1):
            telemetry.set(roles=SOURCE | SINK if node in (1, HOPS) else TRANSIT, node=node,
                          sampling=interval.bit_length() - 1,
                          instructions=INSTRUCTIONS[instructions])

    def switch_off(self) -> None:
        self._interval = None
        for telemetry in self._telemetry:
            telemetry.set(roles=0)

    def _sampled(self, packets: int) -> int:
        return packets // self._interval if self._interval else 0

    @contextlib.contextmanager
    def _listening(self, way: str, packets: int) -> Iterator[list[Heard]]:
        """Read the sink's reports meanwhile. Afterwards the list holds what that took."""
        heard: list[Heard] = []
        expected = self._sampled(packets)
        with contextlib.closing(Reports(self._last(way))) as reports:
            fd = reports.sock.fileno()
            with self._last(way).start("bench-listen", fd, expected * REPORT_BYTES + 2 * BATCH_SIZE,
                                       HOPS, pass_fds=[fd], stdin=subprocess.PIPE,
                                       stdout=subprocess.PIPE) as listener:
                assert listener.stdout
                # It wakes for every message, which is the most that a reader can cost.
                measure.run_first(listener.pid, 2)
                listener.stdout.readline()
                yield heard
                time.sleep(FLUSH_SECONDS)
                output, _ = listener.communicate()
        if listener.returncode:
            raise Invalid(f"the listener ended with status {listener.returncode}")
        count, *times = map(int, output.split())
        if count != expected:
            raise Invalid(f"{packets} {way} packets gave {count} reports instead of {expected}")
        heard.append(Heard(*times) if count else Heard())

    def _send(self, way: str, device: str, last: Namespace, count: int) -> float:
        """Instructions per packet, with the sender's. All must leave by last's dummy."""
        before, _ = transmitted(last, "out")
        elapsed = int(self.sender.run("bench-send", device, f"{self._folder}/{way}",
                                      len(self._frames[way][0]), count).stdout)
        if (out := transmitted(last, "out")[0] - before) != count:
            raise Invalid(f"{count} {way} packets went in, and {out} came out")
        return elapsed / count

    def cost(self, way: str) -> Cost:
        with self._listening(way, PACKETS) as heard:
            kernel = self._send(way, way, self._last(way), PACKETS) - self.sender_cost[way]
        return Cost(kernel, heard[0].reading / PACKETS, heard[0].parsing / PACKETS,
                    self._sampled(PACKETS))

    def cost_before_sink(self) -> float:
        """Of an uplink packet, if the second UPF sends it into its dummy device."""
        rtnl, sink = self._devices[-2].rtnl, f"{_address(HOPS, HOPS - 1)}/32"
        rtnl.route(sink, "out")
        try:
            total = self._send("uplink", "uplink", self.upfs[-2], PACKETS)
        finally:
            rtnl.route(sink, "out", delete=True)
        return total - self.sender_cost["uplink"]

    def _delay(self, way: str, device: str, last: Namespace) -> tuple[float, set[bytes]]:
        """The mean time from send() to last's dummy, and the frames that got there."""
        frame, delays, frames = self._frames[way][0], [], set()
        with (self.sender.socket(socket.AF_PACKET, socket.SOCK_RAW) as sender,
              last.socket(socket.AF_PACKET, socket.SOCK_RAW) as tap):
            sender.bind((device, 0))
            tap.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
            tap.bind(("out", ETH_P_ALL))
            tap.settimeout(10)
            time.sleep(FLUSH_SECONDS)  # The kernel starts to stamp packets from a work queue.
            for _ in range(DELAY_PACKETS):
                start = time.time_ns()
                sender.send(frame)
                try:
                    out, ((_, _, stamp),), _, _ = tap.recvmsg(2048, 64)
                except TimeoutError:
                    raise Invalid(f"a packet of the {way} did not come out") from None
                seconds, nanoseconds = memoryview(stamp).cast("q")
                delays.append(seconds * 10**9 + nanoseconds - start)
                frames.add(out)
        time.sleep(2 * FLUSH_SECONDS)  # And it stops from one.
        return statistics.fmean(delays), frames

    def delay(self, way: str) -> float:
        """Of single packets, sampled or not, whose every byte is checked."""
        with self._listening(way, DELAY_PACKETS):
            delay, frames = self._delay(way, way, self._last(way))
        for frame in frames:
            measure.check_output(frame, WithContainer(), sessions(1)[0], way)
        return delay - self._sender_delay


class Ratio(NamedTuple):
    """What a target compares: instructions per packet, by direction."""

    name: str
    interval: int
    limit: float
    off: dict[str, int]
    on: dict[str, int]

    @property
    def value(self) -> float:
        """Of the worse direction."""
        return max(self.on[way] / self.off[way] for way in DIRECTIONS)

    @property
    def met(self) -> bool:
        return self.value <= self.limit

    def __str__(self) -> str:
        return f"{self.value:.3f}, at most {self.limit} (" + "; ".join(
            f"{way} {self.on[way]:,} / {self.off[way]:,}" for way in DIRECTIONS) + ")"


def ratios(path: Path) -> list[Ratio]:
    def costs() -> dict[str, int]:
        for way in DIRECTIONS:
            path.delay(way)  # for its check of the packets
        return {way: round(statistics.median(path.cost(way).kernel for _ in range(RATIO_ROUNDS)))
                for way in DIRECTIONS}

    path.switch_off()
    off, found = costs(), []
    for name, interval, limit in TARGETS:
        path.switch_on("both", interval)
        found.append(Ratio(name, interval, limit, off, costs()))
    return found
