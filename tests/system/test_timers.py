# SPDX-License-Identifier: GPL-2.0
"""Delays and pacing, on the clock that counts instructions: there a sleep is exact, and free.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import signal
import time

import pytest
from rig import N3, PARAMETERS, SERVER, UE, UL_PING, UL_TEID, from_gnb, session

from lab.gtp5g import Device
from lab.gtp5g_rules import BUFF, NOCP, PERIO, VOLTH, VOLUME, far, plain_pdr, sdf, urr, volume
from lab.gtp5gx import SOCKET_CLOSED
from lab.net import wait_for
from lab.packets import ECHO_REQUEST, fragment, gtpu, ping, udp
from lab.workers import Worker

pytestmark = pytest.mark.icount


def test_device_outlives_a_closed_socket_by_one_second(upf):
    upf.dev.udp.close()
    time.sleep(0.9)
    assert upf.state()["socket"] == SOCKET_CLOSED
    upf.add(*session())
    upf.down()
    time.sleep(0.3)
    assert "upfgtp" not in upf.rtnl.names()


def test_link_can_be_deleted_after_its_socket_as_go_upf_does(upf):
    upf.dev.udp.close()
    upf.rtnl.del_link("upfgtp")
    successor = upf.device("upfgtp")
    time.sleep(2)
    assert upf.gx.devices()[0]["ifindex"] == successor.index


def test_field_restart_finds_the_name_free_at_once(upf):
    def serve():
        with Device.create(upf.ns, "owned", N3, 3000).udp:
            signal.pause()

    with Worker(serve):
        wait_for(lambda: "owned" in upf.rtnl.names(), "the device")
    time.sleep(0.05)
    assert upf.device("owned", N3, 3000).index


def test_data_notification_is_repeated_after_ten_seconds(upf):
    listener = upf.listen()
    upf.add(*session())
    upf.update(far(2, BUFF | NOCP))
    for pause, notified in (0, True), (9.8, False), (0.2, True), (30, True), (1, False):
        time.sleep(pause)
        assert not listener.pending()
        upf.down()
        assert listener.pending(0.05) == notified
        if notified:
            assert listener.next()["buffer"]["pdr"] == 2


def test_period_starts_no_timer(upf):
    listener = upf.listen()
    upf.add(*session(urr(1, method=VOLUME, trigger=PERIO, period=1)))
    upf.passes()
    assert not listener.pending(5)


@pytest.mark.parametrize("kind, per_second", [("buffer", 500), ("report", 500), ("report", 100)])
def test_notifications_are_paced_and_none_is_lost(upf, kind, per_second):
    count = 264
    upf.set(PARAMETERS / "notify_rate", per_second)
    listener = upf.listen()
    packets = []
    for seid in range(1, count + 1):
        ue = f"10.60.{seid >> 8}.{seid & 255}"
        upf.add(*(session(urr(1, seid, method=VOLUME, trigger=VOLTH, threshold=volume(1)),
                          seid=seid, ue=ue, teid=seid) if kind == "report" else
                  (far(1, BUFF | NOCP, seid=seid), plain_pdr(1, ue, seid))))
        packets.append(ping(SERVER, ue))

    began = time.monotonic()
    upf.down(*packets)
    seids = []
    while len(seids) < count:
        found = listener.next()[kind]
        seids += [report["seid"] for report in found.get("reports", [found])]
        assert len(seids) <= 65 + per_second * (time.monotonic() - began)
    assert sorted(seids) == list(range(1, count + 1))
    assert time.monotonic() - began < 2 * count / per_second


def test_error_indications_and_message_31_share_a_limit_that_spares_echo(upf):
    upf.add(*session())
    triggers = [from_gnb(gtpu(5, UL_PING)),
                from_gnb(gtpu(UL_TEID, UL_PING, extensions=[(0xc3, b"ab")]))]
    upf.n3.send(*triggers * 20)
    assert len(upf.n3.drain()) == 10
    began = time.monotonic()
    for number in range(1000):
        upf.n3.send(triggers[number % 2])
        time.sleep(0.001)
    assert len(upf.n3.drain()) == pytest.approx(100 * (time.monotonic() - began), abs=2)
    upf.n3.send(*[from_gnb(gtpu(0, kind=ECHO_REQUEST, seq=1))] * 50)
    assert len(upf.n3.drain()) == 50


def test_64_fragments_wait_for_one_second(upf):
    upf.add(*session(filters=[sdf(dst_ports=[53])]))
    firsts, lasts = zip(*(fragment(udp(SERVER, UE, 9, 53, bytes(8), ident=ident), 8)
                          for ident in range(65)))
    upf.down(*lasts)
    assert upf.drops() == {"orphan_fragment": 1}
    time.sleep(0.9)
    upf.down(firsts[30])
    assert len(upf.n3.take(2)) == 2
    assert upf.drops() == {"orphan_fragment": 1}
    time.sleep(0.3)
    assert (upf.drops(), upf.stray()) == ({"orphan_fragment": 64}, [])
