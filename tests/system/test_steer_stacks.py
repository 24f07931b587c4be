# SPDX-License-Identifier: GPL-2.0
"""Delay and steering between real IP stacks, with ARP, offloads and netem.

    [ ran: UE ] -- n3 -- [ upf ] == edge, cloud == [ dn: SERVER ]
"""

import contextlib
import random
import socket
import struct
import time

import pytest
from rig import GNB, N3, SERVER, UE, sized
from steer_rig import CLOUD, CLOUD_HOP, EDGE, EDGE_HOP, PATIENT_MS, wait_for_paths

from lab.gtp5g import ROLE_RAN, Device
from lab.gtp5g_rules import ACCESS, CORE, FORW, far, plain_pdr, tunnel, tunnel_pdr
from lab.gtp5gx import Gtp5gx
from lab.netlink_route import IFF_UP, Rtnl
from lab.packets import ICMP, ping
from lab.steer_client import ACCESS_SIDE, N6_SIDE, OFF, PAIRED, Steering
from lab.wire import join
from lab.workers import Worker

BLOCK = random.Random(1).randbytes(20_000)
MASQUERADE = """
table ip lab {
    chain translation {
        type nat hook postrouting priority 100
        oifname "edge" masquerade
        oifname "cloud" masquerade
    }
}
"""


class Stacks:
    def __init__(self, netns, undo):
        self.undo = undo
        self.ran, self.upf, self.dn = netns("ran"), netns("upf"), netns("dn")
        self.upf.sysctl("net.ipv4.ip_forward", 1)
        join(self.ran, "n3", f"{GNB}/24", self.upf, f"{N3}/24")
        self.ue = Device.create(self.ran, "gtp", role=ROLE_RAN)
        undo.callback(self.ue.destroy)
        self.ue.add(far(1, FORW, tunnel(1, N3)), plain_pdr(1, UE, intf=ACCESS),
                    far(2, FORW), tunnel_pdr(2, 2, UE, intf=CORE))
        self.ue.rtnl.address("gtp", f"{UE}/32")
        self.ue.rtnl.route("198.51.100.0/24", "gtp")
        self.anchor = Device.create(self.upf, "gtp")
        undo.callback(self.anchor.destroy)
        self.anchor.add(far(1, FORW), tunnel_pdr(1, 1, UE),
                        far(2, FORW, tunnel(2, GNB)), plain_pdr(2, UE))
        self.anchor.rtnl.route("10.60.0.0/16", "gtp")
        self.steering = Steering(Gtp5gx(self.upf), self.anchor.index)
        self.steering.measure(PAIRED, PATIENT_MS)

        self.beyond = Rtnl(self.dn)
        for link, here, there in ("edge", EDGE, EDGE_HOP), ("cloud", CLOUD, CLOUD_HOP):
            self.anchor.rtnl.add_veth(link, link, self.dn)
            for rtnl, address in (self.anchor.rtnl, here), (self.beyond, there):
                rtnl.set_link(link, on=IFF_UP)
                rtnl.address(link, f"{address}/24")
            self.steering.add(link, link=link, nexthop=there)
        wait_for_paths(self.steering)
        self.beyond.set_link("lo", on=IFF_UP)
        self.beyond.address("lo", f"{SERVER}/32")
        self.beyond.route("10.60.0.0/16", "edge", via=EDGE)
        self.listener = self.socket(self.dn, kind=socket.SOCK_STREAM)
        self.listener.bind((SERVER, 80))
        self.listener.listen()

    def socket(self, namespace, **kind):
        return self.patient(namespace.socket(**kind))

    def patient(self, sock):
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", 60, 0))
        return self.undo.enter_context(sock)

    def connect(self):
        client = self.socket(self.ran, kind=socket.SOCK_STREAM)
        client.connect((SERVER, 80))
        return client, self.patient(self.listener.accept()[0])

    def choose(self, path):
        self.steering.steer([(1, path)])

    def series(self):
        return self.steering.delays()[0]["series"]

    def upload(self, client, server):
        """Switch after each block, while more are on their way."""
        blocks = sized(100, 8)
        with Worker(client.sendall, BLOCK * blocks):
            for number in range(blocks):
                self.choose(("cloud", "edge")[number % 2])
                assert server.recv(len(BLOCK), socket.MSG_WAITALL) == BLOCK


@pytest.fixture
def stacks(netns):
    with contextlib.ExitStack() as undo:
        yield Stacks(netns, undo)


def exchange(client, server):
    for source, sink in (client, server), (server, client):
        source.send(b"data")
        assert sink.recv(100) == b"data"


@pytest.mark.smoke
def test_tcp_survives_switching_with_and_without_masquerade(stacks):
    stacks.choose("edge")
    stacks.listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, len(BLOCK))
    client, server = stacks.connect()
    stacks.upload(client, server)
    for path in "cloud", "edge":
        stacks.choose(path)
        exchange(client, server)
    device, = stacks.steering.gx.devices()
    steered = [path["tx_packets"] for path in stacks.steering.paths().values()]
    assert min(steered) > 10 and sum(steered) >= device["received"]["ul_packets"]
    assert not any(device["drops"].values())
    assert stacks.series()[N6_SIDE, "cloud"]["count"] and stacks.series()[N6_SIDE, "edge"]["count"]
    for end in client, server:
        end.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        end.close()

    stacks.upf.run("nft", "-f", "-", stdin=MASQUERADE)
    old = stacks.connect()
    assert old[1].getpeername()[0] == EDGE
    before = stacks.series(), stacks.steering.paths()["cloud"]
    stacks.upload(*old)
    stacks.choose("cloud")
    exchange(*old)
    after = stacks.series()
    edge, cloud = (after[N6_SIDE, path]["count"] - before[0][N6_SIDE, path]["count"]
                   for path in ("edge", "cloud"))
    # Another CPU can bring an acknowledgement before NAT has shown which path a segment takes.
    assert edge > 0 and cloud <= 1 + edge // 10
    assert stacks.steering.paths()["cloud"]["tx_packets"] == before[1]["tx_packets"]
    new = stacks.connect()
    assert new[1].getpeername()[0] == CLOUD
    exchange(*new)
    exchange(*old)
    assert stacks.series()[N6_SIDE, "cloud"]["count"] > after[N6_SIDE, "cloud"]["count"]


@pytest.mark.icount
def test_delays_are_those_of_netem(stacks):
    delays = {(N6_SIDE, "edge"): 0.005, (N6_SIDE, "cloud"): 0.080, (ACCESS_SIDE, None): 0.012}
    for (_, path), seconds in delays.items():
        stacks.anchor.rtnl.netem(path or "n3", seconds)
    raw = {(UE, SERVER): stacks.socket(stacks.ran, kind=socket.SOCK_RAW, protocol=ICMP),
           (SERVER, UE): stacks.socket(stacks.dn, kind=socket.SOCK_RAW, protocol=ICMP)}
    for (source, _), sock in raw.items():
        sock.bind((source, 0))

    def icmp(seq):
        for (source, target), sock in raw.items():
            sock.sendto(ping(source, target, seq=seq)[20:], (target, 0))
            time.sleep(0.2)

    def tcp(_):
        ends = stacks.connect()
        # A new connection does not delay its acknowledgements.
        exchange(*ends)
        time.sleep(0.2)
        for end in ends:
            end.close()
        time.sleep(0.2)

    for path in "edge", "cloud":
        stacks.choose(path)
        icmp(0)  # ARP would be part of the first round trip.
        for traffic in icmp, tcp:
            stacks.steering.measure(OFF)
            stacks.steering.measure(PAIRED)
            for number in range(1, 6):
                traffic(number)
            found = stacks.series()
            assert found.keys() == {(N6_SIDE, path), (ACCESS_SIDE, None)}
            for key, one in found.items():
                assert one["count"] >= 5 and not one["timeouts"]
                assert [one["min"], one["last"], one["smoothed"], one["sum"] / one["count"]] == (
                    pytest.approx([delays[key] * 1e9] * 4, abs=500_000))
