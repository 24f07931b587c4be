# SPDX-License-Identifier: GPL-2.0
"""A malformed request gets an errno and a message, and changes nothing.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

from errno import EINVAL, ENOENT, ERANGE

import pytest
from rig import GNB, N3, UE, refused, session

from lab.gtp5g import ADD, GET_MULTI_REPORTS, QUERY
from lab.gtp5g_rules import (DROP, FORW, KINDS, VOLUME, Rule, bar, far, pdr, plain_pdr, qer, rate,
                             sdf, tunnel, urr)
from lab.kmsg import KernelLog
from lab.netlink import EXCL, REPLACE, attr


def without(fields, name):
    return {**fields, name: None}


def in_pdi(**pdi):
    return {"pdi": pdi}


def in_flow(**changes):
    return in_pdi(filters=[sdf(), {"flow": {**sdf()["flow"], **changes}}])


BAD = {
    "pdr": [
        {"far": 99}, {"far": b"\1"}, {"precedence": b""}, {"removal": b""}, {"role_addr": b"\1\2"},
        {"qers": [b"\1", 1]}, {"urrs": [b"\1", 1]}, {"pdi": b"\x40\0\1\0"},
        in_pdi(ue=b"\1\2\3"), in_pdi(intf=b""), in_pdi(f_teid={"teid": 1}),
        in_pdi(f_teid={"addr": N3}), in_pdi(f_teid={"teid": 1, "addr": b"\1"}),
        in_pdi(filters=[{"tos": b"\1"}, sdf()]), in_pdi(filters=[{"flow": {}}, sdf()]),
        *(in_flow(**{name: None}) for name in ("action", "direction", "protocol", "src", "dst")),
        in_flow(src=bytes(5)), in_flow(dst_mask=bytes(3)), in_flow(dst_ports=bytes(6)),
        *(in_pdi(routes=["10.1.0.0/16", text]) for text in (
            "", "10.0.0.0", "10.0.0.0/33", "10.0.0.256/24", "10.0.0/8", "10.0.0.0/8x", "::/0",
            "10.0.0.0/-1", "10.0.0.0/", "1" * 64))],
    "far": [
        {"action": b""}, {"action": bytes(3)}, {"bar": b""},
        *({"forwarding": {"ohc": without(tunnel(1, GNB), name)}} for name in tunnel(1, GNB)),
        {"forwarding": {"ohc": {**tunnel(1, GNB), "peer": b"\1\2"}}},
        {"forwarding": {"ohc": {**tunnel(1, GNB), "description": b""}}},
        *({"forwarding": {"policy": text}} for text in ("0", "fast", "-1", "1" * 256, str(2**32)))],
    "qer": [
        {"qfi": 64}, {"ppi": 8}, {"gate": b""}, {"mbr": {"ul_high": b"\1", "ul_low": 1}},
        *({which: without(rate(1, 1), name)} for which in ("mbr", "gbr") for name in rate(1, 1))],
    "urr": [{"info": b""}, {"info": bytes(9)}, {"trigger": b"\1"}, {"method": b""},
            {"threshold": {"flag": 1, "total": bytes(4)}}, {"quota": {"flag": b""}}],
    "bar": [{"count": b"\1"}, {"delay": b""}],
}
# Sent with each bad member, to catch a request that is applied in part.
GOOD = {"pdr": {"precedence": 1, "far": 2}, "far": {"action": DROP}, "qer": {"gate": 5},
        "urr": {"period": 9}, "bar": {"count": 9, "delay": 9}}


@pytest.fixture
def live(upf):
    """A session that must be as it was, and still forward, when the test ends."""
    upf.add(*session(qer(1, qfi=9), urr(1, method=VOLUME), bar(1, count=5)))
    before = upf.snapshot(), upf.peers()
    yield upf
    assert (upf.snapshot(), upf.peers()) == before
    upf.passes()


@pytest.mark.parametrize("kind", KINDS)
def test_malformed_members(live, malformed, kind):
    accepted = []
    for bad in BAD[kind]:
        for id, flags in (1, REPLACE), (50, EXCL):
            rule = Rule(kind, id, 1, {**GOOD[kind], **bad})
            try:
                with refused(EINVAL, ERANGE):
                    live.dev.call(ADD[kind], rule.attributes(), flags)
            except (AssertionError, pytest.fail.Exception) as failure:
                accepted.append((rule, str(failure)))
    assert accepted == []


@pytest.mark.parametrize("rule", [
    plain_pdr(9, UE, far=1, precedence=None), plain_pdr(9, UE, far=None),
    plain_pdr(9, UE, seid=2, far=1), far(9, ohc=tunnel(1, "10.0.3.9"), seid=2),
], ids=["precedence", "far_id", "far_in_its_session", "action"])
def test_new_rule_needs(live, rule):
    with refused(EINVAL):
        live.add(rule)
    assert len(live.gx.sessions()) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_malformed_keys_and_unknown_attributes(live, malformed, kind):
    for attributes in (Rule(kind, b"", 1, GOOD[kind]).attributes(),
                       Rule(kind, 1, bytes(4), GOOD[kind]).attributes(),
                       Rule(kind, 1, 1, GOOD[kind]).attributes() + attr(99, b"")):
        with refused(EINVAL, ERANGE):
            live.dev.call(ADD[kind], attributes, REPLACE)


def test_malformed_report_query_takes_no_usage(upf, malformed):
    upf.add(*session(urr(1, method=VOLUME)))
    upf.passes_up()
    good = {"id": 1, "seid": 1}
    for query in ({"urrs": [good]}, {"count": 3, "urrs": [good, {"seid": 1}, good]},
                  {"count": 3, "urrs": [good, {"id": b"\1"}, good]}):
        with refused(EINVAL, ERANGE):
            upf.dev.call(GET_MULTI_REPORTS, QUERY.pack(query))
    assert upf.report(urr(1))["usage"]["packets"] == 1


@pytest.mark.smoke
def test_field_bad_update_of_id_99(live):
    with KernelLog() as log:
        for kind in KINDS:
            for operation in live.update, live.delete, live.get:
                with refused(ENOENT):
                    operation(Rule(kind, 99, 1, GOOD[kind]))
        with refused(ENOENT):
            live.report(urr(99))
        assert log.read_ours() == []
    # Each of these needs a lock that a refusal might have kept.
    live.update(bar(1, count=5))
    live.device("second", port=3000)


@pytest.mark.smoke
def test_field_bad_update_of_a_live_pdr(live):
    for bad in pdr(1, far=99), pdr(2, precedence=1, pdi={"ue": "10.60.0.9", "f_teid": {"teid": 5}}):
        with refused(EINVAL):
            live.update(bad)


def test_field_bad_update_with_an_mbr_for_one_direction(upf):
    upf.add(far(1, FORW), qer(1, mbr=rate(ul=1000)))
    assert upf.get(qer(1))["mbr"] == rate(1000, 0)
    upf.update(qer(1, mbr=rate(dl=2000)))
    with refused(EINVAL):
        upf.update(qer(1, mbr={**rate(ul=5), "dl_high": 5}))
    assert upf.get(qer(1))["mbr"] == rate(1000, 2000)
