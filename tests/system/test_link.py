# SPDX-License-Identifier: GPL-2.0
"""Links: identity, sockets, roles and namespaces. The topology is that of rig.py:

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import errno
import os
import signal
import socket
from errno import EBADF, EBUSY, EEXIST, EINVAL, ENODEV, ENOTSOCK, ERANGE
from pathlib import Path

import pytest
from rig import (DL_PING, DL_TEID, GNB, N3, N9, SERVER, UE, UL_PING, UL_TEID, Network, Upf,
                 from_gnb, refused, session)

from lab.gtp5g import GET, ROLE_RAN, Device, Gtp5g
from lab.gtp5g_rules import (ACCESS, CORE, DROP, FORW, LAYOUT, far, plain_pdr, qer, tunnel,
                             tunnel_pdr)
from lab.gtp5gx import SOCKET_KERNEL, SOCKET_USER, Gtp5gx
from lab.net import wait_for
from lab.netlink import U32, attr
from lab.netlink_route import GTP5G_LINK, IFF_MULTICAST, IFF_NOARP, IFF_POINTOPOINT, IFF_UP, Rtnl
from lab.packets import container, gtpu, ping, routed
from lab.workers import Worker

ARPHRD_NONE = 0xfffe


@pytest.mark.smoke
def test_device_identity(upf):
    link = upf.rtnl.link("upfgtp")
    flags = IFF_POINTOPOINT | IFF_NOARP | IFF_MULTICAST | IFF_UP
    assert link["flags"] & flags == flags
    assert (link["kind"], link["hardware"], link["mac"], link["qdisc"], link["mtu"]) == (
        "gtp5g", ARPHRD_NONE, None, "noqueue", 1456)
    assert GTP5G_LINK.unpack(link["data"])["hashsize"] > 0


def test_module_aliases_let_it_load_on_demand():
    image = Path(os.environ["LAB_MODULE"]).read_bytes()
    for alias in ("rtnl-link-gtp5g", "net-pf-16-proto-16-family-gtp5g",
                  "net-pf-16-proto-16-family-gtp5gx"):
        assert f"alias={alias}\0".encode() in image


def test_mtu_given_at_creation(start):
    upf = start(mtu=1400)
    assert upf.rtnl.link("upfgtp")["mtu"] == 1400
    upf.rtnl.set_link("upfgtp", mtu=8956)
    assert upf.rtnl.link("upfgtp")["mtu"] == 8956


def test_bad_link_requests_create_nothing(upf, malformed):
    def attempt(errnos, **data):
        with refused(*errnos):
            upf.rtnl.add_link("bad", "gtp5g", GTP5G_LINK.pack(data))
        assert "bad" not in upf.rtnl.names()

    with (upf.ns.socket() as good, upf.ns.socket() as unbound, open("/dev/null") as file,
          upf.ns.socket(kind=socket.SOCK_STREAM) as stream,
          upf.ns.socket(kind=socket.SOCK_RAW, protocol=socket.IPPROTO_UDP) as raw,
          upf.ns.socket(socket.AF_INET6) as only6):
        good.bind((N3, 3000))
        stream.bind((N3, 3000))
        only6.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        only6.bind(("::", 3001))
        attempt([EINVAL], hashsize=1024)
        attempt([EBADF, EINVAL], fd=1000)
        attempt([ENOTSOCK, EINVAL], fd=file.fileno())
        for wrong in unbound, stream, raw, only6:
            attempt([EINVAL], fd=wrong.fileno())
        attempt([EBUSY], fd=upf.dev.udp.fileno())
        attempt([EINVAL], fd=good.fileno(), hashsize=0)
        attempt([EINVAL], fd=good.fileno(), role=2)
        attempt([EINVAL, ERANGE], fd=b"\1")
        attempt([EINVAL], fd=good.fileno(), local_addr=N9)
        attempt([errno.EADDRINUSE], local_addr=N3)
        attempt([errno.EADDRNOTAVAIL], local_addr=GNB)
        with pytest.raises(OSError) as caught:
            upf.rtnl.add_link("upfgtp", "gtp5g", GTP5G_LINK.pack({"fd": good.fileno()}))
        assert caught.value.errno == EEXIST
        with pytest.raises(OSError):
            upf.rtnl.add_link("a/b", "gtp5g", GTP5G_LINK.pack({"fd": good.fileno()}))

        # None of that has claimed the good socket.
        upf.rtnl.add_link("good", "gtp5g", GTP5G_LINK.pack({"fd": good.fileno(), "n6_dev": "n6"}))
        upf.rtnl.del_link("good")


@pytest.mark.smoke
@pytest.mark.parametrize("address", [N3, "0.0.0.0"])
@pytest.mark.parametrize("kernel_socket", [False, True], ids=["user", "kernel"])
def test_forwards_on_each_kind_of_socket(start, address, kernel_socket):
    upf = start(address=address, kernel_socket=kernel_socket)
    upf.add(*session())
    upf.passes_up()
    assert upf.passes_down().outer.src == N3
    state = upf.state()
    assert (state["addr"], state["port"], state["socket"]) == (
        address, 2152, SOCKET_KERNEL if kernel_socket else SOCKET_USER)


def test_dual_stack_socket(upf):
    upf.rtnl.del_link("upfgtp")
    upf.dev.udp.close()
    with upf.ns.socket(socket.AF_INET6) as dual:
        dual.bind(("::", 2152))
        upf.rtnl.add_link("upfgtp", "gtp5g", GTP5G_LINK.pack({"fd": dual.fileno()}))
        upf.rtnl.set_link("upfgtp", on=IFF_UP)
        upf.rtnl.route("10.60.0.0/16", "upfgtp")
        Device(upf.ns, "upfgtp").add(*session())
        upf.passes()


def test_kernel_socket_outlives_its_creator_and_goes_with_the_link(upf):
    def create():
        Device.create(upf.ns, "kept", N3, 3000, kernel_socket=True)

    Worker(create).result()
    with upf.ns.socket() as probe:
        with pytest.raises(OSError, match="in use"):
            probe.bind((N3, 3000))
        upf.rtnl.del_link("kept")
        probe.bind((N3, 3000))


def test_user_socket_still_sends_and_is_ordinary_after_the_link(upf):
    upf.dev.udp.sendto(gtpu(7, DL_PING), (GNB, 2152))
    assert upf.n3.gtpu().payload == DL_PING
    upf.rtnl.del_link("upfgtp")
    upf.up()
    upf.dev.udp.settimeout(20)
    assert upf.dev.udp.recv(2000) == gtpu(UL_TEID, UL_PING)
    upf.rtnl.add_link("upfgtp", "gtp5g", GTP5G_LINK.pack({"fd": upf.dev.udp.fileno()}))


@pytest.mark.smoke
def test_closed_socket_frees_the_port_and_then_the_name(upf):
    upf.add(*session())
    monitor = upf.monitor()
    upf.dev.udp.close()
    with upf.ns.socket() as again:
        again.bind((N3, 2152))
    assert monitor.until("socket_closed")["ifindex"] == upf.dev.index
    upf.down()
    wait_for(lambda: "upfgtp" not in upf.rtnl.names(), "the device to remove itself")


@pytest.mark.smoke
def test_field_restart_after_kill(upf):
    upf.dev.destroy()

    def serve():
        device = Device.create(upf.ns, "upfgtp", N3)
        device.add(*session())
        signal.pause()

    with Worker(serve):
        wait_for(lambda: len(upf.gx.rules()) == 4, "the first owner's rules")
    wait_for(lambda: "upfgtp" not in upf.rtnl.names(), "the name to be free")
    second = Upf(upf.network, upf.undo)
    second.add(*session())
    second.passes()


def test_link_down_keeps_the_rules(upf):
    upf.add(*session())
    upf.rtnl.set_link("upfgtp", off=IFF_UP)
    with upf.dropping(device_down=1):
        upf.up()
    upf.rtnl.set_link("upfgtp", on=IFF_UP)
    upf.rtnl.route("10.60.0.0/16", "upfgtp")
    upf.passes()


@pytest.mark.smoke
@pytest.mark.parametrize("explicit", [False, True], ids=["inferred", "explicit"])
def test_ran_role(start, explicit):
    """Here the UE is behind n6, the UPF is at GNB, and the device leads to the servers."""
    upf = start(role=ROLE_RAN)
    ue, server = SERVER, UE
    upf.add(far(1, FORW, tunnel(UL_TEID, GNB)), far(2, FORW), qer(1, qfi=5),
            plain_pdr(1, ue, qers=[1], intf=ACCESS if explicit else None),
            tunnel_pdr(2, DL_TEID, ue, intf=CORE if explicit else None))
    sent = upf.passes_down(ping(ue, server), teid=UL_TEID)
    assert sent.extensions == [container(5, uplink=True)]
    upf.passes_up(ping(server, ue), teid=DL_TEID)
    with upf.dropping(unknown_ue=1, no_match=1):
        upf.down(ping("198.51.100.9", server))
        upf.up(ping(ue, server), teid=DL_TEID)
    assert upf.state()["role"] == ROLE_RAN


def test_field_isolation_of_equal_teids_in_two_devices(upf):
    other = upf.device("other", N9)
    upf.add(*session())
    other.add(far(1, DROP), tunnel_pdr(1, UL_TEID, UE))
    upf.n9.send(from_gnb(gtpu(UL_TEID, UL_PING), "10.0.9.1", N9))
    wait_for(lambda: upf.gx.devices(ifindex=other.index)[0]["drops"]["far_drop"], "the drop")
    upf.passes()
    other.delete(far(1))
    upf.passes()
    assert (upf.drops(), upf.stray()) == ({}, [])


def test_field_isolation_of_equal_teids_in_two_namespaces(upf, netns):
    network = Network(netns("twin"), netns("twin-outside"))
    upf.undo.callback(network.close)
    twin = Upf(network, upf.undo)
    upf.add(*session())
    twin.add(*session(dl_teid=77))
    twin.passes_down(teid=77)
    twin.update(far(1, DROP))
    with twin.dropping(far_drop=1):
        twin.up()
    upf.passes()
    assert (upf.drops(), upf.stray(), twin.stray()) == ({}, [], [])
    assert len(upf.dev.genl.dump("far")) == 2


@pytest.mark.parametrize("kernel_socket", [False, True], ids=["user", "kernel"])
def test_moved_device_keeps_its_socket_in_the_old_namespace(start, netns, kernel_socket):
    upf = start(kernel_socket=kernel_socket)
    upf.add(*session())
    there = netns("there")
    upf.rtnl.move_link("upfgtp", there)
    assert (upf.dev.genl.dump("pdr"), upf.gx.devices()) == ([], [])
    assert len(Gtp5g(there).dump("pdr")) == 2
    with refused(ENODEV):
        upf.get(far(1))

    rtnl = Rtnl(there)
    rtnl.set_link("upfgtp", on=IFF_UP)
    rtnl.address("upfgtp", f"{SERVER}/32")
    rtnl.route("10.60.0.0/16", "upfgtp")
    upf.up()
    reply = upf.n3.gtpu()
    assert (reply.outer.src, reply.teid, reply.payload[20]) == (N3, DL_TEID, 0)

    with open(there.path) as target:
        link = attr(1, U32.pack(rtnl.link("upfgtp")["index"])) + attr(2, U32.pack(target.fileno()))
        found, = upf.dev.genl.call(GET["far"], link + far(1).key())
    assert LAYOUT["far"].unpack(found)["action"] == FORW
    rtnl.del_link("upfgtp")


def test_moved_device_goes_with_the_namespace_of_its_socket(netns):
    home, there = netns("home"), netns("there")
    device = Device.create(home, "moved", kernel_socket=True)
    device.add(*session())
    device.rtnl.move_link("moved", there)
    device.close()
    gx = Gtp5gx(there)
    assert len(gx.devices()) == 1
    home.delete()
    wait_for(lambda: not gx.devices(), "the device to go")


def test_deleting_the_namespace_of_a_moved_device_frees_its_port(upf, netns):
    there = netns("there")
    upf.device("moved", N3, 3000, kernel_socket=True)
    upf.rtnl.move_link("moved", there)
    there.delete()
    with upf.ns.entered():
        sockets = Path("/proc/thread-self/net/udp")
        wait_for(lambda: f":{3000:04X} " not in sockets.read_text(), "the port to be free")


def test_renamed_device_keeps_forwarding(upf):
    upf.add(*session())
    upf.rtnl.set_link("upfgtp", off=IFF_UP)
    upf.ns.ip("link set upfgtp name renamed up", "route add 10.60.0.0/16 dev renamed")
    upf.undo.callback(upf.rtnl.del_link, "renamed")
    upf.up()
    assert upf.n6.receive() == routed(UL_PING)
    assert upf.state()["name"] == "renamed"
