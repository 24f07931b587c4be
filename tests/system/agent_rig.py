# SPDX-License-Identifier: GPL-2.0
"""Real agents beside the device of rig.py, on its loopback."""

import contextlib

import pytest
from int_rig import AFTER, BEFORE

from lab.agent import Agent, fetch

TOKEN = "s3cret-of-the-test"
GRPC, REST = 9750, 9470
PEERS = [{"address": BEFORE}, {"address": AFTER, "capacity": "10mbit"}]


class Agents:
    def __init__(self, ns, folder, undo):
        self.ns, self.folder, self.undo = ns, folder, undo

    def start(self, role, section):
        with self.ns.entered():
            agent = Agent(role, section, self.folder)
        self.undo.callback(lambda: agent.process.returncode is None and agent.stop())
        return agent

    def node(self, telemetry, **keys):
        return self.start("node", {"id": 2, "telemetry": {"peers": PEERS, **telemetry}, **keys})

    def controller(self):
        return self.start("controller", {
            "grpc": {"listen": f"127.0.0.1:{GRPC}", "token": TOKEN},
            "rest": {"listen": f"127.0.0.1:{REST}"},
            "store": {"url": f"sqlite:{self.folder}/store.db"}})

    def rest(self, path, put=None):
        return fetch(self.ns, REST, f"/v1/{path}", "GET" if put is None else "PUT", put)


@pytest.fixture
def agents(network, tmp_path):
    with contextlib.ExitStack() as undo:
        yield Agents(network.inside, tmp_path, undo)
