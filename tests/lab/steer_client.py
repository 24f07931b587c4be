# SPDX-License-Identifier: GPL-2.0
"""Measure a device's delays, and steer its sessions between N6 paths."""

from collections.abc import Iterable
from typing import Any

from lab.gtp5gx import Gtp5gx
from lab.netlink import ADDRESS, FLAG, STRING, U32, U64, Fields, Nest

DELAY_GET, PATH_GET, PATH_ADD, PATH_DEL, STEER_SET = range(14, 19)
OFF, PAIRED, NEXT_PACKET = range(3)
N6_SIDE, ACCESS_SIDE = range(2)

PATH = Nest(ifindex=(1, U32), name=(2, STRING), nexthop=(3, ADDRESS), link=(4, STRING),
            mark=(5, U32), up=(6, FLAG), default=(7, FLAG), sessions=(8, U32), tx_packets=(9, U64),
            tx_bytes=(10, U64), nexthop6=(11, ADDRESS))
CHOICE = Nest(teid=(1, U32), path=(2, STRING))
STEER = Nest(ifindex=(1, U32), default=(2, STRING), choices=(3, [CHOICE]), skip_missing=(4, FLAG))
SERIES = Nest(side=(1, U32), path=(2, STRING), count=(3, U64), timeouts=(4, U64), last=(5, U64),
              min=(6, U64), smoothed=(7, U64), variation=(8, U64), sum=(9, U64), age=(10, U64),
              timeout_age=(11, U64), waiting=(12, U64))
DELAY = Nest(ifindex=(1, U32), seid=(2, U64), teid=(3, U32), ue=(4, ADDRESS), choice=(5, STRING),
             path=(6, STRING), series=(7, [SERIES]))


class Steering:
    """The delays, paths and choices of one device."""

    def __init__(self, gx: Gtp5gx, ifindex: int | None) -> None:
        self.gx = gx
        self.key = {"ifindex": ifindex}

    def measure(self, mode: int | None = PAIRED, timeout_ms: int | None = None) -> None:
        self.gx.set_device(**self.key, delay_mode=mode, delay_timeout=timeout_ms)

    def delays(self, **key: Any) -> list[Fields]:
        """With the series in a dictionary by side and path; the routing table's path is None."""
        sessions = self.gx.dump(DELAY_GET, DELAY, {**self.key, **key})
        for session in sessions:
            listed = session.get("series", [])
            session["series"] = {(one.pop("side"), one.pop("path", None)): one for one in listed}
            if len(session["series"]) != len(listed):
                raise ValueError(f"a series is repeated in {session}")
        return sessions

    def paths(self) -> dict[str, Fields]:
        return {path.pop("name"): path for path in self.gx.dump(PATH_GET, PATH, self.key)}

    def add(self, name: str | bytes | None, **fields: Any) -> None:
        self.gx.call(PATH_ADD, PATH.pack({**self.key, "name": name, **fields}))

    def delete(self, name: str | None) -> None:
        self.gx.call(PATH_DEL, PATH.pack({**self.key, "name": name}))

    def steer(self, choices: Iterable[tuple[int | None, str | None]] = (), **fields: Any) -> None:
        """Each choice is a TEID and a path."""
        listed = [{"teid": teid, "path": path} for teid, path in choices]
        self.gx.call(STEER_SET, STEER.pack({**self.key, **fields, "choices": listed}))
