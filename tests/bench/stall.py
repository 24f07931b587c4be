# SPDX-License-Identifier: GPL-2.0
"""The longest that the controller's event loop is busy at a stretch, at its worst.

Its tables are full, a second collector's are merged in, reports come as fast as it stores
them, and a client asks for the largest answers without a pause. It runs on the host.
"""

import argparse
import array
import contextlib
import http.client
import itertools
import json
import os
import ssl
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import gtpagent_pb2 as pb  # type: ignore[import]

from bench.ingest import BATCH, HOPS, IN_FLIGHT, MAX_REPORTS, Source
from lab import int_codec as codec
from lab.agent import Agent
from lab.attach import Attachment
from lab.net import wait_for
from lab.tls import FOR_LOOPBACK, certify

NODES, LINKS, FLOWS = 1024, 4096, 16384
BUCKET_MS = 0.01
# The heartbeat of the failover preset `paper`.
TARGET_MS = 2.0
PATHS = ("/v1/nodes", "/v1/links", "/v1/flows", "/metrics", "/v1/reports?limit=1000",
         "/v1/nodes/7", "/v1/links/7/8", "/v1/settings")


def fill(agent: Agent) -> None:
    """Each node has an agent's status, and links both ways with two others."""
    status = pb.Status(device=pb.Device(
        received=pb.Traffic(), forwarded=pb.Traffic(),
        drops=[pb.Counter(name=f"reason_{n}", value=n) for n in range(24)],
        counters=[pb.Counter(name=f"event_{n}", value=n) for n in range(24)]))
    for node in range(1, NODES + 1):
        with contextlib.closing(Attachment(agent.port("grpc"), node, name=f"upf-{node}")) as each:
            each.say(status=status)
            each.finish()
            each.ending()

    def crossing(n: int) -> bytes:
        start, now = n % NODES, time.time_ns()
        end = (start + (1, -1, 2, -2)[n // NODES % 4]) % NODES
        hops: list[codec.Hop] = [
            {"node": start + 1, "egress": now, "queue": 5, "utilisation": 4200, "tx_bytes": n},
            {"node": end + 1, "ingress": now + 10**6, "latency": 4000, "rx_bytes": n}]
        return codec.Report(codec.Int(hops, source=(n, 0)), end + 1, now).pack()

    with contextlib.closing(Attachment(agent.port("grpc"), 1, run=2)) as first:
        for batch in range(0, FLOWS, BATCH):
            first.store([crossing(n) for n in range(batch, batch + BATCH)])


class Client(threading.Thread):
    def __init__(self, port: int, context: ssl.SSLContext | None) -> None:
        super().__init__(daemon=True)
        self.http = http.client.HTTPSConnection("127.0.0.1", port, context=context) if context \
            else http.client.HTTPConnection("127.0.0.1", port)
        self.stopping = False
        self.seconds: dict[str, list[float]] = {path: [] for path in PATHS}

    def get(self, path: str) -> bytes:
        self.http.request("GET", path)
        response = self.http.getresponse()
        body = response.read()
        if response.status != 200:
            raise RuntimeError(f"{path}: {body!r}")
        return body

    def run(self) -> None:
        for path in itertools.takewhile(lambda _: not self.stopping, itertools.cycle(PATHS)):
            start = time.monotonic()
            self.get(path)
            self.seconds[path].append(time.monotonic() - start)


def summary(counts: list[int]) -> dict[str, float]:
    sums = list(itertools.accumulate(counts))

    def upper(share: float) -> float:
        return round((next(n for n, so_far in enumerate(sums) if so_far >= share * sums[-1]) + 1)
                     * BUCKET_MS, 2)

    return {"p99_ms": upper(0.99), "p99_9_ms": upper(0.999), "max_ms": upper(1), "turns": sums[-1],
            "above_target": sum(counts[round(TARGET_MS / BUCKET_MS):])}


def load(agent: Agent, client: Client, turns: Path, seconds: float) -> dict[str, Any]:
    node, source = Attachment(agent.port("grpc"), HOPS, run=3), Source()
    before, start = array.array("I", turns.read_bytes()), time.monotonic()
    client.start()
    while time.monotonic() - start < seconds:
        node.wait_ack(node.send(source.batch()) - IN_FLIGHT)
    after, rate = array.array("I", turns.read_bytes()), node.acknowledged * BATCH * HOPS / seconds
    if not client.is_alive():
        sys.exit("The REST client failed.")
    client.stopping = True
    client.join()
    node.close()
    counts = [new - old for old, new in zip(before, after)]
    return {"cpu": summary(counts[:len(counts) // 2]), "wall": summary(counts[len(counts) // 2:]),
            "hops_per_second": round(rate), "target_ms": TARGET_MS,
            "answer_ms": {path: round(1000 * sum(times) / len(times))
                          for path, times in client.seconds.items() if times},
            "load_average": round(os.getloadavg()[0], 1)}


def measure(options: argparse.Namespace, build: Path, folder: Path) -> dict[str, Any]:
    rest: dict[str, Any] = {"listen": "127.0.0.1:0"}
    section = {"grpc": {"listen": "127.0.0.1:0", "max_connections": 2 * NODES}, "rest": rest,
               "store": {"url": f"sqlite:{folder}/telemetry.db", "max_reports": MAX_REPORTS}}
    context = None
    if options.tls:
        rest["tls"] = {"cert_file": folder / "cert.pem", "key_file": folder / "key.pem"}
        certify("bench", folder / "cert.pem", folder / "key.pem", *FOR_LOOPBACK)
        context = ssl.create_default_context(cafile=folder / "cert.pem")
    timed = {"LD_PRELOAD": f"{build}/bench/turns.so", "TURNS": f"{folder}/turns"}
    with contextlib.ExitStack() as undo:
        # An earlier run counts as another collector.
        for env in None, timed:
            undo.close()
            agent = Agent("controller", section, folder, options.binary, env=env, log_level="info")
            undo.callback(agent.stop)
            fill(agent)
        client = Client(agent.port("rest"), context)
        for name, count in ("nodes", NODES), ("links", LINKS), ("flows", FLOWS):
            wait_for(lambda: len(json.loads(client.get(f"/v1/{name}"))[name]) == count, name, 60)
        result = load(agent, client, folder / "turns", options.seconds)
    return result


def main() -> None:
    build = Path(os.environ.get("LAB_BUILD", "build")).resolve()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--binary", default=build / "bin/gtpagent", help="another gtpagent")
    parser.add_argument("--tls", action="store_true", help="REST over TLS")
    with tempfile.TemporaryDirectory(prefix="stall-", dir=build) as folder:
        result = measure(parser.parse_args(), build, Path(folder))
    (build / "results").mkdir(exist_ok=True)
    (build / "results/stall.json").write_text(json.dumps(result) + "\n")

    for clock in "cpu", "wall":
        print("{:4} time of a turn: 99 % within {p99_ms} ms, 99.9 % within {p99_9_ms} ms, the "
              "longest {max_ms} ms; {above_target} of {turns:,} above {} ms"
              .format(clock, TARGET_MS, **result[clock]))
    print("answers, in ms:", ", ".join(f"{path} {ms}" for path, ms in result["answer_ms"].items()))
    print("{hops_per_second:,} hop records/s; load average {load_average}".format(**result))
    if result["cpu"]["max_ms"] > TARGET_MS:
        sys.exit(f"Missed: no turn of more than {TARGET_MS} ms of CPU time.")


if __name__ == "__main__":
    main()
