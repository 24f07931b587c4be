# SPDX-License-Identifier: GPL-2.0
"""What a FAR does: decapsulate, encapsulate, relay, mark or drop.

    GNB, GNB2 -- n3 -- [ upfgtp ] -- n6 -- SERVER, SERVER2
    ANCHOR ----- n9 ------'
"""

import socket
from pathlib import Path

import pytest
from rig import (ANCHOR, DL_PING, DL_TEID, GNB, N3, N9, SERVER, SERVER2, UE, UL_PING, UL_TEID,
                 from_gnb, session)

from lab.gtp5g_rules import (BUFF, CORE, DROP, DUPL, FORW, NOCP, far, pdr, qer, sdf, tunnel,
                             tunnel_pdr)
from lab.packets import CE, DF, ECT0, ECT1, NOT_ECT, container, gtpu, ping, routed
from lab.wire import ETH_P_ALL

SEQ = Path("/proc/gtp5g/seq")


@pytest.mark.smoke
def test_outer_headers(start):
    upf = start(port=3000)
    upf.add(*session())
    upf.update(far(2, ohc=tunnel(0, GNB, 4000)))
    sent = upf.passes_down(ping(SERVER, UE, tos=0xb8, ttl=9, frag=DF), teid=0)
    assert (sent.outer.src, sent.sport, sent.outer.dst, sent.dport) == (N3, 3000, GNB, 4000)
    assert (sent.outer.tos, sent.outer.ttl, sent.outer.frag, sent.udp_checksum) == (0, 64, 0, 0)
    upf.update(far(2, tos=0x28))
    assert upf.passes_down(teid=0).outer.tos == 0x28


@pytest.mark.smoke
@pytest.mark.parametrize("seq, qfi, header", [
    (1, 0, "32ff0058 0a0b0c0d 00010000"), (0, 9, "34ff005c 0a0b0c0d 00000085 01000900"),
    (1, 9, "36ff005c 0a0b0c0d 00010085 01000900"), (0, 0, "30ff0054 0a0b0c0d"),
], ids=["sequence_88", "container_92", "both_92", "neither_84"])
def test_field_length_field(upf, seq, qfi, header):
    upf.add(*session(qer(1, qfi=qfi)))
    upf.set(SEQ, seq)
    upf.passes_down()
    assert upf.passes_down().message == bytes.fromhex(header) + routed(DL_PING)


def test_source_is_role_address_then_socket_then_route(start):
    upf = start(address=N9)
    wildcard = upf.device("wild", "0.0.0.0", port=3000)
    upf.rtnl.route("10.60.0.2/32", "wild")
    upf.add(*session())
    wildcard.add(*session(ue="10.60.0.2"))
    assert upf.passes_down().outer.src == N9
    assert upf.passes_down(ping(SERVER, "10.60.0.2")).outer.src == N3
    upf.update(pdr(2, role_addr="10.0.6.2"))
    assert upf.passes_down().outer.src == "10.0.6.2"


def test_pdrs_with_one_peer_keep_their_own_source(upf):
    upf.add(*session(), *session(seid=2, ue="10.60.0.2", teid=2, role_addr=N9))
    for _ in range(2):
        assert upf.passes_down().outer.src == N3
        assert upf.passes_down(ping(SERVER, "10.60.0.2")).outer.src == N9


def test_exactly_one_action_must_be_set(upf):
    upf.add(*session())
    for action in 0, NOCP, DROP | FORW, FORW | BUFF, DROP | BUFF, DROP | FORW | BUFF, DROP:
        upf.update(far(1, action), far(2, action))
        with upf.dropping(**{"far_drop" if action == DROP else "bad_action": 2}):
            upf.up()
            upf.down()
    upf.update(far(1, FORW | DUPL), far(2, FORW | NOCP | 0x100))
    upf.passes()


def test_decapsulated_packet_arrives_on_the_device(upf):
    upf.add(*session())
    upf.passes()
    link = upf.rtnl.link("upfgtp")
    assert (link["rx_packets"], link["rx_bytes"], link["tx_packets"]) == (1, 84, 1)


def test_ue_to_ue(upf):
    upf.add(*session(), *session(seid=2, ue="10.60.0.2", teid=2, dl_teid=22))
    upf.up(ping(UE, "10.60.0.2"))
    sent = upf.n3.gtpu()
    assert (sent.teid, sent.payload) == (22, routed(ping(UE, "10.60.0.2")))


@pytest.mark.smoke
def test_field_n9_ulcl(start):
    upf = start(address="0.0.0.0")
    upf.add(far(1, FORW, tunnel(91, ANCHOR)), tunnel_pdr(1, UL_TEID, UE),
            far(2, FORW, tunnel(DL_TEID, GNB)), tunnel_pdr(2, 92, UE, intf=CORE),
            far(3, FORW),
            tunnel_pdr(3, UL_TEID, UE, precedence=1, filters=[sdf(dst=f"{SERVER2}/32")]))
    for server in SERVER, "198.51.100.3":
        upf.up(ping(UE, server))
        sent = upf.n9.gtpu()
        assert (sent.outer.src, sent.outer.dst) == (N9, ANCHOR)
        assert sent.message == gtpu(91, ping(UE, server))
    upf.passes_up(ping(UE, SERVER2))
    upf.n9.send(from_gnb(gtpu(92, DL_PING), ANCHOR, N9))
    sent = upf.n3.gtpu()
    assert (sent.outer.src, sent.outer.dst, sent.message) == (N3, GNB, gtpu(DL_TEID, DL_PING))
    assert (upf.stray(), upf.drops()) == ([], {})


@pytest.fixture
def relay(upf):
    upf.add(far(1, FORW, tunnel(91, ANCHOR, 4000)), qer(1, qfi=3),
            tunnel_pdr(1, UL_TEID, UE, qers=[1]))
    return upf


def test_relay_keeps_the_header_and_lowers_the_ttl(relay):
    shape = {"seq": 77, "flags": 0x37, "extensions": [container(9, True), (0xc0, b"ab")]}
    relay.n3.send(from_gnb(gtpu(UL_TEID, UL_PING, **shape) + b"tail", sport=40000, ttl=9, tos=0x20,
                           options=b"\1" * 8))
    sent = relay.n9.gtpu()
    assert sent.message == gtpu(91, UL_PING, **shape)
    assert (sent.outer.src, sent.sport, sent.dport) == (N3, 2152, 4000)
    assert (sent.outer.ttl, sent.outer.tos, sent.outer.options) == (8, 0x20, b"")
    relay.update(far(1, tos=0xb8))
    relay.n3.send(from_gnb(gtpu(UL_TEID, UL_PING), tos=0x20))
    assert relay.n9.gtpu().outer.tos == 0xb8
    with relay.dropping(ttl_expired=1):
        relay.n3.send(from_gnb(gtpu(UL_TEID, UL_PING), ttl=1))


def test_relay_treats_unknown_extensions_by_their_class(relay):
    skip, remove, forward = (0x3e, b"class0"), (0x41, b"class1"), (0x81, b"class2")
    for chain, kept in (([remove, skip, remove, forward, remove], [skip, forward]), ([remove], []),
                        ([(0x40, b"ab"), remove], [(0x40, b"ab")])):
        relay.n3.send(from_gnb(gtpu(UL_TEID, UL_PING, seq=5, extensions=chain)))
        sent = relay.n9.gtpu()
        assert (sent.seq, sent.extensions, sent.payload) == (5, kept, UL_PING)
    with relay.dropping(unknown_extension=1):
        relay.n3.send(from_gnb(gtpu(UL_TEID, UL_PING, extensions=[(0xc3, b"ab")])))
        assert relay.n3.gtpu().kind == 31


def test_relay_leaves_a_shared_buffer_alone(relay):
    with relay.ns.socket(socket.AF_PACKET) as tap:
        tap.bind(("n3", ETH_P_ALL))
        packet = from_gnb(gtpu(UL_TEID, UL_PING, extensions=[(0x41, b"ab")]))
        relay.n3.send(packet)
        assert relay.n9.gtpu().teid == 91
        assert tap.recv(2000) == packet


@pytest.mark.smoke
def test_policy_marks_tunnelled_packets_for_routing(upf):
    upf.route("0.0.0.0/0", "n9", table=7)
    upf.rtnl.rule(42, 7)
    upf.undo.callback(upf.rtnl.rule, 42, 7, delete=True)
    upf.add(*session())
    upf.passes()
    upf.update(far(1, policy="42"), far(2, policy="42"))
    upf.up()
    assert upf.n9.receive() == routed(UL_PING)
    upf.passes_down()

    # A marked relay must neither use nor spoil the route that its peer has cached.
    upf.update(far(1, ohc=tunnel(5, GNB)))
    upf.up()
    assert upf.n9.gtpu().outer.dst == GNB
    upf.passes_down()


def test_ecn_is_copied_on_encapsulation(upf):
    upf.add(*session())
    upf.update(far(2, tos=0xb8))
    for inner in NOT_ECT, ECT0, ECT1:
        assert upf.passes_down(ping(SERVER, UE, tos=0x20 | inner)).outer.tos == 0xb8 | inner
    # RFC 6040 copies CE; Linux tunnels send ECT(0), which loses nothing either.
    assert upf.passes_down(ping(SERVER, UE, tos=CE)).outer.tos & 3 in (CE, ECT0)


def test_ecn_on_decapsulation_follows_rfc_6040(upf):
    upf.add(*session())
    outers = NOT_ECT, ECT0, ECT1, CE
    for inner, results in {NOT_ECT: (NOT_ECT, NOT_ECT, NOT_ECT, None), ECT0: (ECT0, ECT0, ECT1, CE),
                           ECT1: (ECT1, ECT1, ECT1, CE), CE: (CE, CE, CE, CE)}.items():
        for outer, result in zip(outers, results):
            packet = from_gnb(gtpu(UL_TEID, ping(UE, SERVER, tos=0x20 | inner)), tos=0xb8 | outer)
            if result is None:
                with upf.dropping(ecn_mismatch=1):
                    upf.n3.send(packet)
            else:
                upf.n3.send(packet)
                assert upf.n6.receive() == routed(ping(UE, SERVER, tos=0x20 | result))


def test_relay_keeps_congestion_marks(relay):
    relay.update(far(1, tos=0xb8))
    relay.n3.send(from_gnb(gtpu(UL_TEID, ping(UE, SERVER, tos=ECT0)), tos=CE))
    sent = relay.n9.gtpu()
    assert CE in (sent.outer.tos & 3, sent.payload[1] & 3)
