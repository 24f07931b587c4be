# SPDX-License-Identifier: GPL-2.0
"""The steps of the telemetry scenarios, which differ only in who sets the session up."""

import contextlib
import textwrap
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from bench import int_path
from lab.clock import no_leaps, preload
from lab.pfcp_rules import QFI
from lab.scenarios import _int_network, _int_traffic
from lab.scenarios._demo import Demo
from lab.scenarios._int_agents import SAMPLING, WINDOW_SECONDS, Agents, Json
from lab.scenarios._int_network import (LIMITED, LINKS, NODES, Network, Tap, downlink_at,
                                        uplink_at)
from lab.scenarios._int_traffic import Delivery
from lab.upf import DEVICE
from lab.upf_network import DATA_NETWORK, SERVER, UE
from lab.upf_session import device

MAX_DELAY_ERROR_MS = 0.2
UP_MBIT, DOWN_MBIT = 2, 1
THROUGHPUT_TOLERANCE = 0.02
LIMIT_MBIT = LINKS[LIMITED].limit_mbit or 0
# More than the path holds and less than its queue does: a dropped packet takes its report along.
TCP_WINDOW = 64 << 10
# The collector is asked when its window lies wholly within a phase.
ASK_AFTER, PHASE_SECONDS = WINDOW_SECONDS + 1.5, WINDOW_SECONDS + 2
SETTLE_SECONDS = 2

Links = dict[tuple[int, int], Json]


def measure_cost(demo: Demo) -> None:
    """First, because any device with a role would make INT off cost more."""
    demo.step("Counting the kernel's instructions over three UPFs, as `make bench-int` does")
    demo.say("Per packet, with timestamps and counters / with INT off:")
    with contextlib.ExitStack() as stack:
        ratios = int_path.ratios(int_path.Path(stack))
    for ratio in ratios:
        demo.say(f"one packet in {ratio.interval}: {ratio}")
        demo.figures[ratio.name] = ratio.value
        demo.check(ratio.name, ratio.met, f"{ratio.value:.3f}, at most {ratio.limit}")
    demo.measured["cost"] = [ratio._asdict() for ratio in ratios]


def session_commands(node: int) -> list[str]:
    """The session on that UPF, for gtpctl."""
    up, gnb_side = uplink_at(node), downlink_at(node - 1)
    if node == NODES[-1]:
        return [f"session add {DEVICE} 1 ue {UE} teid {up.teid} "
                f"peer {gnb_side.address} peer-teid {gnb_side.teid} qfi {QFI}"]
    lines = []
    for id, side, own, to in ((1, "access", up, uplink_at(node + 1)),
                              (2, "core", downlink_at(node), gnb_side)):
        lines += [f"far add {DEVICE} 1:{id} action forward peer {to.address} peer-teid {to.teid}",
                  f"pdr add {DEVICE} 1:{id} from {side} teid {own.teid} ue {UE} far {id}"]
    return lines


def build_network(demo: Demo) -> Network:
    demo.step("Building the network out of namespaces")
    demo.say(textwrap.dedent((_int_network.__doc__ or "").partition("\n\n")[2]))
    print()
    net = Network()
    for (near, far), link in LINKS.items():
        demo.say(f"upf{near} > upf{far}: netem delays by {link.delay_ms} ms"
                 + (f", and tbf limits to {link.limit_mbit} Mbit/s" if link.limit_mbit else ""))

    demo.step("Giving the gNB its end of the tunnel")
    own, upf = downlink_at(0), uplink_at(1)
    demo.gtpctl(net.gnb, f"link add ran local {own.address} role ran")
    demo.gtpctl(net.gnb, f"session add ran 1 ue {UE} teid {own.teid} "
                         f"peer {upf.address} peer-teid {upf.teid} qfi {QFI}")
    net.gnb.ip(f"route add {DATA_NETWORK} dev ran")
    return net


def _set_probes(demo: Demo, net: Network, interval: str) -> None:
    with no_leaps():
        for upf in net.upfs.values():
            demo.gtpctl(upf, f"int set {DEVICE} probe {interval}")


def _cell(figure: Json | None, key: str, scale: float, form: str) -> str:
    return "-" if not figure or figure[key] is None else format(figure[key] * scale, form)


def _show(demo: Demo, agents: Agents, phase: str) -> Links:
    links, nodes = agents.links(), agents.nodes()
    demo.measured[phase] = {"links": list(links.values()), "nodes": list(nodes.values())}
    row = "{:13}{:>7}{:>9}{:>9}{:>9}{:>8}{:>7}{:>12}{:>8}{:>9}".format
    demo.say(f"GET /v1/links, for the last {WINDOW_SECONDS} s:")
    demo.say(f"{'':20}{'delay, ms':>27}{'queue, packets':>15}{'throughput':>12}")
    demo.say(row("", "netem", "min", "mean", "max", "mean", "max", "Mbit/s", "used", "samples"))
    for (near, far), wanted in LINKS.items():
        link = links[near, far]
        demo.say(row(f"upf{near} > upf{far}", wanted.delay_ms,
                     *(_cell(link["delay_ns"], key, 1e-6, ".3f") for key in ("min", "mean", "max")),
                     _cell(link["queue_packets"], "mean", 1, ".1f"),
                     _cell(link["queue_packets"], "max", 1, ".0f"),
                     _cell(link["throughput"], "received_bps", 1e-6, ".2f"),
                     _cell(link["utilisation"], "mean", 1, ".0%"),
                     _cell(link["delay_ns"], "samples", 1, "d")))
    demo.say("GET /v1/nodes, mean time in the module: " + ", ".join(
        f"upf{id} {_cell(node['latency_ns'], 'mean', 1e-3, '.1f')} us"
        for id, node in nodes.items()))
    return links


def _under_load(demo: Demo, agents: Agents, phase: str,
                traffic: dict[str, Callable[[], Delivery]]) -> Links:
    with ThreadPoolExecutor(len(traffic)) as pool:
        running = {name: pool.submit(job) for name, job in traffic.items()}
        time.sleep(ASK_AFTER)
        links = _show(demo, agents, phase)
    for name, job in running.items():
        done = job.result()
        demo.check(f"{phase}: {name}", done.intact == done.sent,
                   f"{done.intact:,} of {done.sent:,} {done.unit} arrived intact")
    return links


def _mbit(link: Json) -> float:
    return float(link["throughput"]["received_bps"]) / 1e6


def _light_load(demo: Demo, net: Network, agents: Agents) -> None:
    demo.step(f"Light load: {UP_MBIT} Mbit/s of UDP up and {DOWN_MBIT} down, "
              "so only netem holds packets back")
    tap = Tap(net.upfs[1], "to2")
    links = _under_load(demo, agents, "light", {
        "UDP uplink": partial(_int_traffic.udp, net.ue, net.dn, SERVER, UP_MBIT, PHASE_SECONDS),
        "UDP downlink": partial(_int_traffic.udp, net.dn, net.ue, UE, DOWN_MBIT, PHASE_SECONDS)})
    seen = tap.finish()
    demo.check("a tap on N9 sees INT", seen.with_int >= seen.packets >> SAMPLING > 0,
               f"in {seen.with_int:,} of {seen.packets:,} packets")

    error = max(abs(links[ends]["delay_ns"][key] / 1e6 - link.delay_ms)
                for ends, link in LINKS.items() for key in ("min", "max"))
    demo.figures["link_delay_error_ms"] = round(error, 6)
    demo.check("link_delay_error_ms", error <= MAX_DELAY_ERROR_MS,
               f"{error:.3f}, at most {MAX_DELAY_ERROR_MS} (the worst sample under light load)")
    trusted = sum(links[ends]["clock"]["trusted"] for ends in LINKS)
    demo.check("the collector trusts the delays", trusted == len(LINKS),
               f"of {trusted} of {len(LINKS)} links, with the clocks' offsets estimated")
    error = max(abs(_mbit(links[near, far]) / (UP_MBIT if near < far else DOWN_MBIT) - 1)
                for near, far in LINKS)
    demo.check("throughput is what was sent", error <= THROUGHPUT_TOLERANCE,
               f"off by {error:.1%}, at most {THROUGHPUT_TOLERANCE:.0%}")


def _heavy_load(demo: Demo, net: Network, agents: Agents) -> None:
    demo.step(f"Heavy load: a TCP upload queues at the limit of {LIMIT_MBIT} Mbit/s")
    size = LIMIT_MBIT * 125_000 * PHASE_SECONDS
    links = _under_load(demo, agents, "heavy", {
        "TCP uplink": partial(_int_traffic.tcp, net.ue, net.dn, SERVER, size, TCP_WINDOW),
        "UDP downlink": partial(_int_traffic.udp, net.dn, net.ue, UE, DOWN_MBIT, PHASE_SECONDS)})

    # Outer headers and telemetry take their share of the limit.
    limited = links[LIMITED]
    demo.check("throughput shows the limit", 0.9 * LIMIT_MBIT <= _mbit(limited) <= LIMIT_MBIT,
               f"{_mbit(limited):.2f} Mbit/s of inner packets")
    waits = {ends: links[ends]["delay_ns"]["mean"] / 1e6 - link.delay_ms
             for ends, link in LINKS.items()}
    queues = {ends: links[ends]["queue_packets"]["mean"] for ends in LINKS}
    demo.check("delay and queue point to that link",
               [ends for ends, wait in waits.items() if wait > 1] == [LIMITED]
               and queues[LIMITED] == max(queues.values()),
               f"{queues[LIMITED]:.0f} packets, which add {waits[LIMITED]:.1f} ms")


def _count_reports(demo: Demo, net: Network, agents: Agents) -> None:
    demo.step("Ending the probes, and counting the reports in the store")
    _set_probes(demo, net, "off")
    time.sleep(SETTLE_SECONDS)
    states = [device(upf) for upf in net.upfs.values()]
    samples, probes = (sum(state["counters"][name] for state in states)
                       for name in ("int_started", "int_probes_sent"))
    reports = agents.reports()
    distinct = len({(report["flow_id"], report["sequence"]) for report in reports})
    demo.measured["reports"] = {"samples": samples, "probes": probes, "stored": len(reports)}
    demo.say(f"The modules started {samples:,} samples and {probes:,} probes; "
             f"GET /v1/reports has {len(reports):,}.")
    lost = demo.figures["reports_lost"] = samples + probes - distinct
    demo.check("reports_lost", lost == 0 < samples, f"{lost} of {samples + probes:,}")
    demo.check("no report was stored twice", distinct == len(reports), f"{distinct:,} distinct")

    paths = sorted({(str(report["direction"]), *(hop["node"] for hop in report["hops"]))
                    for report in reports if not report["probe"]})
    demo.check("every sample has its three hops",
               paths == [("downlink", 3, 2, 1), ("uplink", 1, 2, 3)],
               ", ".join(" ".join(map(str, path)) for path in paths))
    drops = [f"{count} {why}" for state in states for why, count in state["drops"].items()]
    demo.check("the UPFs dropped nothing", not drops, ", ".join(drops) or "0 packets")


def run_telemetry(demo: Demo, net: Network) -> None:
    """Each UPF has its device and the session."""
    at_gnb = Tap(net.gnb, "n3")
    with contextlib.ExitStack() as stack:
        demo.step("Starting a gtpagent controller on SQLite, and a gtpagent node on each UPF")
        preload("gtpagent")
        with no_leaps():
            agents = Agents(stack, net)
            for upf in net.upfs.values():
                demo.gtpctl(upf, "int show")

        demo.step("No load: probes measure the idle links")
        # Only now, because a probe to a node that does not listen yet would be lost.
        _set_probes(demo, net, "200ms")
        time.sleep(ASK_AFTER)
        _show(demo, agents, "idle")
        _light_load(demo, net, agents)
        _heavy_load(demo, net, agents)
        _count_reports(demo, net, agents)
        with no_leaps():
            agents.stop()

    seen, sent = at_gnb.finish(), device(net.upfs[1])["forwarded"]["dl_packets"]
    demo.figures["int_packets_at_gnb"] = seen.with_int
    demo.check("int_packets_at_gnb", seen.with_int == 0 < sent == seen.packets,
               f"{seen.with_int} of the {seen.packets:,} at a tap; upf1 forwarded {sent:,}")
