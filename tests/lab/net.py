# SPDX-License-Identifier: GPL-2.0
"""Network namespaces and links inside the guest, for tests, demos and benchmarks."""

import contextlib
import ctypes
import os
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

CLONE_NEWNET = 0x40000000
MS_BIND, MS_REC, MS_SHARED, MNT_DETACH = 0x1000, 0x4000, 0x100000, 2
T = TypeVar("T")
libc = ctypes.CDLL(None, use_errno=True)


def run(*command: Any, stdin: str | None = None, check: bool = True,
        timeout: float = 300) -> subprocess.CompletedProcess[str]:
    """Run a command and keep its output; a failure raises with that output."""
    words = [str(word) for word in command]
    # The instruction clock leaps ahead while the guest waits for the host to read a file.
    limit = None if os.environ.get("LAB_CLOCK") == "instructions" else timeout
    done = subprocess.run(words, input=stdin, capture_output=True, text=True, timeout=limit)
    if check and done.returncode:
        raise RuntimeError(f"{' '.join(words)}: exit {done.returncode}\n"
                           f"{done.stdout}{done.stderr}")
    return done


def wait_for(condition: Callable[[], T], what: str, timeout: float = 30,
             interval: float = 0.02) -> T:
    """Poll until the condition returns something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s for {what}")
        time.sleep(interval)
    return value


def load_module(*parameters: str, path: str | None = None) -> None:
    """Load the module under test, or the gtp5g.ko at path."""
    if os.environ["LAB_KERNEL"] != "debug":
        run("modprobe", "udp_tunnel")
    run("insmod", path or os.environ["LAB_MODULE"], *parameters)


@contextlib.contextmanager
def unloaded() -> Iterator[None]:
    run("rmmod", "gtp5g")
    try:
        yield
    finally:
        load_module()


def _check(result: int, call: str) -> None:
    if result:
        raise OSError(ctypes.get_errno(), call)


def _setns(fd: int) -> None:
    _check(libc.setns(fd, CLONE_NEWNET), "setns")


def _mount(source: str | Path, target: Path, flags: int) -> None:
    _check(libc.mount(os.fsencode(source), bytes(target), None, ctypes.c_ulong(flags), None),
           f"mount {target}")


def _add_namespace(path: Path) -> None:
    """What `ip netns add` does, without the cost of starting it."""
    if not path.parent.exists():
        path.parent.mkdir()
        _mount(path.parent, path.parent, MS_BIND | MS_REC)
        _mount("", path.parent, MS_SHARED | MS_REC)
    path.touch(exist_ok=False)
    with open("/proc/thread-self/ns/net") as home:
        _check(libc.unshare(CLONE_NEWNET), "unshare")
        try:
            _mount("/proc/thread-self/ns/net", path, MS_BIND)
        finally:
            _setns(home.fileno())


class Namespace:
    """A named network namespace, as `ip netns` makes them."""

    def __init__(self, name: str) -> None:
        if "LAB_KERNEL" not in os.environ:
            raise RuntimeError("the lab's networks exist only in the guest: see lab.guest")
        self.name = name
        self.path = Path("/run/netns") / name
        _add_namespace(self.path)
        # Keeps router solicitations and MLD reports out of the counters.
        with contextlib.suppress(FileNotFoundError):
            self.sysctl("net.ipv6.conf.default.disable_ipv6", 1)

    def delete(self) -> None:
        _check(libc.umount2(bytes(self.path), MNT_DETACH), f"umount {self.path}")
        self.path.unlink()

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Move this thread in. Sockets and processes made meanwhile stay there."""
        with open("/proc/thread-self/ns/net") as home, open(self.path) as there:
            _setns(there.fileno())
            try:
                yield
            finally:
                _setns(home.fileno())

    def run(self, *command: Any, **options: Any) -> subprocess.CompletedProcess[str]:
        with self.entered():
            return run(*command, **options)

    def start(self, *command: Any, **options: Any) -> "subprocess.Popen[str]":
        with self.entered():
            return subprocess.Popen([str(word) for word in command], text=True, **options)

    def ip(self, *lines: str) -> str:
        """Run several `ip` commands in one process, since starting one is slow."""
        return self.run("ip", "-batch", "-", stdin="\n".join(lines) + "\n").stdout

    def sysctl(self, name: str, value: object) -> None:
        with self.entered():
            Path("/proc/sys", name.replace(".", "/")).write_text(f"{value}\n")

    def socket(self, family: int = socket.AF_INET, kind: int = socket.SOCK_DGRAM,
               protocol: int = 0) -> "socket.socket":
        with self.entered():
            return socket.socket(family, kind, protocol)


def connect(a: Namespace, a_dev: str, a_addr: str, b: Namespace, b_dev: str, b_addr: str) -> None:
    """Join two namespaces by a veth pair, with an address (a.b.c.d/len) at each end."""
    a.ip(f"link add name {a_dev} type veth peer name {b_dev} netns {b.name}",
         f"addr add {a_addr} dev {a_dev}", f"link set {a_dev} up", "link set lo up")
    b.ip(f"addr add {b_addr} dev {b_dev}", f"link set {b_dev} up", "link set lo up")
