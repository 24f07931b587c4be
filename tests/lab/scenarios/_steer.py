# SPDX-License-Identifier: GPL-2.0
"""The steps that the steering scenarios share."""

import contextlib
import json
import os
import shutil
import statistics
import tempfile
import textwrap
from pathlib import Path
from typing import Any

from bench.steer_path import cost_ratio
from lab.agent import Agent
from lab.clock import no_leaps, preload
from lab.gtp5gx import Gtp5gx
from lab.net import wait_for
from lab.pfcp_rules import QFI
from lab.scenarios import _steer_network
from lab.scenarios._demo import Demo
from lab.scenarios._steer_network import PATHS, STEERED, UES, TwoPaths
from lab.scenarios._steer_traffic import STEADY_MS, Pinger, delay_errors, ping_all
from lab.steer_client import Steering
from lab.upf import DEVICE
from lab.upf_network import DATA_NETWORK, GNB_N3, UPF_N3

MODELS = Path(os.environ["LAB_BUILD"], "results/steer-model")
PINGS, SEED = 3000, 1
MODEL_MS, LIVE_RATIO, ERROR_MS, TRAINING_SECONDS = 48, 0.3, 0.5, 30


def _read(name: str) -> Any:
    return json.loads((MODELS / name).read_text())


def report_model(demo: Demo) -> None:
    """What make has run on the host: `gtpagent train` and `gtpagent simulate steer`."""
    simulation = _read("steer.json")
    worlds = simulation["mean_ms"]
    reference = worlds.pop("reference")
    training = {"dqn": _read("default/train.json"), "dqn_paper": _read("paper/train.json")}
    demo.figures.update(model_ms=reference, unseen_ms=worlds,
                        dqn_paper_training_ms=training["dqn_paper"]["mean_ms"])
    demo.measured.update(training=training, model_deviation_ms=simulation["deviation_ms"])
    demo.check("model_ms.dqn", reference["dqn"] <= MODEL_MS,
               f"{reference['dqn']:.1f} over {simulation['seeds']} seeds, at most {MODEL_MS}; "
               f"the heuristic has {reference['heuristic']:.1f}")
    seconds = max(preset["cpu_seconds"] for preset in training.values())
    demo.check("training is quick", seconds < TRAINING_SECONDS,
               f"{seconds:.1f} s of CPU for the slower preset, under {TRAINING_SECONDS}")


def measure_cost(demo: Demo) -> None:
    demo.step("Counting instructions per packet, with and without measurement and steering")
    ratio = cost_ratio()
    demo.say(str(ratio))
    demo.figures["cost_ratio"] = ratio.value
    demo.measured["cost"] = [case._asdict() for case in ratio.cases]
    demo.check("cost_ratio", ratio.met, str(ratio))


def build_network(demo: Demo) -> TwoPaths:
    demo.step("Building the network out of namespaces, with a UE for each policy")
    demo.say(textwrap.dedent((_steer_network.__doc__ or "").partition("\n\n")[2]))
    net = TwoPaths()
    net.gnb.run("gtpctl", "-batch", "-", stdin=f"link add ran local {GNB_N3} role ran\n" + "".join(
        f"session add ran {1 + ue.number} ue {ue.address} teid {ue.downlink_teid} "
        f"peer {UPF_N3} peer-teid {ue.uplink_teid} qfi {QFI}\n" for ue in UES))
    net.gnb.ip(f"route add {DATA_NETWORK} dev ran")
    return net


def _slice(policy: str, folder: Path) -> dict[str, Any]:
    keys = {"name": policy, "pool": STEERED[policy].address, "policy": policy.partition("_")[0]}
    if keys["policy"] != "dqn":
        return keys
    trained = MODELS / f"{'paper' if policy == 'dqn_paper' else 'default'}.model"
    return {**keys, "model": shutil.copy(trained, folder / policy), "learn": policy == "dqn_online"}


def _start_agent(stack: contextlib.ExitStack, net: TwoPaths, steering: Steering) -> Agent:
    folder = Path(tempfile.mkdtemp(prefix="steer-"))
    section = {"paths": [{"name": name, "via": path.link, "nexthop": path.nexthop}
                         for name, path in PATHS.items()],
               "default_path": "edge", "slices": [_slice(policy, folder) for policy in STEERED]}
    preload("gtpagent")
    with no_leaps():
        with net.upf.entered():
            agent = Agent("node", {"id": 1, "device": DEVICE, "steering": section}, folder,
                          log_level="info")
        stack.callback(agent.kill)
        agent.wait_log("path cloud: installed")
        wait_for(lambda: sum("choice" in one for one in steering.delays()) == len(STEERED),
                 "the first choices")
    return agent


def _measure_error(demo: Demo, net: TwoPaths, steering: Steering) -> None:
    demo.step(f"Comparing the module's samples with netem at {', '.join(map(str, STEADY_MS))} ms")
    errors = delay_errors(net, steering)
    worst = {protocol: max(by_delay.values()) for protocol, by_delay in errors.items()}
    detail = ", ".join(f"{ms:.3f} for {protocol.upper()}" for protocol, ms in worst.items())
    demo.say(f"the largest error of a sample, in ms: {detail}")
    demo.figures["delay_error_ms"] = max(worst.values())
    demo.measured["delay_error_ms"] = errors
    demo.check("delay_error_ms", max(worst.values()) <= ERROR_MS, f"{detail}; at most {ERROR_MS}")


def _ping(demo: Demo, net: TwoPaths) -> None:
    def means(pingers: dict[str, Pinger]) -> dict[str, float]:
        return {policy: statistics.fmean(one.times_ms) for policy, one in pingers.items()}

    def show(pingers: dict[str, Pinger]) -> None:
        demo.say(f"{len(pingers['dqn'].times_ms):5}" +
                 "".join(f"{ms:12.1f}" for ms in means(pingers).values()))

    demo.step("Pinging once a second while the paths turn bad at random: mean round trip in ms")
    demo.say("pings" + "".join(f"{policy:>12}" for policy in STEERED))
    pingers = ping_all(net, PINGS, SEED, show)
    live = demo.figures["live_ms"] = means(pingers)
    demo.measured["live"] = {
        policy: {"pings": len(one.times_ms), "median_ms": statistics.median(one.times_ms),
                 "by_path": one.carried} for policy, one in pingers.items()}
    demo.check("live_ms.dqn", live["dqn"] <= LIVE_RATIO * live["random"],
               f"{live['dqn']:.1f}, {live['dqn'] / live['random']:.2f} of random's "
               f"{live['random']:.1f} and at most {LIVE_RATIO}; {PINGS:,} pings each, none lost")


def run_steering(demo: Demo, net: TwoPaths) -> None:
    demo.step("Starting gtpagent, with a slice for each policy")
    with contextlib.ExitStack() as stack:
        family = stack.enter_context(contextlib.closing(Gtp5gx(net.upf)))
        steering = Steering(family, family.devices()[0]["ifindex"])
        agent = _start_agent(stack, net, steering)
        demo.gtpctl(net.upf, "path show")
        _measure_error(demo, net, steering)
        _ping(demo, net)

        demo.step("What the UPF knows of the DQN's session")
        demo.gtpctl(net.upf, f"delay show {DEVICE} teid {STEERED['dqn'].uplink_teid}")
        with no_leaps():
            agent.stop()
    complaints = [line for line in agent.log().splitlines() if " info: " not in line]
    demo.check("gtpagent had no trouble", not complaints, "; ".join(complaints) or "no warning")
