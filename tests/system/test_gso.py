# SPDX-License-Identifier: GPL-2.0
"""A GSO bundle is treated as the packets that it stands for.

    GNB -- n3 -- [ upfgtp ] -- n6 (carries bundles inwards) -- SERVER
"""

import socket

import pytest
from rig import N3, SERVER, UE, UL_PING, UL_TEID, session, traffic, usage

from lab.gtp5g_rules import (BUFF, DROP, FORW, MBQE, NOCP, VOLQU, VOLUME, far, pdr, qer, rate, urr,
                             volume)
from lab.packets import DF, filler, gtpu, parse_ip, routed, tcp
from lab.wire import UDP_SEGMENT, set_offloads

MSS = 960
DATA = filler(10 * MSS)
BUNDLE = tcp(SERVER, UE, 80, 9, DATA, frag=DF)


@pytest.fixture
def upf(upf):
    set_offloads(upf.network.outside, "n6", checksum=True, tso=True)
    upf.undo.callback(set_offloads, upf.network.outside, "n6", checksum=False)
    upf.add(*session(qer(1, qfi=9), urr(1, method=VOLUME)))
    return upf


def segments(upf, count):
    sent = [upf.n3.gtpu() for _ in range(count)]
    inner = [parse_ip(one.payload) for one in sent]
    assert [one.seq for one in sent] == list(range(count))
    assert len({one.outer.ident for one in sent}) == count
    assert all(packet.transport_checksum_is_right() for packet in inner)
    return inner


@pytest.mark.smoke
@pytest.mark.parametrize("tail", [0, 1, MSS - 1])
def test_each_segment_gets_its_own_header(upf, tail):
    data = DATA + bytes(tail)
    count = -(-len(data) // MSS)
    upf.n6.send_bundle(tcp(SERVER, UE, 80, 9, data, frag=DF), MSS)
    assert b"".join(packet.payload[20:] for packet in segments(upf, count)) == data
    size = len(data) + 40 * count
    assert upf.report(urr(1))["usage"] == {**usage(0, count), "bytes": size, "dl_bytes": size}
    state, (peer,) = upf.state(), upf.gx.peers()
    assert upf.rule(pdr(2))["forwarded"] == upf.rule(qer(1))["forwarded"] == state["received"] == {
        **traffic(0, count), "dl_bytes": size}
    assert (peer["tx_packets"], peer["tx_bytes"]) == (count, size + 16 * count)
    link = upf.rtnl.link("upfgtp")
    assert (link["tx_packets"], link["tx_bytes"]) == (count, size)


def test_bundle_of_small_segments(upf):
    upf.n6.send_bundle(BUNDLE, 48)
    assert b"".join(packet.payload[20:] for packet in segments(upf, 200)) == DATA


def test_udp_bundle(upf):
    with upf.ns.socket() as local:
        local.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, MSS)
        local.sendto(DATA, (UE, 9))
    assert b"".join(packet.payload[8:] for packet in segments(upf, 10)) == DATA
    assert upf.report(urr(1))["usage"] == usage(0, 10, MSS + 28)


def test_bundle_of_g_pdus(upf):
    message = gtpu(UL_TEID, UL_PING)
    with upf.ns.socket() as local:
        local.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, len(message))
        local.sendto(message * 10, (N3, 2152))
    assert upf.n6.take(10) == [routed(UL_PING)] * 10
    assert upf.report(urr(1))["usage"] == usage(10)


@pytest.mark.smoke
def test_meter_passes_the_segments_that_fit(upf):
    upf.add(urr(2, method=VOLUME, info=MBQE))
    upf.update(qer(1, mbr=rate(1, 1)), pdr(2, urrs=[1, 2]))
    with upf.dropping(mbr_exceeded=7):
        upf.n6.send_bundle(BUNDLE, MSS)
        segments(upf, 3)
    assert [upf.report(urr(id))["usage"] for id in (1, 2)] == [
        usage(0, 3, 1000), usage(0, 10, 1000)]


@pytest.mark.smoke
def test_quota_ends_inside_a_bundle(upf):
    listener = upf.listen()
    upf.update(urr(1, trigger=VOLQU, quota=volume(3500)))
    with upf.dropping(urr_blocked=6):
        upf.n6.send_bundle(BUNDLE, MSS)
        segments(upf, 4)
    assert listener.reports()[0]["usage"] == usage(0, 4, 1000)


def test_dropped_bundle_counts_as_its_segments(upf):
    upf.update(far(2, DROP))
    with upf.dropping(far_drop=10, unknown_ue=10):
        upf.n6.send_bundle(BUNDLE, MSS)
        upf.n6.send_bundle(tcp(SERVER, "10.60.0.9", 80, 9, DATA), MSS)
    assert upf.rule(pdr(2))["dropped"] == traffic(0, 10, 1000)


def test_buffered_bundle_is_announced_by_one_segment(upf):
    listener = upf.listen()
    upf.update(far(2, BUFF | NOCP))
    upf.n6.send_bundle(BUNDLE, MSS)
    first = parse_ip(listener.next()["buffer"]["packet"])
    assert first.transport_checksum_is_right() and first.payload[20:] == DATA[:MSS]
    upf.wait_counter("packets_buffered", 10)
    upf.update(far(2, FORW))
    assert b"".join(packet.payload[20:] for packet in segments(upf, 10)) == DATA


def test_segments_too_large_for_the_path(upf):
    upf.set_mtu("n3", 1043)
    with upf.dropping(False, too_big=10):
        upf.n6.send_bundle(BUNDLE, MSS)
    assert parse_ip(upf.n6.receive()).payload[6:8] == (999).to_bytes(2, "big")
    assert (upf.report(urr(1))["usage"], upf.n3.drain()) == (usage(), [])
