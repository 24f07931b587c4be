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
# Another module gets so long to install its sessions, and again to delete them.
PEER_SECONDS = 15
RULES = FullGtp5g().session_rules(UPF_END, TEMPLATE)


class Figures(NamedTuple):
    """Times are in nanoseconds of the guest's clock."""

    sessions: int
    install: int
    dump: int
    delete: int
    bytes_per_session: float
    per_packet: dict[str, float]


class PeerFigures(NamedTuple):
    """`install` is the time for the `installed` of the sessions, which the rest is about."""

    sessions: int
    installed: int
    install: int
    deleted: int
    delete: int
    bytes_per_session: float
    per_packet: dict[str, float]


class Progress(NamedTuple):
    elapsed: int
    replies: int
    sends: int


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
             seconds: int = 3600) -> Progress:
    template = b"".join(device.genl.frame(request, ack=False) for request in requests)
    with _stamped(template, count) as file:
        return Progress(*map(int, router.run("bench-request", file, len(template),
                                             seconds).stdout.split()))


def _answered(progress: Progress, replies: int) -> int:
    if progress.replies != replies:
        raise Invalid(f"{progress.replies} replies came, not {replies}")
    return progress.elapsed


def _per_packet(source: Namespace, router: Namespace, direction: str, sessions: int) -> float:
    inner = measure.without_udp_checksum(measure.inner_packet(TEMPLATE, direction))
    frame = measure.offered(FullGtp5g(), TEMPLATE, direction, inner)
    count, before = max(sessions, LEAST_PACKETS), transmitted(router, "sink")[0]
    with _stamped(frame, sessions, len(frame) - PACKET_BYTES) as file:
        elapsed = int(source.run("bench-send", "out", file, len(frame), count).stdout)
    if (out := transmitted(router, "sink")[0] - before) != count:
        raise Invalid(f"{count} {direction} packets went in for {sessions} sessions, {out} out")
    return elapsed / count


@contextlib.contextmanager
def _bed() -> Iterator[tuple[Namespace, Namespace, Device]]:
    with contextlib.ExitStack() as stack:
        source, router = measure.source_and_router(stack)
        device = Device.create(router, DEVICE, UPF, mtu=MTU)
        stack.callback(device.destroy)
        device.rtnl.route(POOL, DEVICE)
        yield source, router, device


def _additions(device: Device) -> list[Request]:
    return [device.request(rule) for rule in RULES]


def _deletions(device: Device) -> list[Request]:
    return [device.genl.command(DEL[rule.kind], device.link + rule.key(), EXCL)
            for rule in reversed(RULES)]


def with_sessions(count: int) -> Figures:
    with _bed() as (source, router, device), contextlib.closing(Gtp5gx(router)) as gx:
        free = _free_bytes()
        install = _answered(_request(router, device, _additions(device), count), 0)
        used = free - _free_bytes()
        dump = _answered(_request(router, device, [gx.command(RULE_GET, flags=DUMP)], 1),
                         count * len(RULES))
        per_packet = {way: _per_packet(source, router, way, count) for way in DIRECTIONS}
        delete = _answered(_request(router, device, _deletions(device), count),
                           count * sum(rule.kind == "urr" for rule in RULES))
        if left := gx.devices()[0]["sessions"]:
            raise Invalid(f"{left} sessions are left")
    return Figures(count, install, dump, delete, used / count, per_packet)


def peer_with_sessions(count: int) -> PeerFigures:
    """With only the family that any gtp5g has, and as far as it gets in PEER_SECONDS."""
    with _bed() as (source, router, device):
        free = _free_bytes()
        install = _request(router, device, _additions(device), count, PEER_SECONDS)
        used = free - _free_bytes()
        per_packet = {way: _per_packet(source, router, way, install.sends) for way in DIRECTIONS}
        delete = _request(router, device, _deletions(device), install.sends, PEER_SECONDS)
    return PeerFigures(count, install.sends, install.elapsed, delete.sends, delete.elapsed,
                       used / install.sends, per_packet)
