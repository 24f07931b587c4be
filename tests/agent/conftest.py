# SPDX-License-Identifier: GPL-2.0
"""gtpagent on the host: built with ASan and UBSan, and on loopback only."""

import contextlib
import dataclasses
import os
import signal
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pytest

from agent.controller_rig import (collector, launch, servers, shared_launch,  # noqa: F401
                                  shared_store, store)
from agent.limits_rig import disk, plain, undo  # noqa: F401
from agent.web_rig import browser, visit  # noqa: F401
from lab.agent import Agent
from lab.agent_fake import FakeModule
from lab.net import run
from lab.tls import FOR_LOOPBACK, certify

PROGRAMS = Path(os.environ.get("LAB_BUILD", "build")).resolve() / "agent-test"


@dataclasses.dataclass(frozen=True)
class Pki:
    """A certificate for localhost and 127.0.0.1, its authority, and an unrelated one."""

    ca: Path
    cert: Path
    key: Path
    other_ca: Path


@pytest.fixture(scope="session")
def programs() -> Path:
    return PROGRAMS


@pytest.fixture(scope="session")
def check_metrics() -> Callable[[str], object]:
    promtool = PROGRAMS.parent / "prometheus/usr/bin/promtool"
    return lambda text: run(promtool, "check", "metrics", stdin=text)


def _starter(folder: Path) -> Iterator[Callable[..., Agent]]:
    def end(agent: Agent) -> None:
        if agent.process.returncode is None:
            agent.process.send_signal(signal.SIGCONT)
            agent.stop()
        print(f"--- {agent.log_file}\n{agent.log()[-6000:]}")

    with contextlib.ExitStack() as started:
        def make(role: str, section: Mapping[str, Any], binary: str = "gtpagent",
                 **options: Any) -> Agent:
            agent = Agent(role, section, folder, PROGRAMS / binary, **options)
            started.callback(end, agent)
            return agent

        yield make


@pytest.fixture
def start(tmp_path: Path) -> Iterator[Callable[..., Agent]]:
    """start(role, section) runs an agent, which must stop cleanly after the test."""
    yield from _starter(tmp_path)


@pytest.fixture(scope="module")
def shared_start(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Callable[..., Agent]]:
    """Like start, but the agents last until the end of the test file."""
    yield from _starter(tmp_path_factory.mktemp("shared"))


@pytest.fixture
def module(tmp_path: Path) -> Iterator[FakeModule]:
    with contextlib.closing(FakeModule(tmp_path)) as fake:
        yield fake


@pytest.fixture(scope="session")
def pki(tmp_path_factory: pytest.TempPathFactory) -> Pki:
    folder = tmp_path_factory.mktemp("pki")

    def make(name: str, *options: Any) -> Path:
        certify(name, folder / f"{name}.pem", folder / f"{name}.key", *options)
        return folder / f"{name}.pem"

    ca = make("ca")
    cert = make("server", "-CA", ca, "-CAkey", folder / "ca.key", *FOR_LOOPBACK,
                "-addext", "basicConstraints=CA:FALSE")
    return Pki(ca, cert, folder / "server.key", make("other"))
