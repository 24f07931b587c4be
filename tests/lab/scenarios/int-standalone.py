# SPDX-License-Identifier: GPL-2.0
# needs: agent bench-int-tools
# clock: instructions
"""The telemetry of scenario int, with gtpctl in place of go-upf and PFCP."""

from lab.pfcp_rules import QFI
from lab.scenarios._demo import Demo
from lab.scenarios._int import build_network, measure_cost, run_telemetry
from lab.scenarios._int_network import NODES, downlink_at, uplink_at
from lab.upf import DEVICE
from lab.upf_network import UE, UE_POOL


def _session(node: int) -> list[str]:
    up, gnb_side = uplink_at(node), downlink_at(node - 1)
    if node == NODES[-1]:
        return [f"session add {DEVICE} 1 ue {UE} teid {up.teid} "
                f"peer {gnb_side.address} peer-teid {gnb_side.teid} qfi {QFI}"]
    lines = []
    for id, side, own, to in ((1, "access", up, uplink_at(node + 1)),
                              (2, "core", downlink_at(node), gnb_side)):
        lines += [f"far add {DEVICE} 1:{id} action forward peer {to.address} peer-teid {to.teid}",
                  f"pdr add {DEVICE} 1:{id} from {side} teid {own.teid} ue {UE} far {id}"]
    return lines


def run(demo: Demo) -> None:
    measure_cost(demo)
    net = build_network(demo)

    demo.step(f"Creating the UPFs' devices and a session for {UE}")
    for node, upf in net.upfs.items():
        for line in f"link add {DEVICE}", *_session(node):
            demo.gtpctl(upf, line)
    net.upfs[NODES[-1]].ip(f"route add {UE_POOL} dev {DEVICE}")

    run_telemetry(demo, net)
