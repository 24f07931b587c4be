# SPDX-License-Identifier: GPL-2.0
"""The module and the N4 proxy under the real SMF."""

import signal
import socket

from lab.core import URR_CHARGING, URR_N3_N9, URR_N9_N6, Volume, wait
from lab.core_access import PACKET_BYTES, PORT, Home
from lab.core_config import URR_BYTES
from lab.core_planes import EDGE, Plain, Routed, Standby, Ulcl
from lab.core_subscriber import Flow
from lab.upf_network import SERVER

FLOW = Flow(f"{SERVER}/32 5000-5009", mbr_mbit=100, gbr_mbit=2)
OVER_THRESHOLD = URR_BYTES // PACKET_BYTES + 10


def both_ways(packets):
    return Volume(packets * PACKET_BYTES, packets * PACKET_BYTES)


def test_plain_go_upf_reports_each_byte_by_threshold_period_and_deletion(stack, connect):
    home = Home("kernel", flows=[FLOW])
    access = connect(Plain(stack), home)
    smf = access.smf
    access.online()
    home.echo(OVER_THRESHOLD)
    wait(lambda: smf.usage().uplink >= URR_BYTES, "the threshold's report")
    home.echo(7, port=5000)
    wait(lambda: smf.usage() == access.sent(), "the periodic report")
    home.echo(3)
    access.release()
    assert smf.usage() == both_ways(OVER_THRESHOLD + 10)
    # The SMF numbers the two charging URRs in either order.
    assert {smf.usage(URR_CHARGING), smf.usage(URR_CHARGING + 1)} == {
        both_ways(OVER_THRESHOLD + 3), both_ways(7)}
    assert smf.complaints() == []


def test_ulcl_branches_to_two_anchors(stack, connect):
    homes = Home("kernel"), Home("user")
    plane = Ulcl(stack, [home.subscriber.supi for home in homes])
    access = connect(plane, *homes)
    access.online()
    for home in homes:
        home.echo(5)
        home.echo(3, server=EDGE, there=plane.edge)
    access.release()
    smf = access.smf
    assert smf.sessions_set_up() == smf.sessions_deleted() == 2 * 3
    assert smf.usage(URR_N3_N9) == smf.usage(URR_N9_N6) == both_ways(2 * 8)
    assert smf.complaints() == []


def test_smf_notices_neither_a_switchover_nor_a_failover(stack, connect):
    plane = Standby(stack)
    site, homes = plane.site, (Home("kernel", flows=[FLOW]), Home("user"))
    access = connect(plane, *homes)
    smf = access.smf
    access.online()
    sessions = access.sessions()
    assert len(sessions) == 2

    def traffic(packets):
        for home in homes:
            home.echo(packets)
            home.echo(2, port=5000)

    traffic(OVER_THRESHOLD)
    assert site.switch("b")[0] == 202
    site.wait_active("b")
    traffic(20)
    # A crash loses only what was not reported.
    wait(lambda: smf.usage() == access.sent(), "the periodic reports")
    site.wait_protected()
    plane.upfs["b"].stop(signal.SIGKILL)
    site.wait_active("a")
    traffic(20)
    smf.wait_out_patience()
    assert (smf.upfs_lost(), smf.sessions_deleted(), access.sessions()) == (0, 0, sessions)
    access.release()
    assert smf.usage() == access.sent()
    assert smf.complaints() == []


def test_online_charging_grants_quota_to_whichever_upf_is_active(stack, connect):
    plane = Standby(stack)
    home = Home("kernel", quota=100_000_000)
    access = connect(plane, home)
    smf = access.smf
    access.online()
    arrived = 0

    def use_up_grants():
        """The UPF drops packets while the SMF asks the CHF."""
        with home.gateway.namespace.socket() as near, plane.dn.socket() as far:
            far.bind((SERVER, PORT))
            far.settimeout(0.05)
            goal = arrived + 200
            wait(lambda: send(near, far, goal), "further grants")

    def send(near, far, goal):
        nonlocal arrived
        try:
            while arrived < goal:
                near.sendto(bytes(PACKET_BYTES - 28), (SERVER, PORT))
                arrived += bool(far.recv(2048))
        except socket.timeout:
            pass
        return arrived == goal

    use_up_grants()
    assert plane.site.switch("b")[0] == 202
    plane.site.wait_active("b")
    use_up_grants()
    access.release()
    assert smf.usage() == Volume(arrived * PACKET_BYTES, 0)
    # The packet that starts the service is not charged.
    assert smf.usage(URR_CHARGING) == Volume((arrived - 1) * PACKET_BYTES, 0)
    assert smf.count("ReportType=START_OF_SERVICE_DATA_FLOW, TotalVol") == 1
    assert smf.complaints() == []


def test_session_crosses_a_mesh_and_changes_its_anchor(stack, connect):
    plane = Routed(stack)
    homes = Home("kernel", flows=[FLOW]), Home("user")
    access = connect(plane, *homes)
    access.online()
    for home in homes:
        assert plane.chain(home.address)["path"] == [1, 2, 3, 4]
        home.echo(30)
        home.echo(2, port=5000)
        plane.move(home.address, 6)
        home.echo(30)
        home.echo(2, port=5000)
    wait(lambda: len(plane.paths_seen()) > 1, "telemetry of both paths")
    assert plane.paths_seen() == {(1, 2, 3, 4), (1, 2, 5, 6)}
    access.release()
    smf = access.smf
    assert smf.sessions_set_up() == smf.sessions_deleted() == 2
    assert smf.usage() == access.sent()
    assert plane.mesh.get("/v1/chains")["chains"] == []
    assert smf.complaints() == []
