# SPDX-License-Identifier: GPL-2.0
"""An update merges, and rules find each other whenever both exist.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import pytest
from rig import DL_TEID, GNB, GNB2, N3, SERVER, UE, UE2, UL_TEID, session, usage

from lab.gtp5g_rules import (DL_CLOSED, DROP, FORW, MNOP, PERIO, VOLUME, bar, far, pdr, qer, rate,
                             sdf, tunnel, urr, volume)
from lab.packets import container, ping, udp


def test_update_with_the_key_alone_changes_nothing(upf):
    rules = session(qer(1, qfi=3, mbr=rate(9999, 9999)), urr(1, method=VOLUME, quota=volume(9999)),
                    bar(1, delay=1, count=2), filters=[sdf(1), sdf(6)], routes=["192.168.5.0/24"])
    upf.add(*rules)
    before = upf.snapshot()
    upf.update(*(rule._replace(fields={}) for rule in rules))
    assert upf.snapshot() == before
    upf.passes()


def test_pdr_members_merge_one_by_one(upf):
    upf.add(*session(routes=["192.168.5.0/24", "192.168.6.0/24"]))
    expected = upf.get(pdr(1))
    for change in {"precedence": 7}, {"far": 2}, {"removal": 1}, {"role_addr": N3}:
        upf.update(pdr(1, **change))
        expected.update(change)
        assert upf.get(pdr(1)) == expected
    for change in ({"ue": UE2}, {"f_teid": {"teid": 5, "addr": GNB}}, {"intf": 1},
                   {"routes": ["172.16.0.0/12"]}):
        upf.update(pdr(1, pdi=change))
        expected["pdi"].update(change)
        assert upf.get(pdr(1)) == expected


def test_new_teid_and_address_replace_the_old_keys(upf):
    upf.add(*session())
    upf.update(pdr(1, pdi={"f_teid": {"teid": 5, "addr": N3}}), pdr(2, pdi={"ue": UE2}))
    upf.passes_up(teid=5)
    upf.passes_down(ping(SERVER, UE2))
    with upf.dropping(False, unknown_teid=1, unknown_ue=1):
        upf.up(teid=UL_TEID)
        upf.down()


@pytest.mark.parametrize("name, other", [("qers", "urrs"), ("urrs", "qers")])
def test_id_list_is_replaced_or_kept(upf, name, other):
    upf.add(*session(qers=[1, 2], urrs=[1, 2]))
    upf.update(pdr(1, **{name: [3, 2]}))
    reply = upf.get(pdr(1))
    assert (reply[name], reply[other]) == ([3, 2], [1, 2])


def test_one_filter_merges_into_a_lone_filter(upf):
    upf.add(*session(filters=[{**sdf(17, dst_ports=[53]), "id": 4}]))
    flow = {**sdf(6, src=f"{UE}/32")["flow"], "src_ports": None, "dst_ports": None}
    upf.update(pdr(1, pdi={"filters": [{"flow": flow}]}), pdr(1, pdi={"filters": [{"tos": 29}]}))
    merged, = upf.get(pdr(1))["pdi"]["filters"]
    assert (merged["id"], merged["tos"]) == (4, 29)
    assert [merged["flow"][name] for name in ("protocol", "src", "dst_ports")] == [
        6, UE, [53 << 16 | 53]]
    upf.update(pdr(1, pdi={"filters": [sdf(17)]}))
    upf.passes_up(udp(UE, SERVER, 1, 54))


def test_several_filters_are_replaced_as_a_list(upf):
    def protocols():
        return [found["flow"]["protocol"] for found in upf.get(pdr(1))["pdi"]["filters"]]

    upf.add(*session(filters=[sdf(1)]))
    upf.update(pdr(1, pdi={"filters": [sdf(6), {**sdf(17), "id": 1}]}))
    assert protocols() == [6, 17]
    upf.update(pdr(1, pdi={"filters": [sdf(132)]}))
    assert protocols() == [132]


def test_far_members_merge_one_by_one(upf):
    upf.add(far(1, FORW, tunnel(1, GNB), policy="5", tos=4, bar=1))
    expected = upf.get(far(1))
    for change in {"action": DROP}, {"bar": 2}:
        upf.update(far(1, **change))
        expected.update(change)
        assert upf.get(far(1)) == expected
    for change in {"policy": "6"}, {"tos": 8}, {"ohc": tunnel(2, GNB2, 9)}:
        upf.update(far(1, **change))
        expected["forwarding"].update(change)
        assert upf.get(far(1)) == expected


def test_sequence_number_restarts_only_with_a_new_tunnel(upf):
    upf.add(*session())
    assert [upf.passes_down().seq for _ in range(2)] == [0, 1]
    upf.update(far(2, FORW, tunnel(DL_TEID, GNB), tos=4), pdr(2, precedence=1))
    assert upf.passes_down().seq == 2
    upf.update(far(2, ohc=tunnel(7, GNB)))
    assert upf.passes_down(teid=7).seq == 0


def test_qer_urr_and_bar_merge(upf):
    upf.add(qer(1, gate=1, mbr=rate(1000, 2000), gbr=rate(10, 20), qfi=9),
            urr(1, method=VOLUME, trigger=PERIO, period=5, threshold=volume(1, 2, 3)),
            bar(1, delay=5, count=6))
    upf.update(qer(1, mbr=rate(dl=3000), gbr=rate(ul=30)),
               urr(1, info=MNOP, threshold={"ul": 20}), bar(1, count=7))
    for rule, expected in (
            (qer(1), {"gate": 1, "mbr": rate(1000, 3000), "gbr": rate(30, 20), "qfi": 9}),
            (urr(1), {"method": VOLUME, "trigger": PERIO, "period": 5, "info": MNOP,
                      "threshold": volume(1, 20, 3)}),
            (bar(1), {"delay": 5, "count": 7})):
        reply = upf.get(rule)
        assert {name: reply[name] for name in expected} == expected


def test_pdr_outlives_its_far_and_binds_again(upf):
    upf.add(*session())
    upf.delete(far(1), far(2))
    upf.update(pdr(1, precedence=3), pdr(2, far=2))
    with upf.dropping(no_far=2):
        upf.up()
        upf.down()
    upf.add(far(1, FORW), far(2, FORW, tunnel(DL_TEID, GNB)))
    upf.passes()


def test_missing_qers_and_urrs_are_skipped_until_they_exist(upf):
    upf.add(*session(qers=[1], urrs=[1]))
    assert upf.passes_down().extensions == []
    upf.add(qer(1, qfi=4), urr(1, method=VOLUME))
    assert upf.passes_down().extensions == [container(4)]
    assert upf.report(urr(1))["usage"] == usage(0, 1)
    upf.update(qer(1, gate=DL_CLOSED))
    upf.delete(qer(1), urr(1))
    assert upf.passes_down().extensions == []


def test_field_isolation_of_equal_ids_in_two_sessions(upf):
    """Written as decimal text, (1, 11) and (11, 1) would be the same key."""
    for seid, ue in (1, UE), (11, UE2):
        shared = [rule for id in (1, 11) for rule in (qer(id, seid), urr(id, seid, method=VOLUME))]
        upf.add(*session(*shared, seid=seid, ue=ue, teid=UL_TEID + seid - 1))
    upf.update(qer(1, 11, gate=DL_CLOSED, qfi=5), far(1, DROP, seid=11))
    upf.passes_up()
    assert upf.passes_down().extensions == []
    with upf.dropping(gate_closed=1, far_drop=1):
        upf.down(ping(SERVER, UE2))
        upf.up(ping(UE2, SERVER), teid=UL_TEID + 10)
    assert upf.report(urr(1, 11))["usage"] == usage()
    upf.delete(far(2, seid=11), urr(1, 11), qer(11, 11), pdr(1, 11))
    upf.passes()
    assert upf.report(urr(1))["usage"] == upf.report(urr(11))["usage"] == usage(2, 2)
