# SPDX-License-Identifier: GPL-2.0
# needs: go-upf-daemon peers
"""Unmodified go-upf gets a PDU session over PFCP, and carries ping and TCP."""

from lab.pfcp import Smf
from lab.scenarios._demo import Demo
from lab.scenarios._session import build_network, run_traffic, show_upf, start_gnb
from lab.upf import Upf
from lab.upf_network import SMF_N4, UE, UE_POOL, UPF_N3, UPF_N4
from lab.upf_session import device, establish

# Far above what the guest can send, so that the meters run but never drop.
MBR_KBIT = 100_000_000


def run(demo: Demo) -> None:
    net = build_network(demo)

    demo.step("Starting go-upf")
    upf = Upf(net.upf, UPF_N4, UPF_N3, UE_POOL)
    upf.start()
    demo.gtpctl(net.upf, "link show")

    demo.step(f"Setting up a PDU session for {UE} over PFCP")
    smf = Smf(net.smf, SMF_N4)
    smf.associate(UPF_N4)
    session = establish(smf, kbit=MBR_KBIT)
    demo.say(f"go-upf accepted it as SEID {session.up_seid}")

    start_gnb(demo, net)
    run_traffic(demo, net)
    show_upf(demo, net, "pdr", "far", "qer", "urr")

    demo.step("Deleting the session and stopping go-upf")
    usage = session.delete()[-1]
    demo.measured["final_usage"] = usage._asdict()
    state = device(net.upf)
    carried, left = state["forwarded"], state["sessions"]
    demo.check("the SMF was told of every packet",
               (usage.ul_packets, usage.dl_packets)
               == (carried["ul_packets"], carried["dl_packets"]),
               f"{usage.ul_packets:,} packets ({usage.ul:,} bytes) up, "
               f"{usage.dl_packets:,} ({usage.dl:,}) down")
    demo.check("the session is gone", left == 0, f"{left} sessions in the kernel")
    complaints = upf.complaints()
    status = upf.stop()
    demo.check("go-upf had no trouble", status == 0 and not complaints,
               "; ".join([f"exit status {status}", *complaints]))
    smf.close()
