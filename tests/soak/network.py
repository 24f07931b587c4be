# SPDX-License-Identifier: GPL-2.0
"""The soak's network. It plays every host beyond the links, which all have IPv4 and IPv6.

    GNB, PARTNER --- n3 -- [ upfgtp  2152: the ledger's sessions, and churn ] -- n6 ---- SERVER
    ANCHOR, BACKUP - n9 -- [ victim  2153: takes damaged requests           ] -- edge -- SERVER
                           [ devN    300N: come and go                      ] -- lan: has SHARED
                           [ pinned  2999: idle                             ]
"""

from lab.failover_client import Failover
from lab.gtp5g import Device
from lab.gtp5g_rules import FORW, far, tunnel_pdr
from lab.gtp5gx import EXPRESS_ALL, Gtp5gx
from lab.int_client import SINK, SOURCE, TRANSIT, Telemetry
from lab.net import Namespace
from lab.netlink_route import IFF_NOARP, IFF_UP, Rtnl
from lab.steer_client import PAIRED, Steering
from lab.wire import join

N3, GNB, PARTNER, N3_6, GNB6 = "10.0.3.2", "10.0.3.1", "10.0.3.3", "fd00:3::2", "fd00:3::1"
N9, ANCHOR, BACKUP, SHARED = "10.0.9.2", "10.0.9.1", "10.0.9.3", "10.0.8.100"
SERVER, SERVER6 = "198.51.100.1", "2001:db8::1"
LINKS = {"n3": 3, "n9": 9, "n6": 6, "edge": 1, "lan": 8}
EDGE = {"link": "edge", "nexthop": "10.0.1.1", "nexthop6": "fd00:1::1"}
VICTIM_PORT, FIRST_PORT, PASSING_DEVICES, CHURNED_SESSIONS = 2153, 3000, 2, 6
VICTIM_UE = "10.61.0.1"


def churned_ue(seid: int) -> tuple[str, str]:
    """A churned session's TEID is its SEID. It has the /64 around the second address."""
    return f"10.60.0.{seid}", f"fd60:0:0:{seid}::"


def passing_ue(number: int) -> str:
    return f"10.62.{number}.1"


def equip(gx: Gtp5gx, device: Device) -> None:
    """Switch every feature on."""
    Telemetry(gx, device.index).set(roles=SOURCE | TRANSIT | SINK, node=device.index, sampling=1)
    for peer in GNB, ANCHOR:
        gx.set_peer(ifindex=device.index, addr=peer, int=1, capacity=10**9)
    steering = Steering(gx, device.index)
    steering.measure(PAIRED, 200)
    steering.add("edge", **EDGE)
    gx.set_device(ifindex=device.index, express=[EXPRESS_ALL])


class Network:
    def __init__(self) -> None:
        self.inside, self.outside = inside, outside = Namespace("upf"), Namespace("world")
        for name, value in (("ipv4.ip_forward", 1), ("ipv6.conf.default.disable_ipv6", 0),
                            ("ipv6.conf.default.addr_gen_mode", 1), ("ipv6.conf.all.forwarding", 1),
                            ("ipv6.conf.default.keep_addr_on_down", 1)):
            inside.sysctl(f"net.{name}", value)
        for link, net in LINKS.items():
            join(inside, link, f"10.0.{net}.2/24", outside)
        inside.ip(*(f"addr add fd00:{net}::2/64 dev {link} nodad" for link, net in LINKS.items()),
                  "route add 2001:db8::/32 dev n6", "route add 198.51.100.0/24 dev n6",
                  "route add default dev edge table 7", "rule add fwmark 7 table 7",
                  "link set lo up")
        near, there = Rtnl(inside), Rtnl(outside)
        near.set_link("lan", off=IFF_NOARP)
        self.lan: int = near.link("lan")["index"]
        self.wires = {link: int(there.link(link)["index"]) for link in LINKS}

        # The first use of a feature and the end of the last patch the kernel's code, which under
        # traffic QEMU 7.2 does not survive. So one device has them all, to the end.
        gx = Gtp5gx(inside)
        pinned = Device.create(inside, "pinned", "::", 2999, kernel_socket=True)
        equip(gx, pinned)
        pinned.add(far(1, FORW))
        gx.set_rule(pinned.index, tunnel_pdr(1, 1, None), ["fd61::/64"])

        device = Device.create(inside, "upfgtp", "::", kernel_socket=True)
        self.index = device.index
        equip(gx, device)
        for pool in "10.60.0.0/16", "fd60::/32":
            near.route(pool, "upfgtp")

        # It answers the echoes to ANCHOR and BACKUP, while it has their addresses.
        Device.create(outside, "responder", kernel_socket=True)
        there.set_link("lo", on=IFF_UP)
        there.route("10.0.9.0/24", "n9")
        for address in ANCHOR, BACKUP:
            there.address("responder", f"{address}/32")
        failover = Failover(gx, self.index)
        failover.set_peer(ANCHOR, echo_interval=200_000, echo_misses=2, backup=BACKUP,
                          hold_down=200)
        failover.set_peer(PARTNER, partner=1)

    def delete(self) -> None:
        """With the devices in it."""
        self.inside.delete()
        self.outside.delete()
