# SPDX-License-Identifier: GPL-2.0
"""What the scenarios on a mesh share: its start, and sessions that send at a constant rate."""

import contextlib
import json
import os
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from lab.clock import no_leaps, preload
from lab.mesh import TIMEOUT, Json, Mesh, Ue
from lab.mesh_network import Description
from lab.net import wait_for
from lab.upf_network import SERVER

PAYLOAD_BYTES, PACKETS_PER_SECOND = 1250, 105
# Longer than the fullest queues of a path hold a packet.
DRAIN_SECONDS = 1

# The collector's default window, scaled five-fold like the experiments.
LINKS = {"window": "1s"}
# Telemetry counts the UDP and IP headers too. Congestion moves nothing, so that the policy alone
# decides the outcome.
MESH = {"session_rate": f"{(PAYLOAD_BYTES + 28) * PACKETS_PER_SECOND * 8}bit", "hold": "2s",
        "congestion": {"after": "off"}, "telemetry": {"down_after": "off"}}
NODE = {"telemetry": {"sampling": 5, "probe_interval": "1s", "instructions": [
    "node", "ingress-time", "egress-time", "rx-bytes", "tx-bytes"]}}


class Count(NamedTuple):
    sent: int = 0
    received: int = 0
    delay_ns: int = 0

    def since(self, before: "Count") -> "Count":
        return Count(*(now - then for now, then in zip(self, before)))

    @property
    def delay_ms(self) -> float:
        return self.delay_ns / self.received / 1e6

    @property
    def loss(self) -> float:
        """Over a stretch of time, packets in flight at its ends can make this a little wrong."""
        return max(1 - self.received / self.sent, 0)

    def figures(self) -> dict[str, float]:
        """The throughput is that of one session."""
        return {"delay_ms": self.delay_ms, "loss": self.loss, "throughput_mbps":
                (1 - self.loss) * PAYLOAD_BYTES * PACKETS_PER_SECOND * 8 / 1e6}


def total(counts: Iterable[Count]) -> Count:
    return Count(*map(sum, zip(*counts)))


def model(name: str) -> Any:
    """The results of `gtpagent simulate`, which make has run on the host."""
    folder = Path(os.environ["LAB_BUILD"], "results", "models", name)
    return json.loads((folder / f"{name.partition('-')[0]}.json").read_text())


def start_mesh(stack: contextlib.ExitStack, description: Description) -> Mesh:
    preload("upf", "pfcp-smf", "gtpagent", "bench-flows", "tc")
    with no_leaps():
        return Mesh(stack, description, NODE, links=LINKS, mesh=MESH).connect()


def configure(mesh: Mesh, **keys: Any) -> None:
    mesh.reload(links=LINKS, mesh={**MESH, **keys})


def wait_idle(mesh: Mesh) -> None:
    """Until telemetry shows every link empty, with the delay that it was last given."""
    def idle(link: Json) -> bool:
        return bool(link["source"] == "measured" and not link["rate_bps"]
                    and not link["pending_bps"]
                    and abs(link["delay_ns"] - link["configured_delay_ns"]) < 500_000)

    def all_idle() -> bool:
        time.sleep(0.5)
        return all(map(idle, mesh.get("/v1/mesh")["links"]))

    wait_for(all_idle, "telemetry to show an idle mesh", TIMEOUT)


def sleep_until(moment: float) -> None:
    time.sleep(max(moment - time.monotonic(), 0))


class Flows:
    """Closing ends the traffic and deletes the sessions."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self.ues: list[Ue] = []
        self._tool = mesh.net.gnb.start(
            "bench-flows", mesh.net.dn.path, SERVER, PAYLOAD_BYTES, PACKETS_PER_SECOND,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        # The test's own Python must not hold up a packet on the guest's one CPU.
        os.sched_setscheduler(self._tool.pid, os.SCHED_FIFO, os.sched_param(1))
        self.counts()

    def _ask(self, line: str) -> str:
        assert self._tool.stdin and self._tool.stdout
        print(line, file=self._tool.stdin, flush=True)
        if not (answer := self._tool.stdout.readline()):
            raise RuntimeError(f"bench-flows ended with status {self._tool.wait()}")
        return str(answer)

    def open(self, number: int) -> Ue:
        self.ues.append(self._mesh.open(number))
        return self.ues[-1]

    def send(self, ue: Ue, seconds: float) -> None:
        self._ask(f"start {ue.address} {round(seconds * 1000)}")

    def counts(self) -> list[Count]:
        """In the order of send()."""
        return [Count(*flow) for flow in json.loads(self._ask("report"))]

    def over(self, seconds: float) -> Count:
        before = total(self.counts())
        time.sleep(seconds)
        return total(self.counts()).since(before)

    def close(self) -> None:
        self._tool.communicate()
        time.sleep(DRAIN_SECONDS)
        for ue in self.ues:
            self._mesh.close(ue)
