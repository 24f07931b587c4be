# SPDX-License-Identifier: GPL-2.0
"""IPv6 inside and outside the tunnel.

    GNB, GNB6 -- n3 -- [ upfgtp on :: ] -- n6, edge, cloud -- SERVER, SERVER6
    ANCHOR6 ---- n9 ------'
"""

import contextlib
import errno
import socket
import struct

import pytest
from ipv6_rig import (ANCHOR6, EDGE_HOP6, GNB6, N3_6, N6_6, N9_6, PREFIX, SERVER6, STRANGER6, UE6,
                      DualStack, carried, dual_session, icmp6_on, message_on, route_pool, write)
from rig import DL_TEID, GNB, SERVER, UE, UL_TEID, refused, session, traffic
from steer_rig import EDGE_HOP, PATIENT_MS, counts, wire

from lab.failover_client import UP, USE_BACKUP
from lab.gtp5g_rules import (FORW, SEND_END_MARKER, VOLUME, far, pdr, plain_pdr, qer, sdf, tunnel,
                             tunnel_pdr, urr)
from lab.int_client import SINK, SOURCE, Reports, Telemetry
from lab.int_codec import int_in
from lab.packets import (CE, DF, ECHO_REQUEST, ECHO_RESPONSE, ECT0, END_MARKER, ERROR_INDICATION,
                         SYN, UDP, container, dns, gtpu, ping, routed)
from lab.packets6 import (FRAGMENT, PACKET_TOO_BIG, fragment6, packed, parse_ip6, ping6, routed6,
                          tcp6, udp6, with_options)
from lab.steer_client import N6_SIDE, PAIRED

pytestmark = pytest.mark.smoke

UP6, DOWN6 = ping6(UE6, SERVER6), ping6(SERVER6, UE6)
INNER = {"inner4": (ping, routed, UE, SERVER), "inner6": (ping6, routed6, UE6, SERVER6)}
four_ways = pytest.mark.parametrize("inner, gnb", [(inner, gnb) for inner in INNER
                                                   for gnb in (GNB, GNB6)])


@pytest.fixture(scope="module")
def network(shared_netns):
    with contextlib.closing(DualStack(shared_netns("dual"), shared_netns("dual-outside"))) as made:
        yield made


@pytest.fixture
def upf(start):
    made = start(address="::", kernel_socket=True)
    route_pool(made)
    return made


def up(upf, *packets, gnb=GNB6, **header):
    upf.n3.send(*(carried(gtpu(UL_TEID, packet), gnb, **header) for packet in packets))


@four_ways
def test_forwards_and_charges(upf, inner, gnb):
    build, after_routing, ue, server = INNER[inner]
    dual_session(upf, gnb, qer(1, qfi=9), urr(1, method=VOLUME))
    up(upf, build(ue, server, 200), gnb=gnb)
    assert upf.n6.receive() == after_routing(build(ue, server, 200))
    upf.down(build(server, ue, 200))
    sent = message_on(upf, "n3", gnb)
    assert (sent.teid, sent.extensions) == (DL_TEID, [container(9)])
    assert sent.payload == after_routing(build(server, ue, 200))
    assert upf.rule(urr(1))["usage"] == traffic(1, 1, 200)


@four_ways
def test_delay_and_steering(upf, inner, gnb):
    build, after_routing, ue, server = INNER[inner]
    dual_session(upf, gnb)
    upf.steering.measure(PAIRED, PATIENT_MS)
    upf.steering.add("edge", link="edge", nexthop=EDGE_HOP, nexthop6=EDGE_HOP6)
    for seq, (path, link) in enumerate([("edge", "edge"), (None, "n6"), ("edge", "edge")]):
        upf.steering.steer([(UL_TEID, path)])
        up(upf, build(ue, server, seq=seq), gnb=gnb)
        assert wire(upf, link).receive() == after_routing(build(ue, server, seq=seq))
        upf.down(build(server, ue, seq=seq, reply=True))
        message_on(upf, "n3", gnb)
    assert counts(upf) == {(N6_SIDE, "edge"): 2, (N6_SIDE, None): 1}


@four_ways
def test_telemetry(upf, inner, gnb):
    """What the source sends is fed back, so that the same device is the sink too."""
    build, after_routing, ue, server = INNER[inner]
    dual_session(upf, gnb)
    telemetry = Telemetry(upf.gx, upf.dev.index)
    telemetry.set(roles=SOURCE | SINK, node=2, sampling=0)
    telemetry.peer(gnb, int=1)
    with contextlib.closing(Reports(upf.ns)) as reports:
        upf.down(build(server, ue))
        stack = int_in(message_on(upf, "n3", gnb))
        upf.n3.send(carried(gtpu(UL_TEID, build(ue, server), extensions=[stack.extension()]), gnb))
        assert upf.n6.receive() == after_routing(build(ue, server))
        raw, = reports.next_batch()["reports"]
    assert packed(ue if ":" in ue else f"::ffff:{ue}") in raw
    assert upf.counter("int_started") == upf.counter("int_reports") == 1


def test_tcp_and_dns_are_paired(upf):
    dual_session(upf, GNB6)
    upf.steering.measure(PAIRED, PATIENT_MS)
    up(upf, tcp6(UE6, SERVER6, 5, 80, flags=SYN), udp6(UE6, SERVER6, 5, 53, dns(1)))
    upf.n6.take(2)
    upf.down(tcp6(SERVER6, UE6, 80, 5), udp6(SERVER6, UE6, 53, 5, dns(1, True)))
    upf.n3.take(2)
    assert counts(upf) == {(N6_SIDE, None): 2}


def test_marks_steer_and_a_path_without_a_next_hop_does_not(upf):
    dual_session(upf, GNB6)
    upf.steering.measure(PAIRED, PATIENT_MS)
    upf.steering.add("marked", mark=7)
    upf.steering.add("only4", link="edge", nexthop=EDGE_HOP)
    upf.steering.add("edge", link="edge", nexthop6=EDGE_HOP6)
    for path, link in ("marked", "cloud"), ("only4", "n6"):
        upf.steering.steer(default=path)
        up(upf, UP6)
        assert wire(upf, link).receive() == routed6(UP6)
    upf.steering.steer(default="edge")
    unrouted = ping6(UE6, "2001:db9::1")
    up(upf, unrouted, ping6(UE6, N6_6))
    assert wire(upf, "edge").receive() == routed6(unrouted)
    assert parse_ip6(message_on(upf, "n3", GNB6).payload).src == N6_6
    assert counts(upf)[N6_SIDE, None] == 1


def test_only_a_pdr_with_the_prefix_takes_ipv6(upf):
    upf.add(*session(ue=None)[:3])
    with upf.dropping(not_ipv4=1):
        up(upf, UP6)
    write(upf, tunnel_pdr(3, UL_TEID + 1, None, far=1), prefixes=[PREFIX, "fd61::/48"])
    with upf.dropping(no_match=3, unknown_ue=1, malformed_inner=1):
        up(upf, UP6)
        upf.up(ping6(STRANGER6, SERVER6), ping(UE, SERVER), ping6(f"::ffff:{UE}", SERVER6),
               teid=UL_TEID + 1)
        upf.down(DOWN6)
    delegated = ping6("fd61:0:0:9::1", SERVER6)
    upf.up(delegated, teid=UL_TEID + 1)
    assert upf.n6.receive() == routed6(delegated)


def test_filters_see_ports_behind_extensions_and_fragments_follow(upf):
    dual_session(upf, GNB6, filters=[sdf(UDP, dst="2001:db8::/32", dst_ports=[5000])])
    wanted, other = (udp6(UE6, SERVER6, 1, port, bytes(200)) for port in (5000, 5001))
    first, second = fragment6(wanted, 112)
    up(upf, with_options(wanted, 8), second, first)
    assert upf.n6.take(3) == list(map(routed6, (with_options(wanted, 8), first, second)))
    with upf.dropping(no_match=5, malformed_inner=2):
        up(upf, other, with_options(other), *fragment6(other, 112, 8),
           udp6(UE6, "2001:db9::1", 1, 5000), with_options(wanted, 9), wanted[:-1])


def test_packet_too_big(upf):
    assert upf.rtnl.link("upfgtp")["mtu"] == 1436
    dual_session(upf, GNB6, qer(1, qfi=9))
    upf.down(ping6(SERVER6, UE6, 1436))
    assert len(upf.n3.receive()) == 1500
    upf.set_mtu("n3", 1400)
    with upf.dropping(too_big=2):
        upf.down(ping6(SERVER6, UE6, 1337))
        assert struct.unpack_from("!B3xI", icmp6_on(upf, "n6")) == (PACKET_TOO_BIG, 1336)
        upf.down(ping(SERVER, UE, 1337, frag=DF))
        assert upf.n6.receive()[26:28] == struct.pack("!H", 1336)
    upf.set_mtu("n3", 1300)
    for packet in ping6(SERVER6, UE6, 1280), ping(SERVER, UE, 1400):
        upf.down(packet)
        assert [parse_ip6(piece).protocol for piece in upf.n3.take(2)] == [FRAGMENT] * 2


def test_congestion_crosses_the_tunnel(upf):
    dual_session(upf, GNB6)
    up(upf, ping6(UE6, SERVER6, tos=ECT0), tos=CE)
    assert parse_ip6(upf.n6.receive()).tos == CE
    upf.down(ping6(SERVER6, UE6, tos=ECT0))
    assert message_on(upf, "n3", GNB6).outer.tos == ECT0


def test_relay_between_families_with_a_source_of_its_own(upf):
    write(upf, far(1, FORW, tunnel(77, "0.0.0.0")), peer=ANCHOR6)
    write(upf, tunnel_pdr(1, UL_TEID, UE), prefixes=[PREFIX], source=N3_6)
    up(upf, UP6, gnb=GNB)
    sent = message_on(upf, "n9", ANCHOR6)
    assert (sent.teid, sent.payload, sent.outer.src, sent.outer.ttl) == (77, UP6, N3_6, 63)
    write(upf, pdr(1), update=True, source="fd00:77::1")
    with upf.dropping(no_route=1):
        up(upf, UP6)


def test_signalling(upf):
    upf.n3.send(carried(gtpu(0, kind=ECHO_REQUEST, seq=5), GNB6))
    echo = message_on(upf, "n3", GNB6)
    assert (echo.kind, echo.seq, echo.outer.src) == (ECHO_RESPONSE, 5, N3_6)
    up(upf, UP6)
    error = message_on(upf, "n3", GNB6)
    assert (error.kind, error.payload[5:]) == (ERROR_INDICATION, b"\x85\x00\x10" + packed(N3_6))
    dual_session(upf, GNB6)
    upf.update(far(2, FORW, tunnel(5, GNB), flags=SEND_END_MARKER))
    assert message_on(upf, "n3", GNB6).kind == END_MARKER


def test_liveness_and_a_backup_of_the_other_family(upf):
    dual_session(upf, GNB)
    upf.failover.set_peer(GNB, backup=ANCHOR6, use=USE_BACKUP)
    upf.failover.set_peer(ANCHOR6, echo_interval=3_000_000_000)
    asked = message_on(upf, "n9", ANCHOR6)
    upf.n9.send(carried(gtpu(0, b"\x0e\0", ECHO_RESPONSE, asked.seq), ANCHOR6, N9_6))
    upf.down(DOWN6)
    assert message_on(upf, "n9", ANCHOR6).payload == routed6(DOWN6)
    peer = upf.failover.peer(ANCHOR6)
    assert (peer["state"], peer["local"], peer["path_mtu"]) == (UP, N9_6, 1500)


def test_dumps_and_updates_of_both_families(upf):
    dual_session(upf, GNB6, ue=None)
    upf.update(pdr(1, precedence=5), far(2, FORW))
    assert upf.rule(pdr(1))["prefixes"] == [{"addr": "fd60:0:0:1::", "len": 64}]
    assert upf.rule(far(2))["peer"] == GNB6
    assert upf.get(far(2))["forwarding"]["ohc"]["peer"] == "0.0.0.0"
    assert upf.gx.sessions(ifindex=upf.dev.index)[0]["ue"] == "fd60:0:0:1::"
    write(upf, pdr(1), update=True, prefixes=["fd60:0:0:2::5/64"])
    up(upf, ping6(STRANGER6, SERVER6))
    upf.n6.receive()
    with upf.dropping(no_match=1):
        up(upf, UP6)


def test_refusals(upf):
    dual_session(upf, GNB6)
    before = upf.gx.rules(ifindex=upf.dev.index)
    for rule, ipv6, code, words in [
            (plain_pdr(3, UE, far=2), {"prefixes": ["::/0"]}, errno.EINVAL, "overlap"),
            (plain_pdr(3, UE, far=2), {"prefixes": ["::ffff:1.2.3.4/128"]}, errno.EINVAL,
             "overlap"),
            (plain_pdr(3, UE, far=2), {"prefixes": [PREFIX] * 5}, errno.E2BIG, "4 UE prefixes"),
            (plain_pdr(3, UE, far=2), {"peer": GNB6}, errno.EINVAL, "only a FAR"),
            (plain_pdr(1 << 16, UE, far=2), {}, errno.ERANGE, "too large"),
            (plain_pdr(2, UE), {}, errno.EEXIST, "exists"),
            (far(9, FORW), {"update": True}, errno.ENOENT, "no such rule"),
            (far(3, FORW), {"peer": GNB6}, errno.EINVAL, "outer header"),
            (far(2), {"update": True, "peer": "ff02::1"}, errno.EINVAL, "unicast"),
            (far(2), {"update": True, "peer": GNB}, errno.EAFNOSUPPORT, "IPv6")]:
        with refused(code, saying=words):
            write(upf, rule, **ipv6)
    assert upf.gx.rules(ifindex=upf.dev.index) == before
    other = upf.device("only4", "0.0.0.0", 2153)
    with refused(errno.EAFNOSUPPORT, saying="local IPv6 address"):
        upf.gx.set_rule(other.index, far(1, FORW, tunnel(1, "0.0.0.0")), peer=GNB6)
    with refused(errno.EINVAL, saying="link-local"):
        upf.device("bad", "fe80::1", 2154, kernel_socket=True)


def test_a_link_on_one_address_takes_no_ipv4(start):
    upf = start(address=N3_6, kernel_socket=True)
    upf.add(*session())
    up(upf, ping(UE, SERVER))
    upf.n6.receive()
    with upf.dropping(no_route=1):
        upf.down()
    with upf.ns.socket(socket.AF_INET) as free:
        free.bind(("0.0.0.0", 2152))
