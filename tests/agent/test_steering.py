# SPDX-License-Identifier: GPL-2.0
"""Training, simulating, model files and node.steering. dqn_test.c and steering_test.c go deeper."""

import csv
import json
import os
import pty
import re
import struct
import subprocess
import zlib
from pathlib import Path
from xml.etree import ElementTree

import pytest

from agent.test_config import NODE, ROOT, check  # noqa: F401
from agent.test_node import controller, node  # noqa: F401
from lab.net import run

SAMPLE = Path(__file__).parent / "models/v1-default.model"
STEERING = NODE + "  steering:\n"
PATHS = STEERING + "    paths: [{name: a, via: x}, {name: b, mark: 1}]\n"
SLICE = PATHS + "    slices:\n    - name: s\n      pool: 10.0.0.0/8\n"
DQN = SLICE + "      policy: dqn\n      model: m\n"


@pytest.fixture
def tool(programs):
    return lambda *words: run(programs / "gtpagent", *words, check=False)


def sealed(body):
    return body + struct.pack("<I", zlib.crc32(body))


def patched(at, field):
    good = SAMPLE.read_bytes()
    return sealed(good[:at] + field + good[at + len(field):-4])


def test_policies(programs):
    assert "PASSED" in run(programs / "dqn_test", SAMPLE).stderr


def test_rounds(programs, tmp_path):
    assert "PASSED" in run(programs / "steering_test", SAMPLE, tmp_path).stderr


def test_training_beats_the_baselines(programs):
    """At full size, and so without the sanitizers."""
    results = json.loads(run(programs.parent / "bin/gtpagent", "simulate", "steer", "-jq").stdout)
    means = results["mean_ms"]["reference"]
    for name, known in {"random": 241, "fixed": 81, "heuristic": 46}.items():
        assert means[name] == pytest.approx(known, rel=0.06)
    assert max(means["dqn"], means["dqn_online"]) < min(means["heuristic"], 48)
    assert means["dqn_paper"] < results["training"]["dqn_paper"]["mean_ms"] < means["random"] / 2
    assert results["mean_ms"]["swapped"]["fixed"] > 3 * means["fixed"]
    assert results["mean_ms"]["third_path"]["dqn_paper"] is None


def test_version_1_still_steers(programs):
    results = json.loads(run(programs.parent / "bin/gtpagent", "simulate", "steer", "-jq",
                             "--model", SAMPLE, "--episodes", 100).stdout)
    assert list(results["training"]) == ["dqn_paper"]
    for means in results["mean_ms"].values():
        assert means["dqn"] < means["heuristic"]


@pytest.mark.parametrize("preset, header, weights", [
    ("default", (0, 20, 32, 1), 21 * 32 + 33 * 32 + 33),
    ("paper", (1, 1, 64, 2), 2 * 64 + 65 * 64 + 65 * 2)])
def test_a_seed_gives_one_model_in_the_documented_format(tool, tmp_path, preset, header, weights):
    def trained(seed):
        assert tool("train", "--preset", preset, "--episodes", 5, "--seed", seed,
                    "--model", tmp_path / "m").returncode == 0
        return (tmp_path / "m").read_bytes()

    data = trained(4)
    assert trained(5) != data == trained(4) == sealed(data[:-4])
    assert struct.unpack_from("<8s6I", data) == (b"GTP5GXQN", 1, len(data), *header)
    assert len(data) == 48 + 4 * weights + 4


def test_results_are_written_as_json_csv_and_svg(tool, tmp_path):
    done = tool("simulate", "steer", "--episodes", 3, "--seeds", 2, "-j", "-o", tmp_path)
    assert done.stdout == (tmp_path / "steer.json").read_text() and "100%" in done.stderr
    for world, means in json.loads(done.stdout)["mean_ms"].items():
        rows = list(csv.DictReader((tmp_path / f"{world}-delay.csv").read_text().splitlines()))
        assert [row["episode"] for row in rows] == ["1", "2", "3"]
        assert sum(float(row["dqn"]) for row in rows) / 3 == pytest.approx(means["dqn"])
    for name in "train-default", "train-paper", "reference", "swapped", "third_path":
        for what in "reward", "shares", "delay":
            plot = ElementTree.parse(tmp_path / f"{name}-{what}.svg")
            assert any(path.get("d").count("L") == 2 for path in plot.iterfind("{*}path"))


def test_a_terminal_gets_a_bar(programs):
    ours, theirs = pty.openpty()
    subprocess.run([programs / "gtpagent", "train", "--episodes", "2"], stderr=theirs, check=True)
    os.close(theirs)
    with open(ours, "rb", 0) as terminal:
        assert re.match(rb"\rtraining: default +\[#{15} {15}\]  50% 1/2", terminal.read(4096))


@pytest.mark.parametrize("words, status, message", [
    ("simulate", 1, "Usage: gtpagent simulate"),
    ("simulate stear", 1, "no simulation 'stear'"),
    ("simulate steer --seeds 0", 1, "'0' is not a whole number from 1 to 1000"),
    ("train --episodes 1.5", 1, "'1.5' is not a whole number"),
    ("train --episodes", 1, "'--episodes' needs a value"),
    ("train --preset best", 1, "'best' is not one of: default, paper"),
    ("train --fast", 1, "'--fast' is not an option"),
    ("train edge.model", 1, "unexpected 'edge.model'"),
    ("train --model {}/no/m", 2, "No such file or directory"),
    ("train --model {}", 1, "Is a directory"),
    (f"train -o {SAMPLE}", 2, "is not a folder")])
def test_mistakes_on_the_command_line(tool, tmp_path, words, status, message):
    done = tool(*(word.format(tmp_path) for word in words.split()))
    assert (done.returncode, done.stdout) == (status, "") and message in done.stderr


@pytest.mark.parametrize("damaged, why", [
    (b"", "it is empty"),
    (b"version: 1\n", "it is not a model of gtpagent"),
    (SAMPLE.read_bytes()[:4096], "its end is missing"),
    (SAMPLE.read_bytes() + b"\n", "longer than it says"),
    (SAMPLE.read_bytes()[:-4] + bytes(4), "its checksum is wrong"),
    (patched(8, b"\2"), "of a later format"),
    (patched(16, b"\2"), "its preset is unknown"),
    (patched(24, b"\x40"), "its network is not that of its preset"),
    (patched(48, struct.pack("<f", float("nan"))), "out of range")],
    ids=lambda value: value if isinstance(value, str) else "")
def test_a_damaged_model_is_refused_and_kept(tool, tmp_path, damaged, why):
    path = tmp_path / "m"
    path.write_bytes(damaged)
    for command in ["simulate", "steer"], ["train"]:
        done = tool(*command, "--model", path)
        assert done.returncode == 1 and why in done.stderr and str(path) in done.stderr
    assert path.read_bytes() == damaged


def test_a_failed_save_loses_nothing(programs, tmp_path):
    path = tmp_path / "m"
    path.write_bytes(SAMPLE.read_bytes())
    done = run("sh", "-c", 'trap "" XFSZ; ulimit -f 4; exec "$@"', "-", programs / "gtpagent",
               "train", "--episodes", 1, "--model", path, check=False)
    assert done.returncode == 2 and "cannot save" in done.stderr
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == SAMPLE.read_bytes()


def test_saving_keeps_links_and_permissions(tool, tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o640)
    link.symlink_to(real)
    assert tool("train", "--episodes", 1, "--force", "--model", link).returncode == 0
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o640
    assert real.read_bytes().startswith(b"GTP5GXQN")


def test_the_heuristic_takes_over_and_the_controller_is_told(node, controller,  # noqa: F811
                                                             module, tmp_path):
    module.create(0)
    path, damaged = tmp_path / "m", SAMPLE.read_bytes()[:-1]
    path.write_bytes(damaged)
    agent = node(steering={
        "paths": [{"name": "a", "mark": 1}], "save_interval": "100ms",
        "slices": [{"name": "s", "pool": "10.0.0.0/8", "policy": "dqn", "model": path,
                    "learn": True}]})
    agent.wait_log("error: slice s: cannot use the model .*damaged.*the heuristic steers instead")
    stream = controller.accept()
    steering = stream.status(lambda status: status.steering.error).steering
    assert (steering.slices[0].policy, steering.paths[0].name) == ("heuristic", "a")
    assert path.read_bytes() == damaged

    path.write_bytes(SAMPLE.read_bytes())
    steering = stream.status(lambda status: not status.steering.error).steering
    assert steering.slices[0].policy == "dqn"


@pytest.mark.parametrize("command", ["train", "simulate steer", "simulate aco", "simulate egt"])
def test_the_man_page_has_every_option(tool, command):
    page = (ROOT / "docs/man/gtpagent.8").read_text().replace("\\-", "-")
    section, = re.findall(rf"\.SS Options of {command}\n(.*?)\n\.S[SH] ", page, re.S)
    assert (re.findall(r"--[\w-]+", section.replace("--help", "")) ==
            re.findall(r"^ +(--[\w-]+)", tool(*command.split(), "--help").stdout, re.M))


def test_the_example_of_the_manual_is_valid(check):  # noqa: F811
    example, = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/steering.md").read_text(), re.S)
    assert check(example) == (0, "valid for: node\n")


@pytest.mark.parametrize("content, line, message", [
    (STEERING + "    paths: [{name: a}]\n", 5, "needs via"),
    (STEERING + "    paths: [{name: none, mark: 1}]\n", 5, "cannot be named"),
    (STEERING + "    paths: [{name: a b, mark: 1}]\n", 5, "'a b' is not a name"),
    (STEERING + "    paths: [{name: a, mark: 1, nexthop: 1.2.3.4}]\n", 5, "not both"),
    (STEERING + "    paths: [{name: a, via: x, nexthop: 'fd00::1'}]\n", 5, "use nexthop6"),
    (STEERING + "    paths: [{name: a, via: x, nexthop6: 1.2.3.4}]\n", 5, "this is for IPv6"),
    (STEERING + "    paths: [{name: a, via: x, nexthop: 1.2.3}]\n", 5, "not an IP address"),
    (STEERING + "    paths: [{name: a, mark: 1}, {name: a, mark: 2}]\n", 5, "another path"),
    (STEERING + "    slices: [{name: s, pool: 10.0.0.0/8}]\n", 5, "slices need paths"),
    (PATHS + "    default_path: c\n", 6, "no such name in paths"),
    (SLICE.replace("0/8", "1/8"), 8, "bits set beyond its length"),
    (SLICE.replace("/8", "/33"), 8, "longer than 32 bits"),
    (SLICE.replace("/8", "/"), 8, "is not a prefix"),
    (SLICE + "      paths: [a, c]\n", 6, "'s' names 'c', which is not in paths"),
    (SLICE + "      paths: [a, a]\n", 9, "in the list already"),
    (SLICE + "      bad_delay: 2s\n", 6, "not below the timeout"),
    (SLICE + "      policy: dqn\n", 7, "needs a model"),
    (SLICE + "      model: m\n", 9, "only for the policy dqn"),
    (SLICE + "    - {name: t, pool: 10.0.0.0/8}\n", 9, "another slice has this pool"),
    (DQN + "      explore: 0.05\n", 11, "'0.05' is not from 0% to 10%"),
    (DQN + "      explore: 11%\n", 11, "is not from 0% to 10%"),
    (DQN + "      learn: true\n    - {name: t, pool: 11.0.0.0/8, policy: dqn, model: m, learn: on}",
     12, "another slice learns into this file")], ids=lambda value: str(value)[-20:])
def test_mistakes_in_the_file(check, content, line, message):  # noqa: F811
    status, output = check(content)
    assert status == 1 and output.startswith(f"a.yaml:{line}: ") and message in output
