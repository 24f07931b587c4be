# SPDX-License-Identifier: GPL-2.0
"""The express path, and the cache of routes that the ordinary uplink shares with it.

    GNB -- n3 -- [ upfgtp ] -- n6, n9 -- SERVER

`make system-express` runs all other tests with the express path on.
"""

import contextlib
import errno
import socket

import pytest
from rig import (DL_PING, GNB, N3, N6, SERVER, UE, UE2, UL_PING, UL_TEID, from_gnb, refused,
                 session, traffic)

from lab.gtp5g_rules import FORW, UL_CLOSED, VOLUME, far, plain_pdr, qer, tunnel, urr
from lab.gtp5gx import EXPRESS_ALL
from lab.net import wait_for
from lab.netlink_route import BLACKHOLE
from lab.packets import DF, ECHO_REQUEST, ICMP, fragment, gtpu, parse_ip, ping, routed
from lab.wire import MAC

pytestmark = pytest.mark.smoke


def set_express(upf, *links):
    upf.gx.set_device(ifindex=upf.dev.index, express=[
        link if isinstance(link, int) else upf.rtnl.link(link)["index"] for link in links])


@contextlib.contextmanager
def express(upf, received, sent):
    """The block must take exactly that many packets through each end of the path."""
    def counters():
        return upf.counter("express_received"), upf.counter("express_sent")

    before = counters()
    yield
    assert counters() == (before[0] + received, before[1] + sent)


@pytest.fixture
def upf(start):
    made = start()
    made.add(*session(qer(1, qfi=9), urr(1, method=VOLUME)))
    set_express(made, "n3", "n6")
    return made


def firewall(upf, chains):
    upf.ns.run("nft", "-f", "-", stdin=f"table ip express {{\n{chains}\n}}\n")
    upf.undo.callback(upf.ns.run, "nft", "delete", "table", "ip", "express")


def test_same_packets_and_counters_as_the_ordinary_path(upf):
    with express(upf, 2, 2):
        upf.passes_up()
        fast = upf.passes_down()
    set_express(upf)
    with express(upf, 0, 0):
        upf.passes_up()
        ordinary = upf.passes_down()
    assert (fast.outer._replace(ident=0, payload=b"")
            == ordinary.outer._replace(ident=0, payload=b""))
    assert (ordinary.outer.ident - fast.outer.ident, ordinary.seq - fast.seq) == (1, 1)
    assert upf.rule(urr(1))["usage"] == traffic(2, 2)
    link = upf.rtnl.link("upfgtp")
    assert [link[name] for name in ("rx_packets", "tx_packets", "rx_bytes", "tx_bytes")] == [
        2, 2, 168, 168]
    set_express(upf, "n3")
    upf.update(qer(1, gate=UL_CLOSED))
    with express(upf, 1, 0), upf.dropping(gate_closed=1):
        upf.up()
        upf.passes_down()


def test_only_the_express_path_passes_netfilter_by(upf):
    firewall(upf, "\n".join(f"chain {hook} {{ type filter hook {hook} priority -500; drop; }}"
                            for hook in ("prerouting", "input", "forward", "postrouting")))
    upf.passes()
    set_express(upf)
    with upf.dropping():
        upf.up()
        upf.down()


@pytest.mark.closing
def test_a_cached_route_spares_no_chain(upf):
    """Last, since before Linux 5.13 a namespace that has had NAT reassembles for ever."""
    set_express(upf)
    upf.passes_up()
    firewall(upf, f"""
        chain input {{ type filter hook input priority 0; udp sport 7 drop; }}
        chain nat {{ type nat hook prerouting priority -100; udp sport 8 dnat to {SERVER}; }}""")
    message = gtpu(UL_TEID, UL_PING)
    for _ in range(2):
        upf.n3.send(from_gnb(message, sport=7), from_gnb(message, sport=8))
        assert parse_ip(upf.n6.receive()).payload[8:] == message
        upf.passes_up()
    assert upf.stray() == []


@pytest.mark.parametrize("links", [(), (EXPRESS_ALL,)], ids=["ordinary", "express"])
def test_follows_routes_and_addresses(start, links):
    upf = start(address="0.0.0.0")
    upf.add(*session())
    set_express(upf, *links)
    upf.passes()
    upf.route(f"{SERVER}/32", "n9")
    upf.route(f"{UE}/32", None, kind=BLACKHOLE)
    upf.up()
    assert upf.n9.receive() == routed(UL_PING)
    with upf.dropping():
        upf.down()

    second = from_gnb(gtpu(UL_TEID, UL_PING), dst="10.0.3.9")
    upf.rtnl.address("n3", "10.0.3.9/32")
    upf.n3.send(second)
    upf.n9.receive()
    upf.rtnl.address("n3", "10.0.3.9/32", delete=True)
    upf.n3.send(second)
    assert upf.n3.receive() == routed(second)


def test_follows_a_neighbour(upf):
    upf.with_arp("n6")
    with upf.network.outside.socket(socket.AF_PACKET, socket.SOCK_RAW) as tap, express(upf, 2, 2):
        tap.bind(("n6", 0x0800))
        tap.settimeout(20)
        for mac in bytes.fromhex("020000000077"), MAC:
            upf.rtnl.neighbour("n6", SERVER, mac)
            upf.up()
            assert tap.recv(2000)[:6] == mac


def test_what_needs_icmp_or_fragments_takes_the_ordinary_path(upf):
    def icmp(packet):
        answer = parse_ip(packet)
        assert answer.protocol == ICMP
        return tuple(answer.payload[:2])

    upf.set_mtu("n6", 1000)
    with express(upf, 3, 0):
        upf.up(ping(UE, SERVER, ttl=1), ping(UE, SERVER, 1001, frag=DF), ping(UE, SERVER, 1001))
        assert [icmp(upf.n3.gtpu().payload) for _ in range(2)] == [(11, 0), (3, 4)]
        assert [len(piece) for piece in upf.n6.take(2)] == [996, 25]
    with express(upf, 0, 0):
        upf.down(ping(SERVER, UE, ttl=1))
        assert icmp(upf.n6.receive()) == (11, 0)
    upf.set_mtu("n3", 900)
    with express(upf, 2, 0), upf.dropping(too_big=1):
        upf.down(ping(SERVER, UE, 900, frag=DF), ping(SERVER, UE, 900))
        assert icmp(upf.n6.receive()) == (3, 4)
        upf.n3.take(2)


def test_other_unusual_packets_do_too(upf):
    upf.add(*session(seid=2, ue=UE2, teid=2, dl_teid=2))
    with express(upf, 0, 0):
        upf.n3.send(from_gnb(gtpu(0, kind=ECHO_REQUEST, seq=1)),
                    *fragment(from_gnb(gtpu(UL_TEID, UL_PING)), 64))
        upf.n3.gtpu()
        upf.n6.receive()
        upf.passes_down(ping(SERVER, UE, options=b"\1\1\1\1"))
    with express(upf, 2, 0):
        upf.up(ping(UE, N6), ping(UE, UE2))
        assert [parse_ip(upf.n3.gtpu().payload).src for _ in range(2)] == [N6, UE]
    good = from_gnb(gtpu(UL_TEID, UL_PING))
    with express(upf, 1, 0), upf.dropping():
        upf.n3.send(good[:26] + b"\x12\x34" + good[28:])
        upf.up(UL_PING[:10] + b"\x12\x34" + UL_PING[12:])


def test_a_queue_on_the_link_is_not_skipped(upf):
    upf.rtnl.netem("upfgtp", 0.001)
    with express(upf, 0, 0):
        upf.passes_down(DL_PING)


def test_links_that_are_routed_into_each_other(upf):
    """Each takes the other's G-PDUs for the packets of a UE."""
    other = upf.device("other", N3, 2153)
    for device, ue, peer in (upf.dev, "10.61.0.1", "10.62.0.1"), (other, "10.62.0.1", "10.61.0.1"):
        device.add(far(1, FORW, tunnel(1, peer), seid=2), plain_pdr(1, ue, seid=2))
        upf.rtnl.route(f"{ue}/32", device.name)
    upf.down(ping(SERVER, "10.61.0.1"))
    assert wait_for(lambda: sum(device["drops"]["route_loop"] for device in upf.gx.devices()),
                    "the drop") == 1


def test_refusals_leave_the_list(upf):
    before = upf.state()["express"]
    assert len(before) == 2
    for links, code in (([9999], errno.ENODEV), (["n9", "lo"], errno.EINVAL),
                        (["upfgtp"], errno.EINVAL), (["n9"] * 17, errno.E2BIG)):
        with refused(code, saying="express path"):
            set_express(upf, *links)
    assert upf.state()["express"] == before


def test_source_ports_follow_the_flow_only_if_asked(upf):
    def ports():
        upf.down(*(ping(f"198.51.100.{host}", UE) for host in [1, 1, *range(2, 10)]))
        return [upf.n3.gtpu().sport for _ in range(10)]

    assert set(ports()) == {2152}
    upf.gx.set_device(ifindex=upf.dev.index, port_entropy=1)
    spread = ports()
    assert spread[0] == spread[1] and len(set(spread)) > 5 and ports() == spread
    upf.n3.send(from_gnb(gtpu(0, kind=ECHO_REQUEST, seq=1)))
    echo = upf.n3.gtpu()
    assert (echo.outer.src, echo.outer.dst, echo.sport) == (N3, GNB, 2152)
