# SPDX-License-Identifier: GPL-2.0
"""The topology of most tests: one UPF, with the test at the far end of each link.

    GNB, GNB2 ---- n3 ---- N3 +--------+ N6 ---- n6 ---- SERVER
    10.0.3.0/24               | upfgtp |                 198.51.100.0/24
    ANCHOR ------- n9 ---- N9 +--------+
    10.0.9.0/24                10.60.0.0/16, where UE is
"""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from lab.failover_client import Failover
from lab.gtp5g import Device, Listener
from lab.gtp5g_rules import FORW, GTPU_PORT, Rule, far, plain_pdr, tunnel, tunnel_pdr
from lab.gtp5gx import Gtp5gx, Monitor
from lab.net import Namespace, wait_for
from lab.netlink import Fields, NetlinkError
from lab.netlink_route import IFF_NOARP, IFF_UP, Rtnl
from lab.packets import Gtpu, gtpu, ping, routed, udp
from lab.steer_client import Steering
from lab.wire import Wire, join

N3, GNB, GNB2 = "10.0.3.2", "10.0.3.1", "10.0.3.3"
N9, ANCHOR = "10.0.9.2", "10.0.9.1"
N6, SERVER, SERVER2 = "10.0.6.2", "198.51.100.1", "198.51.100.2"
UE, UE2, UNROUTED = "10.60.0.1", "10.60.0.2", "203.0.113.1"
UL_TEID, DL_TEID = 0x01020304, 0x0a0b0c0d
UL_PING, DL_PING = ping(UE, SERVER), ping(SERVER, UE)
PARAMETERS = Path("/sys/module/gtp5g/parameters")
BACKLOG = Path("/proc/sys/net/core/netdev_max_backlog")


def sized(full: int, on_debug_kernel: int) -> int:
    """For tests marked full_size: KASAN and lockdep make emulation many times slower."""
    return on_debug_kernel if os.environ.get("LAB_KERNEL") == "debug" else full


def from_gnb(message: bytes, src: str = GNB, dst: str = N3, sport: int = GTPU_PORT,
             dport: int = GTPU_PORT, **header: Any) -> bytes:
    return udp(src, dst, sport, dport, message, **header)


def session(*shared: Rule, seid: int = 1, ue: str = UE, teid: int = UL_TEID,
            dl_teid: int = DL_TEID, **fields: Any) -> list[Rule]:
    """PDR and FAR 1 are the uplink, 2 the downlink. Both use the given QERs and URRs."""
    for kind in "qer", "urr":
        fields.setdefault(f"{kind}s", [rule.id for rule in shared if rule.kind == kind])
    return [far(1, FORW, seid=seid), far(2, FORW, tunnel(dl_teid, GNB), seid=seid), *shared,
            tunnel_pdr(1, teid, ue, seid, N3, **fields), plain_pdr(2, ue, seid, **fields)]


def told(event: Fields) -> tuple[Any, ...]:
    """An event's type, and then its other members in the order of their names."""
    names = sorted(event.keys() - {"ifindex", "type", "time"})
    return event["type"], *(event[name] for name in names)


def usage(ul_packets: int = 0, dl_packets: int = 0, size: int = 84) -> Fields:
    """The volume measurement for that many packets."""
    packets = ul_packets + dl_packets
    return {"packets": packets, "bytes": packets * size, **traffic(ul_packets, dl_packets, size)}


def traffic(ul_packets: int = 0, dl_packets: int = 0, size: int = 84) -> Fields:
    """The traffic nest for that many packets."""
    return {"ul_packets": ul_packets, "ul_bytes": ul_packets * size,
            "dl_packets": dl_packets, "dl_bytes": dl_packets * size}


@contextlib.contextmanager
def refused(*errnos: int, saying: str = "") -> Iterator[None]:
    """The request inside must fail with one of these, and say why, in these words if given."""
    with pytest.raises(NetlinkError) as caught:
        yield
    assert caught.value.errno in errnos, caught.value
    assert caught.value.extack, f"{caught.value} came without a message"
    assert saying in caught.value.extack


class Network:
    def __init__(self, inside: Namespace, outside: Namespace) -> None:
        self.inside = inside
        self.outside = outside
        inside.sysctl("net.ipv4.ip_forward", 1)
        for links in "all", "default":
            inside.sysctl(f"net.ipv4.conf.{links}.send_redirects", 0)
        self.rtnl = Rtnl(inside)
        self.rtnl.set_link("lo", on=IFF_UP)
        for link, address in ("n3", N3), ("n9", N9), ("n6", N6):
            join(inside, link, f"{address}/24", outside)
        self.rtnl.route("198.51.100.0/24", "n6")
        self.wires = [Wire(outside, link) for link in ("n3", "n9", "n6")]

    def close(self) -> None:
        """Sockets would keep the namespaces alive."""
        for wire in self.wires:
            wire.close()
        self.rtnl.close()


class Upf:
    """A fresh device in the network. What a test changes through it is undone afterwards."""

    def __init__(self, network: Network, undo: contextlib.ExitStack, address: str = N3,
                 **options: Any) -> None:
        self.network = network
        self.undo = undo
        self.ns, self.rtnl = network.inside, network.rtnl
        # Not in Network: a family gets a new id when a test reloads the module.
        self.gx = undo.enter_context(contextlib.closing(Gtp5gx(self.ns)))
        self.n3, self.n9, self.n6 = network.wires[:3]
        self.dev = self.device("upfgtp", address, **options)
        self.rtnl.route("10.60.0.0/16", "upfgtp")
        self.add, self.update, self.delete = self.dev.add, self.dev.update, self.dev.delete
        self.get, self.report = self.dev.get, self.dev.report
        self.steering = Steering(self.gx, self.dev.index)
        self.failover = Failover(self.gx, self.dev.index)
        self.stray()

    def device(self, name: str, address: str = N3, port: int = GTPU_PORT,
               **options: Any) -> Device:
        made = Device.create(self.ns, name, address, port, **options)

        def remove() -> None:
            with contextlib.suppress(NetlinkError):
                self.rtnl.del_link(name)
            made.close()

        self.undo.callback(remove)
        return made

    def listen(self) -> Listener:
        return self.undo.enter_context(contextlib.closing(Listener(self.ns)))

    def monitor(self, group: str = "events") -> Monitor:
        return self.undo.enter_context(contextlib.closing(Monitor(self.ns, group)))

    def set(self, path: Path, value: object) -> None:
        """Write to a module parameter, a switch in /proc/gtp5g or a global sysctl."""
        self.undo.callback(path.write_text, path.read_text().split()[-1])
        path.write_text(str(value))

    def bear_floods(self) -> None:
        """Before Linux 6.5 a sender can fill its CPU's backlog while ksoftirqd waits to run."""
        self.set(BACKLOG, 100_000)

    def set_mtu(self, link: str, mtu: int) -> None:
        for rtnl in self.rtnl, Rtnl(self.network.outside):
            self.undo.callback(rtnl.set_link, link, mtu=1500)
            rtnl.set_link(link, mtu=mtu)

    def with_arp(self, link: str) -> int:
        """The index of a link that can now have shared addresses, and reaches nobody."""
        self.rtnl.set_link(link, off=IFF_NOARP)
        self.undo.callback(self.rtnl.set_link, link, on=IFF_NOARP)
        return int(self.rtnl.link(link)["index"])

    def route(self, prefix: str, link: str | None, **fields: Any) -> None:
        self.rtnl.route(prefix, link, **fields)
        self.undo.callback(self.rtnl.route, prefix, link, delete=True, **fields)

    def state(self) -> Fields:
        found, = self.gx.devices(ifindex=self.dev.index)
        return found

    def drops(self) -> dict[str, int]:
        return {reason: count for reason, count in self.state()["drops"].items() if count}

    def counter(self, name: str) -> int:
        return int(self.state()["counters"][name])

    def wait_counter(self, name: str, value: int) -> None:
        wait_for(lambda: self.counter(name) >= value, f"{name} to reach {value}")
        assert self.counter(name) == value

    def never_echo(self) -> None:
        """For a test that may outlast the minute to the first Echo Request."""
        self.gx.set_device(ifindex=self.dev.index, echo_interval=0)

    def rule(self, rule: Rule) -> Fields:
        return self.gx.rule(rule, ifindex=self.dev.index)

    def snapshot(self) -> list[tuple[int, int, int, bytes]]:
        """The configuration of every rule."""
        return sorted((rule["seid"], rule["kind"], rule["id"], rule["config"])
                      for rule in self.gx.rules(ifindex=self.dev.index))

    def peers(self) -> list[Fields]:
        """All that is said of the peers, but for what changes with time alone."""
        return [{**peer, "state_age": 0} for peer in self.gx.peers()]

    def stray(self) -> list[bytes]:
        return [packet for wire in self.network.wires for packet in wire.drain()]

    def up(self, *inner: bytes, teid: int = UL_TEID) -> None:
        self.n3.send(*(from_gnb(gtpu(teid, packet)) for packet in inner or (UL_PING,)))

    def down(self, *inner: bytes) -> None:
        self.n6.send(*inner or (DL_PING,))

    def passes_up(self, inner: bytes = UL_PING, teid: int = UL_TEID) -> None:
        self.up(inner, teid=teid)
        assert self.n6.receive() == routed(inner)

    def passes_down(self, inner: bytes = DL_PING, teid: int = DL_TEID) -> Gtpu:
        self.down(inner)
        sent = self.n3.gtpu()
        assert (sent.kind, sent.teid, sent.payload) == (255, teid, routed(inner))
        return sent

    def passes(self) -> None:
        self.passes_up()
        self.passes_down()

    @contextlib.contextmanager
    def dropping(self, silently: bool = True, **expected: int) -> Iterator[None]:
        """The block must cause exactly these drops, and leave no packet unread."""
        before = self.drops()

        def new() -> dict[str, int]:
            return {reason: count - before.get(reason, 0) for reason, count in self.drops().items()
                    if count != before.get(reason, 0)}

        yield
        if (seen := new()) != expected:
            with contextlib.suppress(TimeoutError):
                wait_for(lambda: sum(new().values()) >= sum(expected.values()), "drops", 10)
            seen = new()
        assert seen == expected
        if silently:
            assert self.stray() == []
