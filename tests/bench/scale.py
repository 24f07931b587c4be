# SPDX-License-Identifier: GPL-2.0
"""Install, dump, use and delete many sessions with full rules, on measure.py's router."""

import contextlib
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bench import measure
from bench.measure import DIRECTIONS, PACKET_BYTES, Invalid, transmitted
from bench.subjects import DEVICE, MTU, UPF, UPF_END, FullGtp5g, Session
from lab.gtp5g import DEL, Device
from lab.gtp5gx import RULE_GET, Gtp5gx
from lab.net import Namespace
from lab.netlink import DUMP, EXCL, Request

# stamp.c replaces these.
NUMBER = 0x7a7b7c7d
TEMPLATE, POOL = Session(NUMBER, "10.67.255.254", NUMBER, NUMBER), "10.64.0.0/14"
# Every session gets a packet in each direction, and a few sessions get more.
LEAST_PACKETS = 20_000
# What a deletion leaves to RCU and to the tables' workers is done by then.
SETTLE_SECONDS = 1


class Figures(NamedTuple):
    """Times are in nanoseconds of the guest's clock."""

    sessions: int
    install: int
    dump: int
    delete: int
    bytes_per_session: float
    per_packet: dict[str, float]


@contextlib.contextmanager
def _stamped(template: bytes, count: int, *ip_offset: int) -> Iterator[str]:
    with tempfile.NamedTemporaryFile() as file:
        subprocess.run(["bench-stamp", str(count), *map(str, ip_offset)], input=template,
                       stdout=file, check=True)
        yield file.name


def _free_bytes() -> int:
    time.sleep(SETTLE_SECONDS)
    fields = dict(line.split(":") for line in Path("/proc/meminfo").read_text().splitlines())
    # What the file system has cached meanwhile is not the module's.
    return sum(int(fields[name].split()[0]) for name in ("MemFree", "Cached")) * 1024


def _request(router: Namespace, device: Device, requests: Sequence[Request], count: int,
             replies: int) -> int:
    template = b"".join(device.genl.frame(request, ack=False) for request in requests)
    with _stamped(template, count) as file:
        elapsed, got = map(int, router.run("bench-request", file, len(template)).stdout.split())
    if got != replies:
        raise Invalid(f"{got} replies came, not {replies}")
    return elapsed


def _per_packet(source: Namespace, router: Namespace, direction: str, sessions: int) -> float:
    inner = measure.without_udp_checksum(measure.inner_packet(TEMPLATE, direction))
    frame = measure.offered(FullGtp5g(), TEMPLATE, direction, inner)
    count, before = max(sessions, LEAST_PACKETS), transmitted(router, "sink")[0]
    with _stamped(frame, sessions, len(frame) - PACKET_BYTES) as file:
        elapsed = int(source.run("bench-send", "out", file, len(frame), count).stdout)
    if (out := transmitted(router, "sink")[0] - before) != count:
        raise Invalid(f"{count} {direction} packets went in for {sessions} sessions, {out} out")
    return elapsed / count


def with_sessions(count: int) -> Figures:
    rules = FullGtp5g().session_rules(UPF_END, TEMPLATE)
    with contextlib.ExitStack() as stack:
        source, router = measure.source_and_router(stack)
        device = Device.create(router, DEVICE, UPF, mtu=MTU)
        stack.callback(device.destroy)
        device.rtnl.route(POOL, DEVICE)
        gx = stack.enter_context(contextlib.closing(Gtp5gx(router)))

        free = _free_bytes()
        install = _request(router, device, [device.request(rule) for rule in rules], count, 0)
        used = free - _free_bytes()
        dump = _request(router, device, [gx.command(RULE_GET, flags=DUMP)], 1, count * len(rules))
        per_packet = {way: _per_packet(source, router, way, count) for way in DIRECTIONS}
        deletions = [device.genl.command(DEL[rule.kind], device.link + rule.key(), EXCL)
                     for rule in reversed(rules)]
        delete = _request(router, device, deletions, count,
                          count * sum(rule.kind == "urr" for rule in rules))
        if left := gx.devices()[0]["sessions"]:
            raise Invalid(f"{left} sessions are left")
    return Figures(count, install, dump, delete, used / count, per_packet)
