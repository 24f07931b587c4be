# SPDX-License-Identifier: GPL-2.0
"""Paths and choices: what is refused, what is announced, and how long they last.

    GNB -- n3 -- [ upfgtp ] -- n6, edge, cloud -- SERVER
"""

import contextlib
from errno import E2BIG, EAFNOSUPPORT, EEXIST, EINVAL, ENODEV, ENOENT, ENOSPC, ERANGE

import pytest
from rig import SERVER, UE, UE2, UL_PING, UL_TEID, Upf, refused, session, told
from steer_rig import EDGE_HOP, Branched, add_paths, choose, leaves_by

from lab.gtp5g_rules import CORE, far, pdr, tunnel_pdr
from lab.gtp5gx import Gtp5gx
from lab.net import wait_for
from lab.netlink import HEADER, NetlinkError, attr
from lab.netlink_route import IFF_UP, Rtnl
from lab.packets import ping, routed
from lab.steer_client import CHOICE, PAIRED, STEER, STEER_SET, Steering
from lab.wire import Wire, join

INVALID = EINVAL, ERANGE


@pytest.fixture
def network(branched):
    return branched


@pytest.fixture
def upf(upf):
    upf.add(*session(), *session(seid=2, ue=UE2, teid=2))
    add_paths(upf)
    return upf


def choices(upf):
    return {found["seid"]: found.get("choice") for found in upf.steering.delays()}


def chosen(upf):
    return {name: path["sessions"] for name, path in upf.steering.paths().items()}


@pytest.mark.smoke
def test_paths_read_back_and_changes_are_announced(upf):
    monitor = upf.monitor()
    upf.steering.add("Mark_7.a-b", mark=7)
    upf.steering.steer([(UL_TEID, "edge"), (2, "Mark_7.a-b")], default="edge")
    common = {"ifindex": upf.dev.index, "up": True, "sessions": 1, "tx_packets": 0, "tx_bytes": 0}
    paths = upf.steering.paths()
    assert list(paths) == ["edge", "cloud", "Mark_7.a-b"]
    assert paths["edge"] == {**common, "link": "edge", "nexthop": EDGE_HOP, "default": True}
    assert paths["Mark_7.a-b"] == {**common, "mark": 7}
    assert {told(monitor.next()) for _ in range(4)} == {
        ("path_new", "Mark_7.a-b"), ("default_path", "edge"), ("steered", "edge", 1, UL_TEID),
        ("steered", "Mark_7.a-b", 2, 2)}

    upf.steering.steer([(UL_TEID, "edge"), (2, None)], default="edge")
    assert list(map(told, monitor.drain())) == [("steered", 2, 2)]
    upf.steering.delete("edge")
    assert {told(event) for event in monitor.drain()} - {("default_path",)} == {
        ("path_deleted", "edge")}
    upf.steering.add("edge", link="edge")
    assert (choices(upf), upf.steering.paths()["edge"].get("default")) == ({1: None, 2: None}, None)
    leaves_by(upf, "n6")


def test_bad_paths_are_refused(upf):
    before = upf.steering.paths()
    upf.with_arp("n9")
    for name in "", "default", "none", "a b", "a/b", "caf\xe9", "x" * 16, None:
        with refused(*INVALID, saying="name"):
            upf.steering.add(name, mark=1)
    for errnos, saying, fields in (
            (INVALID, "a link or a mark", {}), (INVALID, "a link or a mark", {"nexthop": EDGE_HOP}),
            (INVALID, "not be 0", {"mark": 0}),
            (INVALID, "not both", {"mark": 1, "nexthop": EDGE_HOP, "link": "edge"}),
            (INVALID, "next hop", {"link": "n9"}), (INVALID, "gtp5g", {"link": "upfgtp"}),
            (INVALID, "link's name", {"link": "x" * 16}), (INVALID, "", {"link": "edge", "up": 1}),
            ([ENODEV], "link", {"link": "absent"}), ([ENODEV], "link", {"link": "nil", "mark": 1}),
            ([EAFNOSUPPORT], "IPv4", {"link": "edge", "nexthop": "2001:db8::1"}),
            (INVALID, "4 or 16 bytes", {"link": "edge", "nexthop": bytes(5)}),
            *((INVALID, "unicast", {"link": "edge", "nexthop": nexthop})
              for nexthop in ("0.0.0.0", "224.0.0.1", "255.255.255.255"))):
        with refused(*errnos, saying=saying):
            upf.steering.add("new", **fields)
    with refused(EEXIST, saying="has that name"):
        upf.steering.add("edge", mark=1)
    with refused(ENOENT, saying="No path"):
        upf.steering.delete("edg")
    with refused(EINVAL):
        upf.steering.delete(None)
    with refused(ENODEV):
        Steering(upf.gx, upf.rtnl.link("n3")["index"]).add("new", mark=1)
    assert upf.steering.paths() == before


def test_eight_paths_for_each_device(upf):
    names = [f"{number}".rjust(15, "x") for number in range(6)]
    for name in names:
        upf.steering.add(name, link="n9")
    with refused(ENOSPC, E2BIG, saying="8"):
        upf.steering.add("ninth", mark=1)
    choose(upf, names[-1])
    leaves_by(upf, "n9")
    other = Steering(upf.gx, upf.device("other", port=3000).index)
    other.add("ninth", mark=1)
    with refused(ENOENT):
        other.steer(default="edge")
    upf.steering.delete("edge")
    upf.steering.add("ninth", mark=1)
    assert (len(upf.steering.paths()), list(other.paths())) == (8, ["ninth"])


@pytest.mark.smoke
def test_batch_takes_effect_whole_or_points_at_its_fault(upf):
    upf.add(tunnel_pdr(3, 92, UE, intf=CORE, far=2))
    monitor = upf.monitor()
    good = {"ifindex": upf.dev.index, "default": "cloud", "choices": [{"teid": 2, "path": "edge"}]}
    for choice, culprit, saying in (({"teid": UL_TEID, "path": "edg"}, "path", "path"),
                                    ({"teid": 3, "path": "edge"}, "teid", "TEID"),
                                    ({"teid": 92, "path": "edge"}, "teid", "TEID")):
        request = STEER.pack(good) + STEER.pack({"choices": [choice]})
        with pytest.raises(NetlinkError) as caught:
            upf.gx.call(STEER_SET, request)
        assert (caught.value.errno, saying in caught.value.extack) == (ENOENT, True)
        assert request[caught.value.offset - HEADER.size - 4:].startswith(
            CHOICE.pack({culprit: choice[culprit]}))
    for errnos, more in ((INVALID, {"choices": [{"path": "edge"}]}),
                         ([ENOENT], {"choices": [{"teid": 2, "path": "edge" * 9}]}),
                         (INVALID, {"choices": [attr(9, b"")]}),
                         ([ENOENT], {"choices": [{"teid": 3, "path": "edg"}], "skip_missing": 1}),
                         ([E2BIG], {"choices": [CHOICE.pack({"teid": 2})] * 1024})):
        with refused(*errnos):
            upf.gx.call(STEER_SET, STEER.pack(good) + STEER.pack(more))
    with refused(ENOENT, saying="path"):
        upf.steering.steer([(2, "edge")], default="none")
    assert (choices(upf), monitor.drain()) == ({1: None, 2: None}, [])
    leaves_by(upf, "n6")

    missing = [CHOICE.pack({"teid": 3, "path": "cloud"})] * 1021
    upf.gx.call(STEER_SET, STEER.pack(good) + STEER.pack({"skip_missing": True, "choices": [
        *missing, {"teid": UL_TEID, "path": "edge"}, {"teid": UL_TEID, "path": "cloud"}]}))
    assert (choices(upf), chosen(upf)) == ({1: "cloud", 2: "edge"}, {"edge": 1, "cloud": 1})


@pytest.mark.smoke
def test_choice_covers_the_session_and_goes_with_it(upf):
    upf.add(tunnel_pdr(3, 3, UE, far=1))
    upf.steering.steer([(3, "edge"), (2, "edge")])
    leaves_by(upf, "edge")
    upf.update(pdr(1, pdi={"f_teid": {"teid": 4, "addr": "0.0.0.0"}}), far(1, tos=4))
    upf.delete(pdr(3))
    leaves_by(upf, "edge", teid=4)
    for gone in 3, UL_TEID:
        with refused(ENOENT):
            upf.steering.steer([(gone, "cloud")])

    upf.delete(*session())
    assert chosen(upf) == {"edge": 1, "cloud": 0}
    upf.add(*session())
    assert choices(upf) == {1: None, 2: "edge"}
    leaves_by(upf, "n6")
    leaves_by(upf, "edge", ping(UE2, SERVER), teid=2)


@pytest.mark.smoke
def test_moved_device_looks_for_its_links_in_the_new_namespace(upf, netns):
    choose(upf, "edge")
    leaves_by(upf, "edge")
    there = netns("there")
    there.sysctl("net.ipv4.ip_forward", 1)
    upf.rtnl.move_link("upfgtp", there)
    rtnl = Rtnl(there)
    upf.undo.callback(rtnl.del_link, "upfgtp")
    rtnl.set_link("upfgtp", on=IFF_UP)
    rtnl.route("10.60.0.0/16", "upfgtp")
    moved = Steering(Gtp5gx(there), rtnl.link("upfgtp")["index"])
    assert [path.get("up") for path in moved.paths().values()] == [None, None]
    upf.up(ping(UE, "224.0.0.9"))

    beyond = netns("beyond")
    join(there, "edge", "10.0.1.2/24", beyond)
    wait_for(lambda: "up" in moved.paths()["edge"], "the path")
    edge = Wire(beyond, "edge")
    upf.up()
    assert (edge.receive(), upf.stray()) == (routed(UL_PING), [])


def test_namespace_goes_with_paths_in_use(upf, netns):
    """A path that kept its link would hang the namespace's end, and its veths would stay."""
    inside, outside = netns("doomed"), netns("doomed-outside")
    network = Branched(inside, outside)
    doomed = Upf(network, contextlib.ExitStack(), kernel_socket=True)
    doomed.add(*session())
    add_paths(doomed)
    doomed.steering.measure(PAIRED)
    choose(doomed, "edge")
    leaves_by(doomed, "edge")
    for sockets in doomed.dev, doomed.gx, network:
        sockets.close()
    inside.delete()
    rtnl = Rtnl(outside)
    wait_for(lambda: rtnl.names() == ["lo"], "the links to go")
    choose(upf, "edge")
    leaves_by(upf, "edge")
