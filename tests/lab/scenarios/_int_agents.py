# SPDX-License-Identifier: GPL-2.0
"""A gtpagent node on each UPF of the telemetry scenarios, and their controller."""

import contextlib
import secrets
import tempfile
from pathlib import Path
from typing import Any

from lab.agent import Agent, fetch, stored_reports
from lab.net import Namespace, wait_for
from lab.scenarios._int_network import CORE, LINKS, NODES, Network, n9
from lab.upf import DEVICE

SAMPLING = 3
WINDOW_SECONDS = 2
TIMEOUT = 60

Json = dict[str, Any]


def _telemetry(node: int) -> Json:
    peers = [{"address": n9(far, near),
              **({"capacity": f"{link.limit_mbit}mbit"} if link.limit_mbit else {})}
             for (near, far), link in LINKS.items() if near == node]
    return {"roles": ["transit"] if len(peers) > 1 else ["source", "sink"], "sampling": SAMPLING,
            "instructions": "all", "peers": peers}


class Agents:
    """Ready once it is made. The stack kills whatever stop() has not ended."""

    def __init__(self, stack: contextlib.ExitStack, net: Network) -> None:
        self._stack = stack
        self._core = net.core
        self._folder = Path(tempfile.mkdtemp(prefix="agents-"))
        self._agents: list[Agent] = []
        token = self._folder / "node.token"
        token.touch(0o600)
        token.write_text(secrets.token_hex(16))

        controller = self._start(net.core, "controller", {
            "grpc": {"listen": f"{CORE}:0", "token_file": token},
            "rest": {"listen": "127.0.0.1:0"},
            "store": {"url": f"sqlite:{self._folder}/telemetry.db"},
            "links": {"window": f"{WINDOW_SECONDS}s"}})
        self._rest_port = controller.port("rest")
        upstream = {"address": f"{CORE}:{controller.port('grpc')}", "token_file": token}
        for node, upf in net.upfs.items():
            agent = self._start(upf, "node", {"id": node, "name": upf.name, "device": DEVICE,
                                              "telemetry": _telemetry(node),
                                              "controller": upstream})
            agent.wait_log(f"device {DEVICE}: attached")
        wait_for(self._all_connected, "the nodes to connect", TIMEOUT)

    def _all_connected(self) -> bool:
        return {id for id, node in self.nodes().items() if node["connected"]} == set(NODES)

    def _start(self, namespace: Namespace, role: str, section: Json) -> Agent:
        agent = Agent.inside(namespace, self._stack, role, section, self._folder)
        self._agents.append(agent)
        return agent

    def stop(self) -> None:
        for agent in reversed(self._agents):
            agent.stop()

    def get(self, path: str) -> Json:
        return dict(fetch(self._core, self._rest_port, path))

    def nodes(self) -> dict[int, Json]:
        return {node["id"]: node for node in self.get("/v1/nodes")["nodes"]}

    def links(self) -> dict[tuple[int, int], Json]:
        return {(link["from"], link["to"]): link for link in self.get("/v1/links")["links"]}

    def reports(self) -> list[Json]:
        return stored_reports(self.get)
