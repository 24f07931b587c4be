# SPDX-License-Identifier: GPL-2.0
"""Three flows from the data network to one UE, which compete for N3."""

import contextlib
import json
import socket
import struct
import subprocess
from typing import NamedTuple

from lab.upf_network import SERVER, UE, Network

LINK_MBIT, FLOOD_MBIT, ROUND_TRIP_MS, MTU = 10, 20, 20, 1456
PHASES = 5
TCP_CONGESTION = 13  # which mypy does not know


class Flow(NamedTuple):
    name: str
    port: int
    phases: range
    flood: bool = False


ORDINARY = Flow("ordinary TCP", 5001, range(0, 5))
GUARANTEED = Flow("guaranteed TCP", 5002, range(1, 4))
FLOOD = Flow("UDP flood", 5003, range(2, 3), flood=True)
FLOWS = ORDINARY, GUARANTEED, FLOOD


def _connect(stack: contextlib.ExitStack, net: Network,
             flow: Flow) -> tuple[socket.socket, socket.socket, int]:
    """The sender, the receiver, and the payload of a full packet."""
    kind = socket.SOCK_DGRAM if flow.flood else socket.SOCK_STREAM
    sender, receiver = (stack.enter_context(ns.socket(kind=kind)) for ns in (net.dn, net.ue))
    sender.bind((SERVER, 0))
    receiver.bind((UE, flow.port))
    if flow.flood:
        sender.connect((UE, flow.port))
        return sender, receiver, MTU - 28
    sender.setsockopt(socket.IPPROTO_TCP, TCP_CONGESTION, b"cubic")
    # So that a flow ends when it stops writing, and leaves nothing to the next run.
    sender.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, 32768)
    sender.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    receiver.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    receiver.listen()
    sender.connect((UE, flow.port))
    return (sender, stack.enter_context(receiver.accept()[0]),
            sender.getsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG))


def contend(net: Network, phase_seconds: int) -> dict[Flow, list[float]]:
    """Mbit/s that the UE's application read in each second, as the IP packets that carry it.

    A QER's rates count IP packets too. Retransmissions and losses count for nothing.
    """
    with contextlib.ExitStack() as stack:
        ends = [_connect(stack, net, flow) for flow in FLOWS]
        specs = [f"{sender.fileno()},{receiver.fileno()},{flow.phases.start * phase_seconds},"
                 f"{flow.phases.stop * phase_seconds},"
                 + (f"{FLOOD_MBIT * 10**6 // 8 // MTU},{payload}" if flow.flood else
                    f"0,{16 * payload}")
                 for flow, (sender, receiver, payload) in zip(FLOWS, ends)]
        output = subprocess.check_output(
            ["bench-contend", str(PHASES * phase_seconds), *specs],
            pass_fds=[sock.fileno() for end in ends for sock in end[:2]])
    return {flow: [count * MTU / payload * 8 / 1e6 for count in json.loads(line)]
            for flow, (_, _, payload), line in zip(FLOWS, ends, output.splitlines())}
