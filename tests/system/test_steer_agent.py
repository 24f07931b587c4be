# SPDX-License-Identifier: GPL-2.0
"""A real node steers the device of steer_rig.py, and a real controller shows it."""

import shutil
from pathlib import Path

import agent_rig
import pytest
from agent_rig import GRPC, TOKEN
from rig import SERVER, UE, UE2, UL_TEID, session
from steer_rig import CLOUD_HOP, EDGE_HOP, leaves_by

from lab.net import wait_for
from lab.netlink_route import IFF_UP
from lab.packets import ping
from lab.steer_client import Steering

pytestmark = pytest.mark.programs
agents = agent_rig.agents

MODEL = Path(__file__).parents[1] / "agent/models/v1-default.model"


@pytest.fixture
def network(branched):
    return branched


def test_a_node_steers_by_what_the_module_measures(upf, agents, tmp_path):
    def wait_choices(steering, *paths):
        wait_for(lambda: tuple(one.get("choice") for one in steering.delays()) == paths, paths, 60)

    rules = [*session(), *session(seid=2, ue=UE2, teid=UL_TEID + 1)]
    upf.add(*rules)
    agents.controller().port("rest")
    agents.start("node", {
        "id": 2, "status_interval": "500ms",
        "controller": {"address": f"127.0.0.1:{GRPC}", "token": TOKEN},
        "steering": {
            "interval": "100ms", "timeout": "60s", "default_path": "cloud",
            "paths": [{"name": "edge", "via": "edge", "nexthop": EDGE_HOP},
                      {"name": "cloud", "via": "cloud", "nexthop": CLOUD_HOP}],
            "slices": [{"name": "smart", "pool": UE, "policy": "dqn", "bad_delay": "10ms",
                        "model": shutil.copy(MODEL, tmp_path)},
                       {"name": "rest", "pool": "10.60.0.0/16", "policy": "fixed"}]}})
    wait_choices(upf.steering, "edge", "edge")

    # Nobody answers these.
    leaves_by(upf, "edge", ping(UE2, SERVER), UL_TEID + 1)
    leaves_by(upf, "edge")
    wait_choices(upf.steering, "cloud", "edge")

    def shown():
        steering = next((node["status"]["steering"] for node in agents.rest("nodes")["nodes"]
                         if node["status"]), None)
        return steering if steering and steering["paths"][1]["sessions"] == 1 else None

    steering = wait_for(shown, "the status", 60)
    assert steering["error"] is None and steering["switches"] == 3
    assert [(one["name"], one["up"], one["default"], one["tx_packets"])
            for one in steering["paths"]] == [("edge", True, False, 2), ("cloud", True, True, 0)]
    assert [(one["ue_address"], one["slice"], one["path"]) for one in steering["sessions"]] == [
        (UE, "smart", "cloud"), (UE2, "rest", "edge")]

    upf.undo.callback(upf.rtnl.set_link, "edge", on=IFF_UP)
    upf.rtnl.set_link("edge", off=IFF_UP)
    wait_choices(upf.steering, "cloud", "cloud")

    upf.dev.destroy()
    device = upf.device("upfgtp")
    device.add(*rules)
    wait_choices(Steering(upf.gx, device.index), "cloud", "cloud")
    assert upf.gx.devices(ifindex=device.index)[0]["delay_timeout"] == 60_000
