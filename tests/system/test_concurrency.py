# SPDX-License-Identifier: GPL-2.0
"""Requests that race with packets and with each other, on all CPUs.

    senders -- n3 -- [ upfgtp, dev0 ... dev9 ] -- n6 -- senders
"""

import mmap
import contextlib
import os
import select
import time
from collections import Counter
from socket import SOL_SOCKET

import pytest
from rig import (DL_PING, DL_TEID, GNB, GNB2, N3, SERVER, UE, UL_PING, UL_TEID, from_gnb, session,
                 sized, usage)

from lab.gtp5g import Device
from lab.gtp5g_rules import (BUFF, FORW, NOCP, SEND_END_MARKER, VOLTH, VOLUME, far, pdr, qer, rate,
                             tunnel, urr, volume)
from lab.net import wait_for
from lab.netlink import SO_RCVBUFFORCE
from lab.packets import END_MARKER, gtpu, parse_gtpu, ping, udp
from lab.wire import ETH_P_ALL, Wire
from lab.workers import Worker

UPLINK = from_gnb(gtpu(UL_TEID, UL_PING))


def running(workers, timeout):
    time.sleep(timeout)
    return len(select.select(workers, [], [], 0)[0]) < len(workers)


@pytest.mark.full_size
def test_field_races(upf):
    """A stock kernel makes 100 rounds, the debug kernel 2."""
    def churn(number):
        ue = f"10.60.1.{number}"
        for _ in range(sized(100, 2)):
            device = Device.create(upf.ns, f"dev{number}", N3, 3000 + number,
                                   kernel_socket=bool(number % 2))
            rules = session(qer(1, qfi=1), urr(1, method=VOLUME), ue=ue)
            device.add(*rules)
            device.rtnl.route(f"{ue}/32", device.name)
            device.update(far(2, BUFF | NOCP))
            assert len(device.genl.dump("pdr")) >= 4
            device.delete(*rules[:number % 7])
            device.destroy()

    upf.add(*session())
    up = [from_gnb(gtpu(UL_TEID, ping(f"10.60.1.{n}", SERVER)), dport=3000 + n) for n in range(10)]
    down = [ping(SERVER, f"10.60.1.{n}") for n in range(10)]
    with Worker(upf.n3.flood, [UPLINK, *up]), Worker(upf.n6.flood, [DL_PING, *down]):
        for worker in [upf.undo.enter_context(Worker(churn, number)) for number in range(10)]:
            worker.result()
    device, = upf.gx.devices()
    assert device["forwarded"]["ul_packets"] and device["forwarded"]["dl_packets"]


@pytest.mark.full_size
def test_field_charging_queries_during_traffic(upf):
    """A stock kernel gets 100,000 packets, the debug kernel 4,000."""
    each = sized(100_000, 4_000) // 2
    listener = upf.listen()
    upf.add(*session(urr(1, method=VOLUME),
                     urr(2, method=VOLUME, trigger=VOLTH, threshold=volume(20 * 84))))
    totals = {1: Counter(), 2: Counter()}
    # Counts the queries that came before the end; the senders are processes, and read it.
    partial = memoryview(mmap.mmap(-1, 4)).cast("i")

    def collect():
        reports = [upf.report(urr(1)), *upf.dev.reports([urr(1), urr(2)])]
        while listener.pending():
            reports += listener.reports()
        for report in reports:
            totals[report["id"]].update(report["usage"])
        return totals[1]["packets"] >= 2 * each <= totals[2]["packets"]

    def send(wire, packet, cpu):
        os.sched_setaffinity(0, {cpu})
        # In parts, or on a slow host all might be sent before a few queries have been.
        for part in range(10):
            wait_for(lambda: partial[0] >= part, "a query", 120)
            wire.send(*[packet] * (each // 10))

    listener.sock.setsockopt(SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20)
    with Worker(send, upf.n3, UPLINK, 0) as first, Worker(send, upf.n6, DL_PING, 1) as second:
        while running([first, second], 0.01):
            partial[0] += not collect()
        first.result()
        second.result()
    wait_for(collect, "all usage")
    assert (partial[0] > 5, upf.drops()) == (True, {})
    assert totals[1] == totals[2] == usage(each, each)


@pytest.mark.smoke
def test_updates_lose_no_packet(upf):
    upf.add(*session(qer(1), urr(1, method=VOLUME)))
    with Worker(upf.n3.flood, [UPLINK] * 10, 0), Worker(upf.n6.flood, [DL_PING] * 10, 0):
        wait_for(lambda: all(upf.state()["forwarded"].values()), "traffic")
        for number in range(1, 31):
            upf.update(pdr(1, precedence=number), pdr(2, precedence=number), urr(1, period=number),
                       qer(1, qfi=number, mbr=rate(10**7 + number, 10**7 + number)),
                       far(2, ohc=tunnel(number, (GNB, GNB2)[number % 2])))
    wait_for(lambda: upf.rule(urr(1))["usage"]["dl_packets"] ==
             upf.state()["received"]["dl_packets"], "the last packet")
    assert upf.drops() == {}
    assert upf.gx.sessions()[0]["forwarded"] == upf.rule(urr(1))["usage"]


@pytest.mark.smoke
def test_release_and_end_marker_keep_the_order_under_traffic(upf):
    def count():
        os.sched_setaffinity(0, {1})
        for number in range(1 << 16):
            while number >= progress[1]:
                time.sleep(0.001)
            upf.n6.send(udp(SERVER, UE, 9, 9, number.to_bytes(2, "big")))
            progress[0] = number

    # How far the sender has come, and how far it may go.
    progress = memoryview(mmap.mmap(-1, 8)).cast("i")
    upf.never_echo()
    upf.add(*session())
    # At the far end, the queue of each CPU could change the order.
    tap = upf.undo.enter_context(contextlib.closing(Wire(upf.ns, "n3", ETH_P_ALL)))
    with Worker(count):
        for teid in range(1, 9):
            before = upf.counter("packets_buffered")
            upf.update(far(2, BUFF))
            # A release keeps the order only for 4,096 packets that come meanwhile.
            progress[1] = progress[0] + 4000
            wait_for(lambda: upf.counter("packets_buffered") > before, "a buffered packet")
            upf.update(far(2, FORW), far(2, ohc=tunnel(teid, GNB), flags=SEND_END_MARKER))
    upf.wait_counter("end_markers_sent", 8)
    sent = [parse_gtpu(packet) for packet in tap.drain()]
    upf.n3.take(len(sent))
    numbers = [one.payload[-2:] for one in sent if one.kind != END_MARKER]
    assert numbers == sorted(set(numbers))
    assert set(upf.drops()) <= {"buffer_full"}
    ended = []
    for one in sent:
        assert one.teid not in ended, "data after its End Marker"
        if one.kind == END_MARKER:
            ended.append(one.teid)
    assert ended == [DL_TEID, *range(1, 8)]


def test_a_relayed_end_marker_waits_for_the_queue(upf):
    def mark():
        os.sched_setaffinity(0, {1})
        upf.n3.flood([from_gnb(gtpu(UL_TEID, kind=END_MARKER))], pause=0)

    upf.add(*session())
    upf.update(far(1, BUFF, tunnel(55, GNB2)))
    upf.up(*[UL_PING] * 100)
    upf.wait_counter("packets_buffered", 100)
    with Worker(mark):
        wait_for(lambda: upf.counter("end_markers_received"), "End Markers")
        upf.update(far(1, FORW))
        kinds = [upf.n3.gtpu().kind for _ in range(101)]
    assert kinds == [255] * 100 + [END_MARKER]
