# SPDX-License-Identifier: GPL-2.0
"""Three real devices, with the test only at the two ends.

    GNB -- n3 -- [ node 1 ] -- ab -- [ node 2 ] -- bc -- [ node 3 ] -- dn -- SERVER
"""

import contextlib
import itertools

import pytest
from int_rig import inward, outward
from rig import DL_TEID, GNB, UE, UL_TEID, usage

from lab.gtp5g import Device
from lab.gtp5g_rules import CORE, FORW, VOLUME, far, plain_pdr, tunnel, tunnel_pdr, urr
from lab.gtp5gx import Gtp5gx
from lab.int_client import SINK, SOURCE, TRANSIT, Reports, Telemetry
from lab.int_codec import PROBE, SESSION, UPLINK, D, flow_of
from lab.netlink_route import Rtnl
from lab.packets import DF, routed
from lab.wire import Wire, join

A, B_LEFT, B_RIGHT, C = "10.1.0.1", "10.1.0.2", "10.2.0.2", "10.2.0.3"


def rules(up, down):
    """The tunnels that a node sends into; without an uplink one it is the anchor."""
    return [urr(1, method=VOLUME), far(1, FORW, up), far(2, FORW, down),
            tunnel_pdr(1, UL_TEID, UE, urrs=[1]),
            tunnel_pdr(2, DL_TEID, UE, intf=CORE, urrs=[1]) if up else plain_pdr(2, UE, urrs=[1])]


@pytest.mark.smoke
def test_source_transit_and_sink_in_both_directions(netns, start):
    upf = start(address="0.0.0.0")

    def kept(thing):
        return upf.undo.enter_context(contextlib.closing(thing))

    middle, anchor = netns("middle"), netns("anchor")
    anchor.sysctl("net.ipv4.ip_forward", 1)
    join(upf.ns, "ab", f"{A}/24", middle, f"{B_LEFT}/24")
    upf.undo.callback(upf.rtnl.del_link, "ab")
    join(middle, "bc", f"{B_RIGHT}/24", anchor, f"{C}/24")
    join(anchor, "dn", "198.51.100.254/24", middle)
    dn = kept(Wire(middle, "dn"))
    devices = [upf.dev, *(kept(Device.create(ns, "upfgtp")) for ns in (middle, anchor))]
    upf.undo.callback(lambda: [device.rtnl.del_link("upfgtp") for device in devices[1:]])
    kept(Rtnl(anchor)).route("10.60.0.0/16", "upfgtp")
    devices[0].add(*rules(tunnel(UL_TEID, B_LEFT), tunnel(DL_TEID, GNB)))
    devices[1].add(*rules(tunnel(UL_TEID, C), tunnel(DL_TEID, A)))
    devices[2].add(*rules(None, tunnel(DL_TEID, B_RIGHT)))

    nodes = [Telemetry(kept(Gtp5gx(device.namespace)), device.index) for device in devices]
    for number, (node, peers) in enumerate(zip(nodes, ([B_LEFT], [A, C], [B_RIGHT])), 1):
        node.set(roles=TRANSIT if number == 2 else SOURCE | SINK, node=number, sampling=0)
        for peer in peers:
            node.peer(peer, int=1)
    at_first, at_second, at_third = (kept(Reports(device.namespace)) for device in devices)

    # INT goes with the packet all the way, or only to node 2, or not even that far.
    sizes = 100, 1350, 1456
    up, down = ([make(size, frag=DF) for size in sizes] for make in (outward, inward))
    upf.up(*up)
    assert dn.take(3) == list(map(routed, up))
    dn.send(*down)
    for inner in down:
        sent = upf.n3.gtpu()
        assert (sent.extensions, sent.payload) == ([], routed(inner))

    for reports, packets, path, flags in ((at_third.take(3), up, [1, 2, 3], SESSION | UPLINK),
                                          (at_first.take(3), down, [3, 2, 1], SESSION)):
        assert [report.flow for report in reports] == list(map(flow_of, packets))
        found = [report.telemetry for report in reports]
        assert {report.flags for report in reports} == {flags}
        assert [(each.nodes(), each.flags, each.source[1]) for each in found] == [
            (path, 0, 0), (path, D, 1), (path, D, 2)]
        for each in found:
            times = [hop[name] for hop in each.hops for name in ("ingress", "egress")]
            assert times == sorted(times)
        # Nothing was lost, and both ends of each link say so.
        for (before, after), size in zip(itertools.pairwise(found), sizes[1:]):
            assert [{after.hops[at][name] - before.hops[at][name]
                     for at, name in ((link, "tx_bytes"), (link + 1, "rx_bytes"))}
                    for link in (0, 1)] == [{size}] * 2

    nodes[2].probe(B_RIGHT)
    probe = at_second.one()
    assert (probe.flags, probe.telemetry.nodes()) == (PROBE, [3, 2])
    assert [device.report(urr(1))["usage"] for device in devices] == [
        {**usage(3, 3), "bytes": 2 * sum(sizes), "ul_bytes": sum(sizes),
         "dl_bytes": sum(sizes)}] * 3
    assert upf.stray() == dn.drain() == []
