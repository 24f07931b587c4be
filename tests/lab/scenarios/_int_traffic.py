# SPDX-License-Identifier: GPL-2.0
"""Traffic that lasts for a set time, so that it can be watched meanwhile."""

import contextlib
import random
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from lab import packets
from lab.net import Namespace
from lab.netlink import SO_RCVBUFFORCE
from lab.upf_traffic import send_and_close

UDP_BYTES = 1000  # of the IP packet
TIMEOUT = 30


class Delivery(NamedTuple):
    unit: str
    sent: int
    intact: int


def udp(source: Namespace, target: Namespace, address: str, mbit: float,
        seconds: float) -> Delivery:
    """Evenly spaced packets."""
    gap = UDP_BYTES * 8 / mbit / 1e6
    payloads = [packets.filler(UDP_BYTES - 32) + number.to_bytes(4, "big")
                for number in range(round(seconds / gap))]
    intact = 0
    with source.socket() as sender, target.socket() as receiver:
        receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20)
        receiver.bind((address, 0))
        receiver.settimeout(1)
        start = time.monotonic()
        for number, payload in enumerate(payloads):
            time.sleep(max(start + number * gap - time.monotonic(), 0))
            sender.sendto(payload, receiver.getsockname())
        with contextlib.suppress(TimeoutError):
            for payload in payloads:
                intact += receiver.recv(UDP_BYTES) == payload
    return Delivery("packets", len(payloads), intact)


def tcp(source: Namespace, target: Namespace, address: str, size: int, window: int) -> Delivery:
    """As fast as it goes, with a receive buffer of that many bytes."""
    data, received = random.randbytes(size), bytearray()
    with (target.socket(kind=socket.SOCK_STREAM) as listener,
          source.socket(kind=socket.SOCK_STREAM) as sender, ThreadPoolExecutor(1) as pool):
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, window)
        listener.bind((address, 0))
        listener.listen()
        listener.settimeout(TIMEOUT)
        sender.settimeout(TIMEOUT)
        sender.connect(listener.getsockname())
        sending = pool.submit(send_and_close, sender, data)
        with listener.accept()[0] as receiver:
            receiver.settimeout(TIMEOUT)
            while chunk := receiver.recv(1 << 16):
                received += chunk
        sending.result()
    return Delivery("bytes", size, size if received == data else 0)
