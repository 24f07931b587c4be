# SPDX-License-Identifier: GPL-2.0
"""Play the SMF on N4, through tests/peers/clients/pfcp-smf.

    smf = Smf(namespace, "10.0.4.1")
    smf.associate("10.0.4.2")
    session = smf.establish("10.0.4.2", create_far=[...], create_pdr=[...])
    session.modify(query_urr={"urr_id": 1})

Information elements are dictionaries, named as in that program's encode.go and
decode.go. lab.pfcp_rules builds the usual ones.
"""

import itertools
import json
import os
import select
import subprocess
import time
from collections.abc import Callable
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
    """One PFCP node, whose Node ID is its address. It can talk to any number of UPFs."""

    def __init__(self, namespace: Namespace, address: str) -> None:
        self.address = address
        self.unread: list[Message] = []
        self._partial = b""
        self._sequences = itertools.count(1)
        # Unlike go-upf's SEIDs, so that mixing up the two cannot go unnoticed.
        self._seids = itertools.count(0x5001)
        self._process = namespace.start("pfcp-smf", address, stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE)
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
            self.unread.append(message)
        return True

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

    def request(self, peer: str, name: str, seid: int = 0, **ies: Any) -> Ies:
        """Send NAME_request and return what the response holds, unless it is a refusal."""
        sequence = next(self._sequences)
        print(json.dumps({"type": f"{name}_request", "peer": peer, "sequence": sequence,
                          "seid": seid, "ies": ies}), file=self._process.stdin, flush=True)
        response = self.take(lambda message: message["type"] == f"{name}_response"
                             and message["sequence"] == sequence, f"the {name} response")
        if response["ies"].get("cause", ACCEPTED) != ACCEPTED:
            raise Refused(response)
        return dict(response["ies"])

    def associate(self, peer: str) -> Ies:
        return self.request(peer, "association_setup", node_id=self.address)

    def establish(self, peer: str, **ies: Any) -> "Session":
        seid = next(self._seids)
        response = self.request(peer, "session_establishment", node_id=self.address,
                                f_seid={"seid": seid, "address": self.address}, **ies)
        return Session(self, peer, seid, response["f_seid"]["seid"])


class Session(NamedTuple):
    """up_seid is the UPF's name for it, and so the SEID of its rules in the kernel."""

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
