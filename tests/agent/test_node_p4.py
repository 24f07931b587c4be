# SPDX-License-Identifier: GPL-2.0
"""P4 Telemetry Report v2.0 from a node without a controller, byte for byte."""

import ipaddress
import socket
import struct

import pytest

from lab.p4_report import decode

UE, SERVER = "10.60.0.1", "198.51.100.1"
ONES32, ONES64 = (1 << 32) - 1, (1 << 64) - 1
FULL_HOP = ">IHHIIQQIQQ"


def report(stack, hop_size, bits, ds_bits=0, protocol=6, src=UE, dst=SERVER, kind=2):
    """As gtp5gx_int.h lays it out, from sink 3."""
    def address(text):
        return ipaddress.IPv6Address(text if ":" in text else f"::ffff:{text}").packed

    return (struct.pack(">BBHIQQII", 1, 1, 72, 3, 10**18, 1, 0x1234, 0) +
            struct.pack(">BBHHH", kind, protocol, 1400, 40000, 443) + address(src) + address(dst) +
            struct.pack(">BBBBHHHH", 0x20, 0, hop_size // 4, 5, bits, 0x4758, ds_bits, 0) + stack)


def full_hop(node):
    return struct.pack(FULL_HOP, node, *range(10 * node, 10 * node + 9))


@pytest.fixture
def collector(start, module):
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(60)

        def make(**keys):
            p4 = {"address": f"127.0.0.1:{udp.getsockname()[1]}", **keys}
            agent = start("node", {"id": 3, "p4": p4}, binary="gtpagent-fake", env=module.env)
            agent.wait_log("attached")
            return agent, lambda: udp.recv(65536)

        yield make


def test_the_specifications_example(collector, module):
    _, receive = collector(hw_id=33)
    module.report(report(struct.pack(">HHI", 11, 12, 0x000456), 8, 0x5000))
    got = receive()
    assert got[:8] == bytes.fromhex("28400000 00000003")
    assert got[8:20] == bytes.fromhex("140e0220 50000000 00000000")
    assert got[20:28] == bytes.fromhex("000b000c 00000456")
    assert len(got) == 28 + 20 + 20
    assert decode(got)["packet"] == {"src": UE, "dst": SERVER, "protocol": 6, "length": 1400,
                                     "ports": (40000, 443)}


def test_a_datagram_for_each_hop_with_a_sequence_for_each_node(collector, module):
    _, receive = collector()
    stack = full_hop(3) + full_hop(2) + full_hop(1) + bytes(8)
    module.report(*[report(stack, 52, 0xfd00, 0xe000, protocol=17)] * 2)
    for sequence in 0, 1:
        for node in 1, 2, 3:
            got, n = decode(receive()), 10 * node
            assert (got["node"], got["sequence"], got["domain"]) == (node, sequence, 0x4758)
            assert got["metadata"] == {
                "interfaces": n << 16 | n + 1, "latency": n + 2, "queue": n + 3,
                "ingress_time": n + 4, "egress_time": n + 5, "utilisation": n + 6}
            assert (got["ds_bits"], got["ds"]) == (0xc000, struct.pack(">QQ", n + 7, n + 8))
            assert got["packet"]["ports"] == (40000, 443)


def test_what_is_not_known_is_left_out(collector, module):
    agent, receive = collector()
    hop = struct.pack(FULL_HOP, 3, 4, 0xffff, 900, ONES32, 77, ONES64, ONES32, ONES64, 5)
    module.report(b"\1 not a report", report(hop, 52, 0xfd00, 0xc000, kind=0))
    got = decode(receive())
    assert got["metadata"] == {"latency": 900, "ingress_time": 77}
    assert (got["ds_bits"], got["ds"], got["packet"]) == (0x4000, struct.pack(">Q", 5), None)
    agent.wait_log("p4 .*cut short")

    module.report(report(struct.pack(">II", 30, 10), 4, 0x2000, 0, 58, "2001:db8::1", "::2", 1))
    got = decode(receive())
    assert (got["node"], got["metadata"]) == (3, {"latency": 30})
    assert got["packet"] == {"src": "2001:db8::1", "dst": "::2", "protocol": 58, "length": 1400,
                             "ports": None}
    agent.wait_log("a hop has no node id")


def test_stacked(collector, module):
    _, receive = collector(format="stacked", int_port=5000)
    for hops in 3, 19:
        sent = report(full_hop(3) * hops + bytes(8), 52, 0xfd00, 0xe000)
        module.report(sent)
        got = decode(receive(), int_port=5000)
        assert (got["node"], got["type"], got["int"]) == (3, 0, sent[72:])
        assert got["packet"] == {"src": UE, "dst": SERVER, "protocol": 6, "ports": (40000, 443),
                                 "length": 1400 + 12 + len(sent[72:])}
    # Too long for the shim.
    module.report(report(full_hop(3) * 20, 52, 0xfd00, 0xc000))
    assert [decode(receive())["type"] for _ in range(20)] == [1] * 20
