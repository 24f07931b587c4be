# SPDX-License-Identifier: GPL-2.0
"""The web page in Chromium, against a real controller."""

import contextlib
import http.client
import itertools
import math
import signal

import gtpagent_pb2 as pb
import pytest

from agent.controller_rig import MS, T0, report
from agent.web_rig import HOSTILE, TOKEN
from lab.net import wait_for
from lab.store_servers import SqliteStore

SYNCHRONISED = {"clocks": "synchronised"}


@pytest.fixture
def controller(launch, tmp_path):
    return lambda **keys: launch(SqliteStore(tmp_path / "db"), **keys)


def sample(start, end, delay_ms, load):
    return report({"node": start, "egress": T0, "utilisation": round(load * 10000)},
                  {"node": end, "ingress": T0 + round(delay_ms * MS)})


def label(tab, link):
    return tab.each(f'[data-label="{link}"] text')


def look(tab, link):
    return tab.each(f'[data-link="{link}"]', "e.classList[1]")[0]


def test_the_files_need_no_token_and_forbid_all_that_is_foreign(controller):
    collector = controller(rest={"token": TOKEN})
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", collector.port)) as client:
        client.request("GET", "/")
        response = client.getresponse()
        assert (response.status, response.read()[:15]) == (200, b"<!DOCTYPE html>")
    policy = dict(rule.split(" ", 1)
                  for rule in response.headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == policy["form-action"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'", "'script'"}
    for method, path in ("GET", "/web/../v1/nodes"), ("GET", "/web/"), ("POST", "/"):
        assert collector.request(method, path, headers={})[0] == 401


def test_the_token_is_asked_for_and_kept_for_the_tab(controller, visit):
    collector = controller(rest={"token": TOKEN})
    collector.attach(1, name="secret-name").store([])
    tab = visit(collector)
    tab.wait("#login")
    assert not tab.each("main") and tab.each("#refusal") == [""]

    tab.enter("#token", TOKEN[::-1])
    tab.wait("#refusal", "refused this token")
    tab.enter("#token", "two words \N{EURO SIGN}")
    tab.wait("#refusal", "one word")
    tab.enter("#token", f" {TOKEN} ")
    tab.wait("#map", "secret-name")
    assert not tab.each("#login")

    tab.reload()
    tab.wait("#map", "secret-name")
    assert tab.evaluate("[location.search, location.hash, document.cookie, localStorage.length]"
                        ) == ["", "", "", 0]
    tab.click("#forget")
    tab.wait("#login")
    assert tab.evaluate("sessionStorage.length") == 0
    assert "secret-name" not in tab.evaluate("document.body.textContent")


def test_without_a_mesh_the_links_come_from_the_reports(controller, visit):
    collector = controller()
    tab = visit(collector)
    tab.wait("#map", "No node has connected")
    tab.wait("#topology", "no mesh is configured")
    tab.wait("#sessions", "is off: that takes the section controller.mesh")
    tab.wait("#failover", "is off")
    tab.wait("#steering", "is off")

    node = collector.attach(2, name="edge")
    node.store([sample(1, 2, 103, 0.2), sample(2, 1, -97, 0.6), sample(2, 3, 500, 0.9)])
    tab.wait('[data-link="2-3"]')
    assert (label(tab, "1-2"), look(tab, "1-2")) == (["3.0 ms", "60 %"], "busy")
    # One way alone cannot tell a delay from a clock's offset.
    assert (label(tab, "2-3"), look(tab, "2-3")) == (["\N{EN DASH}", "90 %"], "full")
    assert [(row[0], row[2], row[5]) for row in tab.rows("#links")] == [
        ("2 › 3", "90 %", "clock: one-way"), ("2 › 1", "60 %", "measured"),
        ("1 › 2", "20 %", "measured")]

    node.store([sample(1, 2, 107, 0.2)])
    tab.wait('[data-label="1-2"]', "5.0 ms")
    node.say(status=pb.Status(error="it is gone"))
    tab.wait('[data-node="2"]', "edge (no device)")
    node.close()
    tab.wait('[data-node="2"]', "edge (disconnected)")


def test_n6_choices_and_hostile_names(controller, visit):
    collector = controller()
    collector.attach(1, name=HOSTILE).say(status=pb.Status(steering=pb.Steering(
        paths=[pb.SteeringPath(name=HOSTILE, up=True, is_default=True, sessions=1, delay_ns=4 * MS),
               pb.SteeringPath(name="\u202eevil\x1b\n")],
        slices=[pb.SteeringSlice(name="__proto__", policy="dqn")],
        sessions=[pb.SteeringSession(ue_address="10.60.0.1", path=HOSTILE, slice="__proto__",
                                     delay_ns=4 * MS), pb.SteeringSession(teid=9)],
        total_sessions=5000, error="W" * 255 + HOSTILE)))
    collector.agent.file.write_text("version: 1\ncontroller:\n  links:\n    window: <b>1</b>\n")
    collector.agent.process.send_signal(signal.SIGHUP)

    tab = visit(collector, width=360, height=700)
    tab.wait("#steering", "list 2 of their 5,000 sessions")
    assert tab.rows("#steering") == [
        ["1", HOSTILE, "4.0 ms", "1", "updefault"],
        ["1", r"\u202eevil\u001b\u000a", "\N{EN DASH}", "0", "down"],
        ["1", "10.60.0.1", HOSTILE, "4.0 ms", "__proto__", "dqn"],
        ["1", "TEID 9", "routing table"] + ["\N{EN DASH}"] * 3]
    tab.wait("#map", HOSTILE)
    tab.wait("#events", "<b>1</b>")
    assert tab.evaluate("document.querySelectorAll('main img, main b').length") == 0


def test_an_unreachable_controller_is_said_so_until_it_is_back(controller, visit):
    collector = controller(links=SYNCHRONISED)
    collector.attach(2).store([sample(1, 2, 3, 0.2)])
    tab = visit(collector)
    tab.wait("#status", "live")
    collector.agent.stop()
    tab.wait("#banner", "unreachable; trying again. What you see is from")
    assert label(tab, "1-2") == ["3.0 ms", "20 %"]

    controller(rest={"listen": f"127.0.0.1:{collector.port}"})
    tab.wait("#status", "live")
    assert not tab.each("#banner")


def contrast(colours):
    def luminance(colour):
        parts = [int(part) / 255 for part in colour[4:-1].split(",")]
        return sum(weight * ((part + 0.055) / 1.055) ** 2.4
                   for weight, part in zip((0.2126, 0.7152, 0.0722), parts))

    dark, light = sorted(map(luminance, colours))
    return (light + 0.05) / (dark + 0.05)


def test_it_is_readable_in_light_and_dark(controller, visit):
    collector = controller()
    collector.attach(2).store([sample(1, 2, 3, 0.2), sample(2, 1, 3, 0.6), sample(2, 3, 3, 0.9)])
    tab = visit(collector)
    tab.wait("#links .warn")
    cards = set()
    for scheme in "light", "dark":
        tab.colours(scheme)
        card, = tab.each("#links", "getComputedStyle(e).backgroundColor")
        inks = tab.each("main :is(h2, td, th, .note, .badge)", "getComputedStyle(e).color")
        inks += tab.each("#map text", "getComputedStyle(e).fill")
        assert min(contrast([card, ink]) for ink in inks) >= 4.5
        cards.add(card)
    assert len(cards) == 2


def test_two_hundred_nodes(controller, visit):
    grid = [(n, n + step) for n in range(1, 201) for step in (1, 20)
            if n + step <= 200 and (step == 20 or n % 20)]
    collector = controller(links=SYNCHRONISED)
    collector.attach(1).store([sample(a, b, 2, a * b % 97 / 100) for a, b in grid])
    tab = visit(collector)
    tab.wait("#summary", "370 links")
    tab.wait("#links", "1 to 10 of 370")
    places = tab.each(".node", "(({e: x, f: y}) => [x, y])(e.transform.baseVal[0].matrix)")
    assert len(places) == 200 and not tab.each(".label")
    assert min(math.dist(p, q) for n, p in enumerate(places) for q in places[:n]) > 15

    tab.click('#links [data-page="1"]')
    tab.wait("#links", "11 to 20 of 370")
    tab.click('#map [data-node="50"]')
    tab.wait("#links", "Only those of node 50")
    assert len(tab.each(".label")) == len(tab.rows("#links")) == 4
    for _ in range(2):
        tab.click("#zoom-in")
    wait_for(lambda: len(tab.each(".label")) == 370, "all labels")


def test_a_mesh_shows_what_is_measured_stale_and_configured(controller, visit):
    collector = controller(links=SYNCHRONISED, parts={"mesh": {
        "nodes": [{"id": 1, "name": HOSTILE[:30], "ingress": True}, {"id": 2}, {"id": 3},
                  {"id": 4, "anchor": True}],
        "links": [{"from": a, "to": b, "capacity": "10mbit", "delay": "2ms"}
                  for a, b in ((1, 2), (1, 3), (2, 4), (3, 4))],
        "telemetry": {"stale_after": "1500ms", "down_after": "off"}}})
    tab = visit(collector)
    tab.colours("dark")
    tab.wait("#topology", "no fresh telemetry")
    tab.wait("#sessions", "controller.n4")
    tab.wait(".node.ingress", HOSTILE[:30])
    assert (label(tab, "1-2"), look(tab, "1-2")) == (["2.0 ms", "configured"], "old")
    assert tab.each(".node.anchor .id") == ["4"]

    node, steps = collector.attach(2), itertools.count()

    def measured():
        n = next(steps)
        node.store([sample(2, 4, 9, 0), report(
            {"node": 1, "egress": T0 + n * MS, "tx_bytes": 750 * n},
            {"node": 2, "ingress": T0 + (n + 7) * MS, "rx_bytes": 750 * n})])
        return tab.each('#topology .note, :is([data-label="1-2"], [data-label="2-4"]) text') == [
            "policy aco; some links lack fresh telemetry, and use configured values",
            "7.0 ms", "60 %", "9.0 ms", "0 %, partial"]

    wait_for(measured, "the measured figures", 60)
    tab.wait('[data-label="1-2"]', "stale")
    assert (label(tab, "1-2"), look(tab, "1-2")) == (["2.0 ms", "stale"], "old")


def test_without_a_mesh_an_old_figure_is_stale(controller, visit):
    collector = controller(links=SYNCHRONISED)
    collector.attach(2).store([sample(1, 2, 3, 0.2)])
    tab = visit(collector)
    tab.wait('[data-label="1-2"]', "20 %")
    # In place of waiting, the real answer is made a minute older on its way.
    tab.evaluate("""const real = fetch;
        window.fetch = async (...request) => new Response((await (await real(...request)).text())
            .replace(/"age_ms":\\d+/g, '"age_ms":60000'))""")
    tab.wait("#links", "stale, 60 s")
    assert (label(tab, "1-2"), look(tab, "1-2")) == (["3.0 ms", "stale"], "old")
