# SPDX-License-Identifier: GPL-2.0
"""Packets that carry only telemetry: at the MTU, and probes. int_rig.py has the topology."""

import time
from errno import EINVAL, ENETDOWN, ENETUNREACH, ENOENT

import pytest
from int_rig import (AFTER, BEFORE, FIRST_HOP, HOP_SIZE, OUT_TEID, SOURCE_SIZE, STARTED, STRANGER,
                     Node, inward, outward)
from rig import UL_TEID, UNROUTED, refused, traffic, usage

from lab.gtp5g_rules import (FORW, UL_CLOSED, VOLUME, far, pdr, qer, sdf, tunnel, tunnel_pdr, urr)
from lab.int_client import SINK, SOURCE, TRANSIT
from lab.int_codec import NODE, PROBE, SEQUENCE, SESSION, UPLINK, D, Int, M, flow_of, int_in
from lab.netlink_route import IFF_UP
from lab.packets import DF, container, routed

# IP, UDP, and GTP-U with its optional fields.
OUTER = 40


def test_int_that_does_not_fit_follows_in_its_own_packet(upf):
    node = Node(upf, SOURCE | TRANSIT)
    node.rules(urr(1, method=VOLUME))
    upf.set_mtu("n9", 1000)
    charged = 0

    def encapsulated(size):
        upf.down(inward(size, frag=DF))
        return routed(inward(size, frag=DF))

    def started(size, telemetry=None):
        node.send(telemetry, outward(size, frag=DF))
        return outward(size, frag=DF)

    for send, nodes, counter in ((encapsulated, [2], "started"), (started, [2], "started"),
                                 (lambda size: started(size, STARTED), [1, 2], "forwarded")):
        largest = 1000 - OUTER - SOURCE_SIZE - HOP_SIZE * (len(nodes) - 1)
        with node.counting(**{counter: 2}, separate_packets=1):
            fits = node.sent(send(largest))
            inner = send(largest + 1)
            user, alone = node.sent(inner), node.sent(flow_of(inner))
        charged += 2 * largest + 1
        assert (20 + len(fits.outer.payload), int_in(fits).flags) == (1000, 0)
        assert user.extensions == []
        assert (int_in(alone).nodes(), int_in(alone).flags) == (nodes, D)
        assert (alone.outer.dst, alone.dport) == (AFTER, 2152)
    taken = upf.report(urr(1))["usage"]
    assert (taken["packets"], taken["bytes"]) == (6, charged)
    forwarded = upf.state()["forwarded"]
    assert forwarded["ul_packets"] + forwarded["dl_packets"] == 6
    assert sum(peer["tx_packets"] for peer in upf.gx.peers()) == 6


def test_it_takes_the_pdr_of_its_user_packet_and_meets_no_qer(upf):
    node = Node(upf, TRANSIT | SINK)
    node.rules(qer(1, gate=UL_CLOSED), urr(1, method=VOLUME))
    upf.add(far(3, FORW), tunnel_pdr(3, UL_TEID, None, precedence=1, filters=[sdf(dst_ports=[53])]))
    reports = node.listen()
    with node.counting(forwarded=1, reports=1):
        node.send_alone(first=[container(9, True)])
        found = int_in(node.sent(flow_of(outward())))
        node.send_alone(inner=outward(port=53))
    assert (found.nodes(), found.flags) == ([1, 2], D)
    report = reports.one()
    assert (report.flow, report.flags) == (flow_of(outward(port=53)), SESSION | UPLINK)
    assert (report.telemetry.nodes(), report.telemetry.flags) == ([1, 2], D)

    assert upf.report(urr(1))["usage"] == usage()
    state = upf.state()
    assert state["received"] == state["forwarded"] == traffic()
    for rule in pdr(1), pdr(3), qer(1):
        assert upf.rule(rule)["forwarded"] == upf.rule(rule)["dropped"] == traffic()


def test_a_hop_that_fits_nowhere_sets_m(upf):
    node = Node(upf, TRANSIT | SINK)
    node.rules()
    reports = node.listen()

    def stack(hops):
        return Int([{"node": 1}] * hops, NODE | SEQUENCE, remaining=9)

    full = node.relay(stack(247))
    assert (len(full.hops), full.flags, len(full.pack())) == (248, 0, 12 + 1000)
    assert node.relay(stack(248)) == stack(248)._replace(flags=M)

    long = STARTED._replace(hops=[FIRST_HOP] * 10)
    upf.set_mtu("n9", OUTER + SOURCE_SIZE + 9 * HOP_SIZE + 40 + HOP_SIZE - 1)
    node.send_alone(long)
    assert int_in(node.sent(flow_of(outward()))) == long._replace(flags=D | M)
    assert node.relay(long, outward(300)) is None
    assert int_in(node.sent(flow_of(outward(300)))) == long._replace(flags=D | M)

    # A report has no such limit.
    node.set(roles=SINK)
    node.relay(stack(248)._replace(flags=M))
    found = reports.one().telemetry
    assert (found.nodes(), found.flags) == ([1] * 248 + [2], M)


def test_a_probe_is_sent_on_demand(upf):
    node = Node(upf, SINK)
    upf.add(far(1, FORW, tunnel(OUT_TEID, AFTER, 3000)))
    with node.counting(probes_sent=3):
        for peer in AFTER, AFTER, BEFORE:
            node.probe(peer)
        sent = upf.n9.gtpu(), upf.n9.gtpu(), upf.n3.gtpu()
    for probe, peer, link in zip(sent, (AFTER, AFTER, BEFORE), ("n9", "n9", "n3")):
        assert (probe.outer.dst, probe.dport, probe.kind) == (peer, 2152, 255)
        assert (probe.teid, probe.payload, int_in(probe).flags) == (0, b"", D)
        hop, = int_in(probe).hops
        assert (hop["node"], hop["in"], hop["out"]) == (2, None, node.index(link))
    flows, numbers = zip(*(int_in(probe).source for probe in sent))
    assert (numbers, flows[0] == flows[1] != flows[2]) == ((0, 1, 0), True)
    assert upf.state()["forwarded"] == traffic()


def test_a_probe_that_cannot_be_sent_says_why(upf):
    node = Node(upf, SOURCE)
    upf.add(far(1, FORW, tunnel(1, STRANGER)))
    node.peer(UNROUTED, int=1)
    with node.counting():
        for peer, errno in (STRANGER, ENOENT), ("10.0.9.99", ENOENT), (UNROUTED, ENETUNREACH):
            with refused(errno):
                node.probe(peer)
        node.set(roles=0)
        with refused(EINVAL):
            node.probe(AFTER)
        node.set(roles=SOURCE)
        upf.rtnl.set_link("upfgtp", off=IFF_UP)
        with refused(ENETDOWN):
            node.probe(AFTER)


def test_a_probe_is_reported_by_any_role_and_goes_no_further(upf):
    node = Node(upf, 0)
    node.rules()
    reports = node.listen()
    probe = STARTED._replace(flags=D)
    with upf.dropping(unknown_teid=1):
        node.send(probe, b"", teid=0)
    for roles in SOURCE, TRANSIT, SINK:
        node.set(roles=roles)
        with node.counting(reports=1):
            node.send(probe, b"", teid=0)
        report = reports.one()
        assert (report.flags, report.seid, report.teid, report.flow) == (PROBE, 0, 0, bytes(40))
        first, own = report.telemetry.hops
        assert (first, own["node"], own["in"]) == (FIRST_HOP, 2, node.index("n3"))
        assert own["out"] is own["queue"] is own["utilisation"] is None


@pytest.mark.icount
def test_idle_links_are_probed(upf):
    interval = 100e6
    node = Node(upf, SOURCE)
    node.rules()
    upf.add(far(3, FORW, tunnel(1, STRANGER)))
    node.set(probe_interval=100)
    # The link to AFTER is busy for as long as that to BEFORE needs for six probes.
    while upf.counter("int_probes_sent") < 6 and upf.counter("int_started") < 1500:
        upf.down(inward())
        time.sleep(0.02)
    idle = [upf.n3.gtpu() for _ in range(3)]
    upf.down(inward())
    busy = [upf.n9.gtpu() for _ in range(upf.counter("int_started"))]
    while busy[-1].teid:
        busy.append(upf.n9.gtpu())

    for sent, peer in (idle, BEFORE), (busy, AFTER):
        assert {packet.outer.dst for packet in sent} == {peer}
        times = [int_in(packet).hops[0]["egress"] for packet in sent]
        # Less a jiffy.
        assert not any(now - before < interval - 10e6 and not packet.teid
                       for packet, before, now in zip(sent[1:], times, times[1:]))

    node.set(probe_interval=0)
    sent = upf.counter("int_probes_sent")
    time.sleep(2.5 * interval / 1e9)
    assert upf.counter("int_probes_sent") == sent
