# SPDX-License-Identifier: GPL-2.0
"""A strict decoder of P4.org's Telemetry Report v2.0, after the specification's layout."""

import io
import ipaddress
import struct
from typing import Any

# By bit of RepMdBits, from bit 1.
METADATA = [("interfaces", 4), ("latency", 4), ("queue", 4), ("ingress_time", 8),
            ("egress_time", 8), ("interfaces_2", 8), ("utilisation", 4), ("buffer", 4)]
TRANSPORT_SIZES = {6: 20, 17: 8}


def _take(data: io.BytesIO, layout: str) -> tuple[Any, ...]:
    return struct.unpack(f">{layout}", data.read(struct.calcsize(f">{layout}")))


def _ip(data: io.BytesIO, in_type: int) -> dict[str, Any]:
    if in_type == 4:
        header = data.read(20)
        assert sum(struct.unpack(">10H", header)) % 0xffff == 0, "IPv4 checksum"
        first, length, protocol, src, dst = struct.unpack(">BxH5xB2x4s4s", header)
        assert first == 0x45
    else:
        first, length, protocol, src, dst = _take(data, "B3xHBx16s16s")
        assert (in_type, first >> 4) == (5, 6)
        length += 40
    return {"src": str(ipaddress.ip_address(src)), "dst": str(ipaddress.ip_address(dst)),
            "protocol": protocol, "length": length}


def decode(datagram: bytes, int_port: int | None = None) -> dict[str, Any]:
    """A datagram with one report. With int_port, its packet must carry INT-MD over UDP."""
    data = io.BytesIO(datagram)
    group, node, types, length, md_length, flags = _take(data, "IIBBBB")
    assert (group >> 28, flags, len(datagram) % 4) == (2, 0x20, 0)
    assert length == min(len(datagram) // 4 - 3, 0xff)
    got = {"hw_id": group >> 22 & 0x3f, "sequence": group & 0x3fffff, "node": node,
           "type": types >> 4, "metadata": {}, "packet": None}
    if got["type"] == 1:
        bits, got["domain"], got["ds_bits"], status = _take(data, "HHHH")
        assert not bits & 0x807f and not status
        metadata = io.BytesIO(data.read(4 * md_length))
        for bit, (name, size) in enumerate(METADATA, 1):
            if bits & 0x8000 >> bit:
                got["metadata"][name], = _take(metadata, "I" if size == 4 else "Q")
        got["ds"] = metadata.read()
        assert bool(got["ds"]) == bool(got["ds_bits"])
    else:
        assert (got["type"], md_length) == (0, 0)
    if types & 0xf:
        packet = got["packet"] = _ip(data, types & 0xf)
        if int_port:
            port, udp_length, shim, words, protocol = _take(data, "2xHH2xBBxB")
            assert (packet["protocol"], port, shim >> 4, shim >> 2 & 3) == (17, int_port, 1, 2)
            assert udp_length == packet["length"] - (20 if types & 0xf == 4 else 40)
            got["int"], packet["protocol"] = data.read(4 * words), protocol
        transport = data.read(TRANSPORT_SIZES.get(packet["protocol"], 4))
        packet["ports"] = struct.unpack_from(">HH", transport) if transport else None
    assert not data.read(), "bytes after the report"
    return got
