# SPDX-License-Identifier: GPL-2.0
"""Compare the module's cost with plain forwarding, mainline gtp and $LAB_PEER_KO.

Runs in the guest, or under native.sh, from `make bench`.
docs/performance.md explains the figures.
"""

import argparse
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from bench import measure, plot, scale
from bench.measure import DIRECTIONS
from bench.subjects import ExpressGtp5gx, FullGtp5g, Gtp5g, Mainline, Tunnel
from lab.net import load_module, run

FORMAT = 1
# Each applies to the worse direction; docs/performance.md defines them.
TARGETS = {"full_vs_mainline": 1.0, "tcp_vs_plain": 1.5, "express_vs_plain": 1.05,
           "cost_100k_vs_100": 1.1, "bytes_per_session": 3072, "install_100k_vs_10k": 12,
           "dump_100k_vs_10k": 12, "delete_100k_vs_10k": 12}
SCALES = (100, 10_000, 100_000)
CLOCK = os.environ["LAB_CLOCK"]
COUNTING = CLOCK == "instructions"
REAL_CPU = CLOCK in ("kvm", "native")

Row = dict[str, Any]
T = TypeVar("T")


def parse_sizes() -> argparse.Namespace:
    def positive(text: str) -> int:
        if int(text) < 1:
            raise ValueError(text)
        return int(text)

    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    parser.add_argument("--packets", type=positive, default=1_000_000 if REAL_CPU else 20_000)
    parser.add_argument("--kib", type=positive, default=1 << 20 if REAL_CPU else 1 << 15)
    parser.add_argument("--sessions", type=positive, default=SCALES[-1])
    if COUNTING and sys.argv[1:]:
        parser.error("the targets are for the standard sizes; add ICOUNT=0 or NATIVE=1")
    return parser.parse_args()


def measure_row(title: str, tunnel: Tunnel | None, sizes: argparse.Namespace) -> Row:
    print(f"measuring: {title}")
    try:
        packet, kib = measure.per_packet(tunnel, sizes.packets), measure.per_kib(tunnel, sizes.kib)
    except measure.Invalid as error:
        sys.exit(f"bench: {title}: {error}")
    if COUNTING:
        return {"title": title,
                "instructions_per_packet": {way: round(packet[way]) for way in DIRECTIONS},
                "tcp_instructions_per_kib": {way: round(kib[way]) for way in DIRECTIONS}}
    return {"title": title,
            "packets_per_second": {way: round(1e9 / packet[way]) for way in DIRECTIONS},
            "tcp_mbit_per_second": {way: round(8192e3 / kib[way]) for way in DIRECTIONS}}


def measure_scales(method: Callable[[int], T], sizes: argparse.Namespace) -> list[T]:
    figures = []
    for sessions in SCALES:
        if sessions <= sizes.sessions:
            print(f"measuring: {sessions:,} sessions")
            try:
                figures.append(method(sessions))
            except measure.Invalid as error:
                sys.exit(f"bench: {sessions:,} sessions: {error}")
    return figures


def measure_module(key: str, path: str, sizes: argparse.Namespace) -> dict[str, Row]:
    """Leaves it loaded."""
    load_module(path=path)
    version = run("modinfo", "-F", "version", path).stdout.strip()
    title = f"{key} {version}".strip()
    Path("/proc/gtp5g/qos").write_text("1\n")
    rows = {f"{key}_basic": measure_row(f"{title}, PDR and FAR", Gtp5g(), sizes),
            f"{key}_full": measure_row(f"{title}, full rules", FullGtp5g(), sizes)}
    if key == "gtp5gx":
        rows["gtp5gx_express"] = measure_row(f"{title}, full rules, express", ExpressGtp5gx(),
                                             sizes)
    return rows


def add_overheads(rows: dict[str, Row]) -> None:
    plain, mainline = (rows[key]["instructions_per_packet"] for key in ("plain", "mainline"))
    for key, row in rows.items():
        if key != "plain":
            above = {way: row["instructions_per_packet"][way] - plain[way] for way in DIRECTIONS}
            row["above_plain"] = above
            row["times_mainline"] = {way: above[way] / (mainline[way] - plain[way])
                                     for way in DIRECTIONS}


def judged(rows: dict[str, Row], scales: list[scale.Figures]) -> dict[str, float]:
    def worse(ours: dict[str, float], theirs: dict[str, float]) -> float:
        return max(ours[way] / theirs[way] for way in DIRECTIONS)

    def against_plain(row: str, figure: str) -> float:
        return worse(rows[row][figure], rows["plain"][figure])

    few, some, many = scales
    return {"full_vs_mainline": max(rows["gtp5gx_full"]["times_mainline"].values()),
            "tcp_vs_plain": against_plain("gtp5gx_full", "tcp_instructions_per_kib"),
            "express_vs_plain": against_plain("gtp5gx_express", "instructions_per_packet"),
            "cost_100k_vs_100": worse(many.per_packet, few.per_packet),
            "bytes_per_session": many.bytes_per_session,
            "install_100k_vs_10k": many.install / some.install,
            "dump_100k_vs_10k": many.dump / some.dump,
            "delete_100k_vs_10k": many.delete / some.delete}


def draw(rows: dict[str, Row]) -> str:
    charts = {"Instructions per 64-byte packet": "instructions_per_packet",
              "Instructions per KiB of TCP": "tcp_instructions_per_kib"}
    return plot.bars([row["title"] for row in rows.values()], {
        title: {way: [row[figure][way] for row in rows.values()] for way in DIRECTIONS}
        for title, figure in charts.items()})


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
    elif not REAL_CPU:
        print("The CPU is emulated: these rates say little about real hardware.")


def print_scales(ours: list[scale.Figures], theirs: list[scale.PeerFigures]) -> None:
    def packet(times: dict[str, float]) -> str:
        return "a packet " + " and ".join(f"{times[way]:,.0f}" for way in DIRECTIONS) + " ns"

    for one in ours:
        print(f"{one.sessions:7,} sessions: install {one.install / 1e6:,.0f} ms, dump "
              f"{one.dump / 1e6:,.0f} ms, delete {one.delete / 1e6:,.0f} ms, "
              + packet(one.per_packet))
    for peer in theirs:
        print(f"{peer.sessions:7,} sessions, peer: {peer.installed:,} installed in "
              f"{peer.install / 1e6:,.0f} ms, {peer.deleted:,} deleted in "
              f"{peer.delete / 1e6:,.0f} ms, {packet(peer.per_packet)}")


def main() -> int:
    sizes = parse_sizes()
    rows = {"plain": measure_row("plain forwarding", None, sizes)}
    run("modprobe", "gtp")
    rows["mainline"] = measure_row("mainline gtp", Mainline(), sizes)
    rows.update(measure_module("gtp5gx", os.environ["LAB_MODULE"], sizes))
    scales, peer_scales = measure_scales(scale.with_sessions, sizes), []
    run("rmmod", "gtp5g")
    if peer := os.environ.get("LAB_PEER_KO"):
        rows.update(measure_module("peer", peer, sizes))
        peer_scales = measure_scales(scale.peer_with_sessions, sizes)
        run("rmmod", "gtp5g")

    results, figures = Path(os.environ["LAB_RESULTS"]), {}
    if COUNTING:
        add_overheads(rows)
        figures = judged(rows, scales)
        (results / "bench.svg").write_text(draw(rows))
    missed = [name for name, value in figures.items() if value > TARGETS[name]]
    print_table(rows)
    print_scales(scales, peer_scales)
    for name, value in figures.items():
        print(f"{'FAIL' if name in missed else 'PASS'}: {name} is {value:,.3f}; "
              f"the target is at most {TARGETS[name]:,}.")
    (results / "bench.json").write_text(json.dumps({
        "format": FORMAT, "kernel": os.uname().release, "clock": CLOCK,
        "sessions": measure.SESSIONS, "packet_bytes": measure.PACKET_BYTES,
        "rounds": measure.ROUNDS, "packets_per_round": sizes.packets,
        "tcp_kib_per_round": sizes.kib,
        "limit": TARGETS["full_vs_mainline"], "passed": not missed if COUNTING else None,
        **figures, "targets": TARGETS, "rows": rows,
        "scale": [one._asdict() for one in scales],
        "peer_scale": [one._asdict() for one in peer_scales]}, indent=2) + "\n")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
