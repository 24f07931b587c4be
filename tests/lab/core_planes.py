# SPDX-License-Identifier: GPL-2.0
"""User planes of real go-upf for lab.core. The module must be loaded, and one exists at a time."""

import contextlib
import signal
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from lab import core_config as config, mesh_network
from lab.agent import stored_reports
from lab.core_config import Json
from lab.failover_network import CELL_N3, GROUPS, Network, address
from lab.failover_site import Site
from lab.mesh import TIMEOUT, Mesh
from lab.mesh_network import Description, Link
from lab.net import Namespace, wait_for
from lab.upf import Upf
from lab.upf_network import GNB_N3, UPF_N3

POOL = GROUPS[0].pool
SECOND_N3 = "10.0.3.6"
EDGE = "10.0.7.1"


class Plane:
    """A gNB or an AGF in `ran` has the two N3 addresses `ran_n3`. UEs reach SERVER in `dn`.

    `smf` is the namespace for the SMF; `keys` and `routing` go into its two files.
    """

    ran: Namespace
    ran_n3: tuple[str, str]
    dn: Namespace
    smf: Namespace
    keys: Json
    routing: Mapping[str, Json] = {}
    upfs: Mapping[str, Upf]

    def _use(self, net: Network) -> None:
        self.ran, self.dn, self.smf = net.cell, net.dn, net.core
        self.ran_n3 = CELL_N3, SECOND_N3
        self.ran.ip(f"addr add {SECOND_N3}/24 dev n3")

    def _start(self, stack: contextlib.ExitStack, names: str, anchor: str) -> None:
        net = Network(stack, names)
        self._use(net)
        self.dn.ip(f"route replace {POOL} via {address(anchor, 'n6')}")
        self.upfs = {name: Upf(net.upfs[name], address(name, "n4"), address(name, "n3"), POOL)
                     for name in names}
        for upf in self.upfs.values():
            stack.callback(upf.stop, signal.SIGKILL)
        with ThreadPoolExecutor() as pool:
            list(pool.map(Upf.start, self.upfs.values()))

    def _as_one(self, n4: str, n3: str) -> None:
        self.keys = config.user_plane({"upf": config.upf(n4, POOL, N3=n3)}, ("ran", "upf"))

    def complaints(self) -> list[str]:
        return [line for upf in self.upfs.values() for line in upf.complaints()]


class Plain(Plane):
    """One go-upf "a", and no agent."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        self._start(stack, "a", "a")
        self._as_one(address("a", "n4"), address("a", "n3"))


class Ulcl(Plane):
    """The SMF's own branching, for the subscribers that are named.

    ran -- a -- b -- dn
            \\-- c, whose host has the address EDGE
    """

    def __init__(self, stack: contextlib.ExitStack, supis: Sequence[str]) -> None:
        self._start(stack, "abc", "b")
        self.edge = self.upfs["c"].namespace
        self.edge.ip(f"addr add {EDGE}/32 dev lo")
        a, b, c = self.upfs.values()
        # The SMF passes over a second anchor that has no N3 interface.
        self.keys = {"ulcl": True, **config.user_plane(
            {"a": config.upf(a.n4, N3=a.n3, N9=a.n3), "b": config.upf(b.n4, POOL, N9=b.n3),
             "c": config.upf(c.n4, N3=c.n3, N9=c.n3)}, ("ran", "a", "b"), ("a", "c"))}
        self.routing = {"edge": {"members": list(supis),
                                 "topology": config.links(("ran", "a", "b")),
                                 "specificPath": [{"dest": f"{EDGE}/32", "path": ["a", "c"]}]}}


class Standby(Plane):
    """The N4 proxy, with "a" active and "b" standing by."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        self.site = Site(stack)
        self.upfs = self.site.upfs
        self._use(self.site.net)
        self._as_one(GROUPS[0].n4, GROUPS[0].n3)


class Routed(Plane):
    """The N4 proxy over a mesh, in which every way to an anchor has three links.

    ran -- 1 -- 2 -- 3 -- 4 -- dn
                 \\
                  5 ---- 6 -- dn
    """

    DESCRIPTION = Description(1, [4, 6], [Link(1, 2), Link(2, 3), Link(3, 4), Link(2, 5, 10),
                                          Link(5, 6, 10)])

    def __init__(self, stack: contextlib.ExitStack) -> None:
        self.mesh = Mesh(stack, self.DESCRIPTION)
        net = self.mesh.net
        self.upfs = {str(id): upf for id, upf in self.mesh.upfs.items()}
        self.ran, self.dn, self.smf = net.gnb, net.dn, net.core
        self.ran_n3 = GNB_N3, mesh_network.RAN_N3
        self._as_one(mesh_network.PROXY_N4, UPF_N3)

    def chain(self, ue: str) -> Json:
        found, = self.mesh.get(f"/v1/chains?ue={ue}")["chains"]
        return dict(found)

    def move(self, ue: str, anchor: int) -> None:
        """Returns once the old path is gone."""
        self.mesh.post(f"/v1/chains/{self.chain(ue)['id']}/move", anchor=anchor)
        wait_for(lambda: bool(self.chain(ue)["state"] == "ok"), f"the move of {ue}", TIMEOUT)

    def paths_seen(self) -> set[tuple[int, ...]]:
        """The nodes that users' uplink packets have passed, as the ingress's samples tell."""
        return {tuple(hop["node"] for hop in report["hops"])
                for report in stored_reports(self.mesh.get)
                if not report["probe"] and report["hops"][0]["node"] == 1}
