# SPDX-License-Identifier: GPL-2.0
"""steer_rig.py's topology with IPv6 beside IPv4 on every link."""

import socket
import struct

from rig import DL_TEID, GNB, UE, UL_TEID, Upf, from_gnb
from steer_rig import Branched, wire

from lab.gtp5g_rules import FORW, GTPU_PORT, Rule, far, plain_pdr, tunnel, tunnel_pdr
from lab.net import Namespace
from lab.packets import Gtpu, parse_gtpu, udp
from lab.packets6 import ICMP6, parse_ip6, udp6
from lab.wire import ETH_P_ALL, MAC, SOL_PACKET, Wire

N3_6, GNB6, N9_6, ANCHOR6 = "fd00:3::2", "fd00:3::1", "fd00:9::2", "fd00:9::1"
N6_6, EDGE_HOP6, SERVER6 = "fd00:6::2", "fd00:1::1", "2001:db8::1"
PREFIX, UE6, STRANGER6 = "fd60:0:0:1::/64", "fd60:0:0:1::5", "fd60:0:0:2::5"
ETH_P_IPV6, PACKET_IGNORE_OUTGOING = 0x86dd, 23


class DualWire(Wire):
    def __init__(self, namespace: Namespace, link: str) -> None:
        super().__init__(namespace, link)
        self.sock.bind((link, ETH_P_ALL))
        self.sock.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)

    def send(self, *packets: bytes) -> None:
        for packet in packets:
            self.out.send(MAC + MAC + struct.pack("!H", ETH_P_IPV6) + packet
                          if packet[0] >> 4 == 6 else self.header + packet)

    def receive(self, timeout: float = 20) -> bytes:
        while _is_chatter(packet := super().receive(timeout)):
            pass
        return packet

    def drain(self) -> list[bytes]:
        return [packet for packet in super().drain() if not _is_chatter(packet)]


def _is_chatter(packet: bytes) -> bool:
    """What a router says to the multicast groups of its links."""
    return packet[0] >> 4 == 6 and packet[24] == 0xff


class DualStack(Branched):
    def __init__(self, inside: Namespace, outside: Namespace) -> None:
        inside.sysctl("net.ipv6.conf.default.disable_ipv6", 0)
        inside.sysctl("net.ipv6.conf.default.addr_gen_mode", 1)
        inside.sysctl("net.ipv6.conf.all.forwarding", 1)
        super().__init__(inside, outside)
        for old in self.wires:
            old.close()
        self.wires = [DualWire(outside, old.link) for old in self.wires]
        addresses = {"n3": N3_6, "n9": N9_6, "n6": N6_6, "edge": "fd00:1::2", "cloud": "fd00:2::2"}
        inside.ip(*(f"addr add {address}/64 dev {link} nodad"
                    for link, address in addresses.items()),
                  "route add 2001:db8::/32 dev n6",
                  "route add ::/0 dev cloud table 7")
        inside.run("ip", "-6", "rule", "add", "fwmark", 7, "table", 7)
        # Or the stack would send MLD reports into each new device, which counts them as drops.
        inside.sysctl("net.ipv6.conf.default.forwarding", 0)


def route_pool(upf: Upf) -> None:
    upf.rtnl.route("fd60::/16", "upfgtp")


def write(upf: Upf, rule: Rule, **ipv6: object) -> None:
    upf.gx.set_rule(upf.dev.index, rule, **ipv6)


def dual_session(upf: Upf, gnb: str, *shared: Rule, ue: str | None = UE, **fields: object) -> None:
    """As rig.session(), and with PREFIX."""
    for kind in "qer", "urr":
        fields.setdefault(f"{kind}s", [rule.id for rule in shared if rule.kind == kind])
    upf.add(far(1, FORW), *shared)
    if ":" in gnb:
        write(upf, far(2, FORW, tunnel(DL_TEID, "0.0.0.0")), peer=gnb)
    else:
        upf.add(far(2, FORW, tunnel(DL_TEID, gnb)))
    write(upf, tunnel_pdr(1, UL_TEID, ue, **fields), prefixes=[PREFIX])
    write(upf, plain_pdr(2, ue, **fields), prefixes=[PREFIX])


def carried(message: bytes, src: str, dst: str = N3_6, **header: int) -> bytes:
    """A GTP-U message from a peer of either family."""
    if ":" in src:
        return udp6(src, dst, GTPU_PORT, GTPU_PORT, message, **header)
    return from_gnb(message, src, **header)


def message_on(upf: Upf, link: str, to: str) -> Gtpu:
    """The next GTP-U message there, which must go to that peer. IPv6 needs its checksum."""
    packet = wire(upf, link).receive()
    if ":" not in to:
        sent = parse_gtpu(packet)
        assert sent.outer.dst == to
        return sent
    outer = parse_ip6(packet)
    sport, dport, length, check = struct.unpack_from("!4H", outer.payload)
    assert (outer.dst, outer.protocol, length) == (to, socket.IPPROTO_UDP, len(outer.payload))
    assert check and not outer.transport_checksum()
    return parse_gtpu(udp(GNB, GNB, sport, dport, outer.payload[8:]))._replace(outer=outer)


def icmp6_on(upf: Upf, link: str) -> bytes:
    answer = parse_ip6(wire(upf, link).receive())
    assert answer.protocol == ICMP6
    return answer.payload
