# SPDX-License-Identifier: GPL-2.0
"""The UPF of rig.py as a telemetry node between two capable peers.

    BEFORE (capable), GNB ---- n3 ---- [ upfgtp: node 2 ] ---- n6 ---- SERVER
    AFTER (capable), STRANGER - n9 -----------'

G-PDUs come in on n3 with UL_TEID, and leave on n9 with OUT_TEID.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from rig import ANCHOR, N3, SERVER, UE, UL_TEID, Upf, from_gnb

from lab.gtp5g_rules import ACCESS, CORE, FORW, Rule, far, plain_pdr, tunnel, tunnel_pdr
from lab.int_client import Reports, Telemetry
from lab.int_codec import D, Hop, Int, flow_of, int_in
from lab.packets import Extension, Gtpu, filler, gtpu, routed, udp

BEFORE, AFTER, STRANGER = "10.0.3.5", ANCHOR, "10.0.9.3"
OUT_TEID = 91
FIRST_HOP: Hop = {"node": 1, "in": 11, "out": 12, "latency": 1500, "queue": 3, "ingress": 1 << 60,
                  "egress": (1 << 60) + 1500, "utilisation": 2550, "rx_bytes": 1 << 40,
                  "tx_bytes": None}
STARTED = Int([FIRST_HOP])
# With every instruction, the extension of a source is 80 bytes, and each hop adds 52.
SOURCE_SIZE, HOP_SIZE = 80, 52


def outward(size: int = 100, port: int = 20000, **header: Any) -> bytes:
    return udp(UE, SERVER, 20001, port, filler(size - 28), **header)


def inward(size: int = 100, **header: Any) -> bytes:
    return udp(SERVER, UE, 20000, 20001, filler(size - 28), **header)


class Node(Telemetry):
    def __init__(self, upf: Upf, roles: int, **settings: Any) -> None:
        super().__init__(upf.gx, upf.dev.index)
        self.upf = upf
        self.set(**{"roles": roles, "node": 2, "sampling": 0, **settings})
        for peer in BEFORE, AFTER:
            self.peer(peer, int=1)

    def rules(self, *shared: Rule, to: str | None = AFTER, uplink: bool = True) -> None:
        """PDR 1 relays to that peer, or with None decapsulates. PDR 2 encapsulates."""
        fields: dict[str, Any] = {f"{kind}s": [rule.id for rule in shared if rule.kind == kind]
                                  for kind in ("qer", "urr")}
        fields["intf"] = ACCESS if uplink else CORE
        self.upf.add(*shared, far(1, FORW, tunnel(OUT_TEID, to) if to else None),
                     far(2, FORW, tunnel(OUT_TEID, to or AFTER)),
                     tunnel_pdr(1, UL_TEID, None, 1, N3, **fields), plain_pdr(2, UE, **fields))

    def listen(self, **options: int) -> Reports:
        return self.upf.undo.enter_context(contextlib.closing(Reports(self.upf.ns, **options)))

    def index(self, link: str) -> int:
        return int(self.upf.rtnl.link(link)["index"])

    def send(self, telemetry: Int | None = STARTED, inner: bytes = outward(), src: str = BEFORE,
             teid: int = UL_TEID, first: Sequence[Extension] = (),
             last: Sequence[Extension] = (), **header: Any) -> None:
        extensions = [*first, *([telemetry.extension()] if telemetry else []), *last]
        self.upf.n3.send(from_gnb(gtpu(teid, inner, extensions=extensions, **header), src))

    def send_alone(self, telemetry: Int = STARTED, inner: bytes = outward(), **rest: Any) -> None:
        """The telemetry-only packet that stands for that user packet."""
        self.send(telemetry._replace(flags=telemetry.flags | D), flow_of(inner), **rest)

    def sent(self, payload: bytes = outward()) -> Gtpu:
        packet = self.upf.n9.gtpu()
        assert (packet.kind, packet.teid, packet.payload) == (255, OUT_TEID, payload)
        return packet

    def relay(self, telemetry: Int | None = STARTED, inner: bytes = outward(),
              **rest: Any) -> Int | None:
        """Pass a packet through, and return the INT that it leaves with."""
        self.send(telemetry, inner, **rest)
        return int_in(self.sent(inner))

    def encapsulate(self, inner: bytes = inward()) -> Int | None:
        self.upf.down(inner)
        return int_in(self.sent(routed(inner)))

    def decapsulate(self, telemetry: Int | None = STARTED, inner: bytes = outward(),
                    **rest: Any) -> None:
        self.send(telemetry, inner, **rest)
        assert self.upf.n6.receive() == routed(inner)

    def counters(self) -> dict[str, int]:
        return {name.removeprefix("int_"): count
                for name, count in self.upf.state()["counters"].items() if name.startswith("int_")}

    @contextlib.contextmanager
    def counting(self, **expected: int) -> Iterator[None]:
        """The block must change exactly these counters, drop nothing and leave no packet."""
        before = self.counters()
        with self.upf.dropping():
            yield
        for name, count in expected.items():
            self.upf.wait_counter(f"int_{name}", before[name] + count)
        changed = {name: count - before[name] for name, count in self.counters().items()
                   if count != before[name]}
        assert changed == expected, changed
