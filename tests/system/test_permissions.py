# SPDX-License-Identifier: GPL-2.0
"""Without CAP_NET_ADMIN in the initial user namespace, nothing can be read or changed.

    unprivileged process -- netlink, /proc, /sys -- [ upfgtp ]
"""

import os
import socket
from errno import EACCES, EPERM
from pathlib import Path

import pytest
from rig import PARAMETERS, session
from workers import Worker

from lab.failover_client import FAILOVER_GET, FAILOVER_SET
from lab.gtp5g import BUFFER_GTPU, GET, Device, Gtp5g, Listener
from lab.gtp5g_rules import far
from lab.gtp5gx import DEV_SET, INFO_GET, PEER_GET, PEER_SET, Gtp5gx, Monitor
from lab.int_client import INT_GET, INT_PROBE, INT_SET, SESSION_SET
from lab.net import CLONE_NEWNET, libc
from lab.netlink import DUMP
from lab.netlink_route import Rtnl
from lab.steer_client import DELAY_GET, PATH_ADD, PATH_DEL, PATH_GET, STEER_SET

NOBODY = 65534
CLONE_NEWUSER = 0x10000000
DUMPS = *range(2, PEER_GET + 1), INT_GET, DELAY_GET, PATH_GET, FAILOVER_GET
CHANGES = (INT_SET, INT_PROBE, PEER_SET, SESSION_SET, DEV_SET, PATH_ADD, PATH_DEL, STEER_SET,
           FAILOVER_SET)


def error_of(action, *arguments, **options):
    try:
        action(*arguments, **options)
    except OSError as error:
        return error.errno
    return 0


def as_nobody(namespace, job):
    def run():
        with open(namespace.path) as there:
            assert libc.setns(there.fileno(), CLONE_NEWNET) == 0
        os.setgid(NOBODY)
        os.setuid(NOBODY)
        return job()

    return Worker(run).result()


def command_errors(link=b""):
    old, new = Gtp5g(), Gtp5gx()
    return {*(error_of(old.call, command, link + far(1).key())
              for command in range(1, 21) if command != BUFFER_GTPU),
            *(error_of(old.call, command, flags=DUMP) for command in GET.values()),
            error_of(new.call, INFO_GET),
            *(error_of(new.call, command, flags=DUMP) for command in DUMPS),
            *(error_of(new.call, command, link) for command in CHANGES)}


@pytest.mark.smoke
def test_user_gets_no_command_link_or_group(upf):
    upf.add(*session())
    before = upf.snapshot()

    def attempts():
        return (command_errors(upf.dev.link), error_of(Device.create, None, "mine", port=3000),
                error_of(Rtnl().del_link, "upfgtp"), error_of(Listener), error_of(Monitor),
                error_of(Gtp5g().join, "gtp5g"), error_of(Monitor, group="liveness"))

    assert as_nobody(upf.ns, attempts) == ({EPERM}, *[EPERM] * 6)
    assert upf.snapshot() == before


def test_user_reads_only_the_switches(upf):
    def attempts():
        files = [*Path("/proc/gtp5g").iterdir(), *PARAMETERS.iterdir()]
        return ({error_of(path.write_text, "1") for path in files},
                {path.name for path in files if error_of(path.read_text) == EACCES})

    assert as_nobody(upf.ns, attempts) == ({EACCES}, {"pdr", "far", "qer", "urr"})


@pytest.mark.smoke
def test_root_of_a_user_namespace_is_refused(upf):
    def attempts():
        assert libc.unshare(CLONE_NEWUSER | CLONE_NEWNET) == 0
        with socket.socket(socket.AF_PACKET, socket.SOCK_RAW):
            pass  # It does have every capability over its own network.
        return (command_errors(), error_of(Device.create, None, "mine"),
                error_of(Device.create, None, "mine", port=3000, kernel_socket=True))

    assert as_nobody(upf.ns, attempts) == ({EPERM}, EPERM, EPERM)
