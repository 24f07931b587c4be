# SPDX-License-Identifier: GPL-2.0
# needs: agent bench-int-tools
# clock: instructions
"""The telemetry of scenario int, with gtpctl in place of go-upf and PFCP."""

from lab.scenarios._demo import Demo
from lab.scenarios._int import build_network, measure_cost, run_telemetry, session_commands
from lab.scenarios._int_network import NODES
from lab.upf import DEVICE
from lab.upf_network import UE, UE_POOL


def run(demo: Demo) -> None:
    measure_cost(demo)
    net = build_network(demo)

    demo.step(f"Creating the UPFs' devices and a session for {UE}")
    for node, upf in net.upfs.items():
        for line in f"link add {DEVICE}", *session_commands(node):
            demo.gtpctl(upf, line)
    net.upfs[NODES[-1]].ip(f"route add {UE_POOL} dev {DEVICE}")

    run_telemetry(demo, net)
