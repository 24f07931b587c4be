# SPDX-License-Identifier: GPL-2.0
"""The N4 proxy as one ordinary UPF, while nothing is lost."""

import pytest

from agent import proxy_rig
from agent.proxy_rig import GNB, fail_at, refusal, refusing, rules, ue
from lab import pfcp_rules
from lab import pfcp_wire as wire
from lab.net import run, wait_for
from lab.pfcp_wire import DELETION, ESTABLISHMENT, MODIFICATION, Datagram, get, ie, number

proxy = proxy_rig.proxy

HANDOVER = pfcp_rules.switch_downlink(GNB, end_marker=True)


def test_codec(programs):
    assert "PASSED" in run(programs / "pfcp_test").stderr


def test_session_is_mirrored_with_each_upfs_own_seid(proxy):
    proxy.open()
    direct = proxy.upf(proxy.spare[0])
    proxy.smf.associate(direct.address)
    # Something else has the standby's first SEID.
    other = proxy.smf.establish(proxy.b.address, **rules(9))
    sessions = [proxy.establish(1), proxy.smf.establish(direct.address, **rules(1))]
    for change in ({"update_far": HANDOVER},
                   {"create_qer": pfcp_rules.qer(3, 500), "remove_qer": {"qer_id": 2},
                    "update_pdr": {"pdr_id": 1, "qer_id": [1, 3], "urr_id": 1}}):
        for session in sessions:
            session.modify(**change)
        assert (proxy.a.session_of(ue(1)).rules == proxy.b.session_of(ue(1)).rules
                == direct.session_of(ue(1)).rules)
    shown = proxy.rest.get(f"/v1/n4/fronts/upf/sessions/{sessions[0].up_seid}")
    assert (shown["ue_address"], shown["teid"], shown["smf_seid"]) == (
        ue(1), 0x1001, str(sessions[0].cp_seid))
    assert shown["legs"] == [{"upf": "a", "seid": "1", "state": "installed", "reports": True},
                             {"upf": "b", "seid": "2", "state": "installed", "reports": False}]
    sessions[0].delete()
    assert (list(proxy.a.sessions), list(proxy.b.sessions)) == ([], [other.up_seid])
    assert refusal(sessions[0].delete) == 65


def test_neither_side_learns_the_others_identity_and_unknown_ies_pass(proxy):
    proxy.start()
    assert proxy.smf.associate(proxy.front)["node_id"] == proxy.front
    proxy.settle()
    proxy.a.extra, proxy.b.extra = ie(900, b"active"), ie(900, b"standby")
    ies = rules(1) | {"ie_901": "0102", "ie_32770": "4e20aabb"}
    ies["create_far"][0] |= {"ie_32771": "4e20cc"}
    request = proxy.smf.begin_session(proxy.front, **ies)
    response = proxy.smf.response(request)
    assert (response["node_id"], response["f_seid"]["address"]) == (proxy.front, proxy.front)
    assert response["ie_900"] == b"active".hex() and len(response["created_pdr"]) == 2

    proxy.smf.request(proxy.front, "session_modification", response["f_seid"]["seid"],
                      node_id=proxy.smf.address, f_seid=request["ies"]["f_seid"],
                      update_far=HANDOVER, ie_902="ff")
    for upf in proxy.a, proxy.b:
        sent, = (one.ies for one in upf.requests if one.kind == MODIFICATION and one.ies)
        assert [kind for kind, _ in wire.split(sent)] == [wire.UPDATE_FAR, 902]
        assert get(sent, wire.UPDATE_FAR, wire.UPDATE_FORWARDING, wire.FLAGS) == b"\2"

    proxy.b.restart()
    wait_for(lambda: proxy.b.sessions, "the refill")
    for upf in proxy.a, proxy.b:
        sent = [one.ies for one in upf.requests if one.kind == ESTABLISHMENT][-1]
        assert upf.node == proxy.address
        assert wire.node_id(proxy.address) in sent and wire.node_id(proxy.smf.address) not in sent
        assert (get(sent, 901), get(sent, 32770), get(sent, wire.CREATE_FAR, 32771)) == (
            b"\1\2", b"\x4e\x20\xaa\xbb", b"\x4e\x20\xcc")
        assert not get(sent, 902) and ie(wire.FLAGS, b"\2") not in sent


@pytest.mark.parametrize("refuser", "ab")
def test_refusal_by_either_rolls_the_other_back(proxy, refuser):
    proxy.open()
    session = proxy.establish(1)
    before = proxy.a.held()
    getattr(proxy, refuser).refuse = refusing(ESTABLISHMENT, 75)
    assert refusal(lambda: proxy.establish(2)) == 75
    assert proxy.a.held() == proxy.b.held() == before

    # No update can take the tunnel away again.
    getattr(proxy, refuser).refuse = lambda request: 73 * bool(get(request.ies, wire.UPDATE_FAR))
    assert refusal(lambda: session.modify(
        update_far=HANDOVER, create_qer=pfcp_rules.qer(3, 500), remove_qer={"qer_id": 2})) == 73
    assert proxy.a.held() == proxy.b.held() == before
    assert proxy.counter("rollbacks") == 2
    proxy.settle()


def test_what_the_proxy_refuses_by_itself_reaches_no_upf(proxy):
    proxy.start(max_sessions=2)
    assert refusal(lambda: proxy.establish(1)) == 72
    proxy.smf.associate(proxy.front)
    session = proxy.establish(1)
    assert refusal(lambda: session.modify(update_far={"far_id": 9, "apply_action": 1})) == 73
    assert refusal(lambda: session.modify(update_pdr={"pdr_id": 1, "pdi": {"ie_21": "05"}})) == 71
    assert refusal(lambda: proxy.smf.establish(proxy.front, pdn_type=1)) == 66
    assert refusal(session._replace(up_seid=session.up_seid + 1).delete) == 65
    proxy.establish(2)
    assert refusal(lambda: proxy.establish(3)) == 75
    assert [one.kind for one in proxy.a.requests if one.ies] == [wire.SETUP] + [ESTABLISHMENT] * 2
    assert proxy.rest.metric("gtpagent_n4_refused_total") == 6


def test_answer_waits_for_both_and_a_retransmission_is_carried_out_once(proxy):
    proxy.open(request={"timeout": "20ms", "tries": 1000, "deadline": "60s"})
    failed = fail_at(proxy.b, ESTABLISHMENT, "mute")
    request = proxy.smf.begin_session(proxy.front, **rules(1))
    failed()
    proxy.smf.write(request)
    proxy.wait_counter("retransmissions")
    proxy.smf.request(proxy.front, "heartbeat")
    assert proxy.smf.unread == []
    proxy.b.mute = False
    first = proxy.smf.response(request)
    proxy.smf.request(proxy.front, "heartbeat")
    assert proxy.smf.unread == []
    proxy.smf.write(request)
    assert proxy.smf.response(request) == first
    assert (len(proxy.a.sessions), len(proxy.b.sessions), proxy.counter("duplicates")) == (1, 1, 2)


def test_request_that_outlasts_the_deadline_is_undone(proxy):
    proxy.open(request={"timeout": "100ms", "tries": 1000, "deadline": "100ms"})
    failed = fail_at(proxy.b, ESTABLISHMENT, "mute")
    request = proxy.smf.begin_session(proxy.front, **rules(1))
    failed()
    proxy.wait(lambda status: status["upfs"][1]["silent_ms"] > 150)
    proxy.b.mute = False
    assert refusal(lambda: proxy.smf.response(request)) == 74
    assert proxy.a.held() == proxy.b.held() == []


def test_new_association_ends_that_smfs_sessions_only(proxy):
    second = proxy.client(proxy.spare[0])
    proxy.open(smfs=[proxy.smf.address, second.address])
    second.associate(proxy.front)
    old, kept = proxy.establish(1), second.establish(proxy.front, **rules(2))
    assert refusal(old._replace(smf=second).delete) == 65
    proxy.smf.associate(proxy.front)
    assert refusal(old.modify) == 65
    proxy.establish(3)
    wait_for(lambda: not proxy.a.sessions_of(ue(1)) + proxy.b.sessions_of(ue(1)), "the deletion")
    kept.modify(update_far=HANDOVER)
    second.request(proxy.front, "association_update", node_id=second.address)
    second.request(proxy.front, "association_release", node_id=second.address)
    wait_for(lambda: len(proxy.a.sessions) == len(proxy.b.sessions) == 1, "the release")
    assert proxy.a.sessions_of(ue(3))
    assert proxy.status()["fronts"][0]["smfs"] == [proxy.smf.address]


def test_one_standby_covers_two_primaries_and_collisions_are_refused(proxy):
    c, front = proxy.upf(proxy.spare[0]), proxy.spare[1]
    proxy.section["upfs"].append({"name": "c", "address": c.address})
    proxy.section["fronts"].append({"name": "two", "address": front, "primary": "c",
                                    "standby": "b"})
    proxy.open()
    assert proxy.smf.associate(front)["node_id"] == front
    first, second = proxy.establish(1), proxy.smf.establish(front, **rules(2))
    assert [len(upf.sessions) for upf in (proxy.a, proxy.b, c)] == [1, 2, 1]
    proxy.restart()
    same_teid = {"pdr_id": 1, "pdi": {"f_teid": pfcp_rules.tunnel(0x1001, "10.0.3.200")}}
    same_ue = pfcp_rules.session(ue(1), pfcp_rules.tunnel(7, "10.0.3.200"), [])
    assert refusal(lambda: second.modify(update_pdr=same_teid)) == 73
    assert refusal(lambda: proxy.smf.establish(front, **same_ue)) == 73
    assert proxy.counter("collisions") == 2
    first.delete()
    second.modify(update_pdr=same_teid)
    proxy.smf.establish(front, **same_ue)


def test_malformed_pfcp_and_strangers_are_refused_and_counted(proxy):
    proxy.open()
    session = proxy.establish(1)
    before, raw = proxy.a.held(), proxy.raw()
    heartbeat = Datagram(wire.HEARTBEAT, 7, number(wire.STAMP, 1, 4)).pack()

    def modification(*ies):
        return Datagram(MODIFICATION, 5, b"".join(ies), session.up_seid).pack()

    far = number(wire.FAR_ID, 1, 4)
    unanswered = [b"", b"\x20\x01\0", b"\x21" + heartbeat[1:], heartbeat + b"\0",
                  b"\x20" + modification()[1:]]
    answered = [
        (modification() + b"\0", 68), (modification(b"\0\x0a\0\x09abc"), 68),
        (modification(ie(wire.UPDATE_FAR, far[:-1])), 68),
        (modification(ie(wire.UPDATE_FAR, ie(wire.APPLY_ACTION, b"\1"))), 66),
        (modification(ie(wire.UPDATE_FAR, far, far)), 69),
        (modification(ie(wire.UPDATE_FAR, far, ie(11, ie(wire.OUTER_HEADER, b"\1\0\0")))), 68),
        (modification(ie(9, number(wire.PDR_ID, 1, 2), ie(2, ie(23, b"\1\0\xff\xffpermit")))), 68),
        (modification(ie(2, ie(2, ie(2, ie(2, ie(2)))))), 69), (modification(ie(900) * 1025), 64),
        (modification(ie(0x8001, b"x")), 68), (b"\x25" + modification()[1:], 76)]
    for data in unanswered:
        raw.send(data)
    for data, cause in answered:
        raw.send(data)
        response = Datagram.unpack(raw.recv(2048))
        assert (response.kind, response.seid, response.cause) == (53, session.cp_seid, cause), data
    raw.send(b"\x40" + heartbeat[1:])
    assert Datagram.unpack(raw.recv(2048)) == Datagram(11, 7)

    # A UPF is no SMF.
    strangers = [proxy.raw(proxy.spare[0]), proxy.raw(proxy.a.address)]
    for stranger in strangers:
        stranger.send(Datagram(DELETION, 1, seid=session.up_seid).pack())
    raw.send(heartbeat)
    assert Datagram.unpack(raw.recv(2048)).kind == 2
    for stranger in strangers:
        stranger.setblocking(False)
        pytest.raises(BlockingIOError, stranger.recv, 2048)
    assert proxy.rest.metric("gtpagent_n4_malformed_total") == len(unanswered + answered) + 1
    assert proxy.rest.metric("gtpagent_n4_unknown_senders_total") == 2
    assert proxy.a.held() == proxy.b.held() == before


def test_tshark_finds_no_fault_in_what_the_proxy_writes(proxy, tmp_path):
    proxy.open()
    session = proxy.establish(1, [pfcp_rules.urr(1, 0x100, volume_quota={"total": 900})])
    proxy.b.refuse = lambda request: 73 * bool(get(request.ies, wire.UPDATE_FAR))
    refusal(lambda: session.modify(update_far=HANDOVER))
    proxy.a.session_of(ue(1)).count(ul=100)
    proxy.order("assign/b/a")
    proxy.order("collect")
    raw, seen = proxy.raw(), []
    for request in (
            Datagram(wire.HEARTBEAT, 1), Datagram(3, 2), Datagram(14, 3),
            Datagram(MODIFICATION, 4, ie(16, number(wire.FAR_ID, 9, 4)), session.up_seid),
            Datagram(MODIFICATION, 5, ie(77, number(wire.URR_ID, 1, 4)), session.up_seid),
            Datagram(DELETION, 6, seid=session.up_seid),
            Datagram(ESTABLISHMENT, 7, wire.node_id(proxy.smf.address)),
            Datagram(wire.SETUP, 8, wire.node_id(proxy.smf.address) + number(wire.STAMP, 1, 4))):
        raw.send(request.pack())
        seen.append(raw.recv(2048))
    seen += [request.pack() for request in proxy.a.requests + proxy.b.requests]
    (tmp_path / "n4.pcap").write_bytes(wire.pcap(seen))
    rows = [line.split("\t") for line in run(
        "tshark", "-r", tmp_path / "n4.pcap", "-T", "fields", "-e", "pfcp.msg_type",
        "-e", "_ws.expert.message", "-e", "pfcp.volume_measurement.tovol",
        "-e", "pfcp.volume_quota.tovol").stdout.splitlines()]
    assert [(int(row[0]), row[1]) for row in rows] == [(data[1], "") for data in seen]
    assert rows[4][2] == "100" and "800" in (row[3] for row in rows)


def test_burst_and_pages(proxy):
    proxy.open()
    sessions = proxy.smf.establish_many(proxy.front, map(rules, range(150)), window=100)
    assert len(proxy.a.held()) == 150 and proxy.a.held() == proxy.b.held()
    first = proxy.rest.get("/v1/n4/fronts/upf/sessions")
    sessions[99].delete()
    second = proxy.rest.get(f"/v1/n4/fronts/upf/sessions?cursor={first['next']}")
    assert [one["id"] for one in first["sessions"] + second["sessions"]] == [
        session.up_seid for session in sessions]
    assert (first["total"], second["next"]) == (150, None)
    assert proxy.rest.metric('gtpagent_n4_sessions{front="upf"}') == 149
    for path, status in (("x/sessions", 404), ("upf/sessions/1", 404), ("upf/sessions/x", 404),
                         ("upf/sessions?limit=0", 400)):
        assert proxy.rest.request("GET", f"/v1/n4/fronts/{path}")[0] == status
