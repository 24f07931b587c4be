# SPDX-License-Identifier: GPL-2.0
"""Build and take apart IPv6 packets, with the transport parts of lab.packets."""

import socket
import struct
from typing import Any, NamedTuple

from lab.packets import ACK, TCP, UDP, checksum, filler

FRAGMENT, ICMP6, OPTIONS = 44, 58, 60
PACKET_TOO_BIG, ECHO_REQUEST6, ECHO_REPLY6 = 2, 128, 129


def packed(address: str) -> bytes:
    return socket.inet_pton(socket.AF_INET6, address)


class Ip6(NamedTuple):
    src: str
    dst: str
    protocol: int
    payload: bytes
    tos: int = 0
    ttl: int = 64

    def build(self, **changes: Any) -> bytes:
        src, dst, protocol, payload, tos, ttl = self._replace(**changes)
        return (struct.pack("!IHBB", 6 << 28 | tos << 20, len(payload), protocol, ttl) +
                packed(src) + packed(dst) + payload)

    def transport_checksum(self) -> int:
        """0 if the one in the payload is right."""
        return checksum(packed(self.src) + packed(self.dst) +
                        struct.pack("!II", len(self.payload), self.protocol) + self.payload)

    def with_checksum(self, at: int) -> bytes:
        filled = struct.pack("!H", self.transport_checksum())
        return self.build(payload=self.payload[:at] + filled + self.payload[at + 2:])


def parse_ip6(packet: bytes) -> Ip6:
    """Raises unless the version and the length are right."""
    first, length, protocol, ttl, src, dst = struct.unpack_from("!IHBB16s16s", packet)
    if first >> 28 != 6 or length != len(packet) - 40:
        raise ValueError(f"bad IPv6 header in {len(packet)} bytes: {packet[:60].hex()}")
    return Ip6(socket.inet_ntop(socket.AF_INET6, src), socket.inet_ntop(socket.AF_INET6, dst),
               protocol, packet[40:], first >> 20 & 255, ttl)


def routed6(packet: bytes) -> bytes:
    parsed = parse_ip6(packet)
    return parsed.build(ttl=parsed.ttl - 1)


def ping6(src: str, dst: str, size: int = 104, seq: int = 1, reply: bool = False,
          **header: int) -> bytes:
    message = struct.pack("!BBHHH", ECHO_REPLY6 if reply else ECHO_REQUEST6, 0, 0, 0x1234, seq)
    return Ip6(src, dst, ICMP6, message + filler(size - 48), **header).with_checksum(2)


def udp6(src: str, dst: str, sport: int, dport: int, payload: bytes = b"data",
         **header: int) -> bytes:
    datagram = struct.pack("!HHHH", sport, dport, 8 + len(payload), 0) + payload
    return Ip6(src, dst, UDP, datagram, **header).with_checksum(6)


def tcp6(src: str, dst: str, sport: int, dport: int, seq: int = 0, ack: int = 1,
         flags: int = ACK) -> bytes:
    segment = struct.pack("!HHIIBBHHH", sport, dport, seq, ack, 0x50, flags, 65535, 0, 0)
    return Ip6(src, dst, TCP, segment).with_checksum(16)


def with_options(packet: bytes, count: int = 1) -> bytes:
    """Behind that many headers of destination options, which hold only padding."""
    whole = parse_ip6(packet)
    for _ in range(count):
        whole = whole._replace(protocol=OPTIONS,
                               payload=bytes((whole.protocol, 0, 1, 4, 0, 0, 0, 0)) + whole.payload)
    return whole.build()


def fragment6(packet: bytes, size: int, ident: int = 7) -> list[bytes]:
    """Cut the payload into pieces of that size, a multiple of 8."""
    whole = parse_ip6(packet)
    return [whole.build(protocol=FRAGMENT, payload=struct.pack(
        "!BxHI", whole.protocol, at | (at + size < len(whole.payload)), ident) +
        whole.payload[at:at + size]) for at in range(0, len(whole.payload), size)]
