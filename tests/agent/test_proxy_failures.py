# SPDX-License-Identifier: GPL-2.0
"""UPFs that die, restart or are cut off, and a proxy that is killed, in mid-transaction too."""

import os
import random
import time

import pytest

from agent import proxy_rig
from agent.proxy_rig import GNB, fail_at, final_total, refusal, rules, total, ue
from lab import pfcp_rules
from lab.net import wait_for
from lab.pfcp import Refused, usage
from lab.pfcp_wire import DELETION, ESTABLISHMENT, MODIFICATION, SETUP

proxy = proxy_rig.proxy

FAST = {"interval": "2ms", "misses": 5}
# Long enough for a loaded host not to miss them all by chance.
BRISK = {"interval": "10ms", "misses": 50}
CHANGE = {"update_far": pfcp_rules.switch_downlink(GNB), "remove_qer": {"qer_id": 2},
          "query_urr": {"urr_id": 1}}


def count(upf, kind):
    return sum(request.kind == kind for request in upf.requests)


def test_dead_standby_blocks_nothing_and_catches_up_without_a_new_association(proxy):
    proxy.open(heartbeat=BRISK)
    changed, deleted, _ = (proxy.establish(n) for n in (1, 2, 3))
    proxy.b.deaf = True
    proxy.wait_state("b", "down")
    changed.modify(**CHANGE)
    deleted.delete()
    proxy.establish(4)
    assert proxy.status()["fronts"][0]["standby"] == {"upf": "b", "ready": False, "missing": 2}
    assert proxy.rest.metric('gtpagent_n4_upf_up{upf="b"}') == 0
    proxy.b.deaf = False
    proxy.settle()
    assert proxy.a.held() == proxy.b.held()
    assert (count(proxy.b, SETUP), count(proxy.b, ESTABLISHMENT)) == (1, 4)
    assert {"upf_down", "upf_up", "standby_ready"} <= {
        event["type"] for event in proxy.rest.get("/v1/events?source=n4")["events"]}


def test_without_any_upf_only_deletions_succeed(proxy):
    proxy.open(heartbeat=FAST)
    session = proxy.establish(1)
    proxy.settle()
    proxy.a.deaf = proxy.b.deaf = True
    for name in "ab":
        proxy.wait_state(name, "down")
    assert refusal(lambda: session.modify(**CHANGE)) == 77
    assert len(session.delete()) == 1
    proxy.a.deaf = proxy.b.deaf = False
    wait_for(lambda: not proxy.a.sessions and not proxy.b.sessions, "the deletions")


@pytest.mark.parametrize("how", ["stamp", "same stamp", "told"])
def test_restarted_upf_is_refilled_and_ready_only_when_whole(proxy, how):
    proxy.open(heartbeat=BRISK)
    sessions = proxy.smf.establish_many(proxy.front, map(rules, range(1, 31)))
    sessions[0].modify(**CHANGE)
    proxy.settle()
    proxy.b.refuse = lambda request: 75 * (request.kind == ESTABLISHMENT
                                           and len(proxy.b.sessions) == 29)
    if how == "same stamp":
        proxy.b.deaf = True
        proxy.wait_state("b", "down")
    proxy.b.restart(int(how == "stamp"))
    proxy.b.deaf = False
    if how == "told":
        proxy.order("fail/b")
    wait_for(lambda: len(proxy.b.sessions) == 29, "the refill")
    proxy.wait(lambda status: status["fronts"][0]["standby"]
               == {"upf": "b", "ready": False, "missing": 1})
    # A standby that has no room for a session is no reason to refuse its changes.
    sessions[-1].modify(**CHANGE)
    proxy.b.refuse = lambda request: 0
    sessions[-1].modify()
    proxy.settle()
    assert proxy.a.held() == proxy.b.held()
    assert count(proxy.a, SETUP) == 1


def test_pass_over_the_sessions_does_not_wait_for_later_ones(proxy):
    proxy.open(request={"timeout": "20ms", "tries": 1000, "deadline": "60s"})
    proxy.establish(1)
    stuck, lost = {MODIFICATION, ESTABLISHMENT}, []

    def lose(request):
        if request.kind not in stuck or not request.ies:
            return 0
        lost.append(request)
        return -1

    proxy.a.refuse = lose
    proxy.order("assign/b/a")
    wait_for(lambda: lost, "the pass that fetches the usage")
    later = proxy.smf.begin_session(proxy.front, **rules(2))
    wait_for(lambda: len(proxy.b.sessions) == 2, "the later session")
    # Only the next pass refills the first session.
    proxy.b.restart()
    proxy.wait_counter("upf_restarts")
    stuck.remove(MODIFICATION)
    wait_for(lambda: proxy.b.sessions_of(ue(1)), "the refill")
    stuck.clear()
    proxy.smf.response(later)


def test_upf_that_ignores_one_request_is_not_taken_for_dead(proxy):
    proxy.open(request={"timeout": "100ms", "tries": 10, "deadline": "60s"})
    proxy.a.refuse = lambda request: -(request.kind == ESTABLISHMENT
                                       and not proxy.b.sessions_of(ue(2)))
    proxy.establish(1)
    assert proxy.counter("timeouts") >= 1 and "is down" not in proxy.agent.log()
    proxy.establish(2)
    proxy.settle()
    assert proxy.a.held() == proxy.b.held()


def test_deletion_waits_a_moment_for_the_active_upfs_usage(proxy):
    proxy.open(heartbeat=FAST)
    session = proxy.establish(1)
    proxy.settle()
    proxy.a.session_of(ue(1)).count(ul=8)
    proxy.a.deaf = True
    proxy.wait_state("a", "down")
    began = time.monotonic()
    request = proxy.smf.send(proxy.front, "session_deletion", session.up_seid)
    wait_for(lambda: not proxy.b.sessions, "the standby's deletion")
    proxy.a.deaf = False
    # On a stalled host the moment may have passed, but not early.
    assert total(usage(proxy.smf.response(request))) == 8 or time.monotonic() - began >= 0.5


def begin(proxy, kind, session):
    if kind == ESTABLISHMENT:
        return proxy.smf.begin_session(proxy.front, **rules(3))
    name = "session_modification" if kind == MODIFICATION else "session_deletion"
    return proxy.smf.send(proxy.front, name, session.up_seid,
                          **(CHANGE if kind == MODIFICATION else {}))


@pytest.mark.parametrize("fate", ["lost", "remembered", "forgotten"])
@pytest.mark.parametrize("victim", ["upf", "proxy"])
def test_unanswered_request_is_neither_leaked_nor_applied_twice(proxy, victim, fate):
    """The active UPF never got it, or carried it out and still has the answer, or no longer."""
    proxy.open(**({"heartbeat": BRISK} if victim == "upf" else {}))
    session, bystander = proxy.establish(1), proxy.establish(2)
    told = 0
    for kind, sessions in (ESTABLISHMENT, 3), (MODIFICATION, 3), (DELETION, 2):
        proxy.settle()
        proxy.a.session_of(ue(1)).count(ul=100)
        failed = fail_at(proxy.a, kind, "deaf" if fate == "lost" else "mute")
        request = begin(proxy, kind, session)
        failed()
        if victim == "upf":
            response = proxy.smf.response(request)
        else:
            proxy.agent.kill()
        with proxy.a.lock:
            if fate == "forgotten":
                proxy.a.forget_answers()
            proxy.a.deaf = proxy.a.mute = False
        if victim == "proxy":
            proxy.start()
            proxy.smf.write(request)
            response = proxy.smf.response(request)
        told += total(usage(response))
        proxy.settle()
        assert proxy.a.held() == proxy.b.held() and len(proxy.a.held()) == sessions
        if kind == MODIFICATION:
            assert ("qer", 2) not in proxy.a.session_of(ue(1)).rules
    assert count(proxy.a, SETUP) == count(proxy.b, SETUP) == 1
    bystander.modify(**CHANGE)
    # An answer that the UPF has forgotten takes its usage with it. What an active UPF gives up
    # only after the SMF has deleted the session comes too late, and is counted.
    assert (told, proxy.counter("usage_lost_bytes")) == (
        (0, 0) if fate == "forgotten" else (200, 100) if victim == "upf" else (300, 0))


def test_repeated_deletion_cannot_hit_the_next_owner_of_the_seid(proxy):
    proxy.open()
    session = proxy.establish(1)
    failed = fail_at(proxy.a, DELETION, "mute")
    request = begin(proxy, DELETION, session)
    failed()
    proxy.agent.kill()
    proxy.a.mute = False
    proxy.a.forget_answers()
    heir = proxy.smf.establish(proxy.a.address, **rules(9))
    assert heir.up_seid == 1
    proxy.start().smf.write(request)
    proxy.smf.response(request)
    proxy.settle()
    assert list(proxy.a.sessions.values()) == proxy.a.sessions_of(ue(9)) != []


def test_seeded_chaos_ends_with_equal_upfs_and_every_byte_reported_once(proxy):
    """A third UPF gets the same requests directly, and shows what the two should hold."""
    seed = int(os.environ.get("PROXY_SEED", 1))
    # How often a request is repeated depends on timing, and must not change the steps.
    chance, crashes = random.Random(seed), random.Random(seed + 1)
    proxy.open(heartbeat=FAST, request={"timeout": "20ms", "tries": 3, "deadline": "60s"},
               usage_interval="100ms")
    # At this pace a busy host can miss the first answer.
    setups = count(proxy.a, SETUP), count(proxy.b, SETUP)
    direct, sessions, used, told = proxy.upf(proxy.spare[0]), {}, 0, 0
    proxy.smf.associate(direct.address)
    proxy.smf.retry = 0.05
    names = ["a", "b"]

    def persist(send):
        """A moment without any UPF is a reason to refuse, and the SMF to ask anew."""
        for _ in range(100):
            request = send()
            if crashes.random() < 0.08:
                proxy.restart()
            try:
                return request, proxy.smf.response(request)
            except Refused as error:
                if error.cause != 77:
                    raise
                proxy.a.deaf = proxy.a.mute = proxy.b.deaf = proxy.b.mute = False
        raise TimeoutError("no UPF came back")

    for step in range(1, int(os.environ.get("PROXY_STEPS", 60))):
        upf = chance.choice((proxy.a, proxy.b))
        upf.deaf, upf.mute = chance.choice([(False, False)] * 3 + [(True, False), (False, True)])
        if chance.random() < 0.1:
            names.reverse()
            proxy.order(f"assign/{names[0]}/{names[1]}")
            proxy.order("collect")
        if len(sessions) < 4:
            request, response = persist(lambda: proxy.smf.begin_session(proxy.front, **rules(step)))
            sessions[step] = (response["f_seid"]["seid"], request["ies"]["f_seid"]["seid"],
                              proxy.smf.establish(direct.address, **rules(step)))
            continue
        n = chance.choice(list(sessions))
        active = getattr(proxy, names[0])
        with active.lock:
            for held in active.sessions_of(ue(n))[:1]:
                held.count(ul=step)
                used += step
        change = chance.choice([
            {"update_far": pfcp_rules.switch_downlink(pfcp_rules.tunnel(step, "10.0.3.1"))},
            {"create_qer": pfcp_rules.qer(10 + step, step)}, {"query_urr": {"urr_id": 1}}])
        _, response = persist(lambda: proxy.smf.send(proxy.front, "session_modification",
                                                     sessions[n][0], **change))
        told += total(usage(response))
        sessions[n][2].modify(**change)
    proxy.a.deaf = proxy.a.mute = proxy.b.deaf = proxy.b.mute = False
    wait_for(lambda: proxy.a.held() == proxy.b.held() == direct.held(), "equal UPFs")
    wait_for(lambda: proxy.order("collect") == [0], "the usage")
    proxy.restart(heartbeat={"interval": "20ms", "misses": 10000},
                  request={"timeout": "5s", "tries": 12, "deadline": "60s"})
    proxy.settle()
    for up_seid, cp_seid, twin in sessions.values():
        told += final_total(twin._replace(peer=proxy.front, up_seid=up_seid, cp_seid=cp_seid))
    assert told == used > 0
    assert proxy.a.held() == proxy.b.held() == []
    assert (count(proxy.a, SETUP), count(proxy.b, SETUP)) == setups
