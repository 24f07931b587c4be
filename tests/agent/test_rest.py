# SPDX-License-Identifier: GPL-2.0
"""The REST API: reports, refusals, limits, the token and TLS."""

import contextlib
import http.client
import ipaddress
import json
import re
import socket
import struct

import pytest

from agent.controller_rig import OPENAPI, T0, judge, openapi, report
from lab import int_codec as codec
from lab.net import run
from lab.store_servers import SqliteStore

PATHS = [(1, 2), (1, 3, 2), (3, 4, 3, 2)]
# Times repeat, and fall as the reports arrive.
STORED = [(T0 + 9 - n // 3, n, 100 + n % 2, PATHS[n % 3]) for n in range(30)]


@pytest.fixture(scope="module")
def filled(collector):
    collector.attach().store([report(*({"node": node} for node in path), time=time, sequence=n,
                                     flow=flow) for time, n, flow, path in STORED])
    return collector


def connect(collector):
    return socket.create_connection(("127.0.0.1", collector.port), 60)


@pytest.mark.parametrize("order", ["oldest", "newest"])
@pytest.mark.parametrize("limit", [1, 4])
@pytest.mark.parametrize("flow, node", [(None, None), (101, None), (None, 3), (100, 3), (5, 1)])
def test_filters_and_paging(filled, order, limit, flow, node):
    query = f"since={T0 + 2}&until={T0 + 6}&order={order}&limit={limit}"
    query += f"&flow={flow}" * bool(flow) + f"&node={node}" * bool(node)
    assert filled.sequences(query) == [
        n for time, n, its_flow, path in sorted(STORED, reverse=order == "newest")
        if T0 + 2 <= time < T0 + 6 and flow in (None, its_flow) and node in (None, *path)]


def test_a_report_is_given_back_whole(collector):
    flow = struct.pack("!BBHHH16s16s", 2, 17, 1400, 53, 65535,
                       ipaddress.ip_address("::ffff:10.60.0.1").packed,
                       ipaddress.ip_address("::ffff:192.0.2.9").packed)
    telemetry = codec.Int([
        {"node": 50, "in": 3, "out": 4, "latency": 0, "queue": 6, "ingress": 7, "egress": 8,
         "utilisation": 10203, "rx_bytes": 2**64 - 2, "tx_bytes": 2**53 + 1}, {"node": 51},
    ], flags=codec.E, source=(2**32 - 1, 9))
    raw = codec.Report(telemetry, 51, 2**64 - 1, codec.SESSION | codec.UPLINK, 2**64 - 1, 77,
                       flow).pack()
    collector.attach(51).store([raw])

    found, = collector.reports("node=50")
    source, sink = found.pop("hops")
    assert found == {
        "id": found["id"], "time_ns": 2**64 - 1, "sink": 51, "flow_id": 2**32 - 1, "sequence": 9,
        "seid": 2**64 - 1, "teid": 77, "direction": "uplink", "probe": False,
        "telemetry_only": False, "hops_exceeded": True, "mtu_exceeded": False, "raw": raw.hex(),
        "packet": {"src": "10.60.0.1", "dst": "192.0.2.9", "protocol": 17, "src_port": 53,
                   "dst_port": 65535, "length": 1400}}
    assert source == {"node": 50, "ingress_if": 3, "egress_if": 4, "latency_ns": 0,
                      "queue_packets": 6, "ingress_ns": 7, "egress_ns": 8, "utilisation": 1.0203,
                      "rx_bytes": 2**64 - 2, "tx_bytes": 2**53 + 1}
    assert sink == dict.fromkeys(source) | {"node": 51}


def test_a_page_is_limited_in_bytes(collector):
    hops = [{"node": 60}] * 248
    collector.attach(60).store([report(*hops, flow=60, instructions=codec.NODE | codec.SEQUENCE)]
                               * 60)
    url = f"http://127.0.0.1:{collector.port}/v1/reports?flow=60"
    first = json.loads(run("curl", "-qsSf", "--noproxy", "*", url).stdout)
    url += f"&cursor={first['next']}"
    rest = json.loads(run("curl", "-qsSf", "--noproxy", "*", url).stdout)
    assert len(first["reports"]) < 60 == len(first["reports"] + rest["reports"])


@pytest.mark.parametrize("method, path, status, cause", [
    ("GET", "/v1", 404, "openapi.yaml"),
    ("GET", "/web/web.c", 404, "openapi.yaml"),
    ("GET", "/v1/nodes/999", 404, "no such node"),
    ("GET", "/v1/links/998/999", 404, "no such link"),
    ("GET", "/v1/nodes/0", 400, "node id"),
    ("GET", "/v1/nodes/4294967297/settings", 400, "node id"),
    ("GET", "/v1/links/1/'--", 400, "node id"),
    ("GET", "/v1/links?from=1", 400, "no parameters"),
    ("POST", "/v1/links", 405, "GET"),
    ("PATCH", "/v1/nodes/1/settings", 405, "PUT"),
    ("GET", "/v1/reports?limit=0", 400, "limit must"),
    ("GET", "/v1/reports?limit=1001", 400, "limit must"),
    ("GET", "/v1/reports?limit", 400, "limit must"),
    ("GET", "/v1/reports?flow=1%20OR%201", 400, "flow must"),
    ("GET", "/v1/reports?since=-1", 400, "since must"),
    ("GET", "/v1/reports?until=9223372036854775808", 400, "until must"),
    ("GET", "/v1/reports?order=up", 400, "order must"),
    ("GET", "/v1/reports?cursor=5", 400, "cursor must"),
    ("GET", "/v1/reports?node=1&node=2", 400, "twice"),
    ("GET", "/v1/reports?nod=1", 400, "unknown parameter 'nod'"),
])
def test_bad_requests(collector, method, path, status, cause):
    got, body = collector.request(method, path)
    assert got == status and cause in body["error"]


@pytest.mark.parametrize("body, cause", [
    (b"", "bad JSON"), (b'{"sampling": \xff}', "line 1"), (b"[" * 9000, "depth"),
    (b'{"sampling": 1, "sampling": 2}', "duplicate"), (b'{"roles": ["sink\\u0000"]}', "bad JSON"),
    ([], "object"), ({"role": []}, "unknown setting 'role'"),
    ({"roles": "sink"}, "source, transit, sink"), ({"roles": [4]}, "roles must"),
    ({"instructions": ["node", "colour"]}, "node, interfaces"), ({"sampling": 31}, '"off"'),
    ({"sampling": 1.5}, "whole number"), ({"sampling": None}, "sampling must"),
    ({"max_hops": 0}, "1 to 255"), ({"probe_interval_ms": 9}, "or 0"),
    ({"report_budget": 2**32}, "report_budget must"),
], ids=lambda value: str(value)[:24])
def test_bad_settings_change_nothing(collector, body, cause):
    before = collector.put(70, sampling=5)
    status, answer = collector.request("PUT", "/v1/nodes/70/settings", body)
    assert status == 400 and cause in answer["error"]
    assert collector.get("/v1/nodes/70/settings") == before


PUT = b"PUT /v1/nodes/1/settings HTTP/1.1\r\n"


@pytest.mark.parametrize("sent, status, cause", [
    (b"\x16\x03\x01 hello\r\n\r\n", 400, "not HTTP"),
    (b"BREW /v1/links HTTP/1.1\r\n\r\n", 400, "unknown method"),
    (b"GET /" + b"a" * 9000, 400, "8192"),
    (b"GET / HTTP/1.1\r\n" + b"A: b\r\n" * 3000, 400, "8192"),
    (PUT + b"Content-Length: 99999999999\r\n\r\n", 413, "16384"),
    (PUT + b"Content-Length: 20000\r\nExpect: 100-continue\r\n\r\n", 413, "16384"),
    (PUT + b"Transfer-Encoding: chunked\r\n\r\nfffff\r\n", 413, "16384"),
    (PUT + b"Content-Length: -5\r\n\r\n", 400, "not HTTP"),
    (b"GET /v1/links HTTP/1.1\r\nHost: rebound.example\r\n\r\n", 403, "Host"),
], ids=lambda value: str(value)[:12])
def test_bad_http_is_answered_at_once_in_json(collector, sent, status, cause):
    with connect(collector) as client:
        client.sendall(sent)
        response = http.client.HTTPResponse(client)
        response.begin()
        assert response.status == status and cause in judge("GET", "/", response)["error"]


def test_pipelined_and_abandoned_requests(filled):
    request = b"GET /v1/reports?limit=1 HTTP/1.1\r\n\r\n"
    for _ in range(10):
        with connect(filled) as client:
            client.sendall(request * 2)
    with connect(filled) as client:
        client.sendall(request * 3 + b"HEAD /metrics HTTP/1.1\r\nConnection: close\r\n\r\n")
        answers = client.makefile("rb").read()
    assert answers.count(b" 200 OK") == 4 and answers.endswith(b"\r\n\r\n")


def test_idle_connections_do_not_lock_others_out(collector):
    with contextlib.ExitStack() as stack:
        idle = [stack.enter_context(connect(collector)) for _ in range(140)]
        assert collector.get("/v1/health")["store_up"]
        assert idle[0].recv(1) == b""


def test_the_openapi_file_is_served_and_all_its_paths_are(filled):
    assert filled.get("/v1/openapi.yaml") == OPENAPI.read_text()
    filled.put(1)
    for path, item in openapi()["paths"].items():
        for method in item.keys() & {"get", "post"}:
            status, body = filled.request(method.upper(), re.sub(r"{\w+}", "1", path.replace(
                "{to}", "2")))
            # A tag names the part of the controller that has the path.
            assert "is off" in body["error"] if "tags" in item[method] else status < 300


def test_every_route_of_the_source_is_in_the_openapi_file():
    routes = {re.sub("[#*]", "{}", route) for file in OPENAPI.parents[1].rglob("*.c")
              for route in re.findall(r'{ "(/v1/[^"]*|/metrics|/)",', file.read_text())}
    assert routes == {re.sub(r"{\w+}", "{}", path) for path in openapi()["paths"]}


def test_token(launch, tmp_path):
    token = "0123456789abcdef"
    collector = launch(SqliteStore(tmp_path / "db"), rest={"token": token})
    for method, path in ("GET", "/metrics"), ("GET", "/nothing"), ("PUT", "/v1/nodes/1/settings"):
        for given in None, f"Bearer {token}0", f"Bearer {token[:-1]}", token, "":
            headers = {} if given is None else {"Authorization": given}
            assert collector.request(method, path, {} if method == "PUT" else None,
                                     headers)[0] == 401
    assert collector.get("/v1/settings") == {"settings": []}
    assert token not in collector.agent.log()


def test_a_token_is_required_off_loopback(programs, tmp_path):
    path = tmp_path / "c.yaml"
    path.write_text("version: 1\ncontroller:\n  rest:\n    listen: 0.0.0.0:9470\n")
    done = run(programs / "gtpagent", "check", "-c", path, check=False)
    assert done.returncode == 1 and "token" in done.stderr


def test_curl_over_tls(launch, tmp_path, pki):
    collector = launch(SqliteStore(tmp_path / "db"), rest={
        "token": "0123456789abcdef", "tls": {"cert_file": pki.cert, "key_file": pki.key}})

    def curl(scheme, *words):
        return run("curl", "-qsS", "--noproxy", "*", "--cacert", pki.ca, "--oauth2-bearer",
                   collector.token, f"{scheme}://127.0.0.1:{collector.port}/v1/nodes/1/settings",
                   *words, check=False)

    assert curl("http").returncode
    assert json.loads(curl("https", "-X", "PUT", "-d", '{"sampling": 3}').stdout)["wanted"] == {
        "sampling": 3}
    assert "16384" in json.loads(curl("https", "-X", "PUT", "-H", "Expect: 100-continue",
                                      "-d", " " * 20000).stdout)["error"]
    assert json.loads(curl("https").stdout)["state"] == "pending"
