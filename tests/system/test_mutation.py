# SPDX-License-Identifier: GPL-2.0
"""Valid requests and packets, damaged at random from a fixed seed.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
    ANCHOR -- n9 ---'
"""

import random
import socket
from collections import Counter

from rig import ANCHOR, GNB, N3, SERVER, UE, UL_PING, UL_TEID, from_gnb, session

from lab.damage import damage, damage_attributes
from lab.failover_client import FAILOVER, FAILOVER_SET
from lab.gtp5g import ADD, DEL, GET
from lab.gtp5g_rules import (BUFF, FORW, KINDS, VOLTH, VOLUME, Rule, bar, far, plain_pdr, qer,
                             rate, sdf, tunnel, tunnel_pdr, urr, volume)
from lab.gtp5gx import DEV, DEV_SET, PEER, PEER_SET, RULE_GET
from lab.net import wait_for
from lab.netlink import DUMP, EXCL, REPLACE, NetlinkError
from lab.packets import container, dns, fragment, gtpu, parse_gtpu, tcp, udp
from lab.steer_client import PAIRED, PATH, PATH_ADD, PATH_DEL, STEER, STEER_SET

FILTERS = [{**sdf(17, f"{UE}/32", "any", [(1, 9)], [53]), "id": 1}, sdf(6)]


def test_damaged_requests(upf, malformed):
    rng = random.Random(1)
    seeds = [far(1, FORW, tunnel(5, GNB), policy="7", flags=2, tos=4, bar=1),
             tunnel_pdr(1, UL_TEID, UE, filters=FILTERS, routes=["192.168.5.0/24"], qers=[1, 2],
                        urrs=[1], role_addr=N3),
             plain_pdr(2, UE, far=1, filters=FILTERS[:1], qers=[1], urrs=[1]),
             qer(1, gate=0, mbr=rate(5000, 5000), gbr=rate(1, 1), qfi=9, ppi=1, rqi=1),
             urr(1, method=VOLUME, trigger=VOLTH, info=1, threshold=volume(1, 2, 3),
                 quota=volume(9999)),
             bar(1, delay=1, count=9)]
    upf.add(*seeds)
    encoded = [(rule, rule.attributes()) for rule in seeds]
    outcomes = Counter()

    def rules():
        return upf.gx.call(RULE_GET, flags=DUMP)

    before = rules()
    for _ in range(600):
        rule, attributes = rng.choice(encoded)
        command, flags = rng.choice([(ADD, REPLACE)] * 8 + [(ADD, EXCL), (GET, 0)])
        request = damage_attributes(rng, attributes if command is ADD else rule.key())
        try:
            upf.dev.call(command[rule.kind], request, flags)
        except NetlinkError as error:
            assert error.extack, (error, rule.kind, request.hex())
            assert rules() == before, (error, rule.kind, request.hex())
            outcomes["refused"] += 1
        else:
            upf.up(udp(UE, SERVER, 5, 53))
            upf.down(udp(UE, UE, 5, 53))
            upf.report(urr(1))
            before = rules()
            outcomes["accepted"] += 1
    assert min(outcomes["accepted"], outcomes["refused"]) > 100

    for kind in KINDS:
        for found in upf.dev.genl.dump(kind):
            upf.dev.call(DEL[kind], Rule(kind, found["id"], found.get("seid"), {}).key())
    assert (upf.gx.sessions(), upf.gx.peers()) == ([], [])


def test_damaged_settings(upf, malformed):
    rng = random.Random(3)
    upf.add(*session())
    upf.steering.add("a", link="n6")
    entry = {"addr": "10.0.9.9", "oif": upf.with_arp("n9")}
    seeds = [(DEV_SET, DEV.pack({"delay_mode": PAIRED, "delay_timeout": 999, "echo_misses": 3})),
             (PATH_ADD, PATH.pack({"name": "b", "link": "n6", "nexthop": SERVER})),
             (PATH_ADD, PATH.pack({"name": "b", "link": "n6", "mark": 7})),
             (PATH_DEL, PATH.pack({"name": "b"})),
             (STEER_SET, STEER.pack({"default": "a", "choices": [
                 {"teid": UL_TEID, "path": "a"}, {"teid": UL_TEID, "path": "b"}]})),
             (PEER_SET, PEER.pack({"addr": GNB, "backup": "10.0.3.3", "hold_down": 5, "use": 2,
                                   "echo_misses": 2, "partner": 1})),
             (FAILOVER_SET, FAILOVER.pack({"standby": 0, "source": N3,
                                           "shared": {"entries": [entry]}}))]

    def settings():
        return (upf.peers(), upf.steering.paths(),
                upf.failover.get(), upf.steering.delays(), upf.state()["delay_timeout"])

    outcomes, before = Counter(), settings()
    for _ in range(200):
        command, attributes = rng.choice(seeds)
        request = upf.dev.link + damage_attributes(rng, attributes)
        try:
            upf.gx.call(command, request)
        except NetlinkError as error:
            assert error.extack, (error, command, request.hex())
            assert settings() == before, (error, command, request.hex())
            outcomes["refused"] += 1
        else:
            upf.up(udp(UE, SERVER, 5, 5))
            upf.down(udp(SERVER, UE, 5, 5))
            before = settings()
            outcomes["accepted"] += 1
    assert min(outcomes["accepted"], outcomes["refused"]) > 30


def test_damaged_packets(upf):
    rng = random.Random(2)
    upf.steering.measure(PAIRED, 10)
    upf.steering.add("n6", link="n6")
    upf.steering.steer(default="n6")
    upf.add(*session(qer(1, qfi=9), urr(1, method=VOLUME), filters=[*FILTERS, sdf(1)]),
            far(3, FORW, tunnel(9, ANCHOR)), tunnel_pdr(3, 3, None),
            far(4, BUFF), tunnel_pdr(4, 4, None))
    inners = [UL_PING, tcp(UE, SERVER, 1, 2, options=bytes(8)), udp(UE, SERVER, 5, 53, dns(1)),
              *fragment(udp(UE, SERVER, 5, 53, bytes(8)), 8)]
    chain = [container(9, True), (0x41, bytes(6)), (0x81, b"ab"), (0x40, b"ab")]
    seeds = [gtpu(teid, inner, seq=1, extensions=chain[:length])
             for teid in (UL_TEID, 3, 4) for inner in inners for length in (0, 1, 2, 4)]
    seeds += [gtpu(teid, bytes.fromhex("10 00000005 85 0004 0a000301"), kind, seq=1)
              for kind in (1, 2, 26, 31, 254) for teid in (0, 3)]
    with upf.ns.socket(socket.AF_PACKET) as into_device:
        for _ in range(2000):
            message = damage(rng, rng.choice(seeds))
            if rng.random() < 0.7 and len(message) >= 8:
                message = message[:2] + (len(message) - 8).to_bytes(2, "big") + message[4:]
            upf.n3.send(from_gnb(message))
        for _ in range(500):
            into_device.sendto(damage(rng, udp(UE, UE, 5, 53)), ("upfgtp", 0x0800))
    upf.update(far(4, FORW, tunnel(9, ANCHOR)))
    wait_for(lambda: not upf.state()["buffered_bytes"], "the release")

    assert set(upf.drops()) >= {"malformed_gtpu", "malformed_inner", "not_ipv4", "unknown_teid",
                                "unknown_extension", "no_match", "unknown_ue"}
    relayed = [parse_gtpu(packet) for packet in upf.n9.drain()]
    assert len(relayed) > 100 and {one.teid for one in relayed} == {9}
    upf.stray()
    upf.passes()
