# SPDX-License-Identifier: GPL-2.0
"""Failover on the controller. machine_test.c has the decisions that depend on time."""

import contextlib
import json
import socket
import sqlite3

import pytest

from agent.controller_rig import numbered
from agent.failover_rig import GROUP, MACS, N3, N6, pair, section  # noqa: F401
from agent.proxy_rig import final_total, ue
from lab.net import run, wait_for


def test_state_machine(programs):
    assert "PASSED" in run(programs / "machine_test").stderr


def test_orders_name_links_partners_and_witnesses(pair):  # noqa: F811
    pair.failover["groups"][0]["witnesses"] = ["10.0.3.9"]
    a, b = pair.begin().nodes.values()
    assert (a.held, b.held, a.state.standby, b.state.standby) == ([N3, N6], [], False, True)
    order = a.orders[-1]
    assert socket.inet_ntoa(order.source) == N3 and order.term == 1
    assert [(one.mac.hex(":"), one.n6) for one in order.addresses] == [
        (MACS["n3"], False), (MACS["n6"], True)]
    assert [(socket.inet_ntoa(peer.address), peer.interval_us, peer.misses, peer.partner)
            for peer in order.peers] == [
        ("10.0.3.2", 1000, 4, True), ("10.0.6.2", 100_000, 5, True), ("10.0.3.9", 1000, 2, False)]


def test_failover_shows_in_rest_events_and_metrics(pair, check_metrics):  # noqa: F811
    a, b = pair.begin().nodes.values()
    session = pair.establish(1)
    pair.a.deaf = True
    a.tell(device=0, held=[], term=0, revision=0)
    now = pair.rest.wait(GROUP, lambda now: now["active"] == "b" and now["phase"] == "steady")
    assert (now["term"], now["failovers"], now["protected"], b.held) == (2, 1, False, [N3, N6])
    assert now["members"][0]["reason"] == "it has no device"
    assert pair.rest.get("/v1/failover")["groups"] == [now]
    event, = (one for one in pair.events() if one["type"] == "failover")
    assert event["details"] == {"group": "upf", "from": "a", "to": "b", "term": 2,
                                "cause": "device"}
    assert pair.rest.metric('gtpagent_failover_failovers_total{group="upf",cause="device"}') == 1
    assert pair.rest.metric('gtpagent_failover_active{group="upf",upf="b"}') == 1
    check_metrics(pair.rest.get("/metrics"))
    session.modify(query_urr={"urr_id": 1})

    # Within the same second, so that its recovery stamp tells nothing.
    pair.a.restart(0)
    pair.a.deaf = False
    a.tell(device=77, standby=True)
    pair.rests("b")
    assert pair.a.held() == pair.b.held() != [] and a.held == []


def test_switchover_moves_before_it_demotes_and_keeps_the_usage(pair):  # noqa: F811
    a, b = pair.begin().nodes.values()
    session = pair.establish(1)
    a.tell(buffering=True)
    # The stream is in order, and the request must not overtake it.
    a.say(status={"error": "mark"})
    pair.rest.wait("/v1/nodes/1", lambda node: (node["status"] or {}).get("error") == "mark")
    assert pair.switch({"to": "b"})[0] == 202
    pair.rest.wait(GROUP, lambda now: now["phase"] == "draining")
    wait_for(lambda: not a.held, "the old one's order")
    assert not a.state.standby and b.held == [N3, N6]
    assert pair.switch({"to": "b"})[0] == 200
    status, body = pair.switch({"to": "a"})
    assert status == 409 and "has not ended" in body["error"]

    pair.a.session_of(ue(1)).count(ul=700)
    pair.b.session_of(ue(1)).count(ul=50)
    a.tell(buffering=False)
    assert pair.rests("b")["switchovers"] == 1 and a.state.standby
    pair.a.restart()
    assert final_total(session) == 750


def test_a_stalled_store_holds_back_no_failover(pair):  # noqa: F811
    a = pair.begin().nodes["a"]
    with contextlib.closing(sqlite3.connect(pair.folder / "store.db", timeout=60)) as store:
        store.execute("BEGIN IMMEDIATE")
        for _ in range(3):
            a.send(numbered(0, 1) * 500)
        a.tell(n3_carrier=False)
        pair.rest.wait(GROUP, lambda now: now["active"] == "b")
        assert pair.rest.metric("gtpagent_queue_bytes") > 2 * 65536


def test_bad_requests_and_states_change_nothing(pair):  # noqa: F811
    a, b = pair.begin().nodes.values()
    for body, complaint in (({"to": "c"}, "'a' or 'b'"), ({"to": 1}, "'a' or 'b'"),
                            ({"force": 1}, "true or false"), ({"too": "b"}, "too"), (b"[", "JSON")):
        status, answer = pair.switch(body)
        assert status == 400 and complaint in answer["error"]
    assert pair.rest.request("GET", "/v1/failover/groups/%3Cx%3E")[0] == 404
    assert pair.rest.request("GET", f"{GROUP}/switch")[0] == 405

    b.tell(n6_carrier=False)
    pair.rest.wait(GROUP, lambda now: not now["protected"])
    assert pair.switch() == (409, {"error": "cannot switch to b: its N3 or N6 link is down"})
    b.tell(term=2**63, held=[socket.inet_aton(N3)])
    b.tell(term=9, held=[b"short"])
    pair.agent.wait_log("node 2 is not believed", 2)
    assert pair.switch({"force": True})[0] == 409
    assert pair.rest.get(GROUP)["term"] == 1 and a.held == [N3, N6]


@pytest.mark.parametrize("journal", ["kept", "behind"])
def test_restart_leaves_the_roles_alone(pair, journal):  # noqa: F811
    pair.begin().establish(1)
    before = pair.journal.read_bytes()
    pair.switch()
    pair.rests("b")
    pair.establish(2).delete()
    pair.agent.kill()
    if journal == "behind":
        pair.journal.write_bytes(before)
    pair.start().attach()
    now = pair.rests("b")
    assert now["term"] == (2 if journal == "kept" else 3) and not now["failovers"]
    assert all(one.held for order in pair.nodes["b"].orders for one in order.addresses)
    assert all(order.standby for order in pair.nodes["a"].orders)


def changed(path, value):
    """The rig's section with one value replaced, or with None, removed."""
    *way, last = (int(step) if step.isdigit() else step for step in path.split("."))
    place = failover = section()
    for step in way:
        place = place[step]
    if value is None:
        del place[last]
    else:
        place[last] = value
    return failover


@pytest.mark.parametrize("failover, complaint", [
    (changed("groups", []), "the list of groups is empty"),
    (changed("groups.0.front", "x"), "'x' is not in controller.n4.fronts"),
    (changed("groups.0.front", "lone"), "needs a primary and a standby"),
    (changed("groups", section()["groups"] * 2), "'upf' has a group already"),
    (changed("groups.0.n6.address", N3), "has the address or MAC of"),
    (changed("groups.0.n3.address", "10.0.3.2"), "the own address of 'b'"),
    (changed("groups.0.n3.mac", "02:67:0a"), "is not a MAC"),
    (changed("groups.0.n3.mac", "03:00:00:00:00:01"), "not the MAC of a single station"),
    (changed("groups.0.witnesses", ["10.0.3.1"]), "'a' cannot be a witness"),
    (changed("groups.0.witnesses", [f"10.0.3.{n}" for n in range(5, 10)]), "at most 4 witnesses"),
    (changed("upfs.1", None), "its UPF 'b' is not in controller.failover.upfs"),
    (changed("upfs.1.name", "c"), "'c' is not in controller.n4.upfs"),
    (changed("upfs.1.node", 1), "node 1 is that of 'a'"),
    (changed("upfs.1.n6.address", "10.0.6.1"), "also that of 'a'"),
    (section(), "'a' also serves a front that has no group"),
    (changed("preset", "paper"), "needs the key 'openflow'"),
    (changed("upfs.0.n6.port", None) | {"preset": "paper", "openflow": {
        "n3": "localhost:1", "n6": "localhost:2"}}, "n6 of 'a' needs a port"),
    (changed("drain", "1min"), "drain_limit is shorter than drain"),
    (changed("echo", {"misses": 2}), "from 3 to 255"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_mistakes_in_the_file(programs, tmp_path, failover, complaint):
    n4 = {"address": "10.0.4.1", "smfs": ["10.0.4.2"],
          "upfs": [{"name": "a", "address": "10.0.4.11"}, {"name": "b", "address": "10.0.4.12"}],
          "fronts": [{"name": "upf", "address": "10.0.4.10", "primary": "a", "standby": "b"},
                     {"name": "lone", "address": "10.0.4.20", "primary": "a"}]}
    file = tmp_path / "a.yaml"
    file.write_text(json.dumps({"version": 1, "controller": {"n4": n4, "failover": failover}},
                               indent=1))
    done = run(programs / "gtpagent", "check", "-c", file, check=False)
    assert done.returncode == 1 and "controller.failover" in done.stderr
    assert complaint in done.stderr


def test_a_node_needs_a_controller_for_its_role(programs, tmp_path):
    file = tmp_path / "a.yaml"
    file.write_text("version: 1\nnode:\n  id: 1\n  failover: {n3_link: eth1, n6_link: eth2}\n")
    done = run(programs / "gtpagent", "check", "-c", file, check=False)
    assert "a.yaml:4: node.failover: needs the key 'controller'" in done.stderr
