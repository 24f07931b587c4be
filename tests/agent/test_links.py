# SPDX-License-Identifier: GPL-2.0
"""The figures that a controller derives. links_test.c has those that need time to pass."""

import itertools

import pytest

from agent.controller_rig import MS, SECOND, T0, crossing, report
from lab import int_codec as codec
from lab.net import run

_ids = itertools.count(10)


@pytest.fixture
def ids():
    return [next(_ids) for _ in range(4)]


@pytest.fixture(scope="module")
def sink(collector):
    return collector.attach()


def counted(a, b, ms, tx, rx, **more):
    at = T0 + ms * MS
    return report({"node": a, "egress": at, "tx_bytes": tx},
                  {"node": b, "ingress": at + MS, "rx_bytes": rx}, **more)


def links_among(collector, ids):
    return [(link["from"], link["to"]) for link in collector.get("/v1/links")["links"]
            if link["from"] in ids]


def test_time_dependent_rules(programs):
    assert "PASSED" in run(programs / "links_test").stderr


@pytest.mark.parametrize("offset", [0, 37 * SECOND, -250 * MS, 1000 - T0])
def test_delay_is_free_of_the_offset_and_of_the_other_directions_queue(collector, sink, ids,
                                                                       offset):
    a, b = ids[:2]
    sink.store([crossing(a, b, (5 + queued) * MS + offset) for queued in (40, 0, 80, 60)] +
               [crossing(b, a, 5 * MS - offset, at=T0 + offset)] * 2)

    forth, back = collector.get(f"/v1/links/{a}/{b}"), collector.get(f"/v1/links/{b}/{a}")
    assert forth["clock"] == {"method": "estimated", "offset_ns": offset, "round_trip_ns": 10 * MS,
                              "trusted": True, "doubt": None}
    assert [forth["delay_ns"][key] for key in ("min", "mean", "max", "last", "samples")] == [
        5 * MS, 50 * MS, 85 * MS, 65 * MS, 4]
    assert (back["clock"]["offset_ns"], back["delay_ns"]["max"]) == (-offset, 5 * MS)


def test_one_direction_alone_is_not_trusted(collector, sink, ids):
    a, b = ids[:2]
    sink.store([crossing(a, b, 9 * MS)])
    link = collector.get(f"/v1/links/{a}/{b}")
    assert link["delay_ns"]["last"] == 9 * MS
    assert link["clock"] == {"method": "none", "offset_ns": None, "round_trip_ns": None,
                             "trusted": False, "doubt": "one-way"}


def test_a_negative_round_trip_is_not_trusted(collector, sink, ids):
    a, b = ids[:2]
    sink.store([crossing(a, b, 2 * MS), crossing(b, a, -9 * MS)])
    assert collector.get(f"/v1/links/{a}/{b}")["clock"]["doubt"] == "negative"


def test_synchronised_clocks_show_an_asymmetric_link(store, launch):
    collector = launch(store, links={"clocks": "synchronised"})
    collector.attach().store([crossing(1, 2, 3 * MS), crossing(2, 1, 11 * MS),
                              crossing(1, 3, 4 * MS), crossing(1, 4, -MS)])
    assert [(link["delay_ns"]["min"], link["clock"]["method"], link["clock"]["doubt"])
            for link in collector.get("/v1/links")["links"]] == [
        (3 * MS, "synchronised", None), (4 * MS, "synchronised", None),
        (-MS, "synchronised", "negative"), (11 * MS, "synchronised", None)]


def test_what_was_not_measured_is_null(collector, sink, ids):
    a, b = ids[:2]
    sink.store([report({"node": a}, {"node": b}),
                report({"node": a, "egress": 2**64 - 2}, {"node": b, "ingress": 1})])
    link, node = collector.get(f"/v1/links/{a}/{b}"), collector.get(f"/v1/nodes/{a}")
    assert {key for key, value in link.items() if value is not None} == {"from", "to", "age_ms"}
    assert (node["latency_ns"], node["status"], node["connected"]) == (None, None, False)


def test_queue_and_utilisation_are_the_senders_and_latency_the_nodes(collector, sink, ids):
    a, b, c = ids[:3]
    sink.store([report({"node": a, "queue": queue, "utilisation": 2500, "latency": 900},
                       {"node": b, "queue": 0, "ingress": T0, "egress": T0 + 700}, {"node": c})
                for queue in (10, 30)])
    first, second = collector.get(f"/v1/links/{a}/{b}"), collector.get(f"/v1/links/{b}/{c}")
    assert (first["queue_packets"]["mean"], first["utilisation"]["last"]) == (20, 0.25)
    assert (second["queue_packets"]["max"], second["utilisation"]) == (0, None)
    assert [collector.get(f"/v1/nodes/{n}")["latency_ns"]["mean"] for n in (a, b)] == [900, 700]


@pytest.mark.parametrize("flags, known", [(0, 3), (codec.E, 2), (codec.M, 0), (codec.D, 3)])
def test_no_link_is_made_across_missing_hops(collector, sink, ids, flags, known):
    sink.store([report(*({"node": node, "latency": 5} for node in ids), flags=flags)])
    assert links_among(collector, ids) == list(zip(ids, ids[1:]))[:known]
    assert all(collector.get(f"/v1/nodes/{node}")["latency_ns"] for node in ids)


def test_no_link_is_made_without_node_ids(collector, sink, ids):
    a, b, c = ids[:3]
    sink.store([report({"node": a}, {"node": None}, {"node": c}),
                report({"node": a}, {"node": b, "latency": 5}, instructions=codec.LATENCY)])
    assert not links_among(collector, ids)
    assert collector.get(f"/v1/nodes/{b}")["latency_ns"]["last"] == 5


@pytest.mark.parametrize("readings", [
    [(0, 5000, 100), (100, 130_000, 112_600), (200, 255_000, 225_100)],
    [(0, 5000, 100), (200, 255_000, 225_100), (100, 130_000, 112_600)],
    [(0, 10**9, 10**9), (100, 10**9 + 125_000, 10**9 + 112_500), (900, 10, 10**9 + 200_000),
     (1000, 125_010, 10**9 + 312_500)],
    [(0, 0, 10**9), (100, 125_000, 10**9 + 112_500), (900, 400_000, 0),
     (50, 60_000, 10**9 + 55_000), (1000, 525_000, 112_500)],
], ids=["in order", "reordered", "sender reset", "receiver reset, then a late report"])
def test_throughput_and_loss(collector, sink, ids, readings):
    a, b = ids[:2]
    sink.store([counted(a, b, *reading) for reading in readings])
    link = collector.get(f"/v1/links/{a}/{b}")
    assert [link["throughput"][key] for key in ("sent_bps", "received_bps", "span_ms")] == [
        10e6, 9e6, 200]
    assert [link["loss"][key] for key in ("sent_bytes", "lost_bytes", "ratio")] == [
        250_000, 25_000, 0.1]


def test_a_link_that_two_sinks_report_counts_once(collector, sink, ids):
    a, b, near, far = ids

    def via(end, step, skew):
        return report({"node": a, "tx_bytes": 125_000 * step},
                      {"node": b, "rx_bytes": 125_000 * step}, {"node": end},
                      time=T0 + step * 100 * MS + skew)

    sink.store([via(near, step, 0) for step in (0, 2, 4)] +
               [via(far, step, 300 * MS) for step in (1, 3, 5, 7)])
    link = collector.get(f"/v1/links/{a}/{b}")
    assert (link["throughput"]["received_bps"], link["loss"]["sent_bytes"],
            link["loss"]["lost_bytes"]) == (10e6, 875_000, 0)


@pytest.mark.parametrize("sequences, expected, lost", [
    ([5, 6, 9], 5, 2), ([3, 1, 2, 2, 0], 4, 0), ([2**32 - 2, 1, 2**32 - 1], 4, 1),
    ([0, 1000, 1], 1001, 998)])
def test_flow_loss(collector, sink, ids, sequences, expected, lost):
    a, b = ids[:2]
    sink.store([crossing(a, b, MS, flow=0xfffffff0, sequence=number) for number in sequences])
    flow, = (flow for flow in collector.get("/v1/flows")["flows"] if flow["source"] == a)
    assert [flow[key] for key in ("id", "sink", "expected", "received", "lost")] == [
        0xfffffff0, b, expected, expected - lost, lost]


def test_figures_age(collector, sink, ids):
    a, b = ids[:2]
    sink.store([crossing(a, b, MS)])
    collector.wait(f"/v1/links/{a}/{b}", lambda link: link["delay_ns"]["age_ms"] > 300)


def test_figures_are_forgotten(store, launch):
    collector = launch(store, links={"forget": "1s"})
    collector.attach().store([crossing(1, 2, MS)])
    assert collector.metric("gtpagent_hops_total") == 2
    collector.wait("/v1/links", lambda body: not body["links"])
    assert collector.get("/v1/flows") == {"flows": []}
