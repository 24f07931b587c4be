# SPDX-License-Identifier: GPL-2.0
"""gtpctl with IPv6, judged by packets in the topology of ipv6_rig.py."""

import contextlib

import pytest
from gtpctl import Gtpctl
from ipv6_rig import (EDGE_HOP6, GNB6, N3_6, N9_6, PREFIX, SERVER6, UE6, DualStack, carried,
                      message_on, route_pool)
from rig import DL_TEID, GNB, UE, UL_TEID
from steer_rig import wire

from lab.packets import gtpu
from lab.packets6 import ping6, routed6, udp6

pytestmark = pytest.mark.programs

UP6, DOWN6 = ping6(UE6, SERVER6), ping6(SERVER6, UE6)
TUNNEL = f"teid {UL_TEID} peer {GNB6} peer-teid {DL_TEID}"

SAVED = """gtpctl-save 2
link add upf0 role upf local :: port 2152 mtu 1436 state up
far add upf0 1:2 action forward peer fd00::1 peer-teid 1 peer-port 2152 header gtpu-ipv6
pdr add upf0 1:1 precedence 1 ue 10.60.0.1 ue-prefix fd60::/64,fd61::1/128 \
sdf "permit out 58 from 2001:db8::/32 to any" far 2 outer-source fd00::2
path add upf0 edge nexthop 10.0.6.1 nexthop6 fe80::1 via n6
peer set upf0 fd00::1 int on capacity none echo 1h misses 3 backup fd00::3 hold-down 10s \
use auto partner off
end
"""


@pytest.fixture(scope="module")
def network(shared_netns):
    with contextlib.closing(DualStack(shared_netns("dual"), shared_netns("dual-outside"))) as made:
        yield made


@pytest.mark.smoke
def test_a_session_of_ipv6_is_filtered_steered_and_handed_over(start):
    upf = start(address="::", kernel_socket=True)
    route_pool(upf)
    ctl = Gtpctl(upf.ns)
    shown = ctl.text(f"session add upfgtp 1 ue-prefix {PREFIX} {TUNNEL} "
                     "sdf 'permit out icmpv6 from 2001:db8::/32 to any'",
                     f"path add upfgtp edge nexthop6 {EDGE_HOP6} via edge",
                     "steer set upfgtp default edge", f"pdr set upfgtp 1:2 outer-source {N9_6}",
                     "session", "peer")
    assert shown.startswith(f"session upfgtp 1 ue fd60:0:0:1:: ue-prefix {PREFIX} {TUNNEL}\n")
    assert f"peer upfgtp {GNB6} fars 1 local {N3_6} via n3 path-mtu 1500\n" in shown
    upf.n3.send(carried(gtpu(UL_TEID, UP6), GNB6))
    assert wire(upf, "edge").receive() == routed6(UP6)
    upf.down(DOWN6)
    sent = message_on(upf, "n3", GNB6)
    assert (sent.outer.src, sent.teid, sent.payload) == (N9_6, DL_TEID, routed6(DOWN6))
    with upf.dropping(no_match=1):
        upf.down(udp6(SERVER6, UE6, 1, 2, b"filtered"))

    (same,), (moved,), (pdr,) = ctl.json(
        "far set upfgtp 1:2 peer-teid 7", "far show upfgtp 1:2",
        f"far set upfgtp 1:2 peer {GNB}", "far show upfgtp 1:2",
        f"pdr set upfgtp 1:2 ue {UE} outer-source 10.0.3.2", "pdr show upfgtp 1:2")
    assert (same["peer"], same["peer_teid"], same["header"]) == (GNB6, 7, "gtpu-ipv6")
    assert (moved["peer"], moved["header"]) == (GNB, "gtpu-ipv4")
    assert (pdr["ue"], pdr["ue_prefix"]) == (UE, [PREFIX])
    upf.down(DOWN6)
    assert message_on(upf, "n3", GNB).payload == routed6(DOWN6)


def test_it_is_saved_and_needs_version_2(netns):
    ctl = Gtpctl(netns("empty"))
    ctl.ns.ip("link add n6 type veth peer name far")
    ctl.run("restore", "-", stdin=SAVED)
    assert ctl.text("save") == SAVED
    plain, prefixed, _ = ctl.text(
        "link del upf0", "link add upf0", f"session add upf0 1 ue {UE} teid 1 peer {GNB} "
        "peer-teid 1", "save", f"pdr set upf0 1:1 ue-prefix {PREFIX}", "save").split("\nend\n")
    assert plain.startswith("gtpctl-save 1\n") and prefixed.startswith("gtpctl-save 2\n")

    cases = {f"far set upf0 1:2 peer {GNB6}": "IPv6",
             f"pdr set upf0 1:1 ue {UE6}": "IPv6 goes into a UE prefix",
             f"pdr set upf0 1:1 local {N3_6}": "an F-TEID stores no IPv6 address",
             "pdr set upf0 1:1 ue-prefix ::/0": "must not overlap ::ffff:0:0/96"}
    for message, cause in zip(ctl.refusals(*cases), cases.values()):
        assert cause in message


def test_the_doctors_cures_work(netns):
    ns = netns("host")
    ns.sysctl("net.ipv4.ip_forward", 1)
    ns.ip("link add n3 type veth peer name gnb", "link set n3 up", "link set gnb up")
    ns.sysctl("net.ipv6.conf.n3.disable_ipv6", 0)
    ns.ip(f"addr add {N3_6}/64 dev n3 nodad")
    Gtpctl(ns).text(f"link add upf0 local {N3_6} mtu 1456",
                    f"session add upf0 1 ue-prefix {PREFIX} {TUNNEL}")

    def faults():
        return [each for each in Gtpctl(ns).doctor() if each["level"] == "fail"]

    for cause in "or 1520 in the tunnel", "IPv6 is off on it", "IPv6 forwarding is off":
        assert cause in (found := faults()[0])["cause"]
        ns.run(*found["cure"].split("'")[1].split())
    assert faults() == []
