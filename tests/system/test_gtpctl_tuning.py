# SPDX-License-Identifier: GPL-2.0
"""gtpctl link: the express path, port entropy and CPUs."""

import ctypes
import socket
from pathlib import Path

import pytest
from gtpctl import Gtpctl
from rig import session

from lab.net import libc, run

pytestmark = pytest.mark.programs

IPT_SO_GET_INFO = 64
MASK = "/sys/class/net/upfgtp/queues/rx-0/rps_cpus"


@pytest.fixture
def host(netns):
    ns = netns("host")
    ns.ip("link add n3 type veth peer name n6")
    return Gtpctl(ns)


def tuning(link):
    return link["express"], link["port_entropy"], link["cpus"]


@pytest.mark.smoke
def test_express_takes_the_named_links_only(upf):
    ctl = Gtpctl(upf.ns)
    upf.add(*session())
    for links, total in ("n3", 1), ("n6,n3", 3), ("all", 5), ("off", 5):
        ctl.text(f"link set upfgtp express {links}")
        upf.passes()
        assert upf.counter("express_received") == total


@pytest.mark.smoke
def test_cpus_are_set_in_the_devices_own_namespace(netns):
    """The namespace of /sys has a device of the same name."""
    ns = netns("other")
    run("gtpctl", "link", "add", "upfgtp")
    try:
        run("gtpctl", "-n", ns.name, "link", "add", "upfgtp", "cpus", "all")
        assert "cpus 0-1 " in Gtpctl(ns).text("link")
        assert ns.run("unshare", "-m", "sh", "-c",
                      f"mount -t sysfs none /sys && cat {MASK}").stdout == "3\n"
        assert Path(MASK).read_text() == "0\n"

        weak = "setpriv", "--bounding-set=-sys_admin", "gtpctl"
        run(*weak, "link", "set", "upfgtp", "cpus", 1)
        assert Path(MASK).read_text() == "2\n"
        done = ns.run(*weak, "-batch", "-", check=False,
                      stdin="link add second port 9\nlink set second cpus 0")
        assert "stdin:2: cannot set the CPUs of second: /sys is not of this" in done.stderr
    finally:
        run("gtpctl", "link", "del", "upfgtp")


def test_a_refusal_changes_nothing_and_all_is_saved(host):
    words = "express n6,n3 port-entropy on cpus 1"
    saved = host.text(f"link add upf0 {words}", "qos set upf0 qfi 9 dscp ef", "save")
    assert saved.splitlines()[0] == "gtpctl-save 2"
    assert saved.splitlines()[2:] == [f"link set upf0 {words}", "qos set upf0 qfi 9 dscp 46", "end"]

    cases = {"link set upf0 mtu 1300 cpus 0 express n3,lo": "loopback",
             "link set upf0 port-entropy off express absent": "there is no link 'absent'",
             "link set upf0 express off cpus 0-900": "has no CPU 2 online",
             "link set upf0 express all port-entropy off cpus off mtu 10": "cannot change link",
             "link add upf1 port 9 express upf0": "gtp5g link",
             "link set n3 cpus 0": "'n3' is not a gtp5g device"}
    for message, cause in zip(host.refusals(*cases), cases.values()):
        assert cause in message
    host.run("restore", "-", status=2, stdin="""gtpctl-save 2
        link need upf0 role upf
        qos set upf0 qfi all dscp 1
        link set upf0 express off cpus all
        link set upf0 express absent
        end""")
    assert host.text("save", "link del upf0") == saved

    host.run("restore", "-", stdin=saved)
    (before,), = host.json("link")
    host.ns.ip("link del n3")
    (after,), (off,) = host.json("link", "link set upf0 port-entropy off cpus off", "link")
    assert tuning(before) == (["n6", "n3"], True, [1])
    assert (tuning(after), tuning(off)) == (([], True, [1]), ([], False, []))


def warnings(ctl):
    return [each["cause"].partition("bypass the ")[2] for each in ctl.doctor("express")
            if each["level"] == "warn"]


@pytest.mark.stock_kernel
def test_the_doctor_names_the_rules_that_express_bypasses(host):
    host.text("link add upf0 express all")
    host.ns.run("nft", "-f", "-", stdin="""
        table ip edge {
            chain out { type nat hook postrouting priority 100; }
            chain unused { masquerade; }
            chain through { type filter hook forward priority 0; }
        }
        table ip6 six { chain through { type filter hook forward priority 0; policy drop; }; }
    """)
    assert warnings(host) == []
    host.ns.run("nft", "add rule ip edge out masquerade;"
                       "add chain ip edge through { policy drop; }")
    assert warnings(host) == ["NAT rules of nftables chain edge out",
                              "netfilter rules of nftables chain edge through"]
    host.text("link set upf0 express off")
    assert warnings(host) == []


@pytest.mark.stock_kernel
def test_the_doctor_sees_a_legacy_table(host):
    host.text("link add upf0 express n3")
    run("modprobe", "iptable_nat")
    with host.ns.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_RAW) as sock:
        # What iptables-legacy asks first; Python's getsockopt() cannot pass a name in.
        info = ctypes.create_string_buffer(b"nat", 84)
        assert not libc.getsockopt(sock.fileno(), socket.IPPROTO_IP, IPT_SO_GET_INFO, info,
                                   ctypes.byref(ctypes.c_uint(len(info))))
    assert warnings(host) == ["NAT rules of iptables-legacy table nat"]
