# SPDX-License-Identifier: GPL-2.0
"""Watch a device's peers, give them backups, and let the device stand by or take over."""

from collections.abc import Iterable
from typing import Any

from lab.gtp5gx import Gtp5gx
from lab.netlink import ADDRESS, FLAG, U8, U32, U64, Fields, Nest

FAILOVER_GET, FAILOVER_SET = 19, 20
UNKNOWN, UP, DOWN = range(3)
USE_AUTO, USE_PRIMARY, USE_BACKUP = range(3)
FOREVER = 0xffffffff

SHARED = Nest(entries=(1, [Nest(addr=(1, ADDRESS), oif=(2, U32), lost=(3, FLAG))]))
FAILOVER = Nest(ifindex=(1, U32), standby=(2, U8), term=(3, U64), source=(4, ADDRESS),
                shared=(5, SHARED), partner_term=(6, U64))


class Failover:
    """The peers and the standby state of one device."""

    def __init__(self, gx: Gtp5gx, ifindex: int | None) -> None:
        self.gx = gx
        self.key = {"ifindex": ifindex}

    def peer(self, addr: str) -> Fields:
        found, = (peer for peer in self.gx.peers(**self.key) if peer["addr"] == addr)
        return found

    def set_peer(self, addr: str | bytes | None, **settings: Any) -> None:
        self.gx.set_peer(**self.key, addr=addr, **settings)

    def get(self) -> Fields:
        """With the shared addresses as a list."""
        state, = self.gx.dump(FAILOVER_GET, FAILOVER, self.key)
        return {**state, "shared": state.get("shared", {}).get("entries", [])}

    def set(self, shared: Iterable[tuple[str | None, int | None]] | None = None,
            **settings: Any) -> None:
        """Each shared address comes with the index of its link."""
        if shared is not None:
            settings["shared"] = {"entries": [{"addr": addr, "oif": oif} for addr, oif in shared]}
        self.gx.call(FAILOVER_SET, FAILOVER.pack({**self.key, **settings}))
