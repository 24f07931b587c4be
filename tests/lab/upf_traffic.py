# SPDX-License-Identifier: GPL-2.0
"""Ping and TCP between two namespaces, through whatever lies between them."""

import hashlib
import random
import re
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from lab.net import Namespace

PING_BYTES = 84
TIMEOUT = 120


class Pings(NamedTuple):
    sent: int
    received: int
    average_ms: float | None


class Transfer(NamedTuple):
    sent: int
    received: int
    intact: bool
    seconds: float


def ping(source: Namespace, address: str, count: int) -> Pings:
    """Sends exactly count requests of PING_BYTES, each once the last has been answered."""
    times = []
    for _ in range(count):
        output = source.run("ping", "-n", "-c", 1, "-W", 10, address, check=False).stdout
        times += re.findall(r"time=([0-9.]+) ms", output)
    return Pings(count, len(times), sum(map(float, times)) / len(times) if times else None)


def send_and_close(sock: socket.socket, data: bytes) -> None:
    sock.sendall(data)
    sock.shutdown(socket.SHUT_WR)


def _transfer(sender: socket.socket, receiver: socket.socket, size: int) -> Transfer:
    data = random.randbytes(size)
    digest = hashlib.md5()
    received = 0
    start = time.monotonic()
    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(send_and_close, sender, data)
        while chunk := receiver.recv(1 << 18):
            digest.update(chunk)
            received += len(chunk)
        sending.result()
    seconds = time.monotonic() - start
    return Transfer(size, received, digest.digest() == hashlib.md5(data).digest(), seconds)


def tcp(client: Namespace, server: Namespace, address: str, size: int) -> tuple[Transfer, Transfer]:
    """Connects to the server at address, sends it size bytes, and then receives as many."""
    with (server.socket(kind=socket.SOCK_STREAM) as listener,
          client.socket(kind=socket.SOCK_STREAM) as near):
        listener.bind((address, 0))
        listener.listen()
        listener.settimeout(TIMEOUT)
        near.settimeout(TIMEOUT)
        near.connect(listener.getsockname())
        with listener.accept()[0] as far:
            far.settimeout(TIMEOUT)
            return _transfer(near, far, size), _transfer(far, near, size)
