# SPDX-License-Identifier: GPL-2.0
"""Passive delay of TCP: a segment and the ACK that covers it, never across a retransmission.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import time

import pytest
from rig import SERVER, UE, session
from steer_rig import GAP, PATIENT_MS, Side, counts, expire, series

from lab.packets import ACK, DF, FIN, RST, SYN, filler, tcp
from lab.steer_client import ACCESS_SIDE, N6_SIDE, PAIRED
from lab.wire import set_offloads


class Connection:
    """Opened towards a side. Sequence numbers are relative: the SYN has 0."""

    def __init__(self, side, port=4000, first=1000):
        self.side, self.port, self.first = side, port, first

    def segment(self, seq, length=0, flags=ACK, ack=1):
        return tcp(*self.side.there, self.port, 80, filler(length), (self.first + seq) % 2**32, ack,
                   flags, frag=DF)

    def send(self, *arguments, **fields):
        return self.side.ask(self.segment(*arguments, **fields))

    def acknowledge(self, seq, flags=ACK, own=1, length=0):
        return self.side.answer(tcp(*self.side.back, 80, self.port, filler(length), own,
                                    (self.first + seq) % 2**32, flags))

    def open(self):
        """Gives each side a sample."""
        self.send(0, flags=SYN)
        self.acknowledge(1, SYN | ACK, own=0)
        self.send(1)
        return self


@pytest.fixture
def upf(upf):
    upf.add(*session())
    upf.steering.measure(PAIRED, PATIENT_MS)
    return upf


@pytest.fixture(params=[N6_SIDE, ACCESS_SIDE], ids=["n6", "access"])
def side(request, upf):
    return Side(upf, request.param)


@pytest.mark.smoke
def test_handshake_and_data_measure_both_sides(upf, side):
    other, connection = Side(upf, 1 - side.side), Connection(side)
    syn = connection.send(0, flags=SYN)
    time.sleep(GAP)
    syn_ack = connection.acknowledge(1, SYN | ACK, own=0)
    side.measured(1, syn, syn_ack)
    other.measured(1, syn_ack, connection.send(1))
    assert not any("waiting" in found for found in series(upf).values())

    timed = connection.send(1, 100)
    time.sleep(GAP)
    connection.send(101, 100)
    connection.acknowledge(100)
    connection.acknowledge(201, flags=0)
    Connection(side, 4001).acknowledge(201)
    assert side.count() == 1
    response = connection.acknowledge(201, length=50)
    side.measured(2, timed, response)
    connection.acknowledge(201, own=51)
    other.measured(2, response, connection.send(201, ack=51))
    assert side.count() == 2


@pytest.mark.smoke
def test_no_sample_spans_a_retransmission(side):
    connection = Connection(side)
    connection.send(0, flags=SYN)
    connection.open()
    assert side.count() == 0

    # The timed segment again, one before it, one after it, and one that also has new data.
    for first, again in (1, (101, 100)), (301, (301, 100)), (601, (801, 100)), (901, (1150, 100)):
        connection.send(first, 100)
        connection.acknowledge(first + 100)
        before = side.count()
        side.ask(*(connection.segment(*part)
                   for part in ((first + 100, 100), (first + 200, 100), again)))
        connection.acknowledge(max(first + 300, sum(again)))
        assert side.count() == before

    connection.send(1150, 100)
    connection.acknowledge(1250)
    side.measured(5, connection.send(1250, 100), connection.acknowledge(1350))

    side.ask(*[connection.segment(1350, 100)] * 3)
    expire(side.upf)
    connection.acknowledge(1450)
    assert (side.count(), side.series()["timeouts"]) == (5, 1)


def test_sequence_numbers_wrap(side):
    for number, first in enumerate((2**32 - 50, 2**31 - 50, 2**32 - 101)):
        connection = Connection(side, 4000 + number, first).open()
        timed = connection.send(1, 100)
        connection.acknowledge(40)
        side.measured(3 * number + 2, timed, connection.acknowledge(101))
        connection.send(1, 20)
        connection.acknowledge(101)
        side.measured(3 * number + 3, connection.send(101, 10), connection.acknowledge(111))


def test_connection_that_began_unseen_is_measured_from_its_second_segment(side):
    connection = Connection(side)
    connection.send(1, 100)
    connection.acknowledge(101)
    assert side.count() == 0
    side.measured(1, connection.send(101, 100), connection.acknowledge(201))


def test_reset_answers_a_syn_and_otherwise_ends_in_silence(upf, side):
    rejected = Connection(side)
    side.measured(1, rejected.send(0, flags=SYN), rejected.acknowledge(1, RST | ACK))
    by_them, by_us = Connection(side, 4001).open(), Connection(side, 4002).open()
    for connection in by_them, by_us:
        connection.send(1, 100)
    by_them.acknowledge(101, RST | ACK)
    by_us.send(101, flags=RST)
    by_us.acknowledge(101)
    expire(upf)
    assert [(found["count"], found["timeouts"])
            for found in (side.series(), Side(upf, 1 - side.side).series())] == [(3, 0), (2, 0)]


def test_ports_can_be_used_again(upf):
    n6 = Side(upf)
    old = Connection(n6, first=1_000_000).open()
    old.send(1, flags=FIN | ACK)
    old.acknowledge(2, FIN | ACK)
    old.send(2, ack=2)
    before = n6.count()
    new = Connection(n6, first=5).open()
    n6.measured(before + 2, new.send(1, 10), new.acknowledge(11))


def test_six_connections_at_a_time(upf):
    n6 = Side(upf)
    connections = [Connection(n6, 4000 + number) for number in range(13)]
    n6.ask(*(connection.segment(0, flags=SYN) for connection in connections[:7]))
    n6.measured(1, n6.ask(n6.request()), n6.answer(n6.reply()))
    connections[6].acknowledge(1, RST | ACK)
    assert n6.count() == 1
    for connection in connections[:6]:
        connection.acknowledge(1, SYN | ACK, own=0)
        connection.send(1)
    assert n6.count() == 7
    # Idle connections must not keep new ones out for ever.
    time.sleep(GAP)
    expire(upf)
    connections[7].open()
    assert counts(upf) == {(N6_SIDE, None): 8, (ACCESS_SIDE, None): 7}


@pytest.mark.smoke
def test_bundle_is_one_request_that_ends_with_its_last_segment(upf):
    set_offloads(upf.network.outside, "n6", checksum=True, tso=True)
    upf.undo.callback(set_offloads, upf.network.outside, "n6", checksum=False)
    access = Side(upf, ACCESS_SIDE)
    connection = Connection(access).open()

    def bundle(seq):
        upf.n6.send_bundle(tcp(SERVER, UE, 4000, 80, filler(5000), connection.first + seq), 1000)
        upf.n3.take(5)

    bundle(1)
    for seq in range(1001, 6000, 1000):
        connection.acknowledge(seq)
    assert access.count() == 2
    bundle(5001)
    connection.send(9001, 1000)
    connection.acknowledge(10001)
    assert access.count() == 2
    access.measured(3, connection.send(10001, 1), connection.acknowledge(10002))
