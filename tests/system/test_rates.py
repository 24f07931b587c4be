# SPDX-License-Identifier: GPL-2.0
"""MBRs against senders that keep a real pace.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER

Emulation cannot offer 200 Mbit/s in real time, so these run on the clock that
counts instructions, on a stock kernel.
"""

import time

import pytest
from rig import PARAMETERS, SERVER, UE, UL_TEID, from_gnb, session

from lab.gtp5g_rules import pdr, plain_pdr, qer, rate, sdf
from lab.packets import gtpu, udp

pytestmark = pytest.mark.icount
SIZE = 1250
MBIT_PER_PACKET = SIZE * 8 / 1e6


def datagram(src, dst, port=1):
    return udp(src, dst, 9, port, bytes(SIZE - 28))


def offer(wire, packets, mbit, seconds):
    """Send the packets in turn at that total rate; return the packets sent and the time taken."""
    count = round(mbit * seconds / MBIT_PER_PACKET)
    began = time.monotonic()
    for number in range(count):
        wire.send(packets[number % len(packets)])
        if (early := began + seconds * (number + 1) / count - time.monotonic()) > 0:
            time.sleep(early)
    elapsed = time.monotonic() - began
    assert count * MBIT_PER_PACKET / elapsed == pytest.approx(mbit, rel=0.01), "offered rate"
    return count, elapsed


def measure(source, sink, packets, mbit):
    """What arrives in one second, once the first burst is spent."""
    offer(source, packets, mbit, 0.3)
    sink.drain()
    count, elapsed = offer(source, packets, mbit, 1)
    return count, sink.drain(), elapsed


@pytest.mark.parametrize("offered", [5, 50, 200])
@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_field_rates(upf, direction, offered):
    upf.add(*session(qer(1, mbr=rate(10_000, 10_000))))
    way = (upf.n6, upf.n3, [datagram(SERVER, UE)]) if direction == "downlink" else (
        upf.n3, upf.n6, [from_gnb(gtpu(UL_TEID, datagram(UE, SERVER)))])
    count, arrived, elapsed = measure(*way, offered)
    if offered < 10:
        assert (len(arrived), upf.drops()) == (count, {})
    else:
        assert len(arrived) * MBIT_PER_PACKET / elapsed == pytest.approx(10, rel=0.03)


@pytest.mark.parametrize("ports, total", [([1], 8), ([2], 8), ([1, 2], 10)],
                         ids=["first", "second", "both"])
def test_field_several_qers_share_the_session_limit(upf, ports, total):
    upf.add(*session(*(qer(id, mbr=rate(dl=kbit)) for id, kbit in
                       ((1, 8000), (2, 8000), (3, 10_000))), qers=[3, 1]),
            plain_pdr(3, UE, far=2, precedence=1, filters=[sdf(dst_ports=[2])], qers=[2, 3]))
    packets = [datagram(SERVER, UE, port) for port in ports]
    offer(upf.n6, packets, 30, 0.5)
    _, arrived, elapsed = measure(upf.n6, upf.n3, packets, 30)
    rates = [sum(packet[-SIZE + 23] == port for packet in arrived) * MBIT_PER_PACKET / elapsed
             for port in ports]
    assert max(rates) <= 8 * 1.005
    assert total * 0.97 <= sum(rates) <= total * 1.005


@pytest.mark.parametrize("milliseconds, packets", [(None, 10), (1000, 100), (1, 2)])
def test_burst_is_read_when_the_qer_is_written(upf, milliseconds, packets):
    """At 1 Mbit/s a packet is worth 10 ms, and no bucket is under 3000 bytes."""
    if milliseconds:
        upf.set(PARAMETERS / "mbr_burst_ms", milliseconds)
    upf.add(*session(qer(1, mbr=rate(dl=1000))))
    upf.set(PARAMETERS / "mbr_burst_ms", 500)
    for bursts in 1, 2:
        upf.down(*[datagram(SERVER, UE)] * 120)
        assert upf.rule(pdr(2))["forwarded"]["dl_packets"] == bursts * packets
        time.sleep(3)
