# SPDX-License-Identifier: GPL-2.0
"""A controller under test, and reports for it. Every answer is checked against openapi.yaml."""

import contextlib
import functools
import http.client
import json
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import jsonschema  # type: ignore[import]
import pytest
import yaml  # type: ignore[import]

from lab.agent import Agent
from lab.attach import Attachment
from lab.int_codec import ALL, Hop, Int, Report
from lab.net import wait_for
from lab.store_servers import SECRET, MariaDb, MariaStore, Redis, SqliteStore, Store

OPENAPI = Path(__file__).parents[2] / "tools/gtpagent/controller/openapi.yaml"
MS, SECOND = 10**6, 10**9
T0 = 1_800_000_000 * SECOND


def report(*hops: Hop, time: int = T0, flow: int = 7, sequence: int = 0, flags: int = 0,
           instructions: int = ALL, **header: Any) -> bytes:
    telemetry = Int(hops, instructions, flags=flags, source=(flow, sequence))
    return Report(telemetry, hops[-1]["node"] or 0, time, **header).pack()


def crossing(start: int, end: int, transit: int, at: int = T0, **more: Any) -> bytes:
    """A packet that leaves at `at` on one clock, and arrives `transit` later on the other."""
    return report({"node": start, "egress": at}, {"node": end, "ingress": at + transit}, **more)


def numbered(first: int, count: int) -> list[bytes]:
    return [crossing(1, 2, MS, time=T0 + n, sequence=n) for n in range(first, first + count)]


def _closed(schema: Any) -> Any:
    """Clients must bear unknown members, but this release must document all that it sends."""
    if isinstance(schema, list):
        return [_closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    return ({"additionalProperties": False} if "properties" in schema else {}) | {
        key: _closed(value) for key, value in schema.items()}


@functools.cache
def openapi() -> Any:
    return _closed(yaml.load(OPENAPI.read_text(), yaml.CSafeLoader))


def _documented(method: str, path: str, status: int) -> Any:
    answer = {"$ref": "#/components/responses/Error"}
    for pattern, item in openapi()["paths"].items():
        if re.fullmatch(re.sub(r"{\w+}", "[^/]*", pattern), path) and method in item:
            answers = item[method]["responses"]
            answer = answers[str(status)] if status < 400 else answers.get(str(status), answer)
    if "$ref" in answer:
        return openapi()["components"]["responses"][answer["$ref"].split("/")[-1]]
    return answer


def judge(method: str, path: str, response: http.client.HTTPResponse) -> Any:
    """The body of an answer that the OpenAPI file allows."""
    content = _documented(method.lower(), path.split("?")[0], response.status).get("content")
    text = response.read().decode()
    if not content:
        assert not text
        return None
    kind = response.headers.get_content_type()
    body = json.loads(text) if kind == "application/json" else text
    jsonschema.Draft202012Validator(
        content[kind]["schema"] | {"components": openapi()["components"]}).validate(body)
    return body


class Collector:
    def __init__(self, agent: Agent, undo: contextlib.ExitStack, token: str | None) -> None:
        self.agent, self._undo, self.token = agent, undo, token

    @property
    def port(self) -> int:
        return self.agent.port("rest")

    def attach(self, node: int | None = 2, run: int = 1, **hello: str) -> Attachment:
        attachment = Attachment(self.agent.port("grpc"), node, run, **hello)
        self._undo.callback(attachment.close)
        return attachment

    def request(self, method: str, path: str, body: Any = None,
                headers: Mapping[str, str] | None = None) -> tuple[int, Any]:
        if headers is None:
            headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body).encode()
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, 60)) as client:
            client.request(method, path, body, dict(headers))
            response = client.getresponse()
            return response.status, judge(method, path, response)

    def get(self, path: str) -> Any:
        status, body = self.request("GET", path)
        assert status == 200, body
        return body

    def put(self, node: int, **settings: Any) -> Any:
        status, body = self.request("PUT", f"/v1/nodes/{node}/settings", settings)
        assert status == 200, body
        return body

    def wait(self, path: str, condition: Callable[[Any], Any] = bool) -> Any:
        def attempt() -> Any:
            status, body = self.request("GET", path)
            return status == 200 and condition(body) and body

        return wait_for(attempt, path, 60)

    def reports(self, query: str = "limit=1000") -> list[Any]:
        """Those of all pages."""
        page = self.get(f"/v1/reports?{query}")
        found: list[Any] = page["reports"]
        while page["next"]:
            page = self.get(f"/v1/reports?{query}&cursor={page['next']}")
            found += page["reports"]
        return found

    def sequences(self, query: str = "limit=1000") -> list[int]:
        return [found["sequence"] for found in self.reports(query)]

    def metric(self, series: str) -> float | None:
        found = re.search(rf"^{re.escape(series)} (\S+)$", self.get("/metrics"), re.MULTILINE)
        return float(found[1]) if found else None


def _launcher(start: Callable[..., Agent]) -> Iterator[Callable[..., Collector]]:
    def check_log(agent: Agent) -> None:
        assert SECRET not in agent.log()

    with contextlib.ExitStack() as undo:
        def launch(store: Store, rest: Mapping[str, Any] = {}, links: Mapping[str, Any] = {},
                   parts: Mapping[str, Any] = {}, **keys: Any) -> Collector:
            agent = start("controller", {
                "grpc": {"listen": "127.0.0.1:0"}, "rest": {"listen": "127.0.0.1:0", **rest},
                "store": store.section | keys,
                # So long that no sample leaves the window during a test.
                "links": {"window": "1h", "offset_window": "24h", **links}, **parts})
            undo.callback(check_log, agent)
            return Collector(agent, undo, rest.get("token"))

        yield launch


@pytest.fixture
def launch(start: Callable[..., Agent]) -> Iterator[Callable[..., Collector]]:
    """launch(store, rest={}, links={}, parts={}, **keys of the store) starts a controller."""
    yield from _launcher(start)


@pytest.fixture(scope="module")
def shared_launch(shared_start: Callable[..., Agent]) -> Iterator[Callable[..., Collector]]:
    yield from _launcher(shared_start)


@pytest.fixture(scope="session")
def servers(tmp_path_factory: pytest.TempPathFactory) -> Iterator[tuple[MariaDb, Redis]]:
    database = MariaDb(tmp_path_factory.mktemp("mariadb"))
    with contextlib.ExitStack() as undo:
        undo.callback(database.remove)
        database.install()
        redis = Redis(tmp_path_factory.mktemp("redis"))
        undo.callback(redis.kill)
        redis.start()
        yield database, redis


def _new_store(request: pytest.FixtureRequest) -> Store:
    if request.param == "mariadb":
        return MariaStore(*request.getfixturevalue("servers"))
    return SqliteStore(request.getfixturevalue("tmp_path_factory").mktemp("store") / "store.db")


@pytest.fixture(params=["sqlite", "mariadb"])
def store(request: pytest.FixtureRequest) -> Store:
    return _new_store(request)


@pytest.fixture(scope="module", params=["sqlite", "mariadb"])
def shared_store(request: pytest.FixtureRequest) -> Store:
    return _new_store(request)


@pytest.fixture(scope="module")
def collector(shared_store: Store, shared_launch: Callable[..., Collector]) -> Iterator[Collector]:
    """One for each kind of store and test file, whose tests keep to node ids of their own."""
    running = shared_launch(shared_store)
    yield running
    running.agent.stop()
