# SPDX-License-Identifier: GPL-2.0
"""The test's side of tests/agent/fake_module.c."""

import ctypes
import mmap
import os
import socket
import struct
from pathlib import Path

ALL_INSTRUCTIONS = 0xfd00e000
DEFAULTS = {"roles": 0, "node_id": 0, "sampling": 6, "instructions": ALL_INSTRUCTIONS,
            "max_hops": 8, "probe_interval_ms": 0}


class State(ctypes.Structure):
    _fields_ = [*((name, ctypes.c_uint32) for name in ("ifindex", "refuse", *DEFAULTS)),
                ("started", ctypes.c_uint64)]


class FakeModule:
    """Run the binary gtpagent-fake with `env`."""

    def __init__(self, folder: Path) -> None:
        self.env = {"FAKE_MODULE": str(folder)}
        self.folder = os.open(folder, os.O_PATH)
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.settimeout(60)
        self.connected = False
        with (folder / "device").open("w+b") as file:
            file.truncate(ctypes.sizeof(State))
            self.state = State.from_buffer(mmap.mmap(file.fileno(), 0))
        self.create(5)

    def close(self) -> None:
        self.socket.close()
        os.close(self.folder)

    def create(self, ifindex: int) -> None:
        """A new device, with the module's defaults; 0 for none."""
        self.state.ifindex = 0
        for name, value in reversed(DEFAULTS.items()):
            setattr(self.state, name, value)
        self.state.ifindex = ifindex

    def settings(self) -> dict[str, int]:
        return {name: getattr(self.state, name) for name in DEFAULTS}

    def report(self, *reports: bytes, lost: int = 0, ifindex: int = 0) -> None:
        if not self.connected:
            self.socket.connect(f"/proc/self/fd/{self.folder}/reports")
            self.connected = True
        for report in reports:
            self.socket.send(struct.pack("II", ifindex or self.state.ifindex, lost) + report)
