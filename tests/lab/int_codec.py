# SPDX-License-Identifier: GPL-2.0
"""Build and take apart in-band telemetry: the extension header, and a sink's report.

It follows INT-MD v2.1 and shares nothing with the C code, so each checks the other.
Decoding is strict. A value that is all ones is None.
"""

import ipaddress
import struct
from collections.abc import Sequence
from typing import NamedTuple

from lab.packets import SCTP, TCP, UDP, Extension, Gtpu, parse_ip

EXTENSION, DOMAIN = 0x3f, 0x4758
D, E, M = 0x08, 0x04, 0x02
SESSION, UPLINK, PROBE = 0x01, 0x02, 0x04

# The instruction bitmap is the high half, and the domain's bitmap the low one.
NODE, INTERFACES, LATENCY, QUEUE, INGRESS, EGRESS, INTERFACES_2, UTILISATION, BUFFER = (
    1 << 31 - bit for bit in range(9))
CHECKSUM, RX_BYTES, TX_BYTES, SEQUENCE = 0x10000, 0x8000, 0x4000, 0x2000
ALL = 0xfd00e000

STANDARD = [(NODE, "node", 4), (INTERFACES, "in", 2), (INTERFACES, "out", 2),
            (LATENCY, "latency", 4), (QUEUE, "queue", 4), (INGRESS, "ingress", 8),
            (EGRESS, "egress", 8), (INTERFACES_2, "interfaces_2", 8),
            (UTILISATION, "utilisation", 4), (BUFFER, "buffer", 4),
            *((1 << 31 - bit, f"reserved_{bit}", 4) for bit in range(9, 15))]
OURS = [(RX_BYTES, "rx_bytes", 8), (TX_BYTES, "tx_bytes", 8)]

HEADER = struct.Struct("!BxBBHHHH")
FLOW = struct.Struct("!BBHHH16s16s")
REPORT = struct.Struct("!BBHIQQII")
SHIM, PADDING = b"\1\0\0", bytes(3)

Hop = dict[str, int | None]


def layout(instructions: int, domain: int, unknown: int = 0) -> list[tuple[str, int]]:
    """The name and size of each value in a hop. unknown is the size of a domain's others."""
    known = STANDARD + (OURS if domain == DOMAIN else [])
    return ([(name, size) for bit, name, size in known if instructions & bit] +
            [("unknown", unknown)] * bool(unknown) +
            [("checksum", 4)] * bool(instructions & CHECKSUM))


def _all_ones(size: int) -> int:
    return (1 << 8 * size) - 1


class Int(NamedTuple):
    """An INT-MD header and its stack. The hops are in path order, the source's first."""

    hops: Sequence[Hop]
    instructions: int = ALL
    remaining: int = 7
    flags: int = 0
    source: tuple[int, int] | None = (0xf10f10, 5)
    domain: int = DOMAIN
    unknown: int = 0
    ds_flags: int = 0
    rest: bytes = b""  # what an unknown instruction had the source put below the hops

    def pack(self) -> bytes:
        values = layout(self.instructions, self.domain, self.unknown)
        header = HEADER.pack(0x20 | self.flags, sum(size for _, size in values) // 4,
                             self.remaining, self.instructions >> 16, self.domain,
                             self.instructions & 0xffff, self.ds_flags)
        stack = b"".join(
            (_all_ones(size) if (value := hop.get(name)) is None else value).to_bytes(size, "big")
            for hop in reversed(self.hops) for name, size in values) + self.rest
        if self.source and self.domain == DOMAIN and self.instructions & SEQUENCE:
            stack += struct.pack("!II", *self.source)
        return header + stack

    def extension(self, number: int = EXTENSION) -> Extension:
        return number, SHIM + self.pack() + PADDING

    def nodes(self) -> list[int | None]:
        return [hop["node"] for hop in self.hops]


def _parse_hop(data: bytes, values: list[tuple[str, int]]) -> Hop:
    hop: Hop = {}
    for name, size in values:
        value, data = int.from_bytes(data[:size], "big"), data[size:]
        hop[name] = None if value == _all_ones(size) else value
    return hop


def parse_int(data: bytes) -> Int:
    first, words, remaining, high, domain, low, ds_flags = HEADER.unpack_from(data)
    instructions, size, stack = high << 16 | low, 4 * (words & 0x1f), data[HEADER.size:]
    source = None
    if domain == DOMAIN and instructions & SEQUENCE:
        flow, sequence = struct.unpack("!II", stack[-8:])
        stack, source = stack[:-8], (flow, sequence)
    unknown = size - sum(size for _, size in layout(instructions, domain))
    end = len(stack) - len(stack) % size if size else 0
    all_known = not low & ~(RX_BYTES | TX_BYTES | SEQUENCE if domain == DOMAIN else 0)
    if first >> 4 != 2 or unknown < 0 or (stack[end:] and all_known):
        raise ValueError(f"bad INT: {data.hex()}")
    values = layout(instructions, domain, unknown)
    hops = [_parse_hop(stack[at:at + size], values) for at in range(0, end, size or 1)]
    return Int(hops[::-1], instructions, remaining, first & 0x0f, source, domain, unknown, ds_flags,
               stack[end:])


def int_in(packet: Gtpu, number: int = EXTENSION) -> Int | None:
    """The INT that a packet carries, if any."""
    found = [content for kind, content in packet.extensions if kind == number]
    if not found:
        return None
    if len(found) > 1 or not found[0].startswith(SHIM) or not found[0].endswith(PADDING):
        raise ValueError(f"bad INT extension: {packet.message.hex()}")
    return parse_int(found[0][len(SHIM):-len(PADDING)])


def flow_of(packet: bytes) -> bytes:
    """What stands for a user packet in a report, and in a telemetry-only packet."""
    ip = parse_ip(packet)
    has_ports = ip.protocol in (TCP, UDP, SCTP)
    ports = struct.unpack_from("!HH", ip.payload) if has_ports else (0, 0)
    return FLOW.pack(1 + has_ports, ip.protocol, len(packet), *ports,
                     *(ipaddress.ip_address(f"::ffff:{host}").packed for host in (ip.src, ip.dst)))


class Report(NamedTuple):
    telemetry: Int
    node: int
    time: int
    flags: int = 0
    seid: int = 0
    teid: int = 0
    flow: bytes = bytes(FLOW.size)

    def pack(self) -> bytes:
        return REPORT.pack(1, self.flags, REPORT.size + FLOW.size, self.node, self.time, self.seid,
                           self.teid, 0) + self.flow + self.telemetry.pack()


def parse_report(data: bytes) -> Report:
    version, flags, length, node, time, seid, teid, reserved = REPORT.unpack_from(data)
    if (version, length, reserved) != (1, REPORT.size + FLOW.size, 0):
        raise ValueError(f"bad report: {data.hex()}")
    return Report(parse_int(data[length:]), node, time, flags, seid, teid, data[REPORT.size:length])
