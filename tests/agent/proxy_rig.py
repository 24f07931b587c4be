# SPDX-License-Identifier: GPL-2.0
"""The N4 proxy between go-pfcp's client and mock UPFs, all on loopback.

    SMF --- front "upf" ---+--- "a", the primary
                           +--- "b", the standby
"""

import contextlib
import json
import socket
from collections.abc import Callable, Iterator
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import pytest

from agent.controller_rig import Collector
from lab import pfcp_rules, pfcp_wire
from lab.agent import Agent
from lab.net import wait_for
from lab.pfcp import Ies, Refused, Session, Smf, Usage, usage
from lab.pfcp_mock import MockUpf, addresses
from lab.pfcp_wire import Datagram

GNB = pfcp_rules.tunnel(0x77, "10.0.3.1")


def ue(n: int) -> str:
    return f"10.60.{n >> 8}.{n & 255}"


def rules(n: int, urrs: list[Ies] | None = None) -> Ies:
    return pfcp_rules.session(ue(n), pfcp_rules.tunnel(0x1000 + n, "10.0.3.100"),
                              pfcp_rules.stock_urrs()[:1] if urrs is None else urrs)


def refusal(attempt: Callable[[], object]) -> int:
    with pytest.raises(Refused) as caught:
        attempt()
    return caught.value.cause


def refusing(kind: int, cause: int) -> Callable[[Datagram], int]:
    """For MockUpf.refuse."""
    return lambda request: cause if request.kind == kind else 0


def total(reports: list[Usage]) -> int:
    return sum(report.ul + report.dl for report in reports)


def final_total(session: Session) -> int:
    """All that the SMF is told until the session is deleted, but has not read."""
    last = session.delete()
    return total(last) + sum(total(usage(ies)) for ies in session.unread_reports())


class Proxy:
    """No heartbeat is ever missed, however loaded the host, unless a test lowers `misses`."""

    def __init__(self, start: Callable[..., Agent], folder: Path,
                 undo: contextlib.ExitStack) -> None:
        self._start, self.undo, self.folder = start, undo, folder
        a, b, self.address, self.front, smf, *self.spare = addresses(10)
        self.a, self.b = self.upf(a), self.upf(b)
        self.smf = self.client(smf)
        self.journal = folder / "n4.journal"
        self.section: dict[str, Any] = {
            "address": self.address, "smfs": [smf],
            "upfs": [{"name": "a", "address": a}, {"name": "b", "address": b}],
            "fronts": [{"name": "upf", "address": self.front, "primary": "a", "standby": "b"}],
            "journal": {"path": self.journal, "sync": "never"},
            "heartbeat": {"interval": "20ms", "misses": 10000},
            "request": {"timeout": "5s", "tries": 12, "deadline": "60s"}}

    def upf(self, address: str) -> MockUpf:
        return self.undo.enter_context(contextlib.closing(MockUpf(address)))

    def client(self, address: str) -> Smf:
        return self.undo.enter_context(contextlib.closing(Smf(None, address)))

    def launch(self) -> Agent:
        return self._start("controller", {
            "grpc": {"listen": "127.0.0.1:0"}, "rest": {"listen": "127.0.0.1:0"},
            "store": {"url": f"sqlite:{self.folder}/store.db"}, "n4": self.section},
            "gtpagent-proxy")

    def start(self, **keys: Any) -> "Proxy":
        """Keys replace those of controller.n4. It returns once the proxy listens."""
        self.section |= keys
        self.agent = self.launch()
        self.agent.wait_log(r"n4: journal .*: \d+ sessions")
        self.rest = Collector(self.agent, self.undo, None)
        return self

    def open(self, **keys: Any) -> "Proxy":
        """Start, associate, and wait for the UPFs."""
        self.start(**keys).smf.associate(self.front)
        self.settle()
        return self

    def restart(self, **keys: Any) -> None:
        self.agent.kill()
        self.start(**keys)

    def order(self, path: str) -> Any:
        """What proxy_hooks.c does for POST /test/PATH."""
        with contextlib.closing(HTTPConnection("127.0.0.1", self.rest.port, 60)) as client:
            client.request("POST", f"/test/{path}")
            return json.load(client.getresponse())

    def status(self) -> Any:
        return self.rest.get("/v1/n4")

    def counter(self, name: str) -> int:
        return int(self.status()["counters"][name])

    def wait(self, condition: Callable[[Any], object]) -> Any:
        try:
            return self.rest.wait("/v1/n4", condition)
        except TimeoutError as error:
            raise TimeoutError(f"{error}: {json.dumps(self.status())}") from None

    def wait_state(self, name: str, state: str) -> None:
        self.wait(lambda status: {"name": name, "state": state}.items()
                  <= next(upf for upf in status["upfs"] if upf["name"] == name).items())

    def wait_counter(self, name: str, least: int = 1) -> None:
        self.wait(lambda status: status["counters"][name] >= least)

    def settle(self) -> None:
        """Wait until every UPF has what it should, and nothing else."""
        self.wait(lambda status: not status["waiting_requests"] and all(
            not front["unsettled"] and all(role["ready"] for role in (front["active"],
                                                                      front["standby"]) if role)
            for front in status["fronts"]))
        self.rest.wait("/v1/n4/fronts/upf/sessions?limit=20", lambda page: all(
            leg["state"] == "installed" for one in page["sessions"] for leg in one["legs"]))

    def establish(self, n: int, urrs: list[Ies] | None = None) -> Session:
        return self.smf.establish(self.front, **rules(n, urrs))

    def raw(self, address: str | None = None) -> socket.socket:
        """A socket at the SMF's address, or another, that is connected to the front."""
        raw = self.undo.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        raw.bind((address or self.smf.address, 0))
        raw.connect((self.front, pfcp_wire.PORT))
        raw.settimeout(60)
        return raw


def fail_at(upf: MockUpf, kind: int, how: str) -> Callable[[], object]:
    """From its next such request on, the UPF is "deaf" or "mute". The result waits for that."""
    def trip(request: Datagram) -> int:
        if request.kind != kind or (kind == pfcp_wire.MODIFICATION and not request.ies):
            return 0
        upf.refuse = lambda request: 0
        setattr(upf, how, True)
        return -1 if how == "deaf" else 0

    def tripped() -> bool:
        with upf.lock:
            return bool(getattr(upf, how))

    upf.refuse = trip
    return lambda: wait_for(tripped, f"{upf.address} to fail", 60)


@pytest.fixture
def proxy(start: Callable[..., Agent], tmp_path: Path) -> Iterator[Proxy]:
    with contextlib.ExitStack() as undo:
        yield Proxy(start, tmp_path, undo)
