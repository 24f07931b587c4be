# SPDX-License-Identifier: GPL-2.0
"""Build and take apart IPv4, ICMP, UDP, TCP and GTP-U packets."""

import socket
import struct
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

ICMP, TCP, UDP, SCTP = 1, 6, 17, 132
DF, MF = 0x4000, 0x2000
FIN, SYN, RST, ACK = 0x01, 0x02, 0x04, 0x10
NOT_ECT, ECT1, ECT0, CE = range(4)
ECHO_REQUEST, ECHO_RESPONSE, ERROR_INDICATION, SUPPORTED_EXTENSIONS = 1, 2, 26, 31
END_MARKER, G_PDU = 254, 255
FLAG_E, FLAG_S, FLAG_PN = 0x04, 0x02, 0x01

Extension = tuple[int, bytes]


def checksum(data: bytes) -> int:
    """The Internet checksum: 0 for data that includes a right one."""
    total = int.from_bytes(data + bytes(len(data) % 2), "big")
    return 0xffff - (total % 0xffff or (0xffff if total else 0))


def _with_checksum(data: bytes, at: int, prefix: bytes = b"") -> bytes:
    return data[:at] + struct.pack("!H", checksum(prefix + data)) + data[at + 2:]


def pseudo_header(src: str, dst: str, protocol: int, length: int) -> bytes:
    return socket.inet_aton(src) + socket.inet_aton(dst) + struct.pack("!HH", protocol, length)


def filler(length: int) -> bytes:
    return (bytes(range(251)) * (length // 251 + 1))[:length]


def ipv4(src: str, dst: str, protocol: int, payload: bytes, tos: int = 0, ttl: int = 64,
         ident: int = 1, frag: int = 0, options: bytes = b"") -> bytes:
    size = 20 + len(options)
    header = struct.pack("!BBHHHBBH4s4s", 0x40 | size // 4, tos, size + len(payload), ident, frag,
                         ttl, protocol, 0, socket.inet_aton(src), socket.inet_aton(dst))
    return _with_checksum(header + options, 10) + payload


def ping(src: str, dst: str, size: int = 84, seq: int = 1, echo_id: int = 0x1234,
         reply: bool = False, **header: Any) -> bytes:
    """An ICMP echo request, or its reply; size includes a 20-byte IP header."""
    message = struct.pack("!BBHHH", 0 if reply else 8, 0, 0, echo_id, seq) + filler(size - 28)
    return ipv4(src, dst, ICMP, _with_checksum(message, 2), **header)


def udp(src: str, dst: str, sport: int, dport: int, payload: bytes = b"data",
        **header: Any) -> bytes:
    datagram = struct.pack("!HHHH", sport, dport, 8 + len(payload), 0) + payload
    pseudo = pseudo_header(src, dst, UDP, len(datagram))
    return ipv4(src, dst, UDP, _with_checksum(datagram, 6, pseudo), **header)


def dns(id: int, response: bool = False) -> bytes:
    """The payload of a query for the root's address, or of an empty response to it."""
    return struct.pack("!6HBHH", id, 0x8180 if response else 0x0100, 1, 0, 0, 0, 0, 1, 1)


def tcp(src: str, dst: str, sport: int, dport: int, payload: bytes = b"", seq: int = 0,
        ack: int = 1, flags: int = ACK, **header: Any) -> bytes:
    segment = struct.pack("!HHIIBBHHH", sport, dport, seq, ack, 0x50, flags, 65535, 0, 0) + payload
    pseudo = pseudo_header(src, dst, TCP, len(segment))
    return ipv4(src, dst, TCP, _with_checksum(segment, 16, pseudo), **header)


class Ip(NamedTuple):
    src: str
    dst: str
    protocol: int
    payload: bytes
    tos: int
    ttl: int
    ident: int
    frag: int
    options: bytes

    def build(self, **changes: Any) -> bytes:
        return ipv4(*self._replace(**changes))

    def transport_checksum_is_right(self) -> bool:
        pseudo = pseudo_header(self.src, self.dst, self.protocol, len(self.payload))
        return checksum(pseudo + self.payload) == 0


def parse_ip(packet: bytes) -> Ip:
    """Raises unless the version, length and checksum are right."""
    first, tos, length, ident, frag, ttl, protocol, _, src, dst = struct.unpack_from(
        "!BBHHHBBH4s4s", packet)
    size = (first & 15) * 4
    if first >> 4 != 4 or length != len(packet) or checksum(packet[:size]):
        raise ValueError(f"bad IPv4 header in {len(packet)} bytes: {packet[:60].hex()}")
    return Ip(socket.inet_ntoa(src), socket.inet_ntoa(dst), protocol, packet[size:], tos, ttl,
              ident, frag, packet[20:size])


def routed(packet: bytes) -> bytes:
    """The packet as it leaves a router."""
    parsed = parse_ip(packet)
    return parsed.build(ttl=parsed.ttl - 1)


def fragment(packet: bytes, size: int) -> list[bytes]:
    """Cut the payload into pieces of that size, a multiple of 8."""
    whole = parse_ip(packet)
    return [whole.build(payload=whole.payload[at:at + size],
                        frag=at // 8 | (MF if at + size < len(whole.payload) else 0))
            for at in range(0, len(whole.payload), size)]


def reassemble(fragments: Iterable[bytes]) -> bytes:
    pieces = sorted(map(parse_ip, fragments), key=lambda piece: piece.frag & 0x1fff)
    return pieces[0].build(payload=b"".join(piece.payload for piece in pieces), frag=0)


def container(qfi: int, uplink: bool = False, rqi: bool = False,
              ppi: int | None = None) -> Extension:
    """A PDU Session Container (TS 38.415)."""
    if ppi is None:
        return 0x85, bytes((uplink << 4, rqi << 6 | qfi))
    return 0x85, bytes((uplink << 4, 0x80 | rqi << 6 | qfi, ppi << 5, 0, 0, 0))


def gtpu(teid: int, payload: bytes = b"", kind: int = G_PDU, seq: int | None = None,
         extensions: Sequence[Extension] = (), flags: int | None = None) -> bytes:
    """Each extension is its type and 4n - 2 bytes of content."""
    if flags is None:
        flags = 0x30 | (FLAG_E if extensions else 0) | (0 if seq is None else FLAG_S)
    optional = b""
    if flags & (FLAG_E | FLAG_S | FLAG_PN):
        optional = struct.pack("!HB", seq or 0, 0) + b"".join(
            bytes((number, (len(content) + 2) // 4)) + content
            for number, content in extensions) + b"\0"
    return struct.pack("!BBHI", flags, kind, len(optional + payload), teid) + optional + payload


class Gtpu(NamedTuple):
    outer: Ip
    sport: int
    dport: int
    udp_checksum: int
    message: bytes
    flags: int
    kind: int
    length: int
    teid: int
    seq: int | None
    extensions: list[Extension]
    payload: bytes


def parse_gtpu(packet: bytes) -> Gtpu:
    """From the outer IP header on. Raises unless every length and checksum is right."""
    outer = parse_ip(packet)
    sport, dport, size, check, flags, kind, length, teid = struct.unpack_from(
        "!HHHHBBHI", outer.payload)
    message = outer.payload[8:]
    if outer.protocol != UDP or size != len(outer.payload) or length != len(message) - 8:
        raise ValueError(f"bad UDP or GTP-U header in {len(packet)} bytes: {packet[:60].hex()}")
    if check and not outer.transport_checksum_is_right():
        raise ValueError(f"bad UDP checksum: {packet[:60].hex()}")
    at = 12 if flags & (FLAG_E | FLAG_S | FLAG_PN) else 8
    extensions = []
    while flags & FLAG_E and message[at - 1]:
        if not message[at]:
            raise ValueError(f"extension of length 0: {packet[:60].hex()}")
        end = at + 4 * message[at]
        extensions.append((message[at - 1], message[at + 1:end - 1]))
        at = end
    seq = int.from_bytes(message[8:10], "big") if flags & FLAG_S else None
    return Gtpu(outer, sport, dport, check, message, flags, kind, length, teid, seq, extensions,
                message[at:])


def write_pcap(path: Path, packets: Iterable[bytes]) -> None:
    raw_ip = 101
    path.write_bytes(struct.pack("=IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, raw_ip) + b"".join(
        struct.pack("=IIII", second, 0, len(packet), len(packet)) + packet
        for second, packet in enumerate(packets)))
