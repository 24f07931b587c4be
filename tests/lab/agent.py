# SPDX-License-Identifier: GPL-2.0
"""Running gtpagent, on the host or in the guest."""

import contextlib
import itertools
import json
import os
import re
import signal
import socket
import subprocess
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from lab.net import Namespace, wait_for

_numbers = itertools.count(1)


def rest(namespace: Namespace, port: int, method: str, path: str,
         body: object = None) -> tuple[int, Any]:
    """Ask a controller on the namespace's loopback; importing http.client takes seconds there."""
    text = "" if body is None else json.dumps(body)
    with namespace.socket(kind=socket.SOCK_STREAM) as client:
        client.settimeout(60)
        client.connect(("127.0.0.1", port))
        client.sendall(f"{method} {path} HTTP/1.0\r\nHost: 127.0.0.1\r\n"
                       f"Content-Type: application/json\r\nContent-Length: {len(text)}\r\n"
                       f"\r\n{text}".encode())
        head, answer = b"".join(iter(lambda: client.recv(65536), b"")).split(b"\r\n\r\n", 1)
    return int(head.split()[1]), json.loads(answer) if b"/json" in head else answer.decode()


def fetch(namespace: Namespace, port: int, path: str, method: str = "GET",
          body: object = None) -> Any:
    """The answer to a request that must succeed; only a POST may say so with other than 200."""
    status, answer = rest(namespace, port, method, path, body)
    if status != 200 and (method != "POST" or status >= 300):
        raise RuntimeError(f"{method} {path}: {status} {answer}")
    return answer


def stored_reports(get: Callable[[str], Any]) -> list[dict[str, Any]]:
    """All that a controller's store holds."""
    first = "/v1/reports?limit=1000"
    page = get(first)
    found = list(page["reports"])
    while page["next"]:
        page = get(f"{first}&cursor={page['next']}")
        found += page["reports"]
    return found


class Agent:
    """One process, with its file and its log in a folder.

    `section` is the role's part of the file.
    """

    def __init__(self, role: str, section: Mapping[str, Any], folder: Path,
                 binary: str | Path = "gtpagent", prefix: Sequence[str] = (),
                 env: Mapping[str, str] | None = None, log_level: str = "debug") -> None:
        name = f"{role}-{next(_numbers)}"
        self.file, self.log_file = folder / f"{name}.yaml", folder / f"{name}.log"
        # JSON is YAML.
        self.file.write_text(json.dumps({"version": 1, "log_level": log_level, role: section},
                                        indent=1, default=str))
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen(
                [*prefix, str(binary), role, "-c", str(self.file)], stdin=subprocess.DEVNULL,
                stdout=log, stderr=log, env={**os.environ, **(env or {})})

    @classmethod
    def inside(cls, namespace: Namespace, stack: contextlib.ExitStack, role: str,
               section: Mapping[str, Any], folder: Path) -> "Agent":
        """One in a namespace, which the stack kills if it still runs."""
        with namespace.entered():
            agent = cls(role, section, folder, log_level="info")
        stack.callback(agent.kill)
        return agent

    def log(self) -> str:
        return self.log_file.read_text()

    def wait_log(self, pattern: str, count: int = 1, timeout: float = 60) -> re.Match[str]:
        """Wait until the log matches that often, and return the last of those matches."""
        def found() -> list[re.Match[str]]:
            ended = self.process.poll() is not None
            log = self.log()
            matches = list(re.finditer(pattern, log[:log.rfind("\n") + 1]))[count - 1:]
            if ended and not matches:
                raise RuntimeError(f"gtpagent ended with {self.process.returncode}:\n{log}")
            return matches

        try:
            return wait_for(found, repr(pattern), timeout)[0]
        except TimeoutError as error:
            raise TimeoutError(f"{error} in:\n{self.log()}") from None

    def port(self, server: str) -> int:
        """The port of "grpc" or "rest", once it listens."""
        return int(self.wait_log(rf"{server}: listening on \S+:(\d+)")[1])

    def stop(self) -> None:
        """It must end cleanly on SIGTERM; under the sanitizers, that means without leaks."""
        self.process.send_signal(signal.SIGTERM)
        try:
            self.process.wait(60)
        finally:
            self.kill()
        if self.process.returncode:
            raise RuntimeError(f"gtpagent ended with {self.process.returncode}:\n{self.log()}")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
