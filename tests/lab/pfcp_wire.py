# SPDX-License-Identifier: GPL-2.0
"""PFCP as bytes, for mock UPFs and for datagrams that go-pfcp would not make."""

import socket
import struct
from collections.abc import Iterable
from typing import NamedTuple

PORT = 8805
HEARTBEAT, SETUP, ESTABLISHMENT, MODIFICATION, DELETION, REPORT = 1, 5, 50, 52, 54, 56
CREATE_PDR, PDI, CREATE_FAR, FORWARDING, CREATE_URR, CREATED_PDR = 1, 2, 3, 4, 6, 8
UPDATE_PDR, UPDATE_FAR, UPDATE_FORWARDING, UPDATE_URR = 9, 10, 11, 13
CAUSE, F_TEID, REPORT_TYPE, APPLY_ACTION, FLAGS = 19, 21, 39, 44, 49
PDR_ID, F_SEID, NODE_ID, USAGE_TRIGGER, VOLUME, VOLUME_QUOTA = 56, 57, 60, 63, 66, 73
START_TIME, END_TIME, QUERY_URR, URR_ID, DOWNLINK_DATA, OUTER_HEADER = 75, 76, 77, 81, 83, 84
UE_ADDRESS, STAMP, UR_SEQN, FAR_ID = 93, 96, 104, 108
# The Usage Report of each message.
USAGE_IN = {MODIFICATION: 78, DELETION: 79, REPORT: 80}
NTP_EPOCH = 2208988800


def ie(kind: int, *parts: bytes) -> bytes:
    value = b"".join(parts)
    return struct.pack("!HH", kind, len(value)) + value


def number(kind: int, value: int, size: int) -> bytes:
    return ie(kind, value.to_bytes(size, "big"))


def node_id(address: str) -> bytes:
    return ie(NODE_ID, b"\0", socket.inet_aton(address))


def f_seid(seid: int, address: str) -> bytes:
    return ie(F_SEID, struct.pack("!BQ", 2, seid), socket.inet_aton(address))


def split(data: bytes) -> list[tuple[int, bytes]]:
    found = []
    while data:
        kind, length = struct.unpack_from("!HH", data)
        if len(data) < 4 + length:
            raise ValueError(f"IE {kind} is cut off")
        found.append((kind, data[4:4 + length]))
        data = data[4 + length:]
    return found


def every(data: bytes, kind: int) -> list[bytes]:
    return [value for found, value in split(data) if found == kind]


def get(data: bytes, *path: int) -> bytes:
    """The value of the first IE of each type in turn; empty if there is none."""
    for kind in path:
        data = next(iter(every(data, kind)), b"")
    return data


def integer(value: bytes) -> int:
    return int.from_bytes(value, "big")


class Datagram(NamedTuple):
    kind: int
    sequence: int
    ies: bytes = b""
    seid: int = 0

    def pack(self) -> bytes:
        session = self.kind >= ESTABLISHMENT
        return ie((0x20 | session) << 8 | self.kind, self.seid.to_bytes(8, "big") * session,
                  (self.sequence << 8).to_bytes(4, "big"), self.ies)

    @staticmethod
    def unpack(data: bytes) -> "Datagram":
        if data[0] & 0xfe != 0x20 or integer(data[2:4]) + 4 != len(data):
            raise ValueError(f"a bad header: {data.hex()}")
        start = 12 if data[0] & 1 else 4
        return Datagram(data[1], integer(data[start:start + 3]), data[start + 4:],
                        integer(data[4:start]))

    def answer(self, *ies: bytes, seid: int = 0) -> "Datagram":
        return Datagram(self.kind + 1, self.sequence, b"".join(ies), seid)

    @property
    def cause(self) -> int:
        return integer(get(self.ies, CAUSE))


def pcap(datagrams: Iterable[bytes]) -> bytes:
    """A capture of raw IPv4, each datagram from and to port 8805."""
    out = struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 101)
    for data in datagrams:
        out += struct.pack("<IIII", 0, 0, 28 + len(data), 28 + len(data))
        out += struct.pack("!BBHIBBHII", 0x45, 0, 28 + len(data), 0, 64, 17, 0, 1, 2)
        out += struct.pack("!HHHH", PORT, PORT, 8 + len(data), 0) + data
    return out
