# SPDX-License-Identifier: GPL-2.0
"""Do everything to the module at once, on the debug kernel, and write soak.json.

The time passes in rounds. Each has new sessions for the ledger and its own kind of failing
allocations. The actors go on throughout.
"""

import argparse
import contextlib
import gc
import itertools
import json
import mmap
import os
import random
import select
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

from lab.gtp5gx import Gtp5gx
from lab.kmsg import TROUBLE, KernelLog
from lab.net import load_module, run
from lab.steer_client import Steering
from lab.workers import Worker
from soak import audit
from soak.actors import ACTORS, Actor
from soak.faults import MODES, failing
from soak.ledger import Ledger
from soak.network import Network
from soak.noise import noise

ROUND_SECONDS = 20
PACKETS = Path("/run/tmp/packets")
MUST_BE_ZERO = "kernel_warnings", "leaked_objects", "usage_bytes_lost", "usage_bytes_doubled"
# A run in which one of these never happened has not shown what it claims.
MUST_HAPPEN = """
    damaged_packets damaged_requests damaged_requests_accepted failed_allocations rules_updated
    rules_deleted devices_replaced namespaces_replaced peer_switched_events standby_events
    usage_bytes_seen usage_bytes_seen_in_ipv6 usage_reports_by_trigger usage_reports_by_query
    green_packets yellow_packets steered_packets delay_series_with_samples express_received
    express_sent int_started int_reports packets_buffered""".split()


def play_round(network: Network, ledger: Ledger, background: bytes, mode: str,
               counts: Counter[str]) -> None:
    PACKETS.write_bytes(background + b"".join(packet.record(network) for packet in ledger.open()))
    with network.outside.start("soak-traffic", PACKETS, ROUND_SECONDS, ledger.mark,
                               stdout=subprocess.PIPE) as traffic:
        with failing(mode, counts):
            while traffic.poll() is None:
                ledger.step()
                time.sleep(0.1)
        sent, damaged, *seen = map(int, traffic.communicate()[0].split())
    ledger.settle(seen)
    counts.update(rounds=1, packets=sent, damaged_packets=damaged)


def soak(network: Network, args: argparse.Namespace, log: KernelLog, counts: Counter[str]) -> None:
    over = mmap.mmap(-1, 1)

    def act(kind: type[Actor]) -> Counter[str]:
        return kind(network, f"{args.seed} {kind.__name__}").run(lambda: not over[0])

    background = b"".join(packet.record(network) for packet in noise())
    with contextlib.ExitStack() as stack:
        workers = [stack.enter_context(Worker(act, kind)) for kind in ACTORS]
        ledger = stack.enter_context(contextlib.closing(
            Ledger(network, counts, random.Random(args.seed))))
        for mode in itertools.islice(itertools.cycle(MODES), args.minutes * 60 // ROUND_SECONDS):
            play_round(network, ledger, background, mode, counts)
            count_warnings(log, counts)
            print(f"round {counts['rounds']}: {counts['packets']} packets,",
                  *(f"{name} {counts[name]}" for name in MUST_BE_ZERO if counts[name]))
            # An actor ends early only by an exception, which result() passes on.
            for worker in select.select(workers, [], [], 0)[0]:
                worker.result()
        over[0] = 1
        for worker in workers:
            counts.update(worker.result())


def count_warnings(log: KernelLog, counts: Counter[str]) -> None:
    counts["kernel_warnings"] += sum(bool(TROUBLE.search(line)) for line in log.read())


def read_device(network: Network, counts: Counter[str]) -> dict[str, int]:
    """Add the counters of upfgtp, and return its drops."""
    gx = Gtp5gx(network.inside)
    state, = gx.devices(ifindex=network.index)
    counts.update(state["counters"])
    counts["steered_packets"] = Steering(gx, network.index).paths()["edge"]["tx_packets"]
    return {reason: count for reason, count in state["drops"].items() if count}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    counts: Counter[str] = Counter()
    log = KernelLog()
    audit.KMEMLEAK.write_text("scan=off")
    load_module()
    network = Network()

    started = time.monotonic()
    soak(network, args, log, counts)
    seconds = round(time.monotonic() - started)
    drops = read_device(network, counts)
    leaks = {"in_device": audit.left_in_device(network)}
    gc.collect()
    network.delete()
    leaks["namespaces"] = audit.namespaces_left()
    run("rmmod", "gtp5g")
    unreferenced = audit.unreferenced()
    leaks["unreferenced"] = len(unreferenced)
    counts["leaked_objects"] = sum(leaks.values())
    count_warnings(log, counts)
    counts["kernel_warnings"] += not audit.lockdep_is_watching()

    verdicts = {name: counts.pop(name, 0) for name in MUST_BE_ZERO}
    untried = [name for name in MUST_HAPPEN if not counts[name]]
    text = json.dumps({**verdicts, "untried": untried, "leaks": leaks, "seconds": seconds,
                       "seed": args.seed, "kernel": os.uname().release, "cpus": os.cpu_count(),
                       "tried": dict(sorted(counts.items())), "drops": drops}, indent=2)
    Path(os.environ["LAB_RESULTS"], "soak.json").write_text(text + "\n")
    print(text, *unreferenced[:5], sep="\n")
    return int(any(verdicts.values()) or bool(untried))


if __name__ == "__main__":
    sys.exit(main())
