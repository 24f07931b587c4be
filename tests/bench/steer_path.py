# SPDX-License-Identifier: GPL-2.0
"""Count the instructions that one UPF spends on a packet, with and without delay and steering.

    sender: uplink ===veth=== [ upf ] -- edge, cloud   (dummy devices)
            downlink =veth=== [     ] -- ran

In each round every session sends a packet one way and then gets one the other way, so
each packet opens a request or answers one; a TCP segment does both. With steering on,
every session has a choice. Needs the instruction clock, and no other device with a delay
mode or a path. As a program it runs in the guest, from `make bench-steer`.
"""

import contextlib
import json
import os
import socket
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from bench import measure
from bench.measure import DIRECTIONS, PACKET_BYTES, ROUTER_MAC, SESSIONS, Invalid, router_namespace
from bench.subjects import DEVICE, RAN, SERVER, UE_POOL, UPF, WithContainer, sessions
from lab import gtp5g_rules as rules, packets
from lab.gtp5g import Device
from lab.gtp5gx import Gtp5gx
from lab.net import connect, load_module
from lab.steer_client import OFF, PAIRED, Steering

FORMAT = 1
LIMIT = 1.05
# After one that warms the caches, and holds TCP's handshake.
ROUNDS = 5
LINKS = {"edge": 1, "cloud": 2}
PAYLOAD = packets.filler(PACKET_BYTES - 40)

Round = dict[str, list[bytes]]


def _udp(ue: str, _: int) -> tuple[bytes, bytes]:
    data = packets.filler(PACKET_BYTES - 28)
    return packets.udp(ue, SERVER, 4000, 5000, data), packets.udp(SERVER, ue, 5000, 4000, data)


def _dns(ue: str, _: int) -> tuple[bytes, bytes]:
    query, response = (packets.dns(7, kind).ljust(PACKET_BYTES - 28, b"\0")
                       for kind in (False, True))
    return packets.udp(ue, SERVER, 4000, 53, query), packets.udp(SERVER, ue, 53, 4000, response)


def _icmp(ue: str, _: int) -> tuple[bytes, bytes]:
    return (packets.ping(ue, SERVER, PACKET_BYTES),
            packets.ping(SERVER, ue, PACKET_BYTES, reply=True))


def _tcp(ue: str, number: int) -> tuple[bytes, bytes]:
    if not number:
        return (packets.tcp(ue, SERVER, 4000, 80, seq=0, ack=0, flags=packets.SYN),
                packets.tcp(SERVER, ue, 80, 4000, seq=0, flags=packets.SYN | packets.ACK))
    seq = 1 + (number - 1) * len(PAYLOAD)
    return (packets.tcp(ue, SERVER, 4000, 80, PAYLOAD, seq, seq),
            packets.tcp(SERVER, ue, 80, 4000, PAYLOAD, seq, seq + len(PAYLOAD)))


class Traffic(NamedTuple):
    """pair makes a round's uplink and downlink packet; a session must get that many samples."""

    pair: Callable[[str, int], tuple[bytes, bytes]]
    samples: int
    rounds_differ: bool = False

    def rounds(self) -> list[Round]:
        def build(number: int) -> Round:
            pairs = [(session, self.pair(session.ue, number)) for session in sessions(SESSIONS)]
            return {way: [measure.offered(WithContainer(), session, way, pair[at])
                          for session, pair in pairs] for at, way in enumerate(DIRECTIONS)}

        if self.rounds_differ:
            return [build(number) for number in range(1 + ROUNDS)]
        return [build(0)] * (1 + ROUNDS)


TRAFFIC = {"udp": Traffic(_udp, 0), "dns": Traffic(_dns, 1 + ROUNDS),
           "icmp": Traffic(_icmp, 1 + ROUNDS), "tcp": Traffic(_tcp, 1 + 2 * ROUNDS, True)}


class Case(NamedTuple):
    """Kernel instructions per packet."""

    path: str
    traffic: str
    direction: str
    off: int
    on: int

    @property
    def value(self) -> float:
        return self.on / self.off

    def __str__(self) -> str:
        return f"{self.direction} {self.traffic} with {self.path} paths: {self.on:,} / {self.off:,}"


class Ratio(NamedTuple):
    cases: list[Case]
    limit: float = LIMIT

    @property
    def worst(self) -> Case:
        return max(self.cases, key=lambda case: case.value)

    @property
    def value(self) -> float:
        return self.worst.value

    @property
    def met(self) -> bool:
        return self.value <= self.limit

    def __str__(self) -> str:
        return f"{self.value:.3f}, at most {self.limit} (the worst case is {self.worst})"


class _Upf:
    """It lasts as long as the stack."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        if os.environ["LAB_CLOCK"] != "instructions":
            raise Invalid("the guest's clock does not count instructions")
        sender, upf = (stack.enter_context(router_namespace(f"steer-cost-{name}"))
                       for name in ("sender", "upf"))
        for subnet, way in enumerate(DIRECTIONS):
            connect(sender, way, f"10.1.{subnet}.1/24", upf, way, f"10.1.{subnet}.2/24")
        sender.ip("link add out type dummy", "link set out up")
        outlets = {"ran": UPF, **{link: f"10.6.{number}.2" for link, number in LINKS.items()}}
        upf.ip(*(f"link set {way} address {ROUTER_MAC}" for way in DIRECTIONS),
               *(line for link, address in outlets.items()
                 for line in (f"link add {link} type dummy", f"addr add {address}/24 dev {link}",
                              f"link set {link} up")),
               "route add default via 10.6.1.1")

        self._device = Device.create(upf, DEVICE)
        stack.callback(self._device.destroy)
        self._device.rtnl.route(UE_POOL, DEVICE)
        self._device.add(*(rule for seid, ue, up, down in sessions(SESSIONS) for rule in (
            rules.far(1, rules.FORW, seid=seid),
            rules.far(2, rules.FORW, rules.tunnel(down, RAN), seid=seid),
            rules.qer(1, seid, gate=0, qfi=WithContainer.qfi),
            rules.tunnel_pdr(1, up, ue, seid), rules.plain_pdr(2, ue, seid, qers=[1]))))
        self._steering = Steering(stack.enter_context(contextlib.closing(Gtp5gx(upf))),
                                  self._device.index)

        self._sockets = {}
        for link in "out", *DIRECTIONS:
            self._sockets[link] = stack.enter_context(
                sender.socket(socket.AF_PACKET, socket.SOCK_RAW))
            self._sockets[link].bind((link, 0))
        measure.keep_work_apart(stack)

    def add_policy_rules(self) -> None:
        for link, number in LINKS.items():
            self._device.rtnl.route("0.0.0.0/0", link, table=number, via=f"10.6.{number}.1")
            self._device.rtnl.rule(number, number)

    def switch_on(self, kind: str) -> None:
        for link, number in LINKS.items():
            if kind == "mark":
                self._steering.add(link, link=link, mark=number)
            else:
                self._steering.add(link, link=link, nexthop=f"10.6.{number}.1")
        self._steering.steer((session.uplink_teid, list(LINKS)[session.seid % 2])
                             for session in sessions(SESSIONS))
        self._steering.measure(PAIRED)

    def switch_off(self) -> None:
        self._steering.measure(OFF)
        for link in LINKS:
            self._steering.delete(link)

    def _send(self, link: str, frames: Sequence[bytes]) -> float:
        """A veth delivers a frame before send() returns."""
        send = self._sockets[link].send
        start = time.monotonic_ns()
        for frame in frames:
            send(frame)
        return (time.monotonic_ns() - start) / len(frames)

    def _sent(self) -> list[int]:
        return [self._device.rtnl.link(link)["tx_packets"] for link in ("ran", *LINKS)]

    def cost(self, rounds: list[Round], steered: bool) -> dict[str, int]:
        """By direction: the median of the rounds, less that of sending into a dummy device."""
        before = self._sent()
        timed = [{way: (self._send(way, frames), self._send("out", frames))
                  for way, frames in one.items()} for one in rounds][1:]
        count = len(rounds) * SESSIONS
        out = [now - then for now, then in zip(self._sent(), before)]
        if out != ([count, count // 2, count // 2] if steered else [count, count, 0]):
            raise Invalid(f"{count} packets went in each way; ran, edge and cloud sent {out}")
        return {way: round(statistics.median(one[way][0] for one in timed) -
                           statistics.median(one[way][1] for one in timed)) for way in DIRECTIONS}

    def samples(self) -> set[int]:
        """How many the sessions have."""
        return {sum(series["count"] for series in session["series"].values())
                for session in self._steering.delays()}


def cost_ratio() -> Ratio:
    """Paths by mark need policy rules, so those are there both with and without them."""
    cases = []
    rounds = {name: traffic.rounds() for name, traffic in TRAFFIC.items()}
    with contextlib.ExitStack() as stack:
        upf = _Upf(stack)
        for kind in "next-hop", "mark":
            if kind == "mark":
                upf.add_policy_rules()
            off = {name: upf.cost(rounds[name], False) for name in TRAFFIC}
            upf.switch_on(kind)
            expected = 0
            for name, traffic in TRAFFIC.items():
                on = upf.cost(rounds[name], True)
                expected += traffic.samples
                if (found := upf.samples()) != {expected}:
                    raise Invalid(f"after {name}, sessions have {found} samples, not {expected}")
                cases += [Case(kind, name, way, off[name][way], on[way]) for way in DIRECTIONS]
            upf.switch_off()
    return Ratio(cases)


def main() -> int:
    load_module()
    try:
        ratio = cost_ratio()
    except Invalid as error:
        sys.exit(f"bench-steer: {error}")

    result = {"format": FORMAT, "kernel": os.uname().release, "sessions": SESSIONS,
              "packet_bytes": PACKET_BYTES, "passed": ratio.met, "cost_ratio": ratio.value,
              "cases": [case._asdict() for case in ratio.cases]}
    Path(os.environ["LAB_RESULTS"], "steer-cost.json").write_text(
        json.dumps(result, indent=2) + "\n")
    print(f"Linux {os.uname().release}, {SESSIONS} sessions, {PACKET_BYTES}-byte packets. "
          "Instruction counts see neither cache misses nor lock contention.")
    print("Kernel instructions per packet through one UPF, with delay and steering on / off:")
    for case in ratio.cases:
        print(f"  {case.value:.3f}  {case}")
    print(f"{'PASS' if ratio.met else 'FAIL'}: cost_ratio {ratio}")
    return 0 if ratio.met else 1


if __name__ == "__main__":
    sys.exit(main())
