# SPDX-License-Identifier: GPL-2.0
"""The two ends of lab.upf_network as plain sockets, to see single packets and count bytes."""

import select

from lab import packets
from lab.gtp5g_rules import GTPU_PORT
from lab.net import Namespace
from lab.pfcp_rules import QFI
from lab.upf_network import SERVER, UE, UPF_N3, UPLINK_TEID

UE_PORT, SERVER_PORT = 4000, 5000
INNER_BYTES = 84
TIMEOUT = 30


def _payload(number: int) -> bytes:
    return number.to_bytes(INNER_BYTES - 28, "big")


def number_in(gpdu: packets.Gtpu) -> int:
    """The number that Server.send() put into a downlink packet."""
    return int.from_bytes(packets.parse_ip(gpdu.payload).payload[8:], "big")


class Endpoint:
    """Sends UDP packets of INNER_BYTES, each of which carries a number."""

    def __init__(self, namespace: Namespace, address: str, port: int) -> None:
        self.address = address
        self.sock = namespace.socket()
        self.sock.bind((address, port))
        self.sock.settimeout(TIMEOUT)

    def close(self) -> None:
        self.sock.close()

    def has_unread(self) -> bool:
        return bool(select.select([self.sock], [], [], 0)[0])


class Gnb(Endpoint):
    def __init__(self, namespace: Namespace, address: str) -> None:
        super().__init__(namespace, address, GTPU_PORT)

    def send(self, number: int, teid: int = UPLINK_TEID, ue: str = UE,
             port: int = SERVER_PORT) -> None:
        inner = packets.udp(ue, SERVER, UE_PORT, port, _payload(number))
        container = packets.container(QFI, uplink=True)
        self.sock.sendto(packets.gtpu(teid, inner, extensions=[container]), (UPF_N3, GTPU_PORT))

    def receive(self) -> packets.Gtpu:
        """Of its outer headers, only the addresses and ports are those that were sent."""
        message, (sender, port) = self.sock.recvfrom(65535)
        return packets.parse_gtpu(packets.udp(sender, self.address, port, GTPU_PORT, message))


class Server(Endpoint):
    def __init__(self, namespace: Namespace, port: int = SERVER_PORT) -> None:
        super().__init__(namespace, SERVER, port)

    def send(self, number: int, ue: str = UE) -> None:
        self.sock.sendto(_payload(number), (ue, UE_PORT))

    def receive(self) -> int:
        return int.from_bytes(self.sock.recv(65535), "big")


def exchange(gnb: Gnb, server: Server, up: int = 0, down: int = 0) -> None:
    """Pass that many packets each way, one at a time; raises unless all arrive."""
    for number in range(up):
        gnb.send(number)
        if (arrived := server.receive()) != number:
            raise AssertionError(f"uplink packet {arrived} came in place of {number}")
    for number in range(down):
        server.send(number)
        if (arrived := number_in(gnb.receive())) != number:
            raise AssertionError(f"downlink packet {arrived} came in place of {number}")
