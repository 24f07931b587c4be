# SPDX-License-Identifier: GPL-2.0
"""Every valid shape of G-PDU gives the same packet; every other is dropped and counted.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import struct

import pytest
from rig import GNB, N3, SERVER, UE, UL_PING, UL_TEID, from_gnb, session, traffic

from lab.gtp5g_rules import pdr, sdf
from lab.kmsg import KernelLog
from lab.packets import (SUPPORTED_EXTENSIONS, UDP, container, fragment, gtpu, ipv4, ping, routed,
                         udp)

PDCP, UDP_PORT, CONTAINER = (0xc0, b"\x12\x34"), (0x40, b"\x08\x68"), container(9, uplink=True)
IPV6_PACKET = bytes.fromhex("6000000000003b40") + (b"\x20\x01\x0d\xb8" + bytes(11) + b"\1") * 2


@pytest.fixture
def upf(upf):
    upf.add(*session())
    return upf


def raw(flags, rest, length=None):
    return struct.pack("!BBHI", flags, 255, len(rest) if length is None else length, UL_TEID) + rest


def assert_forwarded(upf, messages, inner=UL_PING, **outer):
    for message in messages:
        upf.n3.send(from_gnb(message, **outer))
        assert upf.drops() == {}, message.hex()
        assert upf.n6.receive() == routed(inner), message.hex()


@pytest.mark.smoke
def test_field_header_shapes(upf):
    assert_forwarded(upf, [
        *(gtpu(UL_TEID, UL_PING, flags=flags, seq=7) for flags in (0x30, 0x31, 0x32, 0x34, 0x36)),
        *(gtpu(UL_TEID, UL_PING, flags=flags, extensions=chain) for flags in (0x34, 0x36, 0x37)
          for chain in ([CONTAINER], [PDCP, UDP_PORT], [UDP_PORT, CONTAINER])),
        raw(0x32, b"\0\1\0\x85" + UL_PING), raw(0x31, b"\0\0\0\xff" + UL_PING)])
    for port in 1, 40000, 65535:
        assert_forwarded(upf, [gtpu(UL_TEID, UL_PING)], sport=port)


@pytest.mark.parametrize("number", [0x81, 0xc3])
def test_field_header_shapes_unknown_extension_gets_message_31(upf, number):
    with upf.dropping(unknown_extension=1):
        upf.n3.send(from_gnb(gtpu(UL_TEID, UL_PING, extensions=[CONTAINER, (number, bytes(2))]),
                             sport=40000))
        answer = upf.n3.gtpu()
    assert (answer.outer.src, answer.outer.dst, answer.dport) == (N3, GNB, 2152)
    assert (answer.flags, answer.kind, answer.teid) == (0x32, SUPPORTED_EXTENSIONS, 0)
    assert (answer.payload[:2], sorted(answer.payload[2:])) == (
        b"\x8d\x05", [0x03, 0x40, 0x82, 0x85, 0xc0])
    assert upf.counter("extension_notifications_sent") == 1


def test_extensions_that_may_be_skipped(upf):
    assert_forwarded(upf, [gtpu(UL_TEID, UL_PING, extensions=chain) for chain in (
        [(0x3f, bytes(1018))], [(0x41, bytes(6)), CONTAINER], [(0x03, bytes(6))],
        [(0x82, bytes(6))], [(0x20, bytes(2))] * 16)])


@pytest.mark.smoke
def test_field_parser_drops_bad_chains(upf):
    bad = [raw(0x34, b"\0\0\0\x85\0\0\0\0" + UL_PING), raw(0x34, b"\0\0\0\x85\xff" + UL_PING),
           raw(0x34, b"\0\0\0\x85\1\0\0\x85"), raw(0x34, b"\0\0\0\x85"),
           raw(0x34, b"\0\0\0\x85\2" + bytes(7) + UL_PING, length=8),
           gtpu(UL_TEID, UL_PING, extensions=[(0x20, bytes(2))] * 17)]
    with upf.dropping(malformed_gtpu=len(bad)):
        upf.n3.send(*map(from_gnb, bad))


def test_every_truncation_is_dropped(upf):
    whole = gtpu(UL_TEID, UL_PING, seq=1, extensions=[CONTAINER])
    with KernelLog() as log, upf.dropping(malformed_gtpu=len(whole) + 1):
        upf.n3.send(*(from_gnb(whole[:length]) for length in range(len(whole))))
        upf.n3.send(from_gnb(raw(0x32, b"\0\0\0\0" + UL_PING, length=2)))
        assert log.read_ours() == []


def test_bad_inner_packets(upf):
    bad = [UL_PING[:19], UL_PING[:83], b"\x44" + UL_PING[1:], b"\x4f" + ping(UE, SERVER, 40)[1:],
           UL_PING[:2] + b"\0\x13" + UL_PING[4:]]
    with upf.dropping(malformed_inner=len(bad) + 1):
        upf.up(*bad, b"")
    with upf.dropping(not_ipv4=1):
        upf.up(IPV6_PACKET)


def test_trailing_bytes_are_trimmed(upf):
    assert_forwarded(upf, [gtpu(UL_TEID, UL_PING) + b"tail", gtpu(UL_TEID, UL_PING + b"tail")])
    assert upf.rule(pdr(1))["forwarded"] == traffic(2)


@pytest.mark.smoke
def test_field_parser_reads_headers_in_paged_buffers(upf):
    upf.update(pdr(1, pdi={"filters": [sdf(17, dst_ports=[53])]}))
    upf.set_mtu("n3", 9000)
    upf.set_mtu("n6", 9000)
    inner = udp(UE, SERVER, 1, 53, bytes(5000), options=b"\1" * 8)
    packet = from_gnb(gtpu(UL_TEID, inner, extensions=[UDP_PORT, CONTAINER]))
    for linear in 20, 28, 31, 38, 41, 45, 50, 70, 77:
        upf.n3.send_paged(packet, linear)
        assert upf.n6.receive() == routed(inner), linear


@pytest.mark.smoke
def test_field_parser_takes_outer_fragments(upf):
    for ident, order in enumerate((list, reversed)):
        packet = from_gnb(gtpu(UL_TEID, UL_PING, extensions=[CONTAINER]), ident=ident)
        upf.n3.send(*order(fragment(packet, 16)))
        assert upf.n6.receive() == routed(UL_PING)


def test_outer_options_and_checksums(upf):
    message = gtpu(UL_TEID, UL_PING)
    assert_forwarded(upf, [message], options=b"\1" * 12)
    for checksum in 0xbad, 0:
        header = struct.pack("!HHHH", 2152, 2152, 8 + len(message), checksum)
        upf.n3.send(ipv4(GNB, N3, UDP, header + message))
    assert upf.n6.receive() == routed(UL_PING)
    assert upf.rule(pdr(1))["forwarded"] == traffic(2)
