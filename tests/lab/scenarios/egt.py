# SPDX-License-Identifier: GPL-2.0
# needs: go-upf-daemon peers agent mesh-flows egt-model
# clock: instructions
# timeout: 3600
"""The anchor game: the paper's model, and then real sessions on four go-upf.

                    /-- 2 ms,  5 Mbit/s -- upf2: the edge of group a, 13 sessions
    gnb -- upf1 ---+--- 2 ms,  5 Mbit/s -- upf3: the edge of group b, 7 sessions
                    \\-- 8 ms, 50 Mbit/s -- upf4: central

As in the paper, the central UPF is four times as far and ten times as strong. The groups have
a tenth of its UEs.
"""

import contextlib
import time
from statistics import fmean

from lab.mesh import Json, Mesh, ue_address
from lab.mesh_network import Description, Link
from lab.scenarios._demo import Demo
from lab.scenarios._flows import Flows, configure, model, start_mesh, total, wait_idle

CENTRAL = 4
NETWORK = Description(1, (2, 3, CENTRAL), [Link(1, 2, 2, 5), Link(1, 3, 2, 5), Link(1, 4, 8, 50)])
# By edge anchor, the numbers of its UEs. Each range lies in a /28.
UES = {2: range(1, 14), 3: range(17, 24)}
GROUPS = [{"name": name, "ue": f"{ue_address(numbers[0] - 1)}/28", "anchors": [edge, CENTRAL]}
          for name, (edge, numbers) in zip("ab", UES.items())]
SEEDS = 1, 2, 3
FILL_SECONDS, MEASURE_SECONDS, QUIET_SECONDS, PATIENCE_SECONDS = 3, 10, 3, 120

PAPER_SHARES, SHARE_MARGIN, ROUNDS_LIMIT, DELAY_LIMIT = (0.16, 0.32), 0.02, 100, 0.5


def _check_model(demo: Demo) -> None:
    demo.step("The paper's model: groups of 130 and 70 UEs, over 100 seeds")
    results = demo.measured["model"] = model("egt")
    shares, rounds = results["edge_share"], results["median_rounds"]
    demo.figures.update(model_edge_share=shares, model_median_rounds=rounds)
    for what, (one, two) in (("UE by UE", shares),
                             ("the equation", results["replicator_edge_share"])):
        demo.say(f"{what:13} {one:.1%} and {two:.1%} stay at the edge")
    demo.check("model_edge_share",
               all(abs(own - paper) <= SHARE_MARGIN for own, paper in zip(shares, PAPER_SHARES)),
               f"{shares[0]:.3f} and {shares[1]:.3f}; within {SHARE_MARGIN} of {PAPER_SHARES}")
    demo.check("model_median_rounds", rounds < ROUNDS_LIMIT, f"{rounds:g}; under {ROUNDS_LIMIT}")


def _at_edge(state: Json) -> list[int]:
    return [group["anchors"][0]["sessions"] for group in state["groups"]]


def _play(demo: Demo, mesh: Mesh, flows: Flows) -> list[Json]:
    """Second by second, until the game has stayed settled for a while."""
    course: list[Json] = []
    start = time.monotonic()
    while len(course) < QUIET_SECONDS or not all(one["settled"] for one in course[-QUIET_SECONDS:]):
        if time.monotonic() - start > PATIENCE_SECONDS:
            raise TimeoutError(f"the game has not settled after {PATIENCE_SECONDS} s")
        count, state = flows.over(1), mesh.get("/v1/mesh")
        course.append({"seconds": time.monotonic() - start, "at_edge": _at_edge(state),
                       "settled": state["game"]["settled"], **count.figures()})
        if len(course) < 2 or course[-1]["at_edge"] != course[-2]["at_edge"]:
            demo.say(f"{course[-1]['seconds']:5.0f} s   at the edge: {course[-1]['at_edge']}   "
                     f"{count.delay_ms:6.1f} ms   {count.loss:6.1%} lost")
    return course


def _experiment(demo: Demo, mesh: Mesh, seed: int) -> Json:
    demo.step(f"Seed {seed}: 20 sessions of 1.05 Mbit/s, each on its nearest anchor")
    configure(mesh, groups=GROUPS, policy="shortest")
    wait_idle(mesh)
    with contextlib.closing(Flows(mesh)) as flows:
        edges = [edge for edge, numbers in UES.items() for _ in numbers]
        for ue in [flows.open(number) for numbers in UES.values() for number in numbers]:
            flows.send(ue, 2 * PATIENCE_SECONDS)
        time.sleep(FILL_SECONDS)
        nearest = flows.over(MEASURE_SECONDS)
        if [mesh.path(ue)[-1] for ue in flows.ues] != edges:
            raise RuntimeError("not every session is on its edge anchor")
        demo.say(f"{nearest.delay_ms:.1f} ms, {nearest.loss:.1%} lost. The game begins:")

        configure(mesh, groups=GROUPS, seed=seed, game={"interval": "1s", "deadline": "60s"})
        course = _play(demo, mesh, flows)
        moves = mesh.get("/v1/mesh")["game"]["moves"]
        before = flows.counts()
        time.sleep(MEASURE_SECONDS)
        counts = [now.since(then) for now, then in zip(flows.counts(), before)]
        game, settled = mesh.get("/v1/mesh")["game"], total(counts)
        demo.say(f"Settled after {game['rounds_to_settle']} rounds: {settled.delay_ms:.1f} ms, "
                 f"{settled.loss:.1%} lost")
        return {"seed": seed, "nearest": nearest.figures(), "settled": settled.figures(),
                "game": game, "moves_once_settled": game["moves"] - moves, "course": course,
                "sessions": [{"anchor": mesh.path(ue)[-1], **count.figures()}
                             for ue, count in zip(flows.ues, counts)]}


def run(demo: Demo) -> None:
    _check_model(demo)
    demo.step("Starting four go-upf, their node agents and the controller")
    with contextlib.ExitStack() as stack:
        mesh = start_mesh(stack, NETWORK)
        runs = demo.measured["runs"] = [_experiment(demo, mesh, seed) for seed in SEEDS]
        complaints = [line for upf in mesh.upfs.values() for line in upf.complaints()]

    settled, nearest = (fmean(run[phase]["delay_ms"] for run in runs)
                        for phase in ("settled", "nearest"))
    ratio = demo.figures["live_delay_vs_nearest"] = settled / nearest
    demo.check("live_delay_vs_nearest", ratio <= DELAY_LIMIT,
               f"{ratio:.3f}, {settled:.1f} ms against {nearest:.1f} ms; at most {DELAY_LIMIT}")
    worst = max(session["loss"] for run in runs for session in run["sessions"])
    demo.check("every session flows once settled", worst < 0.01, f"the worst loses {worst:.2%}")
    moves = sum(run["moves_once_settled"] for run in runs)
    demo.check("it stays settled", not moves, f"{moves} further moves")
    demo.check("go-upf had no trouble", not complaints, "; ".join(complaints[:3]) or "no complaint")
