# SPDX-License-Identifier: GPL-2.0
"""A UPF on the host's loopback that behaves as go-upf does on N4, and can be made to fail.

    a, b, proxy, smf = addresses(4)
    upf = MockUpf(a)
    upf.session_of("10.60.0.1").count(ul=100)   # traffic, for each of its URRs
    upf.refuse = lambda request: 73 if request.kind == MODIFICATION else 0
    upf.deaf = True                             # or .mute: it acts, but its answers are lost
"""

import dataclasses
import itertools
import os
import socket
import struct
import threading
import time
from collections.abc import Callable
from typing import Any

from lab import pfcp_wire as wire
from lab.pfcp import FINAL, IMMEDIATE, PERIODIC
from lab.pfcp_wire import Datagram, get, ie, integer, number

# The types that create, update and remove a rule, and that of its id.
KINDS = {"pdr": (1, 9, 15, 56), "far": (3, 10, 16, 108), "qer": (7, 14, 18, 109),
         "urr": (6, 13, 17, 81), "bar": (85, 86, 87, 88)}
Members = dict[int, Any]  # by type: a list of values, or Members for a PDI or forwarding
_networks = itertools.count()


def addresses(count: int) -> list[str]:
    """Loopback addresses that no other test has, since PFCP's port is fixed."""
    base = (1 + os.getpid() % 4000 << 12) + next(_networks) % 64 * 64
    return [socket.inet_ntoa(struct.pack("!I", 127 << 24 | base + 1 + n)) for n in range(count)]


def _merge(members: Members, data: bytes) -> Members:
    new: Members = {}
    for kind, value in wire.split(data):
        kind = wire.FORWARDING if kind == wire.UPDATE_FORWARDING else kind
        if kind in (wire.PDI, wire.FORWARDING):
            new[kind] = _merge(members.get(kind, {}), value)
        elif kind != wire.FLAGS:
            new.setdefault(kind, []).append(value)
    return members | new


@dataclasses.dataclass
class MockSession:
    seid: int
    cp_seid: int
    rules: dict[tuple[str, int], Members] = dataclasses.field(default_factory=dict)
    usage: dict[int, tuple[int, int]] = dataclasses.field(default_factory=dict)
    sequences: dict[int, int] = dataclasses.field(default_factory=dict)

    @property
    def urrs(self) -> list[int]:
        return [id for kind, id in self.rules if kind == "urr"]

    def count(self, ul: int = 0, dl: int = 0) -> None:
        for urr in self.urrs:
            before = self.usage.get(urr, (0, 0))
            self.usage[urr] = before[0] + ul, before[1] + dl

    def quota(self, urr: int) -> int:
        return integer(self.rules["urr", urr][wire.VOLUME_QUOTA][0][1:9])

    def take(self, message: int, urr: int, trigger: int) -> bytes:
        ul, dl = self.usage.pop(urr, (0, 0))
        self.sequences[urr] = self.sequences.get(urr, -1) + 1
        now = int(time.time()) + wire.NTP_EPOCH
        return ie(wire.USAGE_IN[message], number(wire.URR_ID, urr, 4),
                  number(wire.UR_SEQN, self.sequences[urr], 4),
                  ie(wire.USAGE_TRIGGER, trigger.to_bytes(3, "little")),
                  number(wire.START_TIME, now, 4), number(wire.END_TIME, now, 4),
                  ie(wire.VOLUME, struct.pack("!BQQQ", 7, ul + dl, ul, dl)))

    def change(self, ies: bytes) -> list[bytes] | None:
        """The usage reports, or None if a rule is missing; then nothing has changed."""
        rules, ended = dict(self.rules), []
        for step in (0, 2, 1):
            for name, types in KINDS.items():
                for value in wire.every(ies, types[step]):
                    key = name, integer(get(value, types[3]))
                    if step == 0:
                        rules.setdefault(key, _merge({}, value))
                    elif key not in rules:
                        return None
                    elif step == 1:
                        rules[key] = _merge(rules[key], value)
                    else:
                        del rules[key]
                        ended += [key[1]] * (name == "urr")
        asked = [integer(get(value, wire.URR_ID)) for value in wire.every(ies, wire.QUERY_URR)]
        if any(("urr", urr) not in rules for urr in asked):
            return None
        self.rules = rules
        return ([self.take(wire.MODIFICATION, urr, FINAL) for urr in ended]
                + [self.take(wire.MODIFICATION, urr, IMMEDIATE) for urr in asked])


class MockUpf:
    def __init__(self, address: str) -> None:
        self.address = address
        self.stamp = int(time.time()) + wire.NTP_EPOCH
        self.deaf = self.mute = False
        # Sees each new request but heartbeats. A cause refuses it, and -1 loses it.
        self.refuse: Callable[[Datagram], int] = lambda request: 0
        self.extra = b""  # for each accepted response of a session
        self.requests: list[Datagram] = []  # each once, without heartbeats
        self.report_responses: list[Datagram] = []
        self.lock = threading.RLock()
        self.restart(0)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((address, wire.PORT))
        self._closing = False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._socket.sendto(b"", (self.address, wire.PORT))
        self._thread.join()
        self._socket.close()

    def restart(self, seconds_later: int = 1) -> None:
        with self.lock:
            self.stamp += seconds_later
            self.sessions: dict[int, MockSession] = {}
            self.node = ""
            self._free: list[int] = []
            self._sequences = itertools.count()
            self.forget_answers()

    def forget_answers(self) -> None:
        """As go-upf does after a few seconds."""
        self._answers: dict[tuple[object, int], bytes] = {}

    def held(self) -> list[dict[tuple[str, int], Members]]:
        """The rules of all sessions, in an order that does not depend on their SEIDs."""
        def ue(session: MockSession) -> list[bytes]:
            return sorted(address for rule in session.rules.values()
                          for address in rule.get(wire.PDI, {}).get(wire.UE_ADDRESS, []))

        with self.lock:
            return [session.rules for session in sorted(self.sessions.values(), key=ue)]

    def sessions_of(self, ue: str) -> list[MockSession]:
        wanted = [b"\2" + socket.inet_aton(ue)]
        with self.lock:
            return [session for session in self.sessions.values()
                    if any(rule.get(wire.PDI, {}).get(wire.UE_ADDRESS) == wanted
                           for rule in session.rules.values())]

    def session_of(self, ue: str) -> MockSession:
        session, = self.sessions_of(ue)
        return session

    def send(self, request: Datagram) -> Datagram:
        self._socket.sendto(request.pack(), (self.node, wire.PORT))
        return request

    def report(self, session: MockSession, trigger: int = PERIODIC) -> Datagram:
        """Report the usage of all URRs, once. send() repeats the result."""
        with self.lock:
            usage = b"".join(session.take(wire.REPORT, urr, trigger) for urr in session.urrs)
        return self.send(Datagram(wire.REPORT, next(self._sequences),
                                  number(wire.REPORT_TYPE, 2, 1) + usage, session.cp_seid))

    def page(self, session: MockSession, pdr: int = 2) -> Datagram:
        ies = number(wire.REPORT_TYPE, 1, 1) + ie(wire.DOWNLINK_DATA, number(wire.PDR_ID, pdr, 2))
        return self.send(Datagram(wire.REPORT, next(self._sequences), ies, session.cp_seid))

    def _serve(self) -> None:
        while True:
            data, source = self._socket.recvfrom(65535)
            if self._closing:
                return
            with self.lock:
                answer = b"" if self.deaf else self._receive(Datagram.unpack(data), source)
                if answer and not self.mute:
                    self._socket.sendto(answer, source)

    def _receive(self, request: Datagram, source: object) -> bytes:
        if request.kind == wire.REPORT + 1:
            self.report_responses.append(request)
            return b""
        if (source, request.sequence) not in self._answers:
            answer = self._answer(request)
            if not answer:
                return b""
            self._answers[source, request.sequence] = answer.pack()
        return self._answers[source, request.sequence]

    def _answer(self, request: Datagram) -> Datagram | None:
        stamp, accepted = number(wire.STAMP, self.stamp, 4), number(wire.CAUSE, 1, 1)
        if request.kind == wire.HEARTBEAT:
            return request.answer(stamp)
        cause = self.refuse(request)
        if cause < 0:
            return None
        self.requests.append(request)
        if request.kind == wire.SETUP and not cause:
            self._free += self.sessions
            self.sessions = {}
            self.node = socket.inet_ntoa(get(request.ies, wire.NODE_ID)[1:])
            return request.answer(wire.node_id(self.address), accepted, stamp)
        session = self.sessions.get(request.seid)
        if request.kind == wire.ESTABLISHMENT:
            cause = cause or (0 if self.node else 72)
        elif not session:
            cause = cause or 65
        ies = None if cause else self._carry_out(request, session)
        if ies is None:
            return request.answer(number(wire.CAUSE, cause or 73, 1),
                                  seid=session.cp_seid if session else 0)
        return request.answer(accepted, *ies, self.extra, seid=session.cp_seid if session
                              else integer(get(request.ies, wire.F_SEID)[1:9]))

    def _carry_out(self, request: Datagram, session: MockSession | None) -> list[bytes] | None:
        if not session:
            session = MockSession(self._free.pop() if self._free else len(self.sessions) + 1,
                                  integer(get(request.ies, wire.F_SEID)[1:9]))
            session.change(request.ies)
            self.sessions[session.seid] = session
            return [wire.node_id(self.address), wire.f_seid(session.seid, self.address),
                    *(ie(wire.CREATED_PDR, ie(wire.PDR_ID, get(pdr, wire.PDR_ID)))
                      for pdr in wire.every(request.ies, wire.CREATE_PDR))]
        if request.kind == wire.MODIFICATION:
            return session.change(request.ies)
        self._free.append(self.sessions.pop(session.seid).seid)
        return [session.take(wire.DELETION, urr, FINAL) for urr in session.urrs]
