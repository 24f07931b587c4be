# SPDX-License-Identifier: GPL-2.0
# needs: go-upf-daemon peers agent bench-int-tools
# clock: instructions
"""In-band telemetry over three unmodified go-upf, from the packet to the collector's REST API."""

import contextlib

from lab import gtp5g_rules, pfcp_rules as rules
from lab.clock import no_leaps, preload
from lab.gtp5gx import Gtp5gx
from lab.pfcp import Ies, Session, Smf
from lab.scenarios._demo import Demo
from lab.scenarios._int import build_network, measure_cost, run_telemetry
from lab.scenarios._int_network import CORE, NODES, downlink_at, n4, uplink_at
from lab.upf import Upf
from lab.upf_network import UE, UE_POOL

MBR_KBIT = 1_000_000


def _relay(node: int) -> Ies:
    access, core, ids = gtp5g_rules.ACCESS, gtp5g_rules.CORE, {"qer_id": 1, "urr_id": 1}
    return {
        "create_pdr": [rules.pdr(1, access, UE, rules.tunnel(*uplink_at(node)), None, **ids),
                       rules.pdr(2, core, UE, rules.tunnel(*downlink_at(node)), None, **ids)],
        "create_far": [rules.far(1, core, rules.tunnel(*uplink_at(node + 1))),
                       rules.far(2, access, rules.tunnel(*downlink_at(node - 1)))],
        "create_qer": rules.qer(1, MBR_KBIT), "create_urr": rules.urr(1, 0)}


def _establish(smf: Smf, node: int) -> Session:
    smf.associate(n4(node))
    if node != NODES[-1]:
        return smf.establish(n4(node), **_relay(node))
    anchor = rules.session(UE, rules.tunnel(*uplink_at(node)), [rules.urr(1, 0)], MBR_KBIT)
    session = smf.establish(n4(node), **anchor)
    session.modify(update_far=rules.switch_downlink(rules.tunnel(*downlink_at(node - 1))))
    return session


def run(demo: Demo) -> None:
    measure_cost(demo)
    net = build_network(demo)

    demo.step(f"Starting three go-upf, and setting up a PDU session for {UE} over PFCP")
    preload("upf", "pfcp-smf")
    upfs = {node: Upf(net.upfs[node], n4(node), "0.0.0.0", UE_POOL) for node in NODES}
    with no_leaps():
        smf = Smf(net.core, CORE)
        sessions = {}
        for node, upf in upfs.items():
            upf.start()
            sessions[node] = _establish(smf, node)
            demo.say(f"upf{node} accepted it as SEID {sessions[node].up_seid}")

    run_telemetry(demo, net)

    demo.step("Deleting the session and stopping go-upf")
    with no_leaps(), contextlib.closing(smf):
        charged = [usage.ul + usage.dl
                   for session in sessions.values() for usage in session.delete()]
        complaints = [line for upf in upfs.values() for line in upf.complaints()]
        statuses = [upf.stop() for upf in upfs.values()]
    with contextlib.closing(Gtp5gx(net.gnb)) as family:
        at_gnb = family.sessions()[0]["forwarded"]
    carried = at_gnb["ul_bytes"] + at_gnb["dl_bytes"]
    demo.check("telemetry was not charged", charged == [carried] * len(NODES),
               f"the gNB carried {carried:,} bytes; the SMF was told "
               + ", ".join(f"{count:,}" for count in charged))
    demo.check("go-upf had no trouble", not any(statuses) and not complaints,
               "; ".join([f"exit status {', '.join(map(str, statuses))}", *complaints]))
