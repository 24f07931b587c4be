# SPDX-License-Identifier: GPL-2.0
"""A device that stands by, and the terms by which partners settle who holds an address.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
    ANCHOR -- n9 ---'
"""

import random
import time
from errno import E2BIG, EADDRNOTAVAIL, EAFNOSUPPORT, EINVAL, ENODEV, ERANGE, ESTALE

import pytest
from failover_rig import BACKUP, ONCE, RECOVERY, claim, respond
from rig import (ANCHOR, DL_PING, GNB2, N3, N9, UL_PING, UL_TEID, from_gnb, refused, session, told,
                 traffic)

from lab.gtp5g_rules import (BUFF, FORW, NOCP, SEND_END_MARKER, START, VOLUME, far, pdr, qer,
                             tunnel, urr)
from lab.net import wait_for
from lab.packets import ECHO_REQUEST, ECHO_RESPONSE, END_MARKER, gtpu
from lab.steer_client import PAIRED
from lab.workers import Worker

SHARED, SHARED_N6 = "10.0.3.100", "10.0.6.100"
INVALID = EINVAL, ERANGE


@pytest.fixture
def network(branched):
    return branched


@pytest.fixture
def upf(start):
    upf = start(address="0.0.0.0")
    upf.add(*session(qer(1), urr(1, method=VOLUME)))
    return upf


def shared(upf):
    return [(SHARED, upf.with_arp("edge")), (SHARED_N6, upf.with_arp("cloud"))]


def lost(upf):
    return [entry["addr"] for entry in upf.failover.get()["shared"] if "lost" in entry]


def ask(upf, more=b"", src=ANCHOR):
    """Send an Echo Request, and return the IEs of the response."""
    upf.n9.send(from_gnb(gtpu(0, more, ECHO_REQUEST, seq=1), src, N9))
    while (response := upf.n9.gtpu()).kind != ECHO_RESPONSE:
        pass
    return response.payload


@pytest.mark.smoke
def test_standby_sends_and_charges_nothing_until_promoted(upf):
    assert upf.failover.get() == {"ifindex": upf.dev.index, "standby": 0, "term": 0, "shared": [],
                                  "partner_term": 0}
    listener, monitors = upf.listen(), [upf.monitor(), upf.monitor("liveness")]
    upf.steering.measure(PAIRED)
    upf.failover.set(standby=1)
    upf.update(urr(1, trigger=START))
    with upf.dropping(standby=6):
        upf.up()
        upf.down()
        upf.up(teid=5)
        upf.update(far(2, ohc=tunnel(77, GNB2), flags=SEND_END_MARKER),
                   far(1, ohc=tunnel(91, ANCHOR)))
        upf.up()
        upf.n3.send(from_gnb(gtpu(UL_TEID, kind=END_MARKER)))
        upf.update(far(2, BUFF | NOCP))
        upf.down()
        assert ask(upf) == RECOVERY
    assert upf.rule(urr(1))["usage"] == upf.rule(qer(1))["forwarded"] == traffic()
    assert (upf.steering.delays()[0]["series"], listener.pending()) == ({}, False)

    upf.update(far(2, FORW))
    upf.failover.set(standby=1)
    upf.failover.set(standby=0, term=1)
    assert upf.passes_down(teid=77).outer.dst == GNB2
    upf.up()
    assert (upf.n9.gtpu().teid, upf.stray()) == (91, [])
    for monitor in monitors:
        assert [event["type"] for event in monitor.drain()
                if event["type"] in ("standby", "active")] == ["standby", "active"]


def test_what_was_buffered_does_not_leave_a_standby(upf):
    upf.update(far(2, BUFF))
    upf.down()
    upf.wait_counter("packets_buffered", 1)
    upf.failover.set(standby=1)
    charged = upf.rule(urr(1))["usage"]
    with upf.dropping(standby=1):
        upf.update(far(2, FORW))
    assert upf.rule(urr(1))["usage"] == charged


@pytest.mark.smoke
def test_usage_is_final_when_standby_is_acknowledged(upf):
    upf.bear_floods()
    with (Worker(upf.n3.flood, [from_gnb(gtpu(UL_TEID, UL_PING))] * 10, 0),
          Worker(upf.n6.flood, [DL_PING] * 10, 0)):
        final = traffic()
        for _ in range(5):
            upf.failover.set(standby=0)
            wait_for(lambda: all(now > final[name]
                                 for name, now in upf.rule(urr(1))["usage"].items()), "traffic")
            upf.failover.set(standby=1)
            final, dropped = upf.rule(urr(1))["usage"], upf.drops().get("standby", 0)
            wait_for(lambda: upf.drops().get("standby", 0) > dropped + 20, "more traffic")
            assert upf.rule(urr(1))["usage"] == final
    upf.n6.take(final["ul_packets"])
    upf.n3.take(final["dl_packets"])
    assert upf.stray() == []


def test_source_address_of_g_pdus(upf):
    upf.rtnl.address("n3", f"{SHARED}/32")
    upf.undo.callback(upf.rtnl.address, "n3", f"{SHARED}/32", delete=True)
    assert upf.passes_down().outer.src == N3
    upf.failover.set(source=SHARED)
    assert upf.passes_down().outer.src == upf.failover.get()["source"] == SHARED
    upf.update(far(2, ohc=tunnel(77, GNB2), flags=SEND_END_MARKER))
    assert upf.n3.gtpu().outer.src == SHARED
    upf.failover.set_peer(GNB2, **ONCE)
    assert upf.n3.gtpu().outer.src == N3
    upf.failover.set(source="0.0.0.0")
    assert (upf.passes_down(teid=77).outer.src, "source" in upf.failover.get()) == (N3, False)
    upf.failover.set(source=SHARED)
    upf.update(pdr(2, role_addr=N9))
    assert upf.passes_down(teid=77).outer.src == N9


def test_refused_request_changes_nothing(upf):
    upf.failover.set(shared(upf), term=5)
    before, (_, link) = upf.failover.get(), shared(upf)[0]
    for errnos, saying, fields in (
            ([ESTALE], "term", {"term": 4}), (INVALID, "", {"standby": 2}),
            ([EADDRNOTAVAIL], "source address", {"source": SHARED}),
            ([EAFNOSUPPORT], "IPv4", {"source": "::1"}),
            (INVALID, "twice", {"shared": [(SHARED, link)] * 2}),
            (INVALID, "with ARP", {"shared": [(SHARED, upf.rtnl.link("n9")["index"])]}),
            ([ENODEV], "No link", {"shared": [(SHARED, 999)]}),
            (INVALID, "Ethernet", {"shared": [(SHARED, upf.dev.index)]}),
            (INVALID, "both", {"shared": [(SHARED, None)]}),
            (INVALID, "both", {"shared": [(None, link)]}),
            (INVALID, "unicast", {"shared": [(SHARED, link), ("255.255.255.255", link)]}),
            (INVALID, "unicast", {"shared": [("0.0.0.0", link)]}),
            ([EAFNOSUPPORT], "IPv4", {"shared": [("2001:db8::1", link)]}),
            ([E2BIG], "16", {"shared": [(f"10.0.3.{100 + n}", link) for n in range(17)]})):
        with refused(*errnos, saying=saying):
            upf.failover.set(**{"standby": 1, "term": 6, "source": N9, "shared": [], **fields})
    assert upf.failover.get() == before
    upf.passes()
    upf.failover.set([(f"10.0.3.{100 + n}", link) for n in range(16)], term=5)
    upf.failover.set(term=2**64 - 1)
    assert (len(upf.failover.get()["shared"]), upf.failover.get()["term"]) == (16, 2**64 - 1)


@pytest.mark.smoke
def test_terms_are_told_to_partners_and_believed_from_them_alone(upf):
    monitor = upf.monitor("liveness")
    upf.failover.set(shared(upf), term=5)
    upf.failover.set_peer(BACKUP, **ONCE)
    assert upf.n9.gtpu().payload == b""
    upf.failover.set_peer(ANCHOR, **ONCE, partner=1)
    request = upf.n9.gtpu()
    assert request.payload == claim(5, SHARED, SHARED_N6)

    for src in BACKUP, "10.0.9.77":
        assert ask(upf, claim(99, SHARED), src) == RECOVERY
    for harmless in b"", claim(4, SHARED), claim(5, SHARED), claim(9), claim(9, "10.0.3.101"):
        assert ask(upf, harmless) == RECOVERY + claim(5, SHARED, SHARED_N6)
    assert lost(upf) == []

    respond(upf, request.seq, more=claim(6, SHARED_N6))
    assert told(monitor.until("superseded")) == ("superseded", ANCHOR, 6)
    state = upf.failover.get()
    assert (lost(upf), state["term"], state["partner_term"]) == ([SHARED_N6], 5, 9)
    assert ask(upf) == RECOVERY + claim(5, SHARED)
    upf.failover.set(standby=0, term=5)
    assert lost(upf) == [SHARED_N6]
    upf.failover.set(term=7)
    assert lost(upf) == []
    ask(upf, RECOVERY + claim(8, "10.0.3.101", SHARED, more=b"later"))
    assert lost(upf) == [SHARED]
    upf.failover.set(shared(upf), standby=1)
    assert (lost(upf), ask(upf)) == ([], RECOVERY + claim(7))


def test_malformed_terms_are_not_believed(upf):
    upf.failover.set(shared(upf), term=5)
    upf.failover.set_peer(ANCHOR, partner=1)
    whole, expected = claim(9, SHARED), RECOVERY + claim(5, SHARED, SHARED_N6)
    for bad in (*(whole[:length] for length in range(len(whole))),
                *(whole[:2] + bytes([length]) + whole[3:] for length in (0, 2, 12, 15, 17, 255)),
                claim(9, SHARED, id=1), claim(9, SHARED, version=0), claim(9, SHARED, version=2),
                claim(9, SHARED, count=2), claim(9, *[SHARED] * 17), claim(9, SHARED, count=255),
                b"\x05" + whole, b"\xe7\xff\xff" + whole):
        assert ask(upf, bad) == expected, bad.hex()
    rng = random.Random(1)
    upf.n9.send(*(from_gnb(gtpu(0, bytes(rng.choices(b"\0\1\2\x0e\x10\x85\xff", k=length)),
                                ECHO_REQUEST, seq=1), ANCHOR, N9) for length in range(60)))
    upf.n9.take(60)
    assert lost(upf) == []
    ask(upf, b"\xe7\0\4time" + claim(1, id=77) + whole)
    assert lost(upf) == [SHARED]


@pytest.mark.icount
def test_device_steps_down_a_second_after_losing_its_last_address(upf):
    monitor = upf.monitor("liveness")
    upf.failover.set_peer(ANCHOR, partner=1)
    upf.failover.set(shared(upf), term=1)
    ask(upf, claim(2, SHARED))
    time.sleep(2)
    upf.passes()

    ask(upf, claim(2, SHARED_N6))
    time.sleep(0.9)
    upf.failover.set(term=3)
    time.sleep(2)
    assert {event["type"] for event in monitor.drain()} == {"superseded"}

    for _ in range(9):
        ask(upf, claim(4, SHARED, SHARED_N6))
        time.sleep(0.1)
    upf.passes()
    time.sleep(0.2)
    assert list(map(told, monitor.drain())) == [("superseded", ANCHOR, 4), ("standby",)]
    with upf.dropping(standby=1):
        upf.up()
