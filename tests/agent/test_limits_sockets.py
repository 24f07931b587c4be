# SPDX-License-Identifier: GPL-2.0
"""Messages and clients past each limit of docs/limits.md, on loopback.

The controller runs within the caps of limits_rig.py, serves others meanwhile, and must end cleanly.
"""

import contextlib
import resource
import socket
import struct

import gtpagent_pb2 as pb
import pytest

from agent.controller_rig import Collector, numbered
from agent.failover_rig import Pair
from agent.limits_rig import MIB, capped, controller
from agent.proxy_rig import Proxy
from lab.net import wait_for
from lab.pfcp_wire import Datagram, ie
from lab.process import cpu_seconds

PUT = b"PUT /v1/nodes/1/settings HTTP/1.1\r\nHost: localhost\r\n"
CHUNKED = PUT + b"Transfer-Encoding: chunked\r\n\r\n"


def connect(undo, port):
    return undo.enter_context(socket.create_connection(("127.0.0.1", port), 60))


def is_cut_off(link, first, piece):
    """Whether the other side ends a stream of these long before it has outgrown the cap."""
    try:
        link.sendall(first)
        for _ in range(512):
            link.sendall(piece * (MIB // len(piece)))
    except ConnectionError:
        return True
    return False


def still_serves(collector):
    collector.attach(9).store(numbered(0, 1))
    assert collector.sequences() == [0]


def test_endless_http(plain, undo):
    for first, piece in [(b"GET /", b"a"), (PUT, b"a"), (PUT, b"A: b\r\n"),
                         (PUT + b"A: b\r\n", b" c\n"),
                         (PUT + b"Content-Length: 999999999999\r\n\r\n", b"["),
                         (CHUNKED, b"1\r\n[\r\n"), (CHUNKED, b"0"),
                         (CHUNKED + b"0\r\n", b"A: b\r\n")]:
        assert is_cut_off(connect(undo, plain.port), first, piece), (first, piece)
    status, answer = plain.request("PUT", "/v1/nodes/1/settings", b"[" * 16384)
    assert status == 400 and "depth" in answer["error"]
    still_serves(plain)


def test_a_client_that_asks_and_never_reads(plain, undo):
    link = connect(undo, plain.port)
    link.settimeout(0.5)
    with pytest.raises(TimeoutError):
        is_cut_off(link, b"", b"GET /v1/openapi.yaml HTTP/1.1\r\nHost: localhost\r\n\r\n")
    still_serves(plain)


@pytest.mark.parametrize("server, most, beginning", [
    ("rest", 128, PUT), ("grpc", 256, b"PRI * HTTP/2.0\r\n")])
def test_slow_clients_make_room(plain, undo, server, most, beginning):
    def is_open(link):
        try:
            while link.recv(4096):
                pass
        except BlockingIOError:
            return True
        except ConnectionError:
            pass
        return False

    port = plain.agent.port(server)
    links = [connect(undo, port) for _ in range(2 * most)]
    for link in links:
        with contextlib.suppress(ConnectionError):
            link.sendall(beginning)
        link.setblocking(False)
    wait_for(lambda: sum(map(is_open, links)) <= most, "the oldest to be closed")
    still_serves(plain)
    assert len(plain.agent.log().splitlines()) < 30


@pytest.mark.parametrize("server", ["rest", "grpc"])
def test_without_descriptors_it_waits(start, undo, tmp_path, server):
    agent = capped(start, "prlimit", "--nofile=16:64")("controller", controller(tmp_path / "db"))
    collector = Collector(agent, undo, None)
    collector.put(1, sampling=1)
    assert resource.prlimit(agent.process.pid, resource.RLIMIT_NOFILE) == (64, 64)
    with contextlib.ExitStack() as clients:
        for _ in range(64):
            connect(clients, agent.port(server))
        agent.wait_log(f"{server}: cannot accept a connection: Too many open files")
        before = cpu_seconds(agent.process.pid)
        agent.wait_log(f"{server}: cannot accept a connection", 2)
        assert cpu_seconds(agent.process.pid) - before < 0.2
    still_serves(collector)


def member(number, value):
    """A field of a protocol buffer, with its length in three bytes."""
    size = len(value)
    return bytes([number << 3 | 2, size & 127 | 128, size >> 7 & 127 | 128, size >> 14]) + value


def test_grpc_messages(plain):
    status = pb.NodeMessage.STATUS_FIELD_NUMBER
    drop = b"\x32\0"
    for message, cause in [
            (bytes(MIB + 1), "the most is 1048576"),
            (member(status, member(2, drop * 500_000)), "more than 32 MiB to unpack"),
            (member(status, (b"\x12\2" + drop) * 100_000), "more than 32 MiB to unpack"),
            (b"\x78\0" * 500_000, "more than 32 MiB to unpack")]:
        node = plain.attach()
        node.say_packed(message)
        code, why = node.ending()
        assert code == "RESOURCE_EXHAUSTED" and cause in why
    still_serves(plain)


def test_the_largest_batch_is_taken(plain):
    reports = numbered(0, 1)
    count, before = (MIB - 64) // (len(reports[0]) + 3), plain.metric("gtpagent_reports_total")
    plain.attach().store(reports * count)
    assert plain.metric("gtpagent_reports_total") == before + count


def test_pfcp(start, undo, tmp_path):
    proxy = Proxy(capped(start), tmp_path, undo).open()
    session, raw = proxy.establish(1), proxy.raw()
    nested = b""
    while len(nested) < 65000:
        nested = ie(2, nested)
    for number, (body, cause) in enumerate(
            [(nested, 69), (ie(900) * 16000, 64), (ie(2, ie(900) * 16000), 64)] * 100):
        raw.send(Datagram(52, number, body, session.up_seid).pack())
        assert Datagram.unpack(raw.recv(2048)).cause == cause
    proxy.establish(2)
    assert len(proxy.agent.log().splitlines()) < 40


def test_a_switch_that_asks_and_never_reads(start, undo, tmp_path):
    pair = Pair(capped(start), tmp_path, undo)
    listener = undo.enter_context(socket.create_server((pair.spare[0], 6653)))
    listener.settimeout(60)
    pair.failover |= {"redirection": "openflow", "timeout": "500ms",
                      "openflow": dict.fromkeys(("n3", "n6"), f"{pair.spare[0]}:6653")}
    pair.start()
    with listener.accept()[0] as link:
        link.settimeout(60)
        hello, echo = struct.pack("!BBHI", 4, 0, 8, 1), struct.pack("!BBHI", 4, 2, 65535, 2)
        assert is_cut_off(link, hello, echo.ljust(65535))
    still_serves(pair.rest)
