# SPDX-License-Identifier: GPL-2.0
"""What a hop holds is measured, or else all ones. int_rig.py has the topology."""

import itertools
import time

import pytest
from int_rig import AFTER, BEFORE, FIRST_HOP, STARTED, STRANGER, Node, inward, outward
from rig import GNB, UL_TEID

from lab.gtp5g_rules import FORW, far, tunnel, tunnel_pdr
from lab.int_client import SAMPLING_OFF, SINK, SOURCE, TRANSIT
from lab.int_codec import (ALL, BUFFER, CHECKSUM, DOMAIN, INTERFACES_2, NODE, SEQUENCE, TX_BYTES,
                           UTILISATION, Int, int_in, layout)
from lab.packets import parse_gtpu


def test_interfaces_and_times(upf):
    node = Node(upf, SOURCE | TRANSIT | SINK)
    node.rules()
    upf.add(far(3, FORW), tunnel_pdr(3, 3, None))
    reports = node.listen()
    n3, n6, n9 = map(node.index, ("n3", "n6", "n9"))

    def at_the_sink():
        node.decapsulate(teid=3)
        return reports.one().telemetry

    for path, interfaces in ((node.encapsulate, (n6, n9)), (node.relay, (n3, n9)),
                             (lambda: node.relay(None), (n3, n9)), (at_the_sink, (n3, None))):
        began = time.time_ns()
        hop = path().hops[-1]
        assert (hop["node"], hop["in"], hop["out"]) == (2, *interfaces)
        assert began <= hop["ingress"] <= hop["egress"] <= time.time_ns()
        assert hop["latency"] == hop["egress"] - hop["ingress"]
        assert (hop["queue"], hop["utilisation"]) == (None, None), "no qdisc and no capacity"

    # The node's own packets came in nowhere.
    with upf.ns.socket() as local:
        local.sendto(b"data", ("10.60.0.1", 9))
    assert int_in(upf.n9.gtpu()).hops[0]["in"] is None


def test_each_instruction_alone(upf):
    node = Node(upf, SOURCE)
    node.rules()
    bits = [1 << bit for bit in range(32) if ALL >> bit & 1 and 1 << bit != SEQUENCE]
    for instructions in *bits, NODE | SEQUENCE:
        node.set(instructions=instructions)
        found = node.encapsulate()
        hop, = found.hops
        assert (found.instructions, found.unknown) == (instructions, 0)
        assert list(hop) == [name for name, _ in layout(instructions, DOMAIN)]
        assert {name for name in hop if hop[name] is None} <= {"queue", "utilisation"}
        assert bool(found.source) == bool(instructions & SEQUENCE)


def test_queue_is_what_waits_in_the_qdisc(upf):
    node = Node(upf, SOURCE | TRANSIT)
    node.rules()
    upf.rtnl.netem("n9", 0)
    upf.undo.callback(upf.rtnl.netem, "n9", None)
    assert node.relay().hops[1]["queue"] == 0
    for waiting in 5, 10:
        upf.rtnl.netem("n9", 250)
        upf.down(*[inward()] * 5)
        # The next packets overtake those.
        upf.rtnl.netem("n9", 0)
        assert node.relay().hops[1]["queue"] == node.encapsulate().hops[0]["queue"] == waiting


def test_utilisation_is_outer_bytes_over_capacity(upf):
    capacity = 20_000_000
    node = Node(upf, SOURCE)
    node.rules()
    node.peer(AFTER, capacity=capacity)
    sizes, hops = [], []
    while len(hops) < 20 or hops[-1]["egress"] - hops[0]["egress"] < 450e6:
        upf.down(inward(200))
        packet = upf.n9.receive()
        sizes.append(len(packet))
        hops += int_in(parse_gtpu(packet)).hops
        time.sleep(0.004)

    assert hops[0]["utilisation"] is None
    # However unevenly they were sent, the figure is that of some run of 100 ms or more.
    times = [hop["egress"] for hop in hops]
    runs = [10000 * 8e9 * sum(sizes[first:last]) / (times[last] - times[first]) / capacity
            for first, last in itertools.combinations(range(len(hops)), 2)
            if times[last] - times[first] > 95e6]
    assert any(hops[-1]["utilisation"] == pytest.approx(run, rel=0.03, abs=1) for run in runs)
    node.peer(AFTER, capacity=0)
    assert node.encapsulate().hops[0]["utilisation"] is None


def test_byte_counters_are_those_of_each_link(upf):
    node = Node(upf, SOURCE | TRANSIT | SINK, sampling=SAMPLING_OFF)
    node.rules()
    upf.add(far(3, FORW, tunnel(1, STRANGER)), tunnel_pdr(3, 3, None),
            far(4, FORW), tunnel_pdr(4, 4, None))
    reports = node.listen()

    def growth(first, second):
        return tuple(second.hops[-1][name] - first.hops[-1][name]
                     for name in ("rx_bytes", "tx_bytes"))

    first = node.relay()
    for size, src, teid in (200, BEFORE, UL_TEID), (300, GNB, UL_TEID), (500, BEFORE, 3):
        node.send(None, outward(size), src, teid)
    node.send_alone()
    upf.down(inward(700))
    upf.n9.take(5)
    assert growth(first, node.relay(inner=outward(50))) == (200 + 500 + 50, 200 + 300 + 700 + 50)

    # Where there is no tunnel, it is the device's total for that side.
    for telemetry, size in (STARTED, 100), (None, 200), (STARTED, 50):
        node.decapsulate(telemetry, outward(size), teid=4)
    assert growth(*(report.telemetry for report in reports.take(2))) == (250, 250)
    node.set(sampling=0)
    assert growth(node.encapsulate(), node.encapsulate(inward(60))) == (60, 60)


def test_foreign_instructions_and_domains_get_all_ones(upf):
    node = Node(upf, TRANSIT | SINK)
    node.rules()
    upf.add(far(3, FORW), tunnel_pdr(3, 3, None))
    reports = node.listen()
    theirs = {**FIRST_HOP, "interfaces_2": 1, "buffer": 2, "reserved_12": 3, "unknown": 4,
              "checksum": 5}
    standard = NODE | INTERFACES_2 | UTILISATION | BUFFER | 1 << 31 - 12 | CHECKSUM
    for telemetry, known in (
            (Int([theirs], standard | TX_BYTES), {"node", "tx_bytes"}),
            (Int([theirs], standard, domain=0), {"node"}),
            (Int([theirs], NODE | CHECKSUM | 0xe000, domain=0x1234, unknown=12), {"node"}),
            (Int([theirs], NODE | 0x0003, domain=0x1234, unknown=8, rest=b"mine"), {"node"}),
            (Int([theirs], NODE | TX_BYTES | 0x0001, unknown=4), {"node", "tx_bytes"})):
        node.decapsulate(telemetry, teid=3)
        for found in node.relay(telemetry), reports.one().telemetry:
            assert found.nodes() == [1, 2]
            assert found._replace(hops=found.hops[:1], remaining=7).pack() == telemetry.pack()
            assert {name for name, value in found.hops[1].items() if value is not None} == known
