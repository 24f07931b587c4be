# SPDX-License-Identifier: GPL-2.0
"""Hop records per second through gRPC into SQLite, with the controller on one core.

It runs on the host, over loopback. First the store fills; then, for the measured time,
retention deletes as much as is added, which is how a collector spends its life.
"""

import argparse
import contextlib
import json
import os
import random
import sqlite3
import struct
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from lab import int_codec as codec
from lab.agent import Agent
from lab.attach import Attachment
from lab.process import cpu_seconds, memory_kib

TARGET, MAX_GROWTH = 100_000, 0.05
HOPS, FLOWS, MAX_REPORTS = 3, 1000, 500_000
# As a node sends them: batches of up to 64 KiB, and 4 MiB in flight.
BATCH, IN_FLIGHT = 256, 64

# Three hops with every instruction: the values that change, and the bytes between them.
REPORT = struct.Struct("!8sQ68s" + "16sQQ4sQQ" * HOPS + "II")


class Source:
    """Reports of one path, with running clocks and counters, for flows in random order."""

    def __init__(self) -> None:
        hops: list[codec.Hop] = [
            {"node": node, "in": 2, "out": 3, "latency": 4000, "queue": 5, "utilisation": 4200}
            for node in range(1, HOPS + 1)]
        flow = codec.FLOW.pack(2, 17, 1400, 40000, 443, *(
            bytes(10) + b"\xff\xff" + bytes(host) for host in ((10, 60, 0, 1), (192, 0, 2, 9))))
        template = codec.Report(codec.Int(hops), HOPS, 0, codec.SESSION | codec.UPLINK, 1, 1, flow)
        self.values = list(REPORT.unpack(template.pack()))
        self.random = random.Random(1)
        self.flows = [[self.random.getrandbits(32), 0] for _ in range(FLOWS)]
        self.now, self.bytes = time.time_ns(), 1 << 40

    def batch(self) -> list[bytes]:
        reports, values = [], self.values
        for flow in self.random.choices(self.flows, k=BATCH):
            self.now += 10_000
            self.bytes += 1400
            values[1] = at = self.now
            for hop in range(3, 3 + 6 * HOPS, 6):
                values[hop + 1], values[hop + 2] = at - 4000, at
                values[hop + 4] = values[hop + 5] = self.bytes
                at -= 1_000_000
            values[-2:] = flow
            flow[1] += 1
            reports.append(REPORT.pack(*values))
        return reports


class Run:
    def __init__(self, agent: Agent) -> None:
        self.pid = agent.process.pid
        self.node, self.source = Attachment(agent.port("grpc"), HOPS), Source()
        self.start = time.monotonic()
        self.memory: list[tuple[float, int]] = []

    def sample_memory(self) -> None:
        at = time.monotonic() - self.start
        if not self.memory or at >= self.memory[-1][0] + 1:
            self.memory.append((round(at, 1), memory_kib(self.pid)))

    def phase(self, batches: int = 0, seconds: float = 0) -> dict[str, float]:
        """Only what is acknowledged counts."""
        first, start, cpu = self.node.acknowledged, time.monotonic(), cpu_seconds(self.pid)
        while self.node.acknowledged - first < batches or time.monotonic() - start < seconds:
            self.node.wait_ack(self.node.send(self.source.batch()) - IN_FLIGHT)
            self.sample_memory()
        hops = (self.node.acknowledged - first) * BATCH * HOPS
        elapsed, cpu = time.monotonic() - start, cpu_seconds(self.pid) - cpu
        return {"hops": hops, "seconds": round(elapsed, 1), "cpu_seconds": round(cpu, 1),
                "hops_per_second": round(hops / elapsed), "hops_per_cpu_second": round(hops / cpu)}


def measure(build: Path, folder: Path, seconds: float) -> dict[str, Any]:
    cores = sorted(os.sched_getaffinity(0))
    database = folder / "telemetry.db"
    agent = Agent("controller", {
        "grpc": {"listen": "127.0.0.1:0"}, "rest": {"listen": "127.0.0.1:0"},
        "store": {"url": f"sqlite:{database}", "max_reports": MAX_REPORTS},
    }, folder, build / "bin/gtpagent", ["taskset", "-c", str(cores[-1])], log_level="info")
    try:
        os.sched_setaffinity(0, cores[:-1] or cores)
        run = Run(agent)
        filling = run.phase(batches=MAX_REPORTS // BATCH + 1)
        filled = len(run.memory)
        steady = run.phase(seconds=seconds)
        run.node.wait_ack(run.node.sent)
        run.node.close()
    finally:
        agent.stop()

    with contextlib.closing(sqlite3.connect(database)) as db:
        last, kept = db.execute("SELECT MAX(id), COUNT(*) FROM reports").fetchone()
        hops, = db.execute("SELECT COUNT(*) FROM hops").fetchone()
    if (last, kept, hops) != (run.node.sent * BATCH, MAX_REPORTS // BATCH * BATCH, kept * HOPS):
        sys.exit(f"The store has {kept} reports up to {last} and {hops} hops: not what was sent.")

    sizes = [size for _, size in run.memory[filled:]]
    third = max(len(sizes) // 3, 1)
    return {
        "hops_per_second": steady["hops_per_second"],
        "hops_per_cpu_second": steady["hops_per_cpu_second"],
        "memory_growth": round(max(sizes[-third:]) / max(sizes[:third]) - 1, 3),
        "memory_peak_kib": max(size for _, size in run.memory),
        "disk_bytes_per_report": database.stat().st_size // kept,
        "targets": {"hops_per_second": TARGET, "memory_growth": MAX_GROWTH},
        "hops_per_report": HOPS, "flows": FLOWS, "max_reports": MAX_REPORTS,
        "load_average": round(os.getloadavg()[0], 1),
        "filling": filling, "steady": steady, "memory_kib": run.memory,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    seconds = max(parser.parse_args().seconds, 3)
    build = Path(os.environ.get("LAB_BUILD", "build")).resolve()
    # Not in /tmp, which may be memory, where a commit costs nothing.
    with tempfile.TemporaryDirectory(prefix="ingest-", dir=build) as folder:
        result = measure(build, Path(folder), seconds)
    (build / "results").mkdir(exist_ok=True)
    (build / "results/ingest.json").write_text(json.dumps(result) + "\n")

    for name in "filling", "steady":
        print("{:8} {hops_per_second:8,} hop records/s, {hops_per_cpu_second:8,} per CPU second, "
              "for {seconds} s".format(name, **result[name]))
    print("memory   {memory_peak_kib:,} KiB at most; {memory_growth:+.1%} from the first third to "
          "the last\nhost     load average {load_average}".format(**result))
    if result["hops_per_second"] < TARGET or result["memory_growth"] > MAX_GROWTH:
        sys.exit(f"Missed: {TARGET:,} hop records/s, with memory growing by at most "
                 f"{MAX_GROWTH:.0%}.")


if __name__ == "__main__":
    main()
