# SPDX-License-Identifier: GPL-2.0
"""A mesh of real go-upf behind the controller, which an SMF takes for one UPF.

    with contextlib.ExitStack() as stack:
        mesh = Mesh(stack, Description(1, [3, 4], [Link(1, 2), Link(2, 3), Link(1, 4, 5, 10)]))
        ue = mesh.connect().open(1)

A socket in mesh.net.gnb that is bound to ue.address then reaches SERVER in mesh.net.dn.
The module must be loaded.
"""

import contextlib
import dataclasses
import json
import secrets
import signal
import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from ipaddress import ip_network
from pathlib import Path
from typing import Any, NamedTuple

from lab import gtp5g_rules as kernel, pfcp_rules as rules
from lab.agent import Agent, fetch, rest
from lab.gtp5g import ROLE_RAN, Device
from lab.mesh_network import CONTROLLER, PROXY_N4, RAN_N3, Description, MeshNetwork, n4, n9
from lab.mesh_routing import Routing
from lab.net import Namespace, wait_for
from lab.pfcp import Ies, Session, Smf, Usage
from lab.upf import DEVICE, Upf
from lab.upf_network import SERVER, SMF_N4, UE_POOL, UPF_N3
from lab.upf_session import NEVER_BYTES, NEVER_SECONDS

GRPC_PORT, REST_PORT = 9750, 9470
UE_MTU = 1400
TIMEOUT = 120
TELEMETRY = {"roles": ["source", "transit", "sink"], "sampling": 3, "instructions": "all",
             "max_hops": 16, "probe_interval": "500ms"}

Json = dict[str, Any]


class Ue(NamedTuple):
    address: str
    teid: int  # of the uplink
    downlink_teid: int
    session: Session


def ue_address(number: int) -> str:
    return str(ip_network(UE_POOL)[number])


def topology(description: Description) -> Json:
    """The nodes and links of controller.mesh."""
    def node(id: int) -> Json:
        return {"id": id, "name": f"upf{id}", "n4": n4(id), "anchor": id in description.anchors,
                **({"ingress": True, "n3": UPF_N3} if id == description.ingress else {}),
                **({"nat": True} if id in description.nat else {})}

    return {"nodes": list(map(node, description.nodes)),
            "links": [{"from": a, "to": b, "from_address": n9(a, b), "to_address": n9(b, a),
                       "capacity": f"{round(mbit * 1e6)}bit", "delay": f"{delay_ms:.3f}ms"}
                      for a, b, delay_ms, mbit in description.links]}


def _merge(base: Mapping[str, Any], more: Mapping[str, Any]) -> Json:
    return {**base, **{key: _merge(base[key], value) if isinstance(base.get(key), dict)
                       and isinstance(value, dict) else value for key, value in more.items()}}


class Mesh:
    """Ready once it is made. The stack ends it all.

    `node` is merged into each node agent's section, and further keywords into the controller's:
    mesh={"policy": "bfs"}, chains={"drain": "1s"}. Its topology is the network as last shaped.
    """

    def __init__(self, stack: contextlib.ExitStack, description: Description,
                 node: Mapping[str, Any] | None = None, **controller: Any) -> None:
        self.net = net = MeshNetwork(stack, description)
        self.routing = stack.enter_context(contextlib.closing(
            Routing({anchor: net.namespaces[anchor] for anchor in description.anchors}, net.dn)))
        self._folder = Path(tempfile.mkdtemp(prefix="mesh-"))
        self._token = self._folder / "node.token"
        self._token.touch(0o600)
        self._token.write_text(secrets.token_hex(16))
        self._stack = stack
        self._node = node or {}

        self.upfs = {id: Upf(namespace, n4(id), "0.0.0.0", UE_POOL)
                     for id, namespace in net.namespaces.items()}
        for upf in self.upfs.values():
            stack.callback(upf.stop, signal.SIGKILL)
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(Upf.start, self.upfs.values()))

        self.controller = self._start(net.core, "controller", self._section(controller))
        self.controller.port("grpc")
        self.agents: dict[int, Agent] = {}
        for id in self.upfs:
            self.start_agent(id)
        self.wait_ready()

    def connect(self) -> "Mesh":
        """Start the gNB and the SMF."""
        self.net.gnb.ip(f"route add local {UE_POOL} dev lo")
        self.ran = Device.create(self.net.gnb, "ran", RAN_N3, role=ROLE_RAN, mtu=UE_MTU)
        self._stack.callback(self.ran.close)
        self.ran.rtnl.route(f"{SERVER}/32", "ran")
        self.smf = self._stack.enter_context(contextlib.closing(Smf(self.net.core, SMF_N4)))
        self.smf.associate(PROXY_N4)
        return self

    def _start(self, namespace: Namespace, role: str, section: Json) -> Agent:
        return Agent.inside(namespace, self._stack, role, section, self._folder)

    def _section(self, more: Mapping[str, Any]) -> Json:
        links = list(self.net.links.values())
        return _merge({
            "grpc": {"listen": f"{CONTROLLER}:{GRPC_PORT}", "token_file": self._token},
            "rest": {"listen": f"127.0.0.1:{REST_PORT}"},
            "store": {"url": f"sqlite:{self._folder}/telemetry.db"},
            "links": {"clocks": "synchronised"},
            "n4": {"address": CONTROLLER, "smfs": [SMF_N4],
                   "fronts": [{"name": "mesh", "address": PROXY_N4}],
                   "journal": {"path": self._folder / "n4.journal"},
                   "heartbeat": {"interval": "1s", "misses": 5},
                   "request": {"timeout": "5s", "deadline": "60s"}},
            "mesh": topology(dataclasses.replace(self.net.description, links=links)),
        }, more)

    def start_agent(self, id: int) -> None:
        peers = [{"address": n9(link.a + link.b - id, id),
                  "capacity": f"{round(link.mbit * 1e6)}bit"}
                 for ends, link in self.net.links.items() if id in ends]
        self.agents[id] = self._start(self.net.namespaces[id], "node", _merge({
            "id": id, "name": f"upf{id}", "device": DEVICE,
            "telemetry": {**TELEMETRY, "peers": peers},
            "controller": {"address": f"{CONTROLLER}:{GRPC_PORT}", "token_file": self._token},
            **({"routes": {}} if id in self.net.description.anchors else {}),
        }, self._node))

    def wait_ready(self) -> None:
        """Until every UPF takes sessions, and every node agent is attached."""
        self.controller.port("rest")
        for agent in self.agents.values():
            agent.wait_log(f"device {DEVICE}: attached", timeout=TIMEOUT)
        wait_for(lambda: all(upf["state"] == "up" for upf in self.get("/v1/n4")["upfs"]),
                 "the UPFs to be associated", TIMEOUT)
        wait_for(lambda: {node["id"] for node in self.get("/v1/nodes")["nodes"]
                          if node["connected"]} >= set(self.agents), "the agents", TIMEOUT)

    def reload(self, **controller: Any) -> None:
        """With these keywords in place of the earlier ones."""
        file = json.loads(self.controller.file.read_text())
        self.controller.file.write_text(
            json.dumps({**file, "controller": self._section(controller)}, indent=1, default=str))
        self.post("/v1/reload")

    def restart_controller(self, **controller: Any) -> None:
        """By SIGKILL, and with the same journal."""
        self.controller.kill()
        self.controller = self._start(self.net.core, "controller", self._section(controller))
        self.wait_ready()

    def request(self, method: str, path: str, body: Json | None = None) -> tuple[int, Any]:
        """The status, and JSON or else text."""
        return rest(self.net.core, REST_PORT, method, path, body)

    def get(self, path: str) -> Any:
        return fetch(self.net.core, REST_PORT, path)

    def post(self, path: str, /, **body: Any) -> Any:
        return fetch(self.net.core, REST_PORT, path, "POST", body or None)

    def open(self, number: int, urrs: list[Ies] | None = None, kbit: int = 1_000_000,
             gnb: str = RAN_N3) -> Ue:
        """In the SMF's two steps. The default URRs are the stock ones, but report only when asked.

        Numbers start at 1. With another address as gnb, the downlink ends at a plain socket.
        """
        address, teid, downlink_teid = ue_address(number), 0x100 + number, 0x20000 + number
        urrs = rules.stock_urrs(NEVER_SECONDS, NEVER_BYTES) if urrs is None else urrs
        session = self.smf.establish(
            PROXY_N4, **rules.session(address, rules.tunnel(teid, UPF_N3), urrs, kbit))
        ue = Ue(address, teid, downlink_teid, session)
        self.ran.add(*self._ran_rules(ue))
        session.modify(update_far=rules.switch_downlink(rules.tunnel(downlink_teid, gnb)))
        return ue

    def close(self, ue: Ue) -> list[Usage]:
        self.ran.delete(*reversed(self._ran_rules(ue)))
        return ue.session.delete()

    @staticmethod
    def _ran_rules(ue: Ue) -> list[kernel.Rule]:
        return [kernel.qer(1, ue.teid, qfi=rules.QFI),
                kernel.far(1, kernel.FORW, kernel.tunnel(ue.teid, UPF_N3), ue.teid),
                kernel.far(2, kernel.FORW, None, ue.teid),
                kernel.plain_pdr(1, ue.address, ue.teid, intf=kernel.ACCESS, qers=[1]),
                kernel.tunnel_pdr(2, ue.downlink_teid, ue.address, ue.teid, intf=kernel.CORE)]

    def chain(self, ue: Ue) -> Json:
        return dict(self.get(f"/v1/chains/{ue.session.up_seid}"))

    def path(self, ue: Ue) -> list[int]:
        return list(self.chain(ue)["path"])

    def move(self, ue: Ue, **target: Any) -> Json:
        """To path=[...] or anchor=N; returns once the uplink takes the new path."""
        return dict(self.post(f"/v1/chains/{ue.session.up_seid}/move", **target))

    def settle(self, ue: Ue) -> Json:
        """Wait until it has one path, and the data network sends to that path's anchor."""
        def settled() -> Json:
            chain = self.chain(ue)
            anchors = [] if chain["ue_route"] == "none" else [chain["anchor"]]
            done = chain["state"] == "ok" and self.routing.announcers(ue.address) == anchors
            return chain if done else {}

        return wait_for(settled, f"the session of {ue.address} to settle", TIMEOUT)
