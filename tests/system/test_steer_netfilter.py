# SPDX-License-Identifier: GPL-2.0
"""Steering under a firewall, and under the MASQUERADE rule that free5GC's users have.

    GNB -- n3 -- [ upfgtp, nftables ] -- n6, edge, cloud -- SERVER

UE2 is translated on each link, and UE is not.
"""

import contextlib
import itertools

import pytest
from rig import N6, SERVER, SERVER2, UE, UE2, session
from steer_rig import (CLOUD, EDGE, PATIENT_MS, Branched, add_paths, choose, counts, leaves_by,
                       wire)

from lab.net import wait_for
from lab.netlink_route import IFF_UP
from lab.packets import fragment, parse_ip, ping, reassemble, routed, udp
from lab.steer_client import N6_SIDE, PAIRED

pytestmark = pytest.mark.smoke

MARK = 7
NOT_AT_ALL, NOT_FORWARD_EDGE, NOT_OUT_CLOUD, ONLY_MARKED, REDIRECTED, TO_UPF = range(7001, 7007)
RULESET = f"""
table ip lab {{
    chain before {{
        type filter hook prerouting priority -150
        udp dport {NOT_AT_ALL} drop
    }}
    chain redirection {{
        type nat hook prerouting priority -100
        udp dport {REDIRECTED} dnat to {SERVER2}
        udp dport {TO_UPF} dnat to {N6}
    }}
    chain through {{
        type filter hook forward priority 0
        udp dport {NOT_FORWARD_EDGE} iifname "upfgtp" oifname "edge" drop
        udp dport {ONLY_MARKED} meta mark != {MARK} drop
    }}
    chain after {{
        type filter hook postrouting priority 0
        udp dport {NOT_OUT_CLOUD} oifname "cloud" drop
    }}
    chain translation {{
        type nat hook postrouting priority 100
        ip saddr {UE2} oifname "n6" masquerade
        ip saddr {UE2} oifname "edge" masquerade
        ip saddr {UE2} oifname "cloud" masquerade
    }}
}}
"""
ADDRESSES = {"n6": N6, "edge": EDGE, "cloud": CLOUD}
# Connections outlive a test.
PORTS = itertools.count(20000)


@pytest.fixture(scope="module")
def network(shared_netns):
    with contextlib.closing(Branched(shared_netns("nat"), shared_netns("nat-outside"))) as made:
        made.inside.run("nft", "-f", "-", stdin=RULESET)
        made.rtnl.route("0.0.0.0/0", "n9", table=MARK)
        made.rtnl.rule(MARK, MARK)
        made.rtnl.route("0.0.0.0/0", "cloud", table=MARK + 1)
        made.rtnl.rule(MARK + 1, MARK + 1)
        yield made


@pytest.fixture
def upf(upf):
    upf.add(*session(), *session(seid=2, ue=UE2, teid=2, dl_teid=22))
    add_paths(upf)
    upf.steering.measure(PAIRED, PATIENT_MS)
    return upf


def translated_on(upf, link, inner):
    upf.up(inner, teid=2)
    assert parse_ip(wire(upf, link).receive()).src == ADDRESSES[link]


def pings(upf, link, echo_id, seq):
    translated_on(upf, link, ping(UE2, SERVER, seq=seq, echo_id=echo_id))
    wire(upf, link).send(ping(SERVER, ADDRESSES[link], seq=seq, echo_id=echo_id, reply=True))
    assert parse_ip(upf.n3.gtpu().payload).dst == UE2


def test_each_hook_sees_the_link_of_the_path(upf):
    upf.steering.add("marked", mark=MARK)
    for path, link, passing in (("edge", "edge", [NOT_OUT_CLOUD]),
                                ("cloud", "cloud", [NOT_FORWARD_EDGE]),
                                ("marked", "n9", [NOT_FORWARD_EDGE, NOT_OUT_CLOUD, ONLY_MARKED])):
        choose(upf, path)
        upf.up(*(udp(UE, SERVER, 1, port) for port in range(NOT_AT_ALL, REDIRECTED)))
        assert wire(upf, link).take(len(passing)) == [
            routed(udp(UE, SERVER, 1, port)) for port in passing]
        leaves_by(upf, link)
    assert upf.stray() == []


def test_what_dnat_rewrote_is_steered_by_its_new_destination(upf):
    choose(upf, "edge")
    with upf.ns.socket() as local:
        local.bind((N6, TO_UPF))
        local.settimeout(20)
        for _ in range(2):
            upf.up(udp(UE, SERVER, 1, REDIRECTED), udp(UE, SERVER, 1, TO_UPF))
            assert parse_ip(wire(upf, "edge").receive()).dst == SERVER2
            assert local.recv(100) == b"data"
    assert upf.stray() == []


def test_translated_connection_stays_and_is_measured_there(upf):
    flows, seq = [], itertools.count()
    for path, link in (None, "n6"), ("edge", "edge"), ("cloud", "cloud"), (None, "n6"):
        upf.steering.steer([(2, path)])
        flows.append((link, next(PORTS)))
        for link, port in flows:
            translated_on(upf, link, udp(UE2, SERVER, port, 9))
            pings(upf, link, port, next(seq))
    assert counts(upf, 2) == {(N6_SIDE, None): 5, (N6_SIDE, "edge"): 3, (N6_SIDE, "cloud"): 2}

    upf.steering.delete("cloud")
    upf.steering.add("marked", mark=MARK + 1)
    upf.steering.steer([(2, "marked")])
    pings(upf, "cloud", port := next(PORTS), 1)
    pings(upf, "edge", flows[1][1], next(seq))
    upf.steering.steer([(2, "edge")])
    pings(upf, "cloud", port, 2)
    assert counts(upf, 2) == {(N6_SIDE, None): 5, (N6_SIDE, "edge"): 4, (N6_SIDE, "marked"): 2}
    assert (upf.stray(), upf.drops()) == ([], {})


def test_connection_that_is_not_translated_moves_at_once(upf):
    packet = udp(UE, SERVER, next(PORTS), 9)
    for path in "edge", "cloud", None, "edge":
        choose(upf, path)
        leaves_by(upf, path or "n6", packet)


def test_translated_connection_leaves_a_link_that_is_down(upf):
    upf.steering.steer([(2, "edge")], default="cloud")
    pings(upf, "edge", port := next(PORTS), 1)
    upf.rtnl.set_link("edge", off=IFF_UP)
    upf.undo.callback(upf.rtnl.set_link, "edge", on=IFF_UP)
    # With this packet MASQUERADE learns of the other link, if it has not yet; it then drops it.
    upf.up(ping(UE2, SERVER, seq=2, echo_id=port), teid=2)
    wait_for(lambda: upf.steering.paths()["cloud"]["tx_packets"], "the fallback")
    upf.stray()
    pings(upf, "cloud", port, 3)


def test_fragments_that_conntrack_joined_are_steered(upf):
    upf.steering.steer(default="edge")
    port = next(PORTS)
    for seq, (path, link) in enumerate((("edge", "edge"), ("cloud", "edge"))):
        upf.steering.steer(default=path)
        whole = ping(UE, SERVER, 2500, seq, port, ident=port + seq)
        upf.up(*reversed(fragment(whole, 1000)))
        assert reassemble(wire(upf, path).take(3)) == routed(whole)
        upf.up(*fragment(ping(UE2, SERVER, 2500, seq, port, ident=port + seq), 1000), teid=2)
        assert parse_ip(reassemble(wire(upf, link).take(3))).src == EDGE
    assert (upf.stray(), counts(upf, 2).keys()) == ([], {(N6_SIDE, "edge")})
