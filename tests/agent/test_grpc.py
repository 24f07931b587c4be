# SPDX-License-Identifier: GPL-2.0
"""Our gRPC server against the stock Python client, and against frames that it would not send."""

import contextlib
import queue
import signal
import socket
import struct

import grpc
import gtpagent_pb2 as pb
import hpack
import pytest

from lab.net import wait_for

PATH = "/gtp5gx.v1.Controller/Attach"
TOKEN = "s3cret-of-the-test"
BEARER = [("authorization", f"Bearer {TOKEN}")]
DIRECT = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
MIB = 1 << 20
DATA, HEADERS, RST_STREAM, SETTINGS, PING, GOAWAY = 0, 1, 3, 4, 6, 7
END_STREAM, END_HEADERS = 1, 4
Code = grpc.StatusCode


def serve(start, **keys):
    section = {"grpc": {"listen": "127.0.0.1:0", "token": TOKEN, **keys}}
    return start("controller", section, binary="gtpagent-fake")


def batch(sequence, size=0):
    return pb.NodeMessage(batch={"sequence": sequence, "reports": [bytes(size)]})


def hello(name, device=""):
    return pb.NodeMessage(hello={"name": name, "device": device})


def framed(message):
    packed = message.SerializeToString()
    return struct.pack(">BI", 0, len(packed)) + packed


def call(channel, messages, path=PATH, metadata=BEARER, **options):
    method = channel.stream_stream(
        path, lambda message: message if isinstance(message, bytes)
        else message.SerializeToString(), pb.ControllerMessage.FromString)
    return method(iter(messages), metadata=metadata, timeout=60, **options)


def acks(answers):
    return [answer.ack.sequence for answer in answers]


def refusal(answers):
    with pytest.raises(grpc.RpcError) as caught:
        list(answers)
    return caught.value.code(), caught.value.details()


class Raw:
    """Just enough of HTTP/2."""

    def __init__(self, server):
        self.socket = socket.create_connection(("127.0.0.1", server.port("grpc")), 60)
        self.input = self.socket.makefile("rb")
        self.encoder, self.decoder = hpack.Encoder(), hpack.Decoder()
        self.socket.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
        self.send(SETTINGS, 0, 0, b"")

    def close(self):
        self.input.close()
        self.socket.close()

    def send(self, kind, flags, stream, payload):
        self.socket.sendall(len(payload).to_bytes(3, "big") +
                            struct.pack(">BBI", kind, flags, stream) + payload)

    def open(self, stream=1, **changes):
        headers = {":method": "POST", ":scheme": "http", ":path": PATH, ":authority": "test",
                   "content-type": "application/grpc", **dict(BEARER), **changes}
        self.send(HEADERS, END_HEADERS, stream, self.encoder.encode(headers))

    def frames(self):
        with contextlib.suppress(ConnectionResetError):
            while head := self.input.read(9):
                kind, flags, stream = struct.unpack(">BBI", head[3:])
                payload = self.input.read(int.from_bytes(head[:3], "big"))
                yield (kind, flags, stream,
                       dict(self.decoder.decode(payload)) if kind == HEADERS else payload)

    def next(self, wanted, flag=0):
        return next(frame for frame in self.frames()
                    if frame[0] == wanted and frame[1] & flag == flag)

    def trailer(self):
        return self.next(HEADERS, END_STREAM)[3]


@pytest.fixture(scope="module")
def server(shared_start):
    return serve(shared_start)


@pytest.fixture
def channel(server):
    with grpc.insecure_channel(f"127.0.0.1:{server.port('grpc')}", DIRECT) as made:
        yield made
        assert acks(call(made, [batch(77)])) == [77], "the server must still work"
    assert TOKEN not in server.log()


@pytest.fixture
def raw():
    with contextlib.ExitStack() as undo:
        yield lambda server: undo.enter_context(contextlib.closing(Raw(server)))


def test_messages_of_all_sizes_pass_in_order(channel):
    sizes = [0, 1, 16370, 16384, 65536, MIB - 10] * 3
    assert batch(1, MIB - 10).ByteSize() == MIB
    answers = call(channel, [batch(n, size) for n, size in enumerate(sizes, 1)])
    assert acks(answers) == list(range(1, len(sizes) + 1))
    assert answers.code() == Code.OK


@pytest.mark.parametrize("messages, options, code, words", [
    ([batch(1)], {"metadata": []}, Code.UNAUTHENTICATED, "token"),
    ([batch(1)], {"metadata": [("authorization", f"Bearer {TOKEN}x")]}, Code.UNAUTHENTICATED, ""),
    ([batch(1)], {"metadata": [("authorization", f"Bearer {TOKEN[:-1]}")]},
     Code.UNAUTHENTICATED, ""),
    ([batch(1)], {"metadata": [("authorization", TOKEN)]}, Code.UNAUTHENTICATED, ""),
    ([batch(1)], {"metadata": [], "path": "/no.Such/Method"}, Code.UNAUTHENTICATED, ""),
    ([batch(1)], {"path": "/no.Such/Method"}, Code.UNIMPLEMENTED, "no such method"),
    ([batch(1, 9999)], {"compression": grpc.Compression.Gzip}, Code.UNIMPLEMENTED, "compression"),
    ([batch(1, MIB - 9)], {}, Code.RESOURCE_EXHAUSTED, "1048577 bytes; the most is 1048576"),
    ([b"\x12\x7f\x00"], {}, Code.INTERNAL, "not a valid gtp5gx.v1.NodeMessage"),
    ([batch(1)], {"metadata": [*BEARER, ("pad", "x" * 9000)]}, Code.RESOURCE_EXHAUSTED, "metadata"),
], ids=["no_token", "long_token", "short_token", "no_scheme", "token_first", "unknown_method",
        "gzip", "oversized", "malformed", "metadata"])
def test_bad_call_gets_its_status(channel, messages, options, code, words):
    got, details = refusal(call(channel, messages, **options))
    assert got == code and words in details


def test_status_follows_the_queued_messages_and_keeps_its_text(channel):
    answers = call(channel, [batch(1), hello("fail", " 100% grün\n"), batch(2)])
    assert next(answers).ack.sequence == 1
    assert refusal(answers) == (Code.ABORTED, " 100% grün\n")


def test_text_from_a_client_stays_one_line_of_the_log(server, channel):
    list(call(channel, [hello("a\nerror: \x1b[2J\\")]))
    assert r"hello from a\x0aerror: \x1b[2J\x5c" + "\n" in server.log()


def test_cancelled_call_is_closed(server, channel):
    feed = queue.Queue()
    feed.put(batch(1))
    answers = call(channel, iter(feed.get, None))
    next(answers)
    answers.cancel()
    feed.put(None)
    server.wait_log("closed CANCELLED")


@pytest.mark.parametrize("data, flags, status", [
    (struct.pack(">BI", 0, 0xffffffff), 0, "8"),
    (struct.pack(">BI", 1, 10), 0, "13"),
    (framed(batch(1))[:-1], END_STREAM, "13"),
    (b"\0\0", END_STREAM, "13"),
], ids=["huge", "compressed", "cut_message", "cut_prefix"])
def test_bad_prefix_is_refused_without_waiting_for_more(server, raw, data, flags, status):
    client = raw(server)
    client.open()
    client.send(DATA, flags, 1, data)
    assert client.trailer()["grpc-status"] == status


@pytest.mark.parametrize("header, value, status", [
    (":method", "GET", "405"), ("content-type", "text/html", "415")])
def test_plain_http_gets_an_http_error(server, raw, header, value, status):
    client = raw(server)
    client.open(**{header: value})
    assert client.trailer()[":status"] == status


def test_messages_need_not_match_frames(server, raw):
    client = raw(server)
    client.open()
    for byte in framed(batch(1)):
        client.send(DATA, 0, 1, bytes([byte]))
    client.send(DATA, END_STREAM, 1, framed(batch(2)) + framed(batch(3)))
    data = b""
    for kind, flags, _, payload in client.frames():
        data += payload if kind == DATA else b""
        if kind == HEADERS and flags & END_STREAM:
            break
    assert data == b"".join(framed(pb.ControllerMessage(ack={"sequence": n})) for n in (1, 2, 3))


def test_ninth_stream_is_refused(server, raw):
    client = raw(server)
    for stream in range(1, 19, 2):
        client.open(stream)
    assert client.next(RST_STREAM)[2:] == (17, struct.pack(">I", 7))


def test_http1_is_cut_off(server):
    with socket.create_connection(("127.0.0.1", server.port("grpc")), 60) as client:
        client.sendall(b"GET / HTTP/1.1\r\nHost: test\r\n\r\n")
        with contextlib.suppress(ConnectionResetError):
            while client.recv(4096):
                pass
    server.wait_log("did not speak HTTP/2 without TLS: .*magic")


def test_paused_call_holds_back_its_sender_and_no_other(server, channel):
    taken = []

    def feed():
        yield hello("pause")
        for sequence in range(1, 101):
            taken.append(sequence)
            yield batch(sequence, 100_000)

    answers = call(channel, feed())
    wait_for(lambda: len(taken) >= 10, "the window to fill")
    # Ten times the window passes meanwhile, on the same connection.
    assert len(acks(call(channel, [batch(1, 100_000)] * 100))) == 100
    assert len(taken) <= 13
    server.process.send_signal(signal.SIGUSR1)
    assert acks(answers) == list(range(1, 101))


def test_idle_and_silent_connections_are_closed(start, raw):
    server = serve(start, idle_timeout="1s", keepalive="1500ms")
    idle, silent = raw(server), raw(server)
    silent.open()
    idle.open(authorization="Bearer wrong")
    assert GOAWAY in [frame[0] for frame in idle.frames()]
    server.wait_log("ended: it was idle")
    silent.send(PING, 1, 0, silent.next(PING)[3])
    assert [frame[0] for frame in silent.frames()].count(PING) == 1
    server.wait_log("closed UNAVAILABLE: no answer to a ping")


def test_connection_limit_evicts_the_idle_and_keeps_the_busy(start, raw):
    server = serve(start, max_connections=2, idle_timeout="1h")
    first, idle = raw(server), raw(server)
    first.open()
    first.next(HEADERS)
    second = raw(server)
    second.open()
    second.next(HEADERS)
    assert GOAWAY in [frame[0] for frame in idle.frames()]
    with socket.create_connection(("127.0.0.1", server.port("grpc")), 60) as third:
        assert third.recv(1) == b""
    first.send(DATA, END_STREAM, 1, b"")
    assert first.trailer() == {"grpc-status": "0"}
    server.stop()
    assert "closed UNAVAILABLE: the server is stopping" in server.log()


def test_tls(start, pki):
    server = serve(start, tls={"cert_file": pki.cert, "key_file": pki.key})
    target = f"127.0.0.1:{server.port('grpc')}"
    with grpc.insecure_channel(target, DIRECT) as channel:
        assert refusal(call(channel, [batch(1)]))[0] == Code.UNAVAILABLE
    server.wait_log("did not speak HTTP/2 with TLS: TLS")
    trust = grpc.ssl_channel_credentials(pki.ca.read_bytes())
    with grpc.secure_channel(target, trust, DIRECT) as channel:
        assert acks(call(channel, [batch(n, 900_000) for n in range(1, 6)])) == [1, 2, 3, 4, 5]


def test_port_in_use_is_named(start, server):
    second = serve(start, listen=f"127.0.0.1:{server.port('grpc')}")
    assert second.process.wait(60) == 2
    assert "Address already in use" in second.log()
