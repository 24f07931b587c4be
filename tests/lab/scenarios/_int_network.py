# SPDX-License-Identifier: GPL-2.0
"""The network of the telemetry scenarios, without its tunnel devices.

                              core: SMF and collector
                         /              |              \\
    ue -- gnb -- N3 -- upf1 -- N9 --- upf2 --- N9 --- upf3 -- N6 -- dn
"""

import contextlib
import socket
import struct
from typing import NamedTuple

from lab import packets
from lab.net import Namespace, connect
from lab.netlink import SO_RCVBUFFORCE
from lab.upf_network import (DOWNLINK_TEID, GNB_N3, GNB_RADIO, SERVER, SMF_N4, UE, UPF_N3, UPF_N6,
                             UPLINK_TEID)

CORE = SMF_N4
NODES = (1, 2, 3)
UE_MTU = 1400
QUEUE_LIMIT = 1000

ETH_P_IP, ETH_HLEN, SOL_PACKET, PACKET_STATISTICS = 0x0800, 14, 263, 6
CONTAINER = 0x85


class Link(NamedTuple):
    delay_ms: int
    limit_mbit: int | None = None


# Both ways have the same delay, as the collector must assume to estimate the clocks' offset.
LINKS = {(1, 2): Link(3), (2, 3): Link(8, 10), (3, 2): Link(8), (2, 1): Link(3)}
LIMITED = (2, 3)


class Endpoint(NamedTuple):
    teid: int
    address: str


def n4(node: int) -> str:
    return f"10.4.{node}.2"


def n9(node: int, towards: int) -> str:
    return f"10.9.{min(node, towards)}.{node}"


def uplink_at(node: int) -> Endpoint:
    if node == 1:
        return Endpoint(UPLINK_TEID, UPF_N3)
    return Endpoint(0x900 + node, n9(node, node - 1))


def downlink_at(node: int) -> Endpoint:
    """Node 0 is the gNB."""
    if node == 0:
        return Endpoint(DOWNLINK_TEID, GNB_N3)
    return Endpoint(0xa00 + node, n9(node, node + 1))


class Network:
    def __init__(self) -> None:
        self.ue, self.gnb, self.dn, self.core = map(Namespace, ("ue", "gnb", "dn", "core"))
        self.upfs = upfs = {node: Namespace(f"upf{node}") for node in NODES}
        connect(self.ue, "radio", f"{UE}/16", self.gnb, "radio", f"{GNB_RADIO}/16")
        connect(self.gnb, "n3", f"{GNB_N3}/24", upfs[1], "n3", f"{UPF_N3}/24")
        for near, far in zip(NODES, NODES[1:]):
            connect(upfs[near], f"to{far}", f"{n9(near, far)}/24",
                    upfs[far], f"to{near}", f"{n9(far, near)}/24")
        connect(upfs[3], "n6", f"{UPF_N6}/24", self.dn, "n6", f"{SERVER}/24")
        for node, upf in upfs.items():
            connect(self.core, f"n4-{node}", f"10.4.{node}.1/24", upf, "n4", f"{n4(node)}/24")
            upf.ip(f"route add {CORE} via 10.4.{node}.1")
        self.core.ip(f"addr add {CORE}/32 dev lo")
        self.ue.ip(f"link set radio mtu {UE_MTU}", f"route add default via {GNB_RADIO}")
        self.dn.ip(f"route add default via {UPF_N6}")
        for router in self.gnb, upfs[3]:
            router.sysctl("net.ipv4.ip_forward", 1)

        for (near, far), link in LINKS.items():
            add = f"qdisc add dev to{far}"
            netem = f"netem delay {link.delay_ms}ms limit {QUEUE_LIMIT}"
            lines = [f"{add} root {netem}"]
            # Unlike netem's own rate, a token bucket adds no delay while it has tokens.
            if link.limit_mbit:
                lines = [f"{add} root handle 1: tbf rate {link.limit_mbit}mbit burst 3200 limit 1m",
                         f"{add} parent 1:1 {netem}"]
            upfs[near].run("tc", "-batch", "-", stdin="\n".join(lines) + "\n")


class Seen(NamedTuple):
    packets: int
    with_int: int


class Tap:
    """Keeps the IPv4 packets that arrive on a device, which must all be GTP-U."""

    def __init__(self, namespace: Namespace, device: str) -> None:
        self._sock = namespace.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self._sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20)
        self._sock.bind((device, ETH_P_IP))
        self._sock.setblocking(False)

    def finish(self) -> Seen:
        """Any extension but the PDU Session Container counts as INT."""
        total = with_int = 0
        with self._sock:
            with contextlib.suppress(BlockingIOError):
                while frame := self._sock.recv(65536):
                    extensions = packets.parse_gtpu(frame[ETH_HLEN:]).extensions
                    total += 1
                    with_int += any(kind != CONTAINER for kind, _ in extensions)
            _, missed = struct.unpack("II", self._sock.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8))
        if missed:
            raise RuntimeError(f"the tap missed {missed} packets")
        return Seen(total, with_int)
