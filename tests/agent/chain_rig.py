# SPDX-License-Identifier: GPL-2.0
"""Chains over mock UPFs, with the test in the place of the anchors' agents.

        2 --- 4      4 and 5 are anchors. A new session takes 1-2-4.
      /     /
    1 --- 3 --- 5
"""

import contextlib
import json
import socket
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import grpc  # type: ignore[import]
import gtpagent_pb2 as pb  # type: ignore[import]
import pytest

from agent.proxy_rig import GNB, Proxy
from lab import pfcp_rules, pfcp_wire as wire
from lab.agent import Agent
from lab.attach import Attachment
from lab.net import wait_for
from lab.pfcp import Ies, Session
from lab.pfcp_mock import MockSession

N3 = "10.0.3.100"
LINKS = {(1, 2): 1, (2, 4): 1, (1, 3): 2, (3, 4): 2, (3, 5): 3}


def n9(node: int) -> str:
    return f"10.0.9.{node}"


def outer_header(session: MockSession, far: int) -> tuple[int, int]:
    """The TEID that a FAR sends to, and the last byte of the address."""
    value = session.rules["far", far][wire.FORWARDING][wire.OUTER_HEADER][0]
    return wire.integer(value[2:6]), value[9]


class AnchorAgent(Attachment):
    """Keeps a set of routes as a node does; with an error, it changes nothing and says that."""

    def __init__(self, port: int, node: int, routes: set[str]) -> None:
        self.routes, self.error, self.lists = routes, "", 0
        super().__init__(port, node)

    def _read(self) -> None:
        with contextlib.suppress(grpc.RpcError):
            for message in self._call:
                if message.HasField("routes"):
                    self._take(message.routes)

    def _take(self, order: Any) -> None:
        error = self.error
        if not error:
            kept = set() if order.replace else self.routes
            self.routes = (kept | set(map(socket.inet_ntoa, order.add))
                           ) - set(map(socket.inet_ntoa, order.remove))
        self.lists += order.replace
        self.say(routes=pb.RoutesOutcome(revision=order.revision, error=error))


class Chains(Proxy):
    """The anchors translate unless a test says otherwise, so that moves need no agent."""

    def __init__(self, start: Callable[..., Agent], folder: Path,
                 undo: contextlib.ExitStack) -> None:
        super().__init__(start, folder, undo)
        self.upfs = dict(enumerate([self.a, self.b, *map(self.upf, self.spare[:3])], 1))
        del self.section["upfs"]
        self.section["fronts"] = [{"name": "upf", "address": self.front}]
        self.nodes: dict[int, dict[str, Any]] = {
            id: {"id": id, "n4": upf.address, "n9": n9(id)} for id, upf in self.upfs.items()}
        self.nodes[1] |= {"ingress": True, "n3": N3}
        for id in 4, 5:
            self.nodes[id] |= {"anchor": True, "nat": True}
        self.links = dict(LINKS)
        self.drain = "10ms"

    def controller(self) -> dict[str, Any]:
        links = [{"from": a, "to": b, "capacity": "1gbit", "delay": f"{delay}ms"}
                 for (a, b), delay in self.links.items()]
        return {"grpc": {"listen": "127.0.0.1:0"}, "rest": {"listen": "127.0.0.1:0"},
                "store": {"url": f"sqlite:{self.folder}/store.db"}, "n4": self.section,
                "mesh": {"policy": "shortest", "nodes": list(self.nodes.values()), "links": links},
                "chains": {"drain": self.drain}}

    def launch(self, **options: Any) -> Agent:
        return self._start("controller", self.controller(), **options)

    def reload(self) -> None:
        self.agent.file.write_text(
            json.dumps({"version": 1, "controller": self.controller()}, default=str))
        answer = self.rest.request("POST", "/v1/reload")
        assert answer == (204, None), answer

    def settle(self) -> None:
        self.wait(lambda status: all(upf["state"] == "up" for upf in status["upfs"]))

    def attach(self, node: int, *routes: str) -> AnchorAgent:
        agent = AnchorAgent(self.agent.port("grpc"), node, set(routes))
        self.undo.callback(agent.close)
        wait_for(lambda: agent.lists, "its list of routes", 60)
        return agent

    def connect(self, n: int, urrs: list[Ies] | None = None) -> Session:
        session = self.establish(n, urrs)
        session.modify(update_far=pfcp_rules.switch_downlink(GNB))
        return session

    def chain(self, session: Session, **wanted: Any) -> Any:
        """Once it has these members."""
        return self.rest.wait(f"/v1/chains/{session.up_seid}",
                              lambda chain: all(chain[key] == wanted[key] for key in wanted))

    def move(self, session: Session, **body: Any) -> tuple[int, Any]:
        return self.rest.request("POST", f"/v1/chains/{session.up_seid}/move", body)

    def wait_hops(self, *nodes: int) -> None:
        """Until the UPFs that hear have a session for each time that they are named."""
        wait_for(lambda: [id for id, upf in self.upfs.items() if not upf.deaf
                          for _ in list(upf.sessions)] == sorted(nodes), f"the hops {nodes}", 60)

    def events(self) -> list[str]:
        return [event["type"] for event in self.rest.get("/v1/events?limit=1000")["events"]
                if event["source"] == "chain"]


@pytest.fixture
def chains(start: Callable[..., Agent], tmp_path: Path) -> Iterator[Chains]:
    with contextlib.ExitStack() as undo:
        yield Chains(start, tmp_path, undo)
