# SPDX-License-Identifier: GPL-2.0
"""Family gtp5gx: dumps, counters and events.

    GNB, GNB2 -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import time
from errno import EINVAL, ERANGE

import pytest
from rig import GNB, GNB2, N3, SERVER, UE, UE2, UL_PING, refused, session, traffic, usage

from lab.gtp5g import ADD
from lab.gtp5g_rules import (DROP, FORW, KINDS, LAYOUT, VOLTH, VOLUME, Rule, bar, far, pdr, qer,
                             rate, sdf, tunnel, urr, volume)
from lab.gtp5gx import RULE_GET, Monitor
from lab.netlink import DUMP, EXCL, attr
from lab.packets import ping


@pytest.mark.smoke
def test_field_visibility(upf):
    upf.add(*session())
    upf.up(*[UL_PING] * 10)
    with upf.dropping(False, unknown_teid=3):
        upf.up(*[UL_PING] * 3, teid=5)
    device, = upf.gx.devices()
    assert (device["received"]["ul_packets"], device["forwarded"]["ul_packets"]) == (13, 10)
    assert device["drops"]["unknown_teid"] == sum(device["drops"].values()) == 3
    assert [device[name] for name in ("name", "role", "sessions", "peers")] == ["upfgtp", 0, 1, 1]


def test_sessions(upf):
    rules = session(qer(1), qer(2), urr(1), bar(1))
    upf.add(*rules, qer(1, None))
    upf.passes()
    upf.update(far(2, DROP), pdr(1, precedence=3))
    with upf.dropping(far_drop=1):
        upf.down()
    common = {"ifindex": upf.dev.index, "forwarded": traffic(), "dropped": traffic()}
    assert sorted(upf.gx.sessions(), key=lambda found: found["seid"]) == [
        {**common, "seid": 0, "pdrs": 0, "fars": 0, "qers": 1, "urrs": 0, "bars": 0},
        {**common, "seid": 1, "ue": UE, "pdrs": 2, "fars": 2, "qers": 2, "urrs": 1, "bars": 1,
         "forwarded": traffic(1, 1), "dropped": traffic(0, 1)}]
    upf.delete(*rules)
    assert ([found["seid"] for found in upf.gx.sessions()], upf.state()["sessions"]) == ([0], 1)


def test_each_key_narrows_a_dump(upf):
    other = upf.device("other", port=3000)
    upf.add(*session(qer(2)), *session(seid=2, ue=UE2, teid=2))
    other.add(*session())
    here = {"ifindex": upf.dev.index}
    for key, count in (({}, 13), (here, 9), ({"seid": 1}, 9), ({"kind": 1}, 6), ({"id": 2}, 7),
                       ({**here, "seid": 2, "kind": 0}, 2), ({"seid": 0}, 0), ({"kind": 4}, 0)):
        found = upf.gx.rules(**key)
        assert len(found) == count, key
        assert all(rule[name] == value for rule in found for name, value in key.items())
    assert [len(upf.gx.sessions(**key)) for key in ({}, here, {"seid": 1}, {"seid": 3})] == [
        3, 2, 2, 0]
    assert [len(upf.gx.peers(**key)) for key in ({}, here)] == [2, 1]


def test_bad_keys_are_refused(upf, malformed):
    for key in attr(3, (5).to_bytes(4, "little")), attr(2, bytes(4)), attr(99, b""):
        with refused(EINVAL, ERANGE):
            upf.gx.call(RULE_GET, key, DUMP)


def test_config_is_a_valid_request_without_unset_members(upf):
    upf.add(*session(qer(1, qfi=9, ppi=0, mbr=rate(dl=5)), qer(2), bar(1, count=3), bar(2), urr(2),
                     urr(1, method=VOLUME, info=1, threshold=volume(ul=7), quota=volume(8)),
                     filters=[sdf(17, dst_ports=[(1, 2)]), sdf(src="2001:db8::/32")], intf=None,
                     routes=["192.168.5.0/24"], role_addr=N3))
    upf.update(far(2, policy="7", tos=4, bar=1))
    assert [upf.rule(rule)["config"] for rule in (qer(2), urr(2), bar(2))] == [b""] * 3
    assert LAYOUT["qer"].unpack(upf.rule(qer(1))["config"]) == {
        "qfi": 9, "ppi": 0, "mbr": rate(dl=5)}
    assert "intf" not in LAYOUT["pdr"].unpack(upf.rule(pdr(1))["config"])["pdi"]

    before = upf.snapshot()
    rules = [(Rule(KINDS[kind], id, seid, {}), config) for seid, kind, id, config in before]
    upf.delete(*(rule for rule, _ in rules))
    for rule, config in reversed(rules):
        upf.dev.call(ADD[rule.kind], rule.key() + config, EXCL)
    assert upf.snapshot() == before
    with upf.dropping(no_match=1):
        upf.up()


def test_reading_usage_does_not_take_it(upf):
    upf.add(*session(urr(1, method=VOLUME)))
    upf.passes()
    assert upf.rule(urr(1))["usage"] == upf.rule(urr(1))["usage"] == traffic(1, 1)
    assert upf.report(urr(1))["usage"] == usage(1, 1)
    assert upf.rule(urr(1))["usage"] == traffic()


def test_peers_are_shared_and_go_with_their_last_far(upf):
    upf.add(*session(), *session(seid=2, ue=UE2, teid=2), far(3, FORW, tunnel(1, GNB, 4000)))
    upf.passes_down()
    upf.passes_down(ping(SERVER, UE2))
    peer, = upf.gx.peers()
    assert peer.pop("state_age") and peer == {
        "ifindex": upf.dev.index, "addr": GNB, "fars": 3, "tx_packets": 2, "tx_bytes": 192,
        "error_indications": 0, "oif": upf.rtnl.link("n3")["index"], "local": N3, "path_mtu": 1500,
        "int": 0, "capacity": 0, "echo_interval": 0, "echo_misses": 0, "hold_down": 10_000,
        "use": 0, "partner": 0, "state": 0, "echoes_sent": 0, "echoes_answered": 0, "switches": 0}
    upf.update(far(2, ohc=tunnel(1, GNB2)))
    assert {peer["addr"]: peer["fars"] for peer in upf.gx.peers()} == {GNB: 2, GNB2: 1}
    upf.delete(far(2, seid=2), far(3))
    assert ([peer["addr"] for peer in upf.gx.peers()], upf.state()["peers"]) == ([GNB2], 1)


@pytest.mark.smoke
def test_rule_and_peer_events(upf, netns):
    stranger, monitor = Monitor(netns("other")), upf.monitor()

    def events(count):
        found = [monitor.next() for _ in range(count)]
        for event in found:
            assert event.pop("ifindex") == upf.dev.index
            assert began <= event.pop("time") <= time.time_ns()
        assert not monitor.pending()
        return {tuple(event.values()) for event in found}

    began = time.time_ns()
    rules = [far(7, FORW, tunnel(1, GNB)), pdr(7, precedence=1, far=7), qer(7), urr(7), bar(7)]
    upf.add(*rules)
    assert events(6) == {("peer_new", GNB), *(("rule_new", 1, kind, 7) for kind in KINDS)}
    upf.update(*rules)
    with refused(EINVAL):
        upf.update(pdr(7, far=99))
    assert events(5) == {("rule_changed", 1, kind, 7) for kind in KINDS}
    upf.delete(*rules)
    assert events(6) == {("peer_deleted", GNB), *(("rule_deleted", 1, kind, 7) for kind in KINDS)}
    assert not stranger.pending()


def test_usage_event_is_a_copy(upf):
    monitor = upf.monitor()
    upf.add(*session(urr(1, method=VOLUME, trigger=VOLTH, threshold=volume(168))))
    upf.passes()
    event = monitor.until("usage")
    assert [event[name] for name in ("seid", "kind", "id", "trigger", "usage")] == [
        1, "urr", 1, VOLTH, traffic(1, 1)]
    assert upf.listen().reports()[0]["usage"] == usage(1, 1)
