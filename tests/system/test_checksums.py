# SPDX-License-Identifier: GPL-2.0
"""A tunnel end in user space gets whole inner checksums, over links that offload and never do it.

    local sockets -- [ gtp ] -- n3 ==veth== n3 -- a UDP socket on port 2152
"""

import contextlib
import socket

import pytest
from rig import GNB, N3, UE

from lab.gtp5g import ROLE_RAN, Device
from lab.gtp5g_rules import BUFF, CORE, FORW, far, plain_pdr, tunnel, tunnel_pdr
from lab.gtp5gx import EXPRESS_ALL, Gtp5gx
from lab.net import connect, wait_for
from lab.packets import filler, gtpu, parse_ip
from lab.wire import UDP_SEGMENT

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


def crc32c(data):
    crc = 0xffffffff
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x82f63b78 if crc & 1 else 0)
    return (crc ^ 0xffffffff).to_bytes(4, "little")


def test_sctp_out_of_a_buffer(ends, netns):
    """Only the express path brings the device a packet whose CRC is still to be done."""
    device, gnb, undo = ends
    upf, server = device.namespace, netns("server")
    connect(upf, "n6", "10.0.6.1/24", server, "n6", "10.0.6.2/24")
    upf.sysctl("net.ipv4.ip_forward", 1)
    server.ip("route add default via 10.0.6.1")
    gx = undo.enter_context(contextlib.closing(Gtp5gx(upf)))
    gx.set_device(ifindex=device.index, express=[EXPRESS_ALL])
    device.add(far(1, BUFF, tunnel(1, GNB)), plain_pdr(1, UE))
    sock = receiver(gnb, undo, GNB)
    with server.socket(kind=socket.SOCK_STREAM, protocol=socket.IPPROTO_SCTP) as sctp:
        sctp.setblocking(False)
        sctp.connect_ex((UE, 80))
        wait_for(lambda: gx.rule(far(1), ifindex=device.index).get("buffered"), "a buffered packet")
    device.update(far(1, FORW, tunnel(1, GNB)))
    init = parse_ip(sock.recv(2000)[len(gtpu(1, seq=0)):]).payload
    assert init[8:12] == crc32c(init[:8] + bytes(4) + init[12:])
