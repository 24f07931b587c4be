# SPDX-License-Identifier: GPL-2.0
"""The calls of libgtp5gx that gtpctl does not make, through the shared library's own ABI."""

import ctypes
import errno
import json
import os
import select
import socket
import struct

import pytest
from rig import ANCHOR, UL_TEID, session

from lab.failover_client import Failover
from lab.net import wait_for
from lab.netlink_route import IFF_UP, Rtnl
from lab.steer_client import Steering

pytestmark = pytest.mark.programs

ADDR = "HH16s"
ROUTE = struct.Struct(f"IIII{ADDR}{ADDR}I")
EVENT_TYPE_AT, EVENT_STANDBY = 32, 20


class Library:
    def __init__(self, ns):
        self.lib = ctypes.CDLL(f"{os.environ['LAB_BUILD']}/lib/libgtp5gx.so.0")
        self.lib.gtp5gx_error.restype = ctypes.c_char_p
        self.handle = ctypes.c_void_p()
        with ns.entered():
            assert self.lib.gtp5gx_open(ctypes.byref(self.handle)) == 0

    def __call__(self, name, *arguments):
        return getattr(self.lib, f"gtp5gx_{name}")(self.handle, *arguments)

    def routes(self, table=0, protocol=0):
        items = ctypes.POINTER(ctypes.c_void_p)()
        count = self("route_list", table, protocol, ctypes.byref(items))
        assert count >= 0, self("error")
        found = [ctypes.string_at(items[i], ROUTE.size) for i in range(count)]
        self.lib.gtp5gx_list_free(items)
        return found


@pytest.fixture
def library():
    opened = []
    yield lambda ns: opened.append(Library(ns)) or opened[-1]
    for each in opened:
        each("close")


def addr(text, prefix=32):
    return (socket.AF_INET, prefix, socket.inet_aton(text)) if text else (0, 0, b"")


def route(dst, oif, gateway=None, prefix=32, table=2152, protocol=152):
    return ROUTE.pack(ROUTE.size, table, protocol, 0, *addr(dst, prefix), *addr(gateway), oif)


def test_routes_and_carrier_in_the_namespace_of_the_handle(netns, library):
    ns = netns("host")
    ns.ip("link add n6 up type veth peer name far", "addr add 10.0.6.2/24 dev n6",
          "route add 10.60.0.9 dev n6")
    gx, rtnl = library(ns), Rtnl(ns)
    n6 = rtnl.link("n6")["index"]
    wait_for(lambda: gx("link_carrier", n6) == 0, "the kernel's link watch")
    assert gx("link_carrier", 999) == -errno.ENODEV
    rtnl.set_link("far", on=IFF_UP)
    wait_for(lambda: gx("link_carrier", n6) == 1, "carrier")

    assert gx.routes() == []
    direct, via = route("10.60.0.1", n6), route("10.60.0.1", n6, "10.0.6.1")
    pool, main = route("10.61.0.0", n6, prefix=16), route("10.60.0.2", n6, table=254)
    for each in pool, main, route("10.60.0.1", n6, prefix=0, table=0, protocol=0), direct:
        assert gx("route_add", each) == 0
    assert (gx.routes(), gx.routes(254), gx.routes(0, 153)) == ([direct, pool], [main], [])
    assert gx("route_add", via) == 0
    assert gx.routes() == [via, pool]
    assert json.loads(ns.run("ip", "-j", "route", "show", "table", 2152, "proto", 152).stdout)[0][
        "gateway"] == "10.0.6.1"
    for each in direct, direct, pool, route("10.60.0.9", n6, table=254):
        assert gx("route_del", each) == 0
    assert gx.routes() == []
    assert "10.60.0.9" in ns.ip("route show")

    # Its sysctls would land in the namespace of this thread.
    link = struct.pack(f"II{ADDR}6s", 34, n6, *addr("10.0.6.100"), bytes.fromhex("020000000664"))
    assert gx("shared_link_add", link) == -errno.EXDEV


def test_any_number_of_choices(upf, library):
    gx, steering = library(upf.ns), Steering(upf.gx, upf.dev.index)
    upf.add(*session())
    steering.add("edge", nexthop=ANCHOR, link="n9")

    def steer(teids, path, skip_missing):
        choices = ctypes.create_string_buffer(b"".join(struct.pack("I16s", teid, path)
                                                       for teid in teids))
        config = struct.pack("II16sPI?3x", 40, 0, b"", ctypes.addressof(choices), len(teids),
                             skip_missing)
        return gx("steer_set", upf.dev.index, config)

    assert steer([*range(1, 2049), UL_TEID], b"edge", True) == 0
    assert steering.delays()[0]["choice"] == "edge"
    assert steer([UL_TEID] * 1030 + [77], b"", False) < 0
    assert gx("error").startswith(b"TEID 77: ")
    assert gx("error").endswith(b"; the first 1024 choices took effect")
    assert "choice" not in steering.delays()[0]


def test_liveness_has_a_queue_without_rules_and_a_released_struct_is_not_overrun(upf, library):
    gx = library(upf.ns)
    fd = gx("liveness_subscribe")
    upf.add(*session())
    Failover(upf.gx, upf.dev.index).set(standby=1)
    assert select.select([fd], [], [], 20)[0]
    event = ctypes.create_string_buffer(struct.pack("I100x", 104) + b"\xaa" * 64)
    assert gx("liveness_read", event) == 0
    assert struct.unpack_from("I", event, EVENT_TYPE_AT) == (EVENT_STANDBY,)
    assert event.raw[104:-1] == b"\xaa" * 64
    assert gx("liveness_read", event) == -errno.EAGAIN
