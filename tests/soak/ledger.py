# SPDX-License-Identifier: GPL-2.0
"""Sessions whose every byte is followed. They last for one round.

What their URRs report, by notifications, queries and at the end, is held against two witnesses:
the packets that soak-traffic saw leave the UPF, and the counters of the PDRs. Only the latter can
be exact, since a lack of memory or a link that is down may lose a packet after it was charged.
"""

import contextlib
import random
import socket
import struct
from collections import Counter
from collections.abc import Iterable, Iterator

from lab.gtp5g import (ADD, DEL, GET_MULTI_REPORTS, GET_REPORT, NOTIFICATION, QUERY, REPORTS,
                       Device, Listener)
from lab.gtp5g_rules import (BUFF, DL_CLOSED, FORW, UL_CLOSED, VOLQU, VOLTH, VOLUME, far, pdr,
                             plain_pdr, qer, rate, tunnel, tunnel_pdr, urr, volume)
from lab.gtp5gx import Gtp5gx
from lab.netlink import REPLACE, SO_RCVBUFFORCE, Fields, NetlinkError
from lab.packets import gtpu, udp
from lab.packets6 import udp6
from soak.faults import ShakyGtp5g, heard
from soak.network import ANCHOR, GNB, GNB6, SERVER, SERVER6, Network
from soak.noise import Packet, plain, tunnelled

ACCOUNTS = PLAIN, IPV6, RELAYED, PREPAID = range(4)
FIRST_SEID, FIRST_MARK, QUOTA = 1 << 40, 0x4c000000, 20_000


class Ledger:
    def __init__(self, network: Network, counts: Counter[str], rng: random.Random) -> None:
        self.device, self.gx = Device(network.inside, "upfgtp"), Gtp5gx(network.inside)
        self.shaky, self.listener = ShakyGtp5g(network.inside), Listener(network.inside)
        self.listener.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20)
        self.shaky.rng = self.rng = rng
        self.counts = counts
        self.mark = FIRST_MARK
        self.reported: dict[int, int] = {}

    def close(self) -> None:
        self.device.close()
        for each in self.gx, self.shaky, self.listener:
            each.close()

    def teid(self, account: int) -> int:
        """A new one in each round, so that no late packet meets the next round's rules."""
        return FIRST_MARK + (self.mark - FIRST_MARK) * len(ACCOUNTS) + account

    def open(self) -> list[Packet]:
        """Start a round, and return its packets."""
        self.mark += 1
        self.reported = {FIRST_SEID + account: 0 for account in ACCOUNTS}
        return [packet._replace(keep=0) for account in ACCOUNTS
                for packet in self.establish(account)]

    def establish(self, account: int) -> Iterator[Packet]:
        seid, teid = FIRST_SEID + account, self.teid(account)
        ue, ue6 = f"10.60.{100 + account}.{self.mark % 256}", f"fd60:0:1:{self.mark % 65536:x}::"
        limit: Fields = {"trigger": VOLTH, "threshold": volume(5000)}
        if account == PREPAID:
            limit = {"trigger": VOLQU, "quota": volume(QUOTA)}
        rates: Fields = {"mbr": rate(60, 60), "gbr": rate(20, 20)} if account == RELAYED else {}
        self.device.add(far(1, FORW, tunnel(9, ANCHOR) if account == RELAYED else None, seid),
                        qer(1, seid, qfi=9, **rates), urr(1, seid, method=VOLUME, **limit))
        self.gx.set_rule(self.device.index,
                         far(2, FORW, tunnel(9, "0.0.0.0" if account == IPV6 else GNB), seid),
                         peer=GNB6 if account == IPV6 else None)
        for rule in (tunnel_pdr(1, teid, ue, seid, qers=[1], urrs=[1]),
                     plain_pdr(2, ue, seid, qers=[1], urrs=[1])):
            self.gx.set_rule(self.device.index, rule, [f"{ue6}/64"] * (account == IPV6))
        build, here, there = (udp6, ue6, SERVER6) if account == IPV6 else (udp, ue, SERVER)
        for size in 0, 37, 100, 301, 555, 1001, 1300:
            payload = bytes(size) + struct.pack("=II", self.mark, account)
            yield tunnelled(gtpu(teid, build(here, there, 7, 7, payload)),
                            sender=GNB6 if account == IPV6 else GNB)
            yield plain(build(there, here, 7, 7, payload))

    def book(self, reports: Iterable[Fields], how: str) -> None:
        for report in reports:
            if report["seid"] in self.reported:
                self.reported[report["seid"]] += report["usage"]["bytes"]
                self.counts[f"usage_reports_by_{how}"] += 1

    def listen(self) -> None:
        for message in heard(self.listener):
            found = NOTIFICATION.unpack(message.payload[4:])
            self.book(found.get("report", {}).get("reports", []), "trigger")

    def step(self) -> None:
        """Do one thing that a control plane may do while traffic flows."""
        rng, seid = self.rng, self.rng.choice(list(self.reported))
        every = QUERY.pack({"count": len(self.reported),
                            "urrs": [{"id": 1, "seid": each} for each in self.reported]})
        change = rng.choice((
            urr(1, FIRST_SEID + PREPAID, quota=volume(QUOTA)),
            pdr(1, seid, precedence=rng.randrange(9)),
            urr(1, seid, threshold=volume(rng.randrange(1, 20_000))),
            far(2, rng.choice((BUFF, FORW, FORW, FORW)), seid=seid)))
        command, attributes, flags = rng.choice((
            (GET_REPORT, urr(1, seid).key(), 0), (GET_MULTI_REPORTS, every, 0),
            *[(ADD[change.kind], change.attributes(), REPLACE)] * 3))
        with contextlib.suppress(NetlinkError):
            for reply in self.shaky.call(command, self.device.link + attributes, flags):
                self.book(REPORTS.unpack(reply).get("reports", []), "query")
        self.listen()

    def settle(self, seen: list[int]) -> None:
        """End the round. seen has the bytes that left the UPF, by account."""
        forwarded = {}
        for seid in self.reported:
            # Behind a closed gate the counters stand still, whatever is yet on its way.
            self.device.update(qer(1, seid, gate=UL_CLOSED | DL_CLOSED))
            traffic = self.gx.sessions(ifindex=self.device.index, seid=seid)[0]["forwarded"]
            forwarded[seid] = traffic["ul_bytes"] + traffic["dl_bytes"]
            meter = self.gx.rule(qer(1, seid), ifindex=self.device.index)
            for colour in meter.keys() & {"green", "yellow", "red"}:
                self.counts[f"{colour}_packets"] += (meter[colour]["ul_packets"] +
                                                     meter[colour]["dl_packets"])
            self.book([self.device.report(urr(1, seid), DEL["urr"])], "deletion")
            self.device.delete(pdr(1, seid), pdr(2, seid), far(1, seid=seid), far(2, seid=seid),
                               qer(1, seid))
        self.listen()
        for account, (seid, reported) in enumerate(self.reported.items()):
            self.counts.update(
                usage_bytes_lost=max(seen[account] - reported, forwarded[seid] - reported, 0),
                usage_bytes_doubled=max(reported - forwarded[seid], 0),
                usage_bytes_reported=reported, usage_bytes_seen=seen[account],
                usage_bytes_seen_in_ipv6=seen[account] * (account == IPV6))
