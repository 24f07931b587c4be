# SPDX-License-Identifier: GPL-2.0
"""Compare the module's cost with plain forwarding, mainline gtp and $LAB_PEER_KO.

Runs in the guest, from `make bench`. docs/performance.md explains the figures.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any

from bench import measure
from bench.measure import DIRECTIONS
from bench.subjects import FullGtp5g, Gtp5g, Mainline, Tunnel
from lab.net import load_module, run

FORMAT = 1
LIMIT = 1.25  # full rules against mainline gtp, both above plain forwarding
CLOCK = os.environ["LAB_CLOCK"]
COUNTING = CLOCK == "instructions"
PACKETS, KIB = (1_000_000, 1 << 20) if CLOCK == "kvm" else (20_000, 1 << 15)

Row = dict[str, Any]


def measure_row(title: str, tunnel: Tunnel | None) -> Row:
    print(f"measuring: {title}")
    try:
        packet, kib = measure.per_packet(tunnel, PACKETS), measure.per_kib(tunnel, KIB)
    except measure.Invalid as error:
        sys.exit(f"bench: {title}: {error}")
    if COUNTING:
        return {"title": title,
                "instructions_per_packet": {way: round(packet[way]) for way in DIRECTIONS},
                "tcp_instructions_per_kib": {way: round(kib[way]) for way in DIRECTIONS}}
    return {"title": title,
            "packets_per_second": {way: round(1e9 / packet[way]) for way in DIRECTIONS},
            "tcp_mbit_per_second": {way: round(8192e3 / kib[way]) for way in DIRECTIONS}}


def measure_module(key: str, name: str, path: str) -> dict[str, Row]:
    load_module(path=path)
    version = run("modinfo", "-F", "version", path).stdout.strip()
    title = f"{name} {version}".strip()
    Path("/proc/gtp5g/qos").write_text("1\n")
    rows = {f"{key}_basic": measure_row(f"{title}, PDR and FAR", Gtp5g()),
            f"{key}_full": measure_row(f"{title}, full rules", FullGtp5g())}
    run("rmmod", "gtp5g")
    return rows


def add_overheads(rows: dict[str, Row]) -> None:
    plain, mainline = (rows[key]["instructions_per_packet"] for key in ("plain", "mainline"))
    for key, row in rows.items():
        if key != "plain":
            above = {way: row["instructions_per_packet"][way] - plain[way] for way in DIRECTIONS}
            row["above_plain"] = above
            row["times_mainline"] = {way: above[way] / (mainline[way] - plain[way])
                                     for way in DIRECTIONS}


def print_table(rows: dict[str, Row]) -> None:
    if COUNTING:
        columns = [("instructions_per_packet", "per packet", ","),
                   ("above_plain", "above plain", ","), ("times_mainline", "x mainline", ".2f"),
                   ("tcp_instructions_per_kib", "TCP, per KiB", ",")]
    else:
        columns = [("packets_per_second", "packets/s", ","),
                   ("tcp_mbit_per_second", "TCP, Mbit/s", ",")]
    cell = 8 if COUNTING else 11
    first = max(len(row["title"]) for row in rows.values())
    print(f"\n{'Guest instructions' if COUNTING else 'Rates':{first}}"
          + "".join(f"{heading:>{2 * cell}}" for _, heading, _ in columns))
    print(" " * first + f"{'up':>{cell}}{'down':>{cell}}" * len(columns))
    for row in rows.values():
        print(f"{row['title']:{first}}" + "".join(
            f"{format(row[key][way], form) if key in row else '-':>{cell}}"
            for key, _, form in columns for way in DIRECTIONS))
    print(f"\nLinux {os.uname().release}, {measure.SESSIONS} sessions, "
          f"{measure.PACKET_BYTES}-byte packets, one sender.")
    if COUNTING:
        print("Instruction counts see neither cache misses nor lock contention.")
    elif CLOCK != "kvm":
        print("The CPU is emulated: these rates say little about real hardware.")


def main() -> int:
    rows = {"plain": measure_row("plain forwarding", None)}
    run("modprobe", "gtp")
    rows["mainline"] = measure_row("mainline gtp", Mainline())
    rows.update(measure_module("gtp5gx", "gtp5gx", os.environ["LAB_MODULE"]))
    if peer := os.environ.get("LAB_PEER_KO"):
        rows.update(measure_module("peer", "peer", peer))

    passed = None
    if COUNTING:
        add_overheads(rows)
        passed = max(rows["gtp5gx_full"]["times_mainline"].values()) <= LIMIT
    print_table(rows)
    result = {"format": FORMAT, "kernel": os.uname().release, "clock": CLOCK,
              "sessions": measure.SESSIONS, "packet_bytes": measure.PACKET_BYTES,
              "rounds": measure.ROUNDS, "packets_per_round": PACKETS, "tcp_kib_per_round": KIB,
              "limit": LIMIT, "passed": passed, "rows": rows}
    Path(os.environ["LAB_RESULTS"], "bench.json").write_text(json.dumps(result, indent=2) + "\n")

    if passed is None:
        return 0
    print(f"{'PASS' if passed else 'FAIL'}: full rules cost {'at most' if passed else 'more than'} "
          f"{LIMIT} x mainline gtp above plain forwarding.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
