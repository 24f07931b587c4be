# SPDX-License-Identifier: GPL-2.0
"""Set up a device's telemetry, and listen to its reports."""

import socket
from typing import Any

from lab.gtp5gx import PEER, SESSION, Gtp5gx
from lab.int_codec import Report, parse_report
from lab.net import Namespace
from lab.netlink import BYTES, DUMP, SO_RCVBUFFORCE, U8, U32, U64, Fields, Nest

INT_GET, INT_SET, INT_PROBE, INT_NTF, SESSION_SET = 7, 8, 9, 10, 12
SOURCE, TRANSIT, SINK = 1, 2, 4
SAMPLING_DEVICE, SAMPLING_OFF = 254, 255
BATCH_SIZE = 8192

SETTINGS = Nest(ifindex=(1, U32), roles=(2, U32), node=(3, U32), sampling=(4, U32),
                instructions=(5, U32), max_hops=(6, U32), probe_interval=(7, U32), ext_type=(8, U8))
BATCH = Nest(ifindex=(1, U32), first=(2, U64), reports=(3, [BYTES]))


class Telemetry:
    """The settings of one device."""

    def __init__(self, gx: Gtp5gx, ifindex: int | None) -> None:
        self.gx = gx
        self.key = {"ifindex": ifindex}

    def get(self) -> Fields:
        reply, = self.gx.call(INT_GET, SETTINGS.pack(self.key), DUMP)
        return SETTINGS.unpack(reply)

    def set(self, **settings: Any) -> None:
        self.gx.call(INT_SET, SETTINGS.pack({**self.key, **settings}))

    def peer(self, addr: str | None, **settings: Any) -> None:
        self.gx.set_peer(**self.key, addr=addr, **settings)

    def session(self, seid: int | None, sampling: int) -> None:
        self.gx.call(SESSION_SET,
                     SESSION.pack({**self.key, "seid": seid, "int_sampling": sampling}))

    def probe(self, addr: str | None) -> None:
        self.gx.call(INT_PROBE, PEER.pack({**self.key, "addr": addr}))


class Reports(Gtp5gx):
    def __init__(self, namespace: Namespace | None = None, room: int = 4 << 20) -> None:
        super().__init__(namespace)
        self.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, room)
        self.join("telemetry")

    def next_batch(self, timeout: float = 30) -> Fields:
        """With the reports as bytes."""
        if not self.pending(timeout):
            raise TimeoutError(f"waited {timeout} s for a report")
        message, = self.receive()
        if (message.type, message.payload[0]) != (self.id, INT_NTF):
            raise ValueError(f"not a batch: {message}")
        if 16 + len(message.payload) > BATCH_SIZE:
            raise ValueError(f"a batch of {16 + len(message.payload)} bytes")
        return BATCH.unpack(message.payload[4:])

    def take(self, count: int) -> list[Report]:
        """At least that many reports, however they are spread over batches."""
        found: list[Report] = []
        while len(found) < count:
            found += map(parse_report, self.next_batch()["reports"])
        return found

    def one(self) -> Report:
        report, = self.take(1)
        return report
