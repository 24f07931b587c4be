# SPDX-License-Identifier: GPL-2.0
"""gtpctl qos, judged by packets in the topology of rig.py, and by tc."""


import pytest
from gtpctl import Gtpctl
from rig import DL_TEID, GNB, SERVER, UE, UL_TEID, session, traffic

from lab.gtp5g_rules import qer
from lab.packets import parse_ip, ping

pytestmark = pytest.mark.programs

SYSCTL = "net.ipv4.ip_forward_update_priority"
# Two fit the smallest bucket of a GBR, and at 1 kbit/s the next only after 10 s.
SIZE, LOW_DELAY = 1400, 0x10


def sysctl(ns):
    return int(ns.run("sysctl", "-n", SYSCTL).stdout)


@pytest.mark.smoke
def test_colours_find_their_queues_in_both_directions(upf):
    ctl = Gtpctl(upf.ns)
    ctl.text(f"session add upfgtp 1 ue {UE} teid {UL_TEID} peer {GNB} peer-teid {DL_TEID} "
             "gbr 1kbit", "qos setup n3 1gbit", "qos setup n6 1gbit")
    upf.undo.callback(ctl.text, "qos del n3", "qos del n6")
    upf.up(*[ping(UE, SERVER, SIZE, tos=LOW_DELAY)] * 5)
    upf.down(*[ping(SERVER, UE, SIZE, tos=LOW_DELAY)] * 3)
    upf.n6.take(5)
    upf.n3.take(3)

    shown, = ctl.json("qos")
    assert {shaper["link"]: [shaper[band]["packets"] for band in ("green", "best_effort")]
            for shaper in shown["shapers"]} == {"n3": [2, 1], "n6": [2, 3]}
    rule, = shown["devices"][0]["qers"]
    assert [rule[colour] for colour in ("green", "yellow", "red")] == [
        traffic(2, 2, SIZE), traffic(3, 1, SIZE), traffic(0, 0, SIZE)]
    assert ctl.text("qos show n6").splitlines() == [
        "shaper n6 rate 1gbit overhead 0",
        "    control packets 0 bytes 0b drops 0 backlog 0b limit 2.5mb",
        "    green packets 2 bytes 2.828kb drops 0 backlog 0b limit 12.5mb",
        "    best-effort packets 3 bytes 4.242kb drops 0 backlog 0b limit 2.5mb"]


def test_green_overtakes_a_full_queue(upf):
    """At 8 kbit/s the queue is still full when the green packet comes."""
    ctl, other = Gtpctl(upf.ns), "10.60.0.2"
    upf.add(*session(seid=2, ue=other, teid=2))
    ctl.text(f"session add upfgtp 1 ue {UE} teid {UL_TEID} peer {GNB} peer-teid {DL_TEID} "
             "gbr 1mbit", "qos setup n3 8kbit")
    upf.undo.callback(upf.n3.drain)
    upf.undo.callback(ctl.text, "qos del n3")
    upf.down(*[ping(SERVER, other, SIZE)] * 20, ping(SERVER, UE))
    queue = ctl.json("qos show n3", "qos setup n3 1gbit")[0]["shapers"][0]["best_effort"]
    upf.down(ping(SERVER, other))
    order = [parse_ip(upf.n3.gtpu().payload).dst for _ in range(22 - queue["drops"])]
    assert queue["drops"] > 0
    assert order.index(UE) < len(order) - 4


def test_marks_are_changed_one_by_one(upf):
    ctl = Gtpctl(upf.ns)
    upf.add(*session(qer(1, qfi=9)))
    assert ctl.text("qos set upfgtp qfi 9 dscp ef qfi 5 dscp 1", "qos set upfgtp qfi 1 dscp af11",
                    "qos set upfgtp qfi 5 dscp none",
                    "qos show upfgtp") == "qos upfgtp qfi 1 dscp 10 qfi 9 dscp 46\n"
    assert upf.passes_down().outer.tos == 46 << 2
    ctl.text("qos set upfgtp qfi all dscp none")
    assert upf.passes_down().outer.tos == 0


def test_setup_is_undone_and_leaves_what_is_not_its_own(netns):
    ns = netns("host")
    ctl = Gtpctl(ns)
    ns.ip("link add n3 type veth peer name n6", "link set n3 up")
    ns.run("tc", "qdisc", "add", "dev", "n6", "root", "handle", "1:", "prio")
    before = ns.run("tc", "qdisc").stdout
    ctl.text("link add upf0 state down")
    cases = {"qos setup n6 1gbit": "it has another root qdisc", "qos del n6": "it has no shaper",
             "qos setup upf0 1gbit": "name the link of N3", "qos show n9": "no device 'n9'",
             "qos set n3 qfi 1 dscp 1": "'n3' is not a gtp5g device"}
    for message, cause in zip(ctl.refusals(*cases), cases.values()):
        assert cause in message
    assert sysctl(ns) == 1

    shown, = ctl.json("qos setup n3 1mbit", "qos setup n3 100gbit delay 1ms overhead 24",
                      "qos setup lo 8kbit", "qos del lo", "qos")
    shaper, = shown["shapers"]
    assert (shaper["rate"], shaper["overhead"]) == (100 * 10**9, 24)
    assert (shaper["green"]["limit"], shaper["best_effort"]["limit"]) == (1250e6, 12.5e6)
    assert " rate 100Gbit " in ns.run("tc", "qdisc", "show", "dev", "n3", "root").stdout
    assert sysctl(ns) == 0

    ns.sysctl(SYSCTL, 1)
    found, = ctl.doctor("qos")
    ns.run(*found["cure"].split("'")[1].split())
    ctl.text("qos del n3")
    assert (ns.run("tc", "qdisc").stdout, sysctl(ns)) == (before, 1)
    ns.sysctl(SYSCTL, 0)
    ctl.text("qos setup n3 1mbit", "qos del n3")
    assert sysctl(ns) == 0
