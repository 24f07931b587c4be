# SPDX-License-Identifier: GPL-2.0
"""Play the SMF on N4, through tests/peers/clients/pfcp-smf.

    smf = Smf(namespace, "10.0.4.1")
    smf.associate("10.0.4.2")
    session = smf.establish("10.0.4.2", create_far=[...], create_pdr=[...])
    session.modify(query_urr={"urr_id": 1})

Information elements are dictionaries, named as in that program's encode.go and
decode.go. lab.pfcp_rules builds the usual ones.
"""

import contextlib
import itertools
import json
import os
import select
import subprocess
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from lab.net import Namespace

Ies = dict[str, Any]
Message = dict[str, Any]

ACCEPTED, SESSION_NOT_FOUND = 1, 65
# The bits of a Usage Report Trigger.
PERIODIC, THRESHOLD, START, IMMEDIATE, QUOTA, FINAL = 0x1, 0x2, 0x10, 0x80, 0x100, 0x800
TIMEOUT = 60


class Refused(Exception):
    def __init__(self, response: Message) -> None:
        super().__init__(f"the UPF refused: {response}")
        self.cause: int = response["ies"]["cause"]


class Usage(NamedTuple):
    """A usage report: bytes, and packets if the URR asks for them."""

    urr: int
    trigger: int
    ul: int = 0
    dl: int = 0
    ul_packets: int = 0
    dl_packets: int = 0


def usage(ies: Ies) -> list[Usage]:
    """The usage reports of a message, by URR."""
    found = []
    for report in ies.get("usage_report", []):
        volume = dict(report.get("volume_measurement", {}))
        totals = volume.pop("total", 0), volume.pop("total_packets", 0)
        one = Usage(report["urr_id"], report["usage_report_trigger"], **volume)
        if totals != (one.ul + one.dl, one.ul_packets + one.dl_packets):
            raise ValueError(f"the totals are not the sums of both directions: {report}")
        found.append(one)
    return sorted(found)


class Smf:
    """One PFCP node, whose Node ID is its address. It can talk to any number of UPFs.

    Without a namespace it runs on the host, at an address of 127.0.0.0/8. If `retry` is set,
    a request is sent again after that many seconds without a response. It takes a report
    that is sent again only once, which free5GC's SMF does only after it has answered.
    """

    def __init__(self, namespace: Namespace | None, address: str,
                 retry: float | None = None) -> None:
        self.address, self.retry = address, retry
        self.unread: list[Message] = []
        self.repeated_reports = 0
        self._reports: set[tuple[str, int, int, str]] = set()
        self._partial = b""
        self._sequences = itertools.count(1)
        # Unlike go-upf's SEIDs, so that mixing up the two cannot go unnoticed.
        self._seids = itertools.count(0x5001)
        with namespace.entered() if namespace else contextlib.nullcontext():
            folder = Path() if namespace else Path(os.environ.get("LAB_BUILD", "build"), "bin")
            self._process = subprocess.Popen([str(folder / "pfcp-smf"), address], text=True,
                                             stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.take(lambda message: message["type"] == "ready", "pfcp-smf to start")

    def close(self) -> None:
        self._process.communicate(timeout=TIMEOUT)

    def _read(self, timeout: float) -> bool:
        assert self._process.stdout
        if not select.select([self._process.stdout], [], [], max(timeout, 0))[0]:
            return False
        data = os.read(self._process.stdout.fileno(), 65536)
        if not data:
            raise RuntimeError(f"pfcp-smf ended with status {self._process.wait()}")
        *lines, self._partial = (self._partial + data).split(b"\n")
        for message in map(json.loads, lines):
            if message["type"] == "error":
                raise RuntimeError(f"pfcp-smf: {message['error']}")
            if not self._is_repeat(message):
                self.unread.append(message)
        return True

    def _is_repeat(self, message: Message) -> bool:
        if message["type"] != "session_report_request":
            return False
        key = message["peer"], message["sequence"], message["seid"], repr(message["ies"])
        repeat = key in self._reports
        self._reports.add(key)
        self.repeated_reports += repeat
        return repeat

    def take(self, wanted: Callable[[Message], object], what: str,
             timeout: float = TIMEOUT) -> Message:
        """Wait for the oldest message that is wanted. The others stay in self.unread."""
        deadline = time.monotonic() + timeout
        while True:
            for at, message in enumerate(self.unread):
                if wanted(message):
                    return self.unread.pop(at)
            if not self._read(deadline - time.monotonic()):
                raise TimeoutError(f"waited {timeout} s for {what}; unread: {self.unread}")

    def write(self, line: Message) -> None:
        """Hand pfcp-smf a line, such as a request that is to be sent again."""
        print(json.dumps(line), file=self._process.stdin, flush=True)

    def answer_reports(self, answer: bool) -> None:
        order = "answer_reports" if answer else "ignore_reports"
        self.write({"type": order})
        self.take(lambda message: message["type"] == order, order)

    def send(self, peer: str, name: str, seid: int = 0, **ies: Any) -> Message:
        """Send NAME_request, and return it for response()."""
        request = {"type": f"{name}_request", "peer": peer, "sequence": next(self._sequences),
                   "seid": seid, "ies": ies}
        self.write(request)
        return request

    def response(self, request: Message) -> Ies:
        """Wait for the response and return what it holds, unless it is a refusal."""
        wanted = request["type"].replace("_request", "_response"), request["sequence"]
        deadline = time.monotonic() + TIMEOUT
        while True:
            try:
                response = self.take(lambda found: (found["type"], found["sequence"]) == wanted,
                                     f"the {wanted[0]}", self.retry or TIMEOUT)
                break
            except TimeoutError:
                if not self.retry or time.monotonic() > deadline:
                    raise
                self.write(request)
        if response["ies"].get("cause", ACCEPTED) != ACCEPTED:
            raise Refused(response)
        return dict(response["ies"])

    def request(self, peer: str, name: str, seid: int = 0, **ies: Any) -> Ies:
        return self.response(self.send(peer, name, seid, **ies))

    def associate(self, peer: str) -> Ies:
        return self.request(peer, "association_setup", node_id=self.address)

    def begin_session(self, peer: str, **ies: Any) -> Message:
        """Send an establishment, and return it for session()."""
        return self.send(peer, "session_establishment", node_id=self.address,
                         f_seid={"seid": next(self._seids), "address": self.address}, **ies)

    def session(self, request: Message) -> "Session":
        return Session(self, request["peer"], request["ies"]["f_seid"]["seid"],
                       self.response(request)["f_seid"]["seid"])

    def establish(self, peer: str, **ies: Any) -> "Session":
        return self.session(self.begin_session(peer, **ies))

    def establish_many(self, peer: str, each: Iterable[Ies], window: int = 32) -> list["Session"]:
        """A burst, with that many requests under way at a time."""
        sessions, sent = [], []
        for ies in each:
            sent.append(self.begin_session(peer, **ies))
            if len(sent) == window:
                sessions.append(self.session(sent.pop(0)))
        return sessions + [self.session(request) for request in sent]


class Session(NamedTuple):
    """up_seid is the UPF's name for it, and without a proxy that of its rules in the kernel."""

    smf: Smf
    peer: str
    cp_seid: int
    up_seid: int

    def modify(self, **ies: Any) -> list[Usage]:
        return usage(self.smf.request(self.peer, "session_modification", self.up_seid, **ies))

    def delete(self) -> list[Usage]:
        return usage(self.smf.request(self.peer, "session_deletion", self.up_seid))

    def _is_report(self, message: Message) -> bool:
        return (message["type"], message["seid"]) == ("session_report_request", self.cp_seid)

    def report(self) -> Ies:
        """Wait for the next Session Report Request."""
        return dict(self.smf.take(self._is_report, "a session report")["ies"])

    def unread_reports(self) -> list[Ies]:
        """Take the reports that the UPF sent before it answered a heartbeat."""
        self.smf.request(self.peer, "heartbeat")
        return [self.report() for _ in list(filter(self._is_report, self.smf.unread))]
