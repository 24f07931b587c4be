# SPDX-License-Identifier: GPL-2.0
"""The web page's sessions and failover: a real controller, with mock UPFs behind its proxy."""

from agent.chain_rig import chains  # noqa: F401
from agent.failover_rig import pair  # noqa: F401
from agent.proxy_rig import ue
from agent.web_rig import HOSTILE
from lab.net import wait_for


def picked(tab):
    return tab.each(".link:has(.halo)", "e.dataset.link")


def test_sessions_are_paged_found_and_drawn(chains, visit):  # noqa: F811
    chains.open()
    sessions = [chains.connect(n) for n in range(1, 24)]
    tab = visit(chains.rest)
    tab.wait("#sessions", "1 to 10 of 23")
    tab.wait("#proxy", "5 of 5 UPFs up")
    assert tab.rows("#sessions") == [[ue(n), "1 › 2 › 4", "0", "ok"] for n in range(1, 11)]

    for page, text in (1, "11 to 20 of 23"), (2, "21 to 23 of 23"), (1, "11 to 20 of 23"):
        tab.click(f'#sessions [data-page="{page}"]')
        tab.wait("#sessions", text)
    tab.click(f'[data-session="{sessions[11].up_seid}"]')
    assert picked(tab) == ["1-2", "2-4"]
    assert chains.move(sessions[11], path=[1, 3, 5])[0] == 200
    tab.wait("#sessions .picked", "1 › 3 › 5")
    assert picked(tab) == ["1-3", "3-5"]
    tab.wait("#events", ue(12))

    tab.click('#map [data-node="5"]')
    tab.wait("#sessions:not(:has(.pager))", "Only those of node 5")
    assert [row[0] for row in tab.rows("#sessions")] == [ue(12)]
    tab.click("#sessions [data-node]")
    tab.enter("#find-ue", ue(23))
    tab.wait("#sessions tbody tr:only-child", ue(23))
    tab.enter("#find-ue", "10.9.9.9")
    tab.wait("#sessions", "No session has this address")
    tab.enter("#find-ue", "<b>&node=1")
    tab.wait("#sessions", "ue must be an IPv4 address")


def test_a_failover_is_shown_with_its_event(pair, visit):  # noqa: F811
    a, _ = pair.begin().nodes.values()
    pair.establish(1)
    tab = visit(pair.rest)
    tab.wait("#summary", "1 of 1 group protected")
    assert tab.rows("#failover")[0] == ["upf", "a", "b", "1", "0", "protected"]

    pair.a.deaf = True
    a.tell(device=0, held=[], term=0, revision=0, error=HOSTILE)
    event, = wait_for(lambda: [one for one in pair.events() if one["type"] == "failover"],
                      "the failover", 60)
    tab.wait("#failover", event["message"])
    tab.wait("#failover", f"a: {HOSTILE}")
    tab.wait("#failover .badge", "unprotected")
    assert tab.rows("#failover")[0][:5] == ["upf", "b", "a", "1", "1"]
    assert tab.evaluate("document.querySelectorAll('main img').length") == 0
