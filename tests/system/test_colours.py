# SPDX-License-Identifier: GPL-2.0
"""Guaranteed bit rates and DSCP marking.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER

At 1 kbit/s a bucket all but stops filling, so its depth decides each packet's colour.
"""

import errno
from pathlib import Path

import pytest
from rig import DL_TEID, GNB, PARAMETERS, SERVER, UE, UL_TEID, from_gnb, refused, session, traffic

from lab.gtp5g_rules import FORW, far, qer, rate, tunnel
from lab.net import wait_for
from lab.packets import ECT0, container, filler, gtpu, parse_ip, ping, tcp
from lab.wire import set_offloads

pytestmark = pytest.mark.smoke

# Of 1400 bytes, two fit the smallest bucket, and the next only after 10 s.
SIZE, NO_DSCP, EF = 1400, 255, 46


def colours(upf, id=1):
    rule = upf.rule(qer(id))
    return [rule[colour]["ul_packets"] + rule[colour]["dl_packets"]
            for colour in ("green", "yellow", "red")]


def count_priorities(upf):
    """Returns a function that tells how many packets have left with the green priority."""
    upf.ns.sysctl("net.ipv4.ip_forward_update_priority", 0)
    upf.undo.callback(upf.ns.sysctl, "net.ipv4.ip_forward_update_priority", 1)
    for link in "n3", "n6":
        upf.ns.run("tc", "qdisc", "add", "dev", link, "root", "handle", "1:", "prio")
        upf.undo.callback(upf.ns.run, "tc", "qdisc", "del", "dev", link, "root")

    def first_band(link):
        shown = upf.ns.run("tc", "-s", "class", "show", "dev", link, "classid", "1:1").stdout
        return int(shown.split(" pkt")[0].split()[-1])

    return first_band


def test_green_goes_ahead_in_both_directions(upf):
    first_band = count_priorities(upf)
    upf.add(*session(qer(1, gbr=rate(1, 1))))
    upf.up(*[ping(UE, SERVER, SIZE)] * 5)
    upf.down(*[ping(SERVER, UE, SIZE)] * 4)
    upf.n6.take(5)
    upf.n3.take(4)
    rule = upf.rule(qer(1))
    assert (rule["green"], rule["yellow"]) == (traffic(2, 2, SIZE), traffic(3, 2, SIZE))
    assert (first_band("n6"), first_band("n3")) == (2, 2)


@pytest.mark.parametrize("bundled", [False, True], ids=["packets", "gso"])
def test_two_rates_give_three_colours(upf, bundled):
    """The peak bucket holds four packets, and refills one in a quarter of a second."""
    upf.set(PARAMETERS / "mbr_burst_ms", 1000)
    upf.add(*session(qer(1, gbr=rate(dl=1), mbr=rate(dl=45))))
    if bundled:
        set_offloads(upf.network.outside, "n6", checksum=True, tso=True)
        upf.undo.callback(set_offloads, upf.network.outside, "n6", checksum=False)
        upf.n6.send_bundle(tcp(SERVER, UE, 1, 2, filler(12 * (SIZE - 40))), SIZE - 40)
    else:
        upf.down(*[ping(SERVER, UE, SIZE)] * 12)
    wait_for(lambda: sum(colours(upf)) >= 12, "the packets")
    green, yellow, red = colours(upf)
    assert (green, green + yellow + red) == (2, 12) and yellow >= 2 and red >= 1
    assert upf.drops() == {"mbr_exceeded": red}
    upf.n3.take(green + yellow)
    assert upf.stray() == []


def test_a_red_packet_costs_no_guarantee_and_green_needs_all(upf):
    upf.add(*session(qer(1, gbr=rate(ul=1)), qer(2, gbr=rate(ul=100_000)), qer(3, mbr=rate(ul=1))))
    upf.up(*[ping(UE, SERVER, SIZE)] * 2)
    upf.update(qer(1, gbr=rate(ul=2)))
    upf.up(*[ping(UE, SERVER, SIZE)] * 3)
    upf.update(qer(3, mbr=rate(ul=0)))
    upf.up(*[ping(UE, SERVER, SIZE)] * 3)
    upf.n6.take(5)
    assert colours(upf, 1) == colours(upf, 2) == [4, 1, 0]
    assert "green" not in upf.rule(qer(3))


def test_no_colours_without_policing_or_without_a_rate(upf):
    upf.add(*session(qer(1, gbr=rate(ul=1))))
    upf.passes_down()
    upf.set(Path("/proc/gtp5g/qos"), 0)
    upf.passes_up()
    assert colours(upf) == [0, 0, 0]
    upf.update(qer(1, gbr=rate(ul=0)))
    assert "green" not in upf.rule(qer(1))


def set_dscp(upf, table):
    upf.gx.set_device(ifindex=upf.dev.index,
                      dscp=bytes(table.get(qfi, NO_DSCP) for qfi in range(64)))


def test_dscp_by_qfi(upf):
    upf.add(*session(qer(1, qfi=9)))
    set_dscp(upf, {9: EF, 5: 10})
    down = upf.passes_down(ping(SERVER, UE, tos=ECT0))
    assert down.outer.tos == EF << 2 | ECT0

    def uplink_tos():
        """The UE's own mark counts for nothing, and the gNB's QFI only if the rules have none."""
        inner = ping(UE, SERVER, tos=0xe0 | ECT0)
        upf.n3.send(from_gnb(gtpu(UL_TEID, inner, extensions=[container(5, uplink=True)])))
        return parse_ip(upf.n6.receive()).tos

    assert uplink_tos() == EF << 2 | ECT0
    upf.update(qer(1, qfi=0), far(2, FORW, tunnel(DL_TEID, GNB), tos=0x20))
    assert uplink_tos() == 10 << 2 | ECT0
    set_dscp(upf, {0: EF})
    assert upf.passes_down().outer.tos == 0x20
    assert uplink_tos() == 0xe0 | ECT0


def test_a_bad_dscp_table_is_refused(upf):
    set_dscp(upf, {9: EF})
    before = upf.state()["dscp"]
    with refused(errno.EINVAL, saying="at most 63"):
        set_dscp(upf, {1: 1, 2: 64})
    with refused(errno.EINVAL, saying="64 bytes"):
        upf.gx.set_device(ifindex=upf.dev.index, dscp=bytes(63))
    assert upf.state()["dscp"] == before
