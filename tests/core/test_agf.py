# SPDX-License-Identifier: GPL-2.0
"""The access gateway under the real AMF, with plain go-upf."""

import contextlib
import dataclasses
import socket
import time

from lab.core import wait
from lab.core_access import ADAPTORS, PACKET_BYTES, PORT, Home
from lab.core_config import DNS
from lab.core_planes import Plain
from lab.core_subscriber import Flow
from lab.net import run
from lab.netlink import SO_RCVBUFFORCE
from lab.upf_network import SERVER
from lab.upf_traffic import tcp

ETH_P_IP = 0x0800
# In a frame of N3: Ethernet, IP, UDP, GTP-U with its options, and two bytes of the container.
QFI_AT = 14 + 20 + 8 + 12 + 2
FLOW = Flow(f"{SERVER}/32 5000-5009", mbr_mbit=3, gbr_mbit=2)


def on_the_upf(plane):
    """The UE addresses that the kernel has rules for."""
    shown = run("gtpctl", "-n", plane.upfs["a"].namespace.name, "session", "show").stdout
    return {word for word in shown.split() if word.startswith("10.60.")}


def uplink_qfi(plane, home, port):
    with plane.upfs["a"].namespace.socket(socket.AF_PACKET, socket.SOCK_RAW) as capture:
        capture.bind(("n3", ETH_P_IP))
        capture.settimeout(30)
        home.echo(1, port)
        return next(frame[QFI_AT] for frame in iter(lambda: capture.recv(2048), b"")
                    if len(frame) > PACKET_BYTES)


def mbit_through(plane, home, port):
    """Of 10 Mbit/s that are offered for two seconds."""
    with home.gateway.namespace.socket() as near, plane.dn.socket() as far:
        far.bind((SERVER, port))
        far.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)
        start, arrived = time.monotonic(), 0
        for number in range(2000):
            time.sleep(max(start + number / 1000 - time.monotonic(), 0))
            near.sendto(bytes(PACKET_BYTES - 28), (SERVER, port))
        far.settimeout(0.2)
        with contextlib.suppress(socket.timeout):
            while far.recv(2048):
                arrived += 1
    return arrived / 200


def test_gateways_attach_with_their_qos_flows_and_leave_nothing(core, stack, connect):
    plane = Plain(stack)
    homes = [Home(adaptor, flows=[FLOW], ambr_mbit=200) for adaptor in ADAPTORS]
    access = connect(plane, *homes)
    access.online()
    assert on_the_upf(plane) == {home.address for home in homes}
    assert len(access.sessions()) == 2
    for home in homes:
        assert home.gateway.online().dns == [DNS]
        assert home.ping().received == 1
        assert all(way.intact for way in tcp(home.gateway.namespace, plane.dn, SERVER, 200_000))

        session = access.agf.gateways()[home.mac]["session"]
        flow, = (flow for flow in session["flows"] if flow["gbr_ul"])
        assert [session["ambr_ul"], session["ambr_dl"]] == [200e6, 200e6]
        assert [flow[rate] for rate in ("gbr_ul", "gbr_dl", "mbr_ul", "mbr_dl")] == [
            2e6, 2e6, 3e6, 3e6]
        assert uplink_qfi(plane, home, 5009) == flow["qfi"] != session["qfi"]
        assert uplink_qfi(plane, home, 5010) == session["qfi"]
        assert 2.7 < mbit_through(plane, home, 5000) < 3.5
        assert mbit_through(plane, home, PORT) == 10

    access.release(homes[0])
    assert on_the_upf(plane) == {homes[1].address}
    access.online(homes[0])
    assert homes[0].ping().received == 1
    access.agf.agent.stop()
    assert (access.sessions(), on_the_upf(plane)) == (set(), set())
    access.agf.start()


def test_refusals_of_the_core_give_no_lease_and_leave_nothing(core, stack, connect):
    plane = Plain(stack)
    unknown, other_key, other_dnn = homes = Home("kernel"), Home("user"), Home("kernel", dnn="ims")
    access = connect(plane, *homes, attach_timeout="5s")
    core.remove(unknown.subscriber)
    core.provision(dataclasses.replace(other_key.subscriber, k="00" * 16))
    # The AMF keeps the SMF's rejection of a session to itself.
    for home, reason in zip(homes, ("registration_rejected", "authentication", "timeout")):
        home.gateway.start()
        wait(lambda: access.agf.metric("refused_total", reason), reason)
        home.gateway.close()
        access.agf.agent.wait_log(f"warning: .*{home.mac}")
        wait(lambda: not access.agf.metric("proxy_ues"), "the proxy UE to go")
        assert (home.gateway.address, access.agf.gateways()) == (None, {})
        assert home.subscriber.supi not in core.sessions()
    assert (access.smf.sessions_set_up(), on_the_upf(plane)) == (0, set())

    core.provision(unknown.subscriber)
    access.online(unknown)
    assert unknown.ping().received == 1


def test_gateways_come_back_after_a_restart_of_the_agf_or_the_amf(core, stack, connect):
    plane = Plain(stack)
    homes = [Home(adaptor) for adaptor in ADAPTORS]
    access = connect(plane, *homes, dhcp={"lease": "10s"})
    access.online(client="dhclient")

    def are_back(before):
        states = [gateway["state"] for gateway in access.agf.gateways().values()]
        now = access.sessions()
        return (states == ["bound"] * 2 and len(now) == 2 and not now & before
                and on_the_upf(plane) == {home.gateway.address for home in homes})

    def restart_agf():
        access.agf.agent.kill()
        access.agf.start()

    def restart_amf():
        core.kill("amf")
        wait(lambda: not access.agf.metric("amf_up"), "the AGF to miss the AMF")
        wait(lambda: access.agf.metric("refused_total", "no_amf"), "a refusal")
        core.start("amf")
        core.wait_ready()

    for restart in restart_agf, restart_amf:
        before = access.sessions()
        restart()
        wait(lambda: are_back(before), f"the gateways, after {restart.__name__}")
        for home in homes:
            wait(lambda: home.ping().received, "an answer to ping")
