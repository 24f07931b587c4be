# SPDX-License-Identifier: GPL-2.0
# flake8: noqa: F811
"""Chains and their moves, on mock UPFs. tests/upf/test_chain*.py send packets through real ones."""

import pytest

from agent.chain_rig import N3, chains, outer_header  # noqa: F401
from agent.proxy_rig import GNB, final_total, refusal, refusing, rules, ue
from lab import gtp5g_rules as kernel, pfcp_rules, pfcp_wire as wire
from lab.net import run, wait_for

RULE_FAILURE, NO_RESOURCES = 73, 75
MISSES = {"interval": "20ms", "misses": 100}


def held(chains):
    return {id: [dict(session.rules) for session in upf.sessions.values()]
            for id, upf in chains.upfs.items()}


def routed(chains):
    for id in 4, 5:
        chains.nodes[id]["nat"] = False
    return chains.open()


def test_rendering(programs):
    assert "PASSED" in run(programs / "chain_test").stderr


def test_a_refusal_at_any_hop_rolls_all_back(chains):
    chains.open()
    for node in 1, 2, 4:
        chains.upfs[node].refuse = refusing(wire.ESTABLISHMENT, RULE_FAILURE)
        assert refusal(lambda: chains.establish(1)) == RULE_FAILURE
        chains.upfs[node].refuse = refusing(None, RULE_FAILURE)
        chains.wait_hops()

    session = chains.connect(1)
    before = held(chains)
    second_tunnel = pfcp_rules.pdr(3, kernel.ACCESS, ue(1), pfcp_rules.tunnel(0x333, N3), far_id=1)
    for node in 2, 4, 1:
        chains.upfs[node].refuse = refusing(wire.MODIFICATION, RULE_FAILURE)
        assert refusal(lambda: session.modify(create_pdr=second_tunnel)) == RULE_FAILURE
        chains.upfs[node].refuse = refusing(None, RULE_FAILURE)
        assert held(chains) == before

    for node, kind in (3, wire.ESTABLISHMENT), (4, wire.MODIFICATION), (1, wire.MODIFICATION):
        chains.upfs[node].refuse = refusing(kind, RULE_FAILURE)
        status, answer = chains.move(session, path=[1, 3, 4])
        assert status == 409 and "cause 73" in answer["error"]
        chains.upfs[node].refuse = refusing(None, RULE_FAILURE)
        chains.wait_hops(1, 2, 4)
        assert held(chains) == before
    assert chains.events() == ["chain_move_failed"] * 3
    assert chains.move(session, path=[1, 3, 4])[0] == 200


def test_a_move_makes_before_it_breaks_and_keeps_the_usage(chains):
    chains.drain = "10min"
    session = chains.open().connect(1)
    order = []
    for id, upf in chains.upfs.items():
        # An empty request is the proxy's probe.
        upf.refuse = lambda request, id=id: request.ies and order.append((id, request.kind)) or 0
    status, chain = chains.move(session, anchor=5)
    assert (status, chain["state"], chain["path"], chain["previous_path"]) == (
        200, "draining", [1, 3, 5], [1, 2, 4])
    assert order == [(3, wire.ESTABLISHMENT), (5, wire.ESTABLISHMENT), (1, wire.MODIFICATION)]

    # Both anchors follow the SMF meanwhile, and the ingress goes first only to wake the UE.
    for change, expected in (({"far_id": 2, "apply_action": kernel.BUFF | kernel.NOCP}, [4, 5, 1]),
                             (pfcp_rules.switch_downlink(GNB), [1, 4, 5])):
        order.clear()
        session.modify(update_far=change)
        assert [id for id, _ in order] == expected
    chains.upfs[4].session_of(ue(1)).count(ul=700)
    chains.upfs[5].session_of(ue(1)).count(dl=30)

    chains.drain = "10ms"
    chains.restart()
    assert chains.chain(session, state="ok")["moves"] == 1
    chains.wait_hops(1, 3, 5)
    other = chains.connect(2)
    assert len({outer_header(one, 0x7fff0000)[0] >> 6
                for one in chains.upfs[1].sessions.values()}) == 2
    assert (final_total(session), final_total(other)) == (730, 0)
    chains.wait_hops()


def test_the_ue_is_paged_once_for_each_time_that_it_is_idle(chains):
    session = chains.open().connect(1)
    for first, second in (4, 1), (1, 4):
        session.modify(update_far={"far_id": 2, "apply_action": kernel.BUFF | kernel.NOCP})
        for node in first, second:
            upf = chains.upfs[node]
            answered = len(upf.report_responses)
            upf.page(upf.session_of(ue(1)))
            wait_for(lambda: len(upf.report_responses) > answered, "the answer", 60)
        assert session.report()["downlink_data_report"] == [{"pdr_id": 2}]
        session.modify(update_far=pfcp_rules.switch_downlink(GNB))
        assert session.unread_reports() == []


def test_failures_restarts_and_reloads(chains):
    session = chains.open(heartbeat=MISSES).connect(1)
    before = held(chains)
    chains.upfs[2].restart()
    wait_for(lambda: chains.upfs[2].sessions, "the hop to be refilled", 60)
    chains.chain(session, state="ok")
    assert held(chains)[4][0]["pdr", 1] == before[4][0]["pdr", 1]

    chains.upfs[2].deaf = True
    chains.chain(session, path=[1, 3, 4], state="ok")
    chains.upfs[3].deaf = True
    chains.chain(session, state="broken")
    assert chains.rest.metric("gtpagent_chain_broken_sessions") == 1
    assert refusal(lambda: chains.establish(2)) == NO_RESOURCES
    session.modify(update_far=pfcp_rules.switch_downlink(pfcp_rules.tunnel(0x78, "10.0.3.7")))
    assert outer_header(chains.upfs[1].session_of(ue(1)), 2) == (0x78, 7)
    chains.upfs[3].deaf = False
    chains.chain(session, path=[1, 3, 4], state="ok")
    assert chains.events()[-2:] == ["chain_broken", "chain_repaired"]
    chains.upfs[2].deaf = False
    chains.wait_hops(1, 3, 4)

    chains.upfs[4].session_of(ue(1)).count(ul=50)
    del chains.nodes[4], chains.links[2, 4], chains.links[3, 4]
    chains.reload()
    assert chains.chain(session, path=[1, 3, 5], state="ok")["last_move"]["reason"] == "reload"
    chains.wait_hops(1, 3, 5)
    assert final_total(session) == 50


def test_routes_follow_the_anchor(chains):
    session = routed(chains).connect(1)
    assert chains.chain(session)["ue_route"] == "pending"
    old = chains.attach(4, "10.60.9.9")
    chains.chain(session, ue_route="held")
    assert old.routes == {ue(1)}

    status, answer = chains.move(session, anchor=5)
    assert status == 409 and "node 5 cannot hold the UE's route: its agent" in answer["error"]
    new = chains.attach(5)
    new.error = "the table is full"
    status, answer = chains.move(session, anchor=5)
    assert status == 409 and answer["error"].endswith(new.error)
    chains.chain(session, state="ok", anchor=4)
    assert old.routes == {ue(1)}

    # Until the old anchor withdraws its route, return traffic may still go there.
    new.error, old.error = "", "not now"
    assert chains.move(session, anchor=5)[0] == 200
    assert new.routes == {ue(1)}
    chains.chain(session, detail="the former anchor has not yet withdrawn its route to the UE")
    chains.wait_hops(1, 2, 3, 4, 5)
    assert chains.move(session, anchor=4)[0] == 409
    chains.restart()
    old, new = chains.attach(4, ue(1)), chains.attach(5, ue(1))
    chains.chain(session, state="ok", ue_route="held")
    assert (old.routes, new.routes) == (set(), {ue(1)})

    # An address that is given out again before its last session is deleted keeps its route.
    twin = chains.smf.establish(chains.front, **pfcp_rules.session(
        ue(1), pfcp_rules.tunnel(0x2001, N3), []))
    assert chains.move(twin, anchor=5)[0] == 200
    session.delete()
    chains.chain(twin, state="ok", ue_route="held")
    assert new.routes == {ue(1)}
    twin.delete()
    wait_for(lambda: not new.routes, "the route to go", 60)


def test_what_cannot_be_chained_stays_whole_or_is_refused(chains):
    def with_two_addresses(n):
        ies = rules(n)
        ies["create_pdr"].append(pfcp_rules.pdr(3, kernel.CORE, ue(n + 100), far_id=2))
        return ies

    def establish(**ies):
        return chains.smf.establish(chains.front, **ies)

    session = chains.open().connect(1)
    for cause, attempt in (
        ("a change: it has several UE addresses",
         lambda: session.modify(create_pdr=with_two_addresses(1)["create_pdr"][2])),
        ("its establishment: it has several UE addresses",
         lambda: establish(**with_two_addresses(2))),
        ("TEIDs from 0xfc000000 are kept",
         lambda: establish(**pfcp_rules.session(ue(2), pfcp_rules.tunnel(0xfc000000, N3), []))),
        ("the n3 address of an ingress",
         lambda: establish(**pfcp_rules.session(ue(2), pfcp_rules.tunnel(2, "10.0.3.99"), []))),
    ):
        assert refusal(attempt) == RULE_FAILURE
        chains.agent.wait_log(cause)
    assert chains.rest.metric("gtpagent_chain_refused_total") == 4
    chains.wait_hops(1, 2, 4)

    chains.nodes[1] |= {"anchor": True, "nat": True}
    chains.reload()
    whole = establish(**with_two_addresses(2))
    chains.chain(whole, path=[1], detail="it has several UE addresses")
    assert chains.move(whole, anchor=4) == (
        409, {"error": "it cannot move: it has several UE addresses"})
    whole.modify(remove_pdr={"pdr_id": 3})
    assert chains.move(whole, anchor=4)[0] == 200


def test_a_relay_on_an_ingress_that_is_no_anchor_gets_no_n6(chains):
    relay, other = rules(1), rules(2)
    relay["create_pdr"] = relay["create_pdr"][:1]
    relay["create_far"] = [pfcp_rules.far(1, kernel.CORE, pfcp_rules.tunnel(9, "10.0.9.9"))]
    session = chains.open().smf.establish(chains.front, **relay)
    pdr = {**other["create_pdr"][0], "pdr_id": 3, "far_id": 3}
    assert refusal(lambda: session.modify(
        create_pdr=pdr, create_far=pfcp_rules.far(3, kernel.CORE))) == RULE_FAILURE


def test_a_node_cannot_have_the_address_of_a_front(chains):
    chains.open().nodes[2]["n4"] = chains.front
    with pytest.raises(AssertionError, match="mesh node 2 has the address of an SMF, a front"):
        chains.reload()


def test_rest(chains):
    chains.open()
    sessions = [chains.establish(n) for n in range(1, 6)]
    ids = [session.up_seid for session in sessions]
    assert chains.move(sessions[1], path=[1, 3, 5])[0] == 200
    assert chains.move(sessions[2])[1]["moves"] == 0

    def listed(query):
        page = chains.rest.get(f"/v1/chains?{query}")
        assert page["total"] == 5
        rest = listed(f"{query.split('&cursor')[0]}&cursor={page['next']}") if page["next"] else []
        return [chain["id"] for chain in page["chains"]] + rest

    assert listed("limit=2") == ids
    assert listed("limit=1&node=5") == [ids[1]]
    assert listed(f"ue={ue(4)}") == [ids[3]]
    for query in "limit=0", "limit=1001", "cursor=x", "ue=10.60.0", "node=0", "colour=red":
        assert chains.rest.request("GET", f"/v1/chains?{query}")[0] == 400
    for name in "0", "x", ids[-1] + 1, "9" * 30:
        assert chains.rest.request("GET", f"/v1/chains/{name}")[0] == 404
    for body in ({"path": []}, {"path": "1"}, {"path": [1] * 17}, {"path": [1, 4]},
                 {"path": [1, 2]}, {"path": [2, 4]}, {"path": [1, 3, 1, 2, 4]},
                 {"path": [1, 2.0, 4]}, {"anchor": 2}, {"anchor": 4 + 2**32},
                 {"anchor": 4, "path": [1, 2, 4]}, {"to": 4}):
        assert chains.move(sessions[0], **body)[0] == 400, body
    assert chains.rest.metric('gtpagent_chain_moves_total{reason="request"}') == 1


def test_a_session_that_ends_in_the_middle_of_a_move_leaves_nothing(chains):
    session = routed(chains).connect(1)
    old, new = chains.attach(4), chains.attach(5)
    deletions = []

    def delete_meanwhile(request):
        if request.kind == wire.ESTABLISHMENT:
            deletions.append(chains.smf.send(chains.front, "session_deletion", session.up_seid))
        return 0

    chains.upfs[3].refuse = delete_meanwhile
    chains.move(session, anchor=5)
    chains.smf.response(*deletions)
    chains.wait_hops()
    wait_for(lambda: not old.routes and not new.routes, "both routes to go", 60)
    assert chains.rest.get("/v1/chains")["total"] == chains.rest.get("/v1/mesh")["sessions"] == 0


def test_many_sessions_leave_a_node_and_their_routes_come_in_several_messages(chains):
    count = 1100
    routed(chains).smf.establish_many(chains.front, map(rules, range(1, count + 1)), 32)
    anchor = chains.attach(4, "10.60.9.9")
    wait_for(lambda: anchor.routes == set(map(ue, range(1, count + 1))), "all routes", 60)

    del chains.links[2, 4]
    chains.reload()
    wait_for(lambda: not chains.upfs[2].sessions, "all to leave", 120)
    assert len(chains.upfs[3].sessions) == count
    assert chains.rest.metric('gtpagent_chain_moves_total{reason="reload"}') == count


def test_a_move_waits_for_the_last_one_to_drain(chains):
    chains.drain = "300ms"
    session = routed(chains).connect(1)
    agents = {node: chains.attach(node) for node in (4, 5)}
    queried = 0
    for anchor in 5, 4, 5:
        assert chains.move(session, anchor=anchor)[1]["anchor"] == anchor
        chains.upfs[anchor].session_of(ue(1)).count(ul=100)
        report, = session.modify(query_urr={"urr_id": 1})
        queried += report.ul
        chains.upfs[anchor].session_of(ue(1)).count(ul=10)
    assert chains.chain(session, state="ok")["moves"] == 3
    chains.wait_hops(1, 3, 5)
    assert (agents[4].routes, agents[5].routes) == (set(), {ue(1)})
    assert queried + final_total(session) == 330
