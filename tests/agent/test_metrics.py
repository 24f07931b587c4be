# SPDX-License-Identifier: GPL-2.0
"""/metrics, as Prometheus's own checker sees it."""

import gtpagent_pb2 as pb

from agent.controller_rig import MS, T0, crossing, report

HOSTILE, ESCAPED = 'a"} 1\n\\ \N{EURO SIGN}', 'a\\"} 1\\n\\\\ \N{EURO SIGN}'


def test_metrics(collector, check_metrics):
    check_metrics(collector.get("/metrics"))

    node = collector.attach(2, name=HOSTILE, version="1", device="gtp0")
    node.say(status=pb.Status(reports_lost=6, device=pb.Device(
        received=pb.Traffic(ul_packets=11), forwarded=pb.Traffic(dl_bytes=12),
        drops=[pb.Counter(name=name, value=value)
               for name, value in (("no_far", 1), ("no_far", 2**60 + 1), (HOSTILE, 3))],
        counters=[pb.Counter(name="int_started", value=5)])))
    node.store([crossing(2, 1, 4 * MS), report({"node": 3}, {"node": 4})] + [
        report({"node": 1, "egress": T0 + n * MS, "tx_bytes": 1000 * n, "latency": 2000,
                "queue": 7, "utilisation": 5000},
               {"node": 2, "ingress": T0 + (n + 6) * MS, "rx_bytes": 750 * n}) for n in (0, 1)])

    text = collector.get("/metrics")
    check_metrics(text)
    samples = [line for line in text.split("\n") if line and line[0] != "#"]
    assert len({line.rsplit(" ", 1)[0] for line in samples}) == len(samples)
    link = 'from="1",to="2"'
    assert not {
        "gtpagent_store_up 1", "gtpagent_reports_total 4", "gtpagent_hops_total 8",
        f'gtp5gx_node_info{{node="2",name="{ESCAPED}",version="1",device="gtp0"}} 1',
        'gtp5gx_node_connected{node="1"} 0', 'gtp5gx_node_connected{node="2"} 1',
        f'gtp5gx_node_drops_total{{node="2",reason="no_far"}} {2**60 + 1}',
        f'gtp5gx_node_drops_total{{node="2",reason="{ESCAPED}"}} 3',
        'gtp5gx_node_events_total{node="2",event="int_started"} 5',
        'gtp5gx_node_reports_lost_total{node="2"} 6',
        'gtp5gx_node_received_packets_total{node="2",direction="uplink"} 11',
        'gtp5gx_node_forwarded_bytes_total{node="2",direction="downlink"} 12',
        'gtp5gx_node_latency_seconds{node="1",stat="max"} 2e-06',
        f'gtp5gx_link_delay_seconds{{{link},stat="mean"}} 0.005',
        f"gtp5gx_link_delay_trusted{{{link}}} 1",
        f"gtp5gx_link_clock_offset_seconds{{{link}}} 0.001",
        f'gtp5gx_link_queue_packets{{{link},stat="max"}} 7',
        f'gtp5gx_link_utilisation_ratio{{{link},stat="min"}} 0.5',
        f'gtp5gx_link_throughput_bytes_per_second{{{link},side="received"}} 750000',
        f"gtp5gx_link_loss_ratio{{{link}}} 0.25",
    } - set(samples)
    assert [line.split("{")[0] for line in samples if 'from="3"' in line] == [
        "gtp5gx_link_age_seconds"]
