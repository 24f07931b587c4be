# SPDX-License-Identifier: GPL-2.0
"""Drive any gtp5g.ko the way go-upf does.

    device = Device.create(namespace, "upfgtp", "10.0.3.2")
    device.add(far(1, FORW), tunnel_pdr(1, teid=100, ue="10.60.0.1"),
               far(2, FORW, tunnel(200, "10.0.3.1")), plain_pdr(2, ue="10.60.0.1"))

The builders are in lab.gtp5g_rules. A refusal raises lab.netlink.NetlinkError.
"""

import contextlib
import os
import socket
from collections.abc import Iterable

from lab.gtp5g_rules import GTPU_PORT, LAYOUT, Rule
from lab.gtp5gx import EXPRESS_ALL, Gtp5gx
from lab.net import Namespace
from lab.netlink import (BYTES, DUMP, EXCL, REPLACE, STRING, U16, U32, U64, Family, Fields, Nest,
                         Request, attr)
from lab.netlink_route import GTP5G_LINK, IFF_UP, Rtnl

# What every device made here gets, unless the loaded gtp5g is a peer's.
OUR_MODULE = "/sys/module/gtp5g/parameters/compat_version"
LAB_SETTINGS: Fields = {}
if os.environ.get("LAB_EXPRESS") == "1":
    LAB_SETTINGS["express"] = [EXPRESS_ALL]
# That clock jumps while the guest is idle, so the minute to the first echo can end at any moment.
if os.environ.get("LAB_CLOCK") == "instructions":
    LAB_SETTINGS["echo_interval"] = 0

ROLE_UPF, ROLE_RAN = 0, 1
ADD = {"pdr": 1, "far": 2, "qer": 3, "urr": 10, "bar": 11}
DEL = {"pdr": 4, "far": 5, "qer": 6, "urr": 12, "bar": 13}
GET = {"pdr": 7, "far": 8, "qer": 9, "urr": 14, "bar": 15}
GET_VERSION, GET_REPORT, BUFFER_GTPU, GET_MULTI_REPORTS, GET_USAGE_STATISTIC = range(16, 21)

MEASUREMENT = Nest(bytes=(2, U64), ul_bytes=(3, U64), dl_bytes=(4, U64),
                   packets=(5, U64), ul_packets=(6, U64), dl_packets=(7, U64))
REPORTS = Nest(reports=(5, [Nest(id=(3, U32), trigger=(4, U32), usage=(6, MEASUREMENT),
                                 start=(8, U64), end=(9, U64), seid=(10, U64))]))
QUERY = Nest(count=(12, U32), urrs=(11, [Nest(id=(3, U32), seid=(8, U64))]))
STATISTICS = Nest(ul_bytes_rx=(1, U64), ul_bytes_tx=(2, U64), dl_bytes_rx=(3, U64),
                  dl_bytes_tx=(4, U64), ul_packets_rx=(5, U64), ul_packets_tx=(6, U64),
                  dl_packets_rx=(7, U64), dl_packets_tx=(8, U64))
NOTIFICATION = Nest(report=(2, REPORTS), buffer=(1, Nest(
    packet=(4, BYTES), pdr=(5, U16), seid=(6, U64), action=(7, U16), seq=(8, U16))))


class Gtp5g(Family):
    """The commands that name no device."""

    def __init__(self, namespace: Namespace | None = None) -> None:
        super().__init__("gtp5g", namespace)

    def version(self) -> str:
        reply, = self.call(GET_VERSION)
        return str(Nest(version=(0, STRING)).unpack(reply)["version"])

    def dump(self, kind: str) -> list[Fields]:
        return [LAYOUT[kind].unpack(reply) for reply in self.call(GET[kind], flags=DUMP)]


class Listener(Gtp5g):
    """Receives notifications. It joins through bind(), which reaches only groups 1 to 32."""

    def __init__(self, namespace: Namespace | None = None) -> None:
        super().__init__(namespace)
        self.sock.bind((self.sock.getsockname()[0], 1 << self.groups["gtp5g"] - 1))

    def next(self, timeout: float = 30) -> Fields:
        if not self.pending(timeout):
            raise TimeoutError(f"waited {timeout} s for a notification")
        message, = self.receive()
        fields = NOTIFICATION.unpack(message.payload[4:])
        if (message.type, message.pid, message.payload[0], len(fields)) != (
                self.id, 0, BUFFER_GTPU, 1):
            raise ValueError(f"go-upf would misread {message}")
        return fields

    def reports(self, count: int = 1) -> list[Fields]:
        """At least that many usage reports, however they are spread over messages."""
        found: list[Fields] = []
        while len(found) < count:
            found += self.next()["report"]["reports"]
        return found


class Device:
    """A gtp5g link and its rules."""

    def __init__(self, namespace: Namespace | None, name: str,
                 udp: socket.socket | None = None) -> None:
        self.namespace = namespace
        self.name = name
        self.udp = udp
        self.rtnl = Rtnl(namespace)
        self.genl = Gtp5g(namespace)
        self.index: int = self.rtnl.link(name)["index"]
        self.link = attr(1, U32.pack(self.index))

    @classmethod
    def create(cls, namespace: Namespace | None, name: str, address: str = "0.0.0.0",
               port: int = GTPU_PORT, role: int | None = None, mtu: int | None = None,
               kernel_socket: bool = False) -> "Device":
        """Make the link and set it up. Keep the result: it holds the device's UDP socket."""
        udp = None
        data: Fields = {"local_addr6" if ":" in address else "local_addr": address,
                        "local_port": port}
        if not kernel_socket:
            udp = namespace.socket() if namespace else socket.socket(type=socket.SOCK_DGRAM)
            udp.bind((address, port))
            data = {"fd": udp.fileno(), "hashsize": 131072}
        rtnl = Rtnl(namespace)
        rtnl.add_link(name, "gtp5g", GTP5G_LINK.pack({**data, "role": role}), mtu=mtu)
        rtnl.set_link(name, on=IFF_UP)
        rtnl.close()
        device = cls(namespace, name, udp)
        if LAB_SETTINGS and os.path.exists(OUR_MODULE):
            with contextlib.closing(Gtp5gx(namespace)) as gx:
                gx.set_device(ifindex=device.index, **LAB_SETTINGS)
        return device

    def close(self) -> None:
        for sock in self.udp, self.rtnl, self.genl:
            if sock:
                sock.close()

    def destroy(self) -> None:
        self.rtnl.del_link(self.name)
        self.close()

    def call(self, command: int, attributes: bytes = b"", flags: int = 0) -> list[bytes]:
        return self.genl.call(command, self.link + attributes, flags)

    def request(self, rule: Rule, flags: int = EXCL) -> Request:
        return self.genl.command(ADD[rule.kind], self.link + rule.attributes(), flags)

    def add(self, *rules: Rule) -> None:
        """Create the rules in order, many with each send. A FAR must precede its PDRs."""
        self.genl.batch(self.request(rule) for rule in rules)

    def update(self, *rules: Rule) -> None:
        self.genl.batch(self.request(rule, REPLACE) for rule in rules)

    def delete(self, *rules: Rule) -> None:
        self.genl.batch(self.genl.command(DEL[rule.kind], self.link + rule.key(), EXCL)
                        for rule in rules)

    def get(self, rule: Rule) -> Fields:
        reply, = self.call(GET[rule.kind], rule.key())
        return LAYOUT[rule.kind].unpack(reply)

    def report(self, urr: Rule, command: int = GET_REPORT) -> Fields:
        """Take a URR's usage; with DEL["urr"] as the command, its last."""
        reply, = self.call(command, urr.key())
        report: Fields
        report, = REPORTS.unpack(reply)["reports"]
        return report

    def reports(self, urrs: Iterable[Rule]) -> list[Fields]:
        keys = [{"id": urr.id, "seid": urr.seid} for urr in urrs]
        reply, = self.call(GET_MULTI_REPORTS, QUERY.pack({"count": len(keys), "urrs": keys}))
        return list(REPORTS.unpack(reply).get("reports", []))

    def statistics(self) -> Fields:
        reply, = self.call(GET_USAGE_STATISTIC)
        return STATISTICS.unpack(reply)
