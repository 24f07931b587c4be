# SPDX-License-Identifier: GPL-2.0
"""Every packet is forwarded, held, or freed under exactly one reason.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
    ANCHOR -- n9 ---'

A stock kernel gets 1,000 packets each way for a reason, the debug kernel 100.
"""

import socket

import pytest
from rig import (ANCHOR, BACKLOG, DL_PING, GNB, N3, PARAMETERS, SERVER, UE, UE2, UL_PING, UL_TEID,
                 UNROUTED, from_gnb, session, sized, traffic)

from lab.gtp5g_rules import (BUFF, DROP, FORW, VOLQU, VOLUME, far, pdr, qer, rate, sdf, tunnel,
                             tunnel_pdr, urr, volume)
from lab.net import wait_for
from lab.netlink_route import IFF_UP
from lab.packets import CE, DF, fragment, gtpu, ping, tcp, udp
from lab.wire import UDP_SEGMENT, kernel_before

COUNT = sized(1000, 100)
pytestmark = pytest.mark.full_size
REASONS = """malformed_gtpu malformed_inner not_ipv4 unknown_extension unknown_teid unknown_ue
    no_match no_header_removal no_far far_drop bad_action no_tunnel gate_closed mbr_exceeded
    urr_blocked buffer_full buffer_discarded no_route route_loop too_big ttl_expired ecn_mismatch
    orphan_fragment device_down backlog_full no_memory standby""".split()
UPLINK = from_gnb(gtpu(UL_TEID, UL_PING))
IPV6 = b"\x60" + bytes(39)


def both(rule, **fields):
    return [rule(1, **fields), rule(2, **fields)]


# The updates that lead to a reason, and the uplink and downlink packets that then meet it.
CASES = {
    "malformed_gtpu": ([], from_gnb(gtpu(UL_TEID, UL_PING)[:-1]), None),
    "malformed_inner": ([], from_gnb(gtpu(UL_TEID, UL_PING[:-1])), None),
    "not_ipv4": ([], from_gnb(gtpu(UL_TEID, IPV6)), None),
    "unknown_extension": ([], from_gnb(gtpu(UL_TEID, UL_PING, extensions=[(0xc3, b"ab")])), None),
    "unknown_teid": ([], from_gnb(gtpu(5, UL_PING)), None),
    "unknown_ue": ([], None, ping(SERVER, UE2)),
    "no_match": (both(pdr, pdi={"filters": [sdf(17)]}), UPLINK, DL_PING),
    "far_drop": (both(far, action=DROP), UPLINK, DL_PING),
    "bad_action": (both(far, action=0), UPLINK, DL_PING),
    "no_tunnel": ([pdr(2, far=1)], None, DL_PING),
    "gate_closed": ([qer(1, gate=5)], UPLINK, DL_PING),
    "urr_blocked": ([urr(1, trigger=VOLQU, quota=volume(0))], UPLINK, DL_PING),
    "no_route": (both(far, ohc=tunnel(1, UNROUTED)), UPLINK, DL_PING),
    "route_loop": (both(far, ohc=tunnel(1, UE)), UPLINK, DL_PING),
    "ttl_expired": ([far(1, ohc=tunnel(1, ANCHOR))], from_gnb(gtpu(UL_TEID, UL_PING), ttl=1), None),
    "ecn_mismatch": ([], from_gnb(gtpu(UL_TEID, UL_PING), tos=CE), None),
}


@pytest.fixture
def upf(upf):
    upf.add(*session(qer(1, qfi=9), urr(1, method=VOLUME)))
    return upf


def send(upf, uplink=UPLINK, downlink=DL_PING, count=COUNT):
    for wire, packet in (upf.n3, uplink), (upf.n6, downlink):
        if packet:
            wire.send(*[packet] * count)


def test_all_reasons_and_counters_are_listed(upf):
    state = upf.state()
    assert state["drops"] == dict.fromkeys(REASONS, 0)
    assert set(state["counters"].values()) == {0}
    assert set(state["counters"]) >= set("""echo_requests_received error_indications_sent
        error_indications_received extension_notifications_sent end_markers_sent
        end_markers_received control_suppressed control_failed other_messages_received
        packets_buffered usage_reports_sent data_notifications_sent
        notifications_deferred echo_requests_sent echo_responses_received arp_replies_sent
        announcements_sent""".split())


@pytest.mark.smoke
def test_field_ownership_forwarded(upf):
    send(upf)
    assert len(upf.n6.take(COUNT)) == len(upf.n3.take(COUNT)) == COUNT
    assert (upf.rule(urr(1))["usage"], upf.drops()) == (traffic(COUNT, COUNT), {})


@pytest.mark.parametrize("reason", CASES)
def test_field_ownership(upf, reason):
    updates, uplink, downlink = CASES[reason]
    upf.update(*updates)
    with upf.dropping(False, **{reason: COUNT * (bool(uplink) + bool(downlink))}):
        send(upf, uplink, downlink)
    state = upf.state()
    assert state["forwarded"] == upf.rule(urr(1))["usage"] == traffic()
    assert (state["received"]["ul_packets"], state["received"]["dl_packets"]) == (
        COUNT * bool(uplink), COUNT * bool(downlink))


def test_field_ownership_no_far(upf):
    upf.delete(*both(far))
    with upf.dropping(no_far=2 * COUNT):
        send(upf)
    assert upf.gx.sessions()[0]["dropped"] == traffic(COUNT, COUNT)


def test_field_ownership_no_header_removal(upf):
    upf.add(tunnel_pdr(3, UL_TEID, UE, far=1, precedence=1, removal=None))
    with upf.dropping(no_header_removal=COUNT + 1):
        send(upf, downlink=None)
        upf.update(far(1, BUFF))
        upf.up()


def test_field_ownership_mbr_exceeded(upf):
    upf.update(qer(1, mbr=rate(1, 1)))
    count = sized(1000, 300)
    send(upf, count=count)
    wait_for(lambda: upf.rule(qer(1))["forwarded"]["dl_packets"] +
             upf.rule(qer(1))["dropped"]["dl_packets"] == count, "the last packet")
    forwarded = upf.report(urr(1))["usage"]["packets"]
    assert 70 <= forwarded < count
    assert upf.drops() == {"mbr_exceeded": 2 * count - forwarded}


def test_field_ownership_buffer_full_and_discarded(upf):
    upf.set(PARAMETERS / "buffer_packets", COUNT)
    upf.update(*both(far, action=BUFF))
    with upf.dropping(buffer_full=2 * COUNT):
        send(upf)
        send(upf)
    with upf.dropping(buffer_discarded=2 * COUNT):
        upf.update(*both(far, action=DROP))
    upf.update(*both(far, action=FORW))
    upf.passes()


def test_field_ownership_too_big(upf):
    upf.route(f"{GNB}/32", "n3", metrics={"mtu": 700})
    with upf.dropping(False, too_big=COUNT):
        send(upf, None, ping(SERVER, UE, 700, frag=DF))


def test_field_ownership_orphan_fragment(upf):
    upf.update(*both(pdr, pdi={"filters": [sdf(dst_ports=[53])]}))
    up, down = (fragment(udp(*ends, 9, 53, bytes(8)), 8)[1]
                for ends in ((UE, SERVER), (SERVER, UE)))
    with upf.dropping(orphan_fragment=2 * COUNT):
        send(upf, from_gnb(gtpu(UL_TEID, up)), down)


def test_field_ownership_device_down(upf):
    upf.rtnl.set_link("upfgtp", off=IFF_UP)
    with upf.dropping(device_down=COUNT):
        send(upf, downlink=None)


@pytest.mark.skipif(kernel_before(5, 11), reason="before Linux 5.11, loopback takes no UDP bundle")
def test_field_ownership_backlog_full(upf):
    """A bundle of G-PDUs is decapsulated in one go, and TCP then queues for GRO."""
    upf.set(BACKLOG, 2)
    message = gtpu(UL_TEID, tcp(UE, SERVER, 1, 2, bytes(256)))
    with upf.ns.socket() as local:
        local.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, len(message))
        for sent in range(50, COUNT + 101, 50):
            local.sendto(message * 50, (N3, 2152))
            wait_for(lambda: upf.state()["received"]["ul_packets"] == sent, "the bundle")
    (reason, dropped), = upf.drops().items()
    assert (reason, upf.state()["forwarded"]["ul_packets"]) == ("backlog_full", sent - dropped)
    assert dropped >= COUNT


def test_bad_packets_sent_into_the_device(upf):
    with upf.ns.socket(socket.AF_PACKET) as raw, upf.dropping(not_ipv4=1, malformed_inner=1):
        raw.sendto(IPV6, ("upfgtp", 0x86dd))
        raw.sendto(DL_PING[:10], ("upfgtp", 0x0800))
