# SPDX-License-Identifier: GPL-2.0
"""The closing proof: the module unloads whatever it holds, and leaves nothing behind.

    GNB -- n3 -- [ upfgtp, kept, closed ] -- n6 -- SERVER
"""

import gc
import socket
import time
from pathlib import Path

import pytest
from rig import GNB, GNB2, SERVER, UE, UL_PING, UL_TEID, session

from lab.gtp5g import Gtp5g
from lab.gtp5g_rules import BUFF, NOCP, VOLTH, VOLUME, far, sdf, urr, volume
from lab.gtp5gx import Gtp5gx
from lab.net import load_module, run, unloaded
from lab.netlink import ADD_MEMBERSHIP, NETLINK_GENERIC, SOL_NETLINK
from lab.packets import fragment, gtpu, udp
from lab.steer_client import PAIRED

pytestmark = pytest.mark.closing
KMEMLEAK = Path("/sys/kernel/debug/kmemleak")
LIST_MEMBERSHIPS = 9
OUT_OF_TREE, UNSIGNED, KUNIT_RAN = 1 << 12, 1 << 13, 1 << 18


def test_version_is_set_at_load_time():
    with unloaded():
        load_module("compat_version=0.8.6")
        versions = Gtp5g().version(), Gtp5gx().info()["compat_version"]
        run("rmmod", "gtp5g")
        with pytest.raises(RuntimeError, match="Invalid|out of range"):
            load_module("mbr_burst_ms=0")
    assert versions == ("0.8.6", "0.8.6")


@pytest.mark.smoke
def test_whoever_joined_a_group_before_the_load_is_put_out():
    groups = {*Gtp5g().groups.values(), *Gtp5gx().groups.values()}
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_GENERIC) as early:
        def joined():
            mask = early.getsockopt(SOL_NETLINK, LIST_MEMBERSHIPS, 64)
            return {group for group in groups if int.from_bytes(mask, "little") >> group - 1 & 1}

        early.bind((0, 0))
        with unloaded():
            for group in groups:
                early.setsockopt(SOL_NETLINK, ADD_MEMBERSHIP, group)
            assert joined() == groups
        assert {*Gtp5g().groups.values(), *Gtp5gx().groups.values()} == groups
        assert joined() == set()


@pytest.mark.smoke
def test_unload_with_live_devices_and_pending_work(upf):
    upf.add(*session(urr(1, method=VOLUME, trigger=VOLTH, threshold=volume(1)),
                     filters=[sdf(dst_ports=[53])]))
    upf.update(far(2, BUFF | NOCP))
    upf.steering.measure(PAIRED)
    upf.steering.add("n6", link="n6")
    upf.steering.steer([(UL_TEID, "n6")])
    for peer, backup in (GNB, GNB2), (GNB2, GNB):
        upf.failover.set_peer(peer, echo_interval=20_000, backup=backup, partner=1)
    upf.failover.set([("10.0.9.9", upf.with_arp("n9"))])
    upf.device("kept", port=3000, kernel_socket=True).add(*session())
    upf.passes_up(udp(UE, SERVER, 9, 53))
    upf.down(udp(SERVER, UE, 9, 53), fragment(udp(SERVER, UE, 9, 53, bytes(8)), 8)[1])
    upf.device("closed", port=3001).udp.close()
    with unloaded():
        assert sorted(upf.rtnl.names()) == ["lo", "n3", "n6", "n9"]
        assert not Path("/proc/gtp5g").exists()
        for family in Gtp5g, Gtp5gx:
            with pytest.raises(OSError):
                family()
        # The socket must no longer lead into the module, to receive or to close.
        upf.up()
        upf.dev.udp.settimeout(20)
        assert upf.dev.udp.recv(2000) == gtpu(UL_TEID, UL_PING)
        upf.dev.udp.close()


@pytest.mark.debug_kernel
def test_nothing_has_leaked():
    gc.collect()
    with unloaded():
        # kmemleak passes over objects under five seconds old, and reports
        # one only when a second scan finds it unchanged.
        unloaded_at = time.monotonic()
        KMEMLEAK.write_text("scan")
        time.sleep(max(0, unloaded_at + 5.5 - time.monotonic()))
        KMEMLEAK.write_text("scan")
        assert KMEMLEAK.read_text() == ""


@pytest.mark.debug_kernel
def test_lockdep_watched_to_the_end():
    assert "debug_locks: 1" in " ".join(Path("/proc/lockdep_stats").read_text().split())


@pytest.mark.smoke
def test_kernel_is_not_tainted():
    taint = int(Path("/proc/sys/kernel/tainted").read_text())
    assert taint & ~(OUT_OF_TREE | UNSIGNED | KUNIT_RAN) == 0
