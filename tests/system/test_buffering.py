# SPDX-License-Identifier: GPL-2.0
"""Buffering FARs, BARs and the data notification.

    GNB, GNB2 -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import pytest
from rig import (ANCHOR, DL_TEID, GNB2, PARAMETERS, SERVER, UE, UL_TEID, from_gnb, session, traffic,
                 usage)

from lab.gtp5g_rules import (BUFF, DL_CLOSED, DROP, FORW, NOCP, VOLUME, bar, far, pdr, plain_pdr,
                             qer, sdf, tunnel, urr)
from lab.net import wait_for
from lab.packets import container, gtpu, parse_gtpu, parse_ip, ping, routed, udp

PINGS = [ping(SERVER, UE, seq=seq) for seq in range(5)]


@pytest.fixture
def upf(upf):
    upf.add(*session(qer(1, qfi=9), urr(1, method=VOLUME)))
    upf.update(far(2, BUFF))
    return upf


def wait_queued(upf, count, id=2):
    wait_for(lambda: upf.rule(far(id)).get("buffered", 0) == count, f"{count} buffered packets")


def released(upf, count):
    return [parse_gtpu(packet).payload for packet in upf.n3.take(count)]


@pytest.mark.smoke
def test_field_paging(upf):
    listener = upf.listen()
    upf.update(far(2, BUFF | NOCP))
    upf.down(*PINGS)
    notification = listener.next()["buffer"]
    notification.pop("seq", None)
    assert notification == {"pdr": 2, "seid": 1, "action": NOCP, "packet": routed(PINGS[0])}
    wait_queued(upf, 5)
    assert (upf.stray(), upf.report(urr(1))["usage"]) == ([], usage())

    upf.update(far(2, FORW, tunnel(77, GNB2)))
    sent = [upf.n3.gtpu() for _ in PINGS]
    assert [(one.outer.dst, one.teid, one.seq, one.extensions, one.payload) for one in sent] == [
        (GNB2, 77, seq, [container(9)], routed(inner)) for seq, inner in enumerate(PINGS)]
    assert not listener.pending()
    assert upf.report(urr(1))["usage"] == usage(0, 5)
    assert upf.rule(pdr(2))["forwarded"] == traffic(0, 5)
    state = upf.state()
    assert (state["buffered_bytes"], state["counters"]["packets_buffered"],
            state["counters"]["data_notifications_sent"]) == (0, 5, 1)
    assert state["received"] == traffic(0, 5)


def test_one_notification_for_each_period_with_nocp(upf):
    listener, monitor = upf.listen(), upf.monitor()
    upf.down()
    wait_queued(upf, 1)
    assert not listener.pending()
    for inner in PINGS[:2]:
        upf.update(far(2, FORW), far(2, BUFF | NOCP))
        upf.down(inner, inner)
        assert listener.next()["buffer"]["packet"] == routed(inner)
        event = monitor.until("downlink_data")
        assert (event["seid"], event["kind"], event["id"]) == (1, "pdr", 2)
        upf.update(far(2, BUFF | NOCP))
        upf.down()
        wait_queued(upf, 3)
    assert upf.counter("data_notifications_sent") == 2


def test_notification_waits_for_a_listener(upf):
    upf.update(far(2, BUFF | NOCP))
    upf.down(*PINGS)
    wait_for(lambda: upf.counter("notifications_deferred"), "a failed attempt")
    assert upf.listen().next()["buffer"]["packet"] == routed(PINGS[0])


def test_notified_packet_has_its_checksum(upf):
    listener = upf.listen()
    upf.update(far(2, BUFF | NOCP))
    with upf.ns.socket() as local:
        local.sendto(b"checksum left to the device", (UE, 9))
    assert parse_ip(listener.next()["buffer"]["packet"]).transport_checksum_is_right()


@pytest.mark.parametrize("end", ["drop", "delete"])
def test_queue_is_discarded(upf, end):
    upf.down(*PINGS)
    wait_queued(upf, 5)
    assert upf.state()["buffered_bytes"] >= 5 * 84
    with upf.dropping(buffer_discarded=5):
        upf.update(far(2, DROP)) if end == "drop" else upf.delete(far(2))
    assert upf.state()["buffered_bytes"] == 0


def test_queue_outlasts_updates_and_keeps_the_order_of_several_pdrs(upf):
    upf.add(qer(2, qfi=5), plain_pdr(3, UE, far=2, precedence=1, filters=[sdf(17)], qers=[2]))
    upf.down(PINGS[0], udp(SERVER, UE, 1, 2), PINGS[1])
    wait_queued(upf, 3)
    upf.update(pdr(2, precedence=9), far(2, ohc=tunnel(77, GNB2)), qer(1, qfi=7))
    assert upf.stray() == []
    upf.update(far(2, FORW))
    assert [upf.n3.gtpu().extensions for _ in range(3)] == [[container(qfi)] for qfi in (7, 5, 7)]


def test_released_packets_meet_the_gate(upf):
    upf.down(*PINGS)
    wait_queued(upf, 5)
    with upf.dropping(gate_closed=5):
        upf.update(qer(1, gate=DL_CLOSED), far(2, FORW))


def test_packets_of_a_deleted_pdr_are_not_sent(upf):
    upf.down(*PINGS)
    wait_queued(upf, 5)
    upf.delete(pdr(2))
    upf.update(far(2, FORW))
    wait_for(lambda: sum(upf.drops().values()) == 5, "five drops")
    assert (upf.stray(), upf.state()["buffered_bytes"]) == ([], 0)


@pytest.mark.parametrize("relay", [False, True], ids=["decapsulated", "relayed"])
def test_tunnelled_packets_are_buffered_too(upf, relay):
    listener = upf.listen()
    upf.update(far(1, BUFF | NOCP))
    inner = [ping(UE, SERVER, seq=seq) for seq in range(3)]
    upf.n3.send(*(from_gnb(gtpu(UL_TEID, one, extensions=[container(3, True)])) for one in inner))
    assert listener.next()["buffer"]["packet"] == inner[0]
    wait_queued(upf, 3, id=1)
    upf.update(far(1, FORW, tunnel(91, ANCHOR) if relay else None))
    if relay:
        assert [upf.n9.gtpu().message for _ in inner] == [
            gtpu(91, one, extensions=[container(3, True)]) for one in inner]
    else:
        assert upf.n6.take(3) == [routed(one) for one in inner]


def test_default_depth_is_512(upf):
    with upf.dropping(buffer_full=1):
        upf.down(*[PINGS[0]] * 511, PINGS[1], PINGS[2])
    upf.update(far(2, FORW))
    assert parse_gtpu(upf.n3.take(512)[-1]).payload == routed(PINGS[1])


def test_depth_comes_from_the_bar_or_the_parameter(upf):
    def depth():
        upf.update(far(2, BUFF))
        before = upf.drops().get("buffer_full", 0)
        upf.down(*PINGS)
        wait_for(lambda: upf.drops().get("buffer_full", 0) - before +
                 upf.rule(far(2))["buffered"] == 5, "all five packets")
        kept = upf.rule(far(2))["buffered"]
        upf.update(far(2, FORW))
        assert released(upf, kept) == [routed(inner) for inner in PINGS[:kept]]
        return kept

    upf.set(PARAMETERS / "buffer_packets", 2)
    upf.add(bar(1, count=1), bar(2, seid=2, count=1))
    assert depth() == 2
    upf.update(far(2, bar=2))
    assert depth() == 2
    upf.add(bar(2, count=4, delay=200))
    assert depth() == 4
    upf.update(bar(2, count=0))
    assert depth() == 2
    upf.update(bar(2, count=3))
    assert depth() == 3
    upf.delete(bar(2))
    assert depth() == 2


def test_memory_limit_covers_the_whole_device(upf):
    upf.down()
    wait_queued(upf, 1)
    limit = upf.state()["buffered_bytes"] * 7 // 2
    upf.set(PARAMETERS / "buffer_bytes", limit)
    upf.add(far(3, BUFF), plain_pdr(3, "10.60.0.3"))
    with upf.dropping(buffer_full=3):
        upf.down(*[ping(SERVER, "10.60.0.3")] * 5)
    assert upf.state()["buffered_bytes"] <= limit
    upf.update(far(2, FORW))
    assert upf.n3.gtpu().teid == DL_TEID
    upf.down(ping(SERVER, "10.60.0.3"))
    wait_queued(upf, 3, id=3)
