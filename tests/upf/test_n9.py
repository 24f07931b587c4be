# SPDX-License-Identifier: GPL-2.0
"""A session through two go-upf: an intermediate UPF relays between N3 and N9.

    gnb ---- N3 ---- upf ---- N9 ---- anchor ---- N6 ---- dn
    10.0.3.1    10.0.3.2 10.0.9.1    10.0.9.2             10.0.6.2

The SMF reaches the anchor through the intermediate UPF.
"""

from contextlib import ExitStack, closing

from lab import packets, pfcp_rules as rules
from lab.gtp5g_rules import ACCESS, CORE
from lab.net import connect
from lab.pfcp import FINAL, Smf, Usage
from lab.upf import Upf
from lab.upf_endpoints import exchange, number_in
from lab.upf_network import (DOWNLINK_TEID, GNB_N3, SERVER, SMF_N4, UE, UE_POOL, UPF_N3, UPF_N4,
                             UPF_N6, UPLINK_TEID)
from lab.upf_session import device

RELAY_N9, ANCHOR_N9 = "10.0.9.1", "10.0.9.2"


def test_n9(net, make_namespace, gnb, server):
    far_end = make_namespace("anchor")
    connect(net.upf, "n9", f"{RELAY_N9}/24", far_end, "n9", f"{ANCHOR_N9}/24")
    net.upf.ip("link set n6 netns anchor")
    far_end.ip(f"addr add {UPF_N6}/24 dev n6", "link set n6 up",
               f"route add {SMF_N4} via {RELAY_N9}")
    far_end.sysctl("net.ipv4.ip_forward", 1)
    net.smf.ip(f"route add {ANCHOR_N9} via {UPF_N4}")

    with ExitStack() as stack:
        smf = stack.enter_context(closing(Smf(net.smf, SMF_N4)))
        relay = Upf(net.upf, UPF_N4, "0.0.0.0", UE_POOL)
        anchor = Upf(far_end, ANCHOR_N9, ANCHOR_N9, UE_POOL)
        for upf in relay, anchor:
            stack.callback(upf.stop)
            upf.start()
            smf.associate(upf.n4)

        to_anchor, to_relay = rules.tunnel(0x901, ANCHOR_N9), rules.tunnel(0x902, RELAY_N9)
        anchored = smf.establish(anchor.n4, **rules.session(UE, to_anchor, [rules.urr(1, 0)]))
        anchored.modify(update_far=rules.switch_downlink(to_relay))
        ids = {"qer_id": 1, "urr_id": 1}
        relayed = smf.establish(
            relay.n4, create_qer=rules.qer(1, 1_000_000), create_urr=rules.urr(1, 0),
            create_pdr=[rules.pdr(1, ACCESS, UE, rules.tunnel(UPLINK_TEID, UPF_N3), **ids),
                        rules.pdr(2, CORE, UE, to_relay, **ids)],
            create_far=[rules.far(1, CORE, to_anchor),
                        rules.far(2, ACCESS, rules.tunnel(DOWNLINK_TEID, GNB_N3))])

        exchange(gnb, server, up=5, down=2)
        server.send(9)
        gpdu = gnb.receive()
        assert (gpdu.outer.src, gpdu.teid, number_in(gpdu)) == (UPF_N3, DOWNLINK_TEID, 9)
        assert gpdu.extensions == [packets.container(rules.QFI)]
        assert packets.parse_ip(gpdu.payload)[:2] == (SERVER, UE)

        # The anchor ends the old N9 tunnel, and the relay passes the marker on.
        anchored.modify(update_far=rules.switch_downlink(rules.tunnel(0x903, RELAY_N9), True))
        marker = gnb.receive()
        assert (marker.kind, marker.teid) == (packets.END_MARKER, DOWNLINK_TEID)

        for upf, session in (relay, relayed), (anchor, anchored):
            assert device(upf.namespace)["drops"] == {}
            assert session.delete() == [Usage(1, FINAL, 5 * 84, 3 * 84, 5, 3)]
            assert upf.complaints() == []
