# SPDX-License-Identifier: GPL-2.0
"""User planes of real go-upf for lab.core. The module must be loaded, and one exists at a time."""

import contextlib
import signal
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from lab import core_config as config, mesh_network
from lab.core_config import Json
from lab.failover_network import CELL_N3, GROUPS, Network, address
from lab.failover_site import Site
from lab.mesh import Mesh
from lab.mesh_network import Description, Link
from lab.net import Namespace
from lab.upf import Upf
from lab.upf_network import GNB_N3, UPF_N3

POOL = GROUPS[0].pool
EDGE = "10.0.7.1"


class Plane:
    """A gNB or an AGF in `ran` has the N3 address `ran_n3`. UEs reach SERVER in `dn`.

    `smf` is the namespace for the SMF; `keys` and `routing` go into its two files.
    """

    ran: Namespace
    ran_n3: str
    dn: Namespace
    smf: Namespace
    keys: Json
    routing: Mapping[str, Json] = {}
    upfs: Mapping[str, Upf]

    def _use(self, net: Network) -> None:
        self.ran, self.ran_n3, self.dn, self.smf = net.cell, CELL_N3, net.dn, net.core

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
    """The N4 proxy over a mesh, in which every way to an anchor has three hops.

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
        self.ran, self.ran_n3, self.dn, self.smf = net.gnb, GNB_N3, net.dn, net.core
        self._as_one(mesh_network.PROXY_N4, UPF_N3)
