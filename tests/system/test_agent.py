# SPDX-License-Identifier: GPL-2.0
"""A real node and a real controller beside the device of int_rig.py, on its loopback."""

import contextlib

import agent_rig
import pytest
from agent_rig import GRPC, TOKEN
from int_rig import AFTER, BEFORE, STARTED, STRANGER, Node, inward
from rig import SERVER, UE, Upf

from lab.int_client import SINK, SOURCE, Telemetry
from lab.int_codec import int_in
from lab.net import load_module, run, wait_for
from lab.p4_report import decode

pytestmark = pytest.mark.programs
agents = agent_rig.agents

P4 = 32766


class Untouched(Node):
    """int_rig's node, with its settings left to the agent."""

    def __init__(self, upf):
        Telemetry.__init__(self, upf.gx, upf.dev.index)
        self.upf = upf
        self.rules(to=None)


def test_reports_go_up_and_settings_come_down(upf, agents):
    device = Untouched(upf)
    controller = agents.controller()
    controller.port("rest")
    node = agents.node({"roles": "sink"}, status_interval="500ms",
                       controller={"address": f"127.0.0.1:{GRPC}", "token": TOKEN})
    node.wait_log("attached")

    def report(sequences):
        for sequence in sequences:
            device.decapsulate(STARTED._replace(source=(77, sequence)))

    def stored(count):
        wait_for(lambda: counted().get("reports_acknowledged") == count, "acknowledgements", 60)
        return agents.rest("reports?flow=77")["reports"]

    def status():
        return next((one["status"] for one in agents.rest("nodes")["nodes"] if one["status"]), {})

    def counted():
        return status().get("agent") or {}

    upf.up(teid=999)
    upf.n3.receive()
    report(range(10))
    first = stored(10)[0]
    assert [hop["node"] for hop in first["hops"]] == [1, 2]
    assert (first["packet"]["src"], first["hops"][0]["latency_ns"]) == (UE, 1500)
    assert status()["device"]["drops"]["unknown_teid"] == 1
    assert status()["device"]["counters"]["int_reports"] == 10

    assert device.encapsulate() is None
    agents.rest("nodes/2/settings", {"roles": ["source", "sink"], "sampling": 0,
                                     "instructions": ["node", "latency"]})
    wait_for(lambda: agents.rest("nodes/2/settings")["state"] == "applied", "the settings")
    hop, = device.encapsulate().hops
    assert set(hop) == {"node", "latency"} and hop["node"] == 2

    # Some reports are on their way when the controller dies, and others come while it is dead.
    report(range(10, 20))
    controller.kill()
    report(range(20, 30))
    agents.controller().port("rest")
    assert [one["sequence"] for one in stored(30)] == list(range(30))

    node.kill()
    assert device.encapsulate() is not None
    assert TOKEN not in node.log() + controller.log()


def test_device_and_module_come_and_go_and_p4_reports_follow(network, agents):
    node = agents.node({"roles": "source,sink", "sampling": 3}, p4={"address": f"127.0.0.1:{P4}"})
    node.wait_log("does not exist")
    with network.inside.socket() as collector:
        collector.bind(("127.0.0.1", P4))
        collector.settimeout(30)
        for life in range(3):
            if life == 2:
                # The agent's last look for its device holds the module for a moment.
                wait_for(lambda: not run("rmmod", "gtp5g", check=False).returncode, "the unloading")
                try:
                    node.wait_log("does not exist", 2)
                finally:
                    load_module()
            with contextlib.ExitStack() as undo:
                upf = Upf(network, undo)
                node.wait_log("attached", life + 1)
                device = Untouched(upf)
                settings = device.get()
                assert (settings["roles"], settings["node"]) == (SOURCE | SINK, 2)
                assert settings["sampling"] == 3
                device.decapsulate()
                first, second = (decode(collector.recv(2048)) for _ in range(2))
            assert [(one["node"], one["sequence"]) for one in (first, second)] == [
                (1, life), (2, life)]
            assert first["metadata"]["latency"] == 1500
            assert second["metadata"]["egress_time"] >= second["metadata"]["ingress_time"] > 1e18
            assert second["packet"] == {"src": UE, "dst": SERVER, "protocol": 17, "length": 100,
                                        "ports": (20001, 20000)}


def test_peers_are_those_of_the_file_and_the_budget_sets_the_rate(upf, agents):
    device = Untouched(upf)
    device.peer(STRANGER, int=1)
    node = agents.node({"roles": "source", "sampling": 0, "report_budget": 2})
    node.wait_log("attached")
    peers = {peer["addr"]: peer.get("capacity", 0) for peer in upf.gx.peers(ifindex=upf.dev.index)
             if peer.get("int")}
    assert peers == {BEFORE: 0, AFTER: 10_000_000}

    def sampled():
        upf.down(*[inward()] * 16)
        return sum(int_in(upf.n9.gtpu()) is not None for _ in range(16))

    assert sampled() == 16
    # A window allows 128, counted from the agent's first look.
    wait_for(lambda: "for a budget of 2 " in node.log() or upf.down(*[inward()] * 120),
             "the budget to act", 60, 1)
    node.stop()
    upf.stray()
    sampling = device.get()["sampling"]
    assert sampling > 0 and sampled() <= max(16 >> sampling, 1)
