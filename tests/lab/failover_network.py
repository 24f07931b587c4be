# SPDX-License-Identifier: GPL-2.0
"""UPFs side by side between two switches.

                          core: SMF 10.0.4.1, proxy 10.0.4.10 and .20
                                      | N4
                                +-- a .11 --+
    ue --- gnb .1 --- N3 switch +-- b .12 --+ N6 switch --- dn .2
           cell .5    10.0.3/24 +-- c .13 --+ 10.0.6/24

The first group shares 10.0.3.100 and 10.0.6.100, the second .200. "gnb" has a
tunnel device for the real UE; "cell" is a second gNB that is only a socket.
"""

import contextlib
import ipaddress
import socket
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from lab.net import Namespace
from lab.netlink_route import IFF_UP, Rtnl
from lab.ovs import Ovs
from lab.upf_network import GNB_N3, GNB_RADIO, SERVER, SMF_N4

CELL_N3 = "10.0.3.5"
OPENFLOW = {"n3": "127.0.0.1:6653", "n6": "127.0.0.1:6654"}
SUBNETS = {"n3": "10.0.3", "n4": "10.0.4", "n6": "10.0.6"}


class Group(NamedTuple):
    """What the SMF takes for one UPF."""

    name: str
    n4: str
    n3: str
    n6: str
    pool: str

    def ue(self, number: int) -> str:
        return str(ipaddress.ip_network(self.pool)[number])


GROUPS = (Group("one", "10.0.4.10", "10.0.3.100", "10.0.6.100", "10.60.0.0/17"),
          Group("two", "10.0.4.20", "10.0.3.200", "10.0.6.200", "10.60.128.0/17"))
PROXY_N4 = GROUPS[0].n4


def number(upf: str) -> int:
    """Its node id, its port on each switch, and the end of its addresses."""
    return 11 + "abc".index(upf)


def address(upf: str, side: str) -> str:
    return f"{SUBNETS[side]}.{number(upf)}"


class Network:
    """The switches are in "core": Linux bridges, or on N3 and N6 Open vSwitch."""

    def __init__(self, stack: contextlib.ExitStack, upfs: Sequence[str], ovs: bool = False) -> None:
        self._stack = stack
        self._rtnl: dict[Namespace, Rtnl] = {}
        self._ports: dict[str, dict[str, int]] = {side: {} for side in SUBNETS}
        self.core, self.ue, self.gnb, self.cell, self.dn = map(
            self._namespace, ("core", "ue", "gnb", "cell", "dn"))
        self.upfs = {name: self._namespace(name) for name in upfs}
        self._core = self._rtnl[self.core]

        for name, upf in self.upfs.items():
            upf.sysctl("net.ipv4.ip_forward", 1)
            for side in SUBNETS:
                self._plug(upf, side, address(name, side), number(name))
        self._plug(self.gnb, "n3", GNB_N3, 1)
        self._plug(self.cell, "n3", CELL_N3, 2)
        self._plug(self.dn, "n6", SERVER, 1)
        self.ovs = self._start_ovs() if ovs else None
        for side in ["n4"] if ovs else SUBNETS:
            self._core.add_link(side, "bridge")
            self._core.set_link(side, IFF_UP)
            for port in self._ports[side]:
                self._core.set_link(port, master=self._core.link(side)["index"])
        for own in SMF_N4, *(group.n4 for group in GROUPS):
            self._core.address("n4", f"{own}/24")
        for group in GROUPS:
            self._rtnl[self.dn].route(group.pool, "n6", via=group.n6)
        self._add_radio()

    def _namespace(self, name: str) -> Namespace:
        namespace = Namespace(name)
        self._stack.callback(namespace.delete)
        rtnl = self._rtnl[namespace] = Rtnl(namespace)
        self._stack.callback(rtnl.close)
        rtnl.set_link("lo", IFF_UP)
        return namespace

    def _plug(self, host: Namespace, side: str, own: str, port_number: int) -> None:
        port = f"{host.name}-{side}"
        self._core.add_veth(port, side, host)
        self._core.set_link(port, IFF_UP)
        self._rtnl[host].address(side, f"{own}/24")
        self._rtnl[host].set_link(side, IFF_UP)
        self._ports[side][port] = port_number

    def _start_ovs(self) -> Ovs:
        ovs = Ovs(Path(tempfile.mkdtemp(prefix="ovs-")), self.core)
        self._stack.callback(ovs.close)
        for side, listen in OPENFLOW.items():
            ovs.add_bridge(side, self._ports[side], listen)
        return ovs

    def _add_radio(self) -> None:
        ue, gnb = self._rtnl[self.ue], self._rtnl[self.gnb]
        gnb.add_veth("radio", "radio", self.ue)
        gnb.address("radio", f"{GNB_RADIO}/16")
        for group in GROUPS:
            ue.address("radio", f"{group.ue(1)}/16")
        for end in ue, gnb:
            end.set_link("radio", IFF_UP)
        ue.route("0.0.0.0/0", "radio", via=GNB_RADIO)
        self.gnb.sysctl("net.ipv4.ip_forward", 1)

    def bind(self, host: Namespace, own: str, port: int) -> socket.socket:
        """A UDP socket that lasts as long as the network."""
        sock = self._stack.enter_context(host.socket())
        sock.bind((own, port))
        return sock

    def unplug(self, upf: str, side: str) -> None:
        """The UPF loses its carrier."""
        self._core.set_link(f"{upf}-{side}", off=IFF_UP)

    def cut(self, upf: str, side: str) -> None:
        """A Linux bridge stops passing its frames, and the carrier stays."""
        self._core.set_link(f"{upf}-{side}", master=0)

    def mend(self, upf: str, side: str) -> None:
        master = {} if self.ovs and side != "n4" else {"master": self._core.link(side)["index"]}
        self._core.set_link(f"{upf}-{side}", IFF_UP, **master)
