# SPDX-License-Identifier: GPL-2.0
"""The network of the steering scenarios.

                                      smf           edge, netem
                                       | N4       .--- n6 ------.
    ue ---- radio ---- gnb ---- N3 --- upf -------+             +---- dn
    10.60.N.1                                     '--- cloud ---'     10.0.6.2
                                                    cloud, netem
"""

import struct
from typing import NamedTuple

from lab.net import connect
from lab.netlink import REPLACE, Request, attr
from lab.netlink_route import NEWQDISC, Rtnl
from lab.upf_network import DOWNLINK_TEID, SERVER, UPLINK_TEID, Network

POLICIES = "random", "fixed", "heuristic", "dqn_paper", "dqn", "dqn_online"


class Path(NamedTuple):
    """A packet turns it bad with that chance, for that many seconds."""

    link: str
    nexthop: str
    chance: float
    seconds: int


PATHS = {"edge": Path("n6", SERVER, 0.01, 10), "cloud": Path("cloud", "10.0.7.2", 0.10, 20)}


class Ue(NamedTuple):
    """Each has a netem of its own on each path, so that the policies do not disturb another."""

    number: int

    @property
    def address(self) -> str:
        return f"10.60.{self.number}.1"

    @property
    def uplink_teid(self) -> int:
        return UPLINK_TEID + self.number

    @property
    def downlink_teid(self) -> int:
        return DOWNLINK_TEID + self.number


UNSTEERED = Ue(0)
STEERED = {policy: Ue(number) for number, policy in enumerate(POLICIES, 1)}
UES = UNSTEERED, *STEERED.values()


class TwoPaths(Network):
    """Responses come back over the edge link, without delay."""

    def __init__(self) -> None:
        super().__init__()
        connect(self.upf, "cloud", "10.0.7.1/24", self.dn, "cloud", "10.0.7.2/24")
        self.ue.ip(*(f"addr add {ue.address}/16 dev radio" for ue in STEERED.values()))
        # The first band is for ARP.
        self.upf.run("tc", "-batch", "-", stdin="".join(
            f"qdisc add dev {path.link} root handle 1: prio bands {1 + len(UES)} "
            f"priomap {'0 ' * 16}\n" + "".join(
                f"qdisc add dev {path.link} parent 1:{2 + ue.number:x} netem\n"
                f"filter add dev {path.link} parent 1: protocol ip u32 match ip src {ue.address} "
                f"flowid 1:{2 + ue.number:x}\n" for ue in UES) for path in PATHS.values()))
        self._rtnl = Rtnl(self.upf)
        self._indexes = {name: self._rtnl.link(path.link)["index"] for name, path in PATHS.items()}
        self._delays: dict[tuple[Ue, str], tuple[int, int]] = {}

    def delay(self, ue: Ue, path: str, ms: int, jitter_ms: int = 0) -> None:
        if self._delays.get((ue, path)) == (ms, jitter_ms):
            return
        self._delays[ue, path] = ms, jitter_ms
        ticks_per_ms, limit, band = 1_000_000 // 64, 1000, 0x10002 + ue.number
        options = struct.pack("=6I", ms * ticks_per_ms, limit, 0, 0, 0, jitter_ms * ticks_per_ms)
        self._rtnl.request(Request(NEWQDISC, REPLACE, (
            struct.pack("=4xiIII", self._indexes[path], 0, band, 0) + attr(1, b"netem\0") +
            attr(2, options))))
