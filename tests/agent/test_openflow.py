# SPDX-License-Identifier: GPL-2.0
"""Our OpenFlow client, against the real Open vSwitch on dummy ports and against bad switches."""

import contextlib
import socket
import struct

from agent.failover_rig import GROUP, MACS, pair  # noqa: F401
from lab.ovs import Ovs

HELLO, ERROR, ECHO_REQUEST, ECHO_REPLY, FLOW_MOD, BARRIER_REQUEST = 0, 1, 2, 3, 14, 20


def message(kind, body=b"", xid=9, version=4):
    return struct.pack("!BBHI", version, kind, 8 + len(body), xid) + body


def configure(rig):
    switches = {"n3": f"{rig.spare[0]}:6653", "n6": f"{rig.spare[0]}:6654"}
    rig.failover |= {"redirection": "openflow", "openflow": switches}
    return switches


def wait_switches(rig, connected):
    return rig.rest.wait("/v1/failover", lambda now: all(
        one["connected"] == connected for one in now["switches"]))


def test_flows_follow_the_active_upf_through_restarts_of_both(pair, tmp_path_factory):  # noqa: F811
    ovs = pair.undo.enter_context(contextlib.closing(Ovs(tmp_path_factory.mktemp("ovs"))))
    for side, listen in configure(pair).items():
        ovs.add_bridge(side, {f"{side}-{n}": int(side[1]) * 10 + n for n in (1, 2)}, listen)

    def outputs():
        return ovs.outputs("n3") | ovs.outputs("n6")

    pair.begin()
    assert outputs() == {MACS["n3"]: 31, MACS["n6"]: 61}
    assert "cookie=0x677470356778" in ovs.flows("n3") and "priority=40000" in ovs.flows("n3")
    assert pair.switch()[0] == 202
    pair.rests("b")
    to_b = {MACS["n3"]: 32, MACS["n6"]: 62}
    assert outputs() == to_b
    pair.agent.stop()
    assert outputs() == to_b

    ovs.kill_switch()
    pair.start().attach()
    pair.rests("b")
    assert pair.switch() == (409, {
        "error": "cannot switch to a: an OpenFlow switch is not connected"})
    ovs.start_switch()
    wait_switches(pair, True)
    assert outputs() == to_b

    # A failover does not wait for the switch, but the old UPF forwards until the flows have moved.
    ovs.kill_switch()
    wait_switches(pair, False)
    pair.nodes["b"].tell(n3_carrier=False)
    pair.rest.wait(GROUP, lambda now: now["active"] == "a" and now["serving"])
    assert not pair.nodes["b"].state.standby
    ovs.start_switch()
    pair.rest.wait(GROUP, lambda now: now["phase"] == "steady")
    assert outputs() == {MACS["n3"]: 31, MACS["n6"]: 61} and pair.nodes["b"].state.standby


def test_bad_switches_are_named_and_tried_again(pair):  # noqa: F811
    configure(pair)
    listener = pair.undo.enter_context(socket.create_server((pair.spare[0], 6653)))
    listener.settimeout(60)
    pair.start()

    @contextlib.contextmanager
    def connection(complaint):
        with listener.accept()[0] as link:
            link.settimeout(60)
            yield link
            pair.rest.wait("/v1/failover", lambda now: complaint in
                           (now["switches"][0]["error"] or ""))

    def read(link):
        _, kind, length, xid = struct.unpack("!BBHI", link.recv(8, socket.MSG_WAITALL))
        return kind, xid, link.recv(length - 8, socket.MSG_WAITALL) if length > 8 else b""

    with connection("flow-mod failed (type 5, code 1)") as link:
        link.sendall(message(HELLO, version=6))
        assert [read(link)[0] for _ in range(3)] == [HELLO, FLOW_MOD, BARRIER_REQUEST]
        for byte in message(ECHO_REQUEST, b"ping", 77):
            link.sendall(bytes([byte]))
        assert read(link) == (ECHO_REPLY, 77, b"ping")
        assert not pair.rest.get("/v1/failover")["switches"][0]["confirmed"]
        link.sendall(message(ERROR, struct.pack("!HH", 5, 1)))
    for answer, complaint in (
            (message(HELLO, version=1), "does not speak OpenFlow 1.3"),
            (struct.pack("!BBHI", 4, HELLO, 3, 0), "shorter than its header"),
            (message(HELLO, struct.pack("!HHI", 1, 8, 1 << 5), version=5), "does not speak"),
            (message(ERROR, b"\0"), "cut short")):
        with connection(complaint) as link:
            link.sendall(answer)
    assert [event["type"] for event in pair.events()] == ["switch_down"] * 2
