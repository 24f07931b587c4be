# SPDX-License-Identifier: GPL-2.0
# flake8: noqa: F811
"""To the SMF and the gNB, a chain of go-upf behaves as one UPF does in test_sessions.py."""

import time
from contextlib import closing

import pytest

from lab import gtp5g_rules as kernel, packets, pfcp_rules as rules, upf_traffic
from lab.gtp5g import Gtp5g
from lab.mesh_network import PROXY_N4, RAN_N3, TARGET_GNB_N3
from lab.net import wait_for
from lab.pfcp import FINAL, IMMEDIATE, PERIODIC, QUOTA, THRESHOLD, Refused, Usage, usage
from lab.upf_endpoints import INNER_BYTES, Gnb, Server, number_in
from lab.upf_network import GNB_N3, SERVER, UPF_N3
from lab.upf_session import NEVER_SECONDS, device
from upf.mesh_rig import LOCAL, counted, legs, mesh, rig, total  # noqa: F401

IDLE = {"far_id": rules.DOWNLINK, "apply_action": kernel.BUFF | kernel.NOCP}
RULE_FAILURE = 73


def dump(rig, node, kind):
    with closing(Gtp5g(rig.mesh.net.namespaces[node])) as family:
        return sorted(family.dump(kind), key=lambda rule: rule["id"])


def count(rig, node, group, name):
    return device(rig.mesh.net.namespaces[node])[group].get(name, 0)


@pytest.mark.parametrize("group, path", [(0, [1, 2, 4]), (LOCAL, [1])])
def test_the_anchor_alone_enforces_and_charges(rig, group, path):
    ue = rig.open(group)
    assert rig.mesh.path(ue) == path
    assert legs(rig.mesh) == dict.fromkeys(path, 1)
    for kind in "qer", "urr":
        assert [len(dump(rig, node, kind)) for node in path] == [0] * (len(path) - 1) + [2]

    rig.exchange(ue, up=10, down=3)
    rig.server.send(9, ue.address)
    gpdu = rig.gnb.receive()
    assert (gpdu.outer.src, gpdu.teid, number_in(gpdu)) == (UPF_N3, ue.downlink_teid, 9)
    assert gpdu.extensions == [packets.container(rules.QFI)]
    assert ue.session.modify(query_urr={"urr_id": 1}) == [Usage(1, IMMEDIATE, *counted(10, 4))]
    rig.exchange(ue, up=1, down=2)
    assert rig.finish(ue) == [Usage(1, FINAL, *counted(1, 2)), Usage(2, FINAL, *counted(11, 6))]
    wait_for(lambda: not rig.mesh.routing.announcers(ue.address), "the route to go")


def test_tcp_from_a_ue(rig):
    ue = rig.open(gnb=RAN_N3)
    rig.mesh.ran.rtnl.route(f"{SERVER}/32", "ran", src=ue.address)
    size = 200_000
    for transfer in upf_traffic.tcp(rig.mesh.net.gnb, rig.mesh.net.dn, SERVER, size):
        assert (transfer.received, transfer.intact) == (size, True)
    assert min(total(rig.finish(ue))[:2]) > size


def test_nothing_is_charged_before_the_gnb_has_named_its_tunnel(rig):
    address = "10.60.0.250"
    session = rig.mesh.smf.establish(
        PROXY_N4, **rules.session(address, rules.tunnel(0x999, UPF_N3), [rules.urr(1, 0)]))
    wait_for(lambda: rig.mesh.routing.announcers(address), "the route")
    before = count(rig, 4, "drops", "no_tunnel")
    rig.server.send(1, address)
    wait_for(lambda: count(rig, 4, "drops", "no_tunnel") == before + 1, "the drop")
    assert session.delete() == [Usage(1, FINAL)]


def test_flows_keep_their_own_tunnel_qfi_gate_and_usage(rig):
    """The second flow goes through a second gNB, as with dual connectivity."""
    ue = rig.open(urrs=[rules.urr(1, 0)])
    flow = f"permit out 17 from {SERVER}/32 6000-6010 to assigned"
    ids = {"precedence": 100, "qer_id": [3, 1], "urr_id": 3}
    ue.session.modify(
        create_qer=rules.qer(3, 100_000, qfi=5), create_urr=rules.urr(3, 0),
        create_far=rules.far(4, kernel.ACCESS, rules.tunnel(0x777, TARGET_GNB_N3)),
        create_pdr=[rules.pdr(3, kernel.ACCESS, ue.address, rules.tunnel(0x888, UPF_N3),
                              far_id=rules.UPLINK, **ids),
                    rules.pdr(4, kernel.CORE, ue.address, None, flow, **ids)])

    with (closing(Server(rig.mesh.net.dn, 6005)) as voice,
          closing(Gnb(rig.mesh.net.gnb, TARGET_GNB_N3)) as second):
        second.send(1, 0x888, ue.address, 6005)
        assert voice.receive() == 1
        voice.send(2, ue.address)
        gpdu = second.receive()
        assert (gpdu.teid, gpdu.extensions) == (0x777, [packets.container(5)])
        rig.exchange(ue, up=2, down=2)

        ue.session.modify(update_qer={"qer_id": 3, "gate_status": {"ul": 1, "dl": 0}})
        second.send(3, 0x888, ue.address, 6005)
        rig.exchange(ue, up=1)
        assert not voice.has_unread()

    removed = ue.session.modify(remove_pdr=[{"pdr_id": 3}, {"pdr_id": 4}], remove_qer={"qer_id": 3},
                                remove_far={"far_id": 4})
    assert [len(dump(rig, node, "pdr")) for node in (1, 2, 4)] == [2, 2, 2]
    reports = removed + rig.finish(ue)
    assert (total(reports, 1), total(reports, 3)) == (counted(3, 2), counted(1, 1))


def test_the_mbr_is_policed(rig):
    ue = rig.open(kbit=8)
    before = count(rig, 4, "drops", "mbr_exceeded")
    sent, arrived, start = 0, [], time.monotonic()

    def all_judged():
        while rig.server.has_unread():
            arrived.append(rig.server.receive())
        return len(arrived) + count(rig, 4, "drops", "mbr_exceeded") - before == sent

    # A slow guest gives the bucket time to refill, and needs more than one round to empty it.
    while len(arrived) == sent < 1000:
        for number in range(100):
            rig.gnb.send(number, ue.teid, ue.address)
        sent += 100
        wait_for(all_judged, "each packet to arrive or be dropped")
    assert len(arrived) < sent
    assert len(arrived) * INNER_BYTES <= 3000 + 1000 * (time.monotonic() - start)
    reports = rig.finish(ue)
    assert (total(reports, 1), total(reports, 2)) == (counted(sent), counted(len(arrived)))


def test_threshold_quota_and_periodic_reports(rig):
    ue = rig.open(urrs=[rules.urr(1, kernel.VOLTH | kernel.VOLQU, volume_threshold={"total": 672},
                                  volume_quota={"total": 840})])
    rig.exchange(ue, up=6, down=2)
    assert usage(ue.session.report()) == [Usage(1, THRESHOLD, *counted(6, 2))]
    rig.exchange(ue, down=2)
    assert usage(ue.session.report()) == [Usage(1, QUOTA, *counted(0, 2))]
    ue.session.modify(update_urr={"urr_id": 1, "volume_quota": {"total": 840}})
    rig.exchange(ue, up=2, down=1)
    assert rig.finish(ue) == [Usage(1, FINAL, *counted(2, 1))]

    ue = rig.open(urrs=rules.stock_urrs(period=1))
    rig.exchange(ue, up=4, down=3)
    reports = []
    wait_for(lambda: reports.extend(usage(ue.session.report())) or total(reports) == counted(4, 3),
             "periodic reports of all packets")
    assert {report.trigger for report in reports} == {PERIODIC}
    assert total(reports + rig.finish(ue), 2) == counted(4, 3)


@pytest.mark.parametrize("group, move", [(0, None), (LOCAL, [1, 2, 4]), (0, [1])])
def test_handover_sends_one_end_marker_last(rig, group, move):
    """Also in the middle of a move, when two sessions on the ingress have the gNB's tunnel."""
    ue = rig.open(group, urrs=rules.stock_urrs(NEVER_SECONDS))
    with closing(Gnb(rig.mesh.net.gnb, TARGET_GNB_N3)) as target:
        if move:
            rig.mesh.move(ue, path=move)
        handover = rules.switch_downlink(rules.tunnel(0x303, target.address), end_marker=True)
        for number in range(20):
            rig.server.send(number, ue.address)
        ue.session.modify(update_far=handover)
        old = []
        while (gpdu := rig.gnb.receive()).kind != packets.END_MARKER:
            old.append(number_in(gpdu))
        assert (gpdu.teid, gpdu.outer.src) == (ue.downlink_teid, UPF_N3)

        # The SMF leaves the flag set in later updates.
        ue.session.modify(update_far=handover)
        rig.mesh.settle(ue)
        rig.server.send(20, ue.address)
        new = [target.receive() for _ in range(21 - len(old))]
        assert {(gpdu.kind, gpdu.teid) for gpdu in new} == {(packets.G_PDU, 0x303)}
        assert sorted(old + list(map(number_in, new))) == list(range(21))
        assert not rig.gnb.has_unread() and not target.has_unread()
    assert total(rig.finish(ue)) == counted(down=21)


def test_a_forwarding_tunnel_between_gnbs_stays_on_the_ingress(rig):
    ue = rig.open()
    ue.session.modify(
        create_pdr=rules.pdr(7, kernel.ACCESS, SERVER, rules.tunnel(0x700, UPF_N3)),
        create_far=rules.far(7, kernel.ACCESS, rules.tunnel(0x701, TARGET_GNB_N3)))
    assert [len(dump(rig, node, "pdr")) for node in (1, 2, 4)] == [3, 2, 2]
    with closing(Gnb(rig.mesh.net.gnb, TARGET_GNB_N3)) as target:
        rig.gnb.send(5, 0x700, SERVER)
        gpdu = target.receive()
    assert (gpdu.teid, number_in(gpdu)) == (0x701, 5)
    assert total(rig.finish(ue)) == counted()


def test_paging_reports_once_and_releases_in_order(rig):
    """Three packets are on a slow link as the UE goes idle, and so wait on the ingress."""
    ue = rig.open()
    link = rig.mesh.net.links[frozenset((2, 4))]
    before = {node: count(rig, node, "counters", "packets_buffered") for node in (1, 4)}
    rig.mesh.net.shape(link._replace(delay_ms=3000))
    try:
        for number in range(3):
            rig.server.send(number, ue.address)
        ue.session.modify(update_far=IDLE)
        for number in range(3, 8):
            rig.server.send(number, ue.address)
        wait_for(lambda: {node: count(rig, node, "counters", "packets_buffered") - was
                          for node, was in before.items()} == {1: 3, 4: 5}, "buffered packets")
    finally:
        rig.mesh.net.shape(link)
    assert ue.session.report()["downlink_data_report"] == [{"pdr_id": rules.DOWNLINK}]
    assert not rig.gnb.has_unread()

    ue.session.modify(update_far=rules.switch_downlink(rules.tunnel(0x404, GNB_N3)))
    rig.server.send(8, ue.address)
    released = [rig.gnb.receive() for _ in range(9)]
    assert [(gpdu.teid, number_in(gpdu), gpdu.extensions) for gpdu in released] == [
        (0x404, number, [packets.container(rules.QFI)]) for number in range(9)]
    assert ue.session.unread_reports() == []
    assert total(rig.finish(ue)) == counted(down=9)


def test_packets_for_a_ue_that_never_wakes_are_not_charged(rig):
    ue = rig.open()
    ue.session.modify(update_far=IDLE)
    rig.server.send(1, ue.address)
    assert "downlink_data_report" in ue.session.report()
    ue.session.modify(update_far={"far_id": rules.DOWNLINK, "apply_action": kernel.DROP})
    assert total(rig.finish(ue)) == counted()


def test_a_hop_that_refuses_leaves_nothing_on_the_others(rig):
    """The anchor's kernel takes at most 8 QERs in a PDR; the other hops have none."""
    ies = rules.session("10.60.0.251", rules.tunnel(0x998, UPF_N3), [])
    ies["create_qer"] = [rules.qer(id, 1000) for id in range(1, 10)]
    ies["create_pdr"][0]["qer_id"] = list(range(1, 10))
    with pytest.raises(Refused) as refusal:
        rig.mesh.smf.establish(PROXY_N4, **ies)
    assert refusal.value.cause == RULE_FAILURE
    wait_for(lambda: set(legs(rig.mesh)) <= {4}, "the other hops to be emptied")
    assert rig.mesh.get("/v1/chains")["total"] == 0
    assert not rig.mesh.routing.announcers("10.60.0.251")
    # go-upf has complained, and keeps the rules that it had made by then.
    rig.restart_upf(4)
