# SPDX-License-Identifier: GPL-2.0
"""gtpctl's delay, path and steer, judged by packets. Path "edge" leaves by n9 of rig.py."""


import pytest
from gtpctl import Gtpctl
from rig import ANCHOR, SERVER, UE, UE2, UL_PING, UL_TEID, session

from lab.packets import ping, routed
from lab.steer_client import N6_SIDE, Steering

pytestmark = pytest.mark.programs

PATHS = [f"path add upfgtp edge nexthop {ANCHOR} via n9", "path add upfgtp marked mark 7"]
SETTINGS = [*PATHS, "steer set upfgtp default marked",
            f"steer set upfgtp teid {UL_TEID} path edge",
            "delay set upfgtp mode paired timeout 1min"]


@pytest.fixture
def ctl(upf):
    upf.add(*session(), *session(seid=2, ue=UE2, teid=2))
    return Gtpctl(upf.ns)


@pytest.mark.smoke
def test_a_steered_ping_is_measured_and_shown(upf, ctl):
    with ctl.monitor(6) as events:
        ctl.text(*SETTINGS)
        upf.up()
        assert upf.n9.receive() == routed(UL_PING)
        upf.passes_down(ping(SERVER, UE, reply=True))
        series = Steering(upf.gx, upf.dev.index).delays(seid=1)[0]["series"][N6_SIDE, "edge"]
        (delay,), (edge, marked) = ctl.json("delay", "path show upfgtp")
        text = ctl.text("delay show upfgtp teid 2", "steer", "path",
                        f"steer set upfgtp teid {UL_TEID} path default", "path del upfgtp edge")
    upf.passes_up()

    measured, access = delay["sessions"][0]["series"]
    assert measured.pop("age") >= series.pop("age") and series["last"] > 0
    assert measured == {**series, "side": "n6", "path": "edge", "timeout_age": None,
                        "waiting": None}
    assert access == {**dict.fromkeys(access), "side": "access", "count": 0, "timeouts": 0}
    assert edge == {"dev": "upfgtp", "name": "edge", "nexthop": ANCHOR, "nexthop6": None,
                    "via": "n9", "mark": None, "state": "up", "default": False, "sessions": 1,
                    "tx_packets": 1, "tx_bytes": 84}
    assert (marked["mark"], marked["via"], marked["default"]) == (7, None, True)
    nothing = "last none min none smoothed none variation none age none count 0 timeouts 0"
    assert text.splitlines() == [
        "delay upfgtp mode paired timeout 1min",
        f"    session 2 teid 2 ue {UE2} choice default path marked",
        f"        n6 path marked {nothing}",
        f"        access {nothing}",
        "steer upfgtp default marked",
        f"    session 1 teid {UL_TEID} ue {UE} choice edge path edge",
        f"    session 2 teid 2 ue {UE2} choice default path marked",
        f"path upfgtp edge nexthop {ANCHOR} via n9 state up",
        "    sessions 1 tx-packets 1 tx-bytes 84b",
        "path upfgtp marked mark 7 state up default",
        "    sessions 0 tx-packets 0 tx-bytes 0b"]
    assert events == ["path-new upfgtp path edge", "path-new upfgtp path marked",
                      "default-path upfgtp path marked",
                      f"steered upfgtp seid 1 teid {UL_TEID} path edge",
                      f"steered upfgtp seid 1 teid {UL_TEID} path default",
                      "path-deleted upfgtp path edge"]


def test_refusals_name_the_path_or_teid_and_change_nothing(upf, ctl):
    before = ctl.text(*SETTINGS, "save")
    assert before.splitlines()[0] == "gtpctl-save 2"
    assert before.splitlines()[-6:] == [*SETTINGS, "end"]
    cases = {"steer set upfgtp default none teid 2 path edge teid 99 path edge": ": TEID 99: ",
             f"steer set upfgtp teid 2 path edge teid {UL_TEID} path moon": ": path 'moon': ",
             "steer set upfgtp teid 2 path edge default sun": ": path 'sun': ",
             "delay show upfgtp teid 99": "has the uplink TEID 99",
             "steer show upfgtp session 9": "has no session 9",
             "path add upfgtp edge mark 1": "cannot add path upfgtp edge: ",
             "path add upfgtp other via absent": "cannot add path upfgtp other: ",
             "path del upfgtp moon": "cannot delete path upfgtp moon: ",
             "delay set n3 mode off": "gtp5g"}
    for message, cause in zip(ctl.refusals(*cases), cases.values()):
        assert cause in message

    done = ctl.run("restore", "-", status=2, stdin=f"""gtpctl-save 2
        link need upfgtp role upf
        path add upfgtp third mark 3
        steer set upfgtp default edge teid 2 path third teid {UL_TEID} path marked
        delay set upfgtp mode off timeout 1s
        steer set upfgtp teid 99 path third
        end""")
    assert done.stderr.startswith("gtpctl: stdin:6: cannot steer upfgtp: TEID 99")
    assert len(done.stderr.splitlines()) == 1
    assert ctl.text("save") == before


def test_the_doctor_finds_why_a_path_brings_no_replies(netns):
    ns = netns("host")
    ctl = Gtpctl(ns)
    ns.sysctl("net.ipv4.ip_forward", 1)
    ns.ip("link add n6 type veth peer name far", "link set n6 up")
    ns.sysctl("net.ipv4.conf.n6.forwarding", 0)
    ns.sysctl("net.ipv4.conf.all.rp_filter", 1)
    ctl.text("link add upf0", "path add upf0 edge nexthop 10.0.6.1 via n6")

    def finding():
        found, = ctl.doctor("path")
        return found

    assert "path edge of upf0 is down" in finding()["cause"]
    ns.ip("link set far up")
    for cause in "forwarding is off on n6", "rp_filter is strict on n6":
        assert cause in (found := finding())["cause"]
        ns.run(*found["cure"].split("'")[1].split())
    assert finding()["level"] == "ok"
