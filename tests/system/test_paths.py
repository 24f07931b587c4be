# SPDX-License-Identifier: GPL-2.0
"""The way to a peer: its MTU, and changes of route.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
           n9 ------'
"""

import struct

import pytest
from rig import (ANCHOR, DL_TEID, GNB, N3, N9, SERVER, UE, UE2, UL_TEID, UNROUTED, from_gnb,
                 session, usage)

from lab.gtp5g_rules import VOLUME, far, qer, tunnel, urr
from lab.netlink_route import IFF_UP
from lab.packets import DF, ICMP, MF, checksum, gtpu, parse_gtpu, parse_ip, ping, reassemble, routed


@pytest.fixture
def upf(start):
    upf = start(address="0.0.0.0")
    upf.add(*session(qer(1, qfi=9), urr(1, method=VOLUME)))
    return upf


def needed_mtu(packet):
    """The MTU in an ICMP "fragmentation needed" about a packet from SERVER to UE."""
    icmp = parse_ip(packet)
    kind, code, mtu = struct.unpack_from("!BB4xH", icmp.payload)
    assert (icmp.protocol, icmp.dst, kind, code, checksum(icmp.payload)) == (ICMP, SERVER, 3, 4, 0)
    assert icmp.payload[20:28] == ping(SERVER, UE)[12:20]
    return mtu


def receive_whole(wire):
    """One inner packet, whether it or its G-PDU was fragmented."""
    def collect(receive):
        pieces = [receive()]
        while parse_ip(pieces[-1]).frag & MF:
            pieces.append(receive())
        return reassemble(pieces)

    return collect(lambda: parse_gtpu(collect(wire.receive)).payload)


@pytest.mark.smoke
def test_field_mtu(upf):
    upf.down(ping(SERVER, UE, 1456, frag=DF))
    assert len(upf.n3.receive()) == 1500
    upf.down(ping(SERVER, UE, 1457, frag=DF))
    assert needed_mtu(upf.n6.receive()) == 1456
    upf.down(ping(SERVER, UE, 1457))
    assert receive_whole(upf.n3) == routed(ping(SERVER, UE, 1457))
    assert upf.stray() == []


@pytest.mark.smoke
@pytest.mark.parametrize("narrow", ["link", "route"])
def test_narrow_path_is_reported_and_not_charged(upf, narrow):
    upf.passes_down()
    upf.report(urr(1))
    if narrow == "link":
        upf.set_mtu("n3", 1400)
    else:
        upf.route(f"{GNB}/32", "n3", metrics={"mtu": 1400})
    with upf.dropping(too_big=1):
        upf.down(ping(SERVER, UE, 1357, frag=DF))
        assert needed_mtu(upf.n6.receive()) == 1356
    upf.passes_down(ping(SERVER, UE, 1356, frag=DF))
    assert upf.report(urr(1))["usage"] == usage(0, 1, 1356)
    assert upf.gx.peers()[0]["path_mtu"] == 1400
    upf.down(ping(SERVER, UE, 1357))
    assert receive_whole(upf.n3) == routed(ping(SERVER, UE, 1357))


def test_overhead_follows_the_header(upf):
    upf.rtnl.set_link("upfgtp", mtu=1500)
    for change, mtu in (qer(1, ppi=1), 1452), (qer(1, qfi=0), 1460):
        upf.update(change)
        upf.down(ping(SERVER, UE, 1500, frag=DF))
        assert needed_mtu(upf.n6.receive()) == mtu


def test_relay_onto_a_narrow_path_fragments(upf):
    upf.set_mtu("n9", 1000)
    upf.update(far(1, ohc=tunnel(91, ANCHOR)))
    upf.n3.send(from_gnb(gtpu(UL_TEID, ping(UE, SERVER, 1400))))
    assert receive_whole(upf.n9) == ping(UE, SERVER, 1400)


@pytest.mark.smoke
def test_route_changes_reach_the_next_packet(upf):
    upf.update(far(2, ohc=tunnel(DL_TEID, UNROUTED)))
    with upf.dropping(no_route=1):
        upf.down()
    assert not {"oif", "local", "path_mtu"} & set(upf.gx.peers()[0])
    for link, source in ("n3", N3), ("n9", N9):
        upf.rtnl.route(f"{UNROUTED}/32", link)
        for _ in range(2):
            upf.down()
            assert getattr(upf, link).gtpu().outer.src == source
        peer, = upf.gx.peers()
        assert (peer["oif"], peer["local"]) == (upf.rtnl.link(link)["index"], source)
    upf.rtnl.route(f"{UNROUTED}/32", "n9", delete=True)
    with upf.dropping(no_route=1):
        upf.down()


def test_cached_route_does_not_pin_its_link(upf):
    upf.rtnl.add_veth("spare", "spare", upf.network.outside)
    upf.rtnl.set_link("spare", on=IFF_UP)
    upf.rtnl.route(f"{GNB}/32", "spare")
    upf.down()
    assert upf.gx.peers()[0]["oif"] == upf.rtnl.link("spare")["index"]
    upf.rtnl.del_link("spare")
    upf.passes_down()


def test_tunnel_into_itself_is_dropped(upf):
    upf.update(far(1, ohc=tunnel(1, UE)), far(2, ohc=tunnel(1, UE)))
    with upf.dropping(route_loop=2):
        upf.up()
        upf.down()


def test_relay_to_itself_ends(upf):
    upf.update(far(1, ohc=tunnel(UL_TEID, N3)))
    with upf.dropping(ttl_expired=1):
        upf.up()


def test_a_ue_cannot_send_gtpu_to_its_own_upf(upf):
    upf.add(*session(seid=2, ue=UE2, teid=2))
    forged = from_gnb(gtpu(2, ping(UE2, SERVER)), src=UE)
    with upf.dropping(route_loop=1):
        upf.up(forged)


def test_policy_routing_sees_the_port_of_the_far(upf):
    upf.route("0.0.0.0/0", "n9", table=7)
    upf.ns.ip("rule add dport 4000 table 7")
    upf.undo.callback(upf.ns.ip, "rule del dport 4000 table 7")
    upf.passes_down()
    upf.update(far(2, ohc=tunnel(1, GNB, 4000)))
    upf.down()
    assert upf.n9.gtpu().outer.dst == GNB
