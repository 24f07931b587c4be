# SPDX-License-Identifier: GPL-2.0
"""The traffic of scenario basic, with gtpctl in place of go-upf and PFCP."""

from lab.pfcp_rules import QFI
from lab.scenarios._demo import Demo
from lab.scenarios._session import build_network, run_traffic, show_upf, start_gnb
from lab.upf_network import DOWNLINK_TEID, GNB_N3, UE, UE_POOL, UPF_N3, UPLINK_TEID


def run(demo: Demo) -> None:
    net = build_network(demo)

    demo.step(f"Creating the UPF's device and a session for {UE}")
    demo.gtpctl(net.upf, f"link add upfgtp local {UPF_N3}")
    demo.gtpctl(net.upf, f"session add upfgtp 1 ue {UE} teid {UPLINK_TEID} "
                         f"peer {GNB_N3} peer-teid {DOWNLINK_TEID} qfi {QFI} mbr 100gbit")
    net.upf.ip(f"route add {UE_POOL} dev upfgtp")

    start_gnb(demo, net)
    run_traffic(demo, net)
    show_upf(demo, net, "pdr", "far", "qer")
