# SPDX-License-Identifier: GPL-2.0
"""What the tests of delay and steering share: two more ways out of rig.py's UPF.

    GNB -- n3 -- [ upfgtp ] -- n6 ----- SERVER, by the routing table
                       |------ edge --- EDGE_HOP     10.0.1.0/24
                       '------ cloud -- CLOUD_HOP    10.0.2.0/24
"""

import time
from typing import Any, NamedTuple

from rig import SERVER, UE, UL_PING, UL_TEID, Network, Upf

from lab.net import Namespace, wait_for
from lab.netlink import Fields
from lab.packets import dns, ping, routed, udp
from lab.steer_client import N6_SIDE, Steering
from lab.wire import Wire, join

EDGE, EDGE_HOP, CLOUD, CLOUD_HOP = "10.0.1.2", "10.0.1.1", "10.0.2.2", "10.0.2.1"
# No request times out by itself, however slow the guest.
PATIENT_MS, IMPATIENT_MS = 60_000, 10
# Between two requests, so that a sample shows which of them it belongs to.
GAP = 0.03


class Branched(Network):
    def __init__(self, inside: Namespace, outside: Namespace) -> None:
        super().__init__(inside, outside)
        for link, address in ("edge", EDGE), ("cloud", CLOUD):
            join(inside, link, f"{address}/24", outside)
            self.wires.append(Wire(outside, link))


def wait_for_paths(steering: Steering) -> None:
    """A new link counts as up only once the kernel's link watch has seen it."""
    wait_for(lambda: all("up" in path for path in steering.paths().values()), "the links")


def add_paths(upf: Upf) -> None:
    upf.steering.add("edge", link="edge", nexthop=EDGE_HOP)
    upf.steering.add("cloud", link="cloud", nexthop=CLOUD_HOP)
    wait_for_paths(upf.steering)


def choose(upf: Upf, path: str | None) -> None:
    upf.steering.steer([(UL_TEID, path)])


def wire(upf: Upf, link: str) -> Wire:
    found, = (one for one in upf.network.wires if one.link == link)
    return found


def leaves_by(upf: Upf, link: str, inner: bytes = UL_PING, teid: int = UL_TEID) -> None:
    upf.up(inner, teid=teid)
    assert wire(upf, link).receive() == routed(inner)


def series(upf: Upf, seid: int = 1) -> dict[tuple[int, str | None], Fields]:
    session, = upf.steering.delays(seid=seid)
    return dict(session["series"])


def counts(upf: Upf, seid: int = 1) -> dict[tuple[int, str | None], int]:
    return {key: found["count"] for key, found in series(upf, seid).items()}


def expire(upf: Upf) -> None:
    """Let the open requests time out."""
    upf.steering.measure(None, IMPATIENT_MS)
    time.sleep(2 * IMPATIENT_MS / 1000)
    upf.steering.delays()
    upf.steering.measure(None, PATIENT_MS)


class Span(NamedTuple):
    """A packet passed the UPF between these two times."""

    start: int
    end: int


class Side:
    """Requests towards one side of the UPF, and the responses from there."""

    def __init__(self, upf: Upf, side: int = N6_SIDE) -> None:
        self.upf = upf
        self.side = side
        self.there = (UE, SERVER) if side == N6_SIDE else (SERVER, UE)
        self.back = self.there[::-1]

    def _send(self, uplink: bool, packets: tuple[bytes, ...], link: str = "n6") -> Span:
        start = time.monotonic_ns()
        (self.upf.up if uplink else self.upf.down)(*packets)
        wire(self.upf, link if uplink else "n3").take(len(packets))
        return Span(start, time.monotonic_ns())

    def ask(self, *packets: bytes, link: str = "n6") -> Span:
        return self._send(self.side == N6_SIDE, packets, link)

    def answer(self, *packets: bytes) -> Span:
        return self._send(self.side != N6_SIDE, packets)

    def request(self, seq: int = 1, **fields: Any) -> bytes:
        return ping(*self.there, seq=seq, **fields)

    def reply(self, seq: int = 1, **fields: Any) -> bytes:
        return ping(*self.back, seq=seq, reply=True, **fields)

    def query(self, id: int, port: int = 4000, service: int = 53) -> bytes:
        return udp(*self.there, port, service, dns(id))

    def response(self, id: int, port: int = 4000, service: int = 53) -> bytes:
        return udp(*self.back, service, port, dns(id, True))

    def series(self, path: str | None = None) -> Fields:
        """Empty if it never saw a request."""
        return series(self.upf).get((self.side, path), {})

    def count(self) -> int:
        return int(self.series().get("count", 0))

    def measured(self, count: int, asked: Span, answered: Span, path: str | None = None) -> None:
        """There must be that many samples, the last being the time between these two packets."""
        found, step = self.series(path), 2000
        assert found.get("count") == count
        assert (answered.start - asked.end - step <= found["last"] <=
                answered.end - asked.start + step)
