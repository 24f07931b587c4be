# SPDX-License-Identifier: GPL-2.0
"""How reports reach user space, and how it all ends. int_rig.py has the topology."""

import contextlib
import socket

import pytest
from int_rig import AFTER, BEFORE, FIRST_HOP, STARTED, Node, inward, outward
from rig import N3, UL_TEID, Upf, from_gnb

from lab.gtp5g_rules import FORW, far, tunnel_pdr
from lab.int_client import BATCH_SIZE, SINK, SOURCE, TRANSIT, Reports, Telemetry
from lab.int_codec import int_in, parse_report
from lab.net import load_module, run, unloaded, wait_for
from lab.netlink import SOL_NETLINK
from lab.packets import gtpu, routed
from lab.wire import UDP_SEGMENT
from lab.workers import Worker

NO_ENOBUFS = 5


def numbered(number, hops=1, teid=UL_TEID):
    telemetry = STARTED._replace(hops=[FIRST_HOP] * hops, source=(1, number))
    return gtpu(teid, outward(), extensions=[telemetry.extension()])


def numbers_in(batch):
    """The source's numbers, which in these tests must equal the device's."""
    numbers = [parse_report(report).telemetry.source[1] for report in batch["reports"]]
    assert numbers == list(range(batch["first"], batch["first"] + len(numbers)))
    return numbers


def test_reports_come_in_numbered_batches(upf):
    node = Node(upf, SINK)
    node.rules(to=None)
    node.peer(N3, int=1)
    with node.counting(reports=1, reports_unheard=1):
        node.decapsulate()
    # The numbers start with the first report that anybody could have heard.
    listeners = node.listen(), node.listen()
    elsewhere = upf.undo.enter_context(contextlib.closing(Reports(upf.network.outside)))

    # As one bundle, so that they come at once however slow the host is.
    with upf.ns.socket() as local:
        local.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, len(numbered(0, 8)))
        local.sendto(b"".join(numbered(at, 8) for at in range(50)), (N3, 2152))
    for listener in listeners:
        batches = []
        while sum(len(batch["reports"]) for batch in batches) < 50:
            batches.append(listener.next_batch())
        assert [number for batch in batches for number in numbers_in(batch)] == list(range(50))
        assert {batch["ifindex"] for batch in batches} == {upf.dev.index}
        assert 50 * len(batches[0]["reports"][0]) / BATCH_SIZE < len(batches) < 50
    assert not elsewhere.pending()
    assert upf.counter("int_reports_lost") == 0


def test_a_reader_that_sleeps_loses_reports_and_no_packets(upf):
    node = Node(upf, SINK)
    node.rules(to=None)
    reports = node.listen(room=16384)
    reports.sock.setsockopt(SOL_NETLINK, NO_ENOBUFS, 1)
    count = 100
    upf.n3.send(*(from_gnb(numbered(at, 15), BEFORE) for at in range(count)))
    assert upf.n6.take(count) == [routed(outward())] * count
    wait_for(lambda: upf.counter("int_reports_lost"), "the socket to fill")

    heard = []

    def all_accounted_for():
        while reports.pending():
            heard.extend(numbers_in(reports.next_batch()))
        return len(heard) + upf.counter("int_reports_lost") >= count

    wait_for(all_accounted_for, "the last batch")
    upf.n3.send(from_gnb(numbered(count), BEFORE))
    assert numbers_in(reports.next_batch()) == [count]
    counted = node.counters()
    assert len(set(heard)) == len(heard) > 0
    assert (counted["reports"], counted["reports_lost"]) == (count + 1, count - len(heard))
    assert upf.drops() == {}


def test_changes_and_teardown_under_traffic(upf):
    # Keeps the module's static key on. When code is patched while another CPU runs it,
    # QEMU's emulation can go on to execute a breakpoint that is no longer there.
    Telemetry(upf.gx, upf.device("idle", port=3000).index).set(roles=SINK, node=9)
    node = Node(upf, SOURCE | TRANSIT | SINK, probe_interval=10)
    node.rules()
    decapsulating = far(3, FORW), tunnel_pdr(3, 3, None)
    upf.add(*decapsulating)
    reports = node.listen()
    packets = [from_gnb(numbered(0, teid=teid), BEFORE) for teid in (UL_TEID, 3)]
    with Worker(upf.n3.flood, packets * 2), Worker(upf.n6.flood, [inward(), inward(1440)]):
        reports.take(1)
        for turn in range(6):
            for peer in AFTER, BEFORE:
                node.peer(peer, int=turn % 2, capacity=turn % 2 * 10 ** 6)
            node.set(roles=turn % 2 * 7, probe_interval=turn % 2 * 10, max_hops=turn + 1)
            node.session(1, turn)
            upf.delete(*decapsulating)
            upf.add(*decapsulating)
        before = node.counters()
        wait_for(lambda: all(node.counters()[name] > before[name]
                             for name in ("started", "forwarded", "reports")), "more INT")
        upf.rtnl.del_link("upfgtp")
    assert ([device["name"] for device in upf.gx.devices()], upf.gx.peers()) == (["idle"], [])


@pytest.mark.icount
def test_the_first_and_last_role_change_under_traffic(upf):
    """On one CPU, where patching the hooks in and out cannot trip the emulator."""
    node = Node(upf, 0)
    node.rules()
    with Worker(upf.n6.flood, [inward()]):
        for turn in range(10):
            node.set(roles=SOURCE * (turn % 2))
            upf.stray()
            assert bool(int_in(node.sent(routed(inward())))) == bool(turn % 2)
    assert upf.drops() == {}


@pytest.mark.closing
def test_the_extension_type_is_a_parameter_and_unloading_ends_all(network):
    with unloaded():
        with pytest.raises(RuntimeError, match="Invalid|out of range"):
            load_module("int_ext_type=0x20")
        load_module("int_ext_type=0x15")
        with contextlib.ExitStack() as undo:
            try:
                node = Node(Upf(network, undo), SOURCE | TRANSIT | SINK)
                node.rules()
                node.send(None, first=[STARTED.extension(0x15), STARTED.extension()])
                sent, settings = node.sent(), node.get()
                # Probes and reports are under way when the module goes.
                node.listen()
                node.set(probe_interval=10, roles=SINK)
                node.send(None, first=[STARTED.extension(0x15)])
            finally:
                run("rmmod", "gtp5g")
    assert (settings["ext_type"], int_in(sent, 0x15).nodes()) == (0x15, [1, 2])
    assert int_in(sent) == STARTED, "the default type is now just an unknown extension"
