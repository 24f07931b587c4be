# SPDX-License-Identifier: GPL-2.0
# needs: agent steer-models
# clock: instructions
"""The steering of scenario steer, with gtpctl in place of go-upf and PFCP."""

from lab.pfcp_rules import QFI
from lab.scenarios._demo import Demo
from lab.scenarios._steer import build_network, measure_cost, report_model, run_steering
from lab.scenarios._steer_network import UES
from lab.upf import DEVICE
from lab.upf_network import GNB_N3, UE_POOL, UPF_N3


def run(demo: Demo) -> None:
    report_model(demo)
    measure_cost(demo)
    net = build_network(demo)

    demo.step(f"Creating the UPF's device and {len(UES)} sessions")
    demo.gtpctl(net.upf, f"link add {DEVICE} local {UPF_N3}")
    for ue in UES:
        demo.gtpctl(net.upf, f"session add {DEVICE} {1 + ue.number} ue {ue.address} "
                             f"teid {ue.uplink_teid} peer {GNB_N3} "
                             f"peer-teid {ue.downlink_teid} qfi {QFI}")
    net.upf.ip(f"route add {UE_POOL} dev {DEVICE}")

    run_steering(demo, net)
