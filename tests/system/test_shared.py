# SPDX-License-Identifier: GPL-2.0
"""Two hosts that share an address and its MAC on a real bridge, and a gNB that uses them.

    [ lan: GNB on the bridge ] -+- a -- n3 [ a: 10.0.3.11, macvlan shared ]
                                '- b -- n3 [ b: 10.0.3.12, macvlan shared ]
"""

import contextlib
import select
import socket
import struct
import time

import pytest
from failover_rig import HASTY
from rig import GNB, SERVER, UE, UL_PING, UL_TEID, told

from lab.failover_client import UP, Failover
from lab.gtp5g import Device
from lab.gtp5g_rules import FORW, far, tunnel, tunnel_pdr
from lab.gtp5gx import Gtp5gx, Monitor
from lab.net import wait_for
from lab.netlink import NetlinkError
from lab.netlink_route import IFF_UP, MACVLAN_BRIDGE, Rtnl
from lab.packets import ECHO_REQUEST, gtpu
from lab.wire import filtered_tap

SHARED, SHARED_MAC = "10.0.3.100", bytes.fromhex("00005e000101")
GNB_MAC, BROADCAST = bytes.fromhex("020000000099"), b"\xff" * 6
ETH_P_ARP, REQUEST, REPLY, OUTGOING = 0x0806, 1, 2, 4
# Classic BPF on Ethernet frames. A slow guest reads more slowly than the partners echo.
ONLY_ARP = [(0x28, 0, 0, 12), (0x15, 0, 1, ETH_P_ARP), (0x06, 0, 0, 64), (0x06, 0, 0, 0)]
# How long a test listens to be sure that nothing comes.
SILENCE = 0.15


def arp(operation, mac, address, target_mac, target):
    return struct.pack("!HHBBH6s4s6s4s", 1, 0x0800, 6, 4, operation, mac, socket.inet_aton(address),
                       target_mac, socket.inet_aton(target))


QUESTION = arp(REQUEST, GNB_MAC, GNB, bytes(6), SHARED)
ANSWER = arp(REPLY, SHARED_MAC, SHARED, GNB_MAC, GNB)
ANNOUNCEMENT = BROADCAST, arp(REQUEST, SHARED_MAC, SHARED, bytes(6), SHARED)


class Host:
    """Its device sends each G-PDU back to the gNB, with a TEID that names the host."""

    def __init__(self, lan, namespace, number):
        self.lan, self.ns, self.name, self.number = lan, namespace, namespace.name, number
        self.address, self.rtnl = f"10.0.3.{number}", Rtnl(namespace)
        lan.rtnl.add_veth(self.name, "n3", namespace)
        lan.rtnl.set_link(self.name, on=IFF_UP, master=lan.bridge)
        self.rtnl.set_link("n3", on=IFF_UP)
        self.rtnl.address("n3", f"{self.address}/24")
        self.rtnl.add_link("shared", "macvlan", MACVLAN_BRIDGE, mac=SHARED_MAC,
                           parent=self.rtnl.link("n3")["index"])
        for name, value in ("n3.arp_ignore", 1), ("n3.arp_announce", 2), ("shared.arp_ignore", 8):
            namespace.sysctl(f"net.ipv4.conf.{name}", value)
        self.rtnl.address("shared", f"{SHARED}/32")
        self.rtnl.set_link("shared", on=IFF_UP)
        self.shared = [(SHARED, self.rtnl.link("shared")["index"])]

    def start(self, undo):
        self.dev = undo.enter_context(contextlib.closing(Device.create(self.ns, "gtp")))
        undo.callback(self.remove)
        self.dev.add(far(1, FORW, tunnel(self.number, GNB)), tunnel_pdr(1, UL_TEID, UE))
        self.failover = Failover(Gtp5gx(self.ns), self.dev.index)
        self.failover.set(self.shared, standby=1, source=SHARED)
        self.tap = undo.enter_context(filtered_tap(self.lan.ns, self.name, ONLY_ARP))

    def remove(self):
        # A device whose socket was closed goes by itself.
        with contextlib.suppress(NetlinkError):
            self.rtnl.del_link("gtp")

    def heard(self):
        return self.rtnl.link("shared")["rx_packets"]

    def said(self, timeout=SILENCE, but=None):
        """The next ARP packet from the shared MAC, with where it went, or None."""
        deadline = time.monotonic() + timeout
        while select.select([self.tap], [], [], max(0, deadline - time.monotonic()))[0]:
            frame, (_, _, kind, *_) = self.tap.recvfrom(2000)
            said = frame[:6], frame[14:42]
            if frame[6:12] == SHARED_MAC and kind != OUTGOING and said != but:
                return said
        return None

    def announces(self, timeout=20):
        assert self.said(timeout) == ANNOUNCEMENT

    def forget(self):
        while self.said(0):
            pass

    def counter(self, name):
        return self.failover.gx.devices()[0]["counters"][name]


class Lan:
    def __init__(self, netns):
        self.ns = netns("lan")
        self.rtnl = Rtnl(self.ns)
        self.rtnl.add_link("bridge", "bridge", mac=GNB_MAC)
        self.bridge = self.rtnl.link("bridge")["index"]
        self.rtnl.address("bridge", f"{GNB}/24")
        self.rtnl.set_link("bridge", on=IFF_UP)
        self.a, self.b = Host(self, netns("a"), 11), Host(self, netns("b"), 12)
        self.gnb = self.ns.socket()
        self.gnb.bind((GNB, 2152))
        self.gnb.settimeout(20)
        self.raw = self.ns.socket(socket.AF_PACKET)
        for host in self.a, self.b:
            wait_for(lambda: self.ask() or host.rtnl.link("n3")["rx_packets"], "the bridge")

    def ask(self, packet=QUESTION, to=BROADCAST):
        self.raw.sendto(packet, ("bridge", ETH_P_ARP, 0, 0, to))

    def served_by(self):
        self.gnb.sendto(gtpu(UL_TEID, UL_PING), (SHARED, 2152))
        message, source = self.gnb.recvfrom(2000)
        # Each host asks its gNB once a minute, from its own address.
        while message[1] == ECHO_REQUEST:
            message, source = self.gnb.recvfrom(2000)
        assert source == (SHARED, 2152)
        return {11: self.a, 12: self.b}[int.from_bytes(message[4:8], "big")]


@pytest.fixture(scope="module")
def built(shared_netns):
    return Lan(shared_netns)


@pytest.fixture
def lan(built):
    with contextlib.ExitStack() as undo:
        for host in built.a, built.b:
            host.start(undo)
        yield built


@pytest.mark.smoke
def test_only_the_active_device_answers_and_announces(lan):
    a, b = lan.a, lan.b
    before = a.heard(), b.heard()
    lan.ask()
    # A macvlan gets its broadcasts from a workqueue.
    wait_for(lambda: a.heard() > before[0] and b.heard() > before[1], "the question to arrive")
    assert (a.said(), b.said(0)) == (None, None)
    for term, (active, other) in enumerate(((a, b), (b, a)), 1):
        other.failover.set(standby=1)
        other.forget()
        active.failover.set(standby=0, term=term)
        active.announces()
        for to in BROADCAST, SHARED_MAC:
            lan.ask(to=to)
            assert active.said(20, but=ANNOUNCEMENT) == (GNB_MAC, ANSWER)
        assert other.said() is None
        assert active.counter("arp_replies_sent") == 2 and active.counter("announcements_sent")
        assert lan.served_by() is active
        active.forget()

    for wrong in (arp(REQUEST, GNB_MAC, GNB, bytes(6), SERVER), QUESTION[:27], QUESTION[:7],
                  arp(REPLY, GNB_MAC, GNB, SHARED_MAC, SHARED), b"\0\6" + QUESTION[2:4] + b"\7" +
                  QUESTION[5:], QUESTION[:2] + b"\x86\xdd" + QUESTION[4:]):
        lan.ask(wrong)
    assert b.said(but=ANNOUNCEMENT) is None
    monitor = Monitor(b.ns, "liveness")
    b.dev.udp.close()
    monitor.until("socket_closed")
    b.forget()
    lan.ask()
    assert b.said() is None


@pytest.mark.smoke
def test_active_that_was_cut_off_steps_down_when_it_returns(lan):
    a, b = lan.a, lan.b
    a.failover.set(standby=0, term=1)
    for host, partner in (a, b), (b, a):
        host.failover.set_peer(partner.address, **HASTY, partner=1)
    wait_for(lambda: b.failover.peer(a.address)["state"] == UP, "the partners to meet")
    assert lan.served_by() is a

    monitors = {host: Monitor(host.ns, "liveness") for host in (a, b)}
    lan.rtnl.set_link("a", master=0)
    for monitor in monitors.values():
        monitor.until("peer_down")
    b.failover.set(standby=0, term=2)
    assert lan.served_by() is b

    lan.rtnl.set_link("a", master=lan.bridge)
    assert told(monitors[a].until("superseded")) == ("superseded", b.address, 2)
    a.forget()
    lan.ask()
    monitors[a].until("standby")
    assert a.said() is None
    assert lan.served_by() is b
    assert [(host.failover.get()["standby"], host.failover.get()["shared"][0].get("lost"))
            for host in (a, b)] == [(1, True), (0, None)]


def test_link_of_an_address_can_go(lan):
    a = lan.a
    a.rtnl.add_veth("spare", "spare", lan.ns)
    a.failover.set([("10.0.4.1", a.rtnl.link("spare")["index"]), *a.shared], standby=0)
    a.announces()
    a.rtnl.del_link("spare")
    a.failover.set(term=1)
    a.announces()
    assert lan.served_by() is a


@pytest.mark.icount
def test_announcements_come_every_ten_seconds_and_when_a_partner_is_up(lan):
    a = lan.a
    a.failover.set(standby=0)
    time.sleep(2)
    a.forget()
    a.announces()
    for _ in range(2):
        began = time.monotonic()
        a.announces()
        assert time.monotonic() - began == pytest.approx(10, abs=0.7)
    a.failover.set_peer(lan.b.address, echo_interval=1_000_000, partner=1)
    a.announces(0.1)
    a.failover.set(standby=1)
    a.forget()
    assert a.said(11) is None
