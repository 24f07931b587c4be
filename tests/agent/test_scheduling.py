# SPDX-License-Identifier: GPL-2.0
"""controller.mesh without an N4 proxy: its file, its routes, and the simulations."""

import contextlib
import csv
import json
import signal
import socket
import xml.etree.ElementTree as ElementTree

import pytest

from agent.controller_rig import MS, T0, Collector, report
from lab.net import run

FILE = """\
version: 1
controller:
  mesh:
    nodes:
      - {id: 1, ingress: true}
      - {id: 2}
      - {id: 3, anchor: true}
    links:
      - {from: 1, to: 2, capacity: 10mbit}
      - {from: 2, to: 3, capacity: 1gbit, delay: 2.5ms}
"""
NODES = [{"id": 1, "ingress": True, "name": "<b>é</b>", "n9": "10.9.0.1"},
         {"id": 2, "anchor": True}, {"id": 3, "anchor": True}]
LINKS = [{"from": 2, "to": 1, "capacity": "10mbit", "delay": "1ms", "from_address": "10.9.0.2"},
         {"from": 1, "to": 3, "capacity": "10mbit", "delay": "1500us"},
         {"from": 2, "to": 3, "capacity": "10mbit", "delay": "20ms"}]


@pytest.mark.parametrize("program", ["route_test", "game_test", "scheduler_test"])
def test_in_c(programs, program):
    assert "PASSED" in run(programs / program).stderr


@pytest.mark.parametrize("old, new, message", [
    ("to: 3", "to: 7", "10: controller.mesh.links: link 2-7: there is no node 7"),
    ("to: 3", "to: 1", "10: controller.mesh.links: link 2-1 is on line 9 too"),
    ("to: 3", "to: 2", "10: controller.mesh.links: this link joins node 2 to itself"),
    ("10mbit", "10", "9: controller.mesh.links.capacity: '10' is not a number with one of"),
    ("10mbit", "0mbit", "9: controller.mesh.links.capacity: '0mbit' is not from 1kbit"),
    ("10mbit", "-5mbit", "9: controller.mesh.links.capacity: '-5mbit' is not"),
    (", capacity: 10mbit", "", "9: controller.mesh.links: the key 'capacity' is missing"),
    ("    links:", "      - {id: 4, anchor: true}\n    links:",
     "8: controller.mesh.nodes: no ingress reaches anchor 4"),
    ("    links:", "      - {id: 4, ingress: true}\n    links:",
     "8: controller.mesh.nodes: ingress 4 reaches no anchor"),
    ("id: 3", "id: 1", "7: controller.mesh.nodes: node 1 has the same 'id' as the one on line 5"),
    ("anchor: true", "name: x", "4: controller.mesh.nodes: no node has 'anchor: true'"),
    ("{id: 2}", "{id: 2, nat: true}", "6: controller.mesh.nodes: node 2 has 'nat', but not"),
    ("", "    groups: [{name: a, anchors: [3, 2]}]", "11: controller.mesh.groups: there is no anc"),
    ("", "    groups: [{name: a, anchors: 3, ue: 10.60.0.1/16}]",
     "11: controller.mesh.groups.ue: '10.60.0.1/16' has bits set"),
    ("", "    game: {}", "11: controller.mesh.game: it needs 'groups'"),
    ("", "    aco: {ceiling: 1}", "11: controller.mesh.aco.ceiling: it must be below 1"),
    ("", "  n4: {address: 127.0.0.1, smfs: [127.0.0.2], fronts: [{name: a, address: 127.0.0.1}]}",
     "5: controller.mesh.nodes: the N4 proxy needs the 'n4' of node 1"),
])
def test_a_mistake_is_named_with_its_line(programs, tmp_path, old, new, message):
    file = tmp_path / "a.yaml"
    file.write_text(FILE.replace(old, new) if old else FILE + new)
    done = run(programs / "gtpagent", "check", "-c", file, check=False)
    assert done.returncode == 1 and done.stderr.startswith(f"{file}:{message}"), done.stderr


@pytest.fixture
def mesh(start, tmp_path):
    with contextlib.ExitStack() as undo:
        yield lambda **keys: Collector(start("controller", {
            "grpc": {"listen": "127.0.0.1:0"}, "rest": {"listen": "127.0.0.1:0"},
            "store": {"url": f"sqlite:{tmp_path}/store.db"},
            "links": {"window": "1h", "clocks": "synchronised"},
            "mesh": {"nodes": NODES, "links": LINKS, "telemetry": {"stale_after": "1h"}, **keys},
        }), undo, None)


def route(controller, **body):
    status, answer = controller.request("POST", "/v1/route", body)
    assert status == 200, answer
    return answer


def rewrite(controller, **keys):
    content = json.loads(controller.agent.file.read_text())
    content["controller"]["mesh"].update(keys)
    controller.agent.file.write_text(json.dumps(content, indent=1))


def measured(a, b, delay_ms, mbit):
    return [report({"node": a, "egress": T0 + ms * MS, "tx_bytes": mbit * 125 * ms},
                   {"node": b, "ingress": T0 + (ms + delay_ms) * MS, "rx_bytes": mbit * 125 * ms})
            for ms in (0, 1000)]


def test_a_route_has_its_costs_and_counts_against_the_next(mesh):
    controller = mesh(groups=[{"name": "far", "dnn": "ims", "ue": "10.60.0.0/16", "anchors": 3}])
    answer = route(controller, dry_run=True)
    assert (answer["path"], answer["anchor"], answer["delay_ns"]) == ([1, 2], 2, MS)
    hop, = answer["links"]
    assert [hop[key] for key in ("from", "from_address", "to_address", "cost", "source")] == [
        1, "10.9.0.1", "10.9.0.2", answer["cost"], "configured"]
    assert [one["path"] for one in answer["candidates"]] == [[1, 2], [1, 3]]
    assert route(controller, ue="10.60.1.1", dnn="IMS", dry_run=True)["anchor"] == 3
    assert route(controller, ue="10.61.1.1", dnn="ims", dry_run=True)["anchor"] == 2
    assert route(controller, anchors=[3], policy="bfs", dry_run=True)["path"] == [1, 3]

    assert [route(controller, rate_bps=4e6)["anchor"] for _ in range(4)] == [2, 3, 2, 3]
    state = controller.get("/v1/mesh")
    assert [link["pending_bps"] for link in state["links"]] == [8e6, 8e6, 0]
    assert state["nodes"][0]["name"] == NODES[0]["name"]

    for body, word in [({"ingress": 2}, "ingress"), ({"ingress": "1"}, "ingress"),
                       ({"anchors": [1]}, "anchors"), ({"anchors": []}, "anchors"),
                       ({"rate_bps": "1mbit"}, "rate_bps"), ({"policy": "best"}, "policy"),
                       ({"ue": 7}, "ue"), ({"dry_run": 1}, "dry_run"), ({"anchor": 2}, "anchor")]:
        status, answer = controller.request("POST", "/v1/route", body)
        assert status == 400 and word in answer["error"]


def test_telemetry_decides_until_it_is_stale(mesh):
    controller = mesh()
    controller.agent.wait_log("3 of 3 links lack fresh telemetry")
    assert controller.metric('gtpagent_mesh_link_sources{source="configured"}') == 3
    controller.attach().store(measured(1, 2, 30, 2) + measured(2, 1, 1, 7) + measured(1, 3, 2, 1)
                              + measured(3, 2, 20, 0))
    link = controller.wait("/v1/mesh", lambda state: state["telemetry"] == "live")["links"][0]
    assert (link["delay_ns"], link["rate_bps"], link["utilisation"]) == (30 * MS, 7e6, 0.7)
    assert route(controller, dry_run=True)["anchor"] == 3
    assert route(controller, dry_run=True, policy="shortest")["anchor"] == 2

    rewrite(controller, telemetry={"stale_after": "100ms"})
    controller.agent.process.send_signal(signal.SIGHUP)
    link = controller.wait("/v1/mesh", lambda state: state["telemetry"] == "none")["links"][0]
    assert (link["delay_ns"], link["rate_bps"], link["source"]) == (MS, 0, "stale")
    controller.agent.wait_log("of 3 links lack fresh telemetry", 2)
    assert controller.metric('gtpagent_mesh_link_sources{source="stale"}') == 3
    answer = route(controller)
    assert (answer["anchor"], answer["telemetry"]) == (2, "none")


def test_a_node_without_its_device_is_avoided(mesh):
    controller = mesh()
    agent = controller.attach(2)
    agent.say(status={"error": "no such device"})
    controller.agent.wait_log("node 2 is down")
    assert route(controller)["path"] == [1, 3]
    assert controller.request("POST", "/v1/route", {"anchors": [2]})[0] == 409
    assert [link["state"] for link in controller.get("/v1/mesh")["links"]] == ["down", "up", "down"]
    agent.say(status={"device": {}})
    controller.agent.wait_log("node 2 is up")


def test_a_refused_reload_keeps_the_topology(mesh):
    controller = mesh()
    before = controller.get("/v1/mesh")
    rewrite(controller, links=[{**LINKS[0], "from": 8}])
    status, answer = controller.request("POST", "/v1/reload")
    assert status == 409 and "link 8-1: there is no node 8" in answer["error"]
    assert controller.get("/v1/mesh") == before

    rewrite(controller, links=LINKS[1:], groups=[{"name": "all", "anchors": [2, 3]}],
            game={"interval": "10ms"})
    assert controller.request("POST", "/v1/reload")[0] == 204
    assert route(controller, anchors=[2])["path"] == [1, 3, 2]
    state = controller.wait("/v1/mesh", lambda state: state["game"]["rounds"])
    assert [anchor["delay_ns"] for anchor in state["groups"][0]["anchors"]] == [21.5e6, 1.5e6]


def test_slow_searches_hold_up_neither_the_loop_nor_its_end(mesh):
    controller = mesh(aco={"ants": 1000, "iterations": 1000})
    with contextlib.ExitStack() as undo:
        for _ in range(30):
            client = undo.enter_context(socket.create_connection(("127.0.0.1", controller.port)))
            client.sendall(b"POST /v1/route HTTP/1.1\r\nHost: localhost\r\n"
                           b"Content-Type: application/json\r\nContent-Length: 2\r\n\r\n{}")
        assert controller.metric("gtpagent_mesh_searches_total") < 30
        controller.agent.stop()


def simulate(programs, folder, *words):
    done = run(programs / "gtpagent", "simulate", *words, "-qj", "-o", folder)
    for plot in folder.glob("*.svg"):
        ElementTree.parse(plot)
    return json.loads(done.stdout)


def test_simulate_aco(programs, tmp_path):
    def delays(*more):
        results = simulate(programs, tmp_path, "aco", "--seed", 1001, "--seeds", 2, *more)
        return {name: own["delay_ms"] for name, own in results["policies"].items()}

    first = delays()
    assert first == delays() and first["aco"] < first["bfs"] / 4
    with open(tmp_path / "aco.csv") as file:
        assert {row["policy"]: float(row["delay_ms"])
                for row in csv.DictReader(file)} == pytest.approx(first)
    burst = delays("--nodes", 4, "--load", 0.8, "--burst", 100)
    assert burst["aco"] <= burst["aco-paper"]


def test_simulate_egt(programs, tmp_path):
    results = simulate(programs, tmp_path, "egt", "--seed", 1001, "--seeds", 20)
    assert results["replicator_edge_share"] == pytest.approx([0.169, 0.313], abs=0.001)
    assert results["edge_share"] == pytest.approx([0.169, 0.313], abs=0.03)
    with open(tmp_path / "egt-shares.csv") as file:
        assert float(list(csv.DictReader(file))[-1]["group 2: equation"]) == pytest.approx(
            0.313, abs=0.001)

    # The optimised build too: a compiler has dropped the payoffs' updates there before.
    assert simulate(programs.parent / "bin", tmp_path, "egt", "--seed", 1001, "--seeds", 20)[
        "edge_share"] == pytest.approx(results["edge_share"], abs=0.01)
