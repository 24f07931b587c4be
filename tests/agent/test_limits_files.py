# SPDX-License-Identifier: GPL-2.0
"""Files past each limit of docs/limits.md are refused within the caps of limits_rig.py."""

import itertools
import json
import os
import string

import pytest

from agent.limits_rig import GTPAGENT, GTPCTL, MIB, caps, controller, refusal
from lab.pfcp_mock import addresses

NODE = "version: 1\nnode:\n  id: 1\n"
MESH = "version: 1\ncontroller:\n  mesh:\n"


def names(count):
    return ["".join(name) for name in
            itertools.islice(itertools.product(string.ascii_letters, repeat=3), count)]


def laughs():
    return NODE + "  telemetry:\n    roles:\n    - &l0 [sink]\n" + "".join(
        f"    - &l{n + 1} [{f'*l{n}, ' * 50}]\n" for n in range(25))


YAML = {
    "size": (lambda: NODE + "#" * MIB, "the file is too large"),
    "flow nesting": (lambda: "[" * MIB, "nested too deeply"),
    "block nesting": (lambda: "- " * (MIB // 2), "nested too deeply"),
    "one long word": (lambda: "a" * MIB, "expected lines of 'key: value'"),
    "many values": (lambda: NODE + "  name: [" + "a," * 500_000 + "]", "found a list"),
    "many keys": (lambda: "".join(f"{name}: 1\n" for name in names(140_000)), "unknown key"),
    "nested aliases": (laughs, "found a list"),
    "alias of itself": (lambda: "version: 1\nnode: &a\n  id: 1\n  telemetry: *a\n", "unknown key"),
    "aliases of a long value": (
        lambda: NODE + f"  telemetry:\n    roles: [&a '{'all,' * 150_000}'{',*a' * 60_000}]\n",
        "its aliases expand the file beyond 64 MiB"),
    "anchors": (lambda: "[" + "".join(f"&{name} ," for name in names(140_000)) + "]",
                "at most 1024 anchors"),
    "aliases": (lambda: "[&a a" + ",*a" * 65537 + "]", "and 65536 aliases"),
    "a long tag prefix": (lambda: f"%TAG !a! {'a' * 500_000}\n---\n[{'!a!a a,' * 70_000}]",
                          ":1: %TAG is not supported"),
    "many tag prefixes": (
        lambda: "a\n...\u2028" + "".join(f"%TAG !{name}! a\u2028" for name in names(60_000)),
        "%TAG is not supported"),
    "peers": (lambda: NODE + f"  telemetry:\n    peers: [{'{},' * 4097}]", "the most is 4096"),
    "mesh nodes": (lambda: MESH + f"    nodes: [{'{},' * 1025}]", "the most is 1024"),
    "mesh links": (lambda: MESH + f"    nodes: [{{id: 1}}]\n    links: [{'{},' * 2049}]",
                   "the most is 2048"),
    "endless token": (lambda: NODE + "  controller: {token_file: /dev/zero}", "too large"),
    "endless certificate": (lambda: NODE + "  controller: {tls: {ca_file: /dev/zero}}",
                            "not a regular file of at most 16 MiB"),
}


@pytest.mark.parametrize("case", YAML)
def test_yaml(tmp_path, case):
    make, cause = YAML[case]
    (tmp_path / "a.yaml").write_text(make())
    assert cause in refusal(GTPAGENT, "check", "-c", tmp_path / "a.yaml")


def test_the_largest_mesh_is_taken_with_an_alias_in_every_link(tmp_path):
    nodes = [f"{{id: {n}, ingress: {n == 1}, anchor: {n == 2}}}" for n in range(1, 1025)]
    links = [f"{{from: {n + 1}, to: {(n + step) % 1024 + 1}, capacity: *fast}}"
             for n in range(1024) for step in (1, 2)]
    (tmp_path / "a.yaml").write_text(
        MESH + f"    session_rate: &fast 1gbit\n    nodes: [{', '.join(nodes)}]\n"
        f"    links: [{', '.join(links)}]\n")
    assert not refusal(GTPAGENT, "check", "-c", tmp_path / "a.yaml", status=0)


@pytest.mark.parametrize("command, cause", [
    ((GTPAGENT, "check", "-c"), "too large"),
    ((GTPAGENT, "simulate", "steer", "--model"), "not a regular file"),
    ((GTPCTL, "-force", "-batch"), "a NUL byte"), ((GTPCTL, "restore"), "a NUL byte")])
def test_an_endless_file(command, cause):
    assert cause in refusal(*command, "/dev/zero")


def test_a_huge_model(tmp_path):
    (tmp_path / "model").touch()
    os.truncate(tmp_path / "model", 1024 * MIB)
    assert "too large" in refusal(GTPAGENT, "simulate", "steer", "--model", tmp_path / "model")


@pytest.mark.parametrize("start_of_file, size, cause", [
    (None, 0, "not a regular file"), (b"", 8 << 30, "some other kind of file"),
    (b"GTPXN4J\n\0\0\0\1", 17 << 30, "too large"),
    (b"GTPXN4J\n\0\0\0\2", MIB, "version 2")])
def test_a_journal(tmp_path, start_of_file, size, cause):
    journal = tmp_path / "journal"
    if start_of_file is None:
        os.mkfifo(journal)
    else:
        journal.write_bytes(start_of_file)
        os.truncate(journal, size)
    own, smf, upf = addresses(3)
    n4 = {"address": own, "smfs": [smf], "journal": {"path": str(journal)},
          "upfs": [{"name": "a", "address": upf}],
          "fronts": [{"name": "upf", "address": own, "primary": "a"}]}
    (tmp_path / "a.yaml").write_text(json.dumps(
        {"version": 1, "controller": controller(tmp_path / "store.db") | {"n4": n4}}))
    assert cause in refusal(GTPAGENT, "controller", "-c", tmp_path / "a.yaml", status=2)
    assert journal.stat().st_size == size
    journal.unlink()


@pytest.mark.parametrize("words", [("-force", "-batch"), ("restore",)])
def test_an_endless_line(words):
    endless = "sh", "-c", 'tr "\\0" a </dev/zero | "$@"', "sh"
    assert "stdin:1: the line is longer than 65536 bytes" in refusal(
        GTPCTL, *words, "-", prefix=endless)


def test_too_many_words(tmp_path):
    (tmp_path / "batch").write_text("a " * 1025)
    assert "more than 1024 words" in refusal(GTPCTL, "-batch", tmp_path / "batch")


def test_a_saved_file_is_read_in_linear_time(tmp_path):
    """It lacks its end, so nothing reaches the kernel."""
    devices = names(100_000)
    (tmp_path / "saved").write_text("".join(
        ["gtpctl-save 1\n", *(f"link need {name} role upf\n" for name in devices),
         *(f"far add {name} 1:1 action drop\n" for name in devices)]))
    assert "its last line must be 'end'" in refusal(GTPCTL, "restore", tmp_path / "saved")


def test_an_endless_saved_file():
    endless = "sh", "-c", '(echo gtpctl-save 1; yes link need a) | "$@"', "sh"
    assert "more than 4194304 links, rules and settings" in refusal(
        GTPCTL, "restore", "-", prefix=endless, caps=caps(1024, 20))
