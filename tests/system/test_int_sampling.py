# SPDX-License-Identifier: GPL-2.0
"""Which packets get INT, GSO segments included. int_rig.py has the topology."""

import socket

import pytest
from int_rig import AFTER, STARTED, Node, inward, outward
from rig import N3, SERVER, UE, UE2, UL_TEID, usage

from lab.gtp5g_rules import FORW, VOLUME, far, pdr, plain_pdr, tunnel, urr
from lab.int_client import SAMPLING_DEVICE, SAMPLING_OFF, SINK, SOURCE, TRANSIT
from lab.int_codec import D, flow_of, int_in
from lab.packets import DF, filler, gtpu, parse_ip, routed, tcp, udp
from lab.wire import UDP_SEGMENT, set_offloads


def sampled(upf, count):
    return [int_in(upf.n9.gtpu()) for _ in range(count)]


def assert_one_in(period, found):
    places = [at for at, telemetry in enumerate(found) if telemetry]
    assert places and places[0] < period
    assert places == list(range(places[0], len(found), period))


@pytest.mark.parametrize("power", [1, 4])
def test_each_far_samples_one_in_a_power_of_two(upf, power):
    node = Node(upf, SOURCE, sampling=power)
    node.rules()
    count = 3 << power
    # In turns, which would starve one FAR if the two shared a count.
    for _ in range(count):
        upf.down(inward())
        node.send(None)
    found = sampled(upf, 2 * count)
    for of_one_far in found[::2], found[1::2]:
        assert_one_in(1 << power, of_one_far)
        assert [each.source[1] for each in of_one_far if each] == [0, 1, 2]


def test_short_flows_are_sampled_from_a_random_phase(upf):
    Node(upf, SOURCE, sampling=1)
    ues = [f"10.60.1.{number}" for number in range(1, 41)]
    upf.add(*(rule for seid, ue in enumerate(ues, 1)
              for rule in (far(1, FORW, tunnel(1, AFTER), seid), plain_pdr(1, ue, seid))))
    upf.down(*(udp(SERVER, ue, 1, 2) for ue in ues))
    assert 0 < sum(map(bool, sampled(upf, len(ues)))) < len(ues)


def test_a_session_overrides_the_device(upf):
    node = Node(upf, SOURCE | TRANSIT, sampling=SAMPLING_OFF)
    node.rules()
    other = far(1, FORW, tunnel(1, AFTER), 2), plain_pdr(1, UE2, 2)
    upf.add(*other)

    def counts():
        upf.down(*[inward(), udp(SERVER, UE2, 1, 2)] * 4)
        found = sampled(upf, 8)
        return sum(map(bool, found[::2])), sum(map(bool, found[1::2]))

    def overrides():
        return {each["seid"]: each.get("int_sampling") for each in upf.gx.sessions()}

    assert counts() == (0, 0)
    node.session(1, 0)
    assert (counts(), overrides()) == ((4, 0), {1: 0, 2: None})
    node.set(sampling=1)
    node.session(1, SAMPLING_OFF)
    assert counts() == (0, 2)
    assert node.relay().nodes() == [1, 2], "sampling is for sources only"
    node.session(1, SAMPLING_DEVICE)
    assert (counts(), overrides()) == ((2, 2), {1: None, 2: None})

    # It covers a FAR that comes later, and goes with the session.
    node.session(2, 0)
    upf.add(far(9, FORW, tunnel(1, AFTER), 2))
    upf.update(pdr(1, 2, far=9))
    assert counts() == (2, 4)
    upf.delete(*other, far(9, seid=2))
    upf.add(*other)
    assert (counts(), overrides()) == ((2, 2), {1: None, 2: None})


def test_each_gso_segment_counts_as_a_packet(upf):
    set_offloads(upf.network.outside, "n6", checksum=True, tso=True)
    upf.undo.callback(set_offloads, upf.network.outside, "n6", checksum=False)
    node = Node(upf, SOURCE)
    node.rules(urr(1, method=VOLUME), uplink=False)

    def bundle(mss, segments, packets):
        data = filler(segments * mss)
        upf.n6.send_bundle(tcp(SERVER, UE, 80, 9, data, frag=DF), mss)
        sent = [upf.n9.gtpu() for _ in range(packets)]
        inner = [parse_ip(each.payload) for each in sent[::packets // segments]]
        assert all(packet.transport_checksum_is_right() for packet in inner)
        assert b"".join(packet.payload[20:] for packet in inner) == data
        assert upf.report(urr(1))["usage"] == usage(0, segments, mss + 40)
        assert upf.stray() == []
        return sent

    found = [int_in(each) for each in bundle(960, 10, 10)]
    assert [each.source[1] for each in found] == list(range(10))
    totals = [each.hops[0]["tx_bytes"] for each in found]
    assert [total - totals[0] for total in totals] == list(range(0, 10000, 1000))

    sent = bundle(1400, 4, 8)
    for user, alone in zip(sent[::2], sent[1::2]):
        assert (int_in(user), int_in(alone).flags) == (None, D)
        assert alone.payload == flow_of(user.payload)

    node.set(sampling=2)
    assert_one_in(4, [int_in(each) for _ in range(4) for each in bundle(100, 5, 5)])


def test_a_bundle_of_g_pdus_with_int(upf):
    node = Node(upf, TRANSIT | SINK)
    node.rules(to=None)
    node.peer(N3, int=1)
    reports = node.listen()
    messages = [gtpu(UL_TEID, outward(), extensions=[STARTED._replace(source=(1, at)).extension()])
                for at in range(5)]
    with upf.ns.socket() as local:
        local.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, len(messages[0]))
        local.sendto(b"".join(messages), (N3, 2152))
        assert upf.n6.take(5) == [routed(outward())] * 5
        upf.update(far(1, ohc=tunnel(1, AFTER)))
        local.sendto(b"".join(messages), (N3, 2152))
    for found in [report.telemetry for report in reports.take(5)], sampled(upf, 5):
        assert [(each.source[1], each.nodes()) for each in found] == [
            (at, [1, 2]) for at in range(5)]
