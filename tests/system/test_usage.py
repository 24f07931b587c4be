# SPDX-License-Identifier: GPL-2.0
"""URRs: what is counted, when it is reported, and when traffic is blocked.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import socket
import time
from errno import ENOBUFS, ENOENT

import pytest
from rig import ANCHOR, SERVER, UE, refused, session, traffic, usage

from lab.gtp5g import DEL, GET_MULTI_REPORTS, GET_REPORT, QUERY, REPORTS, Listener
from lab.gtp5g_rules import (DROP, DURATION, FORW, INAM, MNOP, PERIO, START, VOLQU, VOLTH, VOLUME,
                             far, pdr, tunnel, urr, volume)
from lab.net import wait_for
from lab.netlink import SOL_NETLINK, split
from lab.packets import tcp

NETLINK_BROADCAST_ERROR = 4


def counting(id=1, seid=1, **fields):
    return urr(id, seid, **{"method": VOLUME, "info": MNOP, **fields})


def summary(report):
    return report["id"], report["trigger"], report["usage"]


def blocked(upf, id=1):
    return "blocked" in upf.rule(urr(id))


def assert_blocked(upf):
    assert blocked(upf)
    with upf.dropping(urr_blocked=2):
        upf.up()
        upf.down()


@pytest.mark.smoke
def test_report_layout_and_times(upf):
    before = time.time_ns()
    upf.add(*session(counting()))
    upf.passes()
    upf.passes_down()
    reply, = upf.dev.call(GET_REPORT, urr(1).key())
    (number, nest), = split(reply)
    members = dict(split(nest))
    assert (number, sorted(members)) == (5, [3, 6, 8, 9, 10])
    assert [(number, len(value)) for number, value in split(members[6])] == [
        (number, 8) for number in range(2, 8)]
    first, = REPORTS.unpack(reply)["reports"]
    second = upf.report(urr(1))
    assert (first["id"], first["seid"], first["usage"]) == (1, 1, usage(1, 2))
    assert second["usage"] == usage()
    assert before <= first["start"] <= first["end"] == second["start"] <= second["end"]
    assert second["end"] <= time.time_ns()


def test_report_names_seid_0(upf):
    upf.add(urr(1, None))
    assert upf.report(urr(1, None))["seid"] == 0


@pytest.mark.smoke
def test_deletion_returns_the_last_report(upf):
    upf.add(*session(counting()))
    upf.passes()
    last = upf.report(urr(1), DEL["urr"])
    assert (last["usage"], "trigger" in last) == (usage(1, 1), False)
    with refused(ENOENT):
        upf.report(urr(1))


def test_whole_packets_are_counted_even_without_payload(upf):
    upf.add(*session(counting(info=0)))
    upf.passes_up(tcp(UE, SERVER, 1, 2))
    upf.passes_down(tcp(SERVER, UE, 1, 2))
    upf.update(far(1, ohc=tunnel(5, ANCHOR)))
    upf.up(tcp(UE, SERVER, 1, 2))
    upf.n9.receive()
    assert upf.report(urr(1))["usage"] == usage(2, 1, 40)


def test_urrs_count_independently(upf):
    upf.add(*session(counting(1, method=DURATION), counting(2, info=INAM), urr(3), counting(4),
                     counting(5, trigger=PERIO, period=1)))
    upf.passes()
    upf.update(urr(2, info=0), urr(4, info=INAM), pdr(1, precedence=1))
    upf.passes_up()
    upf.update(far(1, DROP))
    with upf.dropping(far_drop=1):
        upf.up()
    assert [report["usage"] for report in upf.dev.reports(map(urr, range(1, 6)))] == [
        usage(), usage(1), usage(), usage(1, 1), usage(2, 1)]


def test_multi_report_skips_what_is_missing(upf):
    upf.add(*session(counting()), counting(1, 2))
    upf.passes_up()
    reports = upf.dev.reports([urr(9), urr(1, 2), urr(1, 3), urr(1), urr(1)])
    assert [(report["seid"], report["usage"]) for report in reports] == [
        (2, usage()), (1, usage(1)), (1, usage())]
    assert upf.dev.reports([urr(9)]) == upf.dev.reports([]) == []
    for count in 0, 1 << 31:
        query = QUERY.pack({"count": count, "urrs": [{"id": 1, "seid": 1}] * 2})
        reply, = upf.dev.call(GET_MULTI_REPORTS, query)
        assert len(split(reply)) == 2


@pytest.mark.smoke
def test_field_charging_period_plus_threshold(upf):
    listener = upf.listen()
    upf.add(*session(counting(trigger=PERIO | VOLTH, period=30, threshold=volume(10**6))))
    for _ in range(10):
        upf.passes_up()
    report, = upf.dev.reports([urr(1)])
    assert (report["usage"]["bytes"], report["usage"]["packets"]) == (840, 10)
    assert not listener.pending()


@pytest.mark.smoke
def test_field_charging_quota_alone(upf):
    listener = upf.listen()
    upf.add(*session(counting(trigger=VOLQU, quota=volume(840))))
    for _ in range(9):
        upf.passes_up()
    assert not blocked(upf) and not listener.pending()
    upf.passes_up()
    report, = listener.reports()
    assert (report["seid"], *summary(report)) == (1, 1, VOLQU, usage(10))
    assert_blocked(upf)
    assert (upf.report(urr(1))["usage"], listener.pending()) == (usage(), False)
    assert (upf.get(far(1))["action"], upf.get(urr(1))["info"]) == (FORW, MNOP)


@pytest.mark.parametrize("limit, expected", [
    (volume(total=250), usage(2, 1)), (volume(ul=168), usage(2, 1)), (volume(dl=85), usage(2, 2)),
    (volume(0, 1000, 168), usage(2, 2)), ({**volume(1, 1, 168), "flag": 4}, usage(2, 2)),
], ids=["total", "uplink", "downlink", "zero_is_none", "unflagged"])
def test_threshold_stays_armed(upf, limit, expected):
    listener = upf.listen()
    upf.add(*session(counting(trigger=VOLTH, threshold=limit)))
    for _ in range(2):
        for step in [upf.passes_up, upf.passes_down, upf.passes_up,
                     upf.passes_down][:expected["packets"]]:
            step()
        assert list(map(summary, listener.reports())) == [(1, VOLTH, expected)]
    assert upf.report(urr(1))["usage"] == usage()
    upf.wait_counter("usage_reports_sent", 2)


def test_limits_need_their_triggers(upf):
    listener = upf.listen()
    upf.add(*session(counting(trigger=PERIO, threshold=volume(1), quota=volume(1))))
    upf.passes()
    assert (upf.report(urr(1))["usage"], listener.pending()) == (usage(1, 1), False)


def test_no_byte_is_reported_twice_and_queries_leave_the_quota(upf):
    listener = upf.listen()
    upf.add(*session(counting(trigger=VOLTH | VOLQU, threshold=volume(168), quota=volume(420))))
    upf.passes_up()
    assert upf.report(urr(1))["usage"] == usage(1)
    upf.passes()
    assert summary(*listener.reports()) == (1, VOLTH, usage(1, 1))
    assert upf.rule(urr(1))["quota_used"] == traffic(2, 1)
    upf.passes()
    assert summary(*listener.reports()) == (1, VOLQU, usage(1, 1))
    assert_blocked(upf)
    assert not listener.pending()


def test_only_a_usable_quota_unblocks(upf):
    listener = upf.listen()
    upf.add(*session(counting(trigger=VOLQU, quota=volume(dl=84)), counting(2)))
    upf.passes()
    assert summary(*listener.reports()) == (1, VOLQU, usage(1, 1))
    for useless in urr(1, info=MNOP, threshold=volume(9)), urr(1, quota=volume(0)):
        upf.update(useless)
        assert_blocked(upf)
    assert upf.report(urr(2))["usage"] == usage(1, 1)

    upf.update(far(2, DROP), urr(1, quota=volume(ul=168)))
    assert upf.get(far(2))["action"] == DROP
    upf.passes_up()
    upf.passes_up()
    assert summary(*listener.reports()) == (1, VOLQU, usage(2))
    upf.delete(urr(1))
    upf.passes_up()


def test_zero_quota_blocks_without_a_report(upf):
    listener = upf.listen()
    upf.add(*session(counting(trigger=VOLQU, quota=volume(ul=1000, dl=0))),
            counting(2, trigger=VOLQU, quota={**volume(0, 1000, 1000), "flag": 6}))
    assert_blocked(upf)
    assert not blocked(upf, 2) and not listener.pending()


def test_block_spares_other_pdrs_of_the_far(upf):
    upf.add(*session(counting(trigger=VOLQU, quota=volume(0)), urrs=[]))
    upf.update(pdr(1, urrs=[1], far=2))
    with upf.dropping(urr_blocked=1):
        upf.up()
    upf.passes_down()


@pytest.mark.smoke
def test_start_as_online_charging_uses_it(upf):
    listener = upf.listen()
    upf.add(*session(counting(trigger=START), counting(2)))
    upf.passes_down()
    upf.report(urr(1))
    assert not blocked(upf)
    upf.passes_up()
    assert summary(*listener.reports()) == (1, START, usage())
    upf.update(urr(1, trigger=VOLTH | VOLQU))
    assert_blocked(upf)
    upf.update(urr(1, quota=volume(1000), info=MNOP))
    upf.passes()
    assert [upf.report(urr(id))["usage"] for id in (1, 2)] == [usage(1, 1), usage(2, 2)]
    assert not listener.pending()


def test_start_fires_again_unless_it_is_cleared(upf):
    listener = upf.listen()
    upf.add(*session(counting(trigger=START)))
    for _ in range(2):
        upf.passes_up()
        assert summary(*listener.reports()) == (1, START, usage())
        upf.update(urr(1, quota=volume(1000)))


def test_one_packet_reaches_sixteen_limits(upf):
    listener = upf.listen()
    upf.add(*session(*(counting(id, trigger=VOLTH | VOLQU, threshold=volume(1), quota=volume(1))
                       for id in range(1, 17))))
    upf.passes_up()
    assert sorted(map(summary, listener.reports(16)), key=lambda report: report[0]) == [
        (id, VOLQU, usage(1)) for id in range(1, 17)]


def test_undelivered_report_is_retried(upf):
    upf.add(*session(counting(trigger=VOLQU, quota=volume(168))))
    upf.passes()
    wait_for(lambda: upf.counter("notifications_deferred"), "a failed attempt")
    assert upf.rule(urr(1))["usage"] == traffic(1, 1)
    assert summary(*upf.listen().reports()) == (1, VOLQU, usage(1, 1))


@pytest.mark.parametrize("command", [GET_REPORT, DEL["urr"]], ids=["query", "deletion"])
def test_undelivered_usage_is_taken_by_a_request(upf, command):
    upf.add(*session(counting(trigger=VOLTH, threshold=volume(84))))
    upf.passes()
    wait_for(lambda: upf.counter("notifications_deferred"), "a failed attempt")
    wait_for(lambda: upf.rule(urr(1))["usage"] == traffic(1, 1), "the usage to be kept")
    assert upf.report(urr(1), command)["usage"] == usage(1, 1)


def test_full_socket_loses_no_usage(upf):
    listener = upf.listen()
    listener.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    upf.add(*session(*(counting(id, trigger=VOLTH, threshold=volume(1)) for id in range(1, 17))))
    for _ in range(5):
        upf.passes()
    wait_for(lambda: upf.counter("notifications_deferred"), "the socket to fill")
    listener.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
    totals = dict.fromkeys(range(1, 17), 0)
    while sum(totals.values()) < 160:
        try:
            for report in listener.reports():
                totals[report["id"]] += report["usage"]["packets"]
        except OSError as error:
            if error.errno != ENOBUFS:
                raise
    assert set(totals.values()) == {10}


def test_a_deaf_listener_causes_no_second_charge(upf):
    listener, deaf = upf.listen(), upf.listen()
    deaf.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    deaf.sock.setsockopt(SOL_NETLINK, NETLINK_BROADCAST_ERROR, 1)
    upf.add(*session(counting(trigger=VOLTH, threshold=volume(1))))
    for _ in range(10):
        upf.passes_up()
        assert [report["usage"] for report in listener.reports()] == [usage(1)]
    assert upf.report(urr(1))["usage"] == usage()


def test_notifications_stay_in_the_namespace(upf, netns):
    stranger, listener = Listener(netns("other")), upf.listen()
    upf.add(*session(counting(trigger=VOLTH, threshold=volume(1))))
    upf.passes_up()
    assert listener.reports() and not stranger.pending()
