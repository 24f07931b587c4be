# SPDX-License-Identifier: GPL-2.0
# needs: go-upf-daemon peers agent ovs failover-tools
# clock: instructions
# timeout: 5400
"""SIGKILL of an unmodified go-upf under traffic, and how long its standby takes."""

import contextlib
import random
import statistics
import textwrap
import time
from typing import Any

from lab import failover_network, ovs
from lab.clock import preload
from lab.failover_site import Site
from lab.failover_traffic import download
from lab.gtp5gx import Gtp5gx
from lab.scenarios._demo import Demo
from lab.scenarios._failover import GROUP, Kill, Load

# The paper measures up to 100 sessions.
SMALL, LARGE = (1, 100), 1000
KILLS, SEED = 10, 5
MEAN_MS, MAX_MS = 8, 12
QUIET_SECONDS, BURSTS = 120, 6
TCP_BYTES_PER_SECOND, TCP_BYTES = 5_000_000, 2 << 20


def _show_group(demo: Demo, site: Site) -> None:
    now = site.wait_protected()
    demo.say(f"group {now['name']}: {now['active']} is active in term {now['term']}, "
             f"{now['standby']} stands by; {now['sessions']} sessions")


def _kill_under_tcp(demo: Demo, load: Load) -> Kill:
    site = load.site
    stamp = site.smf.request(GROUP.n4, "heartbeat")
    session = site.attach_ue()
    load.grow(1)
    _show_group(demo, site)
    for upf in site.net.upfs.values():
        demo.gtpctl(upf, "failover show")

    demo.step("Killing the primary go-upf with SIGKILL, under a TCP stream and a UDP stream")
    with download(site.net, TCP_BYTES_PER_SECOND) as stream:
        stream.go_on(TCP_BYTES)
        kill = load.kill_active(50_000)
        stream.go_on(TCP_BYTES)
    for event in site.events("failover", "switched")[-2:]:
        demo.say(event["message"])
    demo.say(f"UDP: {kill.downtime_ms:.2f} ms without a packet; {kill.packets_lost} were lost")
    detail = (f"{stream.received:,} bytes arrived {'intact' if stream.intact else 'damaged'}; "
              f"the longest stall was {stream.longest_stall * 1e3:.0f} ms")
    demo.say(f"TCP: {detail}")
    demo.say("go-upf has been started again, and refilled:")
    _show_group(demo, site)
    demo.check("the UE's TCP connection went on", stream.intact, detail)
    demo.measured["under_tcp"] = {**kill._asdict(), "tcp_bytes": stream.received,
                                  "tcp_stall_ms": stream.longest_stall * 1e3}

    with contextlib.closing(Gtp5gx(site.net.gnb)) as family:
        errors = sum(peer["error_indications"] for peer in family.peers())
    demo.check("the gNB noticed nothing", not errors, f"{errors} Error Indications")
    same = site.smf.request(GROUP.n4, "heartbeat") == stamp
    session.delete()
    demo.check("the SMF noticed nothing", same and not site.smf.unread,
               f"{'the same' if same else 'another'} recovery stamp, {len(site.smf.unread)} "
               "unasked messages; it could delete its session")
    return kill


def _series(demo: Demo, load: Load, size: int, moments: random.Random,
            whole_host: bool = False) -> list[Kill]:
    load.grow(size)
    # The span is that of the slowest timer that either side has.
    kills = [load.kill_active(moments.randrange(20_000, 270_000), whole_host) for _ in range(KILLS)]
    times = [kill.downtime_ms for kill in kills]
    demo.say(f"{size:5,} sessions: mean {statistics.mean(times):5.2f} ms, from {min(times):5.2f} "
             f"to {max(times):5.2f}; {sum(kill.sessions_lost for kill in kills)} sessions lost")
    return kills


def _record(demo: Demo, name: str, series: dict[int, list[Kill]]) -> tuple[float, float]:
    """The worst mean and the worst case of the sizes."""
    times = {size: [kill.downtime_ms for kill in kills] for size, kills in series.items()}
    demo.measured[name] = [
        {"sessions": size, "mean_ms": statistics.mean(times[size]), "max_ms": max(times[size]),
         "kills": [kill._asdict() for kill in kills]} for size, kills in series.items()]
    return (max(statistics.mean(each) for each in times.values()),
            max(max(each) for each in times.values()))


def _failovers(site: Site) -> int:
    return int(site.status()["failovers"])


def _grow(demo: Demo, load: Load) -> None:
    before, start = _failovers(load.site), time.monotonic()
    each = (LARGE - len(load.sessions)) // BURSTS
    rates = []
    for burst in range(1, BURSTS + 1):
        began = time.monotonic()
        load.grow(len(load.sessions) + each)
        rates.append(each / (time.monotonic() - began))
        time.sleep(max(start + QUIET_SECONDS * burst / BURSTS - time.monotonic(), 0))
    demo.say(f"{BURSTS} bursts of {each} sessions, each as fast as the CPU allows "
             f"({statistics.mean(rates):.0f} a second): {_failovers(load.site) - before} failovers")
    demo.measured["quiet"] = {"seconds": time.monotonic() - start, "bursts": BURSTS,
                              "sessions_per_burst": each, "sessions_per_second": rates}


def _check(demo: Demo, name: str, value: float, most: float, unit: str = "") -> None:
    demo.figures[name] = round(value, 3)
    demo.check(name, value <= most, f"{value:.3g}{unit}; the target is at most {most}")


def _site(stack: contextlib.ExitStack, **options: Any) -> Load:
    return Load(Site(stack, **options).connect())


def run(demo: Demo) -> None:
    moments = random.Random(SEED)
    preload("upf", "pfcp-smf", "gtpagent", "bench-downtime", str(ovs.SWITCH), str(ovs.DATABASE))

    demo.step("Starting two go-upf, their node agents, and the controller with its N4 proxy")
    demo.say(textwrap.dedent((failover_network.__doc__ or "").split("\n\n")[1]))
    with contextlib.ExitStack() as stack:
        load = _site(stack)
        first = _kill_under_tcp(demo, load)
        demo.step(f"{KILLS} kills at each size, under a UDP stream of 10,000 packets a second")
        killed = {size: _series(demo, load, size, moments) for size in SMALL}
        demo.step("The same when the whole host dies, so that only echoes can tell")
        silent = {SMALL[-1]: _series(demo, load, SMALL[-1], moments, whole_host=True)}
        demo.step(f"{QUIET_SECONDS} s without a fault, but with bursts of session set-up")
        _grow(demo, load)
        demo.step(f"{KILLS} more kills")
        killed[LARGE] = _series(demo, load, LARGE, moments)
        # Of the whole run, and not only of its quiet part.
        false = _failovers(load.site) - 1 - KILLS * (len(killed) + len(silent))
    for prefix, name, series in ("", "process_killed", killed), ("host_", "host_died", silent):
        mean, worst = _record(demo, name, series)
        _check(demo, f"{prefix}mean_ms", mean, MEAN_MS, " ms")
        _check(demo, f"{prefix}max_ms", worst, MAX_MS, " ms")
    _check(demo, "false_failovers", false, 0)

    demo.step("The paper's preset: PFCP heartbeats, 2 ms x 5, and Open vSwitch")
    with contextlib.ExitStack() as stack:
        load = _site(stack, failover={"preset": "paper"}, ovs=True)
        paper = {size: _series(demo, load, size, moments) for size in SMALL}
        demo.measured["paper_preset_false_failovers"] = _failovers(load.site) - KILLS * len(paper)

    demo.figures["paper_preset_mean_ms"] = round(_record(demo, "paper_preset", paper)[0], 3)
    _check(demo, "sessions_lost", first.sessions_lost + sum(
        kill.sessions_lost for series in (killed, silent, paper)
        for kills in series.values() for kill in kills), 0)
