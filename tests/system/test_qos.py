# SPDX-License-Identifier: GPL-2.0
"""Gates, the container, and which buckets a packet is charged to. Rates are in test_rates.py.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER

At 1 kbit/s a bucket holds three packets of 1000 bytes, and a fourth takes eight seconds.
"""

from pathlib import Path

import pytest
from rig import ANCHOR, SERVER, UE, UL_TEID, session, traffic, usage

from lab.gtp5g_rules import (CORE, DL_CLOSED, FORW, MBQE, UL_CLOSED, VOLUME, far, pdr, plain_pdr,
                             qer, rate, sdf, tunnel, tunnel_pdr, urr)
from lab.packets import container, ping, udp

UP, DOWN = ping(UE, SERVER, 1000), ping(SERVER, UE, 1000)


def test_any_value_closes_a_gate(upf):
    upf.add(*session(qer(1), qer(2), urr(1, method=VOLUME, info=MBQE)))
    for value in 1, 2, 3:
        upf.update(qer(2, gate=value << 2))
        with upf.dropping(gate_closed=1):
            upf.up()
            upf.passes_down()
        upf.update(qer(2, gate=value))
        with upf.dropping(gate_closed=1):
            upf.down()
            upf.passes_up()
    assert upf.report(urr(1))["usage"] == usage(3, 3)
    counters = upf.rule(qer(2))
    assert counters["forwarded"] == counters["dropped"] == traffic(3, 3)


def test_gate_is_chosen_by_source_interface(upf):
    upf.add(far(1, FORW, tunnel(5, ANCHOR)), qer(1, gate=UL_CLOSED),
            tunnel_pdr(1, UL_TEID, None, intf=CORE, qers=[1]))
    upf.up()
    assert upf.n9.gtpu().teid == 5
    upf.update(qer(1, gate=DL_CLOSED))
    with upf.dropping(gate_closed=1):
        upf.up()


@pytest.mark.smoke
def test_field_several_qers_updated_live(upf):
    upf.add(*session(qer(1, qfi=9), qer(2)))
    assert upf.passes_down().extensions == [container(9)]
    upf.update(qer(1, qfi=63))
    assert upf.passes_down().extensions == [container(63)]
    upf.update(qer(2, gate=UL_CLOSED | DL_CLOSED))
    with upf.dropping(gate_closed=2):
        upf.up()
        upf.down()
    upf.update(qer(2, gate=0))
    upf.passes()


@pytest.mark.smoke
def test_field_several_qers_qfi_in_one_and_rate_in_another(upf):
    upf.add(*session(qer(1, mbr=rate(1, 1)), qer(2, qfi=5)))
    with upf.dropping(mbr_exceeded=1):
        upf.down(*[DOWN] * 4)
        assert [upf.n3.gtpu().extensions for _ in range(3)] == [[container(5)]] * 3


def test_first_qfi_in_the_list_is_used(upf):
    upf.add(*session(qer(1, qfi=1), qer(2, qfi=2), qer(3, qfi=0), qers=[3, 2, 1]))
    assert upf.passes_down().extensions == [container(2)]


def test_rqi_and_ppi(upf):
    upf.add(*session(qer(1, qfi=9, rqi=1)))
    assert upf.passes_down().extensions == [(0x85, b"\x00\x49")]
    upf.update(qer(1, ppi=5))
    assert upf.passes_down().extensions == [(0x85, b"\x00\xc9\xa0\0\0\0")]
    upf.update(qer(1, rqi=0, ppi=0))
    assert upf.passes_down().extensions == [container(9, ppi=0)]
    upf.update(pdr(2, pdi={"intf": 0}), qer(1, rqi=1))
    assert upf.passes_down().extensions == [container(9, uplink=True)]


@pytest.mark.parametrize("limited", [1, 2, 3])
def test_every_mbr_is_enforced(upf, limited):
    upf.add(*session(*(qer(id, mbr=rate(1, 1) if id == limited else rate(10**6, 10**6))
                       for id in (1, 2, 3))))
    with upf.dropping(False, mbr_exceeded=4):
        upf.up(*[UP] * 5)
        upf.down(*[DOWN] * 5)
    assert upf.rule(pdr(1))["forwarded"] == traffic(3, 0, 1000)
    assert [upf.rule(qer(id))["dropped"] for id in (1, 2, 3)] == [
        traffic(2, 2, 1000) if id == limited else traffic() for id in (1, 2, 3)]


def test_packet_that_one_qer_drops_costs_the_others_nothing(upf):
    upf.add(*session(qer(1, mbr=rate(1, 1)), qer(2, mbr=rate(1, 1)), qers=[2]))
    upf.down(*[DOWN] * 3)
    upf.n3.take(3)
    for qers in [1, 2], [2, 1]:
        upf.update(pdr(2, qers=qers))
        with upf.dropping(mbr_exceeded=3):
            upf.down(*[DOWN] * 3)
    upf.update(pdr(2, qers=[1]))
    for _ in range(3):
        upf.passes_down(DOWN)


def test_pdrs_share_a_bucket_that_only_a_new_mbr_refills(upf):
    upf.add(*session(qer(1, mbr=rate(1, 1))),
            plain_pdr(3, UE, far=2, precedence=1, filters=[sdf(17)], qers=[1]))
    for packet in DOWN, DOWN, udp(SERVER, UE, 1, 2, bytes(972)):
        upf.passes_down(packet)
    upf.update(qer(1, qfi=1), qer(1, mbr=rate(ul=5)), pdr(2, precedence=7))
    with upf.dropping(mbr_exceeded=1):
        upf.down(DOWN)
    upf.update(qer(1, mbr=rate(dl=2)))
    for _ in range(3):
        upf.passes_down(DOWN)


def test_zero_gbr_and_the_switch_do_not_police(upf):
    upf.add(*session(qer(1, mbr=rate(0, 1), gbr=rate(1, 1)), qer(2, mbr=rate((1 << 40) - 1, 0))))
    for _ in range(5):
        upf.passes_up(UP)
    upf.set(Path("/proc/gtp5g/qos"), 0)
    for _ in range(5):
        upf.passes_down(DOWN)
    upf.update(qer(1, gate=DL_CLOSED))
    with upf.dropping(gate_closed=1):
        upf.down()


def test_mbqe_counts_what_the_policer_drops(upf):
    upf.add(*session(qer(1, mbr=rate(1, 1)), urr(1, method=VOLUME),
                     urr(2, method=VOLUME, info=MBQE)))
    with upf.dropping(False, mbr_exceeded=3):
        upf.up(*[UP] * 5)
        upf.down(*[DOWN] * 4)
    assert [upf.report(urr(id))["usage"] for id in (1, 2)] == [usage(3, 3, 1000), usage(5, 4, 1000)]
