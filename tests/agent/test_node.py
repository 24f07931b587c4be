# SPDX-License-Identifier: GPL-2.0
"""A node with a fake module, against a stock Python gRPC server."""

import concurrent.futures
import contextlib
import queue
import re
import signal
import socket
import threading

import grpc
import gtpagent_pb2 as pb
import pytest

from lab.agent_fake import ALL_INSTRUCTIONS, DEFAULTS
from lab.net import run, wait_for

TOKEN = "s3cret-of-the-test"


class Stream:
    """One call, as the server sees it."""

    def __init__(self, requests, context):
        self.metadata = dict(context.invocation_metadata())
        self.received, self.answers = [], queue.Queue()
        threading.Thread(target=self.read, args=[requests], daemon=True).start()

    def read(self, requests):
        with contextlib.suppress(grpc.RpcError):
            for message in requests:
                self.received.append(message)
        self.answers.put(None)

    def all(self, kind):
        return [getattr(one, kind) for one in list(self.received) if one.HasField(kind)]

    def reports(self, count):
        def so_far():
            return [report for batch in self.all("batch") for report in batch.reports]

        wait_for(lambda: len(so_far()) >= count, f"{count} reports")
        return so_far()

    def status(self, condition):
        return wait_for(lambda: [one for one in self.all("status")[-1:] if condition(one)],
                        "a status")[0]

    def ack(self, sequence):
        self.answers.put(pb.ControllerMessage(ack={"sequence": sequence}))

    def set(self, **settings):
        """Returns the node's reason for refusing, or "" if it accepts."""
        revision = len(self.all("outcome")) + 1
        self.answers.put(pb.ControllerMessage(settings={"revision": revision, **settings}))
        outcome, = wait_for(lambda: self.all("outcome")[revision - 1:], "the outcome")
        assert outcome.revision == revision
        return outcome.error


class Controller:
    def __init__(self, pki=None, port=0):
        self.streams, self.refusal = queue.Queue(), None
        handler = grpc.stream_stream_rpc_method_handler(
            self.attach, pb.NodeMessage.FromString,
            lambda answer: answer if isinstance(answer, bytes) else answer.SerializeToString())
        self.server = grpc.server(concurrent.futures.ThreadPoolExecutor(4), [
            grpc.method_handlers_generic_handler("gtp5gx.v1.Controller", {"Attach": handler})])
        if pki:
            self.port = self.server.add_secure_port("127.0.0.1:0", grpc.ssl_server_credentials(
                [(pki.key.read_bytes(), pki.cert.read_bytes())]))
        else:
            self.port = self.server.add_insecure_port(f"127.0.0.1:{port}")
        self.server.start()

    def attach(self, requests, context):
        if self.refusal:
            context.abort(*self.refusal)
        stream = Stream(requests, context)
        self.streams.put(stream)
        yield from iter(stream.answers.get, None)

    def accept(self):
        return self.streams.get(timeout=60)

    def close(self):
        self.server.stop(0).wait()


@pytest.fixture
def controller():
    with contextlib.closing(Controller()) as made:
        yield made


@pytest.fixture
def node(start, module, controller):
    """The controller goes first, so that the node does not wait for acknowledgements."""
    def make(link={}, **keys):
        link = {"address": f"127.0.0.1:{controller.port}", **link}
        agent = start("node", {"id": 7, "status_interval": "100ms", "controller": link, **keys},
                      binary="gtpagent-fake", env=module.env)
        agent.wait_log("device upfgtp: ")
        return agent

    yield make
    controller.close()


def numbered(first, count, size=200):
    return [n.to_bytes(4, "big") * (size // 4) for n in range(first, first + count)]


def test_budget_function(programs):
    assert "PASSED" in run(programs / "budget_test").stderr


def test_hello_reports_and_status(node, controller, module, tmp_path):
    (tmp_path / "token").write_text(f"{TOKEN}\r\n", "utf-16")
    agent = node({"token_file": "token"}, name="upf-ä", telemetry={"roles": "source,sink"})
    stream = controller.accept()
    module.report(b"of another device", ifindex=99)
    module.report(*numbered(0, 1), lost=11)
    module.report(*numbered(1, 2999))
    assert stream.reports(3000) == numbered(0, 3000)

    assert stream.metadata["authorization"] == f"Bearer {TOKEN}"
    hello = stream.received[0].hello
    assert (hello.node_id, hello.name, hello.device) == (7, "upf-ä", "upfgtp")
    batches = stream.all("batch")
    assert [batch.sequence for batch in batches] == list(range(1, len(batches) + 1))
    assert max(batch.ByteSize() for batch in batches) < 65536
    stream.ack(len(batches))
    status = stream.status(lambda status: status.reports_acknowledged)
    assert (status.reports_read, status.reports_acknowledged, status.reports_lost,
            status.buffered_reports, status.buffered_bytes) == (3000, 3000, 11, 0, 0)
    assert {drop.name: drop.value for drop in status.device.drops} == {"no_route": 7, "too_big": 0}
    assert status.device.forwarded == pb.Traffic(ul_packets=5, ul_bytes=6, dl_packets=7, dl_bytes=8)
    assert status.device.settings == pb.Settings(
        roles=5, sampling=6, instructions=ALL_INSTRUCTIONS, max_hops=8, probe_interval_ms=0,
        report_budget=0)
    assert TOKEN not in agent.log()


def test_only_the_unacknowledged_comes_again(node, controller, module):
    node()
    first = controller.accept()
    module.report(*numbered(0, 1000))
    first.reports(1000)
    first.ack(2)
    first.answers.put(None)
    second = controller.accept()
    unacknowledged = first.all("batch")[2:]
    second.reports(sum(len(batch.reports) for batch in unacknowledged))
    assert second.all("batch") == unacknowledged
    assert second.received[0] == first.received[0]


def test_full_buffer_drops_the_oldest_and_counts_them(node, module):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
        agent = node({"address": f"127.0.0.1:{port}"}, buffer="256kib")
        module.report(*numbered(0, 5000))
        agent.wait_log("the buffer is full")
    with contextlib.closing(Controller(port=port)) as late:
        stream = late.accept()
        stream.status(lambda status: status.reports_dropped + len(stream.reports(1)) == 5000)
        status = stream.status(lambda status: True)
        assert len(stream.reports(1)) == status.buffered_reports
        assert stream.reports(1)[0] == numbered(stream.all("status")[0].reports_dropped, 1)[0]
        assert 190_000 < status.buffered_bytes <= 256 * 1024


def test_batch_that_was_sent_is_never_dropped(node, controller, module):
    node(buffer="256kib")
    stream = controller.accept()
    module.report(*numbered(0, 5000))
    stream.status(lambda status: status.reports_dropped and
                  status.reports_dropped + len(stream.reports(1)) == 5000)
    stream.ack(1 << 60)
    status = stream.status(lambda status: status.reports_acknowledged)
    assert (status.reports_acknowledged, status.buffered_reports) == (len(stream.reports(1)), 0)


def test_refusal_is_logged_once(node, controller):
    controller.refusal = grpc.StatusCode.UNAUTHENTICATED, "100% wrong\ntoken"
    agent = node()
    agent.wait_log(r"UNAUTHENTICATED: 100% wrong\\x0atoken", 2)
    assert agent.log().count("warning: controller") == 1
    controller.refusal = None
    assert controller.accept().set() == ""
    agent.wait_log("connected", 2)


def test_at_most_4_mib_wait_for_an_acknowledgement(node, controller, module):
    node()
    stream = controller.accept()
    module.report(*numbered(0, 3000, 2000))
    stream.reports(2000)
    stream.status(lambda status: status.reports_read == 3000)
    assert sum(batch.ByteSize() for batch in stream.all("batch")) <= 4 << 20
    # What was never sent cannot be acknowledged.
    stream.ack(1 << 60)
    assert stream.reports(3000) == numbered(0, 3000, 2000)


def test_sighup_does_not_end_it(node, controller, module):
    agent = node()
    stream = controller.accept()
    agent.process.send_signal(signal.SIGHUP)
    module.report(*numbered(0, 1))
    assert stream.reports(1) == numbered(0, 1) and agent.process.poll() is None


def test_stop_sends_the_last_reports(node, controller, module):
    agent = node()
    stream = controller.accept()
    agent.process.send_signal(signal.SIGSTOP)
    module.report(*numbered(0, 5))
    agent.process.send_signal(signal.SIGTERM)
    agent.process.send_signal(signal.SIGCONT)
    assert stream.reports(5) == numbered(0, 5)
    stream.ack(1)
    assert agent.process.wait(60) == 0
    assert "5 read, 0 lost, 0 dropped" in agent.log()


def test_settings_override_the_file_and_fall_back_to_it(node, controller, module):
    module.state.max_hops = 4
    node(telemetry={"roles": ["transit"], "sampling": 3, "probe_interval": "1.5s",
                    "instructions": ["node", "sequence"]})
    own = {"roles": 2, "node_id": 7, "sampling": 3, "instructions": 0x80002000, "max_hops": 4,
           "probe_interval_ms": 1500}
    assert module.settings() == own
    stream = controller.accept()
    sent = {"roles": 0, "sampling": 255, "instructions": 0x20000000, "max_hops": 9,
            "probe_interval_ms": 0}
    assert stream.set(**sent) == ""
    assert module.settings() == {**own, **sent}
    assert stream.set(sampling=0) == ""
    assert module.settings() == {**own, "sampling": 0}

    for name, value in [("roles", 8), ("sampling", 31), ("instructions", 1), ("max_hops", 0),
                        ("probe_interval_ms", 9)]:
        assert stream.set(**{"roles": 1, name: value}).startswith(name)
    module.state.refuse = 1
    assert stream.set(roles=1) == "the fake says no"
    module.state.refuse = 0
    assert stream.status(lambda status: True).device.settings.revision == 2
    module.create(6)
    wait_for(lambda: module.settings() == {**own, "sampling": 0, "max_hops": 8}, "the settings")


def test_settings_wait_for_the_device_and_outlive_the_node(node, controller, module):
    module.create(0)
    agent = node()
    stream = controller.accept()
    assert stream.set(roles=4) == ""
    status = stream.status(lambda status: status.error == "it does not exist")
    assert not status.HasField("device")
    # The second time with the same index.
    for _ in range(2):
        module.create(9)
        wait_for(lambda: module.settings() == {**DEFAULTS, "roles": 4, "node_id": 7}, "settings")
        stream.status(lambda status: status.device.ifindex == 9 and not status.error)
    agent.stop()
    assert module.state.roles == 4


def test_budget_thins_the_sampling_until_it_is_lifted(node, controller, module):
    node(telemetry={"sampling": 2})
    stream = controller.accept()
    assert stream.set(report_budget=100) == ""

    def flood():
        module.state.started += 1000
        return module.state.sampling > 2

    wait_for(flood, "sparser sampling")
    stream.status(lambda status: status.device.settings.sampling > 2)
    assert stream.set() == ""
    assert module.state.sampling == 2


@pytest.mark.parametrize("answer, words", [
    (bytes(2 << 20), "RESOURCE_EXHAUSTED: a message has 2097152 bytes"),
    (b"\x0a\x7f", "INTERNAL: a message is not a valid"),
], ids=["oversized", "malformed"])
def test_bad_answer_ends_the_stream(node, controller, answer, words):
    agent = node()
    first = controller.accept()
    first.answers.put(b"\x7a\x03new")
    assert first.set() == "", "a message of a later release is ignored"
    first.answers.put(answer)
    agent.wait_log(words)
    assert controller.accept().set() == ""


def test_silent_controller_is_given_up(node):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        agent = node({"address": f"127.0.0.1:{mute.getsockname()[1]}", "keepalive": "100ms"})
        agent.wait_log("no answer to a ping")
    assert "connected" not in agent.log()


def test_tries_get_rarer(node):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        agent = node({"address": f"127.0.0.1:{closed.getsockname()[1]}"})
        agent.wait_log("Connection refused", 5)
    times = [float(time) for time in re.findall(r":(\d\d\.\d+)Z.*refused", agent.log())]
    assert (times[4] - times[3]) % 60 > 0.39


@pytest.mark.parametrize("host, ca, name, complaint", [
    ("localhost", "ca", None, None),
    ("127.0.0.1", "ca", None, None),
    ("127.0.0.1", "ca", "other.invalid", "TLS: hostname mismatch"),
    ("127.0.0.1", "ca", "127.0.0.2", "TLS: IP address mismatch"),
    ("localhost", "other_ca", None, "TLS: unable to get local issuer"),
])
def test_tls_verifies_the_server(node, module, pki, host, ca, name, complaint):
    tls = {"ca_file": getattr(pki, ca), **({"server_name": name} if name else {})}
    with contextlib.closing(Controller(pki)) as secure:
        agent = node({"address": f"{host}:{secure.port}", "tls": tls, "token": TOKEN})
        if complaint:
            agent.wait_log(complaint)
            assert secure.streams.empty()
        else:
            module.report(*numbered(0, 500, 2000))
            assert secure.accept().reports(500) == numbered(0, 500, 2000)


def test_host_name_is_looked_up(node, controller):
    # Not an address to the agent, but one to getaddrinfo(), which so asks no name server.
    node({"address": f"0x7f000001:{controller.port}"})
    assert controller.accept().set() == ""


@pytest.mark.parametrize("device, why", [("absent0", "does not exist"), ("lo", "is not a gtp5g")])
def test_real_library_without_the_module(start, controller, device, why):
    start("node", {"id": 1, "device": device,
                   "controller": {"address": f"127.0.0.1:{controller.port}"}})
    assert not controller.accept().status(lambda status: why in status.error).HasField("device")
