# SPDX-License-Identifier: GPL-2.0
"""One controller under a fleet of simulated nodes, on the host, over loopback.

The nodes attach all at once, report for a while, are scraped and listed, each get new
settings, and then lose the controller to SIGKILL and come back. fleet_nodes.c plays them.
It fails if a node is left out or a report is not stored exactly once; times are only told.
"""

import argparse
import contextlib
import http.client
import json
import os
import resource
import secrets
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from lab.agent import Agent
from lab.guest import BUILD
from lab.net import wait_for
from lab.process import cpu_seconds, memory_kib
from lab.store_servers import MariaDb, MariaStore, Redis, SqliteStore, Store
from lab.tls import FOR_LOOPBACK, certify

FORMAT, PATIENCE, REQUESTS, PUSHERS = 1, 300, 5, 8
PATHS = "/metrics", "/v1/nodes", "/v1/links", "/v1/flows", "/v1/nodes/1", "/v1/health"
Json = dict[str, Any]


def memory_mib(pid: int, field: str) -> float:
    return round(memory_kib(pid, field) / 1024, 1)


class Controller:
    def __init__(self, folder: Path, store: Store, nodes: int, tls: bool) -> None:
        self._folder, token = folder, secrets.token_hex(16)
        self._headers = {"Authorization": f"Bearer {token}"}
        grpc: Json = {"listen": "127.0.0.1:0", "token": token, "max_connections": 2 * nodes}
        self.for_nodes: Json = {"token": token}
        if tls:
            certificate, key = folder / "controller.pem", folder / "controller.key"
            certify("fleet", certificate, key, *FOR_LOOPBACK)
            grpc["tls"] = {"cert_file": certificate, "key_file": key}
            self.for_nodes["tls"] = {"ca_file": str(certificate)}
        self._section = {"grpc": grpc, "rest": {"listen": "127.0.0.1:0", "token": token},
                         "store": store.section}
        self.start()
        grpc["listen"] = self.for_nodes["address"] = f"127.0.0.1:{self.agent.port('grpc')}"

    def start(self) -> None:
        self.agent = Agent("controller", self._section, self._folder, BUILD / "bin/gtpagent",
                           log_level="info")
        self.pid, self._port = self.agent.process.pid, self.agent.port("rest")

    def ask(self, method: str, path: str, body: str | None = None) -> bytes:
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self._port, 60)) as link:
            link.request(method, path, body, self._headers)
            response = link.getresponse()
            answer = response.read()
        if response.status != 200:
            raise RuntimeError(f"{method} {path}: {response.status} {answer!r}")
        return answer

    def items(self, name: str) -> list[Json]:
        return list(json.loads(self.ask("GET", f"/v1/{name}"))[name])


class Nodes:
    """`totals` follows what fleet_nodes prints. They connect as soon as this is made."""

    def __init__(self, folder: Path, settings: Json) -> None:
        file = folder / "fleet.yaml"
        file.write_text(json.dumps(settings))
        self.process = subprocess.Popen([BUILD / "bench/fleet_nodes", file],
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.process.stdout
        self._lines = self.process.stdout
        self.totals: dict[str, int] = json.loads(self._lines.readline())
        self._reader = threading.Thread(target=self._follow, daemon=True)
        self._reader.start()

    def _follow(self) -> None:
        for line in self._lines:
            self.totals = json.loads(line)

    def wait(self, total: str, count: int) -> None:
        wait_for(lambda: self.totals[total] >= count, f"{count} {total}", PATIENCE)

    def finish(self) -> None:
        assert self.process.stdin
        self.process.stdin.close()
        self.process.wait(PATIENCE)
        self._reader.join()


class Run:
    def __init__(self, controller: Controller, count: int) -> None:
        self.controller, self.count = controller, count
        self.result: Json = {"idle_mib": memory_mib(controller.pid, "VmRSS")}

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[Json]:
        """Its wall time, and the controller's CPU time and memory."""
        figures: Json = {}
        pid = self.controller.pid
        start, cpu = time.monotonic(), cpu_seconds(pid)
        yield figures
        self.result[name] = {"seconds": round(time.monotonic() - start, 2),
                             "cpu_seconds": round(cpu_seconds(pid) - cpu, 2),
                             "mib": memory_mib(pid, "VmRSS"), **figures}
        print(f"{name:14}", ", ".join(f"{k} {v}" for k, v in self.result[name].items()), flush=True)

    def expect(self, what: str, count: int, found: Callable[[], int]) -> None:
        # Each look is a large answer.
        wait_for(lambda: found() == count, f"{count} {what}", PATIENCE, interval=0.5)

    def expect_all_connected(self) -> None:
        self.expect("connected nodes", self.count,
                    lambda: sum(node["connected"] for node in self.controller.items("nodes")))

    def steady(self, nodes: Nodes, seconds: float) -> float:
        """Returns the controller's CPU seconds for each second."""
        with self.phase("steady") as figures:
            stored = nodes.totals["stored"]
            time.sleep(seconds)
            figures["reports"] = nodes.totals["stored"] - stored
        return float(self.result["steady"]["cpu_seconds"] / self.result["steady"]["seconds"])

    def read(self, background: float) -> None:
        for path in PATHS:
            with self.phase(path) as figures:
                times, cpu = [], cpu_seconds(self.controller.pid)
                for _ in range(REQUESTS):
                    start = time.monotonic()
                    figures["bytes"] = len(self.controller.ask("GET", path))
                    times.append(time.monotonic() - start)
                own = cpu_seconds(self.controller.pid) - cpu - background * sum(times)
                figures.update(median_ms=round(statistics.median(times) * 1000, 1),
                               max_ms=round(max(times) * 1000, 1),
                               cpu_ms_each=round(max(own, 0) / REQUESTS * 1000, 1))

    def push(self, nodes: Nodes) -> None:
        def put(node: int) -> bytes:
            return self.controller.ask("PUT", f"/v1/nodes/{node}/settings", '{"sampling": 8}')

        with self.phase("settings"), ThreadPoolExecutor(PUSHERS) as pool:
            list(pool.map(put, range(1, self.count + 1)))
            nodes.wait("revised", self.count)
        self.expect("applied settings", self.count, lambda: sum(
            one["state"] == "applied" for one in self.controller.items("settings")))

    def storm(self, nodes: Nodes, outage: float) -> None:
        self.result["peak_mib"] = memory_mib(self.controller.pid, "VmHWM")
        if nodes.totals["returned"]:
            raise RuntimeError(f"streams broke while the controller ran: {nodes.totals}")
        self.controller.agent.kill()
        time.sleep(outage)
        self.controller.start()
        with self.phase("storm") as figures:
            start, totals = time.monotonic(), nodes.totals
            nodes.wait("returned", self.count)
            figures.update(attached_seconds=round(time.monotonic() - start, 2),
                           backlog=totals["made"] - totals["stored"])
            nodes.wait("stored", nodes.totals["made"])
        self.expect_all_connected()
        if nodes.totals["revised"] != self.count:
            raise RuntimeError(f"settings were lost in the restart: {nodes.totals}")


def open_store(stack: contextlib.ExitStack, folder: Path, kind: str) -> Store:
    if kind == "sqlite":
        return SqliteStore(folder / "telemetry.db")
    database, cache = MariaDb(folder / "mariadb"), Redis(folder / "redis")
    for server in database, cache:
        server.folder.mkdir()
        stack.callback(server.kill)
    database.install()
    cache.start()
    return MariaStore(database, cache)


def measure(stack: contextlib.ExitStack, folder: Path, args: argparse.Namespace) -> Json:
    store = open_store(stack, folder, args.store)
    controller = Controller(folder, store, args.nodes, args.tls)
    stack.callback(lambda: controller.agent.kill())
    bench = Run(controller, args.nodes)
    nodes = Nodes(folder, {"nodes": args.nodes, "report_interval": "1s",
                           "controller": controller.for_nodes})
    stack.callback(nodes.process.kill)
    with bench.phase("attach"):
        nodes.wait("attached", args.nodes)
    bench.expect_all_connected()
    bench.expect("links", 2 * args.nodes, lambda: len(controller.items("links")))
    bench.read(bench.steady(nodes, args.seconds))
    bench.push(nodes)
    bench.storm(nodes, args.outage)

    simulator = round(cpu_seconds(nodes.process.pid), 1)
    nodes.finish()
    controller.agent.stop()
    made, kept = nodes.totals["made"], store.count("reports")
    if not 0 < made == nodes.totals["stored"] == kept:
        raise RuntimeError(f"the store has {kept} reports; the nodes say {nodes.totals}")
    return {"format": FORMAT, "nodes": args.nodes, "store": args.store, "tls": args.tls,
            "reports": made, "reports_lost": made - kept, "simulator_cpu_seconds": simulator,
            "load_average": round(os.getloadavg()[0], 1), **bench.result}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=1000)
    parser.add_argument("--store", choices=["sqlite", "mariadb"], default="sqlite")
    parser.add_argument("--tls", action="store_true", help="on the nodes' streams")
    parser.add_argument("--seconds", type=float, default=30, help="of steady reporting")
    parser.add_argument("--outage", type=float, default=10, help="seconds without a controller")
    parser.add_argument("--output", type=Path, default=BUILD / "results/fleet.json")
    args = parser.parse_args()
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if not 3 <= args.nodes <= min(1024, most - 100):
        sys.exit("The ring needs 3 nodes; the controller holds 1024, and each takes a file.")
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))

    # Not in /tmp, which may be memory, where a commit costs nothing.
    with (tempfile.TemporaryDirectory(prefix="fleet-", dir=BUILD) as folder,
          contextlib.ExitStack() as stack):
        result = measure(stack, Path(folder), args)
    args.output.parent.mkdir(exist_ok=True)
    args.output.write_text(json.dumps(result, indent=1) + "\n")
    print("{reports:,} reports, each stored once; at most {peak_mib} MiB; the nodes took "
          "{simulator_cpu_seconds} CPU seconds; load average {load_average}".format(**result))


if __name__ == "__main__":
    main()
