# SPDX-License-Identifier: GPL-2.0
"""A tunnel end in user space gets whole inner checksums, over links that offload and never do it.

    local sockets -- [ gtp ] -- n3 ==veth== n3 -- a UDP socket on port 2152
"""

import contextlib
import socket

import pytest
from rig import GNB, N3, UE
from wire import UDP_SEGMENT

from lab.gtp5g import ROLE_RAN, Device
from lab.gtp5g_rules import CORE, FORW, far, plain_pdr, tunnel, tunnel_pdr
from lab.net import connect
from lab.packets import filler, gtpu, parse_ip

pytestmark = pytest.mark.smoke

SEGMENT, OTHER_PORT = 1000, 2153


@pytest.fixture
def ends(netns):
    upf, gnb = netns("upf"), netns("gnb")
    connect(upf, "n3", f"{N3}/24", gnb, "n3", f"{GNB}/24")
    with contextlib.ExitStack() as undo:
        device = Device.create(upf, "gtp", N3)
        undo.callback(device.destroy)
        device.rtnl.route(f"{UE}/32", "gtp")
        yield device, gnb, undo


def receiver(namespace, undo, address, port=2152):
    sock = undo.enter_context(namespace.socket())
    sock.bind((address, port))
    sock.settimeout(20)
    return sock


def check_traffic(upf, sock):
    """A datagram, a bundle of them, and a SYN, each of which leaves its checksum to the link."""
    with upf.socket() as udp, upf.socket(kind=socket.SOCK_STREAM) as tcp:
        udp.sendto(b"one", (UE, 9))
        udp.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, SEGMENT)
        udp.sendto(filler(3 * SEGMENT), (UE, 9))
        tcp.setblocking(False)
        tcp.connect_ex((UE, 80))
        header = len(gtpu(1, seq=0))
        inner = [parse_ip(sock.recv(2000)[header:]) for _ in range(5)]
    assert sorted(packet.protocol for packet in inner) == [6, 17, 17, 17, 17]
    assert [packet.transport_checksum_is_right() for packet in inner] == [True] * 5


def test_over_a_veth(ends):
    device, gnb, undo = ends
    device.add(far(1, FORW, tunnel(1, GNB)), plain_pdr(1, UE))
    check_traffic(device.namespace, receiver(gnb, undo, GNB))


def test_over_loopback(ends):
    device, _, undo = ends
    device.rtnl.address("lo", "10.0.4.1/32")
    device.add(far(1, FORW, tunnel(1, "10.0.4.1")), plain_pdr(1, UE))
    check_traffic(device.namespace, receiver(device.namespace, undo, "10.0.4.1"))


def test_over_a_bridge(ends):
    device, gnb, undo = ends
    device.namespace.ip("link add br0 type bridge", "addr flush dev n3", "link set n3 master br0",
                        f"addr add {N3}/24 dev br0", "link set br0 up")
    device.add(far(1, FORW, tunnel(1, GNB)), plain_pdr(1, UE))
    check_traffic(device.namespace, receiver(gnb, undo, GNB))


def test_beside_a_device_of_ours(ends):
    device, gnb, undo = ends
    undo.callback(Device.create(gnb, "gtp", GNB, OTHER_PORT, role=ROLE_RAN).destroy)
    device.add(far(1, FORW, tunnel(1, GNB)), plain_pdr(1, UE))
    check_traffic(device.namespace, receiver(gnb, undo, GNB))


def test_behind_a_relay_of_ours(ends):
    """The first device leaves the checksums to the second."""
    device, gnb, undo = ends
    relay = Device.create(gnb, "gtp", GNB)
    undo.callback(relay.destroy)
    device.rtnl.address("n3", "10.0.3.9/24")
    device.add(far(1, FORW, tunnel(1, GNB)), plain_pdr(1, UE))
    relay.add(far(1, FORW, tunnel(2, "10.0.3.9")), tunnel_pdr(1, 1, UE, intf=CORE))
    check_traffic(device.namespace, receiver(device.namespace, undo, "10.0.3.9"))
