# SPDX-License-Identifier: GPL-2.0
"""The command line, the file, and what is installed."""

import os
import re
from pathlib import Path

import pytest

from lab.net import run

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "packaging/examples"
NODE = "version: 1\nnode:\n  id: 1\n"
TELEMETRY = NODE + "  telemetry:\n"
LINK = NODE + "  controller:\n"
GRPC = "version: 1\ncontroller:\n  grpc:\n"
SECRET = "s3cret-of-the-test"


@pytest.fixture
def check(programs, tmp_path):
    def checked(content, command="check"):
        path = tmp_path / "a.yaml"
        path.touch(0o600)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        done = run(programs / "gtpagent", command, "-c", path, check=False)
        assert SECRET not in done.stderr
        return done.returncode, (done.stdout + done.stderr).replace(f"{tmp_path}/", "")

    return checked


@pytest.mark.parametrize("path", sorted(EXAMPLES.iterdir()), ids=lambda path: path.name)
def test_example_is_valid(check, tmp_path, path):
    for name in re.findall(r"^[^#]*?token_file: ([\w.]+)", path.read_text(), re.MULTILINE):
        (tmp_path / name).touch(0o600)
        (tmp_path / name).write_text(SECRET)
    (tmp_path / "agf.keys").touch(0o600)
    assert check(path.read_text()) == (0, f"valid for: {path.stem.split('-')[-1]}\n")


@pytest.mark.parametrize("encoding, mark, newline", [
    ("utf-8", "\ufeff", "\r\n"), ("utf-8", "", "\r"), ("utf-16-le", "\ufeff", "\r\n"),
    ("utf-16-be", "\ufeff", "\n"), ("utf-16-le", "", "\n"), ("utf-16-be", "", "\r\n"),
    ("utf-32-le", "\ufeff", "\n"), ("utf-32-be", "", "\n")])
def test_encodings_give_the_same_text_and_lines(check, encoding, mark, newline):
    text = mark + NODE + "  buffer:\xa0é€😀\n"
    _, message = check(text.replace("\n", newline).encode(encoding))
    assert message.startswith(r"a.yaml:4: node.buffer: '\xc3\xa9\xe2\x82\xac\xf0\x9f\x98\x80' is")


MISTAKES = [
    ("", 1, "the key 'version' is missing"),
    ("shiny: 1\nversion: 2\n", 2, "reads format version 1, not 2"),
    ("version: 1\nlog_level: loud\n", 2, "'loud' is not one of: error, warning, info, debug"),
    ("version: 1\nnode:\n  name: a\n", 2, "node: the key 'id' is missing"),
    ("version: 1\nnode:\n  id: 0\n", 3, "'0' is not a whole number from 1 to 4294967294"),
    ("version: 1\nnode:\n  id: -1\n", 3, "not a whole number"),
    ("version: 1\nnode:\n  id: [1]\n", 3, "expected a single value, found a list"),
    ("version: 1\nnode:\n  id:\n", 3, "node.id: the value is missing"),
    ("version: 1\nnode:\n\tid: 1\n", 3, "indented with a tab"),
    (NODE + "\tname: a\n", 4, "indented with a tab"),
    (NODE + "  devise: a\n", 4, "node: unknown key 'devise'; the keys here are: id, name, device,"),
    (NODE + "  id: 2\n", 4, "duplicate key 'id'; it is on line 3 too"),
    (NODE + "  name: 'a\n", 5, "quoted scalar from line 4"),
    (NODE + '  name: "a\\0b"\n', 4, "zero byte"),
    (NODE + "  name: *a\n", 4, "undefined alias"),
    (NODE + "  name: " + "[" * 99999, 4, "nested too deeply"),
    (NODE + f"    token:{SECRET}\n", 3, "runs on to line 4"),
    ("```yaml\n" + NODE, 1, "Markdown"),
    (NODE + "---\nnode:\n", 4, "a second YAML document"),
    (NODE.encode() + b"  name: caf\xe9\n", 4, "save the file as UTF-8"),
    (NODE + "  name: a\0\n", 4, "control character"),
    (NODE + "  device: sixteen-letters-\n", 4, "longer than 15 bytes"),
    (NODE + '  device: "a\\nb"\n', 4, r"'a\x0ab' cannot be the name"),
    (NODE + "  buffer: 1kb\n", 4, "is not from 128kib to 64gib"),
    (NODE + "  buffer: 99999999999999999999gb\n", 4, "is not from"),
    (NODE + "  status_interval: 5\n", 4, "one of the units ms, s, min, h, d"),
    (NODE + "  status_interval: 1,5s\n", 4, "one of the units"),
    (NODE + "  status_interval: 100.5ms\n", 4, "in steps of 1ms"),
    (NODE + "  p4: {address: 'host:1'}\n", 4, "'host' is not an IP address"),
    (NODE + "  p4: {address: '[::1]:1', format: stacked}\n", 4, "needs int_port"),
    (TELEMETRY + "    roles:\n    - sink\n    - sauce\n", 7, "one of: source, transit, sink"),
    (TELEMETRY + "    instructions: []\n", 5, "the list is empty"),
    (TELEMETRY + "    sampling: 64\n", 5, "from 0 to 30"),
    (TELEMETRY + "    probe_interval: 9ms\n", 5, "from 10ms to 1h"),
    (TELEMETRY + "    peers: 10.0.0.1\n", 5, "expected a list"),
    (TELEMETRY + "    peers:\n    - address: 10.0.0\n", 6, "peers.address: '10.0.0' is not an IP"),
    (TELEMETRY + "    peers:\n" + "    - address: 10.0.0.1\n" * 2, 7, "in the list already"),
    (LINK + "    address: host\n", 5, "is not HOST:PORT"),
    (LINK + "    address: host:65536\n", 5, "from 1 to 65535"),
    (LINK + "    address: 10.0.0.256:1\n", 5, "is no name, IPv4 address"),
    (LINK + f"    address: http://a:{SECRET}@host:1\n", 5, "not a URL"),
    (LINK + "    token: short\n", 5, "8 to 512 characters"),
    (LINK + f"    token: {SECRET} x\n", 5, "one word"),
    (LINK + f"    token:{SECRET}\n", 4, "expected lines of 'key: value'"),
    (LINK + f"    {{token:{SECRET}}}\n", 5, ""),
    (LINK + f"    token: {SECRET}\n    token_file: token\n", 6, "not both"),
    (LINK + "    token_file: gone\n", 5, "cannot read 'gone': No such file"),
    (LINK + "    tls: {ca_file: token}\n", 5, "ca_file: not a usable PEM file"),
    (LINK + "    tls: false\n", 5, "expected lines of 'key: value'"),
    (GRPC + "    listen: 0.0.0.0:1\n", 4, "other hosts can reach 0.0.0.0:1, so set token_file"),
    (GRPC + "    listen: '[::]:1'\n", 4, "other hosts can reach"),
    (GRPC + "    tls:\n      cert_file: gone\n", 5, "cannot read 'gone'"),
]


@pytest.mark.parametrize("content, line, words", MISTAKES, ids=range(len(MISTAKES)))
def test_mistake_is_named_with_its_line(check, tmp_path, content, line, words):
    (tmp_path / "token").write_text(SECRET)
    status, message = check(content)
    assert status == 1 and message.count("\n") == 1, message
    assert message.startswith(f"a.yaml:{line}: ") and words in message


def test_key_must_match_its_certificate(check, pki):
    tls = GRPC + f"    tls:\n      cert_file: {pki.ca}\n      key_file: {pki.key}\n"
    assert "a.yaml:6: controller.grpc.tls.key_file: not a usable" in check(tls)[1]


def test_command_line(programs, check):
    assert check(NODE, "controller") == (1, "gtpagent: 'a.yaml' has no section 'controller'\n")
    for words, message in [([], "Usage:"), (["nod"], "unknown command 'nod'"),
                           (["node"], "needs -c FILE"), (["node", "a"], "with -c FILE"),
                           (["check", "-c", "/"], "Is a directory"),
                           (["check", "-c", "/dev/zero"], "too large")]:
        done = run(programs / "gtpagent", *words, check=False)
        assert done.returncode == 1 and message in done.stderr
    assert run(programs / "gtpagent", "-V").stdout == f"gtpagent {(ROOT / 'VERSION').read_text()}"


def test_install_and_uninstall(programs, tmp_path):
    def make(target):
        run("env", "-u", "MAKEFLAGS", "make", "-C", ROOT, "-o", "agent", target,
            f"B={os.path.relpath(programs.parent, ROOT)}", f"DESTDIR={tmp_path}", "PREFIX=/opt/x")
        return {str(path.relative_to(tmp_path / "opt/x")) for path in tmp_path.rglob("*")
                if path.is_file()}

    assert make("install-agent") >= {
        "bin/gtpagent", "share/man/man8/gtpagent.8", "share/gtpagent/gtpagent.proto",
        "share/gtpagent/node.yaml", "lib/sysusers.d/gtpagent.conf"}
    for role in "node", "controller":
        unit = (tmp_path / f"opt/x/lib/systemd/system/gtpagent-{role}.service").read_text()
        assert f"ExecStart=/opt/x/bin/gtpagent {role} -c /etc/gtpagent/{role}.yaml\n" in unit
        assert "@" not in unit.replace("@system-service", "")
    assert make("uninstall-agent") == set()
