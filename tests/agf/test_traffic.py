# SPDX-License-Identifier: GPL-2.0
"""What each adaptor does with packets."""

import os
import signal
import socket
import struct
import time

import pytest
from agf_rig import DEFAULT_RULE, MANAGEMENT, N3, SERVER, dhcp, uplink

from lab import packets
from lab.agf import ROUTER
from lab.net import wait_for
from lab.upf_traffic import tcp

UDP_SEGMENT = 103
VOICE = {"id": 2, "operation": 1, "precedence": 10, "qfi": 2, "filters": [
    {"id": 2, "direction": 1, "protocol": 17, "remote": "10.0.6.0/24",
     "remote_ports": [5000, 5009]}]}
GAME = {"id": 3, "operation": 1, "precedence": 5, "qfi": 3, "filters": [
    {"id": 3, "direction": 2, "local_port": 4000}]}


def marks(rig, home, *ports):
    """The QFI of a datagram for each (local, remote) port."""
    found = []
    with rig.tap() as tap:
        for local, remote in ports:
            home.send(packets.udp(home.ue, SERVER, local, remote), rig.ROUTER_MAC[home.adaptor])
            gpdu = uplink(tap)
            (kind, content), = gpdu.extensions
            assert (gpdu.teid, gpdu.outer.src, kind, content[0]) == \
                (home.number, N3[home.adaptor], 0x85, 0x10)
            found.append(content[1])
    return found


def test_tcp_and_bundles_arrive_whole(rig, pair):
    home = pair[0]
    rig.attach(home)
    assert all(way.intact for way in tcp(home.namespace, rig.core, SERVER, 1 << 20))
    with rig.server(9) as server, home.namespace.socket() as client:
        client.setsockopt(socket.SOL_UDP, UDP_SEGMENT, 1000)
        client.sendto(packets.filler(2500), (SERVER, 9))
        assert [server.recv(2000) for _ in range(3)] == [
            packets.filler(2500)[at:at + 1000] for at in (0, 1000, 2000)]
    assert rig.agf.metric("bytes_total", home.adaptor, "downlink") > 1 << 20


def test_a_gateway_that_ignores_the_mtu_is_no_black_hole(rig, pair):
    home = pair[0]
    rig.attach(home)
    home.namespace.ip("link set eth0 mtu 1500")
    rig.core.ip(f"route change 10.60.0.0/16 dev upf src {SERVER} advmss 1460")
    assert all(way.intact for way in tcp(home.namespace, rig.core, SERVER, 20000))
    rig.core.ip(f"route change 10.60.0.0/16 dev upf src {SERVER}")


def test_gateways_reach_each_other_through_the_core(rig):
    one, other = rig.homes[0], rig.homes[2]
    rig.attach(one, other)
    assert all(way.intact for way in tcp(one.namespace, other.namespace, other.ue, 5000))


def test_five_tuples_choose_the_qfi_and_follow_changes(rig, pair):
    home = pair[0]
    flows = [{"qfi": 9}, {"qfi": 3}, {"qfi": 2, "gbr": [10**6, 2 * 10**6],
                                      "mbr": [3 * 10**6, 4 * 10**12]}]
    rig.attach(home, flows=flows, rules=[VOICE, DEFAULT_RULE, GAME])
    assert rig.follow(home)["flows"] == [2, 3, 9]
    session = rig.agf.gateways()[home.mac]["session"]
    assert (session["ambr_ul"], session["ambr_dl"]) == (10**9, 2 * 10**9)
    assert {"qfi": 2, "gbr_ul": 10**6, "gbr_dl": 2 * 10**6, "mbr_ul": 3 * 10**6,
            "mbr_dl": 4 * 10**12} in session["flows"]
    probes = (1, 4999), (1, 5000), (1, 5009), (1, 5010), (4000, 5000)
    assert marks(rig, home, *probes) == [9, 2, 2, 9, 3]

    rig.amf.do("modify", supi=home.supi, released=[3], flows=[{"qfi": 4}], rules=[
        {"id": 3, "operation": 2}, {"id": 2, "operation": 6, "precedence": 10, "qfi": 4}])
    rig.amf.wait("nas", type=0xcc)
    assert marks(rig, home, *probes) == [9, 4, 4, 9, 4]

    # Neither a flow too many nor a bad range may disturb what is there.
    bad = {**VOICE, "filters": [{"id": 2, "direction": 3, "remote_ports": [9, 1]}]}
    rig.amf.do("modify", supi=home.supi, flows=[{"qfi": qfi} for qfi in range(10, 30)])
    rig.amf.wait("PDUSessionResourceModifyResponse", failed=True)
    rig.amf.do("modify", supi=home.supi, rules=[bad])
    rig.amf.wait("nas", type=0xcd)
    assert marks(rig, home, *probes) == [9, 4, 4, 9, 4]


def passed(sender, receiver, to, closer, count=60):
    """How many datagrams of 1,000 bytes got through, and the seconds that they had."""
    start = time.monotonic()
    for _ in range(count):
        sender.sendto(bytes(972), to)
    # It takes another flow, and comes last.
    closer()
    receiver.setblocking(False)
    arrived = 0
    try:
        while receiver.recv(2000):
            arrived += 1
    except BlockingIOError:
        return arrived, time.monotonic() - start


def test_the_mbr_and_the_ambr_hold_both_ways(rig, pair):
    """Each bucket holds 100 ms: 5 datagrams up and 10 down, for the flow and for the AMBR."""
    home = pair[0]
    free = {"id": 4, "operation": 1, "precedence": 1, "qfi": 4, "filters": [
        {"id": 4, "direction": 3, "remote_ports": [7, 7]}]}
    rig.attach(home, ambr=[400_000, 800_000], rules=[DEFAULT_RULE, VOICE, free], flows=[
        {"qfi": 9}, {"qfi": 4, "gbr": [10**8] * 2, "mbr": [10**8] * 2},
        {"qfi": 2, "gbr": [100_000] * 2, "mbr": [400_000, 800_000]}])
    assert rig.reaches(home)
    for port in 5000, 6000:
        with rig.server(port) as server, home.namespace.socket() as client:
            client.bind((home.ue, 3000))
            for sender, receiver, to, burst in ((client, server, (SERVER, port), 5),
                                                (server, client, (home.ue, 3000), 10)):
                arrived, seconds = passed(sender, receiver, to, lambda: rig.reaches(home))
                assert burst <= arrived <= burst + 10 * burst * seconds + 1, (port, to)


def test_a_gateway_cannot_use_anothers_address(rig, pair):
    victim, thief = pair
    router = rig.ROUTER_MAC[thief.adaptor]
    rig.attach(victim)
    impostors = rig.agf.metric("impostors_total")
    with rig.server(9) as server:
        thief.send(packets.udp(victim.ue, SERVER, 1, 9, b"without a lease"), router)
        rig.attach(thief)
        thief.send(packets.udp(victim.ue, SERVER, 1, 9, b"with one"), router)
        thief.send(packets.udp("10.60.9.9", SERVER, 1, 9, b"from nobody's address"), router)
        thief.send(packets.udp(thief.ue, SERVER, 1, 9, b"its own"), router)
        assert server.recv(100) == b"its own"

    address = socket.inet_aton(victim.ue)
    thief.send(dhcp(victim.mac, 7, client=victim.ue))
    thief.send(dhcp(thief.mac, 7, client=victim.ue))
    thief.send(bytes.fromhex("0001080006040002" + thief.mac.replace(":", "")) + address + router +
               socket.inet_aton(ROUTER), router, 0x0806)
    with thief.wire() as wire:
        thief.send(dhcp(thief.mac, 3, (50, address)))
        while (answer := packets.parse_ip(wire.recv(2000))).src != ROUTER:
            pass
    assert answer.payload[8 + 240:][:3] == bytes([53, 1, 6])
    assert rig.agf.metric("impostors_total") == impostors + 2
    assert rig.reaches(victim) and rig.reaches(thief)


def test_a_gateway_cannot_reach_the_host(rig, pair):
    home = pair[0]
    rig.attach(home)
    with rig.ns.socket() as inside:
        inside.bind(("0.0.0.0", 9))
        for address in MANAGEMENT, "255.255.255.255":
            home.send(packets.udp(home.ue, address, 1, 9, b"from a gateway"),
                      rig.ROUTER_MAC[home.adaptor])
        assert rig.reaches(home)
        inside.sendto(b"from itself", ("127.0.0.1", 9))
        assert inside.recv(100) == b"from itself"
    # An ICMP error could lower the path MTU of N3 for all.
    with rig.ns.socket(kind=socket.SOCK_RAW, protocol=socket.IPPROTO_ICMP) as inside:
        inside.setblocking(False)
        inside.bind((MANAGEMENT, 0))
        home.send(packets.ping(home.ue, MANAGEMENT, 28), rig.ROUTER_MAC[home.adaptor])
        assert rig.reaches(home)
        with pytest.raises(BlockingIOError):
            inside.recv(100)


def test_malformed_dhcp_and_arp_are_counted(rig):
    home = rig.homes[0]
    good = packets.parse_ip(dhcp(home.mac, 1))
    bad = [dhcp(home.mac, 1, cookie=1), dhcp(home.mac, 2), dhcp(home.mac, 3),
           dhcp(home.mac, 1, relay="10.1.1.1"), dhcp(home.mac, 3, (50, b"abc")),
           good.build(payload=good.payload[:100]), good.build(frag=packets.MF),
           good.build(payload=good.payload[:-1] + b"\x32")]
    before = rig.agf.metric("malformed_total", "dhcp"), rig.agf.metric("malformed_total", "arp")
    for packet in bad:
        home.send(packet)
    home.send(bytes(28), protocol=0x0806)
    wait_for(lambda: rig.agf.metric("malformed_total", "arp") == before[1] + 1, "the count")
    assert rig.agf.metric("malformed_total", "dhcp") == before[0] + len(bad)
    assert rig.agf.gateways() == {} and rig.amf.events("InitialUEMessage") == []


def test_the_forwarder_answers_echoes_and_drops_what_is_not_for_a_gateway(rig):
    home = rig.homes[2]
    rig.attach(home)
    teid = rig.follow(home)["teid"]
    inner = packets.udp(SERVER, home.ue, 1, 9, b"good")
    dropped = rig.agf.metric("dropped_packets_total", "user")
    bad = [b"", packets.gtpu(teid ^ 1, inner), packets.gtpu(teid, inner)[:-1],
           packets.gtpu(teid, packets.udp(SERVER, "10.60.0.99", 1, 9)),
           packets.gtpu(teid, inner, extensions=[(0xc0, b"\0\0")])]
    with rig.core.socket() as upf, home.namespace.socket() as client:
        client.bind((home.ue, 9))
        for message in *bad, packets.gtpu(teid, inner, extensions=[packets.container(9)]):
            upf.sendto(message, (N3["user"], 2152))
        upf.sendto(packets.gtpu(0, kind=packets.ECHO_REQUEST, seq=77), (N3["user"], 2152))
        assert upf.recv(100) == packets.gtpu(0, b"\x0e\0", packets.ECHO_RESPONSE, 77)
        assert client.recv(100) == b"good"
    assert rig.agf.metric("dropped_packets_total", "user") == dropped + len(bad)


def test_a_link_that_was_down_serves_again(rig, pair):
    home = pair[0]
    rig.attach(home)
    rig.ns.ip(f"link set {home.adaptor}0 down", f"link set {home.adaptor}0 up")
    rig.wait_until_empty()
    home.reset()
    rig.amf.mark()
    rig.attach(home)
    assert rig.reaches(home)


def test_a_device_that_was_down_for_a_moment_serves_again(rig):
    home = rig.of("kernel")[0]
    rig.attach(home)
    pid = rig.agf.agent.process.pid
    # It would end if it looked in between.
    os.kill(pid, signal.SIGSTOP)
    rig.ns.ip("link set agfgtp down", "link set agfgtp up")
    lost = "default dev agfgtp" not in rig.ns.ip("route show table all")
    os.kill(pid, signal.SIGCONT)
    assert lost
    wait_for(lambda: "default dev agfgtp" in rig.ns.ip("route show table all"), "its route")
    assert rig.reaches(home)


def test_a_vlan_on_top_of_the_link_is_not_forwarded(rig, pair):
    home = pair[0]
    router = rig.ROUTER_MAC[home.adaptor]
    rig.attach(home)
    rig.ns.ip(f"link add link {home.adaptor}0 name tagged up type vlan id 7")
    with rig.server(9) as server:
        home.send(struct.pack("!HH", 7, 0x0800) + packets.udp(home.ue, SERVER, 1, 9, b"tagged"),
                  router, 0x8100)
        home.send(packets.udp(home.ue, SERVER, 1, 9, b"untagged"), router)
        first = server.recv(100)
    rig.ns.ip("link del tagged")
    assert first == b"untagged"
