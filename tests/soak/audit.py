# SPDX-License-Identifier: GPL-2.0
"""What the kernel has to say when all is over."""

import contextlib
import itertools
import time
from errno import ENOSPC
from pathlib import Path

from lab.gtp5g import Device
from lab.gtp5g_rules import KINDS, Rule
from lab.gtp5gx import Gtp5gx
from lab.net import Namespace, wait_for
from soak.network import Network

KMEMLEAK = Path("/sys/kernel/debug/kmemleak")
MAX_NAMESPACES = Path("/proc/sys/user/max_net_namespaces")


def left_in_device(network: Network) -> int:
    """Delete all rules of upfgtp. A session, or a peer's FAR, that remains was held by mistake."""
    device, gx = Device(network.inside, "upfgtp"), Gtp5gx(network.inside)
    device.delete(*(Rule(KINDS[rule["kind"]], rule["id"], rule["seid"], {})
                    for rule in gx.rules(ifindex=device.index)))
    state, = gx.devices(ifindex=device.index)
    return int(state["sessions"] + bool(state["buffered_bytes"]) +
               sum(peer["fars"] for peer in gx.peers(ifindex=device.index)))


def namespaces_left() -> int:
    """kmemleak can still reach one that is held by mistake, but it counts against the limit."""
    names = (f"probe{number}" for number in itertools.count())

    def has_room(limit: int) -> bool:
        MAX_NAMESPACES.write_text(str(limit))
        try:
            Namespace(next(names)).delete()
        except OSError as error:
            if error.errno != ENOSPC:
                raise
            return False
        return True

    with contextlib.suppress(TimeoutError):
        wait_for(lambda: has_room(1), "the namespaces to go", 120)
        return 0
    return next(count for count in itertools.count(1) if has_room(count + 1))


def unreferenced() -> list[str]:
    """kmemleak's findings. A write fails if it has given up, as it does without memory."""
    # It passes over objects under five seconds old, and needs to see one twice.
    for _ in range(2):
        time.sleep(5.5)
        KMEMLEAK.write_text("scan")
    return KMEMLEAK.read_text().split("unreferenced object")[1:]


def lockdep_is_watching() -> bool:
    return "debug_locks: 1" in " ".join(Path("/proc/lockdep_stats").read_text().split())
