# SPDX-License-Identifier: GPL-2.0
"""Which PDR a packet gets: keys, precedence, SDF filters and framed routes.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER, SERVER2
"""

import socket

import pytest
from rig import (DL_PING, GNB, GNB2, N9, SERVER, SERVER2, UE, UE2, UL_PING, UL_TEID, from_gnb,
                 session, traffic)

from lab.gtp5g_rules import CORE, DROP, FORW, far, pdr, plain_pdr, sdf, tunnel, tunnel_pdr
from lab.packets import SCTP, container, gtpu, ipv4, parse_ip, ping, routed, tcp, udp

BEHIND, ELSEWHERE = "192.168.5.7", "192.168.6.7"


def tagged(id, ue=UE, seid=1, **fields):
    """A downlink PDR whose packets leave with its id as their TEID."""
    return far(id, FORW, tunnel(id, GNB), seid), plain_pdr(id, ue, seid, **fields)


def test_lowest_precedence_wins_across_sessions(upf):
    upf.add(*tagged(1, precedence=1 << 31), *tagged(2, seid=2, precedence=20),
            *tagged(3, precedence=30), *tagged(4, precedence=10, filters=[sdf(17)]))
    upf.passes_down(teid=2)
    upf.passes_down(udp(SERVER, UE, 1, 2), teid=4)
    upf.update(pdr(1, precedence=0))
    upf.passes_down(teid=1)
    upf.delete(pdr(1), pdr(2, 2))
    upf.passes_down(teid=3)


def test_last_written_wins_a_tie(upf):
    upf.add(*tagged(2), *tagged(1), *tagged(3))
    upf.passes_down(teid=3)
    upf.update(pdr(1, precedence=255))
    upf.passes_down(teid=1)
    upf.update(far(2, FORW))
    upf.passes_down(teid=1)


def test_uplink_precedence(upf):
    upf.add(*session(), far(3, DROP),
            tunnel_pdr(3, UL_TEID, UE, precedence=1, filters=[sdf(dst=f"{SERVER2}/32")]))
    upf.passes_up()
    with upf.dropping(far_drop=1):
        upf.up(ping(UE, SERVER2))


def test_tunnelled_packet_is_tested_by_source_interface(upf):
    upf.add(far(1, FORW), tunnel_pdr(1, 1, UE), tunnel_pdr(2, 2, SERVER, far=1, intf=CORE),
            tunnel_pdr(3, 3, SERVER, far=1, intf=3), tunnel_pdr(4, 4, UE, far=1, intf=None),
            tunnel_pdr(5, 0, None, far=1))
    for teid in range(5):
        upf.passes_up(teid=teid)
    with upf.dropping(no_match=4):
        for teid in range(1, 5):
            upf.up(ping(UE2, SERVER2), teid=teid)
    assert [upf.rule(pdr(id))["forwarded"] for id in range(1, 5)] == [
        traffic(1), traffic(0, 1), traffic(0, 1), traffic(1)]


def test_pdr_with_a_teid_never_matches_plain_packets(upf):
    upf.add(far(1, FORW, tunnel(1, GNB)), tunnel_pdr(1, UL_TEID, UE, intf=CORE))
    with upf.dropping(unknown_ue=1):
        upf.down()


def test_what_is_not_compared(upf):
    constants = {**sdf(), "tos": 29, "spi": 30, "label": 31, "id": 1}
    upf.add(*session(filters=[constants]))
    upf.update(pdr(1, pdi={"f_teid": {"teid": UL_TEID, "addr": N9}}), pdr(2, pdi={"intf": 0}))
    upf.n3.send(from_gnb(gtpu(UL_TEID, UL_PING, extensions=[container(33, True)]), src=GNB2))
    assert upf.n6.receive() == routed(UL_PING)
    upf.passes_down()


def flows(src, dst):
    """For each filter, the packets that match it and those that do not."""
    other = "10.60.1.1" if src == UE else "198.51.100.200"
    ports = [1000, (2000, 2010), (3010, 3000)]
    return [
        (sdf(17), [udp(src, dst, 1, 2)], [tcp(src, dst, 1, 2), ping(src, dst)]),
        (sdf(src=f"{src}/32", dst=f"{dst}/32"), [ping(src, dst)], [ping(other, dst)]),
        (sdf(src=f"{dst}/32", dst=f"{src}/32"), [], [ping(src, dst)]),
        (sdf(src="0.0.0.0/0", dst=f"{dst}/32", dst_mask="255.255.255.128"), [ping(src, dst)], []),
        (sdf(dst="192.0.2.0/24"), [], [ping(src, dst)]),
        (sdf(dst_ports=ports), [udp(src, dst, 1, port) for port in (1000, 2000, 2010, 3005)],
         [udp(src, dst, 1000, port) for port in (999, 1001, 1999, 2011)]),
        (sdf(src_ports=[5], dst_ports=[6]),
         [tcp(src, dst, 5, 6), ipv4(src, dst, SCTP, b"\0\5\0\6" + bytes(8))],
         [tcp(src, dst, 6, 5), tcp(src, dst, 5, 5), ipv4(src, dst, 47, b"\0\5\0\6"),
          ipv4(src, dst, 17, b"\0\5")]),
        (sdf(direction=1), [], [ping(src, dst)]),
        (sdf(src="::/1"), [], [ping(src, dst)]),
        (sdf(dst="a3c:1::/32"), [], [ping(src, dst)]),
    ]


@pytest.mark.parametrize("uplink", [True, False], ids=["uplink", "downlink"])
def test_filters_are_compared_literally(upf, uplink):
    upf.add(far(1, FORW), tunnel_pdr(1, UL_TEID, None), *tagged(2))
    for described, hits, misses in flows(UE, SERVER) if uplink else flows(SERVER, UE):
        upf.update(pdr(1 if uplink else 2, pdi={"filters": [described]}))
        for packet in hits:
            upf.passes_up(packet) if uplink else upf.passes_down(packet, teid=2)
        if misses:
            with upf.dropping(no_match=len(misses)):
                upf.up(*misses) if uplink else upf.down(*misses)


@pytest.mark.smoke
def test_field_filters_any_of_several_matches(upf):
    upf.add(*session(filters=[sdf(17, dst_ports=[53]), sdf(6, dst_ports=[80]), sdf(1)]))
    for packet in udp(UE, SERVER, 9, 53), tcp(UE, SERVER, 9, 80), UL_PING:
        upf.passes_up(packet)
    for packet in udp(SERVER, UE, 9, 53), tcp(SERVER, UE, 9, 80), DL_PING:
        upf.passes_down(packet)
    with upf.dropping(no_match=2):
        upf.up(udp(UE, SERVER, 9, 80))
        upf.down(tcp(SERVER, UE, 9, 53))


def test_field_filters_read_ports_behind_ip_options(upf):
    """Four no-operation options would read as ports 257 and 257."""
    upf.add(*session(filters=[sdf(dst_ports=[257])]))
    upf.passes_up(udp(UE, SERVER, 9, 257, options=bytes(40)))
    upf.passes_down(udp(SERVER, UE, 9, 257, options=bytes(4)))
    with upf.dropping(no_match=2):
        upf.up(udp(UE, SERVER, 9, 9, options=b"\1" * 4))
        upf.down(udp(SERVER, UE, 9, 9, options=b"\1" * 4))


def test_field_filters_icmp_has_no_ports(upf):
    upf.add(*session(filters=[sdf(dst_ports=[(0, 65535)])]))
    with upf.dropping(no_match=2):
        upf.up()
        upf.down()


@pytest.mark.smoke
def test_field_framed_routes(upf):
    upf.route("192.168.0.0/16", "upfgtp")
    upf.add(*session(routes=["192.168.5.0/24"]))
    upf.passes()
    upf.passes_up(ping(BEHIND, SERVER))
    upf.passes_down(ping(SERVER, BEHIND))
    with upf.dropping(no_match=1, unknown_ue=1):
        upf.up(ping(ELSEWHERE, SERVER))
        upf.down(ping(SERVER, ELSEWHERE))


def test_framed_routes_match_by_longest_prefix(upf):
    upf.route("192.168.0.0/16", "upfgtp")
    upf.add(*tagged(1, None, routes=["0.0.0.0/0"], precedence=1),
            *tagged(2, UE2, routes=["192.168.5.0/24"]), *tagged(3, None, routes=[f"{BEHIND}/32"]),
            *tagged(4, None, routes=["192.168.0.0/16"], precedence=1), *tagged(5))
    for address, teid in (BEHIND, 3), ("192.168.5.8", 2), (ELSEWHERE, 4), ("10.60.9.9", 1), (UE, 5):
        upf.passes_down(ping(SERVER, address), teid)
    upf.delete(pdr(3))
    upf.passes_down(ping(SERVER, BEHIND), 2)
    upf.update(pdr(2, pdi={"routes": ["192.168.6.0/24"]}))
    upf.passes_down(ping(SERVER, BEHIND), 4)
    upf.passes_down(ping(SERVER, ELSEWHERE), 2)


def test_framed_route_with_the_packet_mark(upf):
    upf.route("192.168.0.0/16", "upfgtp")
    upf.add(*tagged(1, routes=["192.168.5.0/24"]))
    with upf.ns.socket() as sock:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_MARK, (1 << 31 | 24).to_bytes(4, "little"))
        sock.sendto(b"marked", (BEHIND, 9))
    assert parse_ip(upf.n3.gtpu().payload).dst == BEHIND


def test_ue_side_of_a_filter_covers_the_framed_routes(upf):
    upf.route("192.168.0.0/16", "upfgtp")
    upf.add(*session(routes=["192.168.5.0/24"]))
    upf.update(pdr(1, pdi={"filters": [sdf(src=f"{UE}/32", dst=f"{SERVER}/32")]}),
               pdr(2, pdi={"filters": [sdf(src=f"{SERVER}/32", dst=f"{UE}/32")]}))
    upf.passes_up(ping(BEHIND, SERVER))
    upf.passes_down(ping(SERVER, BEHIND))
    with upf.dropping(no_match=2):
        upf.up(ping(BEHIND, SERVER2))
        upf.down(ping(SERVER2, BEHIND))
