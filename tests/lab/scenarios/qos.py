# SPDX-License-Identifier: GPL-2.0
# needs: qos-traffic
# clock: instructions
# timeout: 3000
"""A guaranteed TCP flow beside an ordinary one and a UDP flood. docs/qos.md has the method."""

import json
import os
from pathlib import Path
from statistics import fmean
from typing import Any

from bench import timeline
from lab.clock import preload
from lab.scenarios._demo import Demo
from lab.scenarios._qos import (FLOOD, FLOOD_MBIT, FLOWS, GUARANTEED, LINK_MBIT, MTU, ORDINARY,
                                PHASES, ROUND_TRIP_MS, contend)
from lab.scenarios._session import build_network, start_gnb
from lab.upf_network import DOWNLINK_TEID, GNB_N3, UE, UE_POOL, UPF_N3, UPLINK_TEID, Network

PHASE_SECONDS = 20
# GBR and MBR in Mbit/s. Only in the second is the MBR below what the link has to give.
SETTINGS = (6, 10), (2, 3)
LEAST_KEPT, MOST_ERROR = 0.97, 0.03


def set_up(demo: Demo) -> Network:
    net = build_network(demo)
    net.ue.ip(f"link set radio mtu {MTU}")
    net.ue.run("tc", "qdisc", "add", "dev", "radio", "root", "netem", "delay", f"{ROUND_TRIP_MS}ms")

    demo.step(f"Creating a session for {UE}, and the queues of an N3 of {LINK_MBIT} Mbit/s")
    demo.gtpctl(net.upf, f"link add upfgtp local {UPF_N3}")
    demo.gtpctl(net.upf, f"session add upfgtp 1 ue {UE} teid {UPLINK_TEID} "
                         f"peer {GNB_N3} peer-teid {DOWNLINK_TEID} qfi 9")
    demo.gtpctl(net.upf, f"qos setup n3 {LINK_MBIT}mbit")
    net.upf.ip(f"route add {UE_POOL} dev upfgtp")
    start_gnb(demo, net)

    demo.step(f"Giving TCP to port {GUARANTEED.port} a QoS flow of its own")
    line = (f"pdr add upfgtp 1:3 precedence 10 ue {UE} "
            f"sdf 'permit out tcp from any to assigned {GUARANTEED.port}' far 2 qer 2")
    demo.say(f"$ gtpctl -n upf {line}")
    net.upf.run("gtpctl", "-batch", "-", stdin=line)
    preload("bench-contend")
    return net


def run_setting(demo: Demo, net: Network, gbr: int, mbr: int) -> dict[str, Any]:
    demo.step(f"GBR {gbr} and MBR {mbr} Mbit/s for {PHASES * PHASE_SECONDS} s, "
              f"with a flood of {FLOOD_MBIT} Mbit/s")
    demo.gtpctl(net.upf, f"qer add upfgtp 1:2 qfi 2 gbr {gbr}mbit mbr {mbr}mbit")
    rates = contend(net, PHASE_SECONDS)
    means = {flow: [fmean(rates[flow][n * PHASE_SECONDS:(n + 1) * PHASE_SECONDS])
                    for n in range(PHASES)] for flow in FLOWS}
    demo.say(f"{'Mbit/s in seconds':18}" + "".join(
        f"{f'{n * PHASE_SECONDS}-{(n + 1) * PHASE_SECONDS}':>8}" for n in range(PHASES)))
    for flow in FLOWS:
        demo.say(f"{flow.name:18}" + "".join(f"{mean:8.2f}" for mean in means[flow]))
    demo.gtpctl(net.upf, "qos show")
    qer, = json.loads(net.upf.run("gtpctl", "-j", "qer", "show", "upfgtp", "1:2").stdout)
    demo.gtpctl(net.upf, "qer del upfgtp 1:2")

    flooded, = FLOOD.phases
    left = means[ORDINARY][flooded] / means[ORDINARY][0]
    demo.check(f"GBR {gbr}: the flood starves ordinary TCP", left < 0.1,
               f"it keeps {left:.1%} of its rate")
    return {"gbr_mbps": gbr, "mbr_mbps": mbr, "gbr_kept": means[GUARANTEED][flooded] / gbr,
            "unflooded_mbps": fmean(means[GUARANTEED][n] for n in GUARANTEED.phases
                                    if n != flooded),
            "packets": {colour: qer[colour]["dl_packets"] for colour in ("green", "yellow", "red")},
            "phases_mbps": {flow.name: means[flow] for flow in FLOWS},
            "seconds_mbps": {flow.name: [round(rate, 3) for rate in rates[flow]] for flow in FLOWS}}


def run(demo: Demo) -> None:
    net = set_up(demo)
    results = [run_setting(demo, net, *setting) for setting in SETTINGS]
    demo.measured.update(link_mbps=LINK_MBIT, flood_mbps=FLOOD_MBIT, round_trip_ms=ROUND_TRIP_MS,
                         settings=results)

    limited = results[-1]
    kept = min(result["gbr_kept"] for result in results)
    error = abs(limited["unflooded_mbps"] / limited["mbr_mbps"] - 1)
    demo.figures.update(gbr_kept=kept, mbr_error=error)
    demo.check("gbr_kept", kept >= LEAST_KEPT,
               f"{kept:.3f} of the GBR arrives during the flood; at least {LEAST_KEPT}")
    demo.check("mbr_error", error <= MOST_ERROR,
               f"{error:.3f}: {limited['unflooded_mbps']:.2f} Mbit/s under an MBR of "
               f"{limited['mbr_mbps']}; at most {MOST_ERROR}")

    charts = [timeline.Timeline(f"GBR {gbr}, MBR {mbr} Mbit/s", {"GBR": gbr, "MBR": mbr},
                                result["seconds_mbps"])
              for (gbr, mbr), result in zip(SETTINGS, results)]
    Path(os.environ["LAB_RESULTS"], "qos.svg").write_text(
        timeline.svg(charts, LINK_MBIT, "Mbit/s at the UE"))
    demo.step("The plot is qos.svg, beside the figures")
