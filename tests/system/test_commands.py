# SPDX-License-Identifier: GPL-2.0
"""The commands of family gtp5g: flags, keys, and the layout of replies.

    test -- netlink -- [ upfgtp ]
"""

from errno import EEXIST, EINVAL, ENODEV, ENOENT, EOPNOTSUPP

import pytest
from rig import DL_PING, DL_TEID, GNB, N3, SERVER, UE, UE2, UL_TEID, from_gnb, refused, session

from lab.gtp5g import (ADD, BUFFER_GTPU, DEL, GET, GET_MULTI_REPORTS, GET_REPORT,
                       GET_USAGE_STATISTIC, GET_VERSION, Gtp5g)
from lab.gtp5g_rules import (ACCESS, BUFF, DROP, DUPL, FORW, KINDS, LAYOUT, MBQE, MNOP, PERIO,
                             VOLTH, VOLUME, bar, far, pdr, plain_pdr, qer, rate, sdf, tunnel,
                             tunnel_pdr, urr, volume)
from lab.gtp5gx import Gtp5gx
from lab.netlink import APPEND, EXCL, REPLACE, U32, attr, split
from lab.packets import gtpu, ping

SAMPLES = {"pdr": plain_pdr(5, UE, far=1), "far": far(5, DROP), "qer": qer(5, qfi=1),
           "urr": urr(5, method=VOLUME), "bar": bar(5, count=3)}
each_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.mark.smoke
def test_version_is_one_that_go_upf_accepts():
    reply, = Gtp5g().call(GET_VERSION)
    assert split(reply) == [(0, b"0.9.16\0")]


@pytest.mark.smoke
def test_one_group_that_bind_can_reach():
    family = Gtp5g()
    assert list(family.groups) == ["gtp5g"]
    assert family.groups["gtp5g"] <= 32
    assert family.groups["gtp5g"] < Gtp5gx().groups["events"]
    version, user_header = (U32.unpack(family.description[number]) for number in (3, 4))
    assert (version, user_header) == (0, 0)


@pytest.mark.smoke
@each_kind
def test_life_of_a_rule(upf, kind):
    rule = SAMPLES[kind]

    def add(flags):
        return upf.dev.call(ADD[kind], rule.attributes(), flags)

    upf.add(far(1, FORW))
    for flags, error in (REPLACE, ENOENT), (APPEND, EOPNOTSUPP):
        with refused(error):
            add(flags)
    assert add(EXCL) == []
    for flags, error in (EXCL, EEXIST), (APPEND, EOPNOTSUPP), (0, EOPNOTSUPP):
        with refused(error):
            add(flags)
    assert add(REPLACE) == []
    assert upf.get(rule)["id"] == 5
    assert len(upf.dev.call(DEL[kind], rule.key(), EXCL)) == (kind == "urr")
    with refused(ENOENT):
        upf.get(rule)
    assert add(0) == []
    assert upf.get(rule)["seid"] == 1


@each_kind
def test_key_is_device_seid_and_id(upf, kind):
    rule = SAMPLES[kind]
    seids = [None, 1, 1 << 32, (1 << 64) - 1]
    for seid in seids:
        upf.add(far(1, FORW, seid=seid), rule._replace(seid=seid))
    assert [upf.get(rule._replace(seid=seid)).get("seid") for seid in seids] == seids
    assert "seid" not in upf.get(rule._replace(seid=0))
    upf.delete(rule._replace(seid=0))
    assert {found["seid"] for found in upf.dev.genl.dump(kind) if found["id"] == 5} == {*seids[1:]}


@each_kind
def test_errors_in_the_key(upf, kind):
    rule = SAMPLES[kind]
    call = upf.dev.genl.call
    for command in [ADD[kind], DEL[kind], GET[kind]] + [GET_REPORT] * (kind == "urr"):
        with refused(EINVAL, ENODEV):
            call(command, rule.key())
        for index in upf.rtnl.link("n3")["index"], 9999:
            with refused(ENODEV):
                call(command, attr(1, U32.pack(index)) + rule.key())
        with refused(ENODEV):
            upf.dev.call(command, attr(2, U32.pack(1000)) + rule.key())
        with refused(ENODEV, EINVAL):
            upf.dev.call(command, LAYOUT[kind].pack({"seid": 1}))
    assert upf.snapshot() == []


def test_device_commands_need_a_device(upf):
    for command, rest in (GET_USAGE_STATISTIC, b""), (GET_MULTI_REPORTS, attr(12, U32.pack(0))):
        with refused(EINVAL):
            upf.dev.genl.call(command, rest)
        with refused(ENODEV):
            upf.dev.genl.call(command, attr(1, U32.pack(1)) + rest)


def test_commands_that_are_not_requests(upf):
    for command in 0, BUFFER_GTPU, 21, 255:
        with pytest.raises(OSError) as caught:
            upf.dev.call(command)
        assert caught.value.errno == EOPNOTSUPP


@pytest.mark.smoke
def test_pdr_reply(upf):
    described = {**sdf(17, "10.60.0.0/24", "any", [80, (1000, 2000)]),
                 "tos": 29, "spi": 30, "label": 31, "id": 9}
    routes = ["192.168.5.0/24", "172.16.0.0/12"]
    upf.add(far(7, FORW), tunnel_pdr(
        0xfffe, UL_TEID, UE, local=N3, far=7, precedence=1 << 31, qers=[3, 1, 3, 2], urrs=[8, 8, 7],
        role_addr=N3, pdn_type=1, ethernet={}, routes=routes, filters=[described]))
    reply = upf.get(pdr(0xfffe))
    found, = reply["pdi"].pop("filters")
    flow = found.pop("flow")
    assert reply == {
        "id": 0xfffe, "seid": 1, "precedence": 1 << 31, "removal": 0, "far": 7, "role_addr": N3,
        "qers": [3, 1, 2], "urrs": [8, 7],
        "pdi": {"ue": UE, "f_teid": {"teid": UL_TEID, "addr": N3}, "intf": ACCESS,
                "routes": routes}}
    assert found == {"tos": 29, "spi": 30, "label": 31, "id": 9}
    assert not flow.pop("dst_ports", None)
    assert flow == {"action": 1, "direction": 2, "protocol": 17, "src": "10.60.0.0",
                    "src_mask": "255.255.255.0", "dst": "0.0.0.0", "dst_mask": "0.0.0.0",
                    "src_ports": [80 << 16 | 80, 1000 << 16 | 2000]}


@pytest.mark.smoke
def test_far_reply(upf):
    upf.add(far(1, FORW | DUPL | 0x100, tunnel(0, GNB, 9), policy="42", tos=0xb8, flags=0, bar=3))
    expected = {"id": 1, "seid": 1, "action": FORW | DUPL | 0x100, "bar": 3,
                "forwarding": {"ohc": tunnel(0, GNB, 9), "policy": "42", "tos": 0xb8}}
    assert upf.get(far(1)) == expected


def test_qer_reply(upf):
    fields = {"gate": 5, "mbr": rate((1 << 40) - 1, 257), "gbr": rate(1, 2), "correlation": 1 << 31,
              "rqi": 1, "qfi": 63, "ppi": 7, "rcsr": 1}
    upf.add(qer(1, **fields), qer(2))
    assert upf.get(qer(1)) == {"id": 1, "seid": 1, **fields}
    unset = {name: rate(0, 0) if name.endswith("br") else 0 for name in fields}
    assert upf.get(qer(2)) == {"id": 2, "seid": 1, **unset}


def test_urr_reply(upf):
    fields = {"method": VOLUME, "trigger": PERIO | VOLTH | 0x20000, "info": MBQE | MNOP,
              "period": 30 * 10**9 % (1 << 32), "threshold": volume(ul=1 << 40, dl=5),
              "quota": volume(1 << 63)}
    upf.add(urr(1, **fields), urr(2))
    reply = upf.get(urr(1))
    for name in "threshold", "quota":
        reply[name] = {member: value for member, value in reply[name].items() if value}
    assert reply == {"id": 1, "seid": 1, **fields}
    assert not {"threshold", "quota", "pdrs"} & set(upf.get(urr(2)))


def test_bar_reply(upf):
    upf.add(bar(255, delay=128, count=65535))
    assert upf.get(bar(255)) == {"id": 255, "seid": 1, "delay": 128, "count": 65535}


def test_related_pdrs_are_those_of_the_session(upf):
    upf.add(*session(qer(1), urr(1)), *session(qer(1, 2), urr(1, 2), seid=2, teid=2),
            plain_pdr(9, UE, 2, far=2, qers=[1], urrs=[1]))

    def related(seid):
        return [sorted(upf.get(rule).get("pdrs", [])) for rule in
                (far(1, seid=seid), far(2, seid=seid), qer(1, seid), urr(1, seid))]

    assert related(1) == [[1], [2], [1, 2], [1, 2]]
    assert related(2) == [[1], [2, 9], [1, 2, 9], [1, 2, 9]]
    upf.update(pdr(1, far=2, qers=[4]))
    upf.delete(pdr(2))
    assert related(1) == [[], [1], [], [1]]
    assert "pdrs" not in upf.get(far(1))


def test_narrow_widths_of_other_clients(upf):
    ohc = {**tunnel(DL_TEID, GNB), "description": b"\1"}
    narrow = sdf(src_mask=None, dst_mask=None, src_ports=[], src="198.51.100.1/32", dst=f"{UE}/32")
    upf.add(far(2, bytes([FORW]), ohc, policy=b"12"), urr(1, info=bytes([MNOP])),
            plain_pdr(2, UE, filters=[narrow], path=b"/run/no/such/socket", urrs=[1],
                      routes=attr(77, b"192.168.5.0/24")),
            far(3, BUFF), tunnel_pdr(3, 3, b"", local=b"", path=None))
    reply = upf.get(far(2))
    assert (reply["action"], reply["forwarding"]) == (
        FORW, {"ohc": {**ohc, "description": 1}, "policy": "12"})
    assert upf.get(urr(1))["info"] == MNOP
    assert upf.get(pdr(2))["pdi"]["routes"] == ["192.168.5.0/24"]
    assert "ue" not in upf.get(pdr(3))["pdi"]
    upf.passes_down()


def test_empty_nests_are_accepted(upf):
    upf.add(far(1, FORW, forwarding={}), qer(1, mbr={}, gbr={}), urr(1, threshold={}),
            tunnel_pdr(1, UL_TEID, UE, filters=[{}], routes=[], qers=[1], urrs=[1]))
    upf.update(pdr(1, pdi={}))
    upf.passes_up()


def test_no_rule_reply_names_the_link(upf):
    upf.add(far(1, FORW), *SAMPLES.values())
    for kind, rule in SAMPLES.items():
        reply, = upf.dev.call(GET[kind], rule.key())
        assert min(number for number, _ in split(reply)) == 3


@pytest.mark.smoke
def test_usage_statistics(upf):
    upf.add(*session(qer(1, qfi=9)))
    upf.passes()
    upf.passes_down()
    with upf.dropping(False, unknown_teid=1, unknown_ue=1):
        upf.n3.send(from_gnb(gtpu(99, DL_PING, seq=1)))
        upf.down(ping(SERVER, UE2))
    expected = {"ul_packets_rx": 2, "ul_bytes_rx": 92 + 96, "ul_packets_tx": 1, "ul_bytes_tx": 84,
                "dl_packets_rx": 3, "dl_bytes_rx": 3 * 84, "dl_packets_tx": 2, "dl_bytes_tx": 200}
    assert upf.dev.statistics() == expected
    assert upf.dev.statistics() == expected
    state = upf.state()
    assert expected == {**{f"{name}_rx": count for name, count in state["received"].items()},
                        **{f"{name}_tx": count for name, count in state["forwarded"].items()}}
