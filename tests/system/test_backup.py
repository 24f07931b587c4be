# SPDX-License-Identifier: GPL-2.0
"""When a peer dies, its tunnels go to its backup.

    GNB -- n3 -- [ upfgtp ] -- n9 -- ANCHOR, BACKUP, THIRD
"""

import os
import time

import pytest
from failover_rig import BACKUP, HASTY, THIRD, Responder, next_data, wait_state
from rig import ANCHOR, GNB2, N9, SERVER, UE, UL_PING, UL_TEID, from_gnb, session, sized, told

from lab.failover_client import DOWN, FOREVER, UP, USE_AUTO, USE_BACKUP, USE_PRIMARY
from lab.gtp5g_rules import FORW, SEND_END_MARKER, far, tunnel, tunnel_pdr
from lab.net import wait_for
from lab.packets import DF, END_MARKER, G_PDU, gtpu, parse_gtpu, parse_ip, ping
from lab.workers import Worker

QUICK = {"echo_interval": 2000, "echo_misses": 3}


@pytest.fixture
def upf(start):
    upf = start(address="0.0.0.0")
    upf.add(*session())
    upf.update(far(1, ohc=tunnel(91, ANCHOR, 4000)))
    return upf


def target(upf):
    upf.up()
    sent = next_data(upf)
    assert (sent.outer.src, sent.dport, sent.message) == (N9, 4000, gtpu(91, UL_PING))
    return sent.outer.dst


def switches(monitor):
    return [(event["peer"], event["target"]) for event in monitor.drain()
            if event["type"] == "peer_switched"]


@pytest.mark.smoke
def test_all_tunnels_move_in_one_step(upf):
    teids = range(1, sized(100, 20) + 1)
    upf.add(*(rule for teid in teids for rule in (
        far(1, FORW, tunnel(1000 + teid, ANCHOR), seid=1 + teid),
        tunnel_pdr(1, teid, None, 1 + teid))))
    packets = [from_gnb(gtpu(teid, UL_PING)) for teid in teids]
    responder, monitor = Responder(upf, ANCHOR), upf.monitor("liveness")
    upf.failover.set_peer(ANCHOR, **HASTY, backup=BACKUP, hold_down=FOREVER)
    wait_state(upf, ANCHOR, UP)

    def send():
        os.sched_setaffinity(0, {1})
        upf.n3.flood(packets, 0.001)

    def carried(addr):
        wait_for(lambda: upf.failover.peer(addr)["tx_packets"] > len(teids), f"traffic to {addr}")

    with Worker(send):
        carried(ANCHOR)
        responder.kill(ANCHOR)
        carried(BACKUP)
    sent = [one for one in map(parse_gtpu, upf.n9.drain()) if one.kind == G_PDU]
    assert [one.teid for one in sent] == [1001 + at % len(teids) for at in range(len(sent))]
    targets = [one.outer.dst for one in sent]
    assert targets == sorted(targets) and set(targets) == {ANCHOR, BACKUP}
    assert list(map(told, monitor.drain())) == [
        ("peer_up", ANCHOR), ("peer_down", ANCHOR), ("peer_switched", ANCHOR, BACKUP)]
    peer = upf.failover.peer(ANCHOR)
    assert [peer[name] for name in ("on_backup", "switches", "fars")] == [True, 1, len(teids) + 1]
    assert (upf.get(far(1))["forwarding"]["ohc"]["peer"], upf.drops()) == (ANCHOR, {})

    responder.revive(ANCHOR)
    wait_state(upf, ANCHOR, UP)
    assert target(upf) == BACKUP
    upf.failover.set_peer(ANCHOR, use=USE_AUTO)
    assert target(upf) == ANCHOR


@pytest.mark.smoke
def test_manual_use_and_the_life_of_a_backup(upf):
    monitors = upf.monitor(), upf.monitor("liveness")
    upf.failover.set_peer(ANCHOR, backup=BACKUP)
    upf.failover.set_peer(BACKUP, backup=THIRD, use=USE_BACKUP)
    peer = upf.failover.peer(ANCHOR)
    assert [peer[name] for name in ("backup", "hold_down", "use")] == [BACKUP, 10_000, USE_AUTO]
    for settings, expected in (({}, ANCHOR), ({"use": USE_BACKUP, "hold_down": 5}, BACKUP),
                               ({"backup": THIRD}, THIRD), ({"use": USE_PRIMARY}, ANCHOR),
                               ({"use": USE_BACKUP}, THIRD), ({"backup": "0.0.0.0"}, ANCHOR),
                               ({"backup": BACKUP}, ANCHOR)):
        upf.failover.set_peer(ANCHOR, **settings)
        assert target(upf) == expected
    peer = upf.failover.peer(ANCHOR)
    assert [peer[name] for name in ("hold_down", "use", "switches")] == [10_000, USE_AUTO, 5]
    for monitor in monitors:
        assert switches(monitor) == [(BACKUP, THIRD), *(
            (ANCHOR, to) for to in (BACKUP, THIRD, ANCHOR, THIRD, ANCHOR))]

    upf.failover.set_peer(BACKUP, backup="0.0.0.0")
    upf.delete(far(1), far(2))
    assert {peer["addr"] for peer in upf.gx.peers()} == {ANCHOR, BACKUP}
    upf.failover.set_peer(ANCHOR, backup="0.0.0.0")
    assert upf.gx.peers() == []


def test_end_markers_and_the_mtu_follow_the_tunnel(upf):
    upf.failover.set_peer(ANCHOR, backup=GNB2, use=USE_BACKUP)
    upf.n3.send(from_gnb(gtpu(UL_TEID, kind=END_MARKER)))
    relayed = upf.n3.gtpu()
    assert (relayed.kind, relayed.teid, relayed.outer.dst) == (END_MARKER, 91, GNB2)

    upf.update(far(2, ohc=tunnel(92, ANCHOR)))
    upf.route(f"{GNB2}/32", "n3", metrics={"mtu": 1000})
    with upf.dropping(False, too_big=1):
        upf.down(ping(SERVER, UE, 1000, frag=DF))
    assert parse_ip(upf.n6.receive()).payload[6:8] == (1000 - 40).to_bytes(2, "big")

    upf.update(far(2, ohc=tunnel(93, THIRD), flags=SEND_END_MARKER))
    own = upf.n3.gtpu()
    assert (own.kind, own.teid, own.outer.dst, upf.stray()) == (END_MARKER, 92, GNB2, [])


def test_peers_that_back_each_other_up(upf):
    responder = Responder(upf, ANCHOR)
    upf.update(far(2, ohc=tunnel(92, BACKUP)))
    upf.failover.set_peer(ANCHOR, **HASTY, backup=BACKUP, hold_down=FOREVER)
    upf.failover.set_peer(BACKUP, **HASTY, backup=ANCHOR, hold_down=FOREVER)

    def targets():
        upf.down()
        return next_data(upf).outer.dst, target(upf)

    wait_for(lambda: targets() == (ANCHOR, ANCHOR), "the tunnels of BACKUP to move")
    responder.kill(ANCHOR)
    wait_state(upf, ANCHOR, DOWN)
    assert target(upf) == ANCHOR
    responder.revive(BACKUP)
    wait_for(lambda: targets() == (BACKUP, BACKUP), "all tunnels to move")


@pytest.mark.icount
def test_hold_down_rides_out_flapping(upf):
    responder, monitor = Responder(upf, ANCHOR, BACKUP), upf.monitor("liveness")
    upf.failover.set_peer(ANCHOR, **QUICK, backup=BACKUP, hold_down=300)
    time.sleep(0.02)
    for _ in range(4):
        responder.kill(ANCHOR)
        time.sleep(0.009)
        assert target(upf) == BACKUP
        responder.revive(ANCHOR)
        time.sleep(0.28)
        assert target(upf) == BACKUP
    assert switches(monitor) == [(ANCHOR, BACKUP)]
    time.sleep(0.03)
    assert (target(upf), switches(monitor)) == (ANCHOR, [(ANCHOR, ANCHOR)])


@pytest.mark.icount
def test_tunnels_never_prefer_a_dead_backup(upf):
    responder = Responder(upf, ANCHOR)
    upf.failover.set_peer(ANCHOR, **QUICK, backup=BACKUP, hold_down=FOREVER)
    upf.failover.set_peer(BACKUP, **QUICK)
    for change, addr, expected in (
            (responder.revive, THIRD, ANCHOR), (responder.kill, ANCHOR, ANCHOR),
            (responder.revive, BACKUP, BACKUP), (responder.revive, ANCHOR, BACKUP),
            (responder.kill, BACKUP, ANCHOR), (responder.revive, BACKUP, ANCHOR)):
        change(addr)
        time.sleep(0.015)
        assert target(upf) == expected, (change.__name__, addr)

    upf.failover.set_peer(ANCHOR, use=USE_PRIMARY)
    responder.kill(ANCHOR)
    time.sleep(0.015)
    assert target(upf) == ANCHOR
    upf.failover.set_peer(ANCHOR, use=USE_AUTO)
    assert target(upf) == BACKUP


@pytest.mark.icount
def test_hold_down_ends_between_two_slow_echoes(upf):
    responder, monitor = Responder(upf), upf.monitor("liveness")
    upf.failover.set_peer(ANCHOR, echo_interval=1_000_000, echo_misses=1, backup=BACKUP,
                          hold_down=100)
    monitor.until("peer_switched")
    responder.revive(ANCHOR)
    up, back = monitor.next(), monitor.next()
    assert (told(up), told(back)) == (("peer_up", ANCHOR), ("peer_switched", ANCHOR, ANCHOR))
    assert 100e6 - 100_000 <= back["time"] - up["time"] <= 1001e6
