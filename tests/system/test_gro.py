# SPDX-License-Identifier: GPL-2.0
"""G-PDUs that GRO merges before IP sees them.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
                     '-------- n9 -- ANCHOR

n3's end holds what it receives until the test lets it go, so that packets meet.
"""

import contextlib
import itertools
import socket
from pathlib import Path

import pytest
from rig import ANCHOR, N3, SERVER, UE, UL_PING, UL_TEID, Network, from_gnb, session, traffic

from lab.gtp5g_rules import FORW, VOLUME, far, qer, tunnel, urr
from lab.packets import END_MARKER, container, filler, gtpu, routed, tcp
from lab.wire import UDP_SEGMENT, receive_with_gro

pytestmark = pytest.mark.smoke

MSS, HOLD_NS = 1000, 500_000_000


@pytest.fixture(scope="module")
def network(shared_netns):
    with contextlib.closing(Network(shared_netns("gro"), shared_netns("gro-outside"))) as made:
        receive_with_gro(made.inside, "n3")
        made.inside.run("unshare", "-m", "sh", "-c", "mount -t sysfs none /sys && "
                        f"echo {HOLD_NS} > /sys/class/net/n3/gro_flush_timeout")
        yield made


def segments(count, first=0, port=1):
    return [tcp(UE, SERVER, port, 80, filler(MSS), seq=n * MSS, ident=n)
            for n in range(first, first + count)]


def send(upf, messages, **outer):
    """With consecutive ids, as GRO wants them."""
    upf.n3.send(*[from_gnb(message, ident=n, **outer) for n, message in enumerate(messages)])


def g_pdus(inner, qfi=9):
    return [gtpu(UL_TEID, packet, seq=n, extensions=[container(qfi, uplink=True)])
            for n, packet in enumerate(inner)]


def datagrams(upf):
    """How many the namespace's UDP has passed to the module so far."""
    with upf.ns.entered():
        lines = Path("/proc/thread-self/net/snmp").read_text().splitlines()
    return int([line for line in lines if line.startswith("Udp:")][1].split()[1])


@pytest.fixture
def ordinary(start):
    def make(**options):
        upf = start(**options)
        upf.gx.set_device(ifindex=upf.dev.index, express=[])
        upf.add(*session(qer(1), urr(1, method=VOLUME)))
        return upf

    return make


@pytest.mark.parametrize("address", ["10.0.3.2", "0.0.0.0"])
def test_merged_once_and_counted_exactly(ordinary, address):
    upf = ordinary(address=address)
    before, inner = datagrams(upf), segments(8)
    send(upf, g_pdus(inner))
    assert upf.n6.take(8) == list(map(routed, inner))
    assert datagrams(upf) - before < 8
    assert upf.rule(urr(1))["usage"] == upf.rule(qer(1))["forwarded"] == traffic(8, 0, MSS + 40)
    assert upf.state()["received"] == traffic(8, 0, MSS + 40 + 16)


def test_nothing_overtakes_within_a_flow(ordinary):
    upf = ordinary()
    one, other = segments(9), segments(3, port=2)
    send(upf, [*g_pdus(one[:2]), gtpu(UL_TEID, one[2], extensions=[(0x21, b"ab")]),
               *g_pdus([one[3], other[0], one[4], other[1], one[5]]), *g_pdus(one[6:8], qfi=5),
               gtpu(UL_TEID, UL_PING), gtpu(UL_TEID, one[8]), gtpu(UL_TEID, other[2]),
               gtpu(UL_TEID, kind=END_MARKER)])
    out = upf.n6.take(13)
    for port, flow in (b"\0\1", one), (b"\0\2", other):
        assert [packet for packet in out if packet[9] == 6 and packet[20:22] == port] == list(
            map(routed, flow))
    upf.wait_counter("end_markers_received", 1)


def test_a_short_segment_waits_behind_those_that_queue_for_gro(ordinary):
    """A bundle of G-PDUs is decapsulated in one go, before our own link's GRO gets to run."""
    upf = ordinary()
    inner = [*segments(3), tcp(UE, SERVER, 1, 80, b"end", seq=3 * MSS, ident=3)]
    messages = g_pdus(inner)
    with upf.ns.socket() as local:
        local.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, len(messages[0]))
        local.sendto(b"".join(messages), (N3, 2152))
    assert upf.n6.take(4) == list(map(routed, inner))


def test_a_damaged_segment_stays_damaged(ordinary):
    upf = ordinary()
    inner = segments(3)
    inner[1] = inner[1][:-1] + b"!"
    send(upf, g_pdus(inner))
    assert sorted(upf.n6.take(3)) == sorted(map(routed, inner))


def test_what_is_relayed_or_routed_through_keeps_its_headers(ordinary):
    upf = ordinary(address="0.0.0.0")
    messages = g_pdus(segments(4))
    send(upf, messages, dst=ANCHOR)
    assert [upf.n9.gtpu().message for _ in messages] == messages
    upf.update(far(1, FORW, tunnel(UL_TEID, ANCHOR)))
    send(upf, messages)
    assert [upf.n9.gtpu().message for _ in messages] == messages


def test_a_bundle_that_is_cut_up_again_is_valid(ordinary):
    """DNAT sends it on, through a link that takes no bundles. The short one is never merged."""
    upf = ordinary()
    upf.ns.run("nft", "-f", "-", stdin="table ip gro { chain nat { type nat hook prerouting "
               f"priority -100; udp sport 8 dnat to {ANCHOR}; }}; }}\n")
    upf.undo.callback(upf.ns.run, "nft", "delete", "table", "ip", "gro")
    inner = [*segments(4), tcp(UE, SERVER, 1, 80, filler(MSS // 2), seq=4 * MSS, ident=4)]
    send(upf, g_pdus(inner), sport=8)
    assert [upf.n9.gtpu().payload for _ in inner] == inner


def test_a_socket_that_outlives_its_device_gets_plain_datagrams(ordinary):
    upf = ordinary()
    upf.rtnl.del_link("upfgtp")
    messages = g_pdus(segments(3))
    send(upf, messages)
    upf.dev.udp.settimeout(20)
    assert list(itertools.islice(iter(lambda: upf.dev.udp.recv(9000), b""), 3)) == messages
