# SPDX-License-Identifier: GPL-2.0
"""Echoes towards peers: what is sent and when, and what counts as an answer.

    GNB -- n3 -- [ upfgtp ] -- n9 -- ANCHOR, BACKUP
"""

import time
from errno import E2BIG, EAFNOSUPPORT, EINVAL, ENOSPC, ERANGE

import pytest
from failover_rig import BACKUP, HASTY, ONCE, RECOVERY, Responder, respond, wait_state
from rig import ANCHOR, GNB, N3, N9, UNROUTED, from_gnb, refused, session, told

from lab.failover_client import DOWN, UNKNOWN, UP, USE_BACKUP
from lab.gtp5g_rules import FORW, far, tunnel
from lab.gtp5gx import PEER, PEER_SET
from lab.net import wait_for
from lab.packets import ECHO_REQUEST, ECHO_RESPONSE, gtpu, parse_gtpu

INVALID = EINVAL, ERANGE


@pytest.fixture
def upf(start):
    return start(address="0.0.0.0")


@pytest.mark.smoke
def test_echo_is_answered_and_timed(upf):
    monitors = upf.monitor(), upf.monitor("liveness")
    began = time.monotonic_ns()
    upf.failover.set_peer(ANCHOR, **ONCE)
    request = upf.n9.gtpu()
    assert (request.outer.src, request.sport, request.outer.dst, request.dport) == (
        N9, 2152, ANCHOR, 2152)
    assert request.message == gtpu(0, kind=ECHO_REQUEST, seq=request.seq)
    peer = upf.failover.peer(ANCHOR)
    assert (peer["state"], "rtt" in peer, peer["echoes_sent"]) == (UNKNOWN, False, 1)

    time.sleep(0.02)
    answered = time.monotonic_ns()
    respond(upf, request.seq)
    assert [told(monitors[0].next()) for _ in range(2)] == [("peer_new", ANCHOR),
                                                            ("peer_up", ANCHOR)]
    assert told(monitors[1].next()) == ("peer_up", ANCHOR)
    peer = upf.failover.peer(ANCHOR)
    assert 20e6 <= peer["rtt"] <= time.monotonic_ns() - began
    assert peer["state_age"] <= time.monotonic_ns() - answered
    assert [peer[name] for name in ("state", "echoes_answered", "tx_packets")] == [UP, 1, 0]
    assert [upf.counter(name) for name in (
        "echo_requests_sent", "echo_responses_received", "other_messages_received")] == [1, 1, 0]


def test_echo_comes_from_the_address_and_port_of_the_socket(start):
    upf = start(address=N3, port=3000, kernel_socket=True)
    upf.failover.set_peer(ANCHOR, **ONCE)
    request = upf.n9.gtpu()
    assert (request.outer.src, request.sport, request.dport) == (N3, 3000, 2152)
    upf.n9.send(from_gnb(gtpu(0, RECOVERY, ECHO_RESPONSE, seq=request.seq), ANCHOR, N3, dport=3000))
    wait_state(upf, ANCHOR, UP)


def test_forged_and_replayed_responses_go_to_the_socket(upf):
    upf.dev.udp.settimeout(20)
    upf.add(far(1, FORW, tunnel(1, BACKUP)))
    upf.failover.set_peer(ANCHOR, **ONCE)
    seq = upf.n9.gtpu().seq

    def is_passed_on(number, src=ANCHOR):
        respond(upf, number, src)
        assert upf.dev.udp.recvfrom(100) == (gtpu(0, RECOVERY, ECHO_RESPONSE, seq=number),
                                             (src, 2152))

    for offset in 1, -1, 256, -256, 0x8000:
        is_passed_on((seq + offset) % 65536)
    is_passed_on(None)
    for src in BACKUP, "10.0.9.77":
        for number in seq, 0:
            is_passed_on(number, src)
    upf.n9.send(from_gnb(gtpu(0, kind=ECHO_REQUEST, seq=seq), ANCHOR, N9))
    assert upf.n9.gtpu().kind == ECHO_RESPONSE
    assert {peer["state"] for peer in upf.gx.peers()} == {UNKNOWN}

    respond(upf, seq)
    is_passed_on(seq)
    peer = upf.failover.peer(ANCHOR)
    assert (peer["state"], peer["echoes_answered"]) == (UP, 1)


@pytest.mark.smoke
def test_peer_goes_down_and_up(upf):
    responder, monitor = Responder(upf), upf.monitor("liveness")
    upf.failover.set_peer(UNROUTED, **HASTY)
    assert told(monitor.next()) == ("peer_down", UNROUTED)
    upf.failover.set_peer(UNROUTED, echo_interval=0, echo_misses=0)
    upf.add(*session())
    upf.failover.set_peer(ANCHOR, **HASTY)
    assert told(monitor.next()) == ("peer_down", ANCHOR)
    responder.revive(ANCHOR)
    assert told(monitor.next()) == ("peer_up", ANCHOR)
    responder.kill(ANCHOR)
    assert told(monitor.next()) == ("peer_down", ANCHOR)
    assert upf.n3.drain() == [], "a peer that was not named got a fast echo"

    upf.failover.set_peer(ANCHOR, echo_interval=0, echo_misses=0)
    assert [peer["addr"] for peer in upf.gx.peers()] == [GNB]
    upf.n9.drain()
    time.sleep(3 * HASTY["echo_interval"] / 1e6)
    assert upf.stray() == []


def test_bad_settings_are_refused_and_leave_no_peer(upf):
    upf.failover.set_peer(BACKUP, capacity=1)
    before = upf.failover.peer(BACKUP)
    for errnos, saying, fields in (
            (INVALID, "echo interval", {"echo_interval": 499}),
            (INVALID, "echo interval", {"echo_interval": 3_600_000_001}),
            (INVALID, "misses", {"echo_misses": 256}), (INVALID, "", {"partner": 2}),
            (INVALID, "", {"state": UP}), (INVALID, "The use", {"backup": GNB, "use": 3}),
            (INVALID, "no backup", {"hold_down": 5}), (INVALID, "no backup", {"use": USE_BACKUP}),
            (INVALID, "unicast", {"backup": "224.0.0.1"}), (INVALID, "4", {"backup": bytes(3)}),
            ([EAFNOSUPPORT], "IPv6", {"backup": "2001:db8::1"}), (INVALID, "its own", None)):
        for addr in ANCHOR, BACKUP:
            with refused(*errnos, saying=saying):
                upf.failover.set_peer(addr, capacity=2, **ONCE | (fields or {"backup": addr}))
    after, = upf.gx.peers()
    assert {**after, "state_age": 0} == {**before, "state_age": 0}
    assert [upf.state()[name] for name in ("echo_interval", "echo_misses")] == [60_000_000, 5]
    assert upf.stray() == []


def test_256_fast_peers(upf):
    def fast(number, interval=59_999_999):
        return upf.gx.command(PEER_SET, PEER.pack({
            "ifindex": upf.dev.index, "addr": bytes((10, 99, number >> 8, number & 255)),
            "echo_interval": interval}))

    upf.gx.batch(map(fast, range(256)))
    with refused(ENOSPC, E2BIG, saying="256"):
        upf.gx.request(fast(256))
    assert upf.state()["peers"] == 256
    upf.gx.batch([fast(0, 59_000_000), fast(256, 60_000_000), fast(1, 0), fast(256)])
    with refused(ENOSPC, E2BIG):
        upf.gx.request(fast(1))


@pytest.mark.smoke
def test_peers_and_their_device_go_while_timers_run(upf):
    Responder(upf, ANCHOR)
    for _ in range(5):
        upf.add(far(1, FORW, tunnel(1, ANCHOR)))
        upf.failover.set_peer(ANCHOR, echo_interval=5000, echo_misses=1, backup=BACKUP, partner=1)
        upf.failover.set_peer(BACKUP, echo_interval=7000, echo_misses=1, backup=ANCHOR, hold_down=1)
        wait_state(upf, BACKUP, DOWN)
        upf.delete(far(1))
        for addr in ANCHOR, BACKUP:
            upf.failover.set_peer(addr, echo_interval=0, echo_misses=0, backup="0.0.0.0", partner=0)
        assert upf.gx.peers() == []
    upf.failover.set_peer(ANCHOR, echo_interval=5000, backup=BACKUP)
    upf.failover.set_peer(BACKUP, echo_interval=5000, backup=ANCHOR)
    wait_for(lambda: "on_backup" in upf.failover.peer(BACKUP), "the switch")
    upf.rtnl.del_link("upfgtp")
    upf.n9.drain()
    time.sleep(0.05)
    assert upf.stray() == []


@pytest.mark.icount
def test_every_peer_is_asked_once_a_minute_by_default(upf):
    # The lab turns the default off on this clock; the test of bad settings reads it.
    upf.gx.set_device(ifindex=upf.dev.index, echo_interval=60_000_000)
    monitor = upf.monitor("liveness")
    upf.add(*session())
    began = time.monotonic()
    upf.gx.set_device(ifindex=upf.dev.index, echo_misses=2)
    for minute in 1, 2:
        request = parse_gtpu(upf.n3.receive(70))
        assert (request.kind, request.outer.dst) == (ECHO_REQUEST, GNB)
        assert 60 * minute - 0.01 <= time.monotonic() - began <= 60 * minute + 1
    assert not monitor.pending()
    assert told(monitor.next(70)) == ("peer_down", GNB)
    assert time.monotonic() - began == pytest.approx(180, abs=1)
    upf.passes_up()

    upf.gx.set_device(ifindex=upf.dev.index, echo_interval=0)
    upf.n3.drain()
    time.sleep(61)
    assert (upf.stray(), upf.failover.peer(GNB)["state"]) == ([], UNKNOWN)


@pytest.mark.icount
@pytest.mark.parametrize("interval, misses", [(500, 3), (2000, 5), (100_000, 1)])
def test_down_comes_after_the_misses_and_never_before(upf, interval, misses):
    responder, monitor, seconds = Responder(upf, ANCHOR), upf.monitor("liveness"), interval / 1e6
    began = time.monotonic()
    upf.failover.set_peer(ANCHOR, echo_interval=interval, echo_misses=misses)
    time.sleep(100 * seconds)
    assert upf.failover.peer(ANCHOR)["echoes_answered"] == pytest.approx(
        (time.monotonic() - began) / seconds, abs=2)
    for phase in range(4):
        assert told(monitor.next()) == ("peer_up", ANCHOR)
        time.sleep((1 + phase / 4) * seconds)
        before = time.time_ns()
        responder.kill(ANCHOR)
        after = time.time_ns()
        event = monitor.next()
        assert told(event) == ("peer_down", ANCHOR)
        assert (before + (misses - 1) * interval * 1000 <= event["time"] <=
                after + (misses + 1) * interval * 1000 + 100_000)
        responder.revive(ANCHOR)


@pytest.mark.icount
def test_round_trip_may_exceed_the_interval(upf):
    responder, monitor = Responder(upf, ANCHOR), upf.monitor("liveness")
    upf.rtnl.netem("n9", 0.1)
    upf.undo.callback(upf.rtnl.netem, "n9", None)
    upf.failover.set_peer(ANCHOR, echo_interval=2000, echo_misses=5)
    time.sleep(0.5)
    peer = upf.failover.peer(ANCHOR)
    assert (peer["state"], peer["rtt"]) == (UP, pytest.approx(100e6, abs=500_000))
    assert [event["type"] for event in monitor.drain()] == ["peer_down", "peer_up"]
    responder.kill(ANCHOR)
    assert told(monitor.next(0.014)) == ("peer_down", ANCHOR)


@pytest.mark.icount
def test_only_the_last_256_requests_can_be_answered(upf):
    upf.failover.set_peer(ANCHOR, echo_interval=10_000)
    first = [upf.n9.gtpu().seq for _ in range(257)]
    assert first == [(first[0] + number) % 65536 for number in range(257)]
    respond(upf, first[0])
    assert upf.failover.peer(ANCHOR)["state"] == DOWN
    respond(upf, first[1])
    assert upf.failover.peer(ANCHOR)["state"] == UP
