# SPDX-License-Identifier: GPL-2.0
"""Record one of each message that the module sends, for judge_capture.py on the host.

    GNB, GNB2 -- n3 -- [ upfgtp ] -- n6 -- SERVER
    ANCHOR ----- n9 ------'
"""

import os
from pathlib import Path

from failover_rig import ONCE, claim
from int_rig import AFTER, FIRST_HOP, STARTED, Node, inward, outward
from rig import ANCHOR, GNB, GNB2, SERVER, UE, UL_PING, UL_TEID, from_gnb, session

from lab.gtp5g_rules import ACCESS, SEND_END_MARKER, far, pdr, qer, tunnel
from lab.int_client import SOURCE, TRANSIT
from lab.int_codec import BUFFER, CHECKSUM, NODE, Int
from lab.packets import DF, ECHO_REQUEST, END_MARKER, container, gtpu, udp, write_pcap


def telemetry(upf):
    node = Node(upf, SOURCE | TRANSIT)
    node.rules(qer(1, qfi=9))
    upf.down(inward(), inward(1440))
    node.send(first=[container(9, True)], last=[(0x3e, b"ab")])
    node.send_alone(inner=UL_PING, last=[(0x3e, b"ab")])
    node.send(STARTED._replace(remaining=0))
    node.send(STARTED._replace(hops=[FIRST_HOP] * 19), outward(50))
    node.send(Int([{"node": 1, "buffer": 2, "unknown": 3, "checksum": 4}],
                  NODE | BUFFER | CHECKSUM | 0xe000, domain=0x1234, unknown=8))
    node.probe(AFTER)
    return upf.n9.take(9)


def liveness(upf):
    upf.failover.set_peer(GNB2, **ONCE)
    upf.failover.set([("10.0.6.100", upf.with_arp("n6"))], term=5)
    upf.failover.set_peer(GNB, **ONCE, partner=1)
    upf.n3.send(from_gnb(gtpu(0, claim(4), ECHO_REQUEST, seq=8)))
    return upf.n3.take(3)


def test_record_every_kind_of_message(upf):
    sent = []

    def downlink(*updates, size=20, wire=upf.n3):
        upf.update(*updates)
        upf.down(udp(SERVER, UE, 20000, 20001, bytes(size), frag=DF))
        sent.append(wire.receive())

    def answer(message, wire=upf.n3):
        upf.n3.send(from_gnb(message))
        sent.append(wire.receive())

    upf.add(*session(qer(1)))
    downlink()
    downlink(qer(1, qfi=9))
    upf.set(Path("/proc/gtp5g/seq"), 0)
    downlink()
    downlink(qer(1, rqi=1))
    downlink(qer(1, ppi=5))
    downlink(pdr(2, pdi={"intf": ACCESS}))
    downlink(qer(1, qfi=0))
    upf.set_mtu("n3", 1000)
    downlink(size=1000, wire=upf.n6)

    answer(gtpu(0, kind=ECHO_REQUEST, seq=7))
    answer(gtpu(5, UL_PING))
    answer(gtpu(UL_TEID, UL_PING, extensions=[(0xc3, b"ab")]))
    upf.update(far(1, ohc=tunnel(91, ANCHOR)), far(2, ohc=tunnel(1, GNB2), flags=SEND_END_MARKER))
    sent.append(upf.n3.receive())
    answer(gtpu(UL_TEID, udp(UE, SERVER, 20001, 20000),
                extensions=[(0x41, b"ab"), container(9, True)]), upf.n9)
    answer(gtpu(UL_TEID, kind=END_MARKER, extensions=[container(9)]), upf.n9)
    upf.set_mtu("n3", 1500)
    upf.delete(*reversed(session(qer(1))))
    sent += telemetry(upf) + liveness(upf)
    assert upf.stray() == []
    write_pcap(Path(os.environ["LAB_RESULTS"], "sent.pcap"), sent)
