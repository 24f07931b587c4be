# SPDX-License-Identifier: GPL-2.0
"""gtpctl's links, sessions and rules, judged by packets in the topology of rig.py."""

import json
import subprocess
import time

import pytest
from gtpctl import Gtpctl
from rig import (DL_PING, DL_TEID, GNB, GNB2, N3, SERVER, UE, UL_PING, UL_TEID, session,
                 traffic)

from lab.net import connect, run, wait_for
from lab.packets import container, ping, routed, udp

pytestmark = pytest.mark.programs

TUNNEL = f"ue {UE} teid {UL_TEID} peer {GNB} peer-teid {DL_TEID}"
SESSION = f"session add upfgtp 1 {TUNNEL}"


@pytest.fixture
def ctl(network):
    return Gtpctl(network.inside)


@pytest.mark.smoke
def test_a_ran_and_a_upf_made_by_gtpctl_alone_carry_ping(netns):
    ran, core = netns("ran"), netns("core")
    connect(ran, "n3", f"{GNB}/24", core, "n3", f"{N3}/24")
    run("gtpctl", "-n", "core", "link", "add", "upf0", "local", N3)
    Gtpctl(core).text(f"session add upf0 7 {TUNNEL} qfi 9 mbr 10mbit")
    Gtpctl(ran).text("link add ran0 role ran mtu 1400",
                     f"session add ran0 7 ue {UE} teid {DL_TEID} peer {N3} peer-teid {UL_TEID}")
    core.ip(f"addr add {SERVER}/32 dev lo", "route add 10.60.0.0/16 dev upf0")
    ran.ip(f"addr add {UE}/32 dev ran0", f"route add {SERVER} dev ran0")

    ran.run("ping", "-c", 3, "-A", "-W", 30, SERVER)

    assert Gtpctl(core).text("link", "session", "peer") == (
        f"upf0 role upf local {N3} port 2152 mtu 1456 state up socket kernel sessions 1 peers 1\n"
        f"session upf0 7 {TUNNEL} qfi 9 mbr-ul 10mbit mbr-dl 10mbit\n"
        "    count pdr 2 far 2 qer 1 urr 0 bar 0\n"
        "    forwarded ul 3 packets 252b, dl 3 packets 252b\n"
        "    dropped ul 0 packets 0b, dl 0 packets 0b\n"
        f"peer upf0 {GNB} fars 1 local {N3} via n3 path-mtu 1500\n"
        "    tx-packets 3 tx-bytes 300b error-indications 0\n")
    (made,), (down,), (up,), gone = Gtpctl(ran).json(
        "link show ran0", "link set ran0 mtu 1300 state down", "link", "link set ran0 state up",
        "link", "link del ran0", "link")
    assert made == {"dev": "ran0", "role": "ran", "local": "0.0.0.0", "port": 2152, "mtu": 1400,
                    "state": "up", "express": [], "port_entropy": False, "cpus": [],
                    "socket": "kernel", "sessions": 1, "peers": 1}
    assert down == made | {"mtu": 1300, "state": "down"}
    assert up == made | {"mtu": 1300}
    assert gone == []


@pytest.mark.smoke
def test_stats_shows_traffic_and_why_packets_were_dropped(upf, ctl):
    ctl.text(SESSION)
    for _ in range(10):
        upf.passes_up()
    with upf.dropping(silently=False, unknown_teid=3):
        upf.up(*[UL_PING] * 3, teid=99)

    text = ctl.text("stats upfgtp")
    assert "    forwarded ul 10 packets 840b, dl 0 packets 0b\n    drops unknown_teid 3\n" in text
    (stats,), = ctl.json("stats")
    for key in "received", "forwarded", "drops", "counters":
        assert stats[key] == upf.state()[key]


def test_filters_and_framed_routes_select_packets(upf, ctl):
    ctl.text(f"{SESSION} route 192.168.5.0/24 "
             "sdf 'permit out udp from 198.51.100.0/24 53,8000-8080 to assigned' "
             "sdf 'permit out icmp from any to any'")
    upf.route("192.168.5.0/24", "upfgtp")
    upf.passes()
    upf.passes_up(udp(UE, SERVER, 1, 8080))
    upf.passes_down(udp(SERVER, UE, 53, 1))
    upf.passes_up(ping("192.168.5.7", SERVER))
    upf.passes_down(ping(SERVER, "192.168.5.7"))
    with upf.dropping(no_match=3):
        upf.up(udp(UE, SERVER, 53, 8081), ping("192.168.6.7", SERVER))
        upf.down(udp(SERVER, UE, 1, 53))

    # A new filter must not inherit the ports of a lone old one.
    ctl.text("pdr set upfgtp 1:1 sdf 'permit out udp from any to any 1'",
             "pdr set upfgtp 1:1 sdf 'permit out udp from any to any'")
    upf.passes_up(udp(UE, SERVER, 53, 8081))


def test_set_changes_a_live_session(upf, ctl):
    ctl.text(f"{SESSION} qfi 9 tos 0x28")
    sent = upf.passes_down()
    assert (list(sent.extensions), sent.outer.tos) == ([container(9)], 0x28)

    ctl.text("qer set upfgtp 1:1 qfi 5 rqi 1 gate ul-closed",
             f"far set upfgtp 1:2 peer {GNB2} end-marker")
    marker = upf.n3.gtpu()
    assert (marker.kind, marker.outer.dst, marker.teid) == (254, GNB, DL_TEID)
    sent = upf.passes_down()
    assert (list(sent.extensions), sent.outer.dst) == ([container(5, rqi=True)], GNB2)
    with upf.dropping(gate_closed=1):
        upf.up()
    (qer,), = ctl.json("qer show upfgtp 1:1")
    assert (qer["forwarded"], qer["dropped"]) == (traffic(0, 2), traffic(1, 0))


def test_a_bar_limits_the_buffer(upf, ctl):
    ctl.text(SESSION, "bar add upfgtp 1:3 packets 2", "far set upfgtp 1:2 action buffer bar 3")
    with upf.dropping(buffer_full=1):
        upf.down(*[DL_PING] * 3)
    (far,), = ctl.json("far show upfgtp 1:2", "far set upfgtp 1:2 action forward")
    assert far["buffered"] == 2
    assert [upf.n3.gtpu().payload for _ in range(2)] == [routed(DL_PING)] * 2


def test_show_keeps_usage_and_report_and_del_take_it(upf, ctl):
    ctl.text(f"{SESSION} quota 252")
    upf.passes()
    (shown,), (taken,), (left,) = ctl.json("urr", "urr report upfgtp 1:1", "urr")
    assert shown["usage"] == taken["usage"] == left["quota_used"] == traffic(1, 1)
    assert left["usage"] == traffic()
    assert time.time_ns() - 600e9 < taken["start"] < taken["end"] <= time.time_ns()

    upf.passes_up()
    with upf.dropping(urr_blocked=1):
        upf.up()
    (blocked,), = ctl.json("urr", "urr set upfgtp 1:1 quota 1mb")
    assert blocked["blocked"]
    upf.passes_down()
    assert ctl.text("urr del upfgtp 1:1").endswith("usage ul 1 packets 84b, dl 1 packets 84b\n")


def test_sessions_of_another_client_are_shown_and_deleted(upf, ctl):
    seid = 2 ** 64 - 1
    upf.add(*session(seid=seid))
    ctl.text("session add upfgtp 2 ue 10.60.0.2 teid 2 peer 203.0.113.1 peer-teid 2 usage")
    upf.passes()
    both, (one,), peers, final, _, rest = ctl.json(
        "session", f"session show upfgtp {seid}", "peer show upfgtp", "session del upfgtp 2",
        f"session del upfgtp {seid}", "session")
    assert [(each["seid"], each["teid"]) for each in both] == [(2, 2), (seid, UL_TEID)]
    assert (one["ue"], one["forwarded"]) == (UE, traffic(1, 1))
    assert [(rule["kind"], rule["id"]) for rule in one["rules"]] == [
        ("pdr", 1), ("pdr", 2), ("far", 1), ("far", 2)]
    assert [(peer["via"], peer["path_mtu"]) for peer in peers] == [("n3", 1500), (None, None)]
    assert [(report["seid"], report["usage"]) for report in final] == [(2, traffic())]
    assert rest == upf.snapshot() == []


def test_a_refused_session_leaves_nothing_behind(upf, ctl):
    ctl.text("far add upfgtp 1:9 action drop", "pdr add upfgtp 1:2 ue 10.60.0.9 far 9")
    before = upf.snapshot()
    message, = ctl.refusals(f"{SESSION} qfi 9 threshold 1mb")
    assert "cannot add pdr upfgtp 1:2: " in message
    assert upf.snapshot() == before
    assert upf.state()["peers"] == 0


def test_refusals_say_why_and_change_nothing(upf, ctl):
    ctl.text(SESSION)
    before = upf.snapshot()
    cases = {
        "pdr set upfgtp 1:1 far 99": "FAR",
        "pdr set upfgtp 1:1 ue 2001:db8::1": "cannot change pdr upfgtp 1:1: ",
        "far set upfgtp 1:99 action drop": "there is no far upfgtp 1:99",
        "qer show upfgtp 1:99": "there is no qer upfgtp 1:99",
        "urr report upfgtp 1:99": "cannot read urr upfgtp 1:99: ",
        "bar del upfgtp 1:99": "cannot delete bar upfgtp 1:99: ",
        "session del upfgtp 2": "there is no session upfgtp 2",
        "far add n3 1:1": "gtp5g",
        "stats n3": "'n3' is not a gtp5g device",
        "link del n3": "not a gtp5g device",
        "link set n3 state down": "not a gtp5g device",
        "pdr show upf9": "there is no device 'upf9'",
        "link add upfgtp port 9": "a device of that name exists",
        f"link add upf1 local {N3}": "cannot add link upf1: ",
        "link add upf1 local 2001:db8::1": "cannot add link upf1: ",
    }
    for message, cause in zip(ctl.refusals(*cases), cases.values()):
        assert cause in message
    assert upf.snapshot() == before
    upf.passes()


def test_a_batch_stops_at_its_first_bad_line(upf, ctl):
    done = ctl.run("-batch", "-", status=1,
                   stdin="qer add upfgtp 1:1\nqer add upfgtp 1:2 mrb 1mbit\nqer add upfgtp 1:3\n")
    assert done.stderr.startswith("gtpctl: stdin:2: unknown word 'mrb'; choose from: gate, ")
    assert [rule[2] for rule in upf.snapshot()] == [1]


def test_without_privilege_the_message_asks_for_it(upf):
    done = upf.ns.run("setpriv", "--bounding-set=-net_admin", "gtpctl", "stats", check=False)
    assert done.returncode == 2
    assert "this needs root (CAP_NET_ADMIN)" in done.stderr


@pytest.mark.smoke
def test_monitor_shows_events_and_takes_no_usage(upf, ctl, tmp_path):
    ctl.text(f"{SESSION} threshold 168")
    log = tmp_path / "events"
    with log.open("w") as output:
        monitor = upf.ns.start("gtpctl", "-j", "monitor", "dev", "upfgtp", "count", 3,
                               stdout=output, stdin=subprocess.DEVNULL)
    upf.undo.callback(monitor.kill)
    wait_for(lambda: "listening" in log.read_text(), "the monitor to start")
    ctl.text("link add other port 9", "bar add other 1:1", "link del other",
             "bar add upfgtp 1:4", "bar del upfgtp 1:4")
    upf.passes()
    assert monitor.wait(60) == 0

    events = [json.loads(line) for line in log.read_text().splitlines()]
    assert all(time.time_ns() - 600e9 < event.pop("time") <= time.time_ns() for event in events)
    bar = {"dev": "upfgtp", "kind": "bar", "seid": 1, "id": 4}
    assert events == [
        {"event": "listening"}, {"event": "rule-new", **bar}, {"event": "rule-deleted", **bar},
        {"event": "usage", "dev": "upfgtp", "kind": "urr", "seid": 1, "id": 1,
         "trigger": "threshold", "usage": traffic(1, 1)}]
    (report,), = ctl.json("urr report upfgtp 1:1")
    assert report["usage"] == traffic(1, 1)
