# SPDX-License-Identifier: GPL-2.0
"""go-gtp5gnl's own tests, unmodified, against the module.

On no module can they pass in one run. They share a link named upfgtp, yet the
BAR and FAR tests come before TestCreateLink and the others after
TestRemoveLink; and TestCreatePDR needs the FAR that TestRemoveFAR has deleted.
So each runs once, in the order that its name implies.
"""

import json
import re

from lab.gtp5g import Device
from lab.gtp5g_rules import KINDS
from lab.netlink_route import Rtnl
from lab.upf_gotest import names, run_tests

SUITE = "go-gtp5gnl.test"
LINK_TESTS = ["TestCreateLink", "TestRemoveLink"]


def logged(output):
    """The Get tests check nothing, but they log what they decoded."""
    return {found[1]: json.JSONDecoder().raw_decode(output, found.end())[0]
            for found in re.finditer(r" ([A-Z]{3}s?): ", output)}


def test_link_tests(netns):
    namespace = netns("go")
    run_tests(namespace, SUITE, LINK_TESTS)
    assert "upfgtp" not in Rtnl(namespace).names()


def test_rule_tests(netns):
    tests = [name for name in names(SUITE) if name not in LINK_TESTS]
    create, get, remove = ([name for name in tests if name.startswith(f"Test{verb}")]
                           for verb in ("Create", "Get", "Remove"))
    assert sorted(create + get + remove) == sorted(tests)
    namespace = netns("go")
    device = Device.create(namespace, "upfgtp")

    run_tests(namespace, SUITE, create)
    rules = logged(run_tests(namespace, SUITE, get))
    for kind in map(str.upper, KINDS):
        assert rules[f"{kind}s"] == [rules[kind]]
    assert rules["PDR"]["PDI"]["FTEID"] == {"TEID": 5, "GTPuAddr": "40.40.40.2"}
    assert (rules["PDR"]["Precedence"], rules["PDR"]["QERID"]) == (254, [1])
    assert rules["FAR"]["Param"]["Creation"] == {
        "Desc": 255, "TEID": 10, "PeerAddr": "20.20.20.2", "Port": 3}
    assert rules["FAR"]["PDRIDs"] == [2]
    assert (rules["QER"]["QFI"], rules["QER"]["MBR"]["DL_Kbps"]) == (9, 765 * 256 + 8)
    assert [rules["URR"][key] for key in ("Method", "Trigger", "Period", "Info")] == [2, 3, 4, 5]
    assert (rules["BAR"]["Delay"], rules["BAR"]["Count"]) == (2, 3)

    run_tests(namespace, SUITE, remove)
    assert [device.genl.dump(kind) for kind in KINDS] == [[]] * len(KINDS)
    device.destroy()


def test_command_line_tests(netns):
    run_tests(netns("go"), "tuncmd.test", names("tuncmd.test"))
