# SPDX-License-Identifier: GPL-2.0
"""As many gateways as the default allows, half on each adaptor, all played by the test."""

import contextlib
import socket
from typing import NamedTuple

import pytest
from agf_rig import K, N3, OPC, PLMN, SERVER, dhcp

from lab import packets
from lab.agf import ROUTER, supi
from lab.gtp5g_rules import FORW, far, plain_pdr, tunnel, tunnel_pdr
from lab.net import wait_for
from lab.wire import ETH_P_IP

MOST, AT_ONCE = 4096, 32
DISCOVER, OFFER, REQUEST, ACK = 1, 2, 3, 5


class Member(NamedTuple):
    number: int
    mac: str
    supi: str
    ue: str


def member(n):
    mac = f"02:01:00:00:{n >> 8:02x}:{n & 255:02x}"
    return Member(1000 + n, mac, supi(mac, PLMN), f"10.60.{1 + n // 250}.{1 + n % 250}")


class Line:
    """The link of one adaptor, as all its gateways see it."""

    def __init__(self, rig, adaptor, undo):
        self.adaptor, self.router = adaptor, rig.ROUTER_MAC[adaptor]
        self.sock = undo.enter_context(
            rig.of(adaptor)[0].namespace.socket(socket.AF_PACKET, socket.SOCK_RAW))
        self.sock.bind(("eth0", ETH_P_IP))
        self.sock.settimeout(120)

    def send(self, one, packet, to=b"\xff" * 6):
        self.sock.send(to + bytes.fromhex(one.mac.replace(":", "")) + b"\x08\0" + packet)

    def take(self, count):
        """The IP packets of the next frames, by the MAC that each is for."""
        frames = [self.sock.recv(2000) for _ in range(count)]
        return {frame[:6].hex(":"): packets.parse_ip(frame[14:]) for frame in frames}

    def ask(self, group, kind, answer):
        for one in group:
            wish = [(50, socket.inet_aton(one.ue))] if kind == REQUEST else []
            self.send(one, dhcp(one.mac, kind, *wish))
        assert {mac: (packet.src, socket.inet_ntoa(packet.payload[24:28]), packet.payload[250])
                for mac, packet in self.take(len(group)).items()} == {
                    one.mac: (ROUTER, one.ue, answer) for one in group}


def attach(rig, line, group):
    rig.amf.mark()
    for one in group:
        rig.subscribe(one)
    line.ask(group, DISCOVER, OFFER)
    line.ask(group, REQUEST, ACK)
    for one in group:
        teid = rig.amf.wait("PDUSessionResourceSetupResponse", supi=one.supi)["teid"]
        seid = one.number
        rig.upf.add(far(1, FORW, seid=seid), far(2, FORW, tunnel(teid, N3[line.adaptor]), seid),
                    tunnel_pdr(1, one.number, one.ue, seid), plain_pdr(2, one.ue, seid))


def exchange(server, line, group):
    for one in group:
        line.send(one, packets.udp(one.ue, SERVER, 9, 7, one.mac.encode()), line.router)
    for _ in group:
        server.sendto(*server.recvfrom(100))
    assert {mac: (packet.dst, packet.payload[8:])
            for mac, packet in line.take(len(group)).items()} == {
                one.mac: (one.ue, one.mac.encode()) for one in group}


def listed(agf):
    pages = [agf.get("/v1/gateways")]
    while pages[-1]["more"]:
        pages.append(agf.get(f"/v1/gateways?after={pages[-1]['gateways'][-1]['mac']}"))
    return [(one["mac"], one["state"]) for page in pages for one in page["gateways"]]


@pytest.mark.long
def test_4096_gateways_are_served_and_one_more_is_refused(bare):
    *crowd, late = map(member, range(MOST + 1))
    bare.keys = {one.mac: (K, OPC) for one in (*crowd, late)}
    agf = bare.start(dhcp={"lease": "1h"})
    agf.wait_for_amf()
    with contextlib.ExitStack() as undo:
        lines = [Line(bare, adaptor, undo) for adaptor in N3]
        groups = [(lines[at // AT_ONCE % 2], crowd[at:at + AT_ONCE])
                  for at in range(0, MOST, AT_ONCE)]
        for line, group in groups:
            attach(bare, line, group)
        assert listed(agf) == [(one.mac, "bound") for one in crowd]

        lines[0].send(late, dhcp(late.mac, DISCOVER))
        wait_for(lambda: agf.metric("refused_total", "full"), "the refusal")
        server = undo.enter_context(bare.server(7))
        for line, group in groups:
            exchange(server, line, group)
    assert (agf.metric("ended_total"), agf.metric("dropped_packets_total")) == (0, 0)

    bare.amf.do("reset")
    bare.amf.wait("NGResetAcknowledge")
    bare.wait_until_empty()
    assert bare.leftovers() == ""
