# SPDX-License-Identifier: GPL-2.0
"""Echo, Error Indication, End Marker, and the messages left to the socket.

    GNB, GNB2 -- n3 -- [ upfgtp ] -- n6 -- SERVER
    ANCHOR ----- n9 ------'
"""

import socket
import struct
import time

import pytest
from rig import (ANCHOR, DL_TEID, GNB, GNB2, N3, N9, SERVER, UE, UE2, UL_PING, UL_TEID, UNROUTED,
                 from_gnb, session)

from lab.gtp5g_rules import DROP, FORW, SEND_END_MARKER, far, pdr, sdf, tunnel
from lab.kmsg import KernelLog
from lab.packets import (ECHO_REQUEST, ECHO_RESPONSE, END_MARKER, ERROR_INDICATION, container, gtpu,
                         parse_gtpu, ping)


def indication(teid, address):
    return struct.pack("!BIBH", 16, teid, 133, 4) + socket.inet_aton(address)


def ends(message):
    return message.outer.src, message.sport, message.outer.dst, message.dport


@pytest.mark.smoke
def test_field_echo(start):
    upf = start(address="0.0.0.0")
    for asked in N3, N9:
        upf.n3.send(from_gnb(gtpu(0, kind=ECHO_REQUEST, seq=0xbeef), dst=asked, sport=40000))
        response = upf.n3.gtpu()
        assert ends(response) == (asked, 2152, GNB, 40000)
        assert response.message == bytes.fromhex("32020006 00000000 beef0000 0e00")
    assert (upf.counter("echo_requests_received"), upf.drops()) == (2, {})


def test_echo_shapes(upf):
    private_extension = bytes.fromhex("ff0004 0001 abcd")
    for request, seq in ((gtpu(0, kind=ECHO_REQUEST), 0),
                         (gtpu(0, kind=ECHO_REQUEST, seq=5, flags=0x31), 0),
                         (gtpu(0, private_extension, ECHO_REQUEST, seq=6), 6)):
        upf.n3.send(from_gnb(request))
        assert upf.n3.gtpu().message == gtpu(0, b"\x0e\0", ECHO_RESPONSE, seq=seq)
    with upf.dropping(malformed_gtpu=1):
        upf.n3.send(from_gnb(gtpu(0, kind=ECHO_REQUEST, seq=1)[:9]))


def test_answer_without_a_route_is_counted(upf):
    upf.n3.send(from_gnb(gtpu(0, kind=ECHO_REQUEST, seq=1), src=UNROUTED))
    upf.wait_counter("control_failed", 1)


@pytest.mark.smoke
def test_field_error_indication_for_an_unknown_teid(start):
    upf = start(address="0.0.0.0")
    with KernelLog() as log, upf.dropping(unknown_teid=1):
        upf.n3.send(from_gnb(gtpu(0xcafe, UL_PING), dst=N9, sport=40000))
        answer = upf.n3.gtpu()
        assert log.read_ours() == []
    assert ends(answer) == (N9, 2152, GNB, 2152)
    assert (answer.kind, answer.teid, answer.payload) == (
        ERROR_INDICATION, 0, indication(0xcafe, N9))
    assert answer.seq is not None
    assert answer.extensions in ([], [(0x40, struct.pack("!H", 40000))])


def test_field_error_indication_is_rate_limited(upf):
    began = time.monotonic()
    with upf.dropping(False, unknown_teid=200):
        upf.n3.send(*[from_gnb(gtpu(5, UL_PING))] * 200)
    sent = upf.counter("error_indications_sent")
    assert 10 <= sent <= 11 + 100 * (time.monotonic() - began)
    assert sent + upf.counter("control_suppressed") == 200
    assert {parse_gtpu(packet).kind for packet in upf.n3.take(sent)} == {ERROR_INDICATION}


@pytest.mark.smoke
def test_field_error_indication_not_for_a_known_teid(upf):
    upf.add(*session(filters=[sdf(17)]))
    with upf.dropping(no_match=2):
        upf.up(UL_PING, ping(UE2, SERVER))


def test_no_error_indication_for_teid_0_or_an_end_marker(upf):
    with upf.dropping(unknown_teid=1):
        upf.n3.send(from_gnb(gtpu(0, UL_PING)))
    upf.n3.send(from_gnb(gtpu(5, kind=END_MARKER)))
    upf.wait_counter("end_markers_received", 1)
    assert upf.stray() == []


def test_received_error_indication_is_counted_and_announced(upf):
    upf.add(*session())
    monitor = upf.monitor()
    upf.n3.send(from_gnb(gtpu(0, indication(DL_TEID, GNB), ERROR_INDICATION, seq=0)))
    event = monitor.until("error_indication")
    assert (event["peer"], event["teid"]) == (GNB, DL_TEID)
    assert upf.counter("error_indications_received") == 1
    assert upf.gx.peers()[0]["error_indications"] == 1
    upf.passes()


def test_other_messages_reach_the_socket(upf):
    upf.dev.udp.settimeout(20)
    for message in (gtpu(0, b"\x0e\0", ECHO_RESPONSE, seq=1), gtpu(5, kind=253),
                    gtpu(UL_TEID, UL_PING, flags=0x48), gtpu(UL_TEID, UL_PING, flags=0x10)):
        upf.n3.send(from_gnb(message))
        assert upf.dev.udp.recvfrom(2000) == (message, (GNB, 2152))
    assert (upf.counter("other_messages_received"), upf.drops()) == (4, {})


def test_other_messages_do_not_pile_up_on_a_kernel_socket(start):
    upf = start(kernel_socket=True)
    upf.n3.send(from_gnb(gtpu(0, b"\x0e\0", ECHO_RESPONSE, seq=1)))
    upf.wait_counter("other_messages_received", 1)
    with upf.ns.entered(), open("/proc/thread-self/net/udp") as table:
        queues = [line.split()[4] for line in table if f":{2152:04X} " in line]
    assert queues == ["00000000:00000000"]


@pytest.mark.smoke
def test_field_handover(upf):
    upf.add(*session())
    monitor = upf.monitor()
    upf.passes_down()
    upf.update(far(2, FORW, tunnel(77, GNB2), flags=SEND_END_MARKER))
    marker = upf.n3.gtpu()
    assert ends(marker) == (N3, 2152, GNB, 2152)
    assert marker.message == struct.pack("!BBHI", 0x30, END_MARKER, 0, DL_TEID)
    assert upf.passes_down(teid=77).outer.dst == GNB2
    event = monitor.until("end_marker")
    assert [event[name] for name in ("seid", "kind", "id", "peer", "teid")] == [
        1, "far", 2, GNB, DL_TEID]

    # The SMF leaves the flag set in later updates.
    upf.update(far(2, FORW, tunnel(77, GNB2), flags=SEND_END_MARKER))
    upf.passes_down(teid=77)
    assert (upf.counter("end_markers_sent"), upf.stray()) == (1, [])


def test_end_marker_needs_the_flag_and_an_old_tunnel(upf):
    upf.add(far(1, FORW), far(2, FORW, tunnel(1, GNB), flags=SEND_END_MARKER))
    upf.update(far(1, ohc=tunnel(1, GNB), flags=SEND_END_MARKER), far(2, flags=SEND_END_MARKER),
               far(2, ohc=tunnel(2, GNB2, 9000), flags=0), far(1, ohc=tunnel(3, GNB2)))
    assert upf.counter("end_markers_sent") == 0
    upf.update(far(2, ohc=tunnel(4, GNB2), flags=SEND_END_MARKER))
    marker = upf.n3.gtpu()
    assert (marker.kind, marker.teid, *ends(marker)) == (END_MARKER, 2, N3, 2152, GNB2, 9000)


def test_end_marker_comes_from_the_role_address(upf):
    upf.add(*session(role_addr=N9))
    upf.update(far(2, ohc=tunnel(77, GNB2), flags=SEND_END_MARKER))
    assert upf.n3.gtpu().outer.src == N9


def test_end_marker_is_relayed_by_teid_alone(upf):
    upf.add(*session(ue=UE, filters=[sdf(17, dst_ports=[53])]))
    marker = from_gnb(gtpu(UL_TEID, kind=END_MARKER, extensions=[container(9)]))
    upf.n3.send(marker)
    upf.wait_counter("end_markers_received", 1)
    assert upf.stray() == []

    upf.update(far(1, ohc=tunnel(55, ANCHOR)))
    upf.n3.send(marker)
    relayed = upf.n9.gtpu()
    assert relayed.outer.dst == ANCHOR
    assert relayed.message == gtpu(55, kind=END_MARKER, extensions=[container(9)])

    # No gate or quota would stop what it carried.
    upf.n3.send(from_gnb(gtpu(UL_TEID, UL_PING, kind=END_MARKER)))
    assert upf.n9.gtpu().message == gtpu(55, kind=END_MARKER)
    assert upf.rtnl.link("upfgtp")["tx_dropped"] == 0

    upf.update(far(1, DROP))
    upf.n3.send(marker)
    upf.wait_counter("end_markers_received", 4)
    assert upf.stray() == []
    assert upf.rule(pdr(1))["forwarded"]["ul_bytes"] == 0
