# SPDX-License-Identifier: GPL-2.0
"""The controller's end of the stream: its rules, the node's status, and settings."""

import gtpagent_pb2 as pb
import pytest

from agent.controller_rig import MS, crossing, numbered
from lab.net import wait_for


def overrides(settings):
    return {field.name: value for field, value in settings.ListFields() if field.name != "revision"}


@pytest.mark.parametrize("messages, code, cause", [
    ([{"batch": pb.Batch(sequence=1)}], "FAILED_PRECONDITION", "must be a Hello"),
    ([{"hello": pb.Hello()}], "INVALID_ARGUMENT", "node_id"),
    ([{"hello": pb.Hello(node_id=2**32 - 1)}], "INVALID_ARGUMENT", "node_id"),
    ([{"hello": pb.Hello(node_id=10)}] * 2, "FAILED_PRECONDITION", "only one Hello"),
    ([{"hello": pb.Hello(node_id=10)}, {"batch": pb.Batch()}], "INVALID_ARGUMENT", "sequence"),
])
def test_a_stream_that_breaks_the_rules_is_told_why(collector, messages, code, cause):
    node = collector.attach(None)
    for message in messages:
        node.say(**message)
    assert node.ending()[0] == code and cause in node.ending()[1]


def test_a_message_of_a_later_release_is_ignored(collector):
    node = collector.attach(11)
    node.say_packed(b"\x7a\x01x")
    node.store([])
    assert not node.ended


def test_the_last_acknowledgement_comes_before_the_end(collector):
    node = collector.attach(12)
    node.send(numbered(0, 3))
    node.finish()
    assert (node.ending()[0], node.acknowledged) == ("OK", 1)


def test_a_newer_stream_replaces_the_older(collector):
    old = collector.attach(13, name="old")
    old.next_settings()
    new = collector.attach(13, name="new")
    assert old.ending()[0] == "ABORTED"
    node = collector.get("/v1/nodes/13")
    assert (node["connected"], node["status"]["name"]) == (True, "new")

    new.close()
    assert collector.wait("/v1/nodes/13", lambda node: not node["connected"])["status"]


def test_status(collector):
    node = collector.attach(14, name="edge", version="9.1", device="upfgtp")
    node.say(status=pb.Status(reports_read=9, reports_lost=2**64 - 1, device=pb.Device(
        sessions=3, received=pb.Traffic(ul_bytes=2**60 + 1),
        drops=[pb.Counter(name="no_far", value=4)],
        counters=[pb.Counter(name=f"c{n}", value=n) for n in range(500)],
        settings=pb.Settings(roles=5, sampling=255))))
    status = collector.wait("/v1/nodes/14", lambda node: node["status"]["device"])["status"]
    device = status["device"]
    assert (status["name"], status["version"], status["device_name"]) == ("edge", "9.1", "upfgtp")
    assert (status["agent"]["reports_read"], status["agent"]["reports_lost"]) == (9, 2**63 - 1)
    assert (device["sessions"], device["received"]["ul_bytes"], device["forwarded"]) == (
        3, 2**60 + 1, None)
    assert (device["drops"], len(device["counters"])) == ({"no_far": 4}, 128)
    assert device["settings"] == {"roles": ["source", "sink"], "sampling": "off"}

    node.say(status=pb.Status(error="no device"))
    assert not collector.wait("/v1/nodes/14", lambda node: node["status"]["error"])[
        "status"]["device"]


@pytest.mark.parametrize("name, shown", [
    ("'); DROP TABLE hops; --\"\\\n%s\x1b[2J".encode(), "'); DROP TABLE hops; --\"\\\n%s\x1b[2J"),
    (("\N{EURO SIGN}" * 200 + "x").encode()[:126], "\N{EURO SIGN}" * 42),
    (b"a\xff\xfe", r"a\xff\xfe"), (b"\x80", r"\x80")], ids=["code", "euros", "latin", "stray"])
def test_a_name_stays_text(collector, name, shown):
    node = collector.attach(None)
    hello = b"\x08\x0f\x1a" + bytes([len(name)]) + name
    node.say_packed(b"\x0a" + bytes([len(hello) & 0x7f | 0x80, len(hello) >> 7]) + hello)
    node.store([])
    assert collector.get("/v1/nodes/15")["status"]["name"] == shown


def test_a_long_name_is_cut_between_characters(collector):
    collector.attach(16, name="x" + "\N{EURO SIGN}" * 9000).store([])
    assert collector.get("/v1/nodes/16")["status"]["name"] == "x" + "\N{EURO SIGN}" * 84


def test_settings_are_pushed_and_their_outcome_shown(collector):
    path = "/v1/nodes/20/settings"
    node = collector.attach(20)
    assert node.next_settings() == pb.Settings()
    assert collector.request("GET", path)[0] == 404

    wanted = {"roles": ["source", "sink"], "sampling": 0, "instructions": ["node", "tx-bytes"],
              "max_hops": 4, "probe_interval_ms": 0, "report_budget": 2**32 - 1}
    stored = collector.put(20, **wanted)
    assert (stored["wanted"], stored["state"], stored["applied"]) == (wanted, "pending", None)
    settings = node.next_settings()
    assert overrides(settings) == wanted | {"roles": 5, "instructions": 0x80004000}

    node.say(outcome=pb.Outcome(revision=settings.revision))
    node.say(status=pb.Status(device=pb.Device(settings=settings)))
    assert collector.wait(path, lambda body: body["applied"] == wanted)["state"] == "applied"

    assert collector.put(20, sampling="off")["state"] == "pending"
    settings = node.next_settings()
    assert overrides(settings) == {"sampling": 255} and settings.revision > stored["revision"]
    node.say(outcome=pb.Outcome(revision=settings.revision, error="not today"))
    refused = collector.wait(path, lambda body: body["state"] == "refused")
    assert (refused["error"], refused["applied"]) == ("not today", wanted)
    assert refused in collector.get("/v1/settings")["settings"]

    assert collector.request("DELETE", path) == (204, None)
    assert node.next_settings() == pb.Settings()
    assert collector.request("GET", path)[0] == 404


def test_settings_wait_for_their_node_and_come_with_every_stream(collector):
    collector.put(21, roles=[])
    for run in (1, 2):
        assert overrides(collector.attach(21, run).next_settings()) == {"roles": 0}


def test_two_collectors_share_a_store(store, launch):
    one, two = launch(store), launch(store)
    near, far = one.attach(1, name="near"), two.attach(2, name="far")
    far.next_settings()

    # Each sees one direction, and every other packet of a flow.
    near.send([crossing(2, 1, -95 * MS, flow=1)] +
              [crossing(3, 4, MS, sequence=n) for n in (0, 2, 4)])
    far.store([crossing(1, 2, 105 * MS, flow=2)] + [crossing(3, 4, MS, sequence=n) for n in (1, 5)])
    near.wait_ack(1)
    one.put(2, sampling=3)
    settings = far.next_settings()
    assert overrides(settings) == {"sampling": 3}
    far.say(outcome=pb.Outcome(revision=settings.revision))

    for each in one, two:
        link = each.wait("/v1/links/1/2", lambda link: link["clock"]["trusted"])
        assert (link["delay_ns"]["min"], link["clock"]["offset_ns"]) == (5 * MS, 100 * MS)
        each.wait("/v1/nodes/2/settings", lambda body: body["state"] == "applied")
        assert [(node["status"]["name"], node["connected"])
                for node in each.get("/v1/nodes")["nodes"][:2]] == [("near", True), ("far", True)]
        flow = each.get("/v1/flows")["flows"][-1]
        assert (flow["expected"], flow["lost"]) == (6, 1)
        assert len(each.reports()) == 7
        assert each.get("/v1/health")["collectors"] == 2

    # A node that moves to the other collector sends again what it is unsure of.
    two.agent.stop()
    one.wait("/v1/nodes/2", lambda node: not node["connected"])
    assert one.get("/v1/health")["collectors"] == 1
    one.attach(2).store(numbered(0, 3), sequence=1)
    assert store.count("reports") == 7


def test_collectors_that_write_at_once_lose_nothing(store, launch):
    collectors = [launch(store), launch(store)]
    nodes = [each.attach(node) for node, each in enumerate(collectors, 1)]
    for batch in range(20):
        for index, node in enumerate(nodes):
            node.send(numbered(batch * 20 + index * 10, 10))
        wait_for(lambda: any(node.acknowledged > batch for node in nodes), "an acknowledgement")
    for node in nodes:
        node.wait_ack(20)
    assert store.rows("SELECT seq FROM reports ORDER BY seq") == [[n] for n in range(400)]
