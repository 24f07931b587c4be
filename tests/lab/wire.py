# SPDX-License-Identifier: GPL-2.0
"""The far end of a link, where a test plays every host on it."""

import array
import contextlib
import ctypes
import fcntl
import os
import select
import socket
import struct
import time
from collections.abc import Sequence

from lab.net import Namespace, libc
from lab.netlink import SO_RCVBUFFORCE
from lab.netlink_route import IFF_NOARP, IFF_UP, Rtnl
from lab.packets import TCP, Gtpu, checksum, parse_gtpu, parse_ip, pseudo_header

ETH_P_ALL, ETH_P_IP = 0x0003, 0x0800
SOL_PACKET, PACKET_VNET_HDR, UDP_SEGMENT, SIOCETHTOOL = 263, 15, 103, 0x8946
SO_ATTACH_FILTER = 26
OFFLOADS = {"checksum": 0x17, "tso": 0x1f, "gso": 0x24, "gro": 0x2c}
# Without ARP a link sends to its own address, so all links share this one.
MAC = bytes.fromhex("020000000001")


def set_offloads(namespace: Namespace, link: str, **wanted: bool) -> None:
    """Without checksum offload a link segments in software whatever it is given."""
    with namespace.socket() as sock:
        for name, on in wanted.items():
            value = array.array("I", (OFFLOADS[name], on))
            fcntl.ioctl(sock, SIOCETHTOOL,
                        struct.pack("16sP16x", link.encode(), value.buffer_info()[0]))


def kernel_before(*version: int) -> bool:
    return tuple(map(int, os.uname().release.split(".")[:2])) < version


def receive_with_gro(namespace: Namespace, link: str) -> None:
    """Before Linux 5.13 a veth does GRO only behind XDP, so it gets a program that passes all."""
    set_offloads(namespace, link, gro=True)
    if not kernel_before(5, 13):
        return
    sys_bpf, prog_load, type_xdp, move, leave, xdp_pass = 321, 5, 6, 0xb7, 0x95, 2
    code = ctypes.create_string_buffer(struct.pack("=BxxxiB7x", move, xdp_pass, leave))
    licence = ctypes.create_string_buffer(b"GPL")
    request = struct.pack("=IIQQ", type_xdp, 2, ctypes.addressof(code), ctypes.addressof(licence))
    program = libc.syscall(sys_bpf, prog_load, request, len(request))
    if program < 0:
        raise OSError(ctypes.get_errno(), "loading an XDP program")
    with contextlib.closing(Rtnl(namespace)) as rtnl:
        rtnl.set_link(link, xdp={"fd": program})
    os.close(program)


def join(near: Namespace, link: str, address: str, far: Namespace,
         far_address: str | None = None) -> None:
    """A veth pair with the same name at both ends, which carries wire-ready packets only."""
    Rtnl(near).add_veth(link, link, far, mac=MAC)
    for namespace, prefix in (near, address), (far, far_address):
        rtnl = Rtnl(namespace)
        set_offloads(namespace, link, checksum=False)
        rtnl.set_link(link, on=IFF_UP | IFF_NOARP)
        if prefix:
            rtnl.address(link, prefix)


def filtered_tap(namespace: Namespace, link: str,
                 program: Sequence[tuple[int, int, int, int]]) -> socket.socket:
    """Hears the frames that a link sends or receives, if this classic BPF program keeps them."""
    sock = namespace.socket(socket.AF_PACKET, socket.SOCK_RAW)
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *op) for op in program))
    sock.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER,
                    struct.pack("HP", len(program), ctypes.addressof(code)))
    sock.bind((link, ETH_P_ALL))
    return sock


class Wire:
    """Sends and receives IP packets, exactly as they are, on a link."""

    def __init__(self, namespace: Namespace, link: str, protocol: int = ETH_P_IP) -> None:
        """With ETH_P_ALL, it also hears what the link sends."""
        self.namespace = namespace
        self.link = link
        self.sock = namespace.socket(socket.AF_PACKET)
        self.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20)
        self.sock.bind((link, protocol))
        self.out = namespace.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.out.bind((link, 0))
        self.header = MAC + MAC + struct.pack("!H", ETH_P_IP)

    def close(self) -> None:
        self.sock.close()
        self.out.close()

    def send(self, *packets: bytes) -> None:
        for packet in packets:
            self.out.send(self.header + packet)

    def flood(self, packets: Sequence[bytes], pause: float = 0.01) -> None:
        """Send these for ever: a job for a worker. The pause leaves the test some CPU."""
        while True:
            self.send(*packets)
            time.sleep(pause)

    def _send_virtio(self, packet: bytes, *header: int) -> None:
        with self.namespace.socket(socket.AF_PACKET, socket.SOCK_RAW) as sock:
            sock.setsockopt(SOL_PACKET, PACKET_VNET_HDR, 1)
            sock.bind((self.link, 0))
            sock.send(struct.pack("=BBHHHH", *header) + self.header + packet)

    def send_paged(self, packet: bytes, linear: int) -> None:
        """Put all but the first bytes of a packet of over 4096 bytes into pages."""
        self._send_virtio(packet, 0, 0, 14 + linear, 0, 0, 0)

    def send_bundle(self, packet: bytes, mss: int) -> None:
        """Hand over a large TCP packet as a GSO bundle. The link needs TSO."""
        whole = parse_ip(packet)
        partial = 0xffff - checksum(pseudo_header(whole.src, whole.dst, TCP, len(whole.payload)))
        needs_checksum = tcp_v4 = 1
        self._send_virtio(packet[:36] + struct.pack("!H", partial) + packet[38:],
                          needs_checksum, tcp_v4, 54, mss, 34, 16)

    def receive(self, timeout: float = 20) -> bytes:
        if not select.select([self.sock], [], [], timeout)[0]:
            raise TimeoutError(f"waited {timeout} s for a packet on {self.link}")
        return self.sock.recv(70000)

    def take(self, count: int) -> list[bytes]:
        return [self.receive() for _ in range(count)]

    def gtpu(self) -> Gtpu:
        return parse_gtpu(self.receive())

    def drain(self) -> list[bytes]:
        """What has arrived and was not yet read."""
        packets = []
        try:
            while True:
                packets.append(self.sock.recv(70000, socket.MSG_DONTWAIT))
        except BlockingIOError:
            return packets
