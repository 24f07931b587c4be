# SPDX-License-Identifier: GPL-2.0
"""Links, addresses and routes over rtnetlink: far quicker in the guest than starting `ip`."""

import socket
import struct
from typing import Any

from lab.net import Namespace
from lab.netlink import (ADDRESS, BYTES, CREATE, DUMP, EXCL, REPLACE, STRING, U16, U32, Fields,
                         Nest, Request, Socket, attr, split)

NEWLINK, DELLINK, GETLINK, NEWADDR, DELADDR = 16, 17, 18, 20, 21
NEWROUTE, DELROUTE, NEWNEIGH, NEWRULE, DELRULE, NEWQDISC, DELQDISC = 24, 25, 28, 32, 33, 36, 37
IFF_UP, IFF_POINTOPOINT, IFF_NOARP, IFF_MULTICAST = 0x1, 0x10, 0x80, 0x1000
MAIN_TABLE = 254
UNICAST, BLACKHOLE, PROHIBIT = 1, 6, 8
MACVLAN_BRIDGE = attr(1, U32.pack(4))

IFINFO = struct.Struct("=BxHiII")
LINK = Nest(mac=(1, BYTES), name=(3, STRING), mtu=(4, U32), parent=(5, U32), master=(10, U32),
            netns_fd=(28, U32), info=(18, Nest(kind=(1, STRING), data=(2, Nest()))),
            xdp=(43, Nest(fd=(1, U32))))
GTP5G_LINK = Nest(fd=(1, U32), hashsize=(2, U32), role=(3, U32), n6_dev=(4, STRING),
                  local_addr=(32, ADDRESS), local_port=(33, U16), local_addr6=(34, ADDRESS))
IFADDR = Nest(address=(1, ADDRESS), local=(2, ADDRESS))
ROUTE = Nest(dst=(1, ADDRESS), oif=(4, U32), via=(5, ADDRESS), src=(7, ADDRESS),
             metrics=(8, Nest(mtu=(2, U32))))
RULE = Nest(mark=(10, U32))


def link_message(index: int = 0, flags: int = 0, change: int = 0, **fields: Any) -> bytes:
    return IFINFO.pack(0, 0, index, flags, change) + LINK.pack(fields)


class Rtnl(Socket):
    def __init__(self, namespace: Namespace | None = None) -> None:
        super().__init__(socket.NETLINK_ROUTE, namespace)

    def add_link(self, name: str, kind: str, data: bytes | None = None, **fields: Any) -> None:
        message = link_message(name=name, **fields, info={"kind": kind, "data": data})
        self.request(Request(NEWLINK, CREATE | EXCL, message))

    def add_veth(self, name: str, peer: str, there: Namespace, **fields: Any) -> None:
        """The fields apply to both ends."""
        with open(there.path) as target:
            other = link_message(name=peer, netns_fd=target.fileno(), **fields)
            self.add_link(name, "veth", Nest(peer=(1, BYTES)).pack({"peer": other}), **fields)

    def set_link(self, name: str, on: int = 0, off: int = 0, **fields: Any) -> None:
        self.request(Request(NEWLINK, 0, link_message(0, on, on | off, name=name, **fields)))

    def rename_link(self, name: str, new: str) -> None:
        self.request(Request(NEWLINK, 0, link_message(self.link(name)["index"], name=new)))

    def move_link(self, name: str, there: Namespace) -> None:
        with open(there.path) as target:
            self.set_link(name, netns_fd=target.fileno())

    def del_link(self, name: str) -> None:
        self.request(Request(DELLINK, 0, link_message(name=name)))

    def link(self, name: str) -> Fields:
        reply, = self.request(Request(GETLINK, 0, link_message(name=name)))
        _, hardware, index, flags, _ = IFINFO.unpack_from(reply.payload)
        found = dict(split(reply.payload[IFINFO.size:]))
        info = dict(split(found.get(18, b"")))
        stats = struct.unpack_from("=8Q", found[23])
        return {"index": index, "hardware": hardware, "flags": flags, "mac": found.get(1),
                "mtu": U32.unpack(found[4]), "qdisc": STRING.unpack(found.get(6, b"\0")),
                "kind": STRING.unpack(info.get(1, b"\0")), "data": info.get(2, b""),
                **dict(zip(("rx_packets", "tx_packets", "rx_bytes", "tx_bytes", "rx_errors",
                            "tx_errors", "rx_dropped", "tx_dropped"), stats))}

    def names(self) -> list[str]:
        return [STRING.unpack(dict(split(reply.payload[IFINFO.size:]))[3])
                for reply in self.request(Request(GETLINK, DUMP, link_message()))]

    def address(self, name: str, prefix: str, delete: bool = False) -> None:
        host, length = prefix.split("/")
        message = (struct.pack("=BBxxI", socket.AF_INET, int(length), self.link(name)["index"]) +
                   IFADDR.pack({"address": host, "local": host}))
        self.request(Request(DELADDR, 0, message) if delete else
                     Request(NEWADDR, CREATE | EXCL, message))

    def neighbour(self, name: str, address: str, mac: bytes) -> None:
        permanent = 0x80
        message = (struct.pack("=BxxxiHxx", socket.AF_INET, self.link(name)["index"], permanent) +
                   attr(1, ADDRESS.pack(address)) + attr(2, mac))
        self.request(Request(NEWNEIGH, CREATE | REPLACE, message))

    def route(self, prefix: str, name: str | None, table: int = MAIN_TABLE, delete: bool = False,
              kind: int = UNICAST, **fields: Any) -> None:
        """Add or replace a route through the named link, or of a kind that has none."""
        network, length = prefix.split("/")
        static, scope = 4, 253 if name and "via" not in fields else 0
        oif = self.link(name)["index"] if name else None
        family = socket.AF_INET6 if ":" in network else socket.AF_INET
        message = (struct.pack("=BBxxBBBBI", family, int(length), table, static, scope,
                               kind, 0) + ROUTE.pack({"dst": network, "oif": oif, **fields}))
        self.request(Request(DELROUTE, 0, message) if delete else
                     Request(NEWROUTE, CREATE | REPLACE, message))

    def rule(self, mark: int, table: int, delete: bool = False) -> None:
        """Look up packets with this mark in that table."""
        message = struct.pack("=BxxxBxxBI", socket.AF_INET, table, 1, 0) + RULE.pack({"mark": mark})
        self.request(Request(DELRULE, 0, message) if delete else
                     Request(NEWRULE, CREATE | EXCL, message))

    def netem(self, name: str, seconds: float | None) -> None:
        """Set or change the delay of what the link sends; None removes the qdisc."""
        root, tick_ns, limit = 0xffffffff, 64, 1000
        message = (struct.pack("=4xiIII", self.link(name)["index"], 0x10000, root, 0) +
                   attr(1, b"netem\0"))
        if seconds is None:
            self.request(Request(DELQDISC, 0, message))
        else:
            options = struct.pack("=6I", round(seconds * 1e9) // tick_ns, limit, 0, 0, 0, 0)
            self.request(Request(NEWQDISC, CREATE | REPLACE, message + attr(2, options)))
