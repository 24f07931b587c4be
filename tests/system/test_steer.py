# SPDX-License-Identifier: GPL-2.0
"""Which way a decapsulated packet leaves, and what it meets on the way.

    GNB -- n3 -- [ upfgtp ] -- n6, edge, cloud, spare -- SERVER
"""

import contextlib
import os
import socket
import struct

import pytest
from rig import (DL_TEID, N6, SERVER, SERVER2, UE, UE2, UL_PING, UL_TEID, UNROUTED, from_gnb,
                 session, sized, told)
from steer_rig import (CLOUD_HOP, EDGE, EDGE_HOP, PATIENT_MS, Side, add_paths, choose, counts,
                       leaves_by, wire)

from lab.gtp5g_rules import BUFF, FORW, far
from lab.net import wait_for
from lab.netlink_route import BLACKHOLE, IFF_NOARP, IFF_UP, PROHIBIT, Rtnl
from lab.packets import DF, ICMP, gtpu, parse_ip, ping, reassemble, routed, udp
from lab.steer_client import N6_SIDE, PAIRED
from lab.wire import ETH_P_IP, Wire, join
from lab.workers import Worker

MARK, SPARE_HOP = 7, "10.0.7.1"


@pytest.fixture
def network(branched):
    return branched


@pytest.fixture
def upf(upf):
    upf.add(*session())
    add_paths(upf)
    return upf


def add_table(upf, link="n9"):
    upf.route("0.0.0.0/0", link, table=MARK)
    upf.rtnl.rule(MARK, MARK)
    upf.undo.callback(upf.rtnl.rule, MARK, MARK, delete=True)


def in_effect(upf):
    found, = upf.steering.delays(seid=1)
    return found.get("choice"), found.get("path")


def sent(upf):
    return {name: path["tx_packets"] for name, path in upf.steering.paths().items()}


def icmp_error(upf):
    """The type, code and MTU of an error that the UPF sent to the UE about its ping."""
    message = upf.n3.gtpu()
    error = parse_ip(message.payload)
    assert (message.teid, error.protocol, error.dst) == (DL_TEID, ICMP, UE)
    assert error.payload[20:24] == socket.inet_aton(UE)
    return struct.unpack_from("!BB4xH", error.payload)


@pytest.mark.smoke
def test_choice_then_default_then_routing_table(upf):
    upf.add(*session(seid=2, ue=UE2, teid=2))
    for fields, first, second in (
            ({}, None, None), ({"choices": [(UL_TEID, "edge")]}, "edge", None),
            ({"default": "cloud"}, "edge", "cloud"),
            ({"choices": [(UL_TEID, ""), (2, "edge")]}, "cloud", "edge"),
            ({"default": "", "choices": [(2, None)]}, None, None)):
        upf.steering.steer(**fields)
        leaves_by(upf, first or "n6")
        leaves_by(upf, second or "n6", ping(UE2, SERVER, 100), teid=2)
        assert in_effect(upf)[1] == first
        upf.passes_down()
    assert {name: (path["tx_packets"], path["tx_bytes"])
            for name, path in upf.steering.paths().items()} == {"edge": (3, 268), "cloud": (2, 184)}
    assert (upf.stray(), upf.drops()) == ([], {})


@pytest.mark.smoke
def test_next_hop_is_on_link_and_needs_no_route(upf):
    """Its address is in no subnet of the link, and the table knows neither it nor the server."""
    mac = bytes.fromhex("02000000beef")
    upf.rtnl.neighbour("edge", "192.0.2.1", mac)
    upf.steering.add("far", link="edge", nexthop="192.0.2.1")
    upf.steering.add("bare", link="cloud")
    choose(upf, "far")
    with upf.network.outside.socket(socket.AF_PACKET, socket.SOCK_RAW) as tap:
        tap.bind(("edge", ETH_P_IP))
        tap.settimeout(20)
        for server in SERVER, UNROUTED:
            leaves_by(upf, "edge", ping(UE, server))
            assert tap.recv(2000)[:6] == mac
    choose(upf, "bare")
    leaves_by(upf, "cloud", ping(UE, UNROUTED))


@pytest.mark.smoke
def test_mark_path_and_forwarding_policy(upf):
    add_table(upf)
    upf.steering.add("marked", mark=MARK)
    upf.steering.add("unknown", mark=MARK + 1)
    upf.steering.measure(PAIRED, PATIENT_MS)
    choose(upf, "marked")
    leaves_by(upf, "n9", ping(UE, UNROUTED))
    choose(upf, "unknown")
    leaves_by(upf, "n6")

    choose(upf, "edge")
    upf.update(far(1, policy=str(MARK)))
    leaves_by(upf, "n9", ping(UE, SERVER, seq=2))
    assert sent(upf) == {"edge": 0, "cloud": 0, "marked": 1, "unknown": 1}
    assert counts(upf).keys() == {(N6_SIDE, path) for path in ("marked", "unknown", None)}


def test_packets_that_were_buffered_take_the_path_of_their_release(upf):
    choose(upf, "edge")
    upf.update(far(1, BUFF))
    upf.up()
    upf.wait_counter("packets_buffered", 1)
    choose(upf, "cloud")
    upf.update(far(1, FORW))
    assert wire(upf, "cloud").receive() == routed(UL_PING)


@pytest.mark.smoke
def test_ttl_and_mtu_are_honoured(upf):
    choose(upf, "edge")
    upf.up(ping(UE, SERVER, ttl=1))
    assert icmp_error(upf) == (11, 0, 0)
    leaves_by(upf, "edge", ping(UE, SERVER, 1400, frag=DF, ttl=2))
    upf.set_mtu("edge", 1000)
    upf.up(ping(UE, SERVER, 1001, frag=DF))
    assert icmp_error(upf) == (3, 4, 1000)
    leaves_by(upf, "edge", ping(UE, SERVER, 1000, frag=DF))
    upf.up(ping(UE, SERVER, 1400))
    assert reassemble(wire(upf, "edge").take(2)) == routed(ping(UE, SERVER, 1400))
    assert upf.stray() == []


def test_without_ip_forward_no_path_forwards(upf):
    choose(upf, "edge")
    leaves_by(upf, "edge")
    upf.ns.sysctl("net.ipv4.conf.upfgtp.forwarding", 0)
    upf.up(ping(UE, SERVER, seq=2))
    wait_for(lambda: upf.state()["forwarded"]["ul_packets"] == 2, "the packet")
    upf.ns.sysctl("net.ipv4.conf.upfgtp.forwarding", 1)
    leaves_by(upf, "edge")
    assert upf.stray() == []


@pytest.mark.smoke
def test_what_is_not_for_a_data_network_is_left_alone(upf):
    upf.add(*session(seid=2, ue=UE2, teid=2, dl_teid=22))
    upf.steering.measure(PAIRED, PATIENT_MS)
    upf.steering.steer(default="edge")
    leaves_by(upf, "edge", udp(UE, SERVER, 1, 2))
    for local in N6, EDGE:
        upf.up(ping(UE, local))
        reply = parse_ip(upf.n3.gtpu().payload)
        assert (reply.src, reply.payload[0]) == (local, 0)
    upf.up(ping(UE, UE2))
    assert upf.n3.gtpu().teid == 22
    leaves_by(upf, "n6", ping(UE, SERVER, options=bytes([1]) * 4))
    assert counts(upf) == {(N6_SIDE, None): 2}

    upf.route(f"{SERVER2}/32", None, kind=PROHIBIT)
    upf.up(ping(UE, SERVER2))
    assert icmp_error(upf)[:2] == (3, 13)
    upf.route(f"{UNROUTED}/32", None, kind=BLACKHOLE)
    upf.up(*(udp(UE, to, 1, 2) for to in (UNROUTED, "224.0.0.9", "239.1.1.1", "255.255.255.255",
                                          "10.0.6.255", "127.0.0.1", "0.0.0.0")))
    leaves_by(upf, "edge", udp(UE, SERVER, 1, 2))
    assert (upf.stray(), sent(upf)) == ([], {"edge": 2, "cloud": 0})


@pytest.mark.parametrize("server", [SERVER, UNROUTED], ids=["routed", "unrouted"])
def test_a_source_that_the_table_would_refuse_is_refused_on_a_path(upf, server):
    upf.add(*session(seid=2, ue=None, teid=2)[::2])
    upf.steering.steer(default="edge")
    upf.up(*(udp(source, server, 1, 2) for source in (
        "127.0.0.1", "224.0.0.1", "255.255.255.255", "0.0.0.0", N6)), teid=2)
    leaves_by(upf, "edge", udp(UE2, server, 1, 2), teid=2)
    upf.ns.sysctl("net.ipv4.conf.upfgtp.rp_filter", 1)
    upf.up(udp(SERVER2, server, 1, 2), teid=2)
    leaves_by(upf, "edge", udp(UE2, server, 1, 2), teid=2)
    assert {parse_ip(packet).protocol for packet in upf.stray()} <= {ICMP}


def test_options_are_handled_as_without_paths(upf):
    record_route = bytes((1, 7, 11, 4)) + bytes(8)
    timestamps = bytes((68, 12, 5, 1)) + bytes(8)
    loose_route = bytes((1, 131, 7, 4)) + socket.inet_aton(SERVER)
    for links in "all", "upfgtp":
        upf.ns.sysctl(f"net.ipv4.conf.{links}.accept_source_route", 1)
    upf.undo.callback(upf.ns.sysctl, "net.ipv4.conf.all.accept_source_route", 0)

    def forwarded():
        upf.up(ping(UE, SERVER, options=record_route), ping(UE, SERVER, options=timestamps),
               ping(UE, N6, options=loose_route), ping(UE, SERVER, options=bytes(4)))
        return [(packet.dst, packet.options[:8]) for packet in map(parse_ip, upf.n6.take(4))]

    for path in "edge", "cloud":
        upf.steering.delete(path)
    plain = forwarded()
    add_paths(upf)
    choose(upf, "edge")
    assert forwarded() == plain


class Spare:
    """A link for the test to break, and the session's chosen path over it."""

    def __init__(self, upf):
        self.upf, self.far = upf, Rtnl(upf.network.outside)
        self.create()
        upf.undo.callback(self.far.close)
        upf.undo.callback(self.far.del_link, "spare")
        upf.steering.add("spare", link="spare", nexthop=SPARE_HOP)
        # Until the kernel's link watch has run, an event is still to come.
        wait_for(lambda: "up" in upf.steering.paths()["spare"], "the path to be up")
        choose(upf, "spare")

    def create(self):
        join(self.upf.ns, "spare", "10.0.7.2/24", self.upf.network.outside)

    def rename(self, old, new):
        self.upf.rtnl.set_link(old, off=IFF_UP)
        self.upf.rtnl.rename_link(old, new)
        self.upf.rtnl.set_link(new, on=IFF_UP)

    def carries(self):
        with contextlib.closing(Wire(self.upf.network.outside, "spare")) as spare:
            self.upf.up()
            assert spare.receive() == routed(UL_PING)


@pytest.mark.smoke
def test_path_is_left_at_once_when_its_link_fails_and_taken_again(upf):
    spare = Spare(upf)
    upf.steering.steer(default="cloud")
    monitor = upf.monitor()
    for fail, mend in (
            (lambda: upf.rtnl.set_link("spare", off=IFF_UP),
             lambda: upf.rtnl.set_link("spare", on=IFF_UP)),
            (lambda: spare.far.set_link("spare", off=IFF_UP),
             lambda: spare.far.set_link("spare", on=IFF_UP)),
            (lambda: spare.rename("spare", "other"), lambda: spare.rename("other", "spare")),
            (lambda: upf.rtnl.del_link("spare"), spare.create)):
        spare.carries()
        fail()
        leaves_by(upf, "cloud")
        assert in_effect(upf) == ("spare", "cloud")
        assert "up" not in upf.steering.paths()["spare"]
        assert told(monitor.next()) == ("path_down", "spare")
        mend()
        assert told(monitor.next()) == ("path_up", "spare")
    spare.carries()
    assert (monitor.drain(), upf.drops()) == ([], {})


def test_fallbacks_are_the_default_the_first_that_is_up_and_the_table(upf):
    add_table(upf)
    spare = Spare(upf)
    upf.steering.add("watched", mark=MARK, link="spare")
    upf.steering.measure(PAIRED, PATIENT_MS)
    choose(upf, "watched")
    leaves_by(upf, "n9", udp(UE, SERVER, 1, 2))
    spare.far.set_link("spare", off=IFF_UP)
    n6 = Side(upf)
    for seq, (change, path) in enumerate((
            (lambda: None, "edge"), (lambda: upf.steering.steer(default="spare"), "edge"),
            (lambda: upf.steering.delete("edge"), "cloud"),
            (lambda: upf.steering.delete("cloud"), None))):
        change()
        assert in_effect(upf) == ("watched", path)
        n6.ask(n6.request(seq), link=path or "n6")
        assert "waiting" in n6.series(path)


def test_path_over_a_link_that_starts_to_use_arp_asks_for_its_next_hop(upf):
    Spare(upf).carries()
    with upf.network.outside.socket(socket.AF_PACKET) as tap:
        tap.bind(("spare", 0x0806))
        tap.settimeout(20)
        upf.rtnl.set_link("spare", off=IFF_NOARP)
        upf.up()
        assert tap.recv(100)[24:28] == socket.inet_aton(SPARE_HOP)


@pytest.mark.smoke
def test_switching_under_load_loses_no_packet(upf):
    """Paths are also added and deleted meanwhile. Two stay, so no static key changes."""
    def send():
        os.sched_setaffinity(0, {1})
        while True:
            upf.n3.send(packet)

    packet = from_gnb(gtpu(UL_TEID, UL_PING))
    upf.steering.measure(PAIRED)
    upf.bear_floods()
    with Worker(send):
        for _ in range(sized(10, 3)):
            upf.steering.add("brief", link="edge", nexthop=EDGE_HOP)
            for path in "edge", "cloud", "brief":
                before = sent(upf)[path]
                choose(upf, path)
                wait_for(lambda: sent(upf)[path] > before, f"traffic on {path}")
            upf.steering.delete("brief")
            upf.steering.delete("cloud")
            upf.steering.add("cloud", link="cloud", nexthop=CLOUD_HOP)
    out = []
    wait_for(lambda: out.extend(upf.stray()) or len(out) == upf.state()["received"]["ul_packets"],
             "every packet")
    assert (set(out), upf.drops()) == ({routed(UL_PING)}, {})
