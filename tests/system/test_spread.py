# SPDX-License-Identifier: GPL-2.0
"""One gNB's traffic on two CPUs.

    GNB -- n3 -- [ upfgtp, with RPS ] -- n6 -- SERVER
"""

import collections
import socket

import pytest
from rig import N6, UE, session

from lab.packets import udp

FLOWS, ROUNDS = 24, 8


@pytest.mark.smoke
def test_flows_spread_and_each_keeps_its_cpu_and_its_order(upf):
    """The chance that all flows hash to one CPU is 1 in 8 million."""
    upf.add(*session())
    upf.ns.run("unshare", "-m", "sh", "-c",
               "mount -t sysfs none /sys && echo 3 > /sys/class/net/upfgtp/queues/rx-0/rps_cpus")
    seen = collections.defaultdict(list)
    sockets = [upf.undo.enter_context(upf.ns.socket()) for _ in range(FLOWS)]
    for flow, sock in enumerate(sockets):
        # Only a connected socket notes the CPU.
        sock.bind((N6, 7000 + flow))
        sock.connect((UE, 1))
        sock.settimeout(20)
    upf.up(*[udp(UE, N6, 1, 7000 + flow, bytes([n])) for n in range(ROUNDS)
             for flow in range(FLOWS)])
    for sock in sockets:
        assert [sock.recv(9)[0] for _ in range(ROUNDS)] == list(range(ROUNDS))
        seen[sock.getsockopt(socket.SOL_SOCKET, socket.SO_INCOMING_CPU)].append(sock)
    assert seen.keys() == {0, 1}
