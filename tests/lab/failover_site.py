# SPDX-License-Identifier: GPL-2.0
"""Real go-upf, node agents, the controller and an SMF in the network of lab.failover_network."""

import contextlib
import signal
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from lab import gtp5g_rules, pfcp_rules as rules
from lab.agent import Agent, fetch, rest
from lab.failover_client import Failover
from lab.failover_network import GROUPS, OPENFLOW, PROXY_N4, Group, Network, address, number
from lab.gtp5gx import Gtp5gx
from lab.net import run, wait_for
from lab.netlink import Fields
from lab.pfcp import Ies, Session, Smf
from lab.upf import Upf
from lab.upf_network import DATA_NETWORK, GNB_N3, SMF_N4, UE_POOL
from lab.upf_session import NEVER_BYTES, NEVER_SECONDS

GRPC_PORT, REST_PORT = 9750, 9470
TOKEN = "token-of-the-lab"
MBR_KBIT = 100_000_000
TIMEOUT = 180

# An emulated CPU on a busy host stalls for longer than any default allows.
PATIENT = {"echo": {"interval": "100ms", "misses": 20, "settle": "5s"},
           "heartbeat": {"interval": "1s", "misses": 8}, "timeout": "60s", "drain": "1s",
           "drain_limit": "10min"}

Json = dict[str, Any]


def teid(group: Group, ue: int) -> int:
    """In both directions."""
    return ((GROUPS.index(group) + 1) << 16) + ue


def session_rules(group: Group, ue: int, gnb: str) -> Ies:
    """The stock SMF's, with the gNB's tunnel in them from the start."""
    ies = rules.session(group.ue(ue), rules.tunnel(teid(group, ue), group.n3),
                        rules.stock_urrs(NEVER_SECONDS, NEVER_BYTES), MBR_KBIT)
    ies["create_far"][1] = rules.far(rules.DOWNLINK, gtp5g_rules.ACCESS,
                                     rules.tunnel(teid(group, ue), gnb))
    return ies


class Site:
    """Each pair names the primary and the standby of a group. All is protected once it is made.

    `failover` and `n4` are further keys of those sections of the controller.
    """

    def __init__(self, stack: contextlib.ExitStack, pairs: Sequence[str] = ("ab",),
                 failover: Mapping[str, Any] = {}, n4: Mapping[str, Any] = {},
                 witnesses: Sequence[str] = (), ovs: bool = False,
                 upf: Callable[..., Upf] = Upf) -> None:
        self._stack = stack
        self._folder = Path(tempfile.mkdtemp(prefix="failover-"))
        self.groups = dict(zip(GROUPS, pairs))
        self.net = Network(stack, sorted(set("".join(pairs))), ovs)
        self.upfs = {name: upf(namespace, address(name, "n4"), "0.0.0.0", UE_POOL)
                     for name, namespace in self.net.upfs.items()}
        self.nodes: dict[str, Agent] = {}
        self.section = {
            "grpc": {"listen": f"{PROXY_N4}:{GRPC_PORT}", "token": TOKEN},
            "rest": {"listen": f"127.0.0.1:{REST_PORT}"},
            "store": {"url": f"sqlite:{self._folder}/store.db"},
            "n4": {**self._n4_section(), **n4},
            "failover": {**self._failover_section(witnesses), **failover}}

        for one in self.upfs.values():
            stack.callback(one.stop, signal.SIGKILL)
            one.start()
        self.start_controller()
        for name in self.upfs:
            self.start_node(name)
        for group in self.groups:
            self.wait_protected(group)

    def connect(self) -> "Site":
        """Start the gNB and the SMF."""
        self._gnb(f"link add ran local {GNB_N3} role ran")
        self.net.gnb.ip(f"route add {DATA_NETWORK} dev ran")
        self.smf = self._stack.enter_context(contextlib.closing(Smf(self.net.core, SMF_N4)))
        for group in self.groups:
            self.smf.associate(group.n4)
        return self

    def _n4_section(self) -> Json:
        return {"address": PROXY_N4, "smfs": [SMF_N4],
                "journal": {"path": self._folder / "n4.journal"},
                "upfs": [{"name": name, "address": upf.n4} for name, upf in self.upfs.items()],
                "fronts": [{"name": group.name, "address": group.n4, "primary": pair[0],
                            "standby": pair[1]} for group, pair in self.groups.items()]}

    def _failover_section(self, witnesses: Sequence[str]) -> Json:
        return {
            **({"redirection": "openflow", "openflow": OPENFLOW} if self.net.ovs else {}),
            "upfs": [{"name": name, "node": number(name),
                      **{side: {"address": address(name, side), "port": number(name)}
                         for side in ("n3", "n6")}} for name in self.upfs],
            "groups": [{"front": group.name, "n3": {"address": group.n3},
                        "n6": {"address": group.n6}, "witnesses": list(witnesses)}
                       for group in self.groups]}

    def _gnb(self, line: str) -> None:
        run("gtpctl", "-n", self.net.gnb.name, *line.split())

    def start_controller(self) -> None:
        self.controller = Agent.inside(self.net.core, self._stack, "controller", self.section,
                                       self._folder)
        self.controller.port("rest")

    def start_node(self, name: str) -> None:
        self.nodes[name] = Agent.inside(self.net.upfs[name], self._stack, "node", {
            "id": number(name), "name": name,
            "controller": {"address": f"{PROXY_N4}:{GRPC_PORT}", "token": TOKEN},
            "failover": {"n3_link": "n3", "n6_link": "n6",
                         "priority": self.section["failover"].get("priority", 0)}}, self._folder)

    def logs(self) -> str:
        agents = {"controller": self.controller, **self.nodes}
        return "".join(f"--- {name}\n{agent.log()[-2500:]}" for name, agent in agents.items())

    def attach_ue(self, group: Group = GROUPS[0]) -> Session:
        """The group's UE number 1, whose packets really come from the namespace "ue"."""
        self._gnb(f"session add ran {teid(group, 1)} ue {group.ue(1)} teid {teid(group, 1)} "
                  f"peer {group.n3} peer-teid {teid(group, 1)} qfi {rules.QFI}")
        return self.smf.establish(group.n4, **session_rules(group, 1, GNB_N3))

    def detach_ue(self, group: Group = GROUPS[0]) -> None:
        """The gNB's part of that."""
        self._gnb(f"session del ran {teid(group, 1)}")

    def request(self, method: str, path: str, body: Json | None = None) -> tuple[int, Any]:
        return rest(self.net.core, REST_PORT, method, path, body)

    def get(self, path: str) -> Any:
        return fetch(self.net.core, REST_PORT, path)

    def status(self, group: Group = GROUPS[0]) -> Json:
        return dict(self.get(f"/v1/failover/groups/{group.name}"))

    def events(self, *types: str) -> list[Json]:
        return [event for event in self.get("/v1/events?source=failover&limit=1000")["events"]
                if event["type"] in types]

    def switch(self, to: str, group: Group = GROUPS[0]) -> tuple[int, Any]:
        return self.request("POST", f"/v1/failover/groups/{group.name}/switch", {"to": to})

    def wait(self, condition: Callable[[Json], object], group: Group = GROUPS[0]) -> Json:
        """For a status of the group."""
        seen: Json = {}

        def met() -> object:
            seen.update(self.status(group))
            return condition(seen)

        try:
            wait_for(met, "a status", TIMEOUT)
        except TimeoutError:
            raise TimeoutError(f"the group stayed {seen}\n{self.logs()}") from None
        return seen

    def wait_active(self, name: str, group: Group = GROUPS[0]) -> Json:
        return self.wait(lambda now: (now["active"], now["serving"], now["phase"])
                         == (name, True, "steady"), group)

    def wait_protected(self, group: Group = GROUPS[0]) -> Json:
        return self.wait(lambda now: now["serving"] and now["phase"] == "steady"
                         and all(member["ready"] for member in now["members"]), group)

    def role(self, name: str) -> Fields:
        """As the kernel has it."""
        with contextlib.closing(Gtp5gx(self.net.upfs[name])) as family:
            return Failover(family, None).get()
