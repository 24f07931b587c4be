# SPDX-License-Identifier: GPL-2.0
# needs: go-upf-daemon peers agent mesh-flows aco-models
# clock: instructions
# timeout: 7200
"""Ant-colony routing against its baselines, on eleven go-upf behind the N4 proxy.

The experiment is that of Wang, Ren and Wang, five times as fast. The meshes are the ones that
`gtpagent simulate aco` draws, and its flow model's figures are kept beside the measured ones.
"""

import contextlib
import time
from statistics import fmean

from lab.mesh import Json, Mesh
from lab.mesh_network import Description, Link
from lab.scenarios._demo import Demo
from lab.scenarios._flows import (DRAIN_SECONDS, Flows, configure, model, sleep_until, start_mesh,
                                  total, wait_idle)

APART_SECONDS, SEND_SECONDS, FULL_SECONDS = 2, 40, 20
BASELINES = "shortest", "bfs", "ecmp"
POLICIES = "aco", "aco-paper", *BASELINES
HEAVY_POLICIES = "aco", "exact"
FIGURES = "delay_ms", "loss", "throughput_mbps"
PAPER = {"delay_cut": 0.7203, "loss_cut": 0.761, "throughput_gain": 0.0988}
HEAVY_LIMIT = 1.10
DECISION_LIMIT_MS = {11: 1, 200: 20}


def _links(draw: Json) -> list[Link]:
    return [Link(link["from"], link["to"], link["delay_ms"], link["capacity_mbps"])
            for link in draw["links"]]


def _experiment(mesh: Mesh, draw: Json, policy: str, heavy: bool) -> Json:
    """A heavy one keeps all sessions sending to its end, and is judged on the time at full load."""
    name, _, preset = policy.partition("-")
    configure(mesh, policy=name, aco={"preset": preset or "default"}, seed=draw["seed"])
    wait_idle(mesh)
    with contextlib.closing(Flows(mesh)) as flows:
        start, blind = time.monotonic(), 0
        last = start + APART_SECONDS * (draw["sessions"] - 1)
        end = last + (FULL_SECONDS if heavy else SEND_SECONDS)
        for number in range(draw["sessions"]):
            sleep_until(start + APART_SECONDS * number)
            blind += mesh.get("/v1/mesh")["telemetry"] != "live"
            ue = flows.open(1 + number)
            flows.send(ue, end - time.monotonic() if heavy else SEND_SECONDS)
        before = total(flows.counts())
        sleep_until(end + DRAIN_SECONDS)
        counts = flows.counts()
        judged = total(counts).since(before) if heavy else total(counts)
        return {"seed": draw["seed"], **judged.figures(), "packets": total(counts).sent,
                "whole_run": total(counts).figures(), "decisions_without_telemetry": blind,
                "sessions": [{"path": mesh.path(ue), **count.figures()}
                             for ue, count in zip(flows.ues, counts)]}


def _line(name: str, figures: Json) -> str:
    return (f"{name:10} {figures['delay_ms']:7.1f} ms {figures['loss']:7.2%} lost "
            f"{figures['throughput_mbps']:6.3f} Mbit/s")


def _compare(demo: Demo, mesh: Mesh, predicted: Json, heavy: bool) -> Json:
    runs: dict[str, list[Json]] = {policy: [] for policy in (HEAVY_POLICIES if heavy else POLICIES)}
    for draw in predicted["meshes"]:
        demo.step(f"Seed {draw['seed']}: {draw['sessions']} sessions of 1.05 Mbit/s, in a mesh "
                  f"whose maximum flow is {draw['max_flow_mbps']:.1f} Mbit/s")
        mesh.net.shape(*_links(draw))
        for policy, own in runs.items():
            own.append(_experiment(mesh, draw, policy, heavy))
            paths = {tuple(session["path"]) for session in own[-1]["sessions"]}
            demo.say(f"{_line(policy, own[-1])}   paths: {len(paths)}")
    demo.step("Means over the seeds")
    results: Json = {}
    for policy, own in runs.items():
        means: Json = {key: fmean(run[key] for run in own) for key in FIGURES}
        results[policy] = {**means, "runs": own,
                           "model": {key: predicted["policies"][policy][key] for key in FIGURES}}
        demo.say(_line(policy, means))
    return results


def _against_baselines(results: Json, policy: str) -> dict[str, float]:
    delay, loss, throughput = (results[policy][key] / fmean(results[one][key] for one in BASELINES)
                               for key in FIGURES)
    return {"delay_cut": 1 - delay, "loss_cut": 1 - loss, "throughput_gain": throughput - 1}


def _check_decisions(demo: Demo) -> None:
    demo.step("Decisions on the host, without emulation")
    decisions = demo.measured["decisions"] = {}
    for nodes, limit in DECISION_LIMIT_MS.items():
        policies = model(f"aco-{nodes}")["policies"]
        decisions[nodes] = {name: {key: value for key, value in policies[name].items()
                                   if key not in FIGURES}
                            for name in ("aco", "aco-paper", "exact")}
        took, above = (policies["aco"][key] for key in ("decision_cpu_ms", "cost_above_optimum"))
        demo.say(f"{nodes:3} nodes: {took:.2f} ms of CPU time, {above:.2%} above the least cost")
        demo.check(f"a decision on {nodes} nodes is quick", took < limit,
                   f"{took:.2f} ms; under {limit}")


def run(demo: Demo) -> None:
    _check_decisions(demo)
    paper, heavy = model("aco"), model("aco-heavy")
    first = paper["meshes"][0]
    demo.step("Starting eleven go-upf, their node agents and the controller")
    with contextlib.ExitStack() as stack:
        mesh = start_mesh(stack, Description(first["ingress"], first["anchors"], _links(first)))
        demo.measured["meshes"] = paper["meshes"]
        results = demo.measured["policies"] = _compare(demo, mesh, paper, False)
        loaded = demo.measured["heavy"] = _compare(demo, mesh, heavy, True)
        complaints = [line for upf in mesh.upfs.values() for line in upf.complaints()]

    demo.figures.update(_against_baselines(results, "aco"))
    demo.measured["paper_preset"] = _against_baselines(results, "aco-paper")
    for key, published in PAPER.items():
        demo.check(key, demo.figures[key] >= published,
                   f"{demo.figures[key]:.4f}; at least {published}")
    ratio = demo.figures["heavy_delay_vs_exact"] = (loaded["aco"]["delay_ms"]
                                                    / loaded["exact"]["delay_ms"])
    demo.check("heavy_delay_vs_exact", ratio <= HEAVY_LIMIT, f"{ratio:.3f}; at most {HEAVY_LIMIT}")
    blind = sum(run["decisions_without_telemetry"] for policies in (results, loaded)
                for policy in policies.values() for run in policy["runs"])
    demo.check("every decision saw every link measured", not blind, f"{blind} did not")
    demo.check("go-upf had no trouble", not complaints, "; ".join(complaints[:3]) or "no complaint")
