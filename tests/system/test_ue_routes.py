# SPDX-License-Identifier: GPL-2.0
"""A real node holds the routes that a real controller names; the mesh is one mock UPF."""

import contextlib

import pytest

from lab import pfcp_rules as rules
from lab.agent import Agent, rest
from lab.gtp5g import Device
from lab.net import wait_for
from lab.pfcp import Smf
from lab.pfcp_mock import MockUpf

pytestmark = pytest.mark.programs

UPF, PROXY, SMF, N3 = "127.0.0.2", "127.0.0.3", "127.0.0.4", "10.0.3.2"
GRPC, REST = "127.0.0.1:9750", 9470
PATIENCE = 120
FOREIGN = {"10.60.0.8 dev lo table 77 proto 201 scope link",
           "10.60.0.9 dev lo table 78 proto 200 scope link"}


def test_the_table_follows_sessions_and_devices_and_spares_other_routes(netns, tmp_path):
    host = netns("anchor")
    host.ip("link set lo up", *(f"route add {route}" for route in FOREIGN),
            "route add 10.60.0.7 dev lo table 77 proto 200",
            "route add 10.60.0.1 dev lo table 77 proto 200 metric 5")

    def expect(*numbers):
        wanted = FOREIGN | {f"10.60.0.{number} dev upfgtp table 77 proto 200 scope link metric 5"
                            for number in numbers}
        wait_for(lambda: wanted == {line.strip() for line in host.ip(
            "route show table all root 10.60.0.0/16").splitlines()}, f"only {wanted}", PATIENCE)

    def establish(number):
        return smf.establish(PROXY, **rules.session(f"10.60.0.{number}",
                                                    rules.tunnel(number, N3), []))

    with contextlib.ExitStack() as undo, host.entered():
        undo.callback(MockUpf(UPF).close)
        device = Device.create(host, "upfgtp")
        undo.callback(lambda: device.destroy())
        controller = Agent("controller", {
            "grpc": {"listen": GRPC}, "rest": {"listen": f"127.0.0.1:{REST}"},
            "store": {"url": f"sqlite:{tmp_path}/store.db"},
            "n4": {"address": PROXY, "smfs": [SMF], "fronts": [{"name": "mesh", "address": PROXY}],
                   "journal": {"path": tmp_path / "journal"}, "heartbeat": {"misses": 100},
                   "request": {"timeout": "10s", "deadline": "60s"}},
            "mesh": {"nodes": [{"id": 1, "n4": UPF, "n3": N3, "ingress": True, "anchor": True}]}},
            tmp_path)
        undo.callback(controller.stop)
        smf = undo.enter_context(contextlib.closing(Smf(host, SMF)))
        controller.wait_log("the UPF .* is up")
        smf.associate(PROXY)
        first = establish(1)

        node = Agent("node", {"id": 1, "controller": {"address": GRPC},
                              "routes": {"table": 77, "protocol": 200, "metric": 5}}, tmp_path)
        undo.callback(node.kill)
        expect(1)
        second = establish(2)
        first.delete()
        expect(2)
        assert rest(host, REST, "GET", f"/v1/chains/{second.up_seid}")[1]["ue_route"] == "held"

        device.destroy()
        device = Device.create(host, "upfgtp")
        expect(2)
        node.stop()
        expect(2)
