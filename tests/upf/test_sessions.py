# SPDX-License-Identifier: GPL-2.0
"""Sessions that go-upf sets up, changes and deletes."""

from contextlib import closing

from lab import gtp5g_rules as kernel, packets, pfcp_rules as rules, upf_traffic
from lab.gtp5g import ROLE_RAN, Device, Gtp5g
from lab.gtp5gx import Gtp5gx
from lab.net import wait_for
from lab.pfcp import FINAL, Usage
from lab.upf_endpoints import Gnb, Server, exchange, number_in
from lab.upf_network import (DATA_NETWORK, DOWNLINK_TEID, GNB_N3, SERVER, UE, UPF_N3, UPF_N4,
                             UPLINK_TEID)
from lab.upf_session import device, establish


def test_the_stock_smfs_rules_reach_the_kernel(net, upf, smf):
    session = establish(smf, rules.stock_urrs())
    with closing(Gtp5g(net.upf)) as family:
        pdrs, fars, qers, urrs = ({rule["id"]: rule for rule in family.dump(kind)}
                                  for kind in ("pdr", "far", "qer", "urr"))

    for found in pdrs, fars, qers, urrs:
        assert {id: rule["seid"] for id, rule in found.items()} == dict.fromkeys(
            (1, 2), session.up_seid)
    for id, pdr in pdrs.items():
        assert (pdr["far"], pdr["qers"], pdr["urrs"], pdr["pdi"]["ue"]) == (id, [1, 2], [1, 2], UE)
        sdf, = pdr["pdi"]["filters"]
        assert (sdf["flow"]["protocol"], sdf["flow"]["src_mask"]) == (255, "0.0.0.0")
    assert pdrs[1]["pdi"]["f_teid"] == {"teid": UPLINK_TEID, "addr": UPF_N3}
    assert fars[2]["forwarding"]["ohc"] == kernel.tunnel(DOWNLINK_TEID, GNB_N3)
    for id in 1, 2:
        assert (qers[id]["qfi"], qers[id]["mbr"]) == (rules.QFI, kernel.rate(10**6, 10**6))
        assert urrs[id]["threshold"] == kernel.volume(ul=500_000, dl=500_000)
    assert upf.complaints() == []


def test_downlink_starts_once_the_gnb_has_named_its_tunnel(net, upf, smf, gnb, server):
    session = smf.establish(UPF_N4, **rules.session(UE, rules.tunnel(UPLINK_TEID, UPF_N3), []))
    exchange(gnb, server, up=1)
    server.send(1)
    wait_for(lambda: device(net.upf)["drops"] == {"no_tunnel": 1}, "the drop")

    session.modify(update_far=rules.switch_downlink(rules.tunnel(DOWNLINK_TEID, GNB_N3)))
    server.send(2)
    gpdu = gnb.receive()
    assert (gpdu.outer.src, gpdu.teid, number_in(gpdu)) == (UPF_N3, DOWNLINK_TEID, 2)
    assert gpdu.extensions == [packets.container(rules.QFI)]
    assert upf.complaints() == []


def test_ping_and_tcp_from_a_ue(net, upf, smf):
    session = establish(smf)
    ran = Device.create(net.gnb, "ran", GNB_N3, role=ROLE_RAN)
    try:
        ran.add(kernel.far(1, kernel.FORW),
                kernel.far(2, kernel.FORW, kernel.tunnel(UPLINK_TEID, UPF_N3)),
                kernel.tunnel_pdr(1, DOWNLINK_TEID, UE, intf=kernel.CORE),
                kernel.plain_pdr(2, UE, intf=kernel.ACCESS))
        ran.rtnl.route(DATA_NETWORK, "ran")

        assert upf_traffic.ping(net.ue, SERVER, 3).received == 3
        pings, = session.modify(query_urr={"urr_id": 1})
        assert pings[2:] == (3 * 84, 3 * 84, 3, 3)

        size = 2 << 20
        for transfer in upf_traffic.tcp(net.ue, net.dn, SERVER, size):
            assert (transfer.received, transfer.intact) == (size, True)
    finally:
        ran.destroy()
    stream = session.delete()[0]
    assert min(stream.ul, stream.dl) > size
    assert upf.complaints() == []


def test_a_dedicated_flow_has_its_own_qfi_gate_and_usage(net, upf, smf, gnb, server):
    session = establish(smf, [rules.urr(1, 0)])
    flow = f"permit out 17 from {SERVER}/32 6000-6010 to assigned"
    ids = {"precedence": 100, "qer_id": [3, 1], "urr_id": 3}
    session.modify(
        create_qer=rules.qer(3, 100_000, qfi=5), create_urr=rules.urr(3, 0),
        create_pdr=[rules.pdr(3, kernel.ACCESS, UE, rules.tunnel(UPLINK_TEID, UPF_N3), flow,
                              far_id=rules.UPLINK, **ids),
                    rules.pdr(4, kernel.CORE, UE, None, flow, far_id=rules.DOWNLINK, **ids)])

    with closing(Server(net.dn, 6005)) as voice:
        gnb.send(1, port=6005)
        assert voice.receive() == 1
        for sender, qfi in (voice, 5), (server, rules.QFI):
            sender.send(2)
            assert gnb.receive().extensions == [packets.container(qfi)]

        session.modify(update_qer={"qer_id": 3, "gate_status": {"ul": 1, "dl": 0}})
        gnb.send(3, port=6005)
        exchange(gnb, server, up=1)
        assert not voice.has_unread()
        assert device(net.upf)["drops"] == {"gate_closed": 1}

        removed = session.modify(remove_pdr=[{"pdr_id": 3}, {"pdr_id": 4}],
                                 remove_qer={"qer_id": 3})
        assert [usage[2:] for usage in removed if usage.urr == 3] == [(84, 84, 1, 1)]
        gnb.send(4, port=6005)
        assert voice.receive() == 4
    assert session.delete()[0] == Usage(1, FINAL, 2 * 84, 84, 2, 1)
    assert upf.complaints() == []


def test_handover_sends_one_end_marker_to_the_old_gnb(net, upf, smf, gnb, server):
    session = establish(smf)
    exchange(gnb, server, up=1, down=1)
    net.gnb.ip("addr add 10.0.3.11/24 dev n3")
    with closing(Gnb(net.gnb, "10.0.3.11")) as target:
        handover = rules.switch_downlink(rules.tunnel(0x303, target.address), end_marker=True)
        session.modify(update_far=handover)
        marker = gnb.receive()
        assert (marker.kind, marker.teid, marker.outer.src) == (
            packets.END_MARKER, DOWNLINK_TEID, UPF_N3)

        # The SMF leaves the flag set in later updates; the live tunnel must not be ended.
        session.modify(update_far=handover)
        server.send(7)
        gpdu = target.receive()
        assert (gpdu.kind, gpdu.teid, number_in(gpdu)) == (packets.G_PDU, 0x303, 7)
        exchange(target, server, up=1)
        assert not gnb.has_unread()
    assert upf.complaints() == []


def test_paging_reports_once_and_releases_in_order(net, upf, smf, gnb, server):
    session = establish(smf)
    session.modify(update_far={"far_id": rules.DOWNLINK, "apply_action": kernel.BUFF | kernel.NOCP})
    for number in range(5):
        server.send(number)
    assert session.report()["downlink_data_report"] == [{"pdr_id": rules.DOWNLINK}]
    wait_for(lambda: device(net.upf)["counters"]["packets_buffered"] == 5, "five buffered packets")
    assert not gnb.has_unread()

    session.modify(update_far=rules.switch_downlink(rules.tunnel(0x404, GNB_N3)))
    server.send(5)
    released = [gnb.receive() for _ in range(6)]
    assert [(gpdu.teid, number_in(gpdu)) for gpdu in released] == [(0x404, n) for n in range(6)]
    assert session.unread_reports() == []
    assert session.delete()[0] == Usage(1, FINAL, dl=6 * 84, dl_packets=6)
    assert not gnb.has_unread()
    assert upf.complaints() == []


def test_deletion_ends_one_session_and_spares_the_other(net, upf, smf, gnb, server):
    first = establish(smf)
    other = smf.establish(UPF_N4, **rules.session("10.60.0.2", rules.tunnel(0x505, UPF_N3), []))
    first.delete()
    with closing(Gtp5gx(net.upf)) as family:
        assert {rule["seid"] for rule in family.rules()} == {other.up_seid}
        assert family.peers() == []

    gnb.send(1)
    assert gnb.receive().kind == packets.ERROR_INDICATION
    gnb.send(2, teid=0x505, ue="10.60.0.2")
    assert server.receive() == 2

    # go-upf hands out the freed SEID again, so any leftover rule would be in the way.
    assert establish(smf).up_seid == first.up_seid
    exchange(gnb, server, up=1, down=1)
    assert upf.complaints() == []
