# SPDX-License-Identifier: GPL-2.0
"""The controller's side of failover: the rig of the proxy, with two nodes that obey."""

import contextlib
import socket
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import grpc  # type: ignore[import]
import gtpagent_pb2 as pb  # type: ignore[import]
import pytest

from agent.proxy_rig import Proxy
from lab.agent import Agent
from lab.attach import Attachment

GROUP = "/v1/failover/groups/upf"
N3, N6 = "10.0.3.100", "10.0.6.100"
MACS = {"n3": "02:67:0a:00:03:64", "n6": "02:00:00:00:00:66"}


def section() -> dict[str, Any]:
    return {
        "heartbeat": {"interval": "500ms", "misses": 255}, "timeout": "60s", "drain": "10ms",
        "upfs": [{"name": name, "node": node,
                  "n3": {"address": f"10.0.3.{node}", "port": 30 + node},
                  "n6": {"address": f"10.0.6.{node}", "port": 60 + node}}
                 for node, name in ((1, "a"), (2, "b"))],
        "groups": [{"front": "upf", "n3": {"address": N3},
                    "n6": {"address": N6, "mac": MACS["n6"]}}]}


class Node(Attachment):
    """An agent whose device is at once as ordered, and sees all its peers."""

    def __init__(self, port: int, node: int, state: Any = None) -> None:
        self.orders: list[Any] = []
        self.state = state or pb.FailoverState(device=node, standby=True, n3_carrier=True,
                                               n6_carrier=True)
        self._lock = threading.RLock()
        with self._lock:
            super().__init__(port, node)
            self.tell(revision=0)

    def tell(self, **changes: Any) -> None:
        with self._lock:
            for name in changes:
                self.state.ClearField(name)
            self.state.MergeFrom(pb.FailoverState(**changes))
            self.say(failover=self.state)

    def _read(self) -> None:
        with contextlib.suppress(grpc.RpcError):
            for message in self._call:
                if message.HasField("failover"):
                    self._obey(message.failover)

    def _obey(self, order: Any) -> None:
        with self._lock:
            self.orders.append(order)
            if order.device == self.state.device:
                self.tell(revision=order.revision, term=order.term, standby=order.standby,
                          held=[one.address for one in order.addresses if one.held],
                          peers_up=[peer.address for peer in order.peers])

    @property
    def held(self) -> list[str]:
        with self._lock:
            return [socket.inet_ntoa(address) for address in self.state.held]


class Pair(Proxy):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.failover = section()
        self.nodes: dict[str, Node] = {}

    def launch(self, **options: Any) -> Agent:
        return self._start("controller", {
            "grpc": {"listen": "127.0.0.1:0"}, "rest": {"listen": "127.0.0.1:0"},
            "store": {"url": f"sqlite:{self.folder}/store.db", "queue": "64kib"},
            "n4": self.section, "failover": self.failover}, **options)

    def attach(self, names: str = "ab") -> None:
        """Those that were there before have kept their devices."""
        for name in names:
            old = self.nodes.get(name)
            self.nodes[name] = Node(self.agent.port("grpc"), 1 + "ab".index(name),
                                    old and old.state)
            self.undo.callback(self.nodes[name].close)

    def begin(self, **keys: Any) -> "Pair":
        self.failover |= keys
        self.open()
        self.attach()
        self.rests("a")
        return self

    def rests(self, active: str) -> Any:
        return self.rest.wait(GROUP, lambda now: now["serving"] and now["protected"]
                              and (now["active"], now["phase"]) == (active, "steady"))

    def switch(self, body: Any = None) -> tuple[int, Any]:
        return self.rest.request("POST", f"{GROUP}/switch", body)

    def events(self) -> list[Any]:
        return list(self.rest.get("/v1/events?source=failover")["events"])


@pytest.fixture
def pair(start: Callable[..., Agent], tmp_path: Path) -> Iterator[Pair]:
    with contextlib.ExitStack() as undo:
        yield Pair(start, tmp_path, undo)
