# SPDX-License-Identifier: GPL-2.0
"""Many sessions, and taking them all away at once.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import contextlib
import re
import socket
from pathlib import Path

import pytest
from population import buffering, depopulate, downlink, populate, uplink
from rig import Network, Upf, sized, usage

from lab.gtp5g import GET
from lab.gtp5g_rules import KINDS, urr
from lab.net import load_module, run, wait_for
from lab.netlink import DUMP
from lab.netlink_route import Rtnl
from lab.workers import Worker

pytestmark = pytest.mark.full_size

UDP_ENCAP, L2TP = 100, 3


def kernel_kib():
    fields = dict(re.findall(r"(\w+): +(\d+)", Path("/proc/meminfo").read_text()))
    return int(fields["SUnreclaim"]) + int(fields["VmallocUsed"])


def test_field_scale(upf):
    """A stock kernel gets 10,000 sessions, the debug kernel 300.

    KASAN holds freed memory back, so there kmemleak judges it, in test_unload.py.
    """
    seids = range(1, sized(10_000, 300) + 1)
    upf.never_echo()
    empty = kernel_kib()
    populate(upf.dev, seids)
    full = kernel_kib()

    for at in range(0, len(seids), 100):
        some = seids[at:at + 100]
        upf.n3.send(*map(uplink, some))
        upf.n6.send(*map(downlink, some))
        assert [int.from_bytes(packet[14:16], "big") for packet in upf.n6.take(100)] == [*some]
        assert [int.from_bytes(packet[32:36], "big") for packet in upf.n3.take(100)] == [*some]
    reports = upf.dev.reports(urr(1, seid) for seid in seids[-56:])
    assert [(report["seid"], report["usage"]) for report in reports] == [
        (seid, usage(1, 1)) for seid in seids[-56:]]
    for kind, each in zip(KINDS, (2, 2, 1, 1, 0)):
        listed = upf.dev.genl.call(GET[kind], flags=DUMP)
        assert len(listed) == len(set(listed)) == each * len(seids)

    depopulate(upf.dev, seids)
    state = upf.state()
    assert (state["sessions"], state["peers"], upf.gx.rules()) == (0, 0, [])
    if sized(True, False):
        wait_for(lambda: kernel_kib() - empty < (full - empty) / 5, "the memory to return")


def hold_static_keys(namespace, undo):
    """Else the last tunnel and hook to go would patch code under the flood; see docs/testing.md."""
    undo.enter_context(namespace.socket()).setsockopt(socket.IPPROTO_UDP, UDP_ENCAP, L2TP)
    namespace.run("nft", "table ip held { chain in { type filter hook prerouting priority 0; }; }")


@pytest.mark.parametrize("victim", ["link", "namespace", "module"])
def test_field_teardown(netns, victim):
    """A stock kernel gets 1,000 sessions, the debug kernel 200."""
    seids = range(1, sized(1000, 200) + 1)
    with contextlib.ExitStack() as undo:
        network = Network(netns("doomed"), netns("outside"))
        hold_static_keys(netns("bystander"), undo)
        undo.callback(network.close)
        upf = Upf(network, contextlib.ExitStack(), kernel_socket=True)
        populate(upf.dev, seids)
        upf.update(*buffering(seids[::10]))
        upf.dev.close()
        upf.gx.close()

        def flood(wire, packets):
            network.rtnl.close()
            wire.flood(packets)

        undo.enter_context(Worker(flood, upf.n3, [*map(uplink, seids[::7])]))
        undo.enter_context(Worker(flood, upf.n6, [*map(downlink, seids[::5])]))
        wait_for(lambda: min(network.rtnl.link("upfgtp")[name] for name in
                             ("rx_packets", "tx_packets")) > len(seids) / 10, "traffic", 120)
        if victim == "link":
            network.rtnl.del_link("upfgtp")
        elif victim == "module":
            undo.callback(load_module)
            run("rmmod", "gtp5g")
        else:
            network.rtnl.close()
            network.inside.delete()
            outside = Rtnl(network.outside)
            wait_for(lambda: outside.names() == ["lo"], "the namespace to go", 120)
            return
        assert "upfgtp" not in network.rtnl.names()
        with network.inside.socket() as probe:
            probe.bind(("0.0.0.0", 2152))
