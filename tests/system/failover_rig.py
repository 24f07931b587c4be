# SPDX-License-Identifier: GPL-2.0
"""What the tests of liveness, backups and terms share: peers on the n9 of rig.py.

    [ upfgtp ] -- n9 -- ANCHOR, BACKUP: played by the test, or by a second device
"""

import socket
import struct

from rig import ANCHOR, N9, Upf, from_gnb, sized

from lab.gtp5g import Device
from lab.net import wait_for
from lab.netlink_route import IFF_UP
from lab.packets import ECHO_REQUEST, ECHO_RESPONSE, Gtpu, gtpu

BACKUP, THIRD = "10.0.9.3", "10.0.9.4"
RECOVERY = b"\x0e\0"
# One echo at once, and no other while a test lasts.
ONCE = {"echo_interval": 3_600_000_000}
# Down soon, unless a device answers. A test must be able to read faster than the echoes come.
HASTY = {"echo_interval": sized(20_000, 100_000), "echo_misses": 5}


def claim(term: int, *addresses: str, id: int = 0, version: int = 1, count: int | None = None,
          more: bytes = b"") -> bytes:
    """The Private Extension in which partners name their term and the addresses they hold."""
    value = (struct.pack("!HBBQ", id, version, len(addresses) if count is None else count, term) +
             b"".join(map(socket.inet_aton, addresses)) + more)
    return struct.pack("!BH", 255, len(value)) + value


def respond(upf: Upf, seq: int | None, src: str = ANCHOR, more: bytes = b"") -> None:
    upf.n9.send(from_gnb(gtpu(0, RECOVERY + more, ECHO_RESPONSE, seq=seq), src, N9))


def next_data(upf: Upf) -> Gtpu:
    """The next message on n9 that is no echo."""
    while (sent := upf.n9.gtpu()).kind == ECHO_REQUEST:
        pass
    return sent


def wait_state(upf: Upf, addr: str, state: int) -> None:
    wait_for(lambda: upf.failover.peer(addr)["state"] == state, f"{addr} to get state {state}")


class Responder:
    """A device beyond n9, which answers echoes for the addresses that are alive."""

    def __init__(self, upf: Upf, *alive: str) -> None:
        device = Device.create(upf.network.outside, "responder")
        upf.undo.callback(device.destroy)
        self.rtnl = device.rtnl
        self.rtnl.set_link("lo", on=IFF_UP)
        self.rtnl.route("10.0.9.0/24", "n9")
        upf.undo.callback(self.rtnl.route, "10.0.9.0/24", "n9", delete=True)
        self.revive(*alive)

    def revive(self, *addresses: str) -> None:
        for address in addresses:
            self.rtnl.address("responder", f"{address}/32")

    def kill(self, *addresses: str) -> None:
        for address in addresses:
            self.rtnl.address("responder", f"{address}/32", delete=True)
