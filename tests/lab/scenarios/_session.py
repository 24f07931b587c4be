# SPDX-License-Identifier: GPL-2.0
"""The steps that scenarios with one UE share."""

import os
import textwrap

from lab import upf_network, upf_traffic
from lab.pfcp_rules import QFI
from lab.scenarios._demo import Demo
from lab.upf_network import (DATA_NETWORK, DOWNLINK_TEID, GNB_N3, SERVER, UE, UPF_N3, UPLINK_TEID,
                             Network)
from lab.upf_session import device

PINGS, TCP_BYTES = 5, 16 << 20


def build_network(demo: Demo) -> Network:
    demo.step("Building the network out of namespaces")
    demo.say(textwrap.dedent((upf_network.__doc__ or "").partition("\n\n")[2]))
    return Network()


def start_gnb(demo: Demo, net: Network) -> None:
    demo.step("Giving the gNB its end of the tunnel")
    demo.gtpctl(net.gnb, f"link add ran local {GNB_N3} role ran")
    demo.gtpctl(net.gnb, f"session add ran 1 ue {UE} teid {DOWNLINK_TEID} "
                         f"peer {UPF_N3} peer-teid {UPLINK_TEID} qfi {QFI}")
    net.gnb.ip(f"route add {DATA_NETWORK} dev ran")


def run_traffic(demo: Demo, net: Network) -> None:
    demo.step(f"Pinging {SERVER} from the UE")
    pings = upf_traffic.ping(net.ue, SERVER, PINGS)
    detail = f"{pings.received} of {pings.sent} answered"
    if pings.average_ms is not None:
        detail += f", in {pings.average_ms:.1f} ms on average"
    demo.say(detail)
    demo.check("ping", pings.received == pings.sent, detail)
    demo.measured["ping"] = pings._asdict()
    if not pings.received:
        return

    demo.step(f"Sending {TCP_BYTES >> 20} MiB of TCP each way")
    for way, transfer in zip(("uplink", "downlink"),
                             upf_traffic.tcp(net.ue, net.dn, SERVER, TCP_BYTES)):
        mbit = transfer.received * 8 / transfer.seconds / 1e6
        detail = (f"{transfer.received:,} bytes arrived "
                  f"{'intact' if transfer.intact else 'damaged'}, at {mbit:.0f} Mbit/s")
        if os.environ["LAB_CLOCK"] != "kvm":
            detail += " on an emulated CPU"
        demo.say(f"{way}: {detail}")
        demo.check(f"TCP {way}", transfer.intact, detail)
        demo.measured[f"tcp_{way}"] = {**transfer._asdict(), "mbit_per_second": mbit}


def show_upf(demo: Demo, net: Network, *kinds: str) -> None:
    """Show the rules of those kinds and the counters, and check them."""
    demo.step("The UPF's rules and counters")
    for thing in "session", *kinds, "peer":
        demo.gtpctl(net.upf, f"{thing} show")
    demo.gtpctl(net.upf, "stats")

    state = device(net.upf)
    forwarded = state["forwarded"]
    demo.measured["upf"] = {"forwarded": forwarded, "drops": state["drops"]}
    demo.check("the UPF carried it", min(forwarded["ul_bytes"], forwarded["dl_bytes"]) > TCP_BYTES,
               f"{forwarded['ul_packets']:,} packets up, {forwarded['dl_packets']:,} down")
    demo.check("the UPF dropped nothing", not state["drops"],
               ", ".join(f"{count} {why}" for why, count in state["drops"].items()) or "0 packets")
