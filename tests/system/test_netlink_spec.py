# SPDX-License-Identifier: GPL-2.0
"""uapi/gtp5gx.yaml is true: with it alone, the kernel's own YNL library drives the module.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import importlib
import os
import re
import socket
from pathlib import Path

import pytest
from failover_rig import ONCE, respond
from rig import ANCHOR, GNB, N3, SERVER, UE, UL_TEID, session
from steer_rig import PATIENT_MS, Side, expire

from lab.gtp5g_rules import VOLUME, bar, qer, rate, urr
from lab.netlink import ADD_MEMBERSHIP, SOL_NETLINK

# YNL comes with that kernel's sources.
pytestmark = pytest.mark.debug_kernel


@pytest.fixture
def upf(start):
    return start(address="0.0.0.0")


@pytest.fixture
def ynl(upf, monkeypatch):
    monkeypatch.syspath_prepend(f"{os.environ['LAB_KERNEL_DIR']}/linux-source-6.12/tools/net/ynl")
    with upf.ns.entered():
        family = importlib.import_module("lib").YnlFamily("uapi/gtp5gx.yaml", schema="")
    yield family
    family.sock.close()


def dumps(upf, ynl, *names):
    return {name: ynl.dump(name, {"ifindex": upf.dev.index}) for name in names}


def assert_complete(ynl, replies, but=frozenset()):
    for name, messages in replies.items():
        listed = ynl.ops[name].yaml.get("do", ynl.ops[name].yaml.get("dump"))["reply"]["attributes"]
        assert set().union(*messages) == set(listed) - but, name


def test_replies_hold_what_the_spec_lists(upf, ynl):
    upf.add(*session(qer(1, gbr=rate(1, 1)), urr(1, method=VOLUME), bar(1)))
    upf.passes()
    replies = dumps(upf, ynl, "dev-get", "session-get", "rule-get", "peer-get", "int-get")
    replies["info-get"] = [ynl.do("info-get", {})]
    assert_complete(ynl, replies, but={"blocked", "int-sampling", "backup", "rtt", "on-backup",
                                       "ue-prefix", "source", "peer"})
    assert replies["dev-get"][0]["socket"] == "user"
    assert replies["session-get"][0]["ue-addr"] == socket.inet_aton(UE)
    assert replies["session-get"][0]["forwarded"]["dl-bytes"] == 84
    assert replies["peer-get"][0]["addr"] == socket.inet_aton(GNB)
    assert [rule["id"] for rule in ynl.dump("rule-get", {"seid": 1, "kind": "far"})] == [1, 2]


def test_delay_paths_and_failover_can_be_set_and_read(upf, ynl):
    def do(command, **fields):
        ynl.do(command, {"ifindex": upf.dev.index,
                         **{key.replace("_", "-"): value for key, value in fields.items()}})

    upf.add(*session())
    do("dev-set", delay_mode="paired", delay_timeout=PATIENT_MS, echo_interval=0, echo_misses=3)
    do("path-add", name="marked", mark=7)
    do("path-add", name="plain", oif_name="n6", nexthop=socket.inet_aton(SERVER),
       nexthop6=socket.inet_pton(socket.AF_INET6, "fe80::1"))
    do("steer-set", default="marked", skip_missing=True,
       choice=[{"teid": UL_TEID, "path": "plain"}])
    n6 = Side(upf)
    n6.ask(n6.request(1), n6.request(2))
    n6.answer(n6.reply(1))
    expire(upf)
    n6.ask(n6.request(3))
    do("peer-set", addr=socket.inet_aton(ANCHOR), **ONCE, backup=socket.inet_aton(GNB),
       use="backup", hold_down=5, partner=1, echo_misses=2)
    respond(upf, upf.n9.gtpu().seq)
    shared = {"entry": [{"addr": socket.inet_aton("10.0.9.9"), "oif": upf.with_arp("n9")}]}
    do("failover-set", standby=1, term=3, source=socket.inet_aton(N3), shared=shared)

    replies = dumps(upf, ynl, "peer-get", "delay-get", "path-get", "failover-get")
    assert_complete(ynl, replies)
    series, = replies["delay-get"][0]["series"]
    assert list(series.keys() ^ ynl.attr_sets["series"].attrs.keys()) == []
    assert (series["side"], series["path"], series["count"]) == ("n6", "plain", 1)
    assert replies["failover-get"][0]["shared"] == shared
    assert {(peer["state"], peer["use"]) for peer in replies["peer-get"]} == {
        ("unknown", "auto"), ("up", "backup")}

    do("path-del", name="plain")
    # YNL can subscribe only before its first request, and fails on an event during one.
    ynl.sock.setsockopt(SOL_NETLINK, ADD_MEMBERSHIP, upf.gx.groups["liveness"])
    upf.failover.set(standby=0)
    ynl.check_ntf()
    assert [entry["msg"]["type"] for entry in ynl.async_msg_queue] == ["active"]


def test_events_hold_what_the_spec_lists(upf, ynl):
    upf.add(bar(1))
    ynl.ntf_subscribe("events")
    upf.delete(bar(1))
    ynl.check_ntf()
    event, = (entry["msg"] for entry in ynl.async_msg_queue)
    assert (event["type"], event["seid"], event["kind"], event["id"]) == (
        "rule-deleted", 1, "bar", 1)


def test_header_and_spec_name_the_same_things_in_the_same_order(ynl):
    header = re.sub(r"/\*.*?\*/", "", Path("uapi/gtp5gx.h").read_text(), flags=re.S)

    def declared(prefix):
        names = re.findall(rf"^\tGTP5GX_{prefix.upper()}_(\w+)", header, flags=re.M)
        return [name.lower().replace("_", "-") for name in names]

    assert declared("cmd") == list(ynl.msgs)
    for name, attributes in ynl.attr_sets.items():
        assert declared(f"a_{name}") == list(attributes), name
    enums = {name.replace("_", "-"): re.findall(r"GTP5GX_(\w+)", body)
             for name, body in re.findall(r"^enum gtp5gx_(\w+) {(.*?)}", header, flags=re.M | re.S)}
    assert enums.keys() == ynl.consts.keys() - {"role"}
    for name, members in enums.items():
        prefix = os.path.commonprefix(members).rpartition("_")[0] + "_"
        assert [member.removeprefix(prefix).lower().replace("_", "-") for member in members] == (
            list(ynl.consts[name].entries)), name
