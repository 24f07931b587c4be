# SPDX-License-Identifier: GPL-2.0
"""The mesh that test_chain*.py share, and traffic that is counted packet by packet.

            2 ------- 4      1, 3, 4 and 5 are anchors, and 3 translates.
          / |       /        A new session takes 1-2-4, unless it is
    gnb - 1 |      /         of the group LOCAL (1 alone) or NAT (1-3).
          \\ |     /
            3 ---+--- 5
"""

import contextlib
import itertools
import signal
import socket
import threading
import time

import pytest

from lab import packets
from lab.mesh import Mesh
from lab.mesh_network import Description, Link
from lab.net import wait_for
from lab.netlink import SO_RCVBUFFORCE
from lab.netlink_route import Rtnl
from lab.pfcp import usage
from lab.upf import DEVICE
from lab.upf_endpoints import INNER_BYTES, Gnb, Server, number_in
from lab.upf_network import GNB_N3
from lab.upf_session import device

DESCRIPTION = Description(1, [1, 3, 4, 5], nat=[3], links=[
    Link(1, 2, 10), Link(2, 4, 10), Link(1, 3, 15), Link(2, 3, 15), Link(3, 4, 30), Link(3, 5, 50)])
LOCAL, NAT = 0x100, 0x200  # added to a UE's number
# However slow the guest, nothing counts as failed or congested unless a test asks for that.
SCHEDULER = {
    "policy": "shortest", "congestion": {"after": "off"}, "telemetry": {"down_after": "off"},
    "groups": [{"name": "local", "ue": "10.60.1.0/24", "anchors": [1]},
               {"name": "nat", "ue": "10.60.2.0/24", "anchors": [3, 4]},
               {"name": "others", "anchors": [4, 5]}]}
SETTINGS = {"mesh": SCHEDULER, "n4": {"heartbeat": {"misses": 30}}}
NODES = {"status_interval": "1s", "telemetry": {"sampling": 6, "probe_interval": "1s"}}
PATIENCE = 120

_numbers = itertools.count(1)


@pytest.fixture(scope="module")
def mesh():
    with contextlib.ExitStack() as stack:
        yield Mesh(stack, DESCRIPTION, NODES, **SETTINGS).connect()


@pytest.fixture
def rig(mesh):
    with contextlib.closing(Rig(mesh)) as made:
        yield made
    print(mesh.controller.log()[-5000:], *(agent.log()[-600:] for agent in mesh.agents.values()))
    wait_for(lambda: legs(mesh) == {}, "every hop to be emptied", PATIENCE)
    assert [line for upf in mesh.upfs.values() for line in upf.complaints()] == []


def legs(mesh):
    """How many PFCP sessions the kernel of each UPF has."""
    counts = {id: device(namespace)["sessions"] for id, namespace in mesh.net.namespaces.items()}
    return {id: count for id, count in counts.items() if count}


def counted(up=0, down=0):
    return INNER_BYTES * up, INNER_BYTES * down, up, down


def total(reports, urr=1):
    return tuple(sum(report[field] for report in reports if report.urr == urr)
                 for field in range(2, 6))


class Rig:
    """Plain sockets as the gNB and the server."""

    def __init__(self, mesh):
        self.mesh = mesh
        self.gnb, self.server = Gnb(mesh.net.gnb, GNB_N3), Server(mesh.net.dn)
        for endpoint in self.gnb, self.server:
            endpoint.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
        self.ues = []

    def close(self):
        self.gnb.close()
        self.server.close()
        for ue in self.ues:
            self.mesh.close(ue)

    def open(self, group=0, **options):
        ue = self.mesh.open(group + next(_numbers), **{"gnb": GNB_N3, **options})
        self.ues.append(ue)
        self.mesh.settle(ue)
        return ue

    def finish(self, ue):
        """Delete the session; all the usage reports that the test has not taken."""
        self.ues.remove(ue)
        final = self.mesh.close(ue)
        return final + [one for report in ue.session.unread_reports() for one in usage(report)]

    def exchange(self, ue, up=0, down=0):
        """Pass that many packets each way, which must all arrive in order."""
        for number in range(up):
            self.gnb.send(number, ue.teid, ue.address)
        assert [self.server.receive() for _ in range(up)] == list(range(up))
        for number in range(down):
            self.server.send(number, ue.address)
        assert [number_in(self.gnb.receive()) for _ in range(down)] == list(range(down))

    @contextlib.contextmanager
    def stream(self, ue):
        """Send both ways meanwhile; each packet must arrive once. Yields the list of numbers."""
        sent, stop = [], threading.Event()

        def send():
            while not stop.is_set():
                self.gnb.send(len(sent), ue.teid, ue.address)
                self.server.send(len(sent), ue.address)
                sent.append(len(sent))
                time.sleep(0.008)

        sender = threading.Thread(target=send)
        sender.start()
        try:
            wait_for(lambda: len(sent) > 10, "the stream to start")
            yield sent
        finally:
            stop.set()
            sender.join()
        up, down = [], []
        with contextlib.suppress(TimeoutError):
            for _ in sent:
                up.append(self.server.receive())
        with contextlib.suppress(TimeoutError):
            for _ in sent:
                gpdu = self.gnb.receive()
                assert (gpdu.kind, gpdu.teid) == (packets.G_PDU, ue.downlink_teid)
                down.append(number_in(gpdu))
        assert (set(sent) - set(up), set(sent) - set(down)) == (set(), set())
        assert not self.server.has_unread() and not self.gnb.has_unread()

    def events(self, ue):
        return [event["type"] for event in self.mesh.get("/v1/events?limit=1000")["events"]
                if (event["details"] or {}).get("ue_address") == ue.address]

    @contextlib.contextmanager
    def scheduling(self, **keys):
        self.mesh.reload(**{**SETTINGS, "mesh": {**SCHEDULER, **keys}})
        try:
            yield
        finally:
            self.mesh.reload(**SETTINGS)

    def kill_upf(self, node):
        self.mesh.upfs[node].stop(signal.SIGKILL)
        with contextlib.closing(Rtnl(self.mesh.net.namespaces[node])) as rtnl:
            wait_for(lambda: DEVICE not in rtnl.names(), "its device to remove itself")

    def restart_upf(self, node):
        self.kill_upf(node)
        self.mesh.upfs[node].start()
        self.mesh.wait_ready()
