# SPDX-License-Identifier: GPL-2.0
"""Bulk TCP through real stacks and two or three devices.

    [ ran: UE ] -- n3 -- [ upf ] -- n6 -- [ dn: SERVER ]
    [ ran: UE ] -- n3 -- [ relay ] -- n9 -- [ upf ] -- n6 -- [ dn: SERVER ]

A stock kernel moves 100 MB each way, the debug kernel 250 kB.
"""

import contextlib
import random
import socket
import struct

import pytest
from rig import GNB, N3, SERVER, UE, UL_PING, from_gnb, sized

from lab.gtp5g import ROLE_RAN, Device
from lab.gtp5g_rules import (ACCESS, CORE, FORW, VOLUME, far, plain_pdr, qer, tunnel, tunnel_pdr,
                             urr)
from lab.gtp5gx import Gtp5gx
from lab.net import wait_for
from lab.netlink_route import Rtnl
from lab.packets import gtpu
from lab.wire import SOL_PACKET, Wire, filtered_tap, join, set_offloads
from lab.workers import Worker

BLOCK = random.Random(1).randbytes(250_000)
PACKET_STATISTICS = 6
# Classic BPF on Ethernet frames: keep one that is over 1514 bytes, or whose GTP-U length is not
# its own length less 14 + 20 + 8 + 8. Only those that leave, since GRO merges those that arrive.
WRONG_LENGTH = [(0x20, 0, 0, 0xfffff004), (0x15, 0, 7, socket.PACKET_OUTGOING),
                (0x80, 0, 0, 0), (0x25, 4, 0, 1514), (0x14, 0, 0, 50), (0x07, 0, 0, 0),
                (0x28, 0, 0, 44), (0x1d, 1, 0, 0), (0x06, 0, 0, 64), (0x06, 0, 0, 0)]


def caught(sock):
    return struct.unpack("II", sock.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8))[0]


class Chain:
    def __init__(self, netns, relayed):
        self.ran, self.upf, self.dn = netns("ran"), netns("upf"), netns("dn")
        self.links = [(self.upf, "n6"), (self.dn, "n6")]
        self.devices = []
        join(self.upf, "n6", "198.51.100.254/24", self.dn, f"{SERVER}/24")
        first = netns("relay") if relayed else self.upf
        join(self.ran, "n3", f"{GNB}/24", first, f"{N3}/24")
        self.tunnels = [(self.ran, "n3"), (first, "n3")]
        if relayed:
            join(first, "n9", "10.0.9.2/24", self.upf, "10.0.9.1/24")
            self.tunnels += [(first, "n9"), (self.upf, "n9")]
            self.device(first).add(far(1, FORW, tunnel(1, "10.0.9.1")), tunnel_pdr(1, 1, UE),
                                   far(2, FORW, tunnel(2, GNB)), tunnel_pdr(2, 2, UE, intf=CORE))

        ue = self.device(self.ran, role=ROLE_RAN)
        ue.add(qer(1, qfi=9), far(1, FORW, tunnel(1, N3)), plain_pdr(1, UE, intf=ACCESS, qers=[1]),
               far(2, FORW), tunnel_pdr(2, 2, UE, intf=CORE))
        ue.rtnl.address("gtp", f"{UE}/32")
        ue.rtnl.route("198.51.100.0/24", "gtp")

        self.anchor = self.device(self.upf)
        self.anchor.add(qer(1, qfi=9), urr(1, method=VOLUME), far(1, FORW),
                        far(2, FORW, tunnel(2, "10.0.9.2" if relayed else GNB)),
                        tunnel_pdr(1, 1, UE, urrs=[1]), plain_pdr(2, UE, qers=[1], urrs=[1]))
        self.anchor.rtnl.route("10.60.0.0/16", "gtp")
        self.upf.sysctl("net.ipv4.ip_forward", 1)
        Rtnl(self.dn).route("10.60.0.0/16", "n6")

    def device(self, namespace, **options):
        self.devices.append(Device.create(namespace, "gtp", **options))
        # A slow run would count the first Echo Request among the link's packets.
        with contextlib.closing(Gtp5gx(namespace)) as gx:
            gx.set_device(ifindex=self.devices[-1].index, echo_interval=0)
        self.links.append((namespace, "gtp"))
        return self.devices[-1]

    def transfer(self, size):
        """Send that much each way, and compare every byte that arrives."""
        def send(sock):
            for _ in range(size // len(BLOCK)):
                sock.sendall(BLOCK)
            sock.shutdown(socket.SHUT_WR)

        def receive(sock):
            blocks = 0
            while block := sock.recv(len(BLOCK), socket.MSG_WAITALL):
                if block != BLOCK:
                    raise AssertionError(f"block {blocks} is damaged")
                blocks += 1
            assert blocks * len(BLOCK) == size

        with (self.dn.socket(kind=socket.SOCK_STREAM) as server,
              self.ran.socket(kind=socket.SOCK_STREAM) as client):
            for sock in server, client:
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", 120, 0))
            server.bind((SERVER, 80))
            server.listen()
            client.connect((SERVER, 80))
            with server.accept()[0] as accepted:
                for source, sink in (client, accepted), (accepted, client):
                    with Worker(send, source):
                        receive(sink)

    def drops(self):
        return {reason for device in self.devices for reason, count in
                Gtp5gx(device.namespace).devices()[0]["drops"].items() if count} - {"backlog_full"}

    def close(self):
        for device in self.devices:
            device.destroy()


@pytest.mark.full_size
@pytest.mark.parametrize("offloads", [True, False], ids=["on", "off"])
@pytest.mark.parametrize("relayed", [False, True], ids=["direct", "n9"])
def test_field_offloads(netns, relayed, offloads):
    """The links between the devices never take bundles, so they show what a wire would."""
    size = sized(100_000_000, 250_000)
    with contextlib.closing(Chain(netns, relayed)) as chain:
        for namespace, link in chain.links:
            set_offloads(namespace, link, checksum=offloads, tso=offloads, gso=offloads,
                         gro=offloads)
        for namespace, link in chain.tunnels:
            set_offloads(namespace, link, gro=offloads)
        taps = [filtered_tap(*end, WRONG_LENGTH) for end in chain.tunnels]
        chain.transfer(size)
        assert [caught(sock) for sock in taps] == [0] * len(taps)
        assert chain.drops() == set()

        def usage_is_the_wire():
            used = Gtp5gx(chain.upf).rule(urr(1))["usage"]
            wire = chain.anchor.rtnl.link(chain.tunnels[-1][1])
            return used if (used["ul_packets"], used["dl_packets"]) == (
                wire["rx_packets"], wire["tx_packets"] + wire["tx_dropped"]) else None

        used = wait_for(usage_is_the_wire, "usage to equal the packets on the wire", 10)
        for side in "ul", "dl":
            packets = used[f"{side}_packets"]
            assert size + 40 * packets <= used[f"{side}_bytes"] <= 1456 * packets

        # The tap has caught nothing so far, but it can.
        Wire(chain.ran, "n3").send(from_gnb(gtpu(1, UL_PING) + b"tail"))
        wait_for(lambda: caught(taps[0]), "the tap to catch a wrong length")


@pytest.mark.smoke
def test_links_that_take_bundles(netns):
    with contextlib.closing(Chain(netns, relayed=True)) as chain:
        for namespace, link in chain.links + chain.tunnels:
            set_offloads(namespace, link, checksum=True, tso=True)
        chain.transfer(250_000)
        assert chain.drops() == set()
        used = chain.anchor.report(urr(1))["usage"]
        assert min(used["ul_packets"], used["dl_packets"]) >= 250_000 / 1416
