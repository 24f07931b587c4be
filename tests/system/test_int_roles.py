# SPDX-License-Identifier: GPL-2.0
"""Who starts, extends, reports and strips INT. int_rig.py has the topology."""

import time

import pytest
from int_rig import (AFTER, BEFORE, FIRST_HOP, OUT_TEID, STARTED, STRANGER, Node, inward, outward)
from rig import GNB, SERVER, UE, UL_PING, UL_TEID, traffic, usage

from lab.gtp5g_rules import (BUFF, DROP, FORW, UL_CLOSED, VOLUME, far, pdr, qer, rate, tunnel, urr)
from lab.int_client import SINK, SOURCE, TRANSIT, Telemetry
from lab.int_codec import ALL, DOMAIN, EXTENSION, SESSION, UPLINK, D, E, flow_of, int_in
from lab.packets import END_MARKER, container, routed, tcp

EVERY_ROLE = SOURCE | TRANSIT | SINK
both_directions = pytest.mark.parametrize("uplink", [True, False], ids=["uplink", "downlink"])


def test_off_by_default(upf):
    telemetry = Telemetry(upf.gx, upf.dev.index)
    assert telemetry.get() == {
        "ifindex": upf.dev.index, "roles": 0, "node": 0, "sampling": 6, "instructions": ALL,
        "max_hops": 8, "probe_interval": 0, "ext_type": 0x3f}

    # Not even capable peers and a sampling of every packet switch it on.
    node = Node(upf, roles=0)
    node.rules()
    with node.counting():
        assert (node.encapsulate(), node.relay(None), node.relay()) == (None, None, None)


@both_directions
def test_source(upf, uplink):
    node = Node(upf, SOURCE)
    node.rules(qer(1, qfi=9), uplink=uplink)
    with node.counting(started=4):
        upf.down(inward(), inward())
        sent = [node.sent(routed(inward())) for _ in range(2)]
        for _ in range(2):
            node.send(None, first=[container(9, uplink)])
            sent.append(node.sent())

    for packet in sent:
        assert packet.extensions[0] == container(9, uplink)
        assert [kind for kind, _ in packet.extensions[1:]] == [EXTENSION]
        found = int_in(packet)
        assert (found.nodes(), found.instructions, found.domain) == ([2], ALL, DOMAIN)
        assert (found.remaining, found.flags, found.unknown, found.ds_flags) == (7, 0, 0, 0)
    flows, numbers = zip(*(int_in(packet).source for packet in sent))
    assert numbers == (0, 1, 0, 1)
    assert flows[0] == flows[1] != flows[2] == flows[3]


def test_source_keeps_the_header_that_it_relays(upf):
    node = Node(upf, SOURCE)
    node.rules()
    other = 0x3e, b"abcdef"
    for seq, extensions in (None, []), (7, []), (7, [container(9, True), other]), (None, [other]):
        node.send(None, first=extensions, seq=seq)
        sent = node.sent()
        assert (sent.seq, int_in(sent).nodes()) == (seq, [2])
        assert [each for each in sent.extensions if each[0] != EXTENSION] == extensions


@both_directions
def test_transit(upf, uplink):
    node = Node(upf, EVERY_ROLE, instructions=0x80000000, max_hops=3)
    node.rules(uplink=uplink)
    first, last = container(9, uplink), (0x3e, b"ab")
    with node.counting(forwarded=1):
        node.send(STARTED._replace(ds_flags=0x1234), first=[first], last=[last], seq=77)
        sent = node.sent()
    found = int_in(sent)
    assert (sent.seq, sent.extensions[0], len(sent.extensions)) == (77, first, 3)
    assert last in sent.extensions
    # The source's instructions count, and not this node's own.
    assert found == STARTED._replace(hops=[FIRST_HOP, found.hops[1]], remaining=6, ds_flags=0x1234)
    assert found.nodes() == [1, 2]

    node.set(roles=TRANSIT)
    with node.counting():
        assert (node.relay(None), node.encapsulate()) == (None, None)


@both_directions
def test_sink_before_the_data_network(upf, uplink):
    node = Node(upf, SINK)
    node.rules(to=None, uplink=uplink)
    reports = node.listen()
    packets = outward(), UL_PING, tcp(UE, SERVER, 1, 2, b"x" * 1300)
    began = time.time_ns()
    with node.counting(reports=3):
        for inner in packets:
            node.decapsulate(inner=inner, first=[container(9, uplink)])
        node.decapsulate(None)
    for report, inner in zip(reports.take(3), packets, strict=True):
        assert (report.node, report.seid, report.teid) == (2, 1, UL_TEID)
        assert (report.flags, report.flow) == (SESSION | UPLINK * uplink, flow_of(inner))
        assert began <= report.time <= time.time_ns()
        found = report.telemetry
        assert (found.hops[0], found.nodes(), found.source) == (FIRST_HOP, [1, 2], STARTED.source)


@both_directions
def test_a_gnb_never_sees_int(upf, uplink):
    node = Node(upf, 0)
    node.rules(to=STRANGER, uplink=uplink)
    reports = node.listen()
    chains = ([], []), ([container(9, uplink)], []), ([container(9, uplink)], [(0x3e, b"ab")])
    for roles, counted in ((0, {}), (SOURCE | TRANSIT, {"discarded": 3}),
                           (EVERY_ROLE, {"reports": 3})):
        node.set(roles=roles)
        with node.counting(**counted):
            for first, last in chains:
                node.send(first=first, last=last, seq=5)
                sent = node.sent()
                assert (sent.seq, sent.extensions) == (5, first + last)
            assert node.encapsulate() is None
        with upf.dropping(**{} if roles else {"not_ipv4": 1}):
            node.send_alone()
        node.send(inner=b"", kind=END_MARKER)
        marker = upf.n9.gtpu()
        assert (marker.kind, marker.extensions) == (END_MARKER, [])
    assert [report.telemetry.nodes() for report in reports.take(4)[:4]] == [[1, 2]] * 4


def test_int_ends_at_a_node_that_is_not_transit(upf):
    node = Node(upf, SINK)
    node.rules()
    reports = node.listen()
    with node.counting(reports=1):
        assert node.relay() is None
    assert reports.one().telemetry.hops[1]["out"] == node.index("n9")

    node.set(roles=SOURCE, sampling=255)
    with node.counting(discarded=1):
        assert node.relay() is None


def test_int_of_an_undeclared_peer_is_not_read(upf):
    node = Node(upf, TRANSIT | SINK)
    node.rules()
    node.listen()
    with upf.dropping(not_ipv4=1, unknown_teid=1):
        assert node.relay(src=GNB) is None
        node.send_alone(src=GNB)
        node.send(STARTED._replace(flags=D), b"", teid=0, src=GNB)
    assert {name: count for name, count in node.counters().items() if count} == {"untrusted": 3}

    # What a gNB made up cannot pass for the start of the path.
    node.set(roles=EVERY_ROLE)
    assert node.relay(src=GNB).nodes() == [2]


def test_declarations_apply_at_once_and_follow_a_handover(upf):
    node = Node(upf, SOURCE | TRANSIT)
    node.rules()
    for capable in 0, 1:
        node.peer(AFTER, int=capable)
        assert bool(node.relay()) == bool(node.encapsulate()) == capable
    node.peer(BEFORE, int=0)
    assert node.relay().nodes() == [2]
    upf.update(*(far(id, ohc=tunnel(OUT_TEID, STRANGER)) for id in (1, 2)))
    assert (node.relay(), node.encapsulate()) == (None, None)


def test_the_hop_limit_sets_e(upf):
    node = Node(upf, EVERY_ROLE, max_hops=1)
    node.rules()
    reports = node.listen()
    started, last = node.encapsulate(), node.relay(STARTED._replace(remaining=1))
    assert (started.nodes(), started.remaining, started.flags) == ([2], 0, 0)
    assert (last.nodes(), last.remaining, last.flags) == ([1, 2], 0, 0)
    exceeded = STARTED._replace(remaining=0, flags=E)
    assert node.relay(STARTED._replace(remaining=0)) == exceeded

    node.set(roles=SINK)
    for telemetry in exceeded._replace(flags=0), exceeded:
        node.relay(telemetry)
        found = reports.one().telemetry
        assert (found.nodes(), found.flags, found.remaining) == ([1, 2], telemetry.flags, 0)


@pytest.mark.parametrize("to", [AFTER, None], ids=["relay", "decapsulation"])
def test_telemetry_is_never_charged(upf, to):
    node = Node(upf, EVERY_ROLE)
    # The bucket of 3000 bytes holds the user packets, and not a byte more.
    node.rules(qer(1, mbr=rate(1, 1)), urr(1, method=VOLUME), to=to)
    with upf.dropping(False):
        for _ in range(2):
            node.send_alone(inner=outward(1000))
            node.send(inner=outward(1000))
        node.send(None, outward(1000))
    assert upf.report(urr(1))["usage"] == usage(3, 0, 1000)
    assert upf.rule(qer(1))["forwarded"] == upf.gx.sessions()[0]["forwarded"] == traffic(3, 0, 1000)
    state = upf.state()
    assert state["received"]["ul_packets"] == state["forwarded"]["ul_packets"] == 3
    assert len(upf.stray()) == (5 if to else 3)


def test_int_is_lost_with_a_packet_that_does_not_pass(upf):
    node = Node(upf, TRANSIT | SINK)
    node.rules(qer(1, gate=UL_CLOSED))
    with upf.dropping(gate_closed=1, unknown_teid=1, far_drop=1, silently=False):
        node.send()
        node.send(teid=5)
        upf.update(qer(1, gate=0), far(1, DROP))
        node.send()
    assert upf.n9.drain() == []
    upf.update(far(1, BUFF))
    node.send()
    assert upf.rule(far(1))["buffered"] == 1
    upf.update(far(1, FORW))
    assert node.sent().extensions == []
    assert (upf.counter("int_reports"), upf.counter("int_forwarded")) == (0, 0)
    assert upf.counter("int_discarded") == 4
    assert upf.rule(pdr(1))["dropped"] == traffic(2, 0, 100)
