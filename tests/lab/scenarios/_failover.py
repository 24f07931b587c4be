# SPDX-License-Identifier: GPL-2.0
"""Sessions in bulk, and timed kills, for the scenario "failover"."""

import json
import signal
import socket
import subprocess
from typing import NamedTuple

from lab.failover_network import CELL_N3, GROUPS
from lab.failover_site import Site, session_rules, teid
from lab.gtp5g_rules import GTPU_PORT
from lab.netlink import SO_RCVBUFFORCE
from lab.pfcp import Session
from lab.upf_network import SERVER

GROUP = GROUPS[0]
FIRST_UE = 10
ETH_P_IP = 0x0800


class Kill(NamedTuple):
    downtime_ms: float
    since_kill_ms: float
    packets_lost: int
    sessions_lost: int


class Load:
    """The sessions of the gNB "cell", and a UDP stream over all of them."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.sessions: list[Session] = []
        self._gnb = site.net.bind(site.net.cell, CELL_N3, GTPU_PORT)
        self._server = site.net.bind(site.net.dn, SERVER, 9)

    def grow(self, count: int) -> None:
        """In one burst: the SMF keeps 32 requests under way."""
        smf, have = self.site.smf, len(self.sessions)
        self.sessions += smf.establish_many(GROUP.n4, [
            session_rules(GROUP, FIRST_UE + n, CELL_N3) for n in range(have, count)])

    def kill_active(self, after_us: int, whole_host: bool = False) -> Kill:
        """Then start it again, and wait until it stands by.

        To the controller, a host whose agent is frozen when go-upf dies has lost its power.
        """
        site = self.site
        victim = site.wait_protected()["active"]
        upf, agent = site.upfs[victim], site.nodes[victim].process
        if whole_host:
            agent.send_signal(signal.SIGSTOP)
        with site.net.dn.socket(socket.AF_PACKET, socket.SOCK_RAW) as capture:
            capture.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 22)
            capture.bind(("n6", ETH_P_IP))
            fds = [sock.fileno() for sock in (self._gnb, self._server, capture)]
            words = (*fds, GROUP.n3, GROUP.ue(FIRST_UE), teid(GROUP, FIRST_UE), len(self.sessions),
                     upf.pid, after_us)
            tool = subprocess.run(["bench-downtime", *map(str, words)], pass_fds=fds,
                                  stdout=subprocess.PIPE)
        if tool.returncode:
            raise RuntimeError(f"bench-downtime failed\n{site.logs()}")
        agent.send_signal(signal.SIGCONT)
        upf.stop(signal.SIGKILL)
        upf.start()
        site.wait(lambda now: now["active"] != victim and now["protected"])
        return Kill(**json.loads(tool.stdout))
