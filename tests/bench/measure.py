# SPDX-License-Identifier: GPL-2.0
"""Time small packets and a TCP stream through one kind of tunnel, or through none.

Packets:    source: out ==veth== in :router: [tunnel] sink (a dummy device)
TCP:        ran: [tunnel] n3 ==veth== n3 :upf: [tunnel] n6 ==veth== n6 :dn

Times are in nanoseconds of the guest's clock, which may count instructions.
"""

import contextlib
import os
import socket
import statistics
import subprocess
import tempfile
from collections.abc import Iterator

from bench.subjects import (DATA_NETWORK, DEVICE, RAN, RAN_END, SERVER, UE_POOL, UPF, UPF_END,
                            Session, Tunnel, sessions)
from lab import packets
from lab.gtp5g_rules import GTPU_PORT
from lab.net import Namespace, connect
from lab.netlink_route import Rtnl

SESSIONS, PACKET_BYTES = 100, 64
ROUNDS = 3
DIRECTIONS = ("uplink", "downlink")

ETH_P_ALL, ETH_HLEN, ETH_MTU = 3, 14, 1500
ROUTER_MAC = "02:00:00:00:00:01"
ETHERNET = bytes.fromhex(ROUTER_MAC.replace(":", "") + "020000000002" + "0800")
SEGMENTATION = ("tso", "gso", "tx-udp-segmentation", "tx-gso-list", "tx-udp_tnl-segmentation",
                "tx-udp_tnl-csum-segmentation")


class Invalid(Exception):
    """The traffic did not flow as it should, so its timing means nothing."""


@contextlib.contextmanager
def router_namespace(name: str) -> Iterator[Namespace]:
    namespace = Namespace(name)
    try:
        namespace.sysctl("net.ipv4.ip_forward", 1)
        yield namespace
    finally:
        namespace.delete()


def run_first(pid: int, priority: int) -> None:
    os.sched_setscheduler(pid, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))


def _softirq_thread() -> int:
    with open("/proc/2/task/2/children") as kernel_threads:
        for pid in kernel_threads.read().split():
            with contextlib.suppress(FileNotFoundError), open(f"/proc/{pid}/comm") as name:
                if name.read() == "ksoftirqd/0\n":
                    return int(pid)
    raise Invalid("the guest has no ksoftirqd/0")


def keep_work_apart(stack: contextlib.ExitStack) -> None:
    """Leave none of our own work for the time of a send, and none of a packet's for after it."""
    for pid, priority in (0, 1), (_softirq_thread(), 3):
        run_first(pid, priority)
        stack.callback(os.sched_setscheduler, pid, os.SCHED_OTHER, os.sched_param(0))


def _add_tunnel(stack: contextlib.ExitStack, namespace: Namespace, udp: socket.socket) -> None:
    stack.enter_context(udp)
    stack.callback(namespace.ip, f"link del {DEVICE}")


def transmitted(namespace: Namespace, name: str) -> tuple[int, int]:
    with contextlib.closing(Rtnl(namespace)) as rtnl:
        link = rtnl.link(name)
    return link["tx_packets"], link["tx_bytes"]


def inner_packet(session: Session, direction: str) -> bytes:
    src, dst = (session.ue, SERVER) if direction == "uplink" else (SERVER, session.ue)
    return packets.udp(src, dst, 4000, 5000, packets.filler(PACKET_BYTES - 28))


def without_udp_checksum(packet: bytes) -> bytes:
    return packet[:26] + bytes(2) + packet[28:]


def offered(tunnel: Tunnel | None, session: Session, direction: str,
            inner: bytes | None = None) -> bytes:
    packet = inner or inner_packet(session, direction)
    if tunnel and direction == "uplink":
        extensions = [packets.container(tunnel.qfi, uplink=True)] if tunnel.qfi else []
        message = packets.gtpu(session.uplink_teid, packet, extensions=extensions)
        packet = without_udp_checksum(packets.udp(RAN, UPF, GTPU_PORT, GTPU_PORT, message))
    return ETHERNET + packet


def check_output(frame: bytes, tunnel: Tunnel | None, session: Session, direction: str) -> None:
    packet = frame[ETH_HLEN:]
    if tunnel and direction == "downlink":
        # Mainline gtp leaves the checksum to the device, and a dummy never fills it in.
        gtpu = packets.parse_gtpu(without_udp_checksum(packet))
        extensions = [packets.container(tunnel.qfi)] if tunnel.qfi else []
        if (gtpu.outer.dst, gtpu.teid, gtpu.extensions) != (RAN, session.downlink_teid, extensions):
            raise Invalid(f"wrong G-PDU for {session}: {gtpu}")
        packet = gtpu.payload
    if packet != packets.routed(inner_packet(session, direction)):
        raise Invalid(f"wrong {direction} packet for {session}: {packet.hex()}")


def _time_packets(source: Namespace, router: Namespace, tunnel: Tunnel | None, direction: str,
                  count: int) -> float:
    served = sessions(SESSIONS)
    frames = [offered(tunnel, session, direction) for session in served]
    with tempfile.NamedTemporaryFile() as file:
        file.write(b"".join(frames))
        file.flush()
        send = ("bench-send", "out", file.name, len(frames[0]))

        # One packet of each session warms the caches and is inspected.
        with router.socket(socket.AF_PACKET, socket.SOCK_RAW) as tap:
            tap.bind(("sink", ETH_P_ALL))
            tap.settimeout(10)
            source.run(*send, SESSIONS)
            for session in served:
                try:
                    frame = tap.recv(2048)
                except TimeoutError:
                    raise Invalid(f"no {direction} packet came out for {session}") from None
                check_output(frame, tunnel, session, direction)

        times = []
        for _ in range(ROUNDS):
            before = transmitted(router, "sink")
            times.append(int(source.run(*send, count).stdout))
            out = [now - then for now, then in zip(transmitted(router, "sink"), before)]
            if out != [count, count * len(frame)]:
                raise Invalid(f"{count} {direction} packets went in; {out[0]} came out, "
                              f"with {out[1]} bytes instead of {count * len(frame)}")
    return statistics.median(times) / count


def source_and_router(stack: contextlib.ExitStack) -> tuple[Namespace, Namespace]:
    source, router = (stack.enter_context(router_namespace(name)) for name in ("source", "router"))
    connect(source, "out", "10.0.0.1/24", router, "in", "10.0.0.2/24")
    router.ip(f"link set in address {ROUTER_MAC}", "link add sink type dummy",
              f"addr add {UPF}/24 dev sink", "link set sink up", "route add default dev sink")
    return source, router


def per_packet(tunnel: Tunnel | None, count: int) -> dict[str, float]:
    with contextlib.ExitStack() as stack:
        source, router = source_and_router(stack)
        if tunnel:
            _add_tunnel(stack, router, tunnel.create(router, UPF_END, sessions(SESSIONS)))
            router.ip(f"route add {UE_POOL} dev {DEVICE}")
        times = {direction: _time_packets(source, router, tunnel, direction, count)
                 for direction in DIRECTIONS}
    return times


def _time_stream(ran: Namespace, upf: Namespace, dn: Namespace, direction: str, kib: int) -> int:
    with contextlib.ExitStack() as stack:
        listener, ue = (stack.enter_context(namespace.socket(kind=socket.SOCK_STREAM))
                        for namespace in (dn, ran))
        listener.bind((SERVER, 0))
        listener.listen()
        ue.bind((sessions(1)[0].ue, 0))
        ue.connect(listener.getsockname())
        server = stack.enter_context(listener.accept()[0])

        ends, sender = ((ue, server), ran) if direction == "uplink" else ((server, ue), upf)
        fds = [end.fileno() for end in ends]
        before, _ = transmitted(sender, "n3")
        elapsed = subprocess.check_output(["bench-stream", *map(str, fds), str(kib)],
                                          pass_fds=fds)
        on_wire = transmitted(sender, "n3")[0] - before
    if on_wire * ETH_MTU < kib * 1024:
        raise Invalid(f"N3 carried {kib} KiB in {on_wire} packets, so they exceeded its MTU")
    return int(elapsed)


def per_kib(tunnel: Tunnel | None, kib: int) -> dict[str, float]:
    served = sessions(SESSIONS)
    with contextlib.ExitStack() as stack:
        ran, upf, dn = (stack.enter_context(router_namespace(name))
                        for name in ("ran", "upf", "dn"))
        connect(ran, "n3", f"{RAN}/24", upf, "n3", f"{UPF}/24")
        connect(upf, "n6", "10.0.6.1/24", dn, "n6", f"{SERVER}/24")
        # A neighbour that is being confirmed costs more, and the clock's leaps decide when it is.
        for namespace, link, peer in ((ran, "n3", UPF), (upf, "n3", RAN), (upf, "n6", SERVER),
                                      (dn, "n6", "10.0.6.1")):
            namespace.ip(f"link set {link} address {ROUTER_MAC}",
                         f"neigh add {peer} lladdr {ROUTER_MAC} dev {link} nud permanent")
        for namespace in ran, upf:
            namespace.run("ethtool", "-K", "n3", "gro", "on",
                          *(word for feature in SEGMENTATION for word in (feature, "off")))
        for namespace in upf, dn:
            namespace.run("ethtool", "-K", "n6", "gro", "on")

        up, down = f"via {UPF}", f"via {RAN}"
        if tunnel:
            _add_tunnel(stack, ran, tunnel.create(ran, RAN_END, served))
            _add_tunnel(stack, upf, tunnel.create(upf, UPF_END, served))
            up = down = f"dev {DEVICE}"
        ran.ip(f"addr add {served[0].ue}/32 dev lo", f"route add {DATA_NETWORK} {up}")
        upf.ip(f"route add {UE_POOL} {down}")
        dn.ip("route add default via 10.0.6.1")
        times = {direction: statistics.median(_time_stream(ran, upf, dn, direction, kib)
                                              for _ in range(ROUNDS)) / kib
                 for direction in DIRECTIONS}
    return times
