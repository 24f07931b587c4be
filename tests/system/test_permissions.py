# SPDX-License-Identifier: GPL-2.0
"""Without CAP_NET_ADMIN in the initial user namespace, nothing can be read or changed.

    unprivileged process -- netlink, /proc, /sys -- [ upfgtp ]
"""

import socket
from errno import EACCES, EOPNOTSUPP, EPERM
from pathlib import Path

import pytest
from nobody import as_nobody, error_of
from rig import PARAMETERS, session

from lab.gtp5g import Device, Gtp5g
from lab.gtp5g_rules import far
from lab.gtp5gx import Gtp5gx
from lab.net import CLONE_NEWNET, libc
from lab.netlink import DUMP
from lab.netlink_route import Rtnl

CLONE_NEWUSER = 0x10000000


def command_errors(link=b""):
    """Of every command that a family has or may get. What it lacks is refused as that."""
    old, new = Gtp5g(), Gtp5gx()
    return {error_of(family.call, command, *request) for command in range(48)
            for family, key in ((old, link + far(1).key()), (new, link))
            for request in ((key,), (b"", DUMP))} - {EOPNOTSUPP}


def group_errors():
    return {error_of(family.join, group) for family in (Gtp5g(), Gtp5gx())
            for group in family.groups}


@pytest.mark.smoke
def test_user_gets_no_command_link_or_group(upf):
    upf.add(*session())
    before = upf.snapshot()

    def attempts():
        return (command_errors(upf.dev.link), error_of(Device.create, None, "mine", port=3000),
                error_of(Rtnl().del_link, "upfgtp"), group_errors())

    assert as_nobody(upf.ns, attempts) == ({EPERM}, EPERM, EPERM, {EPERM})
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


@pytest.mark.smoke
def test_a_user_namespace_opens_nothing_of_the_hosts_network(upf):
    def attempts():
        assert libc.unshare(CLONE_NEWUSER) == 0
        return (command_errors(upf.dev.link), group_errors(),
                error_of(Path("/proc/gtp5g/pdr").read_text))

    assert as_nobody(upf.ns, attempts) == ({EPERM}, {EPERM}, EACCES)
