# SPDX-License-Identifier: GPL-2.0
"""Reports, usage and quotas through the N4 proxy."""

import socket

from agent import proxy_rig
from agent.proxy_rig import final_total, refusal, total, ue
from lab import pfcp_rules
from lab import pfcp_wire as wire
from lab.gtp5g_rules import VOLQU
from lab.net import wait_for
from lab.pfcp import FINAL, IMMEDIATE, PERIODIC, QUOTA, THRESHOLD, Usage, usage
from lab.pfcp_wire import Datagram

proxy = proxy_rig.proxy

QUERY = {"query_urr": {"urr_id": 1}}


def answered(upf, request):
    return wait_for(lambda: [response for response in upf.report_responses
                             if response.sequence == request.sequence], "the report's answer")[-1]


def report(upf, trigger=PERIODIC, **counts):
    held = upf.session_of(ue(1))
    held.count(**counts)
    request = upf.report(held, trigger)
    response = answered(upf, request)
    assert (response.cause, response.seid) == (1, held.seid)
    return request


def numbered(ies):
    return [(one["ur_seqn"], one["volume_measurement"]["total"]) for one in ies["usage_report"]]


def test_only_the_active_upf_reports_and_the_numbers_run_on_after_a_switch(proxy):
    proxy.open()
    session = proxy.establish(1)
    report(proxy.b, ul=999)
    answered(proxy.b, proxy.b.page(proxy.b.session_of(ue(1))))
    report(proxy.a, ul=10, dl=1)
    assert numbered(session.report()) == [(0, 11)]
    proxy.a.page(proxy.a.session_of(ue(1)))
    assert session.report() == {"report_type": 1, "downlink_data_report": [{"pdr_id": 2}]}
    proxy.a.session_of(ue(1)).count(ul=20)
    assert numbered(proxy.smf.request(proxy.front, "session_modification", session.up_seid,
                                      **QUERY)) == [(1, 20)]

    # A planned switch: what the old one counted, also while it drained, joins the next report.
    proxy.a.session_of(ue(1)).count(ul=300)
    proxy.order("assign/b/a")
    report(proxy.a, ul=4000)
    proxy.a.session_of(ue(1)).count(dl=50000)
    assert proxy.order("collect") == [0]
    proxy.a.restart()
    proxy.restart()
    assert session.unread_reports() == []
    report(proxy.b, ul=600000)
    assert numbered(session.report()) == [(2, 654300)]
    assert numbered(proxy.smf.request(proxy.front, "session_deletion", session.up_seid)) == [(3, 0)]


def test_usage_of_a_upf_that_was_cut_off_arrives_when_it_returns(proxy):
    proxy.open(heartbeat={"interval": "10ms", "misses": 20})
    session = proxy.establish(1)
    proxy.settle()
    proxy.a.session_of(ue(1)).count(ul=70)
    proxy.a.deaf = True
    proxy.wait_state("a", "down")
    proxy.order("assign/b")
    assert proxy.order("collect") == [1]
    proxy.a.deaf = False
    wait_for(lambda: not proxy.a.sessions, "the former active UPF to be emptied")
    proxy.settle()
    assert session.modify(**QUERY) == [Usage(1, IMMEDIATE, 70)]
    assert session.modify(remove_urr={"urr_id": 1}) == [Usage(1, FINAL)]


def test_rollback_keeps_the_usage_of_a_urr_that_it_had_removed(proxy):
    proxy.open()
    session = proxy.establish(1)
    proxy.a.session_of(ue(1)).count(dl=55)
    proxy.b.refuse = lambda request: 73 * bool(wire.get(request.ies, 17))
    assert refusal(lambda: session.modify(remove_urr={"urr_id": 1})) == 73
    assert session.delete() == [Usage(1, FINAL, 0, 55)]


def test_polls_bound_what_a_crash_loses_and_thresholds_still_fire(proxy):
    proxy.open(usage_interval="100ms")
    session = proxy.establish(1, pfcp_rules.stock_urrs(threshold=1000)[:1])
    path = f"/v1/n4/fronts/upf/sessions/{session.up_seid}"
    for held in 600, 0, 600:
        with proxy.a.lock:
            proxy.a.session_of(ue(1)).count(ul=600)
        proxy.rest.wait(path, lambda shown: shown["held_bytes"] == held)
    assert usage(session.report()) == [Usage(1, THRESHOLD, 1200)]
    proxy.a.restart()
    proxy.wait_counter("upf_restarts")
    assert final_total(session) == 600
    assert not any(wire.get(request.ies, wire.QUERY_URR) for request in proxy.b.requests)


def test_new_active_upf_gets_only_what_is_left_of_a_quota(proxy):
    proxy.open()
    session = proxy.establish(1, [pfcp_rules.urr(1, VOLQU, volume_quota={"total": 1000})])

    def quota_after(switch, upf):
        proxy.order(f"assign/{switch}")
        assert proxy.order("collect") == [0]
        return upf.session_of(ue(1)).quota(1)

    report(proxy.a, ul=300)
    proxy.a.session_of(ue(1)).count(dl=100)
    assert quota_after("b/a", proxy.b) == 600
    # Beyond its quota, but the SMF has yet to hear of it: the next packet makes a report.
    proxy.b.session_of(ue(1)).count(ul=700)
    assert quota_after("a/b", proxy.a) == 1
    report(proxy.a, QUOTA, ul=1)
    assert quota_after("b/a", proxy.b) == 0
    session.modify(update_urr={"urr_id": 1, "volume_quota": {"total": 1000}})
    assert quota_after("a/b", proxy.a) == 1000
    report(proxy.a, ul=250)
    proxy.a.restart()
    wait_for(lambda: [held.quota(1) for held in proxy.a.sessions_of(ue(1))] == [750], "the refill")
    assert final_total(session) == 1351


def test_report_is_delivered_once_across_losses_and_a_restart(proxy):
    proxy.open(report_timeout="50ms")
    session = proxy.establish(1)
    proxy.smf.answer_reports(False)
    request = report(proxy.a, ul=1)
    for restart in False, True:
        if restart:
            proxy.restart()
        proxy.a.report_responses.clear()
        assert answered(proxy.a, proxy.a.send(request)).cause == 1
    # Beyond four unanswered reports, usage waits for a later one.
    for _ in range(9):
        report(proxy.a, ul=1)
    proxy.wait_counter("retransmissions")
    assert proxy.status()["pending_reports"] == 4
    proxy.smf.answer_reports(True)
    proxy.wait(lambda status: not status["pending_reports"])
    assert [numbered(ies) for ies in session.unread_reports()] == [[(n, 1)] for n in range(4)]
    assert proxy.smf.repeated_reports
    assert total(session.delete()) == 6


def test_usage_is_not_repeated_to_an_smf_that_is_only_slow(proxy):
    """free5GC's would charge it twice. A page does no harm twice, and cannot wait."""
    proxy.open(request={"timeout": "10ms", "tries": 1000, "deadline": "60s"}, report_timeout="60s")
    session = proxy.establish(1)
    proxy.smf.close()
    with socket.socket(type=socket.SOCK_DGRAM) as smf:
        smf.bind((proxy.smf.address, wire.PORT))
        smf.settimeout(60)
        report(proxy.a, ul=1)
        proxy.a.page(proxy.a.session_of(ue(1)))
        sent = [Datagram.unpack(smf.recv(2048)) for _ in range(5)]
    assert {one.seid for one in sent} == {session.cp_seid}
    assert [bool(wire.get(one.ies, wire.DOWNLINK_DATA)) for one in sent] == [False] + 4 * [True]


def test_sessions_that_one_side_does_not_know_are_cleared(proxy):
    proxy.open()
    session = proxy.establish(1)
    stray = proxy.a.send(Datagram(wire.REPORT, 99, wire.number(wire.REPORT_TYPE, 2, 1), 12345))
    assert answered(proxy.a, stray)[2:] == (wire.number(wire.CAUSE, 65, 1), 0)
    # The SMF has lost it, and says so.
    proxy.smf.close()
    proxy.smf = proxy.client(proxy.smf.address)
    report(proxy.a, ul=5)
    wait_for(lambda: not proxy.a.sessions and not proxy.b.sessions, "the deletion")
    assert proxy.counter("usage_lost_bytes") == 5
    assert refusal(session._replace(smf=proxy.smf).delete) == 65


def test_no_message_outgrows_the_smfs_buffer(proxy):
    proxy.open()
    session = proxy.establish(1, [pfcp_rules.urr(id, 0) for id in range(1, 61)])
    report(proxy.a, ul=1)
    wait_for(lambda: proxy.counter("reports_forwarded") == 3, "the parts of the report")
    assert [one for ies in session.unread_reports() for one in usage(ies)] == [
        Usage(id, PERIODIC, 1) for id in range(1, 61)]
    proxy.a.session_of(ue(1)).count(dl=2)
    raw = proxy.raw()
    raw.send(Datagram(wire.DELETION, 1, seid=session.up_seid).pack())
    data = raw.recv(65535)
    assert 1900 < len(data) <= 2048
    inside = len(wire.every(Datagram.unpack(data).ies, wire.USAGE_IN[wire.DELETION]))
    assert [one for ies in session.unread_reports() for one in usage(ies)] == [
        Usage(id, FINAL, 0, 2) for id in range(1 + inside, 61)]
