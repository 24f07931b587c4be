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
from rig import GNB, UE, session

from lab.gtp5g_rules import VOLUME, bar, qer, urr


@pytest.fixture
def ynl(upf, monkeypatch):
    monkeypatch.syspath_prepend(f"{os.environ['LAB_KERNEL_DIR']}/linux-source-6.12/tools/net/ynl")
    with upf.ns.entered():
        family = importlib.import_module("lib").YnlFamily("uapi/gtp5gx.yaml", schema="")
    yield family
    family.sock.close()


def test_replies_hold_what_the_spec_lists(upf, ynl):
    upf.add(*session(qer(1), urr(1, method=VOLUME), bar(1)))
    upf.passes()
    replies = {"info-get": [ynl.do("info-get", {})]}
    for name in "dev-get", "session-get", "rule-get", "peer-get", "int-get":
        replies[name] = ynl.dump(name, {"ifindex": upf.dev.index})

    for name, messages in replies.items():
        listed = ynl.ops[name].yaml.get("do", ynl.ops[name].yaml.get("dump"))["reply"]["attributes"]
        assert set().union(*messages) == set(listed) - {"blocked", "int-sampling"}, name
    assert replies["dev-get"][0]["socket"] == "user"
    assert replies["session-get"][0]["ue-addr"] == socket.inet_aton(UE)
    assert replies["session-get"][0]["forwarded"]["dl-bytes"] == 84
    assert replies["peer-get"][0]["addr"] == socket.inet_aton(GNB)
    assert [rule["id"] for rule in ynl.dump("rule-get", {"seid": 1, "kind": "far"})] == [1, 2]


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
    for name in ynl.consts.keys() - {"role"}:
        assert declared(name.replace("-", "_")) == list(ynl.consts[name].entries), name
