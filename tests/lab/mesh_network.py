# SPDX-License-Identifier: GPL-2.0
"""The namespaces and links of a mesh of UPFs, without its tunnel devices.

                    core: SMF and controller, with an N4 link to each UPF

    gnb -- N3 -- upf1 -- N9 -- upf2 -- N9 -- upf4 -- N6 -- dn
                    \\                                    /
                     N9 ------ upf3 -------------- N6 ---
"""

import contextlib
import dataclasses
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lab.net import Namespace
from lab.upf_network import GNB_N3, SERVER, SMF_N4, UE_POOL, UPF_N3

PROXY_N4 = "10.0.4.2"  # the one UPF that the SMF sees
CONTROLLER = "10.0.4.3"  # as the UPFs and their agents see it
# The gNB namespace has three N3 addresses: two for plain sockets, one for its tunnel device.
TARGET_GNB_N3, RAN_N3 = "10.0.3.8", "10.0.3.9"
QUEUE_PACKETS = 100
MAX_NODE = 150
# With one address for all and no ARP, no packet waits for a neighbour.
VETH = "address 02:00:00:00:00:01 arp off"


class Link(NamedTuple):
    """The same in both directions."""

    a: int
    b: int
    delay_ms: float = 1
    mbit: float = 100


@dataclasses.dataclass(frozen=True)
class Description:
    ingress: int
    anchors: Sequence[int]
    links: Sequence[Link]
    n6_delay_ms: Mapping[int, float] = dataclasses.field(default_factory=dict)
    nat: Sequence[int] = ()  # the anchors that translate

    @property
    def nodes(self) -> list[int]:
        return sorted({self.ingress, *(end for link in self.links for end in (link.a, link.b))})


def n4(node: int) -> str:
    return f"10.4.{node}.2"


def n6(anchor: int) -> str:
    return f"10.6.{anchor}.2"


def n9(node: int, towards: int) -> str:
    return f"10.{100 + min(node, towards)}.{max(node, towards)}.{node}"


def _netem(device: str, delay_ms: float, mbit: float | None, loss: int = 0) -> str:
    rate = f" rate {round(mbit * 1e6)}bit" if mbit else " rate 0bit"
    return (f"qdisc replace dev {device} root netem limit {QUEUE_PACKETS} "
            f"delay {round(delay_ms * 1000)}us loss {loss}%{rate}")


class MeshNetwork:
    """The stack deletes the namespaces."""

    def __init__(self, stack: contextlib.ExitStack, description: Description) -> None:
        if not 1 <= min(description.nodes) <= max(description.nodes) <= MAX_NODE:
            raise ValueError(f"nodes are numbered from 1 to {MAX_NODE}")
        self.description = description
        self.links = {frozenset((link.a, link.b)): link for link in description.links}

        def make(name: str) -> Namespace:
            namespace = Namespace(name)
            stack.callback(namespace.delete)
            return namespace

        self.gnb, self.dn, self.core = map(make, ("gnb", "dn", "core"))
        self.namespaces = {node: make(f"upf{node}") for node in description.nodes}
        self._wire()
        self.shape(*description.links)
        for anchor, delay_ms in description.n6_delay_ms.items():
            self.shape_n6(anchor, delay_ms)
        for anchor in description.nat:
            self.namespaces[anchor].run("nft", "-f", "-", stdin=(
                "table ip nat { chain out { type nat hook postrouting priority 100; "
                f'ip saddr {UE_POOL} oifname "n6" masquerade; }}; }}\n'))

    def _wire(self) -> None:
        """Each namespace is set up by one process, as starting one is slow."""
        upfs = self.namespaces
        order = [self.core, self.gnb, self.dn, *upfs.values()]
        lines: dict[Namespace, list[str]] = {one: ["link set lo up"] for one in order}

        def join(*ends: tuple[Namespace, str, str]) -> None:
            (first, device, _), (second, peer, _) = sorted(ends, key=lambda e: order.index(e[0]))
            lines[first].append(f"link add {device} type veth peer {peer} netns {second.name}")
            for namespace, name, address in ends:
                lines[namespace] += [f"addr add {address}/24 dev {name}",
                                     f"link set {name} {VETH} up"]

        join((self.gnb, "n3", GNB_N3), (upfs[self.description.ingress], "n3", UPF_N3))
        lines[self.gnb] += [f"addr add {more}/24 dev n3" for more in (TARGET_GNB_N3, RAN_N3)]
        lines[self.core] += [f"addr add {own}/32 dev lo" for own in (SMF_N4, PROXY_N4, CONTROLLER)]
        lines[self.dn].append(f"addr add {SERVER}/32 dev lo")
        for node, upf in upfs.items():
            join((self.core, f"n4-{node}", f"10.4.{node}.1"), (upf, "n4", n4(node)))
            lines[upf].append("route add 10.0.4.0/24 dev n4")
        for a, b, *_ in self.description.links:
            join((upfs[a], f"to{b}", n9(a, b)), (upfs[b], f"to{a}", n9(b, a)))
        for anchor in self.description.anchors:
            join((self.dn, f"n6-{anchor}", f"10.6.{anchor}.1"), (upfs[anchor], "n6", n6(anchor)))
            lines[upfs[anchor]].append(f"route add {SERVER} dev n6")
            upfs[anchor].sysctl("net.ipv4.ip_forward", 1)
        for namespace in order:
            namespace.ip(*lines[namespace])

    def _tc(self, lines: Mapping[Namespace, list[str]]) -> None:
        for namespace, batch in lines.items():
            namespace.run("tc", "-batch", "-", stdin="\n".join(batch) + "\n")

    def _set(self, links: Sequence[Link], loss: int) -> None:
        lines = defaultdict(list)
        for a, b, delay_ms, mbit in links:
            for near, far in (a, b), (b, a):
                lines[self.namespaces[near]].append(_netem(f"to{far}", delay_ms, mbit, loss))
        self._tc(lines)

    def shape(self, *links: Link) -> None:
        """Give existing links these delays and rates. This also mends one that was cut."""
        self.links.update({frozenset((link.a, link.b)): link for link in links})
        self._set(links, 0)

    def cut(self, a: int, b: int) -> None:
        """The link loses all packets, and keeps its carrier."""
        self._set([self.links[frozenset((a, b))]], 100)

    def mend(self, a: int, b: int) -> None:
        self.shape(self.links[frozenset((a, b))])

    def shape_n6(self, anchor: int, delay_ms: float, mbit: float | None = None) -> None:
        self._tc({self.namespaces[anchor]: [_netem("n6", delay_ms, mbit)],
                  self.dn: [_netem(f"n6-{anchor}", delay_ms, mbit)]})
