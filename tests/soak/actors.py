# SPDX-License-Identifier: GPL-2.0
"""What goes on beside the traffic. Each actor is a process that makes its moves at random."""

import contextlib
import itertools
import random
import socket
import time
from collections import Counter
from collections.abc import Callable
from errno import ENOBUFS, ENOMEM
from pathlib import Path

from lab.damage import damage_attributes
from lab.failover_client import (FAILOVER, FAILOVER_GET, FAILOVER_SET, USE_AUTO, USE_BACKUP,
                                 Failover)
from lab.gtp5g import ADD, DEL, GET, GET_MULTI_REPORTS, QUERY, Device
from lab.gtp5g_rules import (BUFF, DROP, FORW, KINDS, NOCP, SEND_END_MARKER, VOLQU, VOLTH, VOLUME,
                             Rule, bar, far, plain_pdr, qer, rate, sdf, tunnel, tunnel_pdr, urr,
                             volume)
from lab.gtp5gx import (DEV, DEV_GET, DEV_SET, EVENT, EVENTS, EXPRESS_ALL, PEER, PEER_GET, PEER_SET,
                        RULE, RULE_GET, RULE_SET, SESSION_GET, Gtp5gx, Monitor)
from lab.int_client import INT_GET, INT_SET, SETTINGS, Reports, Telemetry
from lab.net import Namespace
from lab.netlink import DUMP, EXCL, NESTED, REPLACE, Family, Fields, NetlinkError, attr
from lab.netlink_route import GTP5G_LINK, IFF_UP, Rtnl
from lab.packets import gtpu, ping
from lab.steer_client import (DELAY_GET, NEXT_PACKET, OFF, PAIRED, PATH, PATH_ADD, PATH_DEL,
                              PATH_GET, STEER, STEER_SET, Steering)
from lab.wire import UDP_SEGMENT, join, set_offloads
from soak.faults import ShakyGtp5g, ShakyGtp5gx, ShakyRtnl, heard
from soak.network import (ANCHOR, BACKUP, CHURNED_SESSIONS, EDGE, FIRST_PORT, GNB, GNB6, N3,
                          PARTNER, PASSING_DEVICES, SERVER, SHARED, VICTIM_PORT, VICTIM_UE, Network,
                          churned_ue, equip, passing_ue)

FILTERS = [sdf(17, "any", "any", [(1, 99)], [5, 53]), sdf(6), sdf(1), sdf(58)]


def session(rng: random.Random, seid: int, ue: str) -> list[Rule]:
    """One of many shapes, in an order in which it can be made. Its TEID is its SEID."""
    def pdi() -> Fields:
        return {"qers": [1], "urrs": [1], "filters": FILTERS[:rng.choice((0, 1, 4, 4))],
                "routes": rng.choice((None, [f"192.168.{seid}.0/24"]))}

    def action() -> int:
        return rng.choice((FORW, FORW, FORW, FORW, BUFF | NOCP, DROP))

    return [far(1, action(), tunnel(9, ANCHOR) if seid % 3 == 0 else None, seid),
            far(2, action(), tunnel(rng.randrange(1, 9), rng.choice((GNB, PARTNER))), seid, bar=1,
                flags=rng.choice((0, SEND_END_MARKER))),
            qer(1, seid, qfi=rng.randrange(64), ppi=1, mbr=rate(50, 50), gbr=rate(10, 10),
                gate=rng.choice((0, 0, 0, 5))),
            urr(1, seid, method=VOLUME, trigger=VOLTH | VOLQU, threshold=volume(9000),
                quota=volume(40_000)),
            bar(1, seid, delay=1, count=rng.randrange(1, 30)),
            tunnel_pdr(1, seid, ue, seid, **pdi()), plain_pdr(2, ue, seid, **pdi())]


class Actor:
    # It rests this many times as long as it worked, so the mix is the same on any machine.
    rest = 7.0

    def __init__(self, network: Network, seed: str) -> None:
        self.network, self.rng, self.index = network, random.Random(seed), network.index
        self.counts: Counter[str] = Counter()
        self.rtnl, self.steady = Rtnl(network.inside), Gtp5gx(network.inside)
        self.genl, self.gx = ShakyGtp5g(network.inside), ShakyGtp5gx(network.inside)
        self.genl.rng = self.gx.rng = self.rng
        self.link = DEV.pack({"ifindex": self.index})

    def moves(self) -> list[Callable[[], None]]:
        raise NotImplementedError

    def run(self, going_on: Callable[[], bool]) -> Counter[str]:
        """Each move is counted under its name, if nothing in it was refused."""
        while going_on():
            move, started = self.rng.choice(self.moves()), time.monotonic()
            try:
                move()
                self.counts[move.__name__] += 1
            except OSError as error:
                # A failing allocation can also hit the making of a namespace or a socket.
                if not isinstance(error, NetlinkError) and error.errno not in (ENOMEM, ENOBUFS):
                    raise
                self.counts["moves_refused"] += 1
            time.sleep(min(self.rest * (time.monotonic() - started), 5))
        self.counts["requests"] += self.genl.requests + self.gx.requests
        return self.counts


class Rules(Actor):
    def moves(self) -> list[Callable[[], None]]:
        return [self.sessions_established, self.rules_deleted, self.bundles_sent,
                *[self.rules_updated] * 4]

    def pick(self) -> list[Rule]:
        seid = self.rng.randint(1, CHURNED_SESSIONS)
        return session(self.rng, seid, churned_ue(seid)[0])

    def write(self, rule: Rule, update: bool) -> None:
        prefix = churned_ue(rule.seid or 0)[1] + "/64"
        if rule.kind == "pdr" and self.rng.random() < 0.7:
            self.gx.set_rule(self.index, rule, [prefix], update=update or None)
        elif rule[:3] == ("far", 2, 1):
            self.gx.set_rule(self.index, far(2, FORW, tunnel(1, "0.0.0.0")), peer=GNB6,
                             update=update or None)
        else:
            self.genl.call(ADD[rule.kind], self.link + rule.attributes(),
                           REPLACE if update else EXCL)

    def sessions_established(self) -> None:
        for rule in self.pick():
            with contextlib.suppress(NetlinkError):
                self.write(rule, False)

    def rules_updated(self) -> None:
        self.write(self.rng.choice(self.pick()), True)

    def rules_deleted(self) -> None:
        """Mostly one; else the whole session, in any order."""
        for rule in self.rng.sample(self.pick(), self.rng.choice((1, 1, 1, 7))):
            with contextlib.suppress(NetlinkError):
                self.genl.call(DEL[rule.kind], self.link + rule.key())

    def bundles_sent(self) -> None:
        with self.network.inside.socket() as local, contextlib.suppress(OSError):
            local.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, 500)
            local.sendto(bytes(2200), (churned_ue(self.rng.randint(1, CHURNED_SESSIONS))[0], 5))


class Damage(Actor):
    """Valid requests with one attribute changed, to a device that is replaced now and then."""

    rest = 4.0

    def __init__(self, network: Network, seed: str) -> None:
        super().__init__(network, seed)
        # Under this name, the netlink core's remarks on wrong lengths are no warnings.
        Path("/proc/thread-self/comm").write_text("malformed")
        self.victim: Device | None = None
        rules = session(self.rng, 1, VICTIM_UE)
        prefixed = RULE.pack({"seid": 1, "kind": KINDS.index("pdr"), "id": 1, "update": True,
                              "prefixes": [{"addr": "fd61::", "len": 64}], "source": GNB6})
        shared = {"entries": [{"addr": "10.0.8.101", "oif": network.lan}]}
        self.requests: list[tuple[Family, int, bytes, int]] = [
            *((self.genl, ADD[rule.kind], rule.attributes(), flags)
              for rule in rules for flags in (REPLACE, REPLACE, EXCL)),
            *((self.genl, command[rule.kind], rule.key(), 0)
              for rule in rules[2:6] for command in (GET, DEL)),
            (self.genl, GET_MULTI_REPORTS, QUERY.pack({"count": 1, "urrs": [{"id": 1}]}), 0),
            *((self.gx, command, attributes, 0) for command, attributes in (
                (RULE_SET, prefixed + attr(5 | NESTED, attr(4, bytes(4)))),
                (DEV_SET, DEV.pack({"delay_mode": PAIRED, "delay_timeout": 99, "express": [0],
                                    "dscp": bytes(64)})),
                (INT_SET, SETTINGS.pack({"roles": 7, "node": 9, "sampling": 0, "max_hops": 3})),
                (PATH_ADD, PATH.pack({"name": "b", **EDGE})),
                (PATH_ADD, PATH.pack({"name": "b", "mark": 7})),
                (PATH_DEL, PATH.pack({"name": "b"})),
                (STEER_SET, STEER.pack({"default": "edge", "choices": [{"teid": 1, "path": "b"}]})),
                (PEER_SET, PEER.pack({"addr": GNB, "backup": PARTNER, "hold_down": 5, "use": 2})),
                (FAILOVER_SET, FAILOVER.pack({"standby": 0, "source": N3, "shared": shared}))))]

    def moves(self) -> list[Callable[[], None]]:
        if self.victim and self.rng.randrange(200):
            return [self.damaged_requests]
        return [self.devices_replaced]

    def devices_replaced(self) -> None:
        self.victim = None
        with contextlib.suppress(NetlinkError):
            self.rtnl.del_link("victim")
        victim = Device.create(self.network.inside, "victim", "::", VICTIM_PORT, kernel_socket=True)
        equip(self.steady, victim)
        victim.add(*session(self.rng, 1, VICTIM_UE))
        self.rtnl.route(f"{VICTIM_UE}/32", "victim")
        self.victim = victim

    def damaged_requests(self) -> None:
        assert self.victim
        client, command, attributes, flags = self.rng.choice(self.requests)
        # The device comes last, since of two attributes with its number the last one counts.
        with contextlib.suppress(NetlinkError):
            client.call(command, damage_attributes(self.rng, attributes) + self.victim.link, flags)
            self.counts["damaged_requests_accepted"] += 1


class Settings(Actor):
    def __init__(self, network: Network, seed: str) -> None:
        super().__init__(network, seed)
        self.steering = Steering(self.gx, self.index)
        self.telemetry = Telemetry(self.gx, self.index)
        self.listeners = Monitor(network.inside), Reports(network.inside)

    def moves(self) -> list[Callable[[], None]]:
        # Unread, they would be full, and nothing more would be delivered.
        for listener in self.listeners:
            self.counts["events_and_reports_read"] += len(
                list(itertools.islice(heard(listener), 100)))
        return [self.express_changes, self.int_changes, self.delay_changes, self.path_changes,
                self.steering_changes, self.link_changes, self.dumps]

    def express_changes(self) -> None:
        n3 = self.rtnl.link("n3")["index"]
        self.gx.set_device(ifindex=self.index, express=self.rng.choice(([], [EXPRESS_ALL], [n3])),
                           port_entropy=self.rng.randrange(2),
                           dscp=bytes((self.rng.choice((46, 255)),)) * 64)

    def int_changes(self) -> None:
        self.telemetry.set(roles=self.rng.choice((0, 1, 2, 4, 7, 7, 7)),
                           sampling=self.rng.randrange(4), max_hops=self.rng.randint(1, 8),
                           probe_interval=self.rng.choice((0, 500)))
        self.telemetry.peer(self.rng.choice((GNB, GNB6, BACKUP)), int=self.rng.choice((0, 1, 1)))

    def delay_changes(self) -> None:
        self.counts["delay_series_with_samples"] += sum(
            bool(series["count"]) for found in self.steering.delays()
            for series in found["series"].values())
        self.steering.measure(self.rng.choice((OFF, PAIRED, PAIRED, NEXT_PACKET)))

    def path_changes(self) -> None:
        name = self.rng.choice(("marked", "second"))
        if name in self.steering.paths():
            self.steering.delete(name)
        elif name == "marked":
            self.steering.add(name, mark=7)
        else:
            self.steering.add(name, **EDGE)

    def steering_changes(self) -> None:
        paths = ["", *self.steering.paths()]
        self.steering.steer([(self.rng.randint(1, CHURNED_SESSIONS), self.rng.choice(paths))],
                            default=self.rng.choice(paths), skip_missing=True)

    def link_changes(self) -> None:
        link = self.rng.choice(("edge", "lan", "n9"))
        self.rtnl.set_link(link, off=IFF_UP)
        self.rtnl.set_link(link, on=IFF_UP)
        with contextlib.suppress(OSError):
            set_offloads(self.network.inside, "n3", gro=self.rng.random() < 0.5)

    def dumps(self) -> None:
        """Every other one is abandoned."""
        with contextlib.closing(Gtp5gx(self.network.inside)) as client:
            replies = client.stream(client.command(self.rng.choice((
                DEV_GET, SESSION_GET, RULE_GET, PEER_GET, INT_GET, DELAY_GET, PATH_GET,
                FAILOVER_GET)), flags=DUMP))
            list(itertools.islice(replies, self.rng.choice((None, 1))))


class Failovers(Actor):
    """The moves only give cause. What the module then did is counted from its events."""

    rest = 3.0

    def __init__(self, network: Network, seed: str) -> None:
        super().__init__(network, seed)
        self.failover = Failover(self.gx, self.index)
        self.monitor = Monitor(network.inside, "liveness")
        self.responder, self.terms = Rtnl(network.outside), itertools.count(1)

    def moves(self) -> list[Callable[[], None]]:
        for message in heard(self.monitor):
            event = EVENT.unpack(message.payload[4:])
            self.counts[f"{EVENTS[event['type']]}_events"] += event["ifindex"] == self.index
        return [self.peer_outages, self.peer_changes, self.takeovers]

    def peer_outages(self) -> None:
        address = f"{self.rng.choice((ANCHOR, ANCHOR, BACKUP))}/32"
        self.responder.address("responder", address, delete=True)
        time.sleep(0.8)
        self.responder.address("responder", address)

    def peer_changes(self) -> None:
        with contextlib.suppress(NetlinkError):
            self.failover.set_peer(ANCHOR, backup=self.rng.choice(("0.0.0.0", None)),
                                   use=self.rng.choice((None, USE_BACKUP)))
        time.sleep(0.1)
        Failover(self.steady, self.index).set_peer(ANCHOR, backup=BACKUP, hold_down=200,
                                                   use=USE_AUTO)

    def takeovers(self) -> None:
        """The partner's claim, which is among the packets, soon takes the address away again."""
        steady = Failover(self.steady, self.index)
        try:
            self.failover.set(standby=1)
            self.failover.set([(SHARED, self.network.lan)], standby=0, term=next(self.terms))
            time.sleep(self.rng.choice((0.2, 0.2, 0.2, 1.5)))
        finally:
            steady.set([], standby=0)


class Devices(Actor):
    rest = 2.0

    def __init__(self, network: Network, seed: str) -> None:
        super().__init__(network, seed)
        self.devices: dict[int, Device] = {}
        self.names = (f"gone{number}" for number in itertools.count())
        self.starved = ShakyRtnl(network.inside)
        self.starved.rng = self.rng

    def moves(self) -> list[Callable[[], None]]:
        return [*[self.devices_replaced] * 3, self.namespaces_replaced, self.starved_devices]

    def remove(self, device: Device) -> None:
        way = self.rng.choice(("deleted", "moved", "abandoned" if device.udp else "deleted"))
        with contextlib.closing(device):
            if way == "deleted":
                self.rtnl.del_link(device.name)
            elif way == "moved":
                namespace = Namespace(next(self.names))
                try:
                    self.rtnl.move_link(device.name, namespace)
                finally:
                    namespace.delete()
        self.counts[f"devices_{way}"] += 1

    def devices_replaced(self) -> None:
        """One that goes by itself keeps its name and port for a while: those are refusals."""
        number = self.rng.randrange(PASSING_DEVICES)
        if number in self.devices:
            self.remove(self.devices.pop(number))
        name = f"dev{number}"
        with contextlib.suppress(NetlinkError):
            self.rtnl.del_link(name)
        try:
            device = Device.create(self.network.inside, name, N3, FIRST_PORT + number,
                                   kernel_socket=self.rng.random() < 0.5)
        except OSError as error:
            raise NetlinkError(error.errno, "") from error
        self.devices[number] = device
        self.rtnl.route(f"{passing_ue(number)}/32", name)
        device.add(*session(self.rng, 1, passing_ue(number)))
        equip(self.steady, device)

    def namespaces_replaced(self) -> None:
        """It goes with a busy device in it, and takes along a link that a path of upfgtp uses."""
        namespace, steering = Namespace(next(self.names)), Steering(self.steady, self.index)
        try:
            join(self.network.inside, namespace.name, "10.0.7.2/24", namespace, "10.0.7.1/24")
            with contextlib.suppress(NetlinkError):
                steering.delete("passing")
            steering.add("passing", link=namespace.name)
            steering.steer(default="passing")
            device = Device.create(namespace, "inner", kernel_socket=self.rng.random() < 0.5)
            device.add(*session(self.rng, 1, VICTIM_UE))
            device.update(far(1, BUFF))
            Failover(Gtp5gx(namespace), device.index).set_peer("10.0.7.2", echo_interval=100_000)
            with self.network.inside.socket() as sender, contextlib.suppress(OSError):
                sender.bind(("10.0.7.2", 0))
                sender.sendto(gtpu(1, ping(VICTIM_UE, SERVER)), ("10.0.7.1", 2152))
        finally:
            namespace.delete()

    def starved_devices(self) -> None:
        with contextlib.suppress(NetlinkError):
            self.starved.add_link("starved", "gtp5g",
                                  GTP5G_LINK.pack({"local_addr": N3, "local_port": 2998}))
        with contextlib.suppress(NetlinkError):
            self.rtnl.del_link("starved")


ACTORS = Rules, Damage, Settings, Failovers, Devices
