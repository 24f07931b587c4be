# SPDX-License-Identifier: GPL-2.0
"""Measure what telemetry costs, against the sampling interval.

Runs in the guest, from `make bench-int`. docs/performance.md explains the figures.
"""

import argparse
import contextlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from bench import int_path, measure, plot
from bench.int_path import INSTRUCTIONS, INTERVALS
from lab.net import load_module

FORMAT = 1
TITLES = {"counters": "byte counters", "timestamps": "timestamps", "both": "both"}
PANELS = {"instructions_per_packet": "Cost of three hops", "delay_instructions": "Packet delay",
          "sink_instructions_per_packet": "Sink with its listener"}
ROW = "{:15}{:>7}{:>12}{:>12}{:>12}{:>12}{:>9}"

Point = dict[str, int]


def measure_point(path: int_path.Path, title: str, interval: int | str) -> Point:
    delay, cost = path.delay("uplink"), path.cost("uplink")
    point = {"instructions_per_packet": round(cost.kernel), "delay_instructions": round(delay),
             "sink_instructions_per_packet":
                 round(cost.kernel - path.cost_before_sink() + cost.parsing),
             "listener_instructions_per_packet": round(cost.reading + cost.parsing),
             "reports": cost.reports}
    print(ROW.format(title, interval, *(f"{value:,}" for value in point.values())))
    return point


def sweep(path: int_path.Path) -> dict[str, Any]:
    print(f"Guest instructions per uplink packet, over {int_path.PACKETS:,} packets")
    print(ROW.format("", "1 in", "three hops", "delay", "sink", "(listener)", "reports"))
    path.switch_off()
    off = measure_point(path, "INT off", "")
    series: dict[str, list[Point]] = {name: [] for name in INSTRUCTIONS}
    for name, points in series.items():
        for interval in INTERVALS:
            path.switch_on(name, interval)
            points.append({"interval": interval, **measure_point(path, TITLES[name], interval)})
    print()
    return {"off": off, "series": series}


def draw(off: Point, series: dict[str, list[Point]]) -> str:
    panels = [plot.Panel(title, off[key], {TITLES[name]: [point[key] for point in points]
                                           for name, points in series.items()})
              for key, title in PANELS.items()]
    return plot.svg(panels, INTERVALS, "Sampling interval: one packet in",
                    "Guest instructions per packet", "INT off")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--targets-only", action="store_true", help="leave out the sweep")
    args = parser.parse_args()

    load_module()
    try:
        with contextlib.ExitStack() as stack:
            path = int_path.Path(stack)
            swept = None if args.targets_only else sweep(path)
            ratios = int_path.ratios(path)
    except measure.Invalid as error:
        sys.exit(f"bench-int: {error}")

    passed = all(ratio.met for ratio in ratios)
    result = {"format": FORMAT, "kernel": os.uname().release, "sessions": measure.SESSIONS,
              "packet_bytes": measure.PACKET_BYTES, "packets_per_round": int_path.PACKETS,
              "sender_instructions": {way: round(cost) for way, cost in path.sender_cost.items()},
              "passed": passed, **{ratio.name: ratio.value for ratio in ratios},
              "targets": [ratio._asdict() for ratio in ratios], "sweep": swept}
    results = Path(os.environ["LAB_RESULTS"])
    (results / "int-sweep.json").write_text(json.dumps(result, indent=2) + "\n")
    if swept:
        (results / "int-sweep.svg").write_text(draw(**swept))

    print(f"Linux {os.uname().release}, {measure.SESSIONS} sessions, {measure.PACKET_BYTES}-byte "
          "packets. Instruction counts see neither cache misses nor lock contention.")
    print("Kernel instructions over three hops with timestamps and counters, against INT off:")
    for ratio in ratios:
        print(f"{'PASS' if ratio.met else 'FAIL'}: {ratio.name} {ratio}")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
