# SPDX-License-Identifier: GPL-2.0
"""Passive delay: which request a response belongs to, for ICMP and DNS, and what is kept.

    GNB -- n3 -- [ upfgtp ] -- n6, edge, cloud -- SERVER
    ANCHOR -- n9 ---'
"""

import itertools
import time
from errno import EINVAL, ENODEV

import pytest
from rig import (ANCHOR, DL_TEID, GNB, N9, SERVER, SERVER2, UE, UE2, UL_TEID,
                 from_gnb, refused, session, told)
from steer_rig import (GAP, IMPATIENT_MS, PATIENT_MS, Side, add_paths, choose, counts, expire,
                       series)

from lab.gtp5g_rules import (BUFF, CORE, DROP, FORW, VOLQU, VOLUME, far, pdr, plain_pdr, qer,
                             tunnel, tunnel_pdr, urr, volume)
from lab.packets import ICMP, SYN, TCP, UDP, dns, fragment, gtpu, ipv4, parse_ip, ping, tcp, udp
from lab.steer_client import ACCESS_SIDE, N6_SIDE, NEXT_PACKET, OFF, PAIRED, Steering

RULES = session(qer(1), urr(1, method=VOLUME))
TABLE = N6_SIDE, None


@pytest.fixture
def network(branched):
    return branched


@pytest.fixture
def upf(start):
    upf = start(address="0.0.0.0")
    upf.add(*RULES)
    upf.steering.measure(PAIRED, PATIENT_MS)
    return upf


@pytest.fixture
def n6(upf):
    return Side(upf)


@pytest.fixture(params=[N6_SIDE, ACCESS_SIDE], ids=["n6", "access"])
def side(request, upf):
    return Side(upf, request.param)


@pytest.mark.smoke
def test_icmp_is_paired_by_host_id_and_sequence(side):
    keys, asked = [{"seq": 1}, {"seq": 2}, {"seq": 1, "echo_id": 7}], []
    for key in keys:
        asked.append(side.ask(side.request(**key)))
        time.sleep(GAP)
    stranger = [SERVER2 if end == SERVER else end for end in side.back]
    side.answer(side.reply(3), side.reply(2, echo_id=7), ping(*stranger, reply=True),
                udp(*side.back, 0x1234, 1))
    side.ask(ping(*side.there, reply=True))
    assert side.count() == 0
    for count, number in enumerate((1, 2, 0), 1):
        side.measured(count, asked[number], side.answer(side.reply(**keys[number])))
    side.answer(side.reply(1))
    assert counts(side.upf) == {(side.side, None): 3}
    assert "waiting" not in side.series()


@pytest.mark.smoke
def test_dns_is_paired_by_id_and_port(side):
    keys, asked = [(1, 4000), (2, 4000), (1, 4001), (1, 53)], []
    side.ask(side.query(1, service=54), udp(*side.there, 4000, 53, dns(9, True)))
    assert series(side.upf) == {}
    for key in keys:
        asked.append(side.ask(side.query(*key)))
        time.sleep(GAP)
    side.answer(side.response(3), side.response(2, 4001), side.response(1, service=54),
                udp(*side.back, 53, 4000, dns(1)), side.reply(1, echo_id=4000))
    assert side.count() == 0
    for count, number in enumerate((2, 0, 3, 1), 1):
        side.measured(count, asked[number], side.answer(side.response(*keys[number])))


def test_repeated_request_gives_no_sample_but_can_time_out(side):
    side.ask(side.request(), side.query(1), side.request(), side.query(1))
    side.answer(side.reply(), side.response(1), side.reply(), side.response(1))
    assert not any(side.series().values())
    side.ask(side.request(2), side.request(2))
    expire(side.upf)
    assert side.series()["timeouts"] == 1
    side.measured(1, side.ask(side.request()), side.answer(side.reply()))


def test_statistics_are_those_of_rfc_6298(n6):
    samples = []
    for seq, pause in enumerate((0.04, 0, 0.08, 0.02)):
        n6.ask(n6.request(seq))
        time.sleep(pause)
        answered = n6.answer(n6.reply(seq))
        found = n6.series()
        samples.append(last := found["last"])
        if not seq:
            smoothed, variation = last, last / 2
        else:
            variation += (abs(smoothed - last) - variation) / 4
            smoothed += (last - smoothed) / 8
        assert last % 1000 == 0
        assert [found[name] for name in ("count", "min", "sum")] == [
            seq + 1, min(samples), sum(samples)]
        assert [found["smoothed"], found["variation"]] == pytest.approx([smoothed, variation],
                                                                        abs=5000)
    time.sleep(GAP)
    assert GAP * 1e9 - 2000 <= n6.series()["age"] <= time.monotonic_ns() - answered.start + 2000


@pytest.mark.smoke
def test_unanswered_request_waits_and_then_is_a_timeout(side):
    upf, monitor = side.upf, side.upf.monitor()
    assert upf.steering.delays() == [
        {"ifindex": upf.dev.index, "seid": 1, "teid": UL_TEID, "ue": UE, "series": {}}]
    oldest = side.ask(side.request(1))
    time.sleep(GAP)
    side.ask(side.query(2))
    found = side.series()
    assert GAP * 1e9 - 2000 <= found.pop("waiting") <= time.monotonic_ns() - oldest.start + 2000
    assert found == {"count": 0, "timeouts": 0}

    expire(upf)
    side.answer(side.reply(1), side.response(2))
    found = side.series()
    assert 0 <= found.pop("timeout_age") <= time.monotonic_ns() - oldest.start
    assert found == {"count": 0, "timeouts": 2}
    assert set(map(told, monitor.drain())) == {("delay_timeout", 1, side.side)}


def test_the_next_request_or_response_notices_a_timeout(upf, n6):
    monitor = upf.monitor()
    upf.steering.measure(None, IMPATIENT_MS)
    n6.ask(n6.request(1))
    for packet in lambda: n6.ask(n6.request(2)), lambda: n6.answer(n6.reply(2)):
        time.sleep(2 * IMPATIENT_MS / 1000)
        packet()
        assert told(monitor.next()) == ("delay_timeout", 1, N6_SIDE)
    assert (n6.count(), n6.series()["timeouts"]) == (0, 2)


@pytest.mark.smoke
def test_sample_and_timeout_belong_to_the_path_that_the_request_took(upf, n6):
    add_paths(upf)
    monitor, asked = upf.monitor(), {}
    for seq, path in enumerate((None, "edge", "cloud")):
        choose(upf, path)
        asked[path] = n6.ask(n6.request(seq), link=path or "n6")
        time.sleep(GAP)
    n6.ask(n6.request(9), link="cloud")
    choose(upf, "edge")
    for seq, path in (2, "cloud"), (0, None), (1, "edge"):
        n6.measured(1, asked[path], n6.answer(n6.reply(seq)), path)
    expire(upf)
    assert told(monitor.until("delay_timeout")) == ("delay_timeout", "cloud", 1, N6_SIDE)
    assert {path: found["timeouts"] for (_, path), found in series(upf).items()} == {
        None: 0, "edge": 0, "cloud": 1}


def test_deleted_path_leaves_nothing_to_its_successor(upf, n6):
    add_paths(upf)
    choose(upf, "edge")
    n6.ask(n6.request(1), n6.request(2), n6.request(3), link="edge")
    n6.ask(tcp(UE, SERVER, 9, 80, flags=SYN), link="edge")
    n6.answer(n6.reply(1))
    upf.steering.delete("edge")
    assert series(upf) == {}
    upf.steering.add("next", link="edge")
    n6.answer(n6.reply(2))
    expire(upf)
    assert series(upf) == {}
    choose(upf, "next")
    n6.measured(1, n6.ask(n6.request(4), link="edge"), n6.answer(n6.reply(4)), "next")


def test_four_open_requests_on_a_series_and_twelve_in_all(upf, n6):
    add_paths(upf)
    access = Side(upf, ACCESS_SIDE)
    for first, path in (0, None), (5, "edge"), (10, "cloud"):
        choose(upf, path)
        n6.ask(*map(n6.request, range(first, first + 5)), link=path or "n6")
    access.ask(access.request())
    choose(upf, None)
    access.answer(access.reply())
    n6.answer(*map(n6.reply, (4, 9, 14)))
    assert not any(counts(upf).values())
    n6.answer(*map(n6.reply, range(15)))
    access.measured(1, access.ask(access.request(2)), access.answer(access.reply(2)))
    assert counts(upf) == {TABLE: 4, (N6_SIDE, "edge"): 4, (N6_SIDE, "cloud"): 4,
                           (ACCESS_SIDE, None): 1}


def test_dropped_request_is_not_counted_and_dropped_response_is(upf, n6):
    upf.update(qer(1, gate=5))
    with upf.dropping(gate_closed=2):
        upf.up()
        upf.down()
    upf.update(qer(1, gate=0), urr(1, trigger=VOLQU, quota=volume(0)))
    with upf.dropping(urr_blocked=2):
        upf.up()
        upf.down()
    assert series(upf) == {}

    upf.update(urr(1, quota=volume(1 << 30)))
    n6.ask(*map(n6.request, range(3)))
    for seq, (change, reason) in enumerate(((qer(1, gate=5), "gate_closed"),
                                            (far(2, DROP), "far_drop"))):
        upf.update(qer(1, gate=0), change)
        with upf.dropping(**{reason: 1}):
            upf.down(n6.reply(seq))
    upf.update(far(2, BUFF))
    upf.down(n6.reply(2))
    upf.wait_counter("packets_buffered", 1)
    assert counts(upf) == {TABLE: 3}
    upf.update(far(2, FORW))
    upf.n3.receive()
    assert counts(upf) == {TABLE: 3}


@pytest.mark.smoke
def test_next_packet_mode_pairs_any_two_packets_on_the_n6_side(upf, n6):
    upf.steering.measure(NEXT_PACKET)
    add_paths(upf)
    sends = {"up": lambda: n6.ask(ipv4(UE, SERVER, 253, b"any"), link="edge"),
             "down": lambda: n6.answer(udp(SERVER2, UE, 1, 2))}
    choose(upf, "edge")
    for count, (first, second) in enumerate(itertools.product(sends.values(), repeat=2), 1):
        asked = first()
        time.sleep(GAP)
        n6.measured(count, asked, second(), "edge")
        time.sleep(GAP)
    sends["up"]()
    expire(upf)
    sends["down"]()
    assert (counts(upf), n6.series("edge")["timeouts"]) == ({(N6_SIDE, "edge"): 4}, 1)


def test_another_mode_forgets_and_off_measures_nothing(upf, n6):
    fresh, = upf.gx.devices(ifindex=upf.device("fresh", port=3000).index)
    assert (fresh["delay_mode"], fresh["delay_timeout"]) == (OFF, 2000)
    for mode in NEXT_PACKET, PAIRED, OFF:
        n6.ask(n6.request(1))
        n6.answer(n6.reply(1))
        n6.ask(n6.request(1))
        upf.steering.measure(upf.state()["delay_mode"], PATIENT_MS - 1)
        assert counts(upf) == {TABLE: 1}
        upf.steering.measure(mode)
        assert series(upf) == {}
    # Another device keeps the hooks on.
    Steering(upf.gx, fresh["ifindex"]).measure(PAIRED)
    n6.ask(n6.request())
    n6.answer(n6.reply())
    assert series(upf) == {}


def test_bad_settings_are_refused(upf):
    for name, value, saying in (("delay_mode", 3, "delay mode"), ("delay_timeout", 9, "timeout"),
                                ("delay_timeout", 60_001, "timeout"), ("sessions", 1, ""),
                                ("echo_misses", 256, "misses"), ("echo_misses", 0, "misses"),
                                ("echo_interval", 59_999_999, "only a peer's can be shorter"),
                                ("echo_interval", 3_600_000_001, "echo interval")):
        with refused(EINVAL, saying=saying):
            upf.gx.set_device(ifindex=upf.dev.index, **{"delay_mode": OFF, name: value})
    with refused(EINVAL):
        upf.gx.set_device(delay_mode=OFF)
    with refused(ENODEV):
        upf.gx.set_device(ifindex=upf.rtnl.link("n3")["index"], delay_mode=OFF)
    assert [upf.state()[name] for name in ("delay_mode", "delay_timeout")] == [PAIRED, PATIENT_MS]


def test_short_headers_and_later_fragments_are_no_requests(side):
    echo, query, syn = (parse_ip(packet).payload for packet in (
        side.request(), side.query(1), tcp(*side.there, 9, 80, flags=SYN)))
    side.ask(*(ipv4(*side.there, ICMP, echo[:length]) for length in (0, 1, 7)),
             *(ipv4(*side.there, UDP, query[:length]) for length in (3, 8, 10)),
             *(ipv4(*side.there, TCP, syn[:length]) for length in (0, 13, 19)),
             *(ipv4(*side.there, TCP, syn[:12] + bytes([words << 4]) + syn[13:])
               for words in (0, 4, 15)),
             *(ipv4(*side.there, protocol, payload, frag=1)
               for protocol, payload in ((ICMP, echo), (UDP, query), (TCP, syn))))
    assert series(side.upf) == {}


def test_first_fragments_options_and_pages_are_read(side):
    asked = side.ask(*fragment(side.request(1), 32))
    side.measured(1, asked, side.answer(*fragment(side.reply(1), 32)))
    padding = bytes([1]) * 8
    side.measured(2, side.ask(side.request(2, options=padding)),
                  side.answer(side.reply(2, options=padding)))

    upf = side.upf
    upf.rtnl.set_link("upfgtp", mtu=8000)
    for link in "n3", "n6":
        upf.set_mtu(link, 9000)
    for packet in side.request(3, size=5000), side.reply(3, size=5000):
        if parse_ip(packet).src == UE:
            upf.n3.send_paged(from_gnb(gtpu(UL_TEID, packet)), 20 + 8 + 8 + 22)
            upf.n6.receive()
        else:
            upf.n6.send_paged(packet, 22)
            upf.n3.receive()
    assert side.count() == 3


def test_relay_measures_both_sides(upf):
    add_paths(upf)
    choose(upf, "edge")
    upf.update(far(1, ohc=tunnel(91, ANCHOR)))
    upf.add(tunnel_pdr(3, 92, UE, intf=CORE, far=2))
    upf.up(ping(UE, SERVER))
    assert upf.n9.gtpu().teid == 91
    upf.n9.send(*(from_gnb(gtpu(92, packet), ANCHOR, N9)
                  for packet in (ping(SERVER, UE, reply=True), ping(SERVER, UE))))
    assert [(sent.outer.dst, sent.teid) for sent in (upf.n3.gtpu(), upf.n3.gtpu())] == [
        (GNB, DL_TEID)] * 2
    upf.up(ping(UE, SERVER, reply=True))
    upf.n9.gtpu()
    assert counts(upf) == {TABLE: 1, (ACCESS_SIDE, None): 1}
    assert upf.steering.delays(teid=92) == []


def test_delays_are_kept_by_session_and_found_by_any_uplink_teid(upf, n6):
    upf.add(*session(seid=2, ue=UE2, teid=2), tunnel_pdr(3, 3, UE, far=1),
            far(1, FORW, tunnel(1, GNB), seid=3), plain_pdr(1, "10.60.0.3", 3))
    upf.up(n6.request(), teid=3)
    upf.n6.receive()
    upf.update(pdr(1, precedence=7), far(2, ohc=tunnel(5, GNB)))
    n6.answer(ping(SERVER, UE2, reply=True))
    assert (counts(upf), counts(upf, 2)) == ({TABLE: 0}, {})
    n6.answer(n6.reply())
    assert counts(upf) == {TABLE: 1}

    def listed(**key):
        return sorted((one["seid"], one["teid"], one["ue"]) for one in upf.steering.delays(**key))

    assert listed() == listed(ifindex=None) == [(1, UL_TEID, UE), (2, 2, UE2)]
    assert listed(teid=3) == listed(teid=UL_TEID, seid=1) == [(1, UL_TEID, UE)]
    assert listed(teid=4) == listed(teid=3, seid=2) == listed(seid=3) == []

    n6.ask(n6.request(2))
    upf.delete(pdr(3), *RULES)
    upf.add(*RULES)
    n6.answer(n6.reply(2))
    assert series(upf) == {}
