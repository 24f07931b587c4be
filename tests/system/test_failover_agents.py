# SPDX-License-Identifier: GPL-2.0
"""The node agents and the controller with two real devices. Only go-upf's N4 is a mock."""

import contextlib
import os
import signal
import socket

import pytest

from lab import packets
from lab.failover_network import CELL_N3, GROUPS
from lab.failover_site import PATIENT, Site
from lab.gtp5g import Device
from lab.gtp5g_rules import GTPU_PORT
from lab.net import wait_for
from lab.netlink_route import Rtnl
from lab.pfcp_mock import MockUpf
from lab.upf import DEVICE
from lab.upf_session import device

pytestmark = pytest.mark.programs

GROUP = GROUPS[0]
LINKS = "gtps0a000364", "gtps0a000664"


class Stub:
    """As lab.upf.Upf: a device that goes with its socket, and something that answers on N4."""

    def __init__(self, namespace, n4, n3, pool):
        self.namespace, self.n4, self._parts = namespace, n4, contextlib.ExitStack()

    def start(self):
        with contextlib.closing(Rtnl(self.namespace)) as rtnl:
            wait_for(lambda: DEVICE not in rtnl.names(), "the last device to go")
        self._parts.callback(Device.create(self.namespace, DEVICE).close)
        with self.namespace.entered():
            self._parts.callback(MockUpf(self.n4).close)

    def stop(self, how=signal.SIGKILL):
        self._parts.close()


def test_roles_follow_devices_and_links_but_not_agents():
    with contextlib.ExitStack() as stack:
        site = Site(stack, failover={**PATIENT, "priority": 7}, upf=Stub)
        stack.callback(lambda: print(site.logs()))
        rtnl = {name: stack.enter_context(contextlib.closing(Rtnl(namespace)))
                for name, namespace in site.net.upfs.items()}
        cell = site.net.bind(site.net.cell, CELL_N3, GTPU_PORT)
        cell.settimeout(60)

        def held(name):
            role = site.role(name)
            return not role["standby"], [(one["addr"], one["oif"]) for one in role["shared"]]

        def shared(name):
            return True, [(address, rtnl[name].link(link)["index"])
                          for address, link in zip((GROUP.n3, GROUP.n6), LINKS)]

        def is_reached(name):
            """By a packet that only its device would count."""
            def count():
                return device(site.net.upfs[name])["drops"].get("unknown_teid", 0)

            before = count()
            cell.sendto(packets.gtpu(7, packets.ping(GROUP.ue(1), CELL_N3)), (GROUP.n3, GTPU_PORT))
            assert cell.recvfrom(2048)[1] == (GROUP.n3, GTPU_PORT)
            return count() == before + 1

        for agent in site.controller, site.nodes["a"]:
            assert os.sched_getparam(agent.process.pid).sched_priority == 7
        assert held("a") == shared("a") and held("b") == (False, []) and is_reached("a")
        assert rtnl["b"].link(LINKS[0])["mac"] == b"\x02\x67" + socket.inet_aton(GROUP.n3)
        assert not device(site.net.upfs["b"])["counters"]["arp_replies_sent"]

        site.upfs["a"].stop()
        term = site.wait_active("b")["term"]
        assert held("b") == shared("b") and site.role("b")["term"] == term and is_reached("b")

        # With no controller to say so, a new device stands by and a new agent changes nothing.
        site.controller.stop()
        site.nodes["b"].stop()
        site.upfs["a"].start()
        site.start_node("b")
        wait_for(lambda: site.role("a")["standby"], "the new device to stand by", 60)
        site.nodes["b"].wait_log("attached")
        assert held("b") == shared("b") and site.role("b")["term"] == term

        site.start_controller()
        now = site.wait_protected()
        assert (now["active"], now["term"]) == ("b", term)

        rtnl["b"].del_link(LINKS[1])
        site.wait_active("a")
        site.wait_protected()
        assert held("b") == (False, []) and rtnl["b"].link(LINKS[1])["kind"] == "macvlan"
        assert held("a") == shared("a") and is_reached("a")
