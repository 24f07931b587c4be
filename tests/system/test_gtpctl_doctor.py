# SPDX-License-Identifier: GPL-2.0
"""The facts that gtpctl doctor gathers from a real kernel. tests/unit covers its judgement."""

import json
import os
from pathlib import Path

import pytest
from gtpctl import Gtpctl

from lab.net import load_module, run

pytestmark = pytest.mark.programs

RELEASE = (Path(__file__).parents[2] / "VERSION").read_text().strip()


def faults(ns, *words, module=None, prefix=()):
    """The findings that are not "ok", by check."""
    done = ns.run(*prefix, "gtpctl", "-j", "doctor", "module", module or os.environ["LAB_MODULE"],
                  *words, check=False)
    findings = json.loads(done.stdout)
    assert done.returncode == (2 if any(each["level"] == "fail" for each in findings) else 0)
    return {each["check"]: f"{each['level']}: {each['cause']}; {each['cure']}"
            for each in findings if each["level"] != "ok"}


@pytest.fixture
def host(netns):
    ns = netns("host")
    ns.sysctl("net.ipv4.ip_forward", 1)
    ns.ip("link add n3 type veth peer name gnb", "addr add 10.0.3.2/24 dev n3",
          "link set n3 up", "link set gnb up")
    return ns


@pytest.mark.smoke
def test_each_cure_works(host):
    ctl = Gtpctl(host)
    host.sysctl("net.ipv4.ip_forward", 0)
    ctl.text("link add upf0 local 10.0.3.2 mtu 1464 state down")
    found = faults(host)
    assert found.keys() == {"forwarding", "link", "mtu"}
    assert "1508 in the tunnel, but interface n3 takes 1500" in found["mtu"]
    for finding in found.values():
        host.run(*finding.split("'")[1].split())
    assert faults(host) == {}


def test_peers_and_devices_are_checked_one_by_one(host):
    host.ip("route add 10.0.4.1 dev n3 mtu 1400")
    Gtpctl(host).text("link add upf0", *(f"far add upf0 1:{n} peer 10.0.{n}.1 peer-teid 1"
                                         for n in (3, 4, 5)))
    host.sysctl("net.ipv4.conf.upf0.forwarding", 0)
    found = faults(host)
    assert "the path to 10.0.4.1 takes 1400; run 'gtpctl link set upf0 mtu 1356'" in found["mtu"]
    assert "no route to 1 of its peers, such as 10.0.5.1" in found["route"]
    assert "forwarding is off on upf0" in found["forwarding"]


def test_a_module_file_is_examined(host, tmp_path):
    ours, release = Path(os.environ["LAB_MODULE"]).read_bytes(), os.uname().release.encode()
    path = tmp_path / "gtp5g.ko"
    for content, cause in (
            (ours.replace(b"vermagic=" + release, b"vermagic=9" + release[1:]), "for kernel 9."),
            (ours.replace(b"family-gtp5gx", b"family-others"), "is not gtp5gx")):
        path.write_bytes(content)
        assert cause in faults(host, module=path)["install"]


def test_without_privilege_it_says_what_it_could_not_check(host):
    found = faults(host, prefix=("setpriv", "--bounding-set=-net_admin"))
    assert found.keys() == {"module"}
    assert found["module"].startswith("warn: devices were not checked")


def test_no_module_and_one_that_go_upf_refuses(host):
    ctl = Gtpctl(host)
    assert ctl.text("version") == f"gtpctl {RELEASE} module {RELEASE} compat 0.9.16\n"
    run("rmmod", "gtp5g")
    try:
        assert "\n     cure: " in ctl.run("doctor", "module", "/etc/passwd", status=2).stdout
        assert faults(host) == {}
        assert ctl.json("version") == [{"gtpctl": RELEASE, "module": None}]
        assert "not loaded" in ctl.refusals("link add upf0")[0]
        load_module("compat_version=0.10.2")
        found = faults(host, "go-upf", "v1.2.7")["version"]
        assert found.startswith("fail: the module reports version 0.10.2, which go-upf v1.2.7 ")
    finally:
        run("rmmod", "gtp5g", check=False)
        load_module()
