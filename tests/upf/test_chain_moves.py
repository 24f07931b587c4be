# SPDX-License-Identifier: GPL-2.0
# flake8: noqa: F811
"""Live sessions move over a mesh of go-upf, and survive what fails in it."""

import contextlib
import threading

import pytest

from lab import gtp5g_rules as kernel, pfcp_rules as rules
from lab.mesh import topology
from lab.mesh_network import RAN_N3, n6
from lab.net import wait_for
from lab.pfcp import QUOTA, usage
from lab.upf_endpoints import number_in
from lab.upf_network import GNB_N3, SERVER
from lab.upf_session import device
from upf.mesh_rig import (DESCRIPTION, NAT, PATIENCE, SETTINGS, counted, legs, mesh,  # noqa: F401
                          rig, total)


def wait_path(rig, ue, wanted):
    wait_for(lambda: wanted(rig.mesh.path(ue)), "the session to move", PATIENCE)
    return rig.mesh.settle(ue)


def wait_state(rig, ue, state):
    return wait_for(lambda: (chain := rig.mesh.chain(ue))["state"] == state and chain,
                    f"the state {state}", PATIENCE)


def wait_mesh_up(rig):
    def all_up():
        now = rig.mesh.get("/v1/mesh")
        return (all(node["up"] for node in now["nodes"])
                and all(link["state"] != "down" for link in now["links"]))

    wait_for(all_up, "the whole mesh to be up", PATIENCE)


@contextlib.contextmanager
def cut(rig, *link):
    with rig.scheduling(telemetry={"down_after": "10s", "stale_after": "20s"}):
        wait_for(lambda: rig.mesh.get("/v1/mesh")["telemetry"] == "live", "probes", PATIENCE)
        rig.mesh.net.cut(*link)
        try:
            yield
        finally:
            rig.mesh.net.mend(*link)
    wait_mesh_up(rig)


def kernel_routes(rig, node):
    listed = rig.mesh.net.namespaces[node].ip("route show table all proto 152")
    return [line.split()[:5] for line in listed.splitlines()]


@pytest.mark.parametrize("paths", [
    pytest.param([[1, 3, 4], [1, 3, 2, 4], [1, 2, 3, 4]], id="same anchor, shared hops"),
    pytest.param([[1, 2, 4, 3, 5], [1, 2, 4]], id="an anchor becomes a transit hop, and back"),
    pytest.param([[1], [1, 3, 5]], id="to and from one node"),
])
def test_a_move_loses_no_packet_and_no_charged_byte(rig, paths):
    ue = rig.open()
    with rig.stream(ue) as sent:
        for path in paths:
            assert rig.mesh.move(ue, path=path)["path"] == path
            rig.mesh.settle(ue)
            wait_for(lambda: legs(rig.mesh) == dict.fromkeys(path, 1), "the old hops to go",
                     PATIENCE)
    assert rig.events(ue) == ["chain_moved"] * len(paths)
    reports = rig.finish(ue)
    assert [total(reports, urr) for urr in (1, 2)] == [counted(len(sent), len(sent))] * 2


def test_moves_in_quick_succession_wait_for_each_other(rig):
    ue = rig.open()
    with rig.stream(ue) as sent:
        for anchor in 5, 4, 5:
            assert rig.mesh.move(ue, anchor=anchor)["anchor"] == anchor
            reports = ue.session.modify(query_urr={"urr_id": 2})
            assert [report.urr for report in reports] == [2]
        assert rig.mesh.settle(ue)["moves"] == 3
    assert total(rig.finish(ue)) == counted(len(sent), len(sent))


def test_the_new_anchor_gets_what_is_left_of_the_quota(rig):
    ue = rig.open(urrs=[rules.urr(1, kernel.VOLQU, volume_quota={"total": 84 * 10})])
    rig.exchange(ue, up=4, down=2)
    rig.mesh.move(ue, anchor=5)
    rig.mesh.settle(ue)
    rig.exchange(ue, up=3)
    assert ue.session.unread_reports() == []
    rig.exchange(ue, down=1)
    report, = usage(ue.session.report())
    assert (report.trigger, report[2:]) == (QUOTA, counted(7, 3))

    rig.mesh.move(ue, anchor=4)
    rig.mesh.settle(ue)
    before = device(rig.mesh.net.namespaces[4])["drops"].get("urr_blocked", 0)
    rig.gnb.send(1, ue.teid, ue.address)
    wait_for(lambda: device(rig.mesh.net.namespaces[4])["drops"].get("urr_blocked") == before + 1,
             "the spent quota to block on the next anchor too")
    assert total(rig.finish(ue)) == counted()


def test_an_anchor_that_holds_packets_stays_until_the_ue_wakes(rig):
    ue = rig.open()
    ue.session.modify(update_far={"far_id": rules.DOWNLINK,
                                  "apply_action": kernel.BUFF | kernel.NOCP})
    for number in range(3):
        rig.server.send(number, ue.address)
    assert "downlink_data_report" in ue.session.report()
    rig.mesh.move(ue, anchor=5)
    wait_for(lambda: "idle" in (rig.mesh.chain(ue)["detail"] or ""), "the drain to be put off")
    for number in range(3, 5):
        rig.server.send(number, ue.address)

    ue.session.modify(update_far=rules.switch_downlink(rules.tunnel(0x404, GNB_N3)))
    assert [number_in(rig.gnb.receive()) for _ in range(5)] == list(range(5))
    assert rig.mesh.settle(ue)["path"] == [1, 3, 5]
    assert total(rig.finish(ue)) == counted(down=5)


def test_a_cut_link_is_left_and_without_a_path_the_session_is_kept(rig):
    ue = rig.open()
    rig.exchange(ue, up=2, down=2)
    with cut(rig, 1, 2):
        chain = wait_path(rig, ue, lambda path: path[1] == 3)
        assert chain["last_move"]["reason"] == "failure"
        rig.exchange(ue, up=2, down=2)
        rig.mesh.net.cut(1, 3)
        try:
            assert "no other is left" in wait_state(rig, ue, "broken")["detail"]
            assert "gtpagent_chain_broken_sessions 1\n" in rig.mesh.get("/metrics")
            ue.session.modify(update_far=rules.switch_downlink(rules.tunnel(0x404, GNB_N3)))
        finally:
            rig.mesh.net.mend(1, 3)
        wait_state(rig, ue, "ok")
        rig.exchange(ue, up=2, down=2)
    assert "chain_broken" in rig.events(ue)
    assert total(rig.finish(ue)) == counted(6, 6)


@pytest.mark.parametrize("dead, path", [(2, [1, 3, 4]), (4, [1, 3, 5])])
def test_a_dead_upf_is_left(rig, dead, path):
    ue = rig.open()
    rig.exchange(ue, up=1, down=1)
    reports = ue.session.modify(query_urr={"urr_id": 1})
    rig.kill_upf(dead)
    try:
        assert wait_path(rig, ue, lambda now: dead not in now)["path"] == path
        rig.exchange(ue, up=2, down=3)
    finally:
        rig.restart_upf(dead)
        wait_mesh_up(rig)
    assert total(reports + rig.finish(ue)) == counted(3, 4)


def test_a_restarted_ingress_is_refilled(rig):
    ue = rig.open()
    rig.exchange(ue, up=1, down=1)
    rig.restart_upf(1)
    wait_for(lambda: 1 in legs(rig.mesh), "its rules", PATIENCE)
    wait_mesh_up(rig)
    rig.mesh.settle(ue)
    rig.exchange(ue, up=2, down=2)
    assert total(rig.finish(ue)) == counted(3, 3)


def test_a_reload_that_removes_a_link_loses_nothing(rig):
    ue = rig.open()
    links = [one for one in topology(DESCRIPTION)["links"] if (one["from"], one["to"]) != (2, 4)]
    with rig.stream(ue) as sent, rig.scheduling(links=links):
        chain = wait_path(rig, ue, lambda path: path == [1, 3, 4])
    assert chain["last_move"]["reason"] == "reload"
    assert total(rig.finish(ue)) == counted(len(sent), len(sent))


def test_lasting_congestion_moves_a_session(rig):
    ue = rig.open(gnb=RAN_N3)
    link = rig.mesh.net.links[frozenset((2, 4))]
    stop = threading.Event()

    def flood():
        with rig.mesh.net.gnb.socket() as sock:
            sock.bind((ue.address, 0))
            while not stop.wait(0.01):
                sock.sendto(bytes(1200), (SERVER, 9))

    with contextlib.ExitStack() as undo:
        undo.callback(rig.mesh.net.shape, link)
        rig.mesh.net.shape(link._replace(mbit=0.3))
        undo.enter_context(rig.scheduling(policy="exact", session_rate="100kbit",
                                          congestion={"after": "2s"}))
        sender = threading.Thread(target=flood)
        sender.start()
        undo.callback(sender.join)
        undo.callback(stop.set)
        chain = wait_path(rig, ue, lambda path: path[-2:] != [2, 4])
    assert chain["last_move"]["reason"] == "congestion"


def test_chains_and_a_move_outlast_the_controller(rig):
    ue = rig.open()
    with rig.stream(ue) as sent:
        rig.mesh.move(ue, anchor=5)
        rig.mesh.restart_controller(**SETTINGS)
        chain = rig.mesh.settle(ue)
        assert (chain["path"], chain["moves"]) == ([1, 3, 5], 1)
        other = rig.open()
        wait_for(lambda: legs(rig.mesh) == {1: 2, 2: 1, 3: 1, 4: 1, 5: 1}, "the old hops to go",
                 PATIENCE)
    rig.exchange(other, up=1, down=1)
    assert total(rig.finish(ue)) == counted(len(sent), len(sent))


def test_an_agent_that_returns_brings_its_routes_in_line(rig):
    stays, goes = rig.open(), rig.open()
    assert kernel_routes(rig, 4) == [[ue.address, "dev", "upfgtp", "table", "2152"]
                                     for ue in (stays, goes)]
    rig.mesh.move(away := rig.open(), anchor=5)
    rig.mesh.settle(away)
    rig.mesh.agents[4].stop()
    try:
        rig.exchange(stays, up=1, down=1)
        rig.finish(goes)
        comes = rig.mesh.open(200, gnb=GNB_N3)
        rig.ues.append(comes)
        assert rig.mesh.chain(comes)["ue_route"] == "pending"
        status, answer = rig.mesh.request("POST", f"/v1/chains/{away.session.up_seid}/move",
                                          {"anchor": 4})
        assert status == 409 and "cannot hold the UE's route" in answer["error"]
        rig.exchange(away, up=1, down=1)
    finally:
        rig.mesh.start_agent(4)
    wait_for(lambda: rig.mesh.chain(comes)["ue_route"] == "held", "the route", PATIENCE)
    assert [route[0] for route in kernel_routes(rig, 4)] == [stays.address, comes.address]
    rig.mesh.settle(comes)
    rig.exchange(comes, up=1, down=1)


def test_with_nat_a_connection_survives_a_move_as_the_anchor_stays(rig):
    ue = rig.open(NAT)

    def echo():
        rig.gnb.send(7, ue.teid, ue.address)
        data, sender = rig.server.sock.recvfrom(100)
        rig.server.sock.sendto(data, sender)
        assert number_in(rig.gnb.receive()) == 7
        return sender

    assert (rig.mesh.path(ue), rig.mesh.chain(ue)["ue_route"]) == ([1, 3], "none")
    translated = echo()
    assert translated[0] == n6(3) and kernel_routes(rig, 3) == []
    with cut(rig, 1, 3):
        wait_path(rig, ue, lambda path: path == [1, 2, 3])
        assert echo() == translated
    assert total(rig.finish(ue)) == counted(2, 2)
