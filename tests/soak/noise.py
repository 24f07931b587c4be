# SPDX-License-Identifier: GPL-2.0
"""The packets that soak-traffic picks from, and its file."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from lab import int_codec
from lab.gtp5g_rules import GTPU_PORT
from lab.int_codec import Int, flow_of
from lab.packets import (ECHO_REQUEST, ECHO_RESPONSE, END_MARKER, ERROR_INDICATION, SYN, container,
                         dns, fragment, gtpu, ping, tcp, udp)
from lab.packets6 import fragment6, ping6, udp6, with_options
from soak.network import (CHURNED_SESSIONS, FIRST_PORT, GNB, GNB6, N3, N3_6, PARTNER,
                          PASSING_DEVICES, SERVER, SERVER6, VICTIM_PORT, VICTIM_UE, Network,
                          churned_ue, passing_ue)

RECORD = struct.Struct("=IHH1500s")


class Packet(NamedTuple):
    link: str
    data: bytes
    keep: int = 0  # bytes at the front that are never damaged; 0 for all

    def record(self, network: Network) -> bytes:
        return RECORD.pack(network.wires[self.link], len(self.data), self.keep, self.data)


def tunnelled(message: bytes, port: int = GTPU_PORT, sender: str = GNB) -> Packet:
    if ":" in sender:
        return Packet("n3", udp6(sender, N3_6, GTPU_PORT, port, message), 48)
    return Packet("n3", udp(sender, N3, GTPU_PORT, port, message), 28)


def plain(packet: bytes) -> Packet:
    return Packet("n6", packet, 40 if packet[0] >> 4 == 6 else 20)


def of_session(ue: str, teid: int, port: int = GTPU_PORT) -> Iterator[Packet]:
    query = udp(ue, SERVER, 5, 53, dns(1))
    telemetry = Int([{"node": 1}])
    for inner in (ping(ue, SERVER), tcp(ue, SERVER, 1, 2, flags=SYN), query,
                  *fragment(udp(ue, SERVER, 5, 53, bytes(16)), 16)):
        yield tunnelled(gtpu(teid, inner, extensions=[container(9, True)]), port)
    yield tunnelled(gtpu(teid, query, seq=1, extensions=[
        container(9, True), telemetry.extension(), (0x41, bytes(6)), (0x40, b"ab")]), port)
    yield tunnelled(gtpu(teid, flow_of(query),
                         extensions=[telemetry._replace(flags=int_codec.D).extension()]), port)
    yield tunnelled(gtpu(teid, kind=END_MARKER), port)
    yield from map(plain, (ping(SERVER, ue, reply=True), udp(SERVER, ue, 53, 5, dns(1, True)),
                           tcp(SERVER, ue, 2, 1, bytes(1400)),
                           *fragment(udp(SERVER, ue, 53, 5, bytes(16)), 16)))


def noise() -> Iterator[Packet]:
    for seid in range(1, CHURNED_SESSIONS + 1):
        ue, ue6 = churned_ue(seid)
        yield from of_session(ue, seid)
        yield tunnelled(gtpu(seid, with_options(ping6(ue6, SERVER6))), sender=GNB6)
        yield tunnelled(gtpu(seid, fragment6(udp6(ue6, SERVER6, 5, 53, bytes(16)), 16)[seid % 2]))
        yield plain(ping6(SERVER6, ue6, reply=True))
    yield from of_session(VICTIM_UE, 1, VICTIM_PORT)
    for number in range(PASSING_DEVICES):
        yield from of_session(passing_ue(number), 1, FIRST_PORT + number)
    claim_on_shared = bytes.fromhex("0e00 ff0010 0000 01 01 0000010000000000 0a000864")
    yield tunnelled(gtpu(0, claim_on_shared, ECHO_REQUEST, seq=1), sender=PARTNER)
    yield tunnelled(gtpu(0, b"\x0e\0", ECHO_RESPONSE, seq=1))
    yield tunnelled(gtpu(0, bytes.fromhex("10 00000005 85 0004 0a000301"), ERROR_INDICATION, seq=1))
