# SPDX-License-Identifier: GPL-2.0
"""A pair, and a peer with a backup, run by gtpctl alone.

    ran: UE on ran0, bridge with GNB --+-- n3: A   both have SERVER on lo,
                                       +-- n3: B   and share SHARED and its MAC
"""

import socket

import pytest
from gtpctl import Gtpctl
from rig import GNB, SERVER, UE

from lab.net import wait_for
from lab.netlink_route import IFF_UP, Rtnl
from lab.packets import ping

pytestmark = pytest.mark.programs

A, B, SHARED = "10.0.3.11", "10.0.3.12", "10.0.3.100"
MAC, MACVLAN = "02:00:00:00:03:64", "gtps0a000364"
SHARE = f"shared {SHARED} via n3 mac {MAC}"
ECHO = "echo 200ms misses 255"


@pytest.fixture
def hosts(netns):
    ran, a, b = netns("ran"), netns("a"), netns("b")
    switch = Rtnl(ran)
    switch.add_link("n3", "bridge")
    switch.set_link("n3", on=IFF_UP)
    switch.address("n3", f"{GNB}/24")
    for ns, address in (a, A), (b, B):
        ns.sysctl("net.ipv4.ip_forward", 1)
        ns.sysctl("net.ipv4.conf.all.rp_filter", 1)
        switch.add_veth(f"to-{ns.name}", "n3", ns)
        switch.set_link(f"to-{ns.name}", on=IFF_UP, master=switch.link("n3")["index"])
        ns.sysctl("net.ipv6.conf.default.disable_ipv6", 0)
        rtnl = Rtnl(ns)
        for link, prefix in ("n3", f"{address}/24"), ("lo", f"{SERVER}/32"):
            rtnl.set_link(link, on=IFF_UP)
            rtnl.address(link, prefix)
    return Gtpctl(ran), Gtpctl(a), Gtpctl(b)


def start_upf(ctl, *lines):
    ctl.text("link add upf0", f"session add upf0 1 ue {UE} teid 1 peer {GNB} peer-teid 2", *lines)
    Rtnl(ctl.ns).route(f"{UE}/32", "upf0")


def start_ran(ctl, upf, *lines):
    ctl.text("link add ran0 role ran", f"session add ran0 1 ue {UE} teid 2 peer {upf} peer-teid 1",
             *lines)
    Rtnl(ctl.ns).address("ran0", f"{UE}/32")
    Rtnl(ctl.ns).route(f"{SERVER}/32", "ran0")


def served_by(ran, *upfs):
    """Which of them answers a ping."""
    def counts():
        return [Rtnl(upf.ns).link("upf0")["tx_packets"] for upf in upfs]

    before = counts()
    with ran.ns.socket(kind=socket.SOCK_RAW, protocol=socket.IPPROTO_ICMP) as sock:
        sock.settimeout(30)
        sock.sendto(ping(UE, SERVER)[20:], (SERVER, 0))
        assert sock.recvfrom(100)[1][0] == SERVER
    found, = (upf for upf, old, new in zip(upfs, before, counts()) if new > old)
    return found


def state(ctl):
    return ctl.json("failover")[0][0]


@pytest.mark.smoke
def test_a_pair_is_run_by_hand(hosts):
    ran, a, b = hosts
    share = f"failover set upf0 {SHARE} source {SHARED}"
    start_upf(b, "failover switch upf0 standby", share, share,
              f"peer set upf0 {A} partner on {ECHO}")
    start_upf(a, "failover switch upf0 active", share, f"peer set upf0 {B} partner on {ECHO}")
    start_ran(ran, SHARED)
    assert served_by(ran, a, b) is a
    with ran.ns.entered(), open("/proc/thread-self/net/arp") as table:
        assert [line.split()[3] for line in table if SHARED in line] == [MAC]
    assert Rtnl(b.ns).link(MACVLAN)["tx_packets"] == 0
    saved = a.text("save")
    assert f"\nfailover standby upf0 term 1 source {SHARED} {SHARE} # it was active" in saved

    with a.monitor(2, "superseded", "standby") as events:
        b.text("failover switch upf0 active")
    assert events == [f"superseded upf0 peer {B} term 2", "standby upf0"]
    assert served_by(ran, a, b) is b
    assert state(a)["shared"] == [{"address": SHARED, "via": "n3", "mac": MAC, "lost": True}]

    # The old file takes nothing from the host that is active now, on either of them.
    a.text("failover set upf0 shared none source none", "link del upf0")
    assert MACVLAN not in Rtnl(a.ns).names()
    assert "upf0 stands by until" in a.run("restore", "-", stdin=saved).stderr
    Rtnl(a.ns).route(f"{UE}/32", "upf0")
    line, = (line for line in saved.splitlines() if line.startswith("failover"))
    assert "upf0 is active in a pair" in b.run(
        "restore", "-", stdin=f"gtpctl-save 2\nlink need upf0 role upf\n{line}\nend\n").stderr
    assert served_by(ran, a, b) is b

    # The next term is above the partner's, which is higher than the file's.
    wait_for(lambda: (now := state(a))["partner_term"] == 2 and now["peers"][0]["state"] == "up",
             "an echo from the partner")
    with b.monitor(1, "superseded") as events:
        a.text("failover switch upf0 active")
    assert events == [f"superseded upf0 peer {A} term 3"]
    assert served_by(ran, a, b) is a
    assert a.text("failover").splitlines() == [
        f"failover upf0 state active term 3 partner-term 2 source {SHARED} echo 1min misses 5",
        f"    {SHARE}", f"    peer {B} state up partner"]


def test_tunnels_move_to_a_backup_and_back(hosts):
    ran, a, b = hosts
    start_upf(a)
    start_upf(b)
    settings = ["peer set ran0 default echo off misses 3",
                f"peer set ran0 {A} {ECHO} backup {B} hold-down forever use auto partner off"]
    start_ran(ran, A, *settings)
    peer = wait_for(lambda: (first := ran.json("peer")[0][0])["state"] == "up" and first, "echoes")
    assert peer["rtt"] > 0 and peer["echoes_answered"] > 0 and peer["echo"] == 200 * 10 ** 6
    assert served_by(ran, a, b) is a
    with ran.monitor(2, "peer-switched") as events:
        shown = ran.text(f"failover switch ran0 peer {A} backup", "failover", "peer")
        assert served_by(ran, a, b) is b
        ran.text(f"failover switch ran0 peer {A} auto")
    assert served_by(ran, a, b) is a
    assert events == [f"peer-switched ran0 peer {A} target {target}" for target in (B, A)]
    assert f"\n    peer {A} state up backup {B} use backup on-backup\n" in shown
    assert " switches 1 on-backup\n" in shown

    before = ran.text("save")
    assert before.splitlines()[-3:] == [*settings, "end"]
    done = ran.run("restore", "-", status=2, stdin=f"""gtpctl-save 2
        link need ran0 role ran
        failover standby ran0 term 9 {SHARE}
        peer set ran0 default echo 1h
        peer set ran0 {A} backup none partner on
        peer set ran0 {B} backup {A} use backup
        peer set ran0 {B} backup {B}
        end""")
    assert done.stderr.startswith("gtpctl: stdin:7: cannot change peer")
    assert len(done.stderr.splitlines()) == 1
    assert ran.text("save") == before
    assert MACVLAN not in Rtnl(ran.ns).names()


def test_a_refused_change_leaves_no_macvlan_and_the_doctor_checks_one_that_is_there(hosts):
    _, a, _ = hosts
    before = a.text("link add upf0", f"failover set upf0 {SHARE} term 5", "save")
    other = "shared 10.0.3.101 via n3 mac 02:00:00:00:03:65"
    cases = {f"failover set upf0 {other} term 4": "term",
             f"failover set upf0 {other} shared 10.0.3.102 via n4": "there is no link 'n4'",
             f"failover set upf0 {SHARE} shared 10.0.3.101 via n3 mac {MAC}": "MAC is in use",
             f"failover set upf0 {SHARE[:-1]}5": f"another parent or MAC; 'ip link del {MACVLAN}'",
             f"failover set upf0 {other.replace('n3', 'lo')}": "lo is not an Ethernet link",
             f"failover set n3 {other}": "'n3' is not a gtp5g device",
             "failover switch upf0 standby term 4": "cannot switch upf0 to standby: ",
             f"failover switch upf0 peer {B} backup": "backup"}
    for message, cause in zip(a.refusals(*cases), cases.values()):
        assert cause in message.split(": ", 2)[2]
    assert a.text("save") == before
    assert [name for name in Rtnl(a.ns).names() if name.startswith("gtps")] == [MACVLAN]

    def faults():
        return [each for each in a.doctor("shared") if each["level"] != "ok"]

    for link in "n3", MACVLAN:
        a.ns.sysctl(f"net.ipv4.conf.{link}.arp_ignore", 0)
        fault, = faults()
        assert f"answers ARP for shared address {SHARED} on {link}," in fault["cause"]
        a.ns.run(*fault["cure"].split("'")[1].split())
    assert faults() == []
