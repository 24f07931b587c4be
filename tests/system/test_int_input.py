# SPDX-License-Identifier: GPL-2.0
"""Bad INT and bad requests cost no user packet and no setting. int_rig.py has the topology."""

import random
from errno import EAFNOSUPPORT, EINVAL, ENODEV, ENOENT, EPERM, ERANGE

from int_rig import AFTER, BEFORE, FIRST_HOP, STARTED, STRANGER, Node, outward
from nobody import as_nobody, error_of
from rig import UL_TEID, from_gnb, refused

from lab.gtp5g_rules import FORW, far, tunnel, tunnel_pdr
from lab.gtp5gx import Gtp5gx
from lab.int_client import SAMPLING_DEVICE, SINK, SOURCE, TRANSIT, Telemetry
from lab.int_codec import BUFFER, EXTENSION, PADDING, SHIM, D, flow_of, parse_int
from lab.packets import container, gtpu, parse_gtpu, routed

CONTENT = STARTED.extension()[1]


def changed(at, value):
    return CONTENT[:at] + bytes([value]) + CONTENT[at + 1:]


MALFORMED = {
    "no header": b"\1\0",
    "half a header": CONTENT[:11] + PADDING,
    "another shim": changed(0, 2),
    "another version": changed(3, 0x10),
    "hops of no length": changed(5, 0),
    "hops too short for the instructions": changed(5, 1),
    "hops longer than the stack": changed(5, 31),
    "part of a hop": CONTENT + bytes(4),
    "no sequence number": SHIM + STARTED._replace(hops=[], source=None).pack() + PADDING,
}


def test_malformed_int_is_stripped_and_counted(upf):
    node = Node(upf, TRANSIT | SINK)
    node.rules()
    upf.add(far(3, FORW), tunnel_pdr(3, 3, None))
    for count, (fault, content) in enumerate(MALFORMED.items(), 1):
        node.send(None, first=[container(9), (EXTENSION, content)])
        assert node.sent().extensions == [container(9)], fault
        node.decapsulate(None, teid=3, first=[(EXTENSION, content)])
        assert upf.counter("int_malformed") == 2 * count, fault
    assert (upf.counter("int_reports"), upf.drops()) == (0, {})


def test_a_second_int_extension_does_not_slip_through(upf):
    node = Node(upf, TRANSIT | SINK)
    node.rules(to=STRANGER)
    for roles in TRANSIT | SINK, 0:
        node.set(roles=roles)
        node.send(first=[STARTED.extension(), container(9)], last=[STARTED.extension()])
        assert node.sent().extensions == [container(9)]


def test_the_d_flag_smuggles_no_payload_past_the_rules(upf):
    node = Node(upf, TRANSIT | SINK)
    node.rules()
    upf.add(far(3, FORW), tunnel_pdr(3, 3, None))
    reports = node.listen()
    flow = flow_of(outward())
    payloads = b"", flow[:-1], flow + b"more", b"\7" + flow[1:], outward(40), outward()
    with node.counting(forwarded=len(payloads), reports=len(payloads)):
        for payload in payloads:
            node.send(STARTED._replace(flags=D), payload, teid=3)
            node.send(STARTED._replace(flags=D), payload)
            node.sent(b"")
    assert {report.flow for report in reports.take(len(payloads))} == {bytes(len(flow))}
    with upf.dropping(not_ipv4=1):
        node.send(STARTED, flow)


def test_mutated_int(upf):
    rng = random.Random(3)
    node = Node(upf, TRANSIT | SINK)
    node.rules()
    upf.add(far(3, FORW), tunnel_pdr(3, 3, None),
            far(4, FORW, tunnel(1, STRANGER)), tunnel_pdr(4, 4, None))
    reports = node.listen()
    inner, rounds = outward(), 120
    seeds = [STARTED._replace(hops=[FIRST_HOP] * hops).extension()[1] for hops in (1, 2, 19)]
    for _ in range(rounds):
        content = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(1, 2)):
            content[rng.randrange(15)] ^= 1 << rng.randrange(8)
        if rng.random() < 0.2:
            del content[2 + 4 * rng.randrange(len(content) // 4):]
        # With D the packet would rightly be discarded.
        content[3:4] = bytes(byte & ~D for byte in content[3:4])
        extensions = [container(9), (EXTENSION, bytes(content))]
        upf.n3.send(*(from_gnb(gtpu(teid, inner, extensions=extensions), BEFORE)
                      for teid in (UL_TEID, 3, 4)))

    assert upf.n6.take(rounds) == [routed(inner)] * rounds
    for sent in map(parse_gtpu, upf.n9.take(2 * rounds)):
        assert sent.payload == inner
        assert sent.extensions[0] == container(9)
        if sent.extensions[1:]:
            assert sent.outer.dst == AFTER
            assert parse_int(sent.extensions[1][1][len(SHIM):-len(PADDING)]).hops
    counted = node.counters()
    assert counted["forwarded"] + counted["reports"] + counted["malformed"] == 3 * rounds
    assert min(counted["forwarded"], counted["malformed"]) > rounds // 5
    assert all(report.telemetry.hops for report in reports.take(counted["reports"]))
    assert upf.drops() == {}


def test_refused_settings_change_nothing(upf):
    node = Node(upf, SOURCE, sampling=3)
    node.rules()

    def state():
        return node.get(), upf.peers(), upf.gx.sessions()

    before = state()
    for bad in ({"roles": 8}, {"node": 0}, {"node": 0xffffffff}, {"sampling": 31},
                {"sampling": SAMPLING_DEVICE}, {"instructions": BUFFER}, {"instructions": 1},
                {"max_hops": 0}, {"max_hops": 256}, {"probe_interval": 9},
                {"probe_interval": 3600001}, {"ext_type": 5}):
        with refused(EINVAL, ERANGE):
            node.set(**{"roles": SINK, "max_hops": 2, **bad})
    for addr, settings in (AFTER, {"int": 2, "capacity": 5}), (None, {"int": 1}):
        with refused(EINVAL, ERANGE):
            node.peer(addr, **settings)
    with refused(EINVAL, EAFNOSUPPORT):
        node.peer("2001:db8::1", int=1)
    for seid, sampling, errnos in (1, 31, (EINVAL, ERANGE)), (None, 0, [EINVAL]), (2, 0, [ENOENT]):
        with refused(*errnos):
            node.session(seid, sampling)
    for ifindex in None, node.index("n3"), 99999:
        other = Telemetry(upf.gx, ifindex)
        for request in (lambda: other.set(sampling=0), lambda: other.peer(AFTER, int=1),
                        lambda: other.session(1, 0), lambda: other.probe(AFTER)):
            with refused(EINVAL, ENODEV, ENOENT):
                request()
    assert state() == before

    node.set(roles=0, node=0)
    with refused(EINVAL):
        node.set(roles=SINK)
    limits = {"roles": 7, "node": 0xfffffffe, "sampling": 30, "max_hops": 255,
              "probe_interval": 3600000}
    node.set(**limits)
    assert node.get() == {**before[0], **limits}


def test_a_peer_lasts_as_long_as_a_setting_or_a_far(upf):
    telemetry = Telemetry(upf.gx, upf.dev.index)

    def peers():
        return [(peer["fars"], peer["int"], peer["capacity"]) for peer in upf.gx.peers()]

    telemetry.peer(AFTER, int=0)
    assert peers() == []
    telemetry.peer(AFTER, int=1)
    telemetry.peer(AFTER, capacity=1 << 40)
    upf.add(far(1, FORW, tunnel(1, AFTER)))
    assert peers() == [(1, 1, 1 << 40)]
    upf.delete(far(1))
    telemetry.peer(AFTER, int=0)
    assert peers() == [(0, 0, 1 << 40)]
    telemetry.peer(AFTER, capacity=0)
    assert (peers(), upf.state()["peers"]) == ([], 0)


def test_a_user_can_neither_set_nor_listen(upf):
    node = Node(upf, SOURCE)
    node.rules()

    def attempts():
        theirs = Telemetry(Gtp5gx(), upf.dev.index)
        return {error_of(theirs.get), error_of(theirs.set, roles=0), error_of(theirs.probe, AFTER),
                error_of(theirs.peer, STRANGER, int=1), error_of(theirs.session, 1, 0),
                error_of(theirs.gx.join, "telemetry")}

    assert as_nobody(upf.ns, attempts) == {EPERM}
    assert node.encapsulate()
