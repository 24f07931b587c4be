# SPDX-License-Identifier: GPL-2.0
"""What the controller's parts share: reloading, events, and answers made off the loop."""

import contextlib
import http.client
import json
import signal
import socket
import subprocess

import pytest

from agent.controller_rig import MS, crossing, judge
from lab.net import wait_for
from lab.store_servers import SqliteStore


@pytest.fixture
def own(launch, tmp_path):
    collector = launch(SqliteStore(tmp_path / "db"))
    collector.agent.wait_log("rest: listening")
    return collector


def ids(collector, query):
    return [event["id"] for event in collector.get(f"/v1/events?{query}")["events"]]


def test_the_frame_in_c(programs, tmp_path):
    subprocess.run([programs / "frame_test"], cwd=tmp_path, check=True)


def test_a_reload_names_the_line_of_a_mistake_and_changes_nothing(own):
    good = own.agent.file.read_text()
    for text, cause in (
            ("version: 1\ncontroller:\n  links:\n    window: 5\n", ":4: controller.links.window"),
            ("version: 1\nnode: {id: 1}\n", "the section 'controller' is missing"),
            ("version: 1\ncontroller:\n  mesh: {nodes: [{id: 1, ingress: true, anchor: true}]}\n",
             "adding the section 'mesh' needs a restart"),
            ("version: 2\n", "format version 1")):
        own.agent.file.write_text(text)
        status, body = own.request("POST", "/v1/reload")
        assert status == 409 and cause in body["error"]
    own.agent.file.unlink()
    own.agent.process.send_signal(signal.SIGHUP)
    own.agent.wait_log("error: controller: the file was not reloaded: .*No such file")
    assert own.metric("gtpagent_reloads_refused_total") == 5

    own.agent.file.write_text(good)
    assert own.request("POST", "/v1/reload") == (204, None)
    assert [(event["type"], event["level"]) for event in own.get("/v1/events")["events"]] == [
        ("reload_refused", "error")] * 5 + [("reloaded", "info")]


def test_events_are_numbered_paged_and_bounded(own):
    assert own.get("/v1/events")["last"] == 0
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", own.port)) as client:
        for _ in range(260):
            client.request("POST", "/v1/reload")
            assert client.getresponse().read() == b""
    assert ids(own, "limit=1000") == list(range(5, 261))
    assert ids(own, "limit=2") == [259, 260]
    assert ids(own, "limit=2&after=0") == [5, 6]
    assert ids(own, "after=258&source=controller") == [259, 260]
    assert ids(own, "after=260") == ids(own, "source=failover") == []
    for query in "source=x", "source=n4%00", "after=-1", "limit=0":
        status, body = own.request("GET", f"/v1/events?{query}")
        assert status == 400 and f"{query.split('=')[0]} must be" in body["error"]


def test_without_a_token_no_other_site_may_post(own):
    for origin, status in (("https://site.example", 403), ("null", 403), ("http://127.0.0.1", 403),
                           (f"http://127.0.0.1:{own.port}", 204)):
        assert own.request("POST", "/v1/reload", headers={"Origin": origin})[0] == status
    assert ids(own, "") == [1]


def test_a_held_up_loop_shows_as_lag(own):
    wait_for(lambda: own.metric("gtpagent_loop_lag_seconds_count"), "a probe")
    own.agent.process.send_signal(signal.SIGSTOP)
    with pytest.raises(subprocess.TimeoutExpired):
        own.agent.process.wait(0.4)
    own.agent.process.send_signal(signal.SIGCONT)
    assert own.metric("gtpagent_loop_lag_max_seconds") > 0.25
    assert own.metric('gtpagent_loop_lag_seconds_bucket{le="0.25"}') < own.metric(
        "gtpagent_loop_lag_seconds_count")


def test_large_answers_wait_their_turn_while_small_ones_pass(own):
    own.attach().store([crossing(n, n + 1, MS, flow=n) for n in range(1, 1001)])
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(socket.create_connection(("127.0.0.1", own.port), 60))
                   for _ in range(100)]
        # Accepted, so that it finds all the requests at once.
        own.get("/v1/health")
        own.agent.process.send_signal(signal.SIGSTOP)
        for client in clients:
            client.sendall(b"GET /v1/links HTTP/1.1\r\n\r\n")
        own.agent.process.send_signal(signal.SIGCONT)
        assert own.get("/v1/links/1/2")["delay_ns"]["min"] == MS

        outcomes = set()
        for client in clients[0], clients[-1]:
            response = http.client.HTTPResponse(client)
            response.begin()
            outcomes.add(len(json.load(response)["links"]) if response.status == 200 else
                         judge("GET", "/v1/links", response)["error"])
        assert outcomes == {1000, "too many requests wait for their turn"}
        # Cleanly, with answers in every stage.
        own.agent.stop()
