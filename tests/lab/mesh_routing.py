# SPDX-License-Identifier: GPL-2.0
"""Stands in for the routing daemons: the data network follows the routes that anchors hold."""

import os
import select
import socket
import struct
import threading
from collections import defaultdict
from collections.abc import Mapping

from lab.net import Namespace
from lab.netlink import ADDRESS, SO_RCVBUFFORCE, STRING, Message, split
from lab.netlink_route import DELLINK, DELROUTE, IFINFO, NEWROUTE, Rtnl
from lab.upf import DEVICE

PROTOCOL = 152
GROUP_LINK, GROUP_IPV4_ROUTE = 0x1, 0x40
RTMSG = struct.Struct("=BBxxxBxx4x")
RTA_DST, IFLA_IFNAME = 1, 3


class Routing:
    """Of several anchors that announce a UE, the data network keeps to the oldest."""

    def __init__(self, anchors: Mapping[int, Namespace], dn: Namespace) -> None:
        self._announcers: dict[str, list[int]] = defaultdict(list)
        self._in_use: dict[str, int] = {}
        self._dn = Rtnl(dn)
        self._lock = threading.Lock()
        self._listeners = {anchor: Rtnl(namespace) for anchor, namespace in anchors.items()}
        for listener in self._listeners.values():
            listener.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 8 << 20)
            listener.sock.bind((listener.sock.getsockname()[0], GROUP_LINK | GROUP_IPV4_ROUTE))
        self._stop, self._stopper = os.pipe()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def close(self) -> None:
        os.close(self._stopper)
        self._thread.join()
        os.close(self._stop)
        for sock in self._dn, *self._listeners.values():
            sock.close()

    def announcers(self, ue: str) -> list[int]:
        """The first is the one that gets the UE's return traffic."""
        with self._lock:
            return list(self._announcers[ue])

    def _listen(self) -> None:
        by_fd = {listener.sock.fileno(): anchor for anchor, listener in self._listeners.items()}
        while self._stop not in (ready := select.select([self._stop, *by_fd], [], [])[0]):
            for anchor in map(by_fd.__getitem__, ready):
                for message in self._listeners[anchor].receive():
                    with self._lock:
                        self._take(anchor, message)

    def _take(self, anchor: int, message: Message) -> None:
        if message.type == DELLINK:
            # The kernel removes a link's routes without a word.
            if STRING.unpack(dict(split(message.payload[IFINFO.size:]))[IFLA_IFNAME]) == DEVICE:
                for ue in self._announcers:
                    self._change(ue, anchor, False)
        elif (message.type in (NEWROUTE, DELROUTE)
              and RTMSG.unpack_from(message.payload) == (socket.AF_INET, 32, PROTOCOL)):
            ue = ADDRESS.unpack(dict(split(message.payload[RTMSG.size:]))[RTA_DST])
            self._change(ue, anchor, message.type == NEWROUTE)

    def _change(self, ue: str, anchor: int, announced: bool) -> None:
        announcers = self._announcers[ue]
        if announced == (anchor in announcers):
            return
        if announced:
            announcers.append(anchor)
        else:
            announcers.remove(anchor)
        if not announcers:
            self._dn.route(f"{ue}/32", f"n6-{self._in_use.pop(ue)}", delete=True)
        elif self._in_use.get(ue) != announcers[0]:
            self._in_use[ue] = announcers[0]
            self._dn.route(f"{ue}/32", f"n6-{announcers[0]}")
