# SPDX-License-Identifier: GPL-2.0
# needs: go-upf-daemon peers agent steer-models
# clock: instructions
"""A DQN and its baselines choose between two N6 paths of an unmodified go-upf."""

import contextlib

from lab import pfcp_rules as rules
from lab.clock import no_leaps, preload
from lab.pfcp import Smf
from lab.scenarios._demo import Demo
from lab.scenarios._steer import build_network, measure_cost, report_model, run_steering
from lab.scenarios._steer_network import UES
from lab.upf import Upf
from lab.upf_network import GNB_N3, SMF_N4, UE_POOL, UPF_N3, UPF_N4

MBR_KBIT = 1_000_000


def run(demo: Demo) -> None:
    report_model(demo)
    measure_cost(demo)
    net = build_network(demo)

    demo.step(f"Starting go-upf, and setting up {len(UES)} PDU sessions over PFCP")
    preload("upf", "pfcp-smf")
    upf = Upf(net.upf, UPF_N4, UPF_N3, UE_POOL)
    with no_leaps(), contextlib.closing(Smf(net.smf, SMF_N4)) as smf:
        upf.start()
        smf.associate(UPF_N4)
        for ue in UES:
            session = smf.establish(UPF_N4, **rules.session(
                ue.address, rules.tunnel(ue.uplink_teid, UPF_N3), [rules.urr(1, 0)], MBR_KBIT))
            session.modify(update_far=rules.switch_downlink(rules.tunnel(ue.downlink_teid, GNB_N3)))

    run_steering(demo, net)

    with no_leaps():
        complaints = upf.complaints()
        status = upf.stop()
    demo.check("go-upf had no trouble", status == 0 and not complaints,
               "; ".join([f"exit status {status}", *complaints]))
