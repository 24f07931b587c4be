# SPDX-License-Identifier: GPL-2.0
"""The programs as they are installed, under caps on memory and CPU time, and on a small disk.

The sanitizers reserve terabytes, so their build cannot run under a cap. CPU time does not
depend on the host's load: a program that exceeds it dies, which fails the test.
"""

import contextlib
import errno
import os
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pytest

from agent.controller_rig import Collector
from lab.agent import Agent
from lab.net import run

BIN = Path(os.environ.get("LAB_BUILD", "build")).resolve() / "bin"
GTPAGENT, GTPCTL = BIN / "gtpagent", BIN / "gtpctl"
MIB = 1 << 20


def caps(mib: int = 256, seconds: int = 5) -> tuple[str, ...]:
    """Each thread's own arena would reserve 64 MiB, and its stack is as large as the limit."""
    return ("env", "MALLOC_ARENA_MAX=1", "prlimit", f"--as={mib * MIB}", f"--stack={2 * MIB}",
            f"--cpu={seconds}", "--core=0")


def refusal(*command: Any, status: int = 1, prefix: Sequence[str] = (),
            caps: Sequence[str] = caps()) -> str:
    """What a program says as it refuses, within the caps."""
    done = run(*prefix, *caps, *command, check=False)
    assert done.returncode == status, done.stderr[-2000:]
    return done.stderr


def capped(start: Callable[..., Agent], *prefix: str, **limits: int) -> Callable[..., Agent]:
    """A start() that runs the installed build, whichever is asked for."""
    def start_capped(role: str, section: Mapping[str, Any], *_: Any) -> Agent:
        return start(role, section, GTPAGENT, prefix=(*prefix, *caps(**limits)), log_level="info")

    return start_capped


def controller(database: Path, **server: Any) -> dict[str, Any]:
    return {"grpc": {"listen": "127.0.0.1:0", **server},
            "rest": {"listen": "127.0.0.1:0", **server}, "store": {"url": f"sqlite:{database}"}}


@pytest.fixture
def undo(start: Callable[..., Agent]) -> Iterator[contextlib.ExitStack]:
    """Unwinds before the agents stop."""
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def plain(start: Callable[..., Agent], undo: contextlib.ExitStack, tmp_path: Path) -> Collector:
    """A capped controller."""
    return Collector(capped(start)("controller", controller(tmp_path / "store.db")), undo, None)


class Disk:
    """A tmpfs at `path` for the programs behind `prefix`, which the test sees at `seen`."""

    def __init__(self, path: Path, holder: int) -> None:
        self.path, self.seen = path, Path(f"/proc/{holder}/root{path}")
        self.prefix = "nsenter", f"--target={holder}", "--user", "--mount", "--preserve-credentials"

    def fill(self) -> None:
        with (self.seen / "ballast").open("ab", buffering=0) as ballast:
            with pytest.raises(OSError) as full:
                for _ in range(8):
                    ballast.write(bytes(MIB))
        assert full.value.errno == errno.ENOSPC

    def free(self) -> None:
        (self.seen / "ballast").unlink()

    def files(self) -> dict[str, bytes]:
        return {file.name: file.read_bytes() for file in self.seen.iterdir()
                if file.name != "ballast"}


@pytest.fixture
def disk(tmp_path: Path) -> Iterator[Disk]:
    path = tmp_path / "disk"
    path.mkdir()
    script = 'mount -n -t tmpfs -o size=4m tmpfs "$0" && echo mounted && exec cat'
    with subprocess.Popen(["unshare", "--map-root-user", "--mount", "sh", "-c", script, path],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout and holder.stdout.readline() == b"mounted\n"
        yield Disk(path, holder.pid)
