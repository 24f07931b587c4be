# SPDX-License-Identifier: GPL-2.0
"""Allocations that fail: at random in the packet path, or on purpose within a request."""

import contextlib
import random
from collections import Counter
from collections.abc import Iterator
from errno import ENOBUFS

from lab.damage import FAILSLAB, with_failure
from lab.gtp5g import Gtp5g
from lab.gtp5gx import Gtp5gx
from lab.netlink import DUMP, Message, NetlinkError, Request, Socket
from lab.netlink_route import Rtnl

PLENTY = 1 << 30
# For failslab: in how many percent to fail, and whether to spare allocations that may sleep. To
# fail those at random would stop every process, so they fail only where a request asks for it.
MODES = {"none": (0, "Y"), "atomic": (3, "Y"), "requests": (0, "N")}


@contextlib.contextmanager
def failing(mode: str, counts: Counter[str]) -> Iterator[None]:
    percent, spare = MODES[mode]
    for name, value in (("verbose", 0), ("times", PLENTY), ("ignore-gfp-wait", spare),
                        ("probability", percent)):
        (FAILSLAB / name).write_text(str(value))
    try:
        yield
    finally:
        (FAILSLAB / "probability").write_text("0")
        (FAILSLAB / "ignore-gfp-wait").write_text("Y")
        counts["failed_allocations"] += PLENTY - int((FAILSLAB / "times").read_text())


class Shaky(Socket):
    """Once it has an rng, it makes one allocation fail in every other request."""

    rng: random.Random | None = None
    depth = 12
    requests = 0

    def request(self, request: Request) -> list[Message]:
        self.requests += 1
        if not self.rng or request.flags & DUMP == DUMP or self.rng.random() < 0.5:
            return super().request(request)
        _, error = with_failure(self.rng.randint(1, self.depth), self.sock.send,
                                self.frame(request))
        if error:
            raise NetlinkError(error, "")
        replies: list[Message] = []
        try:
            replies.extend(self.replies())
        except OSError as caught:
            # It was the acknowledgement that found no memory. A reply may still be there.
            if caught.errno != ENOBUFS or isinstance(caught, NetlinkError):
                raise
            while self.pending():
                replies += self.receive()
        return replies


class ShakyGtp5g(Shaky, Gtp5g):
    pass


class ShakyGtp5gx(Shaky, Gtp5gx):
    pass


class ShakyRtnl(Shaky, Rtnl):
    # The later allocations for a new link belong to sysfs and the IP stacks.
    depth = 40


def heard(listener: Socket) -> Iterator[Message]:
    """What has arrived. A broadcast that found no memory shows as an overflow."""
    while listener.pending():
        try:
            yield from listener.receive()
        except OSError as error:
            if error.errno != ENOBUFS:
                raise
